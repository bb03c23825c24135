//! The functions that a formula may call.

use super::value::Value::{self, Scalar, Vector};
use super::value::conditional;
use crate::graph::{Graph, Id, Operator};
use crate::operation::{Binary, Unary};

#[derive(Clone, Copy)]
pub(crate) enum Function {
    Unary(Unary),
    Binary(Binary),
    Ceil,
    Mod,
    Min,
    Max,
    Hypot,
    If,
    Grad,
    Div,
    Curl,
    Dot,
    Cross,
    Norm,
}

/// Each function under its names, the usual one first.
const FUNCTIONS: &[(&[&str], Function)] = &[
    (&["sin"], Function::Unary(Unary::Sin)),
    (&["cos"], Function::Unary(Unary::Cos)),
    (&["tan"], Function::Unary(Unary::Tan)),
    (&["asin", "arcsin"], Function::Unary(Unary::Asin)),
    (&["acos", "arccos"], Function::Unary(Unary::Acos)),
    (&["atan", "arctan"], Function::Unary(Unary::Atan)),
    (&["atan2", "arctan2"], Function::Binary(Binary::Atan2)),
    (&["sinh"], Function::Unary(Unary::Sinh)),
    (&["cosh"], Function::Unary(Unary::Cosh)),
    (&["tanh"], Function::Unary(Unary::Tanh)),
    (&["asinh", "arcsinh"], Function::Unary(Unary::Asinh)),
    (&["acosh", "arccosh"], Function::Unary(Unary::Acosh)),
    (&["atanh", "arctanh"], Function::Unary(Unary::Atanh)),
    (&["exp"], Function::Unary(Unary::Exp)),
    (&["log", "ln"], Function::Unary(Unary::Log)),
    (&["log2"], Function::Unary(Unary::Log2)),
    (&["log10"], Function::Unary(Unary::Log10)),
    (&["sqrt"], Function::Unary(Unary::Sqrt)),
    (&["cbrt"], Function::Unary(Unary::Cbrt)),
    (&["pow"], Function::Binary(Binary::Pow)),
    (&["hypot"], Function::Hypot),
    (&["erf"], Function::Unary(Unary::Erf)),
    (&["abs", "fabs"], Function::Unary(Unary::Abs)),
    (&["sign", "sgn"], Function::Unary(Unary::Sign)),
    (&["floor"], Function::Unary(Unary::Floor)),
    (&["ceil"], Function::Ceil),
    (&["mod"], Function::Mod),
    (&["min"], Function::Min),
    (&["max"], Function::Max),
    (&["if", "where"], Function::If),
    (&["grad"], Function::Grad),
    (&["div"], Function::Div),
    (&["curl", "rot"], Function::Curl),
    (&["dot"], Function::Dot),
    (&["cross"], Function::Cross),
    (&["norm"], Function::Norm),
];

impl Function {
    pub(crate) fn named(name: &str) -> Option<Self> {
        let matches = |names: &[&str]| names.iter().any(|known| name.eq_ignore_ascii_case(known));
        FUNCTIONS.iter().find(|(names, _)| matches(names)).map(|&(_, function)| function)
    }

    pub(crate) fn names() -> Vec<&'static str> {
        FUNCTIONS.iter().map(|(names, _)| names[0]).collect()
    }

    /// The arguments that it takes, in words.
    pub(crate) fn signature(self) -> &'static str {
        match self {
            Self::Unary(_) | Self::Ceil | Self::Grad => "one scalar",
            Self::Binary(_) | Self::Mod => "two scalars",
            Self::Min | Self::Max | Self::Hypot => "two or more scalars",
            Self::If => "a condition, then two scalars or two vectors",
            Self::Div | Self::Curl | Self::Norm => "one vector, such as [y, -x, 0]",
            Self::Dot | Self::Cross => "two vectors",
        }
    }

    /// The result, or `None` if the arguments do not fit the signature.
    pub(crate) fn call(self, graph: &mut Graph, arguments: &[Value]) -> Option<Value> {
        Some(match (self, arguments) {
            (Self::Unary(f), &[Scalar(a)]) => Scalar(graph.unary(f, a)),
            (Self::Binary(f), &[Scalar(a), Scalar(b)]) => Scalar(graph.binary(f, a, b)),
            (Self::Ceil, &[Scalar(a)]) => {
                let opposite = graph.neg(a);
                let floor = graph.unary(Unary::Floor, opposite);
                Scalar(graph.neg(floor))
            }
            (Self::Mod, &[Scalar(a), Scalar(period)]) => {
                let ratio = graph.div(a, period);
                let turns = graph.unary(Unary::Floor, ratio);
                let whole = graph.mul(turns, period);
                Scalar(graph.sub(a, whole))
            }
            (Self::Min | Self::Max, [_, _, ..]) => {
                Scalar(scalars(arguments)?.into_iter().reduce(|a, b| {
                    let ascending = graph.binary(Binary::LessOrEqual, a, b);
                    let (first, second) = if matches!(self, Self::Min) { (a, b) } else { (b, a) };
                    graph.select(ascending, first, second)
                })?)
            }
            (Self::Hypot, [_, _, ..]) => length(graph, &scalars(arguments)?),
            (Self::If, &[condition, a, b]) => conditional(graph, condition, a, b).ok()?,
            (Self::Grad, &[Scalar(potential)]) => {
                Vector(graph.apply(Operator::Grad, &[potential]).try_into().ok()?)
            }
            (Self::Div, &[Vector(field)]) => Scalar(graph.apply(Operator::Div, &field)[0]),
            (Self::Curl, &[Vector(field)]) => Vector(graph.apply(Operator::Curl, &field).try_into().ok()?),
            (Self::Curl, &[Scalar(a), Scalar(b), Scalar(c)]) => self.call(graph, &[Vector([a, b, c])])?,
            (Self::Dot, [Vector(a), Vector(b)]) => Scalar(graph.dot(a, b)),
            (Self::Cross, [Vector(a), Vector(b)]) => Vector([(1, 2), (2, 0), (0, 1)].map(|(i, j)| {
                let (first, second) = (graph.mul(a[i], b[j]), graph.mul(a[j], b[i]));
                graph.sub(first, second)
            })),
            (Self::Norm, [Vector(a)]) => length(graph, a),
            _ => return None,
        })
    }
}

pub(crate) fn scalars(values: &[Value]) -> Option<Vec<Id>> {
    values.iter().map(|value| if let Scalar(id) = value { Some(*id) } else { None }).collect()
}

fn length(graph: &mut Graph, components: &[Id]) -> Value {
    let square = graph.dot(components, components);
    Scalar(graph.unary(Unary::Sqrt, square))
}
