//! `pdwg-pipeline` as released.

use std::any::Any;
use std::fmt::{Debug, Display};
use std::io::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pdwg_mesh::{DataArray, Mesh, Vec3};
use pdwg_pipeline::{
    Artifact, Context, Error, Exact, Outcome, Overrides, Parameters, Pipeline, Plan, Registry, Result, Slot,
    Stage,
};
use pdwg_topology::Topology;

mod artifact {
    use super::*;

    fn name<This: Artifact>() -> &'static str {
        This::NAME
    }
    fn made_by<This: Artifact>() -> &'static str {
        This::MADE_BY
    }
    fn setup<This: Artifact>() -> bool {
        This::SETUP
    }
    // An outside type needs these items and no more.
    struct Outside<T>(T);
    impl<T> Artifact for Outside<T>
    where
        Self: Any + Send + Sync,
    {
        const NAME: &'static str = "";
        const MADE_BY: &'static str = "";
    }
    fn for_mesh(it: Mesh) -> impl Artifact {
        it
    }
    fn for_topology(it: Topology) -> impl Artifact {
        it
    }
    fn for_problem(it: pdwg_core::Problem) -> impl Artifact {
        it
    }
    fn for_exact(it: Exact) -> impl Artifact {
        it
    }
    fn for_system(it: pdwg_core::System) -> impl Artifact {
        it
    }
    fn for_solver(it: pdwg_core::Solver) -> impl Artifact {
        it
    }
    fn for_solution(it: pdwg_core::Solution) -> impl Artifact {
        it
    }
}

mod exact {
    use super::*;

    const _: fn(pdwg_core::Field<Vec3>) -> Exact = Exact;
    fn traits(it: Exact) -> impl Send + Sync + Clone + Artifact {
        it
    }
}

mod slot {
    use super::*;

    const fn of<T: Artifact>() -> Slot {
        Slot::of::<T>()
    }
    fn traits(it: Slot) -> impl Send + Sync + Clone + Copy + Debug + PartialEq + Eq {
        it
    }
}

mod context {
    use super::*;

    fn name<'s, 'a>(it: &'s Context<'a>) -> &'s str {
        <Context<'a>>::name(it)
    }
    fn parameters<'s, 'a>(it: &'s Context<'a>) -> &'s Parameters {
        <Context<'a>>::parameters(it)
    }
    fn is_last_run<'a>(it: &Context<'a>) -> bool {
        <Context<'a>>::is_last_run(it)
    }
    fn is_dry_run<'a>(it: &Context<'a>) -> bool {
        <Context<'a>>::is_dry_run(it)
    }
    fn get<'a, T: Artifact>(it: &Context<'a>) -> Result<Arc<T>> {
        <Context<'a>>::get::<T>(it)
    }
    fn find<'a, T: Artifact>(it: &Context<'a>) -> Option<Arc<T>> {
        <Context<'a>>::find::<T>(it)
    }
    fn put<'a, T: Artifact>(it: &mut Context<'a>, artifact: impl Into<Arc<T>>) {
        <Context<'a>>::put::<T>(it, artifact)
    }
    fn add_cell_array<'a>(it: &mut Context<'a>, array: DataArray) {
        <Context<'a>>::add_cell_array(it, array)
    }
    fn cell_arrays<'s, 'a>(it: &'s Context<'a>) -> &'s [DataArray] {
        <Context<'a>>::cell_arrays(it)
    }
    fn record<'a>(it: &mut Context<'a>, values: impl serde::Serialize) {
        <Context<'a>>::record(it, values)
    }
    fn record_in<'a>(it: &mut Context<'a>, section: &str, values: impl serde::Serialize) {
        <Context<'a>>::record_in(it, section, values)
    }
    fn recorded<'s, 'a>(it: &'s Context<'a>) -> &'s serde_json::Map<String, serde_json::Value> {
        <Context<'a>>::recorded(it)
    }
    fn show<'a>(it: &mut Context<'a>, text: impl Into<String>) {
        <Context<'a>>::show(it, text)
    }
    fn warn<'a>(it: &mut Context<'a>, message: impl Into<String>) {
        <Context<'a>>::warn(it, message)
    }
    fn progress<'a>(it: &Context<'a>, message: impl Into<String>) {
        <Context<'a>>::progress(it, message)
    }
    fn progress_handle<'a>(it: &Context<'a>) -> impl Fn(String) + Send + Sync + use<> {
        <Context<'a>>::progress_handle(it)
    }
    fn input_path<'a>(it: &Context<'a>, file: impl AsRef<Path>) -> PathBuf {
        <Context<'a>>::input_path(it, file)
    }
    fn read_mesh<'a>(
        it: &Context<'a>,
        path: impl AsRef<Path>,
        options: pdwg_mesh_io::ReadOptions,
    ) -> Result<Mesh> {
        <Context<'a>>::read_mesh(it, path, options)
    }
    fn require_memory<'a>(it: &Context<'a>, bytes: f64, work: &str) -> Result<()> {
        <Context<'a>>::require_memory(it, bytes, work)
    }
    fn output_folder<'a>(it: &Context<'a>) -> Result<&'a Path> {
        <Context<'a>>::output_folder(it)
    }
    fn write<'a>(
        it: &mut Context<'a>,
        file: impl AsRef<Path>,
        write: impl FnOnce(&mut dyn Write) -> std::io::Result<()>,
    ) -> Result<PathBuf> {
        <Context<'a>>::write(it, file, write)
    }
    fn output_path<'a>(it: &mut Context<'a>, file: impl AsRef<Path>) -> Result<PathBuf> {
        <Context<'a>>::output_path(it, file)
    }
}

mod error {
    use super::*;

    fn input(message: impl Display) -> Error {
        Error::input(message)
    }
    fn failed(message: impl Display) -> Error {
        Error::failed(message)
    }
    fn unknown(what: &str, name: &str, choices: impl IntoIterator<Item = impl AsRef<str>>) -> Error {
        Error::unknown(what, name, choices)
    }
    fn help(it: Error, advice: impl Display) -> Error {
        Error::help(it, advice)
    }
    fn at(it: Error, keys: impl IntoIterator<Item = impl ToString>) -> Error {
        Error::at(it, keys)
    }
    fn within(it: Error, bytes: Range<usize>) -> Error {
        Error::within(it, bytes)
    }
    fn in_stage(it: Error, name: &str) -> Error {
        Error::in_stage(it, name)
    }
    fn exit_code(it: &Error) -> u8 {
        Error::exit_code(it)
    }
    fn traits(
        it: Error,
    ) -> impl Send
    + Sync
    + Debug
    + Display
    + std::error::Error
    + miette::Diagnostic
    + From<pdwg_core::Error>
    + serde::de::Error {
        it
    }
}

fn result<T, E>(alias: Result<T, E>) -> std::result::Result<T, E> {
    alias
}

mod outcome {
    use super::*;

    fn summary(it: &Outcome) -> &serde_json::Value {
        Outcome::summary(it)
    }
    fn runs(it: &Outcome) -> &[serde_json::Value] {
        Outcome::runs(it)
    }
    fn into_result(it: Outcome) -> Result<serde_json::Value> {
        Outcome::into_result(it)
    }
    fn traits(it: Outcome) -> impl Send + Sync + Debug + Display {
        it
    }
}

mod parameters {
    use super::*;

    fn values(it: &Parameters) -> &serde_json::Map<String, serde_json::Value> {
        Parameters::values(it)
    }
    fn numbers(it: &Parameters) -> impl Iterator<Item = (&str, f64)> {
        Parameters::numbers(it)
    }
    fn traits(it: Parameters) -> impl Send + Sync + Clone + Debug + Default {
        it
    }
}

mod overrides {
    use super::*;

    fn fields(it: Overrides) {
        let _: Option<PathBuf> = it.mesh;
        let _: Vec<(String, String)> = it.set;
        let _: Option<PathBuf> = it.out;
    }
    fn traits(it: Overrides) -> impl Send + Sync + Clone + Debug + Default {
        it
    }
}

mod pipeline {
    use super::*;

    fn load<'a>(file: &Path, registry: &'a Registry, overrides: &Overrides) -> Result<Pipeline<'a>> {
        <Pipeline<'a>>::load(file, registry, overrides)
    }
    fn inspect(mesh: &Path, registry: &Registry) -> Result<Outcome> {
        <Pipeline<'_>>::inspect(mesh, registry)
    }
    fn run(it: &Pipeline<'_>) -> Outcome {
        <Pipeline<'_>>::run(it)
    }
    fn check(it: &Pipeline<'_>) -> Outcome {
        <Pipeline<'_>>::check(it)
    }
    fn expanded(it: &Pipeline<'_>) -> String {
        <Pipeline<'_>>::expanded(it)
    }
}

mod plan {
    use super::*;

    fn parameters<'s>(it: &'s Plan<'_>) -> &'s Parameters {
        <Plan<'_>>::parameters(it)
    }
    fn has<T: Artifact>(it: &Plan<'_>) -> bool {
        <Plan<'_>>::has::<T>(it)
    }
    fn needs<T: Artifact>(it: &mut Plan<'_>) -> Result<()> {
        <Plan<'_>>::needs::<T>(it)
    }
    fn makes<T: Artifact>(it: &mut Plan<'_>) {
        <Plan<'_>>::makes::<T>(it)
    }
    fn input_path(it: &Plan<'_>, file: impl AsRef<Path>) -> PathBuf {
        <Plan<'_>>::input_path(it, file)
    }
    fn require_memory(it: &Plan<'_>, bytes: f64, work: &str) -> Result<()> {
        <Plan<'_>>::require_memory(it, bytes, work)
    }
    fn reads(it: &mut Plan<'_>, file: impl AsRef<Path>) -> Result<()> {
        <Plan<'_>>::reads(it, file)
    }
    fn writes(it: &mut Plan<'_>, file: impl AsRef<Path>) -> Result<()> {
        <Plan<'_>>::writes(it, file)
    }
}

mod registry {
    use super::*;

    fn describe(it: &Registry, stage: Option<&str>) -> Result<String> {
        Registry::describe(it, stage)
    }
    fn reference(it: &Registry) -> String {
        Registry::reference(it)
    }
    fn stage<S: Stage>(it: Registry) -> Registry {
        Registry::stage::<S>(it)
    }
    fn reader(it: Registry, reader: impl pdwg_mesh_io::Reader + 'static) -> Registry {
        Registry::reader(it, reader)
    }
    fn schema(it: &Registry) -> serde_json::Value {
        Registry::schema(it)
    }
    fn traits(it: Registry) -> impl Send + Sync + Default {
        it
    }
}

mod stage {
    use super::*;

    fn name<This: Stage>() -> &'static str {
        This::NAME
    }
    fn inputs<This: Stage>() -> &'static [Slot] {
        This::INPUTS
    }
    fn outputs<This: Stage>() -> &'static [Slot] {
        This::OUTPUTS
    }
    fn validate<This: Stage>(it: &This, plan: &mut Plan<'_>) -> Result<()> {
        <This as Stage>::validate(it, plan)
    }
    fn check<This: Stage>(it: &This, cx: &mut Context<'_>) -> Result<()> {
        <This as Stage>::check(it, cx)
    }
    fn run<This: Stage>(it: &This, cx: &mut Context<'_>) -> Result<()> {
        <This as Stage>::run(it, cx)
    }
    fn after_run<This: Stage>(it: &This, cx: &mut Context<'_>, summary: &serde_json::Value) -> Result<()> {
        <This as Stage>::after_run(it, cx, summary)
    }
    // An outside type needs these items and no more.
    struct Outside<T>(T);
    impl<T> Stage for Outside<T>
    where
        Self: serde::de::DeserializeOwned + serde::Serialize + schemars::JsonSchema + 'static,
    {
        const NAME: &'static str = "";
        fn run(&self, _: &mut Context<'_>) -> Result<()> {
            unreachable!()
        }
    }
}
