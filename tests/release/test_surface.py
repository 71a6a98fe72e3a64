"""A program written against a release keeps working: no public name has gone."""

import pytest
from release.stored import RECORDED, RELEASES, columns, unpack
from release.surface import surface


def broken_promises(released, current):
    """Offers that have gone, and new demands on what the release already had."""
    gone = {line for line in released - current if not line.startswith("needs ")}
    demands = {line for line in current - released if line.startswith("needs ")}
    return sorted(gone | {line for line in demands if line[6:].split(" / ")[0] in released})


@pytest.mark.parametrize("release", RELEASES)
def test_no_command_flag_setting_function_argument_or_input_column_has_gone(release):
    released = (RECORDED / release / "surface.txt").read_text("utf-8").splitlines()
    assert broken_promises(set(released), set(surface())) == []


def test_a_removal_or_a_new_demand_is_noticed_and_an_addition_is_not():
    now = set(surface())
    flag, default = "command tamure run / --only", "setting assessment.seed default 1"
    assert broken_promises(now, now - {flag, default}) == [flag, default]
    demand = "needs python tamure.flows.run_project / new"
    assert broken_promises(now, now | {demand}) == [demand]
    assert broken_promises(now, now | {"command tamure new", "needs command tamure new / #0"}) == []


@pytest.mark.parametrize("release", RELEASES)
def test_a_new_warehouse_has_every_curated_quality_and_meta_column(release, small, tmp_path):
    schemas = ("curated", "quality", "meta")
    released = columns(unpack(release, "hauraki-1998", tmp_path), schemas)
    assert len(released) > 300
    assert released.items() - columns(small, schemas).items() == set()
