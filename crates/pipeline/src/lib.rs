//! YAML pipelines of stages, and the built-in stages.
//!
//! A [`Pipeline`] is loaded against a [`Registry`] of [`Stage`] types. Loading validates every run of
//! the sweep through a [`Plan`]. Running hands each stage a [`Context`], through which stages pass
//! [`Artifact`]s on, record results and write files.

mod artifact;
mod context;
mod document;
mod error;
mod files;
mod format;
mod memory;
mod outcome;
mod parameters;
mod pipeline;
mod plan;
mod rates;
mod reference;
mod registry;
mod runner;
mod schema;
mod stage;
mod stages;
mod sweep;
mod terminal;
mod yaml;

pub use artifact::{Artifact, Exact, Slot};
pub use context::Context;
pub use error::{Error, Result};
pub use outcome::Outcome;
pub use parameters::Parameters;
pub use pipeline::{Overrides, Pipeline};
pub use plan::Plan;
pub use registry::Registry;
pub use stage::Stage;
