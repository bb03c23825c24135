//! Scalars and vectors while a formula is read, and the operators between them.

use crate::graph::{Graph, Id};
use crate::operation::Binary;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Value {
    Scalar(Id),
    Vector([Id; 3]),
}

use Value::{Scalar, Vector};

impl Value {
    pub(crate) fn components(&self) -> &[Id] {
        match self {
            Scalar(id) => std::slice::from_ref(id),
            Vector(ids) => ids,
        }
    }

    pub(crate) fn map(self, mut f: impl FnMut(Id) -> Id) -> Self {
        match self {
            Scalar(id) => Scalar(f(id)),
            Vector(ids) => Vector(ids.map(f)),
        }
    }

    /// `f` on matching components, if the two values are of one kind.
    fn zip(self, other: Self, mut f: impl FnMut(Id, Id) -> Id) -> Option<Self> {
        match (self, other) {
            (Scalar(a), Scalar(b)) => Some(Scalar(f(a, b))),
            (Vector(a), Vector(b)) => Some(Vector([0, 1, 2].map(|i| f(a[i], b[i])))),
            _ => None,
        }
    }
}

/// `a symbol b`, or why it has no meaning.
pub(crate) fn infix(graph: &mut Graph, symbol: &str, a: Value, b: Value) -> Result<Value, String> {
    match (symbol, a, b) {
        ("+", ..) => a.zip(b, |a, b| graph.add(a, b)).ok_or("cannot add a scalar and a vector".into()),
        ("-", ..) => a.zip(b, |a, b| graph.sub(a, b)).ok_or("cannot subtract a scalar and a vector".into()),
        ("*", Scalar(factor), other) | ("*", other, Scalar(factor)) => {
            Ok(other.map(|id| graph.mul(factor, id)))
        }
        ("*", ..) => Err("a product of two vectors needs dot(a, b) or cross(a, b)".into()),
        ("/", _, Scalar(divisor)) => Ok(a.map(|id| graph.div(id, divisor))),
        ("/", ..) => Err("cannot divide by a vector".into()),
        (_, Scalar(a), Scalar(b)) => Ok(Scalar(scalar_infix(graph, symbol, a, b))),
        _ => Err(format!("`{symbol}` needs scalars, but is given a vector")),
    }
}

fn scalar_infix(graph: &mut Graph, symbol: &str, a: Id, b: Id) -> Id {
    match symbol {
        "^" => graph.binary(Binary::Pow, a, b),
        "<" => graph.binary(Binary::Less, a, b),
        ">" => graph.binary(Binary::Less, b, a),
        "<=" => graph.binary(Binary::LessOrEqual, a, b),
        ">=" => graph.binary(Binary::LessOrEqual, b, a),
        "==" => graph.binary(Binary::Equal, a, b),
        "!=" => {
            let equal = graph.binary(Binary::Equal, a, b);
            graph.not(equal)
        }
        // As selections, `and` and `or` ignore their right side where the left decides.
        _ => {
            let (no, yes) = (graph.constant(0.0), graph.constant(1.0));
            let b = graph.select(b, yes, no);
            if symbol == "&&" { graph.select(a, b, no) } else { graph.select(a, yes, b) }
        }
    }
}

pub(crate) fn conditional(graph: &mut Graph, condition: Value, a: Value, b: Value) -> Result<Value, String> {
    let Scalar(condition) = condition else {
        return Err("a condition cannot be a vector".into());
    };
    a.zip(b, |a, b| graph.select(condition, a, b))
        .ok_or("one branch of the conditional is a scalar and the other a vector".into())
}
