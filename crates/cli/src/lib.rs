//! The pdwg command: a solver for three-dimensional div-curl systems.
