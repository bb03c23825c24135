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
        crate::Error::input(format!("this stage needs the {}, and none is there at this point", self.name))
            .help(format!("the {} comes from {}, which must be earlier in `stages`", self.name, self.made_by))
    }
}

impl Artifact for pdwg_mesh::Mesh {
    const NAME: &'static str = "mesh";
    const MADE_BY: &'static str = "the `mesh` stage";
    const SETUP: bool = true;
}
