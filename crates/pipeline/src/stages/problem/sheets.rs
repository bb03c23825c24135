//! Warnings that a derivative leaves out a sheet, because what it differentiates jumps inside the mesh.

use std::cell::OnceCell;

use pdwg_formula::{Domain, Formula, Sheet};
use pdwg_mesh::{CellId, Locator, Mesh, Place, Vec3};

use crate::format::significant;

/// The cells in which one formula holds.
pub(super) struct Zone<'a> {
    mesh: &'a Mesh,
    holds: &'a dyn Fn(CellId) -> bool,
    /// Listed only for a formula that might jump.
    cells: OnceCell<Vec<CellId>>,
}

impl<'a> Zone<'a> {
    pub fn new(mesh: &'a Mesh, holds: &'a dyn Fn(CellId) -> bool) -> Self {
        Self { mesh, holds, cells: OnceCell::new() }
    }

    /// A warning for the derivatives that the user wrote under `key`.
    pub fn written(&self, key: &str, formula: &Formula) -> Option<String> {
        // As a source, the curl of an angle has a sheet. As a field, it is a stream function's.
        let is_source = matches!(key, "div" | "curl");
        let sheet = formula.sheets(self).into_iter().find(|sheet| is_source || !sheet.is_branch_cut)?;
        Some(format!(
            "`{key}` takes the {} of {}. The sheet on the jump is left out, so the result may be far off: spread \
             the step over a short distance, as tanh does",
            sheet.operator,
            described(&sheet)
        ))
    }

    /// A warning for a derivative that was taken of `exact`, where `name` must be continuous.
    pub fn derived(&self, name: &str, derivative: &Formula) -> Option<String> {
        let Sheet { density, place, .. } = *derivative.sheets(self).last()?;
        Some(format!(
            "`exact` is not the solution of the problem derived from it: {name} must be continuous, but jumps by \
             {} at {}, inside the mesh. The loads leave out the sheet on the jump",
            significant(density, 3),
            Place(place.into())
        ))
    }

    fn cells(&self) -> &[CellId] {
        self.cells.get_or_init(|| self.mesh.cells().filter(|&cell| (self.holds)(cell)).collect())
    }

    fn corners(&self, cell: CellId) -> impl Iterator<Item = Vec3> {
        self.mesh.cell_vertices(cell).iter().map(|&vertex| self.mesh.point(vertex))
    }

    fn locate(&self, point: Vec3) -> Option<CellId> {
        Locator::new(self.mesh).locate(point).filter(|&cell| (self.holds)(cell))
    }
}

fn described(sheet: &Sheet) -> String {
    let what = match sheet.operator {
        "div" => "a field whose normal part",
        "curl" => "a field whose tangential part",
        _ => "a formula that",
    };
    format!(
        "{what} jumps by {} at {}, inside the mesh",
        significant(sheet.density, 3),
        Place(sheet.place.into())
    )
}

impl Domain for Zone<'_> {
    fn bounds(&self) -> [[f64; 3]; 2] {
        let (low, high) = self.mesh.bounds();
        if self.cells().len() == self.mesh.cell_count() || self.cells().is_empty() {
            return [low.into(), high.into()];
        }
        let corners = self.cells().iter().flat_map(|&cell| self.corners(cell));
        corners.fold([high, low], |[low, high], x| [low.inf(&x), high.sup(&x)]).map(Into::into)
    }

    fn samples(&self) -> Vec<[f64; 3]> {
        let cells = self.cells().iter().step_by(self.cells().len() / 61 + 1);
        // Off the centroid, where a formula is apt to be singular.
        let inside =
            |&cell| self.corners(cell).take(1).fold(self.mesh.cell_centroid(cell), |a, b| a.lerp(&b, 0.23));
        cells.map(|cell| inside(cell).into()).collect()
    }

    fn distance(&self, point: [f64; 3]) -> f64 {
        Locator::new(self.mesh).nearest(point.into()).1
    }

    fn surrounds(&self, point: [f64; 3], normal: [f64; 3], gap: &dyn Fn([f64; 3]) -> f64) -> bool {
        let (point, normal) = (Vec3::from(point), Vec3::from(normal));
        let Some(cell) = self.locate(point) else { return false };
        let reach =
            |side: f64| self.corners(cell).map(|x| side * (x - point).dot(&normal)).fold(0.0, f64::max);
        let thickness = reach(1.0) + reach(-1.0);
        // A curved wall or interface passes through the corners of its facets, and a little way into their cells.
        let is_fitted = self.corners(cell).any(|corner| gap(corner.into()) < 1e-3 * thickness);
        let step = normal * (thickness * if is_fitted { 0.5 } else { 1e-4 });
        self.locate(point + step).is_some() && self.locate(point - step).is_some()
    }
}
