//! The built-in stages. They use the same public interface as stages from other crates.

mod discretize;
mod errors;
mod exec;
mod matrix;
mod mesh;
mod options;
mod refine;
mod solve;
mod topology;

use crate::Registry;

/// The order here is that of `pdwg stages` and of the option reference.
pub(crate) fn register(registry: Registry) -> Registry {
    registry
        .stage::<mesh::MeshStage>()
        .stage::<refine::Refine>()
        .stage::<topology::TopologyStage>()
        .stage::<discretize::Discretize>()
        .stage::<solve::Solve>()
        .stage::<errors::ErrorsStage>()
        .stage::<matrix::Matrix>()
        .stage::<exec::Exec>()
}
