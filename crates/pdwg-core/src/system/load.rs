//! The right-hand side.

use std::collections::BTreeSet;

use pdwg_mesh::{CellId, FaceId, Vec3};
use pdwg_solvers::parallel;

use super::border::own_sides;
use super::discrete::Discrete;
use super::operator::{Operator, Values};
use super::sources::UnitCurrent;
use super::subdomain::Subdomain;
use crate::scheme::{self, slot, vector_at};

/// The load, given the coefficients of the projections of f and g. It is zero on other ranks' cells.
pub(super) fn right_hand_side(discrete: &Discrete, f: &[f64], g: &[Vec3]) -> Vec<f64> {
    let row = |cell: CellId, mode: usize| {
        let (volume, index) = (discrete.mesh().cell_volume(cell), cell.index() * discrete.space.modes + mode);
        if discrete.mesh().owns(cell) {
            scheme::load(volume * f[index], volume * g[index]).row()
        } else {
            [0.0; 8]
        }
    };
    let globals: Vec<f64> = discrete.ghosts.globals.iter().map(|global| global.load).collect();
    let mut load = discrete.vector(row, &globals);
    let mesh = discrete.mesh();
    let sides = |face| own_sides(mesh, face).map(move |cell| (cell, face));
    move_data(discrete, &Vec::from_iter(mesh.boundary_faces().flat_map(sides)), &mut load);
    let sheets: BTreeSet<FaceId> = discrete.problem.sheets().flat_map(|(_, faces)| faces).copied().collect();
    let currents = move_data(discrete, &Vec::from_iter(sheets.into_iter().flat_map(sides)), &mut load);
    balance_insulated_bodies(discrete, &mut load);
    let (in_cells, on_globals) = load.split_at_mut(discrete.cell_unknowns());
    discrete.contrast.add_loads(&discrete.space, g, &currents, in_cells.as_chunks().0, on_globals);
    move_polarization(discrete, &mut load);
    load
}

/// The load of one ampere in a coil, with no other data.
pub(super) fn of_coil(discrete: &Discrete, coil: &UnitCurrent) -> Vec<f64> {
    let (mesh, modes) = (discrete.mesh(), discrete.space.modes);
    let mut g = vec![Vec3::zeros(); mesh.cell_count() * modes];
    coil.add_to(1.0, &mut g);
    let row =
        |cell: CellId, mode| scheme::load(0.0, mesh.cell_volume(cell) * g[cell.index() * modes + mode]).row();
    let mut load = discrete.vector(row, &vec![0.0; discrete.ghosts.globals.len()]);
    let (in_cells, on_globals) = load.split_at_mut(discrete.cell_unknowns());
    discrete.contrast.add_loads(&discrete.space, &g, &[], in_cells.as_chunks().0, on_globals);
    load
}

/// P enters the equations as εu does, so the face law finds the sheets of charge on a magnet by itself.
fn move_polarization(discrete: &Discrete, load: &mut [f64]) {
    const BATCH: usize = 256;
    let Subdomain { space, ghosts, polarization, .. } = &discrete.domain;
    if polarization.is_empty() {
        return;
    }
    let x = Values { row: |_, _| [0.0; 8], ghosts: &ghosts.of_solution(&[], false), polarization };
    let (in_cells, on_globals) = load.split_at_mut(discrete.cell_unknowns());
    parallel::chunks(in_cells, BATCH * 8 * space.modes, |batch, loads| {
        let mut operator = Operator::new(discrete);
        for (cell, loads) in (batch * BATCH..).map(CellId::new).zip(loads.chunks_exact_mut(8 * space.modes)) {
            if space.mesh.owns(cell) {
                loads
                    .iter_mut()
                    .zip(operator.apply(cell, &x).flatten())
                    .for_each(|(load, term)| *load -= term);
            }
        }
    });
    let (mut operator, mut works) = (Operator::new(discrete), vec![0.0; on_globals.len()]);
    for (global, work) in
        ghosts.globals.iter().zip(&mut works).filter(|(own, _)| own.kind.slot() == slot::LAMBDA)
    {
        for (face, unit) in &global.unit {
            for cell in own_sides(&space.mesh, *face) {
                operator.response(cell, *face, |facet| {
                    &unit[facet.piece * space.facet_modes..][..space.facet_modes]
                });
                *work += operator.work_of_polarization(cell);
            }
        }
    }
    discrete.team().sum_each(&mut works);
    on_globals.iter_mut().zip(works).for_each(|(load, work)| *load -= work);
}

/// Moves the data on some faces of some cells to the load, and returns what each adds to that on the mean of q.
fn move_data(discrete: &Discrete, sides: &[(CellId, FaceId)], load: &mut [f64]) -> Vec<(CellId, Vec3)> {
    let (ghosts, mut currents) = (&discrete.ghosts, Vec::new());
    let responses = parallel::ranges(sides.len(), 256, |range| {
        let mut operator = Operator::new(discrete);
        let response =
            |&(cell, face)| operator.response(cell, face, |facet| ghosts.beyond(&ghosts.data, facet));
        sides[range].iter().map(response).collect::<Vec<_>>()
    });
    for (&(cell, _), rows) in sides.iter().zip(responses.into_iter().flatten()) {
        let load = &mut load[cell.index() * 8 * discrete.space.modes..];
        load.iter_mut().zip(rows.as_flattened()).for_each(|(load, response)| *load -= response);
        currents.push((cell, -vector_at(&rows[0], slot::Q)));
    }
    currents
}

/// In a body with normal data all round, λ is free by a constant, and the load must be orthogonal to that.
/// Fixing the mean of λ has the same effect: a constant is added to f.
fn balance_insulated_bodies(discrete: &Discrete, load: &mut [f64]) {
    let (mesh, is_grounded) = (discrete.true_mesh(), &discrete.kinds.has_tangential_data);
    if !is_grounded.contains(&false) {
        return;
    }
    let cells = mesh.own_cells().map(|cell| (cell, discrete.body_of(cell)));
    let cells = cells.filter(|&(_, body)| !is_grounded[body]);
    let at = |cell: CellId| cell.index() * 8 * discrete.space.modes + slot::LAMBDA;
    let mut excess = vec![0.0; is_grounded.len()];
    cells.clone().for_each(|(cell, body)| excess[body] += load[at(cell)]);
    mesh.team().sum_each(&mut excess);
    for (cell, body) in cells {
        load[at(cell)] -= excess[body] * mesh.cell_volume(cell) / discrete.units(cell).length.powi(3);
    }
}
