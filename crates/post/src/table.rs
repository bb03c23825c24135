//! Tables of results, as CSV, LaTeX and HTML.

use std::path::Path;

use crate::file::{WriteError, write_atomically};
use crate::{escape, number};

/// The significant digits that LaTeX and HTML show. CSV has them all.
const DIGITS: usize = 5;

/// One value in a [`Table`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Entry {
    /// No value.
    Empty,
    /// Text, which is never read as markup or as a formula.
    Text(String),
    /// A whole number.
    Integer(i64),
    /// A number. One that is not finite is left empty.
    Number(f64),
    /// A rate or a ratio, shown with two decimals.
    Ratio(f64),
    /// A number of which only some digits mean anything. CSV still has them all.
    Rounded {
        /// The number.
        value: f64,
        /// The significant digits to show.
        digits: usize,
    },
}

/// Rows of values under a title and headings.
#[derive(Debug, Clone)]
pub struct Table {
    pub(crate) title: String,
    headings: Vec<String>,
    rows: Vec<Vec<Entry>>,
}

/// An entry as it is typeset.
enum Shown<'a> {
    Text(&'a str),
    Plain(String),
    Scientific(String, i32),
}

impl Table {
    /// A table with no rows.
    pub fn new(title: impl Into<String>, headings: impl IntoIterator<Item: Into<String>>) -> Self {
        Self {
            title: title.into(),
            headings: headings.into_iter().map(Into::into).collect(),
            rows: Vec::new(),
        }
    }

    /// Adds a row, cut or padded to the number of headings.
    pub fn push(&mut self, row: impl IntoIterator<Item = Entry>) {
        let is_finite = |entry: &Entry| !matches!(entry, Entry::Number(x) | Entry::Ratio(x) | Entry::Rounded { value: x, .. } if !x.is_finite());
        let entries = row.into_iter().map(|entry| if is_finite(&entry) { entry } else { Entry::Empty });
        self.rows.push(entries.chain(std::iter::repeat(Entry::Empty)).take(self.headings.len()).collect());
    }

    /// Comma-separated values under one line of headings. Numbers keep all their digits.
    pub fn csv(&self) -> String {
        let field = |entry: &Entry| match entry {
            Entry::Empty => String::new(),
            Entry::Text(text) => escape::csv(text),
            Entry::Integer(value) => value.to_string(),
            Entry::Number(value) | Entry::Ratio(value) | Entry::Rounded { value, .. } => {
                number::exact(*value)
            }
        };
        let headings = join(self.headings.iter().map(|heading| escape::csv(heading)), ",");
        let rows = self.rows.iter().map(|row| join(row.iter().map(field), ","));
        join(std::iter::once(headings).chain(rows), "\n") + "\n"
    }

    /// A `tabular` environment that needs no package.
    pub fn latex(&self) -> String {
        let field = |shown| match shown {
            Shown::Text(text) => escape::latex(text),
            Shown::Plain(digits) => format!("${digits}$"),
            Shown::Scientific(mantissa, exponent) => format!(r"${mantissa} \times 10^{{{exponent}}}$"),
        };
        let columns: String =
            (0..self.headings.len()).map(|i| if self.is_text(i) { 'l' } else { 'r' }).collect();
        let headings = join(self.headings.iter().map(|heading| escape::latex(heading)), " & ");
        let rows = join(self.shown_rows().map(|row| join(row.into_iter().map(field), " & ") + " \\\\\n"), "");
        format!(
            "\\begin{{tabular}}{{{columns}}}\n\\hline\n{headings} \\\\\n\\hline\n{rows}\\hline\n\\end{{tabular}}\n"
        )
    }

    /// Writes [`Table::csv`]. The file appears whole or not at all.
    pub fn write_csv(&self, path: &Path) -> Result<(), WriteError> {
        write_atomically(path, |out| out.write_all(self.csv().as_bytes()))
    }

    /// The first `limit` rows, and a line that counts the rest.
    pub(crate) fn html(&self, limit: usize) -> String {
        let classes: Vec<_> =
            (0..self.headings.len()).map(|i| if self.is_text(i) { " class=\"text\"" } else { "" }).collect();
        let field = |(shown, class)| match shown {
            Shown::Text(text) => format!("<td{class}>{}</td>", escape::markup(text)),
            Shown::Plain(digits) => format!("<td{class}>{digits}</td>"),
            Shown::Scientific(mantissa, exponent) => format!("<td{class}>{mantissa}e{exponent:+03}</td>"),
        };
        let heading = |(text, class): (&String, _)| format!("<th{class}>{}</th>", escape::markup(text));
        let headings = join(self.headings.iter().zip(&classes).map(heading), "");
        let row = |row: Vec<_>| format!("<tr>{}</tr>", join(row.into_iter().zip(&classes).map(field), ""));
        let rows = join(self.shown_rows().take(limit).map(row), "\n");
        let rest = match self.rows.len().saturating_sub(limit) {
            0 => String::new(),
            count => format!("<p class=\"caption\">{count} more rows are not shown.</p>"),
        };
        format!("<table><thead><tr>{headings}</tr></thead><tbody>\n{rows}</tbody></table>{rest}")
    }

    fn is_text(&self, column: usize) -> bool {
        self.rows.iter().any(|row| matches!(row[column], Entry::Text(_)))
    }

    /// A column has exponents throughout or not at all, so that its numbers can be compared by eye.
    fn shown_rows(&self) -> impl Iterator<Item = Vec<Shown<'_>>> {
        let needs_exponent = |entry: &Entry| matches!(entry, Entry::Number(x) | Entry::Rounded { value: x, .. } if number::needs_exponent(*x));
        let exponents: Vec<_> =
            (0..self.headings.len()).map(|i| self.rows.iter().any(|row| needs_exponent(&row[i]))).collect();
        self.rows
            .iter()
            .map(move |row| row.iter().zip(&exponents).map(|(entry, &with)| entry.shown(with)).collect())
    }
}

impl Entry {
    fn shown(&self, with_exponent: bool) -> Shown<'_> {
        match self {
            Self::Empty => Shown::Text(""),
            Self::Text(text) => Shown::Text(text),
            Self::Integer(value) => Shown::Plain(value.to_string()),
            Self::Ratio(value) if value.abs() < 1e5 => Shown::Plain(format!("{value:.2}")),
            Self::Number(value) if !with_exponent || *value == 0.0 => {
                Shown::Plain(number::short(*value, DIGITS))
            }
            Self::Rounded { value, digits } => {
                let digits = (*digits).clamp(1, 17);
                let (mantissa, exponent) = number::scientific(*value, digits);
                // Zeros before the point would pass for digits.
                match usize::try_from(digits as i32 - 1 - exponent) {
                    Ok(decimals) if !with_exponent || *value == 0.0 => {
                        Shown::Plain(format!("{value:.decimals$}"))
                    }
                    _ => Shown::Scientific(mantissa, exponent),
                }
            }
            Self::Number(value) | Self::Ratio(value) => {
                let (mantissa, exponent) = number::scientific(*value, DIGITS);
                Shown::Scientific(mantissa, exponent)
            }
        }
    }
}

fn join(parts: impl Iterator<Item = String>, separator: &str) -> String {
    parts.collect::<Vec<_>>().join(separator)
}
