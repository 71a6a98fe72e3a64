"""Users' own expectations, and the gate's limit."""

import pytest
from load.loading import load_folder, rows

import support
from tamure.expectations import runner
from tamure.flows.project import read_project
from tamure.warehouse.errors import GateError, InputError


def stations(deep=1):
    """Twenty tows, of which the first few are too deep."""
    depths = [300] * deep + [20] * (15 - deep) + [300] * 5
    return "station_id,survey,date,depth_m\n" + "".join(
        f"T{n},{'Inner Gulf' if n < 15 else 'coast'},1990-01-{n + 1:02},{depth}\n"
        for n, depth in enumerate(depths)
    )


def expectation(type_, arguments, more="", table="stations"):
    return (
        f'[[quality.expectation]]\ntable = "{table}"\ntype = "expect_{type_}"\n'
        f"arguments = {{ {arguments} }}\n{more}\n"
    )


SHALLOW = expectation(
    "column_values_to_be_between",
    'column = "depth_m", max_value = 200',
    'where = { survey = "innergulf", year = "1989-90" }\naction = "reject"\nname = "shallow"\n'
    'reason = "the gulf\'s floor is {not} so deep."',
)


def test_own_expectations_reject_and_warn(tmp_path):
    settings = (
        SHALLOW
        + expectation("column_values_to_be_between", 'column = "date", max_value = 1990-01-19')
        + expectation("column_mean_to_be_between", 'column = "depth_m", max_value = 50')
        + expectation(
            "column_values_to_be_in_set", 'column = "depth_m", value_set = [20], mostly = 0.7'
        )
        + expectation("table_row_count_to_equal", "value = 19")
    )
    catches = "station_id,stock,catch_kg\n" + "".join(f"T{n},cod,5\n" for n in range(20))
    support.make_project(tmp_path, settings, stations=stations(), station_catches=catches)
    # One row in twenty is the most that the gate lets through.
    assert load_folder(tmp_path).warnings == 2
    flags = "select table_name, source_line, check_name, value, reason from quality."
    station, catch = rows(tmp_path, flags + "rejected_rows")
    assert station == ("stations", 2, "shallow", "300", "the gulf's floor is {not} so deep.")
    assert catch[:3] == ("station_catches", 2, "parent_accepted")
    assert [row[1:4] for row in rows(tmp_path, flags + "warnings")] == [(21, "own_2", "1990-01-20")]
    whole = "select success, observed from quality.checks where rows_failed is null"
    assert rows(tmp_path, whole) == [(False, str((14 * 20 + 5 * 300) / 19)), (True, "19")]


def test_the_gate_fails_above_its_limit_or_on_a_whole_column(tmp_path):
    mean = 'column = "depth_m", max_value = 50'
    settings = SHALLOW + expectation("column_mean_to_be_between", mean, 'action = "reject"')
    support.make_project(tmp_path, settings, stations=stations(deep=2))
    with pytest.raises(GateError, match=r"2 of 20 rows .* more than the 5% .* own_2, .* found 97"):
        load_folder(tmp_path)


def test_verdicts_survive_batching(tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "BATCH_ROWS", 7)
    areas = "".join(f"gulf,{n},{n if n % 5 else -n}\n" for n in range(1, 21))
    support.make_project(tmp_path, strata="survey,stratum,area_km2\n" + areas)
    with pytest.raises(GateError):
        load_folder(tmp_path)
    rejected = rows(tmp_path, "select source_line from quality.rejected_rows order by 1")
    assert rejected == [(6,), (11,), (16,), (21,)]


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        (
            expectation("column_values_to_be_betwen", ""),
            "Did you mean expect_column_values_to_be_between",
        ),
        (expectation("column_values_to_be_unique", 'column = "depht_m"'), "Did you mean depth_m"),
        (expectation("column_values_to_be_unique", 'colum = "depth_m"'), "colum"),
        (
            expectation("column_values_to_be_unique", 'column = "age"', table="cells"),
            "no column age",
        ),
        (
            SHALLOW.replace("innergulf", "inner golf"),
            "no survey inner golf. Did you mean Inner Gulf",
        ),
        (SHALLOW.replace("1989-90", "199o"), "no row of stations has"),
        (expectation("column_mean_to_be_between", 'column = "survey", max_value = 1'), "evaluated"),
    ],
)
def test_an_expectation_that_cannot_run_is_an_error(tmp_path, setting, message):
    support.make_project(tmp_path, setting, stations=stations())
    with pytest.raises(InputError, match=rf"\[\[quality.expectation\]\] number 1: .*{message}"):
        load_folder(tmp_path)


def test_conditions_are_not_evaluated_as_code(tmp_path):
    arguments = 'column = "depth_m", row_condition = "depth_m > 1"'
    support.make_project(tmp_path, expectation("column_values_to_be_unique", arguments))
    with pytest.raises(InputError, match="row_condition is not supported; use `where`"):
        read_project(tmp_path)
