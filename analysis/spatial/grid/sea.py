"""The sea as a mesh of nodes, several to a cell's side, with the routes between them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy import ndimage, sparse
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from ...contract import AnalysisError

EARTH_RADIUS_NMI = 3440.065
MAX_NODES = 1_500_000
NODES_A_SIDE = range(10, 2, -1)
# Rows north and columns east. With their opposites they are 16 bearings.
_STEPS = ((0, 1), (1, 0), (1, 1), (1, -1), (1, 2), (1, -2), (2, 1), (2, -1))


@dataclass(frozen=True)
class Sea:
    """Arrays are by node, row by row from the south-west."""

    latitude: np.ndarray
    longitude: np.ndarray
    row: np.ndarray
    """Of the node's cell, counted from the equator."""
    column: np.ndarray
    """Of the node's cell, counted from Greenwich."""
    depth_m: np.ndarray
    """NaN on land, and where no point is near."""
    routes: sparse.coo_array
    """Nautical miles between nearby nodes with no land between, each pair once."""
    nodes_a_cell: int

    @cached_property
    def water_in_cell(self) -> np.ndarray:
        """A label shared by the nodes that water joins without leaving their cell."""
        first, second = self.routes.row, self.routes.col
        within = (self.row[first] == self.row[second]) & (self.column[first] == self.column[second])
        return parts(first[within], second[within], len(self.row))

    def from_ports(
        self, latitude: np.ndarray, longitude: np.ndarray, water: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each node's distance by sea from the nearest port, and each port's from the `water`."""
        nodes, count = np.flatnonzero(water), len(water)
        tree = KDTree(_on_sphere(self.latitude[nodes], self.longitude[nodes]))
        chord, nearest = tree.query(_on_sphere(latitude, longitude))
        overland_nmi = _arc_nmi(np.asarray(chord))
        ports = count + np.arange(len(latitude))
        ends = (np.r_[self.routes.row, ports], np.r_[self.routes.col, nodes[nearest]])
        # A length of 0 would be read as no route.
        lengths = np.r_[self.routes.data, overland_nmi + 1e-9]
        graph = sparse.csr_array((lengths, ends), shape=(ports[-1] + 1,) * 2)
        return dijkstra(graph, directed=False, indices=ports, min_only=True)[:count], overland_nmi


def parts(first: np.ndarray, second: np.ndarray, count: int) -> np.ndarray:
    """A label for each of `count` things, shared by those that the pairs join."""
    links = sparse.coo_array((np.ones(len(first), bool), (first, second)), shape=(count, count))
    return connected_components(links, directed=False)[1]


def chart(
    points: np.ndarray,
    land: shapely.Geometry | None,
    bounds: tuple[float, ...],
    cell_degrees: float,
) -> Sea:
    """`points` is (longitude, latitude, depth) by row; `bounds` is west, south, east and north."""
    west, south = (int(np.floor(edge / cell_degrees)) for edge in bounds[:2])
    east, north = (int(np.floor(edge / cell_degrees)) + 1 for edge in bounds[2:])
    cells = (east - west) * (north - south)
    side = next((n for n in NODES_A_SIDE if cells * n**2 <= MAX_NODES), None)
    if side is None:
        raise AnalysisError(
            f"The bathymetry in and around the areas spans {cells:,} cells, and the most is "
            f"{MAX_NODES // NODES_A_SIDE[-1] ** 2:,}. Use larger cells, or fewer areas."
        )
    rows, columns = np.mgrid[south * side : north * side, west * side : east * side]
    spacing = cell_degrees / side
    latitude, longitude = (rows.ravel() + 0.5) * spacing, (columns.ravel() + 0.5) * spacing
    position = _on_sphere(latitude, longitude)
    near_shore = np.zeros(rows.shape, bool)
    if land is None:
        depth_m = _nearest_depth(points, position, cell_degrees)
        wet = depth_m > 0
    else:
        shapely.prepare(land)
        afloat = (points[:, 2] > 0) & ~shapely.contains_xy(land, points[:, 0], points[:, 1])
        depth_m = _nearest_depth(points[afloat], position, cell_degrees)
        wet = ~shapely.contains_xy(land, longitude, latitude)
        x, y = shapely.get_coordinates(shapely.segmentize(land, spacing / 2)).T / spacing
        edges = (np.r_[rows[:, 0], north * side], np.r_[columns[0], east * side])
        near_shore = ndimage.maximum_filter(np.histogram2d(y, x, edges)[0] > 0, size=7)

    first, second = _steps_afloat(wet.reshape(rows.shape))
    # Land that is narrower than the mesh must still block the way.
    doubtful = np.flatnonzero(near_shore.ravel()[first])
    if land is not None and doubtful.size:
        ends = np.c_[first[doubtful], second[doubtful]]
        legs = shapely.linestrings(longitude[ends], latitude[ends])
        blocked = doubtful[shapely.intersects(land, legs)]
        first, second = np.delete(first, blocked), np.delete(second, blocked)
    length_nmi = _arc_nmi(np.linalg.norm(position[first] - position[second], axis=1))
    return Sea(
        latitude,
        longitude,
        rows.ravel() // side,
        columns.ravel() // side,
        np.where(wet, depth_m, np.nan),
        sparse.coo_array((length_nmi, (first, second)), shape=(wet.size,) * 2),
        side**2,
    )


def _nearest_depth(points: np.ndarray, position: np.ndarray, cell_degrees: float) -> np.ndarray:
    """A point speaks for the sea within half a cell of it, or within the points' usual spacing."""
    if len(points) < 2:
        return np.full(len(position), np.nan)
    tree = KDTree(_on_sphere(points[:, 1], points[:, 0]))
    spacing = np.median(np.asarray(tree.query(tree.data[:: 1 + tree.n // 5000], k=2)[0])[:, 1])
    reach = max(float(spacing), np.radians(cell_degrees) / 2)
    return np.r_[points[:, 2], np.nan][tree.query(position, distance_upper_bound=reach)[1]]


def _steps_afloat(wet: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of nodes a step apart that are wet, as are the nodes that the step passes between."""
    height, width = wet.shape
    padded = np.pad(wet, 2)
    first, second = [], []
    for north, east in _STEPS:
        passed = {(north // 2, -(-east // 2)), (-(-north // 2), east // 2), (north, east)}
        clear = wet.copy()
        for up, right in passed:
            clear &= padded[2 + up : 2 + up + height, 2 + right : 2 + right + width]
        first.append(np.flatnonzero(clear))
        second.append(first[-1] + north * width + east)
    return np.concatenate(first), np.concatenate(second)


def _on_sphere(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    north, east = np.radians(latitude), np.radians(longitude)
    return np.c_[np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]


def _arc_nmi(chord: np.ndarray) -> np.ndarray:
    return 2 * EARTH_RADIUS_NMI * np.arcsin(np.minimum(chord / 2, 1))
