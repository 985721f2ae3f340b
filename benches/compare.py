#!/usr/bin/env python3
"""Runs crdcheck and its peers in turn on the same input, and prints ratios and peak memory.

Checkouts and peers are arguments; a row whose checkout is not given is left out, and one whose
peer is not given shows crdcheck alone. With --earlier, an earlier crdcheck takes its turn too.
docs/performance.md has the method and the figures.
"""

from __future__ import annotations

import argparse
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PROMETHEUS_CRD = "example/prometheus-operator-crd/monitoring.coreos.com_prometheuses.yaml"
GOLANGCI = """\
version: "2"
run: {relative-path-mode: wd}
linters:
  default: none
  enable: [kubeapilinter]
  settings: {custom: {kubeapilinter: {type: module, settings: {}}}}
issues: {max-same-issues: 0, max-issues-per-linter: 0, uniq-by-line: false}
"""

Command = list[str | Path]


@dataclass
class Times:
    wall: float
    # User and system time, of all threads.
    processor: float


def processor_seconds_so_far() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


@dataclass
class Job:
    command: Command
    directory: Path
    # A result cache to empty before each run, since crdcheck keeps none.
    cache: Path | None = None

    def run(self, wrapper: Command | None = None) -> Times:
        environment: Command = []
        if self.cache:
            shutil.rmtree(self.cache, ignore_errors=True)
            environment = ["env", f"GOLANGCI_LINT_CACHE={self.cache}"]
        command = [*environment, *(wrapper or []), *self.command]
        start = Times(time.perf_counter(), processor_seconds_so_far())
        done = subprocess.run(command, cwd=self.directory, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
        times = Times(time.perf_counter() - start.wall, processor_seconds_so_far() - start.processor)
        if done.returncode not in (0, 1):
            sys.exit(f"{self.command[0]} exited with {done.returncode}: {done.stderr.decode()[-500:]}")
        return times

    def peak_mib(self) -> float:
        """Through GNU time: a child of this process would count Python's memory as its own."""
        with tempfile.NamedTemporaryFile("r") as report:
            self.run(["time", "--quiet", "--format=%M", f"--output={report.name}"])
            return int(report.read()) / 1024


@dataclass
class Figure:
    seconds: float
    processor: float
    mib: float

    def __str__(self) -> str:
        return f"{self.seconds * 1000:,.0f} ms ({self.processor * 1000:,.0f}), {self.mib:.0f} MiB"


def measure(jobs: list[Job], runs: int) -> list[Figure]:
    """The median of `runs` turns, after two that warm the caches and read the memory."""
    peaks = [[job.peak_mib() for job in jobs] for _ in range(2)][-1]
    turns = [[job.run() for job in jobs] for _ in range(runs)]
    return [
        Figure(statistics.median(each.wall for each in times), statistics.median(each.processor for each in times), peak)
        for times, peak in zip(zip(*turns), peaks)
    ]


def row(title: str, ours: Job, peer: Job | None, options: argparse.Namespace) -> None:
    others: dict[str, Job] = {}
    if options.earlier:
        others["earlier"] = replace(ours, command=[options.earlier, *ours.command[1:]])
    if peer:
        others[Path(peer.command[0]).name] = peer
    own, *figures = measure([ours, *others.values()], options.runs)
    if not others:
        print(f"| {title} | {own} | | |", flush=True)
    for name, theirs in zip(others, figures):
        ratio = f"{theirs.seconds / own.seconds:.1f} ({theirs.processor / own.processor:.1f})"
        print(f"| {title} | {own} | {name}: {theirs} | {ratio} |", flush=True)


def kueue_rows(options: argparse.Namespace, scratch: Path) -> None:
    def job(binary: Path | None, *arguments: str | Path, cache: Path | None = None) -> Job | None:
        return Job([binary, *arguments], options.kueue, cache) if binary else None

    check: Command = [options.crdcheck, "check", "--no-config", "apis", "config/components/crd/bases"]
    generate = job(options.controller_gen, "crd:generateEmbeddedObjectMeta=true", "paths=./apis/...",
                   f"output:crd:dir={scratch / 'crds'}")
    row("`check` of kueue", Job(check, options.kueue), generate, options)

    config = scratch / "golangci.yml"
    config.write_text(GOLANGCI)
    lint = job(options.kube_api_linter, "run", "--config", config, "./apis/...", cache=scratch / "cache")
    conventions = Job([options.crdcheck, "check", "--config", config, "apis"], options.kueue)
    row("Conventions on kueue", conventions, lint, options)


def prometheus_row(options: argparse.Namespace, scratch: Path) -> None:
    sides = [scratch / "v0.92.0.yaml", scratch / "v0.93.0.yaml"]
    for side in sides:
        show: Command = ["git", "-C", options.prometheus_operator, "show", f"{side.stem}:{PROMETHEUS_CRD}"]
        side.write_bytes(subprocess.run(show, check=True, capture_output=True).stdout)
    peer = Job([options.crdify, *(side.as_uri() for side in sides)], scratch) if options.crdify else None
    row("`diff` of the prometheuses CRD", Job([options.crdcheck, "diff", *sides], scratch), peer, options)


def generated_project(folder: Path, kinds: int) -> Path:
    """Copies of the example operator, each in an API group of its own."""
    crds = sorted((ROOT / "crds").glob("*.yaml"))
    example = ROOT / "testdata/example"
    group = next(line.split()[1] for line in crds[0].read_text().splitlines() if line.startswith("  group: "))
    folder.mkdir()
    shutil.copy(example / "go.mod", folder)
    for copy in range(kinds // len(crds)):
        for source in [*example.glob("api/**/*.go"), *crds]:
            place = source.relative_to(example) if source.suffix == ".go" else Path("crds", source.name)
            target = folder / f"g{copy}" / place
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_text(source.read_text().replace(group, f"g{copy}.{group}"))
    return folder


def scaling_rows(options: argparse.Namespace, scratch: Path) -> None:
    jobs = [Job([options.crdcheck, "check"], generated_project(scratch / str(kinds), kinds)) for kinds in (200, 2000)]
    small, large = measure(jobs, options.runs)
    growth = f"{large.seconds / small.seconds:.1f} times the time, {large.mib / small.mib:.1f} times the memory"
    print(f"| `check` of 200 generated CRDs | {small} | | |\n| `check` of 2,000 | {large} | | {growth} |")


def main() -> None:
    def path(text: str) -> Path:
        return Path(text).resolve()

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--crdcheck", type=path, default=ROOT / "target/release/crdcheck")
    parser.add_argument("--kueue", type=path, help="a checkout, with its Go modules downloaded")
    parser.add_argument("--prometheus-operator", type=path, help="a clone with its tags")
    parser.add_argument("--kubernetes-api", type=path, help="a clone of kubernetes/api with its tags")
    parser.add_argument("--project", type=path, action="append", default=[], help="a checkout to check at its root")
    parser.add_argument("--earlier", type=path, help="an earlier build of crdcheck")
    for peer in ("--controller-gen", "--kube-api-linter", "--crdify"):
        parser.add_argument(peer, type=path, help="the peer's binary")
    parser.add_argument("--runs", type=int, default=15)
    options = parser.parse_args()
    if not shutil.which("time"):
        sys.exit("peak memory is read with GNU time; install it and rerun")

    print("Processor time is in brackets.\n\n| Work | crdcheck | Other | Times faster |\n| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as scratch:
        if options.kueue:
            kueue_rows(options, Path(scratch))
        if options.prometheus_operator:
            prometheus_row(options, Path(scratch))
        if options.kubernetes_api:
            releases = Job([options.crdcheck, "diff", "v0.35.0", "v0.36.0"], options.kubernetes_api)
            row("`diff` of two kubernetes/api releases", releases, None, options)
        for project in options.project:
            row(f"`check` of {project.name}", Job([options.crdcheck, "check"], project), None, options)
        scaling_rows(options, Path(scratch))


if __name__ == "__main__":
    main()
