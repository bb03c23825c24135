//! Values on edges whose sum round each side is given: ∫ u·t, where the flux of curl u is known.
//!
//! The edges of a spanning tree may be zero, since gradients are free. A side with one edge left then gives that
//! edge. Where no side does, as round a handle, one edge is a parameter to be found later.

use std::collections::VecDeque;

use pdwg_mesh::Partition;

use crate::conforming::elements::{EDGES, side_edges};
use crate::conforming::tetrahedra::{Beyond, Side, Tetrahedra};
use crate::conforming::unknowns::{Places, shared_nodes};

/// Those of the edges ab, ac and bc in the sum round abc.
const SIGNS: [f64; 3] = [1.0, -1.0, 1.0];

/// The edges of the tetrahedra, each running towards its higher corner.
pub(super) struct Edges {
    numbers: Vec<u32>,
    pub count: usize,
}

impl Edges {
    pub fn new(tetrahedra: &Tetrahedra) -> Self {
        let (numbers, count) =
            shared_nodes(tetrahedra, 6, &[0, 1, 2, 3].map(|side| side_edges(side).to_vec()));
        Self { numbers, count }
    }

    pub fn number(&self, tetrahedron: usize, edge: usize) -> usize {
        self.numbers[6 * tetrahedron + edge] as usize
    }

    fn round(&self, side: Side) -> [usize; 3] {
        side_edges(side.opposite()).map(|edge| self.number(side.tetrahedron(), edge))
    }

    /// The sum round a side, in the order of its corners.
    pub fn circulation(&self, side: Side, values: &[f64]) -> f64 {
        self.round(side).iter().zip(SIGNS).map(|(&edge, sign)| sign * values[edge]).sum()
    }
}

/// The order in which sides give edges.
pub(super) struct Elimination {
    /// Each side, with the place in it of the edge that it gives.
    steps: Vec<(Side, usize)>,
    pub parameters: Vec<usize>,
}

impl Elimination {
    /// The plan that leaves the edges that are `known` as they are.
    pub fn new(tetrahedra: &Tetrahedra, edges: &Edges, mut known: Vec<bool>) -> Self {
        let on_side = [0, 1, 2, 3].map(|side| (0..4).filter(|&corner| corner != side).collect());
        let (corners, count) = shared_nodes(tetrahedra, 4, &on_side);
        let ends = |slot: usize| EDGES[slot % 6].map(|end| corners[slot / 6 * 4 + end] as usize);
        let (slots, mut joined) = (0..edges.numbers.len(), Partition::new(count));
        slots
            .filter(|&slot| known[edges.numbers[slot] as usize])
            .map(ends)
            .for_each(|[a, b]| joined.join(a, b));

        // A tree that grows outwards from one place seldom leaves a knot, which would need a parameter.
        let order: Vec<usize> =
            outwards(tetrahedra).into_iter().flat_map(|index| 6 * index..6 * index + 6).collect();
        for &slot in &order {
            let [a, b] = ends(slot);
            if joined.root(a) != joined.root(b) {
                joined.join(a, b);
                known[edges.numbers[slot] as usize] = true;
            }
        }

        let places = Places::new(&edges.numbers, edges.count);
        let mut plan = Self { steps: Vec::new(), parameters: Vec::new() };
        let mut all = order.iter().map(|&slot| edges.numbers[slot] as usize);
        let mut is_queued = vec![false; edges.count];
        let is_seed = |&edge: &usize| known[edge] && !std::mem::replace(&mut is_queued[edge], true);
        let mut fresh: VecDeque<usize> = all.clone().filter(is_seed).collect();
        loop {
            while let Some(edge) = fresh.pop_front() {
                let sides = |slot: usize| {
                    (0..4)
                        .filter(move |side| !EDGES[slot % 6].contains(side))
                        .map(move |side| Side::new(slot / 6, side))
                };
                for side in places.of(edge).flat_map(sides) {
                    let round = edges.round(side);
                    let mut missing = (0..3).filter(|&place| !known[round[place]]);
                    if let (Some(place), None) = (missing.next(), missing.next()) {
                        known[round[place]] = true;
                        plan.steps.push((side, place));
                        fresh.push_back(round[place]);
                    }
                }
            }
            let Some(parameter) = all.find(|&edge| !known[edge]) else { return plan };
            known[parameter] = true;
            plan.parameters.push(parameter);
            fresh.push_back(parameter);
        }
    }

    /// Fills in the edges that sides give.
    pub fn run(&self, edges: &Edges, values: &mut [f64], circulation: &dyn Fn(Side) -> f64) {
        for &(side, place) in &self.steps {
            values[edges.round(side)[place]] +=
                SIGNS[place] * (circulation(side) - edges.circulation(side, values));
        }
    }
}

/// The tetrahedra in breadth-first order.
fn outwards(tetrahedra: &Tetrahedra) -> Vec<usize> {
    let (mut order, mut is_seen, mut done) = (Vec::new(), vec![false; tetrahedra.len()], 0);
    let mut reach = |order: &mut Vec<usize>, index: usize| {
        order.extend((!std::mem::replace(&mut is_seen[index], true)).then_some(index));
    };
    for seed in 0..tetrahedra.len() {
        reach(&mut order, seed);
        while let Some(&index) = order.get(done) {
            done += 1;
            for opposite in 0..4 {
                if let Beyond::Side(other) = tetrahedra.beyond(Side::new(index, opposite)) {
                    reach(&mut order, other.tetrahedron());
                }
            }
        }
    }
    order
}
