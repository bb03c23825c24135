//! The places where data are read.

use pdwg_core::{Field, Hull, Sample, Survey, Value};
use pdwg_mesh::Vec3;

use crate::conforming::elements::corner;
use crate::conforming::tetrahedra::{Side, Tetrahedra};

/// A survey keeps this part of a simplex away from its rim, so that a jump along the rim counts for neither side.
const MARGIN: f64 = 1e-9;

/// A tetrahedron, or one of its sides.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Site {
    Inside(usize),
    On(Side),
}

impl Site {
    pub(super) fn tetrahedron(self) -> usize {
        match self {
            Self::Inside(index) => index,
            Self::On(side) => side.tetrahedron(),
        }
    }

    /// Its corners on the reference tetrahedron.
    pub(super) fn corners(self) -> Vec<Vec3> {
        (0..4).filter(|&i| !matches!(self, Self::On(side) if side.opposite() == i)).map(corner).collect()
    }

    pub(super) fn centre(self) -> Vec3 {
        let corners = self.corners();
        corners.iter().sum::<Vec3>() / corners.len() as f64
    }

    pub(super) fn samples(self, tetrahedra: &Tetrahedra, points: &[Vec3]) -> Vec<Sample> {
        match self {
            Self::Inside(index) => tetrahedra.samples(index, points),
            Self::On(side) => tetrahedra.samples_on(side, points),
        }
    }

    /// Surveys a field over the simplex with these reference corners. Where its terms cancel to rounding, as in the
    /// divergence of a harmonic field, their roughness is not the field's.
    pub(super) fn survey<T: Value>(
        self,
        tetrahedra: &Tetrahedra,
        field: &Field<T>,
        corners: &[Vec3],
    ) -> Survey {
        let (map, cell) = (tetrahedra.map(self.tetrahedron()), tetrahedra.all[self.tetrahedron()].cell);
        let centre = corners.iter().sum::<Vec3>() / corners.len() as f64;
        let over = |part: f64, wants_cancelled: bool| {
            let corners: Vec<Vec3> =
                corners.iter().map(|corner| map.point(centre.lerp(corner, part))).collect();
            let mut hull = Hull::new(Some(cell), &corners);
            hull.wants_cancelled = wants_cancelled;
            field.survey(hull).unwrap_or_default()
        };
        let survey = over(1.0 - MARGIN, false);
        let is_cancelled = survey.rough > 0.0 && survey.rough <= 1e5 * over(1e-4, true).cancelled;
        if is_cancelled { Survey::default() } else { survey }
    }
}
