//! The public face of an expression graph.

use std::sync::Arc;

use crate::bounds::Survey;
use crate::expression::Expression;
use crate::graph::{Derivative, Graph, Id, Operator};
use crate::sheet::{self, Domain, Sheet};

/// A function of x, y and z with any number of components. Cloning is cheap.
///
/// A scalar has one component, a vector three, and a matrix nine, row by row. Components share
/// their common subexpressions, so [`stack`](Self::stack) formulas that are wanted at the same points.
#[derive(Clone, Debug)]
pub struct Formula {
    values: Arc<Expression>,
    /// The derivatives that went into it, each with its operand.
    derivatives: Vec<(Operator, Arc<Expression>)>,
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
        self.values.outputs.len()
    }

    /// The components, if none depends on the point.
    pub fn as_constant(&self) -> Option<Vec<f64>> {
        self.values.outputs.iter().map(|&output| self.values.nodes[output].value()).collect()
    }

    /// Whether every component is known to be zero everywhere.
    pub fn is_zero(&self) -> bool {
        self.values.outputs.iter().all(|&output| self.values.nodes[output].value() == Some(0.0))
    }

    /// The derivative of each component along x, y or z, for `axis` 0, 1 or 2.
    pub fn derivative(&self, axis: usize) -> Self {
        Self::build(|graph| self.copy_into(graph).into_iter().map(|id| graph.derivative(id, axis)).collect())
    }

    /// The derivatives along x, y and z of each component in turn.
    pub fn grad(&self) -> Self {
        self.differentiated(Operator::Grad)
    }

    /// The divergence.
    ///
    /// # Panics
    /// Unless the formula has three components.
    pub fn div(&self) -> Self {
        self.differentiated(Operator::Div)
    }

    /// The curl.
    ///
    /// # Panics
    /// Unless the formula has three components.
    pub fn curl(&self) -> Self {
        self.differentiated(Operator::Curl)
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
        self.values.at(point)
    }

    /// Calls `store(index of the point, component, value)` once for each point and component.
    ///
    /// A value depends on its own point alone, not on the others in the batch. It is NaN or
    /// infinite where the formula is undefined.
    pub fn evaluate(&self, points: impl IntoIterator<Item = [f64; 3]>, store: impl FnMut(usize, usize, f64)) {
        self.values.tape().run(points.into_iter(), store);
    }

    /// Bounds on the formula over the convex hull of some points.
    pub fn survey(&self, corners: &[[f64; 3]]) -> Survey {
        self.values.survey(corners)
    }

    /// A quick test that the formula is smooth over such a hull, on a scale that goes into it `across` times. That
    /// number counts up to 3, so that no peak or pole fits in unseen.
    pub fn is_smooth(&self, corners: &[[f64; 3]], across: f64) -> bool {
        self.values.is_smooth(corners, across.clamp(1.0, 3.0))
    }

    /// The sheets that the `grad`, `div` and `curl` in this formula leave out of a domain, where what they
    /// differentiate jumps. It stops at the first jump of each.
    pub fn sheets(&self, domain: &dyn Domain) -> Vec<Sheet> {
        self.derivatives
            .iter()
            .flat_map(|(operator, operand)| sheet::find(*operator, operand, domain))
            .collect()
    }

    /// The same values, with no record of the derivatives that gave them.
    pub fn without_sheets(&self) -> Self {
        Self { values: self.values.clone(), derivatives: Vec::new() }
    }

    fn differentiated(&self, operator: Operator) -> Self {
        Self::build(|graph| {
            let operand = self.copy_into(graph);
            graph.apply(operator, &operand)
        })
    }

    fn build(outputs: impl FnOnce(&mut Graph) -> Vec<Id>) -> Self {
        let mut graph = Graph::default();
        let outputs = outputs(&mut graph);
        Self::extract(&graph, &outputs)
    }

    /// The part of `graph` that `outputs` need.
    pub(crate) fn extract(graph: &Graph, outputs: &[Id]) -> Self {
        let extract = |outputs: &[Id]| Arc::new(Expression::extract(graph, outputs));
        let derivatives = graph.derivatives.iter().map(|taken| (taken.operator, extract(&taken.operand)));
        let derivatives = derivatives.filter(|(_, operand)| sheet::may_jump(operand)).collect();
        Self { values: extract(outputs), derivatives }
    }

    pub(crate) fn copy_into(&self, graph: &mut Graph) -> Vec<Id> {
        for (operator, operand) in &self.derivatives {
            let operand = operand.copy_into(graph);
            graph.remember(Derivative { operator: *operator, operand });
        }
        self.values.copy_into(graph)
    }

    fn copy_vector_into(&self, graph: &mut Graph) -> [Id; 3] {
        self.copy_into(graph).try_into().expect("a vector has three components")
    }
}
