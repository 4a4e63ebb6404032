"""Stopwatches, and what the benchmarks need from outside."""

import os
import shutil
import subprocess
import sys
import threading
import time
import timeit
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil


class Usage(NamedTuple):
    seconds: float
    peak_bytes: int
    """Resident memory, summed over the command and its workers."""
    cores: float

    def __str__(self):
        return f"{self.seconds:.1f} s, {self.peak_bytes / 1e6:.0f} MB, {self.cores:.1f} cores"


def quickest(work, repeats=3):
    return min(timeit.repeat(work, number=1, repeat=repeats))


def fluxscale_command(*arguments):
    """Run the command line in a process of its own, and watch it."""
    line = [sys.executable, "-m", "fluxscale_app", *map(str, arguments)]
    # An installed program has its bytecode, so let a checkout keep it too.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    start, ended, sizes, busy = time.perf_counter(), threading.Event(), [0], {}

    def watch(command):
        while not ended.wait(0.1):
            with suppress(psutil.Error):
                family = [command, *command.children(recursive=True)]
                sizes.append(sum(member.memory_info().rss for member in family))
                busy.update({member.pid: sum(member.cpu_times()[:2]) for member in family})

    with subprocess.Popen(line, env=environment, **streams) as process:
        threading.Thread(target=watch, args=[psutil.Process(process.pid)], daemon=True).start()
        _, errors = process.communicate()
    seconds = time.perf_counter() - start
    ended.set()
    if process.returncode:
        raise RuntimeError(errors.decode())
    return Usage(seconds, max(sizes), sum(busy.values()) / seconds)


def reference_data():
    folder = os.environ.get("FLUXSCALE_TEST_DATA")
    return Path(folder).resolve() if folder else None


def has_atakrig():
    check = ["Rscript", "-e", "library(atakrig)"]
    return shutil.which("Rscript") and not subprocess.run(check, capture_output=True).returncode


def run_atakrig(script, folder, variogram):
    """The seconds that an R script beside this file reports, for an exponential variogram."""
    (structure,) = variogram.structures
    arguments = Path(__file__).with_name(script), folder, structure.sill, structure.range
    line = ["Rscript", *map(str, arguments)]
    return float(subprocess.run(line, capture_output=True, check=True).stdout)
