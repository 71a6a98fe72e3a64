"""An invented coast, with a gulf and a peninsula, and the temperature of its sea."""

import heapq

import numpy as np
import polars as pl
from matplotlib.path import Path

CELL_DEGREES = 5 / 60
CELL_NMI = 5.0
# Open water in the real world.
ORIGIN = (164.0, -38.0)
# In cells east and north of the origin, with the land to the south-west.
SHORE = np.array(
    [(2, 38), (5, 34), (9, 33), (10, 30), (13, 28), (13, 24), (11.5, 20), (11, 15), (13, 11),
     (17, 9.5), (19, 6), (21, 6.5), (20.5, 12), (22, 16), (24, 14), (25, 8), (28, 4), (34, 2),
     (40, 3), (43, 6)]
)  # fmt: skip
PORTS = np.array([(5, 34), (12, 28.5), (11.2, 17), (14, 10.5), (20.6, 11), (26, 6.5), (37, 2.5)])
GULF, BAY = np.array([[16.5, 16.0]]), np.array([[33.0, 2.0]])
MAX_DEPTH_M = 98


def make_cells(rng: np.random.Generator, count: int, areas: int) -> pl.DataFrame:
    """The `count` shallowest connected cells. With fewer than 271 they are larger."""
    scale = (271 / count) ** 0.5
    lattice = np.indices((int(48 / scale), int(39 / scale))).reshape(2, -1).T
    centre = (lattice + 0.5) * scale
    corners = [(60, 6), (60, -9), (-9, -9), (-9, 60), (2, 60)]
    on_land = Path(np.vstack([SHORE, corners])).contains_points(centre)
    along = np.linspace(0, len(SHORE) - 1, 400)
    shore = np.stack([np.interp(along, np.arange(len(SHORE)), axis) for axis in SHORE.T], axis=1)
    gaps = _distances(centre, shore)

    def patches(size: float) -> np.ndarray:
        weights = np.exp(-((_distances(centre, centre[::3]) / size) ** 2))
        field = weights @ rng.normal(size=weights.shape[1])
        return field / field.std()

    shelter = np.exp(-((_distances(centre, GULF)[:, 0] / 8) ** 2))
    shelter += 0.6 * np.exp(-((_distances(centre, BAY)[:, 0] / 8) ** 2))
    depth = (gaps.min(1) + 0.3) * (1 - 0.72 * shelter) * np.exp(0.12 * patches(2.5))
    at = _flood(lattice, np.where(on_land, np.inf, depth), count)
    depth_m = (4 + (MAX_DEPTH_M - 4) * depth[at] / depth[at].max()).round()
    rank = (along[gaps.argmin(1)][at] + 1e-3 * depth_m).argsort(kind="stable").argsort()
    area = rank * areas // count
    exposed = 0.9 * depth_m / MAX_DEPTH_M - 0.5 * shelter[at] + 0.25 * patches(2)[at]
    closed_to = np.select(
        [depth_m < 32 * shelter[at] + 10, shelter[at] > 0.35],
        ["pair_trawl;single_trawl;danish_seine", "pair_trawl"],
        "",
    ).astype(object)
    closed_to[np.isin(rank, [count // 4, 3 * count // 4])] = "all"
    return pl.DataFrame(
        {
            "cell": [str(number + 1) for number in rank],
            "latitude": (ORIGIN[1] + (lattice[at, 1] + 0.5) * CELL_DEGREES).round(4),
            "longitude": (ORIGIN[0] + (lattice[at, 0] + 0.5) * CELL_DEGREES).round(4),
            "depth_m": depth_m,
            "area": [f"A{number + 1}" for number in area],
            "region": np.where(area < areas * 3 // 8, "North", "South"),
            "zone": [
                f"Z{r * 2 * areas // count + 1:02}" if d < 60 else None
                for r, d in zip(rank, depth_m, strict=True)
            ],
            "substrate": (3.5 - shelter[at] + 1.6 * patches(2)[at]).round().clip(1, 7),
            "exposure": 1 + np.digitize(exposed, np.quantile(exposed, [0.25, 0.7])),
            "port_distance_nmi": (_distances(centre[at], PORTS).min(1) * CELL_NMI + 1).round(1),
            "closed_to": [text or None for text in closed_to],
        }
    ).sort(pl.col("cell").cast(int))


def make_temperatures(
    rng: np.random.Generator, cells: pl.DataFrame, years: np.ndarray, satellite_from: int
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A wharf's monthly series, and each cell's for the later years. Shallow water swings more."""
    year, month = np.repeat(years, 12), np.tile(np.arange(1, 13), len(years))
    summer = np.cos(2 * np.pi * (month - 2.2) / 12)
    anomaly = np.convolve(rng.normal(size=len(year) + 8), np.ones(9) / 3, "valid") * 0.6
    wharf_c = (17.2 + 3.2 * summer + anomaly).round(2)
    latitude = cells["latitude"].to_numpy()
    shallow = np.exp(-cells["depth_m"].to_numpy() / 30) - 0.4
    seen = year >= satellite_from
    sea_c = (
        wharf_c[seen, None]
        + 0.5 * (latitude - latitude.mean())
        + 3 * np.outer(summer[seen], shallow)
    )
    sea_c += rng.normal(0, 0.15, sea_c.shape)
    climate = pl.DataFrame({"series": "wharf_sst", "year": year, "month": month, "value": wharf_c})
    by_cell = climate.filter(seen).select("year", "month")
    by_cell = by_cell.join(cells.select("cell"), how="cross", maintain_order="left_right")
    return climate, by_cell.select("cell", "year", "month", temperature_c=sea_c.ravel().round(2))


def _distances(points: np.ndarray, others: np.ndarray) -> np.ndarray:
    return np.hypot(*(points.T[:, :, None] - others.T[:, None, :]))


def _flood(lattice: np.ndarray, depth: np.ndarray, count: int) -> np.ndarray:
    """Grow from the shallowest cell, always into the shallowest neighbour."""
    position = {tuple(point): i for i, point in enumerate(lattice.tolist())}
    edge, wet = [(depth.min(), int(depth.argmin()))], []
    seen = {edge[0][1]}
    while len(wet) < count:
        wet.append(heapq.heappop(edge)[1])
        x, y = lattice[wet[-1]]
        for point in ((x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)):
            beside = position.get(point)
            if beside is not None and beside not in seen:
                seen.add(beside)
                heapq.heappush(edge, (depth[beside], beside))
    return np.array(wet)
