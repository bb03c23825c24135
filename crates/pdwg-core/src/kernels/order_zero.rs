//! The operator K at order 0, where the face law is all the work: one cell in each of the processor's lanes.

use std::array::from_fn;

use glam::{Vec4, Vec4Swizzles};
use pdwg_solvers::{StencilBlock, prefetch};
use pulp::{Scalar, Simd, WithSimd};

use super::geometry::Geometry;
use super::lanes::{halves, join, vector};
use super::side::Side;
use super::wide::{Wide, WideVector};
use crate::scheme::{FaceLaw, Spring, State};

/// How many rows ahead memory is asked for.
const AHEAD: isize = 32;

/// (u, λ), (q, s) and (εu, ω) of one cell.
type Values = [Vec4; 3];

#[inline(always)]
fn gather<S: Simd, const N: usize>(simd: S, cells: [&Values; N]) -> State<WideVector<S>> {
    let (u, lambda) = WideVector::gather(simd, |lane| cells[lane][0]);
    let (q, s) = WideVector::gather(simd, |lane| cells[lane][1]);
    let (d, omega) = WideVector::gather(simd, |lane| cells[lane][2]);
    State { u, d, lambda, q, m: q * omega, s }
}

/// The cells in the lanes.
struct Cells<S: Simd> {
    simd: S,
    own: State<WideVector<S>>,
    /// For λ, q and s.
    rho: [Wide<S>; 4],
}

impl<S: Simd> Cells<S> {
    #[inline(always)]
    fn equations<const N: usize>(&self, sides: [&[(u32, Side)]; N], x: &[Values]) -> State<WideVector<S>> {
        let mut sums = WideVector::zero_state(self.simd);
        let counts = sides.iter().map(|sides| sides.len());
        let (fewest, most) = (counts.clone().min().unwrap_or(0), counts.max().unwrap_or(0));
        let common: [_; N] = from_fn(|lane| &sides[lane][..fewest]);
        #[expect(clippy::needless_range_loop, reason = "it indexes every lane's sides, not the lanes")]
        for index in 0..fewest {
            let ahead = 2 * AHEAD + (N * index) as isize;
            prefetch(sides[0], ahead..ahead + N as isize);
            sums = sums + self.response::<N>(from_fn(|lane| &common[lane][index]), x);
        }
        // A cell with fewer sides than its fellows is filled up with sides of no area.
        let nothing = (0, Side::NOTHING);
        for index in fewest..most {
            sums = sums + self.response::<N>(from_fn(|lane| sides[lane].get(index).unwrap_or(&nothing)), x);
        }
        sums
    }

    /// The face law on one side of each cell.
    #[inline(always)]
    fn response<const N: usize>(&self, sides: [&(u32, Side); N], x: &[Values]) -> State<WideVector<S>> {
        let Self { simd, own, rho } = *self;
        let (normal, closeness) = WideVector::gather(simd, |lane| {
            let Side { normal: [x, y, z], closeness, .. } = sides[lane].1;
            Vec4::new(x, y, z, closeness)
        });
        let areas = Wide::gather(simd, |lane| sides[lane].1.areas.into());
        let law = FaceLaw {
            normal,
            lambda: spring(rho[0] * closeness, areas[0], areas[3]),
            q: spring(rho[1] * closeness, areas[1], areas[3]),
            s: spring(rho[2] * closeness, areas[2], areas[3]),
            q_tensors: None,
        };
        law.response(&law.tension(&(own - gather::<S, N>(simd, from_fn(|lane| &x[sides[lane].0 as usize])))))
    }
}

/// The spring over a whole area, of which a side of stiffness `own` has this `share`.
#[inline(always)]
fn spring<S: Simd>(own: Wide<S>, share: Wide<S>, area: Wide<S>) -> Spring<Wide<S>> {
    Spring { compliance: own.recip(), stiffness: share * own, uptake: area - share }
}

/// The rows of w = Kz in one block, each multiplied by its `scales`.
pub(super) struct BlockOfK<'a> {
    pub geometry: &'a Geometry,
    pub block: StencilBlock<'a, Side>,
    pub z: &'a [[f32; 8]],
    pub scales: &'a [Vec4],
    pub w: &'a mut [[f32; 8]],
}

impl WithSimd for BlockOfK<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let (geometry, z, trial) = (self.geometry, self.z, self.geometry.trial());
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
                let [u_lambda, q_s] = halves(&z[row]);
                [u_lambda, q_s, (trial.mean(row) * vector(u_lambda)).extend(geometry.omega(row))]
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

impl BlockOfK<'_> {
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

            let omega = Wide::gather(simd, |lane| own[lane][2])[3];
            let own = gather::<S, N>(simd, from_fn(|lane| &own[lane]));
            let cells = Cells { simd, own, rho: Wide::gather(simd, |lane| weights[lane].rho) };
            let equations = cells.equations(block.entries::<N>(local), x);
            let d = equations.d.scatter(equations.lambda);
            let (u_lambda, q_s) = (
                equations.u.scatter(equations.lambda),
                (equations.q + equations.m * omega).scatter(equations.s),
            );
            for (lane, (result, scale)) in results.iter_mut().zip(scales).enumerate() {
                let d = geometry.epsilon(first + lane) * vector(d(lane));
                *result = join((u_lambda(lane) + d.extend(0.0)) * scale.xxxy(), q_s(lane) * scale.zzzw());
            }
        }
        start + N * groups.len()
    }
}
