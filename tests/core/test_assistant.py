"""The assistant is a real process here. Whatever befalls it, each job gives its outcome."""

import os
import subprocess
import sys
import time
import warnings
from pathlib import Path

import psutil
import pytest

from fluxscale_app.core.assistant import Job, assisted, while_waiting


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def by_assistant(function, *arguments):
    """The outcome of a job that the caller leaves alone until the assistant has begun it."""
    job = Job(function, *arguments)
    until(lambda: job._offer.running() or job._offer.done())
    return job.result()


def test_without_one_a_job_is_done_here_when_asked_for_and_once():
    calls = []
    job = Job(calls.append, 1)
    assert calls == []
    assert [job.result(), job.result(), calls] == [None, None, [1]]


def test_it_does_jobs_and_leaves_with_the_block():
    with assisted("json", "time:time"):
        assistant = by_assistant(os.getpid)
        assert by_assistant(print, "a stray line") is None
        assert by_assistant(bytes, 3_000_000) == bytes(3_000_000)
        assert by_assistant(os.getpid) == assistant != os.getpid()
    until(lambda: not psutil.pid_exists(assistant))


def test_the_caller_does_chores_and_later_jobs_rather_than_wait(tmp_path):
    gate = tmp_path / "open"
    waiting = f"import os, time\nwhile not os.path.exists({str(gate)!r}): time.sleep(0.005)"
    with assisted():
        first, later = Job(exec, waiting, {}), Job(os.getpid)
        until(first._offer.running)
        while_waiting(gate.touch)
        assert first.result() is None
        assert later.result() == os.getpid()


def test_errors_and_warnings_reach_the_caller():
    with assisted():
        with pytest.raises(ValueError, match="invalid literal"):
            by_assistant(int, "x")
        with pytest.warns(UserWarning, match="a missing glyph"):
            by_assistant(warnings.warn, "a missing glyph")
        assert Job(lambda: "cannot be pickled").result() == "cannot be pickled"
        assert by_assistant(os.getpid) != os.getpid()


def test_the_jobs_of_a_killed_assistant_are_done_here():
    with assisted():
        assistant = psutil.Process(by_assistant(os.getpid))
        assistant.kill()
        assert [by_assistant(os.getpid), by_assistant(os.getpid)] == [os.getpid()] * 2


@pytest.mark.parametrize("python", [sys.executable, "no such program"])
def test_one_that_cannot_start_is_not_missed(monkeypatch, python):
    monkeypatch.setattr(sys, "executable", python)
    with assisted("no_such_module"):
        assert Job(os.getpid).result() == os.getpid()


def test_it_does_not_outlive_a_killed_caller():
    code = """
import os, time
from fluxscale_app.core.assistant import Job, assisted
with assisted():
    job = Job(os.getpid)
    while not job._offer.done():
        time.sleep(0.005)
    print(job.result(), flush=True)
    os._exit(1)
"""
    line, root = [sys.executable, "-c", code], Path(__file__).parents[2]
    assistant = int(subprocess.run(line, cwd=root, capture_output=True, timeout=60).stdout)

    def is_gone():
        try:
            return psutil.Process(assistant).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    until(is_gone)
