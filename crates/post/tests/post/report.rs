use base64::prelude::{BASE64_STANDARD, Engine};
use pdwg_mesh::{BoxMesh, Mesh, Vec3};
use pdwg_post::{Entry, Pictures, Plot, Report, Table, Wall};
use serde_json::Value;

use crate::{HOSTILE, cube, every_shape};

fn page(mesh: &Mesh, through: Option<Vec3>, field: impl Fn(Vec3) -> Vec3 + Sync) -> String {
    let faces: Vec<_> = mesh.boundary_faces().collect();
    let domain = Pictures::domain(mesh, &[Wall::outer("Γ0", &faces)], &[]);
    let mut report = Report::new("title", "");
    report.set_pictures(domain.with_field(mesh, |_, point| field(point), through));
    report.html()
}

fn scene(page: &str) -> Value {
    serde_json::from_str(page.split_once("const scene = ").unwrap().1.split_once(";\n").unwrap().0).unwrap()
}

/// The palette indices of the slice across z, row by row from the top.
fn slice(page: &str, quantity: usize) -> Vec<Vec<u8>> {
    let encoded = page.split("data:image/png;base64,").nth(9 + quantity).unwrap().split_once('"').unwrap().0;
    let bytes = std::io::Cursor::new(BASE64_STANDARD.decode(encoded).unwrap());
    let mut reader = png::Decoder::new(bytes).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let width = reader.next_frame(&mut pixels).unwrap().line_size;
    pixels.chunks(width).map(<[u8]>::to_vec).collect()
}

fn filled_share(slice: &[Vec<u8>]) -> f64 {
    slice.iter().flatten().filter(|&&index| index != 0).count() as f64 / (slice.len() * slice[0].len()) as f64
}

#[test]
fn a_slice_shows_the_variation_inside_one_tiny_cell_the_right_way_up() {
    let mesh = BoxMesh::new([0.0; 3], [1e-9; 3], 1e-9).build().unwrap();
    let page = page(&mesh, None, |point| 1e-12 * point);
    let (ux, uy) = (slice(&page, 1), slice(&page, 2));
    assert!(ux[300].is_sorted() && (ux[300][0], ux[300][599]) == (1, 127));
    assert_eq!((uy[0][300], uy[599][300]), (127, 1));
}

#[test]
fn a_slice_covers_the_section_and_nothing_else() {
    let shell = cube(4).tetrahedra().remove([0.25; 3], [0.75; 3]).build().unwrap();
    let share = |mesh, z| filled_share(&slice(&page(mesh, Some(Vec3::repeat(z)), |point| point), 0));
    assert_eq!([0.0, 0.4, 0.5, 1.0].map(|z| share(&shell, z)), [1.0, 0.75, 0.75, 1.0]);
    // Halfway up, the two cells with an apex have a quarter of their bases; the others have all.
    let area = 0.5 / 4.0 + 1.0 / 4.0 + 0.5 + 1.0 + 0.975 + 0.28;
    let shapes = every_shape();
    assert!((share(&shapes, 0.5) - area / 11.0).abs() < 0.004);
}

#[test]
fn constant_and_zero_fields_have_one_colour() {
    let mesh = cube(1).build().unwrap();
    let noisy = page(&mesh, None, |point| Vec3::new(2.0, 0.0, 0.0) + 1e-13 * point);
    let zero = page(&mesh, None, |_| Vec3::zeros());
    for (page, label) in [(&noisy, ">2 throughout"), (&zero, ">0 throughout")] {
        assert!(page.contains(label) && !page.contains("NaN") && !scene(page).to_string().contains("null"));
        assert!((0..4).all(|quantity| slice(page, quantity).iter().flatten().all(|&index| index == 64)));
    }
    assert!(scene(&noisy)["arrows"].as_array().unwrap().len() > 100);
    assert!(scene(&zero)["arrows"].as_array().unwrap().is_empty());
}

#[test]
fn a_fine_wall_is_simplified_and_keeps_its_volume() {
    let plate = BoxMesh::new([0.0; 3], [1.0, 1.0, 0.005], 0.005)
        .remove([0.25, 0.25, -1.0], [0.75; 3])
        .build()
        .unwrap();
    let page = page(&plate, None, |point| point);
    let numbers = |key: &str| -> Vec<u16> {
        let bytes = BASE64_STANDARD.decode(scene(&page)["walls"][0][key].as_str().unwrap()).unwrap();
        bytes.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair)).collect()
    };
    let diagonal = plate.bounds().1.norm();
    let points: Vec<_> = numbers("points")
        .as_chunks()
        .0
        .iter()
        .map(|p| Vec3::from(p.map(f64::from)) * diagonal / 65535.0)
        .collect();
    let triangles = numbers("triangles");
    let cone = |corners: &[u16]| {
        points[corners[0] as usize].dot(&points[corners[1] as usize].cross(&points[corners[2] as usize]))
    };
    let volume = triangles.chunks(3).map(cone).sum::<f64>() / 6.0;
    assert!((10_000..=30_000).contains(&(triangles.len() / 3)) && page.len() < 1_000_000);
    assert!((volume / plate.volume() - 1.0).abs() < 0.02, "{volume}");
}

#[test]
fn names_stay_text() {
    let mesh = cube(1).build().unwrap();
    let faces: Vec<_> = mesh.boundary_faces().collect();
    let mut table = Table::new(HOSTILE, [HOSTILE]);
    table.push([Entry::Text(HOSTILE.into())]);
    let mut report = Report::new(HOSTILE, HOSTILE);
    report.add_figure(HOSTILE, &Entry::Text(HOSTILE.into()));
    report.add_warning(HOSTILE);
    report.add_table(&table, &[(HOSTILE, HOSTILE.into())]);
    report.add_plot(HOSTILE, &Plot::log_log(HOSTILE, HOSTILE).series(HOSTILE, [(1.0, 1.0)]));
    report.set_pictures(Pictures::domain(&mesh, &[Wall::cavity(HOSTILE, &faces)], &[]));
    let page = report.html();
    assert_eq!(page.matches("</script>").count(), 1);
    assert!(!page.contains("<b a=") && !page.contains("\"1\">&"));
}
