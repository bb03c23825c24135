//! Makes the sides of each row, and what goes with them, from its cell's facets.

use std::collections::BTreeMap;

use pdwg_mesh::{CellId, FaceId};
use pdwg_solvers::{NOWHERE, Stencil, parallel};

use super::lanes::{narrow, narrow_matrix};
use super::layout::Layout;
use super::side::{Side, Tensors};
use crate::Mat3;
use crate::scheme::{Spring, Units};
use crate::space::Facet;
use crate::system::Subdomain;

/// The cells whose data is fetched together.
const PREFETCHED: usize = 128;

/// The rows of a block. Its values should fit in the second-level cache, and a sweep is Jacobi's between blocks, so
/// they are few. A power of two of them, all alike, keeps the threads busy even so.
pub(super) fn block_rows(rows: usize, modes: usize) -> usize {
    let most = if modes == 1 { 2048 } else { 8192 / modes };
    if rows > 16 * most { most } else { rows.div_ceil(rows.div_ceil(most).next_power_of_two().max(2)) }
}

/// The facets of each row, from which its sides and traces are made.
pub(super) struct Facets<'a> {
    domain: &'a Subdomain,
    layout: &'a Layout,
    /// The row of the constant beyond a face of the boundary.
    constants: BTreeMap<FaceId, u32>,
}

impl<'a> Facets<'a> {
    pub fn new(domain: &'a Subdomain, layout: &'a Layout) -> Self {
        let constants = (layout.cells as u32..)
            .zip(&domain.ghosts.globals)
            .filter(|(_, global)| global.kind.is_face_value())
            .flat_map(|(row, global)| global.unit.iter().map(move |&(face, _)| (face, row)));
        Self { domain, layout, constants: constants.collect() }
    }

    /// Calls `visit` with each facet and the row beyond it. Where more than sides is stored, that is in the stencil's order.
    #[inline]
    pub fn visit(&self, row: usize, mut visit: impl FnMut(u32, &Facet)) {
        let space = &self.domain.space;
        let column = |facet: &Facet| match facet.beyond {
            Some(beyond) => self.layout.row(beyond) as u32,
            None => self.constants.get(&facet.face).copied().unwrap_or(NOWHERE),
        };
        let facets = space.facets(self.layout.cell(row));
        if space.order == 0 && !self.domain.weights.is_anisotropic() && space.mesh.bent_count() == 0 {
            return facets.for_each(|facet| visit(column(&facet), &facet));
        }
        let earlier = (row - row % block_rows(self.layout.rows, space.modes)) as u32..row as u32;
        let (first, last): (Vec<_>, Vec<_>) = facets.partition(|facet| earlier.contains(&column(facet)));
        first.iter().chain(&last).for_each(|facet| visit(column(facet), facet));
    }

    pub fn sides(&self) -> Stencil<Side> {
        let Self { domain, layout, .. } = *self;
        Stencil::square(layout.rows, block_rows(layout.rows, domain.space.modes), |row, sides| {
            if row >= layout.cells {
                return;
            }
            if row.is_multiple_of(PREFETCHED) {
                layout
                    .prefetch(domain, (row..layout.cells.min(row + PREFETCHED)).map(|row| layout.cell(row)));
            }
            let cell = layout.cell(row);
            let length = domain.units(cell).length;
            self.visit(row, |column, facet| {
                let (law, area) = (domain.law(cell, facet), facet.area / (length * length));
                let [lambda, q, s] =
                    [law.lambda, law.q, law.s].map(|spring| spring.stiffness * spring.compliance);
                let side = Side {
                    normal: narrow(facet.normal).into(),
                    closeness: (length / domain.weights.lengths(facet)[0]) as f32,
                    areas: [lambda, q, s, 1.0].map(|share| (area * share) as f32),
                };
                sides.push((column, side));
            });
        })
    }

    /// What `append` makes of each side, if it `is_wanted`.
    pub fn for_each_side<T: Clone + Send>(
        &self,
        is_wanted: bool,
        append: impl Fn(CellId, &Facet, &mut Vec<T>) + Sync,
    ) -> Vec<T> {
        let batches = parallel::ranges(if is_wanted { self.layout.cells } else { 0 }, PREFETCHED, |rows| {
            let mut items = Vec::new();
            rows.for_each(|row| self.visit(row, |_, facet| append(self.layout.cell(row), facet, &mut items)));
            items
        });
        batches.concat()
    }

    pub fn tensors(&self) -> Vec<Tensors> {
        self.for_each_side(self.domain.weights.is_anisotropic(), |cell, facet, tensors| {
            let (law, Units { length, epsilon }) = (self.domain.law(cell, facet), self.domain.units(cell));
            let (area, q) = (
                facet.area / (length * length),
                law.q_tensors.unwrap_or(law.q.map(Mat3::from_diagonal_element)),
            );
            tensors.push(Tensors {
                lambda: in_units(law.lambda, length / epsilon, area).map(|number| number as f32),
                q: in_units(q, length * epsilon, area).map(narrow_matrix),
            });
        })
    }
}

/// A spring over a whole area, with its compliance in this unit.
fn in_units<N: std::ops::Mul<f64, Output = N>>(spring: Spring<N>, unit: f64, area: f64) -> Spring<N> {
    let Spring { compliance, stiffness, uptake } = spring;
    Spring {
        compliance: compliance * unit.recip(),
        stiffness: stiffness * (unit * area),
        uptake: uptake * area,
    }
}
