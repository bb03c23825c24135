//! A grid in which each mesh cell has nodes of its own, and is cut into pieces to show a polynomial.

use std::collections::HashMap;
use std::ops::Range;

use pdwg_mesh::{CellId, Mesh, Vec3, VertexId};

use super::cell_type::CellType;
use super::curved::HigherOrder;
use super::lattice::Lattice;
use super::layout::{Element, Layout, Node, cell_type};

pub(super) struct Pieces<'a> {
    mesh: &'a Mesh,
    subdivisions: usize,
    tetrahedron: Lattice,
    wedge: Lattice,
    hexahedron: Lattice,
    /// For the tetrahedra from a cell's centroid to its faces, which are half its size already.
    fan: Lattice,
    higher_order: HigherOrder<'a>,
}

/// What one mesh cell becomes.
#[derive(Default)]
struct Patch {
    /// Positions, with their supports as ranges of `supports`.
    nodes: Vec<(Vec3, Range<usize>)>,
    supports: Vec<VertexId>,
    /// The nodes of each of the fan's tetrahedra.
    fan: Vec<[usize; 4]>,
}

enum Cut<'a> {
    Whole,
    Regular(&'a Lattice),
    Fan,
}

impl Patch {
    fn push(&mut self, position: Vec3, support: impl IntoIterator<Item = VertexId>) -> usize {
        let start = self.supports.len();
        self.supports.extend(support);
        self.nodes.push((position, start..self.supports.len()));
        self.nodes.len() - 1
    }

    fn centre(&self, nodes: &[usize]) -> Vec3 {
        nodes.iter().map(|&node| self.nodes[node].0).sum::<Vec3>() / nodes.len() as f64
    }
}

impl<'a> Pieces<'a> {
    pub fn new(mesh: &'a Mesh, subdivisions: usize) -> Self {
        Self {
            mesh,
            subdivisions,
            tetrahedron: Lattice::tetrahedron(subdivisions),
            wedge: Lattice::wedge(subdivisions),
            hexahedron: Lattice::hexahedron(subdivisions),
            fan: Lattice::tetrahedron(subdivisions.div_ceil(2)),
            higher_order: HigherOrder::new(mesh, subdivisions),
        }
    }

    fn cut(&self, cell: CellId, patch: &mut Patch) -> Cut<'_> {
        let cut = match cell_type(self.mesh, cell) {
            _ if self.subdivisions == 1 => Cut::Whole,
            CellType::Tetra => Cut::Regular(&self.tetrahedron),
            CellType::LagrangeWedge => Cut::Regular(&self.wedge),
            CellType::Hexahedron => Cut::Regular(&self.hexahedron),
            // The fan of a cell that hides part of itself from its centroid would stick out of it.
            _ if self.is_star_shaped(cell) => Cut::Fan,
            _ => Cut::Whole,
        };
        patch.nodes.clear();
        patch.supports.clear();
        patch.fan.clear();
        let corners = self.mesh.cell_vertices(cell);
        match cut {
            Cut::Whole => {
                for &vertex in corners {
                    patch.push(self.mesh.point(vertex), [vertex]);
                }
            }
            Cut::Regular(lattice) => {
                for weights in &lattice.weights {
                    let used = || corners.iter().zip(weights).filter(|(_, weight)| **weight != 0.0);
                    let position = used().map(|(&vertex, &weight)| weight * self.mesh.point(vertex)).sum();
                    patch.push(position, used().map(|(&vertex, _)| vertex));
                }
            }
            Cut::Fan => self.cut_fan(cell, patch),
        }
        cut
    }

    /// The triangles round a cell, right-handed outwards. Each corner comes with its support.
    fn skin(&self, cell: CellId) -> impl Iterator<Item = [(Vec3, &'a [VertexId]); 3]> {
        let mesh = self.mesh;
        mesh.cell_faces(cell).iter().flat_map(move |&face| {
            let ring = mesh.face_vertices(face);
            let corner = move |i: usize| (mesh.point(ring[i]), &ring[i..=i]);
            let mean = ring.iter().map(|&vertex| mesh.point(vertex)).sum::<Vec3>() / ring.len() as f64;
            let (apex, count) = if ring.len() == 3 { (corner(2), 1) } else { ((mean, ring), ring.len()) };
            (0..count).map(move |i| {
                let (a, b) = (corner(i), corner((i + 1) % ring.len()));
                if mesh.owner(face) == cell { [a, b, apex] } else { [b, a, apex] }
            })
        })
    }

    fn is_star_shaped(&self, cell: CellId) -> bool {
        let centroid = self.mesh.cell_centroid(cell);
        self.skin(cell).all(|[(a, _), (b, _), (c, _)]| (b - a).cross(&(c - a)).dot(&(a - centroid)) > 0.0)
    }

    fn cut_fan(&self, cell: CellId, patch: &mut Patch) {
        let centroid = self.mesh.cell_centroid(cell);
        let mut known = HashMap::new();
        let mut numbers = Vec::new();
        for triangle in self.skin(cell) {
            numbers.clear();
            for weights in &self.fan.weights {
                let used = || triangle.iter().zip(&weights[1..]).filter(|(_, weight)| **weight != 0.0);
                let position =
                    used().map(|((point, _), &weight)| weight * point).sum::<Vec3>() + weights[0] * centroid;
                let support = used().filter(|_| weights[0] == 0.0).flat_map(|((_, support), _)| *support);
                let key = [position.x, position.y, position.z].map(f64::to_bits);
                numbers.push(*known.entry(key).or_insert_with(|| patch.push(position, support.copied())));
            }
            patch.fan.extend(self.fan.cells.iter().map(|nodes| std::array::from_fn(|i| numbers[nodes[i]])));
        }
    }
}

impl Layout for Pieces<'_> {
    fn nodes(&self, visit: &mut dyn FnMut(Node)) {
        let mut patch = Patch::default();
        for cell in self.mesh.own_cells() {
            let curved = self.higher_order.of_cell(cell);
            for node in curved.iter().flat_map(|piece| &piece.nodes) {
                visit(Node {
                    source: cell.index(),
                    position: node.position,
                    support: &node.support(),
                    weights: &[],
                });
            }
            if !curved.is_empty() {
                continue;
            }
            self.cut(cell, &mut patch);
            for (position, support) in &patch.nodes {
                visit(Node {
                    source: cell.index(),
                    position: *position,
                    support: &patch.supports[support.clone()],
                    weights: &[],
                });
            }
        }
    }

    fn elements(&self, visit: &mut dyn FnMut(&Element)) {
        let mut patch = Patch::default();
        let mut element = Element::new(CellType::Tetra);
        let mut first = 0;
        for cell in self.mesh.own_cells() {
            let curved = self.higher_order.of_cell(cell);
            for piece in &curved {
                element.set_curved(cell.index(), piece, curved.len() == 1, first..first + piece.nodes.len());
                visit(&element);
                first += piece.nodes.len();
            }
            if !curved.is_empty() {
                continue;
            }
            let cut = self.cut(cell, &mut patch);
            let mut visit_piece = |kind, nodes: &[usize]| {
                element.source = cell.index();
                element.kind = kind;
                element.nodes.clear();
                element.nodes.extend(nodes.iter().map(|node| first + node));
                element.faces.clear();
                element.piece_centre = Some(patch.centre(nodes));
                visit(&element);
            };
            match cut {
                Cut::Regular(lattice) => {
                    lattice.cells.iter().for_each(|nodes| visit_piece(lattice.kind, nodes))
                }
                Cut::Fan => patch.fan.iter().for_each(|nodes| visit_piece(CellType::Tetra, nodes)),
                Cut::Whole => {
                    let corners = self.mesh.cell_vertices(cell);
                    let number =
                        |vertex| first + corners.iter().take_while(|&&corner| corner != vertex).count();
                    element.set_cell(self.mesh, cell, number);
                    visit(&element);
                }
            }
            first += patch.nodes.len();
        }
    }
}
