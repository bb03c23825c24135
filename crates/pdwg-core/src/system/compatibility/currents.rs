//! Stokes' theorem: the current g through a surface equals the circulation of the data round its rim.
//!
//! Closed surfaces test div g = 0, pieces of the boundary test g·n against χ, and cuts test the handles.

use std::collections::{BTreeMap, VecDeque};

use pdwg_mesh::{CellId, FaceId, Mesh, Vec3, VertexId};
use pdwg_solvers::parallel;

use super::fault::{Incompatibility, Law};
use super::ledger::{Flow, Sum, find_sources};
use crate::space::gauss;
use crate::system::discrete::Discrete;
use crate::{Condition, Field, Sample};

const DIVERGENCE: Law = Law {
    broken: "div g is not zero, so g is no curl",
    remedy: "A current must close on itself or end on the boundary, with g·n continuous between regions",
};
const BOUNDARY: Law = Law {
    broken: "g·n is at odds with the tangential data χ on the boundary",
    remedy: "The current through each piece of the boundary must equal the data's circulation round it; \
             where the tangential field is unknown, give normal data",
};
const HANDLE: Law = Law {
    broken: "g and the tangential data χ break Stokes' theorem round a handle",
    remedy: "The current through a cross-section of the handle must equal the data's circulation round it; \
             where the tangential field is unknown, give normal data and a circulation",
};

/// A current that runs along a curved wall crosses its facets at up to about twice this angle.
const FACET_TILT: f64 = 0.25;
/// How far towards the corners the samples lie: close enough to see a jump, and off any singular edge.
const REACH: f64 = 0.95;

/// An edge, with its lower vertex first.
type Edge = (VertexId, VertexId);

/// The edges of a face, each with +1 if the face runs along it.
fn edges(mesh: &Mesh, face: FaceId) -> impl Iterator<Item = (Edge, f64)> {
    let ring = mesh.face_vertices(face);
    ring.iter()
        .zip(ring.iter().cycle().skip(1))
        .map(|(&a, &b)| if a < b { ((a, b), 1.0) } else { ((b, a), -1.0) })
}

/// Σ value·weight, with half the values' greatest distance from their mean as the noise in each.
fn integral(values: &[Vec3], weights: &[Vec3]) -> Sum {
    let mean = values.iter().sum::<Vec3>() / values.len() as f64;
    let spread = values.iter().map(|value| (value - mean).norm()).fold(0.0, f64::max);
    let sum: f64 = values.iter().zip(weights).map(|(value, weight)| value.dot(weight)).sum();
    let measure: f64 = weights.iter().map(Vec3::norm).sum();
    if sum.is_finite() { Sum::term(sum, 0.5 * spread * measure) } else { Sum::term(0.0, f64::INFINITY) }
}

/// The current through each face, averaged over its two sides.
fn face_currents(mesh: &Mesh, g: &Field<Vec3>) -> Vec<Sum> {
    let batches = parallel::ranges(mesh.face_count(), 128, |faces| {
        let faces: Vec<FaceId> = faces.map(FaceId::new).collect();
        let (mut samples, mut weights, mut ends) = (Vec::new(), Vec::new(), vec![0]);
        for &face in &faces {
            let cells: Vec<CellId> =
                [Some(mesh.owner(face)), mesh.neighbour(face)].into_iter().flatten().collect();
            for &cell in &cells {
                for corners @ [a, b, c] in mesh.face_triangles(face) {
                    let (centre, area) =
                        ((a + b + c) / 3.0, (b - a).cross(&(c - a)) / (2 * cells.len()) as f64);
                    let outer = 1.0 / (12.0 * REACH * REACH);
                    let points =
                        corners.map(|corner| centre.lerp(&corner, REACH)).into_iter().chain([centre]);
                    // Just inside the cell, so that a formula that jumps at the face shows its two sides.
                    samples.extend(
                        points.map(|point| Sample::new(cell, point.lerp(&mesh.cell_centroid(cell), 1e-6))),
                    );
                    weights.extend([outer, outer, outer, 1.0 - 3.0 * outer].map(|weight| area * weight));
                }
            }
            ends.push(samples.len());
        }
        let values = g.values(&samples);
        let current = |(&face, range): (&FaceId, &[usize])| {
            let (values, weights) = (&values[range[0]..range[1]], &weights[range[0]..range[1]]);
            let mut current = integral(values, weights);
            if mesh.neighbour(face).is_none() {
                let along: f64 =
                    values.iter().zip(weights).map(|(value, area)| value.cross(area).norm()).sum();
                current.add(1.0, Sum::term(0.0, FACET_TILT * along));
            }
            current
        };
        faces.iter().zip(ends.windows(2)).map(current).collect::<Vec<_>>()
    });
    batches.concat()
}

/// An edge of the boundary.
#[derive(Default)]
struct Rim {
    /// The boundary faces at it, each with +1 if it runs along the edge.
    faces: Vec<(FaceId, f64)>,
    /// The circulation of the data along it, averaged over its faces with tangential data.
    circulation: Sum,
}

fn boundary_edges(system: &Discrete) -> BTreeMap<Edge, Rim> {
    let mesh = system.mesh();

    let mut rims: BTreeMap<Edge, (Rim, Vec<Vec3>)> = BTreeMap::new();
    for part in &system.boundary.parts {
        let sides = || {
            part.faces.iter().flat_map(|&face| edges(mesh, face).map(move |(edge, sign)| (face, edge, sign)))
        };
        let samples = sides().flat_map(|(face, (a, b), _)| {
            let (cell, normal) = (mesh.owner(face), mesh.face_area_vector(face).normalize());
            let inside = |t: f64| mesh.point(a).lerp(&mesh.point(b), t).lerp(&mesh.face_centroid(face), 1e-3);
            gauss().map(|(t, _)| Sample { point: inside(t), cell, normal })
        });
        let samples: Vec<Sample> = samples.collect();
        let values = match (&part.condition, &system.problem.exact) {
            (Condition::Tangential(u), _) | (Condition::ExactTangential, Some(u)) => u.values(&samples),
            _ => vec![Vec3::zeros(); samples.len()],
        };
        for ((face, edge, sign), values) in sides().zip(values.chunks_exact(3)) {
            let (rim, data) = rims.entry(edge).or_default();
            rim.faces.push((face, sign));
            data.extend(values.iter().filter(|_| !part.condition.is_normal()));
        }
    }
    let finish = |((a, b), (mut rim, data)): (Edge, (Rim, Vec<Vec3>))| {
        let step = (mesh.point(b) - mesh.point(a)) * 3.0 / data.len() as f64;
        let weights: Vec<Vec3> =
            gauss().iter().cycle().take(data.len()).map(|(_, weight)| step * *weight).collect();
        if !data.is_empty() {
            rim.circulation = integral(&data, &weights);
        }
        ((a, b), rim)
    };
    rims.into_iter().map(finish).collect()
}

struct Audit<'a> {
    system: &'a Discrete,
    currents: Vec<Sum>,
    rims: BTreeMap<Edge, Rim>,
    /// The size of the currents and circulations in the problem.
    typical: f64,
}

pub(super) fn audit(system: &Discrete) -> Vec<Incompatibility> {
    if !system.problem.rotates() {
        return Vec::new();
    }
    let mesh = system.mesh();
    let (currents, rims) = (face_currents(mesh, &system.problem.curl), boundary_edges(system));
    // Each sum is about an integral over the domain or its boundary, which ℓ turns into a current.
    let spacing = |face: FaceId| mesh.cell_volume(mesh.owner(face)) / mesh.face_area_vector(face).norm();
    let in_volume: f64 = mesh.faces().map(|face| currents[face.index()].gross * spacing(face)).sum();
    let on_walls: f64 = rims
        .iter()
        .map(|(&(a, b), rim)| rim.circulation.gross * (mesh.point(a) - mesh.point(b)).norm())
        .sum();
    let area: f64 = mesh.boundary_faces().map(|face| mesh.face_area_vector(face).norm()).sum();
    let typical = in_volume / mesh.volume().cbrt() + on_walls * mesh.volume().cbrt() / area;
    let audit = Audit { system, currents, rims, typical };

    let local: Vec<_> = [audit.divergence(), audit.tangential_walls()].into_iter().flatten().collect();
    // The other conditions mean something only where a surface may be moved without changing its sum.
    if local.is_empty() {
        audit.normal_walls().or_else(|| audit.handles()).into_iter().collect()
    } else {
        local
    }
}

impl Audit<'_> {
    fn divergence(&self) -> Option<Incompatibility> {
        let mesh = self.system.mesh();
        if self.system.problem.curl.as_constant().is_some() {
            return None;
        }
        let sites: Vec<Vec3> = mesh.cells().map(|cell| mesh.cell_centroid(cell)).collect();
        let flow = |face: FaceId| Flow {
            from: mesh.owner(face).index() as u32,
            to: mesh.neighbour(face).map(|cell| cell.index() as u32),
            amount: self.currents[face.index()],
        };
        let flows: Vec<Flow> = mesh.faces().map(flow).collect();
        find_sources(&sites, &flows, self.typical).map(|(sum, place)| DIVERGENCE.broken_by(sum, place))
    }

    fn tangential_walls(&self) -> Option<Incompatibility> {
        let mesh = self.system.mesh();
        let faces: Vec<FaceId> =
            mesh.boundary_faces().filter(|&face| !self.system.boundary.is_normal(face)).collect();
        let site = |face: FaceId| faces.binary_search(&face).ok().map(|site| site as u32);
        let mut flows: Vec<Flow> = (0..)
            .zip(&faces)
            .map(|(from, face)| Flow { from, to: None, amount: self.currents[face.index()] })
            .collect();
        for rim in self.rims.values() {
            let sides: Vec<_> =
                rim.faces.iter().filter_map(|&(face, sign)| Some((site(face)?, sign))).collect();
            let flow = |(from, sign): (u32, f64), to| Flow {
                from,
                to,
                amount: Sum { net: -sign * rim.circulation.net, ..rim.circulation },
            };
            match sides[..] {
                [first, (second, _)] => flows.push(flow(first, Some(second))),
                _ => flows.extend(sides.iter().map(|&side| flow(side, None))),
            }
        }
        let sites: Vec<Vec3> = faces.iter().map(|&face| mesh.face_centroid(face)).collect();
        find_sources(&sites, &flows, self.typical).map(|(sum, place)| BOUNDARY.broken_by(sum, place))
    }

    /// A piece of Γν has data only on its rim.
    fn normal_walls(&self) -> Option<Incompatibility> {
        self.system.boundary.swapped.as_ref()?.patches().iter().find_map(|piece| {
            let surface: Vec<_> = piece.faces().iter().map(|&face| (face, 1.0)).collect();
            self.test(&surface, BOUNDARY)
        })
    }

    fn handles(&self) -> Option<Incompatibility> {
        self.system
            .dual_generators()
            .cuts()
            .iter()
            .find_map(|cut| self.test(&self.with_rim_on_tangential_walls(cut.faces()), HANDLE))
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
        for piece in self.system.boundary.swapped.iter().flat_map(|split| split.patches()) {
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
                        .filter(|&&(other, _)| self.system.boundary.is_normal(other));
                    queue.extend(
                        beside.map(|&(other, _)| (other, times + sign * rim.get(&edge).unwrap_or(&0.0))),
                    );
                }
            }
        }
        cut.iter().copied().chain(added.into_iter().filter(|&(_, times)| times != 0.0)).collect()
    }

    fn test(&self, surface: &[(FaceId, f64)], law: Law) -> Option<Incompatibility> {
        let mut sum = Sum::default();
        surface.iter().for_each(|&(face, times)| sum.add(times, self.currents[face.index()]));
        for (edge, times) in self.rim_of(surface).into_iter().filter(|&(_, times)| times != 0.0) {
            sum.add(-times, self.rims.get(&edge).map_or_else(Sum::default, |rim| rim.circulation));
        }
        let centroids = || surface.iter().map(|&(face, _)| self.system.mesh().face_centroid(face));
        let middle = centroids().sum::<Vec3>() / surface.len() as f64;
        let place = centroids().min_by(|a, b| (a - middle).norm().total_cmp(&(b - middle).norm()))?;
        sum.is_significant(self.typical).then(|| law.broken_by(sum, place))
    }
}
