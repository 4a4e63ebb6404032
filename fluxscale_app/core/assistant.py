"""A light second process that shares the jobs too short for workers, such as figures.

A worker needs all the libraries, which take as long to load as such jobs take to do. The
assistant loads only a few, and does so while the command loads its own. Nothing depends on
it: a job that it has not begun, or that fails or warns there, is done by the caller.
"""

import functools
import gc
import os
import pickle
import pkgutil
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import IO, Any, Generic, TypeVar, cast

from fluxscale_app.core.process import ONE_THREAD, lasting_objects, tune_memory

Outcome = TypeVar("Outcome")
_Pastimes = dict[object, Callable[[], object]]
"""What the caller can do rather than wait: chores, and jobs that the assistant has not begun."""


class _Assistant:
    def __init__(self, preparations: Iterable[str]) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, *preparations],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            pipesize=1_000_000,  # or a reply comes in small pieces, and each waits for the GIL
            env=os.environ | ONE_THREAD | {"PYTHONPATH": os.pathsep.join(sys.path)},
        )
        self._requests = cast(IO[bytes], self._process.stdin)
        self._replies = cast(IO[bytes], self._process.stdout)
        self._courier = ThreadPoolExecutor(1)
        self.pastimes: _Pastimes = {}
        self.offer(int)  # Until this is answered, the jobs behind it can be taken back.

    def offer(self, call: Callable[[], Outcome]) -> Future[list[Outcome]] | None:
        try:
            request = pickle.dumps(call, pickle.HIGHEST_PROTOCOL)
        except (pickle.PicklingError, AttributeError, TypeError):
            return None
        return self._courier.submit(self._ask, request)

    def dismiss(self) -> None:
        self._process.kill()
        self._courier.shutdown(cancel_futures=True)
        with suppress(OSError):
            self._requests.close()
        self._replies.close()
        self._process.wait()

    def _ask(self, request: bytes) -> list[Any]:
        """The outcome in a list, which is empty if there is none."""
        try:
            pickle.dump(request, self._requests)  # wrapped, so that one bad request ends nothing
            self._requests.flush()
            return pickle.load(self._replies)
        except (OSError, EOFError, pickle.UnpicklingError):
            return []


_assistant: ContextVar[_Assistant | None] = ContextVar("assistant", default=None)


@contextmanager
def assisted(*preparations: str) -> Iterator[None]:
    """Share the block's jobs with an assistant.

    It first imports each "module" of the ``preparations``, and calls each "module:function".
    """
    assistant = None
    with suppress(OSError):
        assistant = _Assistant(preparations)
    token = _assistant.set(assistant)
    try:
        yield
    finally:
        _assistant.reset(token)
        if assistant:
            assistant.dismiss()


class Job(Generic[Outcome]):
    """A call that is offered to the assistant, if there is one."""

    def __init__(self, function: Callable[..., Outcome], *arguments: Any) -> None:
        self._call = functools.partial(function, *arguments)
        self._outcome: list[Outcome] = []
        self._offer: Future[list[Outcome]] | None = None
        self._pastimes: _Pastimes = {}
        if assistant := _assistant.get():
            self._offer, self._pastimes = assistant.offer(self._call), assistant.pastimes
            self._pastimes[self] = self._take_back

    def result(self) -> Outcome:
        self._pastimes.pop(self, None)
        while self._offer and self._offer.running() and self._pastimes:
            self._pastimes.pop(next(iter(self._pastimes)))()
        if not self._outcome and self._offer and not self._offer.cancel():
            self._outcome = self._offer.result()
        self._outcome = self._outcome or [self._call()]
        return self._outcome[0]

    def _take_back(self) -> None:
        if self._offer and self._offer.cancel():
            self._outcome = [self._call()]


def while_waiting(chore: Callable[[], object]) -> None:
    """Do ``chore`` the next time that the assistant is waited for, if that ever comes."""
    if assistant := _assistant.get():
        assistant.pastimes[object()] = chore


def _serve(preparations: Iterable[str]) -> None:
    """Answer until the pipe closes, as it does when the caller is killed."""
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # a stray print must not pass for a reply
    tune_memory()
    with lasting_objects():
        for name in preparations:
            if callable(found := pkgutil.resolve_name(name)):
                found()
    for category in (UserWarning, RuntimeWarning):
        warnings.simplefilter("error", category)
    while True:
        request, answer = pickle.load(sys.stdin.buffer), []
        with suppress(Exception):
            answer.append(pickle.loads(request)())
        pickle.dump(answer, replies, pickle.HIGHEST_PROTOCOL)
        replies.flush()
        gc.collect()  # a figure is full of cycles, and its pixels are large


if __name__ == "__main__":
    _serve(sys.argv[1:])
