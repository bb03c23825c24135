//! The elimination tree of a graph of blocks, and the lengths of the columns of its factor.

use std::ops::Range;

/// No node.
pub(super) const NONE: u32 = u32::MAX;

/// A symmetric graph, which appends the neighbours of a node. They may repeat, and include the node.
pub(super) type Graph<'a> = &'a dyn Fn(usize, &mut Vec<u32>);

/// The unknowns of each node. The first nodes are blocks, and each further unknown is a node by itself.
#[derive(Clone, Copy)]
pub(super) struct Nodes {
    pub blocks: usize,
    pub block_size: usize,
    pub unknowns: usize,
}

impl Nodes {
    pub fn uniform(blocks: usize, block_size: usize) -> Self {
        Self { blocks, block_size, unknowns: blocks * block_size }
    }

    pub fn count(&self) -> usize {
        self.blocks + self.unknowns - self.blocks * self.block_size
    }

    pub fn unknowns_of(&self, node: usize) -> Range<usize> {
        let start = |node: usize| node.min(self.blocks) * self.block_size + node.saturating_sub(self.blocks);
        start(node)..start(node + 1)
    }
}

/// Here nodes are known by their step in the order of elimination.
pub(super) struct Tree {
    /// The graph's node at each step.
    pub nodes: Vec<u32>,
    pub parents: Vec<u32>,
    /// The rows of L below each diagonal block.
    pub below: Vec<usize>,
    starts: Vec<usize>,
    earlier: Vec<u32>,
}

impl Tree {
    /// `order` lists the blocks. The single unknowns follow them.
    pub fn new(sizes: Nodes, graph: Graph, order: &[u32]) -> Self {
        let count = sizes.count();
        let nodes: Vec<u32> = order.iter().copied().chain(sizes.blocks as u32..count as u32).collect();
        let (starts, earlier) = earlier_neighbours(graph, &nodes);
        let (mut parents, mut below, mut visitors) = (vec![NONE; count], vec![0; count], vec![NONE; count]);
        // A row of L has entries on the paths that lead up to it from its earlier neighbours.
        for row in 0..count {
            let size = sizes.unknowns_of(nodes[row] as usize).len();
            visitors[row] = row as u32;
            for &neighbour in &earlier[starts[row]..starts[row + 1]] {
                let mut step = neighbour as usize;
                while visitors[step] != row as u32 {
                    visitors[step] = row as u32;
                    below[step] += size;
                    parents[step] = parents[step].min(row as u32);
                    step = parents[step] as usize;
                }
            }
        }
        Self { nodes, parents, below, starts, earlier }
    }

    /// The neighbours that are eliminated before a step.
    pub fn earlier(&self, step: usize) -> &[u32] {
        &self.earlier[self.starts[step]..self.starts[step + 1]]
    }

    /// An order with the same fill, in which each node directly follows its child with the longest column.
    pub fn postorder(&self) -> Vec<usize> {
        let count = self.nodes.len();
        let parent = |step: usize| (self.parents[step] as usize).min(count);
        let (mut sizes, mut heirs) = (vec![1; count + 1], vec![None; count + 1]);
        for step in 0..count {
            sizes[parent(step)] += sizes[step];
            if heirs[parent(step)].is_none_or(|heir: usize| self.below[heir] <= self.below[step]) {
                heirs[parent(step)] = Some(step);
            }
        }
        // Each subtree takes a run of places, which is handed out from its start.
        let (mut order, mut places, mut free) = (vec![0; count], vec![count; count + 1], vec![0; count + 1]);
        for step in (0..count).rev() {
            if heirs[parent(step)] == Some(step) {
                free[step] = places[parent(step)] - sizes[step];
            } else {
                free[step] = free[parent(step)];
                free[parent(step)] += sizes[step];
            }
            places[step] = free[step] + sizes[step] - 1;
            order[places[step]] = step;
        }
        order
    }
}

/// An edge counts if its earlier node lists it, since that node's row supplies the entries too.
fn earlier_neighbours(graph: Graph, nodes: &[u32]) -> (Vec<usize>, Vec<u32>) {
    let count = nodes.len();
    let mut steps = vec![0; count];
    (0..).zip(nodes).for_each(|(step, &node)| steps[node as usize] = step);
    let (mut edges, mut listed, mut listers) = (Vec::new(), Vec::new(), vec![NONE; count]);
    let mut starts = vec![0; count + 2];
    for (step, &node) in (0..).zip(nodes) {
        graph(node as usize, &mut listed);
        for later in listed.drain(..).map(|neighbour| steps[neighbour as usize]) {
            if later > step && std::mem::replace(&mut listers[later as usize], step) != step {
                edges.push((step, later));
                starts[later as usize + 2] += 1;
            }
        }
    }
    (1..starts.len()).for_each(|i| starts[i] += starts[i - 1]);
    let mut earlier = vec![0; edges.len()];
    for (step, later) in edges {
        earlier[starts[later as usize + 1]] = step;
        starts[later as usize + 1] += 1;
    }
    (starts, earlier)
}
