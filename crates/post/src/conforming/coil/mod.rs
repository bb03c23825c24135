//! The current in a coil of any shape, with no divergence on the mesh.

mod cut;
mod density;
mod ends;
mod flow;

use std::sync::Arc;

use pdwg_core::{Current, Error, Input, Winding};
use pdwg_mesh::{CellId, FaceId, Mesh, Partition, Vec3};
use pdwg_solvers::Parcel;

use self::density::Density;
use self::ends::Ends;
use self::flow::{Conductor, Course};

/// A region that carries a current. Each of its separate pieces carries all of it.
#[derive(Clone, Debug)]
pub struct CoilRegion {
    /// The region's name.
    pub name: String,
    /// The current runs anticlockwise, as seen from the tip of this.
    pub axis: Option<Vec3>,
    /// Or else from the first of these surfaces to the second.
    pub ends: Option<[String; 2]>,
    /// The current through the section, for one ampere.
    pub turns: f64,
    /// That of one massive conductor, whose density is the resistive one. A winding's is uniform.
    pub conductivity: Option<f64>,
}

impl CoilRegion {
    fn pieces(&self, mesh: &Mesh) -> Result<Vec<Vec<CellId>>, String> {
        let cells = mesh.region(&self.name).map_or(&[][..], |region| region.members());
        let mut joined = Partition::new(cells.len());
        for (index, &cell) in cells.iter().enumerate() {
            let beside = mesh.cell_faces(cell).iter().filter_map(|&face| mesh.across(face, cell));
            beside
                .filter_map(|other| cells.binary_search(&other).ok())
                .for_each(|other| joined.join(index, other));
        }
        let (labels, count) = joined.into_labels();
        let mut pieces = vec![Vec::new(); count];
        cells.iter().zip(labels).for_each(|(&cell, label)| pieces[label as usize].push(cell));
        if pieces.is_empty() { Err("it has no cells".to_owned()) } else { Ok(pieces) }
    }

    fn course(
        &self,
        mesh: &Mesh,
        is_normal: &dyn Fn(FaceId) -> bool,
        cells: &[CellId],
    ) -> Result<Course, String> {
        if let Some(names) = &self.ends {
            return Ends::named(mesh, is_normal, cells, names).map(Course::Between);
        }
        let axis = self
            .axis
            .and_then(|axis| axis.try_normalize(0.0))
            .ok_or("it needs an `axis`, or `from` and `to`")?;
        match cut::cuts(mesh, cells)? {
            cuts if cuts.is_empty() => Ends::on_planes(mesh, is_normal, cells, axis)
                .map(|(ends, hub)| Course::Arc { ends, axis, hub }),
            cuts => Ok(Course::Round { cuts, axis }),
        }
    }

    fn density(
        &self,
        mesh: &Arc<Mesh>,
        is_normal: &dyn Fn(FaceId) -> bool,
        degree: usize,
        is_uniform: bool,
    ) -> Result<Density, Error> {
        let find = || {
            let mut density = Density::new(mesh.clone(), degree);
            for cells in self.pieces(mesh)? {
                let course = self.course(mesh, is_normal, &cells)?;
                Conductor::carry(mesh, &cells, &course, is_uniform, &mut density)?;
            }
            Ok(density)
        };
        let name = &self.name;
        find().map_err(|cause: String| {
            Input::Coil(name.clone()).fault(format!("`{name}` cannot be a coil: {cause}"))
        })
    }
}

impl Winding for CoilRegion {
    fn check(&self, mesh: &Arc<Mesh>, is_normal: &dyn Fn(FaceId) -> bool) -> Result<(), Error> {
        self.density(mesh, is_normal, 1, false).map(drop)
    }

    fn current(
        &self,
        mesh: &Arc<Mesh>,
        is_normal: &dyn Fn(FaceId) -> bool,
        order: usize,
    ) -> Result<Current, Error> {
        Ok(self
            .density(mesh, is_normal, order.max(1) + 1, self.conductivity.is_none())?
            .into_current(self.turns, self.conductivity))
    }

    fn unpack(&self, part: &Arc<Mesh>, parcel: &mut Parcel) -> Current {
        Density::unpack(part.clone(), parcel).into_current(self.turns, self.conductivity)
    }
}
