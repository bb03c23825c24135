//! The matrix K that is left when the face unknowns are eliminated, applied without assembly, at any order.
//!
//! This is the reference: it is in double precision, and the tuned kernels' results are checked against it.

use nalgebra::DMatrix;
use pdwg_mesh::{CellId, FaceId};

use super::discrete::Discrete;
use super::ghosts::GhostStates;
use crate::scheme::{FaceLaw, Row, State, Tension, derivatives, slot, stiffen_s, vector_at};
use crate::space::Facet;

/// A vector, as the operator reads it.
pub(crate) struct Values<'a, X> {
    /// The unknowns of one polynomial of a cell.
    pub row: X,
    /// They hold the global unknowns.
    pub ghosts: &'a GhostStates,
}

/// What is known at one polynomial of a facet.
pub(crate) struct OnFacet<'a> {
    pub facet: &'a Facet<'a>,
    pub mode: usize,
    pub law: &'a FaceLaw,
    pub trace: State,
    pub tension: Tension,
}

/// K, with room to work on one cell at a time.
pub(crate) struct Operator<'a> {
    discrete: &'a Discrete,
    own: Vec<State>,
    beyond: Vec<State>,
    equations: Vec<State>,
}

/// The states of a cell whose polynomials have these unknowns.
#[inline(always)]
fn fill(discrete: &Discrete, cell: CellId, row: impl Fn(usize) -> Row, states: &mut [State]) {
    let u = |mode: usize| vector_at(&row(mode), slot::U);
    for (mode, state) in states.iter_mut().enumerate() {
        *state = State::new(&row(mode), discrete.medium.times(cell, mode, u), discrete.weights.omega(cell));
    }
}

/// Adds the response at one polynomial of a facet to the equations of the cell.
#[inline(always)]
pub(super) fn lift(facet: &Facet, mode: usize, response: &State, equations: &mut [State]) {
    let traces = &facet.trace[mode * equations.len()..];
    for (equation, trace) in equations.iter_mut().zip(traces) {
        equation.add_scaled(facet.area * trace, response);
    }
}

/// Adds the strong derivatives to the equations of a cell.
#[inline(always)]
pub(super) fn differentiate(discrete: &Discrete, cell: CellId, states: &[State], equations: &mut [State]) {
    let volume = discrete.mesh().cell_volume(cell);
    for (equation, gradients) in equations.iter_mut().zip(discrete.space.gradient(cell)) {
        for (state, &gradient) in states.iter().zip(gradients) {
            equation.add_scaled(volume, &derivatives(gradient, state));
        }
    }
    for gradients in discrete.space.gradient(cell) {
        let weight = discrete.weights.stiffening() * discrete.weights.rho(cell)[2] * volume;
        stiffen_s(gradients, weight, |j| states[j].s, |j, term| equations[j].s += term);
    }
}

impl<'a> Operator<'a> {
    pub fn new(discrete: &'a Discrete) -> Self {
        let states = || vec![State::default(); discrete.space.modes];
        Self { discrete, own: states(), beyond: states(), equations: states() }
    }

    /// Solves the face equations on some faces of a cell.
    #[inline(always)]
    pub fn visit_facets(
        &mut self,
        cell: CellId,
        faces: &[FaceId],
        x: &Values<impl Fn(CellId, usize) -> Row>,
        mut visit: impl FnMut(OnFacet),
    ) {
        let discrete @ Discrete { space, ghosts, .. } = self.discrete;
        fill(discrete, cell, |mode| (x.row)(cell, mode), &mut self.own);
        for &face in faces {
            for facet in space.facets_of_face(cell, face) {
                let law = discrete.law(cell, &facet);
                if let Some(beyond) = facet.beyond {
                    fill(discrete, beyond, |mode| (x.row)(beyond, mode), &mut self.beyond);
                }
                for mode in 0..space.facet_modes {
                    let trace = State::combination(&facet.trace[mode * space.modes..], &self.own);
                    let beyond = match facet.beyond {
                        Some(_) => {
                            let mut trace =
                                State::combination(&facet.trace_beyond[mode * space.modes..], &self.beyond);
                            if ghosts.has_offset(face) {
                                trace.add_scaled(facet.orientation(), &ghosts.beyond(x.ghosts, &facet)[mode]);
                            }
                            trace
                        }
                        None => ghosts.beyond(x.ghosts, &facet)[mode],
                    };
                    let tension = law.tension(&(trace - beyond));
                    visit(OnFacet { facet: &facet, mode, law: &law, trace, tension });
                }
            }
        }
    }

    /// The rows of a cell's equations, once the parts that ε and ω multiply have joined those of u and q.
    fn rows(&self, cell: CellId) -> impl Iterator<Item = Row> {
        let (medium, equations) = (&self.discrete.medium, &self.equations);
        let omega = self.discrete.weights.omega(cell);
        equations.iter().enumerate().map(move |(mode, equation)| {
            let u = equation.u + medium.times(cell, mode, |j| equations[j].d);
            State { u, q: equation.q + equation.m * omega, ..*equation }.row()
        })
    }

    /// The rows of Kx for one cell.
    pub fn apply(
        &mut self,
        cell: CellId,
        x: &Values<impl Fn(CellId, usize) -> Row>,
    ) -> impl Iterator<Item = Row> {
        let mut equations = std::mem::take(&mut self.equations);
        equations.fill(State::default());
        self.visit_facets(cell, self.discrete.mesh().cell_faces(cell), x, |on| {
            lift(on.facet, on.mode, &on.law.response(&on.tension), &mut equations);
        });
        differentiate(self.discrete, cell, &self.own, &mut equations);
        self.equations = equations;
        self.rows(cell)
    }

    /// The rows that a face adds to a cell's equations when all is zero but the ghosts `beyond` each facet.
    pub fn response<'b>(
        &mut self,
        cell: CellId,
        face: FaceId,
        beyond: impl Fn(&Facet) -> &'b [State],
    ) -> Vec<Row> {
        self.equations.fill(State::default());
        for facet in self.discrete.space.facets_of_face(cell, face) {
            let law = self.discrete.law(cell, &facet);
            for (mode, ghost) in beyond(&facet).iter().enumerate() {
                let mut jump = State::default();
                jump.add_scaled(-facet.orientation(), ghost);
                let tension = law.tension(&jump);
                lift(&facet, mode, &law.response(&tension), &mut self.equations);
            }
        }
        self.rows(cell).collect()
    }

    /// The block of K in the rows of `cell` and the columns of `source`, found column by column.
    pub fn block(&mut self, cell: CellId, source: CellId) -> DMatrix<f64> {
        let (discrete, modes) = (self.discrete, self.own.len());
        let (mut block, mut unit) = (DMatrix::zeros(8 * modes, 8 * modes), vec![[0.0; 8]; modes]);
        let facets =
            discrete.space.facets(cell).filter(|facet| source == cell || facet.beyond == Some(source));
        let facets: Vec<_> = facets.map(|facet| (discrete.law(cell, &facet), facet)).collect();
        for column in 0..8 * modes {
            unit.as_flattened_mut()[column] = if source == cell { 1.0 } else { -1.0 };
            fill(discrete, source, |mode| unit[mode], &mut self.own);
            unit.as_flattened_mut()[column] = 0.0;
            self.equations.fill(State::default());
            for (law, facet) in &facets {
                let traces = if source == cell { facet.trace } else { facet.trace_beyond };
                for (mode, trace) in traces.chunks_exact(modes).enumerate() {
                    let tension = law.tension(&State::combination(trace, &self.own));
                    lift(facet, mode, &law.response(&tension), &mut self.equations);
                }
            }
            if source == cell {
                differentiate(discrete, cell, &self.own, &mut self.equations);
            }
            let values = self.rows(cell).flatten();
            block.column_mut(column).iter_mut().zip(values).for_each(|(entry, value)| *entry = value);
        }
        block
    }
}
