//! One right-hand side in the solver's order and units, as the Krylov method sees it.

use std::array::from_fn;
use std::hint::black_box;

use glam::Vec4Swizzles;
use pdwg_mesh::{CellId, Vec3};
use pdwg_solvers::{Preconditioned, parallel};

use super::Prepared;
use super::kernels::{join, rows_mut};
use crate::System;
use crate::boundary::GhostStates;
use crate::face_law::{Row, slot, vector_at};
use crate::operator::Scratch;

/// The cells in one task.
const BATCH: usize = 256;
/// The cells on which stopping early compares the algebraic and discretisation errors.
const SAMPLED_CELLS: usize = 4000;
/// The algebraic error that may remain on stopping early, as a part of the estimated discretisation
/// error. It is half of what is promised, since the algebraic error is itself only estimated.
const ALGEBRAIC_SHARE: f64 = 0.005;

pub(super) struct Scaled<'a, const M: usize, const F: usize> {
    system: &'a System,
    prepared: &'a mut Prepared<M, F>,
    load: &'a [f64],
    with_data: bool,
    /// The unit of u, chosen to give the scaled load unit length.
    magnitude: f64,
    /// When stopping early: u on the sampled cells at the last restart, and the residual there.
    last_restart: Option<(Vec<Vec3>, f64)>,
}

impl<'a, const M: usize, const F: usize> Scaled<'a, M, F> {
    /// `None` if the load is zero.
    pub fn new(
        system: &'a System,
        prepared: &'a mut Prepared<M, F>,
        (load, with_data): (&'a [f64], bool),
        stop_early: bool,
    ) -> Option<Self> {
        let last_restart = stop_early.then(|| (Vec::new(), 1.0));
        let mut scaled = Self { system, prepared, load, with_data, magnitude: 1.0, last_restart };
        // Any size near the length will do, and the largest entry cannot overflow.
        let largest = |cell: CellId| {
            let (factors, rows) =
                (scaled.row_factors(cell), &load.as_chunks::<8>().0[cell.index() * M..][..M]);
            rows.iter().flat_map(|row| (0..8).map(move |i| (row[i] * factors[i]).abs())).fold(0.0, f64::max)
        };
        let in_cells = parallel::ranges(system.mesh().cell_count(), BATCH, |cells| {
            cells.map(CellId::new).map(largest).fold(0.0, f64::max)
        });
        let on_globals = (system.cell_unknowns()..system.unknowns())
            .map(|unknown| (load[unknown] * scaled.global_factor(unknown)).abs());
        scaled.magnitude = on_globals.chain(in_cells).fold(0.0, f64::max);
        (scaled.magnitude > 0.0).then_some(scaled)
    }

    /// What takes a cell's equations to those that the Krylov method sees.
    #[inline]
    fn row_factors(&self, cell: CellId) -> Row {
        let (units, scale) =
            (self.system.units(cell), self.prepared.scales[self.prepared.geometry.layout.row(cell)]);
        let (scales, of_unknowns) = (join(scale.xxxy(), scale.zzzw()), units.of_unknowns());
        let common = 1.0 / (units.energy() * self.magnitude);
        from_fn(|i| f64::from(scales[i]) * of_unknowns[i] * common)
    }

    fn global_factor(&self, unknown: usize) -> f64 {
        let entry = self.prepared.geometry.layout.entry(self.system, unknown);
        f64::from(self.prepared.scales[entry.index / (8 * M)].x) * entry.unit
            / (entry.energy * self.magnitude)
    }

    /// The unknowns of one polynomial of a cell, in the system's units.
    #[inline]
    fn row(&self, x: &[f64], cell: CellId, mode: usize) -> Row {
        let row = &x.as_chunks::<8>().0[self.prepared.geometry.layout.row(cell) * M + mode];
        let units = self.system.units(cell).of_unknowns();
        from_fn(|i| row[i] * (units[i] * self.magnitude))
    }

    fn unknown(&self, x: &[f64], unknown: usize) -> f64 {
        let entry = self.prepared.geometry.layout.entry(self.system, unknown);
        x[entry.index] * (entry.unit * self.magnitude)
    }

    fn globals(&self, x: &[f64]) -> Vec<f64> {
        (self.system.cell_unknowns()..self.system.unknowns())
            .map(|unknown| self.unknown(x, unknown))
            .collect()
    }

    /// A solution in the system's order and units.
    pub fn in_system_order(&self, x: &[f64]) -> Vec<f64> {
        self.system.vector(|cell, mode| self.row(x, cell, mode), &self.globals(x))
    }

    /// The residuals of the global unknowns' equations.
    fn global_residuals(&self, x: Option<&[f64]>) -> Vec<f64> {
        let first = self.system.cell_unknowns();
        let mut residuals = self.load[first..].to_vec();
        for (entry, x) in self.system.border.iter().filter_map(|entry| Some((entry, x?))) {
            residuals[entry.column - first] -= entry.value * self.unknown(x, entry.row);
            if entry.row >= first && entry.row != entry.column {
                residuals[entry.row - first] -= entry.value * self.unknown(x, entry.column);
            }
        }
        residuals
    }

    fn ghosts(&self, x: &[f64], with_data: bool) -> GhostStates {
        self.system.ghosts.of_solution(&self.globals(x), with_data)
    }
}

impl<const M: usize, const F: usize> Preconditioned for Scaled<'_, M, F> {
    fn size(&self) -> usize {
        8 * M * self.prepared.geometry.layout.rows
    }

    fn residual(&self, x: Option<&[f64]>, r: &mut [f32]) {
        let (system, layout) = (self.system, &self.prepared.geometry.layout);
        let x_with_ghosts = x.map(|x| (x, self.ghosts(x, false)));
        let (cells, globals) = rows_mut::<M>(r).split_at_mut(layout.cells);
        let on_cell = |row: usize, scratch: &mut Scratch| {
            let cell = layout.cell(row);
            let mut rows: [Row; M] = from_fn(|mode| self.load.as_chunks().0[cell.index() * M + mode]);
            if let Some((x, ghosts)) = &x_with_ghosts {
                let applied = system.apply_on(cell, (&|cell, mode| self.row(x, cell, mode), ghosts), scratch);
                rows.iter_mut()
                    .zip(applied)
                    .for_each(|(row, applied)| *row = from_fn(|i| row[i] - applied[i]));
            }
            let factors = self.row_factors(cell);
            rows.map(|row| from_fn(|i| (row[i] * factors[i]) as f32))
        };
        parallel::chunks(cells, BATCH, |batch, residuals| {
            let mut scratch = Scratch::default();
            let cells = (batch * BATCH..).take(residuals.len()).map(|row| layout.cell(row));
            black_box(cells.clone().map(|cell| self.load[8 * M * cell.index()]).sum::<f64>());
            x.iter().for_each(|_| layout.prefetch(system, cells.clone()));
            (batch * BATCH..)
                .zip(residuals)
                .for_each(|(row, residual)| *residual = on_cell(row, &mut scratch));
        });
        globals.fill([[0.0; 8]; M]);
        for (unknown, residual) in (system.cell_unknowns()..).zip(self.global_residuals(x)) {
            r[layout.entry(system, unknown).index] = (residual * self.global_factor(unknown)) as f32;
        }
    }

    fn apply(&self, z: &[f32], w: &mut [f32]) {
        self.prepared.geometry.apply(z, &self.prepared.scales, w);
    }

    fn precondition(&mut self, r: &[f32], z: &mut [f32]) {
        let Prepared { geometry, preconditioner, scales } = self.prepared;
        preconditioner.apply(geometry, (r, scales), z);
    }

    /// The change in u since the last restart is about the algebraic error that was there, which tells how
    /// error and residual are related.
    fn sufficient_residual(&mut self, x: &[f64], residual: f64) -> f64 {
        let Some((earlier, earlier_residual)) = self.last_restart.take() else { return 0.0 };
        let (system, layout, ghosts) =
            (self.system, &self.prepared.geometry.layout, self.ghosts(x, self.with_data));
        let (mut u, mut change, mut estimate, mut scratch) = (Vec::new(), 0.0, 0.0, Scratch::default());
        for cell in
            (0..layout.cells).step_by(layout.cells.div_ceil(SAMPLED_CELLS / M)).map(|row| layout.cell(row))
        {
            let energy = system.units(cell).energy();
            estimate +=
                system.stabilisers(cell, (&|cell, mode| self.row(x, cell, mode), &ghosts), &mut scratch)
                    / energy;
            for mode in 0..M {
                let now = vector_at(&self.row(x, cell, mode), slot::U);
                let step = now - earlier.get(u.len()).copied().unwrap_or_default();
                change +=
                    step.norm_squared() * system.medium.size(cell) * system.mesh().cell_volume(cell) / energy;
                u.push(now);
            }
        }
        self.last_restart = Some((u, residual));
        // The first cycle's change is the whole field, which says little about what is left.
        if earlier.is_empty() || change == 0.0 {
            0.0
        } else {
            ALGEBRAIC_SHARE * earlier_residual * (estimate / change).sqrt()
        }
    }
}
