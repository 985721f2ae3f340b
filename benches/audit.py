#!/usr/bin/env python3
"""Holds `crdcheck audit --objects` to its budget, against the real API server on loopback.

    (cd tests/oracle/apiserver && go build -o ../../../target/serve ./serve)
    python3 benches/audit.py target/release/crdcheck target/serve

It fills a private server with CRDs, then with a tenth of the objects, then with all of them. At
both sizes it audits every object against a tightened copy of its CRD, and lists the same objects
without looking at them, with as many lists open at a time as the audit has. The exit status is 1
if the budget is missed. Needs Linux or macOS.
"""

from __future__ import annotations

import argparse
import http.client
import json
import re
import statistics
import subprocess
import sys
import tempfile
import threading
import time
import urllib.parse
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

MOST_MIB = 100.0
MOST_GROWTH = 1.25
MOST_RATIO = 1.5

LISTS_AT_ONCE = 4
PATIENCE_SECONDS = 600
GROUP = "bench.example.com"
CRDS = "/apis/apiextensions.k8s.io/v1/customresourcedefinitions"
CONTINUE = re.compile(rb'"continue":"([^"]+)"')

Json = dict[str, Any]


def crd(number: int, most_replicas: int) -> Json:
    """About 190 schema nodes and 45 kB, with patterns, keyed lists, defaults and CEL rules."""

    def node(kind: str, **keywords: object) -> Json:
        return {"type": kind, "description": "Says what the field is for, at the usual length. " * 4, **keywords}

    name = node("string", maxLength=63, pattern="^[a-z0-9]([-a-z0-9]*[a-z0-9])?$")
    port = node(
        "object",
        required=["name", "port"],
        properties={
            "name": name,
            "port": node("integer", minimum=1, maximum=65535),
            "protocol": node("string", enum=["TCP", "UDP"], default="TCP"),
        },
    )
    keyed = {"x-kubernetes-list-type": "map", "x-kubernetes-list-map-keys": ["name"]}
    section = node("object", properties={f"option{each}": node("string", maxLength=253) for each in range(10)})
    spec = node(
        "object",
        required=["owner"],
        properties={
            "owner": name,
            "replicas": node("integer", minimum=0, maximum=most_replicas),
            "ports": node("array", maxItems=16, items=port, **keyed),
            "selector": node("object", additionalProperties=node("string", maxLength=63)),
            **{f"section{each}": section for each in range(16)},
        },
    )
    spec["x-kubernetes-validations"] = [
        {"rule": "self.ports.all(p, p.port != 22)"},
        {"rule": "self.owner == oldSelf.owner"},
    ]
    schema = {"openAPIV3Schema": {"type": "object", "properties": {"spec": spec}}}
    return {
        "apiVersion": "apiextensions.k8s.io/v1",
        "kind": "CustomResourceDefinition",
        "metadata": {"name": f"kind{number}s.{GROUP}"},
        "spec": {
            "group": GROUP,
            "scope": "Namespaced",
            "names": {"plural": f"kind{number}s", "kind": f"Kind{number}"},
            "versions": [{"name": "v1", "served": True, "storage": True, "schema": schema}],
        },
    }


def kind_of(index: int, crds: int) -> int:
    """As in a real cluster, one kind has far more objects than the rest: here, half of them."""
    return 0 if index % 2 == 0 else index // 2 % crds


def resource(index: int, kind: int) -> Json:
    """About 1.5 kB as stored. One in ten has more replicas than the tightened CRD allows."""
    return {
        "apiVersion": f"{GROUP}/v1",
        "kind": f"Kind{kind}",
        "metadata": {"name": f"object-{index}", "labels": {"app": "bench"}},
        "spec": {
            "owner": "team-a",
            "replicas": 50 if index % 10 == 0 else 3,
            "ports": [{"name": f"port-{each}", "port": 8000 + each} for each in range(3)],
            "selector": {"app": "bench", "tier": "backend"},
            **{f"section{each}": {f"option{one}": "a value" for one in range(4)} for each in range(3)},
        },
    }


class Server:
    """The oracle's plain HTTP port, with one connection for each thread."""

    def __init__(self, url: str) -> None:
        address = urllib.parse.urlsplit(url)
        if address.hostname != "127.0.0.1":
            sys.exit(f"the server must be on loopback, not at {url}")
        self.url = url
        self._port = address.port
        self._local = threading.local()

    def request(self, method: str, path: str, body: Json | None = None) -> tuple[int, bytes]:
        if not hasattr(self._local, "connection"):
            self._local.connection = http.client.HTTPConnection("127.0.0.1", self._port, timeout=PATIENCE_SECONDS)
        connection: http.client.HTTPConnection = self._local.connection
        connection.request(method, path, json.dumps(body) if body else None, {"Content-Type": "application/json"})
        response = connection.getresponse()
        return response.status, response.read()

    def must(self, method: str, path: str, body: Json | None = None) -> bytes:
        """Waits for a resource that is not served yet."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        status, answer = self.request(method, path, body)
        while status == 404 and time.monotonic() < deadline:
            time.sleep(0.1)
            status, answer = self.request(method, path, body)
        if status >= 300:
            sys.exit(f"{method} {path}: {status} {answer[:300]!r}")
        return answer

    def drain(self, path: str) -> None:
        """Lists in kubectl's pages, and parses nothing but the continue token."""
        token = ""
        while found := CONTINUE.search(self.must("GET", f"{path}?limit=500&continue={token}")):
            token = urllib.parse.quote(found[1])


@contextmanager
def started(program: Path) -> Iterator[Server]:
    """The server stops when its standard input closes."""
    with subprocess.Popen([program], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        yield Server(json.loads(process.stdout.readline())["url"])


def each(work: Callable[[int], object], numbers: Iterable[int], at_once: int) -> None:
    with ThreadPoolExecutor(at_once) as pool:
        for _ in pool.map(work, numbers):
            pass


def time_listing(server: Server, crds: int) -> float:
    start = time.perf_counter()
    server.drain(CRDS)
    each(lambda kind: server.drain(f"/apis/{GROUP}/v1/kind{kind}s"), range(crds), LISTS_AT_ONCE)
    return time.perf_counter() - start


# A child starts with its parent's peak memory, so a fresh and small interpreter starts crdcheck.
MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[2:], timeout=float(sys.argv[1]))
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)
"""


def time_audit(crdcheck: Path, folder: Path, crds: int, objects: int) -> tuple[float, float]:
    """Gives seconds and peak MiB, once the report has proved to be whole."""
    audit = [str(crdcheck), "audit", "crds", "--objects", "--kubeconfig=kubeconfig", "--no-config", "--format=json"]
    command = [sys.executable, "-I", "-S", "-c", MEASURE, str(PATIENCE_SECONDS), *audit]
    done = subprocess.run(command, cwd=folder, env={"HOME": str(folder)}, capture_output=True, text=True, check=False)
    if done.returncode != 0 or not done.stdout:
        sys.exit(f"the audit failed: {done.stderr}")
    report = json.loads(done.stdout)
    summary = report["summary"]
    refused = sum(one["objects"]["count"] for one in report["findings"] if one["rule"] == "audit/object-refused")
    found = (summary["crds"], summary.get("objects"), refused, summary["unchecked"])
    if found != (crds, objects, len(range(0, objects, 10)), []):
        sys.exit(f"the audit is not whole; CRDs, objects, refused and unchecked are {found}")
    seconds, peak = done.stderr.split()[-2:]
    return float(seconds), int(peak) / (1 << 20 if sys.platform == "darwin" else 1 << 10)


@dataclass(frozen=True)
class Result:
    listing: float
    audit: float
    mib: float


def measure(server: Server, crdcheck: Path, folder: Path, crds: int, objects: int, runs: int) -> Result:
    time_listing(server, crds)  # The first list of a kind also sets up its storage.
    pairs = [(time_listing(server, crds), *time_audit(crdcheck, folder, crds, objects)) for _ in range(runs)]
    listings, audits, peaks = zip(*pairs)
    result = Result(statistics.median(listings), statistics.median(audits), max(peaks))
    print(
        f"{crds} CRDs, {objects:>6} objects: listing {result.listing:.2f} s, audit {result.audit:.2f} s, "
        f"ratio {result.audit / result.listing:.2f}, peak {result.mib:.1f} MiB",
        flush=True,
    )
    return result


def write_inputs(folder: Path, url: str, crds: int) -> None:
    kubeconfig = {
        "current-context": "bench",
        "contexts": [{"name": "bench", "context": {"cluster": "bench"}}],
        "clusters": [{"name": "bench", "cluster": {"server": url}}],
    }
    (folder / "kubeconfig").write_text(json.dumps(kubeconfig))
    (folder / "crds").mkdir()
    for number in range(crds):
        (folder / "crds" / f"kind{number}.json").write_text(json.dumps(crd(number, 10), indent=1))


def bounded(least: int, most: int) -> Callable[[str], int]:
    def number(text: str) -> int:
        if not least <= int(text) <= most:
            raise argparse.ArgumentTypeError(f"must be from {least} to {most}")
        return int(text)

    return number


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("crdcheck", type=Path, help="the binary to measure")
    parser.add_argument("server", type=Path, help="tests/oracle/apiserver/serve, built")
    parser.add_argument("--crds", type=bounded(1, 1000), default=200)
    parser.add_argument("--objects", type=bounded(10, 200_000), default=20_000)
    parser.add_argument("--runs", type=bounded(1, 20), default=3, help="times are the median of so many")
    arguments = parser.parse_args()
    crds: int = arguments.crds

    results: list[Result] = []
    with started(arguments.server.resolve()) as server, tempfile.TemporaryDirectory() as folder:

        def create(index: int) -> None:
            kind = kind_of(index, crds)
            server.must("POST", f"/apis/{GROUP}/v1/namespaces/team-{index % 7}/kind{kind}s", resource(index, kind))

        write_inputs(Path(folder), server.url, crds)
        each(lambda number: server.must("POST", CRDS, crd(number, 100)), range(crds), 4)
        stored = 0
        for objects in (arguments.objects // 10, arguments.objects):
            each(create, range(stored, objects), 16)
            stored = objects
            results.append(measure(server, arguments.crdcheck.resolve(), Path(folder), crds, objects, arguments.runs))

    few, many = results
    budget = [
        ("peak memory in MiB", many.mib, MOST_MIB),
        ("growth of memory with ten times the objects", many.mib / few.mib, MOST_GROWTH),
        ("time against merely listing", many.audit / many.listing, MOST_RATIO),
    ]
    for what, value, most in budget:
        print(f"{'ok' if value <= most else 'MISSED':<6} {what}: {value:.2f} (at most {most:g})")
    return int(any(value > most for _, value, most in budget))


if __name__ == "__main__":
    sys.exit(main())
