//! Values on edges whose sum round each side is given: ∫ u·t, where the flux of curl u is known.
//!
//! The edges of a spanning tree may be zero, since gradients are free. A side with one edge left then gives that
//! edge. Where no side does, as round a handle, one edge is a parameter to be found later.

use std::collections::{BTreeMap, VecDeque};

use pdwg_mesh::Partition;
use pdwg_solvers::Halo;

use crate::conforming::elements::{EDGES, side_edges};
use crate::conforming::tetrahedra::{Beyond, Classes, Side, Tetrahedra};
use crate::conforming::unknowns::{Places, shared_nodes};

/// Those of the edges ab, ac and bc in the sum round abc.
const SIGNS: [f64; 3] = [1.0, -1.0, 1.0];

/// The edges of the tetrahedra, each running towards its higher corner.
pub(super) struct Edges {
    numbers: Vec<u32>,
    pub count: usize,
    halo: Halo,
}

impl Edges {
    pub fn new(tetrahedra: &Tetrahedra) -> Self {
        let classes = shared_nodes(tetrahedra, 6, &[0, 1, 2, 3].map(|side| side_edges(side).to_vec()));
        Self { halo: tetrahedra.seams.halo_of(&classes), numbers: classes.numbers, count: classes.count }
    }

    /// Gives all ranks that have an edge the same values, from one whose are numbers.
    pub fn spread(&self, values: &mut [f64]) {
        self.halo.agree(values, |own, other| if own.is_nan() { other } else { own });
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

/// The order in which sides give edges. After each round, the ranks tell one another what they have found.
pub(super) struct Elimination {
    /// Each side, with the place in it of the edge that it gives.
    rounds: Vec<Vec<(Side, usize)>>,
    /// Only one rank has the edge of each.
    pub parameters: Vec<Option<usize>>,
    /// Whether each edge has its value beforehand.
    is_given: Vec<bool>,
}

impl Elimination {
    /// The plan that leaves the edges that are `known` as they are.
    pub fn new(tetrahedra: &Tetrahedra, edges: &Edges, known: Vec<bool>) -> Self {
        // A tree that grows outwards from one place seldom leaves a knot, which would need a parameter.
        let order: Vec<usize> =
            outwards(tetrahedra).into_iter().flat_map(|index| 6 * index..6 * index + 6).collect();
        let (team, mut known) = (tetrahedra.team(), Vec::from_iter(known.into_iter().map(u8::from)));
        add_tree(tetrahedra, edges, &order, &mut known);

        let places = Places::new(&edges.numbers, edges.count);
        let is_given = known.iter().map(|&flag| flag != 0).collect();
        let mut plan = Self { rounds: Vec::new(), parameters: Vec::new(), is_given };
        let all = order.iter().map(|&slot| edges.numbers[slot] as usize);
        let mut is_queued = vec![false; edges.count];
        let is_seed = |&edge: &usize| known[edge] != 0 && !std::mem::replace(&mut is_queued[edge], true);
        let (mut fresh, mut all) = (VecDeque::from_iter(all.clone().filter(is_seed)), all.peekable());
        loop {
            let mut steps = Vec::new();
            while let Some(edge) = fresh.pop_front() {
                let sides = |slot: usize| {
                    (0..4)
                        .filter(move |side| !EDGES[slot % 6].contains(side))
                        .map(move |side| Side::new(slot / 6, side))
                };
                for side in places.of(edge).flat_map(sides) {
                    let round = edges.round(side);
                    let mut missing = (0..3).filter(|&place| known[round[place]] == 0);
                    if let (Some(place), None) = (missing.next(), missing.next()) {
                        known[round[place]] = 1;
                        steps.push((side, place));
                        fresh.push_back(round[place]);
                    }
                }
            }
            plan.rounds.push(steps);
            fresh.extend(
                tetrahedra
                    .seams
                    .sides
                    .iter()
                    .flat_map(|&side| edges.round(side))
                    .filter(|&edge| known[edge] == 0),
            );
            edges.halo.agree(&mut known, u8::max);
            fresh.retain(|&edge| known[edge] != 0);
            if team.any(!fresh.is_empty()) {
                continue;
            }
            while all.next_if(|&edge| known[edge] != 0).is_some() {}
            let Some(rank) = team.first_with(all.peek().is_some()) else { return plan };
            let parameter = all.peek().copied().filter(|_| rank == team.rank());
            parameter.iter().for_each(|&edge| (known[edge], plan.is_given[edge]) = (1, true));
            plan.parameters.push(parameter);
            fresh.extend(parameter);
        }
    }

    /// Fills in the edges that sides give.
    pub fn run(&self, edges: &Edges, values: &mut [f64], circulation: &dyn Fn(Side) -> f64) {
        values
            .iter_mut()
            .zip(&self.is_given)
            .filter(|(_, is_given)| !**is_given)
            .for_each(|(value, _)| *value = f64::NAN);
        for steps in &self.rounds {
            for &(side, place) in steps {
                let edge = edges.round(side)[place];
                values[edge] = 0.0;
                values[edge] = SIGNS[place] * (circulation(side) - edges.circulation(side, values));
            }
            edges.spread(values);
        }
    }
}

/// Marks those edges, taken in `order`, that close no loop with the ones that are `known`. The ranks take turns.
fn add_tree(tetrahedra: &Tetrahedra, edges: &Edges, order: &[usize], known: &mut [u8]) {
    let on_side = [0, 1, 2, 3].map(|side| (0..4).filter(|&corner| corner != side).collect());
    let (team, corners) = (tetrahedra.team(), shared_nodes(tetrahedra, 4, &on_side));
    let (halo, Classes { numbers, count, keys }) = (tetrahedra.seams.halo_of(&corners), corners);
    let ends = |slot: usize| EDGES[slot % 6].map(|end| numbers[slot / 6 * 4 + end] as usize);
    let mut joined = Partition::new(count);
    order
        .iter()
        .filter(|&&slot| known[edges.numbers[slot] as usize] != 0)
        .map(|&slot| ends(slot))
        .for_each(|[a, b]| joined.join(a, b));
    for turn in 0..team.size() {
        let trees = halo.keys_of_sets((0..count).map(|corner| joined.root(corner) as u32), count);
        if turn != team.rank() {
            continue;
        }
        let on_seams = Vec::from_iter(keys.keys().map(|&corner| (trees[joined.root(corner)], corner)));
        let mut first_of = BTreeMap::new();
        on_seams
            .into_iter()
            .for_each(|(tree, corner)| joined.join(*first_of.entry(tree).or_insert(corner), corner));
        for &slot in order {
            let [a, b] = ends(slot);
            if joined.root(a) != joined.root(b) {
                joined.join(a, b);
                known[edges.numbers[slot] as usize] = 1;
            }
        }
    }
    edges.halo.agree(known, u8::max);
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
