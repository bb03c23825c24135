//! How L is stored: in panels of neighbouring columns that have the same rows.
//!
//! A panel's rows, its own columns first, are cut into strips of eight, and a strip is stored column by
//! column. Products and substitutions both read that order as it lies, so nothing is ever repacked.

use std::ops::Range;

use crate::outcome::SolveError;

/// The rows in a strip.
pub(super) const STRIP: usize = 8;
/// The most columns in a panel, such that three of its strips stay in the first cache.
pub(super) const WIDEST: usize = 24 * STRIP;

/// One column of one strip.
pub(super) type Lane<T = f64> = [T; STRIP];

#[derive(Clone, Copy)]
pub(super) struct Panel {
    /// Its first lane among all the values.
    pub start: usize,
    pub first_column: u32,
    pub width: u32,
    /// Its first strip in [`Structure::rows`].
    pub first_strip: u32,
    pub strips: u32,
}

impl Panel {
    #[inline(always)]
    pub fn columns(&self) -> Range<usize> {
        self.first_column as usize..(self.first_column + self.width) as usize
    }

    /// The lanes before a strip. Strips end with the tile on the diagonal, so the first ones are shorter.
    #[inline(always)]
    pub fn offset(&self, strip: usize) -> usize {
        let width = self.width as usize;
        let short = strip.min(width / STRIP);
        STRIP * short * (short + 1) / 2 + (strip - short) * width
    }

    /// Where a strip lies among the panel's lanes.
    #[inline(always)]
    pub fn strip(&self, strip: usize) -> Range<usize> {
        let start = self.offset(strip);
        start..start + (self.width as usize).min(STRIP * (strip + 1))
    }

    /// Where the panel lies among all the values.
    #[inline(always)]
    pub fn lanes(&self) -> Range<usize> {
        self.start..self.start + self.offset(self.strips as usize)
    }
}

/// Where the entries of L are. Rows and columns are counted in the order of elimination.
pub(super) struct Structure {
    /// The unknown that each column eliminates.
    pub unknowns: Vec<u32>,
    pub panels: Vec<Panel>,
    /// The rows of each strip, ascending. The panels of one supernode share theirs.
    pub rows: Vec<Lane<u32>>,
}

impl Structure {
    /// The row that fills up a panel's last strip. It is too far out for that strip to look consecutive.
    pub fn padding(&self) -> usize {
        self.unknowns.len() + STRIP - 1
    }

    #[inline(always)]
    pub fn rows_of(&self, panel: &Panel) -> &[Lane<u32>] {
        &self.rows[panel.first_strip as usize..][..panel.strips as usize]
    }

    pub fn lane_count(&self) -> usize {
        self.panels.last().map_or(0, |panel| panel.lanes().end)
    }

    /// The column that eliminates each unknown.
    pub fn columns(&self) -> Vec<u32> {
        let mut columns = vec![0; self.unknowns.len()];
        (0..).zip(&self.unknowns).for_each(|(column, &unknown)| columns[unknown as usize] = column);
        columns
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.unknowns) + size_of_val(&*self.panels) + size_of_val(&*self.rows)
    }
}

/// The lanes of all panels, each in one cache line.
pub(super) struct Values {
    numbers: Vec<f64>,
    aligned: Range<usize>,
}

impl Values {
    /// One allocation, so that a factor that cannot fit is refused before any work.
    pub fn zeros(lanes: usize) -> Result<Self, SolveError> {
        let count = lanes.saturating_add(1).saturating_mul(STRIP);
        let numbers: Vec<f64> = bytemuck::try_zeroed_vec(count).map_err(|()| SolveError::OutOfMemory)?;
        let skipped = numbers.as_ptr().addr().wrapping_neg() % size_of::<Lane>() / size_of::<f64>();
        Ok(Self { numbers, aligned: skipped..skipped + lanes * STRIP })
    }

    pub fn lanes(&self) -> &[Lane] {
        self.numbers[self.aligned.clone()].as_chunks().0
    }

    pub fn lanes_mut(&mut self) -> &mut [Lane] {
        self.numbers[self.aligned.clone()].as_chunks_mut().0
    }

    /// Rounds to single precision in place, so that both precisions are never held at once.
    pub fn narrow(self) -> Result<Vec<Lane<f32>>, SolveError> {
        /// Fill decays exponentially, and subnormal numbers are slow.
        const NEGLIGIBLE: f64 = 1e-18;
        const HALF: usize = STRIP / 2;
        let Self { mut numbers, aligned } = self;
        let lanes = aligned.len() / STRIP;
        for lane in 0..lanes {
            let wide = &numbers[aligned.start + lane * STRIP..][..STRIP];
            let narrow: Lane<f32> =
                std::array::from_fn(|i| if wide[i].abs() < NEGLIGIBLE { 0.0 } else { wide[i] as f32 });
            numbers[lane * HALF..][..HALF].copy_from_slice(&bytemuck::cast::<_, [f64; HALF]>(narrow));
        }
        numbers.truncate(lanes * HALF);
        numbers.shrink_to_fit();
        let mut narrow = Vec::new();
        narrow.try_reserve_exact(lanes).map_err(|_| SolveError::OutOfMemory)?;
        narrow.extend_from_slice(bytemuck::cast_slice(&numbers));
        Ok(narrow)
    }
}
