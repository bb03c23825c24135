//! How ranks come to share a solve. The first has the system, and either deals it out for good, or keeps it and leads: it
//! then hands each rank a subdomain and its part of each load, and gathers the unknowns.

mod advice;
mod deal;
mod leader;
mod lineage;
mod member;
mod partition;
#[cfg(test)]
mod tests;

pub(super) use advice::Advice;
pub use deal::Deal;
pub(super) use leader::Leader;
pub use leader::dismiss;
pub use lineage::{Ancestors, Lineage};
pub use member::serve;
pub use partition::Partition;
pub(super) use partition::leaders_share;
