//! The curves along which circulations are given, as straight steps through tetrahedra.

use std::collections::BTreeMap;

use pdwg_core::{Circuit, Generator, System};
use pdwg_mesh::{Locator, Mesh, Vec3, VertexId};

use super::rim::on_wall;
use crate::conforming::elements::{EDGES, Rule, barycentric, corner, side_edges};
use crate::conforming::tetrahedra::{Beyond, Side, Tetrahedra, depth};

/// Points that differ by this part of a tetrahedron or a line may differ only by rounding.
const TOUCHING: f64 = 1e-11;
/// A curve that runs along a wall may be this part of a tetrahedron outside it.
const OUTSIDE: f64 = 1e-6;
/// The step along a curve through curved cells, as a part of their size.
const STRIDE: f64 = 0.05;

/// A line in one tetrahedron, in reference coordinates, that counts `times` times.
#[derive(Clone, Copy)]
pub(super) struct Step {
    /// A side of the tetrahedron: the wall, if the step is along one.
    pub side: Side,
    pub from: Vec3,
    pub to: Vec3,
    pub times: f64,
}

pub(super) struct Circulation {
    /// Those in this rank's tetrahedra.
    pub steps: Vec<Step>,
    pub value: f64,
}

/// Each circulation, or `None` if a curve leaves the mesh. Unless the field `rotates`, only windings count.
pub(super) fn circulations(
    system: &System,
    tetrahedra: &Tetrahedra,
    rotates: bool,
) -> Option<Vec<Circulation>> {
    let (problem, team) = (system.straight_problem(), tetrahedra.team());
    let generators = along_walls(system.mesh(), tetrahedra, system.generators())?;
    if problem.circuits().next().is_none() {
        let of_exact = |step: &Step| {
            let rule = Rule::on_line(step.from, step.to);
            let values =
                problem.exact().map_or(Vec::new(), |exact| on_wall(tetrahedra, step.side, exact, &rule));
            values
                .iter()
                .zip(&rule.weights)
                .map(|(u, weight)| weight * u.dot(&(step.to - step.from)))
                .sum::<f64>()
        };
        return Some(
            generators
                .into_iter()
                .map(|steps| Circulation { value: team.sum(steps.iter().map(of_exact).sum()), steps })
                .collect(),
        );
    }
    let steps = |index: usize, circuit: &Circuit| match circuit {
        Circuit::Generator(number) => generators.get(number - 1).cloned(),
        Circuit::Polyline(points) if rotates => {
            traced(&Locator::new(system.mesh().straight()), tetrahedra, &straightened(system.mesh(), points))
        }
        Circuit::Polyline(_) => {
            let wound = generators.iter().zip(system.windings(index).iter().copied());
            Some(
                wound
                    .flat_map(|(steps, times)| steps.iter().map(move |&step| Step { times, ..step }))
                    .collect(),
            )
        }
        _ => None,
    };
    let given = problem.circuits().zip(problem.circulations()).enumerate();
    given
        .map(|(index, (circuit, value))| Some(Circulation { steps: steps(index, circuit)?, value }))
        .collect()
}

fn along_walls(mesh: &Mesh, tetrahedra: &Tetrahedra, loops: &[Generator]) -> Option<Vec<Vec<Step>>> {
    let (team, mut between) = (tetrahedra.team(), BTreeMap::new());
    let walls =
        tetrahedra.sides().filter(|(_, beyond)| !loops.is_empty() && matches!(beyond, Beyond::Wall(_)));
    for (side, _) in walls {
        for [a, b] in side_edges(side.opposite())
            .into_iter()
            .flat_map(|edge| [EDGES[edge], [EDGES[edge][1], EDGES[edge][0]]])
        {
            let ends = [a, b].map(|end| tetrahedra.all[side.tetrahedron()].corners[end] as usize);
            if ends.iter().all(|&end| end < mesh.vertex_count()) {
                let names = ends.map(|end| mesh.vertex_name(VertexId::new(end)));
                between.insert(names, Step { side, from: corner(a), to: corner(b), times: 1.0 });
            }
        }
    }
    let steps = |Generator { vertices, .. }: &Generator| {
        let ends = vertices.iter().zip(vertices.iter().cycle().skip(1)).enumerate();
        let (claims, steps): (Vec<_>, Vec<Step>) =
            ends.filter_map(|(index, (&a, &b))| Some((index, *between.get(&[a, b])?))).unzip();
        let own =
            steps.into_iter().zip(team.granted(&claims)).filter_map(|(step, is_own)| is_own.then_some(step));
        Some(Vec::from_iter(own)).filter(|own| team.count(own.len()) == vertices.len())
    };
    loops.iter().map(steps).collect()
}

/// The closed polyline in the straight twin whose image is nearly this one.
fn straightened(mesh: &Mesh, polyline: &[Vec3]) -> Vec<Vec3> {
    if !mesh.is_curved() {
        return polyline.to_vec();
    }
    let (locator, mut points) = (Locator::new(mesh), Vec::new());
    for (start, end) in
        polyline.iter().zip(polyline.iter().cycle().skip(1)).filter(|(start, end)| start != end)
    {
        let mut done = 0.0;
        while done < 1.0 {
            let point = start.lerp(end, done);
            let offer = locator.own_nearest(point).map(|(cell, distance)| {
                let source =
                    mesh.bend(cell).and_then(|bend| bend.source(point)).map_or(point, |(source, _)| source);
                (distance, source.push(mesh.cell_volume(cell).cbrt()))
            });
            let found = mesh.team().least(offer).unwrap_or(point.push(f64::INFINITY));
            points.push(found.xyz());
            done += (STRIDE * found.w / (end - start).norm()).max(1e-5);
        }
    }
    points
}

/// Walks a closed polyline, which the ranks hand on to one another.
fn traced(locator: &Locator, tetrahedra: &Tetrahedra, polyline: &[Vec3]) -> Option<Vec<Step>> {
    let (team, mut steps) = (tetrahedra.team(), Vec::new());
    for (&start, &end) in polyline.iter().zip(polyline.iter().cycle().skip(1)) {
        let (next, mut progress) =
            (|progress| next_step(locator, tetrahedra, [start, end], progress), [0.0, TOUCHING]);
        while progress[0] < 1.0 {
            let walker = team.first_with(next(progress).is_some())?;
            while walker == team.rank()
                && progress[0] < 1.0
                && let Some((step, further)) = next(progress)
            {
                steps.push(step);
                progress = further;
            }
            progress = team.value_of(walker, progress);
        }
    }
    Some(steps)
}

/// The next step along a line, if this rank has it, given the part that is done and how far to look ahead; and those
/// after it. Any tetrahedron that holds a step will do, since u·t is the same in all of them.
fn next_step(
    locator: &Locator,
    tetrahedra: &Tetrahedra,
    [start, end]: [Vec3; 2],
    [done, ahead]: [f64; 2],
) -> Option<(Step, [f64; 2])> {
    let next = f64::min(done + ahead, 1.0);
    let point = start.lerp(&end, next);
    let (index, reference) = tetrahedra.locate(locator.own_nearest(point)?.0, point);
    if depth(reference) < -OUTSIDE {
        return None;
    }
    let [from, to] = [start, end].map(|point| tetrahedra.map(index).reference(point));
    let depths = barycentric(from).into_iter().zip(barycentric(to));
    let exits = depths.filter(|&(start, end)| end < -TOUCHING && end < start - TOUCHING);
    let exit = exits.map(|(start, end)| start / (start - end)).fold(1.0, f64::min);
    // Rounding may give the tetrahedron that was just left, and then it takes a longer look ahead.
    let ahead = if exit > next { TOUCHING } else { 2.0 * ahead };
    let [from, to] = [done, exit.max(next)].map(|part| from.lerp(&to, part));
    Some((Step { side: Side::new(index, 0), from, to, times: 1.0 }, [exit.max(next), ahead]))
}
