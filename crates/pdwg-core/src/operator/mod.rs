//! The matrix K that is left when the face unknowns are eliminated, applied without assembly, at any order.
//!
//! With δ for a cell value less the face value, the weak operators are ∇_w λ = ∇λ₀ − lift(δλ n) and
//! ∇_w×q = ∇×q₀ − lift(n×δq). So each cell's equations are strong derivatives plus the face law's response.
//! A vector holds a [`Row`] for each polynomial of each cell, in the mesh's order, then the global unknowns.

#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use pdwg_mesh::{CellId, FaceId};
use pdwg_solvers::parallel;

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
    equations: Vec<State>,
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

    /// The vector with these rows for each polynomial of each cell, and these global unknowns.
    pub(crate) fn vector(&self, row: impl Fn(CellId, usize) -> Row + Sync, globals: &[f64]) -> Vec<f64> {
        let (modes, rows) = (self.space.modes, self.cell_unknowns() / 8);
        let padded =
            |index| if index < rows { row(CellId::new(index / modes), index % modes) } else { [0.0; 8] };
        let mut vector = parallel::collect(self.unknowns().div_ceil(8), padded).into_flattened();
        vector.truncate(8 * rows);
        vector.extend(globals);
        vector
    }

    #[inline(always)]
    pub(crate) fn law(&self, cell: CellId, facet: &Facet) -> FaceLaw {
        let compliance = self.medium.compliance(cell);
        match facet.beyond {
            Some(beyond) => FaceLaw::interior(compliance, self.medium.compliance(beyond)),
            None if self.boundary.is_normal(facet.face) => FaceLaw::normal(compliance),
            None => FaceLaw::tangential(compliance),
        }
    }

    /// The states of a cell whose polynomials have these unknowns.
    #[inline(always)]
    pub(crate) fn load_states(&self, cell: CellId, row: impl Fn(usize) -> Row, states: &mut Vec<State>) {
        let u = |mode: usize| vector_at(&row(mode), slot::U);
        states.resize(self.space.modes, State::default());
        for (mode, state) in states.iter_mut().enumerate() {
            *state = State::new(&row(mode), self.medium.times(cell, mode, u));
        }
    }

    /// Solves the face equations on some faces of a cell.
    #[inline(always)]
    pub(crate) fn visit_facets(
        &self,
        (cell, faces): (CellId, &[FaceId]),
        (x, ghosts): (&impl Fn(CellId, usize) -> Row, &GhostStates),
        scratch: &mut Scratch,
        mut visit: impl FnMut(OnFacet),
    ) {
        let modes = self.space.modes;
        self.load_states(cell, |mode| x(cell, mode), &mut scratch.own);
        for &face in faces {
            for facet in self.space.facets_of_face(cell, face) {
                let law = self.law(cell, &facet);
                if let Some(beyond) = facet.beyond {
                    self.load_states(beyond, |mode| x(beyond, mode), &mut scratch.beyond);
                }
                for mode in 0..self.space.facet_modes {
                    let trace = State::combination(&facet.trace[mode * modes..], &scratch.own);
                    let beyond = match facet.beyond {
                        Some(_) => State::combination(&facet.trace_beyond[mode * modes..], &scratch.beyond),
                        None => self.ghosts.beyond(ghosts, &facet)[mode],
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
    }

    /// Adds the response at one polynomial of a facet to the equations of the cell.
    #[inline(always)]
    pub(crate) fn lift(&self, facet: &Facet, mode: usize, response: &State, equations: &mut [State]) {
        for (equation, trace) in equations.iter_mut().zip(&facet.trace[mode * self.space.modes..]) {
            equation.add_scaled(facet.area * trace, response);
        }
    }

    /// Adds the strong derivatives to the equations of a cell.
    #[inline(always)]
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
        let response =
            |&face| self.ghost_response(face, |facet| self.ghosts.beyond(&self.ghosts.data, facet));
        let responses =
            parallel::ranges(faces.len(), 256, |range| faces[range].iter().map(response).collect::<Vec<_>>());
        for (cell, rows) in responses.into_iter().flatten() {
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

    /// The rows of Kx for one cell. `ghosts` holds the global unknowns of x.
    pub(crate) fn apply_on<'a>(
        &'a self,
        cell: CellId,
        x: (&impl Fn(CellId, usize) -> Row, &GhostStates),
        scratch: &'a mut Scratch,
    ) -> impl Iterator<Item = Row> + 'a {
        let mut equations = std::mem::take(&mut scratch.equations);
        equations.clear();
        equations.resize(self.space.modes, State::default());
        self.visit_facets((cell, self.space.mesh.cell_faces(cell)), x, scratch, |on| {
            self.lift(on.facet, on.mode, &on.law.response(on.facet.normal, &on.deviation), &mut equations);
        });
        self.differentiate(cell, &scratch.own, &mut equations);
        scratch.equations = equations;
        self.finish(cell, &scratch.equations)
    }

    /// The stabilisers s₁ + s₂ on one cell.
    pub(crate) fn stabilisers(
        &self,
        cell: CellId,
        x: (&impl Fn(CellId, usize) -> Row, &GhostStates),
        scratch: &mut Scratch,
    ) -> f64 {
        let mut energy = 0.0;
        self.visit_facets((cell, self.space.mesh.cell_faces(cell)), x, scratch, |on| {
            energy += on.facet.area * on.law.energy(&on.deviation);
        });
        energy
    }
}
