"""Timed solves of the benchmark problem, by pdwg."""

import json
import math
import os
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

Json = dict[str, Any]

U2 = ["sin(pi*x) * sin(pi*y) * sin(pi*z)", "x*y*z", "(x+1) * (y+1) * (z+1)"]
# Everything between reading the mesh and measuring the error.
TIMED_STAGES = ("topology", "problem", "discretize", "solve")
REPEATS = 5
MPIRUN = Path(__file__).parents[1] / "mpirun.sh"


@dataclass(frozen=True)
class Solve:
    cells: int
    error: float
    seconds: float
    iterations: int
    peak_bytes: int
    summary: Json = field(default_factory=dict)


def output_and_peak(command: list[str]) -> tuple[Json, int]:
    """The JSON on a command's last lines, and the peak resident memory of its fullest process."""
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        text = "".join(process.stdout or [])
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"{' '.join(command)} failed")
    return json.loads(text[text.index("{") :]), usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def options_of(mesh: Path | Json) -> Json:
    """The `mesh` stage's options, from a file, a box, or themselves."""
    if isinstance(mesh, Path):
        return {"file": str(mesh)}
    return mesh if "file" in mesh else {"box": mesh}


@dataclass(frozen=True)
class Pdwg:
    program: str
    scratch: Path
    ranks: int = 1

    def solve(self, mesh: Path | Json, order: int = 0, threads: int = 2) -> Solve:
        """Solves to a residual of 1e-6."""
        return self.run(mesh, {"exact": U2}, order, {"tolerance": 1e-6}, threads)

    def run(self, mesh: Path | Json, problem: Json, order: int, solve: Json, threads: int = 2) -> Solve:
        stages: list[Json | str] = [{"solve": {"method": "iterative", **solve}}]
        if "exact" in problem:
            stages.append("errors")
        run, peak = self.pipeline(mesh, problem, order, stages, threads)
        seconds = sum(run["seconds"][stage] for stage in TIMED_STAGES)
        error = run["errors"]["l2"] if "exact" in problem else math.nan
        return Solve(run["mesh"]["cells"], error, seconds, run["solve"]["iterations"], peak, run)

    def pipeline(
        self, mesh: Path | Json, problem: Json, order: int, after: list[Json | str], threads: int = 2
    ) -> tuple[Json, int]:
        """The summary of a run with these stages `after` it is discretised, and its peak memory."""
        stages = [
            {"mesh": options_of(mesh)},
            "topology",
            {"problem": problem},
            {"discretize": {"order": order}},
            *after,
        ]
        pipeline = self.scratch / "bench.yaml"
        pipeline.write_text(json.dumps({"stages": stages}))
        options = ["--json", "--threads", str(threads), "--out", str(self.scratch / "out")]
        launcher = [str(MPIRUN), str(self.ranks)] if self.ranks > 1 else []
        summary, peak = output_and_peak([*launcher, self.program, "run", str(pipeline), *options])
        return summary["runs"][0], peak


def medians(*solves: Callable[[], Solve]) -> list[Solve]:
    """The run of median time for each. They take turns, so that a busy spell slows them alike."""
    rounds = [[solve() for solve in solves] for _ in range(REPEATS)]
    return [sorted(runs, key=lambda run: run.seconds)[REPEATS // 2] for runs in zip(*rounds, strict=True)]
