"""Check that the summary on stdin has the given number of independent harmonic fields."""

import json
import sys

import numpy as np

run = json.load(sys.stdin)["runs"][0]
expected = int(sys.argv[1])
eigenvalues = np.linalg.eigvalsh(run["harmonic"]["gram"])
print(f"{len(eigenvalues)} fields; Gram eigenvalues {eigenvalues[0]:.3g} to {eigenvalues[-1]:.3g}")
if len(eigenvalues) != expected or eigenvalues[0] < 1e-3 * eigenvalues[-1]:
    sys.exit(f"expected {expected} independent harmonic fields")
