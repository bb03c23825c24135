//! Files that appear whole or not at all.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::leftovers::{Leftovers, Temporary};

/// Fills a temporary file beside `path`, and renames it once it is whole. The folder is made if need be.
pub fn write_atomically(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    write_together(&[path], |outs| fill(outs[0]))
}

/// The same for files that belong together. None is renamed before all are whole, and no signal comes in between.
pub fn write_together(
    paths: &[&Path],
    fill: impl FnOnce(&mut [&mut dyn Write]) -> io::Result<()>,
) -> io::Result<()> {
    let (mut drafts, mut writers) = (Vec::new(), Vec::new());
    for path in paths {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        std::fs::create_dir_all(folder)?;
        let (draft, file) = Temporary::draft(folder, "".as_ref(), paths.last().copied())?;
        drafts.push(draft);
        writers.push(Watched { writer: BufWriter::with_capacity(1 << 16, file), failure: None });
    }
    let filled = fill(&mut Vec::from_iter(writers.iter_mut().map(|writer| writer as &mut dyn Write)));
    let filled = filled.and_then(|()| writers.iter_mut().try_for_each(Write::flush));
    writers.iter_mut().find_map(|writer| writer.failure.take()).map_or(filled, Err)?;
    drop(writers);
    let _not_stopping = Leftovers::lock();
    drafts.iter().zip(paths).try_for_each(|(draft, path)| std::fs::rename(draft.path(), path))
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
