//! The map from a reference cell to a curved one: that of its corners, plus a bulge for each curved edge and face.
//!
//! Cells that share an edge or a face share its bulge, so they fit together whatever their shapes and orders.

use std::collections::HashMap;
use std::sync::Arc;

use nalgebra::Matrix3;
use pdwg_parallel::Parcel;

use super::element::Element;
use crate::{Shape, Vec3, VertexId};

/// The sorted corners of an edge or a face.
pub(super) type Key = [VertexId; 4];

/// The powers of the axes in each polynomial of an edge or a face, with its coefficient.
pub(super) type Bulge = Arc<[([u8; 2], Vec3)]>;

pub(super) type Bulges = HashMap<Key, Bulge>;

/// An edge or a face of one cell. Its corners run from the lowest-numbered towards its lower neighbour, so that all
/// cells give it the same axes.
#[derive(Clone, Copy)]
pub(super) struct Part {
    corners: [u8; 4],
    count: u8,
}

impl Part {
    pub fn new(ring: &[u8], vertices: &[VertexId]) -> Self {
        let (count, vertex) = (ring.len(), |i: usize| vertices[usize::from(ring[i % ring.len()])]);
        let first = (0..count).min_by_key(|&i| vertex(i)).unwrap_or(0);
        let step = if vertex(first + 1) <= vertex(first + count - 1) { 1 } else { count - 1 };
        Self { corners: std::array::from_fn(|i| ring[(first + i * step) % count]), count: count as u8 }
    }

    pub fn corners(&self) -> &[u8] {
        &self.corners[..self.count.into()]
    }
}

/// `None` if corners repeat, as in a collapsed cell.
pub(super) fn key(ring: &[u8], vertices: &[VertexId]) -> Option<Key> {
    let mut key = [VertexId(u32::MAX); 4];
    key.iter_mut().zip(ring).for_each(|(place, &corner)| *place = vertices[usize::from(corner)]);
    key.sort_unstable();
    key[..ring.len()].windows(2).all(|pair| pair[0] != pair[1]).then_some(key)
}

/// A point of a curved cell, with the derivative there of the map that gave it.
#[derive(Clone, Copy, Debug)]
pub struct Image {
    /// The point.
    pub point: Vec3,
    /// The derivative.
    pub jacobian: Matrix3<f64>,
}

#[derive(Clone)]
pub(super) struct Map {
    pub element: &'static Element,
    origin: Vec3,
    /// Measured from the origin.
    corners: Box<[Vec3]>,
    bulges: Vec<(Part, Bulge)>,
}

impl Map {
    pub fn straight(element: &'static Element, points: &[Vec3], vertices: &[VertexId]) -> Self {
        let origin = points[vertices[0].index()];
        let corners = vertices.iter().map(|vertex| points[vertex.index()] - origin).collect();
        Self { element, origin, corners, bulges: Vec::new() }
    }

    /// Adds the bulges of some edges or faces.
    #[must_use]
    pub fn with(mut self, rings: &[&[u8]], vertices: &[VertexId], bulges: &Bulges) -> Self {
        let bulge = |ring: &&[u8]| {
            bulges.get(&key(ring, vertices)?).map(|bulge| (Part::new(ring, vertices), bulge.clone()))
        };
        self.bulges.extend(rings.iter().filter_map(bulge));
        self
    }

    pub fn pack(&self, parcel: &mut Parcel, pack_bulge: &mut dyn FnMut(&Bulge, &mut Parcel)) {
        parcel.put_pair(self.element.corner_count(), self.origin);
        parcel.put_list(&self.corners);
        parcel.put_with(&self.bulges, |(part, bulge), parcel| {
            parcel.put_pair(part.corners, part.count);
            pack_bulge(bulge, parcel);
        });
    }

    pub fn unpack(parcel: &mut Parcel, unpack_bulge: &mut dyn FnMut(&mut Parcel) -> Bulge) -> Self {
        Self {
            element: Element::of(Shape::Hexahedron, parcel.take()).expect("the corners tell the element"),
            origin: parcel.take(),
            corners: parcel.take_list().into(),
            bulges: parcel.take_with(|parcel| {
                (Part { corners: parcel.take(), count: parcel.take() }, unpack_bulge(parcel))
            }),
        }
    }

    pub fn has_bulges(&self) -> bool {
        !self.bulges.is_empty()
    }

    /// The least order of a Lagrange cell with this shape.
    pub fn order(&self) -> usize {
        let of_part = |(part, bulge): &(Part, Bulge)| {
            let order =
                |&([i, j], _): &([u8; 2], Vec3)| if part.count == 3 { 3 + i + j } else { 2 + i.max(j) };
            bulge.iter().map(order).max().unwrap_or(1)
        };
        self.bulges.iter().map(of_part).max().unwrap_or(1).into()
    }

    /// Whether it keeps lines straight, but for rounding.
    pub fn is_affine(&self) -> bool {
        let size = self.corners.iter().map(Vec3::amax).fold(0.0, f64::max);
        let is_parallelogram = |ring: &&[u8]| {
            let corner = |i: usize| self.corners[usize::from(ring[i])];
            ring.len() == 3
                || (corner(0) + corner(2) - corner(1) - corner(3)).amax()
                    <= 1e-10 * size + 8.0 * f64::EPSILON * self.origin.amax()
        };
        !self.has_bulges() && self.element.faces.iter().all(is_parallelogram)
    }

    /// The image of a reference point.
    #[inline]
    pub fn at(&self, reference: Vec3) -> Image {
        let (coordinates, mut offset, mut jacobian) =
            (self.element.at(reference), Vec3::zeros(), Matrix3::zeros());
        for (corner, place) in self.corners.iter().enumerate().skip(1) {
            let weight = coordinates.of_corner(corner);
            offset += place * weight.value;
            jacobian += place * weight.slope.transpose();
        }
        for (part, bulge) in &self.bulges {
            let factors = coordinates.of_part(part.corners());
            for &(powers, coefficient) in bulge.iter() {
                let weight = factors.polynomial(powers);
                offset += coefficient * weight.value;
                jacobian += coefficient * weight.slope.transpose();
            }
        }
        Image { point: self.origin + offset, jacobian }
    }

    /// The least determinant at some reference points, over the greatest. It is negative if the cell is inside out there.
    pub fn evenness(&self, places: &[Vec3]) -> f64 {
        let sizes = places.iter().map(|&place| self.at(place).jacobian.determinant());
        let (least, greatest) =
            sizes.fold((f64::INFINITY, 0.0_f64), |(a, b), size| (a.min(size), b.max(size)));
        least / greatest.max(f64::MIN_POSITIVE)
    }
}
