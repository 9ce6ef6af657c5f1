"""An ordered, lazy map over this process, local worker processes or a Dask cluster."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from .errors import InputError

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]
"""Like the built-in `map`: it takes a function and tasks, and yields the results in order."""

_TASKS_PER_WORKER = 2  # in flight at a time, so that a worker need not wait for its next task
_CONNECT_SECONDS = 10
_FIRST_WORKER_SECONDS = 60


@contextmanager
def worker_pool(workers: int = 1, scheduler: str | None = None) -> Iterator[Mapper]:
    """A map over the Dask cluster at the address `scheduler`, or else over `workers` processes.

    With one worker and no scheduler, the work is done in this process.
    """
    if workers < 1:
        raise InputError(f"--workers: must be at least 1, but is {workers}")
    if scheduler is not None:
        with _cluster_mapper(scheduler) as mapper:
            yield mapper
    elif workers > 1:
        with _process_mapper(workers) as mapper:
            yield mapper
    else:
        yield map


def _bounded_mapper(submit: Callable[..., Any], worker_count: Callable[[], int]) -> Mapper:
    """A map that keeps few tasks in flight, so that memory does not grow with the job.

    `submit(function, task)` returns a future. `worker_count` is asked again and again, because a
    cluster may grow or shrink.
    """

    def mapper(function: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[Any]:
        """Yield function(task) for each task, in order."""
        pending: deque[Any] = deque()
        for task in tasks:
            pending.append(submit(function, task))
            while len(pending) > _TASKS_PER_WORKER * worker_count():
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()

    return mapper


@contextmanager
def _process_mapper(workers: int) -> Iterator[Mapper]:
    """A map over local processes. On leaving, tasks that have not begun are cancelled."""
    from concurrent.futures import ProcessPoolExecutor

    pool = ProcessPoolExecutor(workers, initializer=_prepare_worker)
    try:
        yield _bounded_mapper(pool.submit, lambda: workers)
    finally:
        pool.shutdown(cancel_futures=True)


def _prepare_worker() -> None:
    """Make a worker process leave Ctrl-C to its parent, and not outlive it."""
    import signal
    import threading

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    """Wait for the parent process to end, and then end this one at once."""
    import multiprocessing
    import os

    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        os._exit(1)


@contextmanager
def _cluster_mapper(address: str) -> Iterator[Mapper]:
    """A map over a Dask cluster. On leaving, the connection is closed."""
    with _connect(address) as client:

        def submit(function: Callable[[Any], Any], task: Any) -> Any:
            """The future of function(task)."""
            return client.submit(_Call(function, task), pure=False)

        def thread_count() -> int:
            """How many tasks the cluster can run at once."""
            return sum(client.nthreads().values())

        yield _bounded_mapper(submit, thread_count)


class _Call:
    """Hides a task's data from Dask, which would search it for references to other tasks."""

    def __init__(self, function: Callable[[Any], Any], task: Any) -> None:
        self.function = function
        self.task = task

    def __call__(self) -> Any:
        return self.function(self.task)


def _connect(address: str) -> Any:
    """A Dask client of the scheduler, once that has a worker. Raises InputError otherwise."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler: Dask is not installed; install reachcert with the extra "cluster"'
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler: cannot connect to {address}: {error}") from None
    try:
        client.wait_for_workers(1, timeout=_FIRST_WORKER_SECONDS)
    except TimeoutError:
        client.close()
        raise InputError(f"--scheduler: {address} has no workers") from None
    return client
