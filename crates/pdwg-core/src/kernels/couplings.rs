//! The blocks of K off the diagonal, through which the preconditioner hands one block's result to the next.
//!
//! Each calls the whole scheme on a state with only some unknowns, and the compiler drops what is not read.

use glam::{Vec2, Vec3A, Vec4};
use pdwg_solvers::StencilRow;
use pulp::Simd;

use super::geometry::Geometry;
use super::lanes::vector;
use super::products::{Columns, lane_starts};
use super::side::Side;
use super::traces::{Cells, Kernel, OnFacet};
use super::wide::{Wide, WideVector};
use crate::scheme::{FaceLaw, State, Vector, derivatives};

/// The jump across a side in some functions, which `x` gives by row, polynomial and function.
#[inline(always)]
fn jump<S: Simd, const M: usize, const F: usize, const P: usize, const C: usize>(
    cells: Cells<S, M, F, P>,
    (row, index): (&StencilRow<Side>, usize),
    [own, beyond]: [u32; 2],
    x: impl Fn(usize, usize, usize) -> f32,
) -> OnFacet<C> {
    let mut jump: OnFacet<C> = cells.trace(own, |mode, c| x(row.index, mode, c));
    if let Some(column) = cells.block.column(row.entries[index].0) {
        let beyond: OnFacet<C> = cells.trace(beyond, |mode, c| x(column, mode, c));
        jump.0
            .as_flattened_mut()
            .iter_mut()
            .zip(beyond.0.as_flattened())
            .for_each(|(own, beyond)| *own -= beyond);
    }
    jump
}

/// (ωψ₀, ∇_w s), where s is the second lane of `potentials`. `finish` gets each row, polynomial and result.
pub(crate) fn gradient_of_s(
    geometry: &Geometry,
    potentials: &[Vec2],
    results: &mut [Vec3A],
    finish: impl Fn(usize, usize, Vec3A) -> Vec3A + Sync,
) {
    let kernel = GradientOfS { potentials, finish };
    match (geometry.modes, geometry.is_anisotropic()) {
        (1, false) => kernel.among_constants::<false>(geometry, results),
        (1, true) => kernel.among_constants::<true>(geometry, results),
        _ => kernel.run(geometry, results),
    }
}

struct GradientOfS<'a, T> {
    potentials: &'a [Vec2],
    finish: T,
}

#[inline(always)]
fn response_to_s<V: Vector>(law: &FaceLaw<V>, s: V::Number, zero: State<V>) -> V {
    law.response_to_s(law.stretch(&State { s, ..zero }).s)
}

impl<T: Fn(usize, usize, Vec3A) -> Vec3A + Sync> GradientOfS<'_, T> {
    fn among_constants<const A: bool>(&self, geometry: &Geometry, results: &mut [Vec3A]) {
        geometry.sides.map(
            0.0,
            |row| self.potentials[row].y,
            results,
            #[inline(always)]
            |row, s, result| {
                let mut sum = Vec3A::ZERO;
                geometry.visit_laws::<A>(&row, |law, beyond| {
                    sum += response_to_s(law, s[row.local] - s[beyond], State::default())
                });
                *result = (self.finish)(row.index, row.index, sum * geometry.omega(row.index));
            },
        );
    }
}

impl<T: Fn(usize, usize, Vec3A) -> Vec3A + Sync> Kernel for GradientOfS<'_, T> {
    type Result = Vec3A;

    #[inline(always)]
    fn on_block<S: Simd, const M: usize, const F: usize, const P: usize>(
        &self,
        cells @ Cells { simd, geometry, block }: Cells<S, M, F, P>,
        results: &mut [[Vec3A; M]],
    ) {
        let (potentials, zero) = (self.potentials.as_chunks::<M>().0, WideVector::zero_state(simd));
        for (local, result) in results.iter_mut().enumerate() {
            let (row, mut sums) = (block.row(local), Columns::<3, P>::ZERO);
            for index in 0..row.entries.len() {
                let ((law, traces), mut terms) = (cells.side::<false>(&row, index), Columns::ZERO);
                let jump = jump(cells, (&row, index), traces, |row, mode, _| potentials[row][mode].y);
                for at in lane_starts::<S>(F) {
                    let [s] = jump.get(simd, at);
                    terms.set(at, response_to_s(&law, s, zero).0);
                }
                cells.lift(traces[0], &terms, &mut sums);
            }
            for axis in 0..if row.index < geometry.layout.cells { 3 } else { 0 } {
                let slope = cells.derivative(row.index, axis, |mode, _| potentials[row.index][mode].y);
                for at in lane_starts::<S>(M - F) {
                    let [s] = slope.get(simd, at);
                    sums.add(
                        simd,
                        at,
                        derivatives(cells.axis(row.index, axis, at), &State { s, ..zero }).m.0,
                    );
                }
            }
            sums.write_vectors(simd, result);
            for (at, result) in (row.index * M..).zip(result) {
                *result = (self.finish)(row.index, at, *result * geometry.omega(row.index));
            }
        }
    }
}

/// (v, ε∇_w λ + ∇_w×q), where λ is the first lane of `potentials`.
pub(crate) fn field_of_multipliers(
    geometry: &Geometry,
    potentials: &[Vec2],
    q: &[Vec3A],
    results: &mut [Vec3A],
    finish: impl Fn(usize, usize, Vec3A) -> Vec3A + Sync,
) {
    if geometry.modes > 1 && geometry.is_plain() {
        return FieldOfMultipliers::<_, true> { potentials, q, finish }.run(geometry, results);
    }
    let kernel = FieldOfMultipliers::<_, false> { potentials, q, finish };
    match (geometry.modes, geometry.is_anisotropic()) {
        (1, false) => kernel.among_constants::<false>(geometry, results),
        (1, true) => kernel.among_constants::<true>(geometry, results),
        _ => kernel.run(geometry, results),
    }
}

#[inline(always)]
fn multipliers<S: Simd>(simd: S, [x, y, z, lambda]: [Wide<S>; 4]) -> State<WideVector<S>> {
    State { q: WideVector([x, y, z]), lambda, ..WideVector::zero_state(simd) }
}

struct FieldOfMultipliers<'a, T, const PLAIN: bool> {
    potentials: &'a [Vec2],
    q: &'a [Vec3A],
    finish: T,
}

impl<T: Fn(usize, usize, Vec3A) -> Vec3A + Sync> FieldOfMultipliers<'_, T, false> {
    fn among_constants<const A: bool>(&self, geometry: &Geometry, results: &mut [Vec3A]) {
        let respond = |law: &FaceLaw<Vec3A>, jump: Vec4| {
            law.response(&law.stretch(&State { q: vector(jump), lambda: jump.w, ..State::default() }))
        };
        geometry.sides.map(
            Vec4::ZERO,
            |row| self.q[row].extend(self.potentials[row].x),
            results,
            #[inline(always)]
            |row, x, result| {
                let (own, mut u, mut d) = (x[row.local], Vec3A::ZERO, Vec3A::ZERO);
                if let Some(links) = geometry.bent.links(row.index) {
                    let mut values = Vec::with_capacity(links.rows(1));
                    values.push(own);
                    geometry.visit_laws::<A>(&row, |law, beyond| {
                        let response = respond(law, own - x[beyond]);
                        values.push(response.u.extend(response.d.dot(law.normal)));
                    });
                    [[u], [d]] = links.transposed(&values);
                } else {
                    geometry.visit_laws::<A>(
                        &row,
                        #[inline(always)]
                        |law, beyond| {
                            let response = respond(law, own - x[beyond]);
                            (u, d) = (u + response.u, d + response.d);
                        },
                    );
                }
                *result = (self.finish)(row.index, row.index, *geometry.epsilon(row.index) * d + u);
            },
        );
    }
}

impl<T: Fn(usize, usize, Vec3A) -> Vec3A + Sync, const PLAIN: bool> Kernel
    for FieldOfMultipliers<'_, T, PLAIN>
{
    type Result = Vec3A;

    #[inline(always)]
    fn on_block<S: Simd, const M: usize, const F: usize, const P: usize>(
        &self,
        cells @ Cells { simd, geometry, block }: Cells<S, M, F, P>,
        results: &mut [[Vec3A; M]],
    ) {
        let (potentials, q) = (self.potentials.as_chunks::<M>().0, self.q.as_chunks::<M>().0);
        let x =
            |row: usize, mode: usize, c: usize| if c < 3 { q[row][mode][c] } else { potentials[row][mode].x };
        for (local, result) in results.iter_mut().enumerate() {
            let (row, mut sums, mut values) = (block.row(local), Columns::<3, P>::ZERO, Vec::new());
            let ((epsilon, mut of_d), links) = (
                geometry.epsilon_or_room::<PLAIN, P>(row.index),
                geometry.bent.links(row.index).filter(|_| !PLAIN),
            );
            if let Some(links) = links {
                values.reserve(links.rows(M));
                values.extend(
                    q[row.index].iter().zip(&potentials[row.index]).map(|(q, both)| q.extend(both.x)),
                );
            }
            for index in 0..row.entries.len() {
                let (law, traces) = cells.side::<PLAIN>(&row, index);
                let (jump, [mut terms, mut terms_of_d]) =
                    (jump(cells, (&row, index), traces, x), [Columns::ZERO; 2]);
                for at in lane_starts::<S>(F) {
                    let State { u, d, .. } =
                        law.response(&law.stretch(&multipliers(simd, jump.get(simd, at))));
                    terms.set(at, (u + d.times(&epsilon)).0);
                    terms_of_d.set(at, d.0);
                    if links.is_some() {
                        u.append(d.dot(&law.normal), F - at, &mut values);
                    }
                }
                cells.lift(traces[0], &terms, &mut sums);
                if !PLAIN && let Some(sums) = &mut of_d {
                    cells.lift(traces[0], &terms_of_d, sums);
                }
            }
            for axis in 0..if row.index < geometry.layout.cells { 3 } else { 0 } {
                let slope = cells.derivative(row.index, axis, |mode, c| x(row.index, mode, c));
                for at in lane_starts::<S>(M - F) {
                    let State { u, d, .. } =
                        derivatives(cells.axis(row.index, axis, at), &multipliers(simd, slope.get(simd, at)));
                    sums.add(simd, at, (u + d.times(&epsilon)).0);
                    if !PLAIN && let Some(sums) = &mut of_d {
                        sums.add(simd, at, d.0);
                    }
                }
            }
            sums.write_vectors(simd, result);
            if let Some(links) = links {
                *result = links.equations_of_u(&geometry.epsilon, row.index, &values);
            } else if let Some(of_d) = of_d {
                result
                    .iter_mut()
                    .zip(geometry.epsilon.times::<M>(row.index, of_d.vectors()))
                    .for_each(|(u, d)| *u += d);
            }
            for (at, result) in (row.index * M..).zip(result) {
                *result = (self.finish)(row.index, at, *result);
            }
        }
    }
}
