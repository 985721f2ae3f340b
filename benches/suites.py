#!/usr/bin/env python3
"""Replays a project's test suites on the real API server, and times `crdcheck test` against that.

    benches/suites.py CRDCHECK SERVE PROJECT [PATH]...

SERVE is tests/oracle/apiserver/serve, built. Only the requests of the cases are timed, and not the
server's start or the installing of CRDs. Each case's answer is also held to what the case expects,
so this confirms the output of `--suggest` too. Needs PyYAML.
"""

from __future__ import annotations

import http.client
import json
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

Json = dict[str, Any]
CRDS = "/apis/apiextensions.k8s.io/v1/customresourcedefinitions"


class Loader(yaml.CSafeLoader):
    """Leaves times and `=` as the strings that Kubernetes takes them for."""


for tag in ("timestamp", "value"):
    Loader.add_constructor(f"tag:yaml.org,2002:{tag}", Loader.construct_yaml_str)


class Refused(Exception):
    """The server's message."""


class Server:
    def __init__(self, address: str) -> None:
        self.connection = http.client.HTTPConnection(address)
        self.seconds = 0.0
        self.names = 0

    def send(self, method: str, path: str, body: Any = None, media: str = "application/json") -> Json:
        text = None if body is None else json.dumps(body)
        start = time.perf_counter()
        self.connection.request(method, path, text, {"Content-Type": media})
        response = self.connection.getresponse()
        answer = response.read()
        self.seconds += time.perf_counter() - start
        if response.status >= 400:
            # A version that is not served gets a 404 in plain text.
            raise Refused(json.loads(answer)["message"] if answer.startswith(b"{") else answer.decode())
        return json.loads(answer)

    def install(self, crd: Json) -> None:
        """Installs `crd` in a group of its own, since a server takes seconds to drop one."""
        self.names += 1
        spec = crd["spec"]
        spec["group"] = f"g{self.names}.{re.sub(r'^g[0-9]+[.]', '', spec['group'])}"
        crd["metadata"] = {"name": f"{spec['names']['plural']}.{spec['group']}",
                           "annotations": {"api-approved.kubernetes.io": "unapproved, a test"}}
        spec.pop("conversion", None)
        self.send("POST", CRDS, crd)
        served = next(version["name"] for version in spec["versions"] if version["served"])
        for _ in range(500):
            try:
                self.send("GET", collection(crd, served))
                return
            except Refused:
                time.sleep(0.02)
        sys.exit(f"{crd['metadata']['name']} is not served")


def collection(crd: Json, version: str) -> str:
    spec = crd["spec"]
    namespace = "/namespaces/default" if spec["scope"] == "Namespaced" else ""
    return f"/apis/{spec['group']}/{version}{namespace}/{spec['names']['plural']}"


def documents(path: Path) -> list[Json]:
    return [each for each in yaml.load_all(path.read_text(), Loader) if isinstance(each, dict)]


def run_case(server: Server, crd: Json, case: Json) -> str:
    """The message that the case ends in, which is empty if every request is accepted."""
    def prepared(key: str) -> Json:
        body = yaml.load(case[key], Loader) if isinstance(case[key], str) else dict(case[key])
        version = body.get("apiVersion", crd["spec"]["versions"][0]["name"]).rsplit("/", 1)[-1]
        metadata = {"name": "test-xxxxx", **(body.get("metadata") or {})}
        metadata.pop("namespace", None)
        return {"kind": crd["spec"]["names"]["kind"], **body, "metadata": metadata,
                "apiVersion": f"{crd['spec']['group']}/{version}"}

    initial = prepared("initial")
    folder = collection(crd, initial["apiVersion"].split("/")[1])
    path = f"{folder}/{initial['metadata']['name']}"
    has_status = any("status" in version.get("subresources", {}) for version in crd["spec"]["versions"])
    stored = None
    try:
        stored = server.send("POST", folder, initial)
        if "updated" in case:
            updated = prepared("updated")
            for body, suffix in ((initial, "/status"), (updated, ""), (updated, "/status")):
                if not suffix or (has_status and "status" in body):
                    kept = {key: stored["metadata"][key] for key in ("name", "resourceVersion")}
                    stored = server.send("PUT", path + suffix, {**body, "metadata": {**body["metadata"], **kept}})
        server.send("GET", path)
        return ""
    except Refused as refusal:
        return str(refusal)
    finally:
        if stored:
            timed = server.seconds
            if stored["metadata"].get("finalizers"):
                server.send("PATCH", path, {"metadata": {"finalizers": None}}, "application/merge-patch+json")
            server.send("DELETE", path)
            server.seconds = timed


def runs(project: Path, log: str) -> Iterator[tuple[Json, list[Json]]]:
    """Each CRD that crdcheck ran suites on, with their cases."""
    by_file: dict[str, set[str]] = {}
    for suite, crd in re.findall(r"^ran (.+) on (.+)$", log, re.M):
        by_file.setdefault(crd, set()).add(suite)
    for file, names in by_file.items():
        suites = []
        for name in sorted(names):
            try:
                suites += documents(project / name)
            except yaml.YAMLError:
                print(f"left out: {name}, which PyYAML cannot read")
        for crd in documents(project / file):
            own = [suite["tests"] for suite in suites if suite.get("crdName") == crd["metadata"]["name"]]
            cases = [case for tests in own for key in ("onCreate", "onUpdate") for case in tests.get(key) or []]
            # A case that patches its CRD would have the server wait for each patch.
            yield crd, [case for case in cases if not case.get("initialCRDPatches")]


def main() -> int:
    crdcheck, serve, project = (Path(argument).resolve() for argument in sys.argv[1:4])
    command = [str(crdcheck), "test", *sys.argv[4:]]
    log = subprocess.run([*command, "--verbose"], cwd=project, capture_output=True, text=True).stderr
    times = []
    for _ in range(5):
        start = time.perf_counter()
        subprocess.run(command, cwd=project, capture_output=True)
        times.append(time.perf_counter() - start)

    agreed = differed = 0
    seconds = 0.0
    with subprocess.Popen([serve], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdin and process.stdout
        server = Server(json.loads(process.stdout.readline())["url"].removeprefix("http://"))
        for crd, cases in runs(project, log):
            if not cases:
                continue
            try:
                server.install(crd)
            except Refused as refusal:
                print(f"left out: {str(refusal)[:200]}")
                continue
            server.seconds = 0.0
            for case in cases:
                expected = case.get("expectedError") or case.get("expectedStatusError") or ""
                message = run_case(server, crd, case)
                if bool(message) == bool(expected) and expected in message:
                    agreed += 1
                else:
                    differed += 1
                    kind = "words" if message and expected else "verdict"
                    print(f"{kind}: {case['name'][:80]}: expected {expected[:120]!r}, got {message[:200]!r}")
            seconds += server.seconds
        process.stdin.close()
    ours = statistics.median(times)
    print(f"The server gave the expected answer {agreed} times, and another {differed} times.")
    print(f"server {seconds:.2f} s, crdcheck {ours:.3f} s: {seconds / ours:.0f} times faster")
    return 0


if __name__ == "__main__":
    sys.exit(main())
