//! Ranges of numbers, and what the elementary functions make of them. Rounding is ignored.

use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::ops::{Add, Mul, Neg, Sub};

use crate::operation::Unary;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Interval {
    pub low: f64,
    pub high: f64,
}

/// A product in which 0·∞ = 0.
pub(crate) fn product(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 { 0.0 } else { a * b }
}

impl Interval {
    pub const ALL: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };

    /// The numbers between two, or all if one is undefined.
    pub fn between(a: f64, b: f64) -> Self {
        if a <= b {
            Self { low: a, high: b }
        } else if b < a {
            Self { low: b, high: a }
        } else {
            Self::ALL
        }
    }

    pub fn point(value: f64) -> Self {
        Self::between(value, value)
    }

    pub fn is_point(self) -> bool {
        self.low == self.high
    }

    pub fn width(self) -> f64 {
        if self.is_point() { 0.0 } else { self.high - self.low }
    }

    pub fn middle(self) -> f64 {
        0.5 * (self.low + self.high)
    }

    /// The greatest absolute value.
    pub fn size(self) -> f64 {
        self.high.max(-self.low)
    }

    pub fn straddles(self, level: f64) -> bool {
        self.low < level && level < self.high
    }

    pub fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// The part within `limits`, or the nearest limit.
    pub fn within(self, limits: Self) -> Self {
        Self {
            low: self.low.max(limits.low).min(limits.high),
            high: self.high.min(limits.high).max(limits.low),
        }
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self::between(product(self.low, factor), product(self.high, factor))
    }

    pub fn shifted(self, step: f64) -> Self {
        Self::between(self.low + step, self.high + step)
    }

    pub fn abs(self) -> Self {
        Self { low: self.low.max(-self.high).max(0.0), high: self.size() }
    }

    pub fn square(self) -> Self {
        self.abs().through(|a| a * a)
    }

    /// The greatest absolute value over the least.
    pub fn ratio(self) -> f64 {
        let Self { low, high } = self.abs();
        if low == high { 1.0 } else { high / low.abs() }
    }

    pub fn reciprocal(self) -> Self {
        match self {
            Self { low, .. } if low >= 0.0 => self.through(|a| 1.0 / a.abs()),
            Self { high, .. } if high <= 0.0 => self.through(|a| -1.0 / a.abs()),
            _ => Self::ALL,
        }
    }

    /// The image under a monotone function.
    pub fn through(self, f: impl Fn(f64) -> f64) -> Self {
        Self::between(f(self.low), f(self.high))
    }

    /// The part on which `f` is defined.
    pub fn in_domain_of(self, f: Unary) -> Self {
        self.within(match f {
            Unary::Sqrt | Unary::Log | Unary::Log2 | Unary::Log10 => Self { low: 0.0, ..Self::ALL },
            Unary::Asin | Unary::Acos | Unary::Atanh => Self { low: -1.0, high: 1.0 },
            Unary::Acosh => Self { low: 1.0, ..Self::ALL },
            _ => Self::ALL,
        })
    }

    /// The values of `f`, where it has any.
    pub fn image(self, f: Unary) -> Self {
        let meets =
            |phase: f64, period: f64| ((self.low - phase) / period).ceil() * period + phase <= self.high;
        match f {
            Unary::Abs | Unary::Cosh => self.abs().through(|a| f.apply(a)),
            Unary::Tan if meets(FRAC_PI_2, PI) => Self::ALL,
            Unary::Sin | Unary::Cos => {
                let (crest, ends) =
                    (if f == Unary::Sin { FRAC_PI_2 } else { 0.0 }, self.through(|a| f.apply(a)));
                Self {
                    low: if meets(crest + PI, TAU) { -1.0 } else { ends.low.max(-1.0) },
                    high: if meets(crest, TAU) { 1.0 } else { ends.high.min(1.0) },
                }
            }
            _ => self.in_domain_of(f).through(|a| f.apply(a)),
        }
    }
}

impl Add for Interval {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::between(self.low + other.low, self.high + other.high)
    }
}

impl Neg for Interval {
    type Output = Self;

    fn neg(self) -> Self {
        Self { low: -self.high, high: -self.low }
    }
}

impl Sub for Interval {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        self.scaled(other.low).hull(self.scaled(other.high))
    }
}
