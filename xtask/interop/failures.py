"""Breaks a job on three ranks in every way that it must survive: promptly, with one message and no partial file.

Usage: failures.py PDWG SCRATCH_FOLDER PDWG_WITH_MPI. It needs Linux.
"""

import contextlib
import json
import os
import resource
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from devices import ITERATIVE
from runner import Json, Mismatch, mpirun, passes, require

RANKS = 3
# The seconds from a fault to the end of the job, and those that a job may take to get to the fault.
PROMPT = 10
PATIENCE = 120


class Job:
    def __init__(self, program: str, scratch: Path, *after: Json | str, size: float = 1 / 24) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="failure-", dir=scratch))
        stages = [{"mesh": {"box": {"size": size, "cells": "tet"}}}, "topology", {"problem": {"div": "x"}}]
        (self.folder / "job.yaml").write_text(json.dumps({"stages": [*stages, *after]}))
        command = [*mpirun(RANKS), program, "run", "job.yaml", "--out", "out"]
        self.process = subprocess.Popen(
            command, cwd=self.folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        )

    def ranks(self) -> dict[int, int]:
        """The process of each rank that this job's own mpirun has started."""
        found = {}
        # A thread or a child may end while it is being read.
        with contextlib.suppress(FileNotFoundError, ProcessLookupError):
            for children in Path(f"/proc/{self.process.pid}/task").glob("*/children"):
                for child in children.read_text().split():
                    for variable in Path(f"/proc/{child}/environ").read_bytes().split(b"\0"):
                        if variable.startswith(b"OMPI_COMM_WORLD_RANK="):
                            found[int(variable.split(b"=")[1])] = int(child)
        return found

    def wait_until(self, holds: Callable[[], object]) -> None:
        deadline = time.monotonic() + PATIENCE
        while not holds():
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.process.terminate()
                raise Mismatch(f"the job never got that far: {self.process.communicate()[1]}")
            time.sleep(0.01)

    def wait_until_solving(self) -> None:
        """Until the last rank has its cells."""
        self.wait_until(lambda: (last := self.ranks().get(RANKS - 1)) and memory(last, "RssAnon") > 30e6)

    def outputs(self) -> list[str]:
        return sorted(file.name for file in (self.folder / "out").glob("*"))

    def must_end(self, phrase: str | None, outputs: list[str], seconds: float = PROMPT) -> None:
        """With this one message; or with mpirun's alone, if no rank is left to speak."""
        try:
            printed, messages = self.process.communicate(timeout=seconds)
        except subprocess.TimeoutExpired:
            self.process.terminate()
            raise Mismatch(f"the job was still going after {seconds} s") from None
        require(self.process.returncode != 0 and not printed, f"it succeeded, or printed {printed}")
        count = sum(line.startswith("error:") for line in messages.splitlines())
        require(count == (phrase is not None) and (phrase or "signal 9") in messages, f"it said: {messages}")
        require(self.outputs() == outputs, f"it left {self.outputs()}")


def memory(process: int, kind: str) -> int:
    lines = Path(f"/proc/{process}/status").read_text().splitlines()
    return next((1024 * int(line.split()[1]) for line in lines if line.startswith(kind)), 0)


def solving(program: str, scratch: Path) -> Job:
    job = Job(program, scratch, {"discretize": {"order": 2}}, "solve", "export")
    job.wait_until_solving()
    return job


def bad_input(program: str, scratch: Path) -> None:
    Job(program, scratch, "discretise").must_end("unknown stage", [])


def no_convergence(program: str, scratch: Path) -> None:
    job = Job(
        program, scratch, "discretize", {"solve": {"method": "iterative", "max_iterations": 2}}, "export"
    )
    job.must_end("Half of the residual lies in", ["summary.json"], PATIENCE)
    require(
        not json.loads((job.folder / "out" / "summary.json").read_text())["complete"],
        "it claims to be complete",
    )


def no_place_for_a_piece(program: str, scratch: Path) -> None:
    """Only the first rank meets this, while the others wait to hand their pieces over."""
    job = Job(program, scratch, "discretize", ITERATIVE, "export", size=1 / 8)
    (job.folder / "out" / "field_1.vtu").mkdir(parents=True)
    job.must_end("field_1.vtu is a folder", ["field_1.vtu"])


def lack_of_memory(program: str, scratch: Path) -> None:
    job = solving(program, scratch)
    last = job.ranks()[RANKS - 1]
    resource.prlimit(last, resource.RLIMIT_DATA, (memory(last, "VmData"),) * 2)
    job.must_end(f"rank {RANKS - 1} needs more memory", [])


def killed(rank: int, program: str, scratch: Path) -> None:
    job = solving(program, scratch)
    os.kill(job.ranks()[rank], signal.SIGKILL)
    job.must_end("interrupted by SIGTERM" if rank else None, [])


def interrupted(program: str, scratch: Path) -> None:
    job = solving(program, scratch)
    job.process.send_signal(signal.SIGINT)
    job.must_end("interrupted by SIG", [])


def interrupted_while_writing(program: str, scratch: Path) -> None:
    """mpirun passes Ctrl-C on after a second, so the export must have far longer than that to go."""
    job = Job(program, scratch, "discretize", ITERATIVE, {"export": {"subdivisions": 8}}, size=1 / 16)
    job.wait_until(job.outputs)
    job.process.send_signal(signal.SIGINT)
    job.must_end("while writing out/field.pvtu", [])


def stopped_between_pieces(program: str, scratch: Path) -> None:
    """As a scheduler does at its time limit. The piece that is whole must go too."""
    job = Job(program, scratch, "discretize", ITERATIVE, {"export": {"subdivisions": 6}}, size=1 / 16)
    job.wait_until(lambda: len(job.outputs()) > 1)
    for process in job.ranks().values():
        os.kill(process, signal.SIGTERM)
    job.must_end("while writing out/field.pvtu", [])


def main() -> int:
    default, scratch, with_mpi = sys.argv[1], Path(sys.argv[2]), sys.argv[3]
    faults: dict[str, Callable[[str, Path], None]] = {
        "bad input": bad_input,
        "no convergence": no_convergence,
        "an error on the first rank alone": no_place_for_a_piece,
        "a rank's lack of memory": lack_of_memory,
        "a killed rank": partial(killed, 1),
        "a killed first rank": partial(killed, 0),
        "Ctrl-C": interrupted,
        "Ctrl-C in an export": interrupted_while_writing,
        "SIGTERM between an export's pieces": stopped_between_pieces,
    }
    checks: dict[str, Callable[[], None]] = {
        name: partial(fault, with_mpi, scratch) for name, fault in faults.items()
    }
    checks["a build without MPI"] = lambda: Job(default, scratch, "discretize").must_end(
        "built without MPI", []
    )
    return 0 if passes(checks, f"failures on {RANKS} ranks") else 1


if __name__ == "__main__":
    sys.exit(main())
