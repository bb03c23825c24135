//! End-to-end tests through the pdwg binary.

mod bad_input;
mod commands;
mod documentation;
mod engineering;
mod exec;
mod extension;
mod harness;
mod invariance;
mod outputs;
mod pipelines;
mod results;
mod sweeps;
mod yaml;
