//! Tests against solids whose geometry is known.

mod checks;
mod geometry;
mod refinement;
mod solids;
