//! Readers for the files that mesh generators write.
//!
//! [`read`] takes a file in any built-in format. [`Readers`] takes [`ReadOptions`] as well, reports
//! which files it opened, and accepts further formats through the [`Reader`] trait.
//!
//! ```no_run
//! let mesh = pdwg_mesh_io::read("meshes/torus.msh")?;
//! println!("{} cells", mesh.cell_count());
//! # Ok::<(), pdwg_mesh_io::ReadError>(())
//! ```

mod abaqus;
mod cursor;
mod error;
mod geo;
mod gmsh;
mod grid;
mod medit;
mod netgen;
mod number;
mod numbering;
mod openfoam;
mod registry;
mod source;
mod tetgen;
mod vtk;

use std::path::Path;

pub use error::ReadError;
pub use registry::{Context, Loaded, ReadOptions, Reader, Readers};
pub use source::Source;

type Result<T> = std::result::Result<T, ReadError>;

/// Reads a mesh in any built-in format, with the default options.
pub fn read(path: impl AsRef<Path>) -> Result<pdwg_mesh::Mesh> {
    Ok(Readers::default().read(path, &ReadOptions::default())?.mesh)
}
