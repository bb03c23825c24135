//! `pdwg-post` as released.

use std::borrow::Cow;
use std::fmt::{Debug, Display};
use std::path::Path;

use pdwg_mesh::{CellId, FaceId, Mesh, Vec3};
use pdwg_post::{
    Entry, Errors, Grid, Materials, OrientationError, OrientedSurface, Pictures, Plot, Report, Samples,
    Table, Wall, WriteError,
};

use super::is;

mod errors {
    use super::*;

    fn fields(it: Errors) {
        let _: f64 = it.l2;
        let _: f64 = it.best;
        let _: f64 = it.projection;
        let _: f64 = it.centroid_rms;
        let _: f64 = it.norm;
    }
    fn new(
        solution: &pdwg_core::Solution,
        exact: &pdwg_core::Field<Vec3>,
    ) -> std::result::Result<Errors, pdwg_core::Error> {
        Errors::new(solution, exact)
    }
    fn traits(it: Errors) -> impl Send + Sync + Clone + Copy + Debug {
        it
    }
}

mod write_error {
    use super::*;

    fn traits(it: WriteError) -> impl Send + Sync + Debug + std::error::Error + Display {
        it
    }
}

mod plot {
    use super::*;

    fn log_log(x_label: &str, y_label: &str) -> Plot {
        Plot::log_log(x_label, y_label)
    }
    fn semi_log(x_label: &str, y_label: &str) -> Plot {
        Plot::semi_log(x_label, y_label)
    }
    fn series(it: Plot, label: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Plot {
        Plot::series(it, label, points)
    }
    fn slope(it: Plot, slope: f64) -> Plot {
        Plot::slope(it, slope)
    }
    fn is_empty(it: &Plot) -> bool {
        Plot::is_empty(it)
    }
    fn svg(it: &Plot) -> String {
        Plot::svg(it)
    }
    fn traits(it: Plot) -> impl Send + Sync + Debug + Clone {
        it
    }
}

mod samples {
    use super::*;

    fn new(
        locator: &pdwg_mesh::Locator<'_>,
        points: Vec<Vec3>,
        tolerance: f64,
        field: impl Fn(CellId, Vec3) -> Vec3 + Sync,
    ) -> Samples {
        Samples::new(locator, points, tolerance, field)
    }
    fn iter(it: &Samples) -> impl ExactSizeIterator<Item = (Vec3, Option<Vec3>)> {
        Samples::iter(it)
    }
    fn write_csv(it: &Samples, path: &Path) -> std::result::Result<(), WriteError> {
        Samples::write_csv(it, path)
    }
    fn traits(it: Samples) -> impl Send + Sync + Debug + Clone {
        it
    }
}

fn covering_rectangle(mesh: &Mesh, through: Vec3, normal: Vec3) -> (Vec3, [Vec3; 2]) {
    pdwg_post::covering_rectangle(mesh, through, normal)
}

fn line_points(start: Vec3, end: Vec3, count: usize) -> impl Iterator<Item = Vec3> + Clone {
    pdwg_post::line_points(start, end, count)
}

fn plane_points(corner: Vec3, edges: [Vec3; 2], counts: [usize; 2]) -> impl Iterator<Item = Vec3> {
    pdwg_post::plane_points(corner, edges, counts)
}

mod materials {
    use super::*;

    fn new(mesh: &Mesh, is_interface: impl Fn(FaceId) -> bool) -> Materials {
        Materials::new(mesh, is_interface)
    }
    fn traits(it: Materials) -> impl Send + Sync + Debug + Clone {
        it
    }
}

mod pictures {
    use super::*;

    fn domain(mesh: &Mesh, walls: &[Wall<'_>], curves: &[Vec<Vec3>]) -> Pictures {
        Pictures::domain(mesh, walls, curves)
    }
    fn with_field(
        it: Pictures,
        mesh: &Mesh,
        field: impl Fn(CellId, Vec3) -> Vec3 + Sync,
        through: Option<Vec3>,
    ) -> Pictures {
        Pictures::with_field(it, mesh, field, through)
    }
    fn traits(it: Pictures) -> impl Send + Sync + Debug + Clone {
        it
    }
}

mod report {
    use super::*;

    fn new(title: &str, subtitle: &str) -> Report {
        Report::new(title, subtitle)
    }
    fn add_figure(it: &mut Report, label: &str, value: &Entry) {
        Report::add_figure(it, label, value)
    }
    fn add_warning(it: &mut Report, text: &str) {
        Report::add_warning(it, text)
    }
    fn set_pictures(it: &mut Report, pictures: Pictures) {
        Report::set_pictures(it, pictures)
    }
    fn add_plot(it: &mut Report, title: &str, plot: &Plot) {
        Report::add_plot(it, title, plot)
    }
    fn add_table(it: &mut Report, table: &Table, links: &[(&str, String)]) {
        Report::add_table(it, table, links)
    }
    fn html(it: &Report) -> String {
        Report::html(it)
    }
    fn write(it: &Report, path: &Path) -> std::result::Result<(), WriteError> {
        Report::write(it, path)
    }
    fn traits(it: Report) -> impl Send + Sync + Debug + Clone + Default {
        it
    }
}

mod wall {
    use super::*;

    fn outer<'a>(label: impl Into<String>, faces: &'a [FaceId]) -> Wall<'a> {
        <Wall<'a>>::outer(label, faces)
    }
    fn cavity<'a>(label: impl Into<String>, faces: &'a [FaceId]) -> Wall<'a> {
        <Wall<'a>>::cavity(label, faces)
    }
    fn traits<'a>(it: Wall<'a>) -> impl Send + Sync + Debug + Clone {
        it
    }
}

mod orientation_error {
    use super::*;

    fn variants(it: OrientationError) {
        match it {
            OrientationError::NoSides => {}
            OrientationError::AlongDirection => {}
            OrientationError::OffRegion => {}
            _ => {}
        }
    }
    fn traits(
        it: OrientationError,
    ) -> impl Send + Sync + Debug + Clone + PartialEq + Eq + std::error::Error + Display {
        it
    }
}

mod oriented_surface {
    use super::*;

    fn new(mesh: &Mesh, faces: &[FaceId]) -> std::result::Result<OrientedSurface, OrientationError> {
        OrientedSurface::new(mesh, faces)
    }
    fn towards(
        mesh: &Mesh,
        faces: &[FaceId],
        direction: Vec3,
    ) -> std::result::Result<OrientedSurface, OrientationError> {
        OrientedSurface::towards(mesh, faces, direction)
    }
    fn out_of(
        mesh: &Mesh,
        faces: &[FaceId],
        region: &pdwg_mesh::Group<CellId>,
    ) -> std::result::Result<OrientedSurface, OrientationError> {
        OrientedSurface::out_of(mesh, faces, region)
    }
    fn description(it: &OrientedSurface) -> &str {
        OrientedSurface::description(it)
    }
    fn area(it: &OrientedSurface, mesh: &Mesh) -> f64 {
        OrientedSurface::area(it, mesh)
    }
    fn flux(it: &OrientedSurface, out_of_owner: impl Fn(FaceId) -> f64) -> f64 {
        OrientedSurface::flux(it, out_of_owner)
    }
    fn traits(it: OrientedSurface) -> impl Send + Sync + Debug + Clone {
        it
    }
}

mod entry {
    use super::*;

    fn variants(it: Entry) {
        match it {
            Entry::Empty => {}
            Entry::Text(value) => is::<String>(value),
            Entry::Integer(value) => is::<i64>(value),
            Entry::Number(value) => is::<f64>(value),
            Entry::Ratio(value) => is::<f64>(value),
            _ => {}
        }
    }
    fn traits(it: Entry) -> impl Send + Sync + Debug + Clone + PartialEq {
        it
    }
}

mod table {
    use super::*;

    fn new(title: impl Into<String>, headings: impl IntoIterator<Item: Into<String>>) -> Table {
        Table::new(title, headings)
    }
    fn push(it: &mut Table, row: impl IntoIterator<Item = Entry>) {
        Table::push(it, row)
    }
    fn csv(it: &Table) -> String {
        Table::csv(it)
    }
    fn latex(it: &Table) -> String {
        Table::latex(it)
    }
    fn write_csv(it: &Table, path: &Path) -> std::result::Result<(), WriteError> {
        Table::write_csv(it, path)
    }
    fn traits(it: Table) -> impl Send + Sync + Debug + Clone {
        it
    }
}

mod grid {
    use super::*;

    fn new<'a>(mesh: &'a Mesh) -> Grid<'a> {
        <Grid<'a>>::new(mesh)
    }
    fn by_material<'a>(mesh: &'a Mesh, materials: &'a Materials) -> Grid<'a> {
        <Grid<'a>>::by_material(mesh, materials)
    }
    fn subdivided<'a>(mesh: &'a Mesh, subdivisions: usize) -> Grid<'a> {
        <Grid<'a>>::subdivided(mesh, subdivisions)
    }
    fn with_groups<'a>(mesh: &'a Mesh) -> Grid<'a> {
        <Grid<'a>>::with_groups(mesh)
    }
    fn curves<'a>(curves: &'a [Vec<Vec3>]) -> Grid<'a> {
        <Grid<'a>>::curves(curves)
    }
    fn add_cell_values<'a>(
        it: &mut Grid<'a>,
        name: &str,
        components: usize,
        values: impl Into<Cow<'a, [f64]>>,
    ) {
        <Grid<'a>>::add_cell_values(it, name, components, values)
    }
    fn add_cell_field<'a>(
        it: &mut Grid<'a>,
        mesh: &'a Mesh,
        name: &str,
        mean: impl Fn(CellId) -> Vec3 + 'a,
        at: impl Fn(CellId, Vec3) -> Vec3 + 'a,
    ) {
        <Grid<'a>>::add_cell_field(it, mesh, name, mean, at)
    }
    fn add_point_field<'a>(it: &mut Grid<'a>, name: &str, at: impl Fn(CellId, Vec3) -> Vec3 + 'a) {
        <Grid<'a>>::add_point_field(it, name, at)
    }
    fn add_recovered_field<'a>(
        it: &mut Grid<'a>,
        mesh: &'a Mesh,
        materials: &'a Materials,
        name: &str,
        at: impl Fn(CellId, Vec3) -> Vec3 + 'a,
    ) {
        <Grid<'a>>::add_recovered_field(it, mesh, materials, name, at)
    }
    fn add_regions<'a>(it: &mut Grid<'a>, mesh: &'a Mesh) {
        <Grid<'a>>::add_regions(it, mesh)
    }
    fn can_write<'a>(path: &Path) -> bool {
        <Grid<'a>>::can_write(path)
    }
    fn write<'a>(it: &Grid<'a>, path: &Path) -> std::result::Result<(), WriteError> {
        <Grid<'a>>::write(it, path)
    }
}
