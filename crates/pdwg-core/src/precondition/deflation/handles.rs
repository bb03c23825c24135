//! The few modes of q that handles bring, and that multigrid cannot see. Each would otherwise be an eigenvalue
//! of order h², and cost as many iterations as all the rest.
//!
//! With tangential data the mode is a harmonic field: it has no curl, and s does not hold it as it holds
//! gradients. With normal data it is the unknown c of a loop, together with the q that spreads cζ smoothly.
//!
//! A ring of high ε has both: its unknown, and the harmonic field round it less that unknown, which nearly cancel.

use glam::{Vec3A, Vec4};
use nalgebra::DMatrix;

use pdwg_solvers::parallel;

use super::modes::{Mode, Modes, minimise};
use super::seeds::{MOST_MODES, Seed};
use crate::kernels::{self, GlobalColumn, join};
use crate::precondition::curl_block::CurlBlock;
use crate::precondition::curl_form::CurlForm;
use crate::precondition::potential_blocks::PotentialBlocks;
use crate::precondition::residual::Residual;
use crate::precondition::vectors::{dot, own_dot, zeros};
use crate::system::Subdomain;

/// The least energy that a harmonic mode is credited with, as a part of its mass: what rounding allows.
const LEAST_ENERGY: f32 = 1e-6;

/// For each loop and ring, the q of least energy when its unknown is 1.
pub(super) fn spread_loops(form: &CurlForm, curl: &mut CurlBlock) -> Modes {
    let geometry = form.geometry;
    let loops: Vec<&GlobalColumn> = geometry.loops().collect();
    let places: Vec<usize> = loops.iter().map(|column| column.index / 8).collect();
    let (mut modes, mut energies) = (vec![Vec::new(); loops.len()], DMatrix::zeros(loops.len(), loops.len()));
    for (j, column) in loops.iter().enumerate() {
        if loops.len() > 2 * MOST_MODES {
            for (index, entry) in column.entries.iter().chain([&(column.index, column.own_diagonal)]) {
                places.binary_search(&(index / 8)).into_iter().for_each(|i| energies[(i, j)] += entry);
            }
            continue;
        }
        let (mode, mut image) = (&mut modes[j], zeros(geometry));
        *mode = zeros::<Vec3A>(geometry);
        mode[places[j]].x = 1.0;
        let precondition = |residual: &[Vec3A], step: &mut Mode| {
            curl.solve(geometry, residual);
            std::mem::swap(step, &mut curl.solution);
        };
        minimise(form, mode, precondition, |gained| 1e-3 * (column.diagonal - gained));
        form.apply(mode, &mut image);
        mode[places[j]].x = 0.0;
        (0..=j).for_each(|i| energies[(i, j)] = own_dot(&modes[i], &image) + f64::from(image[places[i]].x));
    }
    geometry.team().sum_each(energies.as_mut_slice());
    Modes::new(modes, places, energies)
}

/// For each cut and each ring, the gradient of least energy whose potential jumps as theirs does.
pub(super) fn harmonic_modes(
    domain: &Subdomain,
    seeds: Vec<Seed>,
    form: &CurlForm,
    curl: &mut CurlBlock,
    potentials: &mut PotentialBlocks,
) -> Modes {
    let (geometry, layout) = (form.geometry, &form.geometry.layout);
    let mut modes = Modes::default();
    let Some(gradients) = curl.gradients.as_mut() else { return modes };
    for Seed { corners, globals } in seeds {
        let mut mode = zeros::<Vec3A>(geometry);
        for (cell, corner, value) in corners.into_iter().filter(|&(cell, ..)| layout.has(cell)) {
            let row = layout.row(cell);
            for (at, gradient) in (row * geometry.modes..).zip(gradients.of_corner(domain, cell, row, corner))
            {
                mode[at] += gradient * value as f32;
            }
        }
        globals
            .into_iter()
            .for_each(|(global, value)| mode[(layout.cells + global) * geometry.modes].x = value as f32);
        let mut image = zeros(geometry);
        form.apply(&mode, &mut image);
        let rough = dot(geometry, &mode, &image);
        let precondition = |residual: &[Vec3A], step: &mut Mode| {
            gradients.solve(geometry, residual);
            gradients.distribute(geometry, &mut step[..layout.cells * geometry.modes]);
        };

        minimise(form, &mut mode, precondition, |gained| 1e-6 * (rough - gained).max(1e-5 * rough));

        // The Schur complement is the block of q plus what eliminating s adds.
        let z = parallel::collect(mode.len(), |at| join(Vec4::ZERO, mode[at].extend(0.0)));
        let (mut w, scales) = (vec![[0.0; 8]; z.len()], &vec![Vec4::ONE; layout.rows]);
        kernels::apply(geometry, z.as_flattened(), scales, w.as_flattened_mut());
        potentials.solve(geometry, Residual { scaled: &w, scales }, &mut image);
        for (at, image) in image.iter_mut().enumerate() {
            let row = at / geometry.modes;
            let reach: f32 = geometry.sides.row(row).map(|(_, side)| side.areas[3] / side.closeness).sum();
            *image += mode[at] * (LEAST_ENERGY * reach * geometry.gauge_mass(row));
        }
        layout.halo.clear(&mut image);
        modes.push(geometry, mode, &image);
    }
    modes
}
