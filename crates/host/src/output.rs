//! Files that appear whole or not at all.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::Temporary;

/// Fills a temporary file beside `path`, and renames it once it is whole. The folder is made if need be.
pub fn write_atomically(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    std::fs::create_dir_all(folder)?;
    let (draft, file) = Temporary::draft(folder, "".as_ref(), Some(path))?;
    let mut writer = Watched { writer: BufWriter::with_capacity(1 << 16, file), failure: None };
    let filled = fill(&mut writer).and_then(|()| writer.flush());
    writer.failure.take().map_or(filled, Err)?;
    drop(writer);
    draft.rename(path)
}

/// Keeps the system's own first complaint, which a format's writer may reword or pass over.
struct Watched<W> {
    writer: W,
    failure: Option<io::Error>,
}

impl<W: Write> Write for Watched<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer
            .write_all(bytes)
            .map(|()| bytes.len())
            .map_err(|cause| self.failure.get_or_insert(cause).kind().into())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}
