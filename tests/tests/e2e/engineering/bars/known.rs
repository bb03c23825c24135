//! Problems with known answers, which stay known under any linear map of the domain.

use std::f64::consts::{E, PI};

use pdwg_core::Mat3;
use pdwg_mesh::{BoxMesh, Vec3};
use pdwg_post::Grid;
use serde_json::{Value, json};

use crate::engineering::shaped::{Cells, named};
use crate::harness::{Folder, number};

/// Of a square coaxial line with sides 1 and 2, for each unit of length, by conformal mapping.
pub const COAX: f64 = 10.234_092_569;

#[derive(Clone, Copy, Debug)]
pub enum Problem {
    Coax,
    ChargedCoax,
    /// The same ring with a circulation. By duality its inductance is the inverse of that capacitance.
    Ring,
    /// Electrodes round two opposite corners of a square, up to the middles of its sides. It is its own dual.
    Corners,
    /// Two by two squares between plates conduct as the geometric mean, by duality too.
    Checkerboard(f64),
    ChargedCube,
    Duct,
    /// The text of a `problem` stage, in the unit cube with plates `low` and `high`; and its quantity.
    Written(&'static str, Quantity),
    /// The field r^(−1/3) at the edge of an L, from its tangential data.
    Edge,
}

#[derive(Clone, Copy, Debug)]
pub enum Quantity {
    Capacitance(f64),
    Energy(f64),
}

/// One way to solve a problem.
#[derive(Clone, Copy, Debug)]
pub struct Trial {
    pub problem: Problem,
    pub cells: Cells,
    pub size: f64,
    pub order: usize,
    /// The map A of the domain. With ε = AAᵀ/det A, potentials, fluxes and energies stay as they were.
    pub map: Mat3,
    /// A further factor on ε.
    pub epsilon: f64,
    /// The stages between `discretize` and the quantity's.
    pub solve: &'static str,
    pub bar: &'static str,
}

#[derive(Debug)]
pub struct Outcome {
    pub cells: f64,
    pub truth: f64,
    pub value: f64,
    pub error: f64,
    pub lower: f64,
    pub upper: f64,
    pub kind: String,
}

/// The sum over odd m and n of a term of π√(m² + n²), times the square of a constant's Fourier coefficient.
fn series(term: fn(f64) -> f64) -> f64 {
    let odd = || (1..800).step_by(2).map(f64::from);
    odd().flat_map(|m| odd().map(move |n| 64.0 / (PI * PI * m * n).powi(2) * term(PI * m.hypot(n)))).sum()
}

impl Problem {
    pub const GRADED: Self =
        Self::Written("epsilon: '1 + 9*x'", Quantity::Capacitance(9.0 / std::f64::consts::LN_10));
    pub const CUT: Self = Self::Written("epsilon: 'if(x < 0.4, 10, 1)'", Quantity::Capacitance(1.0 / 0.64));
    pub const SINES: Self =
        Self::Written("div: '3*pi^2*sin(pi*x)*sin(pi*y)*sin(pi*z)'", Quantity::Energy(3.0 * PI * PI / 16.0));
    pub const VORTEX: Self =
        Self::Written("exact: ['sin(pi*x)*cos(pi*y)', '-sin(pi*y)*cos(pi*x)', 0]", Quantity::Energy(0.25));
    pub const INFLOW: Self = Self::Written(
        "exact: 'grad(exp(x)*sin(y))', boundary: normal",
        Quantity::Energy((E * E - 1.0) / 4.0),
    );

    fn domain(self, size: f64) -> BoxMesh {
        let slab = BoxMesh::new([-1.0, -1.0, 0.0], [1.0, 1.0, 0.5], size);
        match self {
            Self::Coax | Self::ChargedCoax | Self::Ring => slab.remove([-0.5, -0.5, 0.0], [0.5, 0.5, 0.5]),
            Self::Edge => slab.remove([0.0, -1.0, 0.0], [1.0, 0.0, 0.5]),
            Self::Corners | Self::Checkerboard(_) | Self::Duct => {
                BoxMesh::new([0.0; 3], [1.0, 1.0, 0.5], size)
            }
            Self::ChargedCube | Self::Written(..) => BoxMesh::new([0.0; 3], [1.0; 3], size),
        }
    }

    fn electrodes(self) -> fn(Vec3, Vec3) -> Option<&'static str> {
        match self {
            Self::Coax | Self::ChargedCoax => {
                |x, n| (n.z.abs() < 0.5).then_some(if x.dot(&n) > 0.0 { "low" } else { "high" })
            }
            Self::Corners => |x, n| {
                (n.z.abs() < 0.5 && (x.x + x.y - 1.0).abs() > 0.5).then_some(if x.x < 0.5 {
                    "low"
                } else {
                    "high"
                })
            },
            _ => |_, n| (n.x.abs() > 0.5).then_some(if n.x < 0.0 { "low" } else { "high" }),
        }
    }
}

impl Trial {
    pub fn new(problem: Problem, cells: Cells, order: usize) -> Self {
        Self {
            problem,
            cells,
            order,
            size: 0.25,
            map: Mat3::identity(),
            epsilon: 1.0,
            solve: "solve",
            bar: "bounds",
        }
    }

    /// The keys of the `problem` stage, and the answer.
    fn statement(&self) -> (String, Quantity) {
        use Quantity::*;
        const PLATES: &str = "boundary: {low: {potential: 0}, high: {potential: 1}, default: {normal: 0}}";
        let (c, volume) = (self.epsilon, self.map.determinant());
        let tensor = |factor: f64| {
            let tensor = self.map * self.map.transpose() * (factor * c / volume);
            json!(tensor.row_iter().map(|row| [row[0], row[1], row[2]]).collect::<Vec<_>>())
        };
        let mapped = |x: [f64; 3], factor: f64| json!((self.map * Vec3::from(x) * factor).as_slice());
        let (keys, quantity) = match self.problem {
            Problem::Coax => (PLATES.to_owned(), Capacitance(c * COAX / 2.0)),
            Problem::Corners => (PLATES.to_owned(), Capacitance(c / 2.0)),
            Problem::ChargedCoax => (PLATES.replace("potential: 1", "charge: 3"), Energy(9.0 / (c * COAX))),
            Problem::Ring => {
                let corners = [[0.7, 0.8, 0.2], [-0.75, 0.75, 0.25], [-0.8, -0.7, 0.3], [0.75, -0.75, 0.25]];
                let curve = json!(corners.map(|corner| mapped(corner, 1.0)));
                (
                    format!(
                        "boundary: {{default: {{normal: 0}}}}, circulations: [{{polyline: {curve}, value: 2}}]"
                    ),
                    Energy(c / COAX),
                )
            }
            Problem::ChargedCube => {
                let energy = series(|k| (1.0 - 2.0 * (k / 2.0).tanh() / k) / (k * k)) / 2.0;
                (format!("div: {:e}", 1.0 / volume), Energy(energy / c))
            }
            Problem::Duct => {
                let keys = format!(
                    "curl: {}, boundary: {{default: {{normal: 0}}}}",
                    mapped([0.0, 0.0, 1.0], 1.0 / volume)
                );
                (keys, Energy(c * series(|k| 1.0 / (k * k)) / 4.0))
            }
            Problem::Checkerboard(contrast) => {
                let keys =
                    format!("epsilon: {{dark: {}, default: {}}}, {PLATES}", tensor(contrast), tensor(1.0));
                return (keys, Capacitance(c * contrast.sqrt() / 2.0));
            }
            Problem::Written(keys, Capacitance(value)) => {
                return (format!("{keys}, {PLATES}"), Capacitance(value));
            }
            Problem::Written(keys, energy) => return (keys.to_owned(), energy),
            Problem::Edge => {
                // Six triangles, in each of which |u|² = (4/9)·r^(−2/3).
                let angles = (0..1000).map(|i| (f64::from(i) + 0.5) * PI / 4000.0);
                let energy = angles.map(|angle| angle.cos().powf(-4.0 / 3.0)).sum::<f64>() * PI / 8000.0;
                let exact = "grad((x^2 + y^2)^(1/3) * sin(2/3*mod(atan2(y, x) + pi/4, 2*pi) - pi/6))";
                return (format!("exact: '{exact}'"), Energy(energy));
            }
        };
        (format!("epsilon: {}, {keys}", tensor(1.0)), quantity)
    }

    /// The outcome, or the message of a solver that gave up.
    pub fn attempt(&self) -> Result<Outcome, String> {
        let mesh =
            named(&self.cells.fill(self.problem.domain(self.size), self.size), self.problem.electrodes());
        let folder = Folder::new();
        Grid::with_groups(&mesh.mapped(|point| self.map * point).unwrap())
            .write(&folder.path("mesh.vtu"))
            .unwrap();
        let (Self { order, solve, bar, .. }, (keys, quantity)) = (self, self.statement());
        let (stage, value, entry, truth) = match quantity {
            Quantity::Capacitance(truth) => ("capacitance", "matrix", "/0/0", truth),
            Quantity::Energy(truth) => ("energy", "total", "", truth),
        };
        let stages = format!(
            "topology, problem: {{{keys}}}, discretize: {{order: {order}}}, {solve}, {stage}: {{bar: {bar}}}"
        );
        let output = folder.run(&format!("stages: [mesh: {{file: mesh.vtu}}, {stages}]"), &["--json"]);
        if output.status == Some(1) {
            return Err(output.stderr);
        }
        let run: &Value = &output.json()["runs"][0];
        let [value, error, lower, upper] =
            [value, "error", "lower", "upper"].map(|key| number(&run[stage], &format!("/{key}{entry}")));
        let kind = run[stage]["bar"].as_str().unwrap().to_owned();
        Ok(Outcome { cells: number(run, "/mesh/cells"), truth, value, error, lower, upper, kind })
    }

    /// The outcome, whose bounds and bar must hold the true value.
    #[track_caller]
    pub fn held(&self) -> Outcome {
        let outcome = self.attempt().unwrap_or_else(|message| panic!("{self:?}\n{message}"));
        assert!(outcome.holds(), "{self:?}\n{outcome:?}");
        outcome
    }
}

impl Outcome {
    pub fn holds(&self) -> bool {
        (self.lower..=self.upper).contains(&self.truth) && (self.value - self.truth).abs() <= self.error
    }

    /// The bar over the true error.
    pub fn ratio(&self) -> f64 {
        self.error / (self.value - self.truth).abs()
    }
}
