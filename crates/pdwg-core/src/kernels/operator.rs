//! The operator K.

use std::array::from_fn;

use glam::{Mat3A, Vec3A, Vec4, Vec4Swizzles};
use pdwg_solvers::{StencilRow, parallel};
use pulp::Simd;

use super::bent::{Images, Walk};
use super::geometry::{Geometry, GlobalColumn};
use super::lanes::{halves, join, vector};
use super::order_zero::BlockOfK;
use super::products::{Columns, lane_starts};
use super::side::Side;
use super::traces::{Cells, Kernel, OnFacet, at_order};
use super::wide::{Wide, WideVector};
use crate::scheme::{State, Vector, derivatives, slot, stiffening_of_s};

/// w = Kz, with each row then multiplied by its `scales` for (u, λ, q, s).
pub(crate) fn apply(geometry: &Geometry, z: &[f32], scales: &[Vec4], w: &mut [f32]) {
    let (rows, results) = (z.as_chunks().0, w.as_chunks_mut().0);
    if geometry.modes > 1 {
        at_order!(geometry.modes, in_cells(geometry, rows, scales, results));
    } else {
        if !geometry.is_anisotropic() {
            geometry.sides.for_each_block(results, |block, w| {
                pulp::Arch::new().dispatch(BlockOfK { geometry, block, z: rows, scales, w });
            });
        }
        if geometry.is_anisotropic() || !geometry.bent.is_empty() {
            in_cells::<1, 1, 8>(geometry, rows, scales, results);
        }
    }
    on_border(geometry, z, scales, w);
    geometry.layout.halo.clear(w);
}

fn in_cells<const M: usize, const F: usize, const P: usize>(
    geometry: &Geometry,
    z: &[[f32; 8]],
    scales: &[Vec4],
    w: &mut [[f32; 8]],
) {
    let fields = |row: usize| {
        let u: [_; M] = from_fn(|i| vector(halves(&z[row * M + i])[0]));
        [u, geometry.trial().times(row, u)]
    };
    let d = parallel::collect(if geometry.trial().varies() { geometry.layout.rows } else { 0 }, |row| {
        fields(row)[1]
    });
    let (d, images) = (d.as_flattened(), geometry.bent.images(fields));
    if M > 1 && geometry.is_plain() {
        Operator::<true> { z, d, images, scales }.run_at::<M, F, P>(geometry, w);
    } else {
        Operator::<false> { z, d, images, scales }.run_at::<M, F, P>(geometry, w);
    }
}

/// If the geometry is `PLAIN`, the branches for anything else are left out, and more of the work stays in registers.
struct Operator<'a, const PLAIN: bool> {
    z: &'a [[f32; 8]],
    /// The projection of εu, if ε varies within some cell.
    d: &'a [Vec3A],
    images: Images,
    scales: &'a [Vec4],
}

/// The equations of a cell.
struct Equations<const P: usize> {
    sums: Columns<8, P>,
    /// Those of d, unless ε is constant in the cell and has joined them to those of u.
    of_d: Option<Columns<3, P>>,
    epsilon: Mat3A,
    omega: f32,
}

impl<const P: usize> Equations<P> {
    /// The terms of a state that go to the `sums`.
    #[inline(always)]
    fn terms<S: Simd>(&self, simd: S, State { u, d, lambda, q, m, s }: State<WideVector<S>>) -> [Wide<S>; 8] {
        let (WideVector([a, b, c]), WideVector([x, y, z])) =
            (u + d.times(&self.epsilon), q + m * Wide::splat(simd, self.omega));
        [a, b, c, lambda, x, y, z, s]
    }
}

impl<const PLAIN: bool> Operator<'_, PLAIN> {
    /// The coefficients of d in a row, if that is projected.
    #[inline(always)]
    fn projected<const M: usize>(&self, row: usize) -> Option<&[Vec3A; M]> {
        if PLAIN { None } else { self.d.as_chunks().0.get(row) }
    }

    /// Some coefficients of a trace or a derivative of a row, with those of its d if that is projected.
    #[inline(always)]
    fn state<S: Simd, const R: usize>(
        &self,
        (simd, geometry): (S, &Geometry),
        row: usize,
        (x, d): &(Columns<8, R>, Option<Columns<3, R>>),
        at: usize,
    ) -> State<WideVector<S>> {
        let [a, b, c, lambda, x, y, z, s] = x.get(simd, at);
        let (u, q) = (WideVector([a, b, c]), WideVector([x, y, z]));
        let d = match d {
            Some(d) => WideVector(d.get(simd, at)),
            None => u.times(geometry.trial().mean(row)),
        };
        State { u, d, lambda, q, m: q * Wide::splat(simd, geometry.omega(row)), s }
    }

    #[inline(always)]
    fn trace<S: Simd, const M: usize, const F: usize, const P: usize>(
        &self,
        cells: Cells<S, M, F, P>,
        number: u32,
        row: usize,
    ) -> (OnFacet<8>, Option<OnFacet<3>>) {
        let (z, mut of_d) = (&self.z.as_chunks::<M>().0[row], None);
        if let Some(d) = self.projected::<M>(row) {
            of_d = Some(cells.trace(number, |mode, c| d[mode][c]));
        }
        (cells.trace(number, |mode, c| z[mode][c]), of_d)
    }

    #[inline(always)]
    fn add_sides<S: Simd, const M: usize, const F: usize, const P: usize>(
        &self,
        cells @ Cells { simd, geometry, block }: Cells<S, M, F, P>,
        row: &StencilRow<Side>,
        walk: &mut Option<Walk<M, F>>,
        equations: &mut Equations<P>,
    ) {
        for (index, (place, side)) in row.entries.iter().enumerate() {
            let ((law, [number, number_beyond]), column) =
                (cells.side::<PLAIN>(row, index), block.column(*place));
            let own = self.trace(cells, number, row.index);
            let beyond = match column {
                Some(column) => self.trace(cells, number_beyond, column),
                None => (Columns::ZERO, None),
            };
            let (mut terms, mut of_d) = (Columns::ZERO, Columns::ZERO);
            for at in lane_starts::<S>(F) {
                let mut own = self.state((simd, geometry), row.index, &own, at);
                let mut beyond = self.state((simd, geometry), column.unwrap_or(row.index), &beyond, at);
                if !PLAIN && let Some(walk) = walk {
                    walk.bend(simd, [index, at], law.normal, [&mut own, &mut beyond]);
                }
                let mut response = law.response(&law.tension(&(own - beyond)));
                if !PLAIN && let Some(walk) = walk {
                    walk.record(at, law.normal, Wide::splat(simd, side.areas[3]), &own, &mut response);
                }
                terms.set(at, equations.terms(simd, response));
                of_d.set(at, response.d.0);
            }
            cells.lift(number, &terms, &mut equations.sums);
            if !PLAIN && let Some(sums) = &mut equations.of_d {
                cells.lift(number, &of_d, sums);
            }
        }
    }

    /// Adds the terms within a cell, but leaves those of s that hold s. In a bent one, those of u and d are left too.
    #[inline(always)]
    fn add_derivatives<S: Simd, const M: usize, const F: usize, const P: usize>(
        &self,
        cells @ Cells { simd, geometry, .. }: Cells<S, M, F, P>,
        row: usize,
        equations: &mut Equations<P>,
    ) -> Columns<3, P> {
        let (z, mut gradient_of_s) = (&self.z.as_chunks::<M>().0[row], Columns::ZERO);
        for axis in 0..3 {
            let mut slopes = (
                cells.derivative(
                    row,
                    axis,
                    #[inline(always)]
                    |mode, c| z[mode][c],
                ),
                None,
            );
            if let Some(d) = self.projected::<M>(row) {
                slopes.1 = Some(cells.derivative(
                    row,
                    axis,
                    #[inline(always)]
                    |mode, c| d[mode][c],
                ));
            }
            for at in lane_starts::<S>(M - F) {
                let (gradient, mut slope) =
                    (cells.axis(row, axis, at), self.state((simd, geometry), row, &slopes, at));
                if !PLAIN && geometry.bent.holds(row) {
                    (slope.u, slope.d) = (WideVector::splat(simd, 0.0), WideVector::splat(simd, 0.0));
                }
                let terms = derivatives(gradient, &slope);
                equations.sums.add(simd, at, equations.terms(simd, terms));
                gradient_of_s.add(simd, at, terms.m.0);
                if !PLAIN && let Some(sums) = &mut equations.of_d {
                    sums.add(simd, at, terms.d.0);
                }
            }
        }
        gradient_of_s
    }
}

/// The terms that stiffen s, given the integrals of its gradient against the polynomials.
#[inline(always)]
fn stiffening<S: Simd, const M: usize, const F: usize, const P: usize>(
    cells @ Cells { simd, geometry, .. }: Cells<S, M, F, P>,
    row: usize,
    gradient_of_s: &Columns<3, P>,
) -> Columns<1, P> {
    let (rho, mut sums) = (geometry.weights[row].rho, Columns::ZERO);
    let weight = Wide::splat(simd, geometry.stiffening * rho.z / rho.w);
    for axis in 0..3 {
        let mut values = Columns::ZERO;
        for at in lane_starts::<S>(M - F) {
            values.set(
                at,
                [stiffening_of_s(cells.axis(row, axis, at), weight, WideVector(gradient_of_s.get(simd, at)))],
            );
        }
        cells.add_derived(row, axis, &values, &mut sums);
    }
    sums
}

impl<const PLAIN: bool> Kernel for Operator<'_, PLAIN> {
    type Result = [f32; 8];

    #[inline(always)]
    fn on_block<S: Simd, const M: usize, const F: usize, const P: usize>(
        &self,
        cells @ Cells { geometry, block, .. }: Cells<S, M, F, P>,
        results: &mut [[[f32; 8]; M]],
    ) {
        for (local, result) in results.iter_mut().enumerate() {
            let row = block.row(local);
            if M == 1 && !geometry.is_anisotropic() && !geometry.bent.touches(row.index) {
                continue;
            }
            if row.index >= geometry.layout.own {
                *result = [[0.0; 8]; M];
                continue;
            }
            let (epsilon, of_d) = geometry.epsilon_or_room::<PLAIN, P>(row.index);
            let mut equations =
                Equations { sums: Columns::ZERO, of_d, epsilon, omega: geometry.omega(row.index) };
            let mut walk = if PLAIN {
                None
            } else {
                Walk::new(&geometry.bent, &self.images, row.index, &self.z[row.index * M..])
            };
            self.add_sides(cells, &row, &mut walk, &mut equations);
            if M > 1 {
                let gradient_of_s = self.add_derivatives(cells, row.index, &mut equations);
                let terms = stiffening(cells, row.index, &gradient_of_s);
                equations.sums.0[slot::S].iter_mut().zip(&terms.0[0]).for_each(|(sum, term)| *sum += term);
            }
            equations.sums.write_rows(cells.simd, result);
            if !PLAIN && let Some(walk) = walk {
                walk.finish(&geometry.epsilon, row.index, result);
            }
            if let Some(of_d) = equations.of_d.filter(|_| !PLAIN && !geometry.bent.holds(row.index)) {
                for (result, d) in
                    result.iter_mut().zip(geometry.epsilon.times::<M>(row.index, of_d.vectors()))
                {
                    (0..3).for_each(|axis| result[axis] += d[axis]);
                }
            }
            let scale = self.scales[row.index];
            let scale = join(scale.xxxy(), scale.zzzw());
            for result in result {
                (0..8).for_each(|i| result[i] *= scale[i]);
            }
        }
    }
}

/// Sets the rows of the global unknowns, and adds what they give the cells other than through the sides.
fn on_border(geometry: &Geometry, z: &[f32], scales: &[Vec4], w: &mut [f32]) {
    let width = 8 * geometry.modes;
    let scale = |index: usize| f64::from(scales[index / width][[0, 0, 0, 1, 2, 2, 2, 3][index % 8]]);
    let in_row = |column: &GlobalColumn| {
        let others = column
            .entries
            .iter()
            .zip(&column.transposed)
            .map(|(&(index, _), entry)| entry * f64::from(z[index]));
        column.own_diagonal * f64::from(z[column.index]) + others.sum::<f64>()
    };
    let mut sums = Vec::from_iter(geometry.globals.iter().map(in_row));
    geometry.team().sum_each(&mut sums);
    for (column, sum) in geometry.globals.iter().zip(sums) {
        let value = f64::from(z[column.index]);
        w[column.index] = (scale(column.index) * sum) as f32;
        if !column.is_face_value {
            let in_cells = column.entries.iter().filter(|(index, _)| *index < width * geometry.layout.cells);
            in_cells.for_each(|&(index, entry)| w[index] += (scale(index) * entry * value) as f32);
        }
    }
}
