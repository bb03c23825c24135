//! The potential of a field without curl.

mod obstacle;

use std::sync::Arc;

use pdwg_core::{Condition, Drive, Error, Problem, Solution, Solver};
use pdwg_mesh::{CellId, FaceId, Mesh, Vec3};

pub use self::obstacle::NoPotential;
use self::obstacle::Survey;
use crate::conforming::{
    Case, HIGHEST_DEGREE, Potentials, Setting, Terminal, Terminals, Tetrahedra, Walls, depth,
};

const TOLERANCE: f64 = 1e-8;

/// The continuous φ that has the electrodes' potentials, and brings ‖ε^½(u + ∇φ)‖ to its least.
///
/// It is a polynomial of degree k + 1, or k + 2 for a recovered field, on each of the tetrahedra into which the cells are cut.
pub struct Potential {
    mesh: Arc<Mesh>,
    tetrahedra: Tetrahedra,
    potentials: Potentials,
    /// What is added in each body.
    levels: Vec<f64>,
    misfit: f64,
}

impl Potential {
    /// Checks, with no solve, that the problem's field is a gradient.
    pub fn check(mesh: &Mesh, problem: &Problem) -> Result<(), NoPotential> {
        let problem =
            &if mesh.is_curved() { problem.pulled_back(&Arc::new(mesh.clone())) } else { problem.clone() };
        Survey::new(mesh.straight(), problem, &Walls::new(mesh, problem)?).map(drop)
    }

    /// Fits the potential of a solution. In a body with no electrode of one potential, its mean is zero.
    pub fn new(solver: &Solver, solution: &Solution) -> Result<Self, NoPotential> {
        let (system, u) = (solution.system(), solution.u());
        let (mesh, problem) = (system.mesh().straight(), system.straight_problem());
        let held = held_faces(solver, solution, &Survey::new(mesh, problem, &Walls::new(mesh, problem)?)?)?;
        let tetrahedra = Tetrahedra::new(mesh);
        let terminals: Vec<_> = held.iter().map(|(faces, _)| Terminal { faces, is_held: true }).collect();
        let terminals = Terminals::new(mesh, &tetrahedra, &terminals);
        // A level that all electrodes share would only cost digits.
        let mut levels = vec![0.0; tetrahedra.bodies];
        let in_bodies =
            || terminals.bodies.iter().flatten().zip(&held).map(|(&body, (_, potential))| (body, potential));
        in_bodies().for_each(|(body, &potential)| levels[body] = potential);
        let potentials = in_bodies().map(|(body, potential)| potential - levels[body]).collect();

        // A recovered field gains one order, whatever its degree.
        let degree = system.order() + 1 + usize::from(solution.is_recovered());
        let setting = Setting::new(&tetrahedra, problem.epsilon_field(), HIGHEST_DEGREE.min(degree))?;
        // The least ‖w − ∇φ‖ has ∇φ near to w.
        let offset = |index: usize| {
            let (map, cell) = (tetrahedra.map(index), tetrahedra.all[index].cell);
            let bend = mesh.bend(cell);
            let values = setting.rule.points.iter().map(|&point| match &bend {
                None => -u.at(cell, map.point(point)),
                Some(bend) => {
                    let image = bend.image(map.point(point));
                    -image.jacobian.tr_mul(&u.at(cell, image.point))
                }
            });
            setting.pull_back(index, &values.collect::<Vec<_>>())
        };
        let cases = [Case { potentials, offset: Some(&offset), ..Case::default() }];
        let potentials = Potentials::new(&setting, &terminals, &cases, TOLERANCE);
        let misfit = potentials.misfit(&setting, 0, &cases[0]).sqrt();
        if !(potentials.have_converged && misfit.is_finite()) {
            let cause = "the fit of the potential did not converge: look for very thin cells, or an extreme contrast in ε";
            return Err(Error::NotSolved(cause.to_owned()).into());
        }

        if !terminals.anchors.is_empty() {
            let (mut integrals, mut volumes) = (vec![0.0; tetrahedra.bodies], vec![0.0; tetrahedra.bodies]);
            for (index, piece) in tetrahedra.all.iter().enumerate() {
                let (map, bend) = (tetrahedra.map(index), mesh.bend(piece.cell));
                let volume = map.volume() * if piece.is_inverted { -1.0 } else { 1.0 };
                for (&point, weight) in setting.rule.points.iter().zip(&setting.rule.weights) {
                    let growth =
                        bend.as_ref().map_or(1.0, |bend| bend.image(map.point(point)).jacobian.determinant());
                    integrals[piece.body as usize] +=
                        volume * weight * growth * potentials.at(0, index, point);
                    volumes[piece.body as usize] += volume * weight * growth;
                }
            }
            [&mut integrals, &mut volumes].into_iter().for_each(|sums| mesh.team().sum_each(sums));
            let unheld = terminals.anchors.iter().map(|anchor| anchor.body);
            unheld.for_each(|body| levels[body] = -integrals[body] / volumes[body]);
        }
        Ok(Self { mesh: system.shared_mesh().clone(), tetrahedra, potentials, levels, misfit })
    }

    /// φ at a point of a cell.
    pub fn at(&self, cell: CellId, point: Vec3) -> f64 {
        let point =
            self.mesh.bend(cell).and_then(|bend| bend.source(point)).map_or(point, |(source, _)| source);
        let (index, reference) = self.tetrahedra.locate(cell, point);
        let is_folded =
            self.tetrahedra.all[self.tetrahedra.of_cell(cell)].iter().any(|cone| cone.is_inverted);
        self.levels[self.tetrahedra.all[index].body as usize]
            + if is_folded { self.blended(cell, point) } else { self.potentials.at(0, index, reference) }
    }

    /// In a cell that is not star-shaped, cones overlap. A mean that gives each cone all the weight on its base
    /// keeps φ continuous. Their apex was added last, so it is the third reference coordinate.
    fn blended(&self, cell: CellId, point: Vec3) -> f64 {
        let (mut sum, mut weights) = (0.0, 0.0);
        for index in self.tetrahedra.of_cell(cell) {
            let reference = self.tetrahedra.map(index).reference(point);
            let off_base = reference.z.abs() + (-depth(reference)).max(f64::EPSILON);
            let weight = off_base.powi(-4);
            sum += weight * self.potentials.at(0, index, reference);
            weights += weight;
        }
        sum / weights
    }

    /// The least and the greatest value at the corners of the tetrahedra.
    pub fn range(&self) -> [f64; 2] {
        let at_corners = |index: usize| {
            let level = self.levels[self.tetrahedra.all[index].body as usize];
            [Vec3::zeros(), Vec3::x(), Vec3::y(), Vec3::z()]
                .map(|corner| level + self.potentials.at(0, index, corner))
        };
        let values = (0..self.tetrahedra.len()).flat_map(at_corners);
        let [least, greatest] = values
            .fold([f64::INFINITY, f64::NEG_INFINITY], |[least, greatest], value| {
                [least.min(value), greatest.max(value)]
            });
        [self.mesh.team().min(least), self.mesh.team().max(greatest)]
    }

    /// ‖ε^½(u + ∇φ)‖ over ‖ε^½u‖, which is about as large as the field's relative error.
    pub fn misfit(&self) -> f64 {
        self.misfit
    }
}

/// The faces of each electrode with one potential, and that potential. Where tangential data makes it vary, only
/// faces with a given potential remain.
fn held_faces(
    solver: &Solver,
    solution: &Solution,
    survey: &Survey,
) -> Result<Vec<(Vec<FaceId>, f64)>, Error> {
    let (system, team) = (solution.system(), solution.system().mesh().team());
    let mut is_given = vec![false; system.mesh().face_count()];
    for (condition, faces) in system.problem().conditions_on(system.mesh())? {
        faces.iter().for_each(|face| is_given[face.index()] = matches!(condition, Condition::Potential(_)));
    }
    let (mut held, mut states) = (Vec::new(), None);
    for (index, (electrode, patch)) in system.electrodes().iter().zip(system.patches()).enumerate() {
        let is_level = !team.any(patch.iter().any(|face| survey.is_sloping[face.index()]));
        let faces: Vec<_> = patch.iter().copied().filter(|face| is_level || is_given[face.index()]).collect();
        match electrode.drive {
            _ if !team.any(!faces.is_empty()) => {}
            Drive::Potential(potential) => held.push((faces, potential)),
            _ => {
                if states.is_none() {
                    states = Some(solver.electrode_states(solution)?);
                }
                held.extend(states.as_ref().map(|states| (faces, states[index].potential)));
            }
        }
    }
    Ok(held)
}
