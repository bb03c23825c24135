//! What the kernels read: the mesh, ε and the weights, in the solver's order and units and in single precision.
//!
//! `M` is the number of polynomials on a cell, and `F` that on a facet. At order 0 the traces are all 1 and are
//! not stored, so `F` is 0 and a facet takes 32 bytes.

use std::collections::BTreeMap;

use glam::{Mat3A, Vec3A, Vec4};
use pdwg_mesh::{FaceId, Vec3};
use pdwg_solvers::{Lanes, NOWHERE, Stencil, parallel};

use super::layout::Layout;
use crate::boundary::GlobalKind;
use crate::operator::BorderEntry;
use crate::{Mat3, System};

/// The cells whose data is fetched together.
const PREFETCHED: usize = 128;

pub(super) fn narrow(vector: Vec3) -> Vec3A {
    Vec3A::new(vector.x as f32, vector.y as f32, vector.z as f32)
}

pub(super) fn widen(vector: [f32; 3]) -> Vec3 {
    vector.map(f64::from).into()
}

pub(super) fn narrow_matrix(matrix: Mat3) -> Mat3A {
    Mat3A::from_cols_slice(matrix.cast::<f32>().as_slice())
}

/// A facet, as one of its cells sees it.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Side<const M: usize, const F: usize> {
    pub normal: [f32; 3],
    /// The area times the cell's own share of λ, of q and of s; then the area.
    pub areas: [f32; 4],
    pub trace: Trace<M, F>,
    pub trace_beyond: Trace<M, F>,
}

impl<const M: usize, const F: usize> Side<M, F> {
    /// A side of no area.
    pub const NOTHING: Self = Self {
        normal: [0.0; 3],
        areas: [0.0; 4],
        trace: Trace([[0.0; M]; F]),
        trace_beyond: Trace([[0.0; M]; F]),
    };
}

/// Takes a cell's coefficients to those of their trace on a facet.
#[derive(Clone, Copy)]
pub(super) struct Trace<const M: usize, const F: usize>([[f32; M]; F]);

impl<const M: usize, const F: usize> Trace<M, F> {
    /// The facet's polynomials.
    pub const MODES: std::ops::Range<usize> = 0..if F == 0 { 1 } else { F };

    #[inline(always)]
    pub fn entry(&self, mode: usize, cell_mode: usize) -> f32 {
        if F == 0 { 1.0 } else { self.0[mode][cell_mode] }
    }

    /// One coefficient of the trace of `x`.
    #[inline(always)]
    pub fn of<X: Lanes>(&self, mode: usize, x: &[X; M]) -> X {
        let mut sum = x[0] * self.entry(mode, 0);
        (1..M).for_each(|i| sum += x[i] * self.entry(mode, i));
        sum
    }

    /// The transpose: adds a value on the facet to the cell's sums.
    #[inline(always)]
    pub fn lift<X: Lanes>(&self, mode: usize, value: X, sums: &mut [X; M]) {
        (0..M).for_each(|i| sums[i] += value * self.entry(mode, i));
    }

    /// [`Self::of`] in double precision.
    #[inline(always)]
    pub fn precisely_of(&self, mode: usize, x: &[Vec3; M]) -> Vec3 {
        (0..M).map(|i| x[i] * f64::from(self.entry(mode, i))).sum()
    }

    /// [`Self::lift`] in double precision.
    #[inline(always)]
    pub fn lift_precisely(&self, mode: usize, value: Vec3, sums: &mut [Vec3; M]) {
        (0..M).for_each(|i| sums[i] += value * f64::from(self.entry(mode, i)));
    }
}

/// The weights of one cell.
#[derive(Clone, Copy)]
pub(super) struct Weights {
    /// ρ/h for λ, q and s; then the cell's volume.
    pub stiffness: Vec4,
}

impl Weights {
    /// h/ρ for λ, q and s.
    #[inline(always)]
    pub fn compliance(&self) -> Vec4 {
        self.stiffness.recip()
    }

    pub fn volume(&self) -> f64 {
        self.stiffness.w.into()
    }
}

/// The column of K of one global unknown.
pub(super) struct GlobalColumn {
    pub kind: GlobalKind,
    /// The unknown's place in a vector.
    pub index: usize,
    pub diagonal: f64,
    /// The other entries, each with its place in a vector.
    pub entries: Vec<(usize, f64)>,
}

pub(super) struct Geometry<const M: usize, const F: usize> {
    pub layout: Layout,
    /// Beyond a facet of an electrode or of a piece of Γν lies the row of its constant.
    pub sides: Stencil<Side<M, F>>,
    pub weights: Vec<Weights>,
    /// For each cell, its volume times the rows of its gradient matrix.
    gradients: Vec<[Vec3A; M]>,
    /// One for each cell, or one for all.
    epsilon: Vec<Mat3A>,
    /// For each cell in which ε varies, the means of ε φᵢ φⱼ. Empty if there is no such cell.
    moments: Vec<Option<Box<[Mat3A]>>>,
    pub globals: Vec<GlobalColumn>,
}

impl<const M: usize, const F: usize> Geometry<M, F> {
    /// The cells of a block, whose values should fit in the second-level cache.
    pub const BLOCK_ROWS: usize = if M == 1 { 2048 } else { 2048 / M };
    /// The polynomials of degree below k.
    const LOWER: usize = if F == 0 { 0 } else { M - F };

    pub fn new(system: &System) -> Self {
        let layout = Layout::new(system);
        let (space, medium) = (&system.space, &system.medium);

        let weights = parallel::collect(layout.rows, |row| {
            if row >= layout.cells {
                return Weights { stiffness: Vec4::ONE };
            }
            let cell = layout.cell(row);
            let (units, compliance) = (system.units(cell), medium.compliance(cell));
            let (length, epsilon) = (units.length, units.epsilon);
            let scaled = [
                length / (epsilon * compliance.lambda),
                epsilon * length / compliance.q,
                1.0 / (epsilon * length * compliance.s),
                space.mesh.cell_volume(cell) / length.powi(3),
            ];
            Weights { stiffness: Vec4::from_array(scaled.map(|value| value as f32)) }
        });
        let gradients = parallel::collect(layout.cells * Self::LOWER, |index| {
            let (cell, i) = (layout.cell(index / Self::LOWER.max(1)), index % Self::LOWER.max(1));
            let scale = space.mesh.cell_volume(cell) / system.units(cell).length.powi(2);
            let gradient = space.gradient(cell).nth(i).unwrap_or_default();
            std::array::from_fn(|j| narrow(gradient[j] * scale))
        });
        let relative = |row, epsilon: &Mat3| narrow_matrix(epsilon / system.units(layout.cell(row)).epsilon);
        let distinct = if medium.is_uniform() { 1 } else { layout.cells };
        let epsilon = parallel::collect(distinct, |row| relative(row, medium.mean(layout.cell(row))));
        let varies = M > 1 && space.mesh.cells().any(|cell| medium.moments(cell).is_some());
        let moments = parallel::collect(if varies { layout.cells } else { 0 }, |row| {
            medium
                .moments(layout.cell(row))
                .map(|moments| moments.iter().map(|moment| relative(row, moment)).collect())
        });
        Self {
            sides: Self::sides(system, &layout),
            weights,
            gradients,
            epsilon,
            moments,
            globals: global_columns(system, &layout),
            layout,
        }
    }

    fn sides(system: &System, layout: &Layout) -> Stencil<Side<M, F>> {
        let constants = (layout.cells as u32..).zip(&system.ghosts.globals);
        let constant_on: BTreeMap<FaceId, u32> = constants
            .filter(|(_, global)| !matches!(global.kind, GlobalKind::Loop(_)))
            .flat_map(|(row, global)| global.unit.iter().map(move |&(face, _)| (face, row)))
            .collect();
        let trace = |entries: &[f64]| {
            Trace(std::array::from_fn(|a| std::array::from_fn(|i| entries[a * M + i] as f32)))
        };
        let of_constant =
            Trace(std::array::from_fn(|a| std::array::from_fn(|i| f32::from(a == 0 && i == 0))));
        Stencil::square(layout.rows, Self::BLOCK_ROWS, |row, sides| {
            if row >= layout.cells {
                return;
            }
            if row.is_multiple_of(PREFETCHED) {
                layout
                    .prefetch(system, (row..layout.cells.min(row + PREFETCHED)).map(|row| layout.cell(row)));
            }
            let cell = layout.cell(row);
            let unit_area = system.units(cell).length.powi(2);
            system.space.facets(cell).for_each(|facet| {
                let (own, area) = (system.law(cell, &facet).own, facet.area / unit_area);
                let (column, trace_beyond) = match facet.beyond {
                    Some(beyond) => (layout.row(beyond) as u32, trace(facet.trace_beyond)),
                    None => (constant_on.get(&facet.face).copied().unwrap_or(NOWHERE), of_constant),
                };
                let areas = [own.lambda, own.q, own.s, 1.0].map(|share| (area * share) as f32);
                sides.push((
                    column,
                    Side {
                        normal: narrow(facet.normal).into(),
                        areas,
                        trace: trace(facet.trace),
                        trace_beyond,
                    },
                ));
            });
        })
    }

    /// The area of a cell's surface.
    pub fn surface(&self, row: usize) -> f64 {
        self.sides.row(row).map(|(_, side)| f64::from(side.areas[3])).sum()
    }

    /// Row i holds ∫ φᵢ ∇φⱼ over the cell, for each j. The rows that are zero are left out.
    #[inline(always)]
    pub fn gradient(&self, row: usize) -> &[[Vec3A; M]] {
        if M == 1 || row >= self.layout.cells {
            &[]
        } else {
            &self.gradients[row * Self::LOWER..][..Self::LOWER]
        }
    }

    /// The mean of ε over a cell.
    #[inline(always)]
    pub fn epsilon(&self, row: usize) -> &Mat3A {
        &self.epsilon[row.min(self.epsilon.len() - 1)]
    }

    /// The projection of εv.
    #[inline(always)]
    pub fn epsilon_times(&self, row: usize, v: [Vec3A; M]) -> [Vec3A; M] {
        match self.moments.get(row) {
            Some(Some(moments)) if M > 1 => {
                std::array::from_fn(|i| (0..M).map(|j| moments[i * M + j] * v[j]).sum())
            }
            _ => std::array::from_fn(|i| *self.epsilon(row) * v[i]),
        }
    }

    /// The bytes that one application of the operator reads, apart from the vectors.
    pub fn bytes(&self) -> usize {
        self.sides.bytes()
            + size_of_val(&self.weights[..])
            + size_of_val(&self.gradients[..])
            + size_of_val(&self.epsilon[..])
    }
}

fn global_columns(system: &System, layout: &Layout) -> Vec<GlobalColumn> {
    let first = system.cell_unknowns();
    let columns = (first..).zip(&system.ghosts.globals).map(|(unknown, global)| GlobalColumn {
        kind: global.kind,
        index: layout.entry(system, unknown).index,
        diagonal: 0.0,
        entries: Vec::new(),
    });
    let mut columns: Vec<_> = columns.collect();
    for &BorderEntry { row, column, value } in &system.border {
        let (from, to) = (layout.entry(system, row), layout.entry(system, column));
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
