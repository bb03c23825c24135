//! What a solve will take, known beforehand.

use pdwg_mesh::Mesh;

use crate::space::dimension;
use crate::{Method, Scheme};

/// The size of a solve, estimated from the mesh alone.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Cost {
    /// The unknowns in cells. Each electrode and each free circulation adds one.
    pub unknowns: usize,
    /// The method that will be tried first.
    pub method: Method,
    /// The peak memory of the system, the solver and the solution, beyond that of the mesh.
    pub bytes: u64,
}

impl Cost {
    /// Estimates the cost of solving on `mesh`.
    pub fn estimate(mesh: &Mesh, scheme: &Scheme, method: Method) -> Self {
        let block = 8 * dimension(3, scheme.order);
        let method = method.chosen_for(mesh, scheme.order);
        let cells = mesh.cell_count() as f64;
        let bytes = match method {
            Method::Direct => 8.0 * 4.0 * cells.powf(4.0 / 3.0) * (block * block) as f64,
            _ => 130.0 * cells * block as f64,
        };
        Self { unknowns: block * mesh.cell_count(), method, bytes: bytes as u64 }
    }
}
