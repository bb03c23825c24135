//! What stages tell of coils and of saturating materials.

use pdwg_core::{Problem, Solution, System};
use pdwg_host::text::short;
use pdwg_mesh::{CellId, Place, Vec3};
use serde_json::{Map, json};

use super::bars::with_bar;
use crate::format::significant;
use crate::{Context, Error, Result};

const COILS: &str = "coils";
/// A winding whose density spreads by more than this gets a warning.
const UNEVEN: f64 = 0.15;

/// Whether εu + P is worth showing beside u, unasked.
pub(super) fn shows_flux_density(problem: &Problem) -> bool {
    !problem.has_plain_materials() || !problem.coils().is_empty()
}

/// |εu|/|u| over the ε of free space, in a problem with saturating materials.
pub(super) fn relative_epsilon(solution: &Solution) -> Option<impl Fn(CellId, Vec3) -> f64 + Sync> {
    let (system, problem) = (solution.system(), solution.system().problem());
    let mesh = system.mesh();
    let first = mesh
        .cells()
        .find_map(|cell| Some((mesh.cell_name(cell).into(), problem.curve_of(cell)?.free_space())));
    let free_space = mesh.team().least(first)?;
    Some(move |cell, point| {
        let linear =
            || problem.epsilon_field().values(&[pdwg_core::Sample::new(cell, point)])[0].trace() / 3.0;
        problem.curve_of(cell).map_or_else(linear, |curve| curve.epsilon(solution.u().at(cell, point).norm()))
            / free_space
    })
}

/// Records the currents that were found in the coils, in the summary's `coils`.
pub(super) fn describe_coils(system: &System, cx: &mut Context) {
    let mut section = Map::new();
    cx.shown.retain(|(section, _)| section != COILS);
    for (coil, current) in system.problem().coils().iter().zip(system.problem().currents()) {
        let (name, density) = (&coil.name, current.mean * coil.amperes.abs());
        let mut entry = json!({"current": coil.amperes, "density": density, "spread": current.spread});
        let mut line = format!("{}: mean density {}", short(name), significant(density, 4));
        let spread = significant(100.0 * current.spread, 2);
        if let Some([lower, upper]) = current.resistance {
            let (resistance, error) = (lower.midpoint(upper), (upper - lower).abs() / 2.0);
            (entry["resistance"], entry["resistance_error"]) = (resistance.into(), error.into());
            line += &format!(", resistance {}", with_bar(resistance, error));
        } else {
            line += &format!(", uniform to {spread}%");
            if current.spread > UNEVEN {
                cx.warn(format!(
                    "the density in the coil `{name}` varies by {spread}%. That is right if its section changes along it; \
                     otherwise mesh it more finely"
                ));
            }
        }
        section.insert(name.clone(), entry);
        cx.shown.push((COILS.to_owned(), line));
    }
    if !section.is_empty() {
        cx.record_in(COILS, section);
    }
}

/// Warns of each region in which the field has passed the end of its table.
pub(super) fn warn_beyond_tables(solution: &Solution, cx: &mut Context) {
    let (mesh, problem, u) = (solution.system().mesh(), solution.system().problem(), solution.u_h());
    let beyond = |cell: CellId| problem.curve_of(cell).filter(|curve| u.mean(cell).norm() > curve.end());
    let excess = |cell: CellId| {
        let (size, curve) = (u.mean(cell).norm(), beyond(cell)?);
        let region =
            mesh.regions().iter().position(|region| region.contains(cell)).unwrap_or(mesh.regions().len());
        Some((
            -size,
            [
                Vec3::new(size, curve.end(), curve.free_space()),
                mesh.cell_centroid(cell),
                Vec3::repeat(region as f64),
            ],
        ))
    };
    let worst = mesh.own_cells().filter_map(excess).min_by(|a, b| a.0.total_cmp(&b.0));
    let Some([numbers, centre, region]) = mesh.team().least(worst) else { return };
    let ([size, end, free_space], region) = (numbers.into(), mesh.regions().get(region.x as usize));
    let volume =
        |counts: &dyn Fn(CellId) -> bool| mesh.sum(|cell| f64::from(counts(cell)) * mesh.cell_volume(cell));
    let share = volume(&|cell| beyond(cell).is_some()) / volume(&|cell| problem.curve_of(cell).is_some());
    cx.warn(format!(
        "|u| is beyond the table in {}% of the saturating material: {} at {}{}, where the table ends at {}. The curve goes on \
         with the slope of free space, {}; extend the table if the material is not saturated by then",
        significant(100.0 * share, 2),
        significant(size, 3), Place(centre),
        region.map(|region| format!(" in `{}`", region.name())).unwrap_or_default(),
        significant(end, 4), significant(free_space, 4),
    ));
}

/// Says that a quantity is the differential one, if a material saturates. It then needs a solution.
pub(super) fn tell_if_differential(quantity: &str, system: &System, cx: &mut Context) {
    if !system.problem().is_linear() {
        cx.record(json!({"differential": true}));
        cx.show(format!("a material saturates, so this is the differential {quantity} at the working point"));
    }
}

/// Refuses a stage that needs a working point, unless `solve` comes before it.
pub(super) fn require_working_point(cx: &Context) -> Result<()> {
    if cx.get::<Problem>()?.is_linear() || cx.recorded().keys().any(|section| section.starts_with("solve")) {
        return Ok(());
    }
    Err(Error::input("a material saturates, so this stage needs a working point")
        .help("put it after `solve`"))
}
