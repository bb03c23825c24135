//! Where a VTK grid of the mesh goes: into one file, or under MPI into a `.pvtu` with a piece for each rank.

use std::path::{Path, PathBuf};

use pdwg_core::{Partition, Team};
use pdwg_mesh::Mesh;
use pdwg_post::Grid;

use crate::{Context, Error, Plan, Result};

/// The pieces of a whole mesh are all open at once, and some systems allow a process only 256 files.
const MOST_PIECES: usize = 128;

/// The name that the user gave.
#[derive(Clone, Copy)]
pub(super) struct GridFile<'a>(pub &'a Path);

impl GridFile<'_> {
    pub fn ends_in(self, extension: &str) -> bool {
        self.0.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
    }

    /// The `.pvtu`, if there is to be one.
    fn index(self) -> Option<PathBuf> {
        let is_split = self.ends_in("vtu") && Team::of_process().is_shared();
        if is_split {
            Some(self.0.with_extension("pvtu"))
        } else {
            self.ends_in("pvtu").then(|| self.0.into())
        }
    }

    pub fn validate(self, plan: &mut Plan) -> Result<()> {
        plan.needs_whole_mesh |= self.index().is_none();
        plan.writes(self.0)?;
        self.index().filter(|index| index != self.0).map_or(Ok(()), |index| plan.writes(index))
    }

    /// Writes a grid of a mesh or of this rank's part, and returns the name of the main file.
    pub fn write(self, grid: &Grid, mesh: &Mesh, cx: &mut Context) -> Result<String> {
        if !cx.leads() {
            return grid.write_parts(self.0, &[], mesh.team()).map(|()| String::new()).map_err(Error::input);
        }
        // Another program or an outside stage may look for the file by its given name.
        let is_whole = !self.ends_in("pvtu") && (self.index().is_none() || cx.has_outside_stages());
        let whole = is_whole.then(|| cx.output_path(self.0)).transpose()?;
        let index = self.index().map(|index| cx.output_path(index)).transpose()?;
        if let Some(index) = &index {
            let count =
                if mesh.is_part() { mesh.team().size() } else { Team::of_process().size().min(MOST_PIECES) };
            let pieces = (0..count).map(|number| piece(index, number, cx)).collect::<Result<Vec<_>>>()?;
            match mesh.is_part() {
                true => grid.write_parts(index, &pieces, mesh.team()),
                false => grid.write_pieces(index, &pieces, &Partition::new(mesh, count).owners),
            }
            .map_err(Error::input)?;
        }
        whole.iter().try_for_each(|path| grid.write(path)).map_err(Error::input)?;
        Ok(whole.or(index).unwrap_or_default().file_name().unwrap_or_default().to_string_lossy().into_owned())
    }
}

fn piece(index: &Path, number: usize, cx: &Context) -> Result<PathBuf> {
    let mut name = index.file_stem().unwrap_or_default().to_owned();
    name.push(format!("_{number}.vtu"));
    cx.checked_output(index.with_file_name(name))
}
