//! The public face of an expression graph.

use std::str::FromStr;
use std::sync::{Arc, OnceLock};

use crate::graph::{Graph, Id, Node};
use crate::tape::Tape;
use crate::{Error, Scope};

/// A function of x, y and z with any number of components. Cloning is cheap.
///
/// A scalar has one component, a vector three, and a matrix nine, row by row. Components share
/// their common subexpressions, so [`stack`](Self::stack) formulas that are wanted at the same points.
#[derive(Clone, Debug)]
pub struct Formula(Arc<Expression>);

#[derive(Debug)]
struct Expression {
    nodes: Vec<Node>,
    outputs: Vec<Id>,
    tape: OnceLock<Tape>,
}

impl Formula {
    /// The formula with these constant components.
    pub fn constant(values: &[f64]) -> Self {
        Self::build(|graph| values.iter().map(|&value| graph.constant(value)).collect())
    }

    /// The components of all `parts`, in order.
    pub fn stack<'a>(parts: impl IntoIterator<Item = &'a Self>) -> Self {
        Self::build(|graph| parts.into_iter().flat_map(|part| part.copy_into(graph)).collect())
    }

    /// The number of components.
    pub fn components(&self) -> usize {
        self.0.outputs.len()
    }

    /// The components, if none depends on the point.
    pub fn as_constant(&self) -> Option<Vec<f64>> {
        self.0.outputs.iter().map(|&output| self.0.nodes[output].value()).collect()
    }

    /// Whether every component is known to be zero everywhere.
    pub fn is_zero(&self) -> bool {
        self.0.outputs.iter().all(|&output| self.0.nodes[output].value() == Some(0.0))
    }

    /// The derivative of each component along x, y or z, for `axis` 0, 1 or 2.
    pub fn derivative(&self, axis: usize) -> Self {
        Self::build(|graph| self.copy_into(graph).into_iter().map(|id| graph.derivative(id, axis)).collect())
    }

    /// The derivatives along x, y and z of each component in turn.
    pub fn grad(&self) -> Self {
        Self::build(|graph| self.copy_into(graph).into_iter().flat_map(|id| graph.grad(id)).collect())
    }

    /// The divergence.
    ///
    /// # Panics
    /// Unless the formula has three components.
    pub fn div(&self) -> Self {
        Self::build(|graph| {
            let field = self.copy_vector_into(graph);
            vec![graph.divergence(field)]
        })
    }

    /// The curl.
    ///
    /// # Panics
    /// Unless the formula has three components.
    pub fn curl(&self) -> Self {
        Self::build(|graph| {
            let field = self.copy_vector_into(graph);
            graph.curl(field).to_vec()
        })
    }

    /// The product of this scalar, diagonal or matrix with `vector`.
    ///
    /// # Panics
    /// Unless this formula has one, three or nine components, and `vector` has three.
    pub fn times(&self, vector: &Self) -> Self {
        Self::build(|graph| {
            let vector = vector.copy_vector_into(graph);
            match self.copy_into(graph).as_slice() {
                &[scalar] => vector.map(|component| graph.mul(scalar, component)).to_vec(),
                &[a, b, c] => [a, b, c].into_iter().zip(vector).map(|(a, b)| graph.mul(a, b)).collect(),
                matrix => {
                    assert_eq!(matrix.len(), 9, "only a scalar, a diagonal or a matrix multiplies a vector");
                    matrix.chunks(3).map(|row| graph.dot(row, &vector)).collect()
                }
            }
        })
    }

    /// The components at one point. For many points, [`evaluate`](Self::evaluate) is far faster.
    pub fn at(&self, point: [f64; 3]) -> Vec<f64> {
        let mut values = Vec::new();
        self.evaluate([point], |_, _, value| values.push(value));
        values
    }

    /// Calls `store(index of the point, component, value)` once for each point and component.
    ///
    /// A value depends on its own point alone, not on the others in the batch. It is NaN or
    /// infinite where the formula is undefined.
    pub fn evaluate(&self, points: impl IntoIterator<Item = [f64; 3]>, store: impl FnMut(usize, usize, f64)) {
        let Expression { nodes, outputs, tape } = &*self.0;
        tape.get_or_init(|| Tape::new(nodes, outputs)).run(points.into_iter(), store);
    }

    fn build(outputs: impl FnOnce(&mut Graph) -> Vec<Id>) -> Self {
        let mut graph = Graph::default();
        let outputs = outputs(&mut graph);
        Self::extract(&graph, &outputs)
    }

    /// The part of `graph` that `outputs` need.
    pub(crate) fn extract(graph: &Graph, outputs: &[Id]) -> Self {
        let mut new = vec![0; graph.nodes().len()];
        let mut nodes = Vec::new();
        for id in graph.support(outputs) {
            new[id] = nodes.len();
            nodes.push(graph.nodes()[id].renumbered(&new));
        }
        let outputs = outputs.iter().map(|&output| new[output]).collect();
        Self(Arc::new(Expression { nodes, outputs, tape: OnceLock::new() }))
    }

    pub(crate) fn copy_into(&self, graph: &mut Graph) -> Vec<Id> {
        let mut new = Vec::with_capacity(self.0.nodes.len());
        for node in &self.0.nodes {
            new.push(graph.insert(node.renumbered(&new)));
        }
        self.0.outputs.iter().map(|&output| new[output]).collect()
    }

    fn copy_vector_into(&self, graph: &mut Graph) -> [Id; 3] {
        self.copy_into(graph).try_into().expect("a vector has three components")
    }
}

/// Parses a formula that uses no parameters or definitions.
impl FromStr for Formula {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Scope::default().parse(text)
    }
}
