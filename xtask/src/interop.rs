//! The chores that set pdwg beside Gmsh, VTK and meshio, which they install under `target/`.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use crate::install::call;
use crate::{Result, root};

/// Checks that pdwg reads what the three write, and that VTK reads what pdwg writes.
pub fn run() -> Result {
    let scratch = root().join("target/interop");
    if scratch.exists() {
        fs::remove_dir_all(&scratch)?;
    }
    script("main.py", &scratch)
}

/// Times the Gmsh reader. The meshes are kept for the next run.
pub fn bench_read() -> Result {
    script("bench_read.py", &root().join("target/bench-read"))
}

/// Runs a script with this program as its `pdwg`, and with the environment's `gmsh` first on PATH.
fn script(name: &str, scratch: &Path) -> Result {
    let programs = environment()?;
    let path = env::var_os("PATH").unwrap_or_default();
    let path = env::join_paths([programs.clone()].into_iter().chain(env::split_paths(&path)))?;
    fs::create_dir_all(scratch)?;
    let mut python = Command::new(programs.join("python"));
    python.arg("-B").arg(root().join("xtask/interop").join(name)).arg(env::current_exe()?).arg(scratch);
    call(python.env("PATH", path))
}

/// Makes the virtual environment if need be, and returns its folder of programs.
fn environment() -> Result<PathBuf> {
    let (folder, wanted) =
        (root().join("target/interop-venv"), root().join("xtask/interop/requirements.txt"));
    let (python, programs) = if cfg!(windows) { ("python", "Scripts") } else { ("python3", "bin") };
    let (programs, installed) = (folder.join(programs), folder.join("requirements.txt"));
    if fs::read(&installed).ok() != Some(fs::read(&wanted)?) {
        eprintln!("Installing Gmsh, VTK and meshio into {}", folder.display());
        call(Command::new(python).args(["-m", "venv", "--clear"]).arg(&folder))?;
        let install =
            ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile", "-r"];
        call(Command::new(programs.join("python")).args(install).arg(&wanted))?;
        fs::copy(wanted, installed)?;
    }
    Ok(programs)
}
