"""Has VTK read pdwg's exports, and checks the cells, volumes and values that it finds.

Usage: exports.py PDWG SCRATCH_FOLDER, once main.py and curved.py have written the meshes.
"""

import functools
import itertools
import sys
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from runner import Json, Pdwg, passes, require
from vtk_cells import volume
from vtkmodules import vtkCommonCore, vtkFiltersVerdict, vtkIOLegacy, vtkIOXML

Reals = NDArray[np.float64]

VORONOI = Path(__file__).parents[2] / "meshes" / "voronoi.vtu"
LINEAR = ["x + 2*y", "3*z - x", "y + 1"]
READERS: dict[str, Any] = {
    ".vtk": vtkIOLegacy.vtkUnstructuredGridReader,
    ".vtu": vtkIOXML.vtkXMLUnstructuredGridReader,
    ".pvtu": vtkIOXML.vtkXMLPUnstructuredGridReader,
}


def linear(points: Reals) -> Reals:
    x, y, z = points.T
    return np.column_stack([x + 2 * y, 3 * z - x, y + 1])


def read(path: Path) -> Any:
    messages = vtkCommonCore.vtkStringOutputWindow()
    vtkCommonCore.vtkOutputWindow.SetInstance(messages)
    reader = READERS[path.suffix]()
    reader.SetFileName(str(path))
    reader.Update()
    require(not messages.GetOutput(), f"VTK complains: {messages.GetOutput()}")
    return reader.GetOutput()


def measure(grid: Any) -> tuple[Reals, Reals]:
    """Signed volumes and centroids from the faces as VTK orients them, so an inside-out cell is negative."""
    points = np.asarray(grid.GetPoints().GetData())
    volumes, centroids = [], []
    for cell in map(grid.GetCell, range(grid.GetNumberOfCells())):
        if cell.GetCellDimension() < 3:  # a face of a named surface
            continue
        triangles = []
        for face in map(cell.GetFace, range(cell.GetNumberOfFaces())):
            ring = points[[face.GetPointId(corner) for corner in range(face.GetNumberOfPoints())]]
            middle = ring.mean(axis=0)
            triangles += [(middle, ring[corner - 1], ring[corner]) for corner in range(len(ring))]
        cones = np.linalg.det(triangles) / 6
        volumes.append(cones.sum())
        centroids.append(cones @ np.sum(triangles, axis=1) / 4 / cones.sum())
    return np.array(volumes), np.array(centroids)


def check(pdwg: Pdwg, mesh: Path, types: set[int], order: int) -> None:
    """Solves for a linear field, which every order above 0 reproduces, and reads each kind of export."""
    names = ["field.vtu", "field.vtk", "field.pvtu"]
    stages: list[Json] = [
        {"mesh": {"file": str(mesh)}},
        {"topology": {}},
        {"problem": {"exact": LINEAR}},
        {"discretize": {"order": order}},
        {"solve": {"method": "direct"}},
        {"errors": {}},
        *({"export": {"file": name}} for name in names),
    ]
    summary, folder = pdwg.run(stages)
    for name in names:
        grid = read(folder / name)
        volumes, centroids = measure(grid)
        require(volumes.min() > 0, f"{name}: {np.sum(volumes <= 0)} cells are inside out")
        sizes = vtkFiltersVerdict.vtkCellSizeFilter(input_data=grid)
        sizes.Update()
        by_vtk = np.asarray(sizes.GetOutput().GetCellData().GetArray("Volume"))
        require(by_vtk.min() > 0, f"{name}: VTK finds {np.sum(by_vtk <= 0)} negative volumes")
        for total in (volumes.sum(), by_vtk.sum()):
            require(np.isclose(total, summary["mesh"]["volume"], rtol=1e-9), f"{name}: the volume is {total}")
        if order < 2:
            found = set(map(grid.GetCellType, range(grid.GetNumberOfCells())))
            require(found == types, f"{name}: the cell types are {found}, not {types}")
            require(len(volumes) == summary["mesh"]["cells"], f"{name}: there are {len(volumes)} cells")
        if order == 0:
            again = pdwg.run([{"mesh": {"file": str(folder / name)}}])[0]
            require(
                again["mesh"]["shapes"] == summary["mesh"]["shapes"], f"{name}: pdwg reads {again['mesh']}"
            )
            require(not again["warnings"], f"{name}: pdwg warns that {again['warnings']}")

        # A linear field's mean over a cell is its value at the centroid.
        misfit = np.asarray(grid.GetCellData().GetArray("u")) - linear(centroids)
        error = np.sqrt(volumes @ np.sum(misfit**2, axis=1))
        expected = summary["errors"]["projection"]
        require(
            np.isclose(error, expected, rtol=1e-7, atol=1e-8), f"{name}: u is off by {error}, not {expected}"
        )
        if order > 0:
            at_points = np.asarray(grid.GetPointData().GetArray("u"))
            exact = linear(np.asarray(grid.GetPoints().GetData()))
            require(np.allclose(at_points, exact, atol=1e-7), f"{name}: u is wrong at the points")


def check_adapted(pdwg: Pdwg, mesh: Path, order: int) -> None:
    """Reads the mesh that `adapt` leaves, with the recovered field and the potential at its points."""
    stages: list[Json] = [
        {"mesh": {"file": str(mesh)}},
        {"topology": {}},
        {"problem": {"exact": "grad(x*y*z)"}},
        {"discretize": {"order": order}},
        {"solve": {}},
        {"adapt": {"tolerance": 1e-9, "max_cells": 3000, "file": "mesh.vtu"}},
        {"recover": {}},
        {"potential": {}},
        {"export": {"file": "field.vtu"}},
    ]
    summary, folder = pdwg.run(stages)
    require(summary["adapt"]["steps"] > 0, "the mesh was not refined")
    for name in ("mesh.vtu", "field.vtu"):
        volumes, _ = measure(read(folder / name))
        require(len(volumes) == summary["adapt"]["cells"], f"{name}: there are {len(volumes)} cells")
        require(volumes.min() > 0, f"{name}: {np.sum(volumes <= 0)} cells are inside out")
        require(np.isclose(volumes.sum(), summary["mesh"]["volume"], rtol=1e-9), f"{name}: wrong volume")
    grid = read(folder / "field.vtu")
    x, y, z = np.asarray(grid.GetPoints().GetData()).T
    u, potential = (np.asarray(grid.GetPointData().GetArray(name)) for name in ("u", "potential"))
    errors = {
        "u": np.linalg.norm(u - np.column_stack([y * z, x * z, x * y])) / np.linalg.norm(u),
        "potential": np.std(potential + x * y * z) / np.std(potential),
    }
    for name, error in errors.items():
        require(error < [0.05, 0.002][order], f"{name} is off by {error:.2%} at the points")


def check_curved(pdwg: Pdwg, mesh: Path, order: int, after: list[Json]) -> None:
    """VTK's own shape functions give the curved cells the true volume, and carry the field between the nodes."""
    names = ["field.vtu", "field.vtk", "field.pvtu"]
    stages: list[Json] = [
        {"mesh": {"file": str(mesh)}},
        {"topology": {}},
        {"problem": {"exact": "grad(x*y*z)" if after else LINEAR}},
        {"discretize": {"order": order}},
        {"solve": {}},
        *after,
        *({"export": {"file": name}} for name in names),
    ]
    summary, folder = pdwg.run(stages)
    true, straight = summary["mesh"]["volume"], summary["mesh"]["straight_volume"]
    for name in names + [stage["adapt"]["file"] for stage in after]:
        grid = read(folder / name)
        cells = (
            cell for cell in map(grid.GetCell, range(grid.GetNumberOfCells())) if cell.GetCellDimension() == 3
        )
        volumes = np.array([volume(cell) for cell in cells])
        require(volumes.min() > 0, f"{name}: {np.sum(volumes <= 0)} cells are inside out")
        # Cones of a higher order only come near to a quadrilateral face.
        is_whole = len(volumes) == summary["mesh"]["cells"]
        miss = abs(volumes.sum() - true) / abs(straight - true)
        require(miss < (1e-5 if is_whole else 0.01), f"{name}: the volume is {volumes.sum()}, not {true}")
        if order > 0 and not after:
            exact = linear(np.asarray(grid.GetPoints().GetData()))
            at_points = np.asarray(grid.GetPointData().GetArray("u"))
            require(np.allclose(at_points, exact, atol=1e-6), f"{name}: u is wrong at the points")
        if order == 0 and (is_whole or name not in names):
            again = pdwg.run([{"mesh": {"file": str(folder / name)}}])[0]
            found = again["mesh"]["volume"]
            require(np.isclose(found, volumes.sum(), rtol=1e-6), f"{name}: pdwg reads a volume of {found}")
            require(not again["warnings"], f"{name}: pdwg warns that {again['warnings']}")


def main() -> int:
    pdwg = Pdwg(sys.argv[1], Path(sys.argv[2]))
    meshes = {pdwg.scratch / "gmsh-plain-4.1-1.msh": {10, 12, 14, 73}, VORONOI: {42}}
    checks = {
        f"export of {mesh.name}, order {order}": functools.partial(check, pdwg, mesh, types, order)
        for (mesh, types), order in itertools.product(meshes.items(), (0, 1, 2))
    }
    for mesh, order in itertools.product(meshes, (0, 1)):
        checks[f"adapted {mesh.name}, order {order}"] = functools.partial(check_adapted, pdwg, mesh, order)
    adapt: Json = {"adapt": {"tolerance": 1e-9, "max_cells": 250, "file": "mesh.vtu"}}
    for name, order, after in [
        ("2", 0, []),
        ("2", 1, []),
        ("2", 0, [adapt]),
        ("3", 0, []),
        ("3", 1, []),
        ("4", 0, []),
    ]:
        mesh = pdwg.scratch / f"bent-house-{name}.msh"
        title = f"curved {mesh.name}, order {order}, {len(after)} more stages"
        checks[title] = functools.partial(check_curved, pdwg, mesh, order, after)
    return 0 if passes(checks, f"the exports read by VTK {vtkCommonCore.vtkVersion.GetVTKVersion()}") else 1


if __name__ == "__main__":
    sys.exit(main())
