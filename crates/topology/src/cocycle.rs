//! The general 1-cocycle of the dual mesh: what a path gains on crossing each interior face, such
//! that a path round any interior edge gains nothing.
//!
//! The gain is zero on a spanning tree of the cells, and spreads through each edge with one face left
//! open. Where that stalls, at a handle or in a knot, an open face gets a new unknown, and the edges
//! that close later give the relations between the unknowns.

use std::collections::{HashMap, VecDeque};

use pdwg_mesh::{CellId, FaceId, Mesh, VertexId};

use crate::edges::InteriorEdges;
use crate::exact::{Combination, Relations, Residue};
use crate::surface::Surface;

const OPEN: u32 = u32::MAX;

/// Combinations by number. Few distinct ones occur, and number 0 is zero.
pub(crate) struct Pool {
    pub values: Vec<Combination>,
    numbers: HashMap<Combination, u32>,
}

impl Pool {
    fn new() -> Self {
        Self { values: vec![Combination::default()], numbers: HashMap::new() }
    }

    fn number(&mut self, value: Combination) -> u32 {
        if value.is_zero() {
            return 0;
        }
        *self.numbers.entry(value).or_insert_with_key(|value| {
            self.values.push(value.clone());
            self.values.len() as u32 - 1
        })
    }

    /// The number of `a + factor · b`.
    fn sum(&mut self, a: u32, factor: Residue, b: u32) -> u32 {
        if b == 0 {
            return a;
        }
        let mut sum = self.values[a as usize].clone();
        sum.add(factor, &self.values[b as usize]);
        self.number(sum)
    }
}

pub(crate) fn sign(is_positive: bool) -> Residue {
    if is_positive { Residue::ONE } else { -Residue::ONE }
}

pub(crate) struct Cocycle {
    pub relations: Relations,
    pub pool: Pool,
    /// The gain from each face's owner to its neighbour.
    pub of_face: Vec<u32>,
    /// The gain through the cells from each half-edge's facet to its twin's.
    across: Vec<u32>,
}

impl Cocycle {
    /// The unknowns below `reserved` are left for the caller.
    pub fn general(mesh: &Mesh, surface: &Surface, reserved: usize) -> Self {
        let mut relations = Relations::default();
        for _ in 0..reserved {
            relations.new_unknown();
        }
        let (of_face, off_tree) = (vec![0; mesh.face_count()], faces_off_spanning_forest(mesh));
        let mut cocycle = Self { relations, pool: Pool::new(), of_face, across: Vec::new() };
        cocycle.spread(&InteriorEdges::of(mesh, surface, &off_tree), &off_tree);
        for half in surface.half_edges() {
            let mut gain = 0;
            surface.turn(mesh, half, |face, cell| {
                gain = cocycle.pool.sum(gain, sign(mesh.owner(face) == cell), cocycle.of_face[face.index()]);
            });
            cocycle.across.push(gain);
        }
        // A path round a point where two walls touch bounds the contact, and is no handle.
        let is_pinched = |vertex: VertexId| surface.pinched_vertices.binary_search(&vertex).is_ok();
        for node in (0..surface.homes.len()).filter(|&node| is_pinched(surface.vertex(node))) {
            let round = surface.fan(node).map(|half| cocycle.across[surface.previous(half)]);
            cocycle.relations.impose(cocycle.total(round));
        }
        cocycle
    }

    /// The sum of numbered values.
    pub fn total(&self, numbers: impl Iterator<Item = u32>) -> Combination {
        let mut total = Combination::default();
        numbers.for_each(|number| total.add(Residue::ONE, &self.pool.values[number as usize]));
        total
    }

    fn spread(&mut self, edges: &InteriorEdges, off_tree: &[FaceId]) {
        let mut open: Vec<u32> = (0..edges.len()).map(|edge| edges.faces(edge).count() as u32).collect();
        let mut ready: VecDeque<usize> = (0..edges.len()).filter(|&edge| open[edge] == 1).collect();
        let mut seeds = 0..off_tree.len();
        let mut gains = vec![OPEN; off_tree.len()];
        loop {
            let edge = ready.pop_front();
            let (face, gain) = match edge {
                Some(edge) => {
                    let (mut last, mut sum) = (None, Combination::default());
                    for (face, is_along) in edges.faces(edge) {
                        match gains[face] {
                            OPEN => last = Some((face, is_along)),
                            0 => {}
                            number => sum.add(sign(is_along), &self.pool.values[number as usize]),
                        }
                    }
                    let Some((face, is_along)) = last else {
                        self.relations.impose(sum);
                        continue;
                    };
                    let mut gain = Combination::default();
                    gain.add(sign(!is_along), &sum);
                    (face, self.relations.reduce(gain))
                }
                None => match seeds.find(|&face| gains[face] == OPEN) {
                    Some(face) => (face, self.relations.new_unknown()),
                    None => break,
                },
            };
            gains[face] = self.pool.number(gain);
            for edge in edges.of_face(face) {
                open[edge] -= 1;
                if open[edge] == 1 {
                    ready.push_back(edge);
                }
            }
        }
        off_tree.iter().zip(gains).for_each(|(face, gain)| self.of_face[face.index()] = gain);
    }

    /// Requires every closed path within a piece of the boundary to gain nothing.
    pub fn vanish_on(&mut self, surface: &Surface, pieces: &[Vec<usize>], is_inside: impl Fn(usize) -> bool) {
        let mut potentials = vec![OPEN; surface.faces.len()];
        for piece in pieces {
            potentials[piece[0]] = 0;
            let mut queue = VecDeque::from([piece[0]]);
            while let Some(facet) = queue.pop_front() {
                for half in surface.round(facet) {
                    let beyond = surface.facet(surface.twin(half));
                    if !is_inside(beyond) {
                        continue;
                    }
                    let potential = self.pool.sum(potentials[facet], Residue::ONE, self.across[half]);
                    if potentials[beyond] == OPEN {
                        potentials[beyond] = potential;
                        queue.push_back(beyond);
                    } else if potentials[beyond] != potential {
                        let gain = self.pool.sum(potential, -Residue::ONE, potentials[beyond]);
                        self.relations.impose(self.pool.values[gain as usize].clone());
                    }
                }
            }
        }
    }

    /// The gain along each half-edge, taking a node to lie in the cell of its home half-edge.
    pub fn along_half_edges(&mut self, surface: &Surface) -> Vec<u32> {
        let mut from_home = vec![0; surface.half_edges().len()];
        for node in 0..surface.homes.len() {
            let mut gain = 0;
            for half in surface.fan(node) {
                from_home[half] = gain;
                gain = self.pool.sum(gain, Residue::ONE, self.across[surface.previous(half)]);
            }
        }
        let along =
            |half: usize| self.pool.sum(from_home[half], -Residue::ONE, from_home[surface.next(half)]);
        surface.half_edges().map(along).collect()
    }
}

/// The interior faces off a breadth-first forest of the cells, in the order it meets them.
fn faces_off_spanning_forest(mesh: &Mesh) -> Vec<FaceId> {
    #[derive(Clone, Copy, PartialEq)]
    enum Visit {
        Unseen,
        Queued,
        Done,
    }
    let mut visits = vec![Visit::Unseen; mesh.cell_count()];
    let (mut queue, mut off_tree) = (VecDeque::<CellId>::new(), Vec::new());
    for root in mesh.cells() {
        if visits[root.index()] == Visit::Unseen {
            queue.push_back(root);
        }
        while let Some(cell) = queue.pop_front() {
            visits[cell.index()] = Visit::Done;
            for &face in mesh.cell_faces(cell) {
                let Some(beyond) = mesh.across(face, cell) else { continue };
                match visits[beyond.index()] {
                    Visit::Unseen => {
                        visits[beyond.index()] = Visit::Queued;
                        queue.push_back(beyond);
                    }
                    Visit::Queued => off_tree.push(face),
                    Visit::Done => {}
                }
            }
        }
    }
    off_tree
}
