//! The runs that a pipeline's `parameters` and `sweep` ask for.

use serde_json::{Map, Value as Json};

use crate::yaml::{self, Entry, Node, Value};
use crate::{Error, Parameters, Result};

pub(crate) const MOST_RUNS: usize = 10_000;

/// One run of a sweep.
pub(crate) struct Case {
    pub parameters: Parameters,
    /// The parameters as the summary gives them: a named value goes by its name.
    pub labels: Map<String, Json>,
}

/// The value that a swept parameter takes in one run.
#[derive(Clone)]
struct Choice<'a> {
    parameter: &'a str,
    label: Option<&'a str>,
    node: &'a Node,
    keys: [String; 3],
}

pub(crate) struct Sweep {
    /// The parameters that vary, outermost first.
    pub swept: Vec<String>,
    pub cases: Vec<Case>,
}

impl Sweep {
    pub fn new(document: &Node) -> Result<Self> {
        let fixed = match document.child("parameters").filter(|node| !node.is_null()) {
            None => &[],
            Some(Node { value: Value::Map(entries), .. }) => entries.as_slice(),
            Some(_) => return Err(Error::input("expected a map, such as {h: 0.25}").at(["parameters"])),
        };
        check_names(fixed).map_err(|error| error.at(["parameters"]))?;
        let rows = match document.child("sweep").filter(|node| !node.is_null()) {
            None => vec![Vec::new()],
            Some(sweep) => rows(sweep).map_err(|error| error.at(["sweep"]))?,
        };
        let cases: Vec<Case> = rows.iter().map(|row| case(fixed, row)).collect::<Result<_>>()?;
        let mut swept: Vec<String> = Vec::new();
        for choice in rows.iter().flatten() {
            let varies = || {
                cases.iter().any(|c| c.labels.get(choice.parameter) != cases[0].labels.get(choice.parameter))
            };
            if !swept.iter().any(|name| name == choice.parameter) && varies() {
                swept.push(choice.parameter.to_owned());
            }
        }
        Ok(Self { swept, cases })
    }
}

/// `name = value, …` for these of a run's parameters.
pub(crate) fn describe<'a>(
    labels: &Map<String, Json>,
    names: impl IntoIterator<Item = &'a String>,
) -> String {
    let pairs = names.into_iter().filter_map(|name| Some(format!("{name} = {}", label(labels.get(name)?))));
    pairs.collect::<Vec<_>>().join(", ")
}

pub(crate) fn label(value: &Json) -> String {
    value.as_str().map_or_else(|| yaml::flow(value), str::to_owned)
}

fn check_names(entries: &[Entry]) -> Result<()> {
    for Entry { key, node, .. } in entries {
        let is_name = !key.is_empty()
            && !key.starts_with(|c: char| c.is_ascii_digit())
            && key.chars().all(|c| c.is_alphanumeric() || c == '_');
        if !is_name {
            let error = Error::input(format!("`{key}` cannot name a parameter"));
            return Err(error.help("write `name: value`; a name has letters, digits and _").at([key]));
        }
        if node.is_null() {
            return Err(Error::input("this parameter has no value").at([key]));
        }
    }
    Ok(())
}

/// A map sweeps every combination of its parameters' values. A list gives the runs one by one.
fn rows(sweep: &Node) -> Result<Vec<Vec<Choice<'_>>>> {
    let malformed = || Error::input("expected a map such as {h: [0.5, 0.25]}, or a list of maps, one a run");
    let too_many = || Error::input(format!("a sweep may have at most {MOST_RUNS} runs"));
    match &sweep.value {
        Value::Map(entries) => {
            check_names(entries)?;
            entries.iter().try_fold(vec![Vec::new()], |rows, entry| {
                let choices = choices(entry)?;
                if rows.len() * choices.len() > MOST_RUNS {
                    return Err(too_many());
                }
                Ok(rows
                    .iter()
                    .flat_map(|row| choices.chunks(1).map(move |last| [row, last].concat()))
                    .collect())
            })
        }
        Value::List(runs) if runs.len() > MOST_RUNS => Err(too_many()),
        Value::List(runs) if !runs.is_empty() => {
            let row = |(index, run): (usize, _)| {
                let entries = Node::entries(run);
                if entries.is_empty() {
                    return Err(malformed().at([index]));
                }
                check_names(entries).map_err(|error| error.at([index]))?;
                let choices = entries.iter().map(|Entry { key, node, .. }| {
                    let keys = ["sweep".to_owned(), index.to_string(), key.clone()];
                    Choice { parameter: key, label: None, node, keys }
                });
                Ok(choices.collect())
            };
            runs.iter().enumerate().map(row).collect()
        }
        _ => Err(malformed()),
    }
}

fn choices(entry: &Entry) -> Result<Vec<Choice<'_>>> {
    let choice = |key: String, label, node| {
        let keys = ["sweep".to_owned(), entry.key.clone(), key];
        Choice { parameter: &entry.key, label, node, keys }
    };
    let choices: Vec<_> = match &entry.node.value {
        Value::List(items) => {
            items.iter().enumerate().map(|(i, node)| choice(i.to_string(), None, node)).collect()
        }
        Value::Map(named) => {
            named.iter().map(|e| choice(e.key.clone(), Some(e.key.as_str()), &e.node)).collect()
        }
        Value::Scalar { .. } => vec![choice("0".to_owned(), None, &entry.node)],
    };
    if choices.is_empty() {
        return Err(Error::input("there are no values to sweep").at([&entry.key]));
    }
    Ok(choices)
}

/// Defines a run's parameters. They may refer to each other in any order, but not in a circle.
fn case(fixed: &[Entry], row: &[Choice]) -> Result<Case> {
    let unswept = fixed.iter().filter(|entry| row.iter().all(|choice| choice.parameter != entry.key));
    let mut pending: Vec<(&str, &Node, Vec<&str>)> = Vec::new();
    pending.extend(unswept.map(|entry| (entry.key.as_str(), &entry.node, vec!["parameters", &entry.key])));
    pending.extend(row.iter().map(|c| (c.parameter, c.node, c.keys.iter().map(String::as_str).collect())));

    let mut parameters = Parameters::default();
    while !pending.is_empty() {
        let waits = |name: &str, node: &Node| {
            pending.iter().any(|(other, ..)| *other != name && mentions(node, other))
        };
        let ready = pending.iter().position(|(name, node, _)| !waits(name, node));
        let (name, node, keys) = pending.remove(ready.unwrap_or(0));
        parameters.define(name, node).map_err(|error| error.at(keys))?;
    }
    let mut labels = parameters.values().clone();
    labels.extend(row.iter().filter_map(|c| Some((c.parameter.to_owned(), Json::from(c.label?)))));
    Ok(Case { parameters, labels })
}

pub(crate) fn mentions(node: &Node, name: &str) -> bool {
    match &node.value {
        Value::Scalar { text, .. } => {
            text.split(|c: char| !c.is_alphanumeric() && c != '_').any(|word| word == name)
        }
        Value::List(items) => items.iter().any(|item| mentions(item, name)),
        Value::Map(entries) => entries.iter().any(|entry| mentions(&entry.node, name)),
    }
}
