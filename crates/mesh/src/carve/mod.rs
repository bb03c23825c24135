//! A mesh with some cells left out, and slit open along some faces.

mod chords;
pub(crate) mod excerpt;

use std::collections::{BTreeMap, HashMap};

use crate::build::offspring::Offspring;
use crate::refine::lineage::Lineage;
use crate::rows::Rows;
use crate::{CellId, FaceId, Group, Mesh, MeshError, Partition, Shape, VertexId};

/// What [`Mesh::carved`] leaves.
pub struct Carved {
    /// The mesh.
    pub mesh: Mesh,
    pieces: Rows<FaceId>,
}

impl Carved {
    /// The faces that stand for some of the original's: none inside what was left out, and both sides of a slit.
    pub fn pieces(&self, faces: &[FaceId]) -> Vec<FaceId> {
        faces.iter().flat_map(|face| &self.pieces[face.index()]).copied().collect()
    }
}

impl Mesh {
    /// The cells that `keep` chooses, in their order, with their groups, arrays and curvature. A surface keeps the
    /// faces of those cells.
    pub fn part(&self, keep: impl Fn(CellId) -> bool) -> Result<Self, MeshError> {
        let mut part = Offspring::of(self);
        self.cells().filter(|&cell| keep(cell)).for_each(|cell| part.keep(cell));
        let is_kept = |face| keep(self.owner(face)) || self.neighbour(face).is_some_and(&keep);
        part.finish(|face| is_kept(face).then(|| self.face_vertices(face)).into_iter().collect()).build()
    }

    /// The same, and the two sides of each of the `slits` become walls.
    #[doc(hidden)]
    pub fn carved(&self, keep: impl Fn(CellId) -> bool, slits: &[FaceId]) -> Result<Carved, MeshError> {
        let is_inner = |&face: &FaceId| keep(self.owner(face)) && self.neighbour(face).is_some_and(&keep);
        let slits: Vec<FaceId> = slits.iter().copied().filter(is_inner).collect();
        let Some((split, lineage)) =
            chords::split(self, &keep, &slits, &Copies::new(self, &keep, &slits).stuck())?
        else {
            return opened(self, &keep, &slits, &Lineage::of(self));
        };
        let slits: Vec<FaceId> =
            slits.iter().flat_map(|face| &lineage.pieces[face.index()]).copied().collect();
        opened(&split, &|cell| keep(lineage.origins[cell.index()]), &slits, &lineage)
    }

    /// Names some faces, in place of any surface of that name if `replaces`.
    #[doc(hidden)]
    pub fn name_faces(&mut self, name: &str, faces: Vec<FaceId>, replaces: bool) {
        self.surfaces.retain(|surface| !replaces || surface.name() != name);
        if self.surface(name).is_none() && !faces.is_empty() {
            self.surfaces.push(Group::new(name.to_owned(), faces));
            self.curved.iter_mut().for_each(|curved| {
                std::sync::Arc::make_mut(&mut curved.straight).surfaces.clone_from(&self.surfaces);
            });
        }
    }

    /// Whether it is a carved mesh, or comes from one.
    #[doc(hidden)]
    pub fn is_carved(&self) -> bool {
        self.is_carved
    }
}

/// The groups into which slits part the cells round each of their corners.
struct Copies<'a> {
    mesh: &'a Mesh,
    slits: &'a [FaceId],
    /// For a cell at such a corner, the first cell of its group.
    groups: BTreeMap<(VertexId, CellId), CellId>,
}

impl<'a> Copies<'a> {
    fn new(mesh: &'a Mesh, keep: &dyn Fn(CellId) -> bool, slits: &'a [FaceId]) -> Self {
        let (mut is_on_slit, mut is_slit) =
            (vec![false; mesh.vertex_count()], vec![false; mesh.face_count()]);
        for &face in slits {
            is_slit[face.index()] = true;
            mesh.face_vertices(face).iter().for_each(|corner| is_on_slit[corner.index()] = true);
        }
        let on_slit =
            |corners: &'a [VertexId]| corners.iter().copied().filter(|corner| is_on_slit[corner.index()]);
        let kept = mesh.cells().filter(|&cell| keep(cell));
        let uses: Vec<_> =
            kept.flat_map(|cell| on_slit(mesh.cell_vertices(cell)).map(move |at| (at, cell))).collect();
        let (numbers, mut joined) =
            (uses.iter().copied().zip(0..).collect::<HashMap<_, usize>>(), Partition::new(uses.len()));
        for face in mesh.faces().filter(|face| !is_slit[face.index()]) {
            let Some(neighbour) = mesh.neighbour(face) else { continue };
            for corner in on_slit(mesh.face_vertices(face)) {
                if let [Some(&a), Some(&b)] =
                    [mesh.owner(face), neighbour].map(|cell| numbers.get(&(corner, cell)))
                {
                    joined.join(a, b);
                }
            }
        }
        let groups = (0..uses.len()).map(|number| (uses[number], uses[joined.root(number)].1)).collect();
        Self { mesh, slits, groups }
    }

    /// For each slit, the corners at which its two sides stay together: those on a free edge.
    fn stuck(&self) -> Vec<Vec<VertexId>> {
        let of_slit = |&face: &FaceId| {
            let group = |corner, cell: Option<CellId>| self.groups.get(&(corner, cell?));
            let is_stuck = |&corner: &VertexId| {
                group(corner, Some(self.mesh.owner(face))) == group(corner, self.mesh.neighbour(face))
            };
            self.mesh.face_vertices(face).iter().copied().filter(is_stuck).collect()
        };
        self.slits.iter().map(of_slit).collect()
    }
}

/// Gives each group of cells round a corner a point of its own. `lineage` leads from the original to `mesh`.
fn opened(
    mesh: &Mesh,
    keep: &dyn Fn(CellId) -> bool,
    slits: &[FaceId],
    lineage: &Lineage,
) -> Result<Carved, MeshError> {
    let (groups, mut carved) = (Copies::new(mesh, keep, slits).groups, Offspring::of(mesh));
    let (mut points, mut last) = (HashMap::new(), None);
    for (&(corner, _), &group) in &groups {
        let is_first = last.replace(corner) != Some(corner);
        points
            .entry((corner, group))
            .or_insert_with(|| if is_first { corner } else { carved.add_mean(&[corner]) });
    }
    let seen_from = |cell: CellId, corners: &[VertexId]| -> Vec<VertexId> {
        corners.iter().map(|&at| groups.get(&(at, cell)).map_or(at, |&group| points[&(at, group)])).collect()
    };
    for cell in mesh.cells().filter(|&cell| keep(cell)) {
        match mesh.cell_shape(cell) {
            Shape::Polyhedron => {
                carved.add_polyhedron(
                    cell,
                    &mesh.outward_faces(cell).iter().map(|ring| seen_from(cell, ring)).collect(),
                );
            }
            shape => carved.add_cell(cell, shape, &seen_from(cell, mesh.cell_vertices(cell))),
        }
    }
    let sides = |face: FaceId| -> Rows<VertexId> {
        let cells =
            [Some(mesh.owner(face)), mesh.neighbour(face)].into_iter().flatten().filter(|&cell| keep(cell));
        let mut rings: Vec<_> = cells.map(|cell| seen_from(cell, mesh.face_vertices(face))).collect();
        rings.dedup();
        rings.into_iter().collect()
    };
    let (parents, mut builder) = (carved.parents().to_vec(), carved.finish(sides));
    builder.is_carved = true;
    let carved = builder.build()?;
    Ok(Carved { pieces: lineage.continued(mesh, &carved, &parents, &sides)?.pieces, mesh: carved })
}
