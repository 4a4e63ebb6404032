import os
import signal
import socket
import subprocess
import sys

import pytest

from fluxscale_app.core.errors import InputError, refuse
from fluxscale_app.core.executor import LocalWorkers, open_executor, sound_outcomes
from fluxscale_app.core.progress import steady


def test_local_workers_keep_the_order():
    assert list(LocalWorkers(2).map(lambda n, _: -n, range(0, -9, -1), steady)) == list(range(9))


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_workers_start_deaf_to_ctrl_c_but_the_parent_is_not():
    def blocked(*_):
        return signal.SIGINT in signal.pthread_sigmask(signal.SIG_BLOCK, [])

    assert all(LocalWorkers(2).map(blocked, range(4), steady))
    assert not blocked(None)


def test_a_single_task_starts_no_worker():
    assert list(LocalWorkers(2).map(lambda *_: os.getpid(), [None], steady)) == [os.getpid()]


def test_the_faults_of_all_tasks_are_listed_after_the_sound_outcomes():
    def halve(number, pulse):
        if number % 2:
            raise refuse(None, str(number), "It is odd", "Add 1.")
        return number // 2

    found, reports = [], []
    with pytest.raises(InputError) as caught:
        found.extend(sound_outcomes(LocalWorkers(1), halve, [1, 2, 3, 4], reports.append))
    assert found == [(1, 1), (3, 2)] and reports == [1, 2, 3, 4]
    assert [problem.place for problem in caught.value.problems] == ["1", "3"]


def test_a_dead_worker_is_reported_plainly():
    with pytest.raises(InputError, match="worker process died"):
        list(LocalWorkers(2).map(lambda *_: os._exit(1), [1, 1], steady))


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "from fluxscale_app.core.executor import LocalWorkers\n"
        "print(list(LocalWorkers(2).map(lambda n, _: -n, [-1, -2], lambda: None)))\n",
        encoding="utf-8",
    )
    found = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert found.stdout.strip() == "[1, 2]"


def test_an_unreachable_scheduler_is_refused(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("fluxscale_app.core.executor._CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:  # bound by this test, and never listening
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match="No Dask scheduler"), open_executor(scheduler=address):
            pass
