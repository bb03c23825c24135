//! Where inputs are found and outputs go. Outputs appear whole or not at all, and never replace an input.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};

use crate::{Error, Result};

pub(crate) const SUMMARY: &str = "summary.json";

pub(crate) struct Files {
    base: PathBuf,
    pub out: PathBuf,
    inputs: RefCell<BTreeSet<PathBuf>>,
    /// How many runs declare each output. A name that several share needs a suffix.
    pub declared: BTreeMap<PathBuf, usize>,
}

impl Files {
    pub fn new(base: &Path, out: PathBuf) -> Self {
        Self { base: base.to_owned(), out, inputs: RefCell::default(), declared: BTreeMap::new() }
    }

    pub fn input_path(&self, file: &Path) -> PathBuf {
        let path = self.base.join(file);
        // A pipeline written on Windows separates folders with backslashes.
        let portable = self.base.join(file.to_string_lossy().replace('\\', "/"));
        if !path.exists() && portable.exists() { portable } else { path }
    }

    pub fn protect(&self, input: &Path) {
        self.inputs.borrow_mut().insert(resolve(input));
    }

    /// Fails if nothing could be written to the output folder, without making it.
    pub fn check_writable(&self) -> Result<()> {
        let out = resolve(&self.out);
        let nearest = out.ancestors().find(|folder| folder.exists()).unwrap_or(&out);
        tempfile::tempfile_in(nearest).map(drop).map_err(|cause| cannot_write(&self.out, cause.kind().into()))
    }

    /// The path for the output `file`. Where runs would share it, `suffix` goes before the extension.
    pub fn output_path(&self, file: &Path, suffix: &str) -> Result<PathBuf> {
        let file: PathBuf = file.components().filter(|part| *part != Component::CurDir).collect();
        let mut path = self.out.join(&file);
        if !suffix.is_empty() && self.declared.get(&file) != Some(&1) {
            let mut name = path.file_stem().unwrap_or_default().to_owned();
            name.push(suffix);
            if let Some(extension) = path.extension() {
                name.push(".");
                name.push(extension);
            }
            path.set_file_name(name);
        }
        self.checked(path)
    }

    /// A path, if an output may go there.
    pub fn checked(&self, path: PathBuf) -> Result<PathBuf> {
        let resolved = resolve(&path);
        if self.inputs.borrow().contains(&resolved) {
            return Err(Error::input(format!("the output {} would overwrite an input", path.display()))
                .help("choose another name, or another folder with --out"));
        }
        if resolved.is_dir() {
            return Err(Error::input(format!("the output {} is a folder", path.display())));
        }
        match resolved.ancestors().skip(1).find(|folder| folder.exists()) {
            Some(file) if !file.is_dir() => Err(Error::input(format!(
                "cannot write {}: {} is not a folder",
                path.display(),
                file.display()
            ))),
            _ => Ok(path),
        }
    }
}

/// The absolute path without links or `..`, also of a file in folders that are yet to be made.
fn resolve(path: &Path) -> PathBuf {
    let mut resolved = PathBuf::new();
    for part in std::path::absolute(path).unwrap_or_else(|_| path.to_owned()).components() {
        if part == Component::ParentDir {
            resolved.pop();
        } else {
            resolved.push(part);
            resolved = resolved.canonicalize().unwrap_or(resolved);
        }
    }
    resolved
}

pub(crate) fn cannot_write(path: &Path, cause: io::Error) -> Error {
    Error::input(format!("cannot write {}: {cause}", path.display())).help("--out chooses another folder")
}

/// Makes the folder that `path` is in.
pub(crate) fn make_parent(path: &Path) -> Result<()> {
    path.parent().map_or(Ok(()), std::fs::create_dir_all).map_err(|cause| cannot_write(path, cause))
}

pub(crate) fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    pdwg_host::write_atomically(path, write).map_err(|cause| cannot_write(path, cause))
}
