//! The left-looking factorisation. Each panel takes the updates of earlier ones in a fixed order, so that
//! the threads change no bit of the result.

use std::ops::Range;

use super::band::{Band, Done, NOWHERE, Scratch, put_scaled};
use super::panel::{Lane, STRIP, Structure, WIDEST};
use super::plan::{Plan, Update};
use super::product::{GROUP, multiply};
use crate::outcome::SolveError;
use crate::parallel::{self, Pool};
use crate::processor::vectorised;

/// The strips of a panel that one task works on. They stay in the second cache, and the first such band holds
/// the whole diagonal block.
const BAND: usize = WIDEST / STRIP;
/// A factor with fewer lanes is finished before other threads would wake.
const FEW_LANES: usize = 1 << 13;

/// Replaces a matrix by L, with zeros on its diagonal, and returns the reciprocals of D.
pub(super) fn factorise(structure: &Structure, mut lanes: &mut [Lane]) -> Result<Vec<f64>, SolveError> {
    let plan = Plan::new(structure)?;
    let mut pivots = vec![0.0; structure.unknowns.len()];
    let (mut waiting, mut rest) = (Vec::with_capacity(structure.panels.len()), &mut pivots[..]);
    for (index, panel) in structure.panels.iter().enumerate() {
        let (own_lanes, own_pivots);
        (own_lanes, lanes) = lanes.split_at_mut(panel.lanes().len());
        (own_pivots, rest) = rest.split_at_mut(panel.width as usize);
        waiting.push(Some(Open { index, lanes: own_lanes, pivots: own_pivots }));
    }
    let mut state =
        State { structure, plan: &plan, done: vec![Done::default(); waiting.len()], pool: Pool::default() };
    if structure.lane_count() < FEW_LANES {
        for mut panel in waiting.into_iter().flatten() {
            state.eliminate(&mut panel);
            state.close(panel);
        }
    } else {
        parallel::inside_pool(|| {
            for wave in plan.waves() {
                let mut wave: Vec<_> = wave.into_iter().filter_map(|index| waiting[index].take()).collect();
                for_each(&mut wave, &|panel| state.eliminate(panel));
                wave.into_iter().for_each(|panel| state.close(panel));
            }
        });
    }
    pivots.iter_mut().for_each(|pivot| *pivot = pivot.recip());
    if pivots.iter().all(|pivot| pivot.is_normal()) {
        Ok(pivots)
    } else {
        Err(SolveError::Breakdown("factorisation"))
    }
}

fn for_each<T: Send>(items: &mut [T], task: &(dyn Fn(&mut T) + Sync)) {
    match items {
        [] => {}
        [only] => task(only),
        _ => parallel::chunks(items, 1, |_, item| task(&mut item[0])),
    }
}

struct Open<'a> {
    index: usize,
    lanes: &'a mut [Lane],
    pivots: &'a mut [f64],
}

struct State<'a> {
    structure: &'a Structure,
    plan: &'a Plan,
    done: Vec<Done<'a>>,
    pool: Pool<Box<Scratch>>,
}

impl<'a> State<'a> {
    fn close(&mut self, Open { index, lanes, pivots }: Open<'a>) {
        self.done[index] = Done { lanes, pivots };
    }

    fn with_scratch(&self, task: &mut dyn FnMut(&mut Scratch)) {
        let make = || {
            let (tiles, places) = (Default::default(), vec![0; self.structure.padding() + 1]);
            Box::new(Scratch { tiles, scaled: Vec::new(), places })
        };
        self.pool.with(make, |scratch| task(scratch));
    }

    fn eliminate(&self, open: &mut Open) {
        let (panel, updates) = (self.structure.panels[open.index], self.plan.updates_of(open.index));
        let (mut bands, mut rest, mut pivots) = (Vec::new(), &mut *open.lanes, Some(&mut *open.pivots));
        for first in (0..panel.strips as usize).step_by(BAND) {
            let (strips, skipped, lanes);
            (strips, skipped) = (first..(first + BAND).min(panel.strips as usize), panel.offset(first));
            (lanes, rest) = rest.split_at_mut(panel.offset(strips.end) - skipped);
            bands.push((Band { panel, strips, skipped, lanes }, pivots.take()));
        }
        for_each(&mut bands, &|(band, pivots)| {
            self.with_scratch(&mut |scratch| {
                vectorised(
                    #[inline(always)]
                    || {
                        self.update(band, updates, scratch);
                        if let Some(pivots) = pivots {
                            band.factorise(pivots, scratch);
                        }
                    },
                );
            });
        });
        if let [(head, Some(pivots)), others @ ..] = &mut bands[..] {
            let diagonal = Done { lanes: head.lanes, pivots };
            for_each(others, &|(band, _)| {
                self.with_scratch(&mut |scratch| {
                    vectorised(
                        #[inline(always)]
                        || band.divide(diagonal, scratch),
                    );
                });
            });
        }
    }

    /// Subtracts from a band the part of LDLᵀ that earlier panels hold.
    #[inline(always)]
    fn update(&self, band: &mut Band, updates: &[Update], scratch: &mut Scratch) {
        let Scratch { tiles, scaled, places } = scratch;
        let own_rows = self.structure.rows_of(&band.panel)[band.strips.clone()].as_flattened();
        (STRIP * band.strips.start..)
            .zip(own_rows)
            .for_each(|(place, &row)| places[row as usize] = place as u32);
        let beyond = (own_rows[own_rows.len() - 1] + 1).min(self.structure.unknowns.len() as u32);
        for update in updates {
            let (source, done) =
                (&self.structure.panels[update.source as usize], self.done[update.source as usize]);
            let rows = self.structure.rows_of(source);
            let as_columns = update.rows.start as usize..update.rows.end as usize;
            let later = &rows.as_flattened()[as_columns.start..];
            let first_from = |bound: u32| as_columns.start + later.partition_point(|&row| row < bound);
            let in_band = first_from(own_rows[0])..first_from(beyond);
            if in_band.is_empty() {
                continue;
            }
            let strips_of = |rows: &Range<usize>| rows.start / STRIP..rows.end.div_ceil(STRIP);
            for (index, strip) in strips_of(&as_columns).enumerate() {
                put_scaled(scaled, index * done.pivots.len(), &done.lanes[source.strip(strip)], done.pivots);
            }
            for first in strips_of(&in_band).step_by(GROUP) {
                let count = GROUP.min(strips_of(&in_band).end - first);
                let (mut strips, mut targets) = ([&[][..]; GROUP], [[NOWHERE; STRIP]; GROUP]);
                for s in 0..count {
                    strips[s] = &done.lanes[source.strip(first + s)];
                    targets[s] = masked(rows, first + s, &in_band, |row| places[row as usize]);
                }
                let others = strips_of(&as_columns).zip(scaled.chunks_exact(done.pivots.len()));
                for (strip, other) in others.take_while(|&(strip, _)| strip < first + count) {
                    let columns = masked(rows, strip, &as_columns, |row| row - band.panel.first_column);
                    // Strips before this one would land above the diagonal.
                    let wanted = strip.saturating_sub(first)..count;
                    multiply(&strips[wanted.clone()], other, tiles);
                    for (tile, places) in tiles.iter().zip(&targets[wanted]) {
                        band.subtract(tile, places, &columns);
                    }
                }
            }
        }
    }
}

/// What `place` makes of the rows of a strip, or `NOWHERE` for those that are not `wanted`.
#[inline(always)]
fn masked(rows: &[Lane<u32>], strip: usize, wanted: &Range<usize>, place: impl Fn(u32) -> u32) -> Lane<u32> {
    let mut places = rows[strip];
    for (index, row) in (STRIP * strip..).zip(&mut places) {
        *row = if wanted.contains(&index) { place(*row) } else { NOWHERE };
    }
    places
}
