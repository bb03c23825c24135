//! Recognises expressions that are zero by algebra alone, such as the curl of a gradient.
//!
//! The expression is evaluated at one pseudo-random point in the integers modulo a 64-bit prime,
//! with every function but + − × ÷ standing for a further unknown. The arithmetic is exact, so a
//! rational function that is not zero passes for zero with a chance near its degree / 2⁶⁴ (the
//! Schwartz–Zippel lemma). Sampling in floating point would instead miss a narrow peak.

use std::hash::{DefaultHasher, Hash, Hasher};

use crate::graph::{Graph, Id, Node};
use crate::operation::{Binary, Unary};

const PRIME: u64 = u64::MAX - 58;

pub(crate) fn vanishes(graph: &Graph, root: Id) -> bool {
    let mut at = vec![0; root + 1];
    for id in graph.support(&[root]) {
        at[id] = match graph.nodes()[id] {
            Node::Constant(bits) if !f64::from_bits(bits).is_finite() => return false,
            Node::Constant(bits) => residue(f64::from_bits(bits)),
            Node::Coordinate(axis) => unknown(axis),
            Node::Unary(Unary::Neg, a) => sub(0, at[a]),
            Node::Unary(f, a) => unknown((f, at[a])),
            Node::Binary(Binary::Add, a, b) => add(at[a], at[b]),
            Node::Binary(Binary::Sub, a, b) => sub(at[a], at[b]),
            Node::Binary(Binary::Mul | Binary::Chain, a, b) => mul(at[a], at[b]),
            Node::Binary(Binary::Div, _, b) if at[b] == 0 => return false,
            Node::Binary(Binary::Div, a, b) => mul(at[a], power(at[b], PRIME - 2)),
            Node::Binary(f, a, b) => unknown((f, at[a], at[b])),
            Node::Select(c, a, b) => add(at[b], mul(unknown(("select", at[c])), sub(at[a], at[b]))),
        };
    }
    at[root] == 0
}

/// A finite number is m·2ᵉ with whole m and e, and 2 is invertible.
fn residue(value: f64) -> u64 {
    let (fraction, exponent) = libm::frexp(value.abs());
    let (m, e) = (libm::ldexp(fraction, 53) as u64, exponent - 53);
    let base = if e < 0 { PRIME.div_ceil(2) } else { 2 };
    let size = mul(m, power(base, e.unsigned_abs().into()));
    if value < 0.0 { sub(0, size) } else { size }
}

fn unknown(key: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    key.hash(&mut hasher);
    hasher.finish() % PRIME
}

fn add(a: u64, b: u64) -> u64 {
    ((u128::from(a) + u128::from(b)) % u128::from(PRIME)) as u64
}

fn sub(a: u64, b: u64) -> u64 {
    add(a, PRIME - b)
}

fn mul(a: u64, b: u64) -> u64 {
    (u128::from(a) * u128::from(b) % u128::from(PRIME)) as u64
}

fn power(base: u64, exponent: u64) -> u64 {
    (0..u64::BITS - exponent.leading_zeros()).rev().fold(1, |result, bit| {
        let square = mul(result, result);
        if exponent >> bit & 1 == 1 { mul(square, base) } else { square }
    })
}
