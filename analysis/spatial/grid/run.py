"""`build_grid`."""

import numpy as np
import polars as pl
import shapely
from scipy.spatial import KDTree

from ...contract import AnalysisError, Result, where
from ...frames import refuse
from ...wording import listed
from .cells import adjacent_pairs, cells_with_habitat, chosen_cells
from .polygons import polygons_of
from .sea import Sea, chart, parts
from .settings import GridSettings

# Room round the areas and ports, for routes that leave them to round a headland.
MARGIN_DEGREES = 1.0
# A port this far from the water earns a warning, and one this far is a mistake.
FAR_PORT_NMI, LOST_PORT_NMI = 3.0, 500.0
# A depth of 0 with water this deep on every side stands for no sounding, and not for land.
OPEN_WATER_M = 10.0
_SIGN = "Check the sign: a depth is positive at sea, and an elevation or z is negative."


def build_grid(
    settings: GridSettings,
    *,
    bathymetry: pl.DataFrame,
    areas: pl.DataFrame,
    ports: pl.DataFrame | None = None,
    land: pl.DataFrame | None = None,
) -> Result:
    """The input table `cells`, on a regular lattice, with distances from port by sea.

    Args:
        settings: The size of a cell, and what counts as habitat.
        bathymetry: A row for each point. They should be closer together than the cells.
            - latitude, longitude (number, degrees): North and east are positive.
            - depth_m (number, m): Positive at sea, and negative on land.
        areas: A row for each polygon of the areas by which catches are reported.
            - area (text): The area.
            - geometry (text): WKT or GeoJSON, in degrees of longitude and then latitude.
        ports: A row for each port. Without it there is no `port_distance_nmi`.
            - latitude, longitude (number, degrees): As above.
        land: A row for each polygon of land. Without it the bathymetry gives the coast.
            - geometry (text): As above.

    Returns:
        A `Result` with one table:
            - cells: The grid, as `fit_spatial` takes it.

    Raises:
        AnalysisError: If the areas lie outside the bathymetry, or no cell is habitat.

    Example:
        >>> import polars as pl
        >>> from tamure.analysis import GridSettings, build_grid
        >>> bathymetry = pl.DataFrame(
        ...     {"latitude": -37 + y / 20, "longitude": 175 + x / 20, "depth_m": 20.0 + x}
        ...     for x in range(21)
        ...     for y in range(21)
        ... )
        >>> square = "POLYGON ((175 -37, 176 -37, 176 -36, 175 -36, 175 -37))"
        >>> areas = pl.DataFrame({"area": ["gulf"], "geometry": [square]})
        >>> result = build_grid(GridSettings(cell_minutes=30), bathymetry=bathymetry, areas=areas)
        >>> result.tables["cells"].height
        4
    """
    warnings: list[str] = []
    points, centre = _points(bathymetry, warnings)
    if "area" not in areas.columns or areas.is_empty() or areas["area"].has_nulls():
        raise AnalysisError("areas needs at least one polygon, and the name of each in area.")
    areas = areas.with_columns(pl.col("area").cast(pl.String)).sort("area")
    shapes, names = polygons_of(areas, centre), areas["area"].unique(maintain_order=True)
    extent = shapely.total_bounds(shapes).reshape(2, 2)
    if ports is not None:
        ports = _positions(ports, "ports").with_columns(_near(centre))
        extent = np.vstack([extent, ports.select("longitude", "latitude").to_numpy()])
    low = np.maximum(extent.min(0) - MARGIN_DEGREES, points[:, :2].min(0))
    high = np.minimum(extent.max(0) + MARGIN_DEGREES, points[:, :2].max(0))
    if (low > high).any():
        raise AnalysisError(
            "The areas lie outside the bathymetry. Check that latitude and longitude are not "
            "swapped in either, and that south and west are negative."
        )
    shore = None
    if land is not None:
        window = shapely.box(*(low - 2 * MARGIN_DEGREES), *(high + 2 * MARGIN_DEGREES))
        shore = shapely.union_all(shapely.intersection(polygons_of(land, centre), window))
        if shore.is_empty:
            raise AnalysisError("No land polygon is near the areas. Correct or leave out the land.")
    elif (points[:, 2] > 0).all():
        warnings.append(
            "No point of the bathymetry is on land, so land near a point is taken as sea, and fish "
            "and boats may cross headlands. If there is a coast, give its polygons as land."
        )
    cell_degrees = settings.cell_minutes / 60
    sea = chart(points, shore, (*low, *high), cell_degrees)

    owners = [names.index_of(name) or 0 for name in areas["area"]]
    area = _area_of_nodes(sea, settings, shapes, np.array(owners), names, warnings)
    cells = cells_with_habitat(sea, area)
    if not (cells["cover"] >= settings.min_cover).any():
        raise AnalysisError(
            f"No cell of the areas is {settings.min_cover:.0%} sea of at most "
            f"{settings.max_depth_m:g} m. Allow deeper water, or less cover. {_SIGN}"
        )
    pairs = adjacent_pairs(sea, cells)
    cells = chosen_cells(cells, pairs, settings.min_cover)
    cells = cells.with_columns(
        latitude=(pl.col("row") + 0.5) * cell_degrees,
        longitude=(pl.col("column") + 0.5) * cell_degrees,
        area=names.gather(cells["area"]),
    )
    cells = _connected(cells, settings.keep_isolated, warnings)
    warnings += _gaps(cells, names, points, cell_degrees)
    if ports is not None:
        cells = cells.with_columns(port_distance_nmi=_port_distances(sea, cells, ports, warnings))
    table = _table(cells, pairs.filter("land"))
    return Result({"cells": table}, _findings(settings, table, cells), warnings)


def _positions(frame: pl.DataFrame, name: str, *others: str) -> pl.DataFrame:
    needed = ["latitude", "longitude", *others]
    if frame.is_empty() or not set(needed) <= set(frame.columns):
        raise AnalysisError(f"{name} needs at least one row, with {', '.join(needed)}.")
    frame = frame.with_columns(pl.col(needed).cast(pl.Float64).fill_nan(None))
    on_earth = (pl.col("latitude").abs() <= 90) & pl.col("longitude").is_between(-180, 360)
    refuse(
        frame.filter(~on_earth.fill_null(False)),
        f"latitude {{latitude}} and longitude {{longitude}} in {name} are not a position. Give "
        "both in decimal degrees, and check that they are not swapped.",
    )
    return frame


def _near(centre: float) -> pl.Expr:
    """Longitudes that run on across the date line."""
    return pl.col("longitude") - 360 * ((pl.col("longitude") - centre) / 360).round()


def _points(bathymetry: pl.DataFrame, warnings: list[str]) -> tuple[np.ndarray, float]:
    """(longitude, latitude, depth) by row, each position once, and their middle longitude."""
    rows = _positions(bathymetry, "bathymetry", "depth_m")
    refuse(
        rows.filter(pl.col("depth_m").abs() > 11_000),
        "a depth of {depth_m:g} m is not possible. If it stands for no value, leave it blank.",
    )
    if (blank := rows.filter(pl.col("depth_m").is_null())).height:
        warnings.append(
            f"{blank.height:,} of {rows.height:,} points have no depth, and are left out. The "
            f"first is {where(blank.row(0, named=True))}."
        )
    rows = rows.drop_nulls("depth_m")
    depth_m = rows["depth_m"].to_numpy()
    if not (depth_m > 0).any():
        raise AnalysisError(f"No point of the bathymetry is under water. {_SIGN}")
    if (dry := (depth_m < 0).mean()) > 0.5:
        warnings.append(f"{dry:.0%} of the bathymetry is above sea level. {_SIGN}")
    east = np.radians(rows["longitude"].to_numpy())
    centre = float(np.degrees(np.arctan2(np.sin(east).mean(), np.cos(east).mean())).round())
    rows = _without_false_zeros(rows, centre, warnings)
    points = rows.sort("depth_m").group_by(_near(centre), "latitude").agg(pl.col("depth_m").mean())
    return points.sort("longitude", "latitude").to_numpy(), centre


def _without_false_zeros(rows: pl.DataFrame, centre: float, warnings: list[str]) -> pl.DataFrame:
    depth_m, neighbours = rows["depth_m"].to_numpy(), 8
    zeros = np.flatnonzero(depth_m == 0)
    if not zeros.size or rows.height <= neighbours:
        return rows
    positions = rows.select(_near(centre), "latitude").to_numpy()
    nearest = np.asarray(KDTree(positions).query(positions[zeros], neighbours + 1)[1])
    alone = zeros[(depth_m[nearest] > OPEN_WATER_M).sum(1) == neighbours]
    if alone.size:
        warnings.append(
            f"{alone.size:,} points have a depth of 0 in open water, and are left out as not "
            f"measured. The first is {where(rows.row(int(alone[0]), named=True))}. If one is a "
            "rock, give it a negative depth."
        )
    return rows.filter(~np.isin(np.arange(rows.height), alone))


def _area_of_nodes(
    sea: Sea,
    settings: GridSettings,
    shapes: list[shapely.Geometry],
    owners: np.ndarray,
    names: pl.Series,
    warnings: list[str],
) -> np.ndarray:
    """Each node's position in `names`, or −1. Where areas overlap, the smaller has the node."""
    shallow = np.flatnonzero(sea.depth_m <= settings.max_depth_m)
    area, shared = np.full(len(sea.depth_m), -1), {}
    for i in np.argsort(-shapely.area(shapes), kind="stable"):
        inside = shallow[
            shapely.intersects_xy(shapes[i], sea.longitude[shallow], sea.latitude[shallow])
        ]
        before = area[inside]
        for other in np.unique(before[(before >= 0) & (before != owners[i])]):
            if (before == other).sum() >= sea.nodes_a_cell / 4:
                shared[f"{names[int(owners[i])]} and {names[int(other)]}"] = None
        area[inside] = owners[i]
    if shared:
        warnings.append(f"Areas overlap, and the smaller is used there: {listed(list(shared))}.")
    return area


def _connected(cells: pl.DataFrame, keep_isolated: bool, warnings: list[str]) -> pl.DataFrame:
    in_main = pl.col("part") == pl.col("part").mode().min()
    isolated = (
        cells.filter(~in_main)
        .group_by("part")
        .agg(pl.len(), pl.col("latitude").mean(), pl.col("longitude").mean())
        .sort("len", "part", descending=[True, False])
    )
    if isolated.height:
        places = [f"{n} near {north:.2f}, {east:.2f}" for _, n, north, east in isolated.iter_rows()]
        fate = "kept" if keep_isolated else "left out"
        advice = "" if keep_isolated else " Allow deeper water to join them."
        warnings.append(
            f"Cells that no fish could reach from the main grid are {fate}: {listed(places)}."
            + advice
        )
    return cells if keep_isolated else cells.filter(in_main)


def _gaps(
    cells: pl.DataFrame, names: pl.Series, points: np.ndarray, cell_degrees: float
) -> list[str]:
    warnings = []
    if empty := sorted(set(names) - set(cells["area"])):
        warnings.append(f"These areas have no cell, so can take no catch: {listed(empty)}.")
    centres = cells.select("longitude", "latitude").to_numpy()
    inside = np.minimum(centres - points[:, :2].min(0), points[:, :2].max(0) - centres).min(1)
    if at_edge := int((inside <= cell_degrees / 2).sum()):
        warnings.append(
            f"The bathymetry ends within {at_edge} of the cells, so habitat beyond may be missing."
        )
    return warnings


def _port_distances(
    sea: Sea, cells: pl.DataFrame, ports: pl.DataFrame, warnings: list[str]
) -> np.ndarray:
    """The mean over each cell's habitat."""
    water = parts(sea.routes.row, sea.routes.col, len(sea.row))
    reaches_cells = np.isin(water, water[cells["node"].list.first().to_numpy()])
    by_node, overland_nmi = sea.from_ports(
        ports["latitude"].to_numpy(), ports["longitude"].to_numpy(), reaches_cells
    )
    ports = ports.with_columns(overland_nmi=overland_nmi).sort("overland_nmi", descending=True)
    refuse(
        ports.filter(pl.col("overland_nmi") > LOST_PORT_NMI),
        "the port at {latitude:g}, {longitude:g} is {overland_nmi:,.0f} n.mile from the grid's "
        "sea. Check that south and west are negative.",
    )
    far = [
        f"{port['latitude']:g}, {port['longitude']:g} ({port['overland_nmi']:.1f} n.mile)"
        for port in ports.filter(pl.col("overland_nmi") > FAR_PORT_NMI).iter_rows(named=True)
    ]
    if far:
        warnings.append(
            f"Ports far from the grid's sea reach it in a straight line: {listed(far)}."
        )
    distance_nmi = np.array([by_node[nodes].mean() for nodes in cells["node"].to_list()])
    if (stranded := cells.filter(np.isinf(distance_nmi))).height:
        raise AnalysisError(
            f"No port can reach the cell at {stranded['latitude'][0]:.2f}, "
            f"{stranded['longitude'][0]:.2f} by sea. Add one there, or leave out isolated cells."
        )
    return distance_nmi.round(1)


def _table(cells: pl.DataFrame, barriers: pl.DataFrame) -> pl.DataFrame:
    """Cells are numbered from the north-west."""
    cells = cells.with_columns(cell=pl.int_range(1, pl.len() + 1).cast(pl.String))
    cut_off = (
        barriers.join(cells.select("cell", beside="index"), "beside")
        .sort("beside")
        .group_by("index")
        .agg(land_between=pl.col("cell").str.join(";"))
    )
    return cells.join(cut_off, "index", how="left", maintain_order="left").select(
        "cell",
        pl.col("latitude").round(6),
        _near(0).round(6),
        pl.col("depth_m").round(1).clip(lower_bound=0.1),
        "area",
        "^port_distance_nmi$",
        "land_between",
    )


def _findings(settings: GridSettings, cells: pl.DataFrame, chosen: pl.DataFrame) -> list[str]:
    part_count = chosen["part"].n_unique()
    by_area = cells.group_by("area").len().sort("area")
    joined = "all connected" if part_count == 1 else f"in {part_count} separate parts"
    findings = [
        f"{cells.height:,} cells of {settings.cell_minutes:g} minutes, {joined}, with mean depths "
        f"of {cells['depth_m'].min()} to {cells['depth_m'].max()} m.",
        "By area: " + ", ".join(f"{area} has {n}" for area, n in by_area.iter_rows()) + ".",
    ]
    if links := (chosen["cover"] < settings.min_cover).sum():
        findings.append(
            f"Cells kept with under {settings.min_cover:.0%} habitat, to join the others: {links}."
        )
    if "port_distance_nmi" in cells.columns:
        nmi = cells["port_distance_nmi"]
        findings.append(f"They are {nmi.min()} to {nmi.max()} n.mile from port by sea.")
    return findings
