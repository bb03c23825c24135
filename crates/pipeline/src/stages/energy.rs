//! The `energy` stage.

use std::path::PathBuf;

use pdwg_core::Solution;
use pdwg_host::text::short;
use pdwg_mesh::{CellId, Group, Mesh};
use pdwg_post::{Entry, ErrorBars, Table};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, json};

use super::bars::{self, Source};
use super::facets::{self, Shape};
use crate::format::significant;
use crate::{Context, Error, Plan, Result, Slot, Stage};

/// Gives the energy ½∫ εu·u, in total with an error bar, and by region with each region's volume and mean field.
///
/// In a material that saturates, the energy is ∫∫ u·d(εu). There and in a magnet, the co-energy ∫∫ (εu + P)·du differs
/// from it, and is given too.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Energy {
    /// The regions to list. Without it, all of them.
    regions: Option<Vec<String>>,
    /// A CSV file with a row for each region, after one for the whole domain.
    file: Option<PathBuf>,
    /// Where the error bar of the total comes from.
    bar: Source,
}

impl Stage for Energy {
    const NAME: &str = "energy";
    const INPUTS: &[Slot] = &[Slot::of::<Solution>()];

    fn validate(&self, plan: &mut Plan) -> Result<()> {
        self.file.iter().try_for_each(|file| plan.writes(file)).map_err(|error| error.at(["file"]))
    }

    fn check(&self, cx: &mut Context) -> Result<()> {
        self.regions(&*cx.get::<Mesh>()?).map(drop)
    }

    fn run(&self, cx: &mut Context) -> Result<()> {
        let solution = cx.get::<Solution>()?;
        let (system, u) = (solution.system(), solution.u());
        let mesh = system.mesh();
        let cells: Vec<_> = mesh.cells().collect();
        let (by_cell, coenergies): (Vec<_>, Vec<_>) =
            solution.energies().iter().map(|cell| (cell.energy, cell.coenergy)).unzip();
        let differs = !system.problem().has_plain_materials();
        let coenergy = |cells: &[CellId]| mesh.sum_over(cells, |cell| coenergies[cell.index()]);

        let columns = ["region", "energy", "volume", "mean_x", "mean_y", "mean_z"];
        let mut table = Table::new("energy", columns.into_iter().chain(differs.then_some("coenergy")));
        let mut measure = |name: &str, cells: &[CellId]| {
            let energy = mesh.sum_over(cells, |cell| by_cell[cell.index()]);
            let volume = mesh.sum_over(cells, |cell| mesh.cell_volume(cell));
            let mean = mesh.sum_over(cells, |cell| mesh.cell_volume(cell) * u.mean(cell)) / volume;
            let numbers = [energy, volume, mean.x, mean.y, mean.z].into_iter();
            let numbers = numbers.chain(differs.then(|| coenergy(cells))).map(Entry::Number);
            table.push([Entry::Text(name.into())].into_iter().chain(numbers));
            (energy, volume, mean)
        };
        let (inner, beyond) = cells.split_at(mesh.inner_count());
        let (within, _, mean) = measure("(all)", inner);
        let beyond = mesh.is_open().then(|| mesh.sum_over(beyond, |cell| by_cell[cell.index()]));
        let total = within + beyond.unwrap_or(0.0);
        let shape = Shape::of(mesh, facets::relative_error(&solution));
        let bars = self
            .bar
            .bars(system, cx, &|effort| ErrorBars::of_energy(&solution, effort))?
            .widened(shape.in_bar());
        cx.show(format!("total {}", bars::with_bar(total, bars.matrix[0][0].error())));
        cx.record(json!({"total": total}));
        bars::tell("energy", &bars, shape, |matrix| matrix[0][0].clone(), cx);
        let digits = bars::digits(bars.relative);
        if differs {
            cx.show(format!("co-energy {}", significant(coenergy(&cells), digits)));
            cx.record(json!({"coenergy": coenergy(&cells)}));
        }
        let mut regions = Map::new();
        for region in self.regions(mesh)? {
            let (energy, volume, mean) = measure(region.name(), region.members());
            let share = if total > 0.0 {
                format!(" ({}%)", significant(100.0 * energy / total, digits.min(3)))
            } else {
                String::new()
            };
            cx.show(format!("{}: {}{share}", short(region.name()), significant(energy, digits)));
            let mut entry = json!({"energy": energy, "volume": volume, "mean": mean.as_slice()});
            if differs {
                entry["coenergy"] = coenergy(region.members()).into();
            }
            regions.insert(region.name().into(), entry);
        }
        if let Some(beyond) = beyond {
            cx.show(format!("beyond the open wall: {}", significant(beyond, digits)));
            cx.record(json!({"beyond": beyond}));
            table.push(
                [Entry::Text("(beyond)".into()), Entry::Number(beyond)]
                    .into_iter()
                    .chain((0..4).map(|_| Entry::Empty))
                    .chain(differs.then_some(Entry::Number(beyond))),
            );
        }
        cx.record(json!({"mean": mean.as_slice(), "regions": regions}));
        self.file.iter().try_for_each(|file| cx.write_by(file, |path| table.write_csv(path)))
    }
}

impl Energy {
    fn regions<'a>(&self, mesh: &'a Mesh) -> Result<Vec<&'a Group<CellId>>> {
        let Some(names) = &self.regions else { return Ok(mesh.regions().iter().collect()) };
        let find = |(index, name): (usize, &String)| {
            region(mesh, name).map_err(|error| error.at([index]).at(["regions"]))
        };
        names.iter().enumerate().map(find).collect()
    }
}

pub(super) fn region<'a>(mesh: &'a Mesh, name: &str) -> Result<&'a Group<CellId>> {
    mesh.region(name).ok_or_else(|| Error::unknown("region", name, mesh.regions().iter().map(Group::name)))
}
