//! Every public item of the released library crates, used with its released signature. The test is that this
//! compiles. It was listed from rustdoc's JSON of the release.

#![allow(dead_code, reason = "nothing here is run")]
#![allow(clippy::all, reason = "the signatures are the release's, spelled out")]

mod cli;
mod core;
mod formula;
mod mesh;
mod mesh_io;
mod pipeline;
mod post;
mod topology;

fn is<T>(_: T) {}
