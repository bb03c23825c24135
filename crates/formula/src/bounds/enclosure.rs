//! Bounds on each operation of a formula over a region, and on the part of it that samples could miss.
//!
//! That part, the roughness, starts where an operation switches branches or its argument sweeps through more than
//! its natural scale. It is then carried to the result like an error. So a large smooth term neither hides a narrow
//! one nor passes for one.

use std::f64::consts::{FRAC_PI_2, PI};

use super::affine::{Affine, Hull};
use super::interval::{Interval, product};
use crate::graph::{Id, Node};
use crate::operation::{Binary, Unary};

/// A function is smooth while its argument sweeps up to the first of these, in e-folds or radians, and wholly rough
/// from the second.
const SWEEPS: [f64; 2] = [2.0, 8.0];

/// What a node does in the region.
#[derive(Clone, Copy, Default)]
pub(crate) struct Bound {
    pub value: Affine,
    /// How far it may be from a function that is smooth on the scale of the region.
    pub rough: f64,
    /// The greatest source of that, as an index of `Enclosure::causes`.
    pub cause: usize,
    /// Its size if no terms cancelled.
    pub terms: f64,
    /// Whether it switches branches itself.
    pub switches: bool,
    /// The greatest ratio of values in any of its factors, if it is a product. It tells how near a zero is.
    factor_ratio: Option<f64>,
}

impl Bound {
    fn smooth(value: Affine) -> Self {
        Self { value, terms: value.range.size(), ..Self::default() }
    }

    fn constant(value: f64) -> Self {
        Self::smooth(Affine::flat(Interval::point(value)))
    }

    fn ratio(&self) -> f64 {
        self.factor_ratio.unwrap_or_else(|| self.value.range.ratio())
    }

    /// The sweep of a function that is singular where this is zero.
    fn sweep_near_zero(&self, power: f64) -> f64 {
        let (near, steep) = (self.ratio(), self.value.range.ratio());
        if near < 2.7 && steep < 7.0 && power <= 1.0 {
            return 0.0;
        }
        (2.0 * libm::log(near)).max(power * libm::log(steep))
    }

    fn scaled(&self, factor: f64) -> Self {
        let (rough, terms) = (product(self.rough, factor.abs()), self.terms * factor.abs());
        Self { value: self.value.scaled(factor), rough, terms, switches: false, ..*self }
    }

    /// Adds roughness from one more source.
    fn roughened(self, rough: f64, cause: usize) -> Self {
        let cause = if rough > self.rough { cause } else { self.cause };
        Self { rough: (self.rough + rough).min(self.value.range.width()), cause, ..self }
    }
}

/// An argument that makes its function rough.
pub(crate) struct Cause {
    pub argument: Affine,
    /// The value at which the function switches, if it does.
    pub level: Option<f64>,
    pub node: Id,
}

pub(crate) struct Enclosure<'a> {
    pub hull: Hull<'a>,
    pub bounds: Vec<Bound>,
    pub causes: Vec<Cause>,
    /// How many times the scale that matters goes into the hull.
    across: f64,
    /// Whether the node at hand needs its linear part.
    sloped: bool,
}

fn is_arithmetic(node: Node) -> bool {
    matches!(
        node,
        Node::Unary(Unary::Neg, _)
            | Node::Binary(Binary::Add | Binary::Sub | Binary::Mul | Binary::Chain, ..)
    )
}

/// For each node, whether its linear part can matter: whether it goes into more than sums and products.
pub(crate) fn sloped_nodes(nodes: &[Node]) -> Vec<bool> {
    let mut sloped = vec![false; nodes.len()];
    for (id, &node) in nodes.iter().enumerate().rev() {
        match node {
            _ if is_arithmetic(node) && !sloped[id] => {}
            Node::Binary(Binary::Div, _, divisor) if !sloped[id] => sloped[divisor] = true,
            _ => node.arguments().for_each(|argument| sloped[argument] = true),
        }
    }
    sloped
}

impl<'a> Enclosure<'a> {
    pub fn new(nodes: &[Node], sloped: &[bool], hull: Hull<'a>) -> Self {
        let mut this = Self::empty(nodes, hull, 1.0);
        nodes.iter().zip(sloped).for_each(|(&node, &sloped)| this.push(node, sloped));
        this
    }

    /// Whether nothing is rough, on a scale that goes into the hull's `across` times. The last sums and products
    /// cannot make it so, and are skipped.
    pub fn is_smooth(nodes: &[Node], sloped: &[bool], hull: Hull<'a>, across: f64) -> bool {
        let mut this = Self::empty(nodes, hull, across);
        // Plain intervals are cheaper, and mostly enough.
        [false, true].into_iter().any(|with_slopes| {
            this.bounds.clear();
            this.causes.clear();
            nodes.iter().zip(sloped).all(|(&node, &sloped)| {
                match node {
                    _ if is_arithmetic(node) && !sloped => this.bounds.push(Bound::default()),
                    _ => this.push(node, sloped && with_slopes),
                }
                this.causes.is_empty()
            })
        })
    }

    fn empty(nodes: &[Node], hull: Hull<'a>, across: f64) -> Self {
        Self { hull, bounds: Vec::with_capacity(nodes.len()), causes: Vec::new(), across, sloped: true }
    }

    fn push(&mut self, node: Node, sloped: bool) {
        self.sloped = sloped;
        let bound = match node {
            Node::Constant(bits) => Bound::constant(f64::from_bits(bits)),
            Node::Coordinate(axis) => Bound::smooth(self.hull.coordinate(axis)),
            Node::Unary(f, a) => self.unary(f, &{ self.bounds[a] }),
            Node::Binary(Binary::Mul | Binary::Chain, a, b) if a == b => self.square(&self.bounds[a]),
            Node::Binary(Binary::Mul | Binary::Chain, a, b) => self.product(&self.bounds[a], &self.bounds[b]),
            Node::Binary(Binary::Add, a, b) => self.sum(&self.bounds[a], &self.bounds[b]),
            Node::Binary(f, a, b) => self.binary(f, &{ self.bounds[a] }, &{ self.bounds[b] }),
            Node::Select(condition, a, b) => self.select(condition, a, b),
        };
        self.bounds.push(bound);
    }

    /// Whether a condition holds, if that is the same throughout.
    pub fn decided(&self, condition: Id) -> Option<bool> {
        let Bound { value: Affine { range, .. }, rough, .. } = self.bounds[condition];
        (range.abs().low > 0.0 || rough == 0.0).then(|| range.size() > 0.0)
    }

    /// The values that a node takes on some volume. A smooth function takes its least and greatest on none.
    fn surely(&self, a: &Bound) -> Interval {
        if a.rough == 0.0 { self.hull.surely(&a.value) } else { a.value.range }
    }

    fn cause(&mut self, argument: &Bound, level: Option<f64>) -> usize {
        // An argument that has lost its slope to a switch must be cut there first.
        if argument.rough > 0.0 && argument.value.is_flat() {
            return argument.cause;
        }
        self.causes.push(Cause { argument: argument.value, level, node: self.bounds.len() });
        self.causes.len() - 1
    }

    fn sum(&self, a: &Bound, b: &Bound) -> Bound {
        let value = match self.sloped {
            true => self.hull.tightened(a.value.plus(&b.value)),
            false => Affine::flat(a.value.range + b.value.range),
        };
        Bound { value, terms: a.terms + b.terms, rough: a.rough, cause: a.cause, ..Bound::default() }
            .roughened(b.rough, b.cause)
    }

    fn difference(&mut self, a: &Bound, b: &Bound) -> Bound {
        self.sloped = true;
        self.sum(a, &b.scaled(-1.0))
    }

    fn product(&self, a: &Bound, b: &Bound) -> Bound {
        let (range_a, range_b) = (a.value.range, b.value.range);
        let mut bound = Bound { terms: product(a.terms, b.terms), ..Bound::default() };
        bound.factor_ratio = Some(a.ratio().max(b.ratio()));
        if self.sloped {
            bound.value = self.hull.tightened(a.value.times(&b.value));
        } else {
            bound.value = Affine::flat(range_a * range_b);
        }
        if a.rough == 0.0 && b.rough == 0.0 {
            return bound;
        }
        bound
            .roughened(product(a.rough, range_b.size()), a.cause)
            .roughened(product(b.rough, range_a.size()), b.cause)
    }

    fn square(&self, a: &Bound) -> Bound {
        let value = match self.sloped {
            true => self.hull.tightened(a.value.squared()),
            false => Affine::flat(a.value.range.square()),
        };
        Bound { value, terms: a.terms * a.terms, factor_ratio: Some(a.ratio()), ..Bound::default() }
            .roughened(2.0 * product(a.rough, a.value.range.size()), a.cause)
    }

    /// A function of `a` with these values, given how far `a` sweeps on the function's own scale.
    fn function(&mut self, a: &Bound, value: Affine, sweep: f64) -> Bound {
        let (bound, sweep) = (Bound::smooth(self.hull.tightened(value)), sweep / self.across);
        let width = bound.value.range.width();
        let share = if a.rough > 0.0 { (2.0 * a.rough / a.value.range.width()).min(1.0) } else { 0.0 };
        let bound = bound.roughened(product(width, share), a.cause);
        if (sweep <= SWEEPS[0] && width.is_finite()) || (share == 1.0 && a.rough.is_finite()) {
            return bound;
        }
        let excess = ((sweep - SWEEPS[0]) / (SWEEPS[1] - SWEEPS[0])).min(1.0);
        let rough = if width.is_finite() { width * excess * excess * excess } else { width };
        bound.roughened(rough, self.cause(a, None))
    }

    /// A function that is constant but for steps, the nearest of which is where `a` passes `level`.
    fn steps(&mut self, a: &Bound, values: Interval, level: f64) -> Bound {
        let bound = Bound::smooth(Affine::flat(values));
        if values.is_point() {
            return bound;
        }
        let cause = if a.rough > 0.5 * a.value.range.width() { a.cause } else { self.cause(a, Some(level)) };
        Bound { rough: values.width(), cause, switches: true, ..bound }
    }

    /// f(a), where f has these values and is convex or concave, or else has |f″| up to `bend`.
    fn chord(&self, a: &Bound, f: &dyn Fn(f64) -> f64, image: Interval, bend: Option<f64>) -> Affine {
        if self.sloped { a.value.through(f, image, bend) } else { Affine::flat(image) }
    }

    fn unary(&mut self, f: Unary, a: &Bound) -> Bound {
        use Unary::*;
        let range = a.value.range;
        match f {
            Neg => return a.scaled(-1.0),
            Sign => return self.steps(a, self.surely(a).image(f), 0.0),
            Floor => return self.steps(a, self.surely(a).image(f), range.middle().round()),
            Abs if !self.surely(a).straddles(0.0) => {
                return a.scaled(if range.high >= -range.low { 1.0 } else { -1.0 });
            }
            Abs => {
                let bound = Bound { switches: true, ..self.function(a, Affine::flat(range.abs()), 0.0) };
                return bound.roughened(2.0 * range.high.min(-range.low), self.cause(a, Some(0.0)));
            }
            _ => {}
        }
        let (image, apply) = (range.image(f), |a| f.apply(a));
        let value = match f {
            Sin | Cos | Tanh | Erf | Atan => self.chord(a, &apply, image, Some(1.0)),
            Tan => Affine::flat(image),
            Cbrt | Asin | Acos | Sinh | Asinh | Atanh if range.straddles(0.0) => Affine::flat(image),
            _ => self.chord(a, &apply, image, None),
        };
        let sweep = match f {
            Sqrt | Cbrt | Log | Log2 | Log10 => a.sweep_near_zero(0.5),
            Asin | Acos | Atanh | Acosh => 2.0 * libm::log(range.abs().shifted(-1.0).ratio()),
            Atan | Asinh => 2.0 * range.image(Asinh).width(),
            Tan => 2.0 * image.image(Asinh).width(),
            Tanh | Erf => 2.0 * range.width(),
            _ => range.width(),
        };
        let factor_ratio = matches!(f, Sqrt | Cbrt).then(|| a.ratio());
        Bound { factor_ratio, ..self.function(a, value, sweep) }
    }

    fn binary(&mut self, f: Binary, a: &Bound, b: &Bound) -> Bound {
        match f {
            Binary::Add => self.sum(a, b),
            Binary::Sub => self.sum(a, &b.scaled(-1.0)),
            Binary::Mul | Binary::Chain => self.product(a, b),
            Binary::Div => self.quotient(a, b),
            Binary::Pow => self.power(a, b),
            Binary::Atan2 => self.angle(a, b),
            Binary::Less | Binary::LessOrEqual => {
                let gap = self.difference(a, b);
                self.steps(&gap, self.surely(&gap).through(|gap| f.apply(gap, 0.0)), 0.0)
            }
            // A smooth function is zero on no volume, unless it is so throughout.
            Binary::Equal => match self.difference(a, b) {
                gap if gap.rough == 0.0 || gap.value.range.abs().low > 0.0 => {
                    Bound::constant(f64::from(gap.value.range.size() == 0.0))
                }
                gap => Bound::smooth(Affine::flat(Interval::between(0.0, 1.0))).roughened(1.0, gap.cause),
            },
        }
    }

    fn quotient(&mut self, a: &Bound, b: &Bound) -> Bound {
        let (image, switches) = (b.value.range.reciprocal(), b.value.range.straddles(0.0));
        let value = if switches { Affine::flat(image) } else { self.chord(b, &f64::recip, image, None) };
        let reciprocal = self.function(b, value, b.sweep_near_zero(1.0));
        Bound { switches, ..self.product(a, &reciprocal) }
    }

    fn power(&mut self, base: &Bound, exponent: &Bound) -> Bound {
        let (range, n) = (base.value.range, exponent.value.range.low);
        if !exponent.value.range.is_point() {
            self.sloped = true;
            let log = self.unary(Unary::Log, base);
            return self.unary(Unary::Exp, &self.product(exponent, &log));
        }
        let power = |a| libm::pow(a, n);
        let value = if range.low >= 0.0 || n.fract() != 0.0 {
            self.chord(base, &power, range.in_domain_of(Unary::Sqrt).through(power), None)
        } else {
            let sizes = range.abs().through(power);
            Affine::flat(if n % 2.0 == 0.0 { sizes } else { sizes.hull(-sizes) })
        };
        Bound {
            factor_ratio: Some(base.ratio()),
            ..self.function(base, value, base.sweep_near_zero(n.abs()))
        }
    }

    /// atan2(y, x) is the angle θ of the middle, plus the arc tangent in axes that are turned by θ.
    fn angle(&mut self, y: &Bound, x: &Bound) -> Bound {
        let (up, right) = (self.surely(y), self.surely(x));
        if up.low < 0.0 && up.high >= 0.0 && right.low < 0.0 {
            return self.steps(y, Interval::between(-PI, PI), 0.0);
        }
        self.sloped = true;
        let theta = Binary::Atan2.apply(up.middle(), right.middle());
        let (sin, cos) = libm::sincos(theta);
        let along = self.sum(&x.scaled(cos), &y.scaled(sin));
        if along.value.range.low > 0.0 {
            let tangent = self.quotient(&self.sum(&y.scaled(cos), &x.scaled(-sin)), &along);
            let turn = self.unary(Unary::Atan, &tangent);
            let angle = self.sum(&turn, &Bound::constant(theta));
            let range = angle.value.range.within(half_plane(up));
            return Bound { value: Affine { range, ..angle.value }, ..angle };
        }
        let square = self.sum(&self.square(x), &self.square(y));
        self.function(&square, Affine::flat(half_plane(up)), f64::INFINITY)
    }

    fn select(&mut self, condition: Id, a: Id, b: Id) -> Bound {
        let (a, b) = (self.bounds[a], self.bounds[b]);
        if let Some(holds) = self.decided(condition) {
            return Bound { switches: false, ..if holds { a } else { b } };
        }
        let jump = self.difference(&a, &b).value.range.size();
        Bound::smooth(Affine::flat(a.value.range.hull(b.value.range)))
            .roughened(jump, self.bounds[condition].cause)
            .roughened(a.rough, a.cause)
            .roughened(b.rough, b.cause)
    }
}

/// The angles of points with these heights, none of which is across the cut from another.
fn half_plane(up: Interval) -> Interval {
    match up {
        Interval { low, .. } if low >= 0.0 => Interval::between(0.0, PI),
        Interval { high, .. } if high <= 0.0 => Interval::between(-PI, 0.0),
        _ => Interval::between(-FRAC_PI_2, FRAC_PI_2),
    }
}
