"""The commands. Each imports what it needs, so that `--help` and `sql` start at once."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from shlex import quote
from typing import Annotated, Literal

import duckdb
import typer

from ..warehouse.database import refusal_file
from ..warehouse.errors import GateError, InputError
from ..warehouse.offline import keep_offline
from .output import Format, show_progress, show_query, show_summary

app = typer.Typer(
    help="A data warehouse and analysis service for fisheries science.",
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

ProjectOption = Annotated[Path, typer.Option(metavar="DIR", help="The project's folder.")]
HERE = Path(".")
_file = partial(typer.Option, metavar="FILE")


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"tamure {version('tamure')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


@app.command()
def demo(directory: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path("tamure-demo")) -> None:
    """Run two examples, and print their findings.

    One is a published assessment, and one a simulated fishery from samples to advice. DIR is
    tamure-demo by default.
    """
    from ..examples import write_demo

    with _plain_errors():
        projects = write_demo(directory)
    for project, heading in projects.items():
        print(f"\n{heading}\n{'=' * len(heading)}", flush=True)
        run(project)
    print("\nOpen the reports:")
    print(*(f"  {project.resolve() / 'reports' / 'index.html'}" for project in projects), sep="\n")


@app.command()
def init(
    directory: Annotated[Path, typer.Argument(metavar="DIR")],
    example: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="hauraki-1998, simulated-snapper, environment-study or spatial-snapper.",
        ),
    ] = None,
) -> None:
    """Start an empty project, or an example."""
    from ..examples import write_project

    with _plain_errors():
        write_project(directory, example)
    first = "" if example else f"Put your files in {directory / 'data'}. "
    command = "run" if example else "load"
    print(f"Wrote {directory}. {first}Next: tamure {command} --project {quote(str(directory))}")


@app.command()
def load(project: ProjectOption = HERE) -> None:
    """Read and check the files, and write the quality report."""
    with _plain_errors():
        from ..flows import load_project

        show_summary(load_project(project))


@app.command()
def run(
    project: ProjectOption = HERE,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Just this analysis and those that feed it. Repeatable."),
    ] = None,
) -> None:
    """Load, run what has changed, and write the reports."""
    with _plain_errors():
        _use_caches_of(project)
        from ..flows import run_project

        summary = run_project(project, only=only)
        show_summary(summary)
    if summary.failed:
        raise typer.Exit(1)


@app.command()
def sql(
    query: Annotated[str, typer.Argument(metavar="QUERY")],
    project: ProjectOption = HERE,
    format_: Annotated[
        Format | None,
        typer.Option("--format", help="Default: by the ending of --output, or else a table."),
    ] = None,
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="Write to a file.")] = None,
) -> None:
    """Answer a read-only SQL query.

    Put the query in quotes. Results are in the schema latest, and accepted data in curated:

    \b
      tamure sql "show tables from latest"
      tamure sql "from latest.parameters" --output parameters.xlsx
    """
    with _plain_errors():
        show_query(project, query, format_, output)


@app.command()
def runs(
    project: ProjectOption = HERE,
    format_: Annotated[Literal["table", "csv", "json"], typer.Option("--format")] = "table",
) -> None:
    """List the project's runs."""
    query = """
        select run_id, command, status, started_utc,
            date_diff('second', started_utc, finished_utc) as seconds, summary
        from meta.runs order by run_id"""
    with _plain_errors():
        show_query(project, query, Format(format_), None)
        if (refusal := refusal_file(project)).exists():
            logging.getLogger(__name__).warning(refusal.read_text(encoding="utf-8"))


@app.command()
def diff(
    first: Annotated[int, typer.Argument(metavar="RUN", help="A number from `tamure runs`.")],
    second: Annotated[int, typer.Argument(metavar="RUN", help="The run to set beside it.")],
    project: ProjectOption = HERE,
    everything: Annotated[bool, typer.Option("--all", help="Every row and parameter.")] = False,
) -> None:
    """Show what changed between two runs, and how far results moved."""
    from ..flows.diff import diff_runs
    from .audit import show_difference

    with _plain_errors():
        difference = diff_runs(project, first, second, everything=everything)
        show_difference(difference, first, second, everything=everything)


@app.command()
def reproduce(
    run_id: Annotated[int, typer.Argument(metavar="RUN")], project: ProjectOption = HERE
) -> None:
    """Refit a run from its stored inputs, and confirm the match."""
    from ..flows.reproduce import reproduce_run
    from .audit import show_reproductions

    with _plain_errors():
        reproductions = reproduce_run(project, run_id)
        show_reproductions(reproductions, run_id)
    if any(reproduction.faults for reproduction in reproductions):
        raise typer.Exit(1)


@app.command(
    context_settings={"ignore_unknown_options": True, "help_option_names": []},
    no_args_is_help=True,
)
def dbt(
    context: typer.Context,
    arguments: Annotated[list[str], typer.Argument(metavar="ARGS")],
    project: ProjectOption = HERE,
) -> None:
    """Run dbt's test, ls, compile, show or docs generate.

    They cover Tamure's models and those in the project's models/, and work on a copy of the
    warehouse. `tamure load` is what builds models.

    \b
      tamure dbt test --select package:local
      tamure dbt docs generate
    """
    if arguments in (["--help"], ["-h"]):
        print(context.get_help())
        return
    with _plain_errors():
        from ..flows.own_models.command import run_dbt

        raise typer.Exit(run_dbt(project, arguments))


@app.command()
def serve(
    project: ProjectOption = HERE,
    port: Annotated[int, typer.Option(min=0, max=65535, help="Of the server on 127.0.0.1.")] = 4200,
) -> None:
    """Run on the project's schedule, with Prefect's server and UI."""
    with _plain_errors():
        _use_caches_of(project)
        from ..flows.service import serve_project

        serve_project(project, port)


@app.command()
def grid(
    bathymetry: Annotated[
        Path, _file(help="Points: latitude, longitude, and depth_m or elevation_m.")
    ],
    areas: Annotated[Path, _file(help="GeoJSON polygons of the areas that catches are given by.")],
    area_property: Annotated[
        str | None, typer.Option(metavar="NAME", help="The property that names each area.")
    ] = None,
    ports: Annotated[Path | None, _file(help="Points: latitude and longitude.")] = None,
    land: Annotated[Path | None, _file(help="GeoJSON polygons, for a finer coast.")] = None,
    cell_minutes: Annotated[float, typer.Option(help="A cell's side.")] = 5,
    max_depth_m: Annotated[float, typer.Option(help="Deeper water is not habitat.")] = 100,
    min_cover: Annotated[float, typer.Option(help="A cell's least share of habitat.")] = 0.5,
    keep_isolated: Annotated[
        bool, typer.Option("--keep-isolated", help="Keep cells cut off from the main grid.")
    ] = False,
    project: ProjectOption = HERE,
    output: Annotated[Path | None, _file(help="Default: the project's data/cells.csv.")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace that file.")] = False,
) -> None:
    """Make the spatial model's cells from bathymetry and areas."""
    from .grid import write_grid

    with _plain_errors():
        write_grid(
            bathymetry=bathymetry,
            areas=areas,
            area_property=area_property,
            ports=ports,
            land=land,
            output=output or project / "data" / "cells.csv",
            overwrite=overwrite,
            cell_minutes=cell_minutes,
            max_depth_m=max_depth_m,
            min_cover=min_cover,
            keep_isolated=keep_isolated,
        )


def main() -> None:
    show_progress()
    app()


def _use_caches_of(project: Path) -> None:
    """Keep the libraries' own files in the project, and their tracebacks off the terminal."""
    keep_offline()
    cache = project.resolve() / ".tamure"
    os.environ.setdefault("JAX_COMPILATION_CACHE_DIR", str(cache / "jax"))
    os.environ.setdefault("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0.2")
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    if not os.environ.get("PREFECT_API_URL") and "PREFECT_HOME" not in os.environ:
        os.environ["PREFECT_HOME"] = str(cache / "prefect")
        profiles = Path(os.path.expanduser("~/.prefect/profiles.toml"))
        if profiles.is_file():
            os.environ.setdefault("PREFECT_PROFILES_PATH", str(profiles))


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (GateError, InputError, OSError, duckdb.IOException, duckdb.FatalException) as error:
        logging.getLogger(__name__).error("%s", error)
        raise typer.Exit(1 if isinstance(error, GateError) else 2) from None
