//! `pdwg-mesh` as released.

use std::fmt::{Debug, Display};
use std::hash::Hash;

use pdwg_mesh::{
    BoxMesh, CellId, DataArray, FaceId, Group, Locator, Mesh, MeshBuilder, MeshError, Place, Quality, Shape,
    Vec3, VertexId,
};

use super::is;

mod box_mesh {
    use super::*;

    fn new(min: impl Into<Vec3>, max: impl Into<Vec3>, size: f64) -> BoxMesh {
        BoxMesh::new(min, max, size)
    }
    fn tetrahedra(it: BoxMesh) -> BoxMesh {
        BoxMesh::tetrahedra(it)
    }
    fn remove(it: BoxMesh, min: impl Into<Vec3>, max: impl Into<Vec3>) -> BoxMesh {
        BoxMesh::remove(it, min, max)
    }
    fn build(it: &BoxMesh) -> std::result::Result<Mesh, MeshError> {
        BoxMesh::build(it)
    }
    fn traits(it: BoxMesh) -> impl Send + Sync + Clone + Debug {
        it
    }
}

mod mesh_builder {
    use super::*;

    fn new() -> MeshBuilder {
        MeshBuilder::new()
    }
    fn reserve(it: &mut MeshBuilder, points: usize, cells: usize) {
        MeshBuilder::reserve(it, points, cells)
    }
    fn points(it: &MeshBuilder) -> &[Vec3] {
        MeshBuilder::points(it)
    }
    fn point_count(it: &MeshBuilder) -> usize {
        MeshBuilder::point_count(it)
    }
    fn cell_count(it: &MeshBuilder) -> usize {
        MeshBuilder::cell_count(it)
    }
    fn add_point(it: &mut MeshBuilder, point: Vec3) -> VertexId {
        MeshBuilder::add_point(it, point)
    }
    fn add_cell(it: &mut MeshBuilder, shape: Shape, corners: &[VertexId]) -> CellId {
        MeshBuilder::add_cell(it, shape, corners)
    }
    fn add_polyhedron(it: &mut MeshBuilder, faces: impl IntoIterator<Item: AsRef<[VertexId]>>) -> CellId {
        MeshBuilder::add_polyhedron(it, faces)
    }
    fn add_to_region(it: &mut MeshBuilder, name: impl AsRef<str>, cell: CellId) {
        MeshBuilder::add_to_region(it, name, cell)
    }
    fn extend_region(it: &mut MeshBuilder, name: impl AsRef<str>, cells: impl IntoIterator<Item = CellId>) {
        MeshBuilder::extend_region(it, name, cells)
    }
    fn add_to_surface(it: &mut MeshBuilder, name: impl AsRef<str>, corners: &[VertexId]) {
        MeshBuilder::add_to_surface(it, name, corners)
    }
    fn extend_surface(
        it: &mut MeshBuilder,
        name: impl AsRef<str>,
        faces: impl IntoIterator<Item: AsRef<[VertexId]>>,
    ) {
        MeshBuilder::extend_surface(it, name, faces)
    }
    fn add_cell_array(it: &mut MeshBuilder, array: DataArray) {
        MeshBuilder::add_cell_array(it, array)
    }
    fn add_point_array(it: &mut MeshBuilder, array: DataArray) {
        MeshBuilder::add_point_array(it, array)
    }
    fn notice(it: &mut MeshBuilder, text: impl Into<String>) {
        MeshBuilder::notice(it, text)
    }
    fn scale(it: &mut MeshBuilder, factor: f64) {
        MeshBuilder::scale(it, factor)
    }
    fn map_points(it: &mut MeshBuilder, map: impl FnMut(Vec3) -> Vec3) {
        MeshBuilder::map_points(it, map)
    }
    fn merge(it: &mut MeshBuilder, tolerance: f64) {
        MeshBuilder::merge(it, tolerance)
    }
    fn build(it: MeshBuilder) -> std::result::Result<Mesh, MeshError> {
        MeshBuilder::build(it)
    }
    fn traits(it: MeshBuilder) -> impl Send + Sync + Clone + Debug + Default {
        it
    }
}

mod data_array {
    use super::*;

    fn new(name: impl Into<String>, components: usize, values: Vec<f64>) -> DataArray {
        DataArray::new(name, components, values)
    }
    fn name(it: &DataArray) -> &str {
        DataArray::name(it)
    }
    fn components(it: &DataArray) -> usize {
        DataArray::components(it)
    }
    fn values(it: &DataArray) -> &[f64] {
        DataArray::values(it)
    }
    fn entry(it: &DataArray, index: usize) -> &[f64] {
        DataArray::entry(it, index)
    }
    fn traits(it: DataArray) -> impl Send + Sync + Clone + Debug + PartialEq {
        it
    }
}

mod group {
    use super::*;

    fn name<Id: Ord>(it: &Group<Id>) -> &str {
        <Group<Id>>::name(it)
    }
    fn members<Id: Ord>(it: &Group<Id>) -> &[Id] {
        <Group<Id>>::members(it)
    }
    fn contains<Id: Ord>(it: &Group<Id>, id: Id) -> bool {
        <Group<Id>>::contains(it, id)
    }
    fn traits<Id: Send>(it: Group<Id>) -> impl Send {
        it
    }
    fn traits_2<Id: Sync>(it: Group<Id>) -> impl Sync {
        it
    }
    fn traits_3<Id: Clone>(it: Group<Id>) -> impl Clone {
        it
    }
    fn traits_4<Id: Debug>(it: Group<Id>) -> impl Debug {
        it
    }
    fn traits_5<Id: PartialEq>(it: Group<Id>) -> impl PartialEq {
        it
    }
}

mod mesh_error {
    use super::*;

    fn variants(it: MeshError) {
        match it {
            MeshError::NoCells => {}
            MeshError::TooLarge { what, count, limit } => {
                is::<(&'static str, f64, usize)>((what, count, limit))
            }
            MeshError::NonFinitePoint { point, at } => is::<(VertexId, Place)>((point, at)),
            MeshError::PointOutOfRange { cell, point, points } => {
                is::<(CellId, VertexId, usize)>((cell, point, points))
            }
            MeshError::CellOutOfRange { region, cell, cells } => {
                is::<(String, CellId, usize)>((region, cell, cells))
            }
            MeshError::CornerCount { cell, shape, corners } => {
                is::<(CellId, &'static str, usize)>((cell, shape, corners))
            }
            MeshError::ZeroVolume { cell, at } => is::<(CellId, Place)>((cell, at)),
            MeshError::OpenCell { cell, at } => is::<(CellId, Place)>((cell, at)),
            MeshError::Tangled { cell, at } => is::<(CellId, Place)>((cell, at)),
            MeshError::Folded { cells, at } => is::<([CellId; 2], Place)>((cells, at)),
            MeshError::DuplicateCells { cells, at } => is::<([CellId; 2], Place)>((cells, at)),
            MeshError::CrowdedFace { cells, at } => is::<([CellId; 3], Place)>((cells, at)),
            MeshError::ArrayLength { name, values, components, entries, entity } => {
                is::<(String, usize, usize, usize, &'static str)>((name, values, components, entries, entity))
            }
            MeshError::CannotRefine { at } => is::<Place>(at),
            MeshError::ZeroArea { at } => is::<Place>(at),
            MeshError::InvalidOption(value) => is::<String>(value),
            _ => {}
        }
    }
    fn traits(it: MeshError) -> impl Send + Sync + Clone + Debug + std::error::Error + Display {
        it
    }
}

mod place {
    use super::*;

    const _: fn(Vec3) -> Place = Place;
    fn traits(it: Place) -> impl Send + Sync + Clone + Copy + Debug + PartialEq + Display {
        it
    }
}

mod cell_id {
    use super::*;

    fn new(index: usize) -> CellId {
        CellId::new(index)
    }
    fn index(it: CellId) -> usize {
        CellId::index(it)
    }
    fn traits(
        it: CellId,
    ) -> impl Send + Sync + Clone + Copy + Debug + Default + PartialEq + Eq + PartialOrd + Ord + Hash + Display
    {
        it
    }
}

mod face_id {
    use super::*;

    fn new(index: usize) -> FaceId {
        FaceId::new(index)
    }
    fn index(it: FaceId) -> usize {
        FaceId::index(it)
    }
    fn traits(
        it: FaceId,
    ) -> impl Send + Sync + Clone + Copy + Debug + Default + PartialEq + Eq + PartialOrd + Ord + Hash + Display
    {
        it
    }
}

mod vertex_id {
    use super::*;

    fn new(index: usize) -> VertexId {
        VertexId::new(index)
    }
    fn index(it: VertexId) -> usize {
        VertexId::index(it)
    }
    fn traits(
        it: VertexId,
    ) -> impl Send + Sync + Clone + Copy + Debug + Default + PartialEq + Eq + PartialOrd + Ord + Hash + Display
    {
        it
    }
}

mod locator {
    use super::*;

    fn new<'a>(mesh: &'a Mesh) -> Locator<'a> {
        <Locator<'a>>::new(mesh)
    }
    fn locate<'a>(it: &Locator<'a>, point: Vec3) -> Option<CellId> {
        <Locator<'a>>::locate(it, point)
    }
    fn nearest<'a>(it: &Locator<'a>, point: Vec3) -> (CellId, f64) {
        <Locator<'a>>::nearest(it, point)
    }
    fn traits<'a>(it: Locator<'a>) -> impl Send + Sync + Clone + Copy + Debug {
        it
    }
}

mod mesh {
    use super::*;

    fn cell_count(it: &Mesh) -> usize {
        Mesh::cell_count(it)
    }
    fn face_count(it: &Mesh) -> usize {
        Mesh::face_count(it)
    }
    fn vertex_count(it: &Mesh) -> usize {
        Mesh::vertex_count(it)
    }
    fn cells(it: &Mesh) -> impl ExactSizeIterator<Item = CellId> + DoubleEndedIterator + Clone + use<> {
        Mesh::cells(it)
    }
    fn faces(it: &Mesh) -> impl ExactSizeIterator<Item = FaceId> + DoubleEndedIterator + Clone + use<> {
        Mesh::faces(it)
    }
    fn boundary_faces(it: &Mesh) -> impl ExactSizeIterator<Item = FaceId> + DoubleEndedIterator + Clone {
        Mesh::boundary_faces(it)
    }
    fn points(it: &Mesh) -> &[Vec3] {
        Mesh::points(it)
    }
    fn point(it: &Mesh, vertex: VertexId) -> Vec3 {
        Mesh::point(it, vertex)
    }
    fn bounds(it: &Mesh) -> (Vec3, Vec3) {
        Mesh::bounds(it)
    }
    fn volume(it: &Mesh) -> f64 {
        Mesh::volume(it)
    }
    fn cell_shape(it: &Mesh, cell: CellId) -> Shape {
        Mesh::cell_shape(it, cell)
    }
    fn cell_vertices(it: &Mesh, cell: CellId) -> &[VertexId] {
        Mesh::cell_vertices(it, cell)
    }
    fn cell_faces(it: &Mesh, cell: CellId) -> &[FaceId] {
        Mesh::cell_faces(it, cell)
    }
    fn face_vertices(it: &Mesh, face: FaceId) -> &[VertexId] {
        Mesh::face_vertices(it, face)
    }
    fn owner(it: &Mesh, face: FaceId) -> CellId {
        Mesh::owner(it, face)
    }
    fn neighbour(it: &Mesh, face: FaceId) -> Option<CellId> {
        Mesh::neighbour(it, face)
    }
    fn across(it: &Mesh, face: FaceId, cell: CellId) -> Option<CellId> {
        Mesh::across(it, face, cell)
    }
    fn cell_volume(it: &Mesh, cell: CellId) -> f64 {
        Mesh::cell_volume(it, cell)
    }
    fn cell_centroid(it: &Mesh, cell: CellId) -> Vec3 {
        Mesh::cell_centroid(it, cell)
    }
    fn face_area_vector(it: &Mesh, face: FaceId) -> Vec3 {
        Mesh::face_area_vector(it, face)
    }
    fn face_centroid(it: &Mesh, face: FaceId) -> Vec3 {
        Mesh::face_centroid(it, face)
    }
    fn face_triangles(it: &Mesh, face: FaceId) -> impl Iterator<Item = [Vec3; 3]> {
        Mesh::face_triangles(it, face)
    }
    fn regions(it: &Mesh) -> &[Group<CellId>] {
        Mesh::regions(it)
    }
    fn surfaces(it: &Mesh) -> &[Group<FaceId>] {
        Mesh::surfaces(it)
    }
    fn region<'s>(it: &'s Mesh, name: &str) -> Option<&'s Group<CellId>> {
        Mesh::region(it, name)
    }
    fn surface<'s>(it: &'s Mesh, name: &str) -> Option<&'s Group<FaceId>> {
        Mesh::surface(it, name)
    }
    fn cell_arrays(it: &Mesh) -> &[DataArray] {
        Mesh::cell_arrays(it)
    }
    fn point_arrays(it: &Mesh) -> &[DataArray] {
        Mesh::point_arrays(it)
    }
    fn notices(it: &Mesh) -> &[String] {
        Mesh::notices(it)
    }
    fn to_builder(it: &Mesh) -> MeshBuilder {
        Mesh::to_builder(it)
    }
    fn mapped(it: &Mesh, map: impl FnMut(Vec3) -> Vec3) -> std::result::Result<Mesh, MeshError> {
        Mesh::mapped(it, map)
    }
    fn warnings(it: &Mesh) -> &[String] {
        Mesh::warnings(it)
    }
    fn quality(it: &Mesh) -> Quality {
        Mesh::quality(it)
    }
    fn refined(it: &Mesh) -> std::result::Result<Mesh, MeshError> {
        Mesh::refined(it)
    }
    fn traits(it: Mesh) -> impl Send + Sync + Clone + Debug {
        it
    }
}

mod quality {
    use super::*;

    fn fields(it: Quality) {
        let _: f64 = it.min_volume;
        let _: f64 = it.max_volume;
        let _: f64 = it.max_aspect_ratio;
        let _: CellId = it.worst_cell;
        let _: f64 = it.max_non_orthogonality;
        let _: f64 = it.max_warp;
    }
    fn traits(it: Quality) -> impl Send + Sync + Clone + Copy + Debug + PartialEq {
        it
    }
}

mod shape {
    use super::*;

    fn variants(it: Shape) {
        match it {
            Shape::Tetrahedron => {}
            Shape::Pyramid => {}
            Shape::Prism => {}
            Shape::Hexahedron => {}
            Shape::Polyhedron => {}
            _ => {}
        }
    }
    fn name(it: Shape) -> &'static str {
        Shape::name(it)
    }
    fn traits(
        it: Shape,
    ) -> impl Send + Sync + Clone + Copy + Debug + PartialEq + Eq + PartialOrd + Ord + Hash {
        it
    }
}

fn vec3(alias: Vec3) -> nalgebra::Vector3<f64> {
    alias
}
