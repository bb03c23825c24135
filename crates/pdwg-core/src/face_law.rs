//! The face unknowns λ_b, q_b and s_b in terms of the cell unknowns on either side.
//!
//! Traces of cell polynomials lie in the facet's own space, so each face equation holds point by point, and
//! one law serves every order. Its result is how far the cell's values lie from the face's.

use pdwg_mesh::Vec3;

use crate::medium::Compliance;

/// The unknowns of one polynomial of one cell, in the order u, λ, q, s.
pub(crate) type Row = [f64; 8];

/// Where each unknown stands in a [`Row`].
pub(crate) mod slot {
    pub const U: usize = 0;
    pub const LAMBDA: usize = 3;
    pub const Q: usize = 4;
    pub const S: usize = 7;
}

#[inline(always)]
pub(crate) fn vector_at(row: &Row, slot: usize) -> Vec3 {
    Vec3::new(row[slot], row[slot + 1], row[slot + 2])
}

/// The cell unknowns, or one coefficient of them, with d for the projection of εu.
#[derive(Clone, Copy, Default)]
pub(crate) struct State {
    pub u: Vec3,
    pub d: Vec3,
    pub lambda: f64,
    pub q: Vec3,
    pub s: f64,
}

impl State {
    #[inline(always)]
    pub fn new(row: &Row, d: Vec3) -> Self {
        Self {
            u: vector_at(row, slot::U),
            d,
            lambda: row[slot::LAMBDA],
            q: vector_at(row, slot::Q),
            s: row[slot::S],
        }
    }

    #[inline(always)]
    pub fn row(&self) -> Row {
        [self.u.x, self.u.y, self.u.z, self.lambda, self.q.x, self.q.y, self.q.z, self.s]
    }

    #[inline(always)]
    pub fn add_scaled(&mut self, factor: f64, other: &Self) {
        self.u += other.u * factor;
        self.d += other.d * factor;
        self.lambda += other.lambda * factor;
        self.q += other.q * factor;
        self.s += other.s * factor;
    }

    #[inline(always)]
    pub fn combination(factors: &[f64], states: &[Self]) -> Self {
        let mut sum = Self::default();
        for (&factor, state) in factors.iter().zip(states) {
            sum.add_scaled(factor, state);
        }
        sum
    }
}

/// λ₀ − λ_b, the tangential part of q₀ − q_b, and s₀ − s_b.
#[derive(Clone, Copy)]
pub(crate) struct Deviation {
    pub lambda: f64,
    pub q: Vec3,
    pub s: f64,
}

/// The part of a jump that falls to one cell, for each of λ, q and s.
///
/// It is 1 where the face value is given, and 0 where the face value is free and the flux is given.
#[derive(Clone, Copy)]
pub(crate) struct Share {
    pub lambda: f64,
    pub q: f64,
    pub s: f64,
}

/// The law on one side of one facet.
#[derive(Clone, Copy)]
pub(crate) struct FaceLaw {
    pub compliance: Compliance,
    pub own: Share,
    /// 1 − `own`, kept apart because either can be tiny across a strong contrast.
    pub rest: Share,
}

const TANGENTIAL: Share = Share { lambda: 1.0, q: 0.0, s: 0.0 };
const NORMAL: Share = Share { lambda: 0.0, q: 1.0, s: 1.0 };

impl FaceLaw {
    #[inline(always)]
    pub fn interior(compliance: Compliance, beyond: Compliance) -> Self {
        let share = |a: Compliance, b: Compliance| Share {
            lambda: a.lambda / (a.lambda + b.lambda),
            q: a.q / (a.q + b.q),
            s: a.s / (a.s + b.s),
        };
        Self { compliance, own: share(compliance, beyond), rest: share(beyond, compliance) }
    }

    /// Where u×n is given: λ_b is set, and q_b and s_b are free.
    #[inline(always)]
    pub fn tangential(compliance: Compliance) -> Self {
        Self { compliance, own: TANGENTIAL, rest: NORMAL }
    }

    /// Where εu·n is given: λ_b is free, and q_b and s_b are set.
    #[inline(always)]
    pub fn normal(compliance: Compliance) -> Self {
        Self { compliance, own: NORMAL, rest: TANGENTIAL }
    }

    /// Solves the face equations, given the cell's trace less the trace or the data beyond.
    #[inline(always)]
    pub fn deviation(&self, n: Vec3, jump: &State) -> Deviation {
        let Self { compliance, own, rest } = self;
        Deviation {
            lambda: own.lambda * jump.lambda + rest.lambda * compliance.lambda * jump.d.dot(&n),
            q: (own.q * n.cross(&jump.q) + rest.q * compliance.q * jump.u).cross(&n),
            s: own.s * jump.s - rest.s * compliance.s * jump.q.dot(&n),
        }
    }

    /// What a unit of area adds to the equation of each cell unknown. The part `d` is yet to be multiplied
    /// by ε and added to that of u.
    #[inline(always)]
    pub fn response(&self, n: Vec3, deviation: &Deviation) -> State {
        State {
            u: deviation.q.cross(&n),
            d: -deviation.lambda * n,
            lambda: deviation.lambda / self.compliance.lambda,
            q: deviation.q / self.compliance.q - deviation.s * n,
            s: -deviation.s / self.compliance.s,
        }
    }

    /// The stabilisers s₁ + s₂ on a unit of area.
    #[inline(always)]
    pub fn energy(&self, deviation: &Deviation) -> f64 {
        deviation.lambda.powi(2) / self.compliance.lambda
            + deviation.q.norm_squared() / self.compliance.q
            + deviation.s.powi(2) / self.compliance.s
    }
}
