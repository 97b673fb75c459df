"""Runs trials: in this process, on a local Dask cluster, or on a scheduler's workers."""

from __future__ import annotations

import asyncio
import logging
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from itertools import islice
from typing import Any

from swarm_vision.common.errors import InputError, RunError
from swarm_vision.experiments.sweep.journal import Record
from swarm_vision.experiments.sweep.trial import Trial, attempt, failure

MAX_WORKERS = 1024
"""Local worker processes."""

_WINDOW = 4096  # batches that the scheduler holds at once
_CONNECT_SECONDS = 15
# Ctrl-C reaches the whole process group. Only the driver should act on it.
_DEAF = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)\n"
# At its exit a worker would otherwise search all that it imported for garbage.
_BRISK = "import atexit, gc\natexit.register(gc.freeze)\n"
_LOCAL_CONFIG = {
    # On a busy machine a live process can stay silent for longer than Dask's 30 s.
    "distributed.comm.timeouts.connect": "300s",
    "distributed.comm.timeouts.tcp": "300s",
    # Dask's profiler, its clock and its eager return of memory all slow a loop of small arrays.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.nanny.pre-spawn-environ": {
        "OMP_NUM_THREADS": 1,
        "OPENBLAS_NUM_THREADS": 1,
        "NUMBA_NUM_THREADS": 1,
    },
}


class Workers:
    """Starts on first use, so that a finished sweep costs no cluster, and serves many sweeps."""

    def __init__(
        self,
        count: int | None = None,
        scheduler: str | None = None,
        notify: Callable[[str], object] = lambda _: None,
    ) -> None:
        if count is not None and scheduler is not None:
            raise InputError("give --workers or --scheduler, not both: a scheduler has its workers")
        if count is not None and not 1 <= count <= MAX_WORKERS:
            raise InputError(f"--workers {count} is out of range: it must be 1 to {MAX_WORKERS}")
        self._count, self._scheduler, self._notify = count, scheduler, notify
        self._resources = ExitStack()
        self._client: Any = None

    def __enter__(self) -> Workers:
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

    def run(self, trials: Sequence[Trial]) -> Iterator[tuple[Trial, Record]]:
        """Each trial with its record, or its failure, in the order that they finish."""
        if self._count == 1 or not trials:
            for batch in _batches(trials, len(trials)):
                yield from zip(batch, attempt(batch), strict=True)
            return
        client = self._connect()
        from distributed import KilledWorker, as_completed

        # Two batches or more for each worker, so that none is long idle at the end.
        share = len(trials) // (2 * max(sum(client.nthreads().values()), 1))
        waiting, finished = iter(_batches(trials, share)), as_completed(loop=client.loop)
        running: dict[Any, list[Trial]] = {}

        def submit(count: int) -> None:
            batches = list(islice(waiting, count))
            futures = client.map(attempt, batches, pure=False) if batches else []
            running.update(zip(futures, batches, strict=True))
            finished.update(futures)

        try:
            submit(_WINDOW)
            for future in finished:
                batch = running.pop(future)
                try:
                    records = future.result()
                except KilledWorker:
                    killed = failure("it killed each worker that ran it; is memory short?")
                    records = [killed] * len(batch)
                yield from zip(batch, records, strict=True)
                submit(1)
        except Exception as error:  # Dask has many errors for a lost or mismatched cluster
            cause = f"{type(error).__name__}: {error}".splitlines()[0]
            raise RunError(
                f"the cluster failed ({cause}); check that the scheduler runs and that its workers "
                "have this swarm_vision, then run the same command to resume"
            ) from error

    def _connect(self) -> Any:
        if self._client is None:
            from distributed import Client

            logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # `run` explains
            if self._scheduler is not None:
                asyncio.run(_knock(self._scheduler))
            client = Client(self._scheduler or self._local_cluster(), set_as_default=False)
            self._client = self._resources.enter_context(client)
            if not client.nthreads():
                self._notify(f"Waiting for a worker: `dask worker {self._scheduler}`")
        return self._client

    def _local_cluster(self) -> Any:
        import dask
        from dask.system import CPU_COUNT
        from distributed import LocalCluster

        self._resources.enter_context(dask.config.set(_LOCAL_CONFIG))
        cluster = LocalCluster(
            n_workers=self._count or CPU_COUNT,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            local_directory=self._resources.enter_context(tempfile.TemporaryDirectory()),
            preload=[_DEAF, _BRISK],
            silence_logs=logging.CRITICAL,
        )
        return self._resources.enter_context(cluster)


def _batches(trials: Sequence[Trial], most: int) -> list[list[Trial]]:
    """The trials in their order, with up to `most` seeds of one scenario brought together."""
    batches: list[list[Trial]] = []
    filling: dict[str, list[Trial]] = {}
    for trial in trials:
        batch = filling.get(point := trial.key.removesuffix(f"-{trial.seed}"))
        if batch is None or len(batch) >= min(trial.together, most):
            batch = filling[point] = []
            batches.append(batch)
        batch.append(trial)
    return batches


async def _knock(address: str) -> None:
    """Check that Dask answers at `address`. A client that fails to connect is slow to give up."""
    from distributed.comm import connect
    from distributed.security import Security

    try:
        options = Security().get_connection_args("client")
        await (await connect(address, timeout=_CONNECT_SECONDS, **options)).close()
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address!r} ({error}); "
            "give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786"
        ) from None
