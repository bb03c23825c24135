//! The matrix K that is left when the face unknowns are eliminated, applied without assembly, at any order.
//!
//! This is the reference: it is in double precision, and the tuned kernels' results are checked against it.

use nalgebra::DMatrix;
use pdwg_mesh::{CellId, FaceId, Vec3};

use super::ghosts::GhostStates;
use super::subdomain::Subdomain;
use crate::scheme::{
    FaceLaw, Medium, Row, State, Tension, derivatives, own_fluxes, slot, stiffening_of_s, vector_at,
};
use crate::space::{Derivatives, Facet, Link, MOST_MODES, first_of_degree};

/// A vector, as the operator reads it.
pub(crate) struct Values<'a, X> {
    /// The unknowns of one polynomial of a cell.
    pub row: X,
    /// They hold the global unknowns.
    pub ghosts: &'a GhostStates,
    /// The projection of P, which is added to εu. It may be empty.
    pub polarization: &'a [Vec3],
}

/// What is known at one polynomial of a facet.
pub(crate) struct OnFacet<'a> {
    pub facet: &'a Facet<'a>,
    side: &'a Side<'a>,
    pub mode: usize,
    pub law: &'a FaceLaw,
    pub trace: State,
    pub tension: Tension,
}

/// K, with room to work on one cell at a time.
pub(crate) struct Operator<'a> {
    domain: &'a Subdomain,
    own: Vec<State>,
    beyond: Vec<State>,
    equations: Vec<State>,
}

/// The states of a cell whose polynomials have these unknowns.
#[inline(always)]
fn fill(
    domain: &Subdomain,
    cell: CellId,
    row: impl Fn(usize) -> Row,
    polarization: &[Vec3],
    states: &mut [State],
) {
    let u = |mode: usize| vector_at(&row(mode), slot::U);
    for (mode, state) in states.iter_mut().enumerate() {
        *state = State::new(&row(mode), domain.medium.times(cell, mode, u), domain.weights.omega(cell));
    }
    let polarization = polarization.get(cell.index() * states.len()..).unwrap_or_default();
    states.iter_mut().zip(polarization).for_each(|(state, p)| state.d += p);
}

/// What some links make of the u and d of a cell.
fn linked(links: &[Link], states: &[State]) -> (Vec3, f64) {
    let terms = links.iter().zip(states).map(|(link, state)| (link.u * state.u, link.d.dot(&state.d)));
    terms.fold((Vec3::zeros(), 0.0), |sum, term| (sum.0 + term.0, sum.1 + term.1))
}

/// The transpose: adds to the equations of u and d.
fn add_linked(links: &[Link], (vector, number): (Vec3, f64), equations: &mut [State]) {
    for (link, equation) in links.iter().zip(equations) {
        equation.u += link.u.tr_mul(&vector);
        equation.d += link.d * number;
    }
}

/// How the polynomials of one cell meet those of a facet.
pub(super) struct Side<'a> {
    traces: &'a [f64],
    /// If the cell is bent, these take the place of the traces for u and d.
    links: Option<&'a [Link]>,
    normal: Vec3,
    area: f64,
}

impl<'a> Side<'a> {
    /// That of the cell which sees the facet, or of the one beyond.
    #[inline(always)]
    pub fn new(domain: &'a Subdomain, cell: CellId, facet: &Facet<'a>) -> Self {
        let (traces, normal) = if facet.beyond == Some(cell) {
            (facet.trace_beyond, -facet.normal)
        } else {
            (facet.trace, facet.normal)
        };
        let links = domain.links.on_facet(&domain.space, cell, facet.face, facet.piece);
        Self { traces, links, normal, area: facet.area }
    }

    /// One coefficient of the trace.
    #[inline(always)]
    fn trace(&self, mode: usize, states: &[State]) -> State {
        let first = first_of_degree::<2, 3>(mode, 0);
        let flat = State::combination(&self.traces[mode * states.len() + first..], &states[first..]);
        let Some(links) = self.links else { return flat };
        let (u, flux) = linked(&links[mode * states.len()..], states);
        State { u, d: self.normal * flux, ..flat }
    }

    /// Adds the response at one polynomial of the facet to the equations of the cell, whose own trace there is given.
    #[inline(always)]
    pub fn lift(&self, mode: usize, mut response: State, own: &State, equations: &mut [State]) {
        if let Some(links) = self.links {
            let of_field = (response.u * self.area, response.d.dot(&self.normal) * self.area);
            add_linked(&links[mode * equations.len()..], of_field, equations);
            let (lambda, q) = own_fluxes(self.normal, own.u, own.d);
            response = response.of_gauge()
                + State { lambda: response.lambda + lambda, q: response.q + q, ..State::default() };
        }
        let first = first_of_degree::<2, 3>(mode, 0);
        let traces = &self.traces[mode * equations.len() + first..];
        for (equation, trace) in equations[first..].iter_mut().zip(traces) {
            equation.add_scaled(self.area * trace, &response);
        }
    }
}

/// Adds the terms within a cell to its equations.
#[inline(always)]
pub(super) fn differentiate(domain: &Subdomain, cell: CellId, states: &[State], equations: &mut [State]) {
    let (volume, links) = (domain.mesh().cell_volume(cell), domain.links.inside(&domain.space, cell));
    let Derivatives { table, axes } = domain.space.derivatives(cell);
    for (i, row) in table.chunks_exact(states.len()).enumerate() {
        let (first, mut gradients) = (first_of_degree::<3, 3>(i, 1), [Vec3::zeros(); MOST_MODES]);
        let (gradients, states) = (&mut gradients[first..row.len()], &states[first..]);
        gradients.iter_mut().zip(&row[first..]).for_each(|(gradient, entry)| *gradient = axes * entry);
        let terms = states.iter().zip(&*gradients).map(|(state, &gradient)| {
            derivatives(gradient, &if links.is_some() { state.of_gauge() } else { *state })
        });
        equations[i].add_scaled(volume, &terms.fold(State::default(), |sum, term| sum + term));
        let slope = states.iter().zip(&*gradients).map(|(state, gradient)| gradient * state.s).sum();
        let weight = domain.weights.stiffening() * domain.weights.rho(cell)[2] * volume;
        for (equation, &gradient) in equations[first..].iter_mut().zip(&*gradients) {
            equation.s += stiffening_of_s(gradient, weight, slope);
        }
    }
    for (i, links) in links.iter().flat_map(|links| links.chunks_exact(states.len())).enumerate() {
        let (of_q, of_lambda) = linked(links, states);
        equations[i].q += of_q;
        equations[i].lambda += of_lambda;
        add_linked(links, (states[i].q, states[i].lambda), equations);
    }
}

impl<'a> Operator<'a> {
    pub fn new(domain: &'a Subdomain) -> Self {
        let states = || vec![State::default(); domain.space.modes];
        Self { domain, own: states(), beyond: states(), equations: states() }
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
        let domain @ Subdomain { space, ghosts, .. } = self.domain;
        fill(domain, cell, |mode| (x.row)(cell, mode), x.polarization, &mut self.own);
        for &face in faces {
            for facet in space.facets_of_face(cell, face) {
                let (law, side) = (domain.law(cell, &facet), Side::new(domain, cell, &facet));
                if let Some(beyond) = facet.beyond {
                    fill(domain, beyond, |mode| (x.row)(beyond, mode), x.polarization, &mut self.beyond);
                }
                let other = facet.beyond.map(|beyond| Side::new(domain, beyond, &facet));
                for mode in 0..space.facet_modes {
                    let trace = side.trace(mode, &self.own);
                    let beyond = match &other {
                        Some(other) => {
                            let mut trace = other.trace(mode, &self.beyond);
                            if ghosts.has_offset(face) {
                                trace.add_scaled(facet.orientation(), &ghosts.beyond(x.ghosts, &facet)[mode]);
                            }
                            trace
                        }
                        None => ghosts.beyond(x.ghosts, &facet)[mode],
                    };
                    let tension = law.tension(&(trace - beyond));
                    visit(OnFacet { facet: &facet, side: &side, mode, law: &law, trace, tension });
                }
            }
        }
    }

    /// The rows of a cell's equations, once the parts that ε and ω multiply have joined those of u and q.
    pub fn rows(&self, cell: CellId, medium: &Medium) -> impl Iterator<Item = Row> {
        let equations = &self.equations;
        let omega = self.domain.weights.omega(cell);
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
        self.visit_facets(cell, self.domain.mesh().cell_faces(cell), x, |on| {
            on.side.lift(on.mode, on.law.response(&on.tension), &on.trace, &mut equations);
        });
        differentiate(self.domain, cell, &self.own, &mut equations);
        self.equations = equations;
        self.rows(cell, self.domain.test_medium())
    }

    /// The rows that a face adds to a cell's equations when all is zero but the ghosts `beyond` each facet.
    pub fn response<'b>(
        &mut self,
        cell: CellId,
        face: FaceId,
        beyond: impl Fn(&Facet) -> &'b [State],
    ) -> Vec<Row> {
        self.equations.fill(State::default());
        for facet in self.domain.space.facets_of_face(cell, face) {
            let (law, side) = (self.domain.law(cell, &facet), Side::new(self.domain, cell, &facet));
            for (mode, ghost) in beyond(&facet).iter().enumerate() {
                let mut jump = State::default();
                jump.add_scaled(-facet.orientation(), ghost);
                let tension = law.tension(&jump);
                side.lift(mode, law.response(&tension), &State::default(), &mut self.equations);
            }
        }
        self.rows(cell, self.domain.test_medium()).collect()
    }

    /// What P in a cell adds to the equation of the ghosts of the last [response](Self::response).
    pub fn work_of_polarization(&self, cell: CellId) -> f64 {
        let polarization = &self.domain.polarization[cell.index() * self.equations.len()..];
        self.equations.iter().zip(polarization).map(|(equation, p)| equation.d.dot(p)).sum()
    }

    /// The block of K in the rows of `cell` and the columns of `source`, found column by column.
    pub fn block(&mut self, cell: CellId, source: CellId) -> DMatrix<f64> {
        let (domain, modes) = (self.domain, self.own.len());
        let (mut block, mut unit) = (DMatrix::zeros(8 * modes, 8 * modes), vec![[0.0; 8]; modes]);
        let facets = domain.space.facets(cell).filter(|facet| source == cell || facet.beyond == Some(source));
        let sides =
            |facet| (domain.law(cell, &facet), [cell, source].map(|cell| Side::new(domain, cell, &facet)));
        let facets: Vec<_> = facets.map(sides).collect();
        for column in 0..8 * modes {
            unit.as_flattened_mut()[column] = if source == cell { 1.0 } else { -1.0 };
            fill(domain, source, |mode| unit[mode], &[], &mut self.own);
            unit.as_flattened_mut()[column] = 0.0;
            self.equations.fill(State::default());
            for (law, [side, of_source]) in &facets {
                for mode in 0..domain.space.facet_modes {
                    let jump = of_source.trace(mode, &self.own);
                    let own = if source == cell { &jump } else { &State::default() };
                    side.lift(mode, law.response(&law.tension(&jump)), own, &mut self.equations);
                }
            }
            if source == cell {
                differentiate(domain, cell, &self.own, &mut self.equations);
            }
            let values = self.rows(cell, domain.test_medium()).flatten();
            block.column_mut(column).iter_mut().zip(values).for_each(|(entry, value)| *entry = value);
        }
        block
    }
}
