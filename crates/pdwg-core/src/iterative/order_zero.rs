//! The operator K at order 0, where the face law is all the work: one cell in each of the processor's lanes.

use std::array::from_fn;

use glam::{Vec4, Vec4Swizzles};
use pdwg_solvers::{StencilBlock, prefetch};
use pulp::{Scalar, Simd, WithSimd};

use super::geometry::{Geometry, Side};
use super::kernels::{Rows, halves, join, vector};
use super::wide::{Wide, WideVector};

/// How many rows ahead memory is asked for.
const AHEAD: isize = 32;

/// (u, λ), (q, s) and εu of one cell.
type Values = [Vec4; 3];

/// The unknowns of several cells, with d for εu; or their equations.
#[derive(Clone, Copy)]
struct States<S: Simd> {
    u: WideVector<S>,
    d: WideVector<S>,
    lambda: Wide<S>,
    q: WideVector<S>,
    s: Wide<S>,
}

impl<S: Simd> States<S> {
    #[inline(always)]
    fn gather<const N: usize>(simd: S, cells: [&Values; N]) -> Self {
        let (u, lambda) = WideVector::gather(simd, |lane| cells[lane][0]);
        let (q, s) = WideVector::gather(simd, |lane| cells[lane][1]);
        let (d, _) = WideVector::gather(simd, |lane| cells[lane][2]);
        Self { u, d, lambda, q, s }
    }
}

/// The cells in the lanes.
struct Cells<S: Simd> {
    simd: S,
    own: States<S>,
    /// For λ, q and s.
    stiffness: [Wide<S>; 3],
    compliance: [Wide<S>; 3],
}

impl<S: Simd> Cells<S> {
    #[inline(always)]
    fn new(simd: S, own: States<S>, stiffness: impl Fn(usize) -> Vec4) -> Self {
        let ([lambda, q, s, _], one) = (Wide::gather(simd, stiffness), Wide::splat(simd, 1.0));
        Self { simd, own, stiffness: [lambda, q, s], compliance: [one / lambda, one / q, one / s] }
    }

    /// The cells' equations. The part d is yet to be multiplied by ε and added to that of u.
    #[inline(always)]
    fn equations<const N: usize, const M: usize, const F: usize>(
        &self,
        sides: [&[(u32, Side<M, F>)]; N],
        x: &[Values],
    ) -> States<S> {
        let (zero, zeros) = (Wide::splat(self.simd, 0.0), WideVector::splat(self.simd, 0.0));
        let mut sums = States { u: zeros, d: zeros, lambda: zero, q: zeros, s: zero };
        let counts = sides.iter().map(|sides| sides.len());
        let (fewest, most) = (counts.clone().min().unwrap_or(0), counts.max().unwrap_or(0));
        let common: [_; N] = from_fn(|lane| &sides[lane][..fewest]);
        #[expect(clippy::needless_range_loop, reason = "it indexes every lane's sides, not the lanes")]
        for index in 0..fewest {
            let ahead = 2 * AHEAD + (N * index) as isize;
            prefetch(sides[0], ahead..ahead + N as isize);
            sums = self.add_sides::<N, M, F>(sums, from_fn(|lane| &common[lane][index]), x);
        }
        // A cell with fewer sides than its fellows is filled up with sides of no area.
        let nothing = (0, Side::NOTHING);
        for index in fewest..most {
            sums = self.add_sides::<N, M, F>(
                sums,
                from_fn(|lane| sides[lane].get(index).unwrap_or(&nothing)),
                x,
            );
        }
        States { d: sums.d * self.compliance[0], u: sums.u * self.compliance[1], ..sums }
    }

    /// Adds the face law on one side of each cell. The sums for u and d are yet to be multiplied by the compliance.
    #[inline(always)]
    fn add_sides<const N: usize, const M: usize, const F: usize>(
        &self,
        sums: States<S>,
        sides: [&(u32, Side<M, F>); N],
        x: &[Values],
    ) -> States<S> {
        let Self { simd, own, stiffness: [stiff_lambda, stiff_q, stiff_s], compliance } = *self;
        // The first area lies next to the normal, so one load fetches both.
        let (n, share_lambda) = WideVector::gather(simd, |lane| {
            let Side { normal: [x, y, z], areas: [share_lambda, ..], .. } = sides[lane].1;
            Vec4::new(x, y, z, share_lambda)
        });
        let [_, share_q, share_s, area] = Wide::gather(simd, |lane| sides[lane].1.areas.into());
        let beyond = States::gather::<N>(simd, from_fn(|lane| &x[sides[lane].0 as usize]));
        let (u, d, q) = (own.u - beyond.u, own.d - beyond.d, own.q - beyond.q);
        let (lambda, s) = (own.lambda - beyond.lambda, own.s - beyond.s);

        // Area times deviation over compliance.
        let lambda = share_lambda * stiff_lambda * lambda + (area - share_lambda) * d.dot(n);
        let s = share_s * stiff_s * s - (area - share_s) * q.dot(n);
        let q = (n.cross(q) * (share_q * stiff_q) + u * (area - share_q)).cross(n);
        States {
            u: sums.u + q.cross(n),
            d: sums.d - n * lambda,
            lambda: sums.lambda + lambda,
            q: sums.q + q - n * (s * compliance[2]),
            s: sums.s - s,
        }
    }
}

/// The rows of w = Kz in one block, each multiplied by its `scales`.
pub(super) struct BlockOfK<'a, const M: usize, const F: usize> {
    pub geometry: &'a Geometry<M, F>,
    pub block: StencilBlock<'a, Side<M, F>>,
    pub z: &'a [Rows<M>],
    pub scales: &'a [Vec4],
    pub w: &'a mut [Rows<M>],
}

impl<const M: usize, const F: usize> WithSimd for BlockOfK<'_, M, F> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let (geometry, z) = (self.geometry, self.z);
        let (first, halo) = (self.block.row(0).index, self.block.halo());
        let x = self.block.gather(
            [Vec4::ZERO; 3],
            #[inline(always)]
            |row| {
                prefetch(&z[row..], 2 * AHEAD..2 * AHEAD + 1);
                // Each of the block's own rows asks for one of the halo. Asked for all at once, most are dropped.
                if let Some(&beyond) = halo.get(row.wrapping_sub(first)) {
                    prefetch(z, beyond as isize..beyond as isize + 1);
                }
                let [u_lambda, q_s] = halves(&z[row][0]);
                [u_lambda, q_s, (geometry.epsilon(row) * vector(u_lambda)).extend(0.0)]
            },
        );
        let done = match S::F32_LANES {
            8 => self.rows::<S, 8>(simd, &x, 0),
            4 => self.rows::<S, 4>(simd, &x, 0),
            _ => 0,
        };
        self.rows::<Scalar, 1>(Scalar, &x, done);
    }
}

impl<const M: usize, const F: usize> BlockOfK<'_, M, F> {
    /// Works through the rows from `start`, N at a time, and returns the first that is left over.
    #[inline(always)]
    fn rows<S: Simd, const N: usize>(&mut self, simd: S, x: &[Values], start: usize) -> usize {
        let Self { geometry, block, scales, w, .. } = self;
        let groups = w[start..].as_chunks_mut::<N>().0;
        for (local, results) in (start..).step_by(N).zip(&mut *groups) {
            let (first, own) = (block.row(local).index, &x[local..][..N]);
            let (weights, scales) = (&geometry.weights[first..][..N], &scales[first..][..N]);
            let ahead = || AHEAD..AHEAD + N as isize;
            prefetch(weights, ahead());
            prefetch(scales, ahead());
            prefetch(results, ahead());

            let own = States::gather::<N>(simd, from_fn(|lane| &own[lane]));
            let cells = Cells::new(simd, own, |lane| weights[lane].stiffness);
            let equations = cells.equations(block.entries::<N>(local), x);
            let d = equations.d.scatter(equations.lambda);
            let (u_lambda, q_s) = (equations.u.scatter(equations.lambda), equations.q.scatter(equations.s));
            for (lane, (result, scale)) in results.iter_mut().zip(scales).enumerate() {
                let d = geometry.epsilon(first + lane) * vector(d(lane));
                result[0] = join((u_lambda(lane) + d.extend(0.0)) * scale.xxxy(), q_s(lane) * scale.zzzw());
            }
        }
        start + N * groups.len()
    }
}
