//! Harmonic fields, which have no sources and zero boundary data, and the potentials that they define.
//!
//! Let hᵢ have unit flux through electrode i and none through the others but the ground. For u = −∇φ,
//! integration by parts gives (εu, hᵢ) = φ_ground − φᵢ. That is how potentials are measured and met.

use std::sync::{Arc, PoisonError};

use nalgebra::{DMatrix, DVector};

use crate::boundary::GlobalKind;
use crate::{Drive, Error, Solution, Solver};

/// What sets a harmonic field going.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum HarmonicKind {
    /// Unit flux ∫ εu·n through this one of the system's electrodes, counted from 0.
    Flux(usize),
    /// Unit circulation along this one of the split's loops, counted from 0.
    Circulation(usize),
}

/// One member of the basis of harmonic fields. Its other fluxes and circulations are zero.
#[non_exhaustive]
pub struct HarmonicField {
    /// Its one flux or circulation.
    pub kind: HarmonicKind,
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

/// The Maxwell capacitance matrix, which takes potentials above the ground's to charges.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Capacitance {
    /// Which of the system's electrodes each row stands for: all but the grounds.
    pub electrodes: Vec<usize>,
    /// The matrix.
    pub matrix: Vec<Vec<f64>>,
}

/// The potential and charge that an electrode has in a solution.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ElectrodeState {
    /// φ, where u = −∇φ. Where u is no gradient, it is the ground's potential less (εu, hᵢ).
    pub potential: f64,
    /// −∫ εu·n, with n pointing out of the domain.
    pub charge: f64,
}

fn rows(matrix: &DMatrix<f64>) -> Vec<Vec<f64>> {
    matrix.row_iter().map(|row| row.iter().copied().collect()).collect()
}

fn inverse(gram: DMatrix<f64>) -> Result<DMatrix<f64>, Error> {
    let dependent =
        "the electrodes' harmonic fields are not independent on this mesh: refine it between them";
    Ok(gram.cholesky().ok_or_else(|| Error::NotSolved(dependent.to_owned()))?.inverse())
}

impl Solver {
    /// The harmonic fields of the kinds that are wanted. Each takes one solve, the first time.
    pub(crate) fn basis(&self, wanted: impl Fn(HarmonicKind) -> bool) -> Result<Vec<HarmonicField>, Error> {
        let known = || self.unit_solutions.lock().unwrap_or_else(PoisonError::into_inner);
        let mut fields = Vec::new();
        for (index, global) in self.system.ghosts.globals.iter().enumerate() {
            let kind = match global.kind {
                GlobalKind::Electrode(electrode) => HarmonicKind::Flux(electrode),
                GlobalKind::Loop(generator) => HarmonicKind::Circulation(generator),
                GlobalKind::NormalPiece => continue,
            };
            if !wanted(kind) {
                continue;
            }
            if known()[index].is_none() {
                let mut load = vec![0.0; self.system.unknowns()];
                load[self.system.cell_unknowns() + index] = 1.0;
                let solution = Arc::new(self.solve_for(&load, false)?);
                known()[index] = Some(solution);
            }
            fields.extend(known()[index].clone().map(|solution| HarmonicField { kind, solution }));
        }
        Ok(fields)
    }

    /// The fields of the wanted electrodes, and which electrode each belongs to.
    fn electrode_basis(
        &self,
        wanted: impl Fn(usize) -> bool,
    ) -> Result<(Vec<usize>, Vec<HarmonicField>), Error> {
        let fields = self.basis(|kind| matches!(kind, HarmonicKind::Flux(electrode) if wanted(electrode)))?;
        let electrodes = self.system.electrodes().iter().enumerate();
        Ok((
            electrodes.filter(|&(i, electrode)| !electrode.is_ground && wanted(i)).map(|(i, _)| i).collect(),
            fields,
        ))
    }

    fn gram(&self, fields: &[HarmonicField]) -> DMatrix<f64> {
        let product =
            |i: usize, j: usize| self.system.product(fields[i].solution.u(), fields[j].solution.u());
        let mut gram =
            DMatrix::from_fn(fields.len(), fields.len(), |i, j| if i >= j { product(i, j) } else { 0.0 });
        gram.fill_upper_triangle_with_lower_triangle();
        gram
    }

    /// A basis of the harmonic fields, with their Gram matrix. It needs no circulations to be given.
    pub fn harmonics(&self) -> Result<Harmonics, Error> {
        let fields = self.basis(|_| true)?;
        Ok(Harmonics { gram: rows(&self.gram(&fields)), fields })
    }

    /// The capacitance matrix of the electrodes against their grounds.
    pub fn capacitance(&self) -> Result<Capacitance, Error> {
        let (electrodes, fields) = self.electrode_basis(|_| true)?;
        Ok(Capacitance { electrodes, matrix: rows(&inverse(self.gram(&fields))?) })
    }

    /// The potential and charge of each of the system's electrodes.
    pub fn electrode_states(&self, solution: &Solution) -> Result<Vec<ElectrodeState>, Error> {
        let system = &*self.system;
        let grounds = self.ground_potentials();
        let states = system.electrodes().iter().zip(system.split().patches()).map(|(electrode, patch)| {
            ElectrodeState {
                potential: grounds[electrode.body],
                charge: -patch.faces().iter().map(|&face| solution.flux(face)).sum::<f64>(),
            }
        });
        let mut states: Vec<_> = states.collect();
        let (electrodes, fields) = self.electrode_basis(|_| true)?;
        for (electrode, field) in electrodes.into_iter().zip(fields) {
            states[electrode].potential -= system.product(solution.u(), field.solution.u());
        }
        Ok(states)
    }

    /// The potential of each body's ground.
    fn ground_potentials(&self) -> Vec<f64> {
        let mut potentials = vec![0.0; self.system.topology.body_count()];
        for electrode in self.system.electrodes().iter().filter(|electrode| electrode.is_ground) {
            if let Drive::Potential(potential) = electrode.drive {
                potentials[electrode.body] = potential;
            }
        }
        potentials
    }

    /// Adds the fluxes that bring electrodes to their given potentials.
    pub(crate) fn meet_potentials(&self, solution: &mut Solution) -> Result<(), Error> {
        let (system, grounds) = (&*self.system, self.ground_potentials());
        let above_ground = |index: usize| match system.electrodes()[index].drive {
            Drive::Potential(potential) => Some(potential - grounds[system.electrodes()[index].body]),
            _ => None,
        };
        let (electrodes, fields) = self.electrode_basis(|index| above_ground(index).is_some())?;
        let lacking = electrodes.into_iter().filter_map(above_ground).zip(&fields);
        let lacking =
            lacking.map(|(wanted, field)| wanted + system.product(solution.u(), field.solution.u()));
        let charges = inverse(self.gram(&fields))? * DVector::from_iterator(fields.len(), lacking);
        for (charge, field) in charges.iter().zip(&fields) {
            solution.add(-charge, &field.solution);
        }
        Ok(())
    }
}
