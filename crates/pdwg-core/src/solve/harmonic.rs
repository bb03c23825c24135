//! Harmonic fields, which have no sources and zero boundary data, and the potentials that they define.
//!
//! Let hᵢ have unit flux through electrode i and none through the others but the ground. For u = −∇φ,
//! integration by parts gives (εu, hᵢ) = φ_ground − φᵢ. That is how potentials are measured and met.

use std::sync::{Arc, Mutex, PoisonError};

use nalgebra::DMatrix;

use super::linear::Linear;
use super::warm_start::WarmStart;
use crate::system::GlobalKind;
use crate::{Error, Solution, System};

/// What sets a harmonic field going.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum HarmonicKind {
    /// Unit flux ∫ εu·n through this one of the system's electrodes, counted from 0.
    Flux(usize),
    /// Unit circulation along this one of the split's loops, counted from 0; or along the
    /// [circuit](HarmonicField::circuit) that takes its place.
    Circulation(usize),
}

/// One member of the basis of harmonic fields. Its other fluxes and circulations are zero.
#[non_exhaustive]
pub struct HarmonicField {
    /// Its one flux or circulation.
    pub kind: HarmonicKind,
    /// Which of the problem's circulations, counted from 0, gave the curve that it runs along.
    pub circuit: Option<usize>,
    /// The field.
    pub solution: Arc<Solution>,
}

/// A basis of the harmonic fields: those of the electrodes, then those of the circulations.
#[non_exhaustive]
pub struct Harmonics {
    /// The basis.
    pub fields: Vec<HarmonicField>,
    /// The matrix (εhᵢ, hⱼ). For circulations, with ε = μ, it is the inductance matrix.
    pub gram: Vec<Vec<f64>>,
}

/// The solutions for a unit load on each global unknown. Each takes one solve, the first time.
pub(super) struct UnitFields {
    pub linear: Linear,
    known: Mutex<Vec<Option<Arc<Solution>>>>,
}

impl UnitFields {
    pub fn new(linear: Linear) -> Self {
        Self { known: Mutex::new(vec![None; linear.system.discrete.ghosts.globals.len()]), linear }
    }

    /// Drops the fields that are known. They will be solved for from these guesses, until their residuals are
    /// multiplied by any `reduction`.
    pub fn restart(&mut self, guesses: WarmStart, reduction: Option<f64>) {
        self.known.get_mut().unwrap_or_else(PoisonError::into_inner).fill(None);
        self.linear.start_from(guesses);
        self.linear.reduction = reduction;
    }

    /// The harmonic fields of the kinds that are wanted.
    pub fn basis(&self, wanted: impl Fn(HarmonicKind) -> bool) -> Result<Vec<HarmonicField>, Error> {
        let known = || self.known.lock().unwrap_or_else(PoisonError::into_inner);
        let (globals, mut fields) = (&self.linear.system.discrete.ghosts.globals, Vec::new());
        for (index, global) in globals.iter().enumerate() {
            let kind = match global.kind {
                GlobalKind::Electrode(electrode) => HarmonicKind::Flux(electrode),
                GlobalKind::Loop(generator) => HarmonicKind::Circulation(generator),
                _ => continue,
            };
            if !wanted(kind) {
                continue;
            }
            if known()[index].is_none() {
                let loads: Vec<f64> = (0..globals.len()).map(|other| f64::from(other == index)).collect();
                let solution = Arc::new(self.linear.solve_for_globals(&loads)?);
                known()[index] = Some(solution);
            }
            fields.extend(known()[index].clone().map(|solution| HarmonicField {
                kind,
                circuit: None,
                solution,
            }));
        }
        Ok(fields)
    }

    /// The fields with unit circulation along one of the problem's circuits or of the generators that these leave.
    pub fn of_circuits(&self) -> Result<Vec<HarmonicField>, Error> {
        let of_generators = self.basis(|kind| matches!(kind, HarmonicKind::Circulation(_)))?;
        let circuits = &self.linear.system.discrete.outline.circuits;
        if circuits.count() == 0 {
            return Ok(of_generators);
        }
        let (generators, windings) = circuits.completed();
        let dependent = || Error::NotSolved("the given curves do not go round different handles".to_owned());
        let along_generators = windings.try_inverse().ok_or_else(dependent)?;
        let field = |(index, generator): (usize, usize)| {
            let mut solution = of_generators[generator].solution.zeroed();
            for (field, &circulation) in of_generators.iter().zip(&along_generators.column(index)) {
                solution.add(circulation, &field.solution);
            }
            let circuit = (index < circuits.count()).then_some(index);
            HarmonicField {
                kind: HarmonicKind::Circulation(generator),
                circuit,
                solution: Arc::new(solution),
            }
        };
        Ok(generators.into_iter().enumerate().map(field).collect())
    }

    /// Which of the electrodes that have a field are wanted, and their fields.
    pub fn of_electrodes(
        &self,
        wanted: impl Fn(usize) -> bool,
    ) -> Result<(Vec<usize>, Vec<HarmonicField>), Error> {
        let fields = self.basis(|kind| matches!(kind, HarmonicKind::Flux(electrode) if wanted(electrode)))?;
        let electrodes = self.linear.system.electrodes().iter().enumerate();
        let electrodes = electrodes.filter(|&(i, electrode)| !electrode.is_base && wanted(i));
        Ok((electrodes.map(|(i, _)| i).collect(), fields))
    }

    /// The first electrode of each conductor but the grounds, and the field with unit flux through that conductor.
    pub fn of_conductors(&self) -> Result<(Vec<usize>, Vec<HarmonicField>), Error> {
        let (system, (electrodes, fields)) = (&*self.linear.system, self.of_electrodes(|_| true)?);
        let conductors: Vec<usize> =
            system.conductors().filter(|(_, own)| !own.is_ground).map(|(index, _)| index).collect();
        if conductors.is_empty() || !system.electrodes().iter().any(|electrode| electrode.is_bridge) {
            return Ok((conductors.clone(), fields.into_iter().take(conductors.len()).collect()));
        }
        let (rises, fluxes) = (rises(system, &electrodes, &conductors), capacitance(&fields)?);
        let fluxes = &fluxes * &rises * inverse(rises.tr_mul(&fluxes) * &rises)?;
        let field = |(index, &conductor): (usize, &usize)| {
            let mut solution = fields[0].solution.zeroed();
            fields
                .iter()
                .zip(&fluxes.column(index))
                .for_each(|(field, &flux)| solution.add(flux, &field.solution));
            HarmonicField { kind: HarmonicKind::Flux(conductor), circuit: None, solution: Arc::new(solution) }
        };
        let fields = conductors.iter().enumerate().map(field).collect();
        Ok((conductors, fields))
    }
}

/// The matrix (εhᵢ, hⱼ).
pub(super) fn gram(fields: &[HarmonicField]) -> DMatrix<f64> {
    let product = |a: &Solution, b: &Solution| a.system().product(a.u(), b.u());
    let entry =
        |i: usize, j: usize| if i >= j { product(&fields[i].solution, &fields[j].solution) } else { 0.0 };
    let mut gram = DMatrix::from_fn(fields.len(), fields.len(), entry);
    gram.fill_upper_triangle_with_lower_triangle();
    gram
}

/// The matrix that takes the potentials of these fields' electrodes to their charges.
pub(super) fn capacitance(fields: &[HarmonicField]) -> Result<DMatrix<f64>, Error> {
    inverse(gram(fields))
}

pub(super) fn inverse(matrix: DMatrix<f64>) -> Result<DMatrix<f64>, Error> {
    let dependent =
        "the electrodes' harmonic fields are not independent on this mesh: refine it between them";
    Ok(matrix.cholesky().ok_or_else(|| Error::NotSolved(dependent.to_owned()))?.inverse())
}

/// The matrix that takes the potentials of some conductors to those of some electrodes above their bodies' bases.
pub(super) fn rises(system: &System, electrodes: &[usize], conductors: &[usize]) -> DMatrix<f64> {
    let mut bases = vec![0; system.discrete.medium.units.len()];
    system.electrodes().iter().filter(|own| own.is_base).for_each(|base| bases[base.body] = base.conductor);
    DMatrix::from_fn(electrodes.len(), conductors.len(), |i, j| {
        let own = &system.electrodes()[electrodes[i]];
        f64::from(own.conductor == conductors[j]) - f64::from(bases[own.body] == conductors[j])
    })
}
