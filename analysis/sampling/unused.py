"""Warnings of settings that can have no effect."""

from collections.abc import Mapping

from .samples import FROM_SURVEY, Samples
from .settings import SampleSettings


def note_unused(settings: SampleSettings, samples: Samples, idle: Mapping[str, str]) -> None:
    """`idle` has the analysis's own reasons, by setting. A setting at its default is not named."""
    reasons = dict(idle)
    if samples.otoliths.filter(FROM_SURVEY).is_empty():
        reasons.setdefault("survey_otoliths", "no aged otoliths come from a survey")
    placed = (samples.landings, samples.lengths, samples.otoliths)
    if not any(frame[name].count() for frame in placed for name in ("area", "season", "stratum")):
        reasons["strata"] = "nothing has an area, a date or a stratum"
    for name, reason in reasons.items():
        if getattr(settings, name) != type(settings).model_fields[name].default:
            samples.ledger.note(f"The setting {name} has no effect, because {reason}.")
