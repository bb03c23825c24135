//! Orders of elimination that keep the fill small.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use nalgebra_sparse::pattern::SparsityPattern;

use super::tree::{Graph, Nodes, Tree};
use crate::outcome::SolveError;

/// Up to this many nodes, minimum degree is as good as dissection, and far quicker to find.
const FEW_NODES: usize = 200;

/// An order of the nodes of a graph, which are blocks of unknowns.
pub struct Ordering {
    pub(super) nodes: Vec<u32>,
}

impl Ordering {
    /// Orders the nodes of a symmetric graph.
    pub fn nested_dissection(graph: &SparsityPattern) -> Result<Self, SolveError> {
        Self::dissection(graph.major_dim(), &|node, found| append_neighbours(graph, node, found))
    }

    /// The entries of the factor of `graph` itself, on and below the diagonal. With dense blocks of size b
    /// there are about b² times as many.
    pub fn fill(&self, graph: &SparsityPattern) -> Result<usize, SolveError> {
        self.fill_of(&|node, found| append_neighbours(graph, node, found))
    }

    pub(super) fn fill_of(&self, neighbours: Graph) -> Result<usize, SolveError> {
        let nodes = self.nodes.len();
        let tree = Tree::new(Nodes::uniform(nodes, 1), neighbours, &self.nodes);
        tree.below.iter().try_fold(nodes, |sum, &below| sum.checked_add(below)).ok_or(SolveError::OutOfMemory)
    }

    pub(super) fn dissection(count: usize, neighbours: Graph) -> Result<Self, SolveError> {
        let narrow = |number: usize| i32::try_from(number).map_err(|_| SolveError::OutOfMemory);
        narrow(count)?;
        let (mut offsets, mut indices, mut listed) = (vec![0], Vec::new(), Vec::new());
        for node in 0..count {
            neighbours(node, &mut listed);
            listed.sort_unstable();
            listed.dedup();
            indices.try_reserve(listed.len()).map_err(|_| SolveError::OutOfMemory)?;
            indices.extend(listed.drain(..).map(u32::cast_signed));
            offsets.push(narrow(indices.len())?);
        }
        let order = feral_metis::CscPattern::new(count, &offsets, &indices)
            .and_then(|pattern| feral_metis::metis_order(&pattern).ok())
            .ok_or(SolveError::Breakdown("ordering"))?;
        Ok(Self { nodes: order.into_iter().map(i32::cast_unsigned).collect() })
    }

    /// Takes the nodes of least degree first, which leaves chains and trees without fill. If many nodes are
    /// left when all have three neighbours or more, it dissects those.
    pub(super) fn least_degree_first(neighbours: &[Vec<u32>]) -> Result<Self, SolveError> {
        let count = neighbours.len();
        let mut graph = neighbours.to_vec();
        (0..).zip(&mut graph).for_each(|(node, list)| tidy(list, [node; 2]));
        let mut queue: BinaryHeap<_> =
            (0..).zip(&graph).map(|(node, list)| Reverse((list.len(), node))).collect();
        let (mut nodes, mut is_left) = (Vec::with_capacity(count), vec![true; count]);
        while let Some(Reverse((degree, node))) = queue.pop() {
            if !is_left[node as usize] || degree != graph[node as usize].len() {
                continue;
            }
            if degree > 2 && count - nodes.len() > FEW_NODES {
                nodes.extend(dissect_rest(&graph, &is_left)?);
                break;
            }
            nodes.push(node);
            is_left[node as usize] = false;
            let clique = std::mem::take(&mut graph[node as usize]);
            for &neighbour in &clique {
                let list = &mut graph[neighbour as usize];
                list.extend_from_slice(&clique);
                tidy(list, [node, neighbour]);
                queue.push(Reverse((list.len(), neighbour)));
            }
        }
        Ok(Self { nodes })
    }
}

fn append_neighbours(graph: &SparsityPattern, node: usize, found: &mut Vec<u32>) {
    found.extend(graph.lane(node).iter().map(|&neighbour| neighbour as u32));
}

fn tidy(list: &mut Vec<u32>, unwanted: [u32; 2]) {
    list.retain(|node| !unwanted.contains(node));
    list.sort_unstable();
    list.dedup();
}

fn dissect_rest(graph: &[Vec<u32>], is_left: &[bool]) -> Result<Vec<u32>, SolveError> {
    let rest: Vec<u32> = (0..graph.len() as u32).filter(|&node| is_left[node as usize]).collect();
    let mut numbers = vec![0; graph.len()];
    (0..).zip(&rest).for_each(|(number, &node)| numbers[node as usize] = number);
    let order = Ordering::dissection(rest.len(), &|number, found| {
        found.extend(graph[rest[number] as usize].iter().map(|&node| numbers[node as usize]));
    })?;
    Ok(order.nodes.into_iter().map(|number| rest[number as usize]).collect())
}
