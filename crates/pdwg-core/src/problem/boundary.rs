//! The conditions laid out on a mesh: where each holds, and the electrodes and circulations.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use pdwg_mesh::{FaceId, Mesh, Place, Selection};
use pdwg_solvers::Parcel;
use pdwg_topology::{BoundarySplit, Generators, Topology};

use super::circuits::Circuits;
use super::conditions::{Circuit, Conditions, Part};
use super::electrodes;
use super::outline::Outline;
use crate::{Error, Input};

/// Which kind of data is given where.
pub(crate) struct DataKinds {
    is_normal: Vec<bool>,
    /// For each body, whether it has a ground, which sets the constant in λ.
    pub has_tangential_data: Vec<bool>,
    /// For each body, whether it has a piece of Γν, which sets the constant in s.
    pub has_normal_data: Vec<bool>,
}

impl DataKinds {
    /// Whether εu·n is given on a face.
    #[inline]
    pub fn is_normal(&self, face: FaceId) -> bool {
        self.is_normal[face.index()]
    }

    pub fn pack(&self, selection: &Selection, parcel: &mut Parcel) {
        parcel.put_each(selection.faces().map(|face| u8::from(self.is_normal(face))));
        for flags in [&self.has_tangential_data, &self.has_normal_data] {
            parcel.put_each(flags.iter().map(|&flag| u8::from(flag)));
        }
    }

    pub fn unpack(parcel: &mut Parcel) -> Self {
        let mut flags = || parcel.take_list::<u8>().into_iter().map(|flag| flag != 0).collect();
        Self { is_normal: flags(), has_tangential_data: flags(), has_normal_data: flags() }
    }
}

/// A problem's boundary conditions, laid out on a mesh and checked against its topology.
pub(crate) struct Boundary {
    /// Parts that cover the boundary exactly once.
    pub parts: Vec<Part>,
    pub kinds: Arc<DataKinds>,
    pub split: BoundarySplit,
    /// The split with the two kinds of data swapped, whose patches are the connected pieces of Γν. It is
    /// there if any data is normal.
    pub swapped: Option<BoundarySplit>,
    pub outline: Arc<Outline>,
    pub warnings: Vec<String>,
    generators: OnceLock<Generators>,
}

impl Boundary {
    pub fn new(mesh: &Mesh, topology: &Topology, conditions: &Conditions) -> Result<Self, Error> {
        let parts = covering_parts(mesh, conditions)?;
        let mut is_normal = vec![false; mesh.face_count()];
        let normal_faces =
            || parts.iter().filter(|part| part.condition.is_normal()).flat_map(|part| &part.faces);
        normal_faces().for_each(|face| is_normal[face.index()] = true);
        let mut split = BoundarySplit::new(mesh, topology, |face| is_normal[face.index()]);
        check_sheets(mesh, conditions)?;
        let swapped = normal_faces()
            .next()
            .map(|_| BoundarySplit::new(mesh, topology, |face| !is_normal[face.index()]));
        let mut warnings = Vec::new();
        let electrodes = electrodes::find(mesh, topology, &mut split, &parts, conditions, &mut warnings)?;
        let circuits = Circuits::new(mesh, &split, conditions)?;
        let by_body = |split: Option<&BoundarySplit>| {
            let mut has_patch = vec![false; topology.body_count()];
            split.iter().flat_map(|split| split.patches()).for_each(|patch| has_patch[patch.body()] = true);
            has_patch
        };
        Ok(Self {
            kinds: Arc::new(DataKinds {
                is_normal,
                has_tangential_data: by_body(Some(&split)),
                has_normal_data: by_body(swapped.as_ref()),
            }),
            generators: OnceLock::new(),
            outline: Outline::new(mesh, &split, electrodes, circuits).into(),
            parts,
            split,
            swapped,
            warnings,
        })
    }

    /// The handles that no loop in Γν goes round. The data must meet Stokes' theorem on their cuts.
    pub fn dual_generators(&self, mesh: &Mesh, topology: &Topology) -> &Generators {
        match &self.swapped {
            Some(swapped) => swapped.generators(),
            None => self.generators.get_or_init(|| Generators::new(mesh, topology)),
        }
    }

    pub fn is_normal(&self, face: FaceId) -> bool {
        self.kinds.is_normal(face)
    }
}

fn check_sheets(mesh: &Mesh, conditions: &Conditions) -> Result<(), Error> {
    let mut taken = BTreeMap::new();
    for Part { name, faces, condition } in &conditions.sheets {
        let refuse = |cause: String| Err(Input::Sheet(name.clone()).fault(cause));
        if faces.last().is_none_or(|last| last.index() >= mesh.face_count()) {
            return refuse(format!("`{name}` has no faces, or faces of another mesh"));
        }
        for &face in faces {
            let place = || Place(mesh.face_centroid(face));
            if mesh.neighbour(face).is_none() {
                return refuse(format!(
                    "a sheet needs cells on both sides, but `{name}` lies on a wall or an electrode at {}: give `normal` or \
                     `tangential` data there, under `boundary`",
                    place()
                ));
            }
            if let Some(other) = taken.insert((face, condition.is_normal()), name) {
                return refuse(format!(
                    "the sheets `{other}` and `{name}` overlap at {}: give each face one",
                    place()
                ));
            }
        }
    }
    match conditions.circulations.iter().position(|(circuit, _)| matches!(circuit, Circuit::Generator(_))) {
        Some(index) if conditions.currents().next().is_some() => Err(Input::Circulation(index)
            .fault("a generator runs along the wall, where a sheet of current may end: give a circle or a polyline instead")),
        _ => Ok(()),
    }
}

/// The user's parts, and one named `default` for the rest of the boundary.
pub(super) fn covering_parts(mesh: &Mesh, conditions: &Conditions) -> Result<Vec<Part>, Error> {
    if mesh.is_part() {
        // They were laid out on the whole.
        return Ok(conditions.parts.clone());
    }
    let mut taken = vec![false; mesh.face_count()];
    let mut parts: Vec<Part> = Vec::new();
    for part in &conditions.parts {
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
                    "`{name}` is not on the boundary: it has cells on both sides at {}",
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
        parts.push(Part { name: "default".to_owned(), faces, condition: conditions.elsewhere.clone() });
    }
    match parts.iter().find(|part| part.condition.is_exact() && !conditions.has_exact) {
        Some(Part { name, .. }) => Err(Input::Boundary(name.clone()).fault(format!(
            "`{name}` takes its data from the exact field, and there is none: give the values"
        ))),
        None => Ok(parts),
    }
}
