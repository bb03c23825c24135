//! The shortest loops on the boundary with independent classes.
//!
//! Loops are chosen greedily, each the shortest that is independent of those before. Such a loop has an
//! edge that gains something, so Dijkstra's search starts only from those edges, and goes no further
//! than it must to beat the best loop in sight.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use pdwg_mesh::{Mesh, Vec3};

use crate::cocycle::Cocycle;
use crate::exact::Residue;
use crate::surface::Surface;

/// A search that settles more nodes than this speaks for the roots near its own, to bound the work.
const LARGE_SEARCH: usize = 3000;
/// How near, as a fraction of the search's radius.
const NEAR: f64 = 0.125;
/// Lengths tilt by this fraction across the mesh, so that position breaks ties and numbering does not.
const TILT: f64 = 1e-6;

/// A direction along which the vertices of ordinary meshes do not tie.
pub(crate) const UPHILL: Vec3 = Vec3::new(0.314_159_265, 0.171_828_183, 0.933_692_6);

#[derive(Clone, Copy)]
struct Label {
    distance: f64,
    /// The half-edge that arrives from the root.
    arrival: Option<usize>,
    gain: Residue,
    is_settled: bool,
}

const UNREACHED: Label =
    Label { distance: f64::INFINITY, arrival: None, gain: Residue::ZERO, is_settled: false };

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Own,
    SpeaksForOthers,
    Retired,
}

struct Search<'a> {
    surface: &'a Surface,
    lengths: Vec<f64>,
    /// The number of each half-edge's gain, and a generic value for each number.
    numbers: &'a [u32],
    gains: Vec<Residue>,
    labels: Vec<Label>,
    reached: Vec<usize>,
}

enum Outcome {
    /// The length of the shortest walk from the root that gains, and the simple loop within it.
    Found(f64, Vec<usize>),
    BeyondLimit,
    Exhausted,
}

/// Simple loops of half-edges, as many as `cocycle` has free unknowns from `first` on.
pub(crate) fn shortest_basis(
    mesh: &Mesh,
    surface: &Surface,
    cocycle: &Cocycle,
    numbers: &[u32],
    first: usize,
) -> Vec<Vec<usize>> {
    let mut relations = cocycle.relations.clone();
    let mut search = Search::new(mesh, surface, numbers);
    let mut roles = vec![Role::Own; surface.homes.len()];
    // Keyed by a lower bound on the length. The bits of positive numbers sort as the numbers do.
    let mut roots: BinaryHeap<Reverse<(u64, usize)>> = (0..surface.homes.len())
        .filter(|&node| surface.fan(node).any(|half| numbers[half] != 0))
        .map(|node| Reverse((0, node)))
        .collect();
    let mut loops = Vec::new();
    while relations.free_count() > first {
        let solution = relations.generic_solution(first);
        search.gains = cocycle.pool.values.iter().map(|value| value.at(&solution)).collect();
        let Some(found) = search.shortest(&mut roots, &mut roles) else { break };
        relations.impose(cocycle.total(found.iter().map(|&half| numbers[half])));
        loops.push(found);
    }
    loops
}

impl<'a> Search<'a> {
    fn new(mesh: &Mesh, surface: &'a Surface, numbers: &'a [u32]) -> Self {
        let (low, high) = mesh.bounds();
        let length = |half: usize| {
            let [a, b] = [half, surface.next(half)].map(|half| mesh.point(surface.origin(half)) - low);
            let relative = (a + b) / (high - low).norm();
            ((b - a) / (high - low).norm()).norm() * (1.0 + TILT * relative.dot(&UPHILL)) + 1e-14
        };
        let (lengths, labels) =
            (surface.half_edges().map(length).collect(), vec![UNREACHED; surface.homes.len()]);
        Self { surface, lengths, numbers, gains: Vec::new(), labels, reached: Vec::new() }
    }

    fn gain(&self, half: usize) -> Residue {
        self.gains[self.numbers[half] as usize]
    }

    /// The shortest loop that gains something.
    fn shortest(
        &mut self,
        roots: &mut BinaryHeap<Reverse<(u64, usize)>>,
        roles: &mut [Role],
    ) -> Option<Vec<usize>> {
        while let Some(Reverse((bound, root))) = roots.pop() {
            let is_idle = || self.surface.fan(root).all(|half| self.gain(half) == Residue::ZERO);
            if roles[root] == Role::Retired || (roles[root] == Role::Own && is_idle()) {
                continue;
            }
            let bound = f64::from_bits(bound);
            let limit = (2.0 * bound).max(8.0 * self.lengths[self.surface.homes[root] as usize]);
            let outcome = self.explore(root, limit);
            if self.reached.len() > LARGE_SEARCH {
                let radius = self.reached.iter().map(|&node| self.labels[node].distance).fold(0.0, f64::max);
                let near = self.reached.iter().filter(|&&node| self.labels[node].distance < NEAR * radius);
                near.for_each(|&node| roles[node] = Role::Retired);
                roles[root] = Role::SpeaksForOthers;
            }
            let bound = match outcome {
                Outcome::Found(length, found) if length <= bound => {
                    roots.push(Reverse((length.to_bits(), root)));
                    return Some(self.tightened(found));
                }
                Outcome::Found(length, _) => length,
                Outcome::BeyondLimit => limit,
                Outcome::Exhausted => continue,
            };
            roots.push(Reverse((bound.to_bits(), root)));
        }
        None
    }

    /// Searches again from the far side of a loop for as long as that shortens it.
    fn tightened(&mut self, mut best: Vec<usize>) -> Vec<usize> {
        for _ in 0..8 {
            let length = best.iter().map(|&half| self.lengths[half]).sum::<f64>() * (1.0 - 1e-13);
            match self.explore(self.surface.node(best[best.len() * 2 / 5]), length) {
                Outcome::Found(_, shorter) => best = shorter,
                _ => break,
            }
        }
        best
    }

    /// Looks for the shortest closed walk from `root` that gains something and is shorter than `limit`.
    fn explore(&mut self, root: usize, limit: f64) -> Outcome {
        let surface = self.surface;
        self.reached.drain(..).for_each(|node| self.labels[node] = UNREACHED);
        self.labels[root].distance = 0.0;
        self.reached.push(root);
        let mut front = BinaryHeap::from([Reverse((0, root))]);
        let (mut shortest, mut closing, mut is_cut_short) = (limit, None, false);
        while let Some(Reverse((_, node))) = front.pop() {
            let here = self.labels[node];
            if here.is_settled {
                continue;
            }
            if 2.0 * here.distance >= shortest {
                is_cut_short = true;
                break;
            }
            self.labels[node].is_settled = true;
            for half in surface.fan(node) {
                let end = surface.node(surface.next(half));
                let (distance, gain) = (here.distance + self.lengths[half], here.gain + self.gain(half));
                let there = &mut self.labels[end];
                if there.is_settled && there.gain != gain {
                    if distance + there.distance < shortest {
                        (shortest, closing) = (distance + there.distance, Some(half));
                    }
                    is_cut_short = true;
                } else if distance < there.distance {
                    if there.distance.is_infinite() {
                        self.reached.push(end);
                    }
                    *there = Label { distance, arrival: Some(half), gain, is_settled: false };
                    front.push(Reverse((distance.to_bits(), end)));
                }
            }
        }
        match closing {
            Some(half) => Outcome::Found(shortest, self.close(half)),
            None if is_cut_short => Outcome::BeyondLimit,
            None => Outcome::Exhausted,
        }
    }

    /// The loop that a half-edge makes with the tree of shortest paths.
    fn close(&self, half: usize) -> Vec<usize> {
        let surface = self.surface;
        let to_root = |half: usize| -> Vec<usize> {
            let arrival = |half: &usize| self.labels[surface.node(*half)].arrival;
            std::iter::successors(arrival(&half), arrival).collect()
        };
        let (mut out, mut back) = (to_root(half), to_root(surface.next(half)));
        while !out.is_empty() && out.last() == back.last() {
            out.pop();
            back.pop();
        }
        out.into_iter().rev().chain([half]).chain(back.into_iter().map(|half| surface.twin(half))).collect()
    }
}
