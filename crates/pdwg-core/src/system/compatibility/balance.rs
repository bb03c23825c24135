//! Gauss's law: where every flux out of a body is given, the fluxes must sum to ∫ f.

use std::collections::HashMap;

use pdwg_mesh::{FaceId, Vec3};

use super::fault::{Incompatibility, Law};
use super::ledger::Sum;
use crate::Drive;
use crate::space::{HIGHEST_DEGREE, Rule};
use crate::system::discrete::Discrete;
use crate::system::ghosts::{Ghosts, GlobalKind};

const GAUSS: Law = Law {
    broken: "the net normal flux out of a body differs from ∫f",
    remedy: "Balance the inflow, outflow and sources, or leave one flux free by giving a potential there",
};

/// Faces that meet at a smaller cosine form a true edge, not two facets of one curved wall.
const CREASE: f64 = 0.6;

pub(super) fn audit(system: &Discrete, f: &[f64]) -> Vec<Incompatibility> {
    let Discrete { space, topology, boundary, problem, .. } = system;
    let coarse = balances(system, &system.ghosts, f);
    if !coarse.iter().any(|(sum, _)| sum.is_significant(0.0)) {
        return Vec::new();
    }
    // At a singularity or a narrow peak the quadrature errors share a sign, so they add up faster than
    // noise. A finer rule tells them from a fault.
    let rule = Rule::of_degree(HIGHEST_DEGREE);
    let fine =
        match (Ghosts::new(space, topology, boundary, problem, &rule), space.project(&problem.div, &rule)) {
            (Ok(ghosts), Ok(f)) => balances(system, &ghosts, &f),
            _ => coarse.clone(),
        };
    let faults = coarse.into_iter().zip(fine).filter_map(|((coarse, _), (mut sum, place))| {
        sum.add(1.0, Sum::term(0.0, sum.net - coarse.net));
        sum.is_significant(0.0).then(|| GAUSS.broken_by(sum, place))
    });
    faults.collect()
}

/// The outflow less ∫ f, and the place of its largest term, for each body whose fluxes are all given.
fn balances(system: &Discrete, ghosts: &Ghosts, f: &[f64]) -> Vec<(Sum, Vec3)> {
    let (mesh, topology) = (system.mesh(), &system.topology);
    let mut sums = vec![Some(Sum::default()); topology.body_count()];
    for ground in system.boundary.electrodes.iter().filter(|electrode| electrode.is_ground) {
        sums[ground.body] =
            if let Drive::Flux(flux) = ground.drive { Some(Sum::term(flux, 0.0)) } else { None };
    }
    if sums.iter().all(Option::is_none) {
        return Vec::new();
    }
    // Each body's largest term, and where it is.
    let mut largest = vec![(-1.0, Vec3::zeros()); sums.len()];
    let mut add = |body: usize, term: Sum, place: Vec3| {
        sums[body].iter_mut().for_each(|sum| sum.add(1.0, term));
        if term.gross > largest[body].0 {
            largest[body] = (term.gross, place);
        }
    };
    for global in ghosts.globals.iter().filter(|global| matches!(global.kind, GlobalKind::Electrode(_))) {
        add(global.body, Sum::term(global.load, 0.0), mesh.face_centroid(global.unit[0].0));
    }
    for cell in mesh.cells() {
        let mean = |cell: pdwg_mesh::CellId| f[cell.index() * system.space.modes];
        let neighbours = mesh.cell_faces(cell).iter().filter_map(|&face| mesh.across(face, cell));
        let spread = neighbours.map(|other| (mean(other) - mean(cell)).abs()).fold(0.0, f64::max);
        let volume = mesh.cell_volume(cell);
        add(
            topology.body_of(cell),
            Sum::term(-volume * mean(cell), 0.1 * volume * spread),
            mesh.cell_centroid(cell),
        );
    }
    let (mut bends, mut first_at_edge) =
        (vec![(0.0, f64::MIN_POSITIVE); topology.body_count()], HashMap::new());
    for face in mesh.boundary_faces() {
        let (body, area) = (topology.body_of(mesh.owner(face)), mesh.face_area_vector(face));
        let (ring, density) = (mesh.face_vertices(face), given_flux(system, ghosts, face) / area.norm());
        let mut spread: f64 = 0.0;
        for (&a, &b) in ring.iter().zip(ring.iter().cycle().skip(1)) {
            let Some((normal, beside)) =
                first_at_edge.insert((a.min(b), a.max(b)), (area.normalize(), density))
            else {
                continue;
            };
            let cosine = normal.dot(&area.normalize());
            if cosine > CREASE {
                spread = spread.max((density - beside).abs());
                bends[body] = (bends[body].0 + (1.0 - cosine) * area.norm(), bends[body].1 + area.norm());
            }
        }
        add(body, Sum::term(density * area.norm(), 0.05 * spread * area.norm()), mesh.face_centroid(face));
    }
    let bodies = sums.into_iter().zip(bends).zip(largest);
    bodies
        .filter_map(|((sum, (bend, area)), (_, place))| {
            let mut sum = sum?;
            // Facets cut a curved body's volume and areas short, each by about the square of their angle.
            sum.add(1.0, Sum::term(0.0, 0.5 * bend / area * sum.gross));
            Some((sum, place))
        })
        .collect()
}

/// ∫ εu·n over a face with normal data, and zero on any other.
fn given_flux(system: &Discrete, ghosts: &Ghosts, face: FaceId) -> f64 {
    let facets = system.space.facets_of_face(system.mesh().owner(face), face);
    facets.map(|facet| facet.area * ghosts.beyond(&ghosts.data, &facet)[0].d.dot(&facet.normal)).sum()
}
