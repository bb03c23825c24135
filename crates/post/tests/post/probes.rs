use pdwg_mesh::{Locator, Vec3};
use pdwg_post::{Samples, covering_rectangle, line_points, plane_points};

use crate::{cube, every_shape, quadratic};

#[test]
fn points_outside_have_empty_values() {
    let mesh = cube(1).build().unwrap();
    let points = line_points(Vec3::new(0.0, 0.5, 1.0), Vec3::new(2.0, 0.5, 1.0), 3).collect();
    let samples =
        Samples::new(&Locator::new(&mesh), points, 0.0, |_, p| Vec3::new(3.0 * p.x, 4.0 * p.x, 0.0));
    let folder = tempfile::tempdir().unwrap();
    samples.write_csv(&folder.path().join("line.csv")).unwrap();
    assert_eq!(
        std::fs::read_to_string(folder.path().join("line.csv")).unwrap(),
        "x,y,z,ux,uy,uz,magnitude,inside,cell\n0,0.5,1,0,0,0,0,1,0\n1,0.5,1,3,4,0,5,1,0\n2,0.5,1,,,,,0,\n"
    );
}

#[test]
fn the_notch_of_a_cell_is_outside_unless_the_tolerance_reaches_it() {
    let (mesh, point) = (every_shape(), Vec3::new(10.5, 0.2, 0.5));
    let value = |tolerance| {
        Samples::new(&Locator::new(&mesh), vec![point], tolerance, |_, p| quadratic(p))
            .iter()
            .next()
            .unwrap()
            .1
    };
    assert_eq!([0.0, 0.09, 0.11].map(value), [None, None, Some(quadratic(point))]);
}

#[test]
fn a_covering_grid_lies_on_its_plane_and_reaches_the_corners() {
    let mesh = cube(2).build().unwrap();
    let (corner, edges) = covering_rectangle(&mesh, Vec3::new(9.0, 0.25, 9.0), -1e-200 * Vec3::y());
    let points: Vec<[f64; 3]> = plane_points(corner, edges, [2, 2]).map(Into::into).collect();
    assert_eq!(points, [[0.0, 0.25, 0.0], [1.0, 0.25, 0.0], [0.0, 0.25, 1.0], [1.0, 0.25, 1.0]]);

    let normal = Vec3::new(1.0, 2.0, 3.0);
    let (corner, edges) = covering_rectangle(&mesh, Vec3::repeat(0.5), normal);
    assert!(plane_points(corner, edges, [4, 5]).all(|point| (point.dot(&normal) - 3.0).abs() < 1e-12));
}
