//! The subcommands.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, Subcommand};
use pdwg_host::Launch;
use pdwg_pipeline::{Error, Outcome, Overrides, Pipeline, Registry, Result};
use serde_json::json;

use crate::cluster;
use crate::console::{print, report};
use crate::threads::start_threads;

const STARTER: &str = include_str!("starter.yaml");

// One of pdwg's subcommands, for a program that offers others beside them. Not a doc comment, since
// clap would show that as the program's description.
#[allow(missing_docs)]
#[derive(Subcommand)]
#[non_exhaustive]
pub enum Command {
    /// Run a pipeline
    Run(Job),
    /// Validate a pipeline against its mesh and estimate unknowns and memory, without solving
    Check(Job),
    /// Show a mesh's cells, regions, quality and topology
    #[non_exhaustive]
    Info {
        /// The mesh file, or an OpenFOAM case folder
        mesh: PathBuf,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// List the stages, or explain the options of one
    #[non_exhaustive]
    Stages {
        /// The stage to explain
        stage: Option<String>,
    },
    /// Print the JSON Schema of pipeline files, for editors
    Schema,
    /// Write a pipeline to start from
    #[non_exhaustive]
    New {
        /// The file to write, which must not exist yet
        #[arg(default_value = "start.yaml")]
        file: PathBuf,
    },
}

/// A pipeline, and the changes that the command line makes to it.
#[derive(Args)]
pub struct Job {
    /// The pipeline's YAML file
    pipeline: PathBuf,
    /// Use this mesh in place of the pipeline's own
    #[arg(long, value_name = "FILE")]
    mesh: Option<PathBuf>,
    /// Set a parameter (h=0.1), sweep one (h=[0.2,0.1]) or set an option (solve.method=direct)
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
    /// Write outputs here [default: out/<pipeline name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Use this many threads [default: one a core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Print the summary alone on stdout, as JSON
    #[arg(long)]
    json: bool,
}

impl Command {
    /// Carries the command out, and reports any error on stderr. From here on, a signal that stops the
    /// program first removes its unfinished files.
    pub fn execute(self, registry: &Registry) -> ExitCode {
        pdwg_host::fit_heaps_to_address_limit();
        #[cfg(unix)]
        pdwg_host::clean_up_on_signals();
        let threads = if let Self::Run(job) | Self::Check(job) = &self { job.threads } else { None };
        let command = |threads| self.carry_out(registry, threads).map_or_else(|error| failed(&error), |()| 0);
        let status = match Launch::find() {
            None => command(threads),
            Some(launch) => cluster::run(launch, threads, command).unwrap_or_else(|error| failed(&error)),
        };
        status.into()
    }

    fn carry_out(self, registry: &Registry, threads: Option<u16>) -> Result<()> {
        match self {
            Self::Run(job) => job.load(registry, threads).and_then(|pipeline| job.present(pipeline.run())),
            Self::Check(job) => job.check(registry, threads),
            Self::Info { mesh, json } => info(&mesh, json, registry),
            Self::Stages { stage } => registry.describe(stage.as_deref()).and_then(|text| print(&text)),
            Self::Schema => print(&format!("{:#}\n", registry.schema())),
            Self::New { file } => new(&file),
        }
    }
}

/// Reports an error, once for all ranks, and returns the exit status.
fn failed(error: &Error) -> u8 {
    if Launch::is_silent() {
        Launch::give_way()
    } else {
        report(error)
    }
    error.exit_code()
}

impl Job {
    fn load<'a>(&self, registry: &'a Registry, threads: Option<u16>) -> Result<Pipeline<'a>> {
        start_threads(threads)?;
        let mut overrides = Overrides::default();
        overrides.mesh.clone_from(&self.mesh);
        overrides.set.clone_from(&self.set);
        overrides.out.clone_from(&self.out);
        Pipeline::load(&self.pipeline, registry, &overrides)
    }

    fn check(&self, registry: &Registry, threads: Option<u16>) -> Result<()> {
        let pipeline = self.load(registry, threads)?;
        if !self.json {
            print(&format!("{}\n", pipeline.expanded()))?;
        }
        self.present(pipeline.check())
    }

    /// Prints the finished runs, even if a later one failed.
    fn present(&self, outcome: Outcome) -> Result<()> {
        if !outcome.runs().is_empty() {
            print(&if self.json { format!("{:#}\n", outcome.summary()) } else { outcome.to_string() })?;
        }
        outcome.into_result().map(drop)
    }
}

fn info(mesh: &Path, json: bool, registry: &Registry) -> Result<()> {
    start_threads(None)?;
    let outcome = Pipeline::inspect(mesh, registry)?;
    let text = outcome.to_string();
    let run = &outcome.into_result()?["runs"][0];
    let found = json!({"mesh": run["mesh"], "topology": run["topology"], "warnings": run["warnings"]});
    print(&if json { format!("{found:#}\n") } else { text })
}

fn new(file: &Path) -> Result<()> {
    let name = file.display();
    if file.symlink_metadata().is_ok() {
        return Err(Error::input(format!("{name} exists already")).help("choose another name"));
    }
    pdwg_host::write_atomically(file, |out| out.write_all(STARTER.as_bytes()))
        .map_err(|cause| Error::input(format!("cannot write {name}: {cause}")))?;
    print(&format!("Wrote {name}. Run it with: pdwg run {name}\n"))
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE, such as h=0.1")?;
    Ok((name.trim().to_owned(), value.trim().to_owned()))
}
