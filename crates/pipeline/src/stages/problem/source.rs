//! Where the values of one field come from: a formula, or an array of the mesh.

use std::sync::Arc;

use pdwg_core::Field;
use pdwg_formula::{Formula, Scope};
use pdwg_mesh::Mesh;
use serde_json::Value as Json;

use super::array::{Array, ArrayName};
use super::components::Components;
use super::formulas::{formula, formula_field, stack};
use crate::{Error, Result};

/// Before it is bound to a mesh, a source knows its array only by name.
#[derive(Clone)]
pub(super) enum Source<A = Array> {
    Formula(Formula),
    Array(A),
}

impl<A> Source<A> {
    pub fn formula(&self) -> Option<&Formula> {
        if let Self::Formula(formula) = self { Some(formula) } else { None }
    }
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
            return Ok(Self::Formula(formula.times(&Formula::constant(&[0.0; 3]))));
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
