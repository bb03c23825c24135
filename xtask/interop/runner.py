"""Runs pdwg on pipelines that are given as Python data."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Json = dict[str, Any]


class Mismatch(Exception):
    """pdwg failed, or disagrees with another program."""


def mpirun(ranks: int) -> list[str]:
    return [str(Path(__file__).parents[1] / "mpirun.sh"), str(ranks)]


def require(condition: object, message: str) -> None:
    if not condition:
        raise Mismatch(message)


def passes(checks: Mapping[str, Callable[[], None]], subject: str) -> bool:
    """Makes every check, and reports those that fail."""
    failed = 0
    for name, check in checks.items():
        try:
            check()
        except Mismatch as error:
            failed += 1
            print(f"{name}: {error}", file=sys.stderr)
    print(f"{len(checks) - failed} passed, {failed} failed: {subject}")
    return not failed


@dataclass(frozen=True)
class Pdwg:
    program: str
    scratch: Path

    def run(self, stages: list[Json], parameters: Json | None = None) -> tuple[Json, Path]:
        """The summary of one run, and the folder of its outputs."""
        folder = Path(tempfile.mkdtemp(prefix="run-", dir=self.scratch))
        pipeline = folder / "pipeline.yaml"
        pipeline.write_text(json.dumps({"parameters": parameters or {}, "stages": stages}, indent=1))
        command = [self.program, "run", str(pipeline), "--out", str(folder), "--json"]
        ended = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)
        require(ended.returncode == 0, f"exit status {ended.returncode}: {ended.stderr.strip()}")
        return json.loads(ended.stdout)["runs"][0], folder
