//! Gauss's law: where every flux out of a body is given, the fluxes must sum to ∫ f.

use pdwg_mesh::{CellId, FaceId, Vec3};

use super::fault::{Audit, Law};
use super::ledger::{FORMULA_NOISE, SLACK, Scale, Sum};
use super::walls::{CREASE, Lifted, Walls, edges};
use crate::problem::{Condition, Drive, Field};
use crate::space::{HIGHEST_DEGREE, Projection, Rule};
use crate::system::discrete::Discrete;
use crate::system::ghosts::datum::Datum;
use crate::system::ghosts::{Ghosts, GlobalKind};

const GAUSS: Law = Law {
    name: "net flux",
    broken: "the net normal flux out of a body differs from ∫f",
    remedy: "Balance the inflow, outflow and sources, or leave one flux free by giving a potential there",
};

const SCALE: Scale = Scale { typical: 0.0, slack: SLACK };

/// For each body, the flux that is given through its ground, or 0 if it has none. None if that flux is free. Bodies
/// that share a ground count as the first one of it.
fn ground_fluxes(system: &Discrete) -> Vec<Option<f64>> {
    let (electrodes, mut fluxes) =
        (&system.boundary().outline.electrodes, vec![Some(0.0); system.topology().body_count()]);
    electrodes.iter().for_each(|electrode| fluxes[electrode.body] = None);
    for (index, ground) in
        electrodes.iter().enumerate().filter(|(index, electrode)| electrode.ground == *index)
    {
        // No load holds the fluxes of conductors that touch several bodies.
        let is_counted = |other: usize| electrodes[other].is_bridge && electrodes[other].conductor == other;
        let others = (0..electrodes.len())
            .filter(|&other| other != index && electrodes[other].ground == index && is_counted(other));
        let given = |at: usize| if let Drive::Flux(flux) = electrodes[at].drive { Some(flux) } else { None };
        fluxes[ground.body] = [index].into_iter().chain(others).map(given).sum();
    }
    fluxes
}

pub(super) fn applies(system: &Discrete) -> bool {
    ground_fluxes(system).iter().any(Option::is_some)
}

pub(super) fn audit(system: &Discrete, walls: &Walls, f: &Projection<f64>, audit: &mut Audit) {
    let (topology, boundary, problem, space) =
        (system.topology(), system.boundary(), &system.problem, &system.space);
    let facets = gains_on_walls(system, walls);
    let mut bodies = balances(system, &system.ghosts, f, &facets);
    if bodies.iter().any(|(sum, _)| sum.is_significant(SCALE)) {
        // At a singularity or a narrow peak the quadrature errors share a sign, so they add up faster than
        // noise. A finer rule tells them from a fault.
        let rule = Rule::of_degree(HIGHEST_DEGREE);
        if let (Ok(ghosts), Ok(f)) = (
            Ghosts::new(space, topology, boundary, problem, &rule),
            Projection::of_load(space, &problem.div, &rule),
        ) {
            for (coarse, mut fine) in bodies.iter_mut().zip(balances(system, &ghosts, &f, &facets)) {
                fine.0.add(1.0, Sum::term(0.0, fine.0.net - coarse.0.net));
                *coarse = fine;
            }
        }
    }
    for (sum, place) in bodies {
        audit.saw(GAUSS, &sum, SCALE, sum.gross / 2.0);
        if sum.is_significant(SCALE) {
            audit.found(GAUSS, sum, place);
        }
    }
}

/// The outflow less ∫ f, and the place of its largest term, for each body whose fluxes are all given.
fn balances(system: &Discrete, ghosts: &Ghosts, f: &Projection<f64>, facets: &[Sum]) -> Vec<(Sum, Vec3)> {
    let (mesh, topology) = (system.mesh(), &system.topology());
    let (grounds, mut sums) = (ground_fluxes(system), facets.to_vec());
    // Each body's largest term, and where it is.
    let mut largest = vec![(-1.0, Vec3::zeros()); sums.len()];
    let (electrodes, mut homes) = (&system.boundary().outline.electrodes, Vec::from_iter(0..sums.len()));
    electrodes.iter().for_each(|electrode| homes[electrode.body] = electrodes[electrode.ground].body);
    for (body, &home) in homes.iter().enumerate().filter(|(body, home)| body != *home) {
        sums[home].add(1.0, facets[body]);
    }
    let mut add = |body: usize, term: Sum, place: Vec3| {
        let body = homes[body];
        sums[body].add(1.0, term);
        if term.gross > largest[body].0 {
            largest[body] = (term.gross, place);
        }
    };
    for global in ghosts.globals.iter().filter(|global| matches!(global.kind, GlobalKind::Electrode(_))) {
        add(global.body, Sum::term(global.load, 0.0), mesh.face_centroid(global.unit[0].0));
    }
    let noise = 0.1 * if system.problem.div.is_formula() { FORMULA_NOISE } else { 1.0 };
    for cell in mesh.cells() {
        let mean = |cell: CellId| f.coefficients[cell.index() * system.space.modes];
        let neighbours = mesh.cell_faces(cell).iter().filter_map(|&face| mesh.across(face, cell));
        let spread = neighbours.map(|other| (mean(other) - mean(cell)).abs()).fold(0.0, f64::max);
        let volume = mesh.cell_volume(cell);
        add(
            topology.body_of(cell),
            Sum::term(-volume * mean(cell), noise * volume * spread),
            mesh.cell_centroid(cell),
        );
    }
    let with_sheets = system.boundary().parts.iter().chain(&system.problem.conditions.sheets);
    for part in with_sheets.filter(|part| part.condition.is_normal()) {
        let is_formula = match &part.condition {
            Condition::Normal(flux) => flux.is_formula(),
            _ => {
                system.problem.exact().is_some_and(|u| u.is_formula())
                    && system.problem.epsilon_field().is_formula()
            }
        };
        let noise = 0.05 * if is_formula { FORMULA_NOISE } else { 1.0 };
        for (&face, [flux, spread]) in part.faces.iter().zip(given_fluxes(system, ghosts, &part.faces)) {
            add(
                topology.body_of(mesh.owner(face)),
                Sum::term(flux, noise * spread),
                mesh.face_centroid(face),
            );
        }
    }
    let missing = f.unresolved.map_or(0.0, |unresolved| unresolved.missing);
    let finish = |((mut sum, ground), (_, place)): ((Sum, Option<f64>), (f64, Vec3))| {
        sum.add(1.0, Sum::term(ground?, missing));
        Some((sum, place))
    };
    sums.into_iter().zip(grounds).zip(largest).filter_map(finish).collect()
}

/// ∫ εu·n over each face of a part, and how much that differs from what its neighbours on the same wall have.
fn given_fluxes(system: &Discrete, ghosts: &Ghosts, faces: &[FaceId]) -> Vec<[f64; 2]> {
    let mesh = system.mesh();
    let flux = |&face: &FaceId| {
        let facets = system.space.facets_of_face(mesh.owner(face), face);
        [
            facets
                .map(|facet| facet.area * ghosts.beyond(&ghosts.data, &facet)[0].d.dot(&facet.normal))
                .sum(),
            0.0,
        ]
    };
    let mut fluxes: Vec<[f64; 2]> = faces.iter().map(flux).collect();
    let mut sides: Vec<_> = faces
        .iter()
        .enumerate()
        .flat_map(|(i, &face)| edges(mesh, face).map(move |(edge, _)| (edge, i)))
        .collect();
    sides.sort_unstable();
    for pair in sides.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
        let (i, j) = (pair[0].1, pair[1].1);
        let [a, b] = [i, j].map(|face| mesh.face_area_vector(faces[face]));
        if a.dot(&b) > CREASE * a.norm() * b.norm() {
            fluxes[j][1] = (fluxes[j][0] - fluxes[i][0] * b.norm() / a.norm()).abs().max(fluxes[j][1]);
        }
    }
    fluxes
}

/// For each body, what the outflow less ∫ f would gain on the curved walls: the data is taken on them, and f also
/// fills the gap between them and the facets.
fn gains_on_walls(system: &Discrete, walls: &Walls) -> Vec<Sum> {
    let (mesh, mut gains) = (system.mesh(), vec![Sum::default(); system.topology().body_count()]);
    let mut points = Vec::new();
    for part in &system.boundary().parts {
        let datum = Datum::of(&part.condition, &system.problem).filter(|_| part.condition.is_normal());
        if datum.is_none() && system.problem.div.is_zero() {
            continue;
        }
        for faces in part.faces.chunks(64) {
            points.clear();
            let lift = |&face: &FaceId| Some((face, walls.lift(face, &mut points)?, points.len()));
            let lifted: Vec<_> = faces.iter().filter_map(lift).collect();
            let (of_points, mut start) = (gains_at(&points, datum, &system.problem.div), 0);
            for (face, doubt, end) in lifted {
                let gain = of_points[std::mem::replace(&mut start, end)..end].iter().sum();
                gains[system.topology().body_of(mesh.owner(face))].add(1.0, Sum::of_facets(gain, doubt));
            }
        }
    }
    gains
}

/// The gain at each quadrature point.
fn gains_at(points: &[Lifted], datum: Option<Datum>, f: &Field<f64>) -> Vec<f64> {
    let (flat, curved): (Vec<_>, Vec<_>) = points.iter().map(|point| (point.flat, point.curved)).unzip();
    let gap = |at: &Lifted| at.flat_area * (at.curved.point - at.flat.point).dot(&at.flat.normal);
    let mut gains: Vec<f64> = points.iter().zip(f.values(&flat)).map(|(at, f)| -f * gap(at)).collect();
    if let Some(datum) = datum {
        let fluxes = datum.values(&flat).into_iter().zip(datum.values(&curved));
        for ((gain, at), ((_, flat), (_, curved))) in gains.iter_mut().zip(points).zip(fluxes) {
            *gain += curved * at.curved_area - flat * at.flat_area;
        }
    }
    gains
}
