//! The lines of an input deck, with included files spliced in.

use crate::error::DAMAGED;
use crate::number::{parse_integer, parse_real};
use crate::source::{decode, excerpt, unquote};
use crate::{Context, ReadError, Result, Source};

const MAX_INCLUDE_DEPTH: usize = 16;
const MAX_INCLUDES: usize = 10_000;

/// A keyword or data line, and where it stands.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    source: &'a Source,
    offset: usize,
    text: &'a [u8],
}

impl<'a> Line<'a> {
    pub(super) fn error(&self, cause: impl Into<String>) -> ReadError {
        self.source.error_at(self.offset, cause).with_remedy(DAMAGED)
    }

    /// Whether the line ends in a comma.
    pub(super) fn continues(&self) -> bool {
        self.text.ends_with(b",")
    }

    /// The fields between commas that are outside quotation marks, trimmed. Some may be empty.
    pub(super) fn fields(&self) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        let mut quoted = false;
        let separates = move |&byte: &u8| {
            quoted ^= byte == b'"';
            byte == b',' && !quoted
        };
        self.text.split(separates).map(<[u8]>::trim_ascii)
    }

    pub(super) fn integer(&self, field: &[u8]) -> Result<i64> {
        parse_integer(field)
            .ok_or_else(|| self.error(format!("expected an integer, found `{}`", excerpt(field))))
    }

    pub(super) fn integers(&self) -> impl Iterator<Item = Result<i64>> {
        self.fields().filter(|field| !field.is_empty()).map(|field| self.integer(field))
    }

    /// `N` numbers from field `first` on. Those left out are zero.
    pub(super) fn reals<const N: usize>(&self, first: usize) -> Result<[f64; N]> {
        let mut numbers = [0.0; N];
        for (number, field) in
            numbers.iter_mut().zip(self.fields().skip(first)).filter(|pair| !pair.1.is_empty())
        {
            *number = parse_real(field)
                .ok_or_else(|| self.error(format!("expected a number, found `{}`", excerpt(field))))?;
        }
        Ok(numbers)
    }
}

/// A keyword line. Its name and keys are in upper case and without blanks, since Abaqus ignores both.
#[derive(Default)]
pub(super) struct Keyword {
    pub(super) name: String,
    parameters: Vec<(String, String)>,
}

impl Keyword {
    pub(super) fn get(&self, key: &str) -> Option<&str> {
        self.parameters.iter().find(|(known, _)| known == key).map(|(_, value)| value.as_str())
    }

    pub(super) fn require(&self, key: &str, line: &Line) -> Result<&str> {
        self.get(key).ok_or_else(|| line.error(format!("*{} needs {key}=", self.name)))
    }

    fn extend(&mut self, line: &Line) {
        let squeeze = |text: &[u8]| decode(text).split_whitespace().collect::<String>().to_uppercase();
        for field in line.fields().filter(|field| !field.is_empty()) {
            match (field.strip_prefix(b"*"), memchr::memchr(b'=', field)) {
                (Some(name), _) => self.name = squeeze(name),
                (None, Some(at)) => self.parameters.push((squeeze(&field[..at]), unquote(&field[at + 1..]))),
                (None, None) => self.parameters.push((squeeze(field), String::new())),
            }
        }
    }
}

/// What makes sense of the lines.
pub(super) trait Visitor {
    fn keyword(&mut self, keyword: &Keyword, line: &Line) -> Result<()>;
    fn data(&mut self, line: &Line) -> Result<()>;
}

/// The lines of a file that are neither blank nor comments.
pub(super) fn lines(source: &Source) -> impl Iterator<Item = Line<'_>> {
    let mut next = 0;
    let all = source.bytes().split(|&byte| byte == b'\n').map(move |text| {
        let offset = next;
        next += text.len() + 1;
        Line { source, offset, text: text.trim_ascii() }
    });
    all.filter(|line| !matches!(line.text, [] | [0x1a] | [b'*', b'*', ..]))
}

/// The keyword on this line, if it has one.
pub(super) fn keyword_on(line: &Line) -> Option<Keyword> {
    line.text.starts_with(b"*").then(|| {
        let mut keyword = Keyword::default();
        keyword.extend(line);
        keyword
    })
}

pub(super) struct Deck<'a, 'o> {
    main: &'a Source,
    context: &'a mut Context<'o>,
    includes: usize,
}

impl<'a, 'o> Deck<'a, 'o> {
    pub(super) fn visit(
        main: &'a Source,
        context: &'a mut Context<'o>,
        visitor: &mut dyn Visitor,
    ) -> Result<()> {
        Self { main, context, includes: 0 }.file(main, 0, visitor)
    }

    fn file(&mut self, source: &Source, depth: usize, visitor: &mut dyn Visitor) -> Result<()> {
        let mut lines = lines(source).peekable();
        while let Some(line) = lines.next() {
            let Some(mut keyword) = keyword_on(&line) else {
                visitor.data(&line)?;
                continue;
            };
            // Some writers leave a stray comma on a keyword line that has data after it.
            let has_parameters =
                |next: &Line| next.text[0] != b'*' && (next.text.contains(&b'=') || is_flags(next));
            let mut last = line;
            while let Some(next) = lines.next_if(|next| last.continues() && has_parameters(next)) {
                keyword.extend(&next);
                last = next;
            }
            if keyword.name != "INCLUDE" {
                visitor.keyword(&keyword, &line)?;
            }
            if let ("INCLUDE" | "NODE" | "ELEMENT", Some(name)) =
                (keyword.name.as_str(), keyword.get("INPUT"))
            {
                self.includes += 1;
                if depth == MAX_INCLUDE_DEPTH || self.includes > MAX_INCLUDES {
                    let cause =
                        format!("includes go over {MAX_INCLUDE_DEPTH} deep, or number over {MAX_INCLUDES}");
                    return Err(line.error(cause).with_remedy("Check that no file includes itself."));
                }
                // Abaqus looks in the job's folder; other programs look beside the including file.
                let paths = [self.main.sibling(name), source.sibling(name)];
                let path = paths.into_iter().find(|path| path.is_file()).ok_or_else(|| {
                    line.error(format!("the included file `{name}` is missing"))
                        .with_remedy("Put it beside this file.")
                })?;
                let included = self.context.open(path)?;
                self.file(&included, depth + 1, visitor)?;
            }
        }
        Ok(())
    }
}

/// Whether a line opens with a parameter that takes no value.
fn is_flags(line: &Line) -> bool {
    let first = line.fields().next().unwrap_or_default();
    ["GENERATE", "INTERNAL", "UNSORTED"].iter().any(|flag| first.eq_ignore_ascii_case(flag.as_bytes()))
}
