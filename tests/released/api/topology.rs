//! `pdwg-topology` as released.

use std::fmt::{Debug, Display};

use pdwg_mesh::{CellId, FaceId, Mesh, Vec3, VertexId};
use pdwg_topology::{BoundarySplit, CurveError, Cut, Generators, Loop, Patch, Topology, Wall};

use super::is;

mod cut {
    use super::*;

    fn faces(it: &Cut) -> &[(FaceId, f64)] {
        Cut::faces(it)
    }
    fn traits(it: Cut) -> impl Send + Sync + Clone + Debug + Default {
        it
    }
}

mod generators {
    use super::*;

    fn new(mesh: &Mesh, topology: &Topology) -> Generators {
        Generators::new(mesh, topology)
    }
    fn loops(it: &Generators) -> &[Loop] {
        Generators::loops(it)
    }
    fn cuts(it: &Generators) -> &[Cut] {
        Generators::cuts(it)
    }
    fn winding(
        it: &Generators,
        mesh: &Mesh,
        closed_polyline: &[Vec3],
    ) -> std::result::Result<Vec<f64>, CurveError> {
        Generators::winding(it, mesh, closed_polyline)
    }
    fn traits(it: Generators) -> impl Send + Sync + Clone + Debug + Default {
        it
    }
}

mod closed_loop {
    use super::*;

    fn body(it: &Loop) -> usize {
        Loop::body(it)
    }
    fn wall(it: &Loop) -> usize {
        Loop::wall(it)
    }
    fn vertices(it: &Loop) -> &[VertexId] {
        Loop::vertices(it)
    }
    fn points(it: &Loop, mesh: &Mesh) -> Vec<Vec3> {
        Loop::points(it, mesh)
    }
    fn strip(it: &Loop) -> &[(FaceId, Vec<f64>)] {
        Loop::strip(it)
    }
    fn traits(it: Loop) -> impl Send + Sync + Clone + Debug {
        it
    }
}

mod boundary_split {
    use super::*;

    fn new(mesh: &Mesh, topology: &Topology, is_normal: impl Fn(FaceId) -> bool) -> BoundarySplit {
        BoundarySplit::new(mesh, topology, is_normal)
    }
    fn patches(it: &BoundarySplit) -> &[Patch] {
        BoundarySplit::patches(it)
    }
    fn generators(it: &BoundarySplit) -> &Generators {
        BoundarySplit::generators(it)
    }
    fn loops(it: &BoundarySplit) -> &[Loop] {
        BoundarySplit::loops(it)
    }
    fn winding(
        it: &BoundarySplit,
        mesh: &Mesh,
        closed_polyline: &[Vec3],
    ) -> std::result::Result<Vec<f64>, CurveError> {
        BoundarySplit::winding(it, mesh, closed_polyline)
    }
    fn traits(it: BoundarySplit) -> impl Send + Sync + Clone + Debug {
        it
    }
}

mod patch {
    use super::*;

    fn body(it: &Patch) -> usize {
        Patch::body(it)
    }
    fn wall(it: &Patch) -> usize {
        Patch::wall(it)
    }
    fn faces(it: &Patch) -> &[FaceId] {
        Patch::faces(it)
    }
    fn traits(it: Patch) -> impl Send + Sync + Clone + Debug {
        it
    }
}

mod topology {
    use super::*;

    fn new(mesh: &Mesh) -> Topology {
        Topology::new(mesh)
    }
    fn betti(it: &Topology) -> [usize; 3] {
        Topology::betti(it)
    }
    fn body_count(it: &Topology) -> usize {
        Topology::body_count(it)
    }
    fn body_of(it: &Topology, cell: CellId) -> usize {
        Topology::body_of(it, cell)
    }
    fn walls(it: &Topology) -> &[Wall] {
        Topology::walls(it)
    }
    fn wall_of(it: &Topology, face: FaceId) -> Option<usize> {
        Topology::wall_of(it, face)
    }
    fn warnings(it: &Topology) -> &[String] {
        Topology::warnings(it)
    }
    fn traits(it: Topology) -> impl Send + Sync + Clone + Debug {
        it
    }
}

mod wall {
    use super::*;

    fn body(it: &Wall) -> usize {
        Wall::body(it)
    }
    fn is_outer(it: &Wall) -> bool {
        Wall::is_outer(it)
    }
    fn genus(it: &Wall) -> usize {
        Wall::genus(it)
    }
    fn name(it: &Wall) -> &str {
        Wall::name(it)
    }
    fn faces(it: &Wall) -> &[FaceId] {
        Wall::faces(it)
    }
    fn traits(it: Wall) -> impl Send + Sync + Clone + Debug {
        it
    }
}

mod curve_error {
    use super::*;

    fn variants(it: CurveError) {
        match it {
            CurveError::TooShort(value) => is::<usize>(value),
            CurveError::NotFinite(value) => is::<pdwg_mesh::Place>(value),
            CurveError::Leaves(value) => is::<pdwg_mesh::Place>(value),
            CurveError::Jumps(value) => is::<pdwg_mesh::Place>(value),
            _ => {}
        }
    }
    fn traits(it: CurveError) -> impl Send + Sync + Clone + Debug + std::error::Error + Display {
        it
    }
}
