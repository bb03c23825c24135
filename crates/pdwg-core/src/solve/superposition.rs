//! Meets the user's circulations and potentials, by adding harmonic fields to a solution.

use nalgebra::DVector;

use super::harmonic::{HarmonicKind, UnitFields, capacitance};
use crate::solution::CirculationRule;
use crate::system::GlobalKind;
use crate::{Circuit, Drive, Error, Solution, System};

/// Adds the harmonic fields that give the user's circulations, to a solution with no load on any loop.
pub(super) fn meet_circulations(units: &UnitFields, solution: &mut Solution) -> Result<(), Error> {
    let (system, conditions) =
        (&*units.linear.system, &units.linear.system.problem().conditions.circulations);
    if conditions.is_empty() {
        return Ok(());
    }
    let mut windings = system.discrete.boundary.circuits.windings();
    let mut lacking = DVector::from_iterator(conditions.len(), conditions.iter().map(|(_, wanted)| *wanted));
    let mut fields = Vec::new();
    for (index, (circuit, _)) in conditions.iter().enumerate() {
        match circuit {
            Circuit::Generator(number) => {
                lacking[index] -= system.discrete.ghosts.strip_circulations[number - 1]
            }
            Circuit::Polyline(points) if system.problem().rotates() => {
                let rule = CirculationRule::new(system, points);
                lacking[index] -= rule.of(solution.u()) + rule.due_to_g;
                fields = units.basis(|kind| matches!(kind, HarmonicKind::Circulation(_)))?;
                (0..fields.len()).for_each(|j| windings[(index, j)] = rule.of(fields[j].solution.u()));
            }
            // Without g and χ, only a curve's windings matter, and measuring along it would only add noise.
            Circuit::Polyline(_) => {}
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

/// The potential of each body's ground.
pub(super) fn ground_potentials(system: &System) -> Vec<f64> {
    let mut potentials = vec![0.0; system.discrete.topology.body_count()];
    for electrode in system.electrodes().iter().filter(|electrode| electrode.is_ground) {
        if let Drive::Potential(potential) = electrode.drive {
            potentials[electrode.body] = potential;
        }
    }
    potentials
}

/// Adds the fluxes that bring electrodes to their given potentials.
pub(super) fn meet_potentials(units: &UnitFields, solution: &mut Solution) -> Result<(), Error> {
    let (system, grounds) = (&*units.linear.system, ground_potentials(&units.linear.system));
    let above_ground = |index: usize| match system.electrodes()[index].drive {
        Drive::Potential(potential) => Some(potential - grounds[system.electrodes()[index].body]),
        _ => None,
    };
    let (electrodes, fields) = units.of_electrodes(|index| above_ground(index).is_some())?;
    let lacking = electrodes.into_iter().filter_map(above_ground).zip(&fields);
    let lacking = lacking.map(|(wanted, field)| wanted + system.product(solution.u(), field.solution.u()));
    let charges = capacitance(&fields)? * DVector::from_iterator(fields.len(), lacking);
    for (charge, field) in charges.iter().zip(&fields) {
        solution.add(-charge, &field.solution);
    }
    Ok(())
}
