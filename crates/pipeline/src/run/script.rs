//! The steps of a run that all ranks take together, on their parts of a system. The first rank sends them to the others.

use std::path::{Path, PathBuf};

use pdwg_core::{Method, Parcel, Scheme, Solution, SolveOptions, Solver, System, Team, WarmStart};
use pdwg_mesh_io::Readers;

use crate::definition::sweep::Case;
use crate::interface::context::{Mode, Setting};
use crate::interface::sharing::{Arrival, Licence, Scope};
use crate::interface::stage::AnyStage;
use crate::run::pipeline::{Run, Step};
use crate::system::files::Files;
use crate::system::memory::Allowance;
use crate::system::terminal::Terminal;
use crate::yaml::Node;
use crate::{Context, Exact, Parameters, Registry, Result, Slot};

const PROBLEM: &str = "problem";
/// It does its work after the run, wherever it stands.
const REPORT: &str = "report";
/// The stages that deal.
const DISCRETIZE: &str = "discretize";
const ADAPT: &str = "adapt";

/// The first rank's plan for a run.
pub(super) struct Script<'a> {
    run: &'a Run,
    /// The last `discretize`, and any `adapt` after it.
    dealers: Vec<usize>,
    method: Method,
}

impl<'a> Script<'a> {
    /// `None` on a process alone, or if the first rank must keep the whole system.
    pub fn of(run: &'a Run) -> Option<Self> {
        let first = run.steps.iter().rposition(|step| step.name == DISCRETIZE)?;
        let later = &run.steps[first..];
        let dealers = Vec::from_iter(
            (first..run.steps.len()).filter(|&index| index == first || run.steps[index].name == ADAPT),
        );
        let is_used = |method: &Method| later.iter().any(|step| step.methods.contains(method));
        let method = [Method::Direct, Method::Auto, Method::Iterative].into_iter().find(is_used)?;
        let is_possible = Team::of_process().is_shared()
            && dealers.len() <= 2
            && later.iter().all(|step| step.scope == Scope::Parts)
            && run.steps.iter().all(|step| step.scope != Scope::Outside);
        is_possible.then_some(Self { run, dealers, method })
    }

    fn shared_steps(&self) -> impl Iterator<Item = (usize, &'a Step)> {
        self.run.steps.iter().enumerate().filter(|(_, step)| step.scope == Scope::Parts)
    }

    /// What lets a step deal, if it may.
    pub fn licence(&self, index: usize, cx: &Context) -> Option<Licence> {
        let mut script = self.dealers.contains(&index).then(Parcel::default)?;
        cx.parameters().pack(&mut script);
        script.put_flag(cx.is_last_run());
        script.put_with(self.shared_steps(), |(other, step), script| {
            script.put_text(step.name);
            script.put_text(&step.section);
            step.options.pack(script);
            [other >= index, self.dealers.contains(&other)]
                .into_iter()
                .for_each(|flag| script.put_flag(flag));
        });
        let mut statement = Parcel::default();
        self.run.steps.iter().rfind(|step| step.name == PROBLEM)?.options.pack(&mut statement);
        Some(Licence { script, statement, method: self.method })
    }

    /// If a step has dealt, tells all ranks what the stages need of the whole mesh. After the last such, that is dropped.
    pub fn after(&self, index: usize, cx: &mut Context) -> Result<()> {
        if !self.dealers.contains(&index) || !cx.get::<System>()?.mesh().is_part() {
            return Ok(());
        }
        let mut briefings = Parcel::default();
        let is_last = self.dealers.last() == Some(&index);
        for (other, step) in self.shared_steps() {
            let mut briefing = Parcel::default();
            let is_to_come = other > index && (is_last || other < self.dealers[1]);
            if is_to_come || is_last && step.name == REPORT {
                step.stage.brief(cx, &mut briefing)?;
            }
            briefings.put_parcel(&briefing);
        }
        take_briefings(self.shared_steps().map(|(_, step)| &step.section), briefings, cx);
        if is_last {
            let of_parts = [
                Slot::of::<System>(),
                Slot::of::<Scheme>(),
                Slot::of::<Exact>(),
                Slot::of::<Solver>(),
                Slot::of::<SolveOptions>(),
                Slot::of::<Solution>(),
            ];
            cx.forget(|slot| !of_parts.contains(&slot));
            pdwg_core::return_freed_memory();
        }
        Ok(())
    }
}

fn take_briefings<'a>(sections: impl Iterator<Item = &'a String>, of_first: Parcel, cx: &mut Context) {
    let mut briefings = Team::of_process().broadcast(of_first);
    cx.sharing.briefings = sections.map(|section| (section.clone(), briefings.take_parcel())).collect();
}

/// Takes part in the runs of the team's first rank, until that dismisses the others or a stage fails.
#[doc(hidden)]
pub fn serve(team: &Team) -> Result<()> {
    let (registry, mut working_point) = (Registry::default(), None);
    pdwg_core::serve(team, |parcel| {
        working_point = follow(Arrival::open(parcel), &registry, working_point.take())?;
        Ok(())
    })
}

/// A step, as the other ranks know it.
struct Followed {
    stage: Box<dyn AnyStage>,
    section: String,
    /// Whether it has yet to run.
    is_due: bool,
    deals: bool,
}

/// Runs the steps of a script. Returns where Newton's method has ended, for the next run of a sweep.
fn follow(
    mut arrival: Arrival,
    registry: &Registry,
    working_point: Option<WarmStart>,
) -> Result<Option<WarmStart>> {
    let case = Case { parameters: Parameters::unpack(&mut arrival.script), labels: Default::default() };
    let is_last = arrival.script.take_flag();
    let steps = arrival.script.take_with(|script| {
        let (name, section, options) = (script.take_text(), script.take_text(), Node::unpack(script));
        let (is_due, deals) = (script.take_flag(), script.take_flag());
        Ok(Followed {
            stage: (registry.find(&name)?.read)(&options, &case.parameters)?,
            section,
            is_due,
            deals,
        })
    });
    let steps = steps.into_iter().collect::<Result<Vec<_>>>()?;
    let setting = Setting {
        name: "",
        file: Path::new(""),
        files: &Files::new(Path::new(""), PathBuf::new()),
        readers: &Readers::default(),
        terminal: &Terminal::silent(),
        memory: Allowance::find(),
        mode: Mode::Run,
        case: &case,
        description: "",
        is_last,
        has_outside_stages: false,
    };
    let mut cx = Context::new(setting, "");
    (cx.working_point, cx.sharing.arrival) = (working_point, Some(arrival));
    for Followed { stage, section, deals, .. } in steps.iter().filter(|step| step.is_due) {
        cx.begin(section);
        stage.run(&mut cx)?;
        if *deals {
            take_briefings(steps.iter().map(|step| &step.section), Parcel::default(), &mut cx);
        }
    }
    for Followed { stage, section, .. } in &steps {
        cx.begin(section);
        stage.after_run(&mut cx, &serde_json::Value::Null)?;
    }
    Ok(cx.working_point)
}
