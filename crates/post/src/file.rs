//! Files that appear whole or not at all.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// A file could not be written. Whatever was at its path is untouched.
#[derive(Debug, thiserror::Error)]
#[error("cannot write {}: {cause}", path.display())]
pub struct WriteError {
    path: PathBuf,
    cause: io::Error,
}

pub(crate) fn write_atomically(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), WriteError> {
    pdwg_host::write_atomically(path, fill).map_err(|cause| WriteError { path: path.to_owned(), cause })
}

/// An error names the last file.
pub(crate) fn write_together(
    paths: &[&Path],
    fill: impl FnOnce(&mut [&mut dyn Write]) -> io::Result<()>,
) -> Result<(), WriteError> {
    pdwg_host::write_together(paths, fill)
        .map_err(|cause| WriteError { path: paths[paths.len() - 1].to_owned(), cause })
}

/// The same, one file at a time.
pub(crate) fn write_in_turn(
    paths: &[&Path],
    fill: impl FnMut(usize, &mut dyn Write) -> io::Result<()>,
) -> Result<(), WriteError> {
    pdwg_host::write_in_turn(paths, fill)
        .map_err(|cause| WriteError { path: paths[paths.len() - 1].to_owned(), cause })
}
