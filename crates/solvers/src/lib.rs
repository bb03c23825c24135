//! Direct, Krylov and multigrid solvers for symmetric sparse systems.
