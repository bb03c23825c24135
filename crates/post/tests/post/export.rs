use std::collections::BTreeMap;

use base64::prelude::{BASE64_STANDARD, Engine};
use pdwg_mesh::{CellId, Mesh, Vec3};
use pdwg_post::{Grid, Materials};
use vtkio::model::{Attribute, CellType, DataSet, Piece, Vtk};

use crate::{HOSTILE, cube, every_shape, quadratic};

/// A legacy file, as vtkio's parser reads it.
struct File {
    points: Vec<Vec3>,
    cells: Vec<(CellType, Vec<usize>)>,
    cell_arrays: BTreeMap<String, Vec<f64>>,
    point_arrays: BTreeMap<String, Vec<f64>>,
}

impl File {
    fn of(grid: &Grid) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("grid.vtk");
        grid.write(&path).unwrap();
        let DataSet::UnstructuredGrid { mut pieces, .. } = Vtk::import(&path).unwrap().data else { panic!() };
        let Piece::Inline(piece) = pieces.remove(0) else { panic!() };
        let mut stream = piece.cells.cell_verts.into_legacy().1.into_iter().map(|entry| entry as usize);
        let mut next_cell = |kind| {
            let count = stream.next().unwrap();
            (kind, stream.by_ref().take(count).collect())
        };
        let arrays = |attributes: Vec<Attribute>| {
            let named = attributes.into_iter().flat_map(|attribute| match attribute {
                Attribute::DataArray(array) => vec![(array.name, array.data)],
                Attribute::Field { data_array, .. } => {
                    data_array.into_iter().map(|a| (a.name, a.data)).collect()
                }
            });
            named.map(|(name, data)| (name, data.cast_into().unwrap())).collect()
        };
        Self {
            points: vectors(&piece.points.cast_into::<f64>().unwrap()),
            cells: piece.cells.types.into_iter().map(&mut next_cell).collect(),
            cell_arrays: arrays(piece.data.cell),
            point_arrays: arrays(piece.data.point),
        }
    }

    /// Signed volumes, from the outward faces that VTK assigns to each type.
    fn volumes(&self) -> Vec<f64> {
        let volume = |(kind, nodes): &(CellType, Vec<usize>)| {
            let pick = |faces: &[&[usize]]| {
                faces.iter().map(|face| face.iter().map(|&i| nodes[i]).collect()).collect()
            };
            let faces: Vec<Vec<usize>> = match kind {
                CellType::Tetra => pick(&[&[0, 2, 1], &[0, 1, 3], &[1, 2, 3], &[2, 0, 3]]),
                CellType::Pyramid => pick(&[&[0, 3, 2, 1], &[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]]),
                CellType::LagrangeWedge => {
                    pick(&[&[0, 2, 1], &[3, 4, 5], &[0, 1, 4, 3], &[1, 2, 5, 4], &[2, 0, 3, 5]])
                }
                CellType::Hexahedron => pick(&[
                    &[0, 3, 2, 1],
                    &[4, 5, 6, 7],
                    &[0, 1, 5, 4],
                    &[1, 2, 6, 5],
                    &[2, 3, 7, 6],
                    &[3, 0, 4, 7],
                ]),
                _ => {
                    let mut stream = nodes[1..].iter().copied();
                    (0..nodes[0])
                        .map(|_| stream.next().map(|n| stream.by_ref().take(n).collect()).unwrap())
                        .collect()
                }
            };
            let cone = |a: usize, b: usize, c: usize| {
                self.points[a].dot(&self.points[b].cross(&self.points[c])) / 6.0
            };
            faces
                .iter()
                .flat_map(|face| face[1..].windows(2).map(|edge| cone(face[0], edge[0], edge[1])))
                .sum()
        };
        self.cells.iter().map(volume).collect()
    }
}

fn vectors(values: &[f64]) -> Vec<Vec3> {
    values.chunks(3).map(Vec3::from_column_slice).collect()
}

fn vtu(grid: &Grid) -> String {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("grid.vtu");
    grid.write(&path).unwrap();
    std::fs::read_to_string(path).unwrap()
}

#[test]
fn whole_cells_keep_their_shapes_and_volumes() {
    use CellType::*;
    let mesh = every_shape();
    for grid in [Grid::new(&mesh), Grid::subdivided(&mesh, 1)] {
        let file = File::of(&grid);
        let kinds: Vec<_> = file.cells.iter().map(|(kind, _)| *kind).collect();
        assert_eq!(kinds, [Tetra, Pyramid, LagrangeWedge, Hexahedron, Polyhedron, Polyhedron]);
        for (cell, volume) in mesh.cells().zip(file.volumes()) {
            assert!((volume - mesh.cell_volume(cell)).abs() < 1e-12, "{cell:?}: {volume}");
        }
    }
}

#[test]
fn pieces_are_positive_fill_their_cells_and_carry_the_field() {
    let mesh = every_shape();
    for n in 2..=4 {
        let mut grid = Grid::subdivided(&mesh, n);
        grid.add_cell_field(&mesh, "u", |_| Vec3::zeros(), |_, point| quadratic(point));
        grid.add_point_field("u", |_, point| quadratic(point));
        let file = File::of(&grid);
        let mut filled = [0.0; 6];
        for (volume, &cell) in file.volumes().into_iter().zip(&file.cell_arrays["cell"]) {
            assert!(volume > 1e-6);
            filled[cell as usize] += volume;
        }
        assert!(mesh.cells().all(|cell| (filled[cell.index()] - mesh.cell_volume(cell)).abs() < 1e-11));
        let pieces = |cell: f64| file.cell_arrays["cell"].iter().filter(|&&source| source == cell).count();
        assert_eq!([0.0, 2.0, 3.0, 5.0].map(pieces), [n.pow(3), n.pow(3), n.pow(3), 1]);
        assert!(pieces(1.0) >= 8 && pieces(4.0) >= 30);

        let expected: Vec<_> = file.points.iter().map(|&point| quadratic(point)).collect();
        assert_eq!(vectors(&file.point_arrays["u"]), expected);
        let centre = file.cells[0].1.iter().map(|&node| file.points[node]).sum::<Vec3>() / 4.0;
        assert_eq!(vectors(&file.cell_arrays["u"])[0], quadratic(centre));
    }
}

fn halves(mesh: &Mesh) -> Materials {
    Materials::new(mesh, |face| (mesh.face_centroid(face).x - 0.5).abs() < 1e-9)
}

#[test]
fn recovered_field_is_continuous_in_a_material_and_jumps_between_them() {
    let mesh = cube(4).tetrahedra().build().unwrap();
    let materials = halves(&mesh);
    let side = |cell: CellId| if mesh.cell_centroid(cell).x < 0.5 { 1.0 } else { 80.0 };
    for mut grid in [Grid::by_material(&mesh, &materials), Grid::subdivided(&mesh, 3)] {
        grid.add_recovered_field(&mesh, &materials, "r", |cell, _| {
            Vec3::new(side(cell), cell.index() as f64, 0.0)
        });
        let file = File::of(&grid);
        let recovered = vectors(&file.point_arrays["r"]);
        let mut seen = BTreeMap::new();
        for (_, nodes) in &file.cells {
            let is_left = nodes.iter().map(|&node| file.points[node].x).sum::<f64>() < 2.0;
            for &node in nodes {
                assert!((recovered[node].x - if is_left { 1.0 } else { 80.0 }).abs() < 1e-12);
                let place: [i64; 3] = file.points[node].map(|x| (x * 1e6).round() as i64).into();
                let first = *seen.entry((place, is_left)).or_insert(recovered[node].y);
                assert!((recovered[node].y - first).abs() < 1e-9);
            }
        }
    }
    assert_eq!(File::of(&Grid::by_material(&mesh, &materials)).points.len(), 125 + 25);
}

#[test]
fn curves_keep_their_numbers_and_directions() {
    let (o, x, y) = (Vec3::zeros(), Vec3::x(), Vec3::y());
    let file = File::of(&Grid::curves(&[vec![o, 2.0 * x], vec![], vec![y, o, x]]));
    assert_eq!(file.cell_arrays["curve"], [1.0, 3.0, 3.0]);
    assert_eq!(vectors(&file.cell_arrays["direction"]), [x, -y, x]);
    assert_eq!(file.cells[2].1, [3, 4]);
}

#[test]
fn vtu_holds_exact_values_under_escaped_names() {
    let mesh = cube(20).build().unwrap();
    let values: Vec<_> = mesh.cells().map(|cell| 1e-300 * cell.index() as f64).collect();
    let mut grid = Grid::new(&mesh);
    grid.add_cell_values(HOSTILE, 1, &values);
    grid.add_cell_values(HOSTILE, 1, &values);
    let text = vtu(&grid);
    let name = "&lt;/script&gt;&lt;b a=&quot;1&quot;&gt;&amp;&#39;é %20\\{x}_,;&#10;";
    assert!(text.contains(&format!("Name=\"{name}_2\"")));
    let (_, rest) = text.split_once(&format!("Name=\"{name}\" format=\"binary\">")).unwrap();
    let bytes = BASE64_STANDARD.decode(rest.split_once('<').unwrap().0).unwrap();
    let (words, _) = bytes.as_chunks::<8>();
    assert_eq!(u64::from_le_bytes(words[0]), 8 * 8000);
    assert_eq!(words[1..].iter().map(|&word| f64::from_le_bytes(word)).collect::<Vec<_>>(), values);
    assert!(File::of(&grid).cell_arrays.contains_key("</script><b%20a=%221%22>&'%C3%A9%20%2520\\{x}_,;%0A"));
}

#[test]
fn surfaces_follow_the_cells() {
    let mesh = cube(1).build().unwrap();
    let grid = Grid::with_groups(&mesh);
    assert_eq!(File::of(&grid).cell_arrays["surface"], [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
    assert!(vtu(&grid).contains(r#"Name="xmin" NumberOfTuples="2" format="ascii">1 2<"#));
}

#[test]
fn a_failed_write_leaves_the_old_file_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("field.stl");
    std::fs::write(&path, "old").unwrap();
    let error = Grid::new(&every_shape()).write(&path).unwrap_err().to_string();
    assert!(error.contains("field.stl") && error.contains(".vtu"), "{error}");
    assert_eq!(std::fs::read_to_string(&path).unwrap(), "old");
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn each_piece_has_its_own_cells_and_only_their_points() {
    let (mesh, folder) = (cube(3).build().unwrap(), tempfile::tempdir().unwrap());
    let owners = Vec::from_iter(mesh.cells().map(|cell| 2 * (cell.index() as u32 % 2)));
    let mut grid = Grid::new(&mesh);
    grid.add_point_field("at", |_, point| point);
    grid.add_cell_field(&mesh, "centroid", |cell| mesh.cell_centroid(cell), |_, point| point);
    let pieces = ["a.vtu", "empty.vtu", "b.vtu"].map(|name| folder.path().join(name));
    grid.write_pieces(&folder.path().join("all.pvtu"), &pieces, &owners).unwrap();
    for (number, piece) in (0..).zip(&pieces) {
        let text = std::fs::read_to_string(piece).unwrap();
        let bytes = |name: &str| {
            let array = text.split(&format!(r#"Name="{name}""#)).nth(1).unwrap();
            BASE64_STANDARD.decode(array.split(['>', '<']).nth(1).unwrap()).unwrap().split_off(8)
        };
        let reals =
            |name| vectors(&Vec::from_iter(bytes(name).as_chunks().0.iter().map(|&x| f64::from_le_bytes(x))));
        let (points, cells) = (reals("Points"), mesh.cells().filter(|cell| owners[cell.index()] == number));
        let corners = Vec::from_iter(cells.clone().flat_map(|cell| mesh.cell_vertices(cell)).copied());
        let written = Vec::from_iter(
            bytes("connectivity").as_chunks().0.iter().map(|&node| points[u32::from_le_bytes(node) as usize]),
        );
        assert_eq!(written, Vec::from_iter(corners.iter().map(|&corner| mesh.point(corner))));
        assert_eq!(points.len(), std::collections::BTreeSet::from_iter(corners).len());
        assert_eq!(reals("at"), points);
        assert_eq!(reals("centroid"), Vec::from_iter(cells.map(|cell| mesh.cell_centroid(cell))));
    }
}
