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


def warnings(folder):
    return " ".join(text for (text,) in folder.sql("select unnest(warnings) from raw.sources"))


def catches_t(folder):
    return [float(tonnes) for (tonnes,) in folder.rows("catches", "catch_t")]


def values(folder, quantity):
    query = f"select value::double from raw.at_age where quantity = '{quantity}' order by year, age"
    return [value for (value,) in folder.sql(query)]


def read_only(folder, files, **settings):
    for name, content in files.items():
        folder.write(f"vpa/{name}", content)
    folder.ingest(LOWESTOFT | settings)


def titled(title, content):
    return title + content[content.index("\n") :]


NUMBERS, WEIGHTS = vpa(2, 1, "100 50\n200 10"), vpa(3, 2, "0.5 2")
PLAIN = {"cn.dat": NUMBERS, "cw.dat": WEIGHTS}
LANDED = {"lanum.txt": NUMBERS, "weland.txt": WEIGHTS}
DISCARDED = {"disnum.txt": vpa(22, 1, "100 0\n300 0"), "wedis.txt": vpa(23, 2, "0.1 0")}
TOTALS = vpa(1, 5, "150\n120")


def tuning(rows, timing="0.25 0.75", ages="1 1", count=101):
    return f"Tuning\n{count}\nSpring\n1990 1991\n1 1 {timing}\n{ages}\n{rows}\n"


@pytest.mark.parametrize(
    "changes",
    [
        {"cn.dat": "# made by hand\n\n" + NUMBERS + "Revised in May\n"},
        {"cn.dat": NUMBERS.partition("\n")[2]},
        {"cn.dat": vpa(2, 1, "100 50 # 1990\n200 10 # 1991\n0 0")},
        {"cn.dat": vpa(2, 1, "100 50 1990\n200 10 1991")},
        {"cn.dat": vpa(2, 1, "100;50\n200;10").replace("1 2", "1;2")},
        {"cn.dat": vpa(2, 1, "100,50\n200,10")},
        {"cw.dat": vpa(3, 2, "0,5\t2,0")},
        {"cn.dat": titled("Catch (millions)", vpa(2, 1, "0.1 0.05\n0.2 0.01"))},
        {"cn.dat": titled("catch.n (units : 10^6 )", vpa(2, 1, "0.1 0.05\n0.2 0.01"))},
        {"cn.dat": titled("Catch (individuals)", vpa(2, 1, "100,000.0 50,000\n200,000 10,000"))},
        {"cw.dat": titled("Cod 7.e-g, weights (g)", vpa(3, 2, "500 2000"))},
        {"cw.dat": titled("Cod in 7.e-g", WEIGHTS)},
        {"caton.dat": titled("Catch in thousand tonnes", vpa(1, 5, "0.15\n0.12"))},
        {"caton.dat": vpa(24, 1, "150 120\n150 120")},
        {"caton.dat": TOTALS, "cn.dat": vpa(2, 1, "100 50\nNA NA")},
        {"caton.dat": TOTALS, "cn.dat": vpa(2, 1, "100 50\n0 0")},
        {"caton.dat": TOTALS, "cn.dat": vpa(2, 1, "100,\n200,10")},
        {"caton.dat": TOTALS, "cw.dat": vpa(3, 1, "0.5 2\n0.5 -1")},
        {"cn.dat.bak": vpa(2, 3, "1"), "plot_cn.R": "x <- 1\n", "F.txt": vpa(12, 3, "0.4")},
        {"disnum.txt": vpa(22, 3, "NA"), "lf.dat": vpa(2, 2, "90 50"), "empty.txt": ""},
    ],
)
def test_other_spellings_give_the_same_catch_and_no_warning(folder, changes):
    read_only(folder, PLAIN | changes)
    assert (catches_t(folder), warnings(folder)) == (pytest.approx([150, 120]), "")


@pytest.mark.parametrize(
    ("files", "expected_t", "warning"),
    [
        (LANDED, [150, 120], ""),
        (LANDED | DISCARDED, [160, 150], ""),
        ({"a": NUMBERS, "b": WEIGHTS, "c": DISCARDED["disnum.txt"]}, [200, 270], "the other part"),
        (LANDED | DISCARDED | {"disnum.txt": vpa(22, 1, "-1 -1\n300 0")}, [150, 150], "in 1990"),
        (LANDED | {"diston.txt": vpa(21, 5, "10\n30")}, [160, 150], "no numbers at age"),
        ({"laton.txt": TOTALS, "diston.txt": vpa(21, 5, "10\n30")}, [160, 150], ""),
        (LANDED | DISCARDED | {"canum.txt": vpa(25, 1, "200 50\n500 10")}, [160, 150], ""),
        (LANDED | DISCARDED | {"canum.txt": vpa(25, 1, "100 50\n200 10")}, [150, 120], "fewer"),
        (PLAIN | DISCARDED, [150, 120], "these discards are not added to data/vpa/cn.dat"),
        (
            {"cn.dat": vpa(2, 1, "200 50\n500 10"), "lf.dat": vpa(2, 1, "0.5 1\n0.4 1")}
            | {"lw.dat": WEIGHTS, "dw.dat": DISCARDED["wedis.txt"]},
            [160, 150],
            "",
        ),
        (
            LANDED | DISCARDED | {"lanum.txt": vpa(2, 1, "100 50\n-1 -1"), "laton.txt": TOTALS},
            [160],
            "the catch of 1991",
        ),
        (PLAIN | {"cn.dat": vpa(2, 1, "100 50\n-1 10")}, [150], "catch of 1991 (first on line 7)"),
        (PLAIN | {"cw.dat": vpa(3, 1, "0.5 2\n0 0")}, [150], "catch of 1991"),
        (PLAIN | {"cn.dat": vpa(2, 1, "100 50\n0 0")}, [150, 0], "every number is 0 in 1991"),
        (PLAIN | {"cn.dat": vpa(2, 1, "100 50 7\n200 10 3")}, [150, 120], "after the last age"),
        (PLAIN | {"caton.dat": vpa(1, 5, "150\n200")}, [150, 120], "60% of the total in 1991"),
        (
            PLAIN | {"caton.dat": vpa(1, 5, "90\n150\n120").replace("\n1990", "\n1989")},
            [150, 120],
            "the totals of 1989 are not used",
        ),
        (
            PLAIN | {"cn.dat": titled("In millions", NUMBERS), "caton.dat": TOTALS},
            [150, 120],
            "the unit in the title is not followed",
        ),
        ({"caton.dat": vpa(1, 5, "150\n-1")}, [150], "the catch of 1991"),
        (PLAIN | {"other.dat": vpa(99, 3, "1")}, [150, 120], "its type code, 99"),
        (PLAIN | {"mo.csv": "age,value\n1,0\n"}, [150, 120], "If it holds maturity"),
        (PLAIN | {"catches.csv": "year,catch_t\n1,0\n"}, [150, 120], "To load it as a table"),
        (PLAIN | {"nm.dat": vpa(5, 3, "0.8 0.2")}, [150, 120], "change the form to 2"),
        (PLAIN | {"f.dat": tuning("1\t1 200\n1\t900")}, [150, 120], "inside a number"),
        (PLAIN | {"f.dat": tuning("0 10\n1 10")}, [150, 120], "no effort on line 7"),
        (PLAIN | {"f.dat": tuning("1 9\n1 10", "NA NA")}, [150, 120], "no start and end"),
        (PLAIN | {"f.dat": tuning("1 9\n1 10", "0.9 0.1")}, [150, 120], "ends before it starts"),
        (PLAIN | {"f.dat": tuning("1 9\n1 10", count=102)}, [150, 120], "states 2 series"),
        (PLAIN | {"f.dat": tuning("0 0\n1 10\nBy the spring survey")}, [150, 120], ""),
    ],
)
def test_the_catch_is_whole_or_a_warning_says_why_not(folder, files, expected_t, warning):
    read_only(folder, files)
    assert catches_t(folder) == pytest.approx(expected_t)
    assert warning in warnings(folder) if warning else not warnings(folder)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"mo.dat": vpa(6, 2, "0 1\n0.5 1")}, "line 7 differs from line 6.*change the form to 1"),
        ({"cn.dat": vpa(2, 1, "1,000 50\n200 10")}, "may mark decimals or thousands"),
        ({"cw.dat": vpa(3, 2, "500 2000")}, 'write "\\(grams\\)" in the title'),
        ({"cn.dat": vpa(2, 1, "1.000,5;50\n200;10")}, "may mark decimals or thousands"),
        ({"survey.dat": "Tuning\nSpring\n"}, "survey.dat"),
        ({"x.dat": "Title\nsex code\n1990 1991\n1 2\n3\n0.2\n"}, "x.dat"),
    ],
)
def test_a_doubtful_file_is_refused_and_not_passed_over(folder, changes, message):
    with pytest.raises(InputError, match=message):
        read_only(folder, PLAIN | changes)


def test_advice_about_discards_and_rival_files_works(folder):
    files = PLAIN | {"disnum.txt": vpa(22, 3, "5"), "cn_old.dat": vpa(2, 3, "1")}
    read_only(folder, files, columns={"catch_numbers": "cn.dat"})
    assert (catches_t(folder), warnings(folder)) == ([150, 120], "")


def test_each_fleet_may_have_its_own_files_in_one_folder(folder):
    for fleet, numbers in [("trawl", NUMBERS), ("seine", vpa(2, 3, "10"))]:
        folder.write(f"vpa/cn_{fleet}.dat", numbers)
        folder.write(f"vpa/cw_{fleet}.dat", WEIGHTS)
    with pytest.raises(InputError, match="give each fleet a"):
        folder.ingest(LOWESTOFT)
    folder.ingest(
        *(
            LOWESTOFT | {"path": f"data/vpa/*{name}*", "constants": {"stock": "cod", "fleet": name}}
            for name in ("trawl", "seine")
        )
    )
    assert catches_t(folder) == [150, 120, 25, 25]


def test_rates_by_year_and_percentages(folder):
    percent = titled("Mature (%)", vpa(6, 2, "50 100"))
    read_only(folder, {"nm.dat": vpa(5, 5, "0,2\n0,3"), "mo.dat": percent})
    assert values(folder, "natural_mortality") == [0.2, 0.2, 0.3, 0.3]
    assert values(folder, "maturity") == [0.5, 1, 0.5, 1]


def test_an_empty_cell_does_not_shift_the_ages_after_it(folder):
    read_only(folder, {"f.dat": tuning("1\t\t5\t1990\n2\t8\t6\t1991", ages="1 2")})
    assert folder.rows("indices", "value") == [(None,), ("5",), ("4",), ("3",)]


def test_a_biomass_series_has_no_age(folder):
    read_only(folder, PLAIN | {"f.dat": tuning("1 900\n1 NA", ages="-1 -1")})
    assert folder.rows("indices", "age, plus_group, value") == [
        (None, "false", "900"),
        (None, "false", None),
    ]


def test_a_code_for_an_age_that_ends_no_series_is_refused(folder):
    with pytest.raises(InputError, match=r"no tuning series .* ends at that age"):
        read_vpa(folder, codes={"age": {"2": "2+"}})
