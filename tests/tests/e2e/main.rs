//! End-to-end tests through the pdwg binary.

mod bad_input;
#[cfg(unix)]
mod clean_up;
mod commands;
mod documentation;
mod engineering;
mod exec;
mod extension;
mod harness;
mod invariance;
mod launchers;
#[cfg(target_os = "linux")]
mod memory;
mod messages;
mod orders;
mod outputs;
mod pipelines;
mod readers;
mod released;
mod results;
mod sweeps;
mod trust;
mod yaml;
