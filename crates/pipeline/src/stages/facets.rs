//! The error that refinement cannot mend: the mesh's walls and interfaces only come near to the true, smooth ones.
//!
//! It shows in the angles at which their faces meet, whether those are flat or curved.

use std::cell::LazyCell;
use std::collections::BTreeMap;

use pdwg_core::{Piecewise, Solution, Solver};
use pdwg_mesh::{CellId, FaceId, Locator, Mesh, Vec3, VertexId};

use crate::Result;

/// Faces that meet at a greater angle than this, in radians, are taken to meet at a true edge.
pub(super) const SHARP: f64 = 0.7;
/// So are curved ones that meet at more than this part of the angle through which they turn themselves.
const SHARP_IF_CURVED: f64 = 0.4;
/// A face whose normal turns by less than this is flat.
const FLAT: f64 = 1e-6;
/// Arcs of width w and of order 1, 2, 3 or more, which meet at an angle α, miss α·w² over this of a circle's area.
const DIVISORS: [f64; 4] = [12.0, 60.0, 120.0, 250.0];
/// A bar takes in this many times the estimate.
const MARGIN: f64 = 2.0;
/// Where the angle is measured, along an edge.
const ALONG: [f64; 2] = [0.25, 0.75];

/// A face of a wall or an interface, as one of its edges sees it.
pub(super) struct Flap {
    face: FaceId,
    /// The distance from the edge to the face's farthest corner.
    width: f64,
    /// At some points of the edge, the direction into the face at right angles to it.
    inwards: [Vec3; ALONG.len()],
    /// About the angle between the normals at the face's opposite ends.
    turn: f64,
    /// The energy that a unit of volume is worth when the face moves, by Hadamard's formula.
    pressure: f64,
}

/// The relative error that the meshed shape adds to an energy or a capacitance.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub error: f64,
    /// The mesh's geometric order.
    order: usize,
}

impl Shape {
    pub fn of(mesh: &Mesh, error: f64) -> Self {
        Self { error, order: mesh.geometric_order() }
    }

    /// What a bar takes in. Curved cells surely stand for a smooth shape, whereas flat facets may be meant.
    pub fn in_bar(self) -> f64 {
        if self.order > 1 { MARGIN * self.error } else { 0.0 }
    }

    /// When the error is real.
    pub fn condition(self) -> &'static str {
        if self.order > 1 {
            "its curved faces stand for smooth surfaces"
        } else {
            "its flat faces stand for curved surfaces"
        }
    }

    pub fn remedy(self) -> String {
        match self.order {
            1 => "use curved cells (`order: 2` in `mesh`, for a .geo script), or mesh those surfaces more finely".to_owned(),
            order @ ..4 => format!("use cells of geometric order {}, or mesh those surfaces more finely", order + 1),
            _ => "mesh those surfaces more finely".to_owned(),
        }
    }
}

/// The greatest [`relative_error`] of any electrode's field.
pub(super) fn of_capacitance(solver: &Solver) -> Result<f64> {
    Ok(solver.electrode_fields()?.iter().map(|field| relative_error(&field.solution)).fold(0.0, f64::max))
}

/// About how much the energy would change, relatively, if surfaces that bend slightly at their edges were smooth.
/// Changes of opposite sign are not counted on to cancel.
pub(super) fn relative_error(solution: &Solution) -> f64 {
    let (system, u) = (solution.system(), solution.u());
    let (mesh, d) = (system.mesh(), solution.flux_density());
    let mut edges = BTreeMap::<[VertexId; 2], Vec<Flap>>::new();
    for face in mesh.faces().filter(|&face| !mesh.is_exterior(mesh.owner(face))) {
        let own = mesh.owner(face);
        if mesh.neighbour(face).is_some_and(|other| !is_interface(mesh, own, other)) {
            continue;
        }
        let centre = mesh.face_centroid(face);
        // Flat facets have corners, at which the field is not that of the smooth wall.
        let at = |field: &Piecewise<Vec3>, cell| {
            if mesh.is_curved() { field.at(cell, centre) } else { field.mean(cell) }
        };
        let product = |a: CellId, b: CellId| at(&d, a).dot(&at(u, b));
        let pressure = 0.5
            * mesh
                .neighbour(face)
                .map_or(product(own, own), |other| product(own, other) - product(other, own))
                .abs();
        Flap::of_face(mesh, face, pressure)
            .for_each(|(ends, flap)| edges.entry(ends).or_default().push(flap));
    }
    let change = edges.iter().map(|(&[a, b], flaps)| {
        let [left, right] = &flaps[..] else { return 0.0 };
        if !mesh.owns_face(left.face) {
            return 0.0;
        }
        gap(left, right, mesh.geometric_order())
            * (mesh.point(a) - mesh.point(b)).norm()
            * left.pressure.midpoint(right.pressure)
    });
    let energy = solution.energy();
    if energy > 0.0 {
        (mesh.team().sum(change.sum()) + of_dents(system.inner_mesh(), u, &d)) / energy
    } else {
        0.0
    }
}

/// Straightening leaves kinks so sharp that they would pass for true edges.
fn of_dents(mesh: &Mesh, u: &Piecewise<Vec3>, d: &Piecewise<Vec3>) -> f64 {
    let locator = LazyCell::new(|| Locator::new(mesh));
    let change = mesh.dents().iter().map(|dent| {
        let offer = locator
            .own_nearest(dent.place)
            .map(|(cell, distance)| (distance, d.at(cell, dent.place).dot(&u.at(cell, dent.place))));
        0.5 * mesh.team().least(offer).unwrap_or(0.0).abs() * dent.volume
    });
    change.sum()
}

/// The area between two faces and the smooth surface, in a section across their common edge.
fn gap(left: &Flap, right: &Flap, order: usize) -> f64 {
    let (angle, turn) = (left.angle_to(right), left.turn.max(right.turn));
    // In a curved mesh, a flat face is meant to be so, unless it has been straightened beside curved ones.
    let (sharp, order) = match order {
        1 => (SHARP, 1),
        _ if left.turn.min(right.turn) < FLAT => (turn.min(SHARP), 1),
        _ => (SHARP_IF_CURVED * turn, order.min(DIVISORS.len())),
    };
    if angle < sharp { angle * left.width * right.width / DIVISORS[order - 1] } else { 0.0 }
}

fn is_interface(mesh: &Mesh, a: CellId, b: CellId) -> bool {
    mesh.regions().iter().any(|region| region.contains(a) != region.contains(b))
}

impl Flap {
    /// One for each edge of a face, with the edge's ends.
    pub fn of_face(mesh: &Mesh, face: FaceId, pressure: f64) -> impl Iterator<Item = ([VertexId; 2], Self)> {
        let ring = mesh.face_vertices(face);
        let edges = ring.iter().zip(ring.iter().cycle().skip(1)).map(|(&a, &b)| [a.min(b), a.max(b)]);
        edges.map(move |ends| (ends, Self::new(mesh, face, ends, pressure)))
    }

    /// How far the surface turns at the edge that two share.
    pub fn angle_to(&self, other: &Self) -> f64 {
        let angles = self.inwards.iter().zip(&other.inwards).map(|(a, b)| a.cross(b).norm().atan2(-a.dot(b)));
        angles.sum::<f64>() / ALONG.len() as f64
    }

    /// Whether two faces of a wall enclose more than a straight angle.
    pub fn is_reentrant_with(&self, other: &Self, mesh: &Mesh) -> bool {
        mesh.straight().face_area_vector(self.face).normalize().dot(&other.inwards[0].normalize()) > -FLAT
    }

    fn new(mesh: &Mesh, face: FaceId, ends: [VertexId; 2], pressure: f64) -> Self {
        let straight = mesh.straight();
        let [a, b] = ends.map(|end| straight.point(end));
        let across = |offset: Vec3, along: Vec3| offset - along * (offset.dot(&along) / along.norm_squared());
        let corners = || straight.face_vertices(face).iter().map(|&corner| straight.point(corner));
        let reach =
            corners().map(|corner| across(corner - a, b - a)).max_by(|p, q| p.norm().total_cmp(&q.norm()));
        let reach = reach.unwrap_or_default();
        let mut flap = Self { face, width: reach.norm(), inwards: [reach; ALONG.len()], turn: 0.0, pressure };
        let Some(bend) = mesh.bend(mesh.owner(face)) else { return flap };
        // The map is smooth on the triangle between the edge and the mean of the corners.
        let hub = corners().sum::<Vec3>() / corners().count() as f64;
        let tangents = |point: Vec3| {
            let jacobian = bend.image(point).jacobian;
            [jacobian * (b - a), jacobian * (hub - a)]
        };
        let [on_edge, at_hub] =
            [1e-7, 1.0 - 1e-7].map(|way| ALONG.map(|t| tangents(a.lerp(&b, t).lerp(&hub, way))));
        flap.inwards = on_edge.map(|[along, inwards]| across(inwards, along));
        let normal = |[along, inwards]: [Vec3; 2]| along.cross(&inwards).normalize();
        flap.turn =
            2.0 * on_edge.iter().map(|&at| (normal(at) - normal(at_hub[0])).norm()).fold(0.0, f64::max);
        flap
    }
}
