"""Runs pipelines on three ranks and on one process, and compares their summaries and exports.

Usage: ranks.py PDWG SCRATCH_FOLDER PDWG_WITH_MPI EXTENSION_WITH_MPI
"""

import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from devices import ITERATIVE, ROOT, SMOOTH, all_pipelines, on_box
from exports import read
from runner import Json, mpirun, passes, require
from vtkmodules import vtkCommonCore

RANKS = 3

# These tell how a result was reached.
PASSED_OVER = {"seconds", "solve", "solve_2", "files", "file", "iterations", "residual", "estimated_bytes"}
TOLERANCE = 1e-5
# An error or its bar is the small difference of two results, so it has fewer digits than they have.
ERRORS, OF_ERRORS = {"error", "errors", "relative_error", "torque_error"}, 1e-3

# With these stages the first rank keeps the whole mesh.
KEEP_WHOLE = {"exec", "mean"}

# Shipped pipelines, each with what it changes in them. Gmsh does not curve a mesh the same way twice.
SHARED = "solve.method=iterative"
SHIPPED = {
    "orders 0 to 2": ("cube", SHARED, "order=[0,1,2]"),
    "a handle": ("torus", SHARED),
    "electrodes": ("two-conductors", SHARED),
    "polyhedra": ("voronoi", SHARED),
    "curved cells": ("curved-capacitor", "capacitance.solver={method: iterative}"),
    "an open wall": ("two-spheres", SHARED, "mesh.order=1"),
    "coils": ("helmholtz", SHARED),
    "another program": ("exec", SHARED),
}


def run(launch: list[str], pipeline: Path, changes: list[str], scratch: Path) -> tuple[Json, Path]:
    folder = Path(tempfile.mkdtemp(prefix="ranks-", dir=scratch))
    options = [word for change in changes for word in ("--set", change)]
    command = [*launch, "run", str(pipeline), "--out", str(folder), "--json", *options]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)
    require(ended.returncode == 0, f"exit status {ended.returncode}: {ended.stderr.strip()}")
    # A second rank that printed would make this no JSON.
    summary = json.loads(ended.stdout)
    require(summary == json.loads((folder / "summary.json").read_text()), "the file has another summary")
    return summary, folder


def leaves(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Each value with its path. The numbers of a vector or matrix stay together."""
    if isinstance(value, dict):
        for key in value.keys() - PASSED_OVER:
            yield from leaves(value[key], f"{path}.{key}")
    elif isinstance(value, list) and not all(isinstance(item, float) or is_row(item) for item in value):
        for index, item in enumerate(value):
            yield from leaves(item, f"{path}[{index}]")
    else:
        yield path, value


def is_row(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, float) for item in value)


def differences(alone: Json, shared: Json) -> Iterator[str]:
    """A number is judged beside the greatest of its kind, since the charge on a floating conductor is only rounding."""
    for expected, found in (
        (dict(leaves(a)), dict(leaves(b))) for a, b in zip(alone["runs"], shared["runs"], strict=True)
    ):
        numbers = {
            path: value
            for path, value in expected.items()
            if isinstance(value, float | list) and np.size(value)
        }
        for path in sorted(expected.keys() | found.keys()):
            a, b = expected.get(path), found.get(path)
            if path in numbers and b is not None and np.shape(numbers[path]) == np.shape(b):
                scale = max(
                    np.abs(value).max() for other, value in numbers.items() if kind(other) == kind(path)
                )
                allowed = (OF_ERRORS if ERRORS.intersection(kind(path)) else TOLERANCE) * scale
                if path.endswith(".torque"):
                    # It may be zero by symmetry, and then has no digits of its own.
                    allowed = max(allowed, OF_ERRORS * expected[f"{path}_error"])
                if np.abs(np.subtract(numbers[path], b)).max() <= allowed:
                    continue
            if a != b:
                yield f"{path} is {b}, not {a}"


def kind(path: str) -> tuple[str, str]:
    """The section and the last key."""
    return path.split(".")[1], path.split(".")[-1]


def cells_of(grid: Any) -> Any:
    """For each cell its type, the means over its faces of the points and point arrays, and its own values."""
    arrays = [
        [np.asarray(data.GetArray(index)).reshape(count, -1) for index in range(data.GetNumberOfArrays())]
        for data, count in [
            (grid.GetPointData(), grid.GetNumberOfPoints()),
            (grid.GetCellData(), grid.GetNumberOfCells()),
        ]
    ]
    at_points = np.hstack([np.asarray(grid.GetPoints().GetData()), *arrays[0]])
    rows = []
    for index in range(grid.GetNumberOfCells()):
        cell = grid.GetCell(index)
        faces = (cell.GetFace(face).GetPointIds() for face in range(cell.GetNumberOfFaces()))
        corners = [ids.GetId(i) for ids in faces for i in range(ids.GetNumberOfIds())]
        rows.append([*at_points[corners].mean(axis=0), cell.GetCellType()])
    table = np.hstack([rows, *arrays[1]])
    return table[np.argsort(table[:, :3] @ [1, np.pi, np.e**3])]


def compare_exports(whole: Path, index: Path) -> None:
    require(index.read_text().count("<Piece ") == RANKS, f"{index.name} has no piece for each rank")
    expected, found = cells_of(read(whole)), cells_of(read(index))
    require(expected.shape == found.shape, f"{index.name} has {found.shape} values, not {expected.shape}")
    scales = np.abs(expected).max(axis=0)
    is_near = np.abs(found - expected).max(axis=0) <= TOLERANCE * scales + 1e-7 * scales.max()
    require(is_near.all(), f"{index.name} differs in the columns {np.flatnonzero(~is_near)}")


def compare(programs: list[str], scratch: Path, pipeline: Path, changes: list[str]) -> None:
    alone, first = run([programs[0]], pipeline, changes, scratch)
    shared, second = run([*mpirun(RANKS), programs[1]], pipeline, changes, scratch)
    require(not (found := list(differences(alone, shared))), "\n  ".join(found[:10]))
    compare_files(first, second)
    for before, after in zip(alone["runs"], shared["runs"], strict=True):
        if "solve" in after:
            require("ranks" in after["solve"], "the ranks did not share the solve")
            is_dealt = after.get("solve_2", after["solve"])["ranks"]["dealt"]
            require(is_dealt != bool(KEEP_WHOLE & after["seconds"].keys()), f"`dealt` is {is_dealt}")
            counts = before["solve"]["iterations"], after["solve"]["iterations"]
            require(counts[1] <= 1.3 * counts[0], f"the iterations grow from {counts[0]} to {counts[1]}")
        if "export" in after:
            whole = first / before["export"]["file"]
            compare_exports(whole, second / whole.with_suffix(".pvtu").name)


def compare_files(first: Path, second: Path) -> None:
    """The probes on a plane name the same cells, and the report's slices have arrows in the same places."""
    for file in first.glob("plane*.csv"):
        expected, found = (np.genfromtxt(folder / file.name, delimiter=",")[1:] for folder in (first, second))
        require(np.allclose(expected, found, atol=TOLERANCE, equal_nan=True), f"{file.name} differs")
    for file in first.glob("*.html"):
        arrows = [
            re.findall(r"translate\(\d+ \d+\)rotate", (folder / file.name).read_text())
            for folder in (first, second)
        ]
        require(arrows[0] == arrows[1], f"{file.name} has other arrows on its slices")


def check_extension(program: str, scratch: Path) -> None:
    """The released example's stage sees the whole field, and the export keeps the name that it was given."""
    pipeline = scratch / "extension.yaml"
    pipeline.write_text(json.dumps({"stages": on_box("tet", 1 / 8, SMOOTH, 0, ITERATIVE, "export", "mean")}))
    compare([program, program], scratch, pipeline, [])
    summary, folder = run([*mpirun(RANKS), program], pipeline, [], scratch)
    require(
        read(folder / summary["runs"][0]["export"]["file"]).GetNumberOfCells() == 3072,
        "field.vtu is not whole",
    )


def main() -> int:
    default, scratch, with_mpi, extension = sys.argv[1], Path(sys.argv[2]), sys.argv[3], sys.argv[4]
    both = partial(compare, [default, with_mpi], scratch)
    checks = {
        title: partial(both, ROOT / "pipelines" / f"{name}.yaml", changes)
        for title, (name, *changes) in SHIPPED.items()
    }
    for number, (title, stages) in enumerate(all_pipelines().items()):
        pipeline = scratch / f"own-{number}.yaml"
        pipeline.write_text(json.dumps({"stages": stages}))
        checks[title] = partial(both, pipeline, [])
    checks["an outside stage"] = partial(check_extension, extension, scratch)
    version = vtkCommonCore.vtkVersion.GetVTKVersion()
    return 0 if passes(checks, f"{RANKS} ranks beside one process, with exports read by VTK {version}") else 1


if __name__ == "__main__":
    sys.exit(main())
