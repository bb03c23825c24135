//! The `inductance` stage.

use pdwg_core::{Condition, Inductance, Problem, Solution, Solver, System};
use pdwg_host::text::short;
use pdwg_mesh::Vec3;
use pdwg_post::ErrorBars;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::bars::{self, Source};
use super::facets::{self, Shape};
use super::magnetics::{require_working_point, tell_if_differential};
use super::solve::watched;
use super::unit_fields::{show_matrix, solver, validate_solver};
use crate::{Context, Error, Plan, Result, Slot, Stage};

/// A product of two fields is off by up to this many times the product of their errors.
const OF_ERRORS: f64 = 3.0;

/// Computes the self and mutual inductances of the coils, with error bars.
///
/// It takes the currents in one turn of each coil to their flux linkages, which it also gives after `solve`. If a
/// material saturates, it is the differential inductance at the working point.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct InductanceStage {
    /// Where the error bars come from.
    bar: Source,
}

impl Stage for InductanceStage {
    const NAME: &str = "inductance";
    const INPUTS: &[Slot] = &[Slot::of::<System>()];

    fn validate(&self, plan: &mut Plan) -> Result<()> {
        validate_solver(None, plan)
    }

    fn check(&self, cx: &mut Context) -> Result<()> {
        require_coils(&*cx.get::<Problem>()?)?;
        require_working_point(cx)
    }

    fn run(&self, cx: &mut Context) -> Result<()> {
        let solver = solver(None, cx)?;
        watched(&solver, cx, None, |solver| solver.inductance().map(drop))?;
        let (system, inductance) = (solver.system(), solver.inductance()?);
        let shape = Shape::of(system.mesh(), shape_error(&solver)?);
        let bars = self
            .bar
            .bars(system, cx, &|effort| ErrorBars::of_inductance(&solver, effort))?
            .widened(shape.in_bar());
        let names: Vec<&str> = system.problem().coils().iter().map(|coil| coil.name.as_str()).collect();
        cx.record(json!({"coils": names, "matrix": inductance.matrix}));
        let entry = |i: usize, j: usize| bars::with_bar(inductance.matrix[i][j], bars.matrix[i][j].error());
        show_matrix("self and mutual", &names, &entry, cx);
        tell_if_differential("inductance", system, cx);
        bars::tell("inductance", &bars, shape, |matrix| matrix, cx);

        let Some(solution) = cx.find::<Solution>() else { return Ok(()) };
        if has_outside_flux(system)? {
            cx.show("there are no flux linkages, since flux enters the domain or has sources in it");
            return Ok(());
        }
        let (linkages, errors) =
            (linkages(&solution, inductance), linkage_errors(&solution, inductance, &bars, shape)?);
        for ((name, &linkage), &error) in names.iter().zip(&linkages).zip(&errors) {
            cx.show(format!("flux linkage of {}: {}", short(name), bars::with_bar(linkage, error)));
        }
        cx.record(json!({"linkages": linkages, "linkage_errors": errors}));
        Ok(())
    }
}

pub(super) fn require_coils(problem: &Problem) -> Result<()> {
    if problem.coils().is_empty() {
        return Err(Error::input("an inductance needs a coil, and the problem has none")
            .help("name its region under `coils`; for a current that is given otherwise, L = 2·energy/I²"));
    }
    Ok(())
}

/// The greatest error that the meshed shape adds to any coil's field.
pub(super) fn shape_error(solver: &Solver) -> Result<f64> {
    Ok(solver.inductance()?.fields.iter().map(|field| facets::relative_error(field)).fold(0.0, f64::max))
}

/// Whether the flux has no vector potential that vanishes along the walls with normal data.
fn has_outside_flux(system: &System) -> Result<bool> {
    let problem = system.problem();
    let brings_flux = |condition: &Condition| match condition {
        Condition::Normal(flux) => flux.as_constant() != Some(0.0),
        Condition::Charge(flux) | Condition::Flux(flux) => *flux != 0.0,
        _ => false,
    };
    Ok(problem.div_field().as_constant() != Some(0.0)
        || problem.sheets().any(|(condition, _)| brings_flux(condition))
        || problem.conditions_on(system.mesh())?.iter().any(|(condition, _)| brings_flux(condition)))
}

/// ∫ A·J over each coil, which by parts is ∫ (εu + P)·h.
fn linkages(solution: &Solution, inductance: &Inductance) -> Vec<f64> {
    let flux = solution.unrecovered().flux_density();
    inductance.fields.iter().map(|field| flux.product(field.u())).collect()
}

/// Where the coils alone drive a linear field, they follow from the matrix's bars.
fn linkage_errors(
    solution: &Solution,
    inductance: &Inductance,
    bars: &ErrorBars,
    shape: Shape,
) -> Result<Vec<f64>> {
    let (system, problem) = (solution.system(), solution.system().problem());
    let drives = |condition: &Condition| match condition {
        Condition::Tangential(u) => u.as_constant() != Some(Vec3::zeros()),
        Condition::Potential(potential) => *potential != 0.0,
        _ => false,
    };
    let has_others = !problem.has_plain_materials()
        || problem.given_curl().as_constant() != Some(Vec3::zeros())
        || problem.sheets().next().is_some()
        || problem.circulations().any(|value| value != 0.0)
        || problem.conditions_on(system.mesh())?.iter().any(|(condition, _)| drives(condition));
    let error = |(i, row): (usize, &Vec<pdwg_post::Bar>)| {
        if !has_others {
            return row.iter().zip(problem.coils()).map(|(bar, coil)| bar.error() * coil.amperes.abs()).sum();
        }
        let energy = solution.energy();
        let of_shape =
            (shape.in_bar() + problem.truncation()) * (2.0 * energy * inductance.matrix[i][i]).sqrt();
        OF_ERRORS * solution.estimate().weighted * inductance.fields[i].estimate().weighted + of_shape
    };
    Ok(bars.matrix.iter().enumerate().map(error).collect())
}
