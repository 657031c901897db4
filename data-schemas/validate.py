"""Checks HDF5 files against the schemas in this folder: python3 validate.py FILE.h5 ..."""

import json
import sys
from pathlib import Path
from typing import Any

import h5py

_KINDS = {"real": "f", "integer": "i", "text": "O"}


def _text(value: Any) -> str:
    return value.decode() if isinstance(value, bytes) else str(value)


def _dataset_faults(dataset: Any, entry: dict[str, Any], with_units: bool) -> list[str]:
    faults = []
    row = entry.get("row", [])
    if dataset.ndim != 1 + len(row) or any(
        size not in (0, actual) for size, actual in zip(row, dataset.shape[1:], strict=True)
    ):
        faults.append(f"has shape {dataset.shape}, where a row should be {row}")
    if dataset.dtype.kind != _KINDS[entry.get("type", "real")]:
        faults.append(f"has type {dataset.dtype}")
    if with_units and dataset.attrs.get("units") != entry.get("units", "1"):
        faults.append("lacks its units")
    dataset[()]  # Reading checks the checksums.
    return faults


def faults_of(path: str | Path) -> list[str]:
    """Every way in which a file departs from its schema."""
    with h5py.File(path, "r") as file:
        name = _text(file.attrs.get("format", ""))
        schemas = {schema.stem: schema for schema in Path(__file__).parent.glob("*.json")}
        if name not in schemas:
            return [f"has the unknown format {name!r}"]
        schema = json.loads(schemas[name].read_text(encoding="utf-8"))
        entries = schema["datasets"]
        faults = [f"lacks the attribute {a}" for a in schema["attributes"] if a not in file.attrs]
        version = file.attrs.get("format_version", 0)
        if not 1 <= version <= schema["format_version"]:
            faults.append("has an unknown format version")

        paths: list[str] = []
        file.visit(paths.append)
        found = {p: file[p] for p in paths if isinstance(file[p], h5py.Dataset)}
        due = [
            p for p, e in entries.items() if not e.get("optional") and e.get("since", 0) <= version
        ]
        faults += [f"lacks {p}" for p in due if p not in found]
        for p, dataset in found.items():
            twin = p.removeprefix("exact/")
            if twin not in entries:
                faults.append(f"{p} is not in the schema")
            elif twin == p:
                in_result = name != "checkpoint"
                faults += [f"{p} {f}" for f in _dataset_faults(dataset, entries[p], in_result)]
            elif twin not in found or found[twin].shape != dataset.shape:
                faults.append(f"{p} has no double of its shape beside it")
        for group in schema["aligned_groups"]:
            if len({len(d) for p, d in found.items() if p.rpartition("/")[0] == group}) > 1:
                faults.append(f"the datasets in /{group} differ in length")
        return faults


if __name__ == "__main__":
    report = [f"{path}: {fault}" for path in sys.argv[1:] for fault in faults_of(path)]
    print("\n".join(report) or "valid")
    sys.exit(1 if report else 0)
