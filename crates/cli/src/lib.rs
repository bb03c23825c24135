//! The pdwg command: a solver for three-dimensional div-curl systems.
//!
//! A program that has its own stages or mesh readers gets the whole command line from [`main_with`].

mod cluster;
mod command;
mod console;
mod threads;

use std::process::ExitCode;

use clap::Parser;

pub use command::Command;
pub use pdwg_host::Allocator;
pub use pdwg_pipeline::Registry;

/// Solves div-curl systems in three dimensions, on any polyhedral mesh
#[derive(Parser)]
#[command(name = "pdwg", version, after_help = AFTER_HELP)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

const AFTER_HELP: &str = "To start: pdwg new start.yaml && pdwg run start.yaml
Exit status: 0 success, 2 bad input, 1 a failed solve or expectation.";

/// Runs the command that the program's arguments give, with the stages and readers of `registry`.
pub fn main_with(registry: Registry) -> ExitCode {
    match Arguments::try_parse() {
        Ok(arguments) => arguments.command.execute(&registry),
        // The first rank has the same arguments, and its status is the job's.
        Err(_) if pdwg_host::Launch::is_silent() => ExitCode::SUCCESS,
        Err(error) => error.exit(),
    }
}
