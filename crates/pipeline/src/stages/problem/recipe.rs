//! How each rank makes the problem's fields again, on its part of the mesh.

use std::sync::Arc;

use pdwg_core::{Curve, Parcel, Problem};
use pdwg_mesh::Mesh;

use super::statement::Statement;
use crate::yaml::{self, Node};
use crate::{Artifact, Parameters, Result};

/// What the stage found in the mesh and read from files.
pub(crate) struct Recipe(pub Parcel);

impl Artifact for Recipe {
    const NAME: &str = "statement of the problem";
    const MADE_BY: &str = "the `problem` stage";
    const SETUP: bool = true;
}

impl Recipe {
    pub(super) fn new(gone: &[String], curves: &[Option<Curve>]) -> Self {
        let mut parcel = Parcel::default();
        parcel.put_with(gone, |name, parcel| parcel.put_text(name));
        parcel.put_with(curves, |curve, parcel| parcel.put_with(curve, Curve::pack));
        Self(parcel)
    }

    /// The problem's fields and coils. Its conditions have no faces.
    pub fn problem_on(self, part: &Arc<Mesh>, options: &Node, parameters: &Parameters) -> Result<Problem> {
        let Self(mut parcel) = self;
        let statement: Statement = yaml::read(options, parameters)?;
        let (parsed, gone) = (statement.parse(parameters)?, parcel.take_with(Parcel::take_text));
        let curves = parcel.take_with(|parcel| parcel.take_with(Curve::unpack).pop());
        let mut problem =
            parsed.boundary.without_faces(parsed.in_cells(part, &gone, &curves, None)?, part)?;
        for sheet in &parsed.sheets {
            problem = sheet.without_faces(problem, part)?;
        }
        Ok(parsed.coils.into_iter().fold(problem, |problem, coil| problem.coil(coil.into())))
    }
}
