//! Evenly spread places at which to draw the field.

use pdwg_mesh::{Locator, Mesh, Vec3};
use rayon::prelude::*;

use super::slice::Sampler;

/// More arrows than this hide one another.
const WANTED: f64 = 400.0;

/// Points with the field at each, and the distance between neighbours.
pub(super) fn samples(mesh: &Mesh, field: Sampler) -> (Vec<[Vec3; 2]>, f64) {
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
        Some([point, field(locator.locate(point).filter(|&cell| mesh.owns(cell))?, point)])
    };
    let found = mesh.team().gather(&(0..nx * ny * nz).into_par_iter().filter_map(locate).collect::<Vec<_>>());
    if found.len() >= 20 {
        return (found, spacing);
    }
    // The lattice has missed a thin shell or wire.
    let stride = mesh.whole_count().div_ceil(WANTED as usize) as u32;
    let cells = mesh.own_cells().filter(|&cell| mesh.cell_name(cell).is_multiple_of(stride));
    let at_centres = cells.map(|cell| [mesh.cell_centroid(cell), field(cell, mesh.cell_centroid(cell))]);
    (mesh.team().gather(&Vec::from_iter(at_centres)), spacing)
}
