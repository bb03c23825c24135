//! Structured grids, written out as points and hexahedra.

use super::{Piece, cells};

/// Each implied point costs about this many bytes once it has a cell.
const BYTES_PER_POINT: usize = 104;

/// The number of points in a grid, if the allowance of bytes covers them.
pub(super) fn point_count(dimensions: [usize; 3], allowance: &mut usize) -> Result<usize, String> {
    let count = dimensions.into_iter().fold(1, usize::saturating_mul);
    // A grid with no points may still claim a long axis.
    let cost = dimensions.into_iter().fold(count, usize::max).saturating_mul(BYTES_PER_POINT);
    let [x, y, z] = dimensions;
    *allowance = allowance
        .checked_sub(cost)
        .ok_or_else(|| format!("a grid of {x} × {y} × {z} points is too large"))?;
    Ok(count)
}

impl Piece {
    /// Sets the points to all combinations of three coordinates, with x running fastest.
    pub(super) fn set_axes(&mut self, [xs, ys, zs]: &[Vec<f64>; 3]) {
        let row = |y: f64, z: f64| xs.iter().flat_map(move |&x| [x, y, z]);
        if !xs.is_empty() {
            self.coordinates = zs.iter().flat_map(|&z| ys.iter().flat_map(move |&y| row(y, z))).collect();
        }
    }

    /// Fills a grid of points with hexahedra. A flat grid has none, and then its cell data is dropped.
    pub(super) fn fill(&mut self, [nx, ny, nz]: [usize; 3]) {
        if nx.min(ny).min(nz) < 2 {
            return self.cell_arrays.clear();
        }
        for k in 0..nz - 1 {
            for j in 0..ny - 1 {
                for i in 0..nx - 1 {
                    let first = i + nx * (j + ny * k);
                    let bottom = [first, first + 1, first + nx + 1, first + nx];
                    self.connectivity.extend(bottom.into_iter().chain(bottom.map(|point| point + nx * ny)));
                    self.ends.push(self.connectivity.len());
                    self.types.push(cells::HEXAHEDRON);
                }
            }
        }
    }
}
