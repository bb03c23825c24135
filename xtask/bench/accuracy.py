"""The rows of the tables on recovery, error bars and adaptive refinement."""

import math
from collections.abc import Iterator
from pathlib import Path

from cubes import Meshes, layered
from solvers import TIMED_STAGES, U2, Json, Pdwg

Row = tuple[object, ...]

SMOOTH: Json = {"exact": U2}
U3: Json = {
    "exact": ["y*(1-y)*z*(1-z)", "x*(1-x)*z*(1-z)", "(x^2+y^2)^(1/3) * sin(2*atan2(y, x)) * (1-x) * (1-y)"]
}
U4: Json = {"exact": "grad((x^2+y^2)^(1/3) * sin(2/3 * atan2(y, x)))"}
EDGE: Json = {"exact": "grad((x^2 + y^2)^(1/3) * sin(2*(atan2(-x - y, y - x) + 3*pi/4)/3))"}
COAX: Json = {"boundary": {"removed1": {"potential": 1}, "zmin": {"normal": 0}, "zmax": {"normal": 0}}}
# Bowman's 10.2340926 for a unit length of the square line whose sides are as 1 to 2.
COAX_CAPACITANCE = 0.5 * 10.2340926
SLAB: Json = {"min": [-1, -1, 0], "max": [1, 1, 0.5]}
ELL: Json = {**SLAB, "remove": [{"min": [0, -1, 0], "max": [1, 0, 1]}]}
RING: Json = {**SLAB, "remove": [{"min": [-0.5, -0.5, 0], "max": [0.5, 0.5, 1]}]}


def solve_seconds(run: Json) -> float:
    return float(sum(run["seconds"][stage] for stage in TIMED_STAGES))


def rate(coarse: tuple[int, float], fine: tuple[int, float]) -> float:
    """The r of error ∝ cells^(−r)."""
    return math.log(coarse[1] / fine[1]) / math.log(fine[0] / coarse[0])


def recovery(pdwg: Pdwg, meshes: Meshes) -> Iterator[Row]:
    trials: list[tuple[str, Path | Json, Json, int]] = [
        ("u2, Gmsh tetrahedra", meshes.gmsh(0.0625), SMOOTH, 0),
        ("u2, Gmsh tetrahedra", meshes.gmsh(0.125), SMOOTH, 1),
        ("u2, Gmsh tetrahedra", meshes.gmsh(0.125), SMOOTH, 2),
        ("u2, Gmsh tetrahedra", meshes.gmsh(0.25), SMOOTH, 3),
        ("u2, cubes", {"size": 1 / 32}, SMOOTH, 0),
        ("u2, cubes", {"size": 1 / 12}, SMOOTH, 1),
        ("u2, Voronoi cells", meshes.voronoi(2000), SMOOTH, 0),
        ("u2, Voronoi cells", meshes.voronoi(250), SMOOTH, 2),
        ("u2, boundary layer of prisms", meshes.grid(16, "wedge", layered), SMOOTH, 0),
        ("u4, tetrahedra", {"size": 1 / 16, "cells": "tet"}, U4, 0),
        ("an edge, cubes", {**ELL, "size": 1 / 8}, EDGE, 1),
    ]
    for name, mesh, problem, order in trials:
        stages: list[Json | str] = [
            {"solve": {"method": "iterative"}},
            "errors",
            "recover",
            "estimate",
            "errors",
        ]
        run = pdwg.pipeline(mesh, problem, order, stages)[0]
        error = run["errors"]["l2"]
        gain, effectivity = error / run["errors_2"]["l2"], run["estimate"]["error"] / error
        cost = run["seconds"]["recover"] / solve_seconds(run)
        yield name, order, f"{run['mesh']['cells']:,}", f"{gain:.1f}", f"{effectivity:.2f}", f"{cost:.2f}"


def bars(pdwg: Pdwg) -> Iterator[Row]:
    for cells in ("tet", "hex"):
        for order, n in enumerate((32, 16)):
            mesh = {**RING, "size": 1 / n, "cells": cells}
            run = pdwg.pipeline(mesh, COAX, order, ["solve", "energy"])[0]
            cost = run["seconds"]["energy"] / solve_seconds(run)
            yield f"{run['mesh']['cells']:,} {cells}", order, f"{cost:.1f}"


def adaptation(pdwg: Pdwg) -> Iterator[Row]:
    for name, box, problem in [("an edge", ELL, EDGE), ("u4", {}, U4), ("u3", {}, U3)]:
        for cells, order, n, most in [("tet", 0, 16, 20_000), ("hex", 0, 24, 20_000), ("tet", 1, 6, 5000)]:
            solves = [
                pdwg.run({**box, "size": 1 / k, "cells": cells}, problem, order, {}) for k in (n, 2 * n)
            ]
            coarse, fine = ((solve.cells, solve.error) for solve in solves)
            stages: list[Json | str] = ["solve", {"adapt": {"tolerance": 1e-6, "max_cells": most}}, "errors"]
            run = pdwg.pipeline({**box, "size": 0.5, "cells": cells}, problem, order, stages)[0]
            *_, early, _, last = run["adapt"]["history"]
            uniform = fine[0] * (fine[1] / run["errors"]["l2"]) ** (1 / rate(coarse, fine))
            adaptive = rate((early["cells"], early["error"]), (last["cells"], last["error"]))
            cost = (solve_seconds(run) + run["seconds"]["adapt"]) / last["seconds"]
            rates = f"{rate(coarse, fine):.2f} / {adaptive:.2f}"
            yield (
                name,
                order,
                f"{last['cells']:,} {cells}",
                rates,
                f"{uniform / last['cells']:.1f}",
                f"{cost:.1f}",
            )
