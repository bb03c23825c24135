//! What a stage can see and do while it runs.

use std::any::Any;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pdwg_core::{Parcel, Team, WarmStart};
use pdwg_host::MemoryGuard;
use pdwg_host::text::brief;
use pdwg_mesh::{DataArray, Mesh};
use pdwg_mesh_io::{ReadOptions, Readers};
use pdwg_post::WriteError;
use serde::Serialize;
use serde_json::{Map, Value as Json};

use crate::definition::sweep::Case;
use crate::interface::sharing::Sharing;
use crate::system::files::Files;
use crate::system::terminal::Terminal;
use crate::system::{files, memory};
use crate::{Artifact, Error, Parameters, Result, Slot};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Mode {
    Run,
    Check,
}

/// What the runner fixes for the length of one run.
pub(crate) struct Setting<'a> {
    /// The pipeline's name.
    pub name: &'a str,
    /// The pipeline's file, or the mesh that is being inspected.
    pub file: &'a Path,
    pub files: &'a Files,
    pub readers: &'a Readers,
    pub terminal: &'a Terminal,
    pub memory: memory::Allowance,
    pub mode: Mode,
    pub case: &'a Case,
    /// The run's swept values, in words.
    pub description: &'a str,
    pub is_last: bool,
    /// Whether the run has a stage or a program that is not pdwg's own.
    pub has_outside_stages: bool,
}

/// The state of one run: the artifacts made so far, the summary, and the output folder.
pub struct Context<'a> {
    setting: Setting<'a>,
    /// The running stage's key in the summary.
    pub(crate) section: &'a str,
    /// What tells this run's files from those of the sweep's other runs.
    pub(crate) suffix: &'a str,
    artifacts: Vec<(Slot, Arc<dyn Any + Send + Sync>)>,
    /// How many of the artifacts were there before the running stage.
    inherited: usize,
    cell_arrays: Vec<DataArray>,
    /// Where Newton's method ended in the last run of the sweep.
    pub(crate) working_point: Option<WarmStart>,
    pub(crate) sharing: Sharing,
    pub(crate) record: Map<String, Json>,
    /// Lines for the terminal, each with its section.
    pub(crate) shown: Vec<(String, String)>,
}

impl<'a> Context<'a> {
    pub(crate) fn new(setting: Setting<'a>, suffix: &'a str) -> Self {
        Self {
            section: "",
            suffix,
            artifacts: Vec::new(),
            inherited: 0,
            cell_arrays: Vec::new(),
            working_point: None,
            sharing: Sharing::default(),
            record: Map::from_iter([("parameters".to_owned(), setting.case.labels.clone().into())]),
            shown: Vec::new(),
            setting,
        }
    }

    /// Starts a stage, which is blamed for a lack of memory while the guard lives.
    pub(crate) fn enter(&mut self, section: &'a str, only_sets_up: bool) -> MemoryGuard {
        self.begin(section);
        let Setting { file, memory, .. } = self.setting;
        let work = format!("{}: the stage `{section}`", file.display());
        if only_sets_up { memory.enforce(&work) } else { memory.watch(&work) }
    }

    /// The same without a guard.
    pub(crate) fn begin(&mut self, section: &'a str) {
        (self.section, self.inherited) = (section, self.artifacts.len());
        self.setting.terminal.stage(section);
    }

    /// Whether this is the first rank, which alone has the files, the summary and the terminal.
    pub(crate) fn leads(&self) -> bool {
        Team::of_process().leads()
    }

    /// On a part, what the running stage [said](crate::Stage::brief) of the whole mesh.
    pub(crate) fn briefing(&self) -> Option<Parcel> {
        self.sharing.briefings.get(self.section).cloned()
    }

    /// Drops the artifacts that are chosen, and no others.
    pub(crate) fn forget(&mut self, is_chosen: impl Fn(Slot) -> bool) {
        self.inherited -=
            self.artifacts[..self.inherited].iter().filter(|(slot, _)| is_chosen(*slot)).count();
        self.artifacts.retain(|(slot, _)| !is_chosen(*slot));
    }

    /// The pipeline's name: that of its file, without the extension.
    pub fn name(&self) -> &str {
        self.setting.name
    }

    /// The parameters of this run.
    pub fn parameters(&self) -> &Parameters {
        &self.setting.case.parameters
    }

    /// Whether no run of the sweep follows this one.
    pub fn is_last_run(&self) -> bool {
        self.setting.is_last
    }

    /// Whether this is `pdwg check`, which solves nothing and should write nothing.
    pub fn is_dry_run(&self) -> bool {
        self.setting.mode == Mode::Check
    }

    /// The `T` that an earlier stage made.
    pub fn get<T: Artifact>(&self) -> Result<Arc<T>> {
        self.find().ok_or_else(|| Slot::of::<T>().missing())
    }

    /// The `T` that an earlier stage made, if one did.
    pub fn find<T: Artifact>(&self) -> Option<Arc<T>> {
        self.artifacts.iter().find_map(|(_, artifact)| Arc::clone(artifact).downcast().ok())
    }

    /// Hands a `T` to later stages. If it replaces one, what was made from that one is dropped.
    pub fn put<T: Artifact>(&mut self, artifact: impl Into<Arc<T>>) {
        let slot = Slot::of::<T>();
        self.forget_since::<T>();
        if slot == Slot::of::<Mesh>() {
            self.cell_arrays.clear();
        }
        self.artifacts.push((slot, artifact.into()));
    }

    /// Drops the `T`, and what earlier stages made after it.
    pub(crate) fn forget_since<T: Artifact>(&mut self) {
        match self.artifacts.iter().position(|(held, _)| *held == Slot::of::<T>()) {
            Some(index) if index < self.inherited => {
                self.artifacts.drain(index..self.inherited);
                self.inherited = index;
            }
            Some(index) => drop(self.artifacts.remove(index)),
            None => {}
        }
    }

    /// Puts a better `T` in the place of the one there is, and keeps what was made from that.
    pub(crate) fn improve<T: Artifact>(&mut self, artifact: impl Into<Arc<T>>) {
        if let Some((_, held)) = self.artifacts.iter_mut().find(|(slot, _)| *slot == Slot::of::<T>()) {
            *held = artifact.into();
        }
    }

    /// Offers values on the cells of the current mesh to later exports, in place of any of that name.
    pub fn add_cell_array(&mut self, array: DataArray) {
        self.cell_arrays.retain(|held| held.name() != array.name());
        self.cell_arrays.push(array);
    }

    /// The arrays that stages have added to the current mesh.
    pub fn cell_arrays(&self) -> &[DataArray] {
        &self.cell_arrays
    }

    /// Adds the fields of `values`, a struct or a `json!({…})`, to this stage's section of the summary.
    pub fn record(&mut self, values: impl Serialize) {
        self.record_in(self.section, values);
    }

    /// Adds the fields of `values` to the summary's `section`.
    pub fn record_in(&mut self, section: &str, values: impl Serialize) {
        let values = serde_json::to_value(values).unwrap_or_else(|cause| cause.to_string().into());
        match (self.record.entry(section).or_insert(Json::Null), values) {
            (Json::Object(held), Json::Object(values)) => held.extend(values),
            (held, values) => *held = values,
        }
    }

    /// This run's part of the summary so far.
    pub fn recorded(&self) -> &Map<String, Json> {
        &self.record
    }

    /// Adds text to the results on the terminal. A stage that shows nothing has its section shown.
    pub fn show(&mut self, text: impl Into<String>) {
        self.shown.push((self.section.to_owned(), text.into()));
    }

    /// Prints a warning on stderr, and adds it to the run's `warnings` in the summary.
    pub fn warn(&mut self, message: impl Into<String>) {
        let message = brief(&message.into());
        if self.list("warnings", &message) {
            self.setting.terminal.warn(&message, self.setting.description);
        }
    }

    /// Says what the stage is doing, on the progress line of a terminal.
    pub fn progress(&self, message: impl Into<String>) {
        self.setting.terminal.detail(message.into());
    }

    /// [`Context::progress`] as a function that a solver or another thread can keep.
    pub fn progress_handle(&self) -> impl Fn(String) + Send + Sync + use<> {
        self.setting.terminal.detail_handle()
    }

    /// The path of an input `file`, which the pipeline gives relative to its own folder.
    pub fn input_path(&self, file: impl AsRef<Path>) -> PathBuf {
        self.setting.files.input_path(file.as_ref())
    }

    /// Reads a mesh with the registry's readers, and keeps outputs from overwriting its files. A `.geo`
    /// script gets the run's parameters.
    pub fn read_mesh(&self, path: impl AsRef<Path>, mut options: ReadOptions) -> Result<Mesh> {
        let parameters = self.parameters();
        for (name, value) in parameters.values() {
            let number =
                parameters.numbers().find(|(known, _)| known == name).map(|(_, number)| number.to_string());
            options
                .parameters
                .extend(number.or(value.as_str().map(str::to_owned)).map(|text| (name.clone(), text)));
        }
        let _guard = self.setting.memory.enforce(&format!("{}: reading this mesh", path.as_ref().display()));
        let loaded = self.setting.readers.read(path, &options).map_err(Error::input)?;
        loaded.files.iter().for_each(|file| self.setting.files.protect(file));
        Ok(loaded.mesh)
    }

    /// Fails if `work`, which takes `bytes` at its peak, cannot fit in this process's memory.
    pub fn require_memory(&self, bytes: f64, work: &str) -> Result<()> {
        memory::require(bytes, work)
    }

    /// The output folder, which is made if need be.
    pub fn output_folder(&self) -> Result<&'a Path> {
        let folder = &self.setting.files.out;
        std::fs::create_dir_all(folder).map_err(|cause| files::cannot_write(folder, cause))?;
        Ok(folder)
    }

    /// Writes `file` in the output folder, whole or not at all, and returns its path.
    ///
    /// In a sweep the name gets a suffix for the run. A path that is an input is refused.
    pub fn write(
        &mut self,
        file: impl AsRef<Path>,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<PathBuf> {
        let path = self.output_path(file)?;
        files::write_atomically(&path, write)?;
        Ok(path)
    }

    /// The path that [`Context::write`] would use, for code that writes the file itself. Its folder
    /// is made, and it is listed among the run's `files` in the summary.
    pub fn output_path(&mut self, file: impl AsRef<Path>) -> Result<PathBuf> {
        let path = self.setting.files.output_path(file.as_ref(), self.suffix)?;
        files::make_parent(&path)?;
        self.list("files", &path.strip_prefix(&self.setting.files.out).unwrap_or(&path).to_string_lossy());
        Ok(path)
    }

    /// Has `write` fill the output `file`, given its path. Only the first rank does.
    pub(crate) fn write_by(
        &mut self,
        file: impl AsRef<Path>,
        write: impl FnOnce(&Path) -> std::result::Result<(), WriteError>,
    ) -> Result<()> {
        if self.leads() { write(&self.output_path(file)?).map_err(Error::input) } else { Ok(()) }
    }

    /// The full path of a file that is not listed, if an output may go there.
    pub(crate) fn checked_output(&self, path: PathBuf) -> Result<PathBuf> {
        self.setting.files.checked(path)
    }

    pub(crate) fn has_outside_stages(&self) -> bool {
        self.setting.has_outside_stages
    }

    /// Adds `item` to a list in the summary, and says whether it is new there.
    fn list(&mut self, name: &str, item: &str) -> bool {
        match self.record.entry(name).or_insert_with(|| Json::Array(Vec::new())) {
            Json::Array(items) if !items.iter().any(|held| held == item) => {
                items.push(item.into());
                true
            }
            _ => false,
        }
    }
}
