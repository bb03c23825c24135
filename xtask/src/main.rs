//! The pdwg commands, and project chores.

mod bench;
mod browser;
mod chore;
mod generate;
mod install;
mod interop;
mod mpi;
mod operator;
mod python;

use std::process::ExitCode;

use clap::Parser;

/// The pdwg commands, and project chores
#[derive(Parser)]
#[command(bin_name = "cargo xtask", version)]
enum Task {
    #[command(flatten)]
    Pdwg(pdwg_cli::Command),
    /// Open reports in headless Chromium, and check that they draw and rotate
    Browser,
    /// Write the JSON Schema and the option reference
    Generate(generate::Options),
    /// Prove that pdwg installs from Git and from its packages, and that another crate can extend it
    Install,
    /// Check the readers against Gmsh, VTK and meshio, and the exports against VTK
    Interop,
    /// Build pdwg with MPI, and check runs on three ranks against those of one process
    Mpi,
    /// Time the solver beside NGSolve, and measure its iterations, memory and bandwidth
    Bench {
        /// The parts to run; without any, all but `large` and `ranks`
        parts: Vec<bench::Part>,
    },
    /// Time reading a million cells, beside meshio
    BenchRead,
}

#[global_allocator]
static ALLOCATOR: pdwg_cli::Allocator = pdwg_cli::Allocator;

fn main() -> ExitCode {
    let result = match Task::parse() {
        Task::Pdwg(command) => return command.execute(&pdwg_cli::Registry::default()),
        Task::Browser => browser::run(),
        Task::Generate(options) => generate::run(&options),
        Task::Install => install::run(),
        Task::Interop => interop::run(),
        Task::Mpi => mpi::run(),
        Task::Bench { parts } => bench::run(&parts),
        Task::BenchRead => interop::bench_read(),
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
