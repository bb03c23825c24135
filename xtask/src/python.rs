//! Runs the Python scripts of a chore, in a virtual environment of its own under `target/`.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use crate::chore::{Result, call, root};

/// Runs `xtask/FOLDER/NAME`, with this program as its `pdwg` and the environment's `gmsh` first on PATH.
pub fn script(folder: &str, name: &str, scratch: &Path, arguments: &[&str]) -> Result {
    let programs = environment(folder)?;
    let path = env::var_os("PATH").unwrap_or_default();
    let path = env::join_paths([programs.clone()].into_iter().chain(env::split_paths(&path)))?;
    fs::create_dir_all(scratch)?;
    let mut python = Command::new(programs.join("python"));
    python.arg("-B").arg(root().join("xtask").join(folder).join(name)).arg(env::current_exe()?).arg(scratch);
    call(python.args(arguments).env("PATH", path))
}

/// Makes the virtual environment if need be, and returns its folder of programs.
fn environment(chore: &str) -> Result<PathBuf> {
    let folder = root().join(format!("target/{chore}-venv"));
    let wanted = root().join("xtask").join(chore).join("requirements.txt");
    let (python, programs) = if cfg!(windows) { ("python", "Scripts") } else { ("python3", "bin") };
    let (programs, installed) = (folder.join(programs), folder.join("requirements.txt"));
    if fs::read(&installed).ok() != Some(fs::read(&wanted)?) {
        eprintln!("Installing {} into {}", wanted.display(), folder.display());
        call(Command::new(python).args(["-m", "venv", "--clear"]).arg(&folder))?;
        let install =
            ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile", "-r"];
        call(Command::new(programs.join("python")).args(install).arg(&wanted))?;
        fs::copy(wanted, installed)?;
    }
    Ok(programs)
}
