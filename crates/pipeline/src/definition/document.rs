//! The layout of a pipeline file, and the changes that the command line makes to it.

use std::collections::HashSet;
use std::ops::Range;
use std::path::Path;

use crate::definition::sweep::MOST_RUNS;
use crate::yaml::{Node, Source, Value};
use crate::{Error, Result};

const KEYS: [&str; 3] = ["parameters", "sweep", "stages"];

/// A stage as it is written, before parameters are substituted.
pub(crate) struct Written {
    pub name: String,
    pub span: Option<Range<usize>>,
    pub options: Node,
}

pub(crate) struct Document {
    pub root: Node,
    pub stages: Vec<Written>,
}

impl Document {
    pub fn new(source: &Source) -> Result<Self> {
        let root = source.parse()?;
        let stages = stages(&root).map_err(|error| source.locate(error, &root, "", root.span.clone()))?;
        Ok(Self { root, stages })
    }

    /// Applies `--mesh FILE` to the first `mesh` stage.
    pub fn swap_mesh(&mut self, file: &Path) -> Result<()> {
        let stage = self.stages.iter_mut().find(|stage| stage.name == "mesh");
        let stage = stage.ok_or_else(|| Error::input("--mesh needs a pipeline with a `mesh` stage"))?;
        let path = file.metadata().and_then(|_| std::path::absolute(file));
        let path =
            path.map_err(|cause| Error::input(format!("cannot read the mesh {}: {cause}", file.display())))?;
        stage.options.remove("box");
        stage.options.set(&["file"], Node::string(path.to_string_lossy().replace("${", "$${")));
        Ok(())
    }

    /// Applies `--set NAME=VALUE` to a parameter, or to an option if the name is `stage.option`.
    pub fn set(&mut self, name: &str, value: &str) -> Result<()> {
        let value = command_line_value(value)?;
        if let [stage, keys @ ..] = name.split('.').collect::<Vec<_>>().as_slice()
            && !keys.is_empty()
        {
            let index = self.stages.iter().position(|written| written.name == *stage);
            let names = self.stages.iter().map(|written| &written.name);
            let index = index.ok_or_else(|| Error::unknown("stage of this pipeline", stage, names))?;
            self.stages[index].options.set(keys, value);
            return Ok(());
        }

        let sweep = self.root.child("sweep").cloned().unwrap_or_else(Node::null);
        let runs = if let Value::List(runs) = &sweep.value { runs.as_slice() } else { &[] };
        if let Some(swept) = sweep.entry(name) {
            self.root.set(&["sweep", name], select(&swept.node, value)?);
        } else if let Some(old) = runs.iter().find_map(|run| run.entry(name)) {
            self.root.set(&["sweep"], varied(&sweep, runs, name, &value, &old.node)?);
        } else if let Some(old) = self.root.child("parameters").and_then(|fixed| fixed.entry(name)) {
            match swept_values(&value, &old.node) {
                None => self.root.set(&["parameters", name], value),
                Some(_) if runs.is_empty() => self.root.set(&["sweep", name], value),
                Some(_) => self.root.set(&["sweep"], varied(&sweep, runs, name, &value, &old.node)?),
            }
        } else {
            let maps = self.root.child("parameters").into_iter().chain([&sweep]).chain(runs.first());
            let mut names: Vec<_> = maps.flat_map(Node::entries).map(|entry| &entry.key).collect();
            names.sort();
            names.dedup();
            return Err(Error::unknown("parameter", name, names)
                .help("a stage's option is set as in --set solve.method=direct"));
        }
        Ok(())
    }
}

/// A list in place of a single value is swept.
fn swept_values<'a>(new: &'a Node, old: &Node) -> Option<&'a [Node]> {
    match &new.value {
        Value::List(values) if old.text().is_some() => Some(values),
        _ => None,
    }
}

/// A list of runs with a parameter pinned or swept in each. Runs that become the same are made once.
fn varied(sweep: &Node, runs: &[Node], name: &str, new: &Node, old: &Node) -> Result<Node> {
    let values = swept_values(new, old).unwrap_or(std::slice::from_ref(new));
    if values.is_empty() {
        return Err(Error::input(format!("there are no values of `{name}` to sweep")));
    }
    let mut seen = HashSet::new();
    let with = |run: &Node, value: &Node| {
        let mut run = run.clone();
        run.set(&[name], value.clone());
        run
    };
    let all = runs.iter().flat_map(|run| values.iter().map(move |value| with(run, value)));
    let distinct = all.filter(|run| seen.insert(run.to_json())).take(MOST_RUNS + 1);
    Ok(Node { value: Value::List(distinct.collect()), span: sweep.span.clone() })
}

/// The values that `--set` leaves to a swept parameter. Named values are chosen by name.
fn select(swept: &Node, value: Node) -> Result<Node> {
    let (Value::Map(named), Value::Scalar { .. } | Value::List(_)) = (&swept.value, &value.value) else {
        return Ok(value);
    };
    let names =
        if let Value::List(names) = &value.value { names.as_slice() } else { std::slice::from_ref(&value) };
    let chosen = names.iter().map(|name| {
        let name = name.text().unwrap_or_default();
        swept.entry(name).cloned().ok_or_else(|| Error::unknown("value", name, named.iter().map(|e| &e.key)))
    });
    Ok(Node { value: Value::Map(chosen.collect::<Result<_>>()?), span: swept.span.clone() })
}

/// A list, map or quoted text is read as YAML. Anything else is taken as it stands.
fn command_line_value(text: &str) -> Result<Node> {
    fn forget_spans(node: &mut Node) {
        node.span = None;
        match &mut node.value {
            Value::Scalar { .. } => {}
            Value::List(items) => items.iter_mut().for_each(forget_spans),
            Value::Map(entries) => entries.iter_mut().for_each(|entry| {
                entry.key_span = None;
                forget_spans(&mut entry.node);
            }),
        }
    }
    if text.contains(',') && text.split(',').all(|part| crate::yaml::number(part).is_some()) {
        return Err(Error::input(format!("`{text}` is neither a number nor a list"))
            .help(format!("write decimals with a point, and a list in brackets: '[{text}]'")));
    }
    if !text.starts_with(['[', '{', '"', '\'']) {
        return Ok(Node { value: Value::Scalar { text: text.to_owned(), plain: true }, span: None });
    }
    let mut node = Source { name: "--set".to_owned(), text: text.to_owned() }.parse()?;
    forget_spans(&mut node);
    Ok(node)
}

fn stages(root: &Node) -> Result<Vec<Written>> {
    if let Some(entry) = root.entries().iter().find(|entry| !KEYS.contains(&entry.key.as_str())) {
        return Err(Error::unknown("key", &entry.key, KEYS).at([&entry.key]));
    }
    let Some(stages) = root.entry("stages") else {
        return Err(Error::input("a pipeline needs the key `stages`, with a list of stages")
            .help("`pdwg new start.yaml` writes a pipeline to start from"));
    };
    match &stages.node.value {
        Value::List(items) if !items.is_empty() => {
            let stage =
                |(index, item)| stage(item).map_err(|error| error.at(["stages", &format!("{index}")]));
            items.iter().enumerate().map(stage).collect()
        }
        _ => Err(Error::input("expected a list of stages")
            .help("start each stage with a dash, as in `- mesh: {file: part.msh}`")
            .at(["stages"])),
    }
}

fn stage(item: &Node) -> Result<Written> {
    match (item.text(), item.entries()) {
        (Some(name), _) if !item.is_null() => {
            Ok(Written { name: name.to_owned(), span: item.span.clone(), options: Node::null() })
        }
        (_, [only]) => {
            Ok(Written { name: only.key.clone(), span: only.key_span.clone(), options: only.node.clone() })
        }
        (_, [first, second, ..]) => {
            let (first, second) = (&first.key, &second.key);
            Err(Error::input(format!("`{second}` stands beside the stage `{first}`"))
                .help(format!(
                    "indent it further if it is an option of `{first}`; put a dash before it if it is a stage"
                ))
                .at([second]))
        }
        _ => Err(Error::input("expected a stage, such as `solve` or `solve: {method: direct}`")),
    }
}
