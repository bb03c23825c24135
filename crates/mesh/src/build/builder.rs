//! Collects points, cells and groups, and closes them into a [`Mesh`].

use std::sync::OnceLock;

use crate::build::weld;
use crate::connect::cells::Cells;
use crate::connect::faces::Faces;
use crate::connect::measure::Measures;
use crate::curved::{Given, Inherited};
use crate::data::Named;
use crate::error::rounded;
use crate::geometry::stitch::Stitches;
use crate::geometry::{face_geometry, mean};
use crate::rows::Rows;
use crate::{CellId, DataArray, FaceId, Group, Mesh, MeshError, NodeLayout, Place, Shape, Vec3, VertexId};

/// The most corners that all cells together may list, so that 32 bits can count the corners of faces.
pub(crate) const MAX_CORNERS: usize = 1 << 30;

/// A mesh in the making. Nothing is checked until [`build`](Self::build), so cells may come before
/// their points.
#[derive(Clone, Debug, Default)]
pub struct MeshBuilder {
    pub(super) points: Vec<Vec3>,
    pub(super) cells: Cells,
    pub(super) curved_cells: Given,
    pub(super) inherited: Option<Inherited>,
    pub(crate) is_carved: bool,
    pub(super) inner_count: Option<usize>,
    regions: Named<Vec<CellId>>,
    surfaces: Named<Rows<VertexId>>,
    cell_arrays: Vec<DataArray>,
    point_arrays: Vec<DataArray>,
    notices: Vec<String>,
}

impl MeshBuilder {
    /// An empty builder.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes room for this many more points and cells.
    pub fn reserve(&mut self, points: usize, cells: usize) {
        self.points.reserve(points);
        self.cells.shapes.reserve(cells);
        self.cells.corners.offsets.reserve(cells);
        self.cells.corners.items.reserve(4 * cells);
    }

    /// The points added so far.
    pub fn points(&self) -> &[Vec3] {
        &self.points
    }

    /// The number of points added so far.
    pub fn point_count(&self) -> usize {
        self.points.len()
    }

    /// The number of cells added so far.
    pub fn cell_count(&self) -> usize {
        self.cells.len()
    }

    /// Adds a point. Points that no cell uses are harmless.
    #[inline]
    pub fn add_point(&mut self, point: Vec3) -> VertexId {
        self.points.push(point);
        VertexId::new(self.points.len() - 1)
    }

    /// Adds a cell of a standard shape and either handedness. Corners may repeat, as in a hexahedron
    /// collapsed to a wedge: the cell then takes the shape that is left.
    #[inline]
    pub fn add_cell(&mut self, shape: Shape, corners: &[VertexId]) -> CellId {
        self.cells.push(shape, corners);
        CellId::new(self.cells.len() - 1)
    }

    /// Adds a curved cell, whose `nodes` are as the `layout` lists them. Its neighbours follow the edges and faces that
    /// they share with it.
    pub fn add_curved_cell(&mut self, layout: &NodeLayout, nodes: &[VertexId]) -> CellId {
        let cell = self.add_cell(layout.shape, &nodes[..layout.corners.min(nodes.len())]);
        self.curved_cells.cells.push((cell, layout.clone()));
        self.curved_cells.nodes.push(nodes);
        cell
    }

    /// Keeps only the corners of the curved cells so far, and says whether there were any.
    pub fn straighten(&mut self) -> bool {
        !std::mem::take(&mut self.curved_cells).cells.is_empty()
    }

    /// Adds a cell given by its faces, each a ring of corners in either direction.
    pub fn add_polyhedron(&mut self, faces: impl IntoIterator<Item: AsRef<[VertexId]>>) -> CellId {
        self.cells.push_polyhedron(&[], faces.into_iter());
        CellId::new(self.cells.len() - 1)
    }

    /// Puts a cell in a region.
    pub fn add_to_region(&mut self, name: impl AsRef<str>, cell: CellId) {
        self.regions.entry(name.as_ref()).push(cell);
    }

    /// Puts cells in a region. A region that stays empty is left out of the mesh.
    pub fn extend_region(&mut self, name: impl AsRef<str>, cells: impl IntoIterator<Item = CellId>) {
        self.regions.entry(name.as_ref()).extend(cells);
    }

    /// Puts the face with these corners, in any order, in a surface.
    pub fn add_to_surface(&mut self, name: impl AsRef<str>, corners: &[VertexId]) {
        self.surfaces.entry(name.as_ref()).push(corners);
    }

    /// Puts faces in a surface. Those that no cell has are left out, with a notice.
    pub fn extend_surface(
        &mut self,
        name: impl AsRef<str>,
        faces: impl IntoIterator<Item: AsRef<[VertexId]>>,
    ) {
        let surface = self.surfaces.entry(name.as_ref());
        faces.into_iter().for_each(|corners| surface.push(corners.as_ref()));
    }

    /// Adds an array with an entry for each cell.
    pub fn add_cell_array(&mut self, array: DataArray) {
        self.cell_arrays.push(array);
    }

    /// Adds an array with an entry for each point.
    pub fn add_point_array(&mut self, array: DataArray) {
        self.point_arrays.push(array);
    }

    /// Records something that the user should know about how the mesh was read. Repeats are dropped.
    pub fn notice(&mut self, text: impl Into<String>) {
        let text = text.into();
        if !self.notices.contains(&text) {
            self.notices.push(text);
        }
    }

    /// Multiplies all coordinates by `factor`.
    pub fn scale(&mut self, factor: f64) {
        self.map_points(|point| point * factor);
    }

    /// Moves every point.
    pub fn map_points(&mut self, mut map: impl FnMut(Vec3) -> Vec3) {
        self.points.iter_mut().for_each(|point| *point = map(*point));
    }

    /// Welds each point to the first one within `tolerance` of it, in the present units, and says what
    /// changed in a notice. Points are renumbered.
    ///
    /// A tolerance of 0 welds points that coincide to rounding: within a millionth of the largest
    /// coordinate and a hundredth of the shortest edge.
    pub fn merge(&mut self, tolerance: f64) {
        let tolerance = if tolerance > 0.0 { tolerance } else { weld::rounding(&self.points, &self.cells) };
        let target = weld::representatives(&self.points, tolerance);
        let welded = || (0..target.len()).filter(|&point| target[point] != point);
        let kept = || (0..target.len()).filter(|&point| target[point] == point);
        let Some(first) = welded().next() else {
            return self.notice(format!("merge: no two points lie within {}", rounded(tolerance)));
        };
        let farthest = welded().map(|p| (self.points[p] - self.points[target[p]]).norm()).fold(0.0, f64::max);
        self.notice(format!(
            "merge: welded {} of {} points to others within {}, the first at {}; none moved by more than {}",
            welded().count(),
            target.len(),
            rounded(tolerance),
            Place(self.points[first]),
            rounded(farthest),
        ));

        let mut renumbered = vec![VertexId::default(); target.len()];
        kept().enumerate().for_each(|(new, old)| renumbered[old] = VertexId::new(new));
        let lists = [&mut self.cells.corners, &mut self.cells.rings, &mut self.curved_cells.nodes];
        for rows in lists.into_iter().chain(self.surfaces.entries.iter_mut().map(|(_, faces)| faces)) {
            for vertex in rows.items.iter_mut().filter(|v| v.index() < target.len()) {
                *vertex = renumbered[target[vertex.index()]];
            }
        }
        for array in self.point_arrays.iter_mut().filter(|array| array.has_entries(target.len())) {
            *array = array.select(kept());
        }
        self.points = kept().map(|point| self.points[point]).collect();
    }

    /// Marks the cells from `first` on as free space, where arrays are zero.
    pub(crate) fn end_exterior(&mut self, first: usize) {
        self.inner_count = Some(first);
        self.cell_arrays.iter_mut().for_each(|array| array.pad(self.cells.len()));
        self.point_arrays.iter_mut().for_each(|array| array.pad(self.points.len()));
    }

    /// The mesh as it was given, faces with no area included.
    pub(super) fn assemble(mut self) -> Result<Mesh, MeshError> {
        self.check()?;
        self.normalise_cells()?;
        let (mut points, mut cells) = (self.points, self.cells);
        points.shrink_to_fit();
        let measures = Measures::of(&mut cells, &points)?;
        let faces = Faces::of(&cells, &points)?;
        let Cells { shapes, mut corners, .. } = cells;
        corners.shrink_to_fit();

        let area_vector = |face| face_geometry(&points, &faces.rings[face]).0;
        let area_vectors = crate::parallel::collect(faces.rings.len(), area_vector);
        let surfaces = resolve_surfaces(self.surfaces.entries, &faces, &points, &mut self.notices);
        let regions = self.regions.entries.into_iter().filter(|(_, cells)| !cells.is_empty());
        Ok(Mesh {
            boundary: faces.boundary(),
            bounds: bounds(
                &points,
                &corners.items[..corners.offsets[self.inner_count.unwrap_or(shapes.len())] as usize],
            ),
            is_carved: self.is_carved,
            inner_count: self.inner_count,
            volume: measures.total_volume(),
            points,
            shapes,
            corners,
            faces,
            measures,
            area_vectors,
            bends: None,
            curved: None,
            regions: regions.map(|(name, cells)| Group::new(name, cells)).collect(),
            surfaces,
            cell_arrays: self.cell_arrays,
            point_arrays: self.point_arrays,
            notices: self.notices,
            warnings: OnceLock::new(),
            cell_tree: OnceLock::new(),
            share: None,
        })
    }

    /// Gives every cell outward faces that meet edge to edge.
    fn normalise_cells(&mut self) -> Result<(), MeshError> {
        // A corner added to one polyhedron can open the next, but not for many rounds.
        const MAX_ROUNDS: usize = 8;
        for round in 0.. {
            let open = self.cells.normalise(&self.points)?;
            let Some(&first) = open.first() else { break };
            let mut stitches = Stitches::default();
            open.iter().for_each(|&cell| stitches.add_from(&self.points, &self.cells.faces(cell)));
            let at = self.cells.place(&self.points, first);
            if stitches.is_empty() || round == MAX_ROUNDS {
                return Err(MeshError::OpenCell { cell: CellId::new(first), at });
            }
            if round == 0 {
                self.notice(format!(
                    "some polyhedra have corners on the edges of faces that do not list them, the first at {at}; \
                     those faces now list them"
                ));
            }
            self.cells = self.cells.stitched(&stitches);
            self.surfaces.entries.iter_mut().for_each(|(_, faces)| *faces = stitches.applied_to_all(faces));
        }
        Ok(())
    }

    /// Checks what only curved cells have.
    pub(super) fn check_nodes(&self) -> Result<(), MeshError> {
        for (&(cell, ref layout), nodes) in self.curved_cells.cells.iter().zip(self.curved_cells.nodes.iter())
        {
            if nodes.len() != layout.node_count() {
                return Err(MeshError::NodeCount { cell, nodes: nodes.len(), expected: layout.node_count() });
            }
            if let Some(&point) = nodes.iter().find(|node| node.index() >= self.points.len()) {
                return Err(MeshError::PointOutOfRange { cell, point, points: self.points.len() });
            }
        }
        Ok(())
    }

    fn check(&self) -> Result<(), MeshError> {
        let cells = self.cells.len();
        if cells == 0 {
            return Err(MeshError::NoCells);
        }
        let count = self.cells.corners.items.len() + self.cells.rings.items.len();
        if count > MAX_CORNERS {
            return Err(MeshError::TooLarge {
                what: "cell corners",
                count: count as f64,
                limit: MAX_CORNERS,
            });
        }
        if let Some(point) = self.points.iter().position(|p| !p.iter().all(|x| x.is_finite())) {
            return Err(MeshError::NonFinitePoint {
                point: VertexId::new(point),
                at: Place(self.points[point]),
            });
        }
        self.cells.check_corners(&self.points)?;
        for (region, members) in &self.regions.entries {
            if let Some(&cell) = members.iter().find(|cell| cell.index() >= cells) {
                return Err(MeshError::CellOutOfRange { region: region.clone(), cell, cells });
            }
        }
        for (arrays, entries, entity) in
            [(&self.cell_arrays, cells, "cells"), (&self.point_arrays, self.points.len(), "points")]
        {
            if let Some(array) = arrays.iter().find(|array| !array.has_entries(entries)) {
                let (name, values, components) =
                    (array.name().into(), array.values().len(), array.components());
                return Err(MeshError::ArrayLength { name, values, components, entries, entity });
            }
        }
        Ok(())
    }
}

/// The box round the points that cells use.
fn bounds(points: &[Vec3], corners: &[VertexId]) -> (Vec3, Vec3) {
    let mut is_used = vec![false; points.len()];
    corners.iter().for_each(|v| is_used[v.index()] = true);
    let used = points.iter().zip(is_used).filter_map(|(point, is_used)| is_used.then_some(point));
    let first = points[corners[0].index()];
    used.fold((first, first), |(low, high), point| (low.inf(point), high.sup(point)))
}

fn resolve_surfaces(
    surfaces: Vec<(String, Rows<VertexId>)>,
    faces: &Faces,
    points: &[Vec3],
    notices: &mut Vec<String>,
) -> Vec<Group<FaceId>> {
    let mut found = faces.find(points.len(), surfaces.iter().flat_map(|(_, rows)| rows.iter())).into_iter();
    let mut groups = Vec::new();
    for (name, elements) in surfaces {
        let matches: Vec<Option<FaceId>> = found.by_ref().take(elements.len()).collect();
        let members: Vec<FaceId> = matches.iter().flatten().copied().collect();
        if let Some(stray) = matches.iter().position(Option::is_none) {
            let corners: Vec<VertexId> =
                elements[stray].iter().copied().filter(|v| v.index() < points.len()).collect();
            notices.push(format!(
                "surface `{name}`: {} of its {} elements are not faces of any cell and are left out, the first at {}",
                elements.len() - members.len(),
                elements.len(),
                Place(mean(points, &corners)),
            ));
        }
        if !members.is_empty() {
            groups.push(Group::new(name, members));
        }
    }
    groups
}
