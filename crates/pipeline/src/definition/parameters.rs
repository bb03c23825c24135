//! The parameters of one run, and their substitution for `${name}`.

use pdwg_core::Parcel;
use serde_json::{Map, Value as Json};

use crate::yaml::{self, Entry, Node, Value};
use crate::{Error, Result};

/// The values that the pipeline's `parameters` and `sweep` take in one run.
#[derive(Clone, Debug, Default)]
pub struct Parameters {
    nodes: Vec<(String, Node)>,
    values: Map<String, Json>,
    numbers: Vec<(String, f64)>,
}

impl Parameters {
    /// Every parameter, by name.
    pub fn values(&self) -> &Map<String, Json> {
        &self.values
    }

    /// The numbers, which are all that formulas see.
    pub(crate) fn pack(&self, parcel: &mut Parcel) {
        parcel.put_with(self.numbers(), |(name, number), parcel| {
            parcel.put_text(name);
            parcel.put(number);
        });
    }

    pub(crate) fn unpack(parcel: &mut Parcel) -> Self {
        Self { numbers: parcel.take_with(|parcel| (parcel.take_text(), parcel.take())), ..Self::default() }
    }

    /// The parameters that are numbers, or arithmetic such as `1/8` that gives one.
    pub fn numbers(&self) -> impl Iterator<Item = (&str, f64)> {
        self.numbers.iter().map(|(name, value)| (name.as_str(), *value))
    }

    /// Adds a parameter, which may refer to those added before it.
    pub(crate) fn define(&mut self, name: &str, node: &Node) -> Result<()> {
        let node = self.substitute(node)?;
        if let Some(value) = node.text().and_then(|text| self.evaluate(text).ok()) {
            self.numbers.push((name.to_owned(), value));
        }
        self.values.insert(name.to_owned(), node.to_json());
        self.nodes.push((name.to_owned(), node));
        Ok(())
    }

    /// The value of a number, or of a formula in the parameters.
    pub(crate) fn evaluate(&self, text: &str) -> Result<f64, String> {
        if let Some(number) = yaml::number(text) {
            return Ok(number);
        }
        if text.contains('$') {
            return Err("write a parameter as ${name}, or by its name alone".to_owned());
        }
        let mut scope = pdwg_formula::Scope::default();
        self.numbers().for_each(|(name, value)| scope.set(name, value));
        match scope.parse(text).map_err(|error| error.to_string())?.as_constant().as_deref() {
            Some(&[value]) if value.is_finite() => Ok(value),
            Some(&[_]) => Err("its value is not finite".to_owned()),
            _ => Err("arithmetic must give one number here, so it cannot use x, y or z".to_owned()),
        }
    }

    /// Replaces each `${name}`. One that stands alone takes the parameter's type, be it a number, a
    /// list or a map; within other text it is pasted in.
    pub(crate) fn substitute(&self, node: &Node) -> Result<Node> {
        let mut budget = yaml::MOST_WEIGHT;
        self.expand(node, &mut budget)
    }

    fn expand(&self, node: &Node, budget: &mut usize) -> Result<Node> {
        let value = match &node.value {
            Value::Scalar { text, plain } => {
                if let Some((bytes, name)) = yaml::references(text).next()
                    && bytes.len() == text.len()
                {
                    let found = self.look_up(name, budget)?;
                    return Ok(Node { span: found.span.clone().or(node.span.clone()), ..found.clone() });
                }
                Value::Scalar { text: self.paste(text, budget)?, plain: *plain }
            }
            Value::List(items) => {
                let item = |(index, item)| self.expand(item, budget).map_err(|error| error.at([index]));
                Value::List(items.iter().enumerate().map(item).collect::<Result<_>>()?)
            }
            Value::Map(entries) => {
                let mut expanded: Vec<Entry> = Vec::new();
                for Entry { key: written, key_span, node } in entries {
                    let key = self.paste(written, budget).map_err(|error| error.at([written]))?;
                    if key != *written && entries.iter().chain(&expanded).any(|other| other.key == key) {
                        return Err(Error::input(format!("duplicate key `{key}`")).at([written]));
                    }
                    let node = self.expand(node, budget).map_err(|error| error.at([written]))?;
                    expanded.push(Entry { key, key_span: key_span.clone(), node });
                }
                Value::Map(expanded)
            }
        };
        Ok(Node { value, span: node.span.clone() })
    }

    fn paste(&self, text: &str, budget: &mut usize) -> Result<String> {
        let (mut pasted, mut done) = (String::new(), 0);
        for (bytes, name) in yaml::references(text) {
            pasted += &text[done..bytes.start];
            done = bytes.end;
            if text[..bytes.start].ends_with('$') {
                pasted += &text[bytes.start + 1..bytes.end];
                continue;
            }
            let value = self.look_up(name, budget).and_then(|node| {
                node.text()
                    .ok_or_else(|| Error::input(format!("`{name}` is a list or map, so it must stand alone")))
            });
            let value = value.map_err(|error| error.within(bytes))?;
            // A value stays one term of a formula: with a = -2, `${a}^2` is 4, and with h = 1/8,
            // `1/${h}` is 8.
            let after = text[done..].trim_start();
            let is_compound = match yaml::number(value) {
                Some(number) => number < 0.0 && (after.starts_with('^') || after.starts_with("**")),
                None => {
                    self.numbers().any(|(known, _)| known == name)
                        && value.contains(['+', '-', '*', '/', '^'])
                }
            };
            pasted +=
                &if is_compound && !is_file_name(text) { format!("({value})") } else { value.to_owned() };
        }
        Ok(pasted + &text[done..])
    }

    /// Finds `name`, or `name.key` within a map or list.
    fn look_up(&self, path: &str, budget: &mut usize) -> Result<&Node> {
        let mut keys = path.split('.');
        let name = keys.next().unwrap_or_default();
        let found = self.nodes.iter().find(|(known, _)| known == name);
        let (_, node) = found.ok_or_else(|| Error::unknown("parameter", name, self.values.keys()))?;
        let node = keys.try_fold(node, |node, key| {
            let choices = node.entries().iter().map(|entry| &entry.key);
            node.child(key).ok_or_else(|| Error::unknown(&format!("part of `{name}`:"), key, choices))
        })?;
        *budget = budget
            .checked_sub(node.weight())
            .ok_or_else(|| Error::input("parameters expand to more than 16 MiB"))?;
        Ok(node)
    }
}

fn is_file_name(text: &str) -> bool {
    let is_extension =
        |end: &str| end.starts_with(char::is_alphabetic) && end.chars().all(char::is_alphanumeric);
    text.rsplit_once('.').is_some_and(|(_, end)| is_extension(end))
}
