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
    Drafts::filled(paths, paths.last().copied(), fill)?.rename_to(paths)
}

/// The same with only one file open at a time. `fill` is given its number.
pub fn write_in_turn(
    paths: &[&Path],
    mut fill: impl FnMut(usize, &mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut drafts = Drafts(Vec::new());
    for (number, path) in paths.iter().enumerate() {
        drafts.0.extend(Drafts::filled(&[path], paths.last().copied(), |outs| fill(number, outs[0]))?.0);
    }
    drafts.rename_to(paths)
}

struct Drafts(Vec<Temporary>);

impl Drafts {
    /// They are for the sake of the `output`.
    fn filled(
        paths: &[&Path],
        output: Option<&Path>,
        fill: impl FnOnce(&mut [&mut dyn Write]) -> io::Result<()>,
    ) -> io::Result<Self> {
        let (mut drafts, mut writers) = (Vec::new(), Vec::new());
        for path in paths {
            let folder =
                path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
            std::fs::create_dir_all(folder)?;
            let (draft, file) = Temporary::draft(folder, "".as_ref(), output)?;
            drafts.push(draft);
            writers.push(Watched { writer: BufWriter::with_capacity(1 << 16, file), failure: None });
        }
        let filled = fill(&mut Vec::from_iter(writers.iter_mut().map(|writer| writer as &mut dyn Write)));
        let filled = filled.and_then(|()| writers.iter_mut().try_for_each(Write::flush));
        writers.iter_mut().find_map(|writer| writer.failure.take()).map_or(filled, Err)?;
        Ok(Self(drafts))
    }

    fn rename_to(&self, paths: &[&Path]) -> io::Result<()> {
        let _not_stopping = Leftovers::lock();
        self.0.iter().zip(paths).try_for_each(|(draft, path)| std::fs::rename(draft.path(), path))
    }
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
