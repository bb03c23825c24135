//! The cells to which one polynomial is fitted.
//!
//! The sizes and weights are those that gave the least error on smooth fields, over all shapes of cell.

use pdwg_mesh::{CellId, Mesh, VertexId};

use super::interfaces::Interfaces;
use crate::space::HIGHEST_ORDER;

/// At each order: the cells that a patch round a vertex should have,
const ENOUGH: [usize; HIGHEST_ORDER + 1] = [32, 28, 16, 16, 16];
/// and the weight of a ring against the one before, for each cell of the core. The higher the order, the worse a
/// polynomial holds far away.
const FADING: [f64; HIGHEST_ORDER + 1] = [0.025, 0.008, 0.0025, 0.0008, 0.0003];
/// The same for a patch round one cell, whose rings lie closer.
const FADING_ROUND_CELL: [f64; HIGHEST_ORDER + 1] = [0.1, 0.05, 0.02, 0.008, 0.003];
/// A patch that reaches further along a strip of cells is no better for it.
pub(super) const MOST_RINGS: usize = 4;

#[derive(Clone, Copy)]
pub(super) struct Member {
    pub cell: CellId,
    pub weight: f64,
}

/// A core of cells that will take the fit, and then rings of neighbours.
pub(super) struct Patch<'a> {
    mesh: &'a Mesh,
    interfaces: &'a Interfaces<'a>,
    order: usize,
    pub members: Vec<Member>,
    /// How many of them are the core.
    pub core: usize,
    is_member: Vec<bool>,
}

impl<'a> Patch<'a> {
    pub fn new(mesh: &'a Mesh, interfaces: &'a Interfaces<'a>, order: usize) -> Self {
        Self {
            mesh,
            interfaces,
            order,
            members: Vec::new(),
            core: 0,
            is_member: vec![false; mesh.cell_count()],
        }
    }

    /// Becomes the patch whose core is one cell. At order 0 it takes a second ring only at a wall.
    pub fn round_cell(&mut self, cell: CellId) {
        self.start(cell);
        let enough = if self.order == 0 { self.mesh.cell_faces(cell).len().min(12) + 1 } else { 15 };
        self.grow(enough, FADING_ROUND_CELL[self.order]);
    }

    /// Becomes the patch whose core is the `cells` round a vertex, or on an interface those on the first one's side.
    pub fn round_vertex(&mut self, vertex: VertexId, cells: &[CellId]) {
        self.start(cells[0]);
        if self.interfaces.touch(vertex) {
            self.spread_round(vertex);
        } else {
            cells.iter().for_each(|&cell| self.add(cell, 1.0));
        }
        self.grow(ENOUGH[self.order], FADING[self.order] * self.members.len().min(30) as f64);
    }

    pub fn cells(&self) -> impl Iterator<Item = CellId> {
        self.members.iter().map(|member| member.cell)
    }

    fn spread_round(&mut self, vertex: VertexId) {
        let mut next = 0;
        while let Some(&Member { cell, .. }) = self.members.get(next) {
            for &face in self.mesh.cell_faces(cell) {
                let beyond =
                    self.interfaces.across(face, cell).filter(|other| !self.is_member[other.index()]);
                if let Some(other) = beyond.filter(|&other| self.mesh.cell_vertices(other).contains(&vertex))
                {
                    self.add(other, 1.0);
                }
            }
            next += 1;
        }
    }

    fn start(&mut self, cell: CellId) {
        self.members.drain(..).for_each(|member| self.is_member[member.cell.index()] = false);
        self.add(cell, 1.0);
    }

    /// Adds whole rings, so that nothing depends on the numbering, until there are enough cells.
    fn grow(&mut self, enough: usize, fading: f64) {
        self.core = self.members.len();
        let (mut start, mut weight) = (0, 1.0);
        for _ in 0..MOST_RINGS {
            let end = self.members.len();
            if end >= enough {
                break;
            }
            weight *= fading;
            for index in start..end {
                let cell = self.members[index].cell;
                for &face in self.mesh.cell_faces(cell) {
                    if let Some(other) = self.interfaces.across(face, cell) {
                        self.add(other, weight);
                    }
                }
            }
            start = end;
        }
    }

    #[inline]
    fn add(&mut self, cell: CellId, weight: f64) {
        if !std::mem::replace(&mut self.is_member[cell.index()], true) {
            self.members.push(Member { cell, weight });
        }
    }
}
