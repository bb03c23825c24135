//! YAML as a tree that remembers where each key and value was written.
//!
//! Parameters are substituted in this tree before it is read as typed options, and a fault that
//! shows only during a run is traced back through it to a line of the file.

mod emit;
mod parse;
mod shipping;
mod source;
mod typed;

use std::ops::Range;

use serde_json::Value as Json;

pub(crate) use emit::{flow, wrapped};
pub(crate) use source::{Source, decode};
pub(crate) use typed::{WithArithmetic, read};

/// A value, and the bytes of the file that hold it; none if it came from the command line.
#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub value: Value,
    pub span: Option<Range<usize>>,
}

#[derive(Clone, Debug)]
pub(crate) enum Value {
    /// Only a `plain` (unquoted) scalar can be null or a boolean.
    Scalar {
        text: String,
        plain: bool,
    },
    List(Vec<Node>),
    Map(Vec<Entry>),
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub key: String,
    pub key_span: Option<Range<usize>>,
    pub node: Node,
}

impl Node {
    pub fn null() -> Self {
        Self { value: Value::Scalar { text: String::new(), plain: true }, span: None }
    }

    pub fn string(text: impl Into<String>) -> Self {
        Self { value: Value::Scalar { text: text.into(), plain: false }, span: None }
    }

    pub fn text(&self) -> Option<&str> {
        match &self.value {
            Value::Scalar { text, .. } => Some(text),
            _ => None,
        }
    }

    fn plain_text(&self) -> Option<&str> {
        match &self.value {
            Value::Scalar { text, plain: true } => Some(text),
            _ => None,
        }
    }

    pub fn is_null(&self) -> bool {
        matches!(self.plain_text(), Some("" | "~" | "null" | "Null" | "NULL"))
    }

    /// The entries of a map; none for anything else.
    pub fn entries(&self) -> &[Entry] {
        match &self.value {
            Value::Map(entries) => entries,
            _ => &[],
        }
    }

    pub fn entry(&self, key: &str) -> Option<&Entry> {
        self.entries().iter().find(|entry| entry.key == key)
    }

    /// The value under a key of a map, or at an index of a list.
    pub fn child(&self, key: &str) -> Option<&Node> {
        match &self.value {
            Value::List(items) => items.get(key.parse::<usize>().ok()?),
            _ => self.entry(key).map(|entry| &entry.node),
        }
    }

    /// Sets the value below `keys`, making maps on the way.
    pub fn set(&mut self, keys: &[&str], value: Node) {
        let Some((&key, rest)) = keys.split_first() else { return *self = value };
        match &mut self.value {
            Value::Map(entries) => {
                let index = entries.iter().position(|entry| entry.key == key).unwrap_or_else(|| {
                    entries.push(Entry { key: key.to_owned(), key_span: None, node: Node::null() });
                    entries.len() - 1
                });
                entries[index].node.set(rest, value);
            }
            Value::List(items) if let Some(index) = key.parse().ok().filter(|&i: &usize| i < items.len()) => {
                items[index].set(rest, value);
            }
            _ => {
                self.value = Value::Map(Vec::new());
                self.set(keys, value);
            }
        }
    }

    pub fn remove(&mut self, key: &str) {
        if let Value::Map(entries) = &mut self.value {
            entries.retain(|entry| entry.key != key);
        }
    }

    /// A measure of the memory that the tree takes, which bounds what aliases may expand to.
    pub fn weight(&self) -> usize {
        16 + match &self.value {
            Value::Scalar { text, .. } => text.len(),
            Value::List(items) => items.iter().map(Node::weight).sum(),
            Value::Map(entries) => entries.iter().map(|entry| entry.key.len() + entry.node.weight()).sum(),
        }
    }

    /// The value with YAML 1.2's types: `1e-10` is a number, while `y` and `no` are words.
    pub fn to_json(&self) -> Json {
        match &self.value {
            _ if self.is_null() => Json::Null,
            Value::Scalar { text, plain: true } => match text.as_str() {
                "true" | "True" | "TRUE" => true.into(),
                "false" | "False" | "FALSE" => false.into(),
                _ if let Ok(integer) = text.parse::<i64>() => integer.into(),
                _ => number(text).map_or_else(|| text.as_str().into(), Json::from),
            },
            Value::Scalar { text, .. } => text.as_str().into(),
            Value::List(items) => items.iter().map(Node::to_json).collect(),
            Value::Map(entries) => entries.iter().map(|e| (e.key.clone(), e.node.to_json())).collect(),
        }
    }
}

/// The greatest [`Node::weight`] of a document once aliases and parameters are expanded.
pub(crate) const MOST_WEIGHT: usize = 16 << 20;

/// A finite number written as digits.
pub(crate) fn number(text: &str) -> Option<f64> {
    text.trim().replace('−', "-").parse().ok().filter(|value: &f64| value.is_finite())
}

/// Each `${name}` or `${name.key}` in `text`: its bytes, and what is between the braces.
pub(crate) fn references(text: &str) -> impl Iterator<Item = (Range<usize>, &str)> {
    text.match_indices("${").filter_map(|(start, _)| {
        let inside = &text[start + 2..];
        let length = inside.find(|c: char| !(c.is_alphanumeric() || matches!(c, '_' | '.')))?;
        (length > 0 && inside[length..].starts_with('}'))
            .then(|| (start..start + length + 3, &inside[..length]))
    })
}
