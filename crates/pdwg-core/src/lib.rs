//! The primal-dual weak Galerkin scheme for div-curl systems.
