//! Exact derivatives. At a kink or a jump, the derivative is that of the branch taken.

use std::f64::consts::{FRAC_2_SQRT_PI, LN_2, LN_10};

use crate::graph::{Derivative, Graph, Id, Node, Operator};
use crate::identity;
use crate::operation::{Binary, Unary};

impl Graph {
    /// Takes a derivative for the user, and remembers it.
    pub(crate) fn apply(&mut self, operator: Operator, operand: &[Id]) -> Vec<Id> {
        self.remember(Derivative { operator, operand: operand.to_vec() });
        let vector = || operand.try_into().expect("a vector has three components");
        match operator {
            Operator::Grad => operand.iter().flat_map(|&id| self.grad(id)).collect(),
            Operator::Div => vec![self.divergence(vector())],
            Operator::Curl => self.curl(vector()).to_vec(),
        }
    }

    pub(crate) fn remember(&mut self, derivative: Derivative) {
        if !self.derivatives.contains(&derivative) {
            self.derivatives.push(derivative);
        }
    }

    pub(crate) fn grad(&mut self, potential: Id) -> [Id; 3] {
        [0, 1, 2].map(|axis| self.derivative(potential, axis))
    }

    fn curl(&mut self, field: [Id; 3]) -> [Id; 3] {
        [(1, 2), (2, 0), (0, 1)].map(|(i, j)| {
            let (a, b) = (self.derivative(field[j], i), self.derivative(field[i], j));
            let difference = self.sub(a, b);
            self.cancelled(difference)
        })
    }

    fn divergence(&mut self, field: [Id; 3]) -> Id {
        let [a, b, c] = [0, 1, 2].map(|axis| self.derivative(field[axis], axis));
        let sum = self.add(a, b);
        let sum = self.add(sum, c);
        self.cancelled(sum)
    }

    /// An exact zero in place of terms that cancel, which would otherwise leave rounding noise.
    fn cancelled(&mut self, id: Id) -> Id {
        if identity::vanishes(self, id) { self.constant(0.0) } else { id }
    }

    pub(crate) fn derivative(&mut self, root: Id, axis: usize) -> Id {
        let coordinate = self.insert(Node::Coordinate(axis));
        self.derivative_by(root, coordinate)
    }

    /// The derivative with respect to one node, as if that were free.
    pub(crate) fn derivative_by(&mut self, root: Id, variable: Id) -> Id {
        let zero = self.constant(0.0);
        let mut d = vec![zero; root + 1];
        for id in self.support(&[root]) {
            d[id] = match self.nodes()[id] {
                _ if id == variable => self.constant(1.0),
                node if node.arguments().all(|argument| d[argument] == zero) => zero,
                Node::Constant(_) | Node::Coordinate(_) => zero,
                Node::Unary(f, a) => {
                    let slope = self.slope(f, a, id);
                    self.chain(slope, d[a])
                }
                Node::Binary(f, a, b) => self.binary_derivative(f, id, [a, b], [d[a], d[b]]),
                Node::Select(condition, a, b) => self.select(condition, d[a], d[b]),
            };
        }
        d[root]
    }

    fn chain(&mut self, a: Id, b: Id) -> Id {
        self.binary(Binary::Chain, a, b)
    }

    /// f′(a), where `value` is f(a).
    fn slope(&mut self, f: Unary, a: Id, value: Id) -> Id {
        let one = self.constant(1.0);
        let square = self.mul(a, a);
        let (numerator, denominator) = match f {
            Unary::Neg => return self.constant(-1.0),
            Unary::Sign | Unary::Floor => return self.constant(0.0),
            Unary::Abs => return self.unary(Unary::Sign, a),
            Unary::Exp => return value,
            Unary::Sin => return self.unary(Unary::Cos, a),
            Unary::Cos => {
                let sin = self.unary(Unary::Sin, a);
                return self.neg(sin);
            }
            Unary::Sinh => return self.unary(Unary::Cosh, a),
            Unary::Cosh => return self.unary(Unary::Sinh, a),
            Unary::Tan | Unary::Tanh => {
                let square = self.mul(value, value);
                return if f == Unary::Tan { self.add(one, square) } else { self.sub(one, square) };
            }
            Unary::Erf => {
                let exponent = self.neg(square);
                let (height, bell) = (self.constant(FRAC_2_SQRT_PI), self.unary(Unary::Exp, exponent));
                return self.mul(height, bell);
            }
            Unary::Sqrt => (0.5, value),
            Unary::Cbrt => (1.0 / 3.0, self.mul(value, value)),
            Unary::Log => (1.0, a),
            Unary::Log2 => (1.0 / LN_2, a),
            Unary::Log10 => (1.0 / LN_10, a),
            Unary::Atan => (1.0, self.add(one, square)),
            Unary::Atanh => (1.0, self.sub(one, square)),
            Unary::Asin => (1.0, self.root_of(Binary::Sub, one, square)),
            Unary::Acos => (-1.0, self.root_of(Binary::Sub, one, square)),
            Unary::Asinh => (1.0, self.root_of(Binary::Add, square, one)),
            Unary::Acosh => (1.0, self.root_of(Binary::Sub, square, one)),
        };
        let numerator = self.constant(numerator);
        self.div(numerator, denominator)
    }

    fn root_of(&mut self, f: Binary, a: Id, b: Id) -> Id {
        let radicand = self.binary(f, a, b);
        self.unary(Unary::Sqrt, radicand)
    }

    /// The derivative of `value` = f(a, b).
    fn binary_derivative(&mut self, f: Binary, value: Id, [a, b]: [Id; 2], [da, db]: [Id; 2]) -> Id {
        match f {
            Binary::Add | Binary::Sub => self.binary(f, da, db),
            Binary::Mul | Binary::Chain => self.combine(Binary::Add, [b, da], [a, db]),
            Binary::Div => {
                let shift = self.chain(value, db);
                let numerator = self.sub(da, shift);
                self.div(numerator, b)
            }
            Binary::Pow => {
                let one = self.constant(1.0);
                let lower = self.sub(b, one);
                let power = self.binary(Binary::Pow, a, lower);
                let log = self.unary(Unary::Log, a);
                let (by_base, by_exponent) = (self.chain(b, power), self.chain(value, log));
                self.combine(Binary::Add, [by_base, da], [by_exponent, db])
            }
            Binary::Atan2 => {
                let numerator = self.combine(Binary::Sub, [b, da], [a, db]);
                let square = self.dot(&[a, b], &[a, b]);
                let scale = self.reciprocal(square);
                self.chain(scale, numerator)
            }
            Binary::Less | Binary::LessOrEqual | Binary::Equal => self.constant(0.0),
        }
    }

    /// ab ± cd.
    fn combine(&mut self, sign: Binary, [a, b]: [Id; 2], [c, d]: [Id; 2]) -> Id {
        let (first, second) = (self.chain(a, b), self.chain(c, d));
        self.binary(sign, first, second)
    }
}
