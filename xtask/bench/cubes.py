"""The benchmarks' meshes of the unit cube, each made once and kept."""

import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import meshio
import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]
SHIPPED = Path(__file__).parents[2] / "meshes"

# How each cell shape cuts a cube, whose corners are in VTK's order.
CUTS = {
    "hexahedron": [[0, 1, 2, 3, 4, 5, 6, 7]],
    "wedge": [[0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7]],
    "tetra": [[0, 1, 2, 6], [0, 2, 3, 6], [0, 3, 7, 6], [0, 7, 4, 6], [0, 4, 5, 6], [0, 5, 1, 6]],
}


def turned(points: Points) -> Points:
    return np.asarray(points @ np.array([[2.0, 2.0, -1.0], [-1.0, 2.0, 2.0], [2.0, -1.0, 2.0]]) / 3)


def graded(points: Points) -> Points:
    return points**2


def layered(points: Points) -> Points:
    """Cells at z = 0 become 150 times wider than thick."""
    return np.column_stack([points[:, :2], np.expm1(7 * points[:, 2]) / np.expm1(7)])


def slab(points: Points) -> Points:
    return points * [1, 1, 1e-3]


def needles(points: Points) -> Points:
    return points * [1, 1 / 30, 1 / 30]


def bent(points: Points) -> Points:
    radius, angle = 0.5 + points[:, 0], 2 * points[:, 1]
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), points[:, 2]])


@dataclass(frozen=True)
class Meshes:
    folder: Path

    def kept(self, name: str, make: Callable[[Path], object]) -> Path:
        path, partial = self.folder / name, self.folder / f"partial-{name}"
        if not path.exists():
            make(partial)
            partial.replace(path)
        return path

    def gmsh(self, size: float) -> Path:
        command = ["gmsh", "-3", "-v", "1", "-bin", str(SHIPPED / "cube.geo"), "-setnumber", "h", str(size)]
        return self.kept(f"cube-{size}.msh", lambda path: subprocess.run([*command, "-o", path], check=True))

    def voronoi(self, cells: int) -> Path:
        command = [sys.executable, str(SHIPPED / "voronoi.py"), str(cells)]
        return self.kept(f"voronoi-{cells}.vtu", lambda path: subprocess.run([*command, path], check=True))

    def grid(self, n: int, shape: str, move: Callable[[Points], Points] = np.copy) -> Path:
        def make(path: Path) -> None:
            points = np.indices((n + 1,) * 3).reshape(3, -1).T / n
            strides = np.array([(n + 1) ** 2, n + 1, 1])
            corners = np.array([[x, y, z] for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))])
            cubes = (np.indices((n,) * 3).reshape(3, -1).T @ strides)[:, None] + corners @ strides
            cells = cubes[:, CUTS[shape]].reshape(-1, len(CUTS[shape][0]))
            meshio.write_points_cells(path, move(points), [(shape, cells)])

        return self.kept(f"{shape}-{n}-{move.__name__}.vtu", make)
