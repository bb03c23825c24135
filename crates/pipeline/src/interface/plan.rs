//! What a stage can see and declare before any work starts.

use std::path::{Path, PathBuf};

use pdwg_core::Method;

use crate::system::files::Files;
use crate::{Artifact, Error, Parameters, Result, Slot};

/// The pipeline up to one stage, as [`Stage::validate`](crate::Stage::validate) sees it.
pub struct Plan<'a> {
    pub(crate) parameters: &'a Parameters,
    pub(crate) available: &'a [Slot],
    pub(crate) files: &'a Files,
    /// The files that the stages before this one write in this run.
    pub(crate) earlier_writes: &'a [PathBuf],
    pub(crate) needs_solving: bool,
    /// Whether these options cannot work on the parts of a mesh.
    pub(crate) needs_whole_mesh: bool,
    /// Those of the solvers that the stage sets up.
    pub(crate) methods: Vec<Method>,
    pub(crate) outputs: Vec<Slot>,
    pub(crate) writes: Vec<PathBuf>,
}

impl Plan<'_> {
    /// The parameters of the run being validated.
    pub fn parameters(&self) -> &Parameters {
        self.parameters
    }

    /// Whether an earlier stage makes a `T`.
    pub fn has<T: Artifact>(&self) -> bool {
        self.available.contains(&Slot::of::<T>())
    }

    /// Declares an input that only some options need.
    pub fn needs<T: Artifact>(&mut self) -> Result<()> {
        self.require(Slot::of::<T>())
    }

    /// Declares an output that only some options make.
    pub fn makes<T: Artifact>(&mut self) {
        self.outputs.push(Slot::of::<T>());
    }

    /// The path of an input `file`, which the pipeline gives relative to its own folder.
    pub fn input_path(&self, file: impl AsRef<Path>) -> PathBuf {
        self.files.input_path(file.as_ref())
    }

    /// Fails if `work`, which takes `bytes` at its peak, cannot fit in this process's memory.
    pub fn require_memory(&self, bytes: f64, work: &str) -> Result<()> {
        crate::system::memory::require(bytes, work)
    }

    /// Declares an input file, relative to the pipeline file. It must exist, and no output may
    /// overwrite it.
    pub fn reads(&mut self, file: impl AsRef<Path>) -> Result<()> {
        let path = self.files.input_path(file.as_ref());
        match path.metadata() {
            Ok(_) => {
                self.files.protect(&path);
                Ok(())
            }
            Err(cause) => {
                let error = Error::input(format!("cannot read {}: {cause}", path.display()));
                let is_relative = path != file.as_ref();
                Err(if is_relative {
                    error.help("paths in a pipeline start from its own folder")
                } else {
                    error
                })
            }
        }
    }

    /// Declares an output file, relative to the output folder.
    pub fn writes(&mut self, file: impl AsRef<Path>) -> Result<()> {
        let file: PathBuf = file.as_ref().components().filter(|part| part.as_os_str() != ".").collect();
        if file.file_name().is_none() {
            return Err(Error::input("expected the name of a file to write"));
        }
        if self.earlier_writes.contains(&file) || self.writes.contains(&file) {
            return Err(Error::input(format!("{} would be written twice", file.display()))
                .help("choose another name"));
        }
        self.writes.push(file);
        Ok(())
    }

    pub(crate) fn require(&mut self, slot: Slot) -> Result<()> {
        self.needs_solving |= !slot.setup;
        if self.available.contains(&slot) { Ok(()) } else { Err(slot.missing()) }
    }
}
