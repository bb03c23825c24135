"""Small pipelines that between them reach every stage and kind of problem that ranks share."""

from pathlib import Path

from runner import Json

ROOT = Path(__file__).parents[2]
Stages = list[Json | str]

SMOOTH: Json = {"exact": ["sin(pi*x) * y", "x*y*z", "exp(z) * x"]}
ITERATIVE: Json = {"solve": {"method": "iterative"}}
CLOSELY: Json = {"solve": {"method": "iterative", "tolerance": 1e-10}}
INSULATED: Json = {"default": {"normal": 0}}
HOLE = {"min": [0.4, 0.4, 0], "max": [0.6, 0.6, 1]}
PROBES: Json = {
    "probes": {
        # A vertex, a point in a face, one within the tolerance and one beyond it.
        "points": [[0.2, 0.8, 0.5], [0.33, 0.2, 0.71], [1.001, 0.35, 0.45], [2, 0, 0]],
        "tolerance": 0.01,
        "planes": [{"origin": [0.5, 0.5, 0.5], "normal": [1, 2, 3], "count": [20, 20]}],
    }
}


def on_box(cells: str, size: float, problem: Json, order: int, *after: Json | str, **box: object) -> Stages:
    mesh = {"mesh": {"box": {"size": size, "cells": cells, **box}}}
    return [mesh, "topology", {"problem": problem}, {"discretize": {"order": order}}, *after]


def on_file(name: str, problem: Json, order: int, *after: Json | str) -> Stages:
    mesh = {"mesh": {"file": str(ROOT / "meshes" / name)}}
    return [mesh, "topology", {"problem": problem}, {"discretize": {"order": order}}, *after]


def cavities(cells: str, order: int) -> Stages:
    """One is held and one floats, beside a block of high ε, with a charge that no cell resolves."""
    boxes = [{"min": [x, 0.4, 0.4], "max": [x + 0.2, 0.6, 0.6]} for x in (0.2, 0.6)]
    problem = {
        "epsilon": "1 + 1e4 * (y > 0.7) * (y < 0.9) * (x > 0.1) * (x < 0.9) * (z > 0.1) * (z < 0.9)",
        "div": "300 * exp(-((x - 0.52)^2 + (y - 0.21)^2 + (z - 0.49)^2) / 0.03^2)",
        "boundary": {"gamma1": {"potential": 1}, "gamma2": {"charge": 0.1}},
    }
    results: Stages = [
        "conductors",
        "capacitance",
        "energy",
        "flux",
        "forces",
        "potential",
        "estimate",
        PROBES,
    ]
    export = {"export": {"include": ["multipliers", "recovered"]}}
    return on_box(cells, 0.1, problem, order, CLOSELY, *results, export, "report", remove=boxes)


def circulation(cells: str) -> Stages:
    """A current and a circulation round a handle, whose bounds need a field with that curl."""
    circle = {"center": [0.5, 0.5, 0.5], "radius": 0.33, "axis": [0, 0, 1]}
    problem = {"curl": [0, 0, "x"], "boundary": INSULATED, "circulations": [{"circle": circle, "value": 1}]}
    return on_box(cells, 0.1, problem, 0, CLOSELY, "energy", "recover", "export", remove=[HOLE])


def all_pipelines() -> dict[str, Stages]:
    magnet = {"polarization": [0, 0, "max(x, max(y, z)) < 0.5"], "boundary": INSULATED}
    steel = {
        "curl": [0, 0, "2000 * (x < 0.25) * (y < 0.25)"],
        "boundary": INSULATED,
        "epsilon": {"curve": str(ROOT / "meshes" / "team20-steel.csv")},
    }
    harmonic = {"harmonic": {"solver": {"method": "iterative"}}}
    peak = {"exact": "grad(exp(-((x - 0.5)^2 + (y - 0.5)^2 + (z - 0.52)^2) / 0.2^2))"}
    return {
        "order 3": on_box("tet", 1 / 3, SMOOTH, 3, ITERATIVE, "errors", "energy"),
        "order 4": on_box("hex", 1 / 3, SMOOTH, 4, ITERATIVE, "errors"),
        "a magnet": on_box("hex", 1 / 8, magnet, 1, ITERATIVE, "energy", "export"),
        "cavities": cavities("hex", 1),
        "a current round a handle": circulation("tet"),
        "a generator": on_file(
            "torus.msh",
            {"epsilon": "exp(x)", "boundary": INSULATED, "circulations": [{"generator": 1, "value": 2}]},
            1,
            CLOSELY,
            "energy",
        ),
        "harmonic fields": on_box("tet", 0.1, {"boundary": INSULATED}, 0, harmonic, remove=[HOLE]),
        "Newton": on_box(
            "tet", 1 / 8, steel, 1, {"solve": {"method": "iterative", "tolerance": 1e-9}}, "energy"
        ),
        "adapt": on_file(
            "torus.msh", SMOOTH, 0, ITERATIVE, {"adapt": {"tolerance": 1e-9, "max_cells": 12000}}, "errors"
        ),
        "a second mesh": [
            *on_box(
                "hex",
                0.2,
                {"div": 1},
                0,
                ITERATIVE,
                {"flux": {"surfaces": ["removed1"]}},
                "report",
                remove=[HOLE],
            ),
            *on_box("tet", 0.2, {"div": 1, "epsilon": "1 + x"}, 0, ITERATIVE, "energy"),
        ],
        # The first mesh is factorised, and the others are dealt out.
        "adapt from a small mesh": on_box(
            "tet", 1 / 2, peak, 4, "solve", {"adapt": {"tolerance": 1e-9, "max_cells": 900}}, "errors"
        ),
    }
