//! The few modes of q that handles bring, and that multigrid cannot see. Each would otherwise be an eigenvalue
//! of order h², and cost as many iterations as all the rest.
//!
//! With tangential data the mode is a harmonic field: it has no curl, and s does not hold it as it holds
//! gradients. With normal data it is the unknown c of a loop, together with the q that spreads cζ smoothly.

use std::collections::{BTreeMap, BTreeSet};

use glam::{Vec3A, Vec4};
use nalgebra::{DMatrix, DVector};
use pdwg_mesh::{CellId, FaceId, Mesh, VertexId};
use pdwg_solvers::parallel;

use super::curl_block::CurlBlock;
use super::curl_form::CurlForm;
use super::potential_blocks::PotentialBlocks;
use super::residual::Residual;
use super::vectors::{dot, update, zeros};
use crate::kernels::{self, GlobalColumn, join};
use crate::scheme::slot;
use crate::system::Discrete;

/// The most modes of each kind. A domain with more handles, a foam say, has slender ones, whose eigenvalues
/// are not small.
const MOST_MODES: usize = 64;
const MOST_STEPS: usize = 80;
/// The least energy that a harmonic mode is credited with, as a part of its mass: what rounding allows.
const LEAST_ENERGY: f32 = 1e-6;

type Mode = Vec<Vec3A>;

/// Lowers qᵀQq − 2 loadᵀq by flexible conjugate gradients along the directions that `precondition` offers, until a step
/// gains less than `settled` says, given what has been gained so far.
fn minimise(
    form: &CurlForm,
    q: &mut Mode,
    load: &[Vec3A],
    mut precondition: impl FnMut(&[Vec3A], &mut Mode),
    settled: impl Fn(f64) -> f64,
) {
    let [mut residual, mut step, mut direction, mut image] = [(); 4].map(|()| zeros(form.geometry));
    form.apply(q, &mut residual);
    update(&mut residual, -1.0, 1.0, load);
    let (mut energy, mut gained) = (1.0, 0.0);
    for _ in 0..MOST_STEPS {
        precondition(&residual, &mut step);
        update(&mut direction, -dot(&step, &image) / energy, 1.0, &step);
        form.apply(&direction, &mut image);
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

/// Some modes, and the inverse of their matrix in the Schur complement of q.
struct Modes {
    modes: Vec<Mode>,
    inverse: DMatrix<f64>,
}

impl Modes {
    fn new(modes: Vec<Mode>, energies: DMatrix<f64>) -> Self {
        let energies = (&energies + energies.transpose()) / 2.0;
        let on_its_own = || DMatrix::from_diagonal(&energies.diagonal().map(|energy| energy.abs().recip()));
        Self {
            modes,
            inverse: energies.clone().cholesky().map_or_else(on_its_own, |factor| factor.inverse()),
        }
    }

    /// Adds the modes' response to q, and returns their amplitudes. `own_loads` act on the amplitudes directly.
    fn correct(&self, load: &[Vec3A], own_loads: impl Fn(usize) -> f64, q: &mut [Vec3A]) -> DVector<f64> {
        let loads = DVector::from_fn(self.modes.len(), |i, _| dot(&self.modes[i], load) + own_loads(i));
        let amplitudes = &self.inverse * loads;
        self.modes.iter().zip(&amplitudes).for_each(|(mode, &amplitude)| update(q, 1.0, amplitude, mode));
        amplitudes
    }
}

pub(super) struct HandleModes {
    harmonic: Modes,
    spread: Modes,
}

impl HandleModes {
    pub fn new(
        discrete: &Discrete,
        form: &CurlForm,
        curl: &mut CurlBlock,
        potentials: &mut PotentialBlocks,
    ) -> Self {
        Self { harmonic: harmonic_modes(discrete, form, curl, potentials), spread: spread_loops(form, curl) }
    }

    /// Adds the handles' response to q, and returns the unknowns of the loops, given their loads.
    pub fn correct(&self, load: &[Vec3A], loop_loads: &[f64], q: &mut [Vec3A]) -> DVector<f64> {
        self.harmonic.correct(load, |_| 0.0, q);
        self.spread.correct(load, |index| loop_loads[index], q)
    }
}

/// For each loop, the q of least energy when its unknown is 1.
fn spread_loops(form: &CurlForm, curl: &mut CurlBlock) -> Modes {
    let geometry = form.geometry;
    let in_cells = geometry.modes * geometry.layout.cells;
    let loops: Vec<&GlobalColumn> = geometry.loops().collect();
    let coupled = |column: &GlobalColumn, q: &Mode| {
        let entries = column.vector_entries(slot::Q, in_cells);
        entries
            .filter_map(|(at, axis, entry)| Some(f64::from(entry) * f64::from(q.get(at)?[axis])))
            .sum::<f64>()
    };
    let mut modes = vec![Vec::new(); loops.len()];
    let mut energies = DMatrix::zeros(loops.len(), loops.len());
    for (j, column) in loops.iter().enumerate() {
        if loops.len() <= MOST_MODES {
            let (mut load, mut image) = (zeros::<Vec3A>(geometry), zeros(geometry));
            column.vector_entries(slot::Q, in_cells).for_each(|(at, axis, entry)| load[at][axis] -= entry);
            modes[j] = zeros(geometry);
            let precondition = |residual: &[Vec3A], step: &mut Mode| {
                curl.solve(geometry, residual);
                std::mem::swap(step, &mut curl.solution);
            };
            minimise(form, &mut modes[j], &load, precondition, |gained| 1e-3 * (column.diagonal - gained));
            form.apply(&modes[j], &mut image);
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
fn harmonic_modes(
    discrete: &Discrete,
    form: &CurlForm,
    curl: &mut CurlBlock,
    potentials: &mut PotentialBlocks,
) -> Modes {
    let (mesh, geometry, layout) = (discrete.mesh(), form.geometry, &form.geometry.layout);
    let (mut modes, mut energies) = (Vec::<Mode>::new(), DMatrix::zeros(0, 0));
    let Some(gradients) = curl.gradients.as_mut() else { return Modes::new(modes, energies) };
    let cuts = discrete.dual_generators().cuts();
    for cut in cuts.iter().filter(|_| cuts.len() <= MOST_MODES) {
        let mut mode = zeros::<Vec3A>(geometry);
        for (cell, corner, offset) in corner_offsets(mesh, cut.faces()) {
            let row = layout.row(cell);
            for (at, gradient) in
                (row * geometry.modes..).zip(gradients.of_corner(discrete, cell, row, corner))
            {
                mode[at] += gradient * offset as f32;
            }
        }
        let mut image = zeros(geometry);
        form.apply(&mode, &mut image);
        let rough = dot(&mode, &image);
        let precondition = |residual: &[Vec3A], step: &mut Mode| {
            gradients.solve(residual);
            gradients.distribute(&mut step[..layout.cells * geometry.modes]);
        };

        minimise(form, &mut mode, &zeros(geometry), precondition, |gained| {
            1e-6 * (rough - gained).max(1e-5 * rough)
        });

        // The Schur complement is the block of q plus what eliminating s adds.
        let z = parallel::collect(mode.len(), |at| join(Vec4::ZERO, mode[at].extend(0.0)));
        let (mut w, scales) = (vec![[0.0; 8]; z.len()], &vec![Vec4::ONE; layout.rows]);
        kernels::apply(geometry, z.as_flattened(), scales, w.as_flattened_mut());
        potentials.solve(geometry, Residual { scaled: &w, scales }, &mut image);
        image.truncate(layout.cells * geometry.modes);
        for (at, image) in image.iter_mut().enumerate() {
            let (row, rho) = (at / geometry.modes, geometry.weights[at / geometry.modes].rho.z);
            let reach: f32 = geometry.sides.row(row).map(|(_, side)| side.areas[3] / side.closeness).sum();
            *image += mode[at] * (LEAST_ENERGY * reach / rho);
        }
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
