//! Algorithm 4.1 of Liu and Wang's paper, on one cell and one facet.

mod cell_terms;
mod face_law;
mod medium;
mod number;
mod options;
mod state;
mod weights;

pub(crate) use cell_terms::{derivatives, load, own_fluxes, stiffening_of_s};
pub(crate) use face_law::{FaceLaw, Spring, Tension};
pub(crate) use medium::{CellMedium, Medium, Units};
pub(crate) use number::Vector;
pub use options::{CellSize, Quadrature, Scheme};
pub(crate) use state::{Row, State, slot, vector_at};
pub(crate) use weights::{Weights, least_eigenvalue, length, strong_anisotropy};
