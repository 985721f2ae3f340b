#!/usr/bin/env python3
"""Times the three `code` rules against paralleltest and forbidigo, on one Go module.

    benches/code.py CRDCHECK MODULE [RUNS]

The linters are built from tests/oracle/linters. Each tool runs once untimed, which downloads the
module's dependencies and warms Go's build cache. Every tool has its default settings.
"""

from __future__ import annotations

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

LINTERS = Path(__file__).resolve().parent.parent / "tests/oracle/linters"


def median_seconds(command: list[str], module: Path, statuses: set[int], runs: int) -> float:
    """`statuses` are those with which the tool says that it did its job."""
    seconds = []
    for _ in range(runs + 1):
        start = time.perf_counter()
        done = subprocess.run(command, cwd=module, capture_output=True, text=True, errors="replace")
        seconds.append(time.perf_counter() - start)
        if done.returncode not in statuses:
            sys.exit(f"{command[0]} exited with {done.returncode}:\n{done.stderr[-2000:]}")
    return statistics.median(seconds[1:])


def main() -> None:
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    crdcheck, module = (Path(argument).resolve() for argument in sys.argv[1:3])
    runs = int(sys.argv[3]) if len(sys.argv) == 4 else 3
    subprocess.run(["go", "mod", "download"], cwd=module, check=True)
    with tempfile.TemporaryDirectory() as tools:
        subprocess.run(["go", "build", "-o", f"{tools}/", "tool"], cwd=LINTERS, check=True)
        # With 1 it passes over a package that does not compile, which only shortens its time.
        parallel = median_seconds([f"{tools}/paralleltest", "./..."], module, {0, 1, 3}, runs)
        forbidigo = median_seconds([f"{tools}/forbidigo", "./..."], module, {0}, runs)
    ours = median_seconds([str(crdcheck), "check", "--no-config", "--select", "code", "./..."], module, {0, 1}, runs)
    print(f"paralleltest {parallel:.2f} s, forbidigo {forbidigo:.2f} s, crdcheck {ours:.2f} s")
    print(f"crdcheck is {(parallel + forbidigo) / ours:.1f} times as fast as the two together")


if __name__ == "__main__":
    main()
