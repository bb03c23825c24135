//! What `discretize` and `adapt` share under MPI: dealing a system out to the ranks.

use pdwg_core::{Ancestors, Deal, Lineage, Origin, Parcel, Solver, System, Team};

use super::problem::Recipe;
use crate::interface::sharing::Arrival;
use crate::yaml::Node;
use crate::{Artifact, Context, Exact, Result, Slot};

/// What `adapt` needs of the whole system that it starts from.
pub(super) struct First {
    pub origin: Origin,
    pub unknowns: usize,
    pub has_warnings: bool,
    pub is_compatible: bool,
}

impl Artifact for First {
    const NAME: &str = "whole system";
    const MADE_BY: &str = "the `discretize` stage";
}

impl First {
    pub fn of(system: &System) -> Self {
        Self {
            origin: Origin::of(system),
            unknowns: system.unknowns(),
            has_warnings: !system.warnings().is_empty(),
            is_compatible: system.is_compatible(),
        }
    }
}

/// A posed system, dealt out if it may be.
pub(super) enum Dealt {
    /// It has its load.
    Whole(Box<System>),
    /// This rank's part.
    Part(Arrival),
}

/// Deals a posed system out, if the run allows it and it is large enough, or else `is_due`. The `terms` go with it.
pub(super) fn deal(
    posed: System,
    is_due: bool,
    lineage: Option<Lineage>,
    terms: &Parcel,
    cx: &mut Context,
) -> Result<Dealt> {
    let (team, mut preface) = (Team::of_process(), Parcel::default());
    // Arrays on the whole mesh are for later exports, unless that is refined.
    let has_arrays = lineage.is_none() && !cx.cell_arrays().is_empty();
    if let (Some(licence), Some(recipe)) = (&cx.sharing.licence, cx.find::<Recipe>())
        && !has_arrays
        && let Some(deal) = Deal::new(&posed, (!is_due).then_some(licence.method), team)?
    {
        [&licence.script, terms, &licence.statement, &recipe.0]
            .into_iter()
            .for_each(|parcel| preface.put_parcel(parcel));
        // A solver that the first rank leads must end before the others begin to follow it.
        cx.forget(|slot| slot == Slot::of::<Solver>());
        return Ok(Dealt::Part(Arrival::open(deal.send(team, &preface, lineage))));
    }
    Ok(Dealt::Whole(posed.loaded().into()))
}

/// The system on a rank's part, and the cells that those come from if it is refined. All ranks must do this together.
pub(super) fn take_up(
    Arrival { mut statement, recipe, part, .. }: Arrival,
    cx: &Context,
) -> (System, Option<Ancestors>) {
    Deal::receive(Team::of_process(), part, |mesh| {
        Recipe(recipe)
            .problem_on(mesh, &Node::unpack(&mut statement), cx.parameters())
            .expect("the problem was stated so on the whole mesh")
    })
}

/// Gives the later stages the exact field on a part, if there is one.
pub(super) fn put_exact(system: &System, cx: &mut Context) {
    cx.forget(|slot| slot == Slot::of::<Exact>());
    system.problem().exact().into_iter().for_each(|exact| cx.put::<Exact>(Exact(exact.clone())));
}
