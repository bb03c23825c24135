"""The meshes and materials that are hard for an iterative solver."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from cubes import Meshes, layered, needles, slab
from solvers import U2, Json

SMOOTH: Json = {"exact": U2}
SHAPES = {"tetrahedra": "tetra", "prisms": "wedge", "hexahedra": "hexahedron"}


@dataclass(frozen=True)
class Family:
    name: str
    order: int
    meshes: list[Path | Json]
    problem: Json


def stretched(meshes: Meshes) -> Iterator[Family]:
    for order, n in enumerate((16, 8, 5)):
        for name, shape in SHAPES.items():
            pair: list[Path | Json] = [meshes.grid(size, shape, layered) for size in (n, 2 * n)]
            yield Family(f"boundary layer of {name}", order, pair, SMOOTH)
    for move, shape, name in [(slab, "tetra", "slab of tetrahedra"), (needles, "hexahedron", "needles")]:
        yield Family(name, 1, [meshes.grid(n, shape, move) for n in (8, 16)], SMOOTH)


def polyhedra(meshes: Meshes) -> Iterator[Family]:
    for order, cells in enumerate((2000, 2000, 250)):
        yield Family("Voronoi cells", order, [meshes.voronoi(count) for count in (cells, 8 * cells)], SMOOTH)


def core(gap: float) -> Json:
    """A square ring of iron round a current along z."""
    in_ring = (
        f"0.25 < r and r < 0.375 and abs(z - 0.5) < 0.125 and not (x > 0.5 and 0.5 < y and y < {0.5 + gap})"
    )
    return {
        "definitions": {"r": "max(abs(x - 0.5), abs(y - 0.5))"},
        "epsilon": f"if({in_ring}, 1e5, 1)",
        "curl": [0, 0, "r < 0.125"],
        "boundary": {"default": {"normal": 0}},
    }


def island(contrast: float) -> Json:
    return {
        "epsilon": f"if(max(abs(x - 0.5), max(abs(y - 0.5), abs(z - 0.5))) < 0.25, {contrast}, 1)",
        "boundary": {"default": {"tangential": [0, 0, 1]}},
    }


def materials(meshes: Meshes) -> Iterator[Family]:
    grids: list[Path | Json] = [{"size": 1 / n, "cells": "tet"} for n in (16, 32)]
    yield Family("an island of ε = 10¹²", 0, grids, island(1e12))
    yield Family("an island of ε = 10⁻¹²", 0, grids, island(1e-12))
    yield Family("a closed core of μ = 10⁵", 0, grids, core(0))
    yield Family("the same with a gap", 0, grids, core(1 / 16))
    for name, anisotropy in [("10²", 1e2), ("10⁴", 1e4)]:
        laminate = {**SMOOTH, "epsilon": [anisotropy, anisotropy, 1]}
        yield Family(f"a laminate of {name}, on cubes", 0, [{"size": 1 / n} for n in (20, 40)], laminate)
        yield Family(
            "the same on Gmsh tetrahedra", 0, [meshes.gmsh(size) for size in (0.125, 0.0625)], laminate
        )


def families(meshes: Meshes) -> Iterator[Family]:
    for kind in (stretched, polyhedra, materials):
        yield from kind(meshes)
