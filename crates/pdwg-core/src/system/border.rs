//! The columns of K that belong to the global unknowns.

use std::collections::BTreeMap;

use bytemuck::{Pod, Zeroable};
use pdwg_mesh::FaceId;

use super::discrete::Discrete;
use super::operator::Operator;
use crate::scheme::State;

/// One entry of K in the column of a global unknown.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct BorderEntry {
    pub row: usize,
    pub column: usize,
    pub value: f64,
    /// The entry in that unknown's row, which differs only in a step of Newton's method.
    pub transposed: f64,
}

/// The entries on or above the diagonal. They may repeat.
pub(super) fn entries(discrete: &Discrete) -> Vec<BorderEntry> {
    let (space, mut operator, mut border) = (&discrete.space, Operator::new(discrete), Vec::new());
    let mut on_face: BTreeMap<FaceId, Vec<(usize, &[State])>> = BTreeMap::new();
    for (column, global) in (discrete.cell_unknowns()..).zip(&discrete.ghosts.globals) {
        let mut diagonal = 0.0;
        for (face, unit) in &global.unit {
            for cell in [space.mesh.owner(*face)].into_iter().chain(space.mesh.neighbour(*face)) {
                let rows = operator.response(cell, *face, |facet| {
                    &unit[facet.piece * space.facet_modes..][..space.facet_modes]
                });
                let pairs =
                    rows.into_flattened().into_iter().zip(operator.rows(cell, &discrete.medium).flatten());
                let entries =
                    (cell.index() * 8 * space.modes..).zip(pairs).filter(|&(_, pair)| pair != (0.0, 0.0));
                border.extend(entries.map(|(row, (value, transposed))| BorderEntry {
                    row,
                    column,
                    value,
                    transposed,
                }));
            }
            diagonal += stabilisers(discrete, *face, unit, unit);
            let earlier = on_face.entry(*face).or_default();
            for &(row, other) in earlier.iter() {
                let value = stabilisers(discrete, *face, unit, other);
                border.push(BorderEntry { row, column, value, transposed: value });
            }
            earlier.push((column, unit));
        }
        border.push(BorderEntry { row: column, column, value: diagonal, transposed: diagonal });
    }
    border
}

/// s₁ − s₂ on two sets of values on one face.
fn stabilisers(discrete: &Discrete, face: FaceId, a: &[State], b: &[State]) -> f64 {
    let (cell, mut pairs) = (discrete.mesh().owner(face), a.iter().zip(b));
    let on_facet = |facet| {
        let law = discrete.law(cell, &facet);
        let products = pairs.by_ref().take(discrete.space.facet_modes).map(|(a, b)| {
            let response = law.response(&law.tension(a));
            response.lambda * b.lambda + response.q.dot(&b.q) + response.s * b.s
        });
        facet.area * products.sum::<f64>()
    };
    discrete.space.facets_of_face(cell, face).map(on_facet).sum()
}
