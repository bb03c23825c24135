//! Bounds that keep a function's linear part, so that they stay tight on a thin, slanted region.

use super::interval::Interval;

pub(crate) type Point = [f64; 3];

pub(crate) fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// The convex hull of some points.
pub(crate) struct Hull<'a> {
    corners: &'a [Point],
    pub centre: Point,
    pub sides: [Interval; 3],
}

impl<'a> Hull<'a> {
    pub fn new(corners: &'a [Point]) -> Self {
        let side = |axis: usize| {
            corners
                .iter()
                .map(|corner| Interval::point(corner[axis]))
                .reduce(Interval::hull)
                .unwrap_or_default()
        };
        let sides = [0, 1, 2].map(side);
        Self { corners, centre: sides.map(Interval::middle), sides }
    }

    /// The range of slope·(x − centre).
    pub fn span(&self, slope: Point) -> Interval {
        let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
        for corner in self.corners {
            let height = dot(slope, [0, 1, 2].map(|axis| corner[axis] - self.centre[axis]));
            low = if height < low { height } else { low };
            high = if height > high { height } else { high };
        }
        Interval::between(low, high)
    }

    pub fn coordinate(&self, axis: usize) -> Affine {
        let slope = [0, 1, 2].map(|along| f64::from(along == axis));
        Affine { range: self.sides[axis], slope, rest: Interval::point(self.centre[axis]) }
    }

    /// The same bound, with its range cut down to what its linear part allows.
    pub fn tightened(&self, bound: Affine) -> Affine {
        if bound.is_flat() || !(bound.rest.size() + dot(bound.slope, bound.slope)).is_finite() {
            return Affine::flat(bound.range);
        }
        Affine { range: (self.span(bound.slope) + bound.rest).within(bound.range), ..bound }
    }

    /// The range of a function, less the ends that only rounding can have put there.
    pub fn surely(&self, bound: &Affine) -> Interval {
        let reach = dot(bound.slope.map(f64::abs), self.sides.map(Interval::size));
        let slack = 1e-9 * bound.range.width() + 16.0 * f64::EPSILON * reach;
        let Interval { low, high } = bound.range;
        match slack {
            _ if !slack.is_finite() => bound.range,
            _ if high - low > 2.0 * slack => Interval { low: low + slack, high: high - slack },
            _ => Interval::point(bound.range.middle()),
        }
    }
}

/// A function on a hull: its values lie in `range`, and in slope·(x − centre) + `rest`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Affine {
    pub range: Interval,
    pub slope: Point,
    pub rest: Interval,
}

impl Affine {
    pub fn flat(range: Interval) -> Self {
        Self { range, slope: [0.0; 3], rest: range }
    }

    pub fn is_flat(&self) -> bool {
        self.slope == [0.0; 3]
    }

    pub fn scaled(&self, factor: f64) -> Self {
        let slope = self.slope.map(|slope| slope * factor);
        Self { range: self.range.scaled(factor), slope, rest: self.rest.scaled(factor) }
    }

    pub fn plus(&self, other: &Self) -> Self {
        let slope = [0, 1, 2].map(|axis| self.slope[axis] + other.slope[axis]);
        Self { range: self.range + other.range, slope, rest: self.rest + other.rest }
    }

    /// With α and β the middles, ab = αb + βa − αβ + (a − α)(b − β).
    pub fn times(&self, other: &Self) -> Self {
        let (alpha, beta) = (self.range.middle(), other.range.middle());
        let linear = other.scaled(alpha).plus(&self.scaled(beta));
        let rest =
            linear.rest.shifted(-alpha * beta) + self.range.shifted(-alpha) * other.range.shifted(-beta);
        Self { range: self.range * other.range, slope: linear.slope, rest }
    }

    pub fn squared(&self) -> Self {
        let alpha = self.range.middle();
        let linear = self.scaled(2.0 * alpha);
        let rest = linear.rest.shifted(-alpha * alpha) + self.range.shifted(-alpha).square();
        Self { range: self.range.square(), slope: linear.slope, rest }
    }

    /// f of this function, by f's chord. `image` holds the values of f, and `bend` bounds |f″|. Without one,
    /// f must be convex or concave, and then it leaves its chord by at most twice what it does halfway.
    pub fn through(&self, f: &dyn Fn(f64) -> f64, image: Interval, bend: Option<f64>) -> Self {
        if self.is_flat() || self.range.is_point() {
            return Self::flat(image);
        }
        let Interval { low, high } = self.range;
        let (first, last, width) = (f(low), f(high), high - low);
        let departure = match bend {
            Some(bend) => Interval::between(-1.0, 1.0).scaled(bend * width * width / 8.0),
            None => Interval::between(0.0, 2.0 * f(self.range.middle()) - first - last),
        };
        let rise = (last - first) / width;
        let rest = self.rest.shifted(-low).scaled(rise).shifted(first) + departure;
        Self { range: image, slope: self.slope.map(|slope| slope * rise), rest }
    }
}
