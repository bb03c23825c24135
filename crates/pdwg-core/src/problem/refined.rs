//! The same problem, stated on a refinement of its mesh.

use std::sync::Arc;

use pdwg_mesh::{CellId, Refinement, Vec3};

use super::conditions::{Conditions, Part};
use super::material::Material;
use crate::{Circuit, Condition, Field, Hull, Problem, Sample, Value};

impl<T: Value> Field<T> {
    /// The same field, on a refinement of the mesh whose cells it knows.
    pub fn refined(&self, refinement: &Refinement) -> Self {
        self.inherited(&refinement.origins().into())
    }

    /// The same on any cells that have these origins.
    fn inherited(&self, origins: &Arc<[CellId]>) -> Self {
        if self.as_constant().is_some() {
            return self.clone();
        }
        let origins = origins.clone();
        let (origin, field) = (move |cell: CellId| origins[cell.index()], self.clone());
        let values = {
            let (origin, field) = (origin.clone(), field.clone());
            Self::batched(move |samples, values| {
                let in_origin = |sample: &Sample| Sample { cell: origin(sample.cell), ..*sample };
                field.evaluate(&samples.iter().map(in_origin).collect::<Vec<_>>(), values);
            })
        };
        if self.surveyor().is_none() {
            return values;
        }
        values.surveyed(move |hull| {
            field.survey(Hull { cell: hull.cell.map(&origin), ..hull }).unwrap_or_default()
        })
    }
}

impl Condition {
    fn inherited(&self, origins: &Arc<[CellId]>) -> Self {
        match self {
            Self::Tangential(u) => Self::Tangential(u.inherited(origins)),
            Self::Normal(flux) => Self::Normal(flux.inherited(origins)),
            other => other.clone(),
        }
    }
}

impl Problem {
    /// The refined mesh has generators of its own, so those that the problem names become curves through their
    /// `generators` points.
    pub(crate) fn refined(&self, refinement: &Refinement, generators: &[Vec<Vec3>]) -> Self {
        let mut problem = self.inherited(&refinement.origins().into());
        let Conditions { parts, sheets, wires, circulations, .. } = &mut problem.conditions;
        for faces in parts.iter_mut().chain(sheets).map(|part| &mut part.faces).chain(wires) {
            *faces = faces.iter().flat_map(|&face| refinement.pieces(face)).copied().collect();
        }
        for (circuit, _) in circulations {
            if let Circuit::Generator(number) = *circuit {
                *circuit = Circuit::Polyline(generators[number - 1].clone());
            }
        }
        problem
    }

    /// The same materials and fields, on cells that have these origins.
    pub(crate) fn inherited(&self, origins: &Arc<[CellId]>) -> Self {
        let part = |part: &Part| Part { condition: part.condition.inherited(origins), ..part.clone() };
        Self {
            material: Material {
                epsilon: self.material.epsilon.inherited(origins),
                polarization: self.material.polarization.inherited(origins),
                curves: self.material.curves.refined(origins),
            },
            div: self.div.inherited(origins),
            curl: self.given_curl().inherited(origins),
            exact: self.exact.as_ref().map(|exact| exact.inherited(origins)),
            conditions: Conditions {
                parts: self.conditions.parts.iter().map(part).collect(),
                elsewhere: self.conditions.elsewhere.inherited(origins),
                sheets: self.conditions.sheets.iter().map(part).collect(),
                ..self.conditions.clone()
            },
            ..self.clone().unwound()
        }
    }
}
