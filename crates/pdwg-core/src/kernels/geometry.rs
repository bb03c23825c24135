//! What the kernels read: the mesh, ε and the weights, in the solver's order and units and in single precision.

use glam::{Mat3A, Vec3A, Vec4};
use pdwg_solvers::{Stencil, StencilRow, Team, parallel};

use super::bent::Bent;
use super::epsilons::Epsilons;
use super::facets::{Facets, block_rows};
use super::lanes::Precision;
use super::layout::Layout;
use super::products::Columns;
use super::shapes::Shapes;
use super::side::{Side, Tensors, Weights};
use crate::scheme::{FaceLaw, Units, slot};
use crate::system::{BorderEntry, Subdomain};

/// The column of K of one global unknown.
pub(crate) struct GlobalColumn {
    /// The unknown's place in a vector.
    pub index: usize,
    /// Whether it is a constant beyond some sides. Any other reaches the cells through its `entries` alone.
    pub is_face_value: bool,
    pub diagonal: f64,
    /// That on the rank which owns the unknown, and zero on any other.
    pub own_diagonal: f64,
    /// The other entries in the rows of this rank, each with its place in a vector.
    pub entries: Vec<(usize, f64)>,
    /// Those of its row, at the same places.
    pub transposed: Vec<f64>,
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

    /// Adds a multiple of those entries to some vectors.
    pub fn add_vectors(&self, slot: usize, factor: f32, vectors: &mut [Vec3A]) {
        if factor != 0.0 {
            self.vector_entries(slot, vectors.len())
                .for_each(|(at, axis, entry)| vectors[at][axis] += factor * entry);
        }
    }
}

/// A side with its traces, for loops of any length.
#[derive(Clone, Copy)]
pub(crate) struct Traced<'a> {
    pub row: usize,
    /// Its number among all sides.
    pub entry: usize,
    /// The row on the other side.
    pub beyond: Option<usize>,
    pub side: &'a Side,
    /// The numbers of its traces among the [`Shapes`].
    pub traces: [u32; 2],
    /// Row a holds the coefficient of the facet's a-th polynomial in the trace of each cell polynomial.
    pub trace: &'a [f32],
    pub trace_beyond: &'a [f32],
}

pub(crate) struct Geometry {
    pub layout: Layout,
    /// The polynomials on a cell.
    pub modes: usize,
    /// Beyond a facet of an electrode or of a piece of Γν lies the row of its constant.
    pub sides: Stencil<Side>,
    pub shapes: Shapes,
    /// One for each side, if ε is anisotropic anywhere.
    tensors: Vec<Tensors>,
    pub(super) bent: Bent,
    pub weights: Vec<Weights>,
    /// ω for each cell, or for all.
    omegas: Vec<f32>,
    /// The weight of ‖∇s₀‖², as a part of ρ₃.
    pub stiffening: f32,
    /// The ε of the equations of u, and that in εu if it is another.
    pub(super) epsilon: Epsilons,
    tangent: Option<Epsilons>,
    pub globals: Vec<GlobalColumn>,
}

impl Geometry {
    pub fn new(domain: &Subdomain, border: &[BorderEntry]) -> Self {
        let (layout, Subdomain { space, .. }) = (Layout::new(domain), domain);
        let weights = parallel::collect(layout.rows, |row| {
            if row >= layout.cells {
                return Weights { rho: Vec4::ONE };
            }
            let cell = layout.cell(row);
            let (Units { length, epsilon }, [lambda, q, s]) = (domain.units(cell), domain.weights.rho(cell));
            let volume = space.mesh.cell_volume(cell) / length.powi(3);
            let scaled = [lambda / epsilon, q * epsilon, s / (epsilon * length * length), volume];
            Weights { rho: Vec4::from_array(scaled.map(|value| value as f32)) }
        });
        let epsilon = Epsilons::new(domain, &layout, domain.test_medium());
        let tangent = tangent(domain, &layout);
        let omegas =
            parallel::collect(if domain.weights.has_plain_gauge() { 1 } else { layout.cells }, |row| {
                domain.weights.omega(layout.cell(row)) as f32
            });
        let facets = Facets::new(domain, &layout);
        let (sides, shapes, tensors) =
            (facets.sides(), Shapes::new(domain, &layout, &facets), facets.tensors());
        let bent = Bent::new(domain, &layout, &facets);
        let (modes, globals) = (space.modes, global_columns(domain, border, &layout));
        Self {
            layout,
            modes,
            sides,
            shapes,
            tensors,
            bent,
            weights,
            omegas,
            stiffening: domain.weights.stiffening() as f32,
            epsilon,
            tangent,
            globals,
        }
    }

    /// The length of a vector of one block: one value for each polynomial of each row.
    pub fn polynomials(&self) -> usize {
        self.modes * self.layout.rows
    }

    pub fn team(&self) -> &Team {
        self.layout.halo.team()
    }

    /// The cells of a block of a stencil.
    pub fn block_rows(&self) -> usize {
        block_rows(self.layout.rows, self.modes)
    }

    pub fn is_anisotropic(&self) -> bool {
        !self.tensors.is_empty()
    }

    /// Whether no cell is bent, and ε is isotropic and constant in each.
    pub fn is_plain(&self) -> bool {
        !(self.is_anisotropic() || self.epsilon.varies() || self.trial().varies()) && self.bent.is_empty()
    }

    /// The law on a side, given that for a scalar ε and the side's number.
    #[inline(always)]
    pub fn along_epsilon<V: Precision>(&self, isotropic: FaceLaw<V>, entry: usize) -> FaceLaw<V> {
        match self.tensors.get(entry) {
            None => isotropic,
            Some(Tensors { lambda, q }) => {
                FaceLaw { lambda: lambda.map(Into::into), q_tensors: Some(q.map(V::matrix)), ..isotropic }
            }
        }
    }

    /// The law on a side.
    #[inline(always)]
    pub fn law<V: Precision>(&self, on: &Traced) -> FaceLaw<V> {
        self.along_epsilon(on.side.law(self.weights[on.row]), on.entry)
    }

    /// The sides of a cell.
    #[inline]
    pub fn traced(&self, row: usize) -> impl Iterator<Item = Traced<'_>> {
        (self.sides.first_entry(row)..).zip(self.sides.row(row)).map(move |(entry, (beyond, side))| {
            let traces = self.shapes.of_side(entry);
            let (trace, trace_beyond) = (self.shapes.trace(traces[0]), self.shapes.trace(traces[1]));
            Traced { row, entry, beyond, side, traces, trace, trace_beyond }
        })
    }

    /// Visits the law on each side of a row, with the place of what lies beyond. `A` is whether ε may be anisotropic.
    #[inline(always)]
    pub fn visit_laws<const A: bool>(
        &self,
        row: &StencilRow<Side>,
        mut visit: impl FnMut(&FaceLaw<Vec3A>, usize),
    ) {
        let weights = self.weights[row.index];
        for (entry, (place, side)) in (row.first_entry..).zip(row.entries) {
            visit(
                &if A { self.along_epsilon(side.law(weights), entry) } else { side.law(weights) },
                *place as usize,
            );
        }
    }

    /// The cells beside a cell, in order.
    pub fn neighbours(&self, row: usize) -> Vec<u32> {
        let beyond =
            self.sides.row(row).filter_map(|(beyond, _)| beyond).filter(|&beyond| beyond < self.layout.cells);
        let mut rows: Vec<u32> = beyond.map(|beyond| beyond as u32).collect();
        rows.sort_unstable();
        rows.dedup();
        rows
    }

    /// The mean of ε over a cell.
    #[inline(always)]
    pub fn epsilon(&self, row: usize) -> &Mat3A {
        self.epsilon.mean(row)
    }

    /// What joins a cell's equations of d to those of u term by term; or, if ε varies in it, zero and room for them.
    #[inline(always)]
    pub(super) fn epsilon_or_room<const PLAIN: bool, const P: usize>(
        &self,
        row: usize,
    ) -> (Mat3A, Option<Columns<3, P>>) {
        if !PLAIN && self.epsilon.varies_in(row) {
            (Mat3A::ZERO, Some(Columns::ZERO))
        } else {
            (*self.epsilon(row), None)
        }
    }

    /// The weight of the gauge in a cell.
    #[inline(always)]
    pub fn omega(&self, row: usize) -> f32 {
        self.omegas[row.min(self.omegas.len() - 1)]
    }

    /// ω²/ρ₃, the density of the mass that the gauge gives to gradients in q.
    pub fn gauge_mass(&self, row: usize) -> f32 {
        self.omega(row) * (self.omega(row) / self.weights[row].rho.z)
    }

    /// The ε in εu.
    #[inline(always)]
    pub(super) fn trial(&self) -> &Epsilons {
        self.tangent.as_ref().unwrap_or(&self.epsilon)
    }

    /// Follows a system that differs from its own only in the working point.
    pub fn relinearise(&mut self, domain: &Subdomain, border: &[BorderEntry]) {
        (self.tangent, self.globals) =
            (tangent(domain, &self.layout), global_columns(domain, border, &self.layout));
    }

    /// The columns of the unknowns that go with q: those of loops and of rings.
    pub fn loops(&self) -> impl Iterator<Item = &GlobalColumn> {
        self.globals.iter().filter(|column| column.slot() == slot::Q)
    }

    /// The bytes that one application of the operator reads, apart from the vectors.
    pub fn bytes(&self) -> usize {
        let of_cells = size_of_val(&self.weights[..]) + self.epsilon.bytes();
        self.sides.bytes()
            + self.shapes.bytes()
            + size_of_val(&self.tensors[..])
            + self.bent.bytes()
            + of_cells
    }
}

fn tangent(domain: &Subdomain, layout: &Layout) -> Option<Epsilons> {
    domain.held.is_some().then(|| Epsilons::new(domain, layout, &domain.medium))
}

fn global_columns(domain: &Subdomain, border: &[BorderEntry], layout: &Layout) -> Vec<GlobalColumn> {
    let first = domain.cell_unknowns();
    let columns = (first..domain.unknowns()).map(|unknown| GlobalColumn {
        index: layout.entry(domain, unknown).index,
        is_face_value: domain.ghosts.globals[unknown - first].kind.is_face_value(),
        diagonal: 0.0,
        own_diagonal: 0.0,
        entries: Vec::new(),
        transposed: Vec::new(),
    });
    let mut columns: Vec<_> = columns.collect();
    for &BorderEntry { row, column, value, transposed } in border {
        let (from, to) = (layout.entry(domain, row), layout.entry(domain, column));
        let [value, transposed] = [value, transposed].map(|entry| entry * from.unit * to.unit / to.energy);
        if row == column {
            columns[column - first].diagonal += value;
            columns[column - first].own_diagonal += if domain.team().leads() { value } else { 0.0 };
            continue;
        }
        columns[column - first].entries.push((from.index, value));
        columns[column - first].transposed.push(transposed);
        if row >= first {
            columns[row - first].entries.push((to.index, value));
            columns[row - first].transposed.push(value);
        }
    }
    columns
}
