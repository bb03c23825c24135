//! The discrete problem: spaces, weights, boundary conditions and loads.

use std::sync::{Arc, OnceLock};

use pdwg_mesh::{CellId, Mesh, Vec3};
use pdwg_solvers::parallel;
use pdwg_topology::{BoundarySplit, Generators, Topology};

use crate::boundary::{Boundary, Ghosts};
use crate::face_law::{State, slot};
use crate::medium::Medium;
use crate::operator::BorderEntry;
use crate::space::Space;
use crate::{Electrode, Error, Incompatibility, Input, Piecewise, Problem, Scheme, compatibility};

/// A problem, discretised on a mesh.
pub struct System {
    pub(crate) space: Arc<Space>,
    pub(crate) topology: Arc<Topology>,
    pub(crate) problem: Problem,
    pub(crate) medium: Medium,
    pub(crate) boundary: Boundary,
    pub(crate) ghosts: Ghosts,
    pub(crate) border: Vec<BorderEntry>,
    /// The right-hand side, with no load for the potentials and circulations that the user gives.
    pub(crate) load: Vec<f64>,
    incompatibilities: Vec<Incompatibility>,
    generators: OnceLock<Generators>,
}

impl Problem {
    /// Checks the boundary conditions and circulations against a mesh, which takes little time.
    ///
    /// Missing circulations are an error only with `complete`, since harmonic fields and capacitances need none.
    pub fn check(&self, mesh: &Mesh, topology: &Topology, complete: bool) -> Result<(), Error> {
        let boundary = Boundary::new(mesh, topology, self)?;
        if complete { boundary.circuits.ensure_complete(mesh, &boundary.split) } else { Ok(()) }
    }
}

impl System {
    /// Discretises a problem. `topology` must be that of `mesh`.
    pub fn new(
        mesh: impl Into<Arc<Mesh>>,
        topology: impl Into<Arc<Topology>>,
        problem: &Problem,
        scheme: &Scheme,
    ) -> Result<Self, Error> {
        scheme.validate()?;
        let (mesh, topology): (Arc<Mesh>, Arc<Topology>) = (mesh.into(), topology.into());
        let rule = scheme.load_rule();
        let boundary = Boundary::new(&mesh, &topology, problem)?;
        let space = Arc::new(Space::new(mesh, scheme.order)?);
        let medium = Medium::new(&space, &topology, &problem.epsilon, scheme)?;
        let ghosts = Ghosts::new(&space, &topology, &boundary, problem, &rule)?;
        let f = space.project(&problem.div, &rule).map_err(|point| Input::Div.not_finite_at(point))?;
        let g = space.project(&problem.curl, &rule).map_err(|point| Input::Curl.not_finite_at(point))?;
        let (problem, border, load, incompatibilities) = (problem.clone(), vec![], vec![], vec![]);
        let mut system = Self {
            space,
            topology,
            problem,
            medium,
            boundary,
            ghosts,
            border,
            load,
            incompatibilities,
            generators: OnceLock::new(),
        };
        system.border = system.find_border();
        system.incompatibilities = compatibility::audit(&system, &f);
        system.load = system.right_hand_side(&f, &g);
        Ok(system)
    }

    fn right_hand_side(&self, f: &[f64], g: &[Vec3]) -> Vec<f64> {
        let (mesh, modes) = (self.mesh(), self.space.modes);
        let row = |cell: CellId, mode: usize| {
            let (volume, index) = (mesh.cell_volume(cell), cell.index() * modes + mode);
            State { lambda: -volume * f[index], q: volume * g[index], ..State::default() }.row()
        };
        let mut load =
            self.vector(row, &self.ghosts.globals.iter().map(|global| global.load).collect::<Vec<_>>());
        self.load_boundary_data(&mut load);
        self.balance_insulated_bodies(&mut load);
        load
    }

    /// In a body with normal data all round, λ is free by a constant, and the load must be orthogonal to that.
    /// Fixing the mean of λ has the same effect: a constant is added to f.
    fn balance_insulated_bodies(&self, load: &mut [f64]) {
        let insulated: Vec<bool> = self.bodies_with_tangential_data().iter().map(|has| !has).collect();
        if !insulated.contains(&true) {
            return;
        }
        let cells = || {
            self.mesh()
                .cells()
                .map(|cell| (cell, self.topology.body_of(cell)))
                .filter(|&(_, body)| insulated[body])
        };
        let at = |cell: CellId| cell.index() * 8 * self.space.modes + slot::LAMBDA;
        let mut excess = vec![0.0; insulated.len()];
        cells().for_each(|(cell, body)| excess[body] += load[at(cell)]);
        for (cell, body) in cells() {
            load[at(cell)] -=
                excess[body] * self.mesh().cell_volume(cell) / self.medium.units[body].length.powi(3);
        }
    }

    /// The handles that no loop in Γν goes round. The data must meet Stokes' theorem on their cuts.
    pub(crate) fn dual_generators(&self) -> &Generators {
        match &self.boundary.swapped {
            Some(swapped) => swapped.generators(),
            None => self.generators.get_or_init(|| Generators::new(self.mesh(), &self.topology)),
        }
    }

    /// For each body, whether it has a ground, which sets the constant in λ.
    pub(crate) fn bodies_with_tangential_data(&self) -> Vec<bool> {
        self.bodies_with_patches(Some(self.split()))
    }

    /// For each body, whether it has a piece of Γν, which sets the constant in s.
    pub(crate) fn bodies_with_normal_data(&self) -> Vec<bool> {
        self.bodies_with_patches(self.boundary.swapped.as_ref())
    }

    fn bodies_with_patches(&self, split: Option<&BoundarySplit>) -> Vec<bool> {
        let mut has_patch = vec![false; self.topology.body_count()];
        split.iter().flat_map(|split| split.patches()).for_each(|patch| has_patch[patch.body()] = true);
        has_patch
    }

    /// The mesh.
    pub fn mesh(&self) -> &Mesh {
        &self.space.mesh
    }

    /// The problem.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The polynomial degree k.
    pub fn order(&self) -> usize {
        self.space.order
    }

    /// The size of the linear system, from which the face unknowns are eliminated.
    pub fn unknowns(&self) -> usize {
        self.cell_unknowns() + self.ghosts.globals.len()
    }

    /// The split of the boundary by the kind of data. Its loops are the generators of the free circulations.
    pub fn split(&self) -> &BoundarySplit {
        &self.boundary.split
    }

    /// The electrodes, one for each patch of the [split](Self::split).
    pub fn electrodes(&self) -> &[Electrode] {
        &self.boundary.electrodes
    }

    /// Conditions that are legal but probably not what was meant.
    pub fn warnings(&self) -> &[String] {
        &self.boundary.warnings
    }

    /// The ways in which the data rules out any solution. The scheme still returns a field.
    pub fn incompatibilities(&self) -> &[Incompatibility] {
        &self.incompatibilities
    }

    /// The projection of εv.
    pub fn epsilon_times(&self, v: &Piecewise<Vec3>) -> Piecewise<Vec3> {
        let modes = self.space.modes;
        let coefficients = parallel::collect(v.coefficients.len(), |index| {
            let cell = CellId::new(index / modes);
            self.medium.times(cell, index % modes, |mode| v.on(cell)[mode])
        });
        Piecewise { space: self.space.clone(), coefficients }
    }

    /// ∫ εv·w over one cell.
    pub fn cell_product(&self, cell: CellId, v: &Piecewise<Vec3>, w: &Piecewise<Vec3>) -> f64 {
        let (v, w) = (v.on(cell), w.on(cell));
        let terms = w.iter().enumerate().map(|(mode, w)| self.medium.times(cell, mode, |j| v[j]).dot(w));
        self.mesh().cell_volume(cell) * terms.sum::<f64>()
    }

    /// ∫ εv·w over the domain.
    pub fn product(&self, v: &Piecewise<Vec3>, w: &Piecewise<Vec3>) -> f64 {
        self.mesh().cells().map(|cell| self.cell_product(cell, v, w)).sum()
    }

    /// The entries (row, column, value) of the symmetric matrix, row by row, both triangles included.
    ///
    /// Each cell in turn has, for each of its polynomials, the unknowns u (3), λ₀, q₀ (3) and s₀. Then come
    /// λ_b on each electrode but the grounds, one unknown for each free circulation, and s_b on each piece of
    /// the normal boundary but a body's first. The matrix is singular by a constant s in each body without
    /// normal data, and by a constant λ in each body without tangential data; the load is in its range.
    pub fn matrix(&self) -> impl ExactSizeIterator<Item = (usize, usize, f64)> + use<> {
        let (offsets, columns, values) = self.assemble().disassemble();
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
