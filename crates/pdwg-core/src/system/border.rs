//! The columns of K that belong to the global unknowns.

use std::collections::BTreeMap;

use bytemuck::{Pod, Zeroable};
use pdwg_mesh::{CellId, FaceId, Mesh};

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

/// The entries on or above the diagonal. They may repeat. A rank has those of its own cells, and the diagonal; the first also
/// has those between two global unknowns.
pub(super) fn entries(discrete: &Discrete) -> Vec<BorderEntry> {
    let (space, mut operator, mut border) = (&discrete.space, Operator::new(discrete), Vec::new());
    let (first, mut diagonals, mut between) =
        (discrete.cell_unknowns(), Vec::new(), BTreeMap::<_, f64>::new());
    let mut on_face: BTreeMap<FaceId, Vec<(usize, &[State])>> = BTreeMap::new();
    for (column, global) in (first..).zip(&discrete.ghosts.globals) {
        let mut diagonal = 0.0;
        for (face, unit) in &global.unit {
            for cell in own_sides(&space.mesh, *face) {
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
            if !space.mesh.owns_face(*face) {
                continue;
            }
            diagonal += stabilisers(discrete, *face, unit, unit);
            let earlier = on_face.entry(*face).or_default();
            for &(row, other) in earlier.iter() {
                let value = stabilisers(discrete, *face, unit, other);
                *between.entry([row, column].map(|unknown| unknown - first)).or_default() += value;
            }
            earlier.push((column, unit));
        }
        diagonals.push(diagonal);
    }
    let entry = |[row, column]: [usize; 2], value| BorderEntry { row, column, value, transposed: value };
    let mut among =
        discrete.team().gather_on_first(between.into_iter().map(|(at, value)| entry(at, value)).collect());
    discrete.team().sum_each(&mut diagonals);
    among.extend(diagonals.into_iter().enumerate().map(|(number, value)| entry([number; 2], value)));
    border.extend(among.into_iter().map(|own| entry([first + own.row, first + own.column], own.value)));
    border
}

/// The cells beside a face that this rank owns.
pub(super) fn own_sides(mesh: &Mesh, face: FaceId) -> impl Iterator<Item = CellId> {
    [mesh.owner(face)].into_iter().chain(mesh.neighbour(face)).filter(|&cell| mesh.owns(cell))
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
