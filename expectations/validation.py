"""Great Expectations itself: frames in, verdicts out."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

from ..warehouse.offline import keep_offline
from .checks import Expectation

if TYPE_CHECKING:
    import pandas as pd


class ExpectationError(Exception):
    """An expectation could not be built or evaluated, which is not the same as failing."""


@dataclass(frozen=True)
class Verdict:
    success: bool
    failing: list[int] | None
    """Positions in the frame; None from an expectation about a whole column or table."""
    observed: Any = None


def build(expectation: Expectation, position: int = 0) -> Any:
    _batch_definition()
    from great_expectations.expectations.registry import get_expectation_impl

    try:
        kind = get_expectation_impl(expectation.type)
        return kind(**{**expectation.arguments, "meta": {"position": position}})
    except Exception as error:
        raise ExpectationError(" ".join(str(error).split())) from error


def known_types() -> list[str]:
    from great_expectations.expectations.registry import list_registered_expectation_implementations

    return list_registered_expectation_implementations()


def validate(frame: pd.DataFrame, expectations: list[Expectation]) -> list[Verdict]:
    """The verdicts, in the order of the expectations."""
    batch = _batch_definition().get_batch({"dataframe": frame})
    from great_expectations import ExpectationSuite

    suite = ExpectationSuite("tamure", [build(e, i) for i, e in enumerate(expectations)])
    result_format = {
        "result_format": "COMPLETE",
        "partial_unexpected_count": 0,
        "return_unexpected_index_query": False,
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        results = batch.validate(suite, result_format=result_format).results
    by_position = {result.expectation_config.meta["position"]: result for result in results}
    return [_verdict(by_position[position]) for position in range(len(expectations))]


def _verdict(result: Any) -> Verdict:
    info = result.exception_info or {}
    for report in [info] if "raised_exception" in info else info.values():
        if report["raised_exception"]:
            raise ExpectationError(
                f"{result.expectation_config.type}: {report['exception_message']}"
            )
    found = result.result
    if "unexpected_count" not in found:
        return Verdict(bool(result.success), None, found.get("observed_value"))
    failing = [] if result.success else found["unexpected_index_list"]
    if not result.success and len(failing) != found["unexpected_count"]:
        raise ExpectationError(f"{result.expectation_config.type} did not name all failing rows")
    return Verdict(bool(result.success), failing)


@cache
def _batch_definition() -> Any:
    keep_offline()
    import great_expectations as gx
    from great_expectations.data_context.types import base

    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        progress_bars=base.ProgressBarsConfig(globally=False),
        analytics_enabled=False,
    )
    context = gx.get_context(config, mode="ephemeral")
    asset = context.data_sources.add_pandas("tamure").add_dataframe_asset("rows")
    return asset.add_batch_definition_whole_dataframe("rows")
