//! The curl-free fields that exist in the softer materials and that a stiffer one ends: persistent cohomology.
//!
//! Cells are added by rising ε. Each edge gets a value in terms of some variables, such that the values round each face
//! sum to zero. An edge that closes a new cycle brings a variable, and a face whose edges all have values may tie the
//! youngest variable to older ones. A variable that stays free over some decades goes round a ring.

use std::collections::{BTreeMap, VecDeque};

use pdwg_mesh::{CellId, FaceId, Mesh, Partition, VertexId};

use super::decades::Decades;
use crate::problem::Boundary;

const UNKNOWN: u32 = u32::MAX;
/// A value with more terms than this belongs to a foam, whose rings are too many to be followed.
const MOST_TERMS: usize = 2000;

/// Multiples of variables, in their order.
type Combination = Vec<(u32, f64)>;

/// The edges of each face.
struct Edges {
    /// Where those of each face start in `numbers`.
    starts: Vec<usize>,
    numbers: Vec<u32>,
    count: usize,
}

/// An edge, as one of its faces runs along it.
#[derive(Clone, Copy)]
struct Step {
    edge: usize,
    from: VertexId,
    to: VertexId,
}

impl Step {
    /// An edge's value is that from its lower vertex to its higher.
    fn sign(self) -> f64 {
        if self.from < self.to { 1.0 } else { -1.0 }
    }
}

fn ends(mesh: &Mesh, face: FaceId) -> impl Iterator<Item = (VertexId, VertexId)> + Clone {
    let ring = mesh.face_vertices(face);
    ring.iter().copied().zip(ring.iter().copied().cycle().skip(1))
}

impl Edges {
    fn new(mesh: &Mesh) -> Self {
        let (mut starts, mut keys) = (Vec::with_capacity(mesh.face_count()), Vec::new());
        for face in mesh.faces() {
            starts.push(keys.len());
            for (a, b) in ends(mesh, face) {
                keys.push(
                    (a.min(b).index() as u128) << 96 | (a.max(b).index() as u128) << 64 | keys.len() as u128,
                );
            }
        }
        keys.sort_unstable();
        let (mut numbers, mut count) = (vec![0; keys.len()], 0);
        for same in keys.chunk_by(|a, b| a >> 64 == b >> 64) {
            same.iter().for_each(|&key| numbers[key as usize] = count as u32);
            count += 1;
        }
        Self { starts, numbers, count }
    }

    fn round(&self, mesh: &Mesh, face: FaceId) -> impl Iterator<Item = Step> + Clone {
        let numbers = &self.numbers[self.starts[face.index()]..];
        ends(mesh, face).zip(numbers).map(|((from, to), &edge)| Step { edge: edge as usize, from, to })
    }
}

struct Variable {
    /// The decade in which it came.
    birth: u8,
    /// The decade in which it was tied, and its value from then on.
    tie: Option<(u8, Combination)>,
}

/// The values on the edges.
struct Values {
    /// For each edge, the place of its value among the `combinations`, of which the first is zero.
    places: Vec<u32>,
    combinations: Vec<Combination>,
    /// The first are the boundary's loops.
    variables: Vec<Variable>,
    connected: Partition,
}

impl Values {
    fn set(&mut self, step: Step, mut value: Combination) {
        self.connected.join(step.from.index(), step.to.index());
        self.places[step.edge] = if value.is_empty() { 0 } else { self.combinations.len() as u32 };
        if !value.is_empty() {
            value.iter_mut().for_each(|(_, factor)| *factor *= step.sign());
            self.combinations.push(value);
        }
    }

    /// Minus the sum along those steps that have values, in terms of the free variables.
    fn shortfall(&self, steps: impl Iterator<Item = Step>) -> Combination {
        let mut terms = BTreeMap::<u32, f64>::new();
        let add = |terms: &mut BTreeMap<_, _>, factor: f64, value: &Combination| {
            value.iter().for_each(|&(variable, part)| *terms.entry(variable).or_default() += factor * part);
        };
        for step in steps.filter(|step| self.places[step.edge] != UNKNOWN) {
            add(&mut terms, -step.sign(), &self.combinations[self.places[step.edge] as usize]);
        }
        let mut free = Vec::new();
        while let Some((variable, factor)) = terms.pop_last() {
            match &self.variables[variable as usize].tie {
                _ if factor.abs() < 1e-9 => {}
                Some((_, value)) => add(&mut terms, factor, value),
                None => free.push((variable, factor)),
            }
        }
        free.reverse();
        free
    }

    /// Makes the values round a face sum to zero. `None` for a foam.
    fn close(&mut self, steps: impl Iterator<Item = Step> + Clone, decade: u8) -> Option<()> {
        let mut closing = None;
        for step in steps.clone() {
            if self.places[step.edge] != UNKNOWN {
                continue;
            }
            if self.connected.root(step.from.index()) != self.connected.root(step.to.index()) {
                self.set(step, Vec::new());
            } else if let Some(earlier) = closing.replace(step) {
                self.set(earlier, vec![(self.variables.len() as u32, 1.0)]);
                self.variables.push(Variable { birth: decade, tie: None });
            }
        }
        let mut shortfall = self.shortfall(steps);
        (shortfall.len() <= MOST_TERMS).then_some(())?;
        if let Some(step) = closing {
            self.set(step, shortfall);
        } else if let Some((youngest, factor)) = shortfall.pop() {
            shortfall.iter_mut().for_each(|(_, part)| *part /= -factor);
            self.variables[youngest as usize].tie = Some((decade, shortfall));
        }
        Some(())
    }
}

/// A potential on the cells below some decade, which is constant but for its jumps.
pub(super) struct Cocycle {
    pub below: u8,
    /// Its values at the corners of the cells in which it is not constant.
    pub jumps: BTreeMap<CellId, Vec<f64>>,
    /// On Γν it is this multiple of the function of each of the boundary's loops.
    pub turns: Vec<f64>,
}

pub(super) struct Cocycles<'a> {
    mesh: &'a Mesh,
    decades: &'a Decades,
    edges: Edges,
    values: Values,
    loops: usize,
}

impl<'a> Cocycles<'a> {
    /// `None` for a foam.
    pub fn new(mesh: &'a Mesh, boundary: &Boundary, decades: &'a Decades) -> Option<Self> {
        let (edges, loops) = (Edges::new(mesh), boundary.split.loops());
        let mut values = Values {
            places: vec![UNKNOWN; edges.count],
            combinations: vec![Vec::new()],
            variables: loops.iter().map(|_| Variable { birth: 0, tie: None }).collect(),
            connected: Partition::new(mesh.vertex_count()),
        };
        let mut on_strips = BTreeMap::<FaceId, Vec<(u32, &[f64])>>::new();
        for (variable, generator) in (0..).zip(loops) {
            generator
                .strip()
                .iter()
                .for_each(|(face, phi)| on_strips.entry(*face).or_default().push((variable, phi)));
        }
        for face in mesh.boundary_faces().filter(|&face| boundary.is_normal(face)) {
            for (i, step) in edges.round(mesh, face).enumerate() {
                let rises = on_strips
                    .get(&face)
                    .into_iter()
                    .flatten()
                    .map(|&(variable, phi)| (variable, phi[(i + 1) % phi.len()] - phi[i]));
                values.set(step, rises.filter(|&(_, rise)| rise != 0.0).collect());
            }
        }
        // A front that spreads from cell to cell meets itself seldom, and so needs few variables.
        let (mut is_reached, mut is_closed) =
            (vec![false; mesh.cell_count()], vec![false; mesh.face_count()]);
        for decade in 0..=decades.highest {
            let (mut seeds, mut front) = (decades.cells(decade), VecDeque::new());
            while let Some(cell) = front.pop_front().or_else(|| seeds.next()) {
                if std::mem::replace(&mut is_reached[cell.index()], true) {
                    continue;
                }
                for &face in mesh.cell_faces(cell) {
                    if !std::mem::replace(&mut is_closed[face.index()], true) {
                        values.close(edges.round(mesh, face), decade)?;
                        front.extend(mesh.across(face, cell).filter(|&beyond| decades[beyond] == decade));
                    }
                }
            }
        }
        Some(Self { mesh, decades, edges, values, loops: loops.len() })
    }

    /// The variables that were tied after they had been free for so many decades, the longest-lived first.
    pub fn lasting(&self, decades: u8) -> Vec<usize> {
        let life =
            |variable: &Variable| variable.tie.as_ref().map_or(0, |(decade, _)| decade - variable.birth);
        let variables = &self.values.variables;
        let mut lasting: Vec<usize> =
            (0..variables.len()).filter(|&index| life(&variables[index]) >= decades).collect();
        lasting.sort_by_key(|&index| !life(&variables[index]));
        lasting
    }

    /// The potential when one such variable is 1 and the others are zero, just before it is tied.
    pub fn cocycle(&self, chosen: usize) -> Cocycle {
        let Self { mesh, decades, edges, values, .. } = self;
        let below = values.variables[chosen].tie.as_ref().map_or(0, |(decade, _)| *decade);
        let evaluate = |value: &Combination, at: &[f64]| {
            value.iter().map(|&(variable, factor)| factor * at[variable as usize]).sum::<f64>()
        };
        let mut at = Vec::with_capacity(values.variables.len());
        for (index, variable) in values.variables.iter().enumerate() {
            at.push(match &variable.tie {
                Some((decade, value)) if *decade < below => evaluate(value, &at),
                _ => f64::from(index == chosen),
            });
        }
        let on_edges: Vec<f64> = values.combinations.iter().map(|value| evaluate(value, &at)).collect();
        let rise = |step: Step| step.sign() * on_edges[values.places[step.edge] as usize];
        let integrate = |cell: CellId| {
            let steps = mesh.cell_faces(cell).iter().flat_map(|&face| edges.round(mesh, face));
            steps.clone().find(|&step| rise(step).abs() > 1e-9)?;
            let corners = mesh.cell_vertices(cell);
            let (mut known, mut count) = (BTreeMap::from([(corners[0], 0.0)]), 0);
            while std::mem::replace(&mut count, known.len()) < known.len() {
                for step in steps.clone() {
                    if let Some(&value) = known.get(&step.from) {
                        known.entry(step.to).or_insert(value + rise(step));
                    }
                }
            }
            Some((
                cell,
                corners.iter().map(|corner| known.get(corner).copied().unwrap_or_default()).collect(),
            ))
        };
        let jumps = mesh.cells().filter(|&cell| decades[cell] < below).filter_map(integrate).collect();
        Cocycle { below, jumps, turns: at[..self.loops].to_vec() }
    }
}
