//! A pipeline file, validated for every run of its sweep.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::{Path, PathBuf};

use pdwg_core::Method;

use crate::definition::document::{Document, Written};
use crate::definition::sweep::{self, Case, Sweep};
use crate::interface::sharing::Scope;
use crate::interface::stage::AnyStage;
use crate::system::files::{Files, SUMMARY};
use crate::yaml::{Node, Source};
use crate::{Error, Plan, Registry, Result, Slot};

/// What the command line may change in a pipeline.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Overrides {
    /// A mesh file to use in place of the pipeline's own mesh.
    pub mesh: Option<PathBuf>,
    /// Values, as YAML, for parameters or for options named `stage.option`.
    pub set: Vec<(String, String)>,
    /// The output folder, in place of `out/<pipeline name>`.
    pub out: Option<PathBuf>,
}

/// A pipeline whose stages, options, formulas and file names are all valid.
pub struct Pipeline<'a> {
    pub(crate) registry: &'a Registry,
    pub(crate) name: String,
    pub(crate) source: Source,
    pub(crate) files: Files,
    /// The parameters that vary from run to run.
    pub(crate) swept: Vec<String>,
    pub(crate) warnings: Vec<String>,
    pub(crate) runs: Vec<Run>,
}

pub(crate) struct Run {
    pub case: Case,
    /// `h = 0.25`, or empty if there is no sweep.
    pub description: String,
    /// `-h0.25`, or empty if there is no sweep.
    pub suffix: String,
    pub steps: Vec<Step>,
}

/// A stage with the options that it has in one run.
pub(crate) struct Step {
    pub name: &'static str,
    /// The name, numbered if the stage is repeated.
    pub section: String,
    pub stage: Box<dyn AnyStage>,
    pub scope: Scope,
    /// Those of the solvers that it sets up.
    pub methods: Vec<Method>,
    /// Whether it only sets the problem up. If so it runs under `pdwg check` too, where it can.
    pub is_setup: bool,
    /// Whether it takes a solve to run it, as it does to refine a mesh where the error is large.
    pub needs_solving: bool,
    pub options: Node,
    span: Option<Range<usize>>,
    writes: Vec<PathBuf>,
}

impl<'a> Pipeline<'a> {
    /// Reads and validates the pipeline in `file`. No mesh is read, and nothing is written.
    pub fn load(file: &Path, registry: &'a Registry, overrides: &Overrides) -> Result<Self> {
        Self::new(Source::read(file)?, file, registry, overrides)
    }

    pub(crate) fn new(
        source: Source,
        file: &Path,
        registry: &'a Registry,
        overrides: &Overrides,
    ) -> Result<Self> {
        let mut document = Document::new(&source)?;
        for (name, value) in &overrides.set {
            document.set(name, value).map_err(|error| error.prefixed(format!("--set {name}")))?;
        }
        if let Some(mesh) = &overrides.mesh {
            document.swap_mesh(mesh)?;
        }
        let Sweep { swept, cases } =
            Sweep::new(&document.root).map_err(|error| source.locate(error, &document.root, "", None))?;

        // Where a swept parameter sized the mesh that `--mesh` replaces, the runs are all the same.
        let is_idle = |name: &&String| {
            let users = document.stages.iter().map(|stage| &stage.options);
            let others = ["parameters", "sweep"].into_iter().filter_map(|key| document.root.child(key));
            !users.chain(others).any(|node| sweep::mentions(node, name))
        };
        let is_swapped =
            overrides.mesh.as_ref().is_some_and(|mesh| mesh.extension().is_none_or(|e| e != "geo"));
        let idle = swept.iter().filter(is_idle).filter(|_| is_swapped);
        let advice = "`--set` can pin it to one value, and a `refine` stage can refine the mesh";
        let warnings =
            idle.map(|name| format!("with --mesh, sweeping `{name}` changes nothing; {advice}")).collect();

        let name = file.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let out = overrides.out.clone().unwrap_or_else(|| Path::new("out").join(&name));
        let files = Files::new(file.parent().unwrap_or(Path::new("")), out);
        files.protect(file);
        let mut pipeline = Self { registry, name, source, files, swept, warnings, runs: Vec::new() };
        for (suffix, case) in suffixes(&cases, &pipeline.swept).into_iter().zip(cases) {
            let description = sweep::describe(&case.labels, &pipeline.swept);
            let mut run = Run { case, description, suffix, steps: Vec::new() };
            pipeline.plan(&mut run, &document.stages).map_err(|error| run.name_in(error))?;
            pipeline.runs.push(run);
        }
        pipeline.check_outputs()?;
        Ok(pipeline)
    }

    /// Reads each stage's options, and checks that it finds what it needs.
    fn plan(&mut self, run: &mut Run, stages: &[Written]) -> Result<()> {
        let parameters = &run.case.parameters;
        let mut available: Vec<Slot> = Vec::new();
        let mut written = vec![PathBuf::from(SUMMARY)];
        for Written { name, span, options } in stages {
            let locate =
                |error, options: &Node, title| self.source.locate(error, options, title, span.clone());
            let registered = self.registry.find(name).map_err(|error| locate(error, options, ""))?;
            let options = parameters.substitute(options).map_err(|error| locate(error, options, name))?;
            let stage =
                (registered.read)(&options, parameters).map_err(|error| locate(error, &options, name))?;

            let mut plan = Plan {
                parameters,
                available: &available,
                files: &self.files,
                earlier_writes: &written,
                needs_solving: false,
                needs_whole_mesh: false,
                methods: Vec::new(),
                outputs: Vec::new(),
                writes: Vec::new(),
            };
            stage.validate(&mut plan).map_err(|error| locate(error, &options, name))?;
            let Plan { needs_solving, needs_whole_mesh, methods, outputs, writes, .. } = plan;
            if let Some(replaced) = available.iter().position(|slot| outputs.contains(slot)) {
                available.truncate(replaced);
            }
            available.extend(&outputs);
            written.extend_from_slice(&writes);

            let section = match run.steps.iter().filter(|step| step.name == name).count() {
                0 => name.clone(),
                earlier => format!("{name}_{}", earlier + 1),
            };
            let is_setup = !outputs.is_empty() && outputs.iter().all(|slot| slot.setup);
            let (name, span) = (registered.name, span.clone());
            let scope = if needs_whole_mesh { Scope::Whole } else { registered.scope };
            run.steps.push(Step {
                name,
                section,
                stage,
                scope,
                methods,
                is_setup,
                needs_solving,
                options,
                span,
                writes,
            });
        }
        for file in written {
            *self.files.declared.entry(file).or_default() += 1;
        }
        Ok(())
    }

    /// Refuses outputs that would replace an input of any run.
    fn check_outputs(&self) -> Result<()> {
        self.files.output_path(Path::new(SUMMARY), "")?;
        for run in &self.runs {
            for (index, step) in run.steps.iter().enumerate() {
                for file in &step.writes {
                    let checked = self.files.output_path(file, &run.suffix);
                    checked.map_err(|error| self.blame(error.at(step.key_of(file)), run, index))?;
                }
            }
        }
        Ok(())
    }

    /// Makes the error of a run's step point into the pipeline file.
    pub(crate) fn blame(&self, error: Error, run: &Run, index: usize) -> Error {
        let named = error.place().stage.as_deref();
        let earlier = run.steps[..=index].iter().rfind(|step| Some(step.name) == named);
        let step = earlier.unwrap_or(&run.steps[index]);
        run.name_in(self.source.locate(error, &step.options, step.name, step.span.clone()))
    }
}

impl Run {
    fn name_in(&self, error: Error) -> Error {
        if self.description.is_empty() {
            error
        } else {
            error.help(format!("in the run with {}", self.description))
        }
    }
}

impl Step {
    fn key_of(&self, file: &Path) -> Option<&str> {
        let mut entries = self.options.entries().iter();
        entries.find(|entry| entry.node.text().map(Path::new) == Some(file)).map(|entry| entry.key.as_str())
    }
}

/// File name suffixes that spell out the swept values, or number the runs where those are long or
/// not distinct.
fn suffixes(cases: &[Case], swept: &[String]) -> Vec<String> {
    let spell = |case: &Case| -> String {
        let part = |name: &String| match case.labels.get(name) {
            Some(value) if value.is_number() => format!("-{name}{}", sweep::label(value)),
            Some(value) => format!("-{}", sweep::label(value)),
            None => String::new(),
        };
        swept.iter().map(part).collect()
    };
    let spelled: Vec<String> = cases.iter().map(spell).collect();
    let is_tidy =
        |text: &String| text.len() <= 48 && text.chars().all(|c| c.is_alphanumeric() || "-_.".contains(c));
    let distinct: BTreeSet<String> = spelled.iter().map(|text| text.to_lowercase()).collect();
    if distinct.len() == cases.len() && spelled.iter().all(is_tidy) {
        return spelled;
    }
    (1..=cases.len()).map(|number| format!("-run{number}")).collect()
}
