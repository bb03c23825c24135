//! The circulation of a discrete field along a user's curve, where g or χ makes it depend on the path.
//!
//! A line integral of u_h alone errs by O(h), like u_h at a point. So it is averaged over copies of the curve
//! that are moved by a cell or two, and by Stokes' theorem each copy is corrected by the current g through the
//! ribbon between it and the curve.

use pdwg_mesh::{CellId, Locator, Mesh, Vec3};
use pdwg_solvers::{Parcel, parallel};

use super::piecewise::Piecewise;
use super::quadrature::gauss;
use crate::Sample;

const COPIES: usize = 32;
/// How far the copies move, in cell sizes.
const REACH: f64 = 2.0;

/// A rule for ∮ u·t along a closed curve.
pub(crate) struct CirculationRule {
    /// Points, each with the vector that u is multiplied by there.
    terms: Vec<(Sample, Vec3)>,
    /// The same for curl u.
    ribbons: Vec<(Sample, Vec3)>,
}

impl CirculationRule {
    pub fn new(mesh: &Mesh, order: usize, polyline: &[Vec3]) -> Self {
        let locator = Locator::new(mesh);
        let sample = |point: Vec3| Sample::new(locator.nearest(point).0, point);
        let size = |point: Vec3| mesh.cell_volume(sample(point).cell).cbrt();
        let nodes = subdivided(polyline, size);
        let reaches =
            parallel::collect(nodes.len(), |i| (REACH * size(nodes[i])).min(clearance(mesh, nodes[i])));
        let copies = parallel::ranges(COPIES, 1, |copy| {
            let (shift, mut terms, mut ribbon) = (in_unit_ball(copy.start), Vec::new(), Vec::new());
            for (i, j) in (0..nodes.len()).zip((1..nodes.len()).chain([0])) {
                let (step, widening) = (nodes[j] - nodes[i], shift * (reaches[j] - reaches[i]));
                for (along, weight) in gauss() {
                    let (start, across) = (nodes[i] + step * along, shift * reaches[i] + widening * along);
                    let (at, tangent) = (sample(start + across), (step + widening) * weight / COPIES as f64);
                    terms.push((at, tangent));
                    let areas = gauss()
                        .map(|(out, part)| (out, (step + widening * out).cross(&across) * (weight * part)));
                    ribbon.extend(
                        areas.map(|(out, area)| (sample(start + across * out), area / COPIES as f64)),
                    );
                    if order == 0 {
                        // Within its cell u turns by g×(x − centroid)/2, which a constant cannot show.
                        ribbon.push((at, 0.5 * (at.point - mesh.cell_centroid(at.cell)).cross(&tangent)));
                    }
                }
            }
            (terms, ribbon)
        });
        let (terms, ribbons): (Vec<_>, Vec<_>) = copies.into_iter().unzip();
        Self { terms: terms.concat(), ribbons: ribbons.concat() }
    }

    /// The terms in the cells that have a `place` in a part.
    pub fn pack(&self, place: &dyn Fn(CellId) -> Option<usize>, parcel: &mut Parcel) {
        for terms in [&self.terms, &self.ribbons] {
            let placed = terms.iter().filter_map(|(at, factor)| Some((place(at.cell)?, [at.point, *factor])));
            parcel.put_with(placed, |(cell, vectors), parcel| parcel.put_pair(cell, vectors));
        }
    }

    pub fn unpack(parcel: &mut Parcel) -> Self {
        let term =
            |parcel: &mut Parcel| (Sample::new(CellId::new(parcel.take()), parcel.take()), parcel.take());
        Self { terms: parcel.take_with(term), ribbons: parcel.take_with(term) }
    }

    /// What must be added for a field with this curl.
    pub fn due_to(&self, mesh: &Mesh, curl: &(dyn Fn(&[Sample]) -> Vec<Vec3> + Sync)) -> f64 {
        let batches = parallel::ranges(self.ribbons.len(), 1024, |batch| {
            let (samples, areas): (Vec<_>, Vec<Vec3>) = self.ribbons[batch].iter().copied().unzip();
            let currents = curl(&samples).into_iter().zip(areas).map(|(g, area)| g.dot(&area));
            currents.filter(|current| current.is_finite()).sum::<f64>()
        });
        mesh.team().sum(batches.iter().sum())
    }

    /// The circulation of a field without curl.
    pub fn of(&self, u: &Piecewise<Vec3>) -> f64 {
        u.mesh().team().sum(self.terms.iter().map(|(at, tangent)| u.at(at.cell, at.point).dot(tangent)).sum())
    }
}

/// The closed polyline, with no step longer than half the local cell size.
fn subdivided(polyline: &[Vec3], size: impl Fn(Vec3) -> f64) -> Vec<Vec3> {
    let mut nodes = Vec::new();
    for (start, end) in
        polyline.iter().zip(polyline.iter().cycle().skip(1)).filter(|(start, end)| start != end)
    {
        let mut done = 0.0;
        while done < 1.0 {
            let node = start.lerp(end, done);
            nodes.push(node);
            done += (0.5 * size(node) / (end - start).norm()).max(1e-5);
        }
    }
    nodes
}

/// At most the distance from a point to the boundary.
fn clearance(mesh: &Mesh, point: Vec3) -> f64 {
    let distance = |face| {
        let (centre, corners) = (mesh.face_centroid(face), mesh.face_vertices(face).iter());
        let radius = corners.map(|&corner| (mesh.point(corner) - centre).norm()).fold(0.0, f64::max);
        let normal = mesh.face_area_vector(face).normalize();
        let height = |point: Vec3| (point - centre).dot(&normal).abs();
        let bulge = if mesh.is_curved() { height(mesh.point(mesh.face_vertices(face)[0])) } else { 0.0 };
        ((point - centre).norm() - radius).max(height(point) - bulge).max(0.0)
    };
    mesh.boundary_faces().map(distance).fold(f64::INFINITY, f64::min)
}

/// One of `COPIES` points that are spread over the unit ball in opposite pairs, more thickly near its centre.
fn in_unit_ball(number: usize) -> Vec3 {
    let (pair, pairs) = ((number / 2) as f64, (COPIES / 2) as f64);
    let (height, turn) =
        ((pair * 0.754_877_666).fract(), std::f64::consts::TAU * (pair * 0.569_840_291).fract());
    let (radius, width) = (((pair + 0.5) / pairs).sqrt(), (1.0 - height * height).sqrt());
    Vec3::new(width * turn.cos(), width * turn.sin(), height)
        * if number.is_multiple_of(2) { radius } else { -radius }
}
