"""Lowestoft VPA files."""

import pytest

from tamure.warehouse.errors import InputError


def vpa(code, form, body):
    return f"Title, 1990 to 1991\n1 {code}\n1990 1991\n1 2\n{form}\n{body}\n"


VPA = {
    "index.txt": "Cod\n1\na.txt\nb.txt\n",
    "a.txt": vpa(2, 1, "100, 50\n200\n10"),
    "b.txt": vpa(3, 2, "0.5\t2"),
    "c.txt": vpa(5, 3, "0.2"),
    "d.txt": vpa(1, 5, "150\n125"),
    "mo.dat": vpa(2, 2, "0 1"),
    "fleet.txt": "Tuning\n101\nSpring survey\n1990 1991\n1 1 0.25 0.75\n1 1\n4 10\n2 -1\n",
}
LOWESTOFT = {"format": "lowestoft", "path": "data/vpa", "constants": {"stock": "cod"}}


def read_vpa(folder, changes=None, **settings):
    for name, content in (VPA | (changes or {})).items():
        folder.write(f"vpa/{name}", content)
    return folder.ingest(LOWESTOFT | settings)


def test_lowestoft(folder):
    assert read_vpa(folder) == {"at_age", "indices", "catches"}
    assert folder.rows("catches", "source_line, year, catch_t, catch_numbers") == [
        (6, "1990", "150", "150000"),
        (7, "1991", "120", "210000"),
    ]
    schedules = "select quantity, list(value order by year, age) from raw.at_age group by 1"
    assert dict(folder.sql(schedules)) == {
        "catch_numbers": ["100000", "50000", "200000", "10000"],
        "catch_weight_kg": ["0.5", "2", "0.5", "2"],
        "natural_mortality": ["0.2"] * 4,
        "maturity": ["0", "1", "0", "1"],
    }
    assert folder.sql("select distinct age from raw.at_age where plus_group = 'true'") == [("2",)]
    assert folder.rows("indices", "source_line, series, year, value, year_fraction") == [
        (7, "Spring survey", "1990", "2.5", "0.5"),
        (8, "Spring survey", "1991", None, "0.5"),
    ]
    assert "96% to 100% of these totals" in folder.notes


def test_an_edited_weight_changes_the_catch(folder):
    read_vpa(folder)
    read_vpa(folder, {"b.txt": vpa(3, 2, "0.5 3")})
    assert folder.rows("catches", "catch_t") == [("200",), ("130",)]


def test_a_catch_with_no_weight_is_a_fault(folder):
    read_vpa(folder, {"b.txt": vpa(3, 1, "0.5 2\n0.5 0")})
    ((reason,),) = folder.sql("select reason from raw.faults where table_name = 'catches'")
    assert "age 2 lacks a number or a weight" in reason


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"a.txt": vpa(2, 1, "100 50")}, "a.txt ends where the year 1991 should be"),
        ({"a.txt": vpa(2, 1, "100\n200 10")}, "a.txt line 6 has 1 values for the year 1990"),
        ({"a.txt": vpa(2, 1, "1 2\n3 4\n5 6")}, "a.txt line 8 has values beyond the years"),
        ({"a.txt": vpa(2, 1, "1990 1 2\n1991 3 4")}, "a.txt line 6 starts with its year"),
        ({"a.txt": vpa(2, 4, "1")}, "a.txt line 5: the form of the table is 4"),
        ({"a.txt": vpa(2, 2, "100000 50000")}, "set `numbers_unit`"),
        ({"e.txt": vpa(2, 3, "1")}, "a.txt and data/vpa/e.txt both seem to hold catch_numbers"),
        ({"c.txt": "T\n1 5\n1 9999\n1 999\n3\n0.2\n"}, "above the limit of 100,000 values"),
    ],
)
def test_unreadable_lowestoft_files(folder, changes, message):
    with pytest.raises(InputError, match=message):
        read_vpa(folder, changes)


def test_lowestoft_files_can_be_told_what_they_hold(folder):
    read_vpa(folder, {"e.txt": vpa(2, 3, "1.5")}, columns={"weight_kg": "e.txt"})
    assert folder.sql("select distinct value from raw.at_age where quantity = 'weight_kg'") == [
        ("1.5",)
    ]
