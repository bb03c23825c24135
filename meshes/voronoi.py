#!/usr/bin/env python3
"""Write a Voronoi mesh of the unit cube as a .vtu file of polyhedra. Needs NumPy and SciPy."""

import argparse
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree, Voronoi

Points = NDArray[np.float64]
Face = list[int]
VTK_POLYHEDRON = 42


def spread_seeds(count: int, sweeps: int, rng: np.random.Generator) -> Points:
    """Random points, evened out by Lloyd's method on a random sample of the cube."""
    seeds = rng.random((count, 3))
    sample = rng.random((40 * count, 3))
    sample = sample[KDTree(sample).indices]  # Queries in spatial order stay in cache.
    for _ in range(sweeps):
        nearest = KDTree(seeds).query(sample)[1]
        sums = seeds.copy()
        np.add.at(sums, nearest, sample)
        seeds = sums / (1 + np.bincount(nearest, minlength=count))[:, None]
    return np.asarray(seeds[KDTree(seeds).indices], dtype=np.float64)


def with_mirror_images(seeds: Points) -> Points:
    """The seeds, then the images of those near each side, so that the sides are faces of the diagram."""
    depth = 4 * len(seeds) ** (-1 / 3)
    copies = [seeds]
    for axis in range(3):
        for side in (0, 1):
            images = seeds[abs(seeds[:, axis] - side) < depth]
            images[:, axis] = 2 * side - images[:, axis]
            copies.append(images)
    return np.concatenate(copies)


def ring_about(normal: Points, corners: Face, points: Points) -> Face:
    """The corners of a convex face, anticlockwise about its normal."""
    spokes = points[corners] - points[corners].mean(axis=0)
    across = np.cross(normal / np.linalg.norm(normal), spokes[0])
    return [corners[i] for i in np.argsort(np.arctan2(spokes @ across, spokes @ spokes[0]))]


def tessellate(seeds: Points) -> tuple[Points, list[list[Face]]]:
    """The vertices, and the outward faces of each seed's cell."""
    diagram = Voronoi(with_mirror_images(seeds))
    cells: list[list[Face]] = [[] for _ in seeds]
    numbers: dict[int, int] = {}
    for pair, corners in zip(diagram.ridge_points, diagram.ridge_vertices, strict=True):
        owner, neighbour = sorted(pair)
        if owner < len(seeds):
            normal = diagram.points[neighbour] - diagram.points[owner]
            ring = [
                numbers.setdefault(v, len(numbers)) for v in ring_about(normal, corners, diagram.vertices)
            ]
            cells[owner].append(ring)
            if neighbour < len(seeds):
                cells[neighbour].append(ring[::-1])
    points = diagram.vertices[list(numbers)]
    on_a_side = abs(points - points.round()) < 1e-11
    return np.where(on_a_side, abs(points.round()), points), cells


def data_array(name: str, kind: str, rows: Iterable[Iterable[float]], components: int = 1) -> str:
    body = "\n".join(" ".join(map(str, row)) for row in rows)
    head = f'<DataArray type="{kind}" Name="{name}" NumberOfComponents="{components}" format="ascii">'
    return f"{head}\n{body}\n</DataArray>"


def vtu(points: Points, cells: list[list[Face]]) -> str:
    corners = [sorted({v for face in cell for v in face}) for cell in cells]
    streams = [[len(cell)] + [n for face in cell for n in (len(face), *face)] for cell in cells]
    lines = [
        '<?xml version="1.0"?>',
        '<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian">',
        "<UnstructuredGrid>",
        f'<Piece NumberOfPoints="{len(points)}" NumberOfCells="{len(cells)}">',
        "<Points>",
        data_array("Points", "Float64", points.tolist(), components=3),
        "</Points>",
        "<Cells>",
        data_array("connectivity", "Int64", corners),
        data_array("offsets", "Int64", [np.cumsum([len(row) for row in corners])]),
        data_array("types", "UInt8", [[VTK_POLYHEDRON] * len(cells)]),
        data_array("faces", "Int64", streams),
        data_array("faceoffsets", "Int64", [np.cumsum([len(row) for row in streams])]),
        "</Cells>",
        "</Piece>",
        "</UnstructuredGrid>",
        "</VTKFile>",
    ]
    return "\n".join(lines) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cells", type=int, help="the number of cells")
    parser.add_argument("output", type=Path, help="the .vtu file to write")
    parser.add_argument("--sweeps", type=int, default=10, help="Lloyd sweeps; 0 leaves the seeds random")
    parser.add_argument("--seed", type=int, default=1, help="for the random numbers")
    args = parser.parse_args()
    if args.cells < 1:
        parser.error("the number of cells must be at least 1")
    seeds = spread_seeds(args.cells, args.sweeps, np.random.default_rng(args.seed))
    args.output.write_text(vtu(*tessellate(seeds)))


if __name__ == "__main__":
    main()
