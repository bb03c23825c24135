//! Puts the lower triangle of a matrix in the places of its factor.

use std::ops::Range;

use super::panel::{Lane, Panel, STRIP, Structure, Values, WIDEST};
use crate::outcome::SolveError;
use crate::parallel::{self, Pool};

/// Makes semidefinite diagonal blocks definite, so that any order has nonzero pivots.
pub(super) const SHIFT: f64 = 1e-10;
/// About the lanes that one task fills.
const LANES_IN_TASK: usize = 1 << 14;

/// The columns of one supernode, waiting for their entries.
pub(super) struct Columns<'a> {
    panels: &'a [Panel],
    lanes: &'a mut [Lane],
    /// Where each of its rows comes among them.
    places: &'a [u32],
}

impl Columns<'_> {
    pub fn range(&self) -> Range<usize> {
        self.panels[0].columns().start..self.panels[self.panels.len() - 1].columns().end
    }

    /// Adds to consecutive entries of a row, none of them beyond the diagonal.
    #[inline]
    pub fn add(&mut self, row: usize, first_column: usize, mut values: &[f64]) {
        let first = &self.panels[0];
        let mut column = first_column - first.columns().start;
        while !values.is_empty() {
            let (index, within) = (column / WIDEST, column % WIDEST);
            let (panel, place) = (&self.panels[index], self.places[row] as usize - index * WIDEST);
            let (here, rest) = values.split_at(values.len().min(WIDEST - within));
            let lanes = &mut self.lanes[panel.start - first.start + panel.offset(place / STRIP) + within..];
            lanes.iter_mut().zip(here).for_each(|(lane, value)| lane[place % STRIP] += value);
            (column, values) = (column + here.len(), rest);
        }
    }
}

/// Calls `fill` for each supernode.
pub(super) fn assemble(
    structure: &Structure,
    fill: &(dyn Fn(&mut Columns) + Sync),
) -> Result<Values, SolveError> {
    let mut values = Values::zeros(structure.lane_count())?;
    let mut rest = values.lanes_mut();
    let mut supernodes = Vec::new();
    for panels in structure.panels.chunk_by(|a, b| b.first_strip < a.first_strip + a.strips) {
        let lanes;
        (lanes, rest) = rest.split_at_mut(panels[panels.len() - 1].lanes().end - panels[0].start);
        supernodes.push((panels, lanes));
    }
    let pool = Pool::default();
    let task = |_, supernodes: &mut [(&[Panel], &mut [Lane])]| {
        let fill_all = |places: &mut Vec<u32>| {
            for (panels, lanes) in supernodes {
                let rows = structure.rows_of(&panels[0]).as_flattened();
                (0..).zip(rows).for_each(|(place, &row)| places[row as usize] = place);
                // A fresh page that is read before it is written faults twice.
                lanes.fill([0.0; STRIP]);
                fill(&mut Columns { panels, lanes, places });
            }
        };
        pool.with(|| vec![0; structure.padding() + 1], fill_all);
    };
    match structure.lane_count() / LANES_IN_TASK {
        0 => task(0, &mut supernodes),
        tasks => {
            let size = supernodes.len().div_ceil(tasks);
            parallel::chunks(&mut supernodes, size, task);
        }
    }
    Ok(values)
}

/// Scales a semidefinite matrix to a unit diagonal, shifts it, and returns the scale of each column.
pub(super) fn equilibrate(structure: &Structure, lanes: &mut [Lane]) -> Vec<f64> {
    let on_diagonal = |panel: &Panel, k: usize| panel.start + panel.offset(k / STRIP) + k;
    let mut scales = vec![0.0; structure.padding() + 1];
    for panel in &structure.panels {
        for (k, scale) in scales[panel.columns()].iter_mut().enumerate() {
            *scale = 1.0 / lanes[on_diagonal(panel, k)][k % STRIP].abs().sqrt();
        }
    }
    for panel in &structure.panels {
        for (strip, rows) in structure.rows_of(panel).iter().enumerate() {
            let of_rows = rows.map(|row| scales[row as usize]);
            let strip = &mut lanes[panel.start..][panel.strip(strip)];
            for (lane, of_column) in strip.iter_mut().zip(&scales[panel.columns()]) {
                *lane = std::array::from_fn(|i| lane[i] * of_rows[i] * of_column);
            }
        }
        (0..panel.width as usize).for_each(|k| lanes[on_diagonal(panel, k)][k % STRIP] += SHIFT);
    }
    scales.truncate(structure.unknowns.len());
    scales
}
