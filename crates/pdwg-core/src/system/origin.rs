//! What it takes to pose a system's problem again, on a refinement of its mesh.

use std::sync::Arc;

use pdwg_mesh::{Mesh, Refinement, Vec3};
use pdwg_topology::Topology;

use super::System;
use crate::{Error, Input, Problem, Scheme};

/// A whole mesh and the problem on it.
#[doc(hidden)]
pub struct Origin {
    /// With any free space.
    pub mesh: Arc<Mesh>,
    problem: Problem,
    /// That without the free space, if there is any.
    inner: Option<Problem>,
    /// The curves of its generators, which circulations keep.
    generators: Vec<Vec<Vec3>>,
}

impl Origin {
    /// That of a whole system.
    pub fn of(system: &System) -> Self {
        let loops = system.split().loops().iter();
        Self {
            mesh: system.shared_mesh().clone(),
            problem: system.problem().clone(),
            inner: system.inner.as_ref().map(|(_, problem)| problem.clone()),
            generators: loops.map(|cycle| system.mesh().along_edges(cycle.vertices())).collect(),
        }
    }

    fn problem_on(&self, refinement: &Refinement) -> Problem {
        self.problem.refined(refinement, &self.generators)
    }

    /// The [posed](System::posed) system on a refinement.
    pub fn posed(&self, refinement: &Refinement, scheme: &Scheme) -> Result<System, Error> {
        let mesh = refinement.mesh();
        let system =
            System::posed(mesh.clone(), Topology::new(mesh).into(), &self.problem_on(refinement), scheme)?;
        let Some(problem) = &self.inner else { return Ok(system) };
        let inner = mesh
            .part(|cell| !mesh.is_exterior(cell))
            .map_err(|error| Input::Mesh.fault(error.to_string()))?;
        Ok(system.with_inner(Some((inner.into(), problem.refined(refinement, &self.generators)))))
    }
}

impl System {
    /// The same problem, discretised on a refinement of this system's [mesh](Self::mesh).
    pub fn refined(&self, refinement: &Refinement, scheme: &Scheme) -> Result<Self, Error> {
        Origin::of(self).posed(refinement, scheme).map(Self::loaded)
    }

    /// The same problem on a refinement of this system's mesh. Circulations keep their curves.
    pub fn problem_on(&self, refinement: &Refinement) -> Problem {
        Origin::of(self).problem_on(refinement)
    }
}
