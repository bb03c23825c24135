//! What all chores share.

use std::path::Path;
use std::process::Command;

/// What a chore returns. An error is printed, and the exit status is 1.
pub type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The workspace's root folder.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask is a folder of the workspace")
}

/// Runs a command that must succeed.
pub fn call(command: &mut Command) -> Result {
    match command.status() {
        Ok(status) if status.success() => Ok(()),
        Ok(status) => Err(format!("{command:?} failed with {status}").into()),
        Err(cause) => Err(format!("cannot run {command:?}: {cause}").into()),
    }
}
