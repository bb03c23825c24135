//! One right-hand side in the solver's order and units, as the Krylov method sees it.

use std::array::from_fn;
use std::hint::black_box;
use std::sync::Arc;

use glam::{Vec4, Vec4Swizzles};
use pdwg_mesh::CellId;
use pdwg_solvers::{Preconditioned, Team, parallel};

use super::early_stop::EarlyStop;

use crate::kernels::{self, Geometry, join, unit_of_energy, units_of_unknowns};
use crate::precondition::{self, Census, Plan, Preconditioner, Residual, Seeds};
use crate::scheme::Row;
use crate::system::{BorderEntry, GhostStates, Operator, Subdomain, Values};

/// The cells in one task.
const BATCH: usize = 256;

/// What every solve with one system shares.
pub(super) struct Prepared {
    pub geometry: Geometry,
    preconditioner: Preconditioner,
    /// What the residual's rows are multiplied by.
    pub scales: Vec<Vec4>,
    pub census: Census,
    /// Whether many cells are stretched.
    pub is_stretched: bool,
}

impl Prepared {
    /// A `plan` that is given is by the subdomain's numbers of the cells.
    pub fn new(
        domain: &Subdomain,
        border: &[BorderEntry],
        census: Census,
        seeds: Seeds,
        plan: Option<Plan>,
    ) -> Self {
        let prepared = parallel::inside_pool(|| {
            let geometry = Geometry::new(domain, border);
            let by_rows =
                plan.map(|plan| plan.renumbered(|cell| Some(geometry.layout.row(CellId::new(cell)))));
            let plan = by_rows.unwrap_or_else(|| precondition::plan(domain, &geometry, census));
            let (scales, preconditioner) =
                (precondition::scales(&geometry), Preconditioner::new(domain, &geometry, &plan, seeds));
            Self { geometry, preconditioner, scales, census, is_stretched: plan.is_stretched }
        });
        return_freed_memory();
        prepared
    }
}

/// A right-hand side.
#[derive(Clone, Copy)]
pub(super) struct Load<'a> {
    pub values: &'a [f64],
    /// Whether it holds the problem's boundary data.
    pub with_data: bool,
    /// The coil whose unit current it is, if any.
    pub coil: Option<usize>,
}

pub(super) struct Scaled<'a> {
    domain: &'a Subdomain,
    border: &'a [BorderEntry],
    prepared: &'a mut Prepared,
    load: Load<'a>,
    /// The unit of u, chosen to give the scaled load unit length.
    magnitude: f64,
    pub early_stop: Option<EarlyStop>,
    /// Where to start, in the system's order and units.
    pub guess: Option<Arc<Vec<f64>>>,
    /// What it is enough to multiply the first residual by.
    pub reduction: f64,
    /// Whether the problem is so tame that rounding leaves the preconditioner linear.
    pub is_linear: bool,
    /// After a failure, the square of the residual in each cell.
    pub remainders: Vec<f64>,
}

impl<'a> Scaled<'a> {
    /// `None` if the load is zero.
    pub fn new(
        domain: &'a Subdomain,
        border: &'a [BorderEntry],
        prepared: &'a mut Prepared,
        load: Load<'a>,
    ) -> Option<Self> {
        let mut scaled = Self {
            domain,
            border,
            prepared,
            load,
            magnitude: 1.0,
            early_stop: None,
            guess: None,
            reduction: 0.0,
            is_linear: false,
            remainders: Vec::new(),
        };
        // Any size near the length will do, and the largest entry cannot overflow.
        let largest = |cell: CellId| {
            let (factors, rows) = (scaled.row_factors(cell), scaled.load_on(cell).iter());
            rows.flat_map(|row| (0..8).map(move |i| (row[i] * factors[i]).abs())).fold(0.0, f64::max)
        };
        let in_cells = parallel::ranges(domain.mesh().cell_count(), BATCH, |cells| {
            cells.map(CellId::new).filter(|&cell| domain.mesh().owns(cell)).map(largest).fold(0.0, f64::max)
        });
        let on_globals = (domain.cell_unknowns()..domain.unknowns())
            .map(|unknown| (load.values[unknown] * scaled.global_factor(unknown)).abs());
        scaled.magnitude = domain.team().max(on_globals.chain(in_cells).fold(0.0, f64::max));
        (scaled.magnitude > 0.0).then_some(scaled)
    }

    fn load_on(&self, cell: CellId) -> &[Row] {
        let modes = self.domain.space.modes;
        &self.load.values.as_chunks().0[cell.index() * modes..][..modes]
    }

    /// What takes a cell's equations to those that the Krylov method sees.
    #[inline]
    fn row_factors(&self, cell: CellId) -> Row {
        let (units, scale) =
            (self.domain.units(cell), self.prepared.scales[self.prepared.geometry.layout.row(cell)]);
        let (scales, of_unknowns) = (join(scale.xxxy(), scale.zzzw()), units_of_unknowns(units));
        let common = 1.0 / (unit_of_energy(units) * self.magnitude);
        from_fn(|i| f64::from(scales[i]) * of_unknowns[i] * common)
    }

    fn global_factor(&self, unknown: usize) -> f64 {
        let entry = self.prepared.geometry.layout.entry(self.domain, unknown);
        f64::from(self.prepared.scales[entry.index / (8 * self.domain.space.modes)].x) * entry.unit
            / (entry.energy * self.magnitude)
    }

    /// The unknowns of one polynomial of a cell, in the system's units.
    #[inline]
    fn row(&self, x: &[f64], cell: CellId, mode: usize) -> Row {
        let row =
            &x.as_chunks::<8>().0[self.prepared.geometry.layout.row(cell) * self.domain.space.modes + mode];
        let units = units_of_unknowns(self.domain.units(cell));
        from_fn(|i| row[i] * (units[i] * self.magnitude))
    }

    fn unknown(&self, x: &[f64], unknown: usize) -> f64 {
        let entry = self.prepared.geometry.layout.entry(self.domain, unknown);
        x[entry.index] * (entry.unit * self.magnitude)
    }

    fn globals(&self, x: &[f64]) -> Vec<f64> {
        (self.domain.cell_unknowns()..self.domain.unknowns())
            .map(|unknown| self.unknown(x, unknown))
            .collect()
    }

    /// A solution in the system's order and units.
    pub fn in_system_order(&self, x: &[f64]) -> Vec<f64> {
        let layout = &self.prepared.geometry.layout;
        self.domain.vector(
            |cell, mode| if layout.has(cell) { self.row(x, cell, mode) } else { [0.0; 8] },
            &self.globals(x),
        )
    }

    /// The residuals of the global unknowns' equations.
    fn global_residuals(&self, x: Option<&[f64]>) -> Vec<f64> {
        let (first, leads) = (self.domain.cell_unknowns(), self.team().leads());
        let mut residuals =
            Vec::from_iter(self.load.values[first..].iter().map(|&load| if leads { load } else { 0.0 }));
        for (entry, x) in self
            .border
            .iter()
            .filter(|entry| leads || entry.row < first)
            .filter_map(|entry| Some((entry, x?)))
        {
            residuals[entry.column - first] -= entry.transposed * self.unknown(x, entry.row);
            if entry.row >= first && entry.row != entry.column {
                residuals[entry.row - first] -= entry.value * self.unknown(x, entry.column);
            }
        }
        self.team().sum_each(&mut residuals);
        residuals
    }

    fn ghosts(&self, x: &[f64], with_data: bool) -> GhostStates {
        self.domain.ghosts.of_solution(&self.globals(x), with_data)
    }
}

impl Preconditioned for Scaled<'_> {
    fn size(&self) -> usize {
        8 * self.prepared.geometry.polynomials()
    }

    fn team(&self) -> &Team {
        self.domain.team()
    }

    fn residual(&self, x: Option<&[f64]>, r: &mut [f32]) {
        let (domain, Geometry { layout, modes, .. }) = (self.domain, &self.prepared.geometry);
        let ghosts = x.map(|x| self.ghosts(x, false));
        let values = x.zip(ghosts.as_ref());
        let values = values.map(|(x, ghosts)| Values {
            row: move |cell, mode| self.row(x, cell, mode),
            ghosts,
            polarization: &[],
        });
        let (cells, rest) = r.as_chunks_mut::<8>().0.split_at_mut(layout.own * modes);
        let size = BATCH / modes.isqrt();
        parallel::chunks(cells, size * modes, |batch, residuals| {
            let mut operator = Operator::new(domain);
            let cells = (batch * size..).take(residuals.len() / modes).map(|row| layout.cell(row));
            black_box(cells.clone().map(|cell| self.load_on(cell)[0][0]).sum::<f64>());
            x.iter().for_each(|_| layout.prefetch(domain, cells.clone()));
            for (cell, residuals) in cells.zip(residuals.chunks_exact_mut(*modes)) {
                let (factors, mut applied) =
                    (self.row_factors(cell), values.as_ref().map(|x| operator.apply(cell, x)));
                for (residual, load) in residuals.iter_mut().zip(self.load_on(cell)) {
                    let applied = applied.as_mut().and_then(Iterator::next).unwrap_or_default();
                    *residual = from_fn(|i| ((load[i] - applied[i]) * factors[i]) as f32);
                }
            }
        });
        rest.fill([0.0; 8]);
        for (unknown, residual) in (domain.cell_unknowns()..).zip(self.global_residuals(x)) {
            r[layout.entry(domain, unknown).index] = (residual * self.global_factor(unknown)) as f32;
        }
        layout.halo.clear(r);
    }

    fn apply(&self, z: &[f32], w: &mut [f32]) {
        kernels::apply(&self.prepared.geometry, z, &self.prepared.scales, w);
    }

    fn precondition(&mut self, r: &[f32], z: &mut [f32]) {
        let Prepared { geometry, preconditioner, scales, .. } = self.prepared;
        preconditioner.apply(geometry, Residual { scaled: r.as_chunks().0, scales }, z);
    }

    fn is_linear(&self) -> bool {
        self.is_linear
    }

    fn would_judge(&self, residual: f64) -> bool {
        self.early_stop.as_ref().is_some_and(|early_stop| early_stop.is_telling(residual))
    }

    fn first_guess(&mut self) -> Option<Vec<f64>> {
        let (guess, mut x) = (self.guess.take()?, vec![0.0; self.size()]);
        let Geometry { layout, modes, .. } = &self.prepared.geometry;
        let has_row = |unknown: usize| {
            unknown >= self.domain.cell_unknowns() || layout.has(CellId::new(unknown / (8 * modes)))
        };
        for (unknown, value) in guess.iter().enumerate().filter(|&(unknown, _)| has_row(unknown)) {
            let entry = layout.entry(self.domain, unknown);
            x[entry.index] = value / (entry.unit * self.magnitude);
        }
        Some(x)
    }

    fn sufficient_reduction(&self) -> f64 {
        self.reduction
    }

    fn failed(&mut self, r: &[f32]) {
        let Geometry { layout, modes, .. } = &self.prepared.geometry;
        self.remainders = parallel::collect(self.domain.mesh().cell_count(), |index| {
            if !self.domain.mesh().owns(CellId::new(index)) {
                return 0.0;
            }
            let entries = &r[8 * modes * layout.row(CellId::new(index))..][..8 * modes];
            entries.iter().map(|&entry| f64::from(entry).powi(2)).sum()
        });
    }

    fn sufficient_residual(&mut self, x: &[f64], residual: f64) -> f64 {
        let Some(mut early_stop) = self.early_stop.take() else { return 0.0 };
        let values = Values {
            row: |cell, mode| self.row(x, cell, mode),
            ghosts: &self.ghosts(x, self.load.with_data),
            polarization: if self.load.with_data { &self.domain.polarization } else { &[] },
        };
        let sufficient = early_stop.sufficient_residual(self.domain, &values, residual);
        self.early_stop = Some(early_stop);
        sufficient
    }
}

/// Setting up leaves holes in glibc's heap that are too small for the Krylov vectors, and add a tenth to the peak.
pub fn return_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    #[allow(unsafe_code)]
    // SAFETY: `malloc_trim` has no preconditions, and touches no memory that is in use.
    unsafe {
        libc::malloc_trim(0);
    }
}
