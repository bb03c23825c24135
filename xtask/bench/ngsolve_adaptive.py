#!/usr/bin/env python3
"""Refine adaptively with NGSolve, as its tutorials do, until the true error is within a target.

    ngsolve_adaptive.py coax|edge TARGET [--order 3] [--precond bddc]

Both fields are gradients, so it solves for the potential alone, in continuous elements of that order.
A smoothed flux gives the estimate. Prints one JSON line; `seconds` leaves out the first mesh and the true errors.
"""

import argparse
import json
import time

import ngsolve as ng
import numpy as np
from accuracy import COAX_CAPACITANCE
from netgen import occ
from ngsolve import dx, grad, x, y
from ngsolve_divcurl import PRECONDITIONERS, Setup, solve

# The cells to be refined hold this part of the squared estimate.
BULK = 0.7
EDGE_POTENTIAL = (x * x + y * y) ** (1 / 3) * ng.sin(2 / 3 * (ng.atan2(-x - y, y - x) + 3 * ng.pi / 4))


def first_mesh(case: str) -> ng.Mesh:
    slab = occ.Box((-1, -1, 0), (1, 1, 0.5))
    hole = occ.Box((-0.5, -0.5, -1), (0.5, 0.5, 1)) if case == "coax" else occ.Box((0, -2, -1), (2, 0, 1))
    slab.faces.name, hole.faces.name = "outer", "inner"
    if case == "coax":
        slab.faces.Min(occ.Z).name = slab.faces.Max(occ.Z).name = "ends"
    return ng.Mesh(occ.OCCGeometry(slab - hole).GenerateMesh(maxh=0.5))


def potential_on(mesh: ng.Mesh, case: str, setup: Setup) -> ng.GridFunction:
    space = ng.H1(mesh, order=setup.order, dirichlet="inner|outer")
    p, q = space.TnT()
    potential, form = ng.GridFunction(space), ng.BilinearForm(space, symmetric=True, condense=setup.condense)
    potential.Set(mesh.BoundaryCF({"inner": 1}) if case == "coax" else EDGE_POTENTIAL, ng.BND)
    form += grad(p) * grad(q) * dx
    solve(form, ng.LinearForm(space), potential, setup)
    return potential


def true_error(mesh: ng.Mesh, case: str, potential: ng.GridFunction, order: int) -> float:
    field = grad(potential)
    if case == "coax":
        return float(abs(ng.Integrate(field * field, mesh, order=2 * order) / COAX_CAPACITANCE - 1))
    exact = ng.CF((EDGE_POTENTIAL.Diff(x), EDGE_POTENTIAL.Diff(y), 0)).Compile()
    error, size = (ng.Integrate(v * v, mesh, order=2 * order + 4) for v in (field - exact, exact))
    return float(ng.sqrt(error / size))


def refine(mesh: ng.Mesh, potential: ng.GridFunction, order: int) -> None:
    flux = ng.GridFunction(ng.HDiv(mesh, order=order - 1))
    flux.Set(grad(potential))
    gap = flux - grad(potential)
    squares = ng.Integrate(gap * gap, mesh, order=2 * order, element_wise=True).NumPy()
    descending = np.sort(squares)[::-1]
    least = descending[np.searchsorted(descending.cumsum(), BULK * squares.sum())]
    mesh.ngmesh.Elements3D().NumPy()["refine"] = squares >= least
    mesh.ngmesh.Elements2D().NumPy()["refine"] = False
    mesh.Refine()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("case", choices=("coax", "edge"))
    parser.add_argument("target", type=float)
    parser.add_argument("--order", type=int, default=3)
    parser.add_argument("--precond", default="bddc", choices=PRECONDITIONERS)
    args = parser.parse_args()
    ng.SetNumThreads(2)
    mesh, seconds = first_mesh(args.case), 0.0
    setup = Setup(args.order, args.precond, args.order > 3, 1e-4)
    with ng.TaskManager():
        while True:
            start = time.perf_counter()
            potential = potential_on(mesh, args.case, setup)
            seconds += time.perf_counter() - start
            error = true_error(mesh, args.case, potential, args.order)
            if error <= args.target:
                break
            start = time.perf_counter()
            refine(mesh, potential, args.order)
            seconds += time.perf_counter() - start
    print(json.dumps({"cells": mesh.ne, "error": error, "seconds": seconds}))


if __name__ == "__main__":
    main()
