"""Find where a field is strongest. Run by pipelines/exec.yaml as: peak.py TABLE RESULT."""

import csv
import json
import math
import sys
from pathlib import Path


def strength(cell: dict[str, float]) -> float:
    return math.hypot(cell["ux"], cell["uy"], cell["uz"])


def main(table: Path, result: Path) -> None:
    with table.open(newline="") as file:
        cells = [{key: float(value) for key, value in row.items()} for row in csv.DictReader(file)]
    peak = max(cells, key=strength)
    volume = sum(cell["volume"] for cell in cells)
    mean = sum(strength(cell) * cell["volume"] for cell in cells) / volume
    found = {"peak": strength(peak), "at": [peak[axis] for axis in "xyz"], "mean": mean}
    result.write_text(json.dumps(found))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
