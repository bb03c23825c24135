//! The near-kernel of the block of q: gradients of continuous functions, which have no tangential jumps.
//!
//! At order 0 they are the weak gradients of values at the vertices. At order k they are the gradients of the
//! Lagrange elements of degree k + 1, on the tetrahedra.

use std::array::from_fn;
use std::collections::HashMap;

use glam::Vec3A;
use pdwg_mesh::{CellId, Mesh, Shape, Vec3, VertexId};
use pdwg_solvers::{Accumulator, Coarse, Coarsening, Multigrid, Sparse, Stencil, parallel};

use super::geometry::{Geometry, Trace, narrow, widen};
use super::layout::morton_order;
use crate::space::{Points, Rule};
use crate::{Scheme, System};

/// The coefficients of the gradient of one function on one cell.
type Gradient<const M: usize> = [[f32; 3]; M];

pub(super) struct GradientSpace<const M: usize> {
    gradients: Stencil<Gradient<M>>,
    multigrid: Multigrid<f32>,
}

impl<const M: usize> GradientSpace<M> {
    /// `None` if the mesh has no cells on which such gradients are a near-kernel.
    pub fn new<const F: usize>(system: &System, geometry: &Geometry<M, F>) -> Option<Self> {
        let mesh = system.mesh();
        let (_, numbers) =
            morton_order(mesh.vertex_count(), mesh.bounds(), |index| mesh.point(VertexId::new(index)));
        let (gradients, from_vertices) = if M == 1 {
            (vertex_gradients(system, geometry, numbers)?, None)
        } else {
            lagrange_gradients(system, geometry, &numbers)
                .map(|(gradients, linear)| (gradients, Some(linear)))?
        };
        let matrix = galerkin(system, geometry, &gradients);
        let stencil = move || {
            Stencil::transfer(gradients.shape(), Geometry::<M, F>::BLOCK_ROWS, |row, entries| {
                entries.extend(gradients.row(row))
            })
        };
        // Tangential jumps, which only tetrahedra are free of, make the matrix strongly anisotropic.
        let has_jumps = mesh.cells().any(|cell| mesh.cell_shape(cell) != Shape::Tetrahedron);
        let coarsening = Coarsening { strength: if has_jumps { 0.55 } else { 0.2 }, ..Coarsening::default() };
        let multigrid = || match from_vertices {
            None => Multigrid::new(matrix, coarsening),
            Some(linear) => {
                Multigrid::smoothed(matrix, |matrix| Some(Coarse::through(matrix, linear, coarsening)))
            }
        };
        let (gradients, multigrid) = parallel::join(stencil, multigrid);
        Some(Self { gradients, multigrid })
    }

    /// Finds the correction for a residual.
    pub fn solve(&mut self, residual: &[[Vec3A; M]]) {
        self.gradients.restrict(
            |row| residual[row],
            self.multigrid.load(),
            #[inline(always)]
            |gradient, residual| {
                (0..M).map(|i| Vec3A::from(gradient[i]) * residual[i]).sum::<Vec3A>().element_sum()
            },
        );
        self.multigrid.cycle();
    }

    /// Sets q to the correction.
    pub fn distribute(&self, q: &mut [[Vec3A; M]]) {
        let potential = self.multigrid.solution();
        self.gradients.map(
            (0.0, |column| potential[column]),
            q,
            #[inline(always)]
            |row, potential, q| {
                let mut sums = [Vec3A::ZERO; M];
                for (column, gradient) in row.entries {
                    (0..M).for_each(|i| sums[i] += Vec3A::from(gradient[i]) * potential[*column as usize]);
                }
                *q = sums;
            },
        );
    }
}

/// The weak gradients of values at the vertices of cells with few faces, a face's value being the mean of its
/// corners'. Cells with more faces constrain q too tightly for gradients to be a near-kernel.
fn vertex_gradients<const M: usize, const F: usize>(
    system: &System,
    geometry: &Geometry<M, F>,
    numbers: Vec<u32>,
) -> Option<Sparse<Gradient<M>>> {
    const MOST_FACES: usize = 5;
    let mesh = system.mesh();
    let mut is_used = vec![false; mesh.vertex_count()];
    for cell in mesh.cells().filter(|&cell| mesh.cell_faces(cell).len() <= MOST_FACES) {
        mesh.cell_vertices(cell).iter().for_each(|vertex| is_used[vertex.index()] = true);
    }
    is_used.contains(&true).then_some(())?;
    Some(Sparse::new(
        (geometry.layout.cells, mesh.vertex_count()),
        Vec::new,
        |row, sums: &mut Vec<Vec3>, entries| {
            let cell = geometry.layout.cell(row);
            let corners = mesh.cell_vertices(cell);
            corner_gradients(mesh, cell, sums);
            let (length, used) = (
                system.units(cell).length,
                corners.iter().zip(&*sums).filter(|(corner, _)| is_used[corner.index()]),
            );
            entries.extend(
                used.map(|(corner, sum)| (numbers[corner.index()], [narrow(sum * length).into(); M])),
            );
        },
    ))
}

/// For each corner of a cell, the weak gradient of the values that are 1 there and 0 at the others.
pub(super) fn corner_gradients(mesh: &Mesh, cell: CellId, gradients: &mut Vec<Vec3>) {
    let corners = mesh.cell_vertices(cell);
    gradients.clear();
    if mesh.cell_shape(cell) == Shape::Tetrahedron {
        return gradients.extend(barycentric_gradients(from_fn(|i| mesh.point(corners[i]))));
    }
    gradients.resize(corners.len(), Vec3::zeros());
    for &face in mesh.cell_faces(cell) {
        let (ring, sign) = (mesh.face_vertices(face), if mesh.owner(face) == cell { 1.0 } else { -1.0 });
        let part = mesh.face_area_vector(face) * (sign / (ring.len() as f64 * mesh.cell_volume(cell)));
        corners
            .iter()
            .zip(&mut *gradients)
            .filter(|(corner, _)| ring.contains(corner))
            .for_each(|(_, sum)| *sum += part);
    }
}

fn barycentric_gradients([origin, a, b, c]: [Vec3; 4]) -> [Vec3; 4] {
    let (a, b, c) = (a - origin, b - origin, c - origin);
    let [a, b, c] = [b.cross(&c), c.cross(&a), a.cross(&b)].map(|normal| normal / a.cross(&b).dot(&c));
    [-a - b - c, a, b, c]
}

/// The gradients of the Lagrange elements of degree k + 1 on the tetrahedra, and the linear elements in terms
/// of them.
fn lagrange_gradients<const M: usize, const F: usize>(
    system: &System,
    geometry: &Geometry<M, F>,
    numbers: &[u32],
) -> Option<(Sparse<Gradient<M>>, Sparse)> {
    let (mesh, degree, cells) = (system.mesh(), system.order() + 1, geometry.layout.cells);
    // A node is the mean of `degree` corners, some of them repeated.
    let all_counts = (0..(degree + 1).pow(4))
        .map(|digits| from_fn::<_, 4, _>(|i| digits / (degree + 1).pow(i as u32) % (degree + 1)));
    let all_counts: Vec<[usize; 4]> =
        all_counts.filter(|counts| counts.iter().sum::<usize>() == degree).collect();
    let (mut nodes, mut known, mut of_cells) =
        (Vec::new(), HashMap::new(), vec![0; cells * all_counts.len()]);
    let is_tetrahedron = |row: usize| mesh.cell_shape(geometry.layout.cell(row)) == Shape::Tetrahedron;
    for (row, own) in
        of_cells.chunks_exact_mut(all_counts.len()).enumerate().filter(|&(row, _)| is_tetrahedron(row))
    {
        let corners = mesh.cell_vertices(geometry.layout.cell(row));
        for (node, counts) in own.iter_mut().zip(&all_counts) {
            let mut key = [u32::MAX; Scheme::HIGHEST_ORDER + 1];
            let repeated = (0..4).flat_map(|i| std::iter::repeat_n(numbers[corners[i].index()], counts[i]));
            key.iter_mut().zip(repeated).for_each(|(place, corner)| *place = corner);
            key.sort_unstable();
            *node = *known.entry(key).or_insert_with(|| {
                nodes.push(key);
                nodes.len() as u32 - 1
            });
        }
    }
    nodes.first()?;
    let linear = Sparse::new(
        (nodes.len(), numbers.len()),
        || (),
        |node, (), entries| {
            let corners = nodes[node][..degree].chunk_by(|a, b| a == b);
            entries.extend(corners.map(|repeats| (repeats[0], repeats.len() as f64 / degree as f64)));
        },
    );
    let rule = Rule::of_degree(2 * system.order());
    let gradients = Sparse::new(
        (cells, nodes.len()),
        || (Points::default(), Vec::new()),
        |row, (points, sums), entries| {
            if !is_tetrahedron(row) {
                return;
            }
            let cell = geometry.layout.cell(row);
            let corners = from_fn(|i| mesh.point(mesh.cell_vertices(cell)[i]));
            let (slopes, scale) =
                (barycentric_gradients(corners), system.units(cell).length / mesh.cell_volume(cell));
            points.clear();
            rule.on_cell(mesh, cell, points);
            sums.clear();
            sums.resize(all_counts.len(), [Vec3::zeros(); M]);
            for (at, weight) in points.samples.iter().zip(&points.weights) {
                let mut phi = [0.0; M];
                system.space.evaluate(cell, at.point, &mut phi);
                let coordinates: [f64; 4] = from_fn(|i| 1.0 + slopes[i].dot(&(at.point - corners[i])));
                for (sums, counts) in sums.iter_mut().zip(&all_counts) {
                    let gradient = lagrange_gradient(*counts, coordinates, slopes) * (weight * scale);
                    (0..M).for_each(|i| sums[i] += gradient * phi[i]);
                }
            }
            let own = &of_cells[row * all_counts.len()..];
            entries
                .extend(own.iter().zip(sums).map(|(&node, sums)| (node, sums.map(|sum| narrow(sum).into()))));
        },
    );
    Some((gradients, linear))
}

/// The gradient of Πᵢ Π_(j < countᵢ) (p λᵢ − j)/(j + 1), with λ the barycentric coordinates and p the degree.
fn lagrange_gradient(counts: [usize; 4], coordinates: [f64; 4], slopes: [Vec3; 4]) -> Vec3 {
    let degree = counts.iter().sum::<usize>() as f64;
    let (mut value, mut gradient) = (1.0, Vec3::zeros());
    for (i, j) in (0..4).flat_map(|i| (0..counts[i]).map(move |j| (i, j as f64))) {
        let factor = (degree * coordinates[i] - j) / (j + 1.0);
        gradient = gradient * factor + slopes[i] * (value * degree / (j + 1.0));
        value *= factor;
    }
    gradient
}

/// GᵀQG, in double precision because the large tangential weights must cancel.
fn galerkin<const M: usize, const F: usize>(
    system: &System,
    geometry: &Geometry<M, F>,
    gradients: &Sparse<Gradient<M>>,
) -> Sparse {
    let ((cells, nodes), columns) = (gradients.shape(), gradients.by_column());
    let is_tetrahedron = parallel::collect(cells, |row| {
        system.mesh().cell_shape(geometry.layout.cell(row)) == Shape::Tetrahedron
    });
    let lift = |trace: &Trace<M, F>, mode: usize, value: Vec3, sums: &mut [Vec3; M]| {
        (0..M).for_each(|i| sums[i] += value * f64::from(trace.entry(mode, i)));
    };
    let add = |sums: &mut Accumulator, row: usize, load: &[Vec3; M]| {
        for (node, gradient) in gradients.row(row) {
            sums.add(*node, (0..M).map(|i| load[i].dot(&widen(gradient[i]))).sum());
        }
    };
    Sparse::new(
        (nodes, nodes),
        || Accumulator::new(nodes),
        |node, sums, entries| {
            for (row, gradient) in columns.column(node) {
                let (gradient, mass) =
                    (gradient.map(widen), geometry.interior_mass(row) * geometry.weights[row].volume());
                let mut own = gradient.map(|part| part * mass);
                for (column, side) in geometry.sides.row(row) {
                    let trace = |mode| {
                        (0..M).map(|i| gradient[i] * f64::from(side.trace.entry(mode, i))).sum::<Vec3>()
                    };
                    let n = widen(side.normal);
                    for mode in Trace::<M, F>::MODES {
                        lift(
                            &side.trace,
                            mode,
                            n * (geometry.normal_weight(row, side) * n.dot(&trace(mode))),
                            &mut own,
                        );
                    }
                    // Between tetrahedra the gradients have no tangential jump.
                    let neighbour = column.filter(|&column| column < cells);
                    if side.areas[1] == 0.0
                        || is_tetrahedron[row] && neighbour.is_some_and(|column| is_tetrahedron[column])
                    {
                        continue;
                    }
                    let (weight, mut beyond) = (geometry.jump_weight(row, side), [Vec3::zeros(); M]);
                    for (mode, flux) in Trace::<M, F>::MODES.map(|mode| (mode, weight * trace(mode))) {
                        lift(&side.trace, mode, flux, &mut own);
                        lift(&side.trace_beyond, mode, -flux, &mut beyond);
                    }
                    neighbour.into_iter().for_each(|column| add(sums, column, &beyond));
                }
                add(sums, row, &own);
            }
            // Constants have no gradient. A slightly heavier diagonal keeps rounding errors from exciting them.
            entries.extend(sums.drain().map(|(column, sum)| {
                (column, if column as usize == node { sum * (1.0 + 1e-7) } else { sum })
            }));
        },
    )
}
