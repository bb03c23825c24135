"""Prints the tables of the manual. Usage: main.py PDWG SCRATCH_FOLDER PART [PDWG_WITH_MPI]"""

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import ranks as on_ranks
import team20
from accuracy import Row, adaptation, bars, recovery
from cubes import Meshes, bent, graded, turned
from curved import capacitor, costs, rates
from hard import families
from solvers import Json, Pdwg, medians


def heading(*names: str) -> None:
    print()
    row(*names)
    print("|---" * len(names) + "|")


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def table(rows: Iterator[Row], *names: str) -> None:
    heading(*names)
    for cells in rows:
        row(*cells)


def peer(pdwg: Pdwg, meshes: Meshes) -> None:
    # NGSolve would swell this process, and with it the peak memory that the other parts read of its children.
    import envelope

    columns = "solver", "its best", "cells", "seconds", "NGSolve's time over ours"
    table(envelope.smooth(pdwg, meshes), "L² error", *columns)
    table(envelope.adaptive(pdwg), "goal", *columns)


def matrix(pdwg: Pdwg, _: Meshes) -> None:
    corners = [[x, y, z] for x in (0.125, 0.625) for y in (0.125, 0.625) for z in (0.125, 0.625)]
    holes = [{"min": corner, "max": [at + 0.25 for at in corner]} for corner in corners]
    problem = {"boundary": {"removed1": {"charge": 1}}}
    heading("order", "cells", "8 electrodes' fields over one solve", "their matrix with its bars")
    for order, n in [(0, 24), (1, 16)]:
        mesh = {"size": 1 / n, "cells": "tet", "remove": holes}
        runs = [
            pdwg.pipeline(mesh, problem, order, ["solve", "harmonic", "capacitance"])[0] for _ in range(3)
        ]
        one, fields, bars = (
            sum(run["seconds"][stage] for run in runs) for stage in ("solve", "harmonic", "capacitance")
        )
        row(order, f"{runs[0]['mesh']['cells']:,}", f"{fields / one:.1f}", f"{(fields + bars) / one:.1f}")


def scaling(pdwg: Pdwg, meshes: Meshes) -> None:
    heading("cells", "order", "threads", "iterations", "seconds", "µs a cell", "peak bytes a cell")
    cases = [(0.04, 0, 2), (0.02, 0, 2), (0.02, 0, 1), (0.028, 1, 2)]
    runs = medians(
        *(partial(pdwg.solve, meshes.gmsh(size), order, threads) for size, order, threads in cases)
    )
    for (_, order, threads), run in zip(cases, runs, strict=True):
        per_cell = f"{1e6 * run.seconds / run.cells:.1f}", f"{run.peak_bytes // run.cells:,}"
        row(f"{run.cells:,}", order, threads, run.iterations, f"{run.seconds:.2f}", *per_cell)
    small, large, serial, _ = runs
    growth = (large.seconds / large.cells) / (small.seconds / small.cells)
    print(
        f"\nTime per cell grows by {growth:.2f}; two threads are {serial.seconds / large.seconds:.2f} times as fast."
    )
    if large.error != serial.error:
        sys.exit("the result depends on the threads")


def iterations(pdwg: Pdwg, meshes: Meshes) -> None:
    heading("mesh", "order", "cells", "iterations")
    regular: list[tuple[str, int, list[Path | Json]]] = [
        ("Gmsh tetrahedra", 0, [meshes.gmsh(size) for size in (0.125, 0.04, 0.0164)]),
        ("cubes", 0, [{"size": 1 / n} for n in (16, 40, 100)]),
        ("turned cubes", 0, [meshes.grid(n, "hexahedron", turned) for n in (16, 40)]),
        ("graded cubes", 0, [meshes.grid(n, "hexahedron", graded) for n in (16, 40)]),
        ("graded tetrahedra", 0, [meshes.grid(n, "tetra", graded) for n in (10, 24)]),
        ("bent cubes", 0, [meshes.grid(n, "hexahedron", bent) for n in (16, 40)]),
        ("prisms", 0, [meshes.grid(n, "wedge") for n in (16, 40)]),
        ("Gmsh tetrahedra", 1, [meshes.gmsh(size) for size in (0.125, 0.0625, 0.04)]),
        ("Gmsh tetrahedra", 2, [meshes.gmsh(size) for size in (0.25, 0.125, 0.0625)]),
        ("Gmsh tetrahedra", 3, [meshes.gmsh(size) for size in (0.25, 0.125, 0.08)]),
        ("Gmsh tetrahedra", 4, [meshes.gmsh(size) for size in (0.25, 0.125)]),
        ("cubes", 1, [{"size": 1 / n} for n in (12, 24, 42)]),
        ("cubes", 2, [{"size": 1 / n} for n in (8, 16)]),
        ("cubes", 3, [{"size": 1 / n} for n in (4, 8)]),
        ("bent cubes", 1, [meshes.grid(n, "hexahedron", bent) for n in (12, 24)]),
        ("prisms", 1, [meshes.grid(n, "wedge") for n in (10, 20)]),
    ]
    for name, order, family in regular:
        runs = [pdwg.solve(mesh, order) for mesh in family]
        row(
            name,
            order,
            " / ".join(f"{run.cells:,}" for run in runs),
            " / ".join(str(run.iterations) for run in runs),
        )


def hard(pdwg: Pdwg, meshes: Meshes) -> None:
    heading("problem", "order", "cells", "iterations", "l2/best", "estimated memory over the peak")
    for family in families(meshes):
        runs = [pdwg.run(mesh, family.problem, family.order, {"tolerance": 1e-8}) for mesh in family.meshes]
        finest, errors = runs[-1], runs[-1].summary.get("errors")
        row(
            family.name,
            family.order,
            " / ".join(f"{run.cells:,}" for run in runs),
            " / ".join(str(run.iterations) for run in runs),
            f"{errors['l2'] / errors['best']:.2f}" if errors else "",
            f"{finest.summary['solve']['estimated_bytes'] / finest.peak_bytes:.2f}",
        )


def accuracy(pdwg: Pdwg, meshes: Meshes) -> None:
    table(recovery(pdwg, meshes), "field, mesh", "order", "cells", "gain", "estimate / error", "time / solve")
    table(bars(pdwg), "cells", "order", "time of the bar / solve")
    table(
        adaptation(pdwg), "field", "order", "cells", "rate, uniform / adaptive", "saving", "time / last solve"
    )


def curved(pdwg: Pdwg, _: Meshes) -> None:
    table(capacitor(pdwg), "solver", "order", "cells", "error", "seconds")
    table(costs(pdwg), "mesh", "order", "cells", "iterations, curved / straight", "time", "memory")
    table(rates(pdwg), "shape", "order", "cells", "L² error", "rate", "l2/best")


def magnets(pdwg: Pdwg, _: Meshes) -> None:
    table(team20.rows(pdwg), "solver", "cells", "greatest error", "Newton steps", "seconds")


def large(pdwg: Pdwg, _: Meshes) -> None:
    heading("cells", "iterations", "seconds", "peak bytes a cell")
    run = pdwg.solve({"size": 1 / 119, "cells": "tet"})
    row(f"{run.cells:,}", run.iterations, f"{run.seconds:.0f}", f"{run.peak_bytes // run.cells:,}")


def ranks(pdwg: Pdwg, meshes: Meshes) -> None:
    lowest, next_lowest = (
        on_ranks.costs(pdwg, meshes.gmsh(size), order) for order, size in enumerate((0.02, 0.04))
    )
    heading(
        "cells", "order", "ranks", "iterations", "memory", "time", "messages", "MB", "reductions", "cycles"
    )
    for cells in (*on_ranks.cost_rows(lowest, 0), *on_ranks.cost_rows(next_lowest, 1)):
        row(*cells)
    table(on_ranks.model_rows(lowest), "a model of 10⁹ cells on 1,024 ranks", "")
    names = "problem", "order", "cells", "iterations on 1 / 2 / 4 / 8 ranks (* on one alone)", "growth"
    table(on_ranks.iteration_rows(pdwg, meshes), *names)


if __name__ == "__main__":
    program, scratch, name = sys.argv[1], Path(sys.argv[2]), sys.argv[3]
    parts = {
        part.__name__: part
        for part in (peer, matrix, scaling, iterations, hard, accuracy, curved, magnets, large, ranks)
    }
    parts[name](Pdwg(sys.argv[4] if name == "ranks" else program, scratch), Meshes(scratch))
