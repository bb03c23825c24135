//! Bodies, walls, Betti numbers and homology generators of a mesh.
//!
//! ```
//! use pdwg_mesh::BoxMesh;
//! use pdwg_topology::Topology;
//!
//! let ring = BoxMesh::new([-2.0; 3], [2.0; 3], 1.0).remove([-1.0, -1.0, -2.0], [1.0, 1.0, 2.0]).build()?;
//! assert_eq!(Topology::new(&ring).betti(), [1, 1, 0]);
//! # Ok::<(), pdwg_mesh::MeshError>(())
//! ```

mod cocycle;
mod edges;
mod exact;
mod generators;
mod loops;
mod order;
mod search;
mod split;
mod surface;
mod topology;
mod trace;

pub use generators::{Cut, Generators};
pub use loops::Loop;
pub use split::{BoundarySplit, Patch};
pub use topology::{Topology, Wall};
pub use trace::CurveError;
