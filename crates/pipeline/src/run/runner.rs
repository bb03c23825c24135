//! Runs or checks a validated pipeline.

use std::path::Path;
use std::time::Instant;

use pdwg_core::Team;
use serde_json::{Value as Json, json};

use crate::interface::context::{Mode, Setting};
use crate::interface::sharing::Scope;
use crate::run::pipeline::Run;
use crate::run::rates;
use crate::run::script::Script;
use crate::system::files::{self, SUMMARY};
use crate::system::memory::Allowance;
use crate::system::terminal::Terminal;
use crate::yaml::{self, Source};
use crate::{Context, Error, Outcome, Overrides, Pipeline, Registry, Result};

impl Pipeline<'_> {
    /// Reads a mesh and finds its topology, as a pipeline of those two stages would.
    pub fn inspect(mesh: &Path, registry: &Registry) -> Result<Outcome> {
        let source = Source { name: mesh.display().to_string(), text: "stages: [mesh, topology]".to_owned() };
        let overrides = Overrides { mesh: Some(mesh.to_owned()), ..Overrides::default() };
        let mut outcome = Pipeline::new(source, Path::new(""), registry, &overrides)?.check();
        outcome.error = outcome.error.map(Error::without_place);
        Ok(outcome)
    }

    /// Runs the sweep. The summary is written after each run, so a failure or an interrupt loses
    /// only the run in progress.
    pub fn run(&self) -> Outcome {
        self.sweep(Mode::Run)
    }

    /// Reads the mesh and sets the problem up for each run, and checks the later stages against
    /// them. Nothing is solved.
    pub fn check(&self) -> Outcome {
        self.sweep(Mode::Check)
    }

    /// The first run as YAML, with parameters substituted and defaults filled in.
    pub fn expanded(&self) -> String {
        let run = &self.runs[0];
        let mut text = String::new();
        if self.runs.len() > 1 {
            text += &format!("# The first of {} runs: {}\n", self.runs.len(), run.description);
        }
        let parameters = run.case.parameters.values();
        if !parameters.is_empty() {
            text += &format!("parameters:{}\n", yaml::wrapped(&parameters.clone().into(), 2));
        }
        text += "stages:\n";
        for step in &run.steps {
            text += &format!("  - {}:{}\n", step.name, yaml::wrapped(&step.stage.options(), 6));
        }
        text
    }

    fn sweep(&self, mode: Mode) -> Outcome {
        let (terminal, memory) = (Terminal::new(self.runs.len()), Allowance::find());
        let summary =
            json!({"format": 1, "pipeline": self.name, "swept": self.swept, "complete": false, "runs": []});
        let mut outcome = Outcome::new(summary, (mode == Mode::Run).then(|| self.files.out.clone()));
        if mode == Mode::Run
            && let Err(error) = self.files.check_writable()
        {
            return self.abandon(outcome, error, mode);
        }
        let mut working_point = None;
        for (index, run) in self.runs.iter().enumerate() {
            let setting = Setting {
                name: &self.name,
                file: Path::new(&self.source.name),
                memory,
                files: &self.files,
                readers: &self.registry.readers,
                terminal: &terminal,
                mode,
                case: &run.case,
                description: &run.description,
                is_last: index + 1 == self.runs.len(),
                has_outside_stages: run.steps.iter().any(|step| step.scope == Scope::Outside),
            };
            let mut cx = Context::new(setting, &run.suffix);
            cx.working_point = working_point.take();
            let result = match self.steps(run, &mut cx, mode) {
                Ok(()) => self.conclude(run, &mut cx, mode, &mut outcome),
                Err(error) => {
                    // Bad input in the first run leaves the output folder as it was.
                    if error.exit_code() == 1 || !outcome.runs().is_empty() {
                        outcome.summary["failed"] = std::mem::take(&mut cx.record).into();
                    }
                    Err(error)
                }
            };
            if let Err(error) = result {
                return self.abandon(outcome, error, mode);
            }
            working_point = cx.working_point;
            terminal.finish_run();
        }
        outcome
    }

    fn steps<'a>(&'a self, run: &'a Run, cx: &mut Context<'a>, mode: Mode) -> Result<()> {
        let mut seconds = serde_json::Map::new();
        let (mut checked, script) = (0, Script::of(run));
        cx.sharing.is_planned = script.is_some();
        self.warnings.iter().for_each(|warning| cx.warn(warning));
        for (index, step) in run.steps.iter().enumerate() {
            // Everything up to the next set-up stage is checked before any of it starts.
            while checked <= index
                || !step.is_setup && run.steps.get(checked).is_some_and(|next| !next.is_setup)
            {
                let _guard = cx.enter(&run.steps[checked].section, false);
                run.steps[checked].stage.check(cx).map_err(|error| self.blame(error, run, checked))?;
                checked += 1;
            }
            if mode == Mode::Check && step.is_setup && step.needs_solving {
                cx.warn(format!("the check ends at `{}`, which needs a solution", step.section));
                break;
            }
            if mode == Mode::Run || step.is_setup {
                let start = Instant::now();
                let _guard = cx.enter(&step.section, step.is_setup && !step.needs_solving);
                cx.sharing.licence = script.as_ref().and_then(|script| script.licence(index, cx));
                let result = step
                    .stage
                    .run(cx)
                    .and_then(|()| script.iter().try_for_each(|script| script.after(index, cx)));
                result.map_err(|error| self.blame(error, run, index))?;
                seconds.insert(step.section.clone(), start.elapsed().as_secs_f64().into());
            }
        }
        cx.record_in("seconds", seconds);
        cx.record.entry("warnings").or_insert_with(|| json!([]));
        Ok(())
    }

    /// Adds a finished run to the summary, and lets the stages see the sweep so far.
    fn conclude<'a>(
        &self,
        run: &'a Run,
        cx: &mut Context<'a>,
        mode: Mode,
        outcome: &mut Outcome,
    ) -> Result<()> {
        let number = outcome.runs().len();
        if let Json::Array(runs) = &mut outcome.summary["runs"] {
            runs.push(cx.record.clone().into());
            rates::observe(runs, &self.swept);
        }
        let mut result = Ok(());
        if mode == Mode::Run {
            self.save(&outcome.summary)?;
            cx.suffix = "";
            result = run.steps.iter().enumerate().try_for_each(|(index, step)| {
                let _guard = cx.enter(&step.section, false);
                step.stage.after_run(cx, &outcome.summary).map_err(|error| self.blame(error, run, index))
            });
            for (section, values) in &cx.record {
                outcome.summary["runs"][number][section] = values.clone();
            }
        }
        outcome.shown.push(std::mem::take(&mut cx.shown));
        result?;
        Team::of_process().set_followed(false);
        outcome.summary["complete"] = cx.is_last_run().into();
        if mode == Mode::Run { self.save(&outcome.summary) } else { Ok(()) }
    }

    fn abandon(&self, mut outcome: Outcome, mut error: Error, mode: Mode) -> Outcome {
        if mode == Mode::Run && (outcome.summary.get("failed").is_some() || !outcome.runs().is_empty()) {
            outcome.summary["failed"]["error"] = error.to_string().into();
            if let Err(unsaved) = self.save(&outcome.summary) {
                error = error.help(unsaved);
            }
        }
        outcome.error = Some(error);
        outcome
    }

    fn save(&self, summary: &Json) -> Result<()> {
        files::write_atomically(&self.files.output_path(Path::new(SUMMARY), "")?, |file| {
            serde_json::to_writer_pretty(&mut *file, summary)?;
            writeln!(file)
        })
    }
}
