"""`tamure grid`: files in, a `cells` file out."""

import logging
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ..analysis.contract import AnalysisError
from ..analysis.spatial.grid.run import build_grid
from ..analysis.spatial.grid.settings import GridSettings
from ..warehouse.errors import InputError
from ..warehouse.files import replacing
from ..warehouse.reading.geojson import read_areas, read_polygons
from ..warehouse.reading.points import read_bathymetry, read_positions

log = logging.getLogger(__name__)


def write_grid(
    *,
    bathymetry: Path,
    areas: Path,
    area_property: str | None,
    ports: Path | None,
    land: Path | None,
    output: Path,
    overwrite: bool,
    **settings: Any,
) -> None:
    if output.suffix.lower() != ".csv":
        raise InputError(f"The cells are written as CSV, so --output must end in .csv: {output}.")
    if output.resolve() in [path.resolve() for path in (bathymetry, areas, ports, land) if path]:
        raise InputError(f"{output} is one of the inputs. Name another --output.")
    if output.exists() and not overwrite:
        raise InputError(f"{output} exists. Name another --output, or add --overwrite.")
    try:
        result = build_grid(
            GridSettings(**settings),
            bathymetry=read_bathymetry(bathymetry),
            areas=read_areas(areas, str(areas), area_property),
            ports=read_positions(ports) if ports else None,
            land=read_polygons(land, str(land)) if land else None,
        )
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(f"--{str(fault['loc'][0]).replace('_', '-')}: {fault['msg']}.") from None
    except AnalysisError as error:
        raise InputError(str(error)) from None
    with replacing(output) as scratch:
        result.tables["cells"].write_csv(scratch)
    for warning in result.warnings:
        log.warning("%s", warning)
    print(*result.findings, f"Wrote {output}.", sep="\n")
