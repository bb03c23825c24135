//! The built-in stages. They use the same public interface as stages from other crates.

mod adapt;
mod bars;
mod capacitance;
mod conductors;
mod coordinates;
mod discretize;
mod energy;
mod errors;
mod estimate;
mod exec;
mod export;
mod facets;
mod flux;
mod forces;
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

impl Default for Registry {
    fn default() -> Self {
        // The order here is that of `pdwg stages` and of the option reference.
        let mut registry = Self { stages: Vec::new(), readers: Readers::default() }
            .stage::<mesh::MeshStage>()
            .stage::<refine::Refine>()
            .stage::<topology::TopologyStage>()
            .stage::<problem::Statement>()
            .stage::<discretize::Discretize>()
            .stage::<solve::Solve>()
            .stage::<recover::Recover>()
            .stage::<adapt::Adapt>()
            .stage::<errors::ErrorsStage>()
            .stage::<estimate::Estimate>()
            .stage::<potential::PotentialStage>()
            .stage::<conductors::Conductors>()
            .stage::<capacitance::Capacitance>()
            .stage::<inductance::InductanceStage>()
            .stage::<harmonic::Harmonic>()
            .stage::<energy::Energy>()
            .stage::<flux::Flux>()
            .stage::<forces::ForcesStage>()
            .stage::<probes::Probes>()
            .stage::<export::Export>()
            .stage::<report::ReportStage>()
            .stage::<matrix::Matrix>();
        registry.stages.iter_mut().for_each(|stage| stage.is_outside = false);
        registry.stage::<exec::Exec>()
    }
}
