"""Running jobs on Dask. Workers get frames, never the database."""

import logging
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import distributed
from prefect_dask.task_runners import DaskTaskRunner

from ..analysis.contract import AnalysisError
from ..analysis.parallel import spreading_with
from ..warehouse.errors import InputError
from .fingerprints import science_fingerprint
from .job import Job
from .steps import Computed, compute

log = logging.getLogger(__name__)

_CONNECT_TIMEOUT_S = 20


@contextmanager
def task_runner(setting: str) -> Iterator[DaskTaskRunner]:
    """A runner for the `[service] dask` setting."""
    with ExitStack() as stack:
        if setting.startswith("local"):
            cluster = _local_cluster(setting)
            stack.enter_context(cluster)
            address = cluster.scheduler_address
        else:
            address = setting
            _check_reachable(address)
        runner = stack.enter_context(DaskTaskRunner(address=address))
        runner.client.forward_logging("tamure", logging.INFO)
        yield runner


def compute_on_worker(job: Job, science: str) -> Computed:
    if science_fingerprint() != science:
        raise AnalysisError(
            f"The Dask worker {distributed.get_worker().address} has other versions of Tamure or "
            "its numerical libraries than this machine. Install the same ones there."
        )
    _prepare_worker()
    with spreading_with(_map_on_cluster):
        return compute(job)


def _map_on_cluster(function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
    # The waiting task gives up its slot, or a full cluster would wait on itself.
    with distributed.worker_client() as client:
        futures = [client.submit(_Piece(function, item), pure=False) for item in items]
        return [future.result() for future in futures]


class _Piece:
    """Opaque to Dask, which would rebuild the tuples and dictionaries of a plain argument."""

    __name__ = "piece"

    def __init__(self, function: Callable[[Any], Any], item: Any) -> None:
        self._function, self._item = function, item

    def __call__(self) -> Any:
        _prepare_worker()
        return self._function(self._item)


def _prepare_worker() -> None:
    import jax

    # A worker that has imported none of the models yet would compute in 32 bits.
    jax.config.update("jax_enable_x64", True)
    logging.getLogger("tamure").setLevel(logging.INFO)


def _local_cluster(setting: str) -> distributed.LocalCluster:
    workers = int(setting.partition(":")[2] or os.cpu_count() or 1)
    log.info("Starting %d Dask workers", workers)
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=logging.CRITICAL,
    )


def _check_reachable(address: str) -> None:
    try:
        with distributed.Client(
            address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False
        ) as client:
            if not client.nthreads():
                log.warning(
                    "The Dask scheduler at %s has no workers yet; waiting for one.", address
                )
    except OSError:
        raise InputError(
            f"No Dask scheduler answers at {address}. "
            "Start it, or change service.dask in tamure.toml."
        ) from None
