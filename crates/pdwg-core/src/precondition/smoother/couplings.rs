//! What a sweep needs to know of a block.

use std::ops::IndexMut;

use glam::Vec3A;
use pdwg_solvers::Lanes;
use pulp::Simd;

use crate::kernels::{Wide, WideVector};
use crate::scheme::FaceLaw;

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
