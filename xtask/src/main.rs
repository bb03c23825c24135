//! The pdwg commands, and project chores.

mod bench;
mod browser;
mod generate;
mod install;
mod interop;
mod python;

use std::path::Path;
use std::process::{Command, ExitCode};

use clap::Parser;

/// What a chore returns. An error is printed, and the exit status is 1.
type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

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
    /// Time the solver beside NGSolve, and measure its iterations, memory and bandwidth
    Bench {
        /// The parts to run; without any, all but `large`
        parts: Vec<bench::Part>,
    },
    /// Time reading a million cells, beside meshio
    BenchRead,
}

fn main() -> ExitCode {
    let result = match Task::parse() {
        Task::Pdwg(command) => return command.execute(&pdwg_cli::Registry::default()),
        Task::Browser => browser::run(),
        Task::Generate(options) => generate::run(&options),
        Task::Install => install::run(),
        Task::Interop => interop::run(),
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

/// The workspace's root folder.
fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask is a folder of the workspace")
}

/// Runs a command that must succeed.
fn call(command: &mut Command) -> Result {
    match command.status() {
        Ok(status) if status.success() => Ok(()),
        Ok(status) => Err(format!("{command:?} failed with {status}").into()),
        Err(cause) => Err(format!("cannot run {command:?}: {cause}").into()),
    }
}
