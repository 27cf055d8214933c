"""Spread a run's indexes over this process, several, or a Dask cluster."""

import math
import multiprocessing
import os
import sys
from collections.abc import Generator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import closing, suppress
from pathlib import Path

from factory.engine.history.calculation import Progress
from factory.errors import FactoryError
from factory.market.market import Market
from factory.runs.job import Job, part_of
from factory.runs.outputs import Output, run_batch
from factory.spec.model import Definition

Results = list[Output | FactoryError]

# A batch computes its shared parents once, and holds all its histories in memory.
_LARGEST_BATCH = 50
_WORTH_A_PROCESS = 25  # indexes
_CONNECT_SECONDS = 15
_worker_market: Market  # a pool gives a worker no other place to keep what it starts with


def run_all(
    definitions: Sequence[Definition],
    market: Market,
    job: Job,
    progress: Progress,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: Path | None = None,
) -> Generator[tuple[Definition, Output | FactoryError]]:
    """Results come in the order of the definitions. With `out`, some may come saved already."""
    jobs = jobs or default_jobs(len(definitions), os.cpu_count() or 1)
    if scheduler:
        results = _on_cluster(definitions, market, job, scheduler)
    elif jobs > 1 and len(definitions) > 1:
        results = _in_processes(definitions, market, job, jobs, out)
    else:
        results = _here(definitions, market, job, progress)
    with closing(results):
        for done, pair in enumerate(zip(definitions, results, strict=True), 1):
            if scheduler or jobs > 1:
                progress(done, len(definitions))
            yield pair


def default_jobs(indexes: int, cores: int) -> int:
    """Each process computes its own parents, which takes about as long as a few indexes."""
    return min(math.ceil(indexes / _WORTH_A_PROCESS), cores)


def _batches(definitions: Sequence[Definition], workers: int) -> list[Sequence[Definition]]:
    rounds = math.ceil(len(definitions) / (workers * _LARGEST_BATCH))
    size = math.ceil(len(definitions) / (workers * rounds))
    return [definitions[start : start + size] for start in range(0, len(definitions), size)]


def _here(
    definitions: Sequence[Definition], market: Market, job: Job, progress: Progress
) -> Generator[Output | FactoryError]:
    batches = _batches(definitions, 1)
    for number, batch in enumerate(batches):
        yield from run_batch(batch, market, job, part_of(progress, number, len(batches)))


def _keep(market: Market) -> None:
    global _worker_market
    _worker_market = market


def _run_on_kept(batch: Sequence[Definition], job: Job, out: Path | None) -> Results:
    """To send the files back would take longer than to write them."""
    results: Results = []
    for result in run_batch(batch, _worker_market, job):
        if out and isinstance(result, Output):
            with suppress(FactoryError):  # the command tries again, and says why it cannot
                result = result.saved(out)
        results.append(result)
    return results


def _in_processes(
    definitions: Sequence[Definition], market: Market, job: Job, jobs: int, out: Path | None
) -> Generator[Output | FactoryError]:
    batches = _batches(definitions, jobs)
    # A forked worker shares the market's memory; any other is sent it once.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    with ProcessPoolExecutor(min(jobs, len(batches)), context, _keep, (market,)) as pool:
        others = set(multiprocessing.active_children())
        futures = [pool.submit(_run_on_kept, batch, job, out) for batch in batches]
        workers = set(multiprocessing.active_children()) - others
        for batch in batches:
            try:
                yield from futures.pop(0).result()
            except BrokenExecutor:  # a worker was killed, most likely for lack of memory
                yield from run_batch(batch, market, job)
            except (GeneratorExit, KeyboardInterrupt):  # nobody will hear what they save
                for worker in workers:
                    worker.terminate()
                raise


class _Parcel:
    """Keeps Dask from taking a dataclass apart in search of futures."""

    def __init__(self, *contents: object) -> None:
        self.contents = contents


def _run_parcels(shared: _Parcel, work: _Parcel) -> _Parcel:
    (market,), (batch, job) = shared.contents, work.contents
    return _Parcel(*run_batch(batch, market, job))  # type: ignore[arg-type]


def _on_cluster(
    definitions: Sequence[Definition], market: Market, job: Job, address: str
) -> Generator[Output | FactoryError]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise FactoryError(
            "--scheduler needs Dask. Install index-factory with its 'cluster' extra."
        ) from None
    from concurrent.futures import CancelledError

    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise FactoryError(
            f"no Dask scheduler answers at {address} ({error}). Check the address."
        ) from None
    with client:
        threads = sum(client.nthreads().values())
        if not threads:
            raise FactoryError(f"the cluster at {address} has no workers. Start some.")
        shared = client.scatter(_Parcel(market), broadcast=True, hash=False)
        batches = _batches(definitions, threads * 2)
        futures = [
            client.submit(_run_parcels, shared, _Parcel(batch, job), pure=False)
            for batch in batches
        ]
        for batch in batches:
            try:
                yield from futures.pop(0).result().contents
            except (KilledWorker, CancelledError):  # no worker that had the market is left
                yield from run_batch(batch, market, job)
