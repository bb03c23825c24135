//! `pdwg-cli` as released.

use std::path::PathBuf;
use std::process::ExitCode;

use pdwg_cli::Command;

use super::is;

mod command {
    use super::*;

    fn variants(it: Command) {
        match it {
            Command::Run(value) => is(value),
            Command::Check(value) => is(value),
            Command::Info { mesh, json, .. } => is::<(PathBuf, bool)>((mesh, json)),
            Command::Stages { stage, .. } => is::<Option<String>>(stage),
            Command::Schema => {}
            Command::New { file, .. } => is::<PathBuf>(file),
            _ => {}
        }
    }
    fn execute(it: Command, registry: &pdwg_pipeline::Registry) -> ExitCode {
        Command::execute(it, registry)
    }
    fn traits(it: Command) -> impl Send + Sync + clap::FromArgMatches + clap::Subcommand {
        it
    }
}

const _: fn(pdwg_cli::Registry) -> pdwg_pipeline::Registry = |same| same;

fn main_with(registry: pdwg_pipeline::Registry) -> ExitCode {
    pdwg_cli::main_with(registry)
}
