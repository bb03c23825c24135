//! Errors, derived quantities, VTK export and pictures of a div-curl solution.
