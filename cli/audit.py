"""Showing what `diff` and `reproduce` found."""

from collections.abc import Iterator
from itertools import groupby, islice
from typing import Any

from ..flows.diff import Difference, Movement
from ..flows.reproduce import Reproduction
from .output import text_table

_SHOWN_LINES = 40
_SHOWN_RESULTS = 200


def show_difference(difference: Difference, first: int, second: int, *, everything: bool) -> None:
    parts = {
        "Files": difference.files,
        "Input rows": difference.input_rows,
        "Settings": difference.settings,
        "Packages": difference.packages,
    }
    if difference.analyses:
        parts["Analyses"] = difference.analyses
    # Of analyses that were not run again, nothing is known but that their inputs have changed.
    quiet = "no change among the analyses that ran" if difference.analyses else "no change"
    for title, lines in parts.items():
        shown = lines if everything else lines[:_SHOWN_LINES]
        if len(shown) < len(lines):
            shown = [*shown, f"and {len(lines) - len(shown)} more, which --all shows"]
        shown = shown or [quiet if title == "Input rows" else "no change"]
        print(title, *(f"  {line}" for line in shown), sep="\n", end="\n\n")
    names = ("analysis", "parameter", f"run {first}", f"run {second}", "change")
    table = [
        (
            moved.label,
            moved.parameter,
            _rounded(moved.before),
            _rounded(moved.after),
            _change(moved),
        )
        for moved in _shown_results(difference.results, everything)
    ]
    lines = text_table(names, table).splitlines() if table else [quiet]
    if len(table) < len(difference.results):
        lines.append(f"and {len(difference.results) - len(table)} more, which --all shows")
    print("Results", *(f"  {line}" for line in lines), sep="\n")


def show_reproductions(reproductions: list[Reproduction], run_id: int) -> None:
    names = ("analysis", "from run", "values", "largest relative difference", "verdict")
    table = [
        (
            r.label,
            r.run_id,
            r.values,
            _rounded(r.largest_difference),
            "DIFFERS" if r.faults else "matches",
        )
        for r in reproductions
    ]
    print(text_table(names, table))
    faults = [f"{r.label}: {fault}" for r in reproductions for fault in r.faults]
    if faults:
        print(f"Run {run_id} was not reproduced.", *faults, sep="\n")
    else:
        tolerance = max(r.tolerance for r in reproductions)
        print(f"Run {run_id} is reproduced: every value matches to within {tolerance:g}.")
    if changed := dict.fromkeys(line for r in reproductions for line in r.changed_packages):
        print(f"The version differs from the one that made these results: {'; '.join(changed)}.")
        if faults:
            print(
                "A correction may be the cause. The manual's page docs/upgrading.md lists each "
                "one, and `tamure run` brings the results up to date."
            )


def _shown_results(results: list[Movement], everything: bool) -> Iterator[Movement]:
    for _, of_one_analysis in groupby(results, lambda moved: moved.label):
        yield from islice(of_one_analysis, None if everything else _SHOWN_RESULTS)


def _rounded(value: Any) -> Any:
    return float(f"{value:.6g}") if isinstance(value, float) else value


def _change(moved: Movement) -> str:
    if moved.before == moved.after:
        return "none"
    if moved.before is None or moved.after is None:
        return "new" if moved.before is None else "gone"
    if not {type(moved.before), type(moved.after)} <= {int, float}:
        return "changed"
    step = moved.after - moved.before
    return f"{step:+.4g}" + (f" ({step / abs(moved.before):+.2%})" if moved.before else "")
