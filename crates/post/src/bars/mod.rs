//! Error bars for the capacitance, the inductance and the energy.

mod bracket;
mod cost;
mod working_point;

use std::sync::Arc;

use nalgebra::DMatrix;
use pdwg_core::{Error, Inductance, Solution, Solver, System};
use pdwg_mesh::Place;
use pdwg_solvers::Team;

use self::bracket::Bracket;
use self::cost::Cost;
use crate::conforming::{Setting, Tetrahedra, Walls};

/// Bounds are widened by this part of the quantity, to allow for rounding.
const ROUNDING: f64 = 1e-9;
/// The same for the iteration that finds a coil's current.
const OF_COILS: f64 = 1e-6;
/// A bar needs no sharpening once it is known to be at most this many times the error.
const SHARP: f64 = 4.0;
/// Nor does one below this part of the quantity.
const NEGLIGIBLE: f64 = 1e-8;

const INCOMPATIBLE: &str = "the data are incompatible, so no field meets them";

/// A computed value, and two numbers between which the true one lies. The value itself need not.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Bar {
    /// The scheme's value.
    pub value: f64,
    /// The least that the true value can be.
    pub lower: f64,
    /// The most that it can be.
    pub upper: f64,
}

impl Bar {
    /// The greatest distance that the true value can have from the computed one.
    pub fn error(&self) -> f64 {
        (self.upper - self.value).max(self.value - self.lower)
    }

    /// The least.
    fn least_error(&self) -> f64 {
        (self.lower - self.value).max(self.value - self.upper).max(0.0)
    }
}

/// How much work goes into error bars.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effort {
    /// No bounds: the bar follows from the estimate of the field's error.
    Estimate,
    /// Bounds from fields as accurate as the scheme's.
    Least,
    /// Bounds from better fields too, while that is cheap and the bar may be far wider than the error.
    Sharp,
}

/// Bars that hold the true values for the meshed shape.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ErrorBars {
    /// One for each entry of the capacitance or inductance matrix, or a single one for the energy.
    pub matrix: Vec<Vec<Bar>>,
    /// The greatest error, over the root of the product of the diagonal entries in its row and column.
    pub relative: f64,
    /// Each cell's share of the error. They sum to 1, unless all are 0.
    pub by_cell: Vec<f64>,
    /// Why the bars are only estimated. Without it they are guaranteed.
    pub doubt: Option<String>,
}

/// The squared error of the field behind each diagonal entry, in the entry's unit, by cell.
type Estimates<'a> = &'a dyn Fn() -> Result<Vec<Vec<f64>>, Error>;

impl ErrorBars {
    /// The bars of [`Solver::capacitance`].
    pub fn of_capacitance(solver: &Solver, effort: Effort) -> Result<Self, Error> {
        let (system, capacitance) = (solver.system(), solver.capacitance()?);
        let count = capacitance.matrix.len();
        let values = DMatrix::from_fn(count, count, |i, j| capacitance.matrix[i][j]);
        if count == 0 {
            return Ok(Self::new(
                Team::alone(),
                &values,
                &values,
                &values,
                vec![0.0; system.mesh().cell_count()],
                None,
            ));
        }
        let bracket = |setting: &Setting| Bracket::of_capacitance(setting, system, &capacitance.electrodes);
        let estimates = || {
            let fields = solver.electrode_fields()?;
            let of_unit_flux: Vec<_> = fields.iter().map(|field| squared_errors(&field.solution)).collect();
            // The field of a unit potential is the sum of those of unit fluxes, times its charges.
            let of_cell = |i: usize, cell: usize| {
                (0..count).map(|j| values[(i, j)].abs() * of_unit_flux[j][cell].sqrt()).sum::<f64>().powi(2)
            };
            Ok((0..count)
                .map(|i| (0..system.mesh().cell_count()).map(|cell| of_cell(i, cell)).collect())
                .collect())
        };
        let bars = Self::find(system, &values, effort, &bracket, &estimates)?;
        if system.problem().is_linear() {
            return Ok(bars);
        }
        let fields: Vec<_> = solver.electrode_fields()?.into_iter().map(|field| field.solution).collect();
        bars.at_working_point(solver, &fields)
    }

    /// The bars of [`Solver::inductance`].
    pub fn of_inductance(solver: &Solver, effort: Effort) -> Result<Self, Error> {
        let (system, Inductance { matrix, fields, .. }) = (solver.system(), solver.inductance()?);
        let values = DMatrix::from_fn(matrix.len(), matrix.len(), |i, j| matrix[i][j]);
        let bracket = |setting: &Setting| match system.is_compatible() {
            true => Bracket::of_inductance(setting, system),
            false => Err(INCOMPATIBLE.to_owned()),
        };
        let estimates = || Ok(fields.iter().map(|field| squared_errors(field)).collect());
        let bars = Self::find(system, &values, effort, &bracket, &estimates)?.with_coils(system);
        if system.problem().is_linear() { Ok(bars) } else { bars.at_working_point(solver, fields) }
    }

    /// The same bars, with a further relative error that has these parts in the cells.
    fn widened_by(mut self, system: &System, parts: &[f64]) -> Self {
        let (before, more) = (self.relative, system.mesh().sum(|cell| parts[cell.index()]));
        if more > 0.0 {
            self.by_cell
                .iter_mut()
                .zip(parts)
                .for_each(|(share, part)| *share = (*share * before + part) / (before + more));
        }
        self.widened(more)
    }

    /// An energy's error is about the square of that of the currents, which are found on the mesh.
    fn with_coils(mut self, system: &System) -> Self {
        if system.problem().coils().is_empty() {
            return self;
        }
        let mut parts = vec![0.0; self.by_cell.len()];
        let errors = system.problem().currents().iter().flat_map(|current| &current.errors);
        errors.for_each(|(cell, error)| parts[cell.index()] += error);
        if system.mesh().sum(|cell| parts[cell.index()]) > ROUNDING {
            self.doubt.get_or_insert_with(|| "the currents in the coils are found on the mesh".to_owned());
        }
        self.widened_by(system, &parts).widened(OF_COILS)
    }

    fn at_working_point(self, solver: &Solver, fields: &[Arc<Solution>]) -> Result<Self, Error> {
        Ok(self.widened_by(solver.system(), &working_point::of_working_point(&solver.solve()?, fields)))
    }

    /// The bar of the total [energy](pdwg_core::Energies::energy).
    pub fn of_energy(solution: &Solution, effort: Effort) -> Result<Self, Error> {
        let system = solution.system();
        let value = DMatrix::repeat(1, 1, solution.energy());
        let walls = Walls::new(system.mesh(), system.straight_problem()).map_err(|error| error.to_string());
        let bracket = |setting: &Setting| match system.is_compatible() {
            true => Bracket::of_energy(setting, solution, walls.as_ref()?),
            false => Err(INCOMPATIBLE.to_owned()),
        };
        let estimates = || Ok(vec![squared_errors(solution).iter().map(|error| error / 2.0).collect()]);
        Ok(Self::find(system, &value, effort, &bracket, &estimates)?.with_coils(system))
    }

    /// The same bars, with a further error of this part of the diagonal entries on either side.
    #[must_use]
    pub fn widened(mut self, relative: f64) -> Self {
        let sizes: Vec<f64> = (0..self.matrix.len()).map(|i| self.matrix[i][i].value.abs().sqrt()).collect();
        for (row, of_row) in self.matrix.iter_mut().zip(&sizes) {
            for (bar, of_column) in row.iter_mut().zip(&sizes) {
                bar.lower -= relative * of_row * of_column;
                bar.upper += relative * of_row * of_column;
            }
        }
        self.relative += relative;
        self
    }

    /// About the most memory that bounds take, beside the solve's.
    pub fn bytes(system: &System) -> f64 {
        Cost::new(system).bytes()
    }

    fn find(
        system: &System,
        values: &DMatrix<f64>,
        effort: Effort,
        bracket: &dyn Fn(&Setting) -> Result<Bracket, String>,
        estimates: Estimates,
    ) -> Result<Self, Error> {
        let bounded = match effort {
            Effort::Estimate => Err("no bounds were asked for".to_owned()),
            _ if !system.problem().is_linear() => Err("a material saturates".to_owned()),
            _ => Self::bounded(system, values, effort, bracket),
        };
        let bars =
            bounded.or_else(|doubt| Ok::<_, Error>(Self::estimated(system, values, &estimates()?, doubt)))?;
        Ok(if system.mesh().is_open() { bars.widened(system.problem().truncation()) } else { bars })
    }

    fn bounded(
        system: &System,
        values: &DMatrix<f64>,
        effort: Effort,
        bracket: &dyn Fn(&Setting) -> Result<Bracket, String>,
    ) -> Result<Self, String> {
        let (mesh, tetrahedra) = (system.mesh(), Tetrahedra::new(system.mesh()));
        if let Some(centre) = tetrahedra.misfit {
            return Err(format!("the cell at {} is not star-shaped", Place(centre)));
        }
        let cost = Cost::new(system);
        let setting = |degree| {
            Setting::new(&tetrahedra, system.straight_problem().epsilon_field(), degree)
                .map_err(|error| error.to_string())
        };
        let bars_in = |setting: &Setting| -> Result<(Self, f64), String> {
            let Bracket { lower, upper, parts, doubt, work } = bracket(setting)?;
            let by_cell = mesh.cells().map(|cell| parts[tetrahedra.of_cell(cell)].iter().sum()).collect();
            Ok((Self::new(mesh.team(), values, &lower, &upper, by_cell, doubt.map(str::to_owned)), work))
        };
        let first = setting(system.order() + 1)?;
        let ((mut bars, work), has_jumps) = (bars_in(&first)?, first.has_jumps());
        drop(first);
        // Where ε jumps inside cells, the lowest degree may do best.
        let lowest = (has_jumps && system.order() > 0).then_some(1);
        let higher =
            (system.order() + 2..).take_while(|&degree| effort == Effort::Sharp && cost.allows(degree, work));
        for degree in lowest.into_iter().chain(higher) {
            if bars.are_sharp() {
                break;
            }
            match setting(degree).and_then(|setting| bars_in(&setting)) {
                Ok((better, _)) if better.relative <= bars.relative => bars = better,
                _ if degree == 1 => {}
                _ => break,
            }
        }
        Ok(bars)
    }

    /// The error of an energy is a few times that of the field, squared.
    fn estimated(system: &System, values: &DMatrix<f64>, estimates: &[Vec<f64>], doubt: String) -> Self {
        const FACTOR: f64 = 3.0;
        let totals: Vec<f64> =
            estimates.iter().map(|errors| system.mesh().sum(|cell| errors[cell.index()]).sqrt()).collect();
        let errors = DMatrix::from_fn(totals.len(), totals.len(), |i, j| FACTOR * totals[i] * totals[j]);
        let share = |cell: usize| {
            (0..).zip(estimates).map(|(i, errors)| errors[cell] / values[(i, i)].max(f64::MIN_POSITIVE)).sum()
        };
        Self::new(
            system.mesh().team(),
            values,
            &(values - &errors),
            &(values + &errors),
            (0..system.mesh().cell_count()).map(share).collect(),
            Some(doubt),
        )
    }

    fn new(
        team: &Team,
        values: &DMatrix<f64>,
        lower: &DMatrix<f64>,
        upper: &DMatrix<f64>,
        mut by_cell: Vec<f64>,
        doubt: Option<String>,
    ) -> Self {
        let (count, mut relative) = (values.nrows(), 0.0_f64);
        let size = |i: usize| if values[(i, i)] > 0.0 { values[(i, i)] } else { upper[(i, i)] }.sqrt();
        let mut bar = |i: usize, j: usize| {
            let (at, size) = ((i.min(j), i.max(j)), size(i) * size(j));
            let bar = Bar {
                value: values[(i, j)],
                lower: lower[at] - ROUNDING * size,
                upper: upper[at] + ROUNDING * size,
            };
            relative = relative.max(bar.error() / size);
            bar
        };
        let matrix = (0..count).map(|i| (0..count).map(|j| bar(i, j)).collect()).collect();
        let total = team.sum(by_cell.iter().sum());
        by_cell.iter_mut().for_each(|share| *share = if total > 0.0 { *share / total } else { 0.0 });
        Self { matrix, relative, by_cell, doubt }
    }

    fn are_sharp(&self) -> bool {
        self.relative <= NEGLIGIBLE
            || self.matrix.iter().flatten().all(|bar| bar.error() <= SHARP * bar.least_error())
    }
}

/// The estimate of ‖ε^½(u − u_h)‖² on each cell.
fn squared_errors(solution: &Solution) -> Vec<f64> {
    solution.estimate().weighted_by_cell.iter().map(|error| error * error).collect()
}
