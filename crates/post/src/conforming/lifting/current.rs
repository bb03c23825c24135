//! The source g, as a polynomial on each tetrahedron.

use nalgebra::DMatrix;
use pdwg_core::Field;
use pdwg_mesh::Vec3;

use crate::conforming::reading::{Reader, Site, Surveyed};
use crate::conforming::setting::Setting;

pub(super) struct Current {
    /// The polynomials at the rule's points.
    values: DMatrix<f64>,
    /// For each tetrahedron, the root mean square of what the projection misses, and then its coefficients.
    table: Vec<f64>,
    /// Whether g has no peak or jump inside a tetrahedron.
    pub is_smooth: bool,
}

impl Current {
    pub fn new(setting: &Setting, g: &Field<Vec3>) -> Self {
        let (reader, g) = (Reader::inside(setting.degree), Surveyed::inside(setting.tetrahedra, g));
        let table = setting.tabulate(1 + 3 * reader.plain.flux.values.ncols(), &|index, row| {
            let reading = reader.read(&g, Site::Inside(index), &|g: Vec3| g.into());
            row[0] = reading.miss;
            row[1..].copy_from_slice(reading.projection.as_slice());
        });
        Self { values: reader.plain.flux.values, table, is_smooth: g.is_smooth() }
    }

    fn row(&self, tetrahedron: usize) -> &[f64] {
        let width = 1 + 3 * self.values.ncols();
        &self.table[tetrahedron * width..][..width]
    }

    pub fn miss(&self, tetrahedron: usize) -> f64 {
        self.row(tetrahedron)[0]
    }

    /// The projection at the rule's points.
    pub fn projected(&self, tetrahedron: usize) -> Vec<Vec3> {
        let coefficients = DMatrix::from_column_slice(self.values.ncols(), 3, &self.row(tetrahedron)[1..]);
        (&self.values * coefficients).row_iter().map(|row| Vec3::new(row[0], row[1], row[2])).collect()
    }
}
