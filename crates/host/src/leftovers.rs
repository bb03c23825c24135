//! What the process must remove if it is stopped.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Whoever stops the process keeps this locked, so that nothing new appears meanwhile.
pub(crate) static LEFTOVERS: Mutex<Leftovers> =
    Mutex::new(Leftovers { paths: Vec::new(), programs: Vec::new() });

pub(crate) struct Leftovers {
    /// Each temporary file or folder, with the output that it is to become, if any.
    pub paths: Vec<(PathBuf, Option<PathBuf>)>,
    /// The process ids of the programs that we are waiting for.
    pub programs: Vec<u32>,
}

impl Leftovers {
    pub fn lock() -> MutexGuard<'static, Self> {
        LEFTOVERS.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn remove_files(&self) {
        self.paths.iter().for_each(|(path, _)| remove(path));
    }
}

fn remove(path: &Path) {
    // A program that has yet to stop may add to a folder while it is emptied.
    for _ in 0..5 {
        match fs::remove_file(path).or_else(|_| fs::remove_dir_all(path)) {
            Err(cause) if cause.kind() == io::ErrorKind::DirectoryNotEmpty => {}
            _ => return,
        }
    }
}

/// A file or folder that is removed when this is dropped, or when a signal or a lack of memory stops pdwg.
pub struct Temporary(PathBuf);

impl Temporary {
    /// An empty folder among the system's temporary files.
    pub fn folder() -> io::Result<Self> {
        let mut leftovers = Leftovers::lock();
        let path = tempfile::tempdir()?.keep();
        leftovers.paths.push((path.clone(), None));
        Ok(Self(path))
    }

    /// An empty file in `folder`, whose name ends in `suffix`.
    pub fn file(folder: &Path, suffix: impl AsRef<OsStr>) -> io::Result<(Self, File)> {
        Self::draft(folder, suffix.as_ref(), None)
    }

    pub(crate) fn draft(folder: &Path, suffix: &OsStr, output: Option<&Path>) -> io::Result<(Self, File)> {
        let mut leftovers = Leftovers::lock();
        // `File::create_new` honours the umask, where tempfile's default is private to the owner.
        let (file, path) =
            tempfile::Builder::new().suffix(suffix).make_in(folder, |path| File::create_new(path))?.keep()?;
        leftovers.paths.push((path.clone(), output.map(Path::to_owned)));
        Ok((Self(path), file))
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.0
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        remove(&self.0);
        Leftovers::lock().paths.retain(|(path, _)| *path != self.0);
    }
}
