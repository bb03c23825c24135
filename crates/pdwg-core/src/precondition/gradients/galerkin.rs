//! The block Q of q, restricted to the range of the gradients G.

use std::ops::Range;

use pdwg_mesh::{Mesh, Shape, Vec3};
use pdwg_solvers::{Accumulator, Sparse, parallel};

use super::table::Gradients;
use crate::kernels::{Traced, widen};
use crate::precondition::curl_form::{CurlForm, lift, on_jump, trace_of};

/// This rank's terms of a diagonal `block` of GᵀQG, with entries only for the pairs of functions that `couples`
/// picks, which must lie in it. It is in double precision because the large tangential weights must cancel.
pub(super) fn galerkin(
    mesh: &Mesh,
    form: &CurlForm,
    gradients: &Gradients,
    block: Range<usize>,
    couples: impl Fn(usize, usize) -> bool + Sync,
) -> Sparse {
    let (geometry, nodes, columns) = (form.geometry, block.len(), gradients.functions.by_column());
    let (cells, modes) = (geometry.layout.cells, geometry.modes);
    let is_tetrahedron =
        parallel::collect(cells, |row| mesh.cell_shape(geometry.layout.cell(row)) == Shape::Tetrahedron);

    Sparse::new(
        (nodes, nodes),
        || (Accumulator::new(nodes), vec![Vec3::zeros(); modes], vec![Vec3::zeros(); modes]),
        |node, (sums, gradient, load), entries| {
            let function = block.start + node;
            let mut add = |row: usize, load: &[Vec3]| {
                for (other, gradient) in
                    gradients.on(row).filter(|(other, _)| couples(function, *other as usize))
                {
                    let product = load.iter().zip(gradient).map(|(load, &part)| load.dot(&widen(part)));
                    sums.add(other - block.start as u32, product.sum());
                }
            };
            for (row, position) in columns.places(function).filter(|&(row, _)| row < geometry.layout.own) {
                gradient
                    .iter_mut()
                    .zip(gradients.at(row, position))
                    .for_each(|(wide, &part)| *wide = widen(part));
                // Between tetrahedra the gradients have no tangential jump.
                let jumps = |on: &Traced| {
                    let is_inner = on.beyond.is_some_and(|beyond| is_tetrahedron.get(beyond) == Some(&true));
                    on.side.areas[1] > 0.0 && !(is_tetrahedron[row] && is_inner)
                };
                form.apply_on(row, gradient, |on| jumps(on).then_some(&[]), load);
                add(row, load);
                for on in geometry.traced(row).filter(jumps) {
                    let Some(beyond) = on.beyond.filter(|&column| column < cells) else { continue };
                    let law = geometry.law(&on);
                    load.fill(Vec3::zeros());
                    for (trace, trace_beyond) in
                        on.trace.chunks_exact(modes).zip(on.trace_beyond.chunks_exact(modes))
                    {
                        lift(trace_beyond, -on_jump(&law, trace_of(trace, gradient)), load);
                    }
                    add(beyond, load);
                }
            }
            entries.extend(finished_row(node, sums));
        },
    )
}

/// Constants have no gradient. A slightly heavier diagonal keeps rounding errors from exciting them.
pub(super) fn finished_row(row: usize, sums: &mut Accumulator) -> impl Iterator<Item = (u32, f64)> {
    sums.drain()
        .map(move |(column, sum)| (column, if column as usize == row { sum * (1.0 + 1e-12) } else { sum }))
}
