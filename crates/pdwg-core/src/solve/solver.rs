//! The public solver.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use nalgebra::DMatrix;
use pdwg_mesh::CellId;

use super::harmonic::{HarmonicField, Harmonics, UnitFields, capacitance, gram};
use super::inductance::Inductance;
use super::linear::Linear;
use super::newton;
use super::options::SolveOptions;
use super::superposition::{given_potential, superposed};
use super::warm_start::WarmStart;
use crate::{Error, Input, Solution, System};

/// The Maxwell capacitance matrix, which takes potentials above the ground's to charges.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Capacitance {
    /// Which of the system's electrodes each row stands for: the first of each conductor but the grounds.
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

/// A factorisation or a preconditioner for one [`System`], which serves every solve with it.
///
/// If a material saturates, it is that of Newton's last step. Harmonic fields, capacitances and inductances are then
/// the differential ones, and need [`solve`](Self::solve) first.
pub struct Solver {
    first: Arc<System>,
    options: SolveOptions,
    units: OnceLock<UnitFields>,
    /// Where Newton's method is to start.
    start: Mutex<Option<WarmStart>>,
    /// Where it ended.
    end: OnceLock<Solution>,
    inductance: OnceLock<Inductance>,
}

impl Solver {
    /// Sets the solver up.
    pub fn new(system: impl Into<Arc<System>>, options: &SolveOptions) -> Result<Self, Error> {
        options.validate()?;
        let (first, units): (Arc<System>, _) = (system.into(), OnceLock::new());
        if first.problem().is_linear() || first.working_point().is_some() {
            _ = units.set(UnitFields::new(Linear::new(first.clone(), options)?));
        }
        let (start, end, inductance) = Default::default();
        Ok(Self { first, options: options.clone(), units, start, end, inductance })
    }

    fn units(&self) -> Result<&UnitFields, Error> {
        let unknown = "a material saturates, so this needs a working point: solve the problem first";
        self.units.get().ok_or_else(|| Input::Solver.fault(unknown))
    }

    /// The system that it solves.
    pub fn system(&self) -> &Arc<System> {
        self.units.get().map_or(&self.first, |units| &units.linear.system)
    }

    /// How the iteration failed, if [`Method::Auto`](crate::Method::Auto) has gone over to the direct method.
    pub fn fallback(&self) -> Option<&str> {
        self.units.get()?.linear.fallback.get().map(String::as_str)
    }

    /// What it has found so far, for a solver on a refined mesh to [start from](Self::start_from).
    pub fn warm_start(&self) -> WarmStart {
        self.units.get().map_or_else(|| WarmStart::new(&self.first.discrete), |units| units.linear.answers())
    }

    /// Makes the iterative method start from the fields of a coarser mesh, in which this one's cells have `parents`.
    /// So does Newton's method.
    pub fn start_from(&mut self, earlier: WarmStart, parents: &[CellId]) -> Result<(), Error> {
        let misfit = || Input::Solver.fault("each cell needs one parent, in the mesh of the earlier solver");
        let mut carried = earlier.carried_to(&self.first.discrete, parents).ok_or_else(misfit)?;
        carried.is_near = carried.field.is_some();
        self.begin_at(carried);
        Ok(())
    }

    /// The same from the fields of another problem, if its mesh has the same cells. Says whether it has.
    pub fn resume(&mut self, earlier: WarmStart) -> bool {
        let (discrete, cells) = (&self.first.discrete, Vec::from_iter(self.first.mesh().cells()));
        let Some(mut carried) =
            earlier.fits(discrete).then(|| earlier.carried_to(discrete, &cells)).flatten()
        else {
            return false;
        };
        carried.lowest = earlier.lowest;
        self.begin_at(carried);
        true
    }

    fn begin_at(&mut self, start: WarmStart) {
        match self.units.get_mut() {
            Some(units) => units.linear.start_from(start),
            None => self.start = Mutex::new(Some(start)),
        }
    }

    /// Solves the problem.
    pub fn solve(&self) -> Result<Solution, Error> {
        let system = self.system();
        system.discrete.outline.circuits.ensure_complete()?;
        if let Some(units) = self.units.get() {
            return self.end.get().map_or_else(|| superposed(units), |end| Ok(end.unrecovered()));
        }
        let start = self.start.lock().unwrap_or_else(PoisonError::into_inner).take();
        let (solution, units) =
            newton::solve(system, &self.options, start.unwrap_or_else(|| self.warm_start()))?;
        _ = (self.end.set(solution.unrecovered()), self.units.set(units));
        Ok(solution)
    }

    /// The inductances of the problem's coils. It takes one solve for each, the first time.
    pub fn inductance(&self) -> Result<&Inductance, Error> {
        if let Some(known) = self.inductance.get() {
            return Ok(known);
        }
        let found = Inductance::new(self.units()?)?;
        Ok(self.inductance.get_or_init(|| found))
    }

    /// A basis of the harmonic fields, with their Gram matrix. It needs no circulations to be given.
    ///
    /// Those that are given set the order and the directions of the first circulations. Generators make up the rest.
    pub fn harmonics(&self) -> Result<Harmonics, Error> {
        let mut fields = self.electrode_fields()?;
        fields.extend(self.units()?.of_circuits()?);
        Ok(Harmonics { gram: rows(&gram(&fields)), fields })
    }

    /// The first of the [harmonics](Self::harmonics): one with unit flux for each row of the capacitance matrix.
    pub fn electrode_fields(&self) -> Result<Vec<HarmonicField>, Error> {
        Ok(self.units()?.of_conductors()?.1)
    }

    /// The capacitance matrix of the electrodes against their grounds.
    pub fn capacitance(&self) -> Result<Capacitance, Error> {
        let (electrodes, fields) = self.units()?.of_conductors()?;
        Ok(Capacitance { electrodes, matrix: rows(&capacitance(&fields)?) })
    }

    /// The potential and charge of each of the system's electrodes.
    pub fn electrode_states(&self, solution: &Solution) -> Result<Vec<ElectrodeState>, Error> {
        let system = self.system();
        let states =
            system.electrodes().iter().zip(system.patches()).map(|(electrode, faces)| ElectrodeState {
                potential: given_potential(system, electrode.ground),
                charge: -solution.flux_through(faces),
            });
        let mut states: Vec<_> = states.collect();
        let (electrodes, fields) = self.units()?.of_conductors()?;
        for (electrode, field) in electrodes.into_iter().zip(fields) {
            states[electrode].potential -= system.product(solution.u_h(), field.solution.u_h());
        }
        for (index, electrode) in system.electrodes().iter().enumerate() {
            states[index].potential = states[electrode.conductor].potential;
        }
        Ok(states)
    }

    /// For benchmarks, and no part of the stable interface: applies the tuned operator some times, and returns
    /// the bytes a second that it moves. `None` for the direct method.
    #[doc(hidden)]
    pub fn operator_bandwidth(&self, repeats: usize) -> Option<f64> {
        self.units.get()?.linear.time_operator(repeats).map(|(seconds, bytes)| bytes as f64 / seconds)
    }

    /// Likewise, the seconds that one application takes.
    #[doc(hidden)]
    pub fn operator_seconds(&self, repeats: usize) -> Option<f64> {
        self.units.get()?.linear.time_operator(repeats).map(|(seconds, _)| seconds)
    }
}

// This shorthand is here, and not with the other methods, because a system knows nothing of how it is solved.
impl System {
    /// Sets up a solver and solves the problem.
    pub fn solve(self, options: &SolveOptions) -> Result<Solution, Error> {
        Solver::new(self, options)?.solve()
    }
}
