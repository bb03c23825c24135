//! The currents through faces and the circulations along boundary edges, each with its noise.

use std::collections::BTreeMap;

use pdwg_mesh::{CellId, FaceId, Mesh, Vec3};
use pdwg_solvers::parallel;

use super::ledger::{FORMULA_NOISE, Sum};
use super::walls::{Bulge, Edge, Walls, edges};
use crate::problem::{Field, Hull, Sample};
use crate::space::{Patch, PieceRule, Refinement, Sites, gauss};
use crate::system::discrete::Discrete;
use crate::system::ghosts::datum::Datum;

/// Tabulated currents that run along a wall cross its facets at up to about twice this angle.
const FACET_TILT: f64 = 0.25;
/// How far towards the corners the samples lie: close enough to see a jump, and off any singular edge.
const REACH: f64 = 0.95;
/// How far the samples lie inside a cell, so that a formula that jumps at a face shows its two sides.
const INSET: f64 = 1e-6;

/// Σ value·weight. The values are those of the same points, as each of several sides sees them. The noise in each
/// is half their greatest distance from their mean, of which a smooth formula has only a part.
pub(super) fn integral(values: &[Vec3], weights: &[Vec3], sides: usize, is_smooth: bool) -> Sum {
    let mean = values.iter().sum::<Vec3>() / values.len() as f64;
    let mut spread = values.iter().map(|value| (value - mean).norm()).fold(0.0, f64::max);
    if is_smooth {
        let jumps = values.iter().zip(&values[values.len() / sides..]).map(|(a, b)| (a - b).norm());
        spread = jumps.fold(FORMULA_NOISE * spread, f64::max).min(spread);
    }
    let sum: f64 = values.iter().zip(weights).map(|(value, weight)| value.dot(weight)).sum();
    let measure: f64 = weights.iter().map(Vec3::norm).sum();
    if sum.is_finite() { Sum::term(sum, 0.5 * spread * measure) } else { Sum::term(0.0, f64::INFINITY) }
}

/// How rough a formula is on each of some faces. There is no answer for other fields.
fn roughness(sites: Sites, field: &Field<Vec3>) -> Option<Vec<f64>> {
    field.is_formula().then(|| {
        let mut roughness = vec![0.0; sites.len()];
        if let Some(survey) = field.surveyor() {
            let samples: Vec<Sample> =
                (0..sites.len()).step_by(sites.len() / 255 + 1).map(|site| sites.sample(site)).collect();
            let mut sizes: Vec<f64> =
                field.values(&samples).iter().map(Vec3::norm).filter(|size| size.is_finite()).collect();
            sizes.sort_by(f64::total_cmp);
            let negligible = 1e-3 * sizes.get(9 * sizes.len() / 10).unwrap_or(&0.0);
            sites.rough(survey, negligible).into_iter().for_each(|(site, rough)| roughness[site] = rough);
        }
        roughness
    })
}

/// The current through each face, averaged over its two sides.
pub(super) fn face_currents(system: &Discrete) -> Vec<Sum> {
    let (mesh, g) = (system.mesh(), &inset(system));
    let patches: Vec<Patch> = mesh.faces().map(Patch::whole).collect();
    let sites = Sites::Patches(mesh, &patches);
    let roughness = roughness(sites, g);
    let batches = parallel::ranges(mesh.face_count(), 128, |faces| {
        let (mut samples, mut weights, mut ends) = (Vec::new(), Vec::new(), vec![0]);
        for face in faces.clone().map(FaceId::new) {
            let sides = sides(mesh, face);
            for cell in [Some(mesh.owner(face)), mesh.neighbour(face)].into_iter().flatten() {
                for corners @ [a, b, c] in mesh.face_triangles(face) {
                    let (centre, area) = ((a + b + c) / 3.0, (b - a).cross(&(c - a)) / (2 * sides) as f64);
                    let outer = 1.0 / (12.0 * REACH * REACH);
                    let points =
                        corners.map(|corner| centre.lerp(&corner, REACH)).into_iter().chain([centre]);
                    samples.extend(
                        points.map(|point| Sample::new(cell, point.lerp(&mesh.cell_centroid(cell), INSET))),
                    );
                    weights.extend([outer, outer, outer, 1.0 - 3.0 * outer].map(|weight| area * weight));
                }
            }
            ends.push(samples.len());
        }
        let values = system.problem.curl.values(&samples);
        let current = |(face, range): (usize, &[usize])| {
            let (values, weights) = (&values[range[0]..range[1]], &weights[range[0]..range[1]]);
            let is_smooth = roughness.as_ref().is_some_and(|roughness| roughness[face] == 0.0);
            let sides = sides(mesh, FaceId::new(face));
            let mut current = integral(values, weights, sides, is_smooth);
            if sides == 1 && roughness.is_none() {
                let along: f64 =
                    values.iter().zip(weights).map(|(value, area)| value.cross(area).norm()).sum();
                current.add(1.0, Sum::term(0.0, FACET_TILT * along));
            }
            current
        };
        faces.zip(ends.windows(2)).map(current).collect::<Vec<_>>()
    });
    let mut currents = batches.concat();
    if roughness.is_some_and(|roughness| roughness.iter().any(|&rough| rough > 0.0)) {
        resolve(sites, g, &mut currents);
    }
    currents
}

fn sides(mesh: &Mesh, face: FaceId) -> usize {
    1 + usize::from(mesh.neighbour(face).is_some())
}

/// g, as it is just inside each cell.
fn inset(system: &Discrete) -> Field<Vec3> {
    let g = system.problem.curl.clone();
    if !g.is_formula() || g.as_constant().is_some() {
        return g;
    }
    let mesh = system.space.mesh.clone();
    let inside = move |cell: CellId, point: Vec3| point.lerp(&mesh.cell_centroid(cell), INSET);
    let (surveyed, moved) = (g.clone(), inside.clone());
    Field::batched(move |samples, values| {
        let samples: Vec<Sample> =
            samples.iter().map(|at| Sample::new(at.cell, inside(at.cell, at.point))).collect();
        g.evaluate(&samples, values);
    })
    .surveyed(move |hull| {
        let corner = |&corner: &Vec3| hull.cell.map_or(corner, |cell| moved(cell, corner));
        let corners: Vec<Vec3> = hull.corners.iter().map(corner).collect();
        surveyed.survey(Hull { corners: &corners, ..hull }).unwrap_or_default()
    })
}

/// Integrates afresh over the faces on which g is narrow or jumps.
fn resolve(sites: Sites, g: &Field<Vec3>, currents: &mut [Sum]) {
    let (mesh, refinement) = (sites.mesh(), Refinement::of_field(sites, g, None));
    let missing = refinement.unresolved.map_or(0.0, |unresolved| unresolved.missing);
    let sums = refinement.sums(sites, &PieceRule::plain(), 2, &|site, points, sums: &mut [f64]| {
        let beyond = mesh.neighbour(FaceId::new(site)).unwrap_or(sites.cell(site));
        let others: Vec<Sample> = points.samples.iter().map(|at| Sample::new(beyond, at.point)).collect();
        let values = g.values(&points.samples).into_iter().zip(g.values(&others));
        for ((at, weight), (near, far)) in points.samples.iter().zip(&points.weights).zip(values) {
            sums[0] += weight * 0.5 * (near + far).dot(&at.normal);
            sums[1] += weight.abs() * (0.25 * (near - far).norm() + 0.01 * near.norm());
        }
    });
    for (site, sums) in sums.into_iter().filter(|(_, sums)| sums[1].is_finite()) {
        currents[site] = Sum::term(sums[0], sums[1] + missing);
    }
}

/// An edge of the boundary.
#[derive(Default)]
pub(super) struct Rim {
    /// The boundary faces at it, each with +1 if it runs along the edge.
    pub faces: Vec<(FaceId, f64)>,
    /// The circulation of the data along it, averaged over its faces with tangential data.
    pub circulation: Sum,
}

/// The tangential data along an edge, face after face.
#[derive(Default)]
struct EdgeData {
    on_chord: Vec<Vec3>,
    on_wall: Vec<Vec3>,
    rough: f64,
    is_tabulated: bool,
}

pub(super) fn boundary_edges(system: &Discrete, walls: &Walls) -> BTreeMap<Edge, Rim> {
    let mesh = system.mesh();
    let mut rims: BTreeMap<Edge, (Rim, EdgeData)> = BTreeMap::new();
    for part in &system.boundary().parts {
        let zero = Field::zero();
        let u = if let Some(Datum::Tangential(u)) = Datum::of(&part.condition, &system.problem) {
            u
        } else {
            &zero
        };
        let patches: Vec<Patch> = part.faces.iter().copied().map(Patch::whole).collect();
        let roughness = roughness(Sites::Patches(mesh, &patches), u);
        let sides = || {
            let faces = part.faces.iter().enumerate();
            faces
                .flat_map(|(site, &face)| edges(mesh, face).map(move |(edge, sign)| (site, face, edge, sign)))
        };
        let (mut on_chords, mut on_walls) = (Vec::new(), Vec::new());
        for (_, face, (a, b), _) in sides() {
            let (cell, normal) = (mesh.owner(face), mesh.face_area_vector(face).normalize());
            let (centre, bulge) = (mesh.face_centroid(face), walls.bulge((a, b)).unwrap_or_default());
            for (t, _) in gauss() {
                let point = mesh.point(a).lerp(&mesh.point(b), t).lerp(&centre, 1e-3);
                on_chords.push(Sample { point, cell, normal });
                on_walls.push(Sample { point: point + bulge.offset * (4.0 * t * (1.0 - t)), cell, normal });
            }
        }
        let (on_chords, on_walls) = (u.values(&on_chords), u.values(&on_walls));
        for (index, (site, face, edge, sign)) in sides().enumerate() {
            let (rim, data) = rims.entry(edge).or_default();
            rim.faces.push((face, sign));
            if !part.condition.is_normal() {
                data.on_chord.extend(&on_chords[3 * index..][..3]);
                data.on_wall.extend(&on_walls[3 * index..][..3]);
                data.rough = data.rough.max(roughness.as_ref().map_or(0.0, |roughness| roughness[site]));
                data.is_tabulated |= roughness.is_none();
            }
        }
    }
    let middles: Vec<Sample> = rims
        .iter()
        .map(|(&(a, b), (rim, _))| {
            let cell = mesh.owner(rim.faces[0].0);
            Sample::new(cell, mesh.point(a).lerp(&mesh.point(b), 0.5).lerp(&mesh.cell_centroid(cell), INSET))
        })
        .collect();
    let finish = |((edge, (mut rim, data)), g): ((Edge, (Rim, EdgeData)), Vec3)| {
        if !data.on_chord.is_empty() {
            rim.circulation = data.circulation(mesh.point(edge.1) - mesh.point(edge.0), walls.bulge(edge), g);
        }
        (edge, rim)
    };
    rims.into_iter().zip(system.problem.curl.values(&middles)).map(finish).collect()
}

impl EdgeData {
    /// On the true wall the edge is a parabola, and a surface that ends there gains the current g through the
    /// sliver between the two.
    fn circulation(&self, chord: Vec3, bulge: Option<Bulge>, g: Vec3) -> Sum {
        let sides = self.on_chord.len() / 3;
        let rule =
            || gauss().into_iter().cycle().take(3 * sides).map(|(t, weight)| (t, weight / sides as f64));
        let weights: Vec<Vec3> = rule().map(|(_, weight)| chord * weight).collect();
        let mut sum = integral(&self.on_chord, &weights, sides, !self.is_tabulated && self.rough == 0.0);
        sum.variance = sum.variance.max((0.2 * self.rough * chord.norm()).powi(2));
        if let Some(Bulge { offset, doubt }) = bulge {
            let tangents = rule().map(|(t, weight)| (chord + offset * (4.0 - 8.0 * t)) * weight);
            let on_wall: f64 = tangents.zip(&self.on_wall).map(|(tangent, u)| tangent.dot(u)).sum();
            sum.add(1.0, Sum::of_facets(on_wall - sum.net - g.dot(&offset.cross(&chord)) * 2.0 / 3.0, doubt));
        }
        sum
    }
}
