//! The chores that need the feature `mpi`, and so Open MPI, hypre and libclang.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::chore::{Result, call, root};
use crate::python;

/// Checks runs on three ranks against those of one process, and how they fail.
pub fn run() -> Result {
    let scratch = root().join("target/mpi");
    if scratch.exists() {
        fs::remove_dir_all(&scratch)?;
    }
    let [pdwg, extension] = build(&scratch)?;
    python::script("interop", "ranks.py", &scratch, &[&pdwg, &extension])?;
    python::script("interop", "failures.py", &scratch, &[&pdwg])
}

/// Builds pdwg and the released example of an extension with MPI, and returns the paths of their copies in `folder`.
pub fn build(folder: &Path) -> Result<[String; 2]> {
    let programs = ["pdwg-under-test", "released-extension"];
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args([
        "build",
        "--release",
        "--package",
        "pdwg-tests",
        "--features",
        "pdwg-cli/mpi",
        "--target-dir",
    ]);
    cargo.arg(root().join("target")).args(programs.iter().flat_map(|program| ["--bin", program]));
    call(cargo.current_dir(root()))?;
    fs::create_dir_all(folder)?;
    for program in programs {
        fs::copy(root().join("target/release").join(program), folder.join(program))?;
    }
    Ok(programs.map(|program| folder.join(program).display().to_string()))
}
