#!/usr/bin/env python3
"""Runs each command on a generated input and on one ten times its size, one dimension at a time.

    python3 benches/scaling.py target/release/crdcheck [--only TEXT]

The exit status is 1 if the processor time of any row grows half as fast again as its input.
Needs Linux or macOS.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

GROWTH = 10
# Sorting, caches that overflow and a busy machine all add a little to linear work.
TOLERANCE = 1.5
PATIENCE_SECONDS = 60
GROUP = "bench.example.com"

Json = dict[str, Any]


def yaml_lines(value: Json, indent: str = "") -> Iterator[str]:
    """Block YAML, as generators write it."""
    for key, member in value.items():
        if isinstance(member, dict) and member:
            yield f"{indent}{key}:"
            yield from yaml_lines(member, indent + "  ")
        elif isinstance(member, list) and member:
            yield f"{indent}{key}:"
            for item in member:
                first, *rest = yaml_lines(item, indent + "  ") if isinstance(item, dict) else [json.dumps(item)]
                yield f"{indent}- {first.lstrip()}"
                yield from rest
        else:
            yield f"{indent}{key}: {json.dumps(member)}"


def write(path: Path, *documents: Json) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join("---\n" + "\n".join(yaml_lines(each)) + "\n" for each in documents))


@dataclass(frozen=True)
class Api:
    """Go types and the CRDs that they give. Every level of every kind has `fields` strings."""

    kinds: int = 1
    versions: int = 1
    depth: int = 1
    fields: int = 20
    copies: int = 1
    max_length: int = 63
    required: bool = False
    # The first field's enum has so many values.
    values: int = 0
    # Each field has a CEL rule, if this is set.
    rules: bool = False

    def version_names(self) -> list[str]:
        return [f"v{number + 1}" for number in range(self.versions)]

    def enum(self, field: int) -> list[str]:
        return [f"Value{number}" for number in range(self.values if field == 0 else 0)]

    def go_field(self, field: int) -> Iterator[str]:
        yield f"\t// field{field} is a setting."
        yield "\t// +required" if self.required else "\t// +optional"
        yield f"\t// +kubebuilder:validation:MaxLength={self.max_length}"
        if self.enum(field):
            yield f"\t// +kubebuilder:validation:Enum={';'.join(self.enum(field))}"
        if self.rules:
            yield f"\t// +kubebuilder:validation:XValidation:rule=\"self != 'no{field}'\""
        yield f'\tField{field} string `json:"field{field},omitempty"`'

    def go_kind(self, kind: int, is_stored: bool) -> Iterator[str]:
        yield "// +kubebuilder:object:root=true"
        if is_stored:
            yield "// +kubebuilder:storageversion"
        yield f"type Kind{kind} struct {{"
        yield '\tmetav1.TypeMeta `json:",inline"`\n\tmetav1.ObjectMeta `json:"metadata,omitempty"`'
        yield f'\t// +optional\n\tSpec Kind{kind}Level0 `json:"spec,omitempty"`\n}}'
        for level in range(self.depth):
            yield f"type Kind{kind}Level{level} struct {{"
            for field in range(self.fields):
                yield from self.go_field(field)
            if level + 1 < self.depth:
                yield f'\t// +optional\n\tInner *Kind{kind}Level{level + 1} `json:"inner,omitempty"`'
            yield "}"

    def schema(self, level: int = 0) -> Json:
        properties: Json = {}
        for field in range(self.fields):
            node: Json = {"description": f"field{field} is a setting.", "maxLength": self.max_length, "type": "string"}
            if self.enum(field):
                node["enum"] = self.enum(field)
            if self.rules:
                node["x-kubernetes-validations"] = [{"rule": f"self != 'no{field}'"}]
            properties[f"field{field}"] = node
        required = {"required": sorted(properties)} if self.required else {}
        if level + 1 < self.depth:
            properties["inner"] = self.schema(level + 1)
        return {"properties": properties, **required, "type": "object"}

    def crd(self, kind: int) -> Json:
        header = {"apiVersion": {"type": "string"}, "kind": {"type": "string"}, "metadata": {"type": "object"}}
        schema = {"openAPIV3Schema": {"properties": {**header, "spec": self.schema()}, "type": "object"}}
        versions = [
            {"name": name, "schema": schema, "served": True, "storage": name == "v1"} for name in self.version_names()
        ]
        names = {"kind": f"Kind{kind}", "listKind": f"Kind{kind}List", "plural": f"kind{kind}s"}
        return {
            "apiVersion": "apiextensions.k8s.io/v1",
            "kind": "CustomResourceDefinition",
            "metadata": {
                "annotations": {"controller-gen.kubebuilder.io/version": "v0.19.0"},
                "name": f"kind{kind}s.{GROUP}",
            },
            "spec": {"group": GROUP, "names": names, "scope": "Namespaced", "versions": versions},
        }

    def write_go(self, folder: Path) -> None:
        for version in self.version_names():
            lines = [f"// +groupName={GROUP}\npackage {version}\n"]
            lines.append('import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"')
            for kind in range(self.kinds):
                lines.extend(["", *self.go_kind(kind, version == "v1")])
            (folder / "api" / version).mkdir(parents=True, exist_ok=True)
            (folder / "api" / version / "types.go").write_text("\n".join(lines) + "\n")
        (folder / "go.mod").write_text("module example.com/bench\n\ngo 1.24\n\nrequire k8s.io/apimachinery v0.0.1\n")

    def write_crds(self, folder: Path) -> None:
        for kind in range(self.kinds):
            write(folder / f"{GROUP}_kind{kind}s.yaml", self.crd(kind))

    def write(self, folder: Path) -> None:
        self.write_go(folder)
        self.write_crds(folder / "config/crd/bases")
        for copy in range(1, self.copies):
            self.write_crds(folder / f"deploy/copy{copy}")


def resource(number: int, value: str = "a value") -> Json:
    metadata = {"name": f"object-{number}", "namespace": "default"}
    return {"apiVersion": f"{GROUP}/v1", "kind": "Kind0", "metadata": metadata, "spec": {"field0": value}}


# A scenario writes its input into a folder, and gives the arguments to run there.
Scenario = Callable[[Path], list[str]]


def on(api: Api, *arguments: str) -> Scenario:
    def prepare(folder: Path) -> list[str]:
        api.write(folder)
        return list(arguments)

    return prepare


def stale_copies(api: Api) -> Scenario:
    """Every field has drifted in each copy but the generator's own."""

    def prepare(folder: Path) -> list[str]:
        replace(api, max_length=40).write(folder)
        replace(api, copies=1).write(folder)
        return ["sync", "--diff"]

    return prepare


def stale(api: Api, *arguments: str, waivers: int = 0) -> Scenario:
    """Every field has drifted from the first copy of its CRD."""

    def prepare(folder: Path) -> list[str]:
        api.write(folder)
        replace(api, max_length=40).write_crds(folder / "config/crd/bases")
        entries = [{"rule": "drift", "path": f".spec.field{each}", "reason": "It is known."} for each in range(waivers)]
        if entries:
            write(folder / ".crdcheck.yaml", {"waivers": entries})
        return list(arguments)

    return prepare


def changed(old: Api, new: Api | None = None, *flags: str, only_go: bool = False) -> Scenario:
    """Unless `new` is given, every field is tightened."""

    def prepare(folder: Path) -> list[str]:
        for name, api in (("old", old), ("new", new or replace(old, max_length=40))):
            (api.write_go if only_go else api.write)(folder / name)
        return ["diff", "old", "new", *flags]

    return prepare


def samples(count: int, value: str, in_one_file: bool) -> Scenario:
    def prepare(folder: Path) -> list[str]:
        Api().write(folder)
        objects = [resource(number, value) for number in range(count)]
        for number, documents in enumerate([objects] if in_one_file else [[each] for each in objects]):
            write(folder / f"config/samples/sample{number}.yaml", *documents)
        return ["check"]

    return prepare


def audited(api: Api, objects: int) -> Scenario:
    def prepare(folder: Path) -> list[str]:
        installed = [{**api.crd(kind), "status": {"storedVersions": ["v1"]}} for kind in range(api.kinds)]
        write(folder / "dump.yaml", *installed, *(resource(number, "x" * 50) for number in range(objects)))
        replace(api, max_length=40).write_crds(folder / "crds")
        return ["audit", "crds", "--objects", "--from", "dump.yaml"]

    return prepare


def tested(api: Api, cases: int) -> Scenario:
    def prepare(folder: Path) -> list[str]:
        api.write(folder)
        tests = [{"name": f"case {number}", "initial": resource(number)} for number in range(cases)]
        write(folder / "tests/suite.yaml", {"crdName": f"kind0s.{GROUP}", "tests": {"onCreate": tests}})
        return ["test"]

    return prepare


@dataclass(frozen=True)
class Row:
    title: str
    size: int
    scenario: Callable[[int], Scenario]
    # Why the row is known to grow faster than its input. It is then shown, and does not fail the run.
    excuse: str = ""


ROWS = [
    Row("check: fields", 1000, lambda n: on(Api(fields=n), "check")),
    Row("check: required fields", 1000, lambda n: on(Api(fields=n, required=True), "check")),
    Row("check: fields, with conventions", 500, lambda n: on(Api(fields=n), "check", "--extend-select=convention")),
    Row("check: enum values", 1000, lambda n: on(Api(values=n), "check")),
    Row("check: CEL rules", 200, lambda n: on(Api(fields=n, rules=True), "check")),
    Row("check: depth", 8, lambda n: on(Api(depth=n, fields=100), "check")),
    Row("check: kinds", 100, lambda n: on(Api(kinds=n), "check")),
    Row("check: versions", 20, lambda n: on(Api(versions=n, fields=50), "check")),
    Row("check: copies", 50, lambda n: on(Api(copies=n), "check")),
    Row("check: findings", 500, lambda n: stale(Api(fields=n), "check")),
    Row("check: findings, as JSON", 500, lambda n: stale(Api(fields=n), "check", "--format=json")),
    Row("check: waivers", 300, lambda n: stale(Api(fields=n), "check", waivers=n)),
    Row("check: samples", 300, lambda n: samples(n, "a value", in_one_file=False)),
    Row("check: refused samples in one file", 500, lambda n: samples(n, "x" * 99, in_one_file=True)),
    Row("diff: fields", 1000, lambda n: changed(Api(fields=n), Api(fields=n + 1))),
    Row("diff: changed fields", 100, lambda n: changed(Api(fields=n))),
    Row("diff: changed fields, of Go alone", 100, lambda n: changed(Api(fields=n), only_go=True)),
    Row("diff: removed fields", 100, lambda n: changed(Api(fields=n), Api(fields=1))),
    Row(
        "diff: newly required fields",
        100,
        lambda n: changed(Api(fields=n), Api(fields=n, required=True)),
        excuse="each field's witness is validated against all the others",
    ),
    Row(
        "diff: the same, with --no-witnesses",
        500,
        lambda n: changed(Api(fields=n), Api(fields=n, required=True), "--no-witnesses"),
    ),
    Row("diff: enum values", 500, lambda n: changed(Api(values=n), Api(values=n // 2))),
    Row("diff: depth", 8, lambda n: changed(Api(depth=n, fields=5))),
    Row("diff: kinds", 30, lambda n: changed(Api(kinds=n, fields=5))),
    Row("diff: versions", 10, lambda n: changed(Api(versions=n))),
    Row("diff: copies", 20, lambda n: changed(Api(copies=n))),
    Row("audit: CRDs", 30, lambda n: audited(Api(kinds=n, fields=5), 10)),
    Row("audit: objects", 1000, lambda n: audited(Api(), n)),
    Row("test: cases", 500, lambda n: tested(Api(), n)),
    Row("test: fields", 500, lambda n: tested(Api(fields=n), 5)),
    Row("sync: stale fields", 300, lambda n: stale_copies(Api(fields=n, copies=2))),
    Row("sync: copies", 20, lambda n: stale_copies(Api(copies=n))),
    Row("snapshot: kinds", 100, lambda n: on(Api(kinds=n), "snapshot")),
    Row("graph: kinds", 100, lambda n: on(Api(kinds=n), "graph")),
]


@dataclass(frozen=True)
class Figure:
    seconds: float
    input_bytes: int


def processor_seconds(command: list[str], folder: Path) -> float:
    """User and system time together, which other work on the machine disturbs least."""
    limited = ["sh", "-c", f'ulimit -t {PATIENCE_SECONDS} && exec "$@"', "sh", *command]
    with tempfile.TemporaryFile() as errors:
        child = subprocess.Popen(limited, cwd=folder, stdout=subprocess.DEVNULL, stderr=errors)
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode not in (0, 1):
            errors.seek(0)
            sys.exit(f"{' '.join(command)} ended with {child.returncode}: {errors.read()[-500:].decode()}")
    return usage.ru_utime + usage.ru_stime


def measure(crdcheck: Path, scenario: Scenario, folder: Path, runs: int) -> Figure:
    folder.mkdir(parents=True)
    command = [str(crdcheck), *scenario(folder)]
    size = sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())
    return Figure(min(processor_seconds(command, folder) for _ in range(runs)), size)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("crdcheck", type=Path, help="the binary to measure")
    parser.add_argument("--only", default="", help="run the rows whose title has this text")
    parser.add_argument("--runs", type=int, default=3, help="each time is the least of so many")
    parser.add_argument("--keep", type=Path, help="write the inputs into this new folder, to profile them")
    arguments = parser.parse_args()
    crdcheck: Path = arguments.crdcheck.resolve()

    too_fast = 0
    print("| Command: dimension | Sizes | Processor time | Growth |\n| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as scratch:
        for number, row in enumerate(ROWS):
            if arguments.only not in row.title:
                continue
            folder = (arguments.keep or Path(scratch)) / str(number)
            small = measure(crdcheck, row.scenario(row.size), folder / "small", arguments.runs)
            large = measure(crdcheck, row.scenario(row.size * GROWTH), folder / "large", arguments.runs)
            growth = large.seconds / small.seconds
            # Deep YAML grows faster than its depth, since each level is indented further.
            is_linear = growth <= TOLERANCE * max(GROWTH, large.input_bytes / small.input_bytes)
            too_fast += not is_linear and not row.excuse
            remark = "" if is_linear else f", not linear: {row.excuse or 'this is a fault'}"
            sizes = f"{row.size:,} and {row.size * GROWTH:,}"
            times = f"{small.seconds * 1000:,.0f} and {large.seconds * 1000:,.0f} ms"
            print(f"| {row.title} | {sizes} | {times} | {growth:.1f}{remark} |", flush=True)
    return int(too_fast > 0)


if __name__ == "__main__":
    sys.exit(main())
