//! A sweep above order 0.

use pdwg_solvers::solve_compact;
use pulp::Simd;

use super::couplings::WideCouplings;
use super::inverses::{Inverse, Inverses};
use crate::kernels::{Cells, Columns, Kernel, Matrix, lane_starts};
use crate::space::MOST_MODES;

pub(super) struct Sweep<'a, B: WideCouplings<C>, const C: usize> {
    pub inverses: &'a Inverses,
    pub load: &'a [B::Value],
    pub start: &'a [B::Value],
}

impl<B: WideCouplings<C>, const C: usize> Kernel for Sweep<'_, B, C> {
    type Result = B::Value;

    #[inline(always)]
    fn on_block<S: Simd, const M: usize, const F: usize, const P: usize>(
        &self,
        cells @ Cells { simd, geometry, block }: Cells<S, M, F, P>,
        results: &mut [[B::Value; M]],
    ) {
        let (start, load, size) = (self.start.as_chunks::<M>().0, self.load.as_chunks::<M>().0, B::WIDTH * M);
        let first = block.row(0).index;
        results.copy_from_slice(&start[first..][..results.len()]);
        for local in 0..results.len().min(geometry.layout.own.saturating_sub(first)) {
            let (row, mut pulls) = (block.row(local), Columns::<C, P>::ZERO);
            for (index, &(place, _)) in row.entries.iter().enumerate() {
                let of_halo = || Some(&start[block.column(place)?]);
                let Some(beyond) = results.get(place as usize).or_else(of_halo) else { continue };
                let (law, [trace, trace_beyond]) = cells.side::<false>(&row, index);
                let mut values = cells.trace(trace_beyond, |mode, c| beyond[mode][c]);
                for at in lane_starts::<S>(F) {
                    values.set(at, B::weigh_lanes(simd, &law, values.get(simd, at)));
                }
                cells.lift(trace, &values, &mut pulls);
            }
            let (load, forms) = (&load[row.index], C / B::WIDTH);
            for form in 0..forms {
                let inverse = self.inverses.get(row.index * forms + form, size);
                let mut solved = Columns::<1, { (3 * MOST_MODES).next_multiple_of(8) }>::ZERO;
                for (part, c) in (form * B::WIDTH..(form + 1) * B::WIDTH).enumerate() {
                    let load = |mode: usize| pulls.0[c][mode] + load[mode][c];
                    if let Inverse::Full(inverse) = inverse {
                        let matrix = Matrix::full(&inverse[part * M * size..], size, M);
                        solved.add_product(simd, matrix, |mode, _| load(mode));
                    } else {
                        (0..M).for_each(|mode| solved.0[0][part * M + mode] = load(mode));
                    }
                }
                if let Inverse::Compact(inverse) = inverse {
                    solve_compact(simd, inverse, size, &mut solved.0[0]);
                }
                for (mode, value) in results[local].iter_mut().enumerate() {
                    (0..B::WIDTH).for_each(|c| value[form * B::WIDTH + c] = solved.0[0][c * M + mode]);
                }
            }
        }
    }
}
