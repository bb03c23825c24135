//! Above order 0, on a mesh whose only simple cells are tetrahedra: Lagrange elements, which suit multigrid.

use std::array::from_fn;
use std::collections::HashMap;

use pdwg_mesh::{Shape, Vec3};
use pdwg_solvers::Sparse;

use super::table::Gradients;
use crate::kernels::{Geometry, narrow};
use crate::space::{HIGHEST_ORDER, MOST_MODES, Points, Rule, barycentric_gradients};
use crate::system::Discrete;

/// The gradients of the Lagrange elements of degree k + 1 on the tetrahedra, and the linear elements in terms
/// of them.
pub(super) fn lagrange_gradients(
    discrete: &Discrete,
    geometry: &Geometry,
    numbers: &[u32],
) -> Option<(Gradients, Sparse)> {
    let (mesh, degree, cells) = (discrete.mesh(), discrete.space.order + 1, geometry.layout.cells);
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
            let mut key = [u32::MAX; HIGHEST_ORDER + 1];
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
    let rule = Rule::of_degree(2 * discrete.space.order);
    let functions = Sparse::new(
        (cells, nodes.len()),
        || (),
        |row, (), entries| {
            let own = &of_cells[row * all_counts.len()..][..all_counts.len()];
            entries.extend(own.iter().filter(|_| is_tetrahedron(row)).map(|&node| (node, ())));
        },
    );
    let modes = geometry.modes;
    let gradients =
        Gradients::new(functions, modes, |row, (points, sums): &mut (Points, Vec<Vec3>), values| {
            if !is_tetrahedron(row) {
                return;
            }
            let cell = geometry.layout.cell(row);
            let corners = from_fn(|i| mesh.point(mesh.cell_vertices(cell)[i]));
            let (slopes, scale) =
                (barycentric_gradients(corners), discrete.units(cell).length / mesh.cell_volume(cell));
            points.clear();
            rule.on_cell(mesh, cell, points);
            sums.clear();
            sums.resize(all_counts.len() * modes, Vec3::zeros());
            let phi = &mut [0.0; MOST_MODES][..modes];
            for (at, weight) in points.samples.iter().zip(&points.weights) {
                discrete.space.evaluate(cell, at.point, phi);
                let coordinates: [f64; 4] = from_fn(|i| 1.0 + slopes[i].dot(&(at.point - corners[i])));
                for (sums, counts) in sums.chunks_exact_mut(modes).zip(&all_counts) {
                    let gradient = lagrange_gradient(*counts, coordinates, slopes) * (weight * scale);
                    sums.iter_mut().zip(&*phi).for_each(|(sum, &phi)| *sum += gradient * phi);
                }
            }
            values.extend(sums.iter().map(|&sum| narrow(sum).to_array()));
        });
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
