//! The options of the stage, as they are written.

use std::collections::BTreeMap;

use pdwg_formula::Scope;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value as Json, json};

use super::boundary::{self, Boundary};
use super::circulation::Circulation;
use super::coils::{Coil, InOrder};
use super::formulas;
use super::jumps::Sheet;
use super::metal::Nets;
use super::parsed::Parsed;
use super::quantity::{self, Quantity};
use crate::{Error, Parameters, Result};

/// States the problem: div(εu + P) = f and curl u = g, with boundary data.
///
/// Give either `exact`, from which all data is derived, or `div`, `curl` and `boundary`. Each of `exact`,
/// `epsilon`, `polarization`, `div` and `curl` is a number or formula, a list of these, `{array: NAME}` for an array of the
/// mesh file, or a map from region names and `default` to any of those.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Statement {
    /// Named formulas, scalar or vector, for use in the other formulas.
    #[serde(skip_serializing_if = "Map::is_empty")]
    definitions: Map<String, Json>,
    /// The known solution u: three formulas, or one such as `grad(x*y)`.
    #[schemars(schema_with = "quantity::schema")]
    #[serde(skip_serializing_if = "Json::is_null")]
    exact: Json,
    /// The coefficient ε: a scalar, three diagonal entries, or a symmetric positive definite 3×3 matrix. A material that
    /// saturates is `{curve: FILE}`, with a table of |u| and |εu|, such as H and B.
    #[schemars(schema_with = "quantity::schema")]
    epsilon: Json,
    /// P, a vector that is added to εu in f, in fluxes and in normal data. For a magnet it is the remanence.
    #[schemars(schema_with = "quantity::schema")]
    #[serde(skip_serializing_if = "Json::is_null")]
    polarization: Json,
    /// f = div(εu), such as a charge density. Without it f is 0, or derived from `exact`.
    #[schemars(schema_with = "quantity::schema")]
    #[serde(skip_serializing_if = "Json::is_null")]
    div: Json,
    /// g = curl u, such as a current density or a vorticity. Without it g is 0, or derived from `exact`.
    #[schemars(schema_with = "quantity::schema")]
    #[serde(skip_serializing_if = "Json::is_null")]
    curl: Json,
    /// The regions that carry a current, which is added to g.
    #[schemars(with = "BTreeMap<String, Coil>")]
    #[serde(skip_serializing_if = "InOrder::is_empty")]
    coils: InOrder<Coil>,
    /// The condition on each named surface, on `gamma0`, `gamma1`, …, and by `default`. Beside `exact`, the
    /// bare words `normal` and `tangential` take their data from it. Where no condition is given, u×n is 0,
    /// or that of `exact`. An inner surface, a region or a net can be a conductor too. Beyond a wall that is `open`, free
    /// space goes on.
    #[schemars(schema_with = "boundary::schema")]
    #[serde(skip_serializing_if = "Json::is_null")]
    boundary: Json,
    /// Lists of surfaces and regions that are wired together, each under a name for `boundary`.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub(super) nets: Nets,
    /// The charge `div` and the current `curl` on inner surfaces.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    sheets: BTreeMap<String, Sheet>,
    /// One ∮ u·t for each handle that normal data leaves free. Beside `exact` they are derived from it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    circulations: Vec<Circulation>,
}

impl Default for Statement {
    fn default() -> Self {
        Self {
            definitions: Map::new(),
            exact: Json::Null,
            epsilon: json!(1),
            polarization: Json::Null,
            coils: InOrder::default(),
            div: Json::Null,
            curl: Json::Null,
            boundary: Json::Null,
            nets: Nets::new(),
            sheets: BTreeMap::new(),
            circulations: Vec::new(),
        }
    }
}

impl Statement {
    pub(super) fn parse(&self, parameters: &Parameters) -> Result<Parsed> {
        let scope = scope(parameters, &self.definitions).map_err(|error| error.at(["definitions"]))?;
        let exact = Quantity::parse_optional("exact", &self.exact, &scope)?;
        let load = [("div", &self.div), ("curl", &self.curl)].into_iter().find(|(_, load)| !load.is_null());
        if let (Some(exact), Some((key, _))) = (&exact, load)
            && !exact.has_arrays()
        {
            let error = Error::input(format!("`{key}` is given, but it is also derived from `exact`"));
            return Err(error.help("remove one of the two").at([key]));
        }
        if exact.is_some() && !self.coils.is_empty() {
            let error = Error::input("`coils` is given, but the current is derived from `exact`");
            return Err(error.help("remove one of the two").at(["coils"]));
        }
        let coils = self
            .coils
            .0
            .iter()
            .map(|(name, coil)| coil.parse(name, &scope).map_err(|e| e.at(["coils", name])));
        let circulations = self.circulations.iter().enumerate().map(|(index, circulation)| {
            circulation.parse(&scope).map_err(|error| error.at([index]).at(["circulations"]))
        });
        let sheets = self
            .sheets
            .iter()
            .map(|(name, sheet)| sheet.parse(name, &scope).map_err(|error| error.at(["sheets", name])));
        Ok(Parsed {
            epsilon: Quantity::parse("epsilon", &self.epsilon, &scope)?,
            polarization: Quantity::parse_optional("polarization", &self.polarization, &scope)?,
            coils: coils.collect::<Result<_>>()?,
            div: Quantity::parse_optional("div", &self.div, &scope)?,
            curl: Quantity::parse_optional("curl", &self.curl, &scope)?,
            boundary: Boundary::parse(&self.boundary, &scope, exact.is_some())
                .map_err(|e| e.at(["boundary"]))?,
            sheets: sheets.collect::<Result<_>>()?,
            circulations: circulations.collect::<Result<_>>()?,
            exact,
        })
    }
}

fn scope(parameters: &Parameters, definitions: &Map<String, Json>) -> Result<Scope> {
    let mut scope = Scope::default();
    parameters.numbers().for_each(|(name, value)| scope.set(name, value));
    let texts = definitions.iter().map(|(name, written)| {
        let text =
            text(written).ok_or_else(|| Error::input("expected a formula, or a list of three").at([name]))?;
        Ok((name.as_str(), text))
    });
    let texts = texts.collect::<Result<Vec<_>>>()?;
    scope.define(texts.iter().map(|(name, text)| (*name, text.as_str()))).map_err(|fault| {
        let name = fault.definition().unwrap_or_default();
        formulas::formula_error(&fault, definitions.get(name).and_then(Json::as_str)).at([name])
    })?;
    Ok(scope)
}

/// A definition as one formula.
fn text(written: &Json) -> Option<String> {
    match written {
        Json::String(text) => Some(text.clone()),
        Json::Number(number) => Some(number.to_string()),
        Json::Array(items) if items.len() == 3 => {
            let components = items.iter().map(text).collect::<Option<Vec<_>>>()?;
            Some(format!("[{}]", components.join(", ")))
        }
        _ => None,
    }
}
