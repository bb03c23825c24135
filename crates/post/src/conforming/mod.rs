//! Fields that conform exactly to one half of the problem, on the mesh cut into tetrahedra.
//!
//! They give the potential, the currents of coils and better forces, and they measure the scheme's error.

mod balance;
mod case;
mod coil;
mod drains;
mod elements;
mod fluxes;
mod hypercircle;
mod jump;
mod laplacian;
mod lifting;
mod potentials;
mod reading;
mod setting;
mod sources;
mod stresses;
mod terminals;
mod tetrahedra;
mod unknowns;
mod walls;

pub(crate) use case::Case;
pub use coil::CoilRegion;
pub(crate) use elements::{HIGHEST_DEGREE, Rule};
pub(crate) use hypercircle::Hypercircle;
pub(crate) use lifting::{Lifting, Rotation};
pub(crate) use potentials::Potentials;
pub(crate) use reading::{Site, Surveyed};
pub(crate) use setting::Setting;
pub(crate) use sources::Sources;
pub(crate) use stresses::stress_changes;
pub(crate) use terminals::{Terminal, Terminals, given_fluxes, potentials_above_ground};
pub(crate) use tetrahedra::{Beyond, Side, Tetrahedra, Tetrahedron, depth};
pub(crate) use walls::{Datum, Walls};
