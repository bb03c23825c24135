//! The loads that an exact field implies.

use std::collections::BTreeSet;

use pdwg_core::{Curve, Field, Hull, Mat3, Problem, Sample, Survey, Value};
use pdwg_formula::Formula;
use pdwg_mesh::{FaceId, Mesh, Place, Vec3};

use super::formulas::formula_field;
use super::quantity::Piecewise;
use super::sheets::Zone;
use super::source::Source;

/// div(εu), where some pieces of ε have `curves`.
pub(super) fn div(
    mesh: &Mesh,
    epsilon: &Piecewise<Mat3>,
    curves: &[Option<Curve>],
    u: &Piecewise<Vec3>,
) -> Field<f64> {
    let (pieces, pairs) = epsilon.pieces.overlay(&u.pieces, mesh);
    pieces.join(pairs.into_iter().map(|(i, j)| match (&epsilon.sources[i], &u.sources[j]) {
        (_, u) if let Some(curve) = &curves[i] => div_by_chain_rule(curve.clone(), u),
        (Source::Formula(epsilon), Source::Formula(u)) => formula_field(epsilon.times(u).div()),
        (epsilon, u) => div_by_product_rule(epsilon, u),
    }))
}

fn div_by_chain_rule(curve: Curve, u: &Source) -> Field<f64> {
    let (du, u) = (u.derivatives::<Vec3>(), u.field::<Vec3>());
    Field::batched(move |samples, values| {
        let du = du.each_ref().map(|along| along.values(samples));
        for (i, (value, u)) in values.iter_mut().zip(u.values(samples)).enumerate() {
            *value = (curve.response(u).tangent * Mat3::from_columns(&du.each_ref().map(|du| du[i]))).trace();
        }
    })
    .surveyed(|_| Survey::tabulated())
}

/// `div` + div P.
pub(super) fn with_polarization(div: Field<f64>, polarization: &Piecewise<Vec3>) -> Field<f64> {
    let identity = Source::Formula(Formula::constant(&[1.0]));
    let more = polarization.pieces.join(polarization.sources.iter().map(|source| match source {
        Source::Formula(p) => formula_field(p.div()),
        Source::Array(_) => div_by_product_rule(&identity, source),
    }));
    let terms = [div, more];
    let surveyed = terms.clone();
    Field::batched(move |samples, values| {
        terms[0].evaluate(samples, values);
        values.iter_mut().zip(terms[1].values(samples)).for_each(|(sum, more)| *sum += more);
    })
    .surveyed(move |hull| {
        surveyed.iter().filter_map(|term| term.survey(hull)).fold(Survey::default(), Survey::and)
    })
}

fn div_by_product_rule(epsilon: &Source, u: &Source) -> Field<f64> {
    let (d_epsilon, du) = (epsilon.derivatives::<Mat3>(), u.derivatives::<Vec3>());
    let (epsilon, u) = (epsilon.field::<Mat3>(), u.field::<Vec3>());
    let (factors, slopes) = ((epsilon.clone(), u.clone()), (d_epsilon.clone(), du.clone()));
    Field::batched(move |samples, values| {
        let (epsilon, u) = (epsilon.values(samples), u.values(samples));
        values.fill(0.0);
        for axis in 0..3 {
            let (d_epsilon, du) = (d_epsilon[axis].values(samples), du[axis].values(samples));
            for (i, value) in values.iter_mut().enumerate() {
                *value += (d_epsilon[i] * u[i] + epsilon[i] * du[i])[axis];
            }
        }
    })
    .surveyed(move |hull| {
        let along = |axis: usize| {
            let by_epsilon = survey_of_product(&slopes.0[axis], &factors.1, hull);
            by_epsilon.and(survey_of_product(&slopes.1[axis], &factors.0, hull))
        };
        (0..3).map(along).fold(Survey::tabulated(), Survey::and)
    })
}

/// The survey of a field times an array, which is about constant in a cell.
fn survey_of_product<A: Value, B: Value>(field: &Field<A>, array: &Field<B>, hull: Hull) -> Survey {
    let mut survey = field.survey(hull).unwrap_or_default();
    if survey.rough > 0.0 {
        let centre = hull.corners.iter().sum::<Vec3>() / hull.corners.len() as f64;
        let size = |cell| array.values(&[Sample::new(cell, centre)])[0].squared().sqrt();
        survey.rough *= hull.cell.map_or(f64::INFINITY, size).max(f64::MIN_POSITIVE);
    }
    survey
}

/// g = curl u.
pub(super) fn curl(u: &Piecewise<Vec3>) -> Field<Vec3> {
    u.pieces.join(u.sources.iter().map(|source| match source {
        Source::Formula(u) => formula_field(u.curl()),
        Source::Array(_) => {
            let du = source.derivatives::<Vec3>();
            Field::batched(move |samples, values| {
                let du = du.each_ref().map(|along| along.values(samples));
                for (i, value) in values.iter_mut().enumerate() {
                    *value = (0..3).map(|axis| Vec3::ith(axis, 1.0).cross(&du[axis][i])).sum();
                }
            })
            .surveyed(|_| Survey::tabulated())
        }
    }))
}

/// Warnings that εu·n or u×n jumps where a formula switches branches.
pub(super) fn jumps_in_formulas(mesh: &Mesh, epsilon: &Piecewise<Mat3>, u: &Piecewise<Vec3>) -> Vec<String> {
    let (pieces, pairs) = epsilon.pieces.overlay(&u.pieces, mesh);
    let (mut normal, mut tangential) = (None, None);
    for (piece, (i, j)) in pairs.into_iter().enumerate() {
        let holds = |cell| pieces.of(cell) == piece;
        let zone = Zone::new(mesh, &holds);
        let [tensor, field] =
            [&epsilon.sources[i], &u.sources[j]].map(|source| source.formula().map(Formula::without_sheets));
        // A cell array may jump just where the other factor does, and so make up for it.
        normal = normal.or_else(|| match (&tensor, &field) {
            (Some(tensor), Some(field)) => zone.derived("εu·n", &tensor.times(field).div()),
            (None, Some(field)) if !epsilon.has_cell_arrays() => zone.derived("u·n", &field.div()),
            (Some(tensor), None) if !u.has_cell_arrays() => zone.derived("ε", &tensor.grad()),
            _ => None,
        });
        tangential = tangential.or_else(|| zone.derived("u×n", &field?.curl()));
    }
    normal.into_iter().chain(tangential).collect()
}

/// Warnings that εu·n or u×n jumps between materials. The loads leave out the sheet of charge or current
/// that this implies, so `u` is then not their solution.
pub(super) fn jumps(
    mesh: &Mesh,
    problem: &Problem,
    epsilon: &Piecewise<Mat3>,
    u: &Piecewise<Vec3>,
    sheets: &BTreeSet<FaceId>,
) -> Vec<String> {
    /// Flat faces on a curved interface give a jump of a few per cent.
    const TOLERATED: f64 = 0.15;
    let by_cell = epsilon.has_cell_arrays() || problem.polarization_field().as_constant().is_none();
    if u.has_cell_arrays() || (!by_cell && epsilon.sources.len() == 1 && u.sources.len() == 1) {
        return Vec::new();
    }
    let piece = |cell| (epsilon.pieces.of(cell), u.pieces.of(cell));
    let u_field = u.field();
    let (mut normal, mut tangential) = (Jump::default(), Jump::default());
    for face in mesh.faces().filter(|face| !sheets.contains(face)) {
        let Some(cells) = mesh.neighbour(face).map(|neighbour| [mesh.owner(face), neighbour]) else {
            continue;
        };
        let in_one_piece = piece(cells[0]) == piece(cells[1]);
        if in_one_piece && !by_cell {
            continue;
        }
        let sides = cells.map(|cell| Sample::new(cell, mesh.face_centroid(face)));
        let (u, area) = (u_field.values(&sides), mesh.face_area_vector(face));
        let responses = problem.responses(&sides, &u);
        let flux = [responses[0].flux, responses[1].flux];
        if in_one_piece && flux[0] == flux[1] {
            continue;
        }
        normal.add(
            face,
            (flux[0] - flux[1]).dot(&area).abs(),
            flux[0].norm().max(flux[1].norm()) * area.norm(),
        );
        tangential.add(face, (u[0] - u[1]).cross(&area).norm(), u[0].norm().max(u[1].norm()) * area.norm());
    }
    let warning = |(name, jump): (&str, Jump)| {
        let (_, face) = jump.worst.filter(|_| jump.total > TOLERATED * jump.size)?;
        Some(format!(
            "`exact` is not the solution of the problem derived from it: {name} must be continuous, but jumps \
             between regions by {:.0}% of the field, most at {}",
            100.0 * jump.total / jump.size,
            Place(mesh.face_centroid(face))
        ))
    };
    [("εu·n", normal), ("u×n", tangential)].into_iter().filter_map(warning).collect()
}

/// The integrals over the interfaces of a jump and of the field that jumps.
#[derive(Default)]
struct Jump {
    total: f64,
    size: f64,
    worst: Option<(f64, FaceId)>,
}

impl Jump {
    fn add(&mut self, face: FaceId, jump: f64, size: f64) {
        self.total += jump;
        self.size += size;
        if self.worst.is_none_or(|(worst, _)| jump > worst) {
            self.worst = Some((jump, face));
        }
    }
}
