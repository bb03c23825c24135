//! Builds the tree from the parser's events.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use granit_parser::{Event, Parser, ScalarStyle, ScanError, StructureStyle};

use super::{Entry, MOST_WEIGHT, Node, Source, Value, references};
use crate::{Error, Result};

const MOST_DEPTH: usize = 32;

/// A list or map whose end has not been read yet. A map's items are its keys and values in turn.
struct Open {
    items: Vec<Node>,
    anchor: usize,
    start: usize,
    flow: bool,
}

impl Source {
    pub fn parse(&self) -> Result<Node> {
        // Braces would end an unquoted `${h}` inside `{…}` or `[…]`, so the parser sees `$<h>`.
        let mut masked = self.text.clone();
        for (bytes, name) in references(&self.text) {
            masked.replace_range(bytes, &format!("$<{name}>"));
        }

        let mut open: Vec<Open> = Vec::new();
        let mut anchors = BTreeMap::<usize, Node>::new();
        let mut copied = 0;
        let mut root: Option<Node> = None;
        for next in Parser::new_from_str(&masked) {
            let (event, span) = next.map_err(|fault| self.syntax_error(&fault))?;
            let span = span.byte_range().unwrap_or_default();
            let refuse = |message: &str| self.point(Error::input(message), span.clone());
            let (node, anchor) = match event {
                Event::Scalar { value, style, anchor_id, tag, .. } => {
                    let plain = matches!(style, ScalarStyle::Plain { .. })
                        && !tag.is_some_and(|tag| tag.is_yaml_core_schema_tag("str"));
                    let in_flow = open.last().is_some_and(|parent| parent.flow);
                    (self.scalar(&value, plain, in_flow, span.clone())?, anchor_id)
                }
                Event::Alias { anchor_id, .. } => {
                    let node = anchors.get(&anchor_id).ok_or_else(|| refuse("an alias refers to itself"))?;
                    copied += node.weight();
                    if copied > MOST_WEIGHT {
                        return Err(refuse("aliases expand to more than 16 MiB"));
                    }
                    (node.clone(), 0)
                }
                Event::SequenceStart { style, anchor_id, .. }
                | Event::MappingStart { style, anchor_id, .. } => {
                    if open.len() == MOST_DEPTH {
                        return Err(refuse("lists and maps are nested more than 32 deep"));
                    }
                    let flow = style == StructureStyle::Flow;
                    open.push(Open { items: Vec::new(), anchor: anchor_id, start: span.start, flow });
                    continue;
                }
                Event::SequenceEnd { .. } | Event::MappingEnd { .. } => {
                    let Some(Open { items, anchor, start, .. }) = open.pop() else { continue };
                    let is_list = matches!(event, Event::SequenceEnd { .. });
                    let value = if is_list { Value::List(items) } else { Value::Map(self.entries(items)?) };
                    (Node { value, span: Some(start..span.end) }, anchor)
                }
                _ => continue,
            };
            if anchor != 0 {
                anchors.insert(anchor, node.clone());
            }
            match (open.last_mut(), &root) {
                (Some(parent), _) => parent.items.push(node),
                (None, _) if node.is_null() => {}
                (None, None) => root = Some(node),
                (None, Some(_)) => {
                    let error =
                        Error::input("a second YAML document starts here").help("keep one pipeline a file");
                    return Err(self.point(error, node.span.unwrap_or(span)));
                }
            }
        }
        Ok(root.unwrap_or_else(Node::null))
    }

    fn scalar(&self, masked: &str, plain: bool, in_flow: bool, span: Range<usize>) -> Result<Node> {
        let written = self.text.get(span.clone()).unwrap_or_default();
        // The parser gives `~` for a value that is left out, too.
        let mut text =
            if plain && masked == "~" && written != "~" { String::new() } else { masked.to_owned() };
        for (_, name) in references(written) {
            text = text.replace(&format!("$<{name}>"), &format!("${{{name}}}"));
        }
        if text.contains(char::REPLACEMENT_CHARACTER) {
            let error = Error::input("this value is not valid UTF-8").help("save the file as UTF-8");
            return Err(self.point(error, span));
        }
        let ends_at_comma = self.text.get(span.end..).is_some_and(|rest| rest.trim_start().starts_with(','));
        if plain && in_flow && ends_at_comma && text.matches('(').count() > text.matches(')').count() {
            let error = Error::input(format!("YAML split this formula at the comma after `{text}`"))
                .help("put quotes round a formula that has a comma, as in \"atan2(y, x)\"");
            return Err(self.point(error, span.start..span.end + 1));
        }
        Ok(Node { value: Value::Scalar { text, plain }, span: Some(span) })
    }

    fn entries(&self, items: Vec<Node>) -> Result<Vec<Entry>> {
        let (mut entries, mut merged) = (Vec::new(), Vec::new());
        let mut keys = BTreeSet::new();
        let mut items = items.into_iter();
        while let (Some(key), Some(node)) = (items.next(), items.next()) {
            let refuse = |error| self.point(error, key.span.clone().unwrap_or_default());
            let name =
                key.text().ok_or_else(|| refuse(Error::input("a key must be a name, not a list or map")))?;
            if key.plain_text() == Some("<<") {
                let maps = match node.value {
                    Value::List(maps) => maps,
                    _ => vec![node],
                };
                for map in maps {
                    let Value::Map(inherited) = map.value else {
                        return Err(refuse(Error::input("`<<` merges maps only")));
                    };
                    merged.extend(inherited);
                }
            } else if keys.insert(name.to_owned()) {
                entries.push(Entry { key: name.to_owned(), key_span: key.span, node });
            } else {
                return Err(refuse(
                    Error::input(format!("duplicate key `{name}`")).help("keep one of the two"),
                ));
            }
        }
        entries.extend(merged.into_iter().filter(|entry| keys.insert(entry.key.clone())));
        Ok(entries)
    }

    fn syntax_error(&self, fault: &ScanError) -> Error {
        let start = fault.marker().byte_offset().unwrap_or_default();
        let line = self.text.lines().nth(fault.marker().line().saturating_sub(1)).unwrap_or_default();
        let mut error = Error::input(format!("this is not valid YAML: {}", fault.info()));
        if line[..line.len() - line.trim_start().len()].contains('\t') {
            error = error.help("indent with spaces: YAML does not allow tabs there");
        } else if line.trim_start().starts_with("```") {
            error = error.help("remove the ``` lines, which belong to Markdown");
        } else if line.contains('\\') && line.contains('"') {
            error =
                error.help("between double quotes a backslash starts an escape; write a path with / instead");
        } else if line.contains(['*', '/', '(', '?', '&', '!']) {
            error =
                error.help("check that brackets and quotes are closed, and put quotes round each formula");
        }
        self.point(error, start..start + 1)
    }
}
