"""The input tables. Each column is declared here alone.

The readers, the checks and the templates of `tamure init` use the declarations as they run.
`make docs` writes dbt's lists and contracts from them, and the manual's tables.
"""

from . import assessment, environment, sampling, surveys, tags
from .assessment import AT_AGE_UNITS
from .declaration import Column, Table

__all__ = ["AT_AGE_QUANTITIES", "AT_AGE_UNITS", "TABLES", "Column", "Table"]

TABLES = {
    table.name: table
    for table in (
        sampling.LANDINGS,
        surveys.STATIONS,
        surveys.STATION_CATCHES,
        surveys.STRATA,
        sampling.LENGTHS,
        sampling.OTOLITHS,
        sampling.READINGS,
        tags.TAG_RELEASES,
        tags.TAG_RECAPTURES,
        tags.TAG_SCANS,
        environment.CLIMATE,
        environment.CELLS,
        environment.CELL_TEMPERATURES,
        assessment.CATCH_SHARES,
        assessment.CATCHES,
        assessment.INDICES,
        assessment.AGE_COMPOSITIONS,
        assessment.AT_AGE,
    )
}
AT_AGE_QUANTITIES = tuple(AT_AGE_UNITS)
