//! A finished graph with its outputs, which can be evaluated and bounded.

use std::sync::OnceLock;

use crate::bounds::{Enclosure, Hull, Point, Survey, axes_of_nodes, sloped_nodes};
use crate::graph::{Graph, Id, Node};
use crate::tape::Tape;

#[derive(Debug)]
pub(crate) struct Expression {
    pub nodes: Vec<Node>,
    pub outputs: Vec<Id>,
    tape: OnceLock<Tape>,
    sloped: OnceLock<Vec<bool>>,
    axes: OnceLock<Vec<[bool; 3]>>,
}

impl Expression {
    /// The part of `graph` that `outputs` need.
    pub fn extract(graph: &Graph, outputs: &[Id]) -> Self {
        let mut new = vec![0; graph.nodes().len()];
        let mut nodes = Vec::new();
        for id in graph.support(outputs) {
            new[id] = nodes.len();
            nodes.push(graph.nodes()[id].renumbered(&new));
        }
        let outputs = outputs.iter().map(|&output| new[output]).collect();
        Self { nodes, outputs, tape: OnceLock::new(), sloped: OnceLock::new(), axes: OnceLock::new() }
    }

    /// Where each node is in `graph`, once they have all been put there.
    pub fn copy_nodes_into(&self, graph: &mut Graph) -> Vec<Id> {
        let mut new = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            new.push(graph.insert(node.renumbered(&new)));
        }
        new
    }

    /// Where the outputs are in `graph`, once they have been put there.
    pub fn copy_into(&self, graph: &mut Graph) -> Vec<Id> {
        let new = self.copy_nodes_into(graph);
        self.outputs.iter().map(|&output| new[output]).collect()
    }

    pub fn tape(&self) -> &Tape {
        self.tape.get_or_init(|| Tape::new(&self.nodes, &self.outputs))
    }

    pub fn at(&self, point: Point) -> Vec<f64> {
        let mut values = Vec::with_capacity(self.outputs.len());
        self.tape().run([point].into_iter(), |_, _, value| values.push(value));
        values
    }

    /// Whether it depends on x, y and z.
    pub fn axes(&self) -> [bool; 3] {
        [0, 1, 2].map(|axis| self.nodes.contains(&Node::Coordinate(axis)))
    }

    pub fn enclose<'a>(&self, corners: &'a [Point]) -> Enclosure<'a> {
        Enclosure::new(&self.nodes, self.sloped.get_or_init(|| sloped_nodes(&self.nodes)), Hull::new(corners))
    }

    pub fn is_smooth(&self, corners: &[Point], across: f64) -> bool {
        Enclosure::is_smooth(
            &self.nodes,
            self.sloped.get_or_init(|| sloped_nodes(&self.nodes)),
            Hull::new(corners),
            across,
        )
    }

    pub fn survey(&self, corners: &[Point]) -> Survey {
        let enclosure = self.enclose(corners);
        let cancels = |output: Id| {
            let at_centre = self.enclose(&[enclosure.hull.centre]).bounds[output];
            at_centre.value.range.size() < 1e-9 * at_centre.terms
        };
        Survey::new(&enclosure, &self.outputs, self.axes.get_or_init(|| axes_of_nodes(&self.nodes)), &cancels)
    }
}
