//! The `probes` stage.

use std::path::PathBuf;

use pdwg_core::Solution;
use pdwg_mesh::{Locator, Mesh, Place, Vec3};
use pdwg_post::{Potential, Samples, covering_rectangle, line_points, plane_points};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::coordinates::{direction, point};
use super::magnetics::shows_flux_density;
use crate::format::{count, listed, significant};
use crate::{Context, Error, Plan, Result, Slot, Stage};

/// The most points on one line or plane.
const MOST_POINTS: usize = 10_000_000;
/// The most single points that the terminal shows.
const SHOWN: usize = 8;

/// Writes the field at points, along lines and on planes, as CSV files.
///
/// A point outside the mesh keeps its row, with `inside` 0 and no values. After the `potential` stage,
/// each point has its potential too. With coils, magnets or saturation it has εu + P.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Probes {
    /// Single points. Their values also go in the summary, and one outside the mesh gets a warning.
    points: Vec<[f64; 3]>,
    /// The file for the single points.
    file: PathBuf,
    /// Rows of evenly spaced points.
    lines: Vec<Line>,
    /// Grids of points.
    planes: Vec<Plane>,
    /// How far outside the mesh a point may lie and still take the field of the nearest cell, as on a curved wall.
    tolerance: f64,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Line {
    /// The first point.
    from: [f64; 3],
    /// The last point.
    to: [f64; 3],
    /// The number of points.
    #[serde(default = "line_count")]
    count: usize,
    /// Without it, `line1.csv`, `line2.csv`, ….
    file: Option<PathBuf>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Plane {
    /// A point of the plane. With `edges`, the grid's first corner.
    origin: [f64; 3],
    /// The plane's normal, for a grid that covers the whole mesh.
    normal: Option<[f64; 3]>,
    /// In place of `normal`: the two edges of a parallelogram.
    edges: Option<[[f64; 3]; 2]>,
    /// The number of points along each edge.
    #[serde(default = "plane_count")]
    count: [usize; 2],
    /// Without it, `plane1.csv`, `plane2.csv`, ….
    file: Option<PathBuf>,
}

fn line_count() -> usize {
    101
}

fn plane_count() -> [usize; 2] {
    [51, 51]
}

impl Default for Probes {
    fn default() -> Self {
        Self {
            points: Vec::new(),
            file: "points.csv".into(),
            lines: Vec::new(),
            planes: Vec::new(),
            tolerance: 0.0,
        }
    }
}

impl Stage for Probes {
    const NAME: &str = "probes";
    const INPUTS: &[Slot] = &[Slot::of::<Solution>()];

    fn validate(&self, plan: &mut Plan) -> Result<()> {
        if !(0.0..f64::INFINITY).contains(&self.tolerance) {
            return Err(Error::input("expected a distance of 0 or more").at(["tolerance"]));
        }
        for (index, &place) in self.points.iter().enumerate() {
            point(place).map_err(|error| error.at([index]).at(["points"]))?;
        }
        if !self.points.is_empty() || self.is_bare() {
            plan.writes(&self.file).map_err(|error| error.at(["file"]))?;
        }
        for (index, line) in self.lines.iter().enumerate() {
            line.validate(index, plan).map_err(|error| error.at([index]).at(["lines"]))?;
        }
        for (index, plane) in self.planes.iter().enumerate() {
            plane.validate(index, plan).map_err(|error| error.at([index]).at(["planes"]))?;
        }
        Ok(())
    }

    fn run(&self, cx: &mut Context) -> Result<()> {
        let solution = cx.get::<Solution>()?;
        let (mesh, u) = (&**solution.system().inner_mesh(), solution.u());
        let (locator, potential) = (Locator::new(mesh), cx.find::<Potential>());
        let flux = shows_flux_density(solution.system().problem()).then(|| solution.flux_density());
        let sample = |cx: &mut Context, file: &PathBuf, points: Vec<Vec3>| -> Result<Samples> {
            let mut samples = Samples::new(&locator, points, self.tolerance, |cell, point| u.at(cell, point));
            if let Some(potential) = &potential {
                samples = samples.with_potential(|cell, point| potential.at(cell, point));
            }
            if let Some(flux) = &flux {
                samples = samples.with_flux_density(|cell, point| flux.at(cell, point));
            }
            let samples = samples.gathered(&locator);
            cx.write_by(file, |path| samples.write_csv(path))?;
            Ok(samples)
        };

        if self.is_bare() {
            cx.warn("`probes` has nothing to sample: give it `points`, `lines` or `planes`");
        }
        if !self.points.is_empty() || self.is_bare() {
            let samples = sample(cx, &self.file, self.points.iter().copied().map(Vec3::from).collect())?;
            record_points(cx, &samples, &locator);
        }
        let lines = self.lines.iter().enumerate().map(|(index, line)| (line.file(index), line.points()));
        let planes =
            self.planes.iter().enumerate().map(|(index, plane)| (plane.file(index), plane.points(mesh)));
        let mut grids = Vec::new();
        for (file, points) in lines.chain(planes) {
            let samples = sample(cx, &file, points)?;
            let (name, points) = (file.to_string_lossy(), samples.iter().len());
            let outside = samples.iter().filter(|(_, value)| value.is_none()).count();
            cx.show(format!(
                "{name}: {} points, {} outside the mesh",
                count(points as u64),
                count(outside as u64)
            ));
            if outside == points {
                let (low, high) = mesh.bounds();
                cx.warn(format!(
                    "every point of {name} is outside the mesh, which spans {} to {}",
                    Place(low),
                    Place(high)
                ));
            }
            grids.push(json!({"name": name, "points": points, "outside": outside}));
        }
        if !grids.is_empty() {
            cx.record(json!({"grids": grids}));
        }
        Ok(())
    }
}

fn record_points(cx: &mut Context, samples: &Samples, locator: &Locator) {
    let potential = |index: usize| samples.potentials().map(|potentials| potentials[index]);
    let flux = |index: usize| samples.flux_densities().map(|fluxes| fluxes[index]);
    for (index, (point, value)) in samples.iter().enumerate().take(SHOWN) {
        let phi = potential(index)
            .flatten()
            .map(|phi| format!(", φ = {}", significant(phi, 6)))
            .unwrap_or_default();
        let spelled = |value: Vec3| value.iter().map(|&x| significant(x, 6)).collect::<Vec<_>>().join(", ");
        let flux =
            flux(index).flatten().map(|flux| format!(", εu + P = ({})", spelled(flux))).unwrap_or_default();
        cx.show(format!(
            "at {}: {}",
            Place(point),
            value.map_or("outside the mesh".into(), |u| format!("u = ({}){flux}{phi}", spelled(u)))
        ));
    }
    if samples.iter().len() > SHOWN {
        cx.show(format!("and {} more points", samples.iter().len() - SHOWN));
    }
    let distances =
        Vec::from_iter(samples.iter().map(|(point, _)| locator.mesh().team().min(locator.nearest(point).1)));
    let outside = Vec::from_iter(samples.iter().zip(distances).filter(|((_, value), _)| value.is_none()));
    if !outside.is_empty() {
        let describe =
            |&((point, _), distance): &(_, f64)| format!("{} by {}", Place(point), significant(distance, 3));
        cx.warn(format!(
            "probes outside the mesh have no value: {}. For points on a curved wall, set `tolerance` above these distances",
            listed(outside.iter().map(describe))
        ));
    }
    let entry = |(index, (point, value)): (usize, (Vec3, Option<Vec3>))| {
        let mut entry = json!({"point": point.as_slice(), "u": value.map(<[f64; 3]>::from)});
        potential(index).into_iter().for_each(|potential| entry["potential"] = potential.into());
        flux(index).into_iter().for_each(|flux| entry["epsilon_u"] = json!(flux.map(<[f64; 3]>::from)));
        entry
    };
    cx.record(json!({"points": samples.iter().enumerate().map(entry).collect::<Vec<_>>()}));
}

impl Probes {
    fn is_bare(&self) -> bool {
        self.points.is_empty() && self.lines.is_empty() && self.planes.is_empty()
    }
}

fn validate_grid(points: usize, file: PathBuf, plan: &mut Plan) -> Result<()> {
    if !(1..=MOST_POINTS).contains(&points) {
        return Err(
            Error::input(format!("expected from 1 to {} points", count(MOST_POINTS as u64))).at(["count"])
        );
    }
    plan.writes(file).map_err(|error| error.at(["file"]))
}

impl Line {
    fn validate(&self, index: usize, plan: &mut Plan) -> Result<()> {
        point(self.from).map_err(|error| error.at(["from"]))?;
        point(self.to).map_err(|error| error.at(["to"]))?;
        validate_grid(self.count, self.file(index), plan)
    }

    fn file(&self, index: usize) -> PathBuf {
        self.file.clone().unwrap_or_else(|| format!("line{}.csv", index + 1).into())
    }

    fn points(&self) -> Vec<Vec3> {
        line_points(self.from.into(), self.to.into(), self.count).collect()
    }
}

impl Plane {
    fn validate(&self, index: usize, plan: &mut Plan) -> Result<()> {
        point(self.origin).map_err(|error| error.at(["origin"]))?;
        match (self.normal, self.edges) {
            (Some(normal), None) => drop(direction(normal).map_err(|error| error.at(["normal"]))?),
            (None, Some(edges)) => {
                let [first, second] = edges.map(|edge| direction(edge).map_err(|error| error.at(["edges"])));
                if first?.cross(&second?).norm() < 1e-12 {
                    return Err(Error::input("the edges are parallel, so they span no plane").at(["edges"]));
                }
            }
            _ => return Err(Error::input("a plane needs either `normal` or `edges`")),
        }
        validate_grid(self.count[0].saturating_mul(self.count[1]), self.file(index), plan)
    }

    fn file(&self, index: usize) -> PathBuf {
        self.file.clone().unwrap_or_else(|| format!("plane{}.csv", index + 1).into())
    }

    fn points(&self, mesh: &Mesh) -> Vec<Vec3> {
        let (corner, edges) = match self.normal {
            Some(normal) => covering_rectangle(mesh, self.origin.into(), normal.into()),
            None => (self.origin.into(), self.edges.unwrap_or_default().map(Vec3::from)),
        };
        plane_points(corner, edges, self.count).collect()
    }
}
