//! The terms of Algorithm 4.1 that lie within a cell.
//!
//! With δ for a cell value less the face value, the weak operators are ∇_w λ = ∇λ₀ − lift(δλ n) and
//! ∇_w×q = ∇×q₀ − lift(n×δq). The lifts are the face law's, and the strong derivatives are here.

use pdwg_mesh::Vec3;

use super::number::Vector;
use super::state::State;

/// What the coefficient `x` of polynomial φⱼ adds to the equations of φᵢ, where `gradient` is ∫ φᵢ∇φⱼ.
///
/// These are B(v, r; φ, ψ) = (v, ε∇φ + ∇×ψ) + (ωψ, ∇r) and, integrated by parts, its transpose. The paper
/// has ω = 1.
#[inline(always)]
pub(crate) fn derivatives<V: Vector>(gradient: V, x: &State<V>) -> State<V> {
    State {
        u: gradient.cross(&x.q),
        d: gradient * x.lambda,
        lambda: -gradient.dot(&x.d),
        q: gradient.cross(&x.u),
        m: gradient * x.s,
        s: -gradient.dot(&x.m),
    }
}

/// What the equations of λ and q lack on a face with this area vector, if those within the cell are (u, ∇×ψ) and (d, ∇φ).
/// So they are in a curved cell, where only the same numbers on both sides of the diagonal keep K symmetric.
#[inline(always)]
pub(crate) fn own_fluxes<V: Vector>(area: V, u: V, d: V) -> (V::Number, V) {
    (-d.dot(&area), area.cross(&u))
}

/// What −`weight` × (∇s₀, ∇r₀) adds to the equation of s, where these are the two gradients along one polynomial.
///
/// The paper has no such term. It changes nothing in the exact solution, where s is zero, and makes s₂ a whole
/// Laplacian, without which the iterations grow on every mesh but tetrahedra of fair shape.
#[inline(always)]
pub(crate) fn stiffening_of_s<V: Vector>(of_test: V, weight: V::Number, of_s: V) -> V::Number {
    -weight * of_test.dot(&of_s)
}

/// (g, ψ₀) − (f, φ₀), given the integrals of f and g against one polynomial.
pub(crate) fn load(f: f64, g: Vec3) -> State {
    State { lambda: -f, q: g, ..State::default() }
}
