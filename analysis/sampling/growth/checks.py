"""Otoliths, curves and settings that would mislead a fit of growth, or that it has no use for."""

import numpy as np
import polars as pl

from ..ledger import Ledger
from ..weight import MIN_FISH_WEIGHED, LengthWeight
from .settings import GrowthSettings

# A gap between the aged and the measured fish of a class must be past chance, and worth a warning.
MAX_Z, MIN_GAP_CM, MIN_GAP_SHARE = 3.5, 0.5, 0.02
# Season and place change the condition of a stock's fish by less than this factor.
MAX_CONDITION_RATIO = 1.3
USUAL_EXPONENTS = (2.0, 4.0)


def check_within_classes(otoliths: pl.DataFrame, lengths: pl.DataFrame, ledger: Ledger) -> None:
    """Weighting undoes the choice of otoliths between length classes, but not within them."""
    length, count = pl.col("length_cm"), pl.col("count")
    mean = (length * count).sum() / count.sum()
    sizes = {
        "cm": mean,
        "variance": ((length - mean) ** 2 * count).sum() / count.sum(),
        "n": count.sum(),
    }
    aged, measured = (rows.group_by("class_cm").agg(**sizes) for rows in (otoliths, lengths))
    gap = (pl.col("cm_aged") - pl.col("cm")).abs()
    se = (pl.col("variance") * (1 / pl.col("n") + 1 / pl.col("n_aged"))).sqrt()
    uneven = measured.join(aged, on="class_cm", suffix="_aged").filter(
        se > 1e-6, gap > MAX_Z * se, gap > MIN_GAP_CM, gap > MIN_GAP_SHARE * pl.col("cm")
    )
    for row in uneven.sort("class_cm").iter_rows(named=True):
        ledger.note(
            "Within a length class the aged fish are longer or shorter than the measured ones, "
            "which biases growth. Set length_class_cm to the width by which they were chosen.",
            "the class from {class_cm:g} cm ({cm_aged:.1f} against {cm:.1f} cm)".format(**row),
        )


def check_length_weight(curve: LengthWeight | None, otoliths: pl.DataFrame, ledger: Ledger) -> None:
    if curve is None:
        return
    if curve.n_fish and not USUAL_EXPONENTS[0] <= curve.b <= USUAL_EXPONENTS[1]:
        ledger.note(
            f"The length-weight curve fitted to the otoliths has an exponent of {curve.b:.2f}, and "
            "that of most fish is near 3. Check weight_g, or set length_weight_a and "
            "length_weight_b."
        )
    weighed = otoliths.filter(pl.col("weight_g") > 0)
    if weighed["count"].sum() < MIN_FISH_WEIGHED:
        return
    on_curve_g = 1000 * curve.kg(weighed["length_cm"].to_numpy())
    times = float(np.median(on_curve_g / weighed["weight_g"].to_numpy()))
    if not 1 / MAX_CONDITION_RATIO <= times <= MAX_CONDITION_RATIO:
        ledger.note(
            f"The length-weight curve gives {times:.3g} times the weight_g of a typical aged fish, "
            "and the weights at age come from the curve. Check weight_g, and that length_weight_a "
            "and length_weight_b are for grams and centimetres."
        )


def check_settings_used(settings: GrowthSettings, sources: set[str], ledger: Ledger) -> None:
    """`sources` are the kinds of lengths that weight the otoliths."""
    landed = "no lengths from landings weight the otoliths"
    needs = {
        "length_frequency": (bool(sources), "the otoliths are not weighted"),
        "length_class_cm": (bool(sources), "the otoliths are not weighted"),
        "survey": ("survey" in sources, "no survey lengths weight the otoliths"),
        "fleets": ("commercial" in sources, f"{landed}, and every fleet's otoliths are used"),
        "strata": ("commercial" in sources, landed),
        "join_cm": (len(sources) > 1, "there are not both survey and commercial lengths to join"),
        "series_months": (settings.series is not None, "series is not set"),
        "series_ages": (settings.series is not None, "series is not set"),
    }
    for name, (used, cause) in needs.items():
        if not used and getattr(settings, name) != GrowthSettings.model_fields[name].default:
            ledger.note(f"{name} has no effect, as {cause}.")
