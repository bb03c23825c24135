//! `order: auto`.
//!
//! On a smooth field the measured envelope of error against time favours ever higher orders, and on any other it
//! favours order 1. So the choice is the highest order that the field repays, and that time and memory allow.

use std::collections::BTreeMap;
use std::mem::discriminant;

use pdwg_core::{Condition, Hull, Problem, Scheme, Survey};
use pdwg_mesh::{CellId, Mesh, Shape};

use crate::Result;
use crate::stages::facets::{Flap, SHARP};

/// The seconds that a tetrahedron takes at each order, on two cores and to the default tolerance.
const SECONDS: [f64; Scheme::HIGHEST_ORDER + 1] = [15e-6, 120e-6, 450e-6, 1.5e-3, 4e-3];
/// What a solve may take by that measure, unless it is of order 0.
const PATIENCE: f64 = 60.0;
/// Faces that meet at a smaller angle, in radians, differ only by the rounding of their points.
const COPLANAR: f64 = 1e-3;

/// An order, and why it is no higher.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub order: usize,
    pub reason: &'static str,
}

impl Choice {
    fn at_most(order: usize, reason: &'static str) -> Self {
        Self { order, reason }
    }

    /// `objection` says what else rules an order out.
    pub fn new(
        mesh: &Mesh,
        problem: &Problem,
        objection: impl Fn(usize) -> Option<&'static str>,
    ) -> Result<Self> {
        let (mut choice, as_tetrahedra) =
            (Self::at_most(Scheme::HIGHEST_ORDER, "the field looks smooth"), work(mesh));
        while choice.order > 0 && SECONDS[choice.order] * as_tetrahedra > PATIENCE {
            choice = Self::at_most(choice.order - 1, "a higher order would take minutes");
        }
        if choice.order > 1 {
            let limits = limits(mesh, problem)?.into_iter();
            choice = limits.chain([choice]).min_by_key(|limit| limit.order).unwrap_or(choice);
        }
        while let Some(reason) = (choice.order > 0).then(|| objection(choice.order)).flatten() {
            choice = Self::at_most(choice.order - 1, reason);
        }
        Ok(choice)
    }
}

/// The tetrahedra that take as long as this mesh. Other cells have more faces, and share no tables.
fn work(mesh: &Mesh) -> f64 {
    mesh.cells().map(|cell| mesh.cell_faces(cell).len() as f64 / 2.0 - 1.0).sum()
}

/// The orders beyond which the error falls no faster, or the iteration slows down.
fn limits(mesh: &Mesh, problem: &Problem) -> Result<Vec<Choice>> {
    let conditions = problem.conditions_on(mesh)?;
    let has_materials = mesh.regions().len() > 1 && problem.epsilon_field().as_constant().is_none();
    let has_parts =
        !problem.has_plain_materials() || !problem.coils().is_empty() || problem.sheets().next().is_some();
    let mut edges = BTreeMap::<_, Vec<_>>::new();
    for (condition, faces) in &conditions {
        for (ends, flap) in faces.iter().flat_map(|&face| Flap::of_face(mesh, face, 0.0)) {
            edges.entry(ends).or_default().push((flap, condition));
        }
    }
    let mut limits: Vec<_> = edges.values().filter_map(|flaps| at_edge(mesh, flaps)).collect();
    let others = [
        (has_materials || has_parts, 1, "the field is singular at the edges of materials and sources"),
        (
            mesh.cells().any(|cell| has_rough_data(mesh, problem, cell)),
            1,
            "the data is singular or tabulated",
        ),
        (mesh.is_curved(), mesh.geometric_order().max(2) - 1, "the curved cells follow the shape no better"),
        (
            mesh.cells().any(|cell| mesh.cell_shape(cell) == Shape::Polyhedron),
            2,
            "polyhedra slow higher orders down",
        ),
        (
            conditions.iter().any(|(own, _)| matches!(own, Condition::Open)),
            2,
            "an open wall slows higher orders down",
        ),
    ];
    limits.extend(
        others.into_iter().filter(|other| other.0).map(|(_, order, reason)| Choice::at_most(order, reason)),
    );
    Ok(limits)
}

/// The limit that an edge of the boundary sets.
fn at_edge(mesh: &Mesh, flaps: &[(Flap, &Condition)]) -> Option<Choice> {
    let [(left, on_left), (right, on_right)] = flaps else { return None };
    let angle = left.angle_to(right);
    let reason = if angle >= SHARP {
        left.is_reentrant_with(right, mesh).then_some("the field is singular at re-entrant edges")
    } else if discriminant(*on_left) != discriminant(*on_right) {
        Some("the field is singular where the condition on a wall changes")
    } else {
        (angle > COPLANAR && !mesh.is_curved()).then_some("flat facets follow a round wall no better")
    };
    reason.map(|reason| Choice::at_most(1, reason))
}

fn has_rough_data(mesh: &Mesh, problem: &Problem, cell: CellId) -> bool {
    let corners = Vec::from_iter(mesh.cell_vertices(cell).iter().map(|&corner| mesh.point(corner)));
    let hull = Hull::new(Some(cell), &corners);
    let surveys = [
        problem.div_field().survey(hull),
        problem.given_curl().survey(hull),
        problem.epsilon_field().survey(hull),
        problem.exact().and_then(|exact| exact.survey(hull)),
    ];
    surveys
        .into_iter()
        .flatten()
        .any(|Survey { rough, is_tabulated, .. }| is_tabulated || rough.is_infinite())
}
