//! The few modes of q that handles bring, and that multigrid cannot see. Each would otherwise be an eigenvalue
//! of order h², and cost as many iterations as all the rest.
//!
//! With tangential data the mode is a harmonic field: it has no curl, and s does not hold it as it holds
//! gradients. With normal data it is the unknown c of a loop, together with the q that spreads cζ smoothly.

use std::collections::{BTreeMap, BTreeSet};

use glam::{Vec2, Vec3A, Vec4};
use nalgebra::{DMatrix, DVector};
use pdwg_mesh::{CellId, FaceId, Mesh, VertexId};
use pdwg_solvers::parallel;

use super::curl_block::CurlBlock;
use super::geometry::{Geometry, GlobalColumn};
use super::kernels::{halves, join, rows, vector};
use super::potential_blocks::PotentialBlocks;
use super::{BATCH, zeros};
use crate::System;
use crate::boundary::GlobalKind;
use crate::face_law::slot;

/// The most modes of each kind. A domain with more handles, a foam say, has slender ones, whose eigenvalues
/// are not small.
const MOST_MODES: usize = 64;
const MOST_STEPS: usize = 80;
/// The least energy that a harmonic mode is credited with, as a part of its mass: what rounding allows.
const LEAST_ENERGY: f64 = 1e-6;

type Mode<const M: usize> = Vec<[Vec3A; M]>;

fn dot<const M: usize>(a: &[[Vec3A; M]], b: &[[Vec3A; M]]) -> f64 {
    let (a, b) = (a.as_flattened(), b.as_flattened());
    let batch = |range: std::ops::Range<usize>| {
        let products = a[range.clone()].iter().zip(&b[range]).map(|(a, b)| a * b);
        products.sum::<Vec3A>().as_dvec3().element_sum()
    };
    parallel::ranges(a.len().min(b.len()), BATCH, batch).iter().sum()
}

/// x = keep × x + factor × y.
fn update<const M: usize>(x: &mut [[Vec3A; M]], keep: f64, factor: f64, y: &[[Vec3A; M]]) {
    parallel::chunks(x.as_flattened_mut(), BATCH, |batch, x| {
        let y = y.as_flattened().iter().skip(batch * BATCH);
        x.iter_mut().zip(y).for_each(|(x, y)| *x = *x * keep as f32 + y * factor as f32);
    });
}

/// Lowers qᵀQq − 2 loadᵀq by flexible conjugate gradients along the directions that `precondition` offers, until a step
/// gains less than `settled` says, given what has been gained so far.
fn minimise<const M: usize, const F: usize>(
    geometry: &Geometry<M, F>,
    (q, load): (&mut Mode<M>, &[[Vec3A; M]]),
    mut precondition: impl FnMut(&[[Vec3A; M]], &mut Mode<M>),
    settled: impl Fn(f64) -> f64,
) {
    let [mut residual, mut step, mut direction, mut image] = [(); 4].map(|()| zeros(q.len()));
    geometry.apply_curl_block(q, &mut residual);
    update(&mut residual, -1.0, 1.0, load);
    let (mut energy, mut gained) = (1.0, 0.0);
    for _ in 0..MOST_STEPS {
        precondition(&residual, &mut step);
        update(&mut direction, -dot(&step, &image) / energy, 1.0, &step);
        geometry.apply_curl_block(&direction, &mut image);
        energy = dot(&direction, &image);
        if !(energy > 0.0 && energy.is_finite()) {
            return;
        }
        let length = dot(&residual, &direction) / energy;
        update(q, 1.0, length, &direction);
        update(&mut residual, 1.0, -length, &image);
        gained += length * length * energy;
        if length * length * energy < settled(gained) {
            return;
        }
    }
}

impl GlobalColumn {
    /// The entries in the rows of u or of q in the cells: polynomial, component and value.
    pub fn vector_entries(
        &self,
        slot: usize,
        cell_unknowns: usize,
    ) -> impl Iterator<Item = (usize, usize, f32)> {
        let wanted = move |(index, _): &&(usize, f64)| {
            *index < cell_unknowns && (slot..slot + 3).contains(&(index % 8))
        };
        self.entries
            .iter()
            .filter(wanted)
            .map(move |&(index, value)| (index / 8, index % 8 - slot, value as f32))
    }
}

/// Some modes, and the inverse of their matrix in the Schur complement of q.
struct Modes<const M: usize> {
    modes: Vec<Mode<M>>,
    inverse: DMatrix<f64>,
}

impl<const M: usize> Modes<M> {
    fn new(modes: Vec<Mode<M>>, energies: DMatrix<f64>) -> Self {
        let energies = (&energies + energies.transpose()) / 2.0;
        let on_its_own = || DMatrix::from_diagonal(&energies.diagonal().map(|energy| energy.abs().recip()));
        Self {
            modes,
            inverse: energies.clone().cholesky().map_or_else(on_its_own, |factor| factor.inverse()),
        }
    }

    /// Adds the modes' response to q, and returns their amplitudes. `own_loads` act on the amplitudes directly.
    fn correct(
        &self,
        (load, own_loads): (&[[Vec3A; M]], impl Fn(usize) -> f64),
        q: &mut [[Vec3A; M]],
    ) -> DVector<f64> {
        let loads = DVector::from_fn(self.modes.len(), |i, _| dot(&self.modes[i], load) + own_loads(i));
        let amplitudes = &self.inverse * loads;
        self.modes.iter().zip(&amplitudes).for_each(|(mode, &amplitude)| update(q, 1.0, amplitude, mode));
        amplitudes
    }
}

pub(super) struct HandleModes<const M: usize> {
    harmonic: Modes<M>,
    spread: Modes<M>,
}

impl<const M: usize, const F: usize> Geometry<M, F> {
    /// The columns of the loops' unknowns.
    pub fn loops(&self) -> impl Iterator<Item = &GlobalColumn> {
        self.globals.iter().filter(|column| matches!(column.kind, GlobalKind::Loop(_)))
    }
}

impl<const M: usize> HandleModes<M> {
    pub fn new<const F: usize>(
        system: &System,
        geometry: &Geometry<M, F>,
        curl: &mut CurlBlock<M>,
        potentials: &mut PotentialBlocks<M>,
    ) -> Self {
        Self {
            harmonic: harmonic_modes(system, geometry, curl, potentials),
            spread: spread_loops(geometry, curl),
        }
    }

    /// Adds the handles' response to q, and returns the unknowns of the loops, given their loads.
    pub fn correct(&self, (load, loop_loads): (&[[Vec3A; M]], &[f64]), q: &mut [[Vec3A; M]]) -> DVector<f64> {
        self.harmonic.correct((load, |_| 0.0), q);
        self.spread.correct((load, |index| loop_loads[index]), q)
    }
}

/// For each loop, the q of least energy when its unknown is 1.
fn spread_loops<const M: usize, const F: usize>(
    geometry: &Geometry<M, F>,
    curl: &mut CurlBlock<M>,
) -> Modes<M> {
    let (rows, cell_unknowns) = (geometry.layout.rows, 8 * M * geometry.layout.cells);
    let loops: Vec<&GlobalColumn> = geometry.loops().collect();
    let coupled = |column: &GlobalColumn, q: &Mode<M>| {
        let entries = column.vector_entries(slot::Q, cell_unknowns);
        entries
            .filter_map(|(at, axis, entry)| {
                Some(f64::from(entry) * f64::from(q.as_flattened().get(at)?[axis]))
            })
            .sum::<f64>()
    };
    let mut modes = vec![Vec::new(); loops.len()];
    let mut energies = DMatrix::zeros(loops.len(), loops.len());
    for (j, column) in loops.iter().enumerate() {
        if loops.len() <= MOST_MODES {
            let (mut load, mut image) = (zeros::<Vec3A, M>(rows), zeros(rows));
            column
                .vector_entries(slot::Q, cell_unknowns)
                .for_each(|(at, axis, entry)| load.as_flattened_mut()[at][axis] -= entry);
            modes[j] = zeros(rows);
            let precondition = |residual: &[[Vec3A; M]], step: &mut Mode<M>| {
                curl.solve(geometry, residual);
                std::mem::swap(step, &mut curl.solution);
            };
            minimise(geometry, (&mut modes[j], &load), precondition, |gained| {
                1e-3 * (column.diagonal - gained)
            });
            geometry.apply_curl_block(&modes[j], &mut image);
            update(&mut image, 1.0, -1.0, &load);
            (0..=j).for_each(|i| energies[(i, j)] = dot(&modes[i], &image) + coupled(loops[i], &modes[j]));
        }
        energies[(j, j)] += column.diagonal;
        for (i, other) in loops[..j].iter().enumerate() {
            energies[(i, j)] += column
                .entries
                .iter()
                .filter(|entry| entry.0 == other.index)
                .map(|entry| entry.1)
                .sum::<f64>();
        }
    }
    energies.fill_lower_triangle_with_upper_triangle();
    Modes::new(modes, energies)
}

/// For each cut, the gradient of least energy whose potential jumps across it.
fn harmonic_modes<const M: usize, const F: usize>(
    system: &System,
    geometry: &Geometry<M, F>,
    curl: &mut CurlBlock<M>,
    potentials: &mut PotentialBlocks<M>,
) -> Modes<M> {
    let (mesh, layout) = (system.mesh(), &geometry.layout);
    let (mut modes, mut energies) = (Vec::<Mode<M>>::new(), DMatrix::zeros(0, 0));
    let Some(gradients) = curl.gradients.as_mut() else { return Modes::new(modes, energies) };
    let cuts = system.dual_generators().cuts();
    for cut in cuts.iter().filter(|_| cuts.len() <= MOST_MODES) {
        let mut mode = zeros::<Vec3A, M>(layout.rows);
        for (cell, corner, offset) in corner_offsets(mesh, cut.faces()) {
            let row = layout.row(cell);
            let gradient = gradients.of_corner(system, (cell, row), corner);
            (0..M).for_each(|i| mode[row][i] += gradient[i] * offset as f32);
        }
        let mut image = zeros::<Vec3A, M>(layout.rows);
        geometry.apply_curl_block(&mode, &mut image);
        let rough = dot(&mode, &image);
        let precondition = |residual: &[[Vec3A; M]], step: &mut Mode<M>| {
            gradients.solve(residual);
            gradients.distribute(&mut step[..layout.cells]);
        };

        minimise(geometry, (&mut mode, &vec![[Vec3A::ZERO; M]; layout.rows]), precondition, |gained| {
            1e-6 * (rough - gained).max(1e-5 * rough)
        });

        // The Schur complement is the block of q plus what eliminating s adds.
        let z = parallel::collect(layout.rows, |row| mode[row].map(|q| join(Vec4::ZERO, q.extend(0.0))));
        let mut w = vec![0.0; 8 * M * layout.rows];
        geometry.apply(z.as_flattened().as_flattened(), &vec![Vec4::ONE; layout.rows], &mut w);
        let w = rows::<M>(&w);
        potentials.solve(geometry, |row| w[row].map(|row| Vec2::new(0.0, row[slot::S])));
        geometry.gradient_of_s(&potentials.solution, &mut image, |row, gradient| {
            let mass =
                (LEAST_ENERGY * geometry.surface(row) / f64::from(geometry.weights[row].stiffness.z)) as f32;
            std::array::from_fn(|i| vector(halves(&w[row][i])[1]) + gradient[i] + mode[row][i] * mass)
        });
        image.truncate(layout.cells);
        modes.push(mode);
        let last = modes.len() - 1;
        energies.resize_mut(last + 1, last + 1, 0.0);
        (0..=last).for_each(|i| energies[(i, last)] = dot(&modes[i], &image));
    }
    energies.fill_lower_triangle_with_upper_triangle();
    Modes::new(modes, energies)
}

/// Values at the corners of the cells beside a cut, of a function that jumps across it and nowhere else.
fn corner_offsets(mesh: &Mesh, cut: &[(FaceId, f64)]) -> Vec<(CellId, VertexId, f64)> {
    let gains: BTreeMap<FaceId, f64> = cut.iter().copied().collect();
    let (mut offsets, mut visited) = (Vec::new(), BTreeSet::new());
    for &(start, _) in cut {
        for &corner in mesh.face_vertices(start) {
            // Walk through the cells round this corner.
            let mut pending = vec![(mesh.owner(start), 0.0)];
            while let Some((cell, offset)) = pending.pop() {
                if !visited.insert((cell, corner)) {
                    continue;
                }
                offsets.push((cell, corner, offset));
                for &face in
                    mesh.cell_faces(cell).iter().filter(|&&face| mesh.face_vertices(face).contains(&corner))
                {
                    let gain = gains
                        .get(&face)
                        .map_or(0.0, |&gain| if mesh.owner(face) == cell { gain } else { -gain });
                    pending.extend(mesh.across(face, cell).map(|beyond| (beyond, offset + gain)));
                }
            }
        }
    }
    offsets
}
