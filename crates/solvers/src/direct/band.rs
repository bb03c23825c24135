//! The dense arithmetic on a band of a panel's strips. All is inlined into the caller's vectorised kernel.

use std::ops::Range;

use super::panel::{Lane, Panel, STRIP};
use super::product::{GROUP, Tile, multiply};

/// The place of a row or column of a tile that is not wanted.
pub(super) const NOWHERE: u32 = u32::MAX;

/// Finished columns of L, with their part of D.
#[derive(Clone, Copy, Default)]
pub(super) struct Done<'a> {
    pub lanes: &'a [Lane],
    pub pivots: &'a [f64],
}

#[repr(C, align(64))]
pub(super) struct Scratch {
    pub tiles: [Tile; GROUP],
    /// Some strips of LD.
    pub scaled: Vec<Lane>,
    /// Where each row of the band in hand comes in its panel.
    pub places: Vec<u32>,
}

/// Puts a strip of LD in `scaled`, from lane `start` on.
#[inline(always)]
pub(super) fn put_scaled(scaled: &mut Vec<Lane>, start: usize, strip: &[Lane], pivots: &[f64]) {
    if scaled.len() < start + strip.len() {
        scaled.resize(start + strip.len(), [0.0; STRIP]);
    }
    for ((place, lane), &pivot) in scaled[start..].iter_mut().zip(strip).zip(pivots) {
        *place = times(lane, pivot);
    }
}

#[inline(always)]
fn times(lane: &Lane, factor: f64) -> Lane {
    std::array::from_fn(|i| lane[i] * factor)
}

#[inline(always)]
fn deduct(lane: &mut Lane, part: Lane) {
    *lane = std::array::from_fn(|i| lane[i] - part[i]);
}

/// Some consecutive strips of a panel.
pub(super) struct Band<'a> {
    pub panel: Panel,
    pub strips: Range<usize>,
    /// The panel's lanes before these.
    pub skipped: usize,
    pub lanes: &'a mut [Lane],
}

impl Band<'_> {
    #[inline(always)]
    fn strip(&self, strip: usize) -> Range<usize> {
        let lanes = self.panel.strip(strip);
        lanes.start - self.skipped..lanes.end - self.skipped
    }

    /// The part of a strip in the eight columns, or the last few, of one tile.
    #[inline(always)]
    fn tile(&mut self, strip: usize, tile: usize) -> &mut [Lane] {
        let lanes = self.strip(strip);
        let start = lanes.start + STRIP * tile;
        &mut self.lanes[start..lanes.end.min(start + STRIP)]
    }

    /// Subtracts a tile from these rows and columns of the panel, where it has them.
    #[inline(always)]
    pub fn subtract(&mut self, tile: &Tile, rows: &Lane<u32>, columns: &Lane<u32>) {
        let first = rows[0] as usize;
        if first.is_multiple_of(STRIP) && rows[STRIP - 1] as usize == first + STRIP - 1 {
            let strip = self.strip(first / STRIP);
            let strip = &mut self.lanes[strip];
            for (&column, &part) in columns.iter().zip(tile) {
                if let Some(lane) = strip.get_mut(column as usize) {
                    deduct(lane, part);
                }
            }
            return;
        }
        for (i, &row) in rows.iter().enumerate().filter(|&(_, &row)| row != NOWHERE) {
            let strip = self.strip(row as usize / STRIP);
            let strip = &mut self.lanes[strip];
            for (&column, part) in columns.iter().zip(tile) {
                if let Some(lane) = strip.get_mut(column as usize) {
                    lane[row as usize % STRIP] -= part[i];
                }
            }
        }
    }

    /// Factorises the first band of a panel, once it has had all its updates.
    #[inline(always)]
    pub fn factorise(&mut self, pivots: &mut [f64], scratch: &mut Scratch) {
        for tile in 0..pivots.len().div_ceil(STRIP) {
            put_scaled(&mut scratch.scaled, 0, &self.lanes[self.strip(tile)][..STRIP * tile], pivots);
            self.update_within(tile..self.strips.end, tile, scratch);
            let (columns, pivots) = (self.tile(tile, tile), &mut pivots[STRIP * tile..]);
            let (mut diagonal, width) = (Tile::default(), columns.len());
            for k in 0..width {
                let column = columns[k];
                pivots[k] = column[k];
                diagonal[k] = times(&column, column[k].recip());
                diagonal[k][..=k].fill(0.0);
                for j in k + 1..width {
                    deduct(&mut columns[j], times(&diagonal[k], column[j]));
                }
            }
            columns.copy_from_slice(&diagonal[..width]);
            self.divide_by_tile(tile + 1..self.strips.end, tile, Done { lanes: &diagonal[..width], pivots });
        }
    }

    /// Finishes a later band, given the first.
    #[inline(always)]
    pub fn divide(&mut self, head: Done, scratch: &mut Scratch) {
        for tile in 0..head.pivots.len().div_ceil(STRIP) {
            let (before, diagonal) = head.lanes[self.panel.strip(tile)].split_at(STRIP * tile);
            put_scaled(&mut scratch.scaled, 0, before, head.pivots);
            self.update_within(self.strips.clone(), tile, scratch);
            let diagonal = Done { lanes: diagonal, pivots: &head.pivots[STRIP * tile..] };
            self.divide_by_tile(self.strips.clone(), tile, diagonal);
        }
    }

    /// Subtracts from a tile's columns what the panel's own earlier columns contribute.
    #[inline(always)]
    fn update_within(&mut self, strips: Range<usize>, tile: usize, scratch: &mut Scratch) {
        if tile == 0 {
            return;
        }
        for first in strips.clone().step_by(GROUP) {
            let count = GROUP.min(strips.end - first);
            let mut group = [&[][..]; GROUP];
            for (strip, lanes) in (first..).zip(&mut group[..count]) {
                *lanes = &self.lanes[self.strip(strip)];
            }
            multiply(&group[..count], &scratch.scaled[..STRIP * tile], &mut scratch.tiles);
            for (strip, product) in (first..).zip(&scratch.tiles[..count]) {
                for (lane, &part) in self.tile(strip, tile).iter_mut().zip(product) {
                    deduct(lane, part);
                }
            }
        }
    }

    /// Multiplies a tile's columns by the inverse of the DLᵀ of the tile on the diagonal.
    #[inline(always)]
    fn divide_by_tile(&mut self, strips: Range<usize>, tile: usize, diagonal: Done) {
        let mut reciprocals = [0.0; STRIP];
        for (reciprocal, pivot) in reciprocals.iter_mut().zip(diagonal.pivots) {
            *reciprocal = pivot.recip();
        }
        for strip in strips {
            let columns = self.tile(strip, tile);
            for (k, factors) in diagonal.lanes.iter().enumerate() {
                let column = columns[k];
                columns[k] = times(&column, reciprocals[k]);
                for (later, &factor) in columns.iter_mut().zip(factors).skip(k + 1) {
                    deduct(later, times(&column, factor));
                }
            }
        }
    }
}
