//! What a solve will take, known beforehand. The constants are fitted to measured peaks.

use pdwg_mesh::{CellId, Mesh, Shape};
use pdwg_solvers::Ordering;

use super::iterative::{Hardship, longest_cycle};
use super::prospect::Prospect;
use super::team::leaders_share;
use crate::precondition::{Census, MOST_FACTORISED, stored_length};
use crate::space::{Patch, dimension, sorted_corners};
use crate::system::cell_graph;
use crate::{Method, Problem, Scheme};

/// Above this many cells, the factor's size comes from a power law and not from an ordering.
const LARGEST_ORDERED: usize = 100_000;

/// The memory that `Auto` may spend on a factorisation after the iteration has failed.
const FALLBACK_BYTES: u64 = 4 << 30;
/// What its halo adds to the memory of a rank.
const HALO: f64 = 0.15;
/// What the partition and the lists of each rank's cells add to that of the first.
const DEALING: f64 = 0.25;

/// The size of a solve, estimated beforehand.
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
    /// The part of it that the solver takes, if ranks can share that.
    shared_bytes: Option<f64>,
    /// What the system takes until it is dealt out.
    posed_bytes: f64,
}

impl Cost {
    /// Estimates the cost of solving on `mesh`, where ε is one number.
    pub fn estimate(mesh: &Mesh, scheme: &Scheme, method: Method) -> Self {
        Self::of_problem(mesh, &Problem::new(), scheme, method)
    }

    /// Estimates the cost of solving a problem, which grows with the contrast and the anisotropy of its ε.
    pub fn of_problem(mesh: &Mesh, problem: &Problem, scheme: &Scheme, method: Method) -> Self {
        let mesh = mesh.straight();
        let (order, method) = (scheme.order, chosen(method, mesh, scheme.order));
        let (links, [tables, kernel_tables]) = (links(mesh, order), table_bytes(mesh, order));
        let (cells, modes) = (mesh.cell_count() as f64, dimension(3, order) as f64);
        let posed_bytes =
            cells * (if order == 0 { 90.0 } else { 220.0 } + 32.0 * modes) + tables + 96.0 * links;
        let system = posed_bytes + 100.0 * modes * cells;
        // The moments of the tangent, in both precisions and for two steps at once.
        let saturating = mesh.cells().filter(|&cell| problem.curve_of(cell).is_some()).count() as f64;
        let system = system + saturating * 200.0 * modes * modes;
        let (solver, is_shared) = match method {
            Method::Direct => (factor_bytes(mesh, 8.0 * modes), false),
            _ => {
                let prospect = Prospect::new(mesh, problem.epsilon_field(), scheme);
                let tables = 64.0 * mesh.face_count() as f64 + kernel_tables + 48.0 * links;
                (
                    iteration_bytes(mesh, order, &prospect, !problem.is_linear()) + tables,
                    !prospect.is_one_cluster(),
                )
            }
        };
        Self {
            unknowns: 8 * dimension(3, order) * mesh.cell_count(),
            method,
            bytes: (system + solver) as u64,
            shared_bytes: is_shared.then_some(solver),
            posed_bytes,
        }
    }

    /// The peak memory of the fullest of so many ranks, with that of a mesh which takes `mesh_bytes`. The first rank keeps the
    /// whole system unless that `is_dealt` out.
    #[doc(hidden)]
    pub fn on_ranks(&self, ranks: usize, mesh_bytes: f64, is_dealt: bool) -> f64 {
        let alone = mesh_bytes + self.bytes as f64;
        let Some(shared) = self.shared_bytes.filter(|_| ranks > 1) else { return alone };
        let (share, with_halos) = (leaders_share(ranks), (1.0 + HALO) * alone);
        if is_dealt {
            let part = with_halos / ranks as f64;
            // Its own part is packed while it still has the whole.
            return part.max((mesh_bytes + self.posed_bytes) * (1.0 + DEALING + (1.0 + HALO) / ranks as f64));
        }
        (alone - shared + share * with_halos).max((1.0 - share) / (ranks - 1) as f64 * with_halos)
    }
}

/// The facets of some cells, each counted once for each of them.
fn side_count(mesh: &Mesh, cells: impl Iterator<Item = CellId>, order: usize) -> usize {
    cells.flat_map(|cell| mesh.cell_faces(cell)).map(|&face| Patch::all(mesh, face, order).len()).sum()
}

/// The tables of the cells that share none: those of the space, and their copies for the kernels.
fn table_bytes(mesh: &Mesh, order: usize) -> [f64; 2] {
    let own = || mesh.cells().filter(|&cell| order > 0 && sorted_corners(mesh, cell).is_none());
    let sides = side_count(mesh, own(), order) as f64;
    let (cells, [modes, facet_modes]) =
        (own().count() as f64, [3, 2].map(|axes| dimension(axes, order) as f64));
    let entries = modes * (sides * facet_modes + cells * (3.0 * (modes - facet_modes) + modes / 2.0));
    [8.0 * entries + 24.0 * sides, 8.0 * entries]
}

/// The links between u and the multipliers, in the bent cells.
fn links(mesh: &Mesh, order: usize) -> f64 {
    let facets = side_count(mesh, mesh.cells().filter(|&cell| mesh.is_bent(cell)), order);
    (dimension(3, order) * (mesh.bent_count() * dimension(3, order) + facets * dimension(2, order))) as f64
}

/// The method that is tried first.
pub(super) fn chosen(method: Method, mesh: &Mesh, order: usize) -> Method {
    // Nested dissection takes work in proportion to cells² × block³.
    let work = (mesh.cell_count() as f64).powi(2) * (8.0 * dimension(3, order) as f64).powi(3);
    // Above order 0 the iteration is quickest on tetrahedra.
    let is_quick = order > 0 && mesh.cells().all(|cell| mesh.cell_shape(cell) == Shape::Tetrahedron);
    let most = 2e9 * (order as f64 + 1.0).powi(if is_quick { 1 } else { 3 });
    match method {
        Method::Auto if work <= most && !mesh.is_part() => Method::Direct,
        Method::Auto => Method::Iterative,
        chosen => chosen,
    }
}

/// Whether the direct method is tried, first or after the iteration has failed.
pub(super) fn may_factorise(method: Method, mesh: &Mesh, order: usize) -> bool {
    let fits = || Cost::estimate(mesh, &Scheme::of_order(order), Method::Direct).bytes < FALLBACK_BYTES;
    chosen(method, mesh, order) == Method::Direct || method == Method::Auto && !mesh.is_part() && fits()
}

fn factor_bytes(mesh: &Mesh, block: f64) -> f64 {
    let (cells, faces) = (mesh.cell_count() as f64, mesh.face_count() as f64);
    let ordered = (mesh.cell_count() <= LARGEST_ORDERED).then(|| cell_graph(mesh));
    let fill = ordered
        .and_then(|graph| Ordering::nested_dissection(&graph).and_then(|order| order.fill(&graph)).ok());
    let fill = fill.map_or(1.6 * faces.powf(4.0 / 3.0), |fill| fill as f64);
    let couplings = cells + 2.0 * (faces - mesh.boundary_faces().count() as f64);
    block * block * (8.2 * fill + 8.0 * couplings)
}

/// The Krylov vectors, the smoothers' inverses and the coarse spaces.
fn iteration_bytes(mesh: &Mesh, order: usize, prospect: &Prospect, saturates: bool) -> f64 {
    let (cells, modes) = (mesh.cell_count() as f64, dimension(3, order) as f64);
    let &Prospect { census, is_stretched, contrast, clusters, clustered, fill, .. } = prospect;
    let hardship = Hardship { census, is_stretched, contrast, saturates };
    let cycle = hardship.shortest_cycle(order).min(longest_cycle((32.0 * modes * cells) as usize)) as f64;
    let vectors = if hardship.passes_for_linear(order) { cycle + 3.0 } else { 2.0 * cycle + 1.0 };
    let krylov = cells * modes * 32.0 * vectors;
    // A factor of the whole block of q is made in double precision, before there are Krylov vectors.
    let whole_factor = if clusters == 1 { 72.0 * modes * modes * fill } else { 0.0 };
    let inverses = 2 * stored_length(dimension(3, order)) + stored_length(3 * dimension(3, order));
    let smoothers = cells * (4.0 * inverses as f64 + 130.0 * modes + 100.0);
    let of_clusters = 44.0 * modes * modes * fill + (200.0 + 150.0 * modes) * clustered as f64;
    let tensors = if prospect.is_anisotropic { 400.0 * mesh.face_count() as f64 } else { 0.0 };
    krylov.max(whole_factor)
        + smoothers
        + of_clusters
        + tensors
        + coarse_bytes(mesh, &census, order, is_stretched)
}

/// The continuous elements and the agglomerates.
fn coarse_bytes(mesh: &Mesh, census: &Census, order: usize, is_stretched: bool) -> f64 {
    let (cells, modes) = (mesh.cell_count() as f64, dimension(3, order) as f64);
    let count = |shape| mesh.cells().filter(|&cell| mesh.cell_shape(cell) == shape).count() as f64;
    let (tetrahedra, vertices) = (census.tetrahedra as f64, census.vertices as f64);
    // Lagrange elements share the values of their gradients.
    let of_function = if order > 0 && !census.takes_serendipity() { 60.0 } else { 12.0 * modes + 50.0 };
    let gradients = tetrahedra * dimension(3, order + 1) as f64 * of_function + (cells - tetrahedra) * 600.0;
    let factor = |functions: f64| functions.powf(4.0 / 3.0);
    let factors = if order > 0 && census.takes_serendipity() {
        2000.0 * order as f64 * vertices
            + if census.factorises_corners(is_stretched) { 90.0 * factor(vertices) } else { 0.0 }
    } else if is_stretched {
        // Tangential jumps, which prisms have, couple more of the functions.
        let prisms = if order == 0 { count(Shape::Prism) + count(Shape::Pyramid) } else { 0.0 };
        let functions = vertices * ((tetrahedra + prisms) / cells) * (order as f64 + 1.0).powf(2.85);
        if functions <= MOST_FACTORISED as f64 {
            (50.0 + 120.0 * prisms / cells) * factor(functions)
        } else {
            0.0
        }
    } else {
        0.0
    };
    gradients + factors + if census.takes_agglomerates(order) { 110.0 * modes * modes * cells } else { 0.0 }
}
