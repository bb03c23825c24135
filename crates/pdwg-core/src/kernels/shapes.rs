//! The traces and derivatives of the cells' polynomials, in single precision. Straight tetrahedra share theirs.

use std::borrow::Cow;

use glam::Vec3A;
use pdwg_mesh::{CellId, Vec3};
use pdwg_solvers::{NOWHERE, add_transposed_product, parallel};

use super::facets::Facets;
use super::layout::Layout;
use super::products::OVERHANG;
use crate::space::{Facet, Regular, Space};
use crate::system::Subdomain;

/// The first traces are those of the regular tetrahedron. Then comes that of a constant.
pub(crate) const REGULAR_TRACES: usize = 4;
/// The tables in one task.
const BATCH: usize = 64;

/// A cell's derivatives.
#[derive(Clone, Copy)]
struct Placed {
    /// Which tables it has. The first are those of the regular tetrahedron.
    shape: u32,
    /// What each is multiplied by to give its part of ∫ φᵢ∇φⱼ.
    axes: [[f32; 3]; 3],
}

/// Each table is stored by rows, and then by columns.
pub(crate) struct Shapes {
    modes: usize,
    facet_modes: usize,
    traces: Vec<f32>,
    /// For each side, the number of the trace from its cell and of that from beyond. Empty at order 0.
    of_sides: Vec<[u32; 2]>,
    /// Three for each shape.
    derivatives: Vec<f32>,
    of_cells: Vec<Placed>,
    /// The row of each shape but the first.
    pub irregular_rows: Vec<usize>,
    /// TᵀT for each regular trace T.
    squares: Vec<Vec<f64>>,
}

/// Writes a table by rows and by columns. What is zero but for rounding becomes zero, lest products be subnormal.
fn write_both_ways(entry: impl Fn(usize) -> f64, modes: usize, table: &mut [f32]) {
    let (by_rows, by_columns) = table.split_at_mut(table.len() / 2);
    let (rows, largest) =
        (by_rows.len() / modes, (0..by_rows.len()).map(|at| entry(at).abs()).fold(0.0, f64::max));
    for (at, place) in by_rows.iter_mut().enumerate() {
        *place = if entry(at).abs() < 1e-12 * largest { 0.0 } else { entry(at) as f32 };
        by_columns[at % modes * rows + at / modes] = *place;
    }
}

/// `count` tables of this size, as `fill` writes them.
fn tables(count: usize, size: usize, fill: impl Fn(usize, &mut [f32]) + Sync) -> Vec<f32> {
    let mut tables = vec![0.0; count * size + OVERHANG];
    parallel::chunks(&mut tables[..count * size], BATCH * size, |batch, tables| {
        (batch * BATCH..).zip(tables.chunks_exact_mut(size)).for_each(|(number, table)| fill(number, table));
    });
    tables
}

impl Shapes {
    pub(super) fn new(domain: &Subdomain, layout: &Layout, facets: &Facets) -> Self {
        let space @ &Space { modes, facet_modes, order, .. } = &*domain.space;
        let (of_sides, derivatives, of_cells, irregular_rows, squares) = Default::default();
        let traces = vec![1.0; 2 + OVERHANG];
        let mut shapes =
            Self { modes, facet_modes, traces, of_sides, derivatives, of_cells, irregular_rows, squares };
        if order > 0 {
            shapes.irregular_rows =
                (0..layout.cells).filter(|&row| !space.is_regular(layout.cell(row))).collect();
            shapes.tabulate_traces(space, layout, facets);
            shapes.tabulate_derivatives(domain, layout);
            shapes.squares =
                (0..REGULAR_TRACES as u32).map(|trace| shapes.product([trace; 2]).into_owned()).collect();
        }
        shapes
    }

    fn tabulate_traces(&mut self, space: &Space, layout: &Layout, facets: &Facets) {
        // For the owner and the neighbour of each face, the number of its first trace there.
        let mut firsts =
            vec![[NOWHERE; 2]; if self.irregular_rows.is_empty() { 0 } else { space.mesh.face_count() }];
        let mut own: Vec<&[f64]> = Vec::new();
        // The traces from both sides of a face lie together where it is first met, so a kernel reads them in one stream.
        for &face in self.irregular_rows.iter().flat_map(|&row| space.mesh.cell_faces(layout.cell(row))) {
            let cells = [Some(space.mesh.owner(face)), space.mesh.neighbour(face)];
            for (first, cell) in firsts[face.index()].iter_mut().zip(cells) {
                if let Some(cell) = cell.filter(|&cell| *first == NOWHERE && !space.is_regular(cell)) {
                    *first = (REGULAR_TRACES + 1 + own.len()) as u32;
                    own.extend(space.facets_of_face(cell, face).map(|facet| facet.trace));
                }
            }
        }
        let regular = &Regular::of_order(space.order).traces;
        self.traces =
            tables(REGULAR_TRACES + 1 + own.len(), 2 * self.modes * self.facet_modes, |number, table| {
                let trace = match number.checked_sub(REGULAR_TRACES) {
                    None => &regular[number],
                    Some(0) => &[1.0][..],
                    Some(after) => own[after - 1],
                };
                write_both_ways(|at| trace.get(at).copied().unwrap_or(0.0), self.modes, table);
            });
        let number = |cell: CellId, facet: &Facet| match space.regular_trace(cell, facet.face) {
            Some(corner) => corner as u32,
            None => {
                firsts[facet.face.index()][usize::from(space.mesh.owner(facet.face) != cell)]
                    + facet.piece as u32
            }
        };
        self.of_sides = facets.for_each_side(true, |cell, facet, numbers| {
            numbers.push([
                number(cell, facet),
                facet.beyond.map_or(REGULAR_TRACES as u32, |beyond| number(beyond, facet)),
            ]);
        });
    }

    fn tabulate_derivatives(&mut self, domain: &Subdomain, layout: &Layout) {
        let (space, size) = (&*domain.space, 2 * self.lower_modes() * self.modes);
        // Those of a cell of its own are times the cube root of its volume, which frees them of units.
        let unit =
            |cell: CellId| if space.is_regular(cell) { 1.0 } else { space.mesh.cell_volume(cell).cbrt() };
        self.derivatives = tables(1 + self.irregular_rows.len(), 3 * size, |shape, tables| {
            let (table, unit): (&[Vec3], _) =
                match shape.checked_sub(1).map(|own| layout.cell(self.irregular_rows[own])) {
                    None => (&Regular::of_order(space.order).derivatives, 1.0),
                    Some(cell) => (space.derivatives(cell).table, unit(cell)),
                };
            for (axis, place) in tables.chunks_exact_mut(size).enumerate() {
                write_both_ways(|at| table[at][axis] * unit, self.modes, place);
            }
        });
        self.of_cells = parallel::collect(layout.cells, |row| {
            let cell = layout.cell(row);
            let scale = space.mesh.cell_volume(cell) / (unit(cell) * domain.units(cell).length.powi(2));
            Placed {
                shape: self.irregular_rows.binary_search(&row).map_or(0, |own| own as u32 + 1),
                axes: (space.derivatives(cell).axes * scale).cast().into(),
            }
        });
    }

    /// The dimension of P_(k−1) on a cell.
    pub fn lower_modes(&self) -> usize {
        self.modes - self.facet_modes
    }

    /// The numbers of a side's two traces.
    #[inline(always)]
    pub fn of_side(&self, entry: usize) -> [u32; 2] {
        self.of_sides.get(entry).copied().unwrap_or_default()
    }

    /// A trace of this size and all that follows it.
    #[inline(always)]
    pub(super) fn traces_from(&self, number: u32, size: usize) -> &[f32] {
        &self.traces[2 * size * number as usize..]
    }

    /// Row a holds the coefficient of the facet's a-th polynomial in the trace of each cell polynomial.
    #[inline]
    pub fn trace(&self, number: u32) -> &[f32] {
        let size = self.modes * self.facet_modes;
        &self.traces_from(number, size)[..size]
    }

    /// The means over a facet of the products of two cells' polynomials, given their traces.
    pub fn product(&self, [test, trial]: [u32; 2]) -> Cow<'_, [f64]> {
        if let Some(square) = self.squares.get(test as usize).filter(|_| test == trial) {
            return square.into();
        }
        let [test, trial] = [test, trial]
            .map(|number| Vec::from_iter(self.trace(number).iter().map(|&entry| f64::from(entry))));
        let mut product = vec![0.0; self.modes * self.modes];
        add_transposed_product(&test, &trial, self.modes, &mut product);
        product.into()
    }

    /// The number of a cell's tables of derivatives.
    #[inline(always)]
    pub fn shape(&self, row: usize) -> usize {
        self.of_cells[row].shape as usize
    }

    /// ∫ φᵢ∇φⱼ over a cell is the sum of these three, each times entry (i, j) of its table.
    #[inline(always)]
    pub fn axis(&self, row: usize, axis: usize) -> Vec3A {
        self.of_cells[row].axes[axis].into()
    }

    /// A table of derivatives of this size and all that follows it.
    #[inline(always)]
    pub(super) fn derivatives_from(&self, shape: usize, axis: usize, size: usize) -> &[f32] {
        &self.derivatives[2 * size * (3 * shape + axis)..]
    }

    /// Entry (i, j) is the coefficient of polynomial i in a derivative of polynomial j. Rows of zeros are left out.
    #[inline]
    pub fn derivative(&self, shape: usize, axis: usize) -> &[f32] {
        let size = self.lower_modes() * self.modes;
        &self.derivatives_from(shape, axis, size)[..size]
    }

    pub(super) fn bytes(&self) -> usize {
        4 * (self.traces.len() + self.derivatives.len())
            + size_of_val(&self.of_sides[..])
            + size_of_val(&self.of_cells[..])
    }
}
