//! What the preconditioner will meet, foreseen from the mesh and ε before there is a system.

use pdwg_mesh::{CellId, Mesh};
use pdwg_solvers::{Team, parallel};

use crate::kernels::morton_order;
use crate::precondition::{Cells, Census, Plan, Pull};
use crate::scheme::{length, strong_anisotropy};
use crate::space::dimension;
use crate::{Field, Mat3, Sample, Scheme};

/// The cells in one task.
const BATCH: usize = 4096;
/// The most clusters whose fill is found.
const SAMPLES: usize = 24;

pub(super) struct Prospect {
    pub census: Census,
    /// The greatest ε_T over the least.
    pub contrast: f64,
    pub is_anisotropic: bool,
    pub is_stretched: bool,
    pub clusters: usize,
    /// The cells in clusters.
    pub clustered: usize,
    /// The blocks in the clusters' factors.
    pub fill: f64,
}

impl Prospect {
    pub fn new(mesh: &Mesh, epsilon: &Field<Mat3>, scheme: &Scheme) -> Self {
        let (contrast, shapes) = materials(mesh, epsilon, scheme);
        let (census, is_anisotropic) = (Census::of(mesh), !shapes.is_empty());
        let regular = Self {
            census,
            contrast,
            is_anisotropic,
            is_stretched: false,
            clusters: 0,
            clustered: 0,
            fill: 0.0,
        };
        let shape =
            |cell: CellId| shapes.binary_search_by_key(&cell, |&(cell, _)| cell).ok().map(|at| shapes[at].1);
        with_irregular_cells(mesh, census, scheme, &shape, |cells| regular.with_clusters(cells))
            .unwrap_or(regular)
    }

    /// Whether the blocks of a thin domain are factorised whole.
    pub fn is_one_cluster(&self) -> bool {
        self.clusters == 1 && self.clustered == self.census.cells
    }

    fn with_clusters(&self, cells: &Cells) -> Self {
        let Plan { clusters, is_stretched, .. } = Plan::new(cells, Team::alone());
        let (all, clustered) = (Vec::from_iter(clusters.colours().iter().flatten()), clusters.nodes());
        // Each sample stands for an equal share of the cells.
        let (mut fill, mut passed) = (0.0, 0);
        for rows in &all {
            let samples = (passed + rows.len()) * SAMPLES / clustered - passed * SAMPLES / clustered;
            if samples > 0 {
                fill += cells.fill(rows) as f64 / rows.len() as f64 * (samples * clustered) as f64
                    / SAMPLES as f64;
            }
            passed += rows.len();
        }
        Self { is_stretched, clusters: all.len(), clustered, fill, ..*self }
    }
}

/// What `then` makes of the cells in Morton order, unless they look too regular for clusters to matter.
pub(super) fn with_irregular_cells<T>(
    mesh: &Mesh,
    census: Census,
    scheme: &Scheme,
    anisotropy: &(dyn Fn(CellId) -> Option<Mat3> + Sync),
    then: impl FnOnce(&Cells) -> T,
) -> Option<T> {
    let (count, modes) = (mesh.cell_count(), dimension(3, scheme.order));
    let sides = |cell: CellId, visit: &mut dyn FnMut(Pull)| {
        for &face in mesh.cell_faces(cell) {
            let area = mesh.face_area_vector(face);
            let vector = area / (area.norm() * length(mesh, cell, face, scheme.length())).sqrt();
            visit(Pull { beyond: mesh.across(face, cell).map(CellId::index), vector });
        }
    };
    let as_numbered = Cells {
        census,
        count,
        modes,
        sides: &|index, visit| sides(CellId::new(index), visit),
        anisotropy: &|index| anisotropy(CellId::new(index)),
    };
    if as_numbered.look_regular() {
        return None;
    }
    // The solver's order shapes the clusters.
    let (order, rows) = morton_order(mesh, count, |index| mesh.cell_centroid(CellId::new(index)));
    let cell = |row: usize| CellId::new(order[row] as usize);
    let in_order = |row: usize, visit: &mut dyn FnMut(Pull)| {
        sides(cell(row), &mut |pull| {
            visit(Pull { beyond: pull.beyond.map(|index| rows[index] as usize), ..pull })
        });
    };
    Some(then(&Cells { census, count, modes, sides: &in_order, anisotropy: &|row| anisotropy(cell(row)) }))
}

/// The contrast in ε at the centroids, and ε/ε_T in those cells whose weights follow it.
fn materials(mesh: &Mesh, epsilon: &Field<Mat3>, scheme: &Scheme) -> (f64, Vec<(CellId, Mat3)>) {
    if epsilon.as_constant().is_some_and(|value| strong_anisotropy(&value, scheme).is_none()) {
        return (1.0, Vec::new());
    }
    let batches = parallel::ranges(mesh.cell_count(), BATCH, |cells| {
        let samples =
            Vec::from_iter(cells.map(CellId::new).map(|cell| Sample::new(cell, mesh.cell_centroid(cell))));
        let values = epsilon.values(&samples);
        let sizes = values.iter().map(Mat3::trace);
        let shapes = samples
            .iter()
            .zip(&values)
            .filter_map(|(sample, value)| Some((sample.cell, strong_anisotropy(value, scheme)?)));
        (sizes.clone().fold(f64::INFINITY, f64::min), sizes.fold(0.0, f64::max), Vec::from_iter(shapes))
    });
    let least = batches.iter().map(|batch| batch.0).fold(f64::INFINITY, f64::min);
    let greatest = batches.iter().map(|batch| batch.1).fold(0.0, f64::max);
    (greatest / least, batches.into_iter().flat_map(|batch| batch.2).collect())
}
