//! One rank's part of the system, and how it gets there.

mod domain;
mod shipment;

pub(crate) use domain::Subdomain;
pub(crate) use shipment::Shipment;
