//! A problem with open walls, as an ordinary one on a mesh that reaches far beyond them.

use pdwg_mesh::{EXTERIOR_REACH, Exterior, FaceId, Mesh, Place, Vec3};

use super::Problem;
use super::boundary::covering_parts;
use super::conditions::{Condition, Conditions, Part};
use super::field::{Field, Mat3, Sample, Value};
use super::material::Material;
use crate::{Error, Input};

impl<T: Value> Field<T> {
    /// This field in the first `inner` cells, and a constant in those after them.
    fn continued(&self, inner: usize, beyond: T) -> Self {
        if self.as_constant() == Some(beyond) {
            return self.clone();
        }
        let (field, surveyed, is_inner) =
            (self.clone(), self.clone(), move |at: &Sample| at.cell.index() < inner);
        let values = Self::batched(move |samples, mut values| {
            for run in samples.chunk_by(|a, b| is_inner(a) == is_inner(b)) {
                let (these, rest) = std::mem::take(&mut values).split_at_mut(run.len());
                if is_inner(&run[0]) {
                    field.evaluate(run, these)
                } else {
                    these.fill(beyond)
                }
                values = rest;
            }
        });
        if self.surveyor().is_none() {
            return values;
        }
        values.surveyed(move |hull| {
            hull.cell
                .is_none_or(|cell| cell.index() < inner)
                .then(|| surveyed.survey(hull))
                .flatten()
                .unwrap_or_default()
        })
    }
}

impl Condition {
    /// Whether it can hold all the way to infinity.
    fn is_homogeneous(&self) -> bool {
        match self {
            Self::Tangential(u) => u.is_zero(),
            Self::Normal(flux) => flux.is_zero(),
            Self::Potential(potential) => *potential == 0.0,
            other => other.is_exact(),
        }
    }
}

impl Problem {
    /// The most that the end of the mesh beyond open walls changes an energy, relatively; 0 if there are none.
    ///
    /// A charge within the radius a has at least the energy Q²/8πεa, and Q²/8πεR of that lies beyond R.
    #[doc(hidden)]
    pub fn truncation(&self) -> f64 {
        let mut conditions =
            self.conditions.parts.iter().map(|part| &part.condition).chain([&self.conditions.elsewhere]);
        // The far faces are chords, well inside the sphere through their corners.
        if conditions.any(|condition| matches!(condition, Condition::Open)) {
            2.0 / EXTERIOR_REACH
        } else {
            0.0
        }
    }

    /// The longer mesh and the problem on it, if any wall is open.
    pub(crate) fn in_free_space(&self, mesh: &Mesh) -> Result<Option<(Mesh, Self)>, Error> {
        if self.truncation() == 0.0 || mesh.is_open() {
            return Ok(None);
        }
        let (open, mut parts): (Vec<Part>, Vec<Part>) = covering_parts(mesh, &self.conditions)?
            .into_iter()
            .partition(|part| matches!(part.condition, Condition::Open));
        let Some(blamed) = open.first().map(|part| Input::Boundary(part.name.clone())) else {
            return Ok(None);
        };
        let faces: Vec<FaceId> = open.into_iter().flat_map(|part| part.faces).collect();
        let mut part_of = vec![0; mesh.face_count()];
        for (index, part) in parts.iter().enumerate() {
            part.faces.iter().for_each(|face| part_of[face.index()] = index);
        }
        let epsilon = self.epsilon_on(mesh, &faces).map_err(|cause| blamed.clone().fault(cause))?;
        let Exterior { mesh: longer, far, beside } = mesh
            .with_exterior(&faces, |face| part_of[face.index()])
            .map_err(|error| blamed.clone().fault(error.to_string()))?;
        for (face, original) in beside {
            let part = &mut parts[part_of[original.index()]];
            if !part.condition.is_homogeneous() {
                return Err(blamed.fault(format!(
                    "`{}` meets the open wall at {}, and so goes on to infinity. Make it a plane of symmetry with `normal: 0`, \
                     or a ground plane with `potential: 0`, or keep it inside the wall",
                    part.name,
                    Place(mesh.face_centroid(original))
                )));
            }
            part.faces.push(face);
        }
        parts.push(Part { name: "infinity".to_owned(), faces: far, condition: Condition::Potential(0.0) });
        let conditions = Conditions { parts, elsewhere: Condition::Open, ..self.conditions.clone() };
        Ok(Some((longer, Self { conditions, ..self.continued(mesh.cell_count(), epsilon) })))
    }

    /// The same in the first `inner` cells, with free space of this ε in those after them.
    pub(super) fn continued(&self, inner: usize, epsilon: Mat3) -> Self {
        Self {
            material: Material {
                epsilon: self.material.epsilon.continued(inner, epsilon),
                polarization: self.material.polarization.continued(inner, Vec3::zeros()),
                curves: self.material.curves.clone(),
            },
            div: self.div.continued(inner, 0.0),
            curl: self.given_curl().continued(inner, Vec3::zeros()),
            exact: self.exact.as_ref().map(|u| u.continued(inner, Vec3::zeros())),
            ..self.clone().unwound()
        }
    }

    /// The one number that ε is on some faces.
    fn epsilon_on(&self, mesh: &Mesh, faces: &[FaceId]) -> Result<Mat3, String> {
        let inside = |&face: &FaceId| {
            Sample::new(
                mesh.owner(face),
                mesh.face_centroid(face).lerp(&mesh.cell_centroid(mesh.owner(face)), 1e-7),
            )
        };
        let samples: Vec<Sample> = faces.iter().map(inside).collect();
        if let Some(at) = samples.iter().find(|at| self.curve_of(at.cell).is_some()) {
            return Err(format!(
                "free space is linear, but a saturating material touches the open wall at {}. Leave air between them",
                Place(at.point)
            ));
        }
        let values = self.material.epsilon.values(&samples);
        let beyond = Mat3::identity() * values[0].m11;
        match values.iter().position(|value| (value - beyond).amax() > 1e-6 * beyond.amax()) {
            None => Ok(beyond),
            Some(other) => Err(format!(
                "free space has one ε, which is a number, but on the open wall ε changes or is a tensor at {}. Leave one \
                 material between the wall and all the others",
                Place(samples[other].point)
            )),
        }
    }
}
