"""The examples' headline results move only by a correction that users are told of.

Beside a release's own `headlines.json`, `corrected.json` has the present value of each that moved.
"""

import json

import pytest
from release.corrections import corrected_kinds
from release.stored import RECORDED, RELEASES, headlines

from tamure.warehouse import query

SLOW = ("environment-study", "spatial-snapper")
EXAMPLES = [
    "hauraki-1998",
    "simulated-snapper",
    *(pytest.param(name, marks=pytest.mark.validate) for name in SLOW),
]


@pytest.mark.parametrize("name", EXAMPLES)
@pytest.mark.parametrize("release", RELEASES)
def test_headlines_have_not_moved_except_by_a_correction(release, name, example):
    released, corrected = (
        json.loads((RECORDED / release / f"{file}.json").read_text("utf-8")).get(name, {})
        for file in ("headlines", "corrected")
    )
    project = example(name)
    now = headlines(project)
    assert released
    assert {result: now.get(result) for result in released} == pytest.approx(
        released | corrected, rel=1e-4
    )
    kinds = dict(query(project, "select analysis, kind from meta.analyses").rows())
    assert {kinds[result.split(".")[0]] for result in corrected} <= corrected_kinds(release)
