//! The cells and arrays of a grid, as the writers of both formats take them.

use pdwg_mesh::Vec3;

use super::layout::{Element, Layout, Node};

/// Takes numbers one at a time. Indices pass through it too, since an `f64` holds them exactly.
pub(super) type Emit<'e> = &'e mut dyn FnMut(f64);
pub(super) type Values<'a> = dyn Fn(Emit) + 'a;
pub(super) type CellValues<'a> = dyn Fn(&Element, Emit) + 'a;
pub(super) type NodeValues<'a> = dyn Fn(Node, Emit) + 'a;

#[derive(Clone, Copy)]
pub(super) enum Number {
    UInt8,
    Int32,
    Int64,
    Float64,
}

pub(super) struct Array<F: ?Sized> {
    pub name: String,
    pub number: Number,
    pub components: usize,
    pub values: Box<F>,
}

/// An array, bound to the grid's nodes or elements.
pub(super) struct Column<'a> {
    pub name: &'a str,
    pub number: Number,
    pub components: usize,
    pub values: Box<Values<'a>>,
}

#[derive(Default)]
pub(super) struct Census {
    pub nodes: usize,
    pub elements: usize,
    pub corners: usize,
    pub face_entries: usize,
}

impl Census {
    pub fn count(&mut self, element: &Element) {
        self.elements += 1;
        self.corners += element.nodes.len();
        self.face_entries += element.faces.len();
    }

    pub fn fits_32_bits(&self) -> bool {
        i32::try_from(self.nodes.max(self.elements + self.corners + self.face_entries)).is_ok()
    }
}

pub(super) struct Contents<'a> {
    pub layout: Box<dyn Layout + 'a>,
    pub cell_arrays: Vec<Array<CellValues<'a>>>,
    pub point_arrays: Vec<Array<NodeValues<'a>>>,
    /// Each group's name, with its number and dimension.
    pub legend: Vec<(&'a str, [usize; 2])>,
}

impl Contents<'_> {
    pub fn census(&self) -> Census {
        let mut census = Census::default();
        self.layout.nodes(&mut |_| census.nodes += 1);
        self.layout.elements(&mut |element| census.count(element));
        census
    }

    pub fn coordinates(&self, emit: Emit) {
        self.layout.nodes(&mut |node| emit_vector(node.position, emit));
    }

    pub fn cell_columns(&self) -> Vec<Column<'_>> {
        let arrays = self.cell_arrays.iter();
        arrays
            .map(|array| array.column(|emit| self.layout.elements(&mut |cell| (array.values)(cell, emit))))
            .collect()
    }

    pub fn point_columns(&self) -> Vec<Column<'_>> {
        let arrays = self.point_arrays.iter();
        arrays
            .map(|array| array.column(|emit| self.layout.nodes(&mut |node| (array.values)(node, emit))))
            .collect()
    }
}

impl<F: ?Sized> Array<F> {
    fn column<'c>(&'c self, values: impl Fn(Emit) + 'c) -> Column<'c> {
        Column {
            name: &self.name,
            number: self.number,
            components: self.components,
            values: Box::new(values),
        }
    }
}

pub(super) fn emit_vector(vector: Vec3, emit: Emit) {
    vector.iter().for_each(|&component| emit(component));
}
