//! Formulas as a pipeline writes them, and their faults.

use pdwg_core::{Field, Hull, Plane, Survey};
use pdwg_formula::{Formula, Scope};
use serde_json::Value as Json;

use super::components::Components;
use crate::{Error, Result};

pub(super) fn formula_field<T: Components>(formula: Formula) -> Field<T> {
    if let Some(components) = formula.as_constant() {
        return Field::constant(T::from_components(&components));
    }
    let (count, surveyed) = (formula.components(), formula.clone());
    Field::batched(move |samples, values: &mut [T]| {
        values.fill(T::default());
        let points = samples.iter().map(|sample| sample.point.into());
        formula.evaluate(points, |point, index, value| values[point].set(index, count, value));
    })
    .surveyed(move |hull| survey(&surveyed, hull))
}

fn survey(formula: &Formula, hull: Hull) -> Survey {
    let corners: Vec<[f64; 3]> = hull.corners.iter().map(|&corner| corner.into()).collect();
    let mut survey = Survey::default();
    if !hull.wants_cancelled && formula.is_smooth(&corners, hull.cells_across) {
        return survey;
    }
    let bounds = formula.survey(&corners);
    (survey.rough, survey.cancelled) = (bounds.rough, bounds.cancelled);
    survey.cut = bounds.cut.map(|[point, normal]| Plane { point: point.into(), normal: normal.into() });
    survey
}

/// A number, a formula, or a list of three scalar ones.
pub(super) fn formula(written: &Json, scope: &Scope) -> Result<Formula> {
    let formula = match written {
        Json::Number(number) => Formula::constant(&[number.as_f64().unwrap_or(f64::NAN)]),
        Json::String(text) => scope.parse(text).map_err(|fault| formula_error(&fault, Some(text)))?,
        Json::Array(items) => stack(items, |item| match formula(item, scope)? {
            component if component.components() == 1 => Ok(component),
            _ => Err(Error::input("a component must be a scalar, but this is a vector")),
        })?,
        Json::Null => return Err(Error::input("expected a number or a formula, found nothing")),
        other => return Err(Error::input(format!("expected a number or a formula, found `{other}`"))),
    };
    if formula.as_constant().is_some_and(|values| !values.iter().all(|value| value.is_finite())) {
        return Err(Error::input("this value is not finite")
            .help("look for a division by zero, or a root or logarithm of a negative number"));
    }
    Ok(formula)
}

/// A scalar that does not depend on the point.
pub(super) fn constant(written: &Json, scope: &Scope) -> Result<f64> {
    match formula(written, scope)?.as_constant().as_deref() {
        Some(&[value]) => Ok(value),
        _ => Err(Error::input("expected one number, or a scalar formula without x, y and z")),
    }
}

pub(super) fn stack(items: &[Json], parse: impl Fn(&Json) -> Result<Formula>) -> Result<Formula> {
    if items.len() != 3 {
        let error = Error::input(format!("expected a list of 3, found a list of {}", items.len()));
        return Err(
            error.help("write decimals with a point, and put quotes round a formula that has a comma")
        );
    }
    let parts = items.iter().enumerate().map(|(index, item)| parse(item).map_err(|error| error.at([index])));
    Ok(Formula::stack(&parts.collect::<Result<Vec<_>>>()?))
}

/// The fault in a formula, pointing at its column if the formula is one `text` of the file.
pub(super) fn formula_error(fault: &pdwg_formula::Error, text: Option<&str>) -> Error {
    let mut error = match (fault.column(), text) {
        (Some(column), Some(text)) => {
            let place = text.char_indices().take(column).last();
            let bytes = place.map_or(0..0, |(start, letter)| start..start + letter.len_utf8());
            Error::input(format!("{} at column {column} of the formula", fault.message())).within(bytes)
        }
        _ => Error::input(fault.message()),
    };
    if let Some(help) = fault.help() {
        error = error.help(help);
    }
    match text.filter(|text| text.len() > 2 && text.chars().all(|c| c.is_alphanumeric() || c == '_')) {
        Some(name) if fault.message().starts_with("unknown name") => {
            error.help(format!("for an array of the mesh file, write {{array: {name}}}"))
        }
        _ => error,
    }
}
