//! The `adapt` stage.

mod goal;
mod growth;
mod level;
mod search;

use std::path::PathBuf;

use pdwg_core::{Problem, Scheme, Solution, SolveOptions, Solver, System};
use pdwg_mesh::Mesh;
use pdwg_topology::Topology;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

use self::goal::Goal;
use self::level::{Level, Terms};
use self::search::{Finest, Found, Limit, Search};
use super::dealing::{First, put_exact};
use super::facets::{self, Shape};
use super::magnetics::{describe_coils, warn_beyond_tables};
use crate::format::{count, significant};
use crate::{Context, Error, Exact, Plan, Result, Slot, Stage};

/// The estimate of the shape's error may grow by this factor as the field gets better.
const ROOM: f64 = 1.2;

/// Refines the mesh where the error is, and solves again, until the error is within a tolerance.
///
/// It follows `solve`, and uses that stage's options and those of `discretize`. Later stages, and the summary's
/// sections on the mesh and the solve, see the last mesh. The domain stays as it is: curved cells keep their shape, and
/// flat facets do not get rounder.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Adapt {
    /// The relative error to reach: 0.01 is 1%.
    tolerance: f64,
    /// What is to be that accurate.
    of: Goal,
    /// The most cells. There, or where memory would run out, the stage stops with a warning and `reached: false`.
    max_cells: usize,
    /// A `.vtu` file for the last mesh, with its regions, surfaces and arrays, which the `mesh` stage can read.
    file: Option<PathBuf>,
}

impl Default for Adapt {
    fn default() -> Self {
        Self { tolerance: 0.01, of: Goal::Field, max_cells: 1_000_000, file: None }
    }
}

impl Stage for Adapt {
    const NAME: &str = "adapt";
    const INPUTS: &[Slot] = &[
        Slot::of::<Solution>(),
        Slot::of::<Solver>(),
        Slot::of::<SolveOptions>(),
        Slot::of::<Scheme>(),
        Slot::of::<Topology>(),
        Slot::of::<Mesh>(),
    ];
    const OUTPUTS: &[Slot] = &[
        Slot::of::<Mesh>(),
        Slot::of::<Topology>(),
        Slot::of::<Problem>(),
        Slot::of::<Scheme>(),
        Slot::of::<System>(),
        Slot::of::<Solver>(),
        Slot::of::<SolveOptions>(),
        Slot::of::<Solution>(),
    ];

    fn validate(&self, plan: &mut Plan) -> Result<()> {
        if !(self.tolerance > 0.0 && self.tolerance < 1.0) {
            let error = Error::input("the tolerance is a relative error, and must lie between 0 and 1");
            return Err(error.help("for 1%, write 0.01").at(["tolerance"]));
        }
        if self.max_cells == 0 {
            return Err(Error::input("expected at least one cell").at(["max_cells"]));
        }
        if plan.has::<Exact>() {
            // It goes with the problem, and so outlasts a later `solve`.
            plan.outputs.insert(3, Slot::of::<Exact>());
        }
        match &self.file {
            Some(file) if file.extension().is_some_and(|end| end.eq_ignore_ascii_case("vtu")) => {
                plan.writes(file)
            }
            Some(_) => Err(Error::input("the name must end in .vtu")),
            None => Ok(()),
        }
        .map_err(|error| error.at(["file"]))
    }

    fn check(&self, cx: &mut Context) -> Result<()> {
        if self.of == Goal::Inductance {
            super::inductance::require_coils(&*cx.get::<Problem>()?).map_err(|error| error.at(["of"]))?;
        }
        let least = cx.find::<Problem>().map_or(0.0, |problem| 1.5 * problem.truncation());
        if self.of != Goal::Field && self.tolerance < least {
            let error = Error::input(
                "an open wall allows no such tolerance, since the free space beyond it has an end",
            );
            return Err(error.help(format!("ask for {} or more", significant(least, 2))).at(["tolerance"]));
        }
        Ok(())
    }

    fn run(&self, cx: &mut Context) -> Result<()> {
        if let Some(mut arrival) = cx.sharing.arrival.take() {
            // This rank joins the search at its first mesh that is large enough to deal out.
            let terms = Terms::unpack(self.of, &mut arrival.terms);
            return follow(Level::on_part(arrival, None, &terms.options, cx)?, &terms, cx);
        }
        let first = Level { solver: cx.get()?, solution: cx.get()? };
        if self.of == Goal::Capacitance {
            super::capacitance::require_conductors(first.solution.system())
                .map_err(|error| error.at(["of"]))?;
        }
        self.of.solve_for(&first.solver, cx)?;
        let of_facets = match self.of {
            Goal::Capacitance => facets::of_capacitance(&first.solver)?,
            Goal::Inductance => super::inductance::shape_error(&first.solver)?,
            _ => facets::relative_error(&first.solution),
        };
        let shape = Shape::of(first.solution.system().mesh(), of_facets);
        // Later bars hold the error of a curved shape too, so room is left for it where that is possible.
        let room =
            Some(ROOM * shape.in_bar()).filter(|&room| self.of != Goal::Field && room < 0.9 * self.tolerance);
        let terms = Terms {
            goal: self.of,
            tolerance: self.tolerance - room.unwrap_or(0.0),
            options: cx.get()?,
            recovers: first.solution.is_recovered(),
        };
        if !cx.leads() {
            return follow(first, &terms, cx);
        }
        let search = Search {
            terms: &terms,
            max_cells: self.max_cells,
            scheme: cx.get()?,
            first: cx.find().unwrap_or_else(|| First::of(first.solution.system()).into()),
            first_bytes: Default::default(),
        };
        let found = search.run(first, cx)?;
        self.tell(&found, shape, cx);
        hand_on(found, search, cx)?;
        match &self.file {
            Some(file) => super::mesh_file::write(&cx.get::<Mesh>()?, &cx.output_path(file)?),
            None => Ok(()),
        }
    }
}

impl Adapt {
    fn tell(&self, Found { steps, is_guaranteed, stopped_by, .. }: &Found, shape: Shape, cx: &mut Context) {
        let Some(last) = steps.last() else { return };
        let percent = |part: f64, digits| format!("{}%", significant(100.0 * part, digits));
        let (goal, tolerance) = (self.of.name(), percent(self.tolerance, 6));
        cx.record(json!({
            "of": self.of,
            "tolerance": self.tolerance,
            "reached": stopped_by.is_none(),
            "error": last.error,
            "guaranteed": is_guaranteed,
            "cells": last.cells,
            "steps": steps.len() - 1,
            "stopped_by": stopped_by,
            "history": steps,
        }));
        let evidence = if *is_guaranteed { "a guaranteed bound" } else { "an estimate" };
        cx.show(match stopped_by {
            None => format!("reached {tolerance}, by {evidence}"),
            Some(_) => format!("did not reach {tolerance}"),
        });
        if let Some(limit) = stopped_by {
            let (cause, remedy) = match limit {
                Limit::MaxCells => ("`max_cells` allows no finer mesh", "raise it, or raise the order"),
                Limit::Memory => ("a finer mesh would not fit in memory", "allow more, or raise the order"),
                Limit::Precision => {
                    ("the cells to blame are too small to split", "look for a field of infinite energy there")
                }
            };
            cx.warn(format!(
                "`adapt` did not reach {tolerance}: on {} cells the {goal} may be {} off, and {cause}; {remedy}",
                count(last.cells as u64),
                percent(last.error, 3)
            ));
        }
        if shape.error > self.tolerance.max(last.error) || ROOM * shape.in_bar() >= 0.9 * self.tolerance {
            cx.warn(format!(
                "`adapt` bounds the error for the shape as meshed. If {}, the {goal} may be off by about another {}, which \
                 no refinement mends: {}",
                shape.condition(),
                percent(shape.error, 1),
                shape.remedy()
            ));
        }
    }
}

/// What the other ranks do, while the first searches.
fn follow(level: Level, terms: &Terms, cx: &mut Context) -> Result<()> {
    let last = level.followed(terms, cx)?;
    // Each new level drops the solver that the stage was given.
    let is_refined = cx.find::<Solver>().is_none();
    cx.put::<Mesh>(last.solution.system().inner_mesh().clone());
    put_level(last, is_refined, terms, cx);
    Ok(())
}

/// Gives the last level to the later stages.
fn put_level(Level { solver, solution }: Level, is_refined: bool, terms: &Terms, cx: &mut Context) {
    let system = solution.system().clone();
    let solution =
        if terms.recovers && !solution.is_recovered() { solution.recovered().into() } else { solution };
    if is_refined {
        warn_beyond_tables(&solution, cx);
    }
    if system.mesh().is_part() {
        put_exact(&system, cx);
    }
    cx.put::<System>(system);
    cx.put::<Solver>(solver);
    cx.put::<SolveOptions>(terms.options.clone());
    cx.put::<Solution>(solution);
}

/// The same with its whole mesh, which the summary is told of too.
fn hand_on(Found { level, finest, .. }: Found, search: Search, cx: &mut Context) -> Result<()> {
    let (mut mesh, mut exact) = (cx.get::<Mesh>()?, cx.find::<Exact>());
    let (system, mut topology) = (level.solution.system().clone(), cx.get::<Topology>()?);
    let is_refined = finest.is_some();
    if let Some(Finest { refinement, mesh: last, warnings, incompatibilities }) = finest {
        (topology, mesh) = (Topology::new(&last).into(), last);
        exact = exact.filter(|_| !level.is_part()).map(|exact| Exact(exact.0.refined(&refinement)).into());
        super::mesh::describe(&mesh, cx);
        describe_coils(&system, cx);
        warnings.into_iter().filter(|_| !search.first.has_warnings).for_each(|warning| cx.warn(warning));
        incompatibilities.into_iter().filter(|_| search.first.is_compatible).for_each(|fault| cx.warn(fault));
        let solve = super::solve::section(&level.solution);
        amend(cx, "solve", ("residual", cx.get::<Solution>()?.report().residual.into()), solve);
        amend(
            cx,
            "discretize",
            ("unknowns", search.first.unknowns.into()),
            json!({"unknowns": system.unknowns()}),
        );
        let walls = super::topology::walls(&*cx.get::<Mesh>()?, &*cx.get::<Topology>()?);
        amend(cx, "topology", ("walls", walls), json!({"walls": super::topology::walls(&mesh, &topology)}));
    }
    cx.put::<Mesh>(mesh);
    cx.put::<Topology>(topology);
    cx.put::<Problem>(system.inner_problem().clone());
    exact.into_iter().for_each(|exact| cx.put::<Exact>(exact));
    cx.put::<Scheme>(search.scheme);
    put_level(level, is_refined, search.terms, cx);
    Ok(())
}

/// Overwrites entries of the section of the `stage` that `gave` a certain result, since stages may be repeated.
fn amend(cx: &mut Context, stage: &str, gave: (&str, Json), entries: Json) {
    let mut sections =
        cx.recorded().iter().filter(|(name, section)| name.starts_with(stage) && section[gave.0] == gave.1);
    if let Some(name) = sections.next().map(|(name, _)| name.clone()) {
        cx.record_in(&name, entries);
    }
}
