"""Polygons in degrees, from a frame whose `geometry` is WKT or GeoJSON text."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl
import shapely
from shapely.affinity import translate

from ...contract import AnalysisError


def polygons_of(frame: pl.DataFrame, centre_longitude: float) -> list[shapely.Geometry]:
    """One valid shape a row, with longitudes within 180° of `centre_longitude`."""
    if "geometry" not in frame.columns:
        raise AnalysisError("A frame of polygons needs a column geometry, of WKT or GeoJSON text.")
    half = shapely.box(centre_longitude - 180, -90, centre_longitude + 180, 90)
    shapes = []
    for row in frame.iter_rows(named=True):
        shape = _parse(row)
        if not half.contains(shape):
            turns = [translate(shape, turn) for turn in (-360, 0, 360)]
            shape = shapely.union_all(shapely.intersection(turns, half))
        shapes.append(shape)
    return shapes


def origin(row: Mapping[str, Any]) -> str:
    """Which polygon a row holds, to open a message with."""
    if row.get("source_file") is None:
        return f"The polygon {str(row['geometry'])[:40]}"
    return f"{row['source_file']} feature {row['feature']}"


def _parse(row: Mapping[str, Any]) -> shapely.Geometry:
    text = str(row["geometry"]).strip()
    try:
        read = (shapely.from_geojson if text[:1] == "{" else shapely.from_wkt)(text)
    except shapely.errors.ShapelyError as error:
        raise AnalysisError(
            f"{origin(row)} is not a valid polygon ({error}). Each ring needs at least four "
            "positions of two numbers, and must end where it starts."
        ) from None
    # Twice, as a collection may hold multipolygons.
    parts = shapely.get_parts(shapely.get_parts(read))
    if not all(isinstance(part, shapely.Polygon) for part in parts):
        raise AnalysisError(f"{origin(row)} is not a polygon. Remove it, or draw it as an area.")
    east, north = shapely.get_coordinates(parts).T
    if not ((np.abs(north) <= 90) & (np.abs(east) <= 360)).all():
        raise AnalysisError(
            f"{origin(row)} is not in degrees with longitude first. Save it in WGS 84 (EPSG:4326)."
        )
    whole = [_unbroken(part) for part in parts if not part.is_empty]
    shape = shapely.union_all(shapely.make_valid(whole, method="structure", keep_collapsed=False))
    if not shape.area > 0:
        raise AnalysisError(f"{origin(row)} encloses nothing. Remove it, or redraw it.")
    return shape


def _unbroken(polygon: shapely.Polygon) -> shapely.Geometry:
    """A side from 179° to −179° crosses the date line, unless the ring spans the whole globe."""
    ring = shapely.get_coordinates(polygon.exterior)[:, 0]
    east = np.unwrap(ring, period=360)
    if np.allclose(east, ring) or abs(east[0] - east[-1]) > 1 or np.ptp(east) == 0:
        return polygon
    west = east.min() - 1
    return shapely.transform(polygon, lambda xy: np.c_[west + (xy[:, 0] - west) % 360, xy[:, 1]])
