//! Whether a problem's data allow a potential.

use std::collections::BTreeMap;

use pdwg_core::{Condition, Field, Problem, Sample};
use pdwg_mesh::{FaceId, Mesh, Place, Vec3, VertexId};
use pdwg_solvers::parallel;

use crate::conforming::{Datum, Rule, Site, Surveyed, Tetrahedra, Walls};
use crate::number::short;

/// Data below this part of the field are rounding, as formulas leave it in the curl of a gradient.
const ROUNDING: f64 = 1e-9;
/// A circulation below this part of the potential's range may be an error of quadrature.
const QUADRATURE: f64 = 1e-4;

/// Why a field has no potential.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum NoPotential {
    /// g is not zero.
    #[error("the field has no potential, since it has a curl: |g| is {} at {}", short(*size, 3), Place(*point))]
    Curl {
        /// |g| at the point.
        size: f64,
        /// Where it is greatest.
        point: Vec3,
    },
    /// The coil of this name carries a current.
    #[error("the field has no potential, since it circulates round the coil `{0}`")]
    Coil(String),
    /// A given circulation is not zero.
    #[error("the field has no potential, since circulation {number} is {}, and not 0", short(*value, 6))]
    Circulation {
        /// Which, counted from 1.
        number: usize,
        /// Its value.
        value: f64,
    },
    /// The tangential data or the exact field circulate.
    #[error("the field has no potential, since it has a circulation of {} round a loop of the wall through {}", short(*size, 3), Place(*point))]
    Wall {
        /// The size of the circulation.
        size: f64,
        /// A point of the loop.
        point: Vec3,
    },
    /// The problem is at fault, or the potential was not found.
    #[error(transparent)]
    Other(#[from] pdwg_core::Error),
}

fn larger(a: (f64, Vec3), b: (f64, Vec3)) -> (f64, Vec3) {
    if b.0 > a.0 && b.0.is_finite() { b } else { a }
}

/// The greatest finite size of a field at a few points of each cell, and its place.
fn greatest(mesh: &Mesh, field: &Field<Vec3>) -> (f64, Vec3) {
    let batches =
        parallel::ranges(if field.as_constant().is_some() { 1 } else { mesh.cell_count() }, 128, |cells| {
            let mut samples = Vec::new();
            for cell in cells.map(pdwg_mesh::CellId::new) {
                let (centre, corners) = (mesh.cell_centroid(cell), mesh.cell_vertices(cell).iter());
                let points = corners.map(|&corner| centre.lerp(&mesh.point(corner), 0.6)).chain([centre]);
                samples.extend(points.map(|point| Sample::new(cell, point)));
            }
            let sizes =
                field.values(&samples).into_iter().zip(&samples).map(|(value, at)| (value.norm(), at.point));
            sizes.fold(Default::default(), larger)
        });
    batches.into_iter().fold(Default::default(), larger)
}

/// The same for a current, which may be a wire or a sheet that runs between those points.
fn greatest_current(mesh: &Mesh, g: &Field<Vec3>) -> (f64, Vec3) {
    let plain = greatest(mesh, g);
    if g.as_constant().is_some() {
        return plain;
    }
    let (tetrahedra, on_piece) = (Tetrahedra::new(mesh), Rule::inside(1));
    let surveyed = Surveyed::inside(&tetrahedra, g);
    let in_rough = |index: usize| {
        let Some(rule) = surveyed.rule(Site::Inside(index), &on_piece, 1.0) else {
            return Default::default();
        };
        let places = rule.points.iter().map(|&point| tetrahedra.map(index).point(point));
        surveyed
            .values(Site::Inside(index), &rule.points)
            .iter()
            .map(Vec3::norm)
            .zip(places)
            .fold(Default::default(), larger)
    };
    parallel::collect(tetrahedra.len(), in_rough).into_iter().fold(plain, larger)
}

/// `exact` is the size of any exact field.
fn ensure_no_curl(mesh: &Mesh, problem: &Problem, exact: f64) -> Result<(), NoPotential> {
    let ((size, point), (low, high)) = (greatest_current(mesh, problem.curl_field()), mesh.bounds());
    if size * (high - low).norm() > ROUNDING * exact {
        return Err(NoPotential::Curl { size, point });
    }
    if let Some(coil) = problem.coils().iter().find(|coil| coil.amperes != 0.0) {
        return Err(NoPotential::Coil(coil.name.clone()));
    }
    for (condition, faces) in problem.sheets() {
        let Condition::Tangential(jump) = condition else { continue };
        let on_face = |&face: &FaceId| {
            let mut at = Sample::new(mesh.owner(face), mesh.face_centroid(face));
            at.normal = mesh.face_area_vector(face).normalize();
            (jump.values(&[at])[0].norm(), at.point)
        };
        let (size, point) = faces.iter().map(on_face).fold(Default::default(), larger);
        if size > 0.0 {
            return Err(NoPotential::Curl { size, point });
        }
    }
    if let Some((number, value)) = (1..).zip(problem.circulations()).find(|(_, value)| *value != 0.0) {
        return Err(NoPotential::Circulation { number, value });
    }
    Ok(())
}

/// The tangential part of the data, along the edges of the walls.
pub(super) struct Survey {
    /// For each vertex, its neighbours along such edges, with ∫ u·t on the way there.
    edges: BTreeMap<VertexId, Vec<(VertexId, f64)>>,
    /// Whether each face has a tangential part.
    pub is_sloping: Vec<bool>,
}

impl Survey {
    pub fn new(mesh: &Mesh, problem: &Problem, walls: &Walls) -> Result<Self, NoPotential> {
        let exact = problem.exact().map_or(0.0, |exact| mesh.team().max(greatest(mesh, exact).0));
        // The whole mesh was checked before it was dealt out.
        if !mesh.is_part() {
            ensure_no_curl(mesh, problem, exact)?;
        }
        let mut survey = Self { edges: BTreeMap::new(), is_sloping: vec![false; mesh.face_count()] };
        if problem.exact().is_none() && !walls.have_tangential_data() {
            return Ok(survey);
        }
        for (datum, faces) in &walls.parts {
            let field = match datum {
                Datum::Tangential(field) => Some(field.clone().unwrap_or_else(Field::zero)),
                // The exact field gives the circulations that the user does not.
                Datum::Normal(_) => problem.exact().filter(|_| problem.circuits().next().is_none()).cloned(),
            };
            field
                .iter()
                .for_each(|field| faces.iter().for_each(|&face| survey.add(mesh, face, field, exact)));
        }
        if !mesh.is_part() {
            survey.ensure_gradient(mesh, ROUNDING * exact * (mesh.bounds().1 - mesh.bounds().0).norm())?;
        }
        Ok(survey)
    }

    fn add(&mut self, mesh: &Mesh, face: FaceId, field: &Field<Vec3>, exact: f64) {
        let (ring, centre) = (mesh.face_vertices(face), mesh.face_centroid(face));
        for (&a, &b) in ring.iter().zip(ring.iter().cycle().skip(1)) {
            let (rule, along) = (Rule::on_line(mesh.point(a), mesh.point(b)), mesh.point(b) - mesh.point(a));
            let sample = |point: &Vec3| {
                // The data may be singular on the edge itself.
                let mut sample = Sample::new(mesh.owner(face), point.lerp(&centre, 1e-11));
                sample.normal = mesh.face_area_vector(face).normalize();
                sample
            };
            let mut integral = 0.0;
            let values = field.values(&rule.points.iter().map(sample).collect::<Vec<_>>());
            for (u, weight) in values.iter().zip(&rule.weights).filter(|(u, _)| u.sum().is_finite()) {
                integral += weight * u.dot(&along);
                self.is_sloping[face.index()] |=
                    u.dot(&along).abs() > ROUNDING * exact.max(u.norm()) * along.norm();
            }
            self.edges.entry(a).or_default().push((b, integral));
            self.edges.entry(b).or_default().push((a, -integral));
        }
    }

    /// Integrates the data along a tree of edges. Every other edge then closes a loop.
    fn ensure_gradient(&self, mesh: &Mesh, rounding: f64) -> Result<(), NoPotential> {
        let (mut heights, mut front) = (BTreeMap::new(), std::collections::VecDeque::new());
        let (mut range, mut size, mut point) = (0.0_f64, 0.0, Vec3::zeros());
        for &seed in self.edges.keys() {
            heights.entry(seed).or_insert_with(|| {
                front.push_back(seed);
                0.0
            });
            while let Some(vertex) = front.pop_front() {
                for &(next, rise) in &self.edges[&vertex] {
                    let height = heights[&vertex] + rise;
                    let found = *heights.entry(next).or_insert_with(|| {
                        front.push_back(next);
                        height
                    });
                    range = range.max(height.abs());
                    if (height - found).abs() > size {
                        (size, point) = ((height - found).abs(), mesh.point(next));
                    }
                }
            }
        }
        if size > QUADRATURE * range + rounding { Err(NoPotential::Wall { size, point }) } else { Ok(()) }
    }
}
