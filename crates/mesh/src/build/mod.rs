//! The ways to make a mesh.

pub(crate) mod box_mesh;
pub(crate) mod builder;
mod degenerate;
pub(crate) mod offspring;
mod weld;

use crate::rows::Rows;
use crate::{Mesh, MeshBuilder, MeshError, Vec3};
use offspring::Offspring;

impl MeshBuilder {
    /// Finds the faces, orients the cells, computes the geometry and checks the result.
    pub fn build(self) -> Result<Mesh, MeshError> {
        let mesh = self.assemble()?;
        let Some(at) = degenerate::first_flat_face(&mesh) else { return Ok(mesh) };
        let mut mended = degenerate::without_flat_faces(&mesh);
        drop(mesh);
        mended.notice(format!("faces with no area were removed, the first at {at}"));
        let mesh = mended.assemble()?;
        degenerate::first_flat_face(&mesh).map_or(Ok(mesh), |at| Err(MeshError::ZeroArea { at }))
    }
}

impl Mesh {
    /// A builder with the same points, cells, groups, arrays and notices.
    pub fn to_builder(&self) -> MeshBuilder {
        let mut copy = Offspring::of(self);
        self.cells().for_each(|cell| copy.keep(cell));
        let mut builder = copy.finish(|face| Rows::from_iter([self.face_vertices(face)]));
        self.notices.iter().for_each(|notice| builder.notice(notice));
        builder
    }

    /// The same cells with every point moved. The map may mirror, but must not tangle the cells.
    pub fn mapped(&self, map: impl FnMut(Vec3) -> Vec3) -> Result<Self, MeshError> {
        let mut builder = self.to_builder();
        builder.map_points(map);
        builder.build()
    }
}
