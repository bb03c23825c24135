//! The block triangular preconditioner: λ and s, then q, then u, each seeing the results before it.

use std::array::from_fn;

use glam::{Vec2, Vec3A, Vec4, Vec4Swizzles};
use pdwg_solvers::parallel;

use super::curl_block::CurlBlock;
use super::field_block::{self, FieldBlock};
use super::geometry::Geometry;
use super::handles::HandleModes;
use super::kernels::{halves, join, rows, rows_mut, vector};
use super::potential_blocks::PotentialBlocks;
use super::smoother::Smoother;
use super::zeros;
use crate::System;
use crate::face_law::slot;

pub(super) struct Preconditioner<const M: usize> {
    potentials: PotentialBlocks<M>,
    curl: CurlBlock<M>,
    handles: HandleModes<M>,
    field: Smoother<FieldBlock, M>,
    load: Vec<[Vec3A; M]>,
}

impl<const M: usize> Preconditioner<M> {
    pub fn new<const F: usize>(system: &System, geometry: &Geometry<M, F>) -> Self {
        let (mut curl, mut potentials) =
            parallel::join(|| CurlBlock::new(system, geometry), || PotentialBlocks::new(system, geometry));
        let handles = HandleModes::new(system, geometry, &mut curl, &mut potentials);
        Self {
            potentials,
            curl,
            handles,
            field: field_block::smoother(geometry),
            load: zeros(geometry.layout.rows),
        }
    }

    /// z ≈ K⁻¹r, where the rows of `scaled` are those of r times their `scales`.
    pub fn apply<const F: usize>(
        &mut self,
        geometry: &Geometry<M, F>,
        (scaled, scales): (&[f32], &[Vec4]),
        z: &mut [f32],
    ) {
        let Self { potentials, curl, handles, field, load } = self;
        let cell_unknowns = 8 * M * geometry.layout.cells;
        let r = rows::<M>(scaled);
        let r_u = |row: usize, i: usize| vector(halves(&r[row][i])[0]) / scales[row].x;
        let r_q = |row: usize, i: usize| vector(halves(&r[row][i])[1]) / scales[row].z;
        let r_potentials =
            |row: usize, i: usize| Vec2::new(r[row][i][slot::LAMBDA], -r[row][i][slot::S]) / scales[row].yw();

        potentials.solve(
            geometry,
            #[inline(always)]
            |row| from_fn(|i| r_potentials(row, i)),
        );
        let potentials = &potentials.solution;

        geometry.gradient_of_s(
            potentials,
            load,
            #[inline(always)]
            |row, gradient| from_fn(|i| r_q(row, i) - gradient[i]),
        );
        curl.solve(geometry, load);
        let loop_loads: Vec<f64> =
            geometry.loops().map(|column| r_q(column.index / (8 * M), 0).x.into()).collect();
        let circulations = handles.correct((load, &loop_loads), &mut curl.solution).cast::<f32>();
        let q = &curl.solution;

        geometry.field_of_multipliers(
            (potentials, q),
            load,
            #[inline(always)]
            |row, field| from_fn(|i| field[i] - r_u(row, i)),
        );
        for (column, value) in geometry.loops().zip(&circulations) {
            column
                .vector_entries(slot::U, cell_unknowns)
                .for_each(|(at, axis, entry)| load.as_flattened_mut()[at][axis] += entry * value);
        }
        // The block of q has finished with its work space.
        field.forward(geometry, |row| load[row], &mut curl.start);
        field.backward(
            geometry,
            (|row| load[row], &curl.start),
            rows_mut::<M>(z),
            #[inline(always)]
            |row, u| {
                from_fn(|i| join(u[i].extend(potentials[row][i].x), q[row][i].extend(potentials[row][i].y)))
            },
        );
        geometry.loops().zip(&circulations).for_each(|(column, &value)| z[column.index] = value);
    }
}
