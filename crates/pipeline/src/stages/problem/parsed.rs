//! The options with their formulas parsed, and the fields that these give on a mesh.

use std::collections::BTreeSet;
use std::sync::Arc;

use pdwg_core::{Circuit, Curve, Field, Mat3, Problem};
use pdwg_mesh::{Mesh, Vec3};

use super::boundary::Boundary;
use super::coils::Wound;
use super::exact;
use super::jumps::Jumps;
use super::quantity::Quantity;
use crate::{Error, Result};

pub(super) struct Parsed {
    pub exact: Option<Quantity<Vec3>>,
    pub epsilon: Quantity<Mat3>,
    pub polarization: Option<Quantity<Vec3>>,
    pub coils: Vec<Wound>,
    pub div: Option<Quantity<f64>>,
    pub curl: Option<Quantity<Vec3>>,
    pub boundary: Boundary,
    pub sheets: Vec<Jumps>,
    pub circulations: Vec<(Circuit, f64)>,
}

impl Parsed {
    /// The problem with its coefficient, loads and exact field. A part is not searched for `warnings`.
    pub fn in_cells(
        &self,
        mesh: &Arc<Mesh>,
        gone: &[String],
        curves: &[Option<Curve>],
        mut warnings: Option<&mut Vec<String>>,
    ) -> Result<Problem> {
        self.div.iter().try_for_each(|div| div.check_outside(gone))?;
        self.curl.iter().try_for_each(|curl| curl.check_outside(gone))?;
        self.polarization.iter().try_for_each(|polarization| polarization.check_outside(gone))?;
        let epsilon = self.epsilon.bind(mesh, gone)?;
        let polarization = self.polarization.as_ref().map(|p| p.bind(mesh, gone)).transpose()?;
        let with_materials = |mut problem: Problem| {
            for (piece, curve) in curves.iter().enumerate() {
                let cells: Vec<_> = mesh
                    .cells()
                    .filter(|&cell| curve.is_some() && epsilon.pieces.of(cell) == piece)
                    .collect();
                problem = curve
                    .iter()
                    .filter(|_| !cells.is_empty())
                    .fold(problem, |own, curve| own.curve(&cells, curve.clone()));
            }
            polarization
                .iter()
                .fold(problem.epsilon(epsilon.field()), |problem, p| problem.polarization(p.field()))
        };
        let div = self.div.as_ref().map(|div| div.bind(mesh, gone)).transpose()?;
        let curl = self.curl.as_ref().map(|curl| curl.bind(mesh, gone)).transpose()?;
        if let Some(warnings) = &mut warnings {
            warnings.extend(epsilon.sheets(mesh));
            warnings.extend(div.iter().flat_map(|div| div.sheets(mesh)));
            warnings.extend(curl.iter().flat_map(|curl| curl.sheets(mesh)));
            warnings.extend(polarization.iter().flat_map(|p| p.sheets(mesh)));
        }
        let (div, curl) = (div.map(|div| div.field()), curl.map(|curl| curl.field()));
        let problem = match &self.exact {
            None => {
                Problem::new().div(div.unwrap_or_else(Field::zero)).curl(curl.unwrap_or_else(Field::zero))
            }
            Some(u) => {
                let u = u.bind(mesh, gone)?;
                if u.has_cell_arrays() && (div.is_none() || curl.is_none()) {
                    let error =
                        Error::input("f and g cannot be derived from a cell array, which has no derivative");
                    return Err(error
                        .help("give both `div` and `curl` beside it, or use a point array")
                        .at(["exact"]));
                }
                if let Some(warnings) = warnings {
                    warnings.extend(u.sheets(mesh));
                    let mut sheets = BTreeSet::new();
                    for sheet in &self.sheets {
                        sheets.extend(sheet.faces(mesh)?);
                    }
                    warnings.extend(exact::jumps(
                        mesh,
                        &with_materials(Problem::new()),
                        &epsilon,
                        &u,
                        &sheets,
                    ));
                    warnings.extend(exact::jumps_in_formulas(mesh, &epsilon, &u));
                }
                let div = div.unwrap_or_else(|| {
                    polarization.iter().fold(exact::div(mesh, &epsilon, curves, &u), exact::with_polarization)
                });
                curl.into_iter().fold(Problem::from_exact(u.field(), div, exact::curl(&u)), Problem::curl)
            }
        };
        Ok(with_materials(problem))
    }
}
