"""What each tow caught, by weight and by length, with the gaps in either filled from the other."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ..arrays import Array
from ..sampling.ledger import Ledger
from ..sampling.weight import LengthWeight


@dataclass(frozen=True)
class Catches:
    """Weights or numbers are None if they cannot be known for every tow."""

    kg: Array | None
    fish: Array | None
    """Tow by length class."""
    classes_cm: Array


def tow_catches(
    tows: pl.DataFrame, lengths: pl.DataFrame, curve: LengthWeight | None, ledger: Ledger
) -> Catches:
    """For one survey in one year.

    Only tows with a catch can lack a weight or lengths, so leaving them out would bias the index
    down. They borrow instead from the fully recorded tows of their stratum, or else of the survey.
    """
    place = f"{tows['series'][0]} {tows['year'][0]}"
    positions = tows.select(sample_id="station_id", fraction="sampled_fraction").with_row_index()
    lengths = lengths.join(positions, on="sample_id", maintain_order="left")
    tow = lengths["index"].to_numpy()
    caught = (lengths["count"] / lengths["fraction"].fill_null(1)).to_numpy()
    classes_cm, at_class = np.unique(lengths["class_cm"].to_numpy(), return_inverse=True)
    fish = np.zeros((tows.height, len(classes_cm)))
    np.add.at(fish, (tow, at_class), caught)

    kg = tows["catch_kg"].to_numpy().copy()
    measured = fish.any(axis=1)
    unweighed = np.isnan(kg)
    if curve is not None and len(tow):
        from_curve = np.zeros(len(kg))
        np.add.at(from_curve, tow, caught * curve.kg(lengths["length_cm"].to_numpy()))
        _compare_weights(tows, kg, from_curve, ledger)
        if unweighed.any():
            ledger.note("Missing catch weights are taken from the length-weight curve.", place)
        kg[unweighed], unweighed = from_curve[unweighed], np.zeros_like(unweighed)

    unmeasured, complete = ~measured & (kg > 0), measured & (kg > 0)
    if not complete.any():
        if unweighed.any():
            ledger.note("With no catch weights or length-weight curve there is no biomass.", place)
        if unmeasured.any():
            ledger.note("With no lengths there are no numbers of fish.", place)
        return Catches(
            None if unweighed.any() else kg, None if unmeasured.any() else fish, classes_cm
        )

    stratum = tows["at"].to_numpy()
    for gap in np.flatnonzero(unweighed | unmeasured):
        donors = complete & (stratum == stratum[gap])
        donors = donors if donors.any() else complete
        per_kg = fish[donors].sum(axis=0) / kg[donors].sum()
        if unweighed[gap]:
            kg[gap] = fish[gap].sum() / per_kg.sum()
            message = "An unweighed catch takes the mean fish weight of its stratum or survey."
        else:
            fish[gap] = kg[gap] * per_kg
            message = "An unmeasured catch takes the numbers per kilogram of its stratum or survey."
        ledger.note(message, f"tow {tows['station_id'][int(gap)]}")
    return Catches(kg, fish, classes_cm)


def _compare_weights(tows: pl.DataFrame, kg: Array, from_curve: Array, ledger: Ledger) -> None:
    both = (kg > 0) & (from_curve > 0)
    # Catches of under a kilogram are mostly rounding.
    apart = both & (np.maximum(kg, from_curve) > 1 + 2 * np.minimum(kg, from_curve))
    for station in tows["station_id"].filter(apart):
        ledger.note(
            "The catch weight and the weight of the fish at length differ by more than a factor of "
            "two. Check sampled_fraction, the units and the length-weight curve.",
            f"tow {station}",
        )
