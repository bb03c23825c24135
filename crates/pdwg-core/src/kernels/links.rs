//! The [links](crate::space::Links) of one bent cell, in single precision.

use glam::{Vec3A, Vec4};
use pdwg_solvers::vectorised;

use super::epsilons::Epsilons;
use crate::space::{Link, MOST_MODES};

type Eight = [f32; 8];

/// A row has four lanes for each component of each polynomial: what u gives to three, and what d gives to the fourth.
const fn width(modes: usize) -> usize {
    (12 * modes).div_ceil(8)
}

#[inline(always)]
fn multiply_add(a: &Eight, b: &Eight, c: &Eight) -> Eight {
    let mut result = *c;
    for lane in 0..8 {
        result[lane] += a[lane] * b[lane];
    }
    result
}

pub(super) struct CellLinks(Vec<Eight>);

impl CellLinks {
    pub fn with_capacity(rows: usize, modes: usize) -> Self {
        Self(Vec::with_capacity(rows * width(modes)))
    }

    /// Appends rows, times a factor.
    pub fn extend(&mut self, links: &[Link], modes: usize, scale: f64) {
        for row in links.chunks_exact(modes) {
            let start = self.0.len();
            self.0.resize(start + width(modes), [0.0; 8]);
            let lanes =
                row.iter().flat_map(|Link { u, d }| (0..3).map(|c| [u[(0, c)], u[(1, c)], u[(2, c)], d[c]]));
            for (place, lanes) in self.0[start..].as_flattened_mut().as_chunks_mut().0.iter_mut().zip(lanes) {
                *place = lanes.map(|entry| (entry * scale) as f32);
            }
        }
    }

    pub fn rows(&self, modes: usize) -> usize {
        self.0.len() / width(modes)
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.0[..])
    }

    /// Each row times the coefficients of u and of d.
    #[inline(always)]
    pub fn times<const M: usize>(&self, [u, d]: &[[Vec3A; M]; 2], images: &mut [Vec4]) {
        let spread = &mut [[0.0; 8]; width(MOST_MODES)][..width(M)];
        for (index, lanes) in spread.as_flattened_mut().as_chunks_mut::<4>().0[..3 * M].iter_mut().enumerate()
        {
            let (u, d) = (u[index / 3][index % 3], d[index / 3][index % 3]);
            *lanes = [u, u, u, d];
        }
        for (row, image) in self.0.chunks_exact(width(M)).zip(images) {
            // Two sums, so that one need not wait for the other.
            let mut sums = [[0.0; 8]; 2];
            for i in 0..width(M) {
                sums = [sums[1], multiply_add(&row[i], &spread[i], &sums[0])];
            }
            let sums = multiply_add(&sums[0], &[1.0; 8], &sums[1]);
            *image = Vec4::from_slice(&sums[..4]) + Vec4::from_slice(&sums[4..]);
        }
    }

    /// The equations of u in a row, which those of d have joined. It stays out of the code of the usual kernels.
    #[inline(never)]
    pub fn equations_of_u<const M: usize>(
        &self,
        epsilon: &Epsilons,
        row: usize,
        values: &[Vec4],
    ) -> [Vec3A; M] {
        let [u, d] = vectorised(
            #[inline(always)]
            || self.transposed::<M>(values),
        );
        let d = epsilon.times(row, d);
        std::array::from_fn(|i| u[i] + d[i])
    }

    /// The transpose: the equations of u and of d, from a value for each row.
    #[inline(always)]
    pub fn transposed<const M: usize>(&self, values: &[Vec4]) -> [[Vec3A; M]; 2] {
        let sums = &mut [[0.0; 8]; width(MOST_MODES)][..width(M)];
        for (row, value) in self.0.chunks_exact(width(M)).zip(values) {
            let twice = [value.x, value.y, value.z, value.w, value.x, value.y, value.z, value.w];
            for i in 0..width(M) {
                sums[i] = multiply_add(&row[i], &twice, &sums[i]);
            }
        }
        let mut equations = [[Vec3A::ZERO; M]; 2];
        for (index, [x, y, z, w]) in sums.as_flattened().as_chunks::<4>().0[..3 * M].iter().enumerate() {
            (equations[0][index / 3][index % 3], equations[1][index / 3][index % 3]) = (x + y + z, *w);
        }
        equations
    }
}
