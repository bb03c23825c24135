//! What a solve will take, known beforehand. The constants are fitted to measured peaks.

use pdwg_mesh::{CellId, Mesh, Shape};
use pdwg_solvers::Ordering;

use super::iterative::{longest_cycle, shortest_cycle};
use crate::precondition::{factorises_corners, has_element, takes_serendipity};
use crate::space::{Patch, dimension};
use crate::system::cell_graph;
use crate::{Method, Scheme};

/// Above this many cells, the factor's size comes from a power law and not from an ordering.
const LARGEST_ORDERED: usize = 100_000;

/// The size of a solve, estimated from the mesh alone.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Cost {
    /// The unknowns in cells. Each electrode and each free circulation adds one.
    pub unknowns: usize,
    /// The method that will be tried first.
    pub method: Method,
    /// The peak memory of the system, the solver and the solution, beyond that of the mesh. An iteration that
    /// converges slowly takes up to 3 GB more.
    pub bytes: u64,
}

impl Cost {
    /// Estimates the cost of solving on `mesh`.
    pub fn estimate(mesh: &Mesh, scheme: &Scheme, method: Method) -> Self {
        let (order, method) = (scheme.order, chosen(method, mesh, scheme.order));
        let facets = |face| Patch::all(mesh, face, order).len();
        let facets = if order == 0 { mesh.face_count() } else { mesh.faces().map(facets).sum() } as f64;
        let (cells, modes) = (mesh.cell_count() as f64, dimension(3, order) as f64);
        let traces = if order == 0 { 0.0 } else { 2.0 * modes * dimension(2, order) as f64 };
        let system = cells * (60.0 + 150.0 * modes + 12.0 * modes * modes) + facets * 8.0 * traces;
        let solver = match method {
            Method::Direct => factor_bytes(mesh, 8.0 * modes),
            _ => iteration_bytes(mesh, order) + 2.0 * facets * (32.0 + 4.0 * traces),
        };
        Self {
            unknowns: 8 * dimension(3, order) * mesh.cell_count(),
            method,
            bytes: (system + solver) as u64,
        }
    }
}

/// The method that is tried first.
pub(super) fn chosen(method: Method, mesh: &Mesh, order: usize) -> Method {
    // Nested dissection takes work in proportion to cells² × block³.
    let work = (mesh.cell_count() as f64).powi(2) * (8.0 * dimension(3, order) as f64).powi(3);
    match method {
        Method::Auto if work <= 2e9 * (order as f64 + 1.0).powi(3) => Method::Direct,
        Method::Auto => Method::Iterative,
        chosen => chosen,
    }
}

fn factor_bytes(mesh: &Mesh, block: f64) -> f64 {
    let (cells, faces) = (mesh.cell_count() as f64, mesh.face_count() as f64);
    let ordered = (mesh.cell_count() <= LARGEST_ORDERED).then(|| cell_graph(mesh));
    let fill = ordered
        .and_then(|graph| Ordering::nested_dissection(&graph).and_then(|order| order.fill(&graph)).ok());
    let fill = fill.map_or(1.5 * faces.powf(4.0 / 3.0), |fill| fill as f64);
    let couplings = cells + 2.0 * (faces - mesh.boundary_faces().count() as f64);
    block * block * (7.0 * fill + 26.0 * couplings)
}

/// The Krylov vectors, the smoothers' inverses and the coarse spaces.
fn iteration_bytes(mesh: &Mesh, order: usize) -> f64 {
    let (cells, modes) = (mesh.cell_count() as f64, dimension(3, order) as f64);
    let count =
        |is_counted: &dyn Fn(CellId) -> bool| mesh.cells().filter(|&cell| is_counted(cell)).count() as f64;
    let tetrahedra = count(&|cell| mesh.cell_shape(cell) == Shape::Tetrahedron);
    // Where the preconditioner has no gradients, cycles grow with the mesh.
    let grown = 2.6 * (order as f64).sqrt() * count(&|cell| !has_element(mesh, cell)).cbrt();
    let cycle = (grown as usize)
        .max(shortest_cycle(order) + 2 * order * order)
        .min(longest_cycle((32.0 * modes * cells) as usize)) as f64;
    let vectors = modes * (32.0 * (2.0 * cycle + 1.0) + 130.0);
    let gradients = dimension(3, order + 1) as f64 * (12.0 * modes + 50.0);
    let vertices = mesh.vertex_count() as f64;
    let factors = if order > 0 && takes_serendipity(mesh) {
        let of_corners = if factorises_corners(mesh) { 90.0 * vertices.powf(4.0 / 3.0) } else { 0.0 };
        4000.0 * vertices + of_corners
    } else {
        0.0
    };
    let in_cells = cells * (vectors + 60.0 * modes * modes + 100.0);
    in_cells + tetrahedra * gradients + (cells - tetrahedra) * 600.0 + factors
}
