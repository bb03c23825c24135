//! The processes that share a solve. Alone, every exchange and reduction here does nothing.
//!
//! A vector holds a rank's own unknowns, and copies of others. In a *load* the copies hold parts of a sum, and mostly
//! zero. In a *solution* they hold their owners' values. So the product of the two needs no mask.

mod distributed;
mod halo;
mod network;
mod parcel;
mod ranks;

pub use distributed::Distributed;
pub use halo::Halo;
pub(crate) use halo::Widening;
pub use network::{Cycle, Network, Rows};
pub use parcel::Parcel;
pub use ranks::{Team, Traffic};
