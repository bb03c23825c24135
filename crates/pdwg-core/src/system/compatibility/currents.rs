//! Stokes' theorem: the current g through a surface equals the circulation of the data round its rim.
//!
//! Closed surfaces test div g = 0, pieces of the boundary test g·n against χ, and cuts test the handles.

use std::collections::{BTreeMap, VecDeque};

use pdwg_mesh::{FaceId, Vec3};

use super::fault::{Audit, Law};
use super::integrals::{Rim, boundary_edges, face_currents};
use super::interfaces::leaks;
use super::ledger::{Flow, SLACK, Scale, Sum, find_sources};
use super::sheets;
use super::walls::{Edge, Walls, edges};
use crate::system::discrete::Discrete;
use crate::system::ghosts::datum::Datum;

const DIVERGENCE: Law = Law {
    name: "div g",
    broken: "div g is not zero, so g is no curl",
    remedy: "A current must close on itself or end on the boundary, with g·n continuous between regions",
};
const BOUNDARY: Law = Law {
    name: "g·n",
    broken: "g·n is at odds with the tangential data χ on the boundary",
    remedy: "The current through each piece of the boundary must equal the data's circulation round it; \
             where the tangential field is unknown, give normal data",
};
const HANDLE: Law = Law {
    name: "handles",
    broken: "g and the tangential data χ break Stokes' theorem round a handle",
    remedy: "The current through a cross-section of the handle must equal the data's circulation round it; \
             where the tangential field is unknown, give normal data and a circulation",
};

/// A rim's terms far outweigh the current that it encloses, so formulas, which allow it, get less slack.
const FORMULA_SLACK: f64 = 0.002;

struct Currents<'a> {
    system: &'a Discrete,
    currents: Vec<Sum>,
    rims: BTreeMap<Edge, Rim>,
    scale: Scale,
    /// Whether there is both a g and a χ to weigh against it.
    has_both: bool,
}

pub(super) fn audit(system: &Discrete, walls: &Walls, audit: &mut Audit) {
    let mesh = system.mesh();
    let (mut currents, rims) = (face_currents(system), boundary_edges(system, walls));
    sheets::add_currents(system, &mut currents);
    // Each sum is about an integral over the domain or its boundary, which ℓ turns into a current.
    let spacing = |face: FaceId| mesh.cell_volume(mesh.owner(face)) / mesh.face_area_vector(face).norm();
    let in_volume: f64 = mesh.faces().map(|face| currents[face.index()].gross * spacing(face)).sum();
    let on_walls: f64 = rims
        .iter()
        .map(|(&(a, b), rim)| rim.circulation.gross * (mesh.point(a) - mesh.point(b)).norm())
        .sum();
    let length = mesh.cells().take(mesh.inner_count()).map(|cell| mesh.cell_volume(cell)).sum::<f64>().cbrt();
    let area: f64 = mesh.boundary_faces().map(|face| mesh.face_area_vector(face).norm()).sum();
    let typical = in_volume / length + on_walls * length / area;
    let data = system.boundary().parts.iter().filter_map(|part| Datum::of(&part.condition, &system.problem));
    let chis: Vec<_> =
        data.filter_map(|datum| if let Datum::Tangential(u) = datum { Some(u) } else { None }).collect();
    let jumps: Vec<_> = system.problem.conditions.currents().map(|(_, jump)| jump).collect();
    let are_formulas =
        chis.iter().chain(&jumps).chain([&&system.problem.curl]).all(|field| field.is_formula());
    let scale = Scale { typical, slack: if are_formulas { FORMULA_SLACK } else { SLACK } };
    let has_current = !system.problem.curl.is_zero() || !jumps.is_empty();
    let has_both = has_current && !chis.is_empty();
    currents.iter_mut().for_each(|sum| sum.current = sum.net);
    let (currents, known) = (Currents { system, currents, rims, scale, has_both }, audit.faults.len());
    currents.divergence(audit);
    currents.tangential_walls(audit);
    // The other conditions mean something only where a surface may be moved without changing its sum.
    if audit.faults.len() == known && !currents.breaks_on_normal_walls(audit) {
        currents.handles(audit);
    }
}

impl Currents<'_> {
    fn divergence(&self, audit: &mut Audit) {
        let mesh = self.system.mesh();
        if self.system.problem.curl.as_constant().is_some()
            && self.system.problem.conditions.currents().next().is_none()
        {
            return;
        }
        let sites: Vec<Vec3> = mesh.cells().map(|cell| mesh.cell_centroid(cell)).collect();
        let flow = |face: FaceId| Flow {
            from: mesh.owner(face).index() as u32,
            to: mesh.neighbour(face).map(|cell| cell.index() as u32),
            amount: self.currents[face.index()],
        };
        let flows: Vec<Flow> = mesh.faces().map(flow).chain(leaks(mesh, &self.system.problem.curl)).collect();
        self.search(&sites, &flows, DIVERGENCE, audit);
    }

    fn tangential_walls(&self, audit: &mut Audit) {
        let mesh = self.system.mesh();
        let faces: Vec<FaceId> =
            mesh.boundary_faces().filter(|&face| !self.system.boundary().is_normal(face)).collect();
        let site = |face: FaceId| faces.binary_search(&face).ok().map(|site| site as u32);
        let mut flows: Vec<Flow> = (0..)
            .zip(&faces)
            .map(|(from, face)| Flow { from, to: None, amount: self.currents[face.index()] })
            .collect();
        for rim in self.rims.values() {
            let sides: Vec<_> =
                rim.faces.iter().filter_map(|&(face, sign)| Some((site(face)?, sign))).collect();
            let flow = |(from, sign): (u32, f64), to| Flow { from, to, amount: rim.circulation.times(-sign) };
            match sides[..] {
                [first, (second, _)] => flows.push(flow(first, Some(second))),
                _ => flows.extend(sides.iter().map(|&side| flow(side, None))),
            }
        }
        let sites: Vec<Vec3> = faces.iter().map(|&face| mesh.face_centroid(face)).collect();
        self.search(&sites, &flows, BOUNDARY, audit);
    }

    /// A piece of Γν has data only on its rim.
    fn breaks_on_normal_walls(&self, audit: &mut Audit) -> bool {
        self.system.boundary().swapped.iter().flat_map(|split| split.patches()).any(|piece| {
            let surface: Vec<_> = piece.faces().iter().map(|&face| (face, 1.0)).collect();
            self.breaks(&surface, BOUNDARY, audit)
        })
    }

    fn handles(&self, audit: &mut Audit) {
        for cut in self.system.dual_generators().cuts() {
            if self.breaks(&self.with_rim_on_tangential_walls(cut.faces()), HANDLE, audit) {
                return;
            }
        }
    }

    fn record(&self, law: Law, sum: &Sum, audit: &mut Audit) {
        let side = match law.name {
            name if name == DIVERGENCE.name => sum.gross / 2.0,
            _ if self.has_both => sum.current.abs(),
            _ => self.scale.typical,
        };
        audit.saw(law, sum, self.scale, side);
    }

    fn search(&self, sites: &[Vec3], flows: &[Flow], law: Law, audit: &mut Audit) {
        if let Some((sum, place)) =
            find_sources(sites, flows, self.scale, &mut |sum| self.record(law, sum, audit))
        {
            audit.found(law, sum, place);
        }
    }

    /// How often the rim of a surface runs along each edge.
    fn rim_of(&self, surface: &[(FaceId, f64)]) -> BTreeMap<Edge, f64> {
        let mut rim = BTreeMap::new();
        for &(face, times) in surface {
            edges(self.system.mesh(), face)
                .for_each(|(edge, sign)| *rim.entry(edge).or_default() += sign * times);
        }
        rim
    }

    /// Adds faces of Γν to a cut, so as to push its rim out of Γν.
    fn with_rim_on_tangential_walls(&self, cut: &[(FaceId, f64)]) -> Vec<(FaceId, f64)> {
        let rim = self.rim_of(cut);
        let mut added = BTreeMap::new();
        for piece in self.system.boundary().swapped.iter().flat_map(|split| split.patches()) {
            let mut queue = VecDeque::from([(piece.faces()[0], 0.0)]);
            while let Some((face, times)) = queue.pop_front() {
                if added.contains_key(&face) {
                    continue;
                }
                added.insert(face, times);
                for (edge, sign) in edges(self.system.mesh(), face) {
                    let beside = self.rims[&edge]
                        .faces
                        .iter()
                        .filter(|&&(other, _)| self.system.boundary().is_normal(other));
                    queue.extend(
                        beside.map(|&(other, _)| (other, times + sign * rim.get(&edge).unwrap_or(&0.0))),
                    );
                }
            }
        }
        cut.iter().copied().chain(added.into_iter().filter(|&(_, times)| times != 0.0)).collect()
    }

    fn breaks(&self, surface: &[(FaceId, f64)], law: Law, audit: &mut Audit) -> bool {
        let mut sum = Sum::default();
        surface.iter().for_each(|&(face, times)| sum.add(times, self.currents[face.index()]));
        for (edge, times) in self.rim_of(surface).into_iter().filter(|&(_, times)| times != 0.0) {
            sum.add(-times, self.rims.get(&edge).map_or_else(Sum::default, |rim| rim.circulation));
        }
        let centroids = || surface.iter().map(|&(face, _)| self.system.mesh().face_centroid(face));
        let middle = centroids().sum::<Vec3>() / surface.len() as f64;
        let place = centroids().min_by(|a, b| (a - middle).norm().total_cmp(&(b - middle).norm()));
        self.record(law, &sum, audit);
        place.filter(|_| sum.is_significant(self.scale)).map(|place| audit.found(law, sum, place)).is_some()
    }
}
