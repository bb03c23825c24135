//! Abaqus's element types and face numbers.

use crate::grid::Element;

/// An element type that has corners we need.
#[derive(Clone, Copy)]
pub(super) struct Kind {
    pub(super) element: Element,
    /// The fewest and most nodes, which differ for the variable-node solids.
    pub(super) fewest: usize,
    pub(super) most: usize,
}

/// Stress, heat, acoustic, Eulerian, electromagnetic, coupled and fluid solids; cohesive and gasket
/// layers; continuum shells.
const SOLIDS: [&str; 14] = [
    "C3D", "DC3D", "DCC3D", "AC3D", "EC3D", "EMC3D", "Q3D", "QEC3D", "FC3D", "COH3D", "COD3D", "GK3D", "SC",
    "CSS",
];

/// Shells, membranes, rigid and surface elements; and the plane ones, which mesh generators write for faces.
const SURFACES: [&str; 19] = [
    "S", "DS", "STRI", "M3D", "R3D", "SFM3D", "CPS", "CPE", "CPEG", "CAX", "CGAX", "DC2D", "DCAX", "DCC2D",
    "AC2D", "ACAX", "EMC2D", "COH2D", "F3D",
];

/// The starts of the names of beams, trusses, connectors, point elements and the like.
const OTHERS: [&str; 32] = [
    "B2", "B3", "T2D", "T3D", "PIPE", "ELBOW", "FRAME", "CONN", "SPRING", "DASHPOT", "MASS", "ROTARYI",
    "HEATCAP", "GAP", "DGAP", "JOINT", "DCOUP", "R2D", "RB", "RAX", "DC1D", "DCC1D", "AC1D", "SAX", "DSAX",
    "MAX", "MGAX", "ASI", "ACIN", "ITT", "PC3D", "PD3D",
];

/// What a type is: `Ok(None)` for one with neither volume nor area, and `Err` for an unknown one.
pub(super) fn classify(name: &str) -> Result<Option<Kind>, ()> {
    let name = name.to_uppercase();
    let nodes_after = |prefix: &&str| {
        let rest = name.strip_prefix(prefix)?;
        rest[..rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len())].parse::<usize>().ok()
    };
    let fixed = |element, nodes| Ok(Some(Kind { element, fewest: nodes, most: nodes }));
    match (SOLIDS.iter().find_map(nodes_after), SURFACES.iter().find_map(nodes_after)) {
        _ if name.starts_with("C3D15V") => Ok(Some(Kind { element: Element::PRISM, fewest: 15, most: 18 })),
        (Some(27), _) => Ok(Some(Kind { element: Element::HEXAHEDRON, fewest: 21, most: 27 })),
        // Gaskets with these counts are lines and second-order layers, not the solids below.
        (Some(2 | 4 | 12 | 18), _) if name.starts_with("GK") => Err(()),
        (Some(6), _) if name.starts_with("GK3D6L") => Err(()),
        (Some(nodes @ (4 | 10)), _) => fixed(Element::TETRAHEDRON, nodes),
        (Some(nodes @ (5 | 13 | 14)), _) => fixed(Element::PYRAMID, nodes),
        (Some(nodes @ (6 | 15 | 18)), _) => fixed(Element::PRISM, nodes),
        (Some(nodes @ (8 | 20)), _) => fixed(Element::HEXAHEDRON, nodes),
        // F3D4 is a quadrilateral to Abaqus and a tetrahedron to CalculiX.
        (_, Some(4..)) if name.starts_with("F3D") => Err(()),
        (_, Some(65)) => fixed(Element::TRIANGLE, 6),
        (_, Some(nodes @ (3 | 6))) => fixed(Element::TRIANGLE, nodes),
        (_, Some(nodes @ (4 | 8 | 9))) => fixed(Element::QUADRANGLE, nodes),
        _ if OTHERS.iter().any(|prefix| name.starts_with(prefix)) => Ok(None),
        _ => Err(()),
    }
}

/// The corners of the faces S1, S2, … of a solid with this many corners.
pub(super) fn faces(corners: usize) -> &'static [&'static [usize]] {
    match corners {
        4 => &[&[0, 1, 2], &[0, 3, 1], &[1, 3, 2], &[2, 3, 0]],
        5 => &[&[0, 1, 2, 3], &[0, 4, 1], &[1, 4, 2], &[2, 4, 3], &[3, 4, 0]],
        6 => &[&[0, 1, 2], &[3, 5, 4], &[0, 3, 4, 1], &[1, 4, 5, 2], &[2, 5, 3, 0]],
        _ => &[&[0, 1, 2, 3], &[4, 7, 6, 5], &[0, 4, 5, 1], &[1, 5, 6, 2], &[2, 6, 7, 3], &[3, 7, 4, 0]],
    }
}
