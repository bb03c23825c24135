//! A solve that several ranks share. The first has the system, and leads: it hands each rank a subdomain and then its
//! part of each load, and gathers the unknowns.

mod leader;
mod member;
mod partition;
#[cfg(test)]
mod tests;

pub(super) use leader::Leader;
pub use leader::dismiss;
pub use member::serve;
pub use partition::Partition;
pub(super) use partition::leaders_share;
