//! `pdwg-formula` as released.

use std::fmt::{Debug, Display};
use std::str::FromStr;

use pdwg_formula::{Error, Formula, MAX_DEFINITIONS, MAX_DEPTH, MAX_LENGTH, MAX_OPERATIONS, Scope};

mod error {
    use super::*;

    fn message(it: &Error) -> &str {
        Error::message(it)
    }
    fn column(it: &Error) -> Option<usize> {
        Error::column(it)
    }
    fn definition(it: &Error) -> Option<&str> {
        Error::definition(it)
    }
    fn help(it: &Error) -> Option<&str> {
        Error::help(it)
    }
    fn traits(it: Error) -> impl Send + Sync + Clone + Debug + PartialEq + Eq + Display + std::error::Error {
        it
    }
}

mod formula {
    use super::*;

    fn constant(values: &[f64]) -> Formula {
        Formula::constant(values)
    }
    fn stack<'a>(parts: impl IntoIterator<Item = &'a Formula>) -> Formula {
        Formula::stack(parts)
    }
    fn components(it: &Formula) -> usize {
        Formula::components(it)
    }
    fn as_constant(it: &Formula) -> Option<Vec<f64>> {
        Formula::as_constant(it)
    }
    fn is_zero(it: &Formula) -> bool {
        Formula::is_zero(it)
    }
    fn derivative(it: &Formula, axis: usize) -> Formula {
        Formula::derivative(it, axis)
    }
    fn grad(it: &Formula) -> Formula {
        Formula::grad(it)
    }
    fn div(it: &Formula) -> Formula {
        Formula::div(it)
    }
    fn curl(it: &Formula) -> Formula {
        Formula::curl(it)
    }
    fn times(it: &Formula, vector: &Formula) -> Formula {
        Formula::times(it, vector)
    }
    fn at(it: &Formula, point: [f64; 3]) -> Vec<f64> {
        Formula::at(it, point)
    }
    fn evaluate(
        it: &Formula,
        points: impl IntoIterator<Item = [f64; 3]>,
        store: impl FnMut(usize, usize, f64),
    ) {
        Formula::evaluate(it, points, store)
    }
    fn traits(it: Formula) -> impl Send + Sync + Clone + Debug + FromStr<Err = Error> {
        it
    }
}

mod scope {
    use super::*;

    fn set(it: &mut Scope, name: &str, value: f64) {
        Scope::set(it, name, value)
    }
    fn parse(it: &Scope, text: &str) -> std::result::Result<Formula, Error> {
        Scope::parse(it, text)
    }
    fn define<'a>(
        it: &mut Scope,
        definitions: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) -> std::result::Result<(), Error> {
        Scope::define(it, definitions)
    }
    fn traits(it: Scope) -> impl Send + Sync + Clone + Debug + Default {
        it
    }
}

const _: usize = MAX_LENGTH;

const _: usize = MAX_DEPTH;

const _: usize = MAX_OPERATIONS;

const _: usize = MAX_DEFINITIONS;
