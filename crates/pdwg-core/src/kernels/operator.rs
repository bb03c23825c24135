//! The operator K.

use std::array::from_fn;

use glam::{Vec4, Vec4Swizzles};

use super::geometry::Geometry;
use super::lanes::{Pack, halves, join, vector};
use super::order_zero::BlockOfK;
use super::traces::{at_order, sum_over_sides};
use crate::scheme::{State, derivatives, stiffen_s};

/// w = Kz, with each row then multiplied by its `scales` for (u, λ, q, s).
pub(crate) fn apply(geometry: &Geometry, z: &[f32], scales: &[Vec4], w: &mut [f32]) {
    at_order!(geometry, in_cells(geometry, z.as_chunks().0, scales, w.as_chunks_mut().0));
    on_border(geometry, z, scales, w);
}

fn in_cells<const M: usize, const F: usize, const A: bool>(
    geometry: &Geometry,
    z: &[[f32; 8]],
    scales: &[Vec4],
    w: &mut [[f32; 8]],
) {
    if const { !A } {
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
            from_fn(|i| Pack([halves[i][0], halves[i][1], d[i].extend(geometry.omega(row))]))
        },
        w.as_chunks_mut::<M>().0,
        #[inline(always)]
        |row, x, result| {
            let omega = geometry.omega(row.index);
            let mut sums = sum_over_sides::<M, F, A, _, _>(
                geometry,
                &row,
                x,
                #[inline(always)]
                |law, [own, beyond]: [Pack<3>; 2], first| {
                    let jump = State {
                        m: own.state(omega).m - beyond.state(first.0[2].w).m,
                        ..(own - beyond).state(0.0)
                    };
                    Pack::of(law.response(&law.tension(&jump)), omega)
                },
            );
            for (sum, gradients) in sums.iter_mut().zip(geometry.gradient(row.index).as_chunks::<M>().0) {
                for (&gradient, own) in gradients.iter().zip(&x[row.local]) {
                    *sum += Pack::of(derivatives(gradient, &own.state(omega)), omega);
                }
            }
            let rho = geometry.weights[row.index].rho;
            for gradients in geometry.gradient(row.index).as_chunks::<M>().0 {
                let weight = geometry.stiffening * rho.z / rho.w;
                stiffen_s(
                    gradients,
                    weight,
                    |j| x[row.local][j].0[1].w,
                    |j, term| sums[j].0[1] += Vec4::W * term,
                );
            }
            let d: [_; M] = geometry.epsilon_times(row.index, from_fn(|i| vector(sums[i].0[2])));
            let scale = scales[row.index];
            *result = from_fn(|i| {
                join((sums[i].0[0] + d[i].extend(0.0)) * scale.xxxy(), sums[i].0[1] * scale.zzzw())
            });
        },
    );
}

/// Sets the rows of the global unknowns, and adds what they give the cells other than through the sides.
fn on_border(geometry: &Geometry, z: &[f32], scales: &[Vec4], w: &mut [f32]) {
    let width = 8 * geometry.modes;
    let scale = |index: usize| f64::from(scales[index / width][[0, 0, 0, 1, 2, 2, 2, 3][index % 8]]);
    for column in &geometry.globals {
        let value = f64::from(z[column.index]);
        let others: f64 = column.entries.iter().map(|&(index, entry)| entry * f64::from(z[index])).sum();
        w[column.index] = (scale(column.index) * (column.diagonal * value + others)) as f32;
        if !column.is_face_value {
            let in_cells = column.entries.iter().filter(|(index, _)| *index < width * geometry.layout.cells);
            in_cells.for_each(|&(index, entry)| w[index] += (scale(index) * entry * value) as f32);
        }
    }
}
