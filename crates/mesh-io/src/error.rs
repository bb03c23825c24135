//! Why a file gave no mesh.

use std::fmt;
use std::path::{Path, PathBuf};

use pdwg_host::text::{brief, printable};

pub(crate) type Result<T> = std::result::Result<T, ReadError>;

/// A file that could not be read as a mesh. Its text gives the file, the place, the cause and the remedy.
#[derive(Debug, Clone)]
pub struct ReadError(Box<Details>);

// Boxed, so that the result of reading one number stays small.
#[derive(Debug, Clone)]
struct Details {
    file: PathBuf,
    place: Option<Place>,
    cause: String,
    remedy: Option<String>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Place {
    Line(usize),
    Byte(usize),
}

impl ReadError {
    /// A fault in a file as a whole.
    pub fn new(file: impl AsRef<Path>, cause: impl Into<String>) -> Self {
        let file = file.as_ref().to_owned();
        Self(Box::new(Details { file, place: None, cause: brief(&cause.into()), remedy: None }))
    }

    /// Says what the user can do about it.
    #[must_use]
    pub fn with_remedy(mut self, remedy: impl Into<String>) -> Self {
        self.0.remedy = Some(brief(&remedy.into()));
        self
    }

    /// The file at fault, which may be one that the mesh file refers to.
    pub fn file(&self) -> &Path {
        &self.0.file
    }

    /// The line at fault, counted from 1, if the file is text.
    pub fn line(&self) -> Option<usize> {
        match self.0.place {
            Some(Place::Line(line)) => Some(line),
            _ => None,
        }
    }

    pub(crate) fn at(mut self, place: Place) -> Self {
        self.0.place = Some(place);
        self
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(&self.0.file.to_string_lossy()))?;
        match self.0.place {
            Some(Place::Line(line)) => write!(f, ", line {line}")?,
            Some(Place::Byte(byte)) => write!(f, ", byte {byte}")?,
            None => {}
        }
        write!(f, ": {}", self.0.cause)?;
        self.0.remedy.as_ref().map_or(Ok(()), |remedy| write!(f, ". {remedy}"))
    }
}

impl std::error::Error for ReadError {}

/// The remedy for a file that breaks the rules of its format.
pub(crate) const DAMAGED: &str = "The file is damaged or cut short: copy or export it again.";
