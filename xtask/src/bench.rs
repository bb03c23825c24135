//! The benchmarks. `xtask/bench` runs the solves, and the plot is drawn here.

use std::fs;

use clap::ValueEnum;
use pdwg_post::Plot;
use serde_json::{Map, Value};

use crate::chore::{Result, root};
use crate::{mpi, operator, python};

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Part {
    /// Time to a given error, beside NGSolve, drawn in docs/performance.svg
    #[value(alias = "curves")]
    Peer,
    /// The matrix of eight electrodes, beside one solve
    Matrix,
    /// Time and memory against cells and threads
    Scaling,
    /// Iterations on many kinds of mesh
    Iterations,
    /// Iterations, accuracy and the memory estimate on stretched cells, polyhedra, contrast and anisotropy
    Hard,
    /// What recovery, error bars and adaptive refinement gain and cost
    Accuracy,
    /// Rates and costs on curved cells, and the spherical capacitor beside NGSolve
    Curved,
    /// TEAM problem 20, beside NGSolve
    Magnets,
    /// The operator's memory bandwidth, beside a triad loop's
    Bandwidth,
    /// The operator's arithmetic above order 0, beside a matrix product's
    Arithmetic,
    /// Ten million cells, which take 13 GB; run only when named
    Large,
    /// Iterations, memory, time and messages on 1 to 8 ranks, which needs MPI; run only when named
    Ranks,
}

pub fn run(named: &[Part]) -> Result {
    let scratch = root().join("target/bench");
    let is_wanted = |part: &&Part| {
        if named.is_empty() { ![Part::Large, Part::Ranks].contains(part) } else { named.contains(part) }
    };
    for &part in Part::value_variants().iter().filter(is_wanted) {
        let threads = || rayon::ThreadPoolBuilder::new().num_threads(2).build();
        match part {
            Part::Bandwidth => threads()?.install(operator::bandwidth)?,
            Part::Arithmetic => threads()?.install(operator::arithmetic)?,
            Part::Ranks => {
                python::script("bench", "main.py", &scratch, &["ranks", &mpi::build(&scratch)?[0]])?
            }
            _ => python::script("bench", "main.py", &scratch, &[&format!("{part:?}").to_lowercase()])?,
        }
        if part == Part::Peer {
            let envelopes: Map<String, Value> =
                serde_json::from_slice(&fs::read(scratch.join("envelopes.json"))?)?;
            let mut plot = Plot::log_log("seconds", "L² error");
            for (label, points) in envelopes {
                plot = plot.series(&label, serde_json::from_value::<Vec<(f64, f64)>>(points)?);
            }
            fs::write(root().join("docs/performance.svg"), plot.svg())?;
        }
    }
    Ok(())
}
