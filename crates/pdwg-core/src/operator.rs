//! The matrix K that is left when the face unknowns are eliminated, applied without assembly, at any order.
//!
//! With δ for a cell value less the face value, the weak operators are ∇_w λ = ∇λ₀ − lift(δλ n) and
//! ∇_w×q = ∇×q₀ − lift(n×δq). So each cell's equations are strong derivatives plus the face law's response.
//! A vector holds a [`Row`] for each polynomial of each cell, in the mesh's order, then the global unknowns.

use std::collections::BTreeMap;

use pdwg_mesh::{CellId, FaceId};
use rayon::prelude::*;

use crate::System;
use crate::boundary::GhostStates;
use crate::face_law::{Deviation, FaceLaw, Row, State, slot, vector_at};
use crate::space::Facet;

/// One entry of K in the column of a global unknown.
#[derive(Clone, Copy)]
pub(crate) struct BorderEntry {
    pub row: usize,
    pub column: usize,
    pub value: f64,
}

/// Room for the states of a cell and of its neighbour.
#[derive(Default)]
pub(crate) struct Scratch {
    own: Vec<State>,
    beyond: Vec<State>,
}

/// What is known at one polynomial of a facet.
pub(crate) struct OnFacet<'a> {
    pub facet: &'a Facet<'a>,
    pub mode: usize,
    pub law: FaceLaw,
    pub trace: State,
    pub deviation: Deviation,
}

impl System {
    pub(crate) fn cell_unknowns(&self) -> usize {
        8 * self.space.modes * self.space.mesh.cell_count()
    }

    pub(crate) fn rows<'a>(&self, x: &'a [f64], cell: CellId) -> &'a [Row] {
        &x.as_chunks().0[cell.index() * self.space.modes..][..self.space.modes]
    }

    pub(crate) fn law(&self, cell: CellId, facet: &Facet) -> FaceLaw {
        let compliance = self.medium.compliance(cell);
        match facet.beyond {
            Some(beyond) => FaceLaw::interior(compliance, self.medium.compliance(beyond)),
            None if self.boundary.is_normal(facet.face) => FaceLaw::normal(compliance),
            None => FaceLaw::tangential(compliance),
        }
    }

    pub(crate) fn load_states(&self, cell: CellId, rows: &[Row], states: &mut Vec<State>) {
        let u = |mode: usize| vector_at(&rows[mode], slot::U);
        states.clear();
        states.extend(
            rows.iter().enumerate().map(|(mode, row)| State::new(row, self.medium.times(cell, mode, u))),
        );
    }

    /// Solves the face equations on some facets of a cell.
    pub(crate) fn visit_facets<'a>(
        &self,
        (cell, facets): (CellId, impl Iterator<Item = Facet<'a>>),
        (x, ghosts): (&[f64], Option<&GhostStates>),
        scratch: &mut Scratch,
        mut visit: impl FnMut(OnFacet),
    ) {
        let modes = self.space.modes;
        self.load_states(cell, self.rows(x, cell), &mut scratch.own);
        for facet in facets {
            let law = self.law(cell, &facet);
            if let Some(beyond) = facet.beyond {
                self.load_states(beyond, self.rows(x, beyond), &mut scratch.beyond);
            }
            for mode in 0..self.space.facet_modes {
                let trace = State::combination(&facet.trace[mode * modes..], &scratch.own);
                let beyond = match (facet.beyond, ghosts) {
                    (Some(_), _) => State::combination(&facet.trace_beyond[mode * modes..], &scratch.beyond),
                    (None, Some(ghosts)) => self.ghosts.beyond(ghosts, &facet)[mode],
                    (None, None) => State::default(),
                };
                let mut jump = trace;
                jump.add_scaled(-1.0, &beyond);
                visit(OnFacet {
                    facet: &facet,
                    mode,
                    law,
                    trace,
                    deviation: law.deviation(facet.normal, &jump),
                });
            }
        }
    }

    /// Adds the response at one polynomial of a facet to the equations of the cell.
    pub(crate) fn lift(&self, facet: &Facet, mode: usize, response: &State, equations: &mut [State]) {
        for (equation, trace) in equations.iter_mut().zip(&facet.trace[mode * self.space.modes..]) {
            equation.add_scaled(facet.area * trace, response);
        }
    }

    /// Adds the strong derivatives to the equations of a cell.
    pub(crate) fn differentiate(&self, cell: CellId, states: &[State], equations: &mut [State]) {
        let volume = self.space.mesh.cell_volume(cell);
        for (equation, gradients) in equations.iter_mut().zip(self.space.gradient(cell)) {
            for (state, gradient) in states.iter().zip(gradients) {
                let derivative = State {
                    u: gradient.cross(&state.q),
                    d: gradient * state.lambda,
                    lambda: -gradient.dot(&state.d),
                    q: gradient.cross(&state.u) + gradient * state.s,
                    s: -gradient.dot(&state.q),
                };
                equation.add_scaled(volume, &derivative);
            }
        }
    }

    /// The rows of a cell's equations, once the parts that ε multiplies have joined those of u.
    pub(crate) fn finish<'a>(
        &'a self,
        cell: CellId,
        equations: &'a [State],
    ) -> impl Iterator<Item = Row> + 'a {
        equations.iter().enumerate().map(move |(mode, equation)| {
            State { u: equation.u + self.medium.times(cell, mode, |j| equations[j].d), ..*equation }.row()
        })
    }

    /// The rows that a boundary face adds to its cell's equations when the cell's unknowns are zero.
    fn ghost_response<'a>(&self, face: FaceId, ghosts: impl Fn(&Facet) -> &'a [State]) -> (CellId, Vec<Row>) {
        let cell = self.space.mesh.owner(face);
        let mut equations = vec![State::default(); self.space.modes];
        for facet in self.space.facets_of_face(cell, face) {
            let law = self.law(cell, &facet);
            for (mode, ghost) in ghosts(&facet).iter().enumerate() {
                let mut jump = State::default();
                jump.add_scaled(-1.0, ghost);
                self.lift(
                    &facet,
                    mode,
                    &law.response(facet.normal, &law.deviation(facet.normal, &jump)),
                    &mut equations,
                );
            }
        }
        (cell, self.finish(cell, &equations).collect())
    }

    /// Moves the boundary data to the right-hand side.
    pub(crate) fn load_boundary_data(&self, load: &mut [f64]) {
        let faces: Vec<FaceId> = self.space.mesh.boundary_faces().collect();
        let responses: Vec<_> = faces
            .par_iter()
            .map(|&face| self.ghost_response(face, |facet| self.ghosts.beyond(&self.ghosts.data, facet)))
            .collect();
        for (cell, rows) in responses {
            let load = &mut load[cell.index() * 8 * self.space.modes..];
            load.iter_mut().zip(rows.as_flattened()).for_each(|(load, response)| *load -= response);
        }
    }

    /// The entries of K on or above the diagonal in the columns of the global unknowns. Entries may repeat.
    pub(crate) fn find_border(&self) -> Vec<BorderEntry> {
        let (space, first) = (&self.space, self.cell_unknowns());
        let mut border = Vec::new();
        let mut on_face: BTreeMap<FaceId, Vec<(usize, &[State])>> = BTreeMap::new();
        for (column, global) in (first..).zip(&self.ghosts.globals) {
            let mut diagonal = 0.0;
            for (face, unit) in &global.unit {
                let (cell, rows) = self.ghost_response(*face, |facet| {
                    &unit[facet.piece * space.facet_modes..][..space.facet_modes]
                });
                let entries = (cell.index() * 8 * space.modes..).zip(rows.into_flattened());
                let entries = entries.filter(|&(_, value)| value != 0.0);
                border.extend(entries.map(|(row, value)| BorderEntry { row, column, value }));
                diagonal += self.stabilise_ghosts(*face, unit, unit);
                let earlier = on_face.entry(*face).or_default();
                for &(row, other) in earlier.iter() {
                    border.push(BorderEntry {
                        row,
                        column,
                        value: self.stabilise_ghosts(*face, unit, other),
                    });
                }
                earlier.push((column, unit));
            }
            border.push(BorderEntry { row: column, column, value: diagonal });
        }
        border
    }

    /// s₁ − s₂ on two sets of values on one boundary face.
    fn stabilise_ghosts(&self, face: FaceId, a: &[State], b: &[State]) -> f64 {
        let cell = self.space.mesh.owner(face);
        let compliance = self.medium.compliance(cell);
        let facets = self.space.facets_of_face(cell, face);
        let areas = facets.flat_map(|facet| std::iter::repeat_n(facet.area, self.space.facet_modes));
        let product = |a: &State, b: &State| {
            a.lambda * b.lambda / compliance.lambda + a.q.dot(&b.q) / compliance.q - a.s * b.s / compliance.s
        };
        areas.zip(a.iter().zip(b)).map(|(area, (a, b))| area * product(a, b)).sum()
    }

    /// y = Kx.
    pub(crate) fn apply(&self, x: &[f64], y: &mut [f64]) {
        let (cells, globals) = y.split_at_mut(self.cell_unknowns());
        let modes = self.space.modes;
        let scratch = || (Scratch::default(), vec![State::default(); modes]);
        let cells = cells.as_chunks_mut().0.par_chunks_mut(modes).enumerate();
        cells.for_each_init(scratch, |(scratch, equations), (index, rows)| {
            let cell = CellId::new(index);
            equations.fill(State::default());
            self.visit_facets((cell, self.space.facets(cell)), (x, None), scratch, |on| {
                self.lift(on.facet, on.mode, &on.law.response(on.facet.normal, &on.deviation), equations);
            });
            self.differentiate(cell, &scratch.own, equations);
            rows.iter_mut().zip(self.finish(cell, equations)).for_each(|(row, value)| *row = value);
        });
        globals.fill(0.0);
        for &BorderEntry { row, column, value } in &self.border {
            y[row] += value * x[column];
            if row != column {
                y[column] += value * x[row];
            }
        }
    }
}
