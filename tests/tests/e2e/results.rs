//! The stages `export`, `energy`, `flux`, `probes` and `report`, against exact values.

use pdwg_mesh::Mesh;

use crate::harness::{Folder, assert_close, number, runs};

/// Two unit cubes side by side, `left` and `right`, with the face between them named `middle`.
const TWO_CUBES: &str = r#"$MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
4
2 1 "middle"
2 2 "=end, <b>"
3 3 "left"
3 4 "right"
$EndPhysicalNames
$Nodes
12
1 0 0 0
2 0 1 0
3 0 1 1
4 0 0 1
5 1 0 0
6 1 1 0
7 1 1 1
8 1 0 1
9 2 0 0
10 2 1 0
11 2 1 1
12 2 0 1
$EndNodes
$Elements
4
1 3 2 1 1 8 7 6 5
2 3 2 2 2 9 10 11 12
3 5 2 4 4 5 6 7 8 9 10 11 12
4 5 2 3 3 1 2 3 4 5 6 7 8
$EndElements
"#;

/// ε is 1 and 4, and εu·n = 4 on both sides of the interface.
const LAYERS: &str = "{epsilon: {left: 1, right: 4}, exact: {left: [4, 2, 0], right: [1, 2, 0]}}";

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("cubes.msh", TWO_CUBES);
    folder
}

fn pipeline(problem: &str, order: &str, outputs: &str) -> String {
    format!(
        "stages: [mesh: {{file: cubes.msh}}, refine, topology, problem: {problem}, discretize: {{order: {order}}}, \
         solve: {{method: direct}}, {outputs}]"
    )
}

fn rows(csv: &str) -> Vec<Vec<Option<f64>>> {
    csv.lines().skip(1).map(|line| line.split(',').map(|field| field.parse().ok()).collect()).collect()
}

#[track_caller]
fn assert_near(values: &[f64], expected: &[f64]) {
    let is_near =
        values.len() == expected.len() && values.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-7);
    assert!(is_near, "{values:?} is not {expected:?}");
}

#[test]
fn energy_and_flux_of_two_layers_are_exact_at_every_order() {
    let outputs = "energy: {file: energy.csv}, flux: {file: flux.csv}, flux: {surfaces: [middle], out_of: right}, \
                   flux: {surfaces: [middle], towards: [-1, 3, 0]}";
    let text = format!("sweep: {{k: [0, 1, 2]}}\n{}", pipeline(LAYERS, "\"${k}\"", outputs));
    let folder = folder();
    for run in runs(&folder.run(&text, &["--json"]).json()) {
        let energies = [
            "total",
            "regions/left/energy",
            "regions/right/energy",
            "regions/left/mean/0",
            "regions/right/volume",
        ];
        assert_near(
            &energies.map(|key| number(run, &format!("/energy/{key}"))),
            &[20.0, 10.0, 10.0, 4.0, 1.0],
        );
        let fluxes = ["flux/middle", "flux/=end, <b>", "flux/gamma0", "flux_2/middle", "flux_3/middle"];
        assert_near(&fluxes.map(|key| number(run, &format!("/{key}/flux"))), &[4.0, 4.0, 0.0, -4.0, -4.0]);
        assert_eq!(run["flux"]["middle"]["direction"], "towards +x");
        let file = |index: usize| folder.read(&format!("out/test/{}", run["files"][index].as_str().unwrap()));
        assert_close(rows(&file(0))[0][1].unwrap(), 20.0, 1e-8);
        assert!(file(1).contains("\n\"'=end, <b>\","), "{}", file(1));
    }
}

#[test]
fn flux_is_conservative_where_the_field_is_not_exact() {
    let text = pipeline("{div: '3*x^2'}", "0", "flux: {surfaces: [gamma0]}");
    assert_close(number(&folder().run(&text, &["--json"]).json(), "/runs/0/flux/gamma0/flux"), 8.0, 1e-8);
}

#[test]
fn a_quadratic_field_is_exact_in_probes_energy_and_flux() {
    let outputs = "energy, flux, probes: {points: [[0.3, 0.6, 0.1], [2, 1, 1], [2.5, 0, 0]], \
                   lines: [{from: [-1, 0.2, 0.7], to: [2, 0.2, 0.7], count: 7}], \
                   planes: [{origin: [0, 0, 0.25], normal: [0, 0, 1], count: [5, 3]}]}";
    let folder = folder();
    let output = folder.run(&pipeline("{exact: ['x*y', 'z^2', x]}", "2", outputs), &["--json"]);
    let run = &output.exits(0, &["outside the mesh", "(2.5, 0, 0) by 0.5"]).json()["runs"][0];
    assert_close(number(run, "/energy/total"), (8.0 / 9.0 + 2.0 / 5.0 + 8.0 / 3.0) / 2.0, 1e-8);
    assert_close(number(run, "/flux/middle/flux"), 0.5, 1e-7);
    assert_close(number(run, "/probes/points/0/u/0"), 0.18, 1e-7);
    assert!(run["probes"]["points"][2]["u"].is_null());

    for (file, count, outside) in [("points", 3, 1), ("line1", 7, 2), ("plane1", 15, 0)] {
        let rows = rows(&folder.read(&format!("out/test/{file}.csv")));
        let (inside, missed): (Vec<_>, Vec<_>) = rows.iter().partition(|row| row[7] == Some(1.0));
        assert_eq!((rows.len(), missed.len()), (count, outside), "{file}");
        assert!(missed.iter().all(|row| row[3..7] == [None; 4]));
        for row in inside {
            let [x, y, z, u @ ..] = std::array::from_fn::<_, 6, _>(|column| row[column].unwrap());
            assert_near(&u, &[x * y, z * z, x]);
        }
    }
}

fn exported(problem: &str, order: &str, options: &str) -> Mesh {
    let folder = folder();
    folder.run(&pipeline(problem, order, &format!("export: {options}")), &[]).exits(0, &[]);
    let file = if options.contains(".vtk") { "out/test/field.vtk" } else { "out/test/field.vtu" };
    pdwg_mesh_io::read(folder.path(file)).unwrap()
}

fn array<'a>(arrays: &'a [pdwg_mesh::DataArray], name: &str) -> &'a pdwg_mesh::DataArray {
    arrays.iter().find(|array| array.name() == name).unwrap_or_else(|| panic!("no array {name}"))
}

#[test]
fn export_carries_the_extra_arrays_and_keeps_materials_apart() {
    for file in ["field.vtu", "field.vtk"] {
        let include = "[epsilon_u, regions, multipliers, estimate, recovered, exact]";
        let mesh = exported(LAYERS, "0", &format!("{{file: {file}, include: {include}}}"));
        assert_eq!((mesh.cell_count(), mesh.vertex_count()), (16, 45 + 9));
        for cell in mesh.cells() {
            let value = |name| array(mesh.cell_arrays(), name).entry(cell.index());
            let (u, epsilon) = if mesh.cell_centroid(cell).x < 1.0 {
                ([4.0, 2.0, 0.0], 1.0)
            } else {
                ([1.0, 2.0, 0.0], 4.0)
            };
            assert_near(&[value("u"), value("exact")].concat(), &[u, u].concat());
            assert_near(value("epsilon_u"), &u.map(|component| epsilon * component));
            assert_near(&["lambda", "q", "s", "estimate"].map(value).concat(), &[0.0; 6]);
            assert_eq!(value("region") == array(mesh.cell_arrays(), "region").entry(0), epsilon == 4.0);
            for vertex in mesh.cell_vertices(cell) {
                assert_near(array(mesh.point_arrays(), "u_recovered").entry(vertex.index()), &u);
            }
        }
    }
}

#[test]
fn export_shows_the_polynomial_inside_each_cell() {
    let mesh = exported("{exact: ['x*y', 'z^2', x]}", "2", "{}");
    assert_eq!((mesh.cell_count(), mesh.vertex_count()), (16 * 8, 16 * 27));
    let exact = |p: pdwg_mesh::Vec3| [p.x * p.y, p.z * p.z, p.x];
    for (index, &point) in mesh.points().iter().enumerate() {
        assert_near(array(mesh.point_arrays(), "u").entry(index), &exact(point));
    }
    for cell in mesh.cells() {
        assert_near(array(mesh.cell_arrays(), "u").entry(cell.index()), &exact(mesh.cell_centroid(cell)));
    }
}

#[test]
fn report_tables_hold_the_summary_of_the_whole_sweep() {
    let text = "sweep: {k: [0, 1], h: [0.5, 0.25]}
stages: [mesh: {box: {min: [0, 0, 0], max: [1, 1, 1], size: '${h}'}}, topology, problem: {exact: ['sin(y)', 'x*z', 0]},
  discretize: {order: '${k}'}, solve, errors, flux: {surfaces: [xmax]}, report: {file: pages/my page.html}]";
    let folder = Folder::new();
    let summary = folder.run(text, &["--json"]).json();
    let table = folder.read("out/test/pages/my page-tables/errors.csv");
    assert!(table.starts_with("k,h,cells,l2,l2 rate,best,"), "{table}");
    assert_eq!(rows(&table).len(), 4);
    for (row, run) in rows(&table).iter().zip(runs(&summary)) {
        assert_eq!(row[3..5], [run["errors"]["l2"].as_f64(), run["rates"]["l2"].as_f64()]);
    }
    assert!(folder.read("out/test/pages/my page-tables/flux.tex").contains("xmax"));
    let page = folder.read("out/test/pages/my page.html");
    for part in
        ["slope 1", "slope 2", "Error against time", ">k = 1<", "href=\"./my%20page-tables/errors.csv\""]
    {
        assert!(page.contains(part), "no {part}");
    }
}

#[test]
fn bad_options_are_refused_before_anything_is_written() {
    let cases = [
        ("export: {file: field.stl}", ".vtu or .vtk"),
        ("export: {include: [region]}", "regions"),
        ("export: {subdivisions: 1000}", "at most 8"),
        ("energy: {regions: [rihgt]}", "`right`"),
        ("flux: {surfaces: [midle]}", "`middle`"),
        ("flux: {surfaces: [middle], towards: [0, 1, 0]}", "neither side"),
        ("flux: {surfaces: [gamma0], out_of: left}", "that region"),
        ("flux: {towards: [0, 0, 0]}", "cannot be zero"),
        ("probes: {lines: [{from: [0, 0, 0], to: [1, 1, 1], count: 0}]}", "from 1 to"),
        ("probes: {planes: [{origin: [0, 0, 0]}]}", "`normal` or `edges`"),
        ("probes: {planes: [{origin: [0, 0, 0], edges: [[1, 0, 0], [2, 0, 0]]}]}", "parallel"),
        ("report: {file: report.pdf}", ".html"),
    ];
    let folder = folder();
    for (stage, phrase) in cases {
        folder
            .run(&pipeline(LAYERS, "0", &format!("energy: {{file: early.csv}}, {stage}")), &[])
            .exits(2, &[phrase]);
        assert!(!folder.path("out/test/early.csv").exists(), "{stage}");
    }
}
