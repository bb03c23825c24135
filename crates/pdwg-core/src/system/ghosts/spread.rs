//! Spreads the cocycle ζ = ∇φ of a loop from its strip over the whole wall.
//!
//! On the strip, ζ is of size 1/h. Tetrahedra do not mind, since their stabiliser vanishes on the gradients
//! of piecewise linear functions. On other cells it does not, and a circulation is then met only in part,
//! however fine the mesh. Adding to φ the continuous function that makes it harmonic leaves ζ smooth.

use nalgebra::DMatrix;
use nalgebra_sparse::{CooMatrix, CsrMatrix};
use pdwg_mesh::{FaceId, Mesh, Shape, Vec3, VertexId};
use pdwg_solvers::{Factor, Ordering};
use pdwg_topology::{Loop, Topology};

use crate::Error;

/// The faces on which a loop's φ is not zero, each with the values at its corners.
pub(in crate::system) type Support = Vec<(FaceId, Vec<f64>)>;

/// The function φ of each loop.
pub(in crate::system) fn supports(
    mesh: &Mesh,
    topology: &Topology,
    loops: &[Loop],
) -> Result<Vec<Support>, Error> {
    if loops.is_empty() || mesh.cells().all(|cell| mesh.cell_shape(cell) == Shape::Tetrahedron) {
        return Ok(loops.iter().map(|generator| generator.strip().to_vec()).collect());
    }
    let mut supports = Vec::new();
    for on_wall in loops.chunk_by(|a, b| a.wall() == b.wall()) {
        let laplacian = Laplacian::new(mesh, topology.walls()[on_wall[0].wall()].faces())?;
        for generator in on_wall {
            supports.push(laplacian.spread(generator.strip())?);
        }
    }
    Ok(supports)
}

/// The Laplacian of the functions on a wall that are linear on each triangle of each face.
struct Laplacian<'a> {
    mesh: &'a Mesh,
    faces: &'a [FaceId],
    vertices: Vec<VertexId>,
    factor: Factor,
}

impl<'a> Laplacian<'a> {
    fn new(mesh: &'a Mesh, faces: &'a [FaceId]) -> Result<Self, Error> {
        let mut vertices: Vec<_> = faces.iter().flat_map(|&face| mesh.face_vertices(face)).copied().collect();
        vertices.sort_unstable();
        vertices.dedup();
        let mut matrix = CooMatrix::new(vertices.len(), vertices.len());
        // This fixes the constant, and changes nothing else since every load sums to zero.
        matrix.push(0, 0, 1.0);
        for &face in faces {
            let (rows, local) = (rows(&vertices, mesh, face), stiffness(mesh, face));
            for (i, &row) in rows.iter().enumerate() {
                rows.iter().enumerate().for_each(|(j, &column)| matrix.push(row, column, local[(i, j)]));
            }
        }
        let matrix = CsrMatrix::from(&matrix);
        let ordering = Ordering::nested_dissection(matrix.filter(|i, j, _| i != j).pattern())?;
        let factor = Factor::new(matrix, &vec![1e-3; vertices.len()], &ordering, 1)?;
        Ok(Self { mesh, faces, vertices, factor })
    }

    fn spread(&self, strip: &[(FaceId, Vec<f64>)]) -> Result<Support, Error> {
        let rows = |face| rows(&self.vertices, self.mesh, face);
        let mut load = vec![0.0; self.vertices.len()];
        for (face, phi) in strip {
            let forces = stiffness(self.mesh, *face) * DMatrix::from_column_slice(phi.len(), 1, phi);
            rows(*face).into_iter().zip(&forces).for_each(|(row, force)| load[row] -= force);
        }
        // Any correction is consistent, so it need not be accurate.
        let (correction, _) = self.factor.solve(&load, 1e-4)?;
        let values = |&face: &FaceId| (face, rows(face).into_iter().map(|row| correction[row]).collect());
        let mut support: Support = self.faces.iter().map(values).collect();
        for (face, phi) in strip {
            let (_, values) = &mut support[self.faces.partition_point(|other| other < face)];
            values.iter_mut().zip(phi).for_each(|(value, phi)| *value += phi);
        }
        Ok(support)
    }
}

fn rows(vertices: &[VertexId], mesh: &Mesh, face: FaceId) -> Vec<usize> {
    mesh.face_vertices(face).iter().map(|corner| vertices.partition_point(|other| other < corner)).collect()
}

/// (∇φᵢ, ∇φⱼ) over a face, for the functions of its corners. Its centre takes the mean of their values.
fn stiffness(mesh: &Mesh, face: FaceId) -> DMatrix<f64> {
    let corners: Vec<Vec3> = mesh.face_vertices(face).iter().map(|&vertex| mesh.point(vertex)).collect();
    let count = corners.len();
    let hat = |i: usize, point: Vec3| match corners.iter().position(|&corner| corner == point) {
        Some(corner) => f64::from(corner == i),
        None => 1.0 / count as f64,
    };
    let mut local = DMatrix::zeros(count, count);
    for [a, b, c] in mesh.face_triangles(face) {
        let twice_area = (b - a).cross(&(c - a)).norm();
        if twice_area > 1e-9 * mesh.face_area_vector(face).norm() {
            let rotated: Vec<Vec3> =
                (0..count).map(|i| (c - b) * hat(i, a) + (a - c) * hat(i, b) + (b - a) * hat(i, c)).collect();
            local += DMatrix::from_fn(count, count, |i, j| rotated[i].dot(&rotated[j]) / (2.0 * twice_area));
        }
    }
    local
}
