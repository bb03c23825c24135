//! Where the values of one field come from: a formula, or an array of the mesh.

use std::sync::Arc;

use pdwg_core::{Field, Mat3, Value};
use pdwg_formula::{Formula, Scope};
use pdwg_mesh::{Mesh, Vec3};
use serde_json::Value as Json;

use super::array::{Array, ArrayName};
use crate::{Error, Result};

/// A scalar, vector or tensor, as formulas and arrays give it: component by component.
pub(super) trait Components: Value {
    /// The ways to write one.
    const FORMS: &str;
    /// The numbers of components that it may be given by.
    const COUNTS: &[usize];

    /// Sets what component `index` of `count` stands for.
    fn set(&mut self, index: usize, count: usize, value: f64);

    fn from_components(components: &[f64]) -> Self {
        let mut value = Self::default();
        components.iter().enumerate().for_each(|(index, &part)| value.set(index, components.len(), part));
        value
    }

    /// Refuses a constant that no problem can have.
    fn check(&self) -> Result<()> {
        Ok(())
    }
}

impl Components for f64 {
    const FORMS: &str = "a scalar: a number or a formula";
    const COUNTS: &[usize] = &[1];

    fn set(&mut self, _: usize, _: usize, value: f64) {
        *self = value;
    }
}

impl Components for Vec3 {
    const FORMS: &str = "a vector: three numbers or formulas, or a formula such as \"grad(x*y)\"";
    const COUNTS: &[usize] = &[3];

    fn set(&mut self, index: usize, _: usize, value: f64) {
        self[index] = value;
    }
}

impl Components for Mat3 {
    const FORMS: &str = "a scalar, three diagonal entries, or three rows of three entries";
    const COUNTS: &[usize] = &[1, 3, 6, 9];

    fn set(&mut self, index: usize, count: usize, value: f64) {
        /// The order of a symmetric tensor in VTK.
        const SYMMETRIC: [(usize, usize); 6] = [(0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2)];
        match count {
            1 => self.fill_diagonal(value),
            9 => self[(index / 3, index % 3)] = value,
            _ => {
                let (i, j) = SYMMETRIC[index];
                (self[(i, j)], self[(j, i)]) = (value, value);
            }
        }
    }

    /// The core checks ε at every point, but only once the mesh has been read.
    fn check(&self) -> Result<()> {
        if (self - self.transpose()).amax() > 2e-6 * self.amax() {
            Err(Error::input("ε is not symmetric").help("entry (i, j) must equal entry (j, i)"))
        } else if self.cholesky().is_none() {
            let least = crate::format::significant(self.symmetric_eigenvalues().min(), 4);
            Err(Error::input(format!("ε is not positive definite: its least eigenvalue is {least}"))
                .help("a scalar ε must be positive, and so must all three eigenvalues of a matrix"))
        } else {
            Ok(())
        }
    }
}

/// Before it is bound to a mesh, a source knows its array only by name.
#[derive(Clone)]
pub(super) enum Source<A = Array> {
    Formula(Formula),
    Array(A),
}

impl Source<ArrayName> {
    pub fn parse<T: Components>(written: &Json, scope: &Scope) -> Result<Self> {
        if let Json::Object(entries) = written {
            return ArrayName::parse(entries, scope).map(Self::Array);
        }
        let formula = match written {
            Json::Array(rows) if T::COUNTS.contains(&9) && rows.iter().any(Json::is_array) => {
                stack(rows, |row| match formula(row, scope)? {
                    row if row.components() == 3 => Ok(row),
                    _ => Err(Error::input("expected a row of three entries")),
                })?
            }
            _ => formula(written, scope)?,
        };
        if formula.is_zero() && T::COUNTS == [3] {
            return Ok(Self::Formula(Formula::constant(&[0.0; 3])));
        }
        if !T::COUNTS.contains(&formula.components()) {
            let found = if formula.components() == 1 { "a scalar" } else { "a vector" };
            return Err(Error::input(format!("found {found}, but expected {}", T::FORMS)));
        }
        if let Some(components) = formula.as_constant() {
            T::from_components(&components).check()?;
        }
        Ok(Self::Formula(formula))
    }

    pub fn bind<T: Components>(&self, mesh: &Arc<Mesh>) -> Result<Source> {
        match self {
            Self::Formula(formula) => Ok(Source::Formula(formula.clone())),
            Self::Array(name) => name.bind::<T>(mesh).map(Source::Array),
        }
    }
}

impl Source {
    pub fn field<T: Components>(&self) -> Field<T> {
        match self {
            Self::Formula(formula) => formula_field(formula.clone()),
            Self::Array(array) => array.field(None),
        }
    }

    /// The derivatives along x, y and z, within each cell.
    pub fn derivatives<T: Components>(&self) -> [Field<T>; 3] {
        [0, 1, 2].map(|axis| match self {
            Self::Formula(formula) => formula_field(formula.derivative(axis)),
            Self::Array(array) => array.field(Some(axis)),
        })
    }
}

pub(super) fn formula_field<T: Components>(formula: Formula) -> Field<T> {
    if let Some(components) = formula.as_constant() {
        return Field::constant(T::from_components(&components));
    }
    let count = formula.components();
    Field::batched(move |samples, values: &mut [T]| {
        values.fill(T::default());
        let points = samples.iter().map(|sample| sample.point.into());
        formula.evaluate(points, |point, index, value| values[point].set(index, count, value));
    })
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

fn stack(items: &[Json], parse: impl Fn(&Json) -> Result<Formula>) -> Result<Formula> {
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
