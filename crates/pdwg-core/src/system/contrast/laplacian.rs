//! The Laplacian of functions that are given at the vertices of some cells, and are constant on each piece of Γν.

use pdwg_mesh::{CellId, Mesh, Partition, Vec3};
use pdwg_solvers::{Accumulator, Coarsening, Definite, Sparse};

use crate::problem::Boundary;
use crate::space::corner_gradients;

/// Row i of a cell's matrix. Beyond tetrahedra, a penalty holds the part of the values that is not linear.
fn stiffness(mesh: &Mesh, cell: CellId, i: usize, slopes: &mut Vec<Vec3>) -> Vec<f64> {
    let (corners, volume) = (mesh.cell_vertices(cell), mesh.cell_volume(cell));
    corner_gradients(mesh, cell, slopes);
    let mut row: Vec<f64> = slopes.iter().map(|slope| volume * slope.dot(&slopes[i])).collect();
    if corners.len() > 4 {
        let count = corners.len() as f64;
        let centre = corners.iter().map(|&corner| mesh.point(corner)).sum::<Vec3>() / count;
        let misfit = |at: usize, j: usize| {
            f64::from(at == j) - 1.0 / count - slopes[j].dot(&(mesh.point(corners[at]) - centre))
        };
        let penalty = volume * slopes.iter().map(Vec3::norm_squared).sum::<f64>() / count;
        for (at, weight) in (0..corners.len()).map(|at| (at, penalty * misfit(at, i))) {
            row.iter_mut().enumerate().for_each(|(j, entry)| *entry += weight * misfit(at, j));
        }
    }
    row
}

pub(super) struct Laplacian<'a> {
    mesh: &'a Mesh,
    /// The unknown of each vertex. Those of the pieces of Γν come last.
    nodes: Vec<u32>,
    count: usize,
    matrix: Definite,
}

impl<'a> Laplacian<'a> {
    pub fn new(mesh: &'a Mesh, boundary: &Boundary, cells: &[CellId]) -> Self {
        let (vertices, pieces) =
            (mesh.vertex_count(), boundary.swapped.iter().flat_map(|split| split.patches()));
        let (mut nodes, mut tied): (Vec<u32>, _) =
            ((0..vertices as u32).collect(), Partition::new(pieces.clone().count()));
        for (index, piece) in pieces.enumerate() {
            for corner in piece.faces().iter().flat_map(|&face| mesh.face_vertices(face)) {
                // Pieces that meet at a vertex have one value.
                let earlier = std::mem::replace(&mut nodes[corner.index()], (vertices + index) as u32);
                tied.join(index, (earlier as usize).checked_sub(vertices).unwrap_or(index));
            }
        }
        let (labels, hubs) = tied.into_labels();
        nodes
            .iter_mut()
            .filter(|node| **node as usize >= vertices)
            .for_each(|node| *node = vertices as u32 + labels[*node as usize - vertices]);
        let count = vertices + hubs;
        let corners = Sparse::new(
            (cells.len(), count),
            || (),
            |row, (), entries| {
                entries
                    .extend(mesh.cell_vertices(cells[row]).iter().map(|corner| (nodes[corner.index()], ())));
            },
        );
        let cells_round = corners.by_column();
        let matrix = Sparse::new(
            (count, count),
            || (Accumulator::new(count), Vec::new()),
            |node, (sums, slopes), entries| {
                for (row, i) in cells_round.places(node) {
                    corners
                        .row(row)
                        .iter()
                        .zip(stiffness(mesh, cells[row], i, slopes))
                        .for_each(|(&(other, ()), entry)| sums.add(other, entry));
                }
                entries.extend(sums.drain());
            },
        );
        Self {
            mesh,
            nodes,
            count,
            matrix: Definite::new(matrix, Coarsening { hubs, ..Coarsening::default() }),
        }
    }

    /// The values at the vertices that make a function harmonic when they are added to it. It is given by its values at
    /// the corners of the cells in which it is not constant.
    pub fn correction(&mut self, function: impl Iterator<Item = (CellId, Vec<f64>)>) -> Vec<f64> {
        let (mut load, mut slopes) = (vec![0.0; self.count], Vec::new());
        for (cell, values) in function {
            for (i, corner) in self.mesh.cell_vertices(cell).iter().enumerate() {
                let products = stiffness(self.mesh, cell, i, &mut slopes).into_iter().zip(&values);
                load[self.nodes[corner.index()] as usize] -=
                    products.map(|(entry, value)| entry * value).sum::<f64>();
            }
        }
        // Any correction is consistent, so a failure only costs accuracy.
        let correction = self.matrix.solve(&load, 1e-6).unwrap_or_else(|_| vec![0.0; self.count]);
        self.nodes.iter().map(|&node| correction[node as usize]).collect()
    }
}
