"""Polygons from a GeoJSON file. Their geometry stays as text, for `analysis` to judge."""

import json
import re
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from ..errors import InputError
from .delivery import quote, quote_all
from .text import TextFile

_ADVICE = "Save it as GeoJSON, in WGS 84 (EPSG:4326)."
# Longitude and latitude on WGS 84, or on a datum within metres of it: NZGD2000, ETRS89, NAD83, GDA.
_DEGREES = re.compile(r"CRS:?84|\b(4326|4979|4167|4258|4269|4283|7844)\b")


def read_polygons(path: Path, name: str) -> pl.DataFrame:
    """A row for each feature: `geometry`, `source_file` and `feature`, which counts from 1."""
    return _frame(_features(path, name), name)


def read_areas(path: Path, name: str, name_property: str | None) -> pl.DataFrame:
    """Polygons with an `area`, from the property given, or `area`, `name` or the only one."""
    features = _features(path, name)
    properties = [p if isinstance(p := f.get("properties"), dict) else {} for f in features]
    examples = {key: value for own in reversed(properties) for key, value in own.items()}
    by_case = {key.lower(): key for key in examples}
    wanted = (
        [name_property]
        if name_property
        else ["area", "name", *examples][: 2 + (len(examples) == 1)]
    )
    key = next((by_case[w.lower()] for w in wanted if w.lower() in by_case), None)
    if key is None:
        shown = quote_all(f"{key}: {value}" for key, value in examples.items()) or "none"
        raise InputError(
            f"{name}: say with --area-property which property names the areas. It has {shown}."
        )
    names = []
    for number, own in enumerate(properties, 1):
        value = own.get(key)
        if isinstance(value, float) and not value.is_integer():
            raise InputError(
                f"{name} feature {number}: {quote(key)} is {value:g}, which is a size and not a "
                "name. Choose another property with --area-property."
            )
        text = "" if value is None else str(int(value) if isinstance(value, float) else value)
        if not text.strip():
            raise InputError(f"{name} feature {number} has no {quote(key)}. Name every area.")
        names.append(text.strip())
    return _frame(features, name).with_columns(area=pl.Series(names))


def _frame(features: list[dict[str, Any]], name: str) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "geometry": [json.dumps(f["geometry"], sort_keys=True) for f in features],
            "source_file": name,
            "feature": range(1, len(features) + 1),
        }
    )


def _features(path: Path, name: str) -> list[dict[str, Any]]:
    document = _document(path, name)
    if not isinstance(document, dict) or "type" not in document:
        raise InputError(f"{name} is JSON, but not GeoJSON. {_ADVICE}")
    if document.get("crs") and not _DEGREES.search(crs := json.dumps(document["crs"])):
        raise InputError(f"{name} is in another coordinate system, {crs[:120]}. {_ADVICE}")
    features = {
        "FeatureCollection": document.get("features"),
        "Feature": [document],
    }.get(str(document["type"]), [{"geometry": document}])
    if not isinstance(features, list) or not features:
        raise InputError(f"{name} holds no feature. Draw at least one polygon.")
    for number, feature in enumerate(features, 1):
        geometry = feature.get("geometry") if isinstance(feature, dict) else None
        kind = geometry.get("type") if isinstance(geometry, dict) else None
        if kind not in ("Polygon", "MultiPolygon", "GeometryCollection"):
            found = f"is a {quote(str(kind))}" if kind else "has no geometry"
            raise InputError(f"{name} feature {number} {found}. Remove it, or make it a polygon.")
    return features


def _document(path: Path, name: str) -> Any:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{name} cannot be opened: {error.strerror}. Correct the path.") from None
    try:
        # A whole file is often one line, far longer than a table's may be.
        text = content.decode(TextFile(partial(path.open, "rb"), name, None).encoding)
        return json.loads(text.strip("\ufeff\x1a"))
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name} line {error.lineno} is not JSON: {error.msg}. {_ADVICE}"
        ) from None
    except (InputError, ValueError, RecursionError):
        raise InputError(f"{name} is not GeoJSON text. {_ADVICE}") from None
