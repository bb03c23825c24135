//! YAML pipelines of stages, and the built-in stages.
//!
//! A [`Pipeline`] is loaded against a [`Registry`] of [`Stage`] types. Loading validates every run of
//! the sweep through a [`Plan`]. Running hands each stage a [`Context`], through which stages pass
//! [`Artifact`]s on, record results and write files.

mod definition;
mod error;
mod format;
mod interface;
mod manual;
mod run;
mod snippet;
mod stages;
mod system;
mod yaml;

pub use definition::parameters::Parameters;
pub use error::{Error, Result};
pub use interface::artifact::{Artifact, Exact, Slot};
pub use interface::context::Context;
pub use interface::plan::Plan;
pub use interface::registry::Registry;
pub use interface::stage::Stage;
pub use run::outcome::Outcome;
pub use run::pipeline::{Overrides, Pipeline};
#[doc(hidden)]
pub use run::script::serve;
