//! The names that a formula may use.

use std::collections::BTreeMap;
use std::f64::consts::{E, PI};
use std::str::FromStr;

use super::functions::Function;
use super::lexer::{self, Kind, Token};
use super::parser;
use super::value::Value;
use crate::error::suggest;
use crate::graph::{Graph, Node};
use crate::{Error, Formula, MAX_DEFINITIONS};

const COORDINATES: [&str; 3] = ["x", "y", "z"];
/// The user's own names hide these. ε₀ and μ₀ are in SI units.
const CONSTANTS: [(&str, f64); 7] = [
    ("pi", PI),
    ("Pi", PI),
    ("PI", PI),
    ("π", PI),
    ("e", E),
    ("eps0", 8.854_187_818_8e-12),
    ("mu0", 1.256_637_061_27e-6),
];

/// Parameters and named definitions, for formulas to use beside x, y, z and the constants.
#[derive(Clone, Debug, Default)]
pub struct Scope {
    names: BTreeMap<String, Formula>,
    definitions: usize,
}

impl Scope {
    /// Gives a parameter its value, for the formulas and definitions that are read afterwards.
    pub fn set(&mut self, name: &str, value: f64) {
        self.names.insert(name.to_owned(), Formula::constant(&[value]));
    }

    /// Reads a scalar or vector formula.
    pub fn parse(&self, text: &str) -> Result<Formula, Error> {
        self.parse_tokens(&lexer::tokens(text)?)
    }

    fn parse_tokens(&self, tokens: &[Token]) -> Result<Formula, Error> {
        parser::parse(&|name, graph| self.look_up(name, graph), tokens)
    }

    /// Adds definitions, each a name and a formula. They may use one another in any order, but not in a cycle.
    pub fn define<'a>(
        &mut self,
        definitions: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) -> Result<(), Error> {
        self.define_all(&Vec::from_iter(definitions))
    }

    fn define_all(&mut self, definitions: &[(&str, &str)]) -> Result<(), Error> {
        let mut pending = BTreeMap::new();
        for &(name, text) in definitions {
            let tokens = self
                .check_new(name, pending.contains_key(name))
                .and_then(|()| lexer::tokens(text))
                .map_err(|error| error.in_definition(name))?;
            pending.insert(name, tokens);
            self.definitions += 1;
        }
        // Each definition on the path waits for the next, at the token given.
        while let Some((&first, _)) = pending.first_key_value() {
            let mut path = vec![(first, 0)];
            while let Some((name, read)) = path.pop() {
                let tokens = &pending[name];
                let is_pending = |&i: &usize| {
                    pending.contains_key(tokens[i].text)
                        && !(tokens[i + 1].kind == Kind::Symbol("(")
                            && Function::named(tokens[i].text).is_some())
                };
                let Some(next) = (read..tokens.len()).find(is_pending) else {
                    let formula =
                        self.parse_definition(tokens, &pending).map_err(|e| e.in_definition(name))?;
                    self.names.insert(name.to_owned(), formula);
                    pending.remove(name);
                    continue;
                };
                let Token { text: used, column, .. } = tokens[next];
                path.push((name, next));
                if let Some(start) = path.iter().position(|&(waiting, _)| waiting == used) {
                    let cycle: Vec<_> = path[start..].iter().map(|step| step.0).chain([used]).collect();
                    let message = format!("the definitions form a cycle ({})", cycle.join(" → "));
                    return Err(Error::new(column, message).in_definition(name));
                }
                path.push((used, 0));
            }
        }
        Ok(())
    }

    fn parse_definition(
        &self,
        tokens: &[Token],
        pending: &BTreeMap<&str, Vec<Token>>,
    ) -> Result<Formula, Error> {
        self.parse_tokens(tokens).or_else(|_| {
            // Fail again with every name in sight, so that "did you mean" can offer those still to come.
            let mut all = self.clone();
            pending.keys().for_each(|name| all.set(name, 0.0));
            all.parse_tokens(tokens)
        })
    }

    fn check_new(&self, name: &str, repeated: bool) -> Result<(), Error> {
        let is_name = |tokens: Vec<Token>| tokens[0].kind == Kind::Name && tokens[0].text == name;
        let message = if !lexer::tokens(name).is_ok_and(is_name) {
            "a name is a letter followed by letters, digits or _, and takes no arguments".to_owned()
        } else if COORDINATES.contains(&name) {
            format!("`{name}` is a coordinate, and cannot be defined")
        } else if repeated || self.names.contains_key(name) {
            format!("`{name}` is already a parameter or a definition")
        } else if self.definitions == MAX_DEFINITIONS {
            format!("there are more definitions than the limit of {MAX_DEFINITIONS}")
        } else {
            return Ok(());
        };
        Err(Error::new(None, message))
    }

    fn look_up(&self, token: Token, graph: &mut Graph) -> Result<Value, Error> {
        let Token { text: name, column, .. } = token;
        let axis = COORDINATES.iter().position(|&coordinate| coordinate == name);
        match (axis, self.names.get(name)) {
            (Some(axis), None) => Ok(Value::Scalar(graph.insert(Node::Coordinate(axis)))),
            (Some(_), Some(_)) => {
                Err(Error::new(column, format!("`{name}` is both a coordinate and a parameter"))
                    .with_help("rename the parameter"))
            }
            (None, Some(formula)) => Ok(match formula.copy_into(graph)[..] {
                [a, b, c] => Value::Vector([a, b, c]),
                ref scalar => Value::Scalar(scalar[0]),
            }),
            (None, None) => match CONSTANTS.iter().find(|&&(constant, _)| constant == name) {
                Some(&(_, value)) => Ok(Value::Scalar(graph.constant(value))),
                None => Err(self.unknown(name, column)),
            },
        }
    }

    fn unknown(&self, name: &str, column: usize) -> Error {
        if Function::named(name).is_some() {
            return Error::new(column, format!("the function `{name}` has no arguments"))
                .with_help(format!("write {name}(…)"));
        }
        let error = Error::new(column, format!("unknown name `{name}`"));
        if name.len() <= 3 && name.chars().all(|letter| "xyz".contains(letter)) {
            let factors: Vec<_> = name.chars().map(String::from).collect();
            return error.with_help(format!("did you mean `{}`?", factors.join("*")));
        }
        let own = self.names.keys().map(String::as_str);
        let known: Vec<_> = COORDINATES.into_iter().chain(own).chain(["pi", "e", "eps0", "mu0"]).collect();
        error.with_help(suggest(name, "names", &known))
    }
}

/// Parses a formula that uses no parameters or definitions.
impl FromStr for Formula {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Scope::default().parse(text)
    }
}
