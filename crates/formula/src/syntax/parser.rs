//! A Pratt parser that builds the expression graph as it reads.

use std::collections::HashMap;

use super::functions::{Function, scalars};
use super::lexer::{Kind, Token};
use super::value::{self, Value};
use crate::error::suggest;
use crate::graph::Graph;
use crate::{Error, Formula, MAX_DEPTH, MAX_OPERATIONS};

/// Puts what a name stands for into a graph.
type LookUp<'a> = &'a dyn Fn(Token, &mut Graph) -> Result<Value, Error>;

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    None,
    Conditional,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Power,
}

impl Binding {
    fn of(kind: Kind) -> Self {
        match kind {
            Kind::Symbol("?" | "if") => Self::Conditional,
            Kind::Symbol("||") => Self::Or,
            Kind::Symbol("&&") => Self::And,
            Kind::Symbol("<" | ">" | "<=" | ">=" | "==" | "!=") => Self::Comparison,
            Kind::Symbol("+" | "-") => Self::Sum,
            Kind::Symbol("*" | "/") => Self::Product,
            Kind::Symbol("^") | Kind::Superscript(_) => Self::Power,
            _ => Self::None,
        }
    }
}

pub(crate) fn parse(look_up: LookUp, tokens: &[Token]) -> Result<Formula, Error> {
    if tokens[0].kind == Kind::End {
        return Err(Error::new(None, "the formula is empty"));
    }
    let mut parser = Parser { look_up, tokens, graph: Graph::default(), names: HashMap::new(), depth: 0 };
    let value = parser.expression(Binding::None)?;
    match parser.peek().kind {
        Kind::End => Ok(Formula::extract(&parser.graph, value.components())),
        Kind::Symbol(",") => Err(parser
            .unexpected("an operator")
            .with_help("write decimals with a point, as in 1.5, and a vector in brackets, as in [y, -x, 0]")),
        Kind::Symbol(bracket @ (")" | "]")) => {
            Err(Error::new(parser.peek().column, format!("unmatched `{bracket}`")))
        }
        _ => Err(parser.unexpected("an operator")),
    }
}

struct Parser<'a> {
    look_up: LookUp<'a>,
    /// What is left to read. The end token is never taken off.
    tokens: &'a [Token<'a>],
    graph: Graph,
    /// The names met so far, so that a definition is copied into the graph once.
    names: HashMap<&'a str, Value>,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> Token<'a> {
        self.tokens[0]
    }

    fn take(&mut self) -> Token<'a> {
        let token = self.peek();
        self.tokens = &self.tokens[usize::from(token.kind != Kind::End)..];
        token
    }

    fn accept(&mut self, symbol: &'static str) -> bool {
        let found = self.peek().kind == Kind::Symbol(symbol);
        if found {
            self.take();
        }
        found
    }

    fn unexpected(&self, expected: &str) -> Error {
        let Token { kind, text, column } = self.peek();
        let found = if kind == Kind::End { "the end of the formula".into() } else { format!("`{text}`") };
        let error = Error::new(column, format!("expected {expected}, but found {found}"));
        match kind {
            Kind::Number(_) | Kind::Name | Kind::Symbol("(") => {
                error.with_help("write * for a product, as in 2*x")
            }
            _ => error,
        }
    }

    /// Reads as far as operators bind more tightly than `outer`.
    fn expression(&mut self, outer: Binding) -> Result<Value, Error> {
        if self.depth > MAX_DEPTH {
            let message = format!("the formula is nested deeper than the limit of {MAX_DEPTH} levels");
            return Err(Error::new(self.peek().column, message).with_help("name its parts as definitions"));
        }
        self.depth += 1;
        let mut column = self.peek().column;
        let mut left = self.operand()?;
        loop {
            if self.graph.nodes().len() > MAX_OPERATIONS {
                let message = format!("the formula grows past the limit of {MAX_OPERATIONS} operations");
                return Err(Error::new(column, message));
            }
            if Binding::of(self.peek().kind) <= outer {
                self.depth -= 1;
                return Ok(left);
            }
            column = self.peek().column;
            left = self.operation(left)?;
        }
    }

    fn operation(&mut self, left: Value) -> Result<Value, Error> {
        let operator = self.take();
        match (operator.kind, Binding::of(operator.kind)) {
            (_, Binding::Conditional) => self.conditional(left, operator),
            (_, Binding::Comparison) => self.comparison(left, operator),
            (Kind::Superscript(exponent), _) => {
                let exponent = Value::Scalar(self.graph.constant(exponent));
                self.infix(operator, left, exponent)
            }
            (_, binding) => {
                // Powers group to the right.
                let right =
                    self.expression(if binding == Binding::Power { Binding::Product } else { binding })?;
                self.infix(operator, left, right)
            }
        }
    }

    fn infix(&mut self, operator: Token, a: Value, b: Value) -> Result<Value, Error> {
        let symbol = if let Kind::Symbol(symbol) = operator.kind { symbol } else { "^" };
        value::infix(&mut self.graph, symbol, a, b).map_err(|message| Error::new(operator.column, message))
    }

    /// `c ? a : b` or `a if c else b`.
    fn conditional(&mut self, first: Value, operator: Token) -> Result<Value, Error> {
        let question = operator.kind == Kind::Symbol("?");
        let second = self.expression(Binding::None)?;
        let separator = if question { ":" } else { "else" };
        if !self.accept(separator) {
            return Err(self.unexpected(&format!("`{separator}`")));
        }
        let otherwise = self.expression(Binding::None)?;
        let (condition, then) = if question { (first, second) } else { (second, first) };
        value::conditional(&mut self.graph, condition, then, otherwise)
            .map_err(|message| Error::new(operator.column, message))
    }

    /// a < b < c means a < b and b < c.
    fn comparison(&mut self, left: Value, operator: Token) -> Result<Value, Error> {
        let mut middle = self.expression(Binding::Comparison)?;
        let mut all = self.infix(operator, left, middle)?;
        while Binding::of(self.peek().kind) == Binding::Comparison {
            let operator = self.take();
            let right = self.expression(Binding::Comparison)?;
            let link = self.infix(operator, middle, right)?;
            all = self.infix(Token { kind: Kind::Symbol("&&"), ..operator }, all, link)?;
            middle = right;
        }
        Ok(all)
    }

    fn operand(&mut self) -> Result<Value, Error> {
        let before = self.tokens;
        let token = self.take();
        match token.kind {
            Kind::Number(value) => Ok(Value::Scalar(self.graph.constant(value))),
            Kind::Name | Kind::Symbol("if") if self.peek().kind == Kind::Symbol("(") => self.call(token),
            Kind::Name => self.name(token),
            Kind::Symbol("+") => self.expression(Binding::Product),
            Kind::Symbol("-") => Ok(self.expression(Binding::Product)?.map(|id| self.graph.neg(id))),
            Kind::Symbol("!") => match self.expression(Binding::And)? {
                Value::Scalar(id) => Ok(Value::Scalar(self.graph.not(id))),
                Value::Vector(_) => Err(Error::new(token.column, "a condition cannot be a vector")),
            },
            Kind::Symbol("(" | "[") => match self.list(token)?.as_slice() {
                &[inner] => Ok(inner),
                items => {
                    scalars(items).and_then(|ids| ids.try_into().ok()).map(Value::Vector).ok_or_else(|| {
                        Error::new(token.column, "a vector needs three scalar components")
                            .with_help("write it as [y, -x, 0], and decimals with a point")
                    })
                }
            },
            _ => {
                self.tokens = before;
                Err(self.unexpected("a number, a name or `(`"))
            }
        }
    }

    /// The items between `open`, which has been taken, and its closing bracket.
    fn list(&mut self, open: Token) -> Result<Vec<Value>, Error> {
        let close = if open.text == "(" { ")" } else { "]" };
        let mut items = vec![self.expression(Binding::None)?];
        while self.accept(",") {
            items.push(self.expression(Binding::None)?);
        }
        if self.accept(close) {
            Ok(items)
        } else if self.peek().kind == Kind::End {
            Err(Error::new(open.column, format!("unclosed `{}`", open.text)))
        } else {
            Err(self.unexpected(&format!("an operator or `{close}`")))
        }
    }

    fn call(&mut self, name: Token<'a>) -> Result<Value, Error> {
        let Token { text, column, .. } = name;
        let Some(function) = Function::named(text) else {
            return Err(match self.name(name) {
                Ok(_) => Error::new(column, format!("`{text}` is not a function"))
                    .with_help(format!("write {text}*(…) for a product")),
                Err(_) => Error::new(column, format!("unknown function `{text}`")).with_help(suggest(
                    text,
                    "functions",
                    &Function::names(),
                )),
            });
        };
        let open = self.take();
        let arguments = if self.accept(")") { Vec::new() } else { self.list(open)? };
        function.call(&mut self.graph, &arguments).ok_or_else(|| {
            Error::new(column, format!("wrong arguments for `{text}`"))
                .with_help(format!("it takes {}", function.signature()))
        })
    }

    fn name(&mut self, token: Token<'a>) -> Result<Value, Error> {
        if let Some(&value) = self.names.get(token.text) {
            return Ok(value);
        }
        let value = (self.look_up)(token, &mut self.graph)?;
        self.names.insert(token.text, value);
        Ok(value)
    }
}
