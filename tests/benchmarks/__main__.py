"""Print the benchmarks as a Markdown table: python -m tests.benchmarks [NAME ...]"""

import importlib
import os
import sys

NAMES = (
    "kriging",
    "season",
    "years",
    "edits",
    "window",
    "downscaling",
    "restoration",
    "scintillometry",
    "daily",
    "accuracy",
    "starts",
    "agreement",
    "findings",
)

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"Unknown: {', '.join(unknown)}. The benchmarks are {', '.join(NAMES)}.")
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(variable, "1")  # as for the peers, which use one core
    print("| What | Measured | Goal |\n|---|---|---|")
    for name in sys.argv[1:] or NAMES:
        for row in importlib.import_module(f"tests.benchmarks.{name}").measure():
            print(f"| {' | '.join(row)} |", flush=True)
