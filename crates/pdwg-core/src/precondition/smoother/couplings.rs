//! What a sweep needs to know of a block.

use std::ops::IndexMut;

use glam::Vec3A;
use pdwg_solvers::{Lanes, compact_length};
use pulp::Simd;

use crate::kernels::{Wide, WideVector};
use crate::scheme::FaceLaw;

/// How a smoother keeps the inverses of its cells' blocks.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Storage {
    /// In 16 bits, where that pays.
    #[default]
    Compact,
    /// In single precision, which the blocks of stretched cells need.
    Full,
}

impl Storage {
    /// Whether an inverse with this many rows is compact. That is quicker from 24 rows on. The 12 rows of q at
    /// order 1 gain no time by it, but would else be an eighth of all memory.
    #[inline(always)]
    pub(super) fn is_compact(self, size: usize) -> bool {
        self == Self::Compact && (size >= 24 || size == 12)
    }

    /// The numbers that an inverse with this many rows takes.
    #[inline(always)]
    pub fn length(self, size: usize) -> usize {
        if self.is_compact(size) { compact_length(size) } else { size * size }
    }
}

/// The couplings between cells in a block, whose values have `C` numbers.
pub(in crate::precondition) trait Couplings<const C: usize>: Sync + Sized {
    type Value: Lanes + IndexMut<usize, Output = f32>;
    /// The numbers of a value that one form couples.
    const WIDTH: usize;
    /// Those in a cell's inverses at order 0.
    const STORED: usize = C * Self::WIDTH;

    /// The weight of the jumps on a side, times x.
    fn weigh(law: &FaceLaw<Vec3A>, x: Self::Value) -> Self::Value;

    /// A cell's inverses at order 0, times a load.
    fn solve(inverses: &[f32], load: Self::Value) -> Self::Value;
}

/// The same above order 0.
pub(in crate::precondition) trait WideCouplings<const C: usize>:
    Couplings<C>
{
    fn weigh_lanes<S: Simd>(simd: S, law: &FaceLaw<WideVector<S>>, x: [Wide<S>; C]) -> [Wide<S>; C];
}
