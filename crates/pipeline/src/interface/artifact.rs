//! What stages hand to each other.

use std::any::{Any, TypeId};

/// A value that one stage makes and later stages use. It is found by its type.
///
/// Making an artifact again drops all that were made after it, since they derive from the old one.
pub trait Artifact: Any + Send + Sync {
    /// What it is called in messages, such as `mesh`.
    const NAME: &'static str;
    /// Advice for a pipeline that lacks it, such as "the `mesh` stage".
    const MADE_BY: &'static str;
    /// Whether it describes the problem and does not solve it. `pdwg check` runs the stages that
    /// make nothing else.
    const SETUP: bool = false;
}

/// An [`Artifact`] type, as a stage declares it among its inputs or outputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot {
    id: TypeId,
    pub(crate) name: &'static str,
    pub(crate) made_by: &'static str,
    pub(crate) setup: bool,
}

impl Slot {
    /// The slot for artifacts of type `T`.
    pub const fn of<T: Artifact>() -> Self {
        Self { id: TypeId::of::<T>(), name: T::NAME, made_by: T::MADE_BY, setup: T::SETUP }
    }

    pub(crate) fn missing(self) -> crate::Error {
        crate::Error::input(format!("this stage needs the {}, which no earlier stage provides", self.name))
            .help(format!("put it after {}", self.made_by))
    }
}

/// The exact field, against which errors are measured.
#[derive(Clone)]
pub struct Exact(pub pdwg_core::Field<pdwg_mesh::Vec3>);

macro_rules! artifacts {
    ($($type:ty: $name:literal from $made_by:literal, setup $setup:literal;)*) => {$(
        impl Artifact for $type {
            const NAME: &str = $name;
            const MADE_BY: &str = $made_by;
            const SETUP: bool = $setup;
        }
    )*};
}

artifacts! {
    pdwg_mesh::Mesh: "mesh" from "the `mesh` stage", setup true;
    pdwg_topology::Topology: "topology" from "a `topology` stage that follows the last change to the mesh", setup true;
    pdwg_core::Problem: "problem" from "the `problem` stage", setup true;
    Exact: "exact field" from "a `problem` stage that gives `exact`", setup true;
    pdwg_core::System: "linear system" from "the `discretize` stage", setup false;
    pdwg_core::Scheme: "scheme" from "the `discretize` stage", setup false;
    pdwg_core::SolveOptions: "solver's options" from "the `solve` stage", setup false;
    pdwg_core::Solver: "solver" from "the `solve` stage", setup false;
    pdwg_core::Solution: "solution" from "the `solve` stage", setup false;
    pdwg_post::Potential: "potential" from "the `potential` stage", setup false;
}
