//! A continuous field from a discontinuous one, by averaging within each material.

use pdwg_mesh::{CellId, FaceId, Mesh, Vec3, VertexId};

/// The cells of a mesh in connected groups, between which the field may jump.
#[derive(Debug, Clone)]
pub struct Materials {
    labels: Vec<u32>,
}

impl Materials {
    /// Joins cells across every interior face that is not an interface.
    pub fn new(mesh: &Mesh, is_interface: impl Fn(FaceId) -> bool) -> Self {
        const UNSEEN: u32 = u32::MAX;
        let mut labels = vec![UNSEEN; mesh.cell_count()];
        let mut front = Vec::new();
        for seed in mesh.cells() {
            if labels[seed.index()] != UNSEEN {
                continue;
            }
            let label = seed.index() as u32;
            labels[seed.index()] = label;
            front.push(seed);
            while let Some(cell) = front.pop() {
                for &face in mesh.cell_faces(cell) {
                    let Some(other) = mesh.across(face, cell) else { continue };
                    if labels[other.index()] == UNSEEN && !is_interface(face) {
                        labels[other.index()] = label;
                        front.push(other);
                    }
                }
            }
        }
        if let Some(halo) = mesh.halo() {
            let keys = halo.keys_of_sets(labels.iter().copied(), labels.len());
            let mut firsts = std::collections::BTreeMap::new();
            labels
                .iter_mut()
                .for_each(|label| *label = *firsts.entry(keys[*label as usize]).or_insert(*label));
        }
        Self { labels }
    }

    pub(crate) fn of(&self, cell: CellId) -> u32 {
        self.labels[cell.index()]
    }
}

/// Averages a field over the cells of one material that share a point.
pub(crate) struct Recovery<'a> {
    mesh: &'a Mesh,
    materials: &'a Materials,
    /// The cells round vertex `v` are `cells[starts[v]..starts[v + 1]]`.
    starts: Vec<usize>,
    cells: Vec<CellId>,
}

impl<'a> Recovery<'a> {
    pub(crate) fn new(mesh: &'a Mesh, materials: &'a Materials) -> Self {
        let mut starts = vec![0; mesh.vertex_count() + 1];
        for vertex in mesh.cells().flat_map(|cell| mesh.cell_vertices(cell)) {
            starts[vertex.index()] += 1;
        }
        for vertex in 1..starts.len() {
            starts[vertex] += starts[vertex - 1];
        }
        let mut cells = vec![CellId::new(0); starts[mesh.vertex_count()]];
        for cell in mesh.cells() {
            for vertex in mesh.cell_vertices(cell) {
                starts[vertex.index()] -= 1;
                cells[starts[vertex.index()]] = cell;
            }
        }
        Self { mesh, materials, starts, cells }
    }

    /// The average at a point of `cell`, which lies on the vertex, edge or face with the corners `support`.
    pub(crate) fn at(
        &self,
        field: impl Fn(CellId, Vec3) -> Vec3,
        cell: CellId,
        point: Vec3,
        support: &[VertexId],
    ) -> Vec3 {
        let Some((first, rest)) = support.split_first() else { return field(cell, point) };
        let (mut sum, mut total) = (Vec3::zeros(), 0.0);
        for &other in &self.cells[self.starts[first.index()]..self.starts[first.index() + 1]] {
            let shares_point = rest.iter().all(|vertex| self.mesh.cell_vertices(other).contains(vertex));
            if shares_point && self.materials.of(other) == self.materials.of(cell) {
                // Inverse distance reproduces a linear field from the means of two cells of any widths.
                let distance = (self.mesh.cell_centroid(other) - point).norm();
                let weight = 1.0 / distance.max(1e-6 * self.mesh.cell_volume(other).cbrt());
                sum += weight * field(other, point);
                total += weight;
            }
        }
        if total > 0.0 { sum / total } else { field(cell, point) }
    }
}
