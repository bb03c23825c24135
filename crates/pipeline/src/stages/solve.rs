//! The `solve` stage.

use std::sync::{Arc, Mutex, PoisonError};

use pdwg_core::{Cost, Method, NewtonStep, Problem, Scheme, Solution, SolveOptions, Solver, System, Team};
use pdwg_mesh::Mesh;
use pdwg_topology::Topology;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::magnetics::warn_beyond_tables;
use crate::format::{bytes, count, significant};
use crate::{Context, Error, Plan, Result, Slot, Stage};

/// The memory of the program itself.
const PROGRAM_BYTES: f64 = 12e6;
/// The memory that a built mesh keeps for each face.
const MESH_BYTES_PER_FACE: f64 = 90.0;

/// Solves the linear system, and verifies the true residual.
///
/// With a material that saturates, it takes the steps of Newton's method, and a sweep starts from the last run.
/// If the residual misses the tolerance, the run stops with a diagnosis and exit status 1.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Solve {
    /// The solver.
    method: Choice,
    /// The relative residual to reach. Without it, 1e-8 at order 0 and 1e-10 above; and Newton's method stops early.
    tolerance: Option<f64>,
    /// Lets the iterative solver stop short of the tolerance, once its error is under 1% of the
    /// discretisation error in every region.
    stop_early: bool,
    /// The most iterations in one solve.
    max_iterations: usize,
}

#[derive(Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Choice {
    /// direct for small systems, otherwise iterative; and direct, with a warning, if that fails.
    Auto,
    /// sparse LDLᵀ with nested dissection.
    Direct,
    /// a Krylov method with a multigrid preconditioner.
    Iterative,
}

impl Default for Solve {
    fn default() -> Self {
        let SolveOptions { tolerance, stop_early, max_iterations, .. } = SolveOptions::default();
        Self { method: Choice::Auto, tolerance, stop_early, max_iterations }
    }
}

impl Stage for Solve {
    const NAME: &str = "solve";
    const INPUTS: &[Slot] = &[Slot::of::<System>()];
    const OUTPUTS: &[Slot] = &[Slot::of::<Solver>(), Slot::of::<SolveOptions>(), Slot::of::<Solution>()];

    fn validate(&self, plan: &mut Plan) -> Result<()> {
        plan.methods.push(self.options().method);
        let key = if self.max_iterations == 0 { "max_iterations" } else { "tolerance" };
        self.options().validate().map_err(|error| Error::input(error).at([key]))
    }

    fn check(&self, cx: &mut Context) -> Result<()> {
        let (mesh, problem) = (cx.get::<Mesh>()?, cx.get::<Problem>()?);
        problem.check(&mesh, &*cx.get::<Topology>()?, true)?;

        // There is no system yet, but the last `discretize` has recorded its order.
        let mut sections = cx.recorded().iter().rev().filter(|(name, _)| name.starts_with("discretize"));
        let order = sections.find_map(|(_, section)| section["order"].as_u64()).unwrap_or_default();
        let cost =
            Cost::of_problem(&mesh, &problem, &Scheme::of_order(order as usize), self.options().method);
        let needed = afford(&cost, cx)?;
        cx.record(json!({"method": cost.method.name(), "estimated_bytes": needed}));
        if cx.is_dry_run() {
            cx.show(format!("{}, about {} of memory", cost.method.name(), bytes(needed as f64)));
        }
        Ok(())
    }

    fn run(&self, cx: &mut Context) -> Result<()> {
        let mut solver = self.set_up(cx)?;
        let is_linear = solver.system().problem().is_linear();
        let (team, is_whole) = (solver.system().mesh().team(), !solver.system().mesh().is_part());
        let is_resumed = team
            .unless_any_lacks(cx.working_point.take())
            .is_some_and(|earlier| !is_linear && solver.resume(earlier));
        let solution = watched(&solver, cx, None, Solver::solve)?;

        let report = solution.report();
        let (method, residual) = (report.method.name(), report.residual);
        cx.record(section(&solution));
        if !is_linear {
            cx.record(json!({"resumed": is_resumed}));
            cx.show(format!("Newton's method, from {}", if is_resumed { "the last run" } else { "zero" }));
            (1..).zip(&report.newton).for_each(|(number, step)| cx.show(described(number, step)));
            warn_beyond_tables(&solution, cx);
            cx.working_point = (!cx.is_last_run()).then(|| solver.warm_start());
            cx.improve::<System>(solver.system().clone());
        }
        let place = match Team::of_process().size() {
            1 => String::new(),
            ranks if !is_whole => format!(" on {ranks} ranks"),
            ranks if report.traffic.is_some() => {
                format!(" on {ranks} ranks, of which the first keeps the whole mesh")
            }
            _ => " on the first rank alone".to_owned(),
        };
        cx.show(match report.method {
            Method::Direct => format!("{method}{place}, residual {residual:.1e}"),
            _ => format!("{method}{place}, {} iterations, residual {residual:.1e}", report.iterations),
        });
        cx.put::<Solver>(solver);
        cx.put::<SolveOptions>(self.options());
        cx.put::<Solution>(solution);
        Ok(())
    }
}

impl Solve {
    /// A solver for the current system, which reports its progress.
    pub(super) fn set_up(&self, cx: &Context) -> Result<Solver> {
        let mut options = self.options();
        let (progress, last_step) = (cx.progress_handle(), Arc::new(Mutex::new(String::new())));
        let before = last_step.clone();
        options.progress = Some(Arc::new(move |iteration, residual| {
            let before = before.lock().unwrap_or_else(PoisonError::into_inner).clone();
            progress(format!("{before}iteration {iteration}, residual {residual:.1e}"))
        }));
        let progress = cx.progress_handle();
        options.newton_progress = Some(Arc::new(move |number, step| {
            *last_step.lock().unwrap_or_else(PoisonError::into_inner) = described(number, step) + "; then ";
            progress(described(number, step));
        }));
        cx.progress("setting up");
        Ok(Solver::new(cx.get::<System>()?, &options)?)
    }

    fn options(&self) -> SolveOptions {
        let mut options = SolveOptions::default();
        options.method = match self.method {
            Choice::Auto => Method::Auto,
            Choice::Direct => Method::Direct,
            Choice::Iterative => Method::Iterative,
        };
        options.tolerance = self.tolerance;
        options.stop_early = self.stop_early;
        options.max_iterations = self.max_iterations;
        options
    }
}

/// Does some `work` with a solver, and tells if that made it go over to the direct method. That is recorded
/// in `section`, or else in the stage's own.
pub(super) fn watched<T>(
    solver: &Solver,
    cx: &mut Context,
    section: Option<&str>,
    work: impl FnOnce(&Solver) -> std::result::Result<T, pdwg_core::Error>,
) -> Result<T> {
    let (had_fallen_back, outcome) = (solver.fallback().is_some(), work(solver));
    if let Some(cause) = solver.fallback().filter(|_| !had_fallen_back) {
        let entry = json!({"fallback": {"from": "iterative", "to": "direct", "cause": cause}});
        match section {
            Some(section) => cx.record_in(section, entry),
            None => cx.record(entry),
        }
        cx.warn(format!("the iterative solver failed, so the run falls back on the direct one: {cause}"));
    }
    Ok(outcome?)
}

/// The peak memory of a whole run whose solve has this cost, or an error if that cannot fit.
pub(super) fn afford(cost: &Cost, cx: &Context) -> Result<u64> {
    let needed = peak_bytes(&*cx.get::<Mesh>()?, cost, cx);
    let work = format!("the {} solve of {} unknowns", cost.method.name(), count(cost.unknowns as u64));
    cx.require_memory(needed, &work).map_err(|error| match cost.method {
        Method::Direct => error.help("`method: iterative` takes far less").at(["method"]),
        _ => error.help("use a coarser mesh or a lower order"),
    })?;
    Ok(needed as u64)
}

/// The peak memory of a whole run whose solve on `mesh` has this cost. Under MPI, that of the fullest rank.
pub(super) fn peak_bytes(mesh: &Mesh, cost: &Cost, cx: &Context) -> f64 {
    PROGRAM_BYTES
        + cost.on_ranks(
            Team::of_process().size(),
            MESH_BYTES_PER_FACE * mesh.face_count() as f64,
            cx.sharing.is_planned,
        )
}

/// A solve, as the summary tells it.
pub(super) fn section(solution: &Solution) -> serde_json::Value {
    let report = solution.report();
    let mut section = json!({
        "method": report.method.name(),
        "iterations": report.iterations,
        "residual": report.residual,
        "history": report.history,
    });
    if let Some(sent) = report.traffic {
        let (count, is_dealt) = (Team::of_process().size(), solution.system().mesh().is_part());
        section["ranks"] = json!({"count": count, "dealt": is_dealt, "messages": sent.messages, "bytes": sent.bytes,
            "reductions": sent.reductions, "cycles": sent.cycles});
    }
    if !report.newton.is_empty() {
        let entry = |step: &NewtonStep| json!({"order": step.order, "defect": step.defect, "length": step.length, "iterations": step.iterations});
        section["newton"] =
            json!({"steps": report.newton.len(), "history": Vec::from_iter(report.newton.iter().map(entry))});
    }
    section
}

fn described(number: usize, step: &NewtonStep) -> String {
    let length = if step.length < 1.0 {
        format!(", shortened to {}", significant(step.length, 2))
    } else {
        String::new()
    };
    format!(
        "step {number} at order {}: defect {:.1e}, {} iterations{length}",
        step.order, step.defect, step.iterations
    )
}
