//! Stretched cells, contrast and anisotropy: few iterations, and the right field.

use pdwg_core::{CellSize, Condition, Error, Field, Mat3, Method, Problem, Scheme, Solution};
use pdwg_mesh::{BoxMesh, Mesh, Vec3};

use crate::{fields, l2_and_best, meshes, options, solve, system};

fn iterated(mesh: &Mesh, problem: &Problem, order: usize) -> Solution {
    let mut options = options(Method::Iterative);
    (options.tolerance, options.max_iterations) = (Some(1e-8), 300);
    system(mesh, problem, &Scheme::of_order(order)).solve(&options).unwrap()
}

fn smooth() -> Problem {
    fields::problem(fields::paper("u6"))
}

fn three_shapes(n: usize) -> [(&'static str, Mesh); 3] {
    let [tetrahedra, hexahedra] =
        [meshes::cube(n).tetrahedra(), meshes::cube(n)].map(|cube| cube.build().unwrap());
    [("tetrahedra", tetrahedra), ("hexahedra", hexahedra), ("prisms", meshes::prisms(n))]
}

fn layered(p: Vec3) -> Vec3 {
    Vec3::new(p.x, p.y, (7.0 * p.z).exp_m1() / 7.0_f64.exp_m1())
}

#[test]
fn stretched_cells_take_few_iterations_and_lose_no_accuracy() {
    let turn = nalgebra::Rotation3::from_euler_angles(0.3, -0.7, 1.1);
    let maps: [(&str, &dyn Fn(Vec3) -> Vec3); 3] = [
        ("slab", &|p| turn * Vec3::new(p.x, p.y, 1e-3 * p.z)),
        ("needles", &|p| Vec3::new(p.x, 0.033 * p.y, 0.033 * p.z)),
        ("boundary layer", &layered),
    ];
    for (shape, regular) in three_shapes(8) {
        for (name, map) in maps {
            for (order, most) in [(0, 60), (1, 120)] {
                let solution = iterated(&meshes::mapped(&regular, map), &smooth(), order);
                let (iterations, (l2, best)) = (solution.report().iterations, l2_and_best(&solution));
                assert!(
                    iterations <= most && l2 <= 1.1 * best,
                    "{name} of {shape}, order {order}: {iterations}, {}",
                    l2 / best
                );
            }
        }
    }
}

/// Too few cells are thin for the mesh to count as stretched.
#[test]
fn one_sheet_of_thin_cells_does_not_stall_the_iteration() {
    let column = BoxMesh::new([0.0; 3], [1.0, 1.0, 3.0], 0.125).tetrahedra().build().unwrap();
    let squeezed = |p: Vec3| p - Vec3::z() * (p.z - 1.5).clamp(0.0, 0.125) * (1.0 - 1e-4);
    let (l2, best) = l2_and_best(&iterated(&meshes::mapped(&column, squeezed), &smooth(), 1));
    assert!(l2 <= 1.1 * best, "{l2}, {best}");
}

#[test]
fn eight_times_the_cells_take_few_more_iterations() {
    let layer = |n| meshes::mapped(&meshes::cube(n).build().unwrap(), layered);
    let round = |p: Vec3| Vec3::new((0.5 + p.x) * (2.0 * p.y).cos(), (0.5 + p.x) * (2.0 * p.y).sin(), p.z);
    let bent = |n| meshes::mapped(&meshes::cube(n).build().unwrap(), round);
    for (name, pair, order, growth) in [
        ("boundary layer", [12, 24].map(layer), 0, 1.3),
        ("boundary layer", [8, 16].map(layer), 1, 1.3),
        ("bent cubes", [12, 24].map(bent), 0, 1.3),
        ("Voronoi cells", [7, 14].map(meshes::voronoi), 1, 1.5),
    ] {
        let [coarse, fine] = pair.map(|mesh| iterated(&mesh, &smooth(), order).report().iterations);
        assert!(fine as f64 <= growth * coarse as f64, "{name}, order {order}: {coarse}, {fine}");
    }
}

#[test]
fn thickness_is_the_cube_root_of_the_volume_on_cubes() {
    let (mesh, mut scheme) = (meshes::cube(3).build().unwrap(), Scheme::of_order(1));
    scheme.rho = Some([1.0, 2.0, 3.0]);
    let [thickness, volume] = [CellSize::Thickness, CellSize::Volume].map(|size| {
        scheme.cell_size = size;
        solve(&mesh, &smooth(), &scheme, Method::Direct)
    });
    assert!(thickness.u().minus(volume.u()).norm() < 1e-10 * volume.u().norm());
}

fn material(is_inside: impl fields::Function<bool>, inside: f64) -> Field<Mat3> {
    Field::new(move |p| Mat3::identity() * if is_inside(p) { inside } else { 1.0 })
}

/// A layer between two plates carries the same flux as the rest, whatever its ε.
#[test]
fn a_layer_of_any_contrast_has_its_exact_field() {
    let is_layer = |p: Vec3| (p.z - 0.5).abs() < 0.125;
    for (shape, mesh) in three_shapes(8) {
        for contrast in [1e-12, 1e-6, 1e6, 1e12] {
            let exact = move |p| Vec3::z() / if is_layer(p) { contrast } else { 1.0 };
            let problem = Problem::from_exact(Field::new(exact), Field::zero(), Field::zero());
            let sides = mesh.boundary_faces().filter(|&face| mesh.face_area_vector(face).z.abs() < 1e-9);
            let problem = problem.epsilon(material(is_layer, contrast)).boundary(
                "sides",
                &Vec::from_iter(sides),
                Condition::Normal(Field::zero()),
            );
            let solution = iterated(&mesh, &problem, 0);
            let errors = mesh.cells().map(|cell| (solution.u().mean(cell), exact(mesh.cell_centroid(cell))));
            let worst =
                errors.map(|(found, exact)| (found - exact).norm() / exact.norm()).fold(0.0, f64::max);
            let iterations = solution.report().iterations;
            assert!(worst < 1e-3 && iterations <= 120, "{shape}, {contrast:e}: {worst:e}, {iterations}");
        }
    }
}

/// Far from ε = 1, the field in an island goes as 1/ε, and that round it no longer changes.
#[test]
fn an_island_of_any_contrast_tends_to_its_limit() {
    let is_island = |p: Vec3| (p - Vec3::repeat(0.5)).amax() < 0.25;
    let mesh = meshes::cube(8).tetrahedra().build().unwrap();
    let inner = mesh.cells().find(|&cell| is_island(mesh.cell_centroid(cell))).unwrap();
    let field = |contrast: f64, order: usize| {
        let problem = Problem::new().epsilon(material(is_island, contrast));
        let solution =
            iterated(&mesh, &problem.boundary_elsewhere(Condition::Tangential(Vec3::z().into())), order);
        assert!(
            solution.report().iterations <= [100, 200][order],
            "{contrast:e}: {}",
            solution.report().iterations
        );
        solution.u().mean(inner) * contrast.max(1.0)
    };
    for order in 0..=1 {
        for [near, far] in
            [[1e5, 1e12], [1e-5, 1e-12]].map(|pair| pair.map(|contrast| field(contrast, order)))
        {
            assert!((near - far).norm() < 0.01 * far.norm(), "order {order}: {near}, {far}");
        }
    }
}

/// A square ring of iron round a unit current, with a gap of this width.
fn core(mu: f64, gap: f64) -> (Mesh, Problem) {
    let mesh = BoxMesh::new([-1.0, -1.0, -0.5], [1.0, 1.0, 0.5], 0.125).tetrahedra().build().unwrap();
    let is_iron = move |p: Vec3| {
        (0.5..0.75).contains(&p.xy().amax()) && p.z.abs() < 0.25 && !(p.x > 0.0 && (0.0..gap).contains(&p.y))
    };
    let current = Field::new(|p: Vec3| Vec3::z() * if p.xy().amax() < 0.25 { 4.0 } else { 0.0 });
    (
        mesh,
        Problem::new()
            .epsilon(material(is_iron, mu))
            .curl(current)
            .boundary_elsewhere(Condition::Normal(Field::zero())),
    )
}

#[test]
fn a_closed_core_keeps_amperes_law() {
    for mu in [1e3, 1e6, 1e12] {
        let (mesh, problem) = core(mu, 0.0);
        let solution = iterated(&mesh, &problem, 0);
        // Halfway along a leg, the field is the current over the length of a path with rounded corners.
        let in_leg = mesh
            .cells()
            .filter(|&cell| (mesh.cell_centroid(cell) - Vec3::new(0.625, 0.0, 0.0)).amax() < 0.125);
        let fields = Vec::from_iter(in_leg.map(|cell| solution.u().mean(cell).y));
        let (mean, iterations) =
            (fields.iter().sum::<f64>() / fields.len() as f64, solution.report().iterations);
        let path = 4.0 * (1.0 + 0.559 * 0.25);
        assert!(
            (mean * path - 1.0).abs() < 0.06 && iterations <= 100,
            "{mu:e}: {}, {iterations}",
            mean * path
        );
    }
}

#[test]
fn a_gapped_core_takes_few_iterations() {
    for mu in [1e3, 1e6] {
        let (mesh, problem) = core(mu, 0.125);
        let iterations = iterated(&mesh, &problem, 0).report().iterations;
        assert!(iterations <= 120, "{mu:e}: {iterations}");
    }
}

#[test]
fn the_direct_method_agrees_on_rings_and_gaps() {
    for gap in [0.0, 0.125] {
        let (_, problem) = core(1e8, gap);
        let mesh = BoxMesh::new([-1.0, -1.0, -0.5], [1.0, 1.0, 0.5], 0.125).build().unwrap();
        let (direct, iterative) =
            (solve(&mesh, &problem, &Scheme::default(), Method::Direct), iterated(&mesh, &problem, 0));
        assert!(direct.u().minus(iterative.u()).norm() < 1e-3 * direct.u().norm(), "gap {gap}");
    }
}

#[test]
fn a_laminate_takes_few_iterations() {
    for (shape, mesh) in three_shapes(8) {
        for (anisotropy, order, most) in [(1e2, 0, 60), (1e4, 0, 60), (1e4, 1, 150)] {
            let epsilon = Mat3::from_diagonal(&Vec3::new(anisotropy, anisotropy, 1.0));
            let problem = fields::problem_with(fields::paper("u6"), move |_| epsilon).epsilon(epsilon);
            let iterations = iterated(&mesh, &problem, order).report().iterations;
            assert!(iterations <= most, "{shape}, {anisotropy}, order {order}: {iterations}");
        }
    }
}

#[test]
fn a_failure_names_the_cell_its_shape_and_a_remedy() {
    let mesh = meshes::mapped(&meshes::prisms(8), |p| Vec3::new(p.x, p.y, 1e-3 * p.z));
    let (mut scheme, mut options) = (Scheme::default(), options(Method::Iterative));
    (scheme.cell_size, options.max_iterations) = (CellSize::Volume, 3);
    let Err(Error::NotSolved(text)) = system(&mesh, &smooth(), &scheme).solve(&options) else {
        panic!("it was solved")
    };
    for phrase in
        ["of the 1024 cells", "a prism at (", "1414 times as long", "leave out `rho` and `cell_size`"]
    {
        assert!(text.contains(phrase), "{text}");
    }
}
