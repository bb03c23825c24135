//! A saturating material: |εu| as a rising function of |u|.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use pdwg_mesh::Vec3;
use pdwg_solvers::Parcel;

use super::field::Mat3;
use crate::{Error, Input};

/// What a material does at one value of u.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Response {
    /// εu + P, such as B.
    pub flux: Vec3,
    /// Its derivative by u: the differential ε.
    pub tangent: Mat3,
    /// Its integral by u, from 0.
    pub coenergy: f64,
}

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct Knot {
    field: f64,
    flux: f64,
    slope: f64,
    coenergy: f64,
}

/// A curve such as B(H): a monotone cubic through a table, and a straight line beyond it. Clones are cheap.
#[derive(Clone)]
pub struct Curve {
    knots: Arc<[Knot]>,
    beyond: f64,
}

impl Curve {
    /// The curve through the origin and these pairs of |u| and |εu|, which goes on with the slope `beyond`.
    pub fn new(points: &[[f64; 2]], beyond: f64) -> Result<Self, Error> {
        let points = points.strip_prefix(&[[0.0; 2]]).unwrap_or(points);
        let knot = |&[field, flux]: &[f64; 2]| Knot { field, flux, ..Knot::default() };
        let mut knots: Vec<Knot> = [[0.0; 2]].iter().chain(points).map(knot).collect();
        let (widths, chords): (Vec<f64>, Vec<f64>) = knots
            .windows(2)
            .map(|pair| (pair[1].field - pair[0].field, pair[1].flux - pair[0].flux))
            .map(|(width, rise)| (width, rise / width))
            .unzip();
        let is_positive = |number: &f64| number.is_finite() && *number > 0.0;
        if points.is_empty() || !widths.iter().chain(&chords).chain([&beyond]).all(is_positive) {
            return Err(Input::Epsilon
                .fault("a curve must rise from the origin in both |u| and |εu|, and go on rising"));
        }
        let last = chords.len() - 1;
        // The curve is odd, so the first chord has its like on the other side.
        knots[0].slope = chords[0];
        // Fritsch and Butland's mean is under three times the lesser chord, which keeps each cubic rising.
        for i in 1..=last {
            let (before, after) = (2.0 * widths[i] + widths[i - 1], widths[i] + 2.0 * widths[i - 1]);
            knots[i].slope = (before + after) / (before / chords[i - 1] + after / chords[i]);
        }
        let of_parabola = 2.0 * chords[last] - knots[last].slope;
        knots[last + 1].slope = of_parabola.max(beyond.min(chords[last]));
        for (i, width) in widths.iter().enumerate() {
            let (a, b) = (knots[i], knots[i + 1]);
            knots[i + 1].coenergy =
                a.coenergy + width * ((a.flux + b.flux) / 2.0 + width * (a.slope - b.slope) / 12.0);
        }
        Ok(Self { knots: knots.into(), beyond })
    }

    #[doc(hidden)]
    pub fn pack(&self, parcel: &mut Parcel) {
        parcel.put_list(&self.knots);
        parcel.put(self.beyond);
    }

    #[doc(hidden)]
    pub fn unpack(parcel: &mut Parcel) -> Self {
        Self { knots: parcel.take_list().into(), beyond: parcel.take() }
    }

    /// The last |u| of the table.
    pub fn end(&self) -> f64 {
        self.knots[self.knots.len() - 1].field
    }

    /// The slope beyond the table, which is that of free space.
    pub fn free_space(&self) -> f64 {
        self.beyond
    }

    /// The greatest |εu|/|u| of the table.
    pub fn greatest_epsilon(&self) -> f64 {
        self.knots[1..].iter().map(|knot| knot.flux / knot.field).fold(0.0, f64::max)
    }

    fn knot_at(&self, field: f64) -> Knot {
        let next = self.knots.partition_point(|knot| knot.field <= field).max(1);
        let (a, x) = (self.knots[next - 1], field - self.knots[next - 1].field);
        let [linear, square, cube] = self.knots.get(next).map_or([self.beyond, 0.0, 0.0], |b| {
            let width = b.field - a.field;
            let chord = (b.flux - a.flux) / width;
            let (square, cube) = (3.0 * chord - 2.0 * a.slope - b.slope, a.slope + b.slope - 2.0 * chord);
            [a.slope, square * (x / width), cube * (x / width).powi(2)]
        });
        Knot {
            field,
            flux: a.flux + x * (linear + square + cube),
            slope: linear + 2.0 * square + 3.0 * cube,
            coenergy: a.coenergy + x * (a.flux + x * (linear / 2.0 + square / 3.0 + cube / 4.0)),
        }
    }

    /// |εu|/|u|.
    pub fn epsilon(&self, size: f64) -> f64 {
        if size > 0.0 { self.knot_at(size).flux / size } else { self.knots[0].slope }
    }

    /// The material's response to a field.
    pub fn response(&self, u: Vec3) -> Response {
        let Knot { field, flux, slope, coenergy } = self.knot_at(u.norm());
        let (secant, along) = if field > 0.0 { (flux / field, u / field) } else { (slope, u) };
        let tangent = Mat3::from_diagonal_element(secant) + along * along.transpose() * (slope - secant);
        Response { flux: u * secant, tangent, coenergy }
    }
}
