//! The `discretize` stage.

mod order;

use pdwg_core::{CellSize, Check, Cost, Method, Parcel, Problem, Quadrature, Scheme, System};
use pdwg_mesh::Mesh;
use pdwg_topology::Topology;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;

use self::order::Choice;
use super::dealing::{Dealt, First, deal, put_exact, take_up};
use super::magnetics::describe_coils;
use super::options::{Word, WordOrNumber};
use super::solve::{afford, peak_bytes};
use crate::format::{count, significant};
use crate::interface::sharing::Arrival;
use crate::{Context, Error, Plan, Result, Slot, Stage};

/// Turns the problem into a linear system, by the primal-dual weak Galerkin scheme.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Discretize {
    /// The polynomial degree k, from 0 to 4. The error of a smooth field falls as h^(k+1).
    order: WordOrNumber<Order, usize>,
    /// The stabilisers' weights ρ₁, ρ₂ and ρ₃, taken literally. Without them the weights follow ε
    /// and the size of the body, so that the result does not depend on units.
    rho: Option<[f64; 3]>,
    /// The rule for the loads and ε, or the polynomial degree that it must integrate exactly.
    quadrature: WordOrNumber<Rule, usize>,
    /// The length h in the stabilisers. Without it, `thickness`; or `volume` if `rho` is given.
    cell_size: Option<Size>,
}

#[derive(Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Order {
    /// the highest that pays on this mesh and problem, and that fits in about a minute and in half the memory.
    Auto,
}

impl Word for Order {
    const EXPECTED: &str = "auto or a whole number, 0 or more";
}

#[derive(Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Rule {
    /// degree 2k + 2.
    Auto,
    /// one point, as in the paper's tables; for order 0.
    Midpoint,
}

impl Word for Rule {
    const EXPECTED: &str = "auto, midpoint or a degree";
}

#[derive(Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Size {
    /// the cell's thickness over each face, which suits stretched cells and contrasts in ε.
    Thickness,
    /// the cube root of the cell's volume.
    Volume,
    /// the cell's diameter.
    Diameter,
}

impl Default for Discretize {
    fn default() -> Self {
        Self {
            order: WordOrNumber::Number(0),
            rho: None,
            quadrature: WordOrNumber::Word(Rule::Auto),
            cell_size: None,
        }
    }
}

impl Stage for Discretize {
    const NAME: &str = "discretize";
    const INPUTS: &[Slot] = &[Slot::of::<Mesh>(), Slot::of::<Topology>(), Slot::of::<Problem>()];
    const OUTPUTS: &[Slot] = &[Slot::of::<System>(), Slot::of::<Scheme>()];

    fn validate(&self, _: &mut Plan) -> Result<()> {
        // One option is added at a time, so that a fault is laid on the right one.
        let check = |scheme: &Scheme, key| scheme.validate().map_err(|error| Error::input(error).at([key]));
        let order = if let WordOrNumber::Number(order) = self.order { order } else { 0 };
        let mut scheme = Scheme::of_order(order);
        check(&scheme, "order")?;
        scheme.rho = self.rho;
        check(&scheme, "rho")?;
        check(&self.scheme(order), "quadrature")
    }

    fn check(&self, cx: &mut Context) -> Result<()> {
        let (mesh, problem) = (cx.get::<Mesh>()?, cx.get::<Problem>()?);
        // No solver takes less than the iterative one.
        let cost = |order| Cost::of_problem(&mesh, &problem, &self.scheme(order), Method::Iterative);
        let objection = |order| match self.scheme(order).validate() {
            Err(_) => Some("the quadrature suits no higher order"),
            // Later stages need room too.
            Ok(()) => cx
                .require_memory(2.0 * peak_bytes(&mesh, &cost(order), cx), "")
                .is_err()
                .then_some("a higher order needs more memory"),
        };
        let (order, reason) = match self.order {
            WordOrNumber::Number(order) => (order, None),
            WordOrNumber::Word(Order::Auto) => {
                Choice::new(&mesh, &problem, objection).map(|choice| (choice.order, Some(choice.reason)))?
            }
        };
        let cost = cost(order);
        let bytes = afford(&cost, cx)?;
        cx.record(json!({"order": order, "unknowns": cost.unknowns, "estimated_bytes": bytes}));
        reason.iter().for_each(|reason| cx.record(json!({"order_reason": reason})));
        if cx.is_dry_run() {
            cx.show(format!("{}, about {} unknowns", chosen(cx).1, count(cost.unknowns as u64)));
        }
        Ok(())
    }

    fn run(&self, cx: &mut Context) -> Result<()> {
        if let Some(arrival) = cx.sharing.arrival.take() {
            put_part(arrival, cx);
            return Ok(());
        }
        let (order, in_words) = chosen(cx);
        let scheme = self.scheme(order);
        let system =
            System::posed(cx.get::<Mesh>()?, cx.get::<Topology>()?, &*cx.get::<Problem>()?, &scheme)?;
        system.warnings().iter().for_each(|warning| cx.warn(warning));
        system.incompatibilities().iter().for_each(|fault| cx.warn(fault.to_string()));
        let incompatibilities = system.incompatibilities().iter().map(|fault| {
            let place = fault.place.as_slice();
            json!({"condition": fault.condition, "size": fault.size, "relative": fault.relative, "facets": fault.facets, "place": place})
        });
        cx.record(json!({"unknowns": system.unknowns()}));
        if incompatibilities.len() > 0 {
            cx.record(json!({"incompatibilities": incompatibilities.collect::<Vec<_>>()}));
        }
        let mut line = format!("{in_words}, {} unknowns", count(system.unknowns() as u64));
        if !system.checks().is_empty() {
            let entry = |check: &Check| json!({"condition": check.condition, "smallest_fault": check.smallest_fault, "facets": check.facets});
            cx.record(json!({"checks": system.checks().iter().map(entry).collect::<Vec<_>>()}));
            line += &format!(
                "\ndata checked for faults above {}",
                Vec::from_iter(system.checks().iter().map(described)).join(", ")
            );
        }
        cx.show(line);
        describe_coils(&system, cx);
        let origin = cx.sharing.licence.is_some().then(|| First::of(&system));
        // What was found with an earlier system goes with it.
        cx.forget_since::<System>();
        match deal(system, false, None, &Parcel::default(), cx)? {
            Dealt::Whole(system) => cx.put::<System>(system),
            Dealt::Part(arrival) => {
                put_part(arrival, cx);
                origin.into_iter().for_each(|origin| cx.put::<First>(origin));
            }
        }
        cx.put::<Scheme>(scheme);
        Ok(())
    }
}

fn put_part(arrival: Arrival, cx: &mut Context) {
    let (system, _) = take_up(arrival, cx);
    put_exact(&system, cx);
    cx.put::<System>(system);
}

/// The order that the stage's check has recorded, and the same in words.
fn chosen(cx: &Context) -> (usize, String) {
    let section = &cx.recorded()[cx.section];
    let order = section["order"].as_u64().unwrap_or_default() as usize;
    let reason = section["order_reason"].as_str().map(|reason| format!(" ({reason})"));
    (order, format!("order {order}{}", reason.unwrap_or_default()))
}

fn described(check: &Check) -> String {
    let percent = |fraction: f64| significant(100.0 * fraction, 2);
    let facets = if check.facets > 1e-3 {
        format!(" (facets account for {}%)", percent(check.facets))
    } else {
        String::new()
    };
    format!("{}% in {}{facets}", percent(check.smallest_fault), check.condition)
}

impl Discretize {
    fn scheme(&self, order: usize) -> Scheme {
        let mut scheme = Scheme::of_order(order);
        scheme.rho = self.rho;
        scheme.quadrature = match self.quadrature {
            WordOrNumber::Word(Rule::Auto) => Quadrature::Auto,
            WordOrNumber::Word(Rule::Midpoint) => Quadrature::Midpoint,
            WordOrNumber::Number(degree) => Quadrature::Degree(degree),
        };
        scheme.cell_size = match self.cell_size {
            None => CellSize::Auto,
            Some(Size::Thickness) => CellSize::Thickness,
            Some(Size::Volume) => CellSize::Volume,
            Some(Size::Diameter) => CellSize::Diameter,
        };
        scheme
    }
}
