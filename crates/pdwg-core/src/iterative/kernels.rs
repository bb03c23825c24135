//! The operator K and its off-diagonal blocks, tuned: the face law in four-lane single precision.
//!
//! They work on jumps, so that constants and discrete gradients, which K nearly annihilates, lose no digits.

use std::array::from_fn;
use std::ops::{Add, AddAssign, Mul, Sub};

use glam::{Vec2, Vec3A, Vec4, Vec4Swizzles};

use super::geometry::{Geometry, Side, Trace};
use super::order_zero::BlockOfK;
use crate::boundary::GlobalKind;

/// The unknowns of a cell, in the order of the face law's rows.
pub(super) type Rows<const M: usize> = [[f32; 8]; M];

pub(super) fn rows<const M: usize>(vector: &[f32]) -> &[Rows<M>] {
    vector.as_chunks().0.as_chunks().0
}

pub(super) fn rows_mut<const M: usize>(vector: &mut [f32]) -> &mut [Rows<M>] {
    vector.as_chunks_mut().0.as_chunks_mut().0
}

/// (u, λ) and (q, s).
#[inline(always)]
pub(super) fn halves(row: &[f32; 8]) -> [Vec4; 2] {
    [Vec4::from_slice(&row[..4]), Vec4::from_slice(&row[4..])]
}

#[inline(always)]
pub(super) fn join(u_lambda: Vec4, q_s: Vec4) -> [f32; 8] {
    let mut row = [0.0; 8];
    u_lambda.write_to_slice(&mut row[..4]);
    q_s.write_to_slice(&mut row[4..]);
    row
}

#[inline(always)]
pub(super) fn vector(lanes: Vec4) -> Vec3A {
    Vec3A::from_vec4(lanes)
}

/// Several sets of four lanes that go through the same sums.
#[derive(Clone, Copy)]
struct Pack<const N: usize>([Vec4; N]);

impl<const N: usize> Default for Pack<N> {
    #[inline(always)]
    fn default() -> Self {
        Self([Vec4::ZERO; N])
    }
}

impl<const N: usize> Add for Pack<N> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(from_fn(|i| self.0[i] + other.0[i]))
    }
}

impl<const N: usize> Sub for Pack<N> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(from_fn(|i| self.0[i] - other.0[i]))
    }
}

impl<const N: usize> Mul<f32> for Pack<N> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: f32) -> Self {
        Self(from_fn(|i| self.0[i] * factor))
    }
}

impl<const N: usize> AddAssign for Pack<N> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

/// A side's normal, and its area times the own and the other cell's shares of (λ, q, s).
pub(super) struct Shares {
    pub n: Vec3A,
    pub own: Vec4,
    pub rest: Vec4,
}

/// Sums over a cell's sides the lift of what `law` makes of the jump across each.
#[inline(always)]
pub(super) fn sum_over_sides<
    const M: usize,
    const F: usize,
    X: pdwg_solvers::Lanes,
    Y: pdwg_solvers::Lanes,
>(
    row: &pdwg_solvers::StencilRow<Side<M, F>>,
    x: &[[X; M]],
    law: impl Fn(&Shares, X) -> Y,
) -> [Y; M] {
    let (own, mut sums) = (&x[row.local], [Y::default(); M]);
    for (column, side) in row.entries {
        let areas = Vec4::from_array(side.areas);
        let shares = Shares { n: side.normal.into(), own: areas, rest: areas.wwww() - areas };
        for mode in Trace::<M, F>::MODES {
            let jump = side.trace.of(mode, own) - side.trace_beyond.of(mode, &x[*column as usize]);
            side.trace.lift(mode, law(&shares, jump), &mut sums);
        }
    }
    sums
}

impl<const M: usize, const F: usize> Geometry<M, F> {
    /// w = Kz, with each row then multiplied by its `scales` for (u, λ, q, s).
    pub fn apply(&self, z: &[f32], scales: &[Vec4], w: &mut [f32]) {
        if M == 1 {
            self.sides.for_each_block(rows_mut::<M>(w), |block, w| {
                pulp::Arch::new().dispatch(BlockOfK { geometry: self, block, z: rows::<M>(z), scales, w });
            });
        } else {
            self.apply_in_cells(rows::<M>(z), scales, rows_mut::<M>(w));
        }
        self.apply_border(z, scales, w);
    }

    /// The rows of the cells, at any order.
    fn apply_in_cells(&self, z: &[Rows<M>], scales: &[Vec4], w: &mut [Rows<M>]) {
        self.sides.map(
            (
                [Pack::default(); M],
                #[inline(always)]
                |row| {
                    let halves: [_; M] = from_fn(|i| halves(&z[row][i]));
                    let d = self.epsilon_times(row, from_fn(|i| vector(halves[i][0])));
                    from_fn(|i| Pack([halves[i][0], halves[i][1], d[i].extend(0.0)]))
                },
            ),
            w,
            #[inline(always)]
            |row, x, result| {
                let weights = self.weights[row.index];
                let (stiffness, compliance) = (weights.stiffness, weights.compliance());
                // Area times deviation over compliance, for λ, s and q; and their products with the normal.
                let sums = sum_over_sides(
                    &row,
                    x,
                    #[inline(always)]
                    |&Shares { n, own, rest }, Pack([u_lambda, q_s, d])| {
                        let (penalty, q) = (own * stiffness, vector(q_s));
                        let lambda = penalty.x * u_lambda.w + rest.x * vector(d).dot(n);
                        let s = penalty.z * q_s.w - rest.z * q.dot(n);
                        let q = (n.cross(q) * penalty.y + vector(u_lambda) * rest.y).cross(n);
                        Pack([
                            n.extend(1.0) * lambda,
                            n.extend(1.0) * s,
                            q.extend(0.0),
                            q.cross(n).extend(0.0),
                        ])
                    },
                );
                let mut d = from_fn(|i| vector(sums[i].0[0]) * -compliance.x);
                let mut u_lambda: [Vec4; M] =
                    from_fn(|i| (vector(sums[i].0[3]) * compliance.y).extend(sums[i].0[0].w));
                let mut q_s: [Vec4; M] =
                    from_fn(|i| sums[i].0[2] - sums[i].0[1] * compliance.zzzz().with_w(1.0));
                for (i, gradients) in self.gradient(row.index).iter().enumerate() {
                    for (&gradient, Pack([own_u_lambda, own_q_s, own_d])) in
                        gradients.iter().zip(x[row.local])
                    {
                        let (u, q) = (vector(own_u_lambda), vector(own_q_s));
                        d[i] += gradient * own_u_lambda.w;
                        u_lambda[i] += gradient.cross(q).extend(-gradient.dot(vector(own_d)));
                        q_s[i] += (gradient.cross(u) + gradient * own_q_s.w).extend(-gradient.dot(q));
                    }
                }
                let (d, scale) = (self.epsilon_times(row.index, d), scales[row.index]);
                *result =
                    from_fn(|i| join((u_lambda[i] + d[i].extend(0.0)) * scale.xxxy(), q_s[i] * scale.zzzw()));
            },
        );
    }

    /// Sets the rows of the global unknowns, and adds what the loops' unknowns give the cells.
    fn apply_border(&self, z: &[f32], scales: &[Vec4], w: &mut [f32]) {
        let scale = |index: usize| f64::from(scales[index / (8 * M)][[0, 0, 0, 1, 2, 2, 2, 3][index % 8]]);
        for column in &self.globals {
            let value = f64::from(z[column.index]);
            let others: f64 = column.entries.iter().map(|&(index, entry)| entry * f64::from(z[index])).sum();
            w[column.index] = (scale(column.index) * (column.diagonal * value + others)) as f32;
            // The constants reach the cells through the sides, but a loop's ζ varies from face to face.
            if matches!(column.kind, GlobalKind::Loop(_)) {
                for &(index, entry) in
                    column.entries.iter().filter(|(index, _)| index / (8 * M) < self.layout.cells)
                {
                    w[index] += (scale(index) * entry * value) as f32;
                }
            }
        }
    }

    /// Hands each cell its part of (ψ₀, ∇_w s), where s is the second lane of `potentials`.
    pub fn gradient_of_s(
        &self,
        potentials: &[[Vec2; M]],
        results: &mut [[Vec3A; M]],
        finish: impl Fn(usize, [Vec3A; M]) -> [Vec3A; M] + Sync,
    ) {
        self.sides.map(
            ([0.0; M], |row| from_fn(|i| potentials[row][i].y)),
            results,
            #[inline(always)]
            |row, s, result| {
                let mut sums = sum_over_sides(&row, s, |side, jump: f32| side.n * (-side.own.z * jump));
                for (sum, gradients) in sums.iter_mut().zip(self.gradient(row.index)) {
                    gradients.iter().zip(s[row.local]).for_each(|(&gradient, s)| *sum += gradient * s);
                }
                *result = finish(row.index, sums);
            },
        );
    }

    /// Hands each cell its part of (v, ε∇_w λ + ∇_w×q), where λ is the first lane of `potentials`.
    pub fn field_of_multipliers(
        &self,
        (potentials, q): (&[[Vec2; M]], &[[Vec3A; M]]),
        results: &mut [[Vec3A; M]],
        finish: impl Fn(usize, [Vec3A; M]) -> [Vec3A; M] + Sync,
    ) {
        self.sides.map(
            ([Vec4::ZERO; M], |row| from_fn(|i| q[row][i].extend(potentials[row][i].x))),
            results,
            #[inline(always)]
            |row, x, result| {
                let mut sums = sum_over_sides(&row, x, |&Shares { n, own, .. }, jump: Vec4| {
                    Pack([n.extend(0.0) * (-own.x * jump.w), vector(jump).cross(n).extend(0.0) * own.y])
                });
                for (sum, gradients) in sums.iter_mut().zip(self.gradient(row.index)) {
                    for (&gradient, x) in gradients.iter().zip(x[row.local]) {
                        *sum += Pack([gradient.extend(0.0) * x.w, gradient.cross(vector(x)).extend(0.0)]);
                    }
                }
                let d = self.epsilon_times(row.index, from_fn(|i| vector(sums[i].0[0])));
                *result = finish(row.index, from_fn(|i| d[i] + vector(sums[i].0[1])));
            },
        );
    }
}
