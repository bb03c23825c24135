//! A problem laid out on a mesh.

use std::ops::Deref;
use std::sync::Arc;

use pdwg_mesh::{CellId, Mesh, Vec3};
use pdwg_solvers::parallel;
use pdwg_topology::{Generators, Topology};

use super::contrast::{Contrast, Setting};
use super::ghosts::Ghosts;
use super::subdomain::Subdomain;
use super::working_point::WorkingPoint;
use crate::problem::{Boundary, Outline};
use crate::scheme::{CellMedium, Medium, Weights};
use crate::space::{Links, Pairing, Points, Projection, Space};
use crate::{Error, Field, Input, Mat3, Problem, Scheme};

/// A subdomain, with all else that the load and the solution need.
#[derive(Clone)]
pub(crate) struct Discrete {
    pub domain: Subdomain,
    /// That of u, on the true mesh. On a straight one it is that of the multipliers.
    pub field_space: Arc<Space>,
    /// What a part lacks.
    pub(super) of_whole: Option<(Arc<Topology>, Arc<Boundary>)>,
    /// As the user stated it.
    pub stated: Problem,
    /// The same, pulled back to the mesh of the multipliers.
    pub problem: Problem,
    /// The field about which saturating materials are taken as linear. ε and P are then theirs there.
    pub working_point: Option<Arc<WorkingPoint>>,
    pub outline: Arc<Outline>,
    pub scheme: Scheme,
    /// The ε of the medium, point by point.
    pub epsilon: Field<Mat3>,
}

impl Deref for Discrete {
    type Target = Subdomain;

    #[inline(always)]
    fn deref(&self) -> &Subdomain {
        &self.domain
    }
}

impl Discrete {
    pub fn new(
        mesh: Arc<Mesh>,
        topology: Arc<Topology>,
        stated: &Problem,
        scheme: &Scheme,
    ) -> Result<Self, Error> {
        let (rule, problem) = (scheme.load_rule(), stated.pulled_back(&mesh));
        let on_faces = rule.for_faces(&mesh);
        let boundary = Boundary::new(&mesh, &topology, &problem.conditions)?;
        let space = Arc::new(Space::new(mesh.straight_twin().unwrap_or(&mesh).clone(), scheme.order)?);
        let (field_space, links) = if mesh.is_curved() {
            let fields = space.curved(mesh)?;
            let links = Links::new(&Pairing {
                multipliers: &space,
                fields: &fields,
                in_cells: &rule,
                on_faces: &on_faces,
            })?;
            (Arc::new(fields), links)
        } else {
            (space.clone(), Links::default())
        };
        let medium = Medium::new(&field_space, &topology, stated.epsilon_field(), &rule)?;
        let weights = Weights::new(&space.mesh, &topology, &medium, scheme);
        let mut ghosts = Ghosts::new(&space, &topology, &boundary, &problem, &on_faces)?;
        let contrast = if scheme.has_local_weights() && !medium.is_uniform() {
            Contrast::new(
                &Setting { space: &space, topology: &topology, boundary: &boundary, weights: &weights },
                &mut ghosts,
            )?
        } else {
            Contrast::default()
        };
        let polarization = match stated.polarization_field() {
            none if none.is_zero() => Vec::new(),
            given => {
                let given = given.clone().with_survey_of(given, &field_space.mesh);
                let projection = Projection::of_load(&field_space, &given, &rule)
                    .map_err(|point| Input::Polarization.not_finite_at(point))?;
                ghosts.warn(projection.unresolved, "the polarization");
                projection.coefficients
            }
        };
        let bodies = space.mesh.cells().filter(|_| topology.body_count() > 1);
        let domain = Subdomain {
            bodies: bodies.map(|cell| topology.body_of(cell) as u32).collect(),
            space,
            links: links.into(),
            medium: medium.into(),
            held: None,
            polarization,
            weights: weights.into(),
            kinds: boundary.kinds.clone(),
            ghosts: ghosts.into(),
            contrast: contrast.into(),
        };
        Ok(Self {
            domain,
            field_space,
            outline: boundary.outline.clone(),
            of_whole: Some((topology, boundary.into())),
            epsilon: stated.epsilon_field().clone(),
            stated: stated.clone(),
            problem,
            working_point: None,
            scheme: scheme.clone(),
        })
    }

    /// That of a part, whose true mesh is given.
    pub fn of_part(
        domain: Subdomain,
        mesh: &Arc<Mesh>,
        stated: &Problem,
        scheme: Scheme,
        outline: Outline,
    ) -> Self {
        let curved = mesh.is_curved().then(|| domain.space.curved(mesh.clone()));
        let curved =
            curved.map(|space| space.expect("these cells carry polynomials in the whole mesh").into());
        Self {
            field_space: curved.unwrap_or_else(|| domain.space.clone()),
            domain,
            of_whole: None,
            stated: stated.clone(),
            problem: stated.pulled_back(mesh),
            working_point: None,
            outline: outline.into(),
            scheme,
            epsilon: stated.epsilon_field().clone(),
        }
    }

    fn of_whole(&self) -> &(Arc<Topology>, Arc<Boundary>) {
        self.of_whole.as_ref().expect("only a whole mesh is asked for its topology")
    }

    pub fn topology(&self) -> &Arc<Topology> {
        &self.of_whole().0
    }

    pub fn boundary(&self) -> &Boundary {
        &self.of_whole().1
    }

    /// The same about a working point, given the projection of the stated P. The unknowns and the weights stay.
    pub fn linearised(&self, point: Arc<WorkingPoint>, given: &[Vec3]) -> Result<Self, Error> {
        let (rule, material, space) = (self.scheme.load_rule(), &self.stated.material, &*self.field_space);
        let cells = parallel::collect(space.mesh.cell_count(), |index| {
            let (cell, mut points) = (CellId::new(index), Points::default());
            let tangents = point.tangents(material, &rule, cell, &mut points)?;
            let (epsilon, rest): (Vec<_>, Vec<_>) =
                tangents.iter().map(|own| (own.epsilon, own.polarization)).unzip();
            let mut polarization = vec![Vec3::zeros(); space.modes];
            space.add_moments(cell, &points.with(&rest), &mut polarization);
            Some((CellMedium::new(space, cell, &points.with(&epsilon)).map_err(Box::new), polarization))
        });
        let (mut medium, mut polarization) = (Medium::clone(&self.medium), given.to_vec());
        polarization.resize(space.mesh.cell_count() * space.modes, Vec3::zeros());
        for (cell, (own, rest)) in space.mesh.cells().zip(cells).filter_map(|(cell, own)| Some((cell, own?)))
        {
            medium.set(cell, own.map_err(|error| *error)?);
            polarization[cell.index() * space.modes..]
                .iter_mut()
                .zip(rest)
                .for_each(|(sum, rest)| *sum += rest);
        }
        let mut linearised =
            Self { epsilon: point.clone().epsilon(material), working_point: Some(point), ..self.clone() };
        linearised.domain.held = Some(self.held.as_ref().unwrap_or(&self.medium).clone());
        (linearised.domain.medium, linearised.domain.polarization) = (medium.into(), polarization);
        Ok(linearised)
    }

    /// The same with weights that follow its own ε in the cells that `follows` chooses.
    pub fn reweighed(mut self, follows: &dyn Fn(&Self, CellId) -> bool) -> Self {
        let source = |cell| if follows(&self, cell) { &*self.medium } else { self.test_medium() };
        let held = self.medium.with_means(self.mesh().cells().map(|cell| *source(cell).mean(cell)));
        let weights =
            self.weights.following(self.mesh(), &|cell| self.domain.body_of(cell), &held, &self.scheme);
        (self.domain.held, self.domain.weights) = (Some(held.into()), weights.into());
        self
    }

    pub fn true_mesh(&self) -> &Mesh {
        &self.field_space.mesh
    }

    pub fn dual_generators(&self) -> &Generators {
        self.boundary().dual_generators(self.mesh(), self.topology())
    }
}
