//! Face-based polyhedral meshes: geometry, named groups and generators.
//!
//! A [`MeshBuilder`] collects points and cells in any orientation. Building finds the faces, orients
//! everything from the geometry and refuses cells that cannot be solved on. A [`Mesh`] is read-only.
//!
//! ```
//! use pdwg_mesh::BoxMesh;
//!
//! let shell = BoxMesh::new([-2.0; 3], [2.0; 3], 1.0).remove([-1.0; 3], [1.0; 3]).build()?;
//! assert_eq!(shell.cell_count(), 56);
//! # Ok::<(), pdwg_mesh::MeshError>(())
//! ```

mod build;
mod carve;
mod connect;
mod curved;
mod data;
mod error;
mod exterior;
mod geometry;
mod ids;
mod inspect;
mod mesh;
mod parallel;
mod partition;
mod refine;
mod rows;
mod shape;
mod share;
mod sharing;

pub use build::box_mesh::BoxMesh;
pub use build::builder::MeshBuilder;
pub use curved::NodeLayout;
pub use data::{DataArray, Group};
pub use error::{MeshError, Place};
pub use ids::{CellId, FaceId, VertexId};
pub use inspect::locator::Locator;
pub use inspect::quality::Quality;
pub use mesh::Mesh;
pub use refine::local::{Demand, Refinement};
pub use shape::Shape;
// For pdwg's own crates: no part of the stable interface.
#[doc(hidden)]
pub use {
    carve::Carved,
    carve::excerpt::Selection,
    curved::{Bend, Image, Lattice},
    exterior::{EXTERIOR_REACH, Exterior},
    partition::Partition,
};

/// A point or a vector in space.
pub type Vec3 = nalgebra::Vector3<f64>;
