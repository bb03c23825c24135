//! Bounds from the conforming fields of one degree.

use nalgebra::{DMatrix, DVector};
use pdwg_core::{Condition, Drive, Problem, Solution, System};
use pdwg_mesh::{Place, Vec3};
use pdwg_solvers::parallel;

use crate::conforming::{
    Case, Hypercircle, Lifting, Rotation, Setting, Sources, Surveyed, Terminals, Walls, given_fluxes,
    potentials_above_ground,
};

/// Data that the fields miss by less than this part of the solution are met, but for rounding.
const MET: f64 = 1e-9;
/// The part of its width that an estimated bracket gains on each side.
const ALLOWANCE: f64 = 0.25;
/// So many more fields double the work.
const CASES: f64 = 5.0;
/// The work of cutting tetrahedra up round peaks and jumps.
const PIECES: f64 = 12.0;

const VARYING: &str = "ε varies within cells, so its integrals are approximate";
const CURVED: &str = "integrals over curved cells are approximate";
const ASTRAY: &str = "the curve of a circulation leaves the mesh";
const ROUGH: &str = "polynomials in each cell meet the data only approximately";

/// Bounds on each entry of a matrix.
pub(super) struct Bracket {
    pub lower: DMatrix<f64>,
    pub upper: DMatrix<f64>,
    /// Each tetrahedron's part of the width, in any unit.
    pub parts: Vec<f64>,
    /// Why the bounds are not guaranteed.
    pub doubt: Option<&'static str>,
    /// About how many times the work of one capacitance they took.
    pub work: f64,
}

fn doubt(setting: &Setting, system: &System) -> Option<&'static str> {
    if system.mesh().is_curved() {
        Some(CURVED)
    } else {
        (!setting.is_piecewise_constant()).then_some(VARYING)
    }
}

/// The hypercircle, or why there is none.
fn hypercircle(setting: &Setting, terminals: &Terminals, cases: &[Case]) -> Result<Hypercircle, String> {
    let circle = Hypercircle::new(setting, terminals, cases);
    match circle.contact {
        Some(point) => Err(format!("two electrodes touch at {}", Place(point))),
        None if (circle.products.sum() + circle.gaps.sum() + circle.slack.iter().sum::<f64>())
            .is_finite() =>
        {
            Ok(circle)
        }
        None => Err("the data are not finite everywhere, or a cell is too thin for bounds".to_owned()),
    }
}

impl Bracket {
    /// Let U hold the products of some cases' fields, G their gaps and C the true products. Then U − C and
    /// G − (U − C) are Gram matrices of errors, so each entry of U − C is within ½√(GᵢᵢGⱼⱼ) of ½G.
    fn of_products(circle: Hypercircle, doubt: Option<&'static str>, work: f64) -> Self {
        let Hypercircle { products, gaps, slack, parts, .. } = circle;
        let (count, middle) = (slack.len(), &products - &gaps / 2.0);
        let root = |i: usize| (gaps[(i, i)] / 2.0 + slack[i]).sqrt();
        let radius = DMatrix::from_fn(count, count, |i, j| root(i) * root(j));
        let relative = |parts: &[f64]| (0..count).map(|i| parts[i] / products[(i, i)]).sum();
        let parts = parts.chunks_exact(count).map(relative).collect();
        Self { lower: &middle - &radius, upper: middle + radius, parts, doubt, work }.with_allowance()
    }

    pub fn of_capacitance(setting: &Setting, system: &System, electrodes: &[usize]) -> Result<Self, String> {
        let unit = |&electrode: &usize| Case {
            potentials: system.conductors().map(|(other, _)| f64::from(other == electrode)).collect(),
            ..Case::default()
        };
        let cases: Vec<Case> = electrodes.iter().map(unit).collect();
        let circle = hypercircle(setting, &Terminals::of(system, setting.tetrahedra, |_| true), &cases)?;
        let mut bracket = Self::of_products(circle, doubt(setting, system), 1.0 + cases.len() as f64 / CASES);
        // By the maximum principle, an electrode induces charges of the other sign.
        bracket.upper =
            bracket.upper.map_with_location(|i, j, upper| if i == j { upper } else { upper.min(0.0) });
        Ok(bracket)
    }

    /// A coil's field has the least energy of all with its curl.
    pub fn of_inductance(setting: &Setting, system: &System) -> Result<Self, String> {
        let walls = Walls::new(system.mesh(), system.straight_problem())
            .map_err(|error| error.to_string())?
            .at_rest();
        let lifting = |current: &pdwg_core::Current| {
            let g = current.density.as_flux_on(system.shared_mesh());
            Lifting::new(setting, system, &walls, Rotation::Only(&g)).ok_or(ASTRAY)
        };
        let liftings = system.problem().currents().iter().map(lifting).collect::<Result<Vec<_>, _>>()?;
        let fields: Vec<_> = liftings.iter().map(|lifting| move |index| lifting.field(index)).collect();
        let cases = liftings.iter().zip(&fields).map(|(lifting, field)| Case {
            offset: Some(field),
            missed: &lifting.missed,
            ..Case::default()
        });
        let circle = hypercircle(
            setting,
            &Terminals::of(system, setting.tetrahedra, |_| false),
            &Vec::from_iter(cases),
        )?;
        let is_met = |(i, lifting): (usize, &Lifting)| lifting.meets(MET * circle.products[(i, i)].sqrt());
        let doubt = if liftings.iter().enumerate().all(is_met) { None } else { Some(ROUGH) };
        Ok(Self::of_products(
            circle,
            self::doubt(setting, system).or(doubt),
            1.0 + 2.0 * liftings.len() as f64,
        ))
    }

    /// The field is the sum of three that are orthogonal: those of the potentials, of the sources and of the curl.
    /// The first and the last have the least energy of their kind. The second maximises 2·work − energy.
    pub fn of_energy(setting: &Setting, solution: &Solution, walls: &Walls) -> Result<Self, String> {
        let (system, problem) = (solution.system(), solution.system().straight_problem());
        if problem.sheets().any(|(condition, _)| matches!(condition, Condition::Tangential(_))) {
            return Err("there are no bounds with sheets of current".to_owned());
        }
        let mut bracket = Self {
            lower: DMatrix::zeros(1, 1),
            upper: DMatrix::zeros(1, 1),
            parts: vec![0.0; setting.tetrahedra.len()],
            doubt: doubt(setting, system),
            work: 1.0,
        };

        let driven = Terminals::of(system, setting.tetrahedra, |drive| matches!(drive, Drive::Potential(_)));
        let (potentials, fluxes) = (potentials_above_ground(system), given_fluxes(solution));
        let has_sources = problem.div_field().as_constant() != Some(0.0)
            || walls.have_normal_data()
            || !problem.has_plain_materials()
            || fluxes.iter().any(|&flux| flux != 0.0);
        let sources = has_sources.then(|| Sources::new(setting, &driven, problem.div_field(), walls, fluxes));
        let mut cases = Vec::new();
        cases.extend(
            potentials
                .iter()
                .any(|&potential| potential != 0.0)
                .then(|| Case { potentials, ..Case::default() }),
        );
        // With w = P/ε, the field u + w has the flux εu + P. The work of P is then (εw, w) less its energy.
        let magnets = (!problem.has_plain_materials()).then(|| Magnets::new(setting, problem));
        let offset = magnets.as_ref().map(|magnets| move |index: usize| magnets.fields[index].clone());
        cases.extend(sources.as_ref().map(|sources| Case {
            sources: Some(sources),
            offset: offset.as_ref().map(|offset| offset as _),
            ..Case::default()
        }));
        bracket.add_energies(setting, &driven, &cases)?;
        if let Some(magnets) = &magnets {
            bracket.lower[0] += magnets.energy;
            bracket.upper[0] += magnets.energy;
            bracket.doubt = bracket.doubt.or((!magnets.are_uniform).then_some(ROUGH));
        }
        if let Some(sources) = sources.filter(|sources| !sources.are_exact) {
            bracket.doubt = Some(ROUGH);
            bracket.work += if sources.are_smooth { 1.0 } else { PIECES };
        }

        if Lifting::is_needed(system, walls) {
            let lifting = Lifting::new(setting, system, walls, Rotation::Stated).ok_or(ASTRAY)?;
            let case = Case {
                offset: Some(&|index| lifting.field(index)),
                missed: &lifting.missed,
                ..Case::default()
            };
            bracket.add_energies(setting, &Terminals::of(system, setting.tetrahedra, |_| false), &[case])?;
            bracket.work += if lifting.is_smooth { 2.0 } else { PIECES };
            if !lifting.meets(MET * bracket.upper[0].sqrt()) {
                bracket.doubt = Some(ROUGH);
            }
        }
        Ok(bracket.with_allowance())
    }

    /// Where integrals are approximate, the bounds are those of slightly other data. So they are widened.
    fn with_allowance(mut self) -> Self {
        if self.doubt.is_some() {
            let allowance = (&self.upper - &self.lower) * ALLOWANCE;
            self.lower -= &allowance;
            self.upper += allowance;
        }
        // Energies are positive.
        self.lower = self.lower.map_with_location(|i, j, lower| if i == j { lower.max(0.0) } else { lower });
        self
    }

    fn add_energies(
        &mut self,
        setting: &Setting,
        terminals: &Terminals,
        cases: &[Case],
    ) -> Result<(), String> {
        if cases.is_empty() {
            return Ok(());
        }
        let Hypercircle { products, gaps, work, slack, parts, .. } = hypercircle(setting, terminals, cases)?;
        for (i, case) in cases.iter().enumerate() {
            let (product, gap) = (products[(i, i)], gaps[(i, i)]);
            let lower = if case.sources.is_some() { 2.0 * work[i] - product } else { product - gap };
            self.lower[0] += (lower - slack[i]) / 2.0;
            self.upper[0] += (lower + gap + slack[i]) / 2.0;
        }
        self.parts
            .iter_mut()
            .zip(parts.chunks_exact(cases.len()))
            .for_each(|(sum, parts)| *sum += parts.iter().sum::<f64>());
        Ok(())
    }
}

/// The field P/ε.
struct Magnets {
    /// Pulled back, at the rule's points of each tetrahedron.
    fields: Vec<DVector<f64>>,
    /// Its energy.
    energy: f64,
    /// Whether it is constant in each tetrahedron.
    are_uniform: bool,
}

impl Magnets {
    fn new(setting: &Setting, problem: &Problem) -> Self {
        let parts = parallel::collect(setting.tetrahedra.len(), |index| {
            let samples = setting.tetrahedra.samples(index, &setting.rule.points);
            let (p, epsilon) =
                (problem.polarization_field().values(&samples), problem.epsilon_field().values(&samples));
            let w: Vec<Vec3> = p
                .iter()
                .zip(epsilon)
                .map(|(p, epsilon)| epsilon.try_inverse().unwrap_or_default() * p)
                .collect();
            let mean: f64 =
                (0..).zip(&setting.rule.weights).map(|(i, weight)| weight * p[i].dot(&w[i])).sum();
            let energy = mean * setting.tetrahedra.map(index).volume() / 2.0;
            (setting.pull_back(index, &w), energy, p.iter().all(|value| *value == p[0]))
        });
        let is_smooth = Surveyed::inside(setting.tetrahedra, problem.polarization_field()).is_smooth();
        Self {
            energy: setting.tetrahedra.sum(|index| parts[index].1),
            are_uniform: is_smooth && !setting.tetrahedra.team().any(parts.iter().any(|part| !part.2)),
            fields: parts.into_iter().map(|part| part.0).collect(),
        }
    }
}
