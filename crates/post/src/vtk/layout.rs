//! The points and cells of a VTK grid, produced one at a time so that no copy of the mesh is held.

use std::collections::HashMap;

use pdwg_mesh::{CellId, FaceId, Mesh, Shape, Vec3, VertexId};

use super::cell_type::CellType;
use super::curved::{CurvedCell, CurvedNode, HigherOrder, NodeName};
use crate::recover::Materials;

/// A point of the grid.
#[derive(Clone, Copy)]
pub(super) struct Node<'a> {
    /// The mesh cell or curve that it belongs to.
    pub source: usize,
    pub position: Vec3,
    /// The corners of the mesh vertex, edge or face that it lies on; empty inside a cell.
    pub support: &'a [VertexId],
    /// Their weights in it, for the further nodes of curved cells that share points.
    pub weights: &'a [f64],
}

/// A cell of the grid.
pub(super) struct Element {
    /// The mesh cell or curve that it comes from.
    pub source: usize,
    pub kind: CellType,
    pub nodes: Vec<usize>,
    /// For a polyhedron: the number of faces, then each face's size and nodes, right-handed outwards.
    pub faces: Vec<usize>,
    /// The centre, if this is only a piece of a mesh cell.
    pub piece_centre: Option<Vec3>,
}

impl Element {
    pub fn new(kind: CellType) -> Self {
        Self { source: 0, kind, nodes: Vec::new(), faces: Vec::new(), piece_centre: None }
    }

    /// The list of `faces`, with other numbers for the nodes.
    pub fn faces_with(&self, number: impl Fn(usize) -> usize) -> impl Iterator<Item = usize> {
        let mut next_size = 1;
        self.faces.iter().enumerate().map(move |(place, &entry)| {
            let is_size = place == next_size;
            next_size += if is_size { entry + 1 } else { 0 };
            if is_size || place == 0 { entry } else { number(entry) }
        })
    }

    /// Becomes a curved cell or face, which is a piece of its source unless it `is_whole`.
    pub fn set_curved(
        &mut self,
        source: usize,
        curved: &CurvedCell,
        is_whole: bool,
        nodes: impl Iterator<Item = usize>,
    ) {
        (self.source, self.kind) = (source, curved.kind);
        let centre =
            || curved.nodes.iter().map(|node| node.position).sum::<Vec3>() / curved.nodes.len() as f64;
        self.piece_centre = (!is_whole).then(centre);
        self.nodes.clear();
        self.nodes.extend(nodes);
        self.faces.clear();
    }

    /// Becomes a whole mesh cell, whose vertices have the node numbers `number`.
    pub fn set_cell(&mut self, mesh: &Mesh, cell: CellId, number: impl Fn(VertexId) -> usize) {
        let corners = mesh.cell_vertices(cell);
        self.source = cell.index();
        self.kind = cell_type(mesh, cell);
        self.piece_centre = None;
        self.nodes.clear();
        self.nodes.extend(corners.iter().map(|&vertex| number(vertex)));
        self.faces.clear();
        if self.kind == CellType::Polyhedron {
            self.faces.push(mesh.cell_faces(cell).len());
            for &face in mesh.cell_faces(cell) {
                self.faces.push(mesh.face_vertices(face).len());
                let start = self.faces.len();
                self.faces.extend(mesh.face_vertices(face).iter().map(|&vertex| number(vertex)));
                if mesh.owner(face) != cell {
                    self.faces[start..].reverse();
                }
            }
        }
    }
}

/// Prisms over more than three corners become polyhedra, which every reader knows.
///
/// VTK 9.5 and 9.7 turn the plain wedge opposite ways, so that no order of its corners suits both. They agree
/// on the Lagrange wedge, which at order 1 is the same cell.
pub(super) fn cell_type(mesh: &Mesh, cell: CellId) -> CellType {
    match (mesh.cell_shape(cell), mesh.cell_vertices(cell).len()) {
        (Shape::Tetrahedron, 4) => CellType::Tetra,
        (Shape::Pyramid, 5) => CellType::Pyramid,
        (Shape::Prism, 6) => CellType::LagrangeWedge,
        (Shape::Hexahedron | Shape::Prism, 8) => CellType::Hexahedron,
        _ => CellType::Polyhedron,
    }
}

pub(super) trait Layout {
    fn nodes(&self, visit: &mut dyn FnMut(Node));
    fn elements(&self, visit: &mut dyn FnMut(&Element));
}

/// The mesh's own cells and vertices. A vertex is repeated for each further material that touches it.
/// The further nodes of curved cells come last.
pub(super) struct Glued<'a> {
    mesh: &'a Mesh,
    materials: Option<&'a Materials>,
    /// Each node's vertex and one of its cells. The mesh's vertices come first.
    nodes: Vec<(VertexId, CellId)>,
    repeats: HashMap<(VertexId, u32), usize>,
    higher_order: HigherOrder<'a>,
    /// Each further node, with one of its cells; and its number, by its name and material.
    further: Vec<(CurvedNode, CellId)>,
    further_numbers: HashMap<(NodeName, u32), usize>,
}

impl<'a> Glued<'a> {
    pub fn new(mesh: &'a Mesh, materials: Option<&'a Materials>) -> Self {
        let mut nodes: Vec<_> =
            (0..mesh.vertex_count()).map(|v| (VertexId::new(v), CellId::new(0))).collect();
        let corners =
            || mesh.own_cells().flat_map(|cell| mesh.cell_vertices(cell).iter().map(move |&v| (v, cell)));
        for (vertex, cell) in corners() {
            nodes[vertex.index()].1 = cell;
        }
        let mut repeats = HashMap::new();
        if let Some(materials) = materials {
            for (vertex, cell) in corners() {
                if materials.of(cell) != materials.of(nodes[vertex.index()].1) {
                    repeats.entry((vertex, materials.of(cell))).or_insert_with(|| {
                        nodes.push((vertex, cell));
                        nodes.len() - 1
                    });
                }
            }
        }
        let (higher_order, mut further, mut further_numbers) =
            (HigherOrder::new(mesh, 2), Vec::new(), HashMap::new());
        for cell in mesh.own_cells() {
            let material = materials.map_or(0, |materials| materials.of(cell));
            let own = higher_order.of_cell(cell).into_iter().flat_map(|piece| piece.nodes);
            for node in own.filter(|node| node.name.len() > 1) {
                further_numbers.entry((node.name.clone(), material)).or_insert_with(|| {
                    further.push((node, cell));
                    nodes.len() + further.len() - 1
                });
            }
        }
        Self { mesh, materials, nodes, repeats, higher_order, further, further_numbers }
    }

    /// The numbers of the nodes of a curved cell, or of one of its faces. The cell may lack some of a face's.
    fn curved_numbers(&self, curved: &CurvedCell, cell: CellId) -> Option<Vec<usize>> {
        let material = self.materials.map_or(0, |materials| materials.of(cell));
        let number = |node: &CurvedNode| match node.name[..] {
            [(vertex, _)] => Some(self.number(vertex, cell)),
            _ => self.further_numbers.get(&(node.name.clone(), material)).copied(),
        };
        curved.nodes.iter().map(number).collect()
    }

    fn number(&self, vertex: VertexId, cell: CellId) -> usize {
        match self.materials {
            Some(materials) if materials.of(cell) != materials.of(self.nodes[vertex.index()].1) => {
                self.repeats[&(vertex, materials.of(cell))]
            }
            _ => vertex.index(),
        }
    }
}

impl Layout for Glued<'_> {
    fn nodes(&self, visit: &mut dyn FnMut(Node)) {
        for &(vertex, cell) in &self.nodes {
            let position = self.mesh.point(vertex);
            visit(Node { source: cell.index(), position, support: &[vertex], weights: &[1.0] });
        }
        for (node, cell) in &self.further {
            let (support, weights) = (&node.support(), &node.weights());
            visit(Node { source: cell.index(), position: node.position, support, weights });
        }
    }

    fn elements(&self, visit: &mut dyn FnMut(&Element)) {
        let mut element = Element::new(CellType::Tetra);
        for cell in self.mesh.own_cells() {
            let pieces = self.higher_order.of_cell(cell);
            for piece in &pieces {
                let numbers = self.curved_numbers(piece, cell).into_iter().flatten();
                element.set_curved(cell.index(), piece, pieces.len() == 1, numbers);
                visit(&element);
            }
            if pieces.is_empty() {
                element.set_cell(self.mesh, cell, |vertex| self.number(vertex, cell));
                visit(&element);
            }
        }
    }
}

/// The mesh's own cells and vertices, then some of its faces as polygons, numbered on from the cells.
pub(super) struct WithFaces<'a> {
    pub cells: Glued<'a>,
    pub faces: Vec<FaceId>,
}

impl Layout for WithFaces<'_> {
    fn nodes(&self, visit: &mut dyn FnMut(Node)) {
        self.cells.nodes(visit);
    }

    fn elements(&self, visit: &mut dyn FnMut(&Element)) {
        self.cells.elements(visit);
        let mesh = self.cells.mesh;
        let mut element = Element::new(CellType::Polygon);
        for (index, &face) in self.faces.iter().enumerate() {
            element.source = mesh.cell_count() + index;
            if let Some(curved) = self.cells.higher_order.of_face(face)
                && let Some(numbers) = self.cells.curved_numbers(&curved, mesh.owner(face))
            {
                element.set_curved(element.source, &curved, true, numbers.into_iter());
                visit(&element);
                continue;
            }
            element.nodes.clear();
            element.nodes.extend(mesh.face_vertices(face).iter().map(|vertex| vertex.index()));
            element.kind = match element.nodes.len() {
                3 => CellType::Triangle,
                4 => CellType::Quad,
                _ => CellType::Polygon,
            };
            visit(&element);
        }
    }
}

/// Polylines, each through its points in order.
pub(super) struct Curves<'a>(pub &'a [Vec<Vec3>]);

impl Layout for Curves<'_> {
    fn nodes(&self, visit: &mut dyn FnMut(Node)) {
        for (source, curve) in self.0.iter().enumerate() {
            curve.iter().for_each(|&position| visit(Node { source, position, support: &[], weights: &[] }));
        }
    }

    /// One line for each segment, since some readers skip VTK's polylines.
    fn elements(&self, visit: &mut dyn FnMut(&Element)) {
        let mut element = Element::new(CellType::Line);
        let mut first = 0;
        for (source, curve) in self.0.iter().enumerate() {
            element.source = source;
            for end in first + 1..first + curve.len() {
                element.nodes = vec![end - 1, end];
                visit(&element);
            }
            first += curve.len();
        }
    }
}
