//! Splits a formula into tokens, and gives each operator's many spellings one form.

use crate::{Error, MAX_LENGTH};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Number(f64),
    /// A raised whole number, as in x² or r⁻³.
    Superscript(f64),
    Name,
    /// An operator, bracket or keyword, in its plainest spelling.
    Symbol(&'static str),
    End,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token<'a> {
    pub(crate) kind: Kind,
    pub(crate) text: &'a str,
    pub(crate) column: usize,
}

/// Each symbol and its other spellings. A symbol comes before those that its spellings start with.
const SYMBOLS: &[(&str, &[&str])] = &[
    ("^", &["**"]),
    ("<=", &["≤"]),
    (">=", &["≥"]),
    ("==", &[]),
    ("!=", &["≠"]),
    ("&&", &[]),
    ("||", &[]),
    ("+", &[]),
    ("-", &["−", "–", "‐", "‑"]),
    ("*", &["×", "·", "⋅", "∗"]),
    ("/", &["÷", "∕"]),
    ("<", &[]),
    (">", &[]),
    ("!", &[]),
    ("?", &[]),
    (":", &[]),
    (",", &[]),
    ("(", &[]),
    (")", &[]),
    ("[", &[]),
    ("]", &[]),
];
const KEYWORDS: [(&str, &str); 5] =
    [("and", "&&"), ("or", "||"), ("not", "!"), ("if", "if"), ("else", "else")];
const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹";

/// The tokens of `text`; the last is [`Kind::End`].
pub(crate) fn tokens(text: &str) -> Result<Vec<Token<'_>>, Error> {
    if text.chars().count() > MAX_LENGTH {
        return Err(Error::new(
            None,
            format!("the formula is longer than the limit of {MAX_LENGTH} characters"),
        ));
    }
    let (mut tokens, mut rest, mut column) = (Vec::new(), text, 1);
    while let Some(first) = rest.chars().next() {
        let mut length = first.len_utf8();
        if !first.is_whitespace() && !matches!(first, '\u{200b}' | '\u{feff}') {
            let kind;
            (kind, length) = token(rest, first, column)?;
            tokens.push(Token { kind, text: &rest[..length], column });
        }
        column += rest[..length].chars().count();
        rest = &rest[length..];
    }
    tokens.push(Token { kind: Kind::End, text: "", column });
    Ok(tokens)
}

/// The kind and length in bytes of the token that `text` starts with.
fn token(text: &str, first: char, column: usize) -> Result<(Kind, usize), Error> {
    if first.is_ascii_digit() || first == '.' {
        return number(text, column);
    }
    if first.is_alphabetic() || first == '_' {
        let word = prefix(text, |c| c == '_' || (c.is_alphanumeric() && !SUPERSCRIPTS.contains(c)));
        let keyword = KEYWORDS.iter().find(|(keyword, _)| word.eq_ignore_ascii_case(keyword));
        return Ok((keyword.map_or(Kind::Name, |(_, symbol)| Kind::Symbol(symbol)), word.len()));
    }
    let unsigned = text.strip_prefix('⁻').unwrap_or(text);
    let raised = prefix(unsigned, |c| SUPERSCRIPTS.contains(c));
    if !raised.is_empty() {
        let digits = raised.chars().filter_map(|c| SUPERSCRIPTS.chars().position(|digit| digit == c));
        let size = digits.fold(0.0, |size, digit| 10.0 * size + digit as f64);
        let exponent = if first == '⁻' { -size } else { size };
        return Ok((Kind::Superscript(exponent), text.len() - unsigned.len() + raised.len()));
    }
    for (symbol, others) in SYMBOLS {
        if let Some(spelling) = others.iter().chain([symbol]).find(|spelling| text.starts_with(**spelling)) {
            return Ok((Kind::Symbol(symbol), spelling.len()));
        }
    }
    let error = Error::new(column, format!("unexpected character {first:?}"));
    Err(match first {
        '=' => error.with_help("compare with ==, and give names to formulas in the definitions"),
        '|' => error.with_help("write abs(a) for |a|, and `a or b` for a choice"),
        '&' => error.with_help("write `a and b`"),
        '%' => error.with_help("write mod(a, b)"),
        '√' => error.with_help("write sqrt(a)"),
        '∇' => error.with_help("write grad(a), div(v) or curl(v)"),
        '{' | '}' => error.with_help("group with round brackets"),
        '“' | '”' | '‘' | '’' => error.with_help("put straight quotes round the formula"),
        _ => error,
    })
}

fn number(text: &str, column: usize) -> Result<(Kind, usize), Error> {
    let mut length = prefix(text, |c| c.is_ascii_digit() || c == '.').len();
    if let Some(exponent) = text[length..].strip_prefix(['e', 'E']) {
        let unsigned = exponent.strip_prefix(['+', '-', '−', '–']).unwrap_or(exponent);
        let digits = prefix(unsigned, |c| c.is_ascii_digit());
        if !digits.is_empty() {
            length = text.len() - unsigned.len() + digits.len();
        }
    }
    let written = &text[..length];
    match written.replace(['−', '–'], "-").parse::<f64>() {
        Ok(value) if value.is_finite() => Ok((Kind::Number(value), length)),
        Ok(_) => Err(Error::new(column, format!("the number `{written}` is too large to be finite"))),
        Err(_) => Err(Error::new(column, format!("`{written}` is not a number"))),
    }
}

fn prefix(text: &str, accept: impl Fn(char) -> bool) -> &str {
    &text[..text.find(|c| !accept(c)).unwrap_or(text.len())]
}
