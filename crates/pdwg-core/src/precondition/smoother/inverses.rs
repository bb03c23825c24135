//! For each cell, the inverse of each form's diagonal block.

use pdwg_solvers::{compact_inverse, compact_length, parallel};

use crate::kernels::OVERHANG;
use crate::precondition::form::{Coefficient, Form};

/// The cells in one task.
const BATCH: usize = 32;
/// What begins the place of a block that is too ill-conditioned to be compact. Its number among those follows.
const ELSEWHERE: f32 = -1.0;

/// Whether an inverse with this many rows is kept compact. That is quicker from 24 rows on. The 12 rows of q at
/// order 1 gain no time by it, but would else be an eighth of all memory.
const fn is_compact(rows: usize) -> bool {
    rows >= 24 || rows == 12
}

/// The numbers that an inverse with this many rows takes.
pub(crate) const fn stored_length(rows: usize) -> usize {
    if is_compact(rows) { compact_length(rows) } else { rows * rows }
}

/// One inverse, and all that follows it.
pub(super) enum Inverse<'a> {
    Compact(&'a [f32]),
    Full(&'a [f32]),
}

pub(super) struct Inverses {
    pub stored: Vec<f32>,
    /// Those that needed single precision after all, as in stretched cells.
    elsewhere: Vec<f32>,
}

impl Inverses {
    pub fn new<F: Form>(forms: &[F]) -> Self {
        let (geometry, form) =
            (forms[0].geometry(), |number: usize| (&forms[number % forms.len()], number / forms.len()));
        let (rows, count) = (F::Entry::SIZE * geometry.modes, forms.len() * geometry.layout.own);
        let (length, batch) =
            (stored_length(rows), if geometry.modes == 1 { geometry.block_rows() } else { BATCH });
        let in_full = |number: usize, block: &mut [f64], inverse: &mut [f32]| {
            let (form, row) = form(number);
            form.inverse(row, block);
            inverse.iter_mut().zip(&*block).for_each(|(place, &entry)| *place = entry as f32);
        };
        if !is_compact(rows) {
            return Self { stored: tabulate([count, batch], [rows, length], in_full), elsewhere: Vec::new() };
        }
        let mut stored = tabulate([count, batch], [rows, length], |number, block, inverse| {
            let (form, row) = form(number);
            form.block_by_components(row, row, block);
            if !compact_inverse(block, rows, inverse) {
                inverse[0] = ELSEWHERE;
            }
        });
        let left = Vec::from_iter((0..count).filter(|number| stored[number * length] == ELSEWHERE));
        (0..).zip(&left).for_each(|(place, number)| stored[number * length + 1] = f32::from_bits(place));
        let fill =
            |place: usize, block: &mut [f64], inverse: &mut [f32]| in_full(left[place], block, inverse);
        Self { stored, elsewhere: tabulate([left.len(), batch], [rows, rows * rows], fill) }
    }

    /// They are numbered by cell, and within that by form.
    #[inline(always)]
    pub fn get(&self, number: usize, rows: usize) -> Inverse<'_> {
        match &self.stored[number * stored_length(rows)..] {
            stored if !is_compact(rows) => Inverse::Full(stored),
            &[ELSEWHERE, place, ..] => {
                Inverse::Full(&self.elsewhere[place.to_bits() as usize * rows * rows..])
            }
            stored => Inverse::Compact(stored),
        }
    }
}

/// `count` inverses of this `length`, as `fill` writes them, given the number of each and room for its block.
fn tabulate(
    [count, batch]: [usize; 2],
    [rows, length]: [usize; 2],
    fill: impl Fn(usize, &mut [f64], &mut [f32]) + Sync,
) -> Vec<f32> {
    let mut inverses = vec![0.0; count * length + OVERHANG];
    parallel::chunks(&mut inverses[..count * length], batch * length, |index, inverses| {
        let mut block = vec![0.0; rows * rows];
        for (number, inverse) in (index * batch..).zip(inverses.chunks_exact_mut(length)) {
            fill(number, &mut block, inverse);
        }
    });
    inverses
}
