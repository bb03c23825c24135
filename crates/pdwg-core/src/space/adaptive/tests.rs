use pdwg_mesh::{BoxMesh, Mesh, Vec3};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::polytope::Polytope;
use super::{PieceRule, Refinement, Sites};
use crate::problem::{Field, Plane};
use crate::space::facet::Patch;
use crate::space::quadrature::Points;

fn cubes(size: f64) -> [Mesh; 2] {
    let cube = || BoxMesh::new([0.0; 3], [1.0; 3], size);
    [cube().build().unwrap(), cube().tetrahedra().build().unwrap()]
}

fn moment(sites: Sites, pieces: &[Polytope]) -> f64 {
    let (rule, mut points) = (PieceRule::plain(), Points::default());
    pieces.iter().for_each(|piece| rule.on(sites, 0, piece, &mut points));
    let f = |x: Vec3| 1.0 + x.x * x.y.powi(2) * x.z.powi(2) + x.y.powi(3);
    points.samples.iter().zip(&points.weights).map(|(at, weight)| weight * f(at.point)).sum()
}

proptest! {
    #![proptest_config(Config { cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    /// Whole numbers put many of the planes through corners and along edges.
    #[test]
    fn pieces_tile_their_site(planes in prop::collection::vec(([0..3, 0..3, 0..3], [-2..3, -2..3, -2..3]), 1..7)) {
        for mesh in cubes(1.0) {
            let patches = [Patch::whole(mesh.faces().next().unwrap())];
            for sites in [Sites::Cells(&mesh), Sites::Patches(&mesh, &patches)] {
                let mut pieces = sites.pieces(0);
                let whole = moment(sites, &pieces);
                for (point, normal) in &planes {
                    let plane = Plane { point: Vec3::from(point.map(f64::from)) / 2.0, normal: normal.map(f64::from).into() };
                    let cut = |piece: Polytope| piece.halves(&plane, 1e-10).map_or(vec![piece], Vec::from);
                    pieces = pieces.into_iter().flat_map(cut).collect();
                }
                prop_assert!((moment(sites, &pieces) / whole - 1.0).abs() < 1e-12);
            }
        }
    }
}

/// The integral over the cells that were cut, which must hold nearly all of it.
fn integral(mesh: &Mesh, field: &Field<f64>) -> (f64, Refinement) {
    let (sites, rule) = (Sites::Cells(mesh), PieceRule::plain());
    let refinement = Refinement::of_field(sites, field, None);
    let sums = refinement.sums(sites, &rule, 1, &|_, points, sum: &mut [f64]| {
        sum[0] += field.values(&points.samples).iter().zip(&points.weights).map(|(f, w)| f * w).sum::<f64>();
    });
    (sums.iter().map(|(_, sum)| sum[0]).sum(), refinement)
}

#[test]
fn a_singularity_is_integrated_from_samples_alone() {
    // Over an octant, ∫ exp(−r/a)/r² = πa/2.
    let field = Field::new(|x: Vec3| (-x.norm() / 0.02).exp() / x.norm_squared());
    for mesh in cubes(0.25) {
        let (found, refinement) = integral(&mesh, &field);
        assert!((found / (0.01 * std::f64::consts::PI) - 1.0).abs() < 5e-3, "{found}");
        assert!(refinement.unresolved.is_none());
    }
}

#[test]
fn an_integral_that_diverges_is_reported_with_its_place() {
    let (_, refinement) = integral(&cubes(0.25)[0], &Field::new(|x: Vec3| x.norm().powi(-4)));
    assert!(refinement.unresolved.unwrap().place.norm() < 1e-6);
}
