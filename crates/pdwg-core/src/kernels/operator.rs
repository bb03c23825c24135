//! The operator K.

use std::array::from_fn;

use glam::{Vec4, Vec4Swizzles};

use super::geometry::Geometry;
use super::lanes::{Pack, halves, join, vector};
use super::order_zero::BlockOfK;
use super::traces::{at_order, sum_over_sides};
use crate::scheme::{derivatives, slot};

/// w = Kz, with each row then multiplied by its `scales` for (u, λ, q, s).
pub(crate) fn apply(geometry: &Geometry, z: &[f32], scales: &[Vec4], w: &mut [f32]) {
    at_order!(geometry.modes, in_cells(geometry, z.as_chunks().0, scales, w.as_chunks_mut().0));
    on_border(geometry, z, scales, w);
}

fn in_cells<const M: usize, const F: usize>(
    geometry: &Geometry,
    z: &[[f32; 8]],
    scales: &[Vec4],
    w: &mut [[f32; 8]],
) {
    if const { M == 1 } {
        return geometry.sides.for_each_block(w, |block, w| {
            pulp::Arch::new().dispatch(BlockOfK { geometry, block, z, scales, w });
        });
    }
    let z = z.as_chunks::<M>().0;
    geometry.sides.map(
        [Pack::default(); M],
        #[inline(always)]
        |row| {
            let halves: [_; M] = from_fn(|i| halves(&z[row][i]));
            let d: [_; M] = geometry.epsilon_times(row, from_fn(|i| vector(halves[i][0])));
            from_fn(|i| Pack([halves[i][0], halves[i][1], d[i].extend(0.0)]))
        },
        w.as_chunks_mut::<M>().0,
        #[inline(always)]
        |row, x, result| {
            let mut sums = sum_over_sides::<M, F, _, _>(
                geometry,
                &row,
                x,
                #[inline(always)]
                |law, jump: Pack<3>| Pack::of(law.response(&law.tension(&jump.state()))),
            );
            for (sum, gradients) in sums.iter_mut().zip(geometry.gradient(row.index).as_chunks::<M>().0) {
                for (&gradient, own) in gradients.iter().zip(&x[row.local]) {
                    *sum += Pack::of(derivatives(gradient, &own.state()));
                }
            }
            let d: [_; M] = geometry.epsilon_times(row.index, from_fn(|i| vector(sums[i].0[2])));
            let scale = scales[row.index];
            *result = from_fn(|i| {
                join((sums[i].0[0] + d[i].extend(0.0)) * scale.xxxy(), sums[i].0[1] * scale.zzzw())
            });
        },
    );
}

/// Sets the rows of the global unknowns, and adds what the loops' unknowns give the cells.
fn on_border(geometry: &Geometry, z: &[f32], scales: &[Vec4], w: &mut [f32]) {
    let width = 8 * geometry.modes;
    let scale = |index: usize| f64::from(scales[index / width][[0, 0, 0, 1, 2, 2, 2, 3][index % 8]]);
    for column in &geometry.globals {
        let value = f64::from(z[column.index]);
        let others: f64 = column.entries.iter().map(|&(index, entry)| entry * f64::from(z[index])).sum();
        w[column.index] = (scale(column.index) * (column.diagonal * value + others)) as f32;
        // The constants reach the cells through the sides, but a loop's ζ varies from face to face.
        if column.slot() == slot::Q {
            let in_cells = column.entries.iter().filter(|(index, _)| *index < width * geometry.layout.cells);
            in_cells.for_each(|&(index, entry)| w[index] += (scale(index) * entry * value) as f32);
        }
    }
}
