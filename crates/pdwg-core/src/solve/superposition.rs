//! Meets the user's circulations and potentials, by adding harmonic fields to a solution.

use nalgebra::DVector;

use super::harmonic::{HarmonicKind, UnitFields, capacitance, inverse, rises};
use super::scaled::Load;

use crate::system::GlobalKind;
use crate::{Circuit, Drive, Electrode, Error, Solution, System};

/// The solution of the linear problem.
pub(super) fn superposed(units: &UnitFields) -> Result<Solution, Error> {
    let load = Load { values: units.linear.system.load(), with_data: true, coil: None };
    let mut solution = units.linear.solve(load)?;
    meet_circulations(units, None, &mut solution)?;
    meet_potentials(units, &mut solution)?;
    Ok(solution)
}

/// Whether there are no sources, circulations or differences of potential.
pub(super) fn is_undriven(system: &System) -> bool {
    let is_idle = |own: &Electrode| matches!(own.drive, Drive::Potential(0.0) | Drive::Flux(0.0));
    !system.mesh().team().any(system.load().iter().any(|&load| load != 0.0))
        && system.problem().conditions.circulations.iter().all(|&(_, circulation)| circulation == 0.0)
        && system.electrodes().iter().all(is_idle)
}

/// Adds the harmonic fields that give the user's circulations, to a solution with no load on any loop. In the field
/// of one `coil` alone, they are zero.
pub(super) fn meet_circulations(
    units: &UnitFields,
    coil: Option<usize>,
    solution: &mut Solution,
) -> Result<(), Error> {
    let (system, conditions) =
        (&*units.linear.system, &units.linear.system.problem().conditions.circulations);
    if conditions.is_empty() {
        return Ok(());
    }
    let mut windings = system.discrete.outline.circuits.windings();
    let of_data = f64::from(coil.is_none());
    let mut lacking =
        DVector::from_iterator(conditions.len(), conditions.iter().map(|(_, wanted)| of_data * wanted));
    let mut fields = Vec::new();
    for (index, (circuit, _)) in conditions.iter().enumerate() {
        match (circuit, system.rule_of(index)) {
            (Circuit::Generator(number), _) => {
                lacking[index] -= of_data * system.discrete.ghosts.strip_circulations[number - 1]
            }
            (_, Some(rule)) => {
                let due_to_g = rule.due_to(system.mesh(), &|samples| match coil {
                    Some(coil) => system.problem().currents()[coil].density.values(samples),
                    None => system.resolved_curl(samples),
                });
                lacking[index] -= rule.of(solution.u()) + due_to_g;
                fields = units.basis(|kind| matches!(kind, HarmonicKind::Circulation(_)))?;
                (0..fields.len()).for_each(|j| windings[(index, j)] = rule.of(fields[j].solution.u()));
            }
            (_, None) => {}
        }
    }
    let too_coarse =
        || Error::NotSolved("the mesh is too coarse to tell the given curves apart: refine it".to_owned());
    let along_loops = windings.lu().solve(&lacking).ok_or_else(too_coarse)?;
    if fields.is_empty() {
        let load_of = |kind| if let GlobalKind::Loop(index) = kind { along_loops[index] } else { 0.0 };
        let loads: Vec<f64> =
            system.discrete.ghosts.globals.iter().map(|global| load_of(global.kind)).collect();
        solution.add(1.0, &units.linear.solve_for_globals(&loads)?);
    }
    fields
        .iter()
        .zip(&along_loops)
        .for_each(|(field, &circulation)| solution.add(circulation, &field.solution));
    Ok(())
}

/// The potential that is given on a conductor, or 0.
pub(super) fn given_potential(system: &System, conductor: usize) -> f64 {
    if let Drive::Potential(potential) = system.electrodes()[conductor].drive { potential } else { 0.0 }
}

/// Adds the fluxes that bring electrodes to their given potentials, and those of one conductor to the same.
fn meet_potentials(units: &UnitFields, solution: &mut Solution) -> Result<(), Error> {
    let system = &*units.linear.system;
    let is_held = |own: &Electrode| own.is_ground || matches!(own.drive, Drive::Potential(_));
    let is_set = |own: &Electrode| is_held(own) || own.is_bridge;
    let (electrodes, fields) = units.of_electrodes(|index| is_set(&system.electrodes()[index]))?;
    let (held, floating): (Vec<usize>, Vec<usize>) = system
        .conductors()
        .filter(|(_, own)| is_set(own))
        .map(|(index, _)| index)
        .partition(|&index| is_held(&system.electrodes()[index]));

    let given =
        DVector::from_iterator(held.len(), held.iter().map(|&conductor| given_potential(system, conductor)));
    let drops = fields.iter().map(|field| system.product(solution.u(), field.solution.u()));
    let lacking = rises(system, &electrodes, &held) * given + DVector::from_iterator(fields.len(), drops);
    let capacitance = capacitance(&fields)?;
    let mut charges = &capacitance * lacking;
    if !floating.is_empty() {
        let lacking = floating.iter().map(|&conductor| match system.electrodes()[conductor].drive {
            Drive::Flux(flux) => solution.flux_through(&system.conductor_faces(conductor)) - flux,
            _ => 0.0,
        });
        let rises = rises(system, &electrodes, &floating);
        let lacking = DVector::from_iterator(floating.len(), lacking) - rises.tr_mul(&charges);
        charges += &capacitance * &rises * (inverse(rises.tr_mul(&capacitance) * &rises)? * lacking);
    }
    for (charge, field) in charges.iter().zip(&fields) {
        solution.add(-charge, &field.solution);
    }
    Ok(())
}
