import json

import jax
import numpy as np
import polars as pl
import pytest
import shapely
from typer.testing import CliRunner

import support
from tamure.analysis import AnalysisError, GridSettings, SpatialSettings, build_grid
from tamure.analysis.spatial.inputs.frames import tidy
from tamure.analysis.spatial.inputs.grid import Grid
from tamure.analysis.spatial.inputs.stock import build_setup
from tamure.analysis.spatial.model.likelihood import COMPILER_OPTIONS, taken_t
from tamure.analysis.spatial.model.population import run
from tamure.cli.main import app
from tamure.examples.spatial_snapper import fishery, plain_model
from tamure.warehouse import query
from tamure.warehouse.errors import InputError
from tamure.warehouse.reading.geojson import read_areas
from tamure.warehouse.reading.points import read_bathymetry

NMI_A_DEGREE = 60.04


def seabed(depth=lambda east, north: 30 + 0 * east, west=0.0, count=60):
    """A square degree on the equator, with points a minute apart."""
    east, north = (np.indices((count, count)).reshape(2, -1) + 0.5) / count
    longitude = (west + east + 180) % 360 - 180
    return pl.DataFrame({"longitude": longitude, "latitude": north, "depth_m": depth(east, north)})


def boxes(**bounds):
    shapes = [shapely.box(*own).wkt for own in bounds.values()]
    return pl.DataFrame({"area": list(bounds), "geometry": shapes})


def build(settings=None, **frames):
    given = {"bathymetry": seabed(), "areas": boxes(A=(0, 0, 1, 1))} | frames
    return build_grid(GridSettings(**(settings or {})), **given)


def port(longitude, latitude):
    return pl.DataFrame({"longitude": [longitude], "latitude": [latitude]})


def as_grid(cells):
    return Grid.of(tidy({"cells": cells})["cells"])


def test_a_sloping_shelf_ends_at_the_depth_contour():
    slope = seabed(lambda east, north: 240 * (east - 0.25))
    frames = {"bathymetry": slope, "areas": boxes(S=(0, 0, 1, 0.25), N=(0, 0.25, 1, 1))}
    cells = build(**frames).tables["cells"]
    assert cells.height == 5 * 12
    assert cells["depth_m"].to_numpy() == pytest.approx(240 * (cells["longitude"] - 0.25), abs=0.1)
    assert ((cells["area"] == "S") == (cells["latitude"] < 0.25)).all()
    shuffled = {
        name: frame.sample(fraction=1, shuffle=True, seed=1) for name, frame in frames.items()
    }
    assert build(**shuffled).tables["cells"].equals(cells)


def test_a_thin_wall_of_land_lengthens_the_voyage_and_parts_the_cells():
    wall = boxes(wall=(0.4999, -1, 0.5001, 0.75))
    cells = build(ports=port(0.1, 0.1), land=wall).tables["cells"]
    east, north = cells["longitude"].to_numpy(), cells["latitude"].to_numpy()
    direct = np.hypot(east - 0.1, north - 0.1)
    round_tip = np.hypot(0.4, 0.65) + np.hypot(east - 0.5, north - 0.75)
    hidden = (east > 0.5) & ((north - 0.1) / (east - 0.1) < 0.65 / 0.4)
    expected = NMI_A_DEGREE * np.where(hidden, round_tip, direct)
    # Sixteen bearings add at most 2.8%, and rounding the tip three steps of half a mile.
    found = cells["port_distance_nmi"].to_numpy()
    assert (found > 0.99 * expected).all()
    assert (found < 1.028 * expected + 1.5).all()
    parted = cells.drop_nulls("land_between")
    assert parted.height == 9
    assert parted["longitude"].to_list() == pytest.approx([0.5 - 1 / 24] * 9, abs=1e-5)
    assert as_grid(cells).cut_off() == []


def test_a_narrow_shelf_joins_two_banks_and_deep_water_does_not():
    def banks(strip_m):
        def depth(east, north):
            between = np.where((north > 0.5) & (north < 0.52), strip_m, 500.0)
            return np.where((east < 0.5) | (east > 0.75), 30.0, between)

        return seabed(depth)

    joined = build(bathymetry=banks(30)).tables["cells"]
    assert joined.height == 9 * 12 + 3
    assert as_grid(joined).cut_off() == []
    apart = build(bathymetry=banks(500))
    assert apart.tables["cells"].height == 6 * 12
    assert any("left out: 36 near 0.50, 0.88" in warning for warning in apart.warnings)
    assert build({"keep_isolated": True}, bathymetry=banks(500)).tables["cells"].height == 9 * 12


def test_soundings_with_no_coast_earn_a_warning():
    def warned(**frames):
        return any("may cross headlands" in warning for warning in build(**frames).warnings)

    assert warned()
    assert not warned(bathymetry=seabed(lambda east, north: 100 * (east - 0.25)))


def test_the_date_line_changes_nothing():
    across = "POLYGON ((179.5 0, -179.5 0, -179.5 1, 179.5 1, 179.5 0))"
    there = build(
        bathymetry=seabed(west=179.5),
        areas=pl.DataFrame({"area": ["A"], "geometry": [across]}),
        ports=port(-179.597, 0.102),
    ).tables["cells"]
    here = build(ports=port(0.903, 0.102)).tables["cells"]
    assert there.drop("longitude").equals(here.drop("longitude"))
    assert there["longitude"].abs().max() < 180
    assert as_grid(there).cut_off() == []


@pytest.mark.parametrize(
    ("frames", "message"),
    [
        ({"bathymetry": seabed(lambda east, north: -30 + 0 * east)}, "Check the sign"),
        ({"bathymetry": seabed(lambda east, north: 300 + 0 * east)}, "No cell of the areas"),
        ({"bathymetry": seabed(lambda east, north: 99999 + 0 * east)}, "is not possible"),
        ({"areas": boxes(A=(20, 20, 21, 21))}, "outside the bathymetry"),
        ({"areas": boxes(A=(1.7e6, 5.9e6, 1.8e6, 6e6))}, "not in degrees"),
        ({"areas": pl.DataFrame({"area": ["A"], "geometry": ["POINT (0 0)"]})}, "not a polygon"),
        ({"ports": port(-36.8, 174.8)}, "not a position"),
        ({"ports": port(0.5, 37.0)}, "south and west are negative"),
    ],
)
def test_mistakes_are_named(frames, message):
    with pytest.raises(AnalysisError, match=message):
        build(**frames)


@pytest.mark.parametrize(
    ("content", "depth_m"),
    [
        ("x,y,lon,lat,z\n1,2,174.5,-36.25,-12.5\n", 12.5),
        ("Survey of 1999\nLatitude;Longitude;Depth (m)\n-36,25;174,5;12,5\n", 12.5),
        ("long lat depth_fathoms\n174.5 -36.25 10\n", 18.288),
    ],
)
def test_bathymetry_is_read_whatever_its_form(tmp_path, content, depth_m):
    path = tmp_path / "points.txt"
    path.write_text(content, encoding="utf-16")
    assert read_bathymetry(path).row(0)[:3] == pytest.approx((-36.25, 174.5, depth_m))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("lat,lon,depth\n1,2,3\n1,2,deep\n", 'line 3: depth_m is "deep"'),
        ("lat,lon,depth,z\n1,2,3,4\n", "needs one column headed depth_m"),
        ("x,y,z\n1,2,3\n", "the file needs the columns latitude, longitude"),
    ],
)
def test_unreadable_bathymetry_is_refused(tmp_path, content, message):
    path = tmp_path / "points.csv"
    path.write_text(content)
    with pytest.raises(InputError, match=message) as caught:
        read_bathymetry(path)
    assert "[[source]]" not in str(caught.value)


def square(**properties):
    geometry = shapely.geometry.mapping(shapely.box(0, 0, 1, 1))
    return {"type": "Feature", "properties": properties, "geometry": geometry}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (square(id=1, code="A"), "--area-property"),
        (square(AREA=1234.5, code="A"), "a size and not a name"),
        (square(name="A") | {"crs": {"properties": {"name": "EPSG:2193"}}}, "coordinate system"),
        ({"type": "LineString", "coordinates": []}, 'feature 1 is a "LineString"'),
        ([1, 2], "not GeoJSON"),
    ],
)
def test_unreadable_areas_are_refused(tmp_path, content, message):
    path = tmp_path / "areas.geojson"
    path.write_text(json.dumps(content))
    with pytest.raises(InputError, match=message):
        read_areas(path, path.name, None)


def grid_command(*arguments):
    return CliRunner().invoke(app, ["grid", *map(str, arguments)])


def test_the_command_overwrites_only_when_asked(tmp_path):
    points, areas = tmp_path / "points.csv", tmp_path / "areas.geojson"
    seabed().write_csv(points)
    areas.write_text(json.dumps(square(name="A")))
    arguments = ["--bathymetry", points, "--areas", areas, "--project", tmp_path]
    cells = tmp_path / "data" / "cells.csv"
    assert grid_command(*arguments).exit_code == 0
    assert grid_command(*arguments, "--cell-minutes", 10).exit_code == 2
    assert pl.read_csv(cells).height == 144
    assert grid_command(*arguments, "--cell-minutes", 10, "--overwrite").exit_code == 0
    assert pl.read_csv(cells).height == 36
    assert grid_command(*arguments, "--output", points, "--overwrite").exit_code == 2
    assert grid_command(*arguments, "--min-cover", 50, "--overwrite").exit_code == 2


@pytest.mark.validate
def test_the_north_east_coast_gives_a_grid_like_the_papers_and_the_model_runs_on_it(tmp_path):
    ports = tmp_path / "ports.csv"
    ports.write_text(
        "port,lat,lon\nOpua,-35.31,174.12\nAuckland,-36.84,174.76\nTauranga,-37.67,176.17\n"
    )
    done = grid_command(
        *("--bathymetry", support.real_data("spatial/northeast_bathymetry.csv")),
        *("--areas", support.real_data("spatial/northeast_statistical_areas.geojson")),
        *("--land", support.real_data("spatial/northeast_land.geojson")),
        *("--area-property", "Statistica", "--ports", ports, "--project", tmp_path),
    )
    assert done.exit_code == 0, done.output
    support.run(support.make_project(tmp_path))
    cells = query(tmp_path, "from curated.cells")
    assert 260 <= cells.height <= 300
    assert cells["depth_m"].max() < 100
    # The paper's grid has eight areas too.
    assert cells["area"].unique().sort().to_list() == [f"{n:03}" for n in (2, 3, 5, 6, 7, 8, 9, 10)]

    catches = cells.group_by("area").agg(catch_t=2.0 * pl.len())
    when = pl.DataFrame({"fleet": "longline", "year": 1999, "season": list(fishery.SEASON_SHARES)})
    frames = {"catches": catches.join(when, how="cross"), "at_age": fishery.make_schedules()}
    seasons = {name: [3 * i + 1, 3 * i + 2, 3 * i + 3] for i, name in enumerate(when["season"])}
    setup = build_setup(SpatialSettings(seasons=seasons), tidy(frames | {"cells": cells}))
    assert setup.grid.cut_off() == []
    assert (setup.grid.x.spacing, setup.grid.y.spacing) == pytest.approx((5 / 60, 5 / 60), rel=1e-5)
    values = {name: value[:1] if np.ndim(value) else value for name, value in fishery.TRUTH.items()}
    history = jax.jit(run, compiler_options=COMPILER_OPTIONS)(values, setup.stock)
    assert np.asarray(taken_t(setup.stock, history)) == pytest.approx(setup.stock.catch_t, rel=1e-8)
    assert history.ssb_t == pytest.approx(plain_model.run(values, setup.stock).ssb_t, rel=1e-6)


def test_a_depth_of_zero_in_open_water_is_not_land():
    unsounded = pl.int_range(pl.len()).is_in([610, 1230, 2445])
    result = build(bathymetry=seabed().with_columns(pl.col("depth_m") * ~unsounded))
    assert result.tables["cells"].equals(build().tables["cells"])
    assert any("3 points have a depth of 0 in open water" in text for text in result.warnings)
    coast = build(bathymetry=seabed(lambda east, north: 30.0 * (east > 0.3)))
    assert not any("open water" in text for text in coast.warnings)
