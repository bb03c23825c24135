//! Other programs, which must not outlive pdwg.

use std::io;
use std::process::{Command, Output, Stdio};

use crate::leftovers::Leftovers;

/// Runs `command` with no input, and collects its standard output. A signal that stops pdwg is passed on.
pub fn output_of(command: &mut Command) -> io::Result<Output> {
    let mut leftovers = Leftovers::lock();
    let program = command.stdin(Stdio::null()).stdout(Stdio::piped()).spawn()?;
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
