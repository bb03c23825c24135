//! The stages and mesh readers that a pipeline may use.

use pdwg_mesh_io::{Reader, Readers};
use schemars::{Schema, SchemaGenerator};

use crate::interface::sharing::Scope;
use crate::interface::stage::AnyStage;
use crate::yaml::{self, Node};
use crate::{Error, Parameters, Result, Slot, Stage};

/// The stages and mesh readers that pipelines may use. The default holds the built-in ones.
pub struct Registry {
    pub(crate) stages: Vec<Registered>,
    pub(crate) readers: Readers,
}

pub(crate) struct Registered {
    pub name: &'static str,
    pub scope: Scope,
    pub inputs: &'static [Slot],
    pub outputs: &'static [Slot],
    pub schema: fn(&mut SchemaGenerator) -> Schema,
    pub read: fn(&Node, &Parameters) -> Result<Box<dyn AnyStage>>,
}

impl Registry {
    /// Adds the stage `S`, in place of any that has its name.
    #[must_use]
    pub fn stage<S: Stage>(self) -> Self {
        self.with::<S>(Scope::Outside)
    }

    pub(crate) fn with<S: Stage>(mut self, scope: Scope) -> Self {
        self.stages.retain(|stage| stage.name != S::NAME);
        self.stages.push(Registered {
            name: S::NAME,
            scope,
            inputs: S::INPUTS,
            outputs: S::OUTPUTS,
            schema: S::json_schema,
            read: |node, parameters| Ok(Box::new(yaml::read::<S>(node, parameters)?)),
        });
        self
    }

    /// Adds a mesh format, which is tried before those already here.
    #[must_use]
    pub fn reader(mut self, reader: impl Reader + 'static) -> Self {
        self.readers.register(reader);
        self
    }

    pub(crate) fn find(&self, name: &str) -> Result<&Registered> {
        let found = self.stages.iter().find(|stage| stage.name == name);
        found.ok_or_else(|| Error::unknown("stage", name, self.stages.iter().map(|stage| stage.name)))
    }
}
