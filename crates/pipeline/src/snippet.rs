//! The lines of a pipeline file that an error shows.

use std::ops::Range;

use miette::{MietteError, MietteSpanContents, SourceCode, SourceSpan, SpanContents};
use pdwg_host::text::{around, printable};

/// A marked place, with the line before it and the line after. Long lines are cut, but places are the file's.
#[derive(Debug)]
pub(crate) struct Snippet {
    file: String,
    text: String,
    marked: Range<usize>,
    /// The line that `text` starts with and the column of the mark, from 0.
    first_line: usize,
    column: usize,
}

impl Snippet {
    /// Marks these `bytes` of `source`, which lie on one line.
    pub fn new(file: &str, source: &str, bytes: Range<usize>) -> Self {
        let start = source[..bytes.start].rfind('\n').map_or(0, |end| end + 1);
        let (earlier, column) = (&source[..start], bytes.start - start);
        let mut lines = source[start..].split_inclusive('\n');
        let neighbour = |line: &str| around(line.trim_end_matches('\n'), 0).concat() + "\n";

        let [before, after] = around(lines.next().unwrap_or_default().trim_end_matches('\n'), column);
        let mut text = earlier.lines().next_back().map(neighbour).unwrap_or_default() + &before;
        let length = after.floor_char_boundary(printable(&source[bytes]).len());
        let marked = text.len()..text.len() + length;
        text += &format!("{after}\n{}", lines.next().map(neighbour).unwrap_or_default());
        let first_line = earlier.lines().count().saturating_sub(1);
        Self { file: printable(file).into_owned(), text, marked, first_line, column }
    }

    pub fn marked(&self) -> Range<usize> {
        self.marked.clone()
    }
}

impl SourceCode for Snippet {
    fn read_span<'a>(
        &'a self,
        span: &SourceSpan,
        lines_before: usize,
        lines_after: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let shown = self.text.read_span(span, lines_before, lines_after)?;
        let column = if lines_before == 0 { self.column } else { shown.column() };
        let (file, line) = (self.file.clone(), self.first_line + shown.line());
        Ok(Box::new(MietteSpanContents::new_named(
            file,
            shown.data(),
            *shown.span(),
            line,
            column,
            shown.line_count(),
        )))
    }
}
