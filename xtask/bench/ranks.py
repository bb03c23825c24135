"""What sharing a solve among ranks costs, and a model of many more ranks."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from accuracy import Row
from cubes import Meshes
from hard import families
from solvers import U2, Json, Pdwg, Solve, medians

RANKS = (1, 2, 4, 8)

# The model's job, and what it assumes of a rank's network: seconds a message, bytes a second, and the messages that
# one after another make a reduction and a cycle of BoomerAMG.
CELLS, MANY = 1e9, 1024
LATENCY, BANDWIDTH, IN_REDUCTION, IN_CYCLE = 2e-6, 1e9, 10, 1000


def on_ranks(pdwg: Pdwg, ranks: int, mesh: Path | Json, order: int, problem: Json | None = None) -> Solve:
    """One process has two threads, and each of several ranks one."""
    return replace(pdwg, ranks=ranks).run(mesh, problem or {"exact": U2}, order, {}, 2 if ranks == 1 else 1)


def whole_time(run: Solve) -> float:
    return float(sum(run.summary["seconds"].values()))


def costs(pdwg: Pdwg, mesh: Path, order: int) -> list[Solve]:
    pair = medians(*(partial(on_ranks, pdwg, ranks, mesh, order) for ranks in RANKS[:2]))
    return [*pair, *(on_ranks(pdwg, ranks, mesh, order) for ranks in RANKS[2:])]


def cost_rows(runs: list[Solve], order: int) -> Iterator[Row]:
    for ranks, run in zip(RANKS, runs, strict=True):
        sent = run.summary["solve"].get("ranks")
        traffic = [sent["messages"], sent["bytes"] / 1e6, sent["reductions"], sent["cycles"]] if sent else []
        yield (
            f"{run.cells:,}",
            order,
            ranks,
            run.iterations,
            f"{run.peak_bytes / runs[0].peak_bytes:.2f}",
            f"{whole_time(run) / whole_time(runs[0]):.2f}" if ranks <= 2 else "",
            *([f"{count:.3g}" for count in traffic] or [""] * 4),
        )


def iteration_rows(pdwg: Pdwg, meshes: Meshes) -> Iterator[Row]:
    cases: list[tuple[str, int, Path | Json, Json | None]] = [
        *(("Gmsh tetrahedra", order, meshes.gmsh(0.125), None) for order in (2, 3, 4)),
        *(("cubes", order, {"size": 1 / n}, None) for order, n in enumerate((40, 16, 8))),
        *((family.name, family.order, family.meshes[1], family.problem) for family in families(meshes)),
    ]
    for name, order, mesh, problem in cases:
        runs = [on_ranks(pdwg, ranks, mesh, order, problem) for ranks in RANKS]
        are_alone = [
            ranks > 1 and "ranks" not in run.summary["solve"] for ranks, run in zip(RANKS, runs, strict=True)
        ]
        counts = " / ".join(
            f"{run.iterations}{'*' * is_alone}" for run, is_alone in zip(runs, are_alone, strict=True)
        )
        yield (
            name,
            order,
            f"{runs[0].cells:,}",
            counts,
            f"{max(run.iterations for run in runs) / runs[0].iterations:.2f}",
        )


def model_rows(runs: list[Solve]) -> Iterator[Row]:
    """From the runs at order 0. Each of 8 ranks has 7 neighbours and three inner sides; each of many has 26 and six."""
    two, eight = runs[1], runs[-1]
    sent, growth = eight.summary["solve"]["ranks"], (CELLS / MANY) / (eight.cells / 8)
    # Twelve times the cells on a rank make one more level of its own in each multigrid: half as many exchanges again.
    messages, volume = 1.5 * sent["messages"] * 26 / 7, 2 * sent["bytes"] * growth ** (2 / 3)
    waits = messages + IN_REDUCTION * sent["reductions"] + IN_CYCLE * sent["cycles"]
    solving = two.summary["seconds"]["solve"]
    yield "messages an iteration", f"{messages:.0f}"
    yield "MB an iteration", f"{volume / 1e6:.0f}"
    yield "seconds an iteration in the network", f"{LATENCY * waits + volume / BANDWIDTH:.3f}"
    yield (
        "seconds an iteration in arithmetic",
        f"{solving / two.iterations * (CELLS / MANY) / (two.cells / 2):.2f}",
    )
    alone = sum(two.summary["seconds"][stage] for stage in ("mesh", "topology", "problem", "discretize"))
    yield "minutes on the first rank alone", f"{alone * CELLS / two.cells / 60:.0f}"
    yield "GB on the first rank", f"{eight.peak_bytes * CELLS / eight.cells / 1e9:.0f}"
