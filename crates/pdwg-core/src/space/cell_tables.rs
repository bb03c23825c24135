//! The tables of each cell and face: their own, or for straight tetrahedra those of the regular one.

use pdwg_mesh::{CellId, FaceId, Vec3};

use super::Space;
use super::facet::{Facet, Patch};
use super::quadrature::{Points, Rule};
use super::simplex::{Regular, opposite_corner, sorted_corners};
use super::tables::{Derivatives, Traces, add_derivatives, add_trace};
use crate::{Error, Mat3};

impl Space {
    pub(super) fn tabulate(&self, face: FaceId, rule: &Rule, points: &mut Points) -> Result<Traces, Error> {
        let (mesh, size) = (&*self.mesh, self.facet_modes * self.modes);
        let cells = [Some(mesh.owner(face)), mesh.neighbour(face)];
        if let [Some(own), Some(other)] =
            cells.map(|cell| cell.map_or(Some(0), |cell| opposite_corner(mesh, cell, face)))
        {
            return Ok(Traces::Shared([own as u8, other as u8]));
        }
        let patches = Patch::all(mesh, face, self.order);
        let mut table = vec![0.0; patches.len() * (3 + 2 * size)];
        for (patch, entry) in patches.into_iter().zip(table.chunks_exact_mut(3 + 2 * size)) {
            let basis = self.facet_basis(patch, rule, points)?;
            entry[..3].copy_from_slice(patch.area_vector(mesh).as_slice());
            for (cell, trace) in cells.into_iter().flatten().zip(entry[3..].chunks_exact_mut(size)) {
                add_trace(self.basis(cell), &basis, points, self.order, trace);
            }
        }
        Ok(Traces::Own(table.into()))
    }

    /// A cell's own table of derivatives, if it needs one.
    pub(super) fn differentiate(&self, cell: CellId) -> Box<[Vec3]> {
        if self.is_regular(cell) {
            return Box::default();
        }
        let mut table = vec![Vec3::zeros(); self.lower_modes() * self.modes];
        for facet in self.facets(cell) {
            let normal = facet.normal * (facet.area / self.mesh.cell_volume(cell));
            add_derivatives(facet.trace, normal, self.modes, &mut table);
        }
        table.into()
    }

    /// Whether a cell has the tables of the regular tetrahedron.
    #[inline]
    pub fn is_regular(&self, cell: CellId) -> bool {
        self.order > 0 && sorted_corners(&self.mesh, cell).is_some()
    }

    /// Which of those traces a cell has on a face, if any.
    pub fn regular_trace(&self, cell: CellId, face: FaceId) -> Option<usize> {
        match self.traces.get(face.index())? {
            Traces::Shared(corners) => Some(corners[usize::from(self.mesh.owner(face) != cell)].into()),
            Traces::Own(_) => opposite_corner(&self.mesh, cell, face),
        }
    }

    #[inline]
    pub fn derivatives(&self, cell: CellId) -> Derivatives<'_> {
        if self.is_regular(cell) {
            let table = &Regular::of_order(self.order).derivatives;
            return Derivatives { table, axes: self.basis(cell).whitening().transpose() };
        }
        Derivatives {
            table: self.own_derivatives.get(cell.index()).map_or(&[], |own| own),
            axes: Mat3::identity(),
        }
    }

    /// The facets of a cell.
    pub fn facets(&self, cell: CellId) -> impl Iterator<Item = Facet<'_>> {
        self.mesh.cell_faces(cell).iter().flat_map(move |&face| self.facets_of_face(cell, face))
    }

    /// The number of facets of a face.
    #[inline(always)]
    pub fn facet_count(&self, face: FaceId) -> usize {
        match self.traces.get(face.index()) {
            Some(Traces::Own(table)) => table.len() / (3 + 2 * self.facet_modes * self.modes),
            _ => 1,
        }
    }

    /// The area vector of a facet, and the traces of the face's owner and of its neighbour.
    #[inline(always)]
    fn piece(&self, face: FaceId, piece: usize) -> (Vec3, [&[f64]; 2]) {
        match self.traces.get(face.index()) {
            None => (self.mesh.face_area_vector(face), [&[1.0]; 2]),
            Some(&Traces::Shared([own, other])) => {
                let traces = &Regular::of_order(self.order).traces;
                (self.mesh.face_area_vector(face), [&traces[usize::from(own)], &traces[usize::from(other)]])
            }
            Some(Traces::Own(table)) => {
                let size = self.facet_modes * self.modes;
                let (area, traces) = table[piece * (3 + 2 * size)..][..3 + 2 * size].split_at(3);
                (Vec3::from_column_slice(area), traces.split_at(size).into())
            }
        }
    }

    /// The facets of one face of a cell.
    #[inline(always)]
    pub fn facets_of_face(&self, cell: CellId, face: FaceId) -> impl Iterator<Item = Facet<'_>> {
        (0..self.facet_count(face)).map(
            #[inline(always)]
            move |piece| {
                let ((area, [owners, neighbours]), owner) = (self.piece(face, piece), self.mesh.owner(face));
                let (area, normal, is_owners) = (area.norm(), area * area.norm().recip(), owner == cell);
                let (beyond, normal, trace, trace_beyond) = if is_owners {
                    (self.mesh.neighbour(face), normal, owners, neighbours)
                } else {
                    (Some(owner), -normal, neighbours, owners)
                };
                Facet { face, piece, is_owners, beyond, normal, area, trace, trace_beyond }
            },
        )
    }
}
