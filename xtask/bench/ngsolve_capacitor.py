#!/usr/bin/env python3
"""Find the capacitance between spheres of radii 0.4 and 1 with NGSolve, as its users would.

    ngsolve_capacitor.py SIZE ORDER

Netgen meshes each sphere with cells of SIZE times its radius, curved to the ORDER of the potential.
Prints one JSON line; `seconds` leaves out the meshing and the curving, and is that of the quickest solver.
"""

import json
import sys
import time

import ngsolve as ng
from netgen import occ
from ngsolve_divcurl import PRECONDITIONERS, Setup, solve


def gap(size: float) -> ng.Mesh:
    balls = []
    for name, radius in [("outer", 1.0), ("inner", 0.4)]:
        ball = occ.Sphere((0, 0, 0), radius)
        ball.faces.name, ball.faces.maxh = name, size * radius
        balls.append(ball)
    return ng.Mesh(occ.OCCGeometry(balls[0] - balls[1]).GenerateMesh(maxh=size, curvaturesafety=0.5))


def capacitance(mesh: ng.Mesh, order: int, precond: str) -> tuple[float, float]:
    """The seconds, and the value."""
    with ng.TaskManager():
        start = time.perf_counter()
        space = ng.H1(mesh, order=order, dirichlet="inner|outer")
        p, q = space.TnT()
        potential, form = ng.GridFunction(space), ng.BilinearForm(space, symmetric=True)
        potential.Set(mesh.BoundaryCF({"inner": 1}), ng.BND)
        form += ng.grad(p) * ng.grad(q) * ng.dx
        solve(form, ng.LinearForm(space), potential, Setup(order, precond, False, 1e-3))
        value = ng.InnerProduct(potential.vec, form.mat * potential.vec)
        return time.perf_counter() - start, value


if __name__ == "__main__":
    ng.SetNumThreads(2)
    mesh, order = gap(float(sys.argv[1])), int(sys.argv[2])
    mesh.Curve(order)
    seconds, value = min(capacitance(mesh, order, precond) for precond in PRECONDITIONERS)
    print(json.dumps({"cells": mesh.ne, "capacitance": value, "seconds": seconds}))
