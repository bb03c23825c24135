//! Meshes, fields and curves as VTK unstructured grids.

mod cell_type;
mod contents;
mod curved;
mod lattice;
mod layout;
mod legacy;
mod pieces;
mod split;
mod xml;

use std::borrow::Cow;
use std::io;
use std::path::{Path, PathBuf};

use pdwg_mesh::{CellId, Mesh, Vec3};
use pdwg_solvers::{Parcel, Team};

use crate::file::{WriteError, write_atomically, write_in_turn, write_together};
use crate::recover::{Materials, Recovery};
use contents::{Array, Contents, Emit, Number, emit_vector};
use layout::{Curves, Element, Glued, Layout, Node, WithFaces};
use pieces::Pieces;
use split::Split;

/// A VTK file to be written. Its arrays are evaluated as they are written, and never stored.
///
/// An array whose name is taken gets a number after its name.
pub struct Grid<'a> {
    contents: Contents<'a>,
}

impl<'a> Grid<'a> {
    fn with_layout(layout: impl Layout + 'a) -> Self {
        let layout = Box::new(layout);
        Self {
            contents: Contents {
                layout,
                cell_arrays: Vec::new(),
                point_arrays: Vec::new(),
                legend: Vec::new(),
            },
        }
    }

    /// The mesh's cells and vertices, in their own order, with no arrays. Curved cells are of a higher order.
    pub fn new(mesh: &'a Mesh) -> Self {
        Self::with_layout(Glued::new(mesh, None))
    }

    /// As [`Grid::new`], but materials share no points, so that point arrays can jump between them.
    pub fn by_material(mesh: &'a Mesh, materials: &'a Materials) -> Self {
        Self::with_layout(Glued::new(mesh, Some(materials)))
    }

    /// Gives each cell points of its own, and cuts its edges into `subdivisions` parts, at least one.
    ///
    /// A curved cell stays whole, and has that many steps between its nodes, or as many as its shape needs.
    /// Above one part, the array `cell` gives the mesh cell that each piece comes from.
    pub fn subdivided(mesh: &'a Mesh, subdivisions: usize) -> Self {
        let mut grid = Self::with_layout(Pieces::new(mesh, subdivisions.max(1)));
        if subdivisions > 1 {
            grid.push_labels("cell", Number::Int32, |cell| mesh.cell_name(CellId::new(cell)) as usize);
        }
        grid
    }

    /// Everything that a mesh holds: its cells, regions and arrays, and its named surfaces.
    ///
    /// The surfaces' faces follow the cells as polygons, numbered from 1 in the array `surface`.
    pub fn with_groups(mesh: &'a Mesh) -> Self {
        let surfaces = mesh.surfaces().iter().enumerate();
        let (faces, numbers): (Vec<_>, Vec<_>) = surfaces
            .flat_map(|(index, surface)| surface.members().iter().map(move |&face| (face, index + 1)))
            .unzip();
        let mut grid = Self::with_layout(WithFaces { cells: Glued::new(mesh, None), faces });
        grid.add_regions(mesh);
        if !numbers.is_empty() {
            let number =
                move |source: usize| source.checked_sub(mesh.cell_count()).map_or(0, |face| numbers[face]);
            grid.push_labels("surface", Number::Int32, number);
            grid.contents.legend.extend(
                mesh.surfaces().iter().zip(1..).map(|(surface, number)| (surface.name(), [number, 2])),
            );
        }
        grid.add_mesh_arrays(mesh);
        grid
    }

    /// Polylines, numbered from 1 in the array `curve`, with the unit vectors `direction` along them.
    ///
    /// A closed curve must end with its first point.
    pub fn curves(curves: &'a [Vec<Vec3>]) -> Self {
        let mut grid = Self::with_layout(Curves(curves));
        grid.push_labels("curve", Number::Int32, |curve| curve + 1);
        let points = curves.concat();
        grid.push_cell_array("direction", Number::Float64, 3, move |element, emit| {
            let step = points[element.nodes[1]] - points[element.nodes[0]];
            emit_vector(step.try_normalize(0.0).unwrap_or(step), emit);
        });
        grid
    }

    /// Adds `components` values for each mesh cell or curve. Whatever the values do not reach gets zeros.
    pub fn add_cell_values(&mut self, name: &str, components: usize, values: impl Into<Cow<'a, [f64]>>) {
        let (values, components) = (values.into(), components.max(1));
        self.push_cell_array(name, Number::Float64, components, move |element, emit| {
            let first = components * element.source;
            (first..first + components).for_each(|index| emit(values.get(index).copied().unwrap_or(0.0)));
        });
    }

    /// Adds a vector field as a cell array: its mean in a whole cell, its value at the centre of a piece.
    pub fn add_cell_field(
        &mut self,
        mesh: &'a Mesh,
        name: &str,
        mean: impl Fn(CellId) -> Vec3 + 'a,
        at: impl Fn(CellId, Vec3) -> Vec3 + 'a,
    ) {
        self.push_cell_array(name, Number::Float64, 3, move |element, emit| {
            let cell = CellId::new(element.source);
            let value = match element.piece_centre {
                _ if element.source >= mesh.cell_count() => Vec3::zeros(),
                Some(centre) => at(cell, centre),
                None => mean(cell),
            };
            emit_vector(value, emit);
        });
    }

    /// Adds a vector field as a point array. A point that cells share takes its value from one of them.
    pub fn add_point_field(&mut self, name: &str, at: impl Fn(CellId, Vec3) -> Vec3 + 'a) {
        self.push_point_array(name, 3, move |node, emit| {
            emit_vector(at(CellId::new(node.source), node.position), emit)
        });
    }

    /// Adds a continuous scalar field as a point array.
    pub fn add_point_scalar(&mut self, name: &str, at: impl Fn(CellId, Vec3) -> f64 + 'a) {
        self.push_point_array(name, 1, move |node, emit| emit(at(CellId::new(node.source), node.position)));
    }

    /// Adds a point array that averages a field over the cells of one material that meet at each point.
    pub fn add_recovered_field(
        &mut self,
        mesh: &'a Mesh,
        materials: &'a Materials,
        name: &str,
        at: impl Fn(CellId, Vec3) -> Vec3 + 'a,
    ) {
        let recovery = Recovery::new(mesh, materials);
        self.push_point_array(name, 3, move |node, emit| {
            emit_vector(recovery.at(&at, CellId::new(node.source), node.position, node.support), emit);
        });
    }

    /// Adds the array `region`, which numbers the mesh's regions from 1.
    ///
    /// A cell in several regions takes the smallest. Each region that so loses cells also gets an array of
    /// zeros and ones under its own name.
    pub fn add_regions(&mut self, mesh: &'a Mesh) {
        let mut regions: Vec<_> = mesh.regions().iter().zip(1_u32..).collect();
        self.contents
            .legend
            .extend(regions.iter().map(|&(region, number)| (region.name(), [number as usize, 3])));
        let sizes = Vec::from_iter(regions.iter().map(|(region, _)| mesh.count_of(region.members())));
        regions.sort_by_key(|&(_, number)| sizes[number as usize - 1]);
        let mut numbers = vec![0; mesh.cell_count()];
        let mut overlapped = Vec::new();
        for (region, number) in regions {
            if mesh.team().any(region.members().iter().any(|cell| numbers[cell.index()] != 0)) {
                overlapped.push(region);
            }
            for cell in region.members() {
                if numbers[cell.index()] == 0 {
                    numbers[cell.index()] = number;
                }
            }
        }
        self.push_labels("region", Number::Int32, move |cell| numbers.get(cell).map_or(0, |&n| n as usize));
        for region in overlapped {
            self.push_labels(region.name(), Number::UInt8, |cell| region.contains(CellId::new(cell)).into());
        }
    }

    fn add_mesh_arrays(&mut self, mesh: &'a Mesh) {
        for array in mesh.cell_arrays() {
            self.add_cell_values(array.name(), array.components(), array.values());
        }
        for array in mesh.point_arrays() {
            self.push_point_array(array.name(), array.components(), |node, emit| {
                for component in 0..array.components() {
                    let terms = node.support.iter().zip(node.weights);
                    let terms = terms.map(|(vertex, weight)| weight * array.entry(vertex.index())[component]);
                    emit(terms.reduce(|sum, term| sum + term).unwrap_or(0.0));
                }
            });
        }
    }

    /// Whether [`Grid::write`] knows the format of `path`: it must end in `.vtu` or `.vtk`.
    pub fn can_write(path: &Path) -> bool {
        has_extension(path, "vtu") || has_extension(path, "vtk")
    }

    /// Writes XML to a `.vtu`, or the legacy format 4.2 to a `.vtk`. The file appears whole or not at all.
    pub fn write(&self, path: &Path) -> Result<(), WriteError> {
        write_atomically(path, |out| {
            if has_extension(path, "vtu") {
                xml::write(&self.contents, &Split::whole(&self.contents), &mut [out])
            } else if has_extension(path, "vtk") {
                legacy::write(&self.contents, out)
            } else {
                Err(io::Error::other("the name must end in .vtu or .vtk"))
            }
        })
    }

    /// Writes a `.pvtu` and its `pieces`, which must lie beside it. `owners` gives the piece of each mesh cell. All the
    /// files appear, or none.
    #[doc(hidden)]
    pub fn write_pieces(&self, index: &Path, pieces: &[PathBuf], owners: &[u32]) -> Result<(), WriteError> {
        write_together(&Vec::from_iter(pieces.iter().map(PathBuf::as_path).chain([index])), |outs| {
            let (of_pieces, of_index) = outs.split_at_mut(pieces.len());
            xml::write(&self.contents, &Split::among(&self.contents, owners, pieces.len()), of_pieces)?;
            xml::write_index(&self.contents, pieces, of_index[0])
        })
    }

    /// The same where each rank's grid is of its part, and is one piece. The first rank writes them all.
    #[doc(hidden)]
    pub fn write_parts(&self, index: &Path, pieces: &[PathBuf], team: &Team) -> Result<(), WriteError> {
        let write_own = |out: &mut dyn io::Write| {
            xml::write(&self.contents, &Split::among(&self.contents, &[], 1), &mut [out])
        };
        if !team.leads() {
            let mut parcel = Parcel::default();
            parcel.put_bytes(|bytes| write_own(bytes).expect("memory takes any bytes"));
            team.send(0, &parcel);
            return Ok(());
        }
        write_in_turn(&Vec::from_iter(pieces.iter().map(PathBuf::as_path).chain([index])), |rank, out| {
            match rank {
                0 => write_own(out),
                _ if rank < pieces.len() => out.write_all(team.receive(rank).take_bytes()),
                _ => xml::write_index(&self.contents, pieces, out),
            }
        })
    }

    fn push_labels(&mut self, name: &str, number: Number, label: impl Fn(usize) -> usize + 'a) {
        self.push_cell_array(name, number, 1, move |element, emit| emit(label(element.source) as f64));
    }

    fn push_cell_array(
        &mut self,
        name: &str,
        number: Number,
        components: usize,
        values: impl Fn(&Element, Emit) + 'a,
    ) {
        let name = unused_name(name, &self.contents.cell_arrays);
        self.contents.cell_arrays.push(Array { name, number, components, values: Box::new(values) });
    }

    fn push_point_array(&mut self, name: &str, components: usize, values: impl Fn(Node, Emit) + 'a) {
        let name = unused_name(name, &self.contents.point_arrays);
        self.contents.point_arrays.push(Array {
            name,
            number: Number::Float64,
            components,
            values: Box::new(values),
        });
    }
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

fn unused_name<F: ?Sized>(wanted: &str, arrays: &[Array<F>]) -> String {
    let wanted = if wanted.is_empty() { "unnamed" } else { wanted };
    let (mut name, mut copy) = (wanted.to_owned(), 1);
    while arrays.iter().any(|array| array.name == name) {
        copy += 1;
        name = format!("{wanted}_{copy}");
    }
    name
}
