//! Where the field acts: on walls, interfaces and sheets, and in cells with sources or a varying material.

use pdwg_core::{Error, Sample, System};
use pdwg_mesh::{CellId, FaceId, Mesh, Vec3};
use pdwg_solvers::parallel;

use super::points::Points;
use crate::conforming::{Datum, Rule, Side, Site, Surveyed, Tetrahedra, Walls};

/// A relative change in ε below this is rounding.
const NO_JUMP: f64 = 1e-5;

/// What a force acts on.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Body<'a> {
    /// What lies behind these boundary faces, such as an electrode, or a sheet on these inner ones.
    Faces(&'a [FaceId]),
    /// These cells, with their interfaces to all others.
    Cells(&'a [CellId]),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Conductor,
    Insulator,
    Interface,
}

/// A side of a tetrahedron, on a face that bears a force.
#[derive(Clone, Copy)]
pub(super) struct Loaded {
    pub side: Side,
    pub face: FaceId,
    pub kind: Kind,
    /// Whether the true force is along the normal, as it is where there is no data.
    pub is_pressure: bool,
}

pub(super) struct Loads {
    sides: Vec<Loaded>,
    /// For each tetrahedron, whether a force acts inside it.
    inside: Vec<bool>,
}

impl Loads {
    pub fn new(system: &System, tetrahedra: &Tetrahedra) -> Result<Self, Error> {
        let (mesh, problem) = (system.mesh(), system.problem());
        let is_uniform = problem.epsilon_field().as_constant().is_some() && problem.has_plain_materials();
        let mut kinds = parallel::collect(mesh.face_count(), |index| {
            let face = FaceId::new(index);
            let inside =
                |cell| Sample::new(cell, mesh.face_centroid(face).lerp(&mesh.cell_centroid(cell), 1e-7));
            let sides = [mesh.owner(face), mesh.neighbour(face).filter(|_| !is_uniform)?];
            let [a, b] = problem.responses(&sides.map(inside), &[Vec3::zeros(); 2])[..] else { return None };
            let jumps = (a.tangent - b.tangent).amax() > NO_JUMP * a.tangent.amax()
                || (a.flux - b.flux).amax() > NO_JUMP * a.flux.amax()
                || problem.curves_differ(sides);
            jumps.then_some((Kind::Interface, true))
        });
        for (datum, faces) in &Walls::new(mesh, problem)?.parts {
            let kind = match datum {
                Datum::Tangential(data) => (Kind::Conductor, data.is_none()),
                Datum::Normal(data) => (Kind::Insulator, data.is_none()),
            };
            faces.iter().for_each(|face| kinds[face.index()] = Some(kind));
        }
        problem
            .sheets()
            .flat_map(|(_, faces)| faces)
            .for_each(|face| kinds[face.index()] = Some((Kind::Interface, false)));
        let loaded = |(side, _)| {
            let face = tetrahedra.face_of(mesh, side)?;
            kinds[face.index()].map(|(kind, is_pressure)| Loaded { side, face, kind, is_pressure })
        };

        let (straight, rule) = (system.straight_problem(), Rule::inside(1));
        let (f, g) = (
            Surveyed::inside(tetrahedra, straight.div_field()),
            Surveyed::inside(tetrahedra, straight.curl_field()),
        );
        let inside = parallel::collect(tetrahedra.len(), |index| {
            let (site, mut samples) = (Site::Inside(index), tetrahedra.samples(index, &rule.points));
            if let Some(bend) = mesh.bend(samples[0].cell) {
                samples.iter_mut().for_each(|at| at.point = bend.image(at.point).point);
            }
            let responses = problem.responses(&samples, &vec![Vec3::zeros(); samples.len()]);
            responses.iter().any(|own| (own.tangent, own.flux) != (responses[0].tangent, responses[0].flux))
                || problem.div_field().values(&samples).iter().any(|&f| f != 0.0)
                || problem.curl_field().values(&samples).iter().any(|&g| g != Vec3::zeros())
                || f.rule(site, &rule, 1.0).is_some()
                || g.rule(site, &rule, 1.0).is_some()
        });
        Ok(Self { sides: tetrahedra.sides().filter_map(loaded).collect(), inside })
    }
}

/// A body, and the loads that are not its own.
pub(super) struct Others {
    /// For each point of the tetrahedra, whether it belongs to the body.
    pub is_on_body: Vec<bool>,
    /// The same for each cell.
    pub is_in_body: Vec<bool>,
    pub sides: Vec<Loaded>,
    pub inside: Vec<bool>,
}

impl Others {
    pub fn new(mesh: &Mesh, tetrahedra: &Tetrahedra, loads: &Loads, points: &Points, body: Body) -> Self {
        let (mut is_in_body, mut is_own) = (vec![false; mesh.cell_count()], vec![false; mesh.face_count()]);
        let mut is_on_body = vec![false; tetrahedra.points.len()];
        match body {
            Body::Faces(faces) => {
                faces.iter().for_each(|face| is_own[face.index()] = true);
                let sides = faces.iter().flat_map(|&face| tetrahedra.sides_on(mesh, face));
                sides
                    .flat_map(|side| tetrahedra.corners(side))
                    .for_each(|point| is_on_body[point as usize] = true);
            }
            Body::Cells(cells) => {
                for &cell in cells {
                    is_in_body[cell.index()] = true;
                    mesh.cell_faces(cell)
                        .iter()
                        .for_each(|&face| is_own[face.index()] = mesh.neighbour(face).is_some());
                    let pieces = tetrahedra.all[tetrahedra.of_cell(cell)].iter();
                    pieces
                        .flat_map(|piece| piece.corners)
                        .for_each(|point| is_on_body[point as usize] = true);
                }
            }
        }
        points.share(&mut is_on_body);
        let inside = loads
            .inside
            .iter()
            .zip(&tetrahedra.all)
            .map(|(&acts, piece)| acts && !is_in_body[piece.cell.index()]);
        let sides = loads.sides.iter().filter(|loaded| !is_own[loaded.face.index()]).copied().collect();
        Self { inside: inside.collect(), sides, is_on_body, is_in_body }
    }
}
