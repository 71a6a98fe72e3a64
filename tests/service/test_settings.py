import codecs

import pytest

from support import make_project
from tamure.examples import write_project
from tamure.flows.project import read_project
from tamure.warehouse import InputError

AGES = '[analysis.ages]\nkind = "catch_at_age"\n'


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (AGES + "bootstrap = 5", r"line 3: analysis.ages.bootstrap is not a .* mean bootstraps\?"),
        (
            AGES + 'method = "keys"',
            "line 3: analysis.ages.method cannot be 'keys'.*'key' or 'direct'",
        ),
        (AGES + "[analysis.ages.variants.v]\nplus_ag = 5", r"line 4: .*v.plus_ag .* plus_age\?"),
        (AGES + "[analysis.ages.variants.base]", "line 3: .* name of the plain analysis"),
        (AGES + "variants = 3", "line 3: .* must hold tables"),
        ('[analysis.a]\nkind = "asessment"', r"line 2: .* Did you mean assessment\?"),
        ("[analysis.a]\nstock = 'x'", "line 1: analysis.a.kind is missing"),
        ('[analysis."a.b"]\nkind = "growth"', "letters, digits"),
        (
            '[analyses.a]\nkind = "growth"',
            r"line 1: analyses is not a setting. Did you mean analysis\?",
        ),
        (
            '[stock."SNA 1"]\n\nyear_start = 10',
            r'line 3: stock."SNA 1".year_start .* year_start_month',
        ),
        ('[stock."SNA 1"]\nyear_start_month = 13', "line 2: .* less than or equal to 12"),
        ("[stock.a]\nseasons = { x = [1], y = [1] }", "only one of the seasons"),
        ('[stock."SNA 1"]\n[stock.sna1]', 'line 2: stock.sna1 is the same stock as "SNA 1"'),
        (
            '[[source]]\ntable = "climate"\npath = "a"\n[[source]]\npath = "b"\ntabel = "climate"',
            r"line 6: source\[2\].tabel is not a setting. Did you mean table\?",
        ),
        (
            '[analysis.a]\nkind = "assessment"\n[analysis.a.indices.cpue]\nwieght = 1',
            r"line 4: analysis.a.indices.cpue.wieght is not a setting. Did you mean weight\?",
        ),
        (
            '[analysis.a]\nkind = "assessment"\nparameters.r0 = { lowr = 1 }',
            r"line 3: analysis.a.parameters.r0.lowr is not a setting. Did you mean lower\?",
        ),
        (
            AGES + '[analysis.b]\nkind = "year_class"\ncatch_at_age = "age"',
            r"fed by age, which is no analysis. Did you mean ages\?",
        ),
        ('[analysis.b]\nkind = "year_class"\ncatch_at_age = "b"', "in a circle: b -> b"),
        ('[service]\ntimezone = "Auckland"', "line 2: .* not a time zone"),
        ('[service]\ndask = "yes"', 'line 2: .* write "local"'),
        ("[project]\ntitle = SNA 1", "not valid TOML.*line 2"),
    ],
)
def test_a_mistake_names_its_line_and_the_cure(tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        read_project(make_project(tmp_path, settings))


def test_variants_merge_and_the_stock_lends_its_settings(tmp_path):
    settings = f"""
        [stock."SNA 1"]
        seasons = {{ warm = [1, 2], cold = [7] }}
        length_weight_a = 0.04
        length_weight_b = 2.8
        {AGES}
        stock = "sna1"
        plus_age = 20
        [analysis.ages.variants.other]
        method = "direct"
        seasons = {{ all = [1, 2, 7] }}
    """
    base, other = read_project(make_project(tmp_path, settings)).analyses["ages"].variants.values()
    assert (base.method, base.plus_age, list(base.seasons)) == ("key", 20, ["warm", "cold"])
    assert (other.method, other.plus_age, list(other.seasons)) == ("direct", 20, ["all"])
    assert other.length_weight_b == 2.8


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_settings_as_notepad_saves_them(tmp_path, encoding):
    (tmp_path / "tamure.toml").write_bytes(codecs.encode('[project]\r\ntitle = "Tāmure"', encoding))
    assert read_project(tmp_path).title == "Tāmure"


def test_the_commented_settings_of_a_new_project_are_valid(tmp_path):
    write_project(tmp_path)
    lines = (tmp_path / "tamure.toml").read_text().splitlines()
    live = [line.removeprefix("# ") for line in lines if "[" in line[:3] or " = " in line]
    project = read_project(make_project(tmp_path, "\n".join(live)))
    assert list(project.analyses["market_ages"].variants) == ["base", "direct"]
    assert project.service.cron and project.sources and project.stocks
