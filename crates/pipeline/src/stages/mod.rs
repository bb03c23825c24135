//! The built-in stages. They use the same public interface as stages from other crates.

mod adapt;
mod bars;
mod capacitance;
mod conductors;
mod coordinates;
mod dealing;
mod discretize;
mod energy;
mod errors;
mod estimate;
mod exec;
mod export;
mod facets;
mod flux;
mod forces;
mod grid_file;
mod harmonic;
mod inductance;
mod magnetics;
mod matrix;
mod mesh;
mod mesh_file;
mod options;
mod potential;
mod probes;
mod problem;
mod recover;
mod refine;
mod report;
mod solve;
mod topology;
mod unit_fields;

use pdwg_mesh_io::Readers;

use crate::Registry;
use crate::interface::sharing::Scope::{Parts, Whole};

impl Default for Registry {
    fn default() -> Self {
        // The order here is that of `pdwg stages` and of the option reference.
        Self { stages: Vec::new(), readers: Readers::default() }
            .with::<mesh::MeshStage>(Whole)
            .with::<refine::Refine>(Whole)
            .with::<topology::TopologyStage>(Whole)
            .with::<problem::Statement>(Whole)
            .with::<discretize::Discretize>(Parts)
            .with::<solve::Solve>(Parts)
            .with::<recover::Recover>(Parts)
            .with::<adapt::Adapt>(Parts)
            .with::<errors::ErrorsStage>(Parts)
            .with::<estimate::Estimate>(Parts)
            .with::<potential::PotentialStage>(Parts)
            .with::<conductors::Conductors>(Parts)
            .with::<capacitance::Capacitance>(Parts)
            .with::<inductance::InductanceStage>(Parts)
            .with::<harmonic::Harmonic>(Parts)
            .with::<energy::Energy>(Parts)
            .with::<flux::Flux>(Parts)
            .with::<forces::ForcesStage>(Parts)
            .with::<probes::Probes>(Parts)
            .with::<export::Export>(Parts)
            .with::<report::ReportStage>(Parts)
            .with::<matrix::Matrix>(Whole)
            .stage::<exec::Exec>()
    }
}
