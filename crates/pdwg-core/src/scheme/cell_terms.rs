//! The terms of Algorithm 4.1 that lie within a cell.
//!
//! With δ for a cell value less the face value, the weak operators are ∇_w λ = ∇λ₀ − lift(δλ n) and
//! ∇_w×q = ∇×q₀ − lift(n×δq). The lifts are the face law's, and the strong derivatives are here.

use pdwg_mesh::Vec3;

use super::number::Vector;
use super::state::State;

/// What the coefficient `x` of polynomial φⱼ adds to the equations of φᵢ, where `gradient` is ∫ φᵢ∇φⱼ.
///
/// These are B(v, r; φ, ψ) = (v, ε∇φ + ∇×ψ) + (ψ, ∇r) and, integrated by parts, its transpose.
#[inline(always)]
pub(crate) fn derivatives<V: Vector>(gradient: V, x: &State<V>) -> State<V> {
    State {
        u: gradient.cross(&x.q),
        d: gradient * x.lambda,
        lambda: -gradient.dot(&x.d),
        q: gradient.cross(&x.u) + gradient * x.s,
        s: -gradient.dot(&x.q),
    }
}

/// (g, ψ₀) − (f, φ₀), given the integrals of f and g against one polynomial.
pub(crate) fn load(f: f64, g: Vec3) -> State {
    State { lambda: -f, q: g, ..State::default() }
}
