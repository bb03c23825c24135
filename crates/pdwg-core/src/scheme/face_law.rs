//! The face law: the face unknowns λ_b, q_b and s_b of Algorithm 4.1, in terms of the cells on either side.
//!
//! Each stabiliser is a spring of compliance h/ρ between a cell's trace and the face value. Testing the scheme
//! with φ_b, ψ_b and r_b says that three fluxes are the same from both sides, or are the boundary's data:
//!
//! ```text
//! εu·n − ρ₁/h (λ₀ − λ_b),    u×n − ρ₂/h (q₀ − q_b) tangentially,    ωq₀·n + ρ₃/h (s₀ − s_b).
//! ```
//!
//! Traces of cell polynomials lie in the facet's own space, so this holds point by point, and one law serves
//! every order.

use pdwg_mesh::Vec3;

use super::number::Vector;
use super::state::State;
use crate::Mat3;

/// One stabiliser on one side of a facet, in series with that on the other.
#[derive(Clone, Copy)]
pub(crate) struct Spring<N> {
    /// h/ρ on this side.
    pub compliance: N,
    /// That of both sides together.
    pub stiffness: N,
    /// The part of a jump in the flux that this side takes up.
    pub uptake: N,
}

impl<N> Spring<N> {
    #[inline(always)]
    pub fn map<T>(self, convert: impl Fn(N) -> T) -> Spring<T> {
        Spring {
            compliance: convert(self.compliance),
            stiffness: convert(self.stiffness),
            uptake: convert(self.uptake),
        }
    }
}

impl Spring<f64> {
    /// Between two cells.
    #[inline(always)]
    pub fn between(compliance: f64, beyond: f64) -> Self {
        let stiffness = 1.0 / (compliance + beyond);
        Self { compliance, stiffness, uptake: beyond * stiffness }
    }

    /// Where the face value is set.
    #[inline(always)]
    pub fn set(compliance: f64) -> Self {
        Self { compliance, stiffness: 1.0 / compliance, uptake: 0.0 }
    }

    /// Where the face value is free, and the flux is given.
    #[inline(always)]
    pub fn free(compliance: f64) -> Self {
        Self { compliance, stiffness: 0.0, uptake: 1.0 }
    }
}

impl Spring<Mat3> {
    /// The same for compliances in the plane of this normal. One of zero `beyond` sets the face value, and none frees it.
    pub fn in_plane(normal: Vec3, compliance: Mat3, beyond: Option<Mat3>) -> Self {
        let across = normal * normal.transpose();
        let Some(beyond) = beyond else {
            return Self { compliance, stiffness: Mat3::zeros(), uptake: Mat3::identity() - across };
        };
        let (sum, size) = (compliance + beyond, (compliance + beyond).trace());
        let stiffness = ((sum / size + across).try_inverse().unwrap_or(across) - across) / size;
        Self { compliance, stiffness, uptake: stiffness * beyond }
    }
}

/// ρ₁/h (λ₀ − λ_b), ρ₂/h n×(q₀ − q_b) and ρ₃/h (s₀ − s_b).
#[derive(Clone, Copy)]
pub(crate) struct Tension<V: Vector = Vec3> {
    pub lambda: V::Number,
    /// Only its tangential part counts.
    pub q: V,
    pub s: V::Number,
}

/// The law on one side of one facet. A `jump` is the cell's trace less the trace or the data beyond.
#[derive(Clone, Copy)]
pub(crate) struct FaceLaw<V: Vector = Vec3> {
    /// The unit normal that leaves the cell.
    pub normal: V,
    pub lambda: Spring<V::Number>,
    pub q: Spring<V::Number>,
    pub s: Spring<V::Number>,
    /// Beside a strongly anisotropic ε, tensors in the facet's plane take the place of the numbers in `q`.
    pub q_tensors: Option<Spring<V::Matrix>>,
}

/// A vector times one coefficient of the spring of q.
macro_rules! q_times {
    ($law:ident.$coefficient:ident, $vector:expr) => {
        match (&$law.q_tensors, $vector) {
            (None, vector) => vector * $law.q.$coefficient,
            (Some(tensors), vector) => vector.times(&tensors.$coefficient),
        }
    };
}

impl<V: Vector> FaceLaw<V> {
    /// The tension due to the jumps of λ, q and s themselves.
    #[inline(always)]
    pub fn stretch(&self, jump: &State<V>) -> Tension<V> {
        Tension {
            lambda: self.lambda.stiffness * jump.lambda,
            q: q_times!(self.stiffness, self.normal.cross(&jump.q)),
            s: self.s.stiffness * jump.s,
        }
    }

    /// Solves the face equations: that tension, and what makes up for the jumps of εu·n, u×n and ωq·n.
    #[inline(always)]
    pub fn tension(&self, jump: &State<V>) -> Tension<V> {
        let (n, stretch) = (&self.normal, self.stretch(jump));
        Tension {
            lambda: stretch.lambda + self.lambda.uptake * jump.d.dot(n),
            q: stretch.q + q_times!(self.uptake, jump.u),
            s: stretch.s - self.s.uptake * jump.m.dot(n),
        }
    }

    /// What a unit of area adds to the equation of each cell unknown: s₁, −s₂ and the weak operators' lifts.
    #[inline(always)]
    pub fn response(&self, tension: &Tension<V>) -> State<V> {
        let (n, on_q) = (self.normal, tension.q.cross(&self.normal));
        State {
            u: q_times!(self.compliance, on_q.cross(&n)),
            d: n * -(self.lambda.compliance * tension.lambda),
            lambda: tension.lambda,
            q: on_q,
            m: self.response_to_s(tension.s),
            s: -tension.s,
        }
    }

    /// The part m of that.
    #[inline(always)]
    pub fn response_to_s(&self, tension: V::Number) -> V {
        self.normal * -(self.s.compliance * tension)
    }
}

impl FaceLaw {
    /// The stabilisers s₁ + s₂ on a unit of area.
    #[inline(always)]
    pub fn energy(&self, tension: &Tension) -> f64 {
        let tangential = tension.q - self.normal * self.normal.dot(&tension.q);
        self.lambda.compliance * tension.lambda.powi(2)
            + q_times!(self.compliance, tangential).dot(&tangential)
            + self.s.compliance * tension.s.powi(2)
    }
}
