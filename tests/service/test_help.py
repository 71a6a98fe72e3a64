"""The help of the public Python names is whole, agrees with the flow, and its examples work."""

import dataclasses
import doctest
import inspect
import re
import shutil

import polars as pl
import pytest
from pydantic import BaseModel

import support
from tamure import analysis, flows, warehouse
from tamure.analysis.assessment.inputs import frames as assessment_frames
from tamure.analysis.spatial.inputs import frames as spatial_frames
from tamure.examples import write_project
from tamure.flows.feed import WarehouseFeed
from tamure.flows.kind import find_kind, kind_names
from tamure.flows.project import read_project
from tamure.warehouse.database import open_published

PUBLIC = {name: module for module in (analysis, flows, warehouse) for name in module.__all__}
FUNCTIONS = [name for name in PUBLIC if name.islower()]
KINDS = [name for name in kind_names() if find_kind(name).is_exported]
SLOW = ("fit_spatial", "evaluate_closures", "run_simulation_study")
TYPES = {
    "text": lambda type_: type_ == pl.String,
    "integer": lambda type_: type_.is_integer(),
    "number": lambda type_: type_.is_numeric(),
    "date": lambda type_: type_ == pl.Date,
    "boolean": lambda type_: type_ == pl.Boolean,
}
# A line such as "- grade, bin (text, optional): ...", with a unit after the type if it has one
COLUMN = re.compile(rf"^ +- ([\w, ]+) \(({'|'.join(TYPES)})\b([^)]*)\): \S", re.MULTILINE)


def public(name):
    return getattr(PUBLIC[name], name)


def part(name, heading):
    found = re.search(rf"^{heading}:\n((?: .*\n|\n)+)", f"{inspect.getdoc(public(name))}\n", re.M)
    assert found, f"the help of {name} has no {heading}"
    return found[1]


def entries(name, heading="Args"):
    return dict(re.findall(r"^    \**(\w+): (\S.*\n(?:     .*\n)*)", part(name, heading), re.M))


def example_of(name):
    """After the example that it continues, if any."""
    text = part(name, "Example")
    earlier = re.search(r"of the example of `(\w+)`", text)
    return f"{example_of(earlier[1])}\n{text}" if earlier else text


def columns(function, frame):
    """Each documented column's type, following "As for `other`". None for a whole result table."""
    arguments = entries(function)
    text = arguments[frame if frame in arguments else "frames"]
    own = {name: type_ for names, type_, _ in COLUMN.findall(text) for name in names.split(", ")}
    if other := re.match(r"As for `(\w+)`", text):
        theirs = columns(other[1], frame)
        return None if theirs is None else theirs | own
    if table := re.match(r"The table `(\w+)` of `(\w+)`", text):
        assert table[1] in part(table[2], "Returns")
        return own or None
    return own


def undocumented(function, frames):
    """The columns that the help lacks, or gives another type."""
    faults = set()
    for frame, schema in frames.items():
        if (listed := columns(function, frame)) is None:
            continue
        # Any frame may have these two, as the help says once for all.
        listed = {"source_file": "text", "source_line": "integer"} | listed
        faults |= {
            f"{function}: {frame}.{name}"
            for name, type_ in pl.Schema(schema).items()
            if name not in listed or not TYPES[listed[name]](type_)
        }
    return faults


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_documents_every_argument_and_has_every_part(name):
    arguments = inspect.signature(public(name)).parameters
    assert list(entries(name)) == list(arguments)
    assert part(name, "Returns") and part(name, "Raises") and f"{name}(" in part(name, "Example")
    for frame, argument in arguments.items():
        if "DataFrame" in str(argument.annotation) and argument.kind is not argument.VAR_KEYWORD:
            assert columns(name, frame) != {}, f"{frame} has no columns"
    items = re.findall(r"^ +- .*", part(name, "Args"), re.MULTILINE)
    assert [item for item in items if not COLUMN.match(item)] == []


@pytest.mark.parametrize("name", [name for name in PUBLIC if name not in FUNCTIONS])
def test_a_class_documents_every_field(name):
    class_ = public(name)
    if dataclasses.is_dataclass(class_):
        assert list(entries(name, "Attributes")) == [f.name for f in dataclasses.fields(class_)]
    elif issubclass(class_, BaseModel):
        assert list(entries(name)) == list(class_.model_fields)
        assert not re.search(r": None$", class_.__doc__, re.MULTILINE), "a key has no description"
    else:
        assert class_.__doc__


@pytest.mark.parametrize("kind", KINDS)
def test_the_help_names_every_result_table(kind):
    kind = find_kind(kind)
    listed = re.findall(r"^ +- ([\w, ]+):", part(kind.function, "Returns"), re.MULTILINE)
    assert set(", ".join(listed).split(", ")) - {"parameters"} == set(kind.tables)


def test_the_help_has_every_column_that_the_two_models_declare():
    spatial = {name: needed | other for name, (needed, other) in spatial_frames.COLUMNS.items()}
    assert undocumented("fit_spatial", spatial) == set()
    for declared in (assessment_frames.COLUMNS, assessment_frames._FROM_ANALYSIS):
        assert undocumented("fit_assessment", declared) == set()


def test_a_missing_column_or_a_wrong_type_is_noticed():
    frames = {"lengths": {"length_cm": pl.String, "girth_cm": pl.Float64, "count": pl.Int64}}
    assert undocumented("estimate_growth", frames) == {
        "estimate_growth: lengths.length_cm",
        "estimate_growth: lengths.girth_cm",
    }


def test_the_help_has_every_column_that_the_flow_feeds_by_default(small):
    """The kinds that start from another's results are left to the examples."""
    faults, frames_fed = set(), 0
    with open_published(small) as connection:
        feed = WarehouseFeed(connection, read_project(small))
        for kind in map(find_kind, KINDS):
            if not list(kind.upstream(settings := kind.settings.model_construct())):
                frames = {name: rows.schema for name, rows in kind.inputs(settings, feed).items()}
                faults |= undocumented(kind.function, frames)
                frames_fed += len(frames)
    assert faults == set() and frames_fed > 30


def fed_and_undocumented(directory, wanted=lambda analysis: True):
    project, faults, kinds = read_project(directory), set(), set()
    with open_published(directory) as connection:
        feed = WarehouseFeed(connection, project)
        for job in (job for a in project.analyses.values() if wanted(a) for job in feed.jobs(a)):
            frames = {name: rows.schema for name, rows in job.inputs.items()}
            if job.kind == "year_class" and job.settings.catch_at_age:
                # It is given that analysis's table whole, which its help allows.
                del frames["age_compositions"]
            faults |= undocumented(find_kind(job.kind).function, frames)
            kinds.add(job.kind)
    return faults, kinds


@pytest.mark.validate
def test_the_help_has_every_column_that_the_snapper_example_is_fed(snapper):
    faults, kinds = fed_and_undocumented(snapper)
    assert faults == set() and {"assessment", "projection", "year_class"} <= kinds


@pytest.mark.validate
def test_the_help_has_every_column_that_the_spatial_example_is_fed(tmp_path):
    write_project(tmp_path, "spatial-snapper")
    flows.load_project(tmp_path)
    assert fed_and_undocumented(tmp_path, lambda a: a.kind == "spatial") == (set(), {"spatial"})


def run_examples(text, name):
    report = []
    examples = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    failed, tried = doctest.DocTestRunner(verbose=False).run(examples, out=report.append)
    assert tried and not failed, "".join(report)


@pytest.fixture
def beside_hauraki(hauraki, tmp_path, monkeypatch):
    shutil.copytree(hauraki, tmp_path / "hauraki")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[pytest.mark.validate] * (n in SLOW)) for n in FUNCTIONS]
)
def test_the_example_works(name, request):
    if PUBLIC[name] is not analysis:
        request.getfixturevalue("beside_hauraki")
    run_examples(example_of(name), name)


@pytest.mark.usefixtures("beside_hauraki")
def test_the_manual_page_works_as_written():
    page = (support.ROOT / "docs" / "python.md").read_text("utf-8")
    run_examples("\n".join(re.findall(r"```pycon\n(.*?)```", page, re.DOTALL)), "python.md")
