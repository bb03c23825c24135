//! What every rank knows of the boundary: its electrodes and its loops.

use pdwg_mesh::{FaceId, Mesh, Selection, Vec3};
use pdwg_solvers::Parcel;
use pdwg_topology::BoundarySplit;

use super::circuits::Circuits;
use super::electrodes::Electrode;

/// One of the loops of the boundary split.
#[doc(hidden)]
pub struct Generator {
    /// Its vertices, by their numbers in the whole mesh.
    pub vertices: Vec<u32>,
    /// The same as points.
    pub points: Vec<Vec3>,
}

pub(crate) struct Outline {
    /// One for each patch of the split.
    pub electrodes: Vec<Electrode>,
    /// The faces of each that are in the mesh, or in the part.
    pub patches: Vec<Vec<FaceId>>,
    pub generators: Vec<Generator>,
    pub circuits: Circuits,
}

impl Outline {
    pub fn new(mesh: &Mesh, split: &BoundarySplit, electrodes: Vec<Electrode>, circuits: Circuits) -> Self {
        let generators = split.loops().iter().map(|cycle| Generator {
            vertices: cycle.vertices().iter().map(|&vertex| mesh.vertex_name(vertex)).collect(),
            points: cycle.points(mesh),
        });
        let patches = split.patches().iter().map(|patch| patch.faces().to_vec());
        Self { electrodes, patches: patches.collect(), generators: generators.collect(), circuits }
    }

    pub fn pack(&self, selection: &Selection, parcel: &mut Parcel) {
        parcel.put_with(&self.electrodes, Electrode::pack);
        parcel.put_with(&self.patches, |faces, parcel| selection.put_faces(faces, parcel));
        parcel.put_with(&self.generators, |Generator { vertices, points }, parcel| {
            parcel.put_list(vertices);
            parcel.put_list(points);
        });
        self.circuits.pack(parcel);
    }

    pub fn unpack(parcel: &mut Parcel) -> Self {
        Self {
            electrodes: parcel.take_with(Electrode::unpack),
            patches: parcel.take_with(|parcel| parcel.take_ids(FaceId::new)),
            generators: parcel
                .take_with(|parcel| Generator { vertices: parcel.take_list(), points: parcel.take_list() }),
            circuits: Circuits::unpack(parcel),
        }
    }
}
