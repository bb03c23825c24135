//! Medit, TetGen, Netgen and OpenFOAM.

use crate::binary;
use crate::house::*;

#[test]
fn medit_references_give_groups() {
    let mesh = read("house.mesh");
    assert_house(&mesh);
    assert_eq!(regions(&mesh), [("1", vec![0, 1]), ("2", vec![2, 3])]);
    assert_floor(&mesh, "5");
    assert_refused(read_bytes("a.mesh", edited("house.mesh", "Prisms\n1", "Prisms\n0")), "more numbers than");
    assert_refused(read_bytes("a.mesh", edited("house.mesh", "9 12 2", "9 0 2")), "vertex 0 is out of range");
    assert_notice(&read_bytes("a.mesh", edited("house.mesh", "End", "")).unwrap(), "cut short");
}

#[test]
fn binary_medit_has_four_versions() {
    for (version, big) in (1..=4).flat_map(|version| [(version, false), (version, true)]) {
        assert_house(&read_bytes("a", binary::medit(version, big)).unwrap());
    }
}

#[test]
fn tetgen_opens_from_either_file() {
    for name in ["pair.ele", "pair.node"] {
        let mesh = read(name);
        assert!((mesh.volume() - 0.5).abs() < 1e-15);
        assert_eq!(regions(&mesh), [("-8", vec![1]), ("7", vec![0])]);
        assert_eq!((mesh.surfaces()[0].name(), mesh.surfaces()[0].members().len()), ("4", 2));
        assert_eq!(mesh.point_arrays()[0].values(), [10.0, 11.0, 12.0, 13.0, 14.0]);
    }
    assert_refused(read_bytes("a.ele", text("pair.ele")), "no .node file");
    let short = folder(&[
        ("a.1.node", text("pair.node").as_bytes()),
        ("a.1.ele", edited("pair.ele", "2 4", "1 4").as_bytes()),
    ]);
    assert_refused(pdwg_mesh_io::read(short.path().join("a.1.node")), "a.1.ele, line 4: there are more rows");
}

#[test]
fn netgen_keeps_names_and_reports_only_true_periodicity() {
    assert_named(&read("house.vol"));
    for (kind, notices) in [(2, 1), (3, 0)] {
        let sections = format!("identifications\n1\n1 2 1\nidentificationtypes\n1\n {kind}\nendmesh");
        assert_eq!(
            read_bytes("a.vol", edited("house.vol", "endmesh", &sections)).unwrap().notices().len(),
            notices
        );
    }
    assert_refused(
        read_bytes("a.vol", edited("house.vol", "volumeelements\n4", "volumeelements\n3")),
        "more rows",
    );
    assert_refused(read_bytes("a.vol", edited("house.vol", "5 6 9 12", "5 6 9 13")), "out of range");
}

#[test]
fn openfoam_opens_from_the_case_the_folder_or_a_file() {
    for path in ["foam", "foam/constant", "foam/constant/polyMesh", "foam/constant/polyMesh/points"] {
        let mesh = read(path);
        assert_named(&mesh);
        let sizes: Vec<_> =
            mesh.surfaces().iter().map(|group| (group.name(), group.members().len())).collect();
        assert_eq!(sizes, [("floor", 2), ("sky", 12), ("ceiling", 1)]);
    }
    assert_refused(pdwg_mesh_io::read(folder(&[]).path()), "no mesh here");
}

#[test]
fn binary_openfoam_has_any_width_and_may_be_gzipped() {
    for (label, scalar, big, compact) in [(4, 8, false, true), (8, 4, false, false), (8, 8, true, true)] {
        let folder = folder(&[("case.foam", b"")]);
        for (name, bytes) in binary::openfoam(label, scalar, big, compact) {
            let (name, bytes) =
                if big { (format!("{name}.gz"), binary::gzip(&bytes)) } else { (name.into(), bytes) };
            std::fs::write(folder.path().join(name), bytes).unwrap();
        }
        let mesh = pdwg_mesh_io::read(folder.path().join("case.foam")).unwrap();
        assert!((mesh.volume() - 1.0 / 6.0).abs() < 1e-15);
        assert_eq!(regions(&mesh), [("zone", vec![0])]);
        assert_notice(&mesh, "cyclic patches");
    }
}

#[test]
fn an_openfoam_baffle_is_not_joined_silently() {
    let file = |name| text(&format!("foam/constant/polyMesh/{name}"));
    // The face between the pyramid and the tetrahedron becomes two boundary faces.
    let folder = folder(&[
        ("points", file("points").as_bytes()),
        ("faces", file("faces").replace("17\n(", "18\n(").replace(")\n)", ")\n3(8 5 4))").as_bytes()),
        ("owner", file("owner").replace("17(", "18(").replace(" 3)", " 3 3)").as_bytes()),
        ("neighbour", file("neighbour").replace("(1 2 3)", "(1 2)").as_bytes()),
        ("boundary", b"FoamFile {} 1(all { nFaces 16; startFace 2; })"),
    ]);
    assert_notice(&pdwg_mesh_io::read(folder.path()).unwrap(), "1 baffle faces");
}
