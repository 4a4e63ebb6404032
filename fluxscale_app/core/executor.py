"""One way to run independent tasks: in this process, on local workers, or on Dask."""

import functools
import itertools
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from multiprocessing import resource_tracker
from typing import Any, TypeVar

import loky

from fluxscale_app.core.errors import Cancelled, InputError, ProblemList, refuse
from fluxscale_app.core.progress import Pulse, steady

Task = TypeVar("Task")
Shared = TypeVar("Shared")
Outcome = TypeVar("Outcome")

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_MOST_PROCESSES, _MOST_THREADS = 8, 4
_PULSE_SECONDS = 0.05
_CONNECT_SECONDS = 5
_WORKER_WAIT_SECONDS = 30


class LocalWorkers:
    """Runs tasks on this machine: in worker processes, or here if there is one worker or task."""

    def __init__(self, workers: int | None = None) -> None:
        self._workers = workers or min(loky.cpu_count(), _MOST_PROCESSES)

    def map(
        self, function: Callable[[Task, Pulse], Outcome], tasks: Iterable[Task], pulse: Pulse
    ) -> Iterator[Outcome]:
        """The outcomes of a module-level function, in the order of its picklable tasks.

        ``pulse`` is called while an outcome is waited for. A task that runs here calls it itself.
        """
        remaining = iter(tasks)
        first = list(itertools.islice(remaining, min(self._workers, 2)))
        remaining = itertools.chain(first, remaining)
        if len(first) < 2:
            yield from (function(task, pulse) for task in remaining)
            return
        # Unlike multiprocessing, loky needs no __main__ guard in a user's script.
        pool = loky.ProcessPoolExecutor(
            self._workers, initializer=_follow_parent, initargs=(os.getpid(),), env=_ONE_THREAD
        )

        def submit(task: Task) -> Any:
            with _interrupts_blocked():
                return pool.submit(function, task, steady)

        try:
            yield from _in_order(submit, remaining, 2 * self._workers, pulse)
        except loky.BrokenProcessPool as error:
            raise refuse(
                None,
                "",
                "A worker process died, most likely for lack of memory",
                "Close other programs or set `workers` to 1, and run again.",
            ) from error
        finally:
            pool.shutdown(kill_workers=True)

    def map_sharing(
        self,
        function: Callable[[Shared, Task, Pulse], Outcome],
        shared: Shared,
        tasks: Iterable[Task],
        pulse: Pulse,
    ) -> Iterator[Outcome]:
        """As ``map``, but in threads, for tasks that all read an object too large to copy."""
        threads = min(self._workers, _MOST_THREADS)
        pool, stop = ThreadPoolExecutor(threads), threading.Event()

        def unless_stopped() -> None:
            if stop.is_set():
                raise Cancelled

        try:
            yield from _in_order(
                lambda task: pool.submit(function, shared, task, unless_stopped),
                tasks,
                2 * threads,
                pulse,
            )
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)


class _DaskWorkers:
    def __init__(self, client: Any) -> None:
        self._client = client

    def map(
        self, function: Callable[[Task, Pulse], Outcome], tasks: Iterable[Task], pulse: Pulse
    ) -> Iterator[Outcome]:
        # Tasks travel with the call, so the scheduler can rerun those of a lost worker.
        return self._run([function], tasks, pulse)

    def map_sharing(
        self,
        function: Callable[[Shared, Task, Pulse], Outcome],
        shared: Shared,
        tasks: Iterable[Task],
        pulse: Pulse,
    ) -> Iterator[Outcome]:
        # Every worker gets a copy, so losing one of them loses nothing.
        sent = self._client.scatter([shared], broadcast=True, hash=False)
        return self._run([function, *sent], tasks, pulse)

    def _run(self, call: list[Any], tasks: Iterable[Task], pulse: Pulse) -> Iterator[Any]:
        def submit(task: Task) -> Any:
            return self._client.submit(*call, task, steady, pure=False)

        return _in_order(submit, tasks, 2 * max(sum(self._client.nthreads().values()), 1), pulse)


Executor = LocalWorkers | _DaskWorkers


@contextmanager
def open_executor(
    workers: int | None = None, scheduler: str | None = None, is_small: bool = False
) -> Iterator[Executor]:
    """The Dask cluster at ``scheduler``; else local workers, unless the job ``is_small``."""
    if scheduler is None:
        yield LocalWorkers(1 if is_small else workers)
        return
    with _connect(scheduler) as client:
        yield _DaskWorkers(client)


def sound_outcomes(
    executor: Executor,
    function: Callable[[Task, Pulse], Outcome],
    tasks: Iterable[Task],
    report: Callable[[int], None],
) -> Iterator[tuple[int, Outcome]]:
    """Each task's number and outcome. The faults of all that fail are raised together, at the end.

    ``report`` is called often, with the number of tasks that are done.
    """
    problems, done = ProblemList(), 0
    guarded = functools.partial(_outcome_or_problems, function)
    for outcome in executor.map(guarded, tasks, lambda: report(done)):
        if isinstance(outcome, ProblemList):
            problems += outcome
        else:
            yield done, outcome
        report(done := done + 1)
    problems.raise_any()


def _outcome_or_problems(function: Callable[[Task, Pulse], Any], task: Task, pulse: Pulse) -> Any:
    try:
        return function(task, pulse)
    except InputError as error:
        return ProblemList(error.problems)


def _connect(scheduler: str) -> Any:
    place = f"`scheduler` {scheduler}"
    try:
        from distributed import Client
    except ImportError as error:
        remedy = 'Install Fluxscale with Python, from its source folder: pip install ".[cluster]"'
        raise refuse(None, place, "Dask is not installed", remedy) from error
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        remedy = "Check the address that 'dask scheduler' printed, or leave out `scheduler`."
        raise refuse(None, place, "No Dask scheduler answers there", remedy) from error
    try:
        client.wait_for_workers(1, timeout=_WORKER_WAIT_SECONDS)
    except TimeoutError as error:
        client.close()
        remedy = f"Start one with: dask worker {scheduler}"
        raise refuse(None, place, "The scheduler has no workers", remedy) from error
    return client


def _in_order(
    submit: Callable[[Task], Any], tasks: Iterable[Task], ahead: int, pulse: Pulse
) -> Iterator[Any]:
    """The result of the future that ``submit`` gives for each task, with ``ahead`` in flight."""
    remaining = iter(tasks)
    pending = deque(map(submit, itertools.islice(remaining, ahead)))
    while pending:
        finished = threading.Event()
        pending[0].add_done_callback(lambda _, finished=finished: finished.set())
        while not finished.wait(_PULSE_SECONDS):
            pulse()
        outcome = pending.popleft().result()
        pending.extend(map(submit, itertools.islice(remaining, 1)))
        yield outcome


@contextmanager
def _interrupts_blocked() -> Iterator[None]:
    """Workers started in the block inherit this, so Ctrl-C cannot break into their start-up."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # Starting it later would lift the block.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and exit if it is killed."""
    import psutil

    def watch() -> None:
        while psutil.pid_exists(parent):
            time.sleep(1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
