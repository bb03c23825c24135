//! Boundary conditions: where each holds, the electrodes and circulations, and their discrete data.

mod circuits;
mod electrodes;
mod ghosts;
mod spread;

use pdwg_mesh::{FaceId, Mesh, Place};
use pdwg_topology::{BoundarySplit, Topology};

pub(crate) use circuits::Circuits;
pub use electrodes::{Drive, Electrode};
pub(crate) use ghosts::{GhostStates, Ghosts, GlobalKind};

use crate::problem::Part;
use crate::{Error, Input, Problem};

/// A problem's boundary conditions, laid out on a mesh and checked against its topology.
pub(crate) struct Boundary {
    /// Parts that cover the boundary exactly once.
    pub parts: Vec<Part>,
    is_normal: Vec<bool>,
    pub split: BoundarySplit,
    /// The split with the two kinds of data swapped, whose patches are the connected pieces of Γν. It is
    /// there if any data is normal.
    pub swapped: Option<BoundarySplit>,
    /// One for each patch of `split`.
    pub electrodes: Vec<Electrode>,
    pub circuits: Circuits,
    pub warnings: Vec<String>,
}

impl Boundary {
    pub fn new(mesh: &Mesh, topology: &Topology, problem: &Problem) -> Result<Self, Error> {
        let parts = covering_parts(mesh, problem)?;
        let mut is_normal = vec![false; mesh.face_count()];
        let normal_faces =
            || parts.iter().filter(|part| part.condition.is_normal()).flat_map(|part| &part.faces);
        normal_faces().for_each(|face| is_normal[face.index()] = true);
        let split = BoundarySplit::new(mesh, topology, |face| is_normal[face.index()]);
        let swapped = normal_faces()
            .next()
            .map(|_| BoundarySplit::new(mesh, topology, |face| !is_normal[face.index()]));
        let mut warnings = Vec::new();
        let electrodes =
            electrodes::find(mesh, topology, &split, &parts, problem.exact.is_some(), &mut warnings)?;
        let circuits = Circuits::new(mesh, &split, problem)?;
        Ok(Self { parts, is_normal, split, swapped, electrodes, circuits, warnings })
    }

    /// Whether εu·n is given on a face.
    pub fn is_normal(&self, face: FaceId) -> bool {
        self.is_normal[face.index()]
    }
}

/// The user's parts, and one named `default` for the rest of the boundary.
fn covering_parts(mesh: &Mesh, problem: &Problem) -> Result<Vec<Part>, Error> {
    let mut taken = vec![false; mesh.face_count()];
    let mut parts: Vec<Part> = Vec::new();
    for part in &problem.parts {
        let refuse = |cause: String| Err(Input::Boundary(part.name.clone()).fault(cause));
        let (name, mut faces) = (&part.name, part.faces.clone());
        faces.sort_unstable();
        faces.dedup();
        if faces.last().is_none_or(|last| last.index() >= mesh.face_count()) {
            return refuse(format!("`{name}` has no faces, or faces of another mesh"));
        }
        for &face in &faces {
            if mesh.neighbour(face).is_some() {
                return refuse(format!(
                    "`{name}` is not on the boundary: it has cells on both sides at {}. To make a conductor \
                     of a region, leave its cells out of the mesh",
                    Place(mesh.face_centroid(face))
                ));
            }
            if std::mem::replace(&mut taken[face.index()], true) {
                let other = parts.iter().find(|other| other.faces.binary_search(&face).is_ok());
                return refuse(format!(
                    "`{name}` and `{}` both set a condition at {}: give each face one condition",
                    other.map_or("", |other| &other.name),
                    Place(mesh.face_centroid(face))
                ));
            }
        }
        parts.push(Part { faces, ..part.clone() });
    }
    let faces: Vec<FaceId> = mesh.boundary_faces().filter(|face| !taken[face.index()]).collect();
    if !faces.is_empty() {
        parts.push(Part { name: "default".to_owned(), faces, condition: problem.elsewhere.clone() });
    }
    match parts.iter().find(|part| part.condition.is_exact() && problem.exact.is_none()) {
        Some(Part { name, .. }) => Err(Input::Boundary(name.clone()).fault(format!(
            "`{name}` takes its data from the exact field, and there is none: give the values"
        ))),
        None => Ok(parts),
    }
}
