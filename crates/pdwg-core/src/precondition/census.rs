//! What the preconditioner's choices rest on. It is of the whole mesh, so that all ranks choose alike.

use bytemuck::{Pod, Zeroable};
use pdwg_mesh::{CellId, Mesh, Shape};

/// The most functions whose matrix is factorised. Beyond this the factor would outgrow all else.
pub(crate) const MOST_FACTORISED: usize = 300_000;

/// The walls' area over the volume to the power 2/3, from which a domain counts as thin. That of a cube is 6.
const THIN: f64 = 8.5;

/// The most cells of a domain that counts as thin.
const MOST_THIN_CELLS: usize = 200_000;

/// Whether a cell has one of the shapes that carry continuous elements.
pub(super) fn has_element(mesh: &Mesh, cell: CellId) -> bool {
    matches!(
        (mesh.cell_shape(cell), mesh.cell_vertices(cell).len()),
        (Shape::Tetrahedron | Shape::Pyramid, _) | (Shape::Prism, 6) | (Shape::Hexahedron | Shape::Prism, 8)
    )
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Census {
    pub cells: usize,
    pub vertices: usize,
    pub tetrahedra: usize,
    hexahedra_and_pyramids: usize,
    with_element: usize,
    /// The walls' area over the volume to the power 2/3, or 0 if there are too many cells for a thin domain.
    walls: f64,
}

impl Census {
    pub fn of(mesh: &Mesh) -> Self {
        let cells = mesh.cell_count();
        let count = |shape| mesh.cells().filter(|&cell| mesh.cell_shape(cell) == shape).count();
        let area = || mesh.boundary_faces().map(|face| mesh.face_area_vector(face).norm()).sum::<f64>();
        let may_be_thin = cells <= MOST_THIN_CELLS && cells <= 6 * mesh.boundary_faces().count();
        Self {
            cells,
            vertices: mesh.vertex_count(),
            tetrahedra: count(Shape::Tetrahedron),
            hexahedra_and_pyramids: count(Shape::Hexahedron) + count(Shape::Pyramid),
            with_element: mesh.cells().filter(|&cell| has_element(mesh, cell)).count(),
            walls: if may_be_thin { area() / mesh.volume().powf(2.0 / 3.0) } else { 0.0 },
        }
    }

    pub(super) fn has_only_tetrahedra(&self) -> bool {
        self.tetrahedra == self.cells
    }

    pub(super) fn has_wide_walls(&self) -> bool {
        self.walls >= THIN
    }

    /// Whether enough cells have no continuous elements to need the correction from agglomerates.
    pub fn takes_agglomerates(&self, order: usize) -> bool {
        order > 0 && 20 * (self.cells - self.with_element) > self.cells
    }

    /// Whether the functions above order 0 are serendipity elements, and not Lagrange elements on the tetrahedra alone.
    pub fn takes_serendipity(&self) -> bool {
        self.with_element > self.tetrahedra
    }

    /// Whether the matrix of the corners' functions is factorised. On hexahedra, pyramids and stretched cells it is too
    /// anisotropic for multigrid.
    pub fn factorises_corners(&self, is_stretched: bool) -> bool {
        self.vertices <= MOST_FACTORISED && (is_stretched || self.hexahedra_and_pyramids > 0)
    }
}
