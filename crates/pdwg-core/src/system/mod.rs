//! The linear system: its unknowns, its operator and its load.

mod border;
mod compatibility;
mod contrast;
mod discrete;
mod enriched;
mod ghosts;
mod load;
mod matrix;
mod operator;
mod origin;
mod part;
mod posing;
mod sources;
mod subdomain;
#[cfg(test)]
mod tests;
mod unseen;
mod working_point;

use std::collections::BTreeMap;
use std::sync::Arc;

use pdwg_mesh::{CellId, FaceId, Mesh, Vec3};
use pdwg_solvers::{Parcel, parallel};
use pdwg_topology::{BoundarySplit, Topology};

pub(crate) use border::BorderEntry;
pub use compatibility::{Check, Incompatibility};
pub(crate) use discrete::Discrete;
pub(crate) use ghosts::{GhostStates, GlobalKind};
pub(crate) use matrix::{assemble, assemble_held, cell_graph, natural_weights};
pub(crate) use operator::{Operator, Values};

pub use origin::Origin;
pub(crate) use subdomain::{Shipment, Subdomain};
pub(crate) use unseen::Unseen;
pub(crate) use working_point::{Tangent, WorkingPoint};

use self::compatibility::Audit;
use self::sources::{Coefficients, UnitCurrent};
use crate::space::CirculationRule;
use crate::{Electrode, Error, Field, Generator, Mat3, Piecewise, Problem, Sample, Scheme};

/// A problem, discretised on a mesh.
pub struct System {
    pub(crate) discrete: Discrete,
    pub(crate) border: Vec<BorderEntry>,
    load: Vec<f64>,
    data: Arc<Data>,
    /// They are kept until there is a load, and afterwards if a material saturates.
    coefficients: Arc<Coefficients>,
    /// The mesh and the problem without the free space beyond open walls.
    inner: Option<(Arc<Mesh>, Problem)>,
}

/// What is known of the data, at any working point.
#[derive(Default)]
struct Data {
    /// A part has no audit and no warnings, but knows whether the data passed.
    audit: Audit,
    warnings: Vec<String>,
    is_compatible: bool,
    rough_curl: BTreeMap<CellId, Vec<Vec3>>,
    unseen: Vec<Unseen>,
    coils: Vec<UnitCurrent>,
    /// For each circulation, the rule that measures it, if it depends on its path.
    rules: Vec<Option<CirculationRule>>,
    /// For a part: what the whole mesh told its solver, and the same at order 0 if Newton's method begins there.
    advice: Parcel,
    lowest: Option<Arc<System>>,
}

impl System {
    /// Discretises a problem. `topology` must be that of `mesh`.
    pub fn new(
        mesh: impl Into<Arc<Mesh>>,
        topology: impl Into<Arc<Topology>>,
        problem: &Problem,
        scheme: &Scheme,
    ) -> Result<Self, Error> {
        Self::posed(mesh.into(), topology.into(), problem, scheme).map(Self::loaded)
    }

    /// What the whole mesh told the solver of a part.
    pub(crate) fn advice(&self) -> Parcel {
        self.data.advice.clone()
    }

    /// The rule that measures one of the problem's circulations, if that depends on its path.
    pub(crate) fn rule_of(&self, circulation: usize) -> Option<&CirculationRule> {
        self.data.rules[circulation].as_ref()
    }

    /// The load of one ampere in a coil, with no other data.
    pub(crate) fn load_of_coil(&self, coil: usize) -> Vec<f64> {
        load::of_coil(&self.discrete, &self.data.coils[coil])
    }

    pub(crate) fn unseen(&self) -> &[Unseen] {
        &self.data.unseen
    }

    /// g as the scheme sees it: its projection, in the cells where it is narrow or jumps.
    pub(crate) fn resolved_curl(&self, samples: &[Sample]) -> Vec<Vec3> {
        let mut values = self.problem().curl.values(samples);
        for (value, at) in values.iter_mut().zip(samples) {
            if let Some(coefficients) = self.data.rough_curl.get(&at.cell) {
                let projected = |point| self.discrete.space.value(at.cell, coefficients, point);
                let on_curved = self.mesh().bend(at.cell).and_then(|bend| {
                    let (source, _) = bend.source(at.point)?;
                    let jacobian = bend.image(source).jacobian;
                    Some(jacobian * projected(source) / jacobian.determinant())
                });
                *value = on_curved.unwrap_or_else(|| projected(at.point));
            }
        }
        values
    }

    /// The mesh. If a wall is [open](crate::Condition::Open), cells for the free space follow those that were given.
    pub fn mesh(&self) -> &Mesh {
        self.discrete.true_mesh()
    }

    /// The mesh without that free space. Its cells and faces have the same numbers.
    pub fn inner_mesh(&self) -> &Arc<Mesh> {
        self.inner.as_ref().map_or(self.shared_mesh(), |(mesh, _)| mesh)
    }

    /// The problem on that mesh.
    #[doc(hidden)]
    pub fn inner_problem(&self) -> &Problem {
        self.inner.as_ref().map_or(self.problem(), |(_, problem)| problem)
    }

    /// The mesh, to keep.
    #[doc(hidden)]
    pub fn shared_mesh(&self) -> &Arc<Mesh> {
        &self.discrete.field_space.mesh
    }

    /// The problem on the mesh's [straight](Mesh::straight) twin.
    #[doc(hidden)]
    pub fn straight_problem(&self) -> &Problem {
        &self.discrete.problem
    }

    /// The problem.
    #[expect(clippy::misnamed_getters, reason = "the other one is pulled back")]
    pub fn problem(&self) -> &Problem {
        &self.discrete.stated
    }

    /// The polynomial degree k.
    pub fn order(&self) -> usize {
        self.discrete.space.order
    }

    /// The size of the linear system, from which the face unknowns are eliminated.
    pub fn unknowns(&self) -> usize {
        8 * self.discrete.space.modes * self.mesh().whole_count() + self.discrete.ghosts.globals.len()
    }

    /// The split of the boundary by the kind of data. Its loops are the generators of the free circulations.
    pub fn split(&self) -> &BoundarySplit {
        &self.discrete.boundary().split
    }

    /// Its loops, which a part knows too.
    #[doc(hidden)]
    pub fn generators(&self) -> &[Generator] {
        &self.discrete.outline.generators
    }

    /// How often the curve of one of the problem's circulations winds along each of those.
    #[doc(hidden)]
    pub fn windings(&self, circulation: usize) -> &[f64] {
        self.discrete.outline.circuits.windings_of(circulation)
    }

    /// The faces of each of its patches, likewise.
    #[doc(hidden)]
    pub fn patches(&self) -> &[Vec<FaceId>] {
        &self.discrete.outline.patches
    }

    /// The electrodes, one for each patch of the [split](Self::split).
    pub fn electrodes(&self) -> &[Electrode] {
        &self.discrete.outline.electrodes
    }

    /// The first electrode of each [conductor](Electrode::conductor), with its number.
    pub fn conductors(&self) -> impl Iterator<Item = (usize, &Electrode)> {
        self.electrodes().iter().enumerate().filter(|(index, electrode)| electrode.conductor == *index)
    }

    /// The faces of a conductor, given its first electrode.
    pub fn conductor_faces(&self, conductor: usize) -> Vec<FaceId> {
        let own = self.electrodes().iter().zip(self.patches()).skip(conductor);
        let own = own.take(if self.electrodes()[conductor].is_bridge { usize::MAX } else { 1 });
        own.filter(|(electrode, _)| electrode.conductor == conductor)
            .flat_map(|(_, faces)| faces)
            .copied()
            .collect()
    }

    /// The charge of any sheet on a face, by which the flux beyond it exceeds [that of its owner](crate::Solution::flux).
    pub fn sheet_charge(&self, face: FaceId) -> f64 {
        let Subdomain { space, ghosts, .. } = &*self.discrete;
        if space.mesh.neighbour(face).is_none() || !ghosts.has_offset(face) {
            return 0.0;
        }
        let facets = space.facets_of_face(space.mesh.owner(face), face);
        facets.map(|facet| -facet.area * ghosts.beyond(&ghosts.data, &facet)[0].d.dot(&facet.normal)).sum()
    }

    /// Conditions that are legal but probably not what was meant, and integrals that have not converged.
    pub fn warnings(&self) -> &[String] {
        &self.data.warnings
    }

    /// The ways in which the data rules out any solution. The scheme still returns a field.
    pub fn incompatibilities(&self) -> &[Incompatibility] {
        &self.data.audit.faults
    }

    /// Whether there are none, which a part knows too.
    #[doc(hidden)]
    pub fn is_compatible(&self) -> bool {
        self.data.is_compatible
    }

    /// The conditions that the data was checked against, each with the smallest fault that would have shown.
    pub fn checks(&self) -> &[Check] {
        &self.data.audit.checks
    }

    /// The field about which saturating materials are taken as linear, in the system of a solution.
    pub fn working_point(&self) -> Option<&Piecewise<Vec3>> {
        self.discrete.working_point.as_ref().map(|point| &point.u)
    }

    /// ε on the mesh's straight twin, with saturating materials at their working point.
    #[doc(hidden)]
    pub fn straight_tangent(&self) -> Field<Mat3> {
        Problem::new().epsilon(self.discrete.epsilon.clone()).pulled_back(self.shared_mesh()).material.epsilon
    }

    /// The projection of εv. Here and below, a saturating material has its differential ε at the working point.
    pub fn epsilon_times(&self, v: &Piecewise<Vec3>) -> Piecewise<Vec3> {
        if v.order() > self.order() {
            return enriched::epsilon_times(&self.discrete.epsilon, v);
        }
        let modes = self.discrete.space.modes;
        let coefficients = parallel::collect(v.coefficients.len(), |index| {
            let cell = CellId::new(index / modes);
            self.discrete.medium.times(cell, index % modes, |mode| v.on(cell)[mode])
        });
        Piecewise { space: self.discrete.field_space.clone(), coefficients }
    }

    /// ∫ εv·w over one cell.
    pub fn cell_product(&self, cell: CellId, v: &Piecewise<Vec3>, w: &Piecewise<Vec3>) -> f64 {
        if v.order().max(w.order()) > self.order() {
            return enriched::cell_product(&self.discrete.epsilon, cell, v, w);
        }
        let (v, w) = (v.on(cell), w.on(cell));
        let terms =
            w.iter().enumerate().map(|(mode, w)| self.discrete.medium.times(cell, mode, |j| v[j]).dot(w));
        self.mesh().cell_volume(cell) * terms.sum::<f64>()
    }

    /// ∫ εv·w over the domain.
    pub fn product(&self, v: &Piecewise<Vec3>, w: &Piecewise<Vec3>) -> f64 {
        let (mesh, cell) = (self.mesh(), CellId::new);
        let term = |index| if mesh.owns(cell(index)) { self.cell_product(cell(index), v, w) } else { 0.0 };
        mesh.team().sum(parallel::sum(mesh.cell_count(), term))
    }

    /// The entries (row, column, value) of the matrix, row by row, both triangles included. It is symmetric unless it
    /// is that of a step of Newton's method.
    ///
    /// Each cell in turn has, for each of its polynomials, the unknowns u (3), λ₀, q₀ (3) and s₀. Then come
    /// λ_b on each electrode but the grounds, one unknown for each free circulation, and s_b on each piece of
    /// the normal boundary but a body's first. With the default weights, islands and rings of high ε add unknowns
    /// of their own, and that of an island repeats the constant on its cells. The matrix is also singular by a constant s in each body without
    /// normal data, and by a constant λ in each body without tangential data; the load is in its range.
    pub fn matrix(&self) -> impl ExactSizeIterator<Item = (usize, usize, f64)> + use<> {
        let (offsets, columns, values) = assemble(&self.discrete, &self.border).disassemble();
        let mut row = 0;
        columns.into_iter().zip(values).enumerate().map(move |(index, (column, value))| {
            while offsets[row + 1] <= index {
                row += 1;
            }
            (row, column, value)
        })
    }

    /// The right-hand side. Given potentials and circulations have no part in it: the solver adds their fields.
    pub fn load(&self) -> &[f64] {
        &self.load
    }
}
