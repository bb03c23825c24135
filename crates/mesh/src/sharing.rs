//! One rank's part of a mesh: the cells that it owns, and a halo of others' cells round them.
//!
//! A mesh that is no part owns all its cells, and is alone.

use bytemuck::Pod;
use pdwg_parallel::{Halo, Team};

use crate::share::Share;
use crate::{CellId, FaceId, Mesh, VertexId};

#[doc(hidden)]
impl Mesh {
    /// Whether it is one rank's part. Its bounds and volume are then the whole's, and its outermost faces have no
    /// neighbours, though they are not on the boundary.
    #[inline]
    pub fn is_part(&self) -> bool {
        self.share.is_some()
    }

    /// The ranks that have the parts.
    pub fn team(&self) -> &Team {
        self.share.as_ref().map_or(Team::alone(), |share| &share.team)
    }

    /// The rank that owns a cell.
    pub fn rank_of(&self, cell: CellId) -> usize {
        self.share.as_ref().map_or(0, |share| share.owners[cell.index()] as usize)
    }

    /// Whether that is this one.
    #[inline]
    pub fn owns(&self, cell: CellId) -> bool {
        self.share.as_ref().is_none_or(|share| share.owners[cell.index()] == share.rank)
    }

    /// Whether it owns the owner of a face.
    #[inline]
    pub fn owns_face(&self, face: FaceId) -> bool {
        self.owns(self.owner(face))
    }

    /// The cells that it owns, in order.
    pub fn own_cells(&self) -> impl DoubleEndedIterator<Item = CellId> + Clone {
        self.cells().filter(|&cell| self.owns(cell))
    }

    /// The number of cells in the whole.
    pub fn whole_count(&self) -> usize {
        self.share.as_ref().map_or(self.cell_count(), |share| share.whole_count)
    }

    /// A cell's number in the whole.
    pub fn cell_name(&self, cell: CellId) -> u32 {
        self.share.as_ref().map_or(cell.0, |share| share.cell_names[cell.index()])
    }

    /// The same for a face.
    pub fn face_name(&self, face: FaceId) -> u32 {
        self.share.as_ref().map_or(face.0, |share| share.face_names[face.index()])
    }

    /// The same for a vertex.
    pub fn vertex_name(&self, vertex: VertexId) -> u32 {
        self.share.as_ref().map_or(vertex.0, |share| share.vertex_names[vertex.index()])
    }

    /// The cell with a name, if it is here.
    pub fn cell_named(&self, name: u32) -> Option<CellId> {
        let Some(share) = &self.share else { return Some(CellId(name)) };
        share.cell_names.binary_search(&name).ok().map(CellId::new)
    }

    /// The same for a face.
    pub fn face_named(&self, name: u32) -> Option<FaceId> {
        let Some(share) = &self.share else { return Some(FaceId(name)) };
        share.face_names.binary_search(&name).ok().map(FaceId::new)
    }

    /// That of the cells of a part. All ranks must ask together.
    pub fn halo(&self) -> Option<&Halo> {
        let Share { team, owners, cell_names, halo, .. } = self.share.as_deref()?;
        Some(
            halo.get_or_init(|| {
                Halo::owned_by(team, owners.len(), |i| cell_names[i], |i| owners[i] as usize)
            }),
        )
    }

    /// Gives the cells of other ranks their owners' values. Each cell has an equal run of them.
    pub fn fill<T: Pod>(&self, values: &mut [T]) {
        self.halo().into_iter().for_each(|halo| halo.fill(values));
    }

    /// On the first rank, a value for each cell of the whole. The others get none.
    pub fn on_first<T: Pod>(&self, value: impl FnMut(CellId) -> T) -> Vec<T> {
        let values = self.team().gather_on_first(self.own_cells().map(value).collect());
        let names = self.team().gather_on_first(self.own_cells().map(|cell| self.cell_name(cell)).collect());
        let mut whole = values.clone();
        names.into_iter().zip(values).for_each(|(name, value)| whole[name as usize] = value);
        whole
    }

    /// The sum of a term over the cells of the whole.
    pub fn sum(&self, term: impl FnMut(CellId) -> f64) -> f64 {
        self.team().sum(self.own_cells().map(term).sum())
    }

    /// The same over some cells, such as a region's.
    pub fn sum_over<T: Pod + std::iter::Sum>(&self, cells: &[CellId], term: impl FnMut(CellId) -> T) -> T {
        self.team().summed(cells.iter().copied().filter(|&cell| self.owns(cell)).map(term).sum())
    }

    /// How many such cells the whole has.
    pub fn count_of(&self, cells: &[CellId]) -> usize {
        self.sum_over(cells, |_| 1.0) as usize
    }
}
