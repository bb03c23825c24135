//! Sheets of charge and of current, on inner surfaces.

use std::sync::Arc;

use pdwg_core::{Field, Problem, Sample};
use pdwg_formula::Scope;
use pdwg_mesh::{FaceId, Mesh, Vec3};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::quantity::{self, Quantity};
use crate::{Context, Error, Result};

/// Flat facets of a round sheet tilt by less than this against a current that runs along it.
const TILT: f64 = 0.3;

#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Sheet {
    /// The charge on a unit of area, by which εu·n jumps.
    #[schemars(schema_with = "quantity::schema")]
    #[serde(skip_serializing_if = "Json::is_null")]
    div: Json,
    /// The current K across a unit of width, along the surface: n×[u] = K.
    #[schemars(schema_with = "quantity::schema")]
    #[serde(skip_serializing_if = "Json::is_null")]
    curl: Json,
}

/// A sheet with its formulas parsed.
pub(super) struct Jumps {
    name: String,
    div: Option<Quantity<f64>>,
    curl: Option<Quantity<Vec3>>,
}

impl Sheet {
    pub fn parse(&self, name: &str, scope: &Scope) -> Result<Jumps> {
        let (div, curl) = (
            Quantity::parse_optional("div", &self.div, scope)?,
            Quantity::parse_optional("curl", &self.curl, scope)?,
        );
        if div.is_none() && curl.is_none() {
            return Err(Error::input("a sheet needs `div`, `curl` or both"));
        }
        if div.as_ref().is_some_and(Quantity::is_by_region)
            || curl.as_ref().is_some_and(Quantity::is_by_region)
        {
            return Err(Error::input("a sheet lies between regions, and cannot be given by them")
                .help("name each part of it as a surface"));
        }
        Ok(Jumps { name: name.to_owned(), div, curl })
    }
}

impl Jumps {
    pub fn faces<'a>(&self, mesh: &'a Mesh) -> Result<&'a [FaceId]> {
        let inner = mesh
            .surfaces()
            .iter()
            .filter(|surface| surface.members().iter().all(|&face| mesh.neighbour(face).is_some()));
        let unknown = || {
            Error::unknown("inner surface", &self.name, inner.map(|surface| surface.name()))
                .at(["sheets", &self.name])
        };
        mesh.surface(&self.name).map(|surface| surface.members()).ok_or_else(unknown)
    }

    fn fields(&self, mesh: &Arc<Mesh>) -> Result<(Field<f64>, Field<Vec3>)> {
        let div =
            self.div.as_ref().map_or(Ok(Field::zero()), |div| div.bind(mesh, &[]).map(|div| div.field()))?;
        let curl = self
            .curl
            .as_ref()
            .map_or(Ok(Field::zero()), |curl| curl.bind(mesh, &[]).map(|curl| curl.field()))?;
        Ok((div, curl))
    }

    /// The sheet on a rank's part of the mesh, where the faces come later.
    pub fn without_faces(&self, problem: Problem, mesh: &Arc<Mesh>) -> Result<Problem> {
        self.fields(mesh).map(|(div, curl)| problem.sheet(&self.name, &[], div, curl))
    }

    pub fn apply(&self, problem: Problem, mesh: &Arc<Mesh>, cx: &mut Context) -> Result<Problem> {
        let faces = self.faces(mesh)?;
        let (div, curl) = self.fields(mesh).map_err(|error| error.at(["sheets", &self.name]))?;
        let samples: Vec<_> =
            faces.iter().map(|&face| Sample::new(mesh.owner(face), mesh.face_centroid(face))).collect();
        let (mut across, mut whole) = (0.0, 0.0);
        for (current, area) in
            curl.values(&samples).iter().zip(faces.iter().map(|&face| mesh.face_area_vector(face)))
        {
            across += current.dot(&area).abs();
            whole += current.norm() * area.norm();
        }
        if across > TILT * whole {
            cx.warn(format!(
                "{:.0}% of the current on the sheet `{}` points across it, and is left out: give a vector along the surface",
                100.0 * across / whole,
                self.name
            ));
        }
        Ok(problem.sheet(&self.name, faces, div, curl))
    }
}
