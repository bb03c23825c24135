//! Other programs, which must not outlive pdwg.

use std::ffi::OsStr;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};
use std::{env, io};

use crate::launch::ALONE;
use crate::leftovers::Leftovers;

/// Runs `command` with no input, and collects its standard output. A signal that stops pdwg is passed on.
pub fn output_of(command: &mut Command) -> io::Result<Output> {
    let mut leftovers = Leftovers::lock();
    let program = command.env(ALONE, "1").stdin(Stdio::null()).stdout(Stdio::piped()).spawn()?;
    let id = program.id();
    leftovers.programs.push(id);
    drop(leftovers);
    let output = program.wait_with_output();
    Leftovers::lock().programs.retain(|&running| running != id);
    // Ctrl-C reaches the program too, and its end is then no failure to report.
    #[cfg(unix)]
    crate::signals::wait_if_stopping();
    output
}

/// The command for a program on PATH. Windows by itself finds only an `.exe`, and pip installs some programs as a `.bat`.
pub fn program(name: &str) -> Command {
    let path = env::var_os("PATH").filter(|_| cfg!(windows));
    Command::new(path.and_then(|path| as_on_windows(name, &path)).unwrap_or_else(|| name.into()))
}

/// The first folder of `path` that has the program decides, as in a terminal.
fn as_on_windows(name: &str, path: &OsStr) -> Option<PathBuf> {
    let folders = env::split_paths(path).filter(|folder| !folder.as_os_str().is_empty());
    let spellings = |folder: PathBuf| ["exe", "bat", "cmd"].map(|end| folder.join(format!("{name}.{end}")));
    folders.flat_map(spellings).find(|file| file.is_file())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_batch_file_is_found_as_a_windows_terminal_finds_it() {
        let root = tempfile::tempdir().unwrap();
        for file in ["pip/gmsh", "pip/gmsh.bat", "app/gmsh.cmd", "app/gmsh.exe", "none/gmsh"] {
            let file = root.path().join(file);
            std::fs::create_dir_all(file.parent().unwrap()).unwrap();
            std::fs::write(file, "").unwrap();
        }
        let find = |folders: &[&str]| {
            as_on_windows(
                "gmsh",
                &env::join_paths(folders.iter().map(|name| root.path().join(name))).unwrap(),
            )
        };
        assert_eq!(find(&["none", "pip", "app"]), Some(root.path().join("pip").join("gmsh.bat")));
        assert_eq!(find(&["app", "pip"]), Some(root.path().join("app").join("gmsh.exe")));
        assert_eq!(find(&["none"]), None);
    }
}
