//! Evenly spread places at which to draw the field.

use pdwg_mesh::{CellId, Locator, Mesh, Vec3};
use rayon::prelude::*;

/// More arrows than this hide one another.
const WANTED: f64 = 400.0;

/// Points with their cells, and the distance between neighbours.
pub(super) fn places(mesh: &Mesh) -> (Vec<(CellId, Vec3)>, f64) {
    let (low, high) = mesh.bounds();
    let extent = high - low;
    let counts = |spacing: f64| extent.map(|length| (length / spacing).round().max(1.0));
    let filled = mesh.volume() / extent.product();
    // A plate or a rod has room for one layer or row only, so its points lie further apart than its volume says.
    let mut spacing = (mesh.volume() / WANTED).cbrt().max(extent.max() / 40.0);
    while counts(spacing).product() * filled > 1.2 * WANTED {
        spacing *= 1.05;
    }
    let counts = counts(spacing);
    let [nx, ny, nz] = [0, 1, 2].map(|axis| counts[axis] as usize);
    let locator = Locator::new(mesh);
    let locate = |index: usize| {
        let steps =
            Vec3::from([index % nx, index / nx % ny, index / (nx * ny)].map(|step| step as f64 + 0.5));
        let point = low + steps.component_div(&counts).component_mul(&extent);
        Some((locator.locate(point)?, point))
    };
    let found: Vec<_> = (0..nx * ny * nz).into_par_iter().filter_map(locate).collect();
    if found.len() >= 20 {
        return (found, spacing);
    }
    // The lattice has missed a thin shell or wire.
    let cells = mesh.cells().step_by(mesh.cell_count().div_ceil(WANTED as usize));
    (cells.map(|cell| (cell, mesh.cell_centroid(cell))).collect(), spacing)
}
