//! The bytes of one file, freed of gzip and of the ways in which editors save text.

use std::borrow::Cow;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;

use crate::charset;
use crate::error::{DAMAGED, Place};
use crate::{ReadError, Result};

/// A file in memory: decompressed, without a byte-order mark, and in UTF-8 if it was in UTF-16.
///
/// A folder is a source with no bytes.
#[derive(Debug)]
pub struct Source {
    path: PathBuf,
    bytes: Vec<u8>,
    stored_size: usize,
}

impl Source {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let unreadable = |error: io::Error| match error.kind() {
            io::ErrorKind::NotFound => ReadError::new(path, "no such file").with_remedy("Check the path."),
            _ => ReadError::new(path, format!("cannot be read: {error}")),
        };
        let metadata = path.metadata().map_err(unreadable)?;
        if !metadata.is_dir() && !metadata.is_file() {
            return Err(ReadError::new(path, "not a regular file").with_remedy("Save the mesh to a file."));
        }
        let mut bytes =
            if metadata.is_dir() { Vec::new() } else { std::fs::read(path).map_err(unreadable)? };
        let stored_size = bytes.len();
        if bytes.starts_with(&[0x1f, 0x8b]) {
            bytes = gunzip(path, &bytes)?;
        }
        Ok(Self { path: path.to_owned(), bytes: plain(bytes), stored_size })
    }

    /// Where the file is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// What the file holds.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// A fault in the file as a whole.
    pub fn error(&self, cause: impl Into<String>) -> ReadError {
        ReadError::new(&self.path, cause)
    }

    /// A fault at an offset into [`bytes`](Self::bytes). It is shown as a line if all before it is text.
    #[cold]
    pub fn error_at(&self, offset: usize, cause: impl Into<String>) -> ReadError {
        let before = &self.bytes[..offset.min(self.bytes.len())];
        self.error(cause).at(match memchr::memchr(0, before) {
            Some(_) => Place::Byte(before.len()),
            None => Place::Line(1 + memchr::memchr_iter(b'\n', before).count()),
        })
    }

    /// The extension in lower case, looking past `.gz`.
    pub(crate) fn extension(&self) -> String {
        let name = self.path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let name = name.strip_suffix(".gz").unwrap_or(&name);
        name.rsplit_once('.').map_or("", |(_, extension)| extension).to_owned()
    }

    /// A path given inside the file, which is relative to the file's folder and may come from Windows.
    pub(crate) fn sibling(&self, name: &str) -> PathBuf {
        self.path.parent().unwrap_or(Path::new("")).join(name.replace('\\', "/"))
    }

    /// The start of the file, which is enough to recognise its format.
    pub(crate) fn head(&self) -> &[u8] {
        &self.bytes[..self.bytes.len().min(1 << 14)]
    }

    /// Whether a name was read from Windows-1252, which is a guess: the file does not say.
    pub(crate) fn guessed_spelling(&self, name: &str) -> bool {
        let holds = |bytes: &[u8]| memchr::memmem::find(&self.bytes, bytes).is_some();
        !holds(name.as_bytes()) && charset::to_windows_1252(name).is_some_and(|bytes| holds(&bytes))
    }

    /// The most bytes that the file may expand to.
    pub(crate) fn expansion_limit(&self) -> usize {
        expansion_limit(self.stored_size)
    }
}

const FREE_EXPANSION: usize = 64 << 20;

/// Meshes shrink 3 to 50 times under compression, so anything past this limit is not one.
fn expansion_limit(stored_size: usize) -> usize {
    stored_size.saturating_mul(200).saturating_add(FREE_EXPANSION)
}

/// The remedy for data that expands past the limit.
pub(crate) const TOO_LARGE: &str =
    "A file may expand to 64 MiB plus 200 times its size. If this one is sound, save it uncompressed.";

fn gunzip(path: &Path, packed: &[u8]) -> Result<Vec<u8>> {
    let damaged = |error| ReadError::new(path, format!("bad gzip data: {error}")).with_remedy(DAMAGED);
    let usual = packed.len().saturating_mul(8) as u64;
    let mut decoder = MultiGzDecoder::new(packed);
    let mut bytes = Vec::new();
    decoder.by_ref().take(usual).read_to_end(&mut bytes).map_err(damaged)?;
    if bytes.len() as u64 == usual {
        // gzip states no size that can be trusted, so measure the rest before making room for it.
        let limit = expansion_limit(packed.len()) as u64;
        let size = usual + io::copy(&mut decoder.take(limit), &mut io::sink()).map_err(damaged)?;
        if size > limit {
            let cause = format!("the gzip data expands to more than {limit} bytes");
            return Err(ReadError::new(path, cause).with_remedy(TOO_LARGE));
        }
        bytes = Vec::with_capacity(size as usize);
        MultiGzDecoder::new(packed).read_to_end(&mut bytes).map_err(damaged)?;
    }
    Ok(bytes)
}

/// Undoes byte-order marks, UTF-16, and lines that end in a carriage return alone.
fn plain(mut bytes: Vec<u8>) -> Vec<u8> {
    const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
    let is_big_endian = match bytes[..] {
        [0xff, 0xfe, ..] | [9..=126, 0, 9..=126, 0, ..] => Some(false),
        [0xfe, 0xff, ..] | [0, 9..=126, 0, 9..=126, ..] => Some(true),
        _ => None,
    };
    if let Some(is_big_endian) = is_big_endian {
        bytes = charset::from_utf16(&bytes, is_big_endian).into_bytes();
    }
    while bytes.starts_with(BYTE_ORDER_MARK) {
        bytes.drain(..BYTE_ORDER_MARK.len());
    }
    if memchr::memchr2(b'\n', 0, &bytes).is_none() {
        bytes.iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
    }
    bytes
}

/// A name from a file: UTF-8 if it is valid as that, and otherwise Windows-1252, which covers Latin-1.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    match std::str::from_utf8(bytes) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => Cow::Owned(charset::from_windows_1252(bytes)),
    }
}

/// A name without the blanks and quotation marks around it.
pub(crate) fn unquote(bytes: &[u8]) -> String {
    let bytes = bytes.trim_ascii();
    let inner = bytes.strip_prefix(b"\"").and_then(|rest| rest.strip_suffix(b"\""));
    decode(inner.unwrap_or(bytes)).into_owned()
}

/// A short piece of a file, with what a terminal would hide or obey spelled out.
pub(crate) fn excerpt(bytes: &[u8]) -> String {
    let text = decode(&bytes[..bytes.len().min(40)]);
    let invisible = |c: char| c.is_control() || (c.is_whitespace() && c != ' ');
    text.chars().map(|c| if invisible(c) { c.escape_default().to_string() } else { c.into() }).collect()
}
