//! VTK's numbers for the kinds of cell that we write.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum CellType {
    Line = 3,
    Triangle = 5,
    Polygon = 7,
    Quad = 9,
    Tetra = 10,
    Hexahedron = 12,
    Pyramid = 14,
    Polyhedron = 42,
    LagrangeWedge = 73,
}
