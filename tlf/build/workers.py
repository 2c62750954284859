"""Making outputs in several processes.

Neighbouring outputs draw on the same datasets, so each worker gets a run of them and derives those once. A worker that
has finished its run takes from the far end of the longest.
"""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, wait
from typing import cast

from tlf.build.job import Job
from tlf.build.process import limit_threads, tune_memory
from tlf.build.product import Order, Product

Progress = Callable[[str, int, int], None]

_MOST_BY_DEFAULT = 4
_OUTPUTS_WORTH_A_WORKER = 12
_BYTES_OF_ALL_COPIES = 2 * 10**9


def produce_all(
    job: Job, simulated: bool, orders: Sequence[Order], jobs: int | None, progress: Progress
) -> Iterator[Product]:
    """The products, as they are finished. Without `jobs`, as many workers as cores, work and data allow."""
    if jobs is None:
        copies = _BYTES_OF_ALL_COPIES // (1 + job.data_bytes())  # each worker reads the data for itself
        jobs = min(_cores(), _MOST_BY_DEFAULT, len(orders) // _OUTPUTS_WORTH_A_WORKER, copies)
    if (jobs := min(jobs, len(orders))) > 1 and not job.debug:
        yield from _in_workers(job, simulated, orders, jobs, progress)
    elif orders:
        from tlf.build.produce import Producer

        yield from map(Producer(job, simulated, progress).produce, orders)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _deaf_to_interrupts() -> Iterator[None]:
    """A worker inherits this, or Ctrl-C would print a traceback for each one that is still starting."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


class _Worker:
    def __init__(self, run: Sequence[Order]) -> None:
        # A fork would inherit polars' threads in any state, and the lock on the folder.
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(far_end,), daemon=True)
        with _deaf_to_interrupts():
            self.process.start()
        far_end.close()
        self.run = deque(run)
        self.current: Order | None = None

    def send(self, message: object) -> None:
        # A worker that has died is noticed when its answer is due.
        with suppress(OSError):
            self.pipe.send(message)

    def take_next(self, others: Sequence["_Worker"]) -> None:
        longest = max((worker.run for worker in others), key=len)
        self.current = self.run.popleft() if self.run else longest.pop() if longest else None
        if self.current:
            self.send(self.current)


def _in_workers(job: Job, simulated: bool, orders: Sequence[Order], jobs: int, progress: Progress) -> Iterator[Product]:
    runs = [orders[len(orders) * n // jobs : len(orders) * (n + 1) // jobs] for n in range(jobs)]
    workers = [_Worker(run) for run in runs]
    try:
        for worker in workers:
            worker.send((job, simulated))
            worker.take_next(workers)
        while busy := {worker.pipe: worker for worker in workers if worker.current}:
            for pipe in wait(list(busy)):
                yield from _hear(busy[cast(Connection, pipe)], workers, progress)
        yield from (_lost(order, "no worker was left to make it") for worker in workers for order in worker.run)
    finally:
        for worker in workers:
            worker.process.kill()
            worker.process.join()
            worker.pipe.close()


def _hear(worker: _Worker, workers: Sequence[_Worker], progress: Progress) -> Iterator[Product]:
    try:
        message = worker.pipe.recv()
    except (EOFError, OSError):
        order, worker.current = cast(Order, worker.current), None
        yield _lost(order, "its process was stopped, perhaps for lack of memory; --jobs 1 needs less")
        return
    if isinstance(message, Product):
        worker.take_next(workers)
        yield message
    else:
        progress(*message)


def _lost(order: Order, cause: str) -> Product:
    return Product(order.output.id, error=f"{order.output.place}: {cause}.", exit_status=1)


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    limit_threads()
    tune_memory()
    from tlf.build.produce import Producer

    with suppress(EOFError, BrokenPipeError, ConnectionResetError):
        job, simulated = pipe.recv()
        producer = Producer(job, simulated, lambda *step: pipe.send(step))
        while True:
            pipe.send(producer.produce(pipe.recv()))
