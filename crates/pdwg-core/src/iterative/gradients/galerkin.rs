//! The block Q of q, restricted to the range of the gradients G.

use std::ops::Range;

use pdwg_mesh::{Shape, Vec3};
use pdwg_solvers::{Accumulator, Sparse, parallel};

use super::Gradient;
use crate::System;
use crate::iterative::geometry::{Geometry, Trace, widen};

/// A diagonal `block` of GᵀQG, with entries only for the pairs of functions that `couples` picks, which must lie in
/// it. It is in double precision because the large tangential weights must cancel.
pub(super) fn galerkin<const M: usize, const F: usize>(
    system: &System,
    geometry: &Geometry<M, F>,
    gradients: &Sparse<Gradient<M>>,
    block: Range<usize>,
    couples: impl Fn(usize, usize) -> bool + Sync,
) -> Sparse {
    let (cells, nodes, columns) = (gradients.shape().0, block.len(), gradients.by_column());
    let is_tetrahedron = parallel::collect(cells, |row| {
        system.mesh().cell_shape(geometry.layout.cell(row)) == Shape::Tetrahedron
    });

    Sparse::new(
        (nodes, nodes),
        || Accumulator::new(nodes),
        |node, sums, entries| {
            let function = block.start + node;
            let mut add = |row: usize, load: &[Vec3; M]| {
                for (other, gradient) in
                    gradients.row(row).iter().filter(|(other, _)| couples(function, *other as usize))
                {
                    sums.add(
                        other - block.start as u32,
                        (0..M).map(|i| load[i].dot(&widen(gradient[i]))).sum(),
                    );
                }
            };
            for (row, gradient) in columns.column(function) {
                let gradient = gradient.map(widen);
                // Between tetrahedra the gradients have no tangential jump.
                let jumps = |beyond: Option<usize>| {
                    !(is_tetrahedron[row]
                        && beyond.is_some_and(|beyond| is_tetrahedron.get(beyond) == Some(&true)))
                };
                add(row, &geometry.curl_block_within(row, &gradient, jumps));
                for (beyond, side) in geometry.sides.row(row) {
                    let Some(beyond) = beyond.filter(|&column| column < cells && jumps(beyond)) else {
                        continue;
                    };
                    let (weight, mut load) = (geometry.jump_weight(row, side), [Vec3::zeros(); M]);
                    for mode in Trace::<M, F>::MODES {
                        side.trace_beyond.lift_precisely(
                            mode,
                            -weight * side.trace.precisely_of(mode, &gradient),
                            &mut load,
                        );
                    }
                    add(beyond, &load);
                }
            }
            entries.extend(finished_row(node, sums));
        },
    )
}

/// Constants have no gradient. A slightly heavier diagonal keeps rounding errors from exciting them.
pub(super) fn finished_row(row: usize, sums: &mut Accumulator) -> impl Iterator<Item = (u32, f64)> {
    sums.drain()
        .map(move |(column, sum)| (column, if column as usize == row { sum * (1.0 + 1e-7) } else { sum }))
}
