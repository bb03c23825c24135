//! What the kernels read: the mesh, ε and the weights, in the solver's order and units and in single precision.

use std::collections::BTreeMap;

use glam::{Mat3A, Vec3A, Vec4};
use pdwg_mesh::FaceId;
use pdwg_solvers::{NOWHERE, Stencil, parallel};

use super::lanes::narrow;
use super::layout::Layout;
use super::side::{Side, Weights};
use crate::Mat3;
use crate::scheme::{Units, slot};
use crate::space::Facet;
use crate::system::{BorderEntry, Discrete};

/// The cells whose data is fetched together.
const PREFETCHED: usize = 128;

/// The column of K of one global unknown.
pub(crate) struct GlobalColumn {
    /// The unknown's place in a vector.
    pub index: usize,
    pub diagonal: f64,
    /// The other entries, each with its place in a vector.
    pub entries: Vec<(usize, f64)>,
}

impl GlobalColumn {
    /// Which of λ, q and s it is a value of.
    pub fn slot(&self) -> usize {
        self.index % 8
    }

    /// The entries in the rows of u or of q of the first polynomials: polynomial, component and value.
    pub fn vector_entries(
        &self,
        slot: usize,
        polynomials: usize,
    ) -> impl Iterator<Item = (usize, usize, f32)> {
        let entries = self.entries.iter().map(|&(index, value)| (index / 8, index % 8, value as f32));
        entries
            .filter(move |(at, place, _)| *at < polynomials && (slot..slot + 3).contains(place))
            .map(move |(at, place, value)| (at, place - slot, value))
    }
}

/// A side with its traces, for loops of any length.
#[derive(Clone, Copy)]
pub(crate) struct Traced<'a> {
    /// The row on the other side.
    pub beyond: Option<usize>,
    pub side: &'a Side,
    /// Row a holds the coefficient of the facet's a-th polynomial in the trace of each cell polynomial.
    pub trace: &'a [f32],
    pub trace_beyond: &'a [f32],
}

pub(crate) struct Geometry {
    pub layout: Layout,
    /// The polynomials on a cell.
    pub modes: usize,
    facet_modes: usize,
    /// Beyond a facet of an electrode or of a piece of Γν lies the row of its constant.
    pub sides: Stencil<Side>,
    /// For each side, the trace from its cell and that from beyond. At order 0 they are 1, and not stored.
    pub(super) traces: Vec<f32>,
    pub weights: Vec<Weights>,
    /// For each cell, its volume times the rows of its gradient matrix.
    gradients: Vec<Vec3A>,
    /// One for each cell, or one for all.
    epsilon: Vec<Mat3A>,
    /// For each cell in which ε varies, the means of ε φᵢ φⱼ. Empty if there is no such cell.
    moments: Vec<Option<Box<[Mat3A]>>>,
    pub globals: Vec<GlobalColumn>,
}

impl Geometry {
    pub fn new(discrete: &Discrete, border: &[BorderEntry]) -> Self {
        let (layout, Discrete { space, medium, .. }) = (Layout::new(discrete), discrete);
        let weights = parallel::collect(layout.rows, |row| {
            if row >= layout.cells {
                return Weights { rho: Vec4::ONE };
            }
            let cell = layout.cell(row);
            let (Units { length, epsilon }, [lambda, q, s]) =
                (discrete.units(cell), discrete.weights.rho(cell));
            let volume = space.mesh.cell_volume(cell) / length.powi(3);
            let scaled = [lambda / epsilon, q * epsilon, s / (epsilon * length * length), volume];
            Weights { rho: Vec4::from_array(scaled.map(|value| value as f32)) }
        });
        let size = space.lower_modes() * space.modes;
        let gradients = parallel::collect(layout.cells * size, |index| {
            let (cell, i, j) = (layout.cell(index / size), index % size / space.modes, index % space.modes);
            let scale = space.mesh.cell_volume(cell) / discrete.units(cell).length.powi(2);
            narrow(space.gradient(cell).nth(i).unwrap_or_default()[j] * scale)
        });
        let relative = |row, epsilon: &Mat3| {
            Mat3A::from_cols_slice((epsilon / discrete.units(layout.cell(row)).epsilon).cast().as_slice())
        };
        let distinct = if medium.is_uniform() { 1 } else { layout.cells };
        let epsilon = parallel::collect(distinct, |row| relative(row, medium.mean(layout.cell(row))));
        let varies = space.order > 0 && space.mesh.cells().any(|cell| medium.moments(cell).is_some());
        let moments = parallel::collect(if varies { layout.cells } else { 0 }, |row| {
            let moments = medium.moments(layout.cell(row))?;
            Some(moments.iter().map(|moment| relative(row, moment)).collect())
        });
        let facets = Facets::new(discrete, &layout);
        let (sides, traces) = (facets.sides(), facets.traces());
        let (modes, facet_modes, globals) =
            (space.modes, space.facet_modes, global_columns(discrete, border, &layout));
        Self { layout, modes, facet_modes, sides, traces, weights, gradients, epsilon, moments, globals }
    }

    /// The length of a vector of one block: one value for each polynomial of each row.
    pub fn polynomials(&self) -> usize {
        self.modes * self.layout.rows
    }

    /// The cells of a block of a stencil.
    pub fn block_rows(&self) -> usize {
        block_rows(self.modes)
    }

    /// The sides of a cell.
    #[inline]
    pub fn traced(&self, row: usize) -> impl Iterator<Item = Traced<'_>> {
        let size = self.modes * self.facet_modes;
        let first = if size == 1 { 0 } else { self.sides.first_entry(row) };
        (first..).zip(self.sides.row(row)).map(move |(entry, (beyond, side))| {
            let pair = if size == 1 { &[1.0; 2] } else { &self.traces[2 * size * entry..][..2 * size] };
            Traced { beyond, side, trace: &pair[..size], trace_beyond: &pair[size..] }
        })
    }

    /// Row i holds ∫ φᵢ ∇φⱼ over the cell, for each j. The rows that are zero are left out.
    #[inline(always)]
    pub fn gradient(&self, row: usize) -> &[Vec3A] {
        let size = (self.modes - self.facet_modes) * self.modes;
        self.gradients.get(row * size..(row + 1) * size).unwrap_or_default()
    }

    /// The mean of ε over a cell.
    #[inline(always)]
    pub fn epsilon(&self, row: usize) -> &Mat3A {
        &self.epsilon[row.min(self.epsilon.len() - 1)]
    }

    /// The projection of εv.
    #[inline(always)]
    pub(super) fn epsilon_times<const M: usize>(&self, row: usize, v: [Vec3A; M]) -> [Vec3A; M] {
        let mut image = [Vec3A::ZERO; M];
        match self.moments.get(row) {
            Some(Some(moments)) if M > 1 => multiply(moments, &v, &mut image),
            _ => (0..M).for_each(|i| image[i] = *self.epsilon(row) * v[i]),
        }
        image
    }

    /// The columns of the loops' unknowns.
    pub fn loops(&self) -> impl Iterator<Item = &GlobalColumn> {
        self.globals.iter().filter(|column| column.slot() == slot::Q)
    }

    /// The bytes that one application of the operator reads, apart from the vectors.
    pub fn bytes(&self) -> usize {
        let of_cells = size_of_val(&self.weights[..])
            + size_of_val(&self.gradients[..])
            + size_of_val(&self.epsilon[..]);
        self.sides.bytes() + size_of_val(&self.traces[..]) + of_cells
    }
}

#[inline(never)]
fn multiply(moments: &[Mat3A], v: &[Vec3A], image: &mut [Vec3A]) {
    for (image, moments) in image.iter_mut().zip(moments.chunks_exact(v.len())) {
        *image = moments.iter().zip(v).map(|(moment, v)| *moment * *v).sum();
    }
}

/// The cells of a block, whose values should fit in the second-level cache.
fn block_rows(modes: usize) -> usize {
    2048 / modes
}

/// The facets of each row, from which its sides and traces are made.
struct Facets<'a> {
    discrete: &'a Discrete,
    layout: &'a Layout,
    /// The row of the constant beyond a face of the boundary.
    constants: BTreeMap<FaceId, u32>,
}

impl<'a> Facets<'a> {
    fn new(discrete: &'a Discrete, layout: &'a Layout) -> Self {
        let constants = (layout.cells as u32..)
            .zip(&discrete.ghosts.globals)
            .filter(|(_, global)| global.kind.slot() != slot::Q)
            .flat_map(|(row, global)| global.unit.iter().map(move |&(face, _)| (face, row)));
        Self { discrete, layout, constants: constants.collect() }
    }

    /// Calls `visit` with each facet and the row beyond it. Where there are traces, that is in the stencil's order.
    #[inline]
    fn visit(&self, row: usize, mut visit: impl FnMut(u32, &Facet)) {
        let space = &self.discrete.space;
        let column = |facet: &Facet| match facet.beyond {
            Some(beyond) => self.layout.row(beyond) as u32,
            None => self.constants.get(&facet.face).copied().unwrap_or(NOWHERE),
        };
        let facets = space.facets(self.layout.cell(row));
        if space.order == 0 {
            return facets.for_each(|facet| visit(column(&facet), &facet));
        }
        let earlier = (row - row % block_rows(space.modes)) as u32..row as u32;
        let (first, last): (Vec<_>, Vec<_>) = facets.partition(|facet| earlier.contains(&column(facet)));
        first.iter().chain(&last).for_each(|facet| visit(column(facet), facet));
    }

    fn sides(&self) -> Stencil<Side> {
        let Self { discrete, layout, .. } = *self;
        Stencil::square(layout.rows, block_rows(discrete.space.modes), |row, sides| {
            if row >= layout.cells {
                return;
            }
            if row.is_multiple_of(PREFETCHED) {
                layout.prefetch(
                    discrete,
                    (row..layout.cells.min(row + PREFETCHED)).map(|row| layout.cell(row)),
                );
            }
            let cell = layout.cell(row);
            let length = discrete.units(cell).length;
            self.visit(row, |column, facet| {
                let (law, area) = (discrete.law(cell, facet), facet.area / (length * length));
                let [lambda, q, s] =
                    [law.lambda, law.q, law.s].map(|spring| spring.stiffness * spring.compliance);
                let side = Side {
                    normal: narrow(facet.normal).into(),
                    closeness: (length / discrete.weights.length(cell, facet)) as f32,
                    areas: [lambda, q, s, 1.0].map(|share| (area * share) as f32),
                };
                sides.push((column, side));
            });
        })
    }

    fn traces(&self) -> Vec<f32> {
        let cells = if self.discrete.space.order == 0 { 0 } else { self.layout.cells };
        let batches = parallel::ranges(cells, PREFETCHED, |rows| {
            let mut traces = Vec::new();
            for row in rows {
                self.visit(row, |_, facet| {
                    traces.extend(facet.trace.iter().map(|&entry| entry as f32));
                    match facet.beyond {
                        Some(_) => traces.extend(facet.trace_beyond.iter().map(|&entry| entry as f32)),
                        None => traces.extend((0..facet.trace.len()).map(|index| f32::from(index == 0))),
                    }
                });
            }
            traces
        });
        batches.concat()
    }
}

fn global_columns(discrete: &Discrete, border: &[BorderEntry], layout: &Layout) -> Vec<GlobalColumn> {
    let first = discrete.cell_unknowns();
    let columns = (first..discrete.unknowns()).map(|unknown| GlobalColumn {
        index: layout.entry(discrete, unknown).index,
        diagonal: 0.0,
        entries: Vec::new(),
    });
    let mut columns: Vec<_> = columns.collect();
    for &BorderEntry { row, column, value } in border {
        let (from, to) = (layout.entry(discrete, row), layout.entry(discrete, column));
        let value = value * from.unit * to.unit / to.energy;
        if row == column {
            columns[column - first].diagonal += value;
            continue;
        }
        columns[column - first].entries.push((from.index, value));
        if row >= first {
            columns[row - first].entries.push((to.index, value));
        }
    }
    columns
}
