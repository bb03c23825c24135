//! Runs the Python scripts of a chore, in a virtual environment of its own under `target/`.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use crate::chore::{Result, call, root};

/// Runs `xtask/FOLDER/NAME`, with this program as its `pdwg` and the environment's `gmsh` first on PATH.
pub fn script(folder: &str, name: &str, scratch: &Path, arguments: &[&str]) -> Result {
    call(command(folder, name, scratch)?.args(arguments))
}

/// As [`script`], but the packages in `xtask/FOLDER/OVERLAY.txt` hide those of the environment.
pub fn script_with(folder: &str, overlay: &str, name: &str, scratch: &Path) -> Result {
    let packages = root().join(format!("target/{folder}-{overlay}"));
    let wanted = root().join("xtask").join(folder).join(format!("{overlay}.txt"));
    let programs = environment(folder)?;
    install_once(&wanted, &packages, || {
        call(pip_install(&programs, &wanted).args(["--no-deps", "--upgrade", "--target"]).arg(&packages))
    })?;
    call(command(folder, name, scratch)?.env("PYTHONPATH", packages))
}

fn command(folder: &str, name: &str, scratch: &Path) -> Result<Command> {
    let programs = environment(folder)?;
    let path = env::var_os("PATH").unwrap_or_default();
    let path = env::join_paths([programs.clone()].into_iter().chain(env::split_paths(&path)))?;
    fs::create_dir_all(scratch)?;
    let mut python = Command::new(programs.join("python"));
    python.arg("-B").arg(root().join("xtask").join(folder).join(name)).arg(env::current_exe()?).arg(scratch);
    python.env("PATH", path);
    Ok(python)
}

/// Makes the virtual environment if need be, and returns its folder of programs.
fn environment(chore: &str) -> Result<PathBuf> {
    let folder = root().join(format!("target/{chore}-venv"));
    let wanted = root().join("xtask").join(chore).join("requirements.txt");
    let (python, programs) = if cfg!(windows) { ("python", "Scripts") } else { ("python3", "bin") };
    let programs = folder.join(programs);
    install_once(&wanted, &folder, || {
        call(Command::new(python).args(["-m", "venv", "--clear"]).arg(&folder))?;
        call(&mut pip_install(&programs, &wanted))
    })?;
    Ok(programs)
}

/// Calls `install`, unless `folder` holds the `wanted` requirements already.
fn install_once(wanted: &Path, folder: &Path, install: impl FnOnce() -> Result) -> Result {
    let installed = folder.join("requirements.txt");
    if fs::read(&installed).ok() != Some(fs::read(wanted)?) {
        eprintln!("Installing {} into {}", wanted.display(), folder.display());
        install()?;
        fs::copy(wanted, installed)?;
    }
    Ok(())
}

fn pip_install(programs: &Path, requirements: &Path) -> Command {
    let mut pip = Command::new(programs.join("python"));
    pip.args(["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile", "-r"])
        .arg(requirements);
    pip
}
