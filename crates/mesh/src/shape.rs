//! The standard cell shapes and their faces.

use crate::VertexId;

/// The kind of a cell, which says how its corners are ordered.
///
/// Every standard shape lists a base first. In a built mesh the base is right-handed about the
/// direction into the cell; the builder accepts either handedness.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Shape {
    /// A triangle, then the apex.
    Tetrahedron,
    /// A quadrilateral, then the apex.
    Pyramid,
    /// A polygon with any number of sides, then the corner above each of its corners.
    Prism,
    /// A quadrilateral, then the corner above each of its corners.
    Hexahedron,
    /// Any solid, given by its faces.
    Polyhedron,
}

impl Shape {
    /// All of them, by their numbers.
    #[doc(hidden)]
    pub const ALL: [Self; 5] =
        [Self::Tetrahedron, Self::Pyramid, Self::Prism, Self::Hexahedron, Self::Polyhedron];

    /// The name in lower case, such as `tetrahedron`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Tetrahedron => "tetrahedron",
            Self::Pyramid => "pyramid",
            Self::Prism => "prism",
            Self::Hexahedron => "hexahedron",
            Self::Polyhedron => "polyhedron",
        }
    }

    /// The corners of a standard shape, a prism being triangular.
    pub(crate) fn usual_corners(self) -> Option<usize> {
        (4..=8).find(|&corners| self.accepts(corners))
    }

    pub(crate) fn accepts(self, corners: usize) -> bool {
        match self {
            Self::Tetrahedron => corners == 4,
            Self::Pyramid => corners == 5,
            Self::Prism => corners >= 6 && corners.is_multiple_of(2),
            Self::Hexahedron => corners == 8,
            Self::Polyhedron => false,
        }
    }

    #[inline]
    pub(crate) fn has_apex(self) -> bool {
        matches!(self, Self::Tetrahedron | Self::Pyramid)
    }

    /// The number of corners of the base of a standard shape.
    #[inline]
    pub(crate) fn base(self, corners: usize) -> usize {
        if self.has_apex() { corners - 1 } else { corners / 2 }
    }

    #[inline]
    pub(crate) fn face_count(self, corners: usize) -> usize {
        self.base(corners) + if self.has_apex() { 1 } else { 2 }
    }

    /// Writes a face of a standard shape, pointing outwards: the sides, the base, then any top.
    #[inline]
    pub(crate) fn face(self, corners: &[VertexId], local: usize, ring: &mut Vec<VertexId>) {
        let n = self.base(corners.len());
        let next = if local + 1 == n { 0 } else { local + 1 };
        ring.clear();
        if local == n {
            ring.extend(corners[..n].iter().rev());
        } else if local > n {
            ring.extend_from_slice(&corners[n..]);
        } else if self.has_apex() {
            ring.extend([corners[local], corners[next], corners[n]]);
        } else {
            ring.extend([corners[local], corners[next], corners[n + next], corners[n + local]]);
        }
    }

    /// Turns a standard shape inside out.
    pub(crate) fn mirror(self, corners: &mut [VertexId]) {
        let (base, top) = corners.split_at_mut(self.base(corners.len()));
        base[1..].reverse();
        top[1..].reverse();
    }
}
