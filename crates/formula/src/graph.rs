//! Expressions as a graph in which equal subexpressions are one node.
//!
//! A node's arguments come before it, so every pass over a graph is a loop and none recurses.

use std::collections::HashMap;

use crate::operation::{Binary, Unary};

/// A node's position in its graph.
pub(crate) type Id = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    /// The bits of a number.
    Constant(u64),
    Coordinate(usize),
    Unary(Unary, Id),
    Binary(Binary, Id, Id),
    /// A condition, the value where it holds and the value elsewhere.
    Select(Id, Id, Id),
}

impl Node {
    pub(crate) fn arguments(self) -> impl Iterator<Item = Id> {
        let (arguments, count) = match self {
            Self::Constant(_) | Self::Coordinate(_) => ([0; 3], 0),
            Self::Unary(_, a) => ([a, 0, 0], 1),
            Self::Binary(_, a, b) => ([a, b, 0], 2),
            Self::Select(a, b, c) => ([a, b, c], 3),
        };
        arguments.into_iter().take(count)
    }

    pub(crate) fn renumbered(self, new: &[Id]) -> Self {
        match self {
            Self::Constant(_) | Self::Coordinate(_) => self,
            Self::Unary(f, a) => Self::Unary(f, new[a]),
            Self::Binary(f, a, b) => Self::Binary(f, new[a], new[b]),
            Self::Select(a, b, c) => Self::Select(new[a], new[b], new[c]),
        }
    }

    pub(crate) fn value(self) -> Option<f64> {
        match self {
            Self::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Grad,
    Div,
    Curl,
}

impl Operator {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Grad => "grad",
            Self::Div => "div",
            Self::Curl => "curl",
        }
    }
}

/// A derivative that has been taken. Its result keeps no trace of a jump in the operand, so this does.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Derivative {
    pub operator: Operator,
    pub operand: Vec<Id>,
}

/// A graph under construction. Its constructors fold constants and drop neutral elements.
#[derive(Default)]
pub(crate) struct Graph {
    nodes: Vec<Node>,
    ids: HashMap<Node, Id>,
    /// Those taken so far.
    pub derivatives: Vec<Derivative>,
}

impl Graph {
    pub(crate) fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// The nodes that `roots` depend on, themselves included, in order.
    pub(crate) fn support(&self, roots: &[Id]) -> Vec<Id> {
        let mut needed = vec![false; roots.iter().max().map_or(0, |last| last + 1)];
        roots.iter().for_each(|&root| needed[root] = true);
        for id in (0..needed.len()).rev() {
            if needed[id] {
                self.nodes[id].arguments().for_each(|argument| needed[argument] = true);
            }
        }
        (0..needed.len()).filter(|&id| needed[id]).collect()
    }

    pub(crate) fn insert(&mut self, node: Node) -> Id {
        let node = match node {
            Node::Binary(f, a, b) if f.commutes() && b < a => Node::Binary(f, b, a),
            _ => node,
        };
        *self.ids.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() - 1
        })
    }

    pub(crate) fn constant(&mut self, value: f64) -> Id {
        self.insert(Node::Constant((value + 0.0).to_bits()))
    }

    pub(crate) fn value(&self, id: Id) -> Option<f64> {
        self.nodes[id].value()
    }

    pub(crate) fn unary(&mut self, f: Unary, a: Id) -> Id {
        match (f, self.nodes[a]) {
            (_, Node::Constant(bits)) => self.constant(f.apply(f64::from_bits(bits))),
            (Unary::Neg, Node::Unary(Unary::Neg, inner)) => inner,
            // Written so, its kink is found like any other.
            (Unary::Sqrt, Node::Binary(Binary::Mul, b, c)) if b == c => self.unary(Unary::Abs, b),
            _ => self.insert(Node::Unary(f, a)),
        }
    }

    pub(crate) fn binary(&mut self, f: Binary, a: Id, b: Id) -> Id {
        use Binary::{Add, Chain, Div, Mul, Pow, Sub};
        match (f, self.value(a), self.value(b)) {
            (_, Some(a), Some(b)) => self.constant(f.apply(a, b)),
            (Add | Sub, _, Some(0.0)) | (Mul | Chain | Div, _, Some(1.0)) => a,
            (Add, Some(0.0), _) | (Mul | Chain, Some(1.0), _) => b,
            (Sub, Some(0.0), _) | (Mul | Chain, Some(-1.0), _) => self.neg(b),
            (Mul | Chain | Div, _, Some(-1.0)) => self.neg(a),
            (Mul | Chain | Div, Some(0.0), _) | (Mul | Chain, _, Some(0.0)) => self.constant(0.0),
            (Sub, ..) if a == b => self.constant(0.0),
            (Chain, Some(c), _) | (Chain, _, Some(c)) if c.is_finite() => self.mul(a, b),
            (Pow, _, Some(n)) if (2.0 * n).fract() == 0.0 && n.abs() <= 32.0 => self.small_power(a, n),
            _ => match (f, self.nodes[a], self.nodes[b]) {
                (Add, _, Node::Unary(Unary::Neg, b)) => self.sub(a, b),
                (Add, Node::Unary(Unary::Neg, a), _) => self.sub(b, a),
                (Sub, _, Node::Unary(Unary::Neg, b)) => self.add(a, b),
                _ => self.insert(Node::Binary(f, a, b)),
            },
        }
    }

    /// A whole or half-whole power, by products and a square root.
    fn small_power(&mut self, base: Id, n: f64) -> Id {
        if n < 0.0 {
            let power = self.small_power(base, -n);
            self.reciprocal(power)
        } else if n == 0.0 {
            self.constant(1.0)
        } else if n.fract() != 0.0 {
            let (whole, root) = (self.small_power(base, n.trunc()), self.unary(Unary::Sqrt, base));
            self.mul(whole, root)
        } else if n % 2.0 == 0.0 {
            let half = self.small_power(base, n / 2.0);
            self.mul(half, half)
        } else {
            let even = self.small_power(base, n - 1.0);
            self.mul(even, base)
        }
    }

    pub(crate) fn select(&mut self, condition: Id, then: Id, otherwise: Id) -> Id {
        match self.value(condition) {
            Some(c) if c.is_nan() => condition,
            Some(0.0) => otherwise,
            Some(_) => then,
            None if then == otherwise => then,
            None => self.insert(Node::Select(condition, then, otherwise)),
        }
    }

    pub(crate) fn neg(&mut self, a: Id) -> Id {
        self.unary(Unary::Neg, a)
    }

    pub(crate) fn add(&mut self, a: Id, b: Id) -> Id {
        self.binary(Binary::Add, a, b)
    }

    pub(crate) fn sub(&mut self, a: Id, b: Id) -> Id {
        self.binary(Binary::Sub, a, b)
    }

    pub(crate) fn mul(&mut self, a: Id, b: Id) -> Id {
        self.binary(Binary::Mul, a, b)
    }

    pub(crate) fn div(&mut self, a: Id, b: Id) -> Id {
        self.binary(Binary::Div, a, b)
    }

    pub(crate) fn reciprocal(&mut self, a: Id) -> Id {
        let one = self.constant(1.0);
        self.div(one, a)
    }

    /// 1 where `a` is zero and 0 elsewhere.
    pub(crate) fn not(&mut self, a: Id) -> Id {
        let zero = self.constant(0.0);
        self.binary(Binary::Equal, a, zero)
    }

    pub(crate) fn dot(&mut self, a: &[Id], b: &[Id]) -> Id {
        let zero = self.constant(0.0);
        a.iter().zip(b).fold(zero, |sum, (&a, &b)| {
            let product = self.mul(a, b);
            self.add(sum, product)
        })
    }
}
