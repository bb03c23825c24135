//! What a run under MPI keeps, to deal its system out and to go on with the parts.

use std::collections::BTreeMap;

use pdwg_core::{Method, Parcel};

/// Where a stage can run.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scope {
    /// On every rank's part of a system.
    Parts,
    /// On the whole mesh.
    Whole,
    /// The same, and it runs code that is not pdwg's own.
    Outside,
}

#[derive(Default)]
pub(crate) struct Sharing {
    /// Whether the run's last system is dealt out, if it is large enough.
    pub is_planned: bool,
    /// On the first rank, during a stage that may deal.
    pub licence: Option<Licence>,
    /// On the others, what they were dealt, until that stage takes it.
    pub arrival: Option<Arrival>,
    /// For each section, what its stage has said of the whole mesh.
    pub briefings: BTreeMap<String, Parcel>,
}

pub(crate) struct Licence {
    /// The steps that the other ranks are to follow.
    pub script: Parcel,
    /// The options of the `problem` stage.
    pub statement: Parcel,
    /// Of the methods that they solve by, the one most apt to factorise.
    pub method: Method,
}

/// What a rank is dealt.
pub(crate) struct Arrival {
    pub script: Parcel,
    /// What the stage that deals has added.
    pub terms: Parcel,
    pub statement: Parcel,
    pub recipe: Parcel,
    pub part: Parcel,
}

impl Arrival {
    pub fn open(mut part: Parcel) -> Self {
        let mut preface = part.take_parcel();
        let [script, terms, statement, recipe] = [(); 4].map(|()| preface.take_parcel());
        Self { script, terms, statement, recipe, part }
    }
}
