//! What is wrong with a formula, and where.

use std::fmt;

/// A formula or definition that cannot be read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    message: String,
    column: Option<usize>,
    definition: Option<String>,
    help: Option<String>,
}

impl Error {
    pub(crate) fn new(column: impl Into<Option<usize>>, message: impl Into<String>) -> Self {
        Self { message: message.into(), column: column.into(), definition: None, help: None }
    }

    pub(crate) fn with_help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    pub(crate) fn in_definition(self, name: &str) -> Self {
        Self { definition: Some(name.to_owned()), ..self }
    }

    /// The cause, without its place or remedy.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The place in the formula, in characters from 1. `None` if the fault is not in its text.
    pub fn column(&self) -> Option<usize> {
        self.column
    }

    /// The name of the definition at fault, if the error comes from [`Scope::define`](crate::Scope::define).
    pub fn definition(&self) -> Option<&str> {
        self.definition.as_deref()
    }

    /// The remedy, if one is known.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(name) = &self.definition {
            write!(f, "in the definition of `{name}`: ")?;
        }
        f.write_str(&self.message)?;
        if let Some(column) = self.column {
            write!(f, " at column {column}")?;
        }
        self.help.iter().try_for_each(|help| write!(f, "; {help}"))
    }
}

impl std::error::Error for Error {}

/// A help text that offers the nearest of `choices`, if one is near, and lists them.
pub(crate) fn suggest(word: &str, kind: &str, choices: &[&str]) -> String {
    const LISTED: usize = 60;
    let word = word.to_lowercase();
    let reach = word.chars().count().div_ceil(3).min(word.chars().count() - 1).min(3);
    let nearest = choices
        .iter()
        .filter(|choice| choice.len().abs_diff(word.len()) <= 4 * reach)
        .map(|choice| (strsim::osa_distance(&word, &choice.to_lowercase()), choice))
        .min_by_key(|&(distance, _)| distance)
        .filter(|&(distance, _)| distance <= reach);
    let more = if choices.len() > LISTED { ", …" } else { "" };
    let list = choices[..choices.len().min(LISTED)].join(", ");
    match nearest {
        Some((_, choice)) => format!("did you mean `{choice}`? The {kind} are {list}{more}"),
        None => format!("the {kind} are {list}{more}"),
    }
}
