//! Stopping early costs under 1% of the discretisation error in each region.

use pdwg_core::{Condition, Field, Mat3, Method, Problem, Scheme, Solution};
use pdwg_mesh::{BoxMesh, CellId, Mesh, MeshBuilder, Vec3};

use crate::{options, solve, system};

/// A square ring of iron round a wire, with a gap at 0 < y < 0.2.
fn region(p: Vec3) -> &'static str {
    let y = p.y + 4.0 * p.y.clamp(0.0, 0.2);
    match p.x.abs().max(y.abs()) {
        radius if radius < 1.0 => "wire",
        radius if !(2.0..4.0).contains(&radius) || p.z.abs() > 1.0 => "air",
        _ if p.x > 0.0 && (0.0..1.0).contains(&y) => "gap",
        _ => "iron",
    }
}

/// Unit cubes, with the layer that holds the gap thinned, and the regions named.
fn ring(cubes: BoxMesh) -> Mesh {
    let (cubes, mut builder) = (cubes.build().unwrap(), MeshBuilder::new());
    let thinned = |p: Vec3| p - Vec3::y() * 0.8 * p.y.clamp(0.0, 1.0);
    cubes.points().iter().for_each(|&point| _ = builder.add_point(thinned(point)));
    for cell in cubes.cells() {
        let added = builder.add_cell(cubes.cell_shape(cell), cubes.cell_vertices(cell));
        builder.add_to_region(region(thinned(cubes.cell_centroid(cell))), added);
    }
    builder.build().unwrap()
}

/// The L² distance over some tetrahedra or boxes between fields of degree 1 at most.
fn distance(a: &Solution, b: &Solution, cells: &[CellId]) -> f64 {
    let mesh = a.system().mesh();
    let square = |&cell: &CellId| {
        let (corners, centre) = (mesh.cell_vertices(cell), mesh.cell_centroid(cell));
        let reach = if corners.len() == 4 { 0.2_f64 } else { 1.0 / 3.0 }.sqrt();
        let points = corners.iter().map(|&corner| centre.lerp(&mesh.point(corner), reach));
        let sum: f64 = points.map(|x| (a.u().at(cell, x) - b.u().at(cell, x)).norm_squared()).sum();
        sum * mesh.cell_volume(cell) / corners.len() as f64
    };
    cells.iter().map(square).sum::<f64>().sqrt()
}

#[test]
fn in_each_region_of_a_gapped_iron_ring() {
    let cubes = || BoxMesh::new([-5.0, -5.0, -2.0], [5.0, 5.0, 2.0], 1.0);
    for (cubes, mu) in [(cubes(), 1e5), (cubes().tetrahedra(), 1e3), (cubes().tetrahedra(), 1e5)] {
        let problem = Problem::new()
            .epsilon(Field::new(move |p| Mat3::identity() * if region(p) == "iron" { mu } else { 1.0 }))
            .curl(Field::new(|p| Vec3::z() * f64::from(region(p) == "wire")))
            .boundary_elsewhere(Condition::Normal(Field::zero()));
        let (mesh, mut hasty) = (ring(cubes), options(Method::Iterative));
        hasty.stop_early = true;
        let early = system(&mesh, &problem, &Scheme::default()).solve(&hasty).unwrap();
        let full = solve(&mesh, &problem, &Scheme::default(), Method::Iterative);
        assert!(early.report().iterations < full.report().iterations);
        // The next order stands in for the exact field.
        let better = solve(&mesh, &problem, &Scheme::of_order(1), Method::Iterative);
        for region in mesh.regions() {
            let share =
                distance(&early, &full, region.members()) / distance(&better, &full, region.members());
            println!(
                "μ = {mu}, {}: disc {:.2e} {share} {} {} {}",
                region.name(),
                distance(&better, &full, region.members()),
                early.report().iterations,
                full.report().iterations,
                better.report().iterations
            );
            assert!(share < 0.01, "μ = {mu}, {}: {share}", region.name());
        }
    }
}
