"""The time to a given error, with each side at its best order, mesh, solver and tolerance."""

import json
import math
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import pairwise
from pathlib import Path

import ngsolve_divcurl as peer
from accuracy import COAX, COAX_CAPACITANCE, EDGE, ELL, RING, Row
from cubes import Meshes
from solvers import TIMED_STAGES, U2, Json, Pdwg, Solve, medians

WAVES = 3
FIELD: Json = {"exact": [U2[0].replace("pi*", f"{WAVES}*pi*"), *U2[1:]]}
TARGETS = (1e-2, 1e-3, 1e-4)
SIZES = (0.35, 0.3, 0.25, 0.2, 0.17, 0.15, 0.125, 0.1, 0.08, 0.0625, 0.05, 0.04)
# A curve ends with its first solve that takes longer.
PATIENCE = 3.0
# A tolerance will do if a third of it lowers the error by less than this factor.
HARMLESS = 1.05


@dataclass(frozen=True)
class Point:
    """A solve, and how to repeat it."""

    solve: Solve
    repeat: Callable[[], Solve]


@dataclass(frozen=True)
class Segment:
    """The solves on two meshes in a row."""

    name: str
    coarse: Point
    fine: Point

    def holds(self, error: float) -> bool:
        return self.coarse.solve.error > error >= self.fine.solve.error

    def at(self, error: float, quantity: Callable[[Solve], float] = lambda solve: solve.seconds) -> float:
        """Interpolates in the logarithms."""
        a, b = self.coarse.solve, self.fine.solve
        way = math.log(a.error / error) / math.log(a.error / b.error)
        return float(quantity(a) ** (1 - way) * quantity(b) ** way)


def curve(name: str, solve: Callable[[float, float], Solve], has_tolerance: bool = True) -> list[Segment]:
    """`solve` takes Gmsh's size and a tolerance, which is the loosest that does no harm."""
    points, tolerance = [], 3e-2
    for size in SIZES:
        found = solve(size, tolerance)
        while has_tolerance and found.error > HARMLESS * (tighter := solve(size, tolerance / 3)).error:
            found, tolerance = tighter, tolerance / 3
        points.append(Point(found, partial(solve, size, tolerance)))
        if found.error <= TARGETS[-1] or found.seconds > PATIENCE:
            break
    return [Segment(name, coarse, fine) for coarse, fine in pairwise(points)]


def ours(pdwg: Pdwg, meshes: Meshes, order: int, stops_early: bool) -> list[Segment]:
    def solve(size: float, tolerance: float) -> Solve:
        options = {"stop_early": True} if stops_early else {"tolerance": tolerance}
        stages: list[Json | str] = [{"solve": {"method": "iterative", **options}}, "recover", "errors"]
        run, peak = pdwg.pipeline(meshes.gmsh(size), FIELD, order, stages)
        seconds = sum(run["seconds"][stage] for stage in (*TIMED_STAGES, "recover"))
        return Solve(run["mesh"]["cells"], run["errors"]["l2"], seconds, run["solve"]["iterations"], peak)

    return curve(f"order {order}", solve, not stops_early)


def theirs(meshes: Meshes, order: int) -> list[Segment]:
    """The curves of the two solvers that are quickest on one mesh."""
    mesh_of = cache(lambda size: peer.read_mesh(str(meshes.gmsh(size))))

    def solve(precond: str, condense: bool, size: float, tolerance: float) -> Solve:
        setup = peer.Setup(order, precond, condense, tolerance)
        error, seconds, steps = peer.div_curl(mesh_of(size), WAVES, setup)
        return Solve(mesh_of(size).ne, error, seconds, steps, 0)

    solvers = {
        f"order {order}, {name}{', condensed' if condense else ''}": partial(solve, precond, condense)
        for precond, name in peer.PRECONDITIONERS.items()
        for condense in (False, True)
    }
    size = SIZES[len(SIZES) - 2 * order - 1]
    trials = {name: min(solver(size, 1e-4).seconds for _ in range(3)) for name, solver in solvers.items()}
    quickest = sorted(trials, key=trials.__getitem__)[:2]
    return [segment for name in quickest for segment in curve(name, solvers[name])]


def soonest(segments: list[Segment], error: float) -> list[Segment]:
    return sorted((segment for segment in segments if segment.holds(error)), key=lambda own: own.at(error))


def retimed(sides: list[list[Segment]], error: float) -> list[Segment]:
    """The best of each side, once the likeliest have been timed again in turns."""
    likeliest = [soonest(segments, error)[:2] for segments in sides]
    points = [point for side in likeliest for segment in side for point in (segment.coarse, segment.fine)]
    solves = iter(medians(*(point.repeat for point in points)))

    def again(own: Segment) -> Segment:
        return Segment(
            own.name, replace(own.coarse, solve=next(solves)), replace(own.fine, solve=next(solves))
        )

    return [min(map(again, side), key=lambda segment: segment.at(error)) for side in likeliest]


def smooth(pdwg: Pdwg, meshes: Meshes) -> Iterator[Row]:
    """Also writes the envelopes, for the plot."""
    peer.use_threads(2)
    sides = {
        "NGSolve": [segment for order in range(1, 5) for segment in theirs(meshes, order)],
        "pdwg": [segment for order in range(5) for segment in ours(pdwg, meshes, order, False)],
        "pdwg, stop_early": [segment for order in range(1, 5) for segment in ours(pdwg, meshes, order, True)],
    }
    envelopes: dict[str, list[tuple[float, float]]] = {name: [] for name in sides}
    for step in range(3, 9):
        error = 10 ** (-step / 2)
        best = retimed(list(sides.values()), error)
        for name, segment in zip(sides, best, strict=True):
            seconds, cells = segment.at(error), segment.at(error, lambda solve: solve.cells)
            envelopes[name].append((seconds, error))
            if step % 2 == 0:
                ratio = "" if segment is best[0] else f"{best[0].at(error) / seconds:.1f}"
                yield f"{error:.0e}", name, segment.name, f"{round(cells, -1):,.0f}", f"{seconds:.2f}", ratio
    (pdwg.scratch / "envelopes.json").write_text(json.dumps(envelopes))


def our_adaptive(pdwg: Pdwg, case: str, order: int, tolerance: float) -> Solve:
    box, problem, goal = (RING, COAX, "capacitance") if case == "coax" else (ELL, EDGE, "field")
    stages: list[Json | str] = [
        {"solve": {"tolerance": 1e-4}},
        {"adapt": {"tolerance": tolerance, "of": goal}},
        "capacitance" if case == "coax" else "errors",
    ]
    run, peak = pdwg.pipeline({**box, "size": 0.5, "cells": "tet"}, problem, order, stages)
    seconds = sum(run["seconds"][stage] for stage in (*TIMED_STAGES, "adapt"))
    if case == "coax":
        error = abs(run["capacitance"]["matrix"][0][0] / COAX_CAPACITANCE - 1)
    else:
        error = run["errors"]["relative"]
    return Solve(run["mesh"]["cells"], error, seconds, 0, peak)


def their_adaptive(case: str, target: float, order: int, precond: str) -> Solve:
    script = Path(__file__).with_name("ngsolve_adaptive.py")
    options = [case, str(target), "--order", str(order), "--precond", precond]
    run = json.loads(subprocess.check_output([sys.executable, "-B", script, *options]).splitlines()[-1])
    return Solve(run["cells"], run["error"], run["seconds"], 0, 0)


def adaptive(pdwg: Pdwg) -> Iterator[Row]:
    """Either side may stop as soon as its true error is within the target."""
    for case, title, target in [("coax", "capacitance to 0.1%", 1e-3), ("edge", "edge field to 1%", 1e-2)]:
        of_peer = {
            f"order {order}, {name}": partial(their_adaptive, case, target, order, precond)
            for order in (2, 3, 4)
            for precond, name in peer.PRECONDITIONERS.items()
        }
        own = {
            f"order {order}, tolerance {slack * target:.2g}": partial(
                our_adaptive, pdwg, case, order, slack * target
            )
            for order in (1, 2)
            for slack in (1, 1.5, 2, 3, 5)
        }
        best = []
        for runs in (of_peer, own):
            tried = [(solve.seconds, name) for name, run in runs.items() if (solve := run()).error <= target]
            best.append(min(tried)[1])
        solves = medians(of_peer[best[0]], own[best[1]])
        for side, name, solve in zip(("NGSolve", "pdwg"), best, solves, strict=True):
            ratio = "" if side == "NGSolve" else f"{solves[0].seconds / solve.seconds:.2f}"
            yield title, side, name, f"{solve.cells:,}", f"{solve.seconds:.2f}", ratio
