//! What bounds cost. The figures are rough, and fixed, so that a bar does not depend on the machine.

use pdwg_core::System;
use pdwg_mesh::Shape;

use crate::conforming::HIGHEST_DEGREE;

/// Microseconds for each tetrahedron, at each degree from 1.
const TIME: [f64; HIGHEST_DEGREE] = [6.0, 25.0, 100.0, 350.0, 1000.0];
/// Bytes, likewise.
const MEMORY: [f64; HIGHEST_DEGREE] = [900.0, 5e3, 20e3, 56e3, 130e3];
/// The scheme's microseconds for each cell, at each order.
const SOLVE_TIME: [f64; HIGHEST_DEGREE] = [15.0, 200.0, 1200.0, 5000.0, 15000.0];
/// A higher degree may take this long, or as long as the solve.
const SHORT_TIME: f64 = 5e5;

/// The work of bounding one system's quantities.
pub(super) struct Cost {
    tetrahedra: f64,
    /// This rank's part of them.
    own: f64,
    /// The fields that are found together: at most one for each electrode but a ground.
    cases: f64,
    order: usize,
    /// The microseconds that a higher degree may take.
    allowed: f64,
}

impl Cost {
    pub fn new(system: &System) -> Self {
        let mesh = system.mesh();
        let pieces = |cell| match mesh.cell_shape(cell) {
            Shape::Tetrahedron => 1,
            _ if mesh.is_bent(cell) => {
                mesh.cell_faces(cell).iter().map(|&face| mesh.face_triangles(face).count()).sum()
            }
            Shape::Pyramid => 2,
            Shape::Prism => 3,
            Shape::Hexahedron => 6,
            _ => 2 * mesh.cell_vertices(cell).len() - 4,
        };
        let own = mesh.own_cells().map(pieces).sum::<usize>() as f64;
        Self {
            tetrahedra: mesh.team().sum(own),
            own,
            cases: system.electrodes().iter().filter(|electrode| !electrode.is_ground).count().max(1) as f64,
            order: system.order(),
            allowed: SHORT_TIME.max(SOLVE_TIME[system.order()] * mesh.whole_count() as f64),
        }
    }

    /// Whether a degree above the least is cheap enough to try, at `work` times the usual cost.
    pub fn allows(&self, degree: usize, work: f64) -> bool {
        TIME.get(degree - 1).is_some_and(|time| time * work * self.tetrahedra <= self.allowed)
    }

    /// The memory at the highest degree that may be used.
    pub fn bytes(&self) -> f64 {
        let higher = (self.order + 2..).take_while(|&degree| self.allows(degree, 1.0));
        let degree = higher.last().unwrap_or(self.order + 1);
        // A case keeps its flux, and twice the unknowns of the sides.
        let of_case = 8 * (degree + 1) * degree * (degree + 11) / 2;
        self.own * (MEMORY[degree - 1] + self.cases * of_case as f64)
    }
}
