//! A position in a file, from which words, lines and numbers are taken.

use pdwg_mesh::Vec3;

use crate::error::DAMAGED;
use crate::number::{ByteOrder, parse_integer, parse_real};
use crate::source::excerpt;
use crate::{ReadError, Result, Source};

/// What separates words, besides white space.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Syntax {
    Plain,
    /// Commas, and comments from `#` to the end of the line.
    Hash,
    /// C++ comments; and each bracket and semicolon is a word.
    Foam,
}

#[derive(Clone)]
pub(crate) struct Cursor<'a> {
    source: &'a Source,
    /// The file, up to where this cursor must stop.
    bytes: &'a [u8],
    position: usize,
    syntax: Syntax,
    /// Set while numbers are in binary. The widths given to `int`, `size` and `float` count only then.
    pub(crate) binary: Option<ByteOrder>,
}

impl<'a> Cursor<'a> {
    pub(crate) fn new(source: &'a Source, syntax: Syntax) -> Self {
        Self { source, bytes: source.bytes(), position: 0, syntax, binary: None }
    }

    pub(crate) fn position(&self) -> usize {
        self.position
    }

    pub(crate) fn rest(&self) -> &'a [u8] {
        &self.bytes[self.position..]
    }

    /// A sound file that asks for something we cannot do.
    #[cold]
    pub(crate) fn refusal(&self, cause: impl Into<String>, remedy: &str) -> ReadError {
        self.source.error_at(self.position, cause).with_remedy(remedy)
    }

    /// A file that breaks the rules of its format.
    #[cold]
    pub(crate) fn error(&self, cause: impl Into<String>) -> ReadError {
        self.refusal(cause, DAMAGED)
    }

    #[cold]
    pub(crate) fn unexpected(&self, wanted: &str, found: &[u8]) -> ReadError {
        match found {
            [] if self.position == self.source.bytes().len() => {
                self.error(format!("the file ends where {wanted} should be"))
            }
            [] => self.error(format!("the line ends where {wanted} should be")),
            _ => self.error(format!("expected {wanted}, found `{}`", excerpt(found))),
        }
    }

    /// Moves past white space and comments.
    #[inline]
    pub(crate) fn skip_space(&mut self) {
        while let Some(&byte) = self.bytes.get(self.position) {
            match (byte, self.syntax) {
                // 0x1a is the end-of-file mark that DOS tools append.
                (b' ' | b'\t'..=b'\r' | 0x1a, _) | (b',', Syntax::Hash) => self.position += 1,
                (b'#', Syntax::Hash) => _ = self.line(),
                (b'/', Syntax::Foam) if self.rest().starts_with(b"//") => _ = self.line(),
                (b'/', Syntax::Foam) if self.rest().starts_with(b"/*") => _ = self.skip_past(b"*/"),
                _ => break,
            }
        }
    }

    pub(crate) fn at_end(&mut self) -> bool {
        self.skip_space();
        self.rest().is_empty()
    }

    /// Moves past the next occurrence of `mark`, or to the end if there is none.
    pub(crate) fn skip_past(&mut self, mark: &[u8]) -> bool {
        let found = memchr::memmem::find(self.rest(), mark);
        self.position = found.map_or(self.bytes.len(), |at| self.position + at + mark.len());
        found.is_some()
    }

    #[inline]
    fn ends_word(&self, byte: u8) -> bool {
        matches!(
            (byte, self.syntax),
            (b' ' | b'\t'..=b'\r' | 0x1a, _)
                | (b',' | b'#', Syntax::Hash)
                | (b'(' | b')' | b'{' | b'}' | b';', Syntax::Foam)
        )
    }

    /// The next word, which is empty at the end.
    pub(crate) fn word(&mut self) -> &'a [u8] {
        self.skip_space();
        let rest = self.rest();
        let length = match rest {
            [b'"', quoted @ ..] if self.syntax == Syntax::Foam => {
                memchr::memchr(b'"', quoted).map_or(rest.len(), |at| at + 2)
            }
            _ => rest.iter().position(|&byte| self.ends_word(byte)).map_or(rest.len(), |at| at.max(1)),
        };
        self.position += length;
        &rest[..length]
    }

    pub(crate) fn peek(&self) -> &'a [u8] {
        self.clone().word()
    }

    /// Takes the next word if it is `keyword`, in any letter case.
    pub(crate) fn accept(&mut self, keyword: &str) -> bool {
        let found = self.peek().eq_ignore_ascii_case(keyword.as_bytes());
        if found {
            self.word();
        }
        found
    }

    pub(crate) fn expect(&mut self, keyword: &str) -> Result<()> {
        match self.word() {
            word if word.eq_ignore_ascii_case(keyword.as_bytes()) => Ok(()),
            word => Err(self.unexpected(&format!("`{keyword}`"), word)),
        }
    }

    /// The rest of this line, trimmed. The cursor moves to the start of the next.
    pub(crate) fn line(&mut self) -> &'a [u8] {
        let rest = self.rest();
        let length = memchr::memchr(b'\n', rest).map_or(rest.len(), |at| at + 1);
        self.position += length;
        rest[..length].trim_ascii()
    }

    /// A cursor confined to the next line that holds anything.
    pub(crate) fn record(&mut self) -> Self {
        self.skip_space();
        let start = self.position;
        let end = start + self.line().len();
        Self { bytes: &self.bytes[..end], position: start, ..*self }
    }

    #[inline]
    pub(crate) fn take(&mut self, length: usize) -> Result<&'a [u8]> {
        match self.rest().get(..length) {
            Some(bytes) => {
                self.position += length;
                Ok(bytes)
            }
            None => Err(self.error("the file ends inside its binary data")),
        }
    }

    /// An integer in text.
    #[inline]
    pub(crate) fn integer(&mut self) -> Result<i64> {
        self.skip_space();
        // Most of a mesh file is short runs of digits, so they get a path of their own.
        let mut value = 0;
        for (length, &byte) in self.rest().iter().take(18).enumerate() {
            if byte.is_ascii_digit() {
                value = value * 10 + i64::from(byte - b'0');
            } else if length > 0 && self.ends_word(byte) {
                self.position += length;
                return Ok(value);
            } else {
                break;
            }
        }
        self.any_integer()
    }

    fn any_integer(&mut self) -> Result<i64> {
        let word = self.word();
        parse_integer(word).ok_or_else(|| self.unexpected("an integer", word))
    }

    /// An integer in text that is not negative.
    pub(crate) fn natural(&mut self) -> Result<usize> {
        let value = self.integer()?;
        self.not_negative(value)
    }

    #[inline]
    fn not_negative(&self, value: i64) -> Result<usize> {
        usize::try_from(value).map_err(|_| self.error(format!("{value} cannot be a count or an index")))
    }

    /// A real number in text.
    pub(crate) fn real(&mut self) -> Result<f64> {
        let word = self.word();
        parse_real(word).ok_or_else(|| self.unexpected("a number", word))
    }

    /// An integer, in text or in `width` bytes.
    #[inline]
    pub(crate) fn int(&mut self, width: usize) -> Result<i64> {
        match self.binary {
            Some(order) => Ok(order.signed(self.take(width)?)),
            None => self.integer(),
        }
    }

    /// A count or index, in text or in `width` bytes.
    #[inline]
    pub(crate) fn size(&mut self, width: usize) -> Result<usize> {
        let value = self.int(width)?;
        self.not_negative(value)
    }

    /// A real number, in text or in `width` bytes.
    #[inline]
    pub(crate) fn float(&mut self, width: usize) -> Result<f64> {
        match self.binary {
            Some(order) => Ok(order.real(self.take(width)?)),
            None => self.real(),
        }
    }

    pub(crate) fn point(&mut self, width: usize) -> Result<Vec3> {
        Ok(Vec3::new(self.float(width)?, self.float(width)?, self.float(width)?))
    }

    /// Checks that the rest of the file could hold `count` items of at least `bytes_each`, so that no
    /// header can cause an allocation out of proportion to the file.
    pub(crate) fn plausible(&self, count: usize, bytes_each: usize, items: &str) -> Result<usize> {
        let left = self.rest().len();
        if count.saturating_mul(bytes_each) > left + 1 {
            return Err(self.error(format!("the file claims {count} {items}, but only {left} bytes remain")));
        }
        Ok(count)
    }

    /// A count in text, checked with [`plausible`](Self::plausible).
    pub(crate) fn count(&mut self, bytes_each: usize, items: &str) -> Result<usize> {
        let count = self.natural()?;
        self.plausible(count, bytes_each, items)
    }
}
