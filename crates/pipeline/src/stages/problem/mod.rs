//! The `problem` stage: from the user's words to the core's [`Problem`].
//!
//! The options are read twice. Validation parses them with no mesh at hand, and the run binds what
//! was parsed to the mesh's regions, surfaces and arrays.

mod array;
mod boundary;
mod circulation;
mod coils;
mod components;
mod curve;
mod exact;
mod formulas;
mod interpolation;
mod jumps;
mod metal;
mod quantity;
mod recipe;
mod sheets;
mod source;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use pdwg_core::{Circuit, Curve, Field, Mat3, Problem};
use pdwg_formula::Scope;
use pdwg_mesh::{Mesh, Vec3};
use pdwg_topology::Topology;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value as Json, json};

use self::boundary::Boundary;
use self::circulation::Circulation;
use self::coils::{Coil, InOrder, Wound};
use self::jumps::{Jumps, Sheet};
use self::metal::{Device, Nets, Uncarved};
use self::quantity::Quantity;
pub(super) use self::recipe::Recipe;
use crate::{Context, Error, Exact, Parameters, Plan, Result, Slot, Stage};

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
    nets: Nets,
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

impl Stage for Statement {
    const NAME: &str = "problem";
    const INPUTS: &[Slot] = &[Slot::of::<Mesh>()];
    const OUTPUTS: &[Slot] = &[Slot::of::<Problem>()];

    fn validate(&self, plan: &mut Plan) -> Result<()> {
        let parsed = self.parse(plan.parameters())?;
        metal::check_nets(&self.nets, &parsed.boundary)?;
        parsed.epsilon.curves(|file| file.validate(plan))?;
        if parsed.exact.is_some() {
            plan.makes::<Exact>();
        }
        Ok(())
    }

    fn run(&self, cx: &mut Context) -> Result<()> {
        let parsed = self.parse(cx.parameters())?;
        let Device { mesh, topology, wires, gone } = self.device(&parsed.boundary, cx)?;
        let (curves, mut warnings) = (parsed.epsilon.curves(|file| file.read(cx))?, Vec::new());
        let in_cells = parsed.in_cells(&mesh, &gone, &curves, Some(&mut warnings))?;
        warnings.into_iter().for_each(|warning| cx.warn(warning));
        let mut problem = parsed.boundary.apply(in_cells, &mesh, &topology, &gone, cx)?;
        problem = wires.iter().fold(problem, |problem, faces| problem.wire(faces));
        for sheet in &parsed.sheets {
            problem = sheet.apply(problem, &mesh, cx)?;
        }
        for (circuit, value) in parsed.circulations {
            problem = problem.circulation(circuit, value);
        }
        problem.check(&mesh, &topology, false)?;
        let problem = coils::apply(parsed.coils, problem, &mesh, &gone)?;
        let exact = problem.exact().cloned();
        cx.record(json!({"exact": exact.is_some()}));
        cx.put::<Problem>(problem);
        cx.put::<Recipe>(Recipe::new(&gone, &curves));
        if let Some(exact) = exact {
            cx.put::<Exact>(Exact(exact));
        }
        Ok(())
    }
}

/// The options with their formulas parsed.
struct Parsed {
    exact: Option<Quantity<Vec3>>,
    epsilon: Quantity<Mat3>,
    polarization: Option<Quantity<Vec3>>,
    coils: Vec<Wound>,
    div: Option<Quantity<f64>>,
    curl: Option<Quantity<Vec3>>,
    boundary: Boundary,
    sheets: Vec<Jumps>,
    circulations: Vec<(Circuit, f64)>,
}

impl Statement {
    /// Gives the later stages the mesh with its electrodes cut out, if they have to be.
    fn device(&self, boundary: &Boundary, cx: &mut Context) -> Result<Device> {
        let (present, topology) = (cx.get::<Mesh>()?, cx.find::<Topology>());
        let whole = cx.find::<Uncarved>().unwrap_or_else(|| {
            Uncarved {
                topology: topology.clone().unwrap_or_else(|| Topology::new(&present).into()),
                mesh: present.clone(),
            }
            .into()
        });
        let device = Device::new(boundary, &self.nets, &whole)?;
        if !Arc::ptr_eq(&device.mesh, &present) {
            cx.put::<Mesh>(device.mesh.clone());
            topology.into_iter().for_each(|_| cx.put::<Topology>(device.topology.clone()));
            cx.put::<Uncarved>(whole);
            cx.record(json!({"cells": device.mesh.cell_count()}));
        }
        Ok(device)
    }

    fn parse(&self, parameters: &Parameters) -> Result<Parsed> {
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

impl Parsed {
    /// The problem with its coefficient, loads and exact field. A part is not searched for `warnings`.
    fn in_cells(
        &self,
        mesh: &Arc<Mesh>,
        gone: &[String],
        curves: &[Option<Curve>],
        mut warnings: Option<&mut Vec<String>>,
    ) -> Result<Problem> {
        self.div.iter().try_for_each(|div| div.check_outside(gone))?;
        self.curl.iter().try_for_each(|curl| curl.check_outside(gone))?;
        self.polarization.iter().try_for_each(|polarization| polarization.check_outside(gone))?;
        let epsilon = self.epsilon.bind(mesh, gone)?;
        let polarization = self.polarization.as_ref().map(|p| p.bind(mesh, gone)).transpose()?;
        let with_materials = |mut problem: Problem| {
            for (piece, curve) in curves.iter().enumerate() {
                let cells: Vec<_> = mesh
                    .cells()
                    .filter(|&cell| curve.is_some() && epsilon.pieces.of(cell) == piece)
                    .collect();
                problem = curve
                    .iter()
                    .filter(|_| !cells.is_empty())
                    .fold(problem, |own, curve| own.curve(&cells, curve.clone()));
            }
            polarization
                .iter()
                .fold(problem.epsilon(epsilon.field()), |problem, p| problem.polarization(p.field()))
        };
        let div = self.div.as_ref().map(|div| div.bind(mesh, gone)).transpose()?;
        let curl = self.curl.as_ref().map(|curl| curl.bind(mesh, gone)).transpose()?;
        if let Some(warnings) = &mut warnings {
            warnings.extend(epsilon.sheets(mesh));
            warnings.extend(div.iter().flat_map(|div| div.sheets(mesh)));
            warnings.extend(curl.iter().flat_map(|curl| curl.sheets(mesh)));
            warnings.extend(polarization.iter().flat_map(|p| p.sheets(mesh)));
        }
        let (div, curl) = (div.map(|div| div.field()), curl.map(|curl| curl.field()));
        let problem = match &self.exact {
            None => {
                Problem::new().div(div.unwrap_or_else(Field::zero)).curl(curl.unwrap_or_else(Field::zero))
            }
            Some(u) => {
                let u = u.bind(mesh, gone)?;
                if u.has_cell_arrays() && (div.is_none() || curl.is_none()) {
                    let error =
                        Error::input("f and g cannot be derived from a cell array, which has no derivative");
                    return Err(error
                        .help("give both `div` and `curl` beside it, or use a point array")
                        .at(["exact"]));
                }
                if let Some(warnings) = warnings {
                    warnings.extend(u.sheets(mesh));
                    let mut sheets = BTreeSet::new();
                    for sheet in &self.sheets {
                        sheets.extend(sheet.faces(mesh)?);
                    }
                    warnings.extend(exact::jumps(
                        mesh,
                        &with_materials(Problem::new()),
                        &epsilon,
                        &u,
                        &sheets,
                    ));
                    warnings.extend(exact::jumps_in_formulas(mesh, &epsilon, &u));
                }
                let div = div.unwrap_or_else(|| {
                    polarization.iter().fold(exact::div(mesh, &epsilon, curves, &u), exact::with_polarization)
                });
                curl.into_iter().fold(Problem::from_exact(u.field(), div, exact::curl(&u)), Problem::curl)
            }
        };
        Ok(with_materials(problem))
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
