//! Some field w with the problem's curl, tangential data and circulations. All others differ from it by a gradient.

mod circuits;
mod current;
mod edges;
mod rim;

use std::collections::BTreeMap;

use nalgebra::{DMatrix, DVector};
use pdwg_core::{Field, Mat3, System};
use pdwg_mesh::{FaceId, Vec3};
use pdwg_solvers::parallel;

use self::circuits::{Circulation, circulations};
use self::current::Current;
use self::edges::{Edges, Elimination};
use self::rim::Rim;
use super::case::Case;
use super::elements::{Nedelec, RaviartThomas, at, pseudo_inverse};
use super::fluxes::Fluxes;
use super::setting::Setting;
use super::sources::Sources;
use super::terminals::{Terminal, Terminals};
use super::tetrahedra::Tetrahedra;
use super::walls::{Datum, Walls};

/// Interpolation on a wall keeps one degree of moments less than projection does, so its miss counts for more.
const WALL: f64 = 2.0;

/// What makes a field rotate, beside the walls' data.
pub(crate) enum Rotation<'a> {
    /// The problem's g and circulations.
    Stated,
    /// This g on the straight cells, and circulations of zero.
    Only(&'a Field<Vec3>),
}

pub(crate) struct Lifting {
    values: DMatrix<f64>,
    coefficients: Vec<f64>,
    /// For each tetrahedron, about the energy norm of the field of what w misses: of g, and of the tangential data.
    pub missed: Vec<f64>,
    /// Whether those data have no peak or jump inside a tetrahedron.
    pub is_smooth: bool,
    /// The sum of the squares of what all ranks miss.
    squared_miss: f64,
}

/// All that gives w, once the mean along each edge is known.
struct Pieces<'a> {
    tetrahedra: &'a Tetrahedra,
    edges: Edges,
    element: Nedelec,
    fluxes: RaviartThomas,
    rim: Rim,
    current: Option<Fluxes>,
}

impl Lifting {
    /// Whether the problem's field may be other than a gradient.
    pub fn is_needed(system: &System, walls: &Walls) -> bool {
        let problem = system.straight_problem();
        problem.circulations().any(|value| value != 0.0)
            || problem.exact().is_some() && !system.generators().is_empty()
            || problem.curl_field().as_constant() != Some(Vec3::zeros())
            || walls.have_tangential_data()
    }

    /// `None` if the curve of a circulation cannot be followed through the mesh.
    pub fn new(setting: &Setting, system: &System, walls: &Walls, rotation: Rotation) -> Option<Self> {
        let (tetrahedra, (g, of_data)) = (
            setting.tetrahedra,
            match rotation {
                Rotation::Stated => (system.straight_problem().curl_field(), 1.0),
                Rotation::Only(g) => (g, 0.0),
            },
        );
        let rotates = g.as_constant() != Some(Vec3::zeros()) || walls.have_tangential_data();
        let mut circulations = circulations(system, tetrahedra, rotates)?;
        circulations.iter_mut().for_each(|circulation| circulation.value *= of_data);
        let fluxes = RaviartThomas::new(setting.degree, &setting.rule);
        let (edges, element) = (Edges::new(tetrahedra), Nedelec::new(setting.degree, &setting.rule, &fluxes));
        let rim = Rim::new(setting, &edges, &element, walls);
        let mut pieces = Pieces { tetrahedra, edges, element, fluxes, rim, current: None };
        let g = Current::new(setting, g);
        if rotates {
            pieces.current = Some(pieces.nearest_current(setting.degree, system, walls, &g)?);
        }
        let means = pieces.edge_means(&circulations);
        let size = pieces.element.len();
        let coefficients = setting.tabulate(size, &|index, coefficients| {
            coefficients.copy_from_slice(pieces.coefficients(index, &means, true).as_slice());
        });

        let curls = &pieces.fluxes.values * &pieces.element.curl;
        let mut missed = setting.tabulate(1, &|index, missed| {
            let map = tetrahedra.map(index);
            let curl = &curls * DVector::from_column_slice(&coefficients[index * size..][..size]);
            let (piola, projected) = (map.jacobian * (6.0 / map.jacobian.determinant()), g.projected(index));
            let square = |point: usize| (projected[point] - piola * at(&curl, point)).norm_squared();
            let mean: f64 =
                (0..).zip(&setting.rule.weights).map(|(point, weight)| weight * square(point)).sum();
            missed[0] = setting.reach(index) * (map.volume() * (mean + g.miss(index).powi(2))).sqrt();
        });
        for &(side, miss) in &pieces.rim.misses {
            missed[side.tetrahedron()] += WALL * setting.reach(side.tetrahedron()).sqrt() * miss;
        }
        let missed =
            parallel::collect(missed.len(), |index| missed[index] * setting.extremes(index).epsilon.sqrt());
        Some(Self {
            squared_miss: tetrahedra.sum(|index| missed[index].powi(2)),
            values: pieces.element.values,
            coefficients,
            missed,
            is_smooth: g.is_smooth && pieces.rim.is_smooth,
        })
    }

    /// Whether the data are smooth, and all that it misses of them has a smaller field than this.
    pub fn meets(&self, norm: f64) -> bool {
        self.is_smooth && self.squared_miss <= norm * norm
    }

    /// w, pulled back, at the rule's points.
    pub fn field(&self, tetrahedron: usize) -> DVector<f64> {
        let size = self.values.ncols();
        &self.values * DVector::from_column_slice(&self.coefficients[tetrahedron * size..][..size])
    }
}

impl Pieces<'_> {
    /// +1 if a tetrahedron's corners are right-handed, as the reference's are, and otherwise −1.
    fn handedness(&self, tetrahedron: usize) -> f64 {
        self.tetrahedra.map(tetrahedron).jacobian.determinant().signum()
    }

    /// The L² projection of g onto the fields with no divergence whose flux through the walls suits u×n.
    fn nearest_current(&self, degree: usize, system: &System, walls: &Walls, g: &Current) -> Option<Fluxes> {
        let setting = Setting::new(self.tetrahedra, &Field::constant(Mat3::identity()), degree).ok()?;
        let normal = walls.parts.iter().filter(|(datum, _)| matches!(datum, Datum::Normal(_)));
        let faces: Vec<FaceId> = normal.flat_map(|(_, faces)| faces).copied().collect();
        let terminals =
            Terminals::new(system.mesh(), self.tetrahedra, &[Terminal { faces: &faces, is_held: true }]);
        let each = self.fluxes.side_len();
        let sources = Sources::through_walls(&setting, &|index| {
            let (coefficients, is_given) = self.rim.coefficients(&self.edges, &self.element, index);
            if !is_given.contains(&true) {
                return Vec::new();
            }
            let curl = &self.element.curl * coefficients * self.handedness(index);
            (0..4 * each).map(|slot| if is_given[slot / each] { curl[slot] } else { 0.0 }).collect()
        });
        let g = |index: usize| setting.pull_back(index, &g.projected(index));
        let case = Case { sources: Some(&sources), offset: Some(&g), ..Case::default() };
        Some(Fluxes::new(&setting, &terminals, &[case]))
    }

    /// The Raviart–Thomas coefficients of the reference curl.
    fn curl(&self, tetrahedron: usize) -> DVector<f64> {
        match &self.current {
            Some(current) => current.coefficients(0, tetrahedron) * self.handedness(tetrahedron),
            None => DVector::zeros(self.fluxes.len()),
        }
    }

    /// The coefficients of the field with these means along the edges, and with the problem's data or with none.
    fn coefficients(&self, tetrahedron: usize, means: &[f64], with_data: bool) -> DVector<f64> {
        let (given, is_given) = self.rim.coefficients(&self.edges, &self.element, tetrahedron);
        let mut coefficients = given * f64::from(with_data);
        for edge in 0..6 {
            let number = self.edges.number(tetrahedron, edge);
            if !self.rim.edges.contains_key(&number) {
                coefficients.as_mut_slice()[self.element.of_edge(edge)].fill(means[number]);
            }
        }
        self.element.complete(&mut coefficients, is_given, &(self.curl(tetrahedron) * f64::from(with_data)));
        coefficients
    }

    /// The means along the edges that give each side its current and each curve its circulation.
    fn edge_means(&self, circulations: &[Circulation]) -> Vec<f64> {
        let (edges, each) = (&self.edges, self.fluxes.side_len());
        let (mut means, mut known) = (vec![0.0; edges.count], vec![false; edges.count]);
        for (&edge, coefficients) in &self.rim.edges {
            (means[edge], known[edge]) = (coefficients.dot(&self.element.on_edge.means), true);
        }
        // The corners of an even side turn about its outward normal, and those of an odd one against it.
        let currents = (0..self.tetrahedra.len()).flat_map(|index| {
            let curl = self.curl(index);
            [0, 1, 2, 3].map(|side| {
                [1.0, -1.0][side % 2] * curl.rows(side * each, each).dot(&self.fluxes.on_side.means)
            })
        });
        let currents: Vec<f64> = currents.collect();
        let elimination = Elimination::new(self.tetrahedra, edges, known);
        elimination.run(edges, &mut means, &|side| currents[side.index()]);
        if elimination.parameters.is_empty() {
            return means;
        }

        // Each parameter adds a field. It is fixed by a circulation, or by the sides that gave no edge.
        let unit = |parameter: usize| {
            let mut unit = vec![0.0; edges.count];
            elimination.parameters[parameter].iter().for_each(|&edge| unit[edge] = 1.0);
            elimination.run(edges, &mut unit, &|_| 0.0);
            unit
        };
        let integrals: Vec<Vec<_>> = circulations
            .iter()
            .map(|curve| {
                curve
                    .steps
                    .iter()
                    .filter(|step| step.times != 0.0)
                    .map(|step| {
                        (step.side.tetrahedron(), self.element.along(step.from, step.to) * step.times)
                    })
                    .collect()
            })
            .collect();
        let team = self.tetrahedra.team();
        let along = |curve: usize, means: &[f64], with_data: bool| {
            let terms = integrals[curve]
                .iter()
                .map(|(index, weights)| weights.dot(&self.coefficients(*index, means, with_data)));
            team.sum(terms.sum())
        };
        // Each row has a number for each parameter, and then what is lacking.
        let count = elimination.parameters.len();
        let row = |lacking: f64| Vec::from_iter(std::iter::repeat_n(0.0, count).chain([lacking]));
        let of_curves = circulations
            .iter()
            .enumerate()
            .map(|(curve, given)| row(given.value - along(curve, &means, true)));
        let (mut of_curves, mut of_sides) = (Vec::from_iter(of_curves), BTreeMap::new());
        for parameter in 0..count {
            let unit = unit(parameter);
            (0..).zip(&mut of_curves).for_each(|(curve, row)| row[parameter] = along(curve, &unit, false));
            let sums = self.tetrahedra.sides().map(|(side, _)| (side, edges.circulation(side, &unit)));
            for (side, sum) in sums.filter(|(_, sum)| *sum != 0.0) {
                let lacking = || row(currents[side.index()] - edges.circulation(side, &means));
                of_sides.entry(side).or_insert_with(lacking)[parameter] = sum;
            }
        }
        let rows =
            [of_curves.concat(), team.gather(&Vec::from_iter(of_sides.into_values().flatten()))].concat();
        let rows = DMatrix::from_row_slice(rows.len() / (count + 1), count + 1, &rows);
        let parameters = pseudo_inverse(&rows.columns(0, count).into()) * rows.column(count);
        for (edge, &value) in elimination.parameters.iter().zip(&parameters) {
            edge.iter().for_each(|&edge| means[edge] = value);
        }
        elimination.run(edges, &mut means, &|side| currents[side.index()]);
        means
    }
}
