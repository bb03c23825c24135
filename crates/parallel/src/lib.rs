//! Loops on threads, and sums and exchanges among ranks. On a process alone, every exchange and reduction does nothing.
//!
//! A vector holds a rank's own unknowns, and copies of others. In a *load* the copies hold parts of a sum, and mostly
//! zero. In a *solution* they hold their owners' values. So the product of the two needs no mask.
//!
//! This crate is no part of pdwg's stable interface.

mod choice;
mod halo;
mod network;
mod parcel;
mod sets;
mod team;
pub mod threads;

pub use halo::{Halo, Home, Widening};
pub use network::{Cycle, Network, Rows};
pub use parcel::Parcel;
pub use team::{Team, Traffic};
