"""An ordered, lazy map over this process, local worker processes or a Dask cluster."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from .errors import InputError

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]
_CONNECT_SECONDS = 10


def _windowed(submit: Callable[..., Any], window: Callable[[], int]) -> Mapper:
    """Only a few tasks are in flight at a time, so memory does not grow with the job."""

    def mapper(function: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[Any]:
        pending: deque[Any] = deque()
        for task in tasks:
            pending.append(submit(function, task))
            while len(pending) > window():
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()

    return mapper


@contextmanager
def worker_pool(workers: int = 1, scheduler: str | None = None) -> Iterator[Mapper]:
    if workers < 1:
        raise InputError(f"--workers: must be at least 1, but is {workers}")
    if scheduler is not None:
        with _cluster(scheduler) as client:
            yield _windowed(
                lambda f, task: client.submit(_Call(f, task), pure=False),
                lambda: 2 * sum(client.nthreads().values()),
            )
    elif workers == 1:
        yield map
    else:
        from concurrent.futures import ProcessPoolExecutor

        pool = ProcessPoolExecutor(workers, initializer=_follow_parent)
        try:
            yield _windowed(pool.submit, lambda: 2 * workers)
        finally:
            pool.shutdown(cancel_futures=True)


class _Call:
    """Hides a task's data from Dask, which would search it for references to other tasks."""

    def __init__(self, function: Callable[[Any], Any], task: Any) -> None:
        self.function, self.task = function, task

    def __call__(self) -> Any:
        return self.function(self.task)


def _follow_parent() -> None:
    """A worker leaves Ctrl-C to its parent, and does not outlive it."""
    import multiprocessing
    import os
    import signal
    import threading

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=watch, daemon=True).start()


def _cluster(address: str) -> Any:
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
        client.wait_for_workers(1, timeout=6 * _CONNECT_SECONDS)
    except TimeoutError:
        client.close()
        raise InputError(f"--scheduler: {address} has no workers") from None
    return client
