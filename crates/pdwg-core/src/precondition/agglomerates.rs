//! On general polyhedra above order 0: the correction of q from polynomials of degree k on groups of cells.
//!
//! There no continuous elements have their gradients in the kernel, yet smooth gradients are nearly in it, and cell
//! means are far too rough to stand for them.

use std::collections::BTreeMap;

use glam::Vec3A;
use nalgebra::DMatrix;
use pdwg_mesh::Vec3;
use pdwg_solvers::{Agglomeration, BlockCycle, BlockMatrix, Halo, Parcel, parallel};

use super::curl_form::CurlForm;
use super::form::Form;

use super::vectors::BATCH;
use crate::kernels::Layout;
use crate::system::Subdomain;

/// Each level joins pairs this often.
const PAIRINGS: usize = 3;
/// The level with no more unknowns than this is factorised.
const COARSEST: usize = 4000;
/// A pair's coupling is at least this part of the strongest of each, which keeps materials apart.
const STRONG: f64 = 0.1;

/// The box round a cell or a group. A group's functions are the monomials in coordinates that run from −1 to 1 in it.
#[derive(Clone, Copy)]
struct Bounds(Vec3, Vec3);

impl Bounds {
    fn union(self, other: Self) -> Self {
        Self(self.0.inf(&other.0), self.1.sup(&other.1))
    }

    fn monomials(self, exponents: &[[i32; 3]], point: Vec3, values: &mut [f64]) {
        let x = (point * 2.0 - self.0 - self.1).component_div(&(self.1 - self.0));
        values
            .iter_mut()
            .zip(exponents)
            .for_each(|(value, powers)| *value = (0..3).map(|i| x[i].powi(powers[i])).product());
    }
}

/// Each node's couplings to others.
type Graph = Vec<BTreeMap<u32, f64>>;

/// The graph between groups.
fn contracted(graph: &Graph, group_of: &[u32], groups: usize) -> Graph {
    let mut coarse = vec![BTreeMap::new(); groups];
    for (couplings, &group) in graph.iter().zip(group_of) {
        for (&other, weight) in couplings.iter().filter(|&(&other, _)| group_of[other as usize] != group) {
            *coarse[group as usize].entry(group_of[other as usize]).or_default() += weight;
        }
    }
    coarse
}

/// Pairs each node with its strongest free neighbour. Returns each node's pair, and their number.
fn pairs(graph: &Graph) -> (Vec<u32>, usize) {
    let strongest: Vec<f64> =
        graph.iter().map(|couplings| couplings.values().fold(0.0, |a, &b| b.max(a))).collect();
    let (mut pair_of, mut count) = (vec![u32::MAX; graph.len()], 0);
    for (node, couplings) in graph.iter().enumerate() {
        if pair_of[node] == u32::MAX {
            let is_free = |&(&other, &weight): &(&u32, &f64)| {
                pair_of[other as usize] == u32::MAX
                    && weight >= STRONG * strongest[node].max(strongest[other as usize])
            };
            let partner = couplings.iter().filter(is_free).max_by(|a, b| a.1.total_cmp(b.1));
            partner
                .map(|(&other, _)| other as usize)
                .into_iter()
                .chain([node])
                .for_each(|node| pair_of[node] = count);
            count += 1;
        }
    }
    (pair_of, count as usize)
}

/// The nodes of one level.
struct Level {
    graph: Graph,
    bounds: Vec<Bounds>,
    /// Those of each monomial.
    exponents: Vec<[i32; 3]>,
}

impl Level {
    /// Groups the nodes, whose functions `evaluate` gives at a point, and becomes the level of those groups.
    fn coarsen(&mut self, evaluate: &(dyn Fn(usize, Vec3, &mut [f64]) + Sync)) -> Agglomeration {
        let mut group_of: Vec<u32> = (0..self.graph.len() as u32).collect();
        for _ in 0..PAIRINGS {
            let (pair_of, count) = pairs(&self.graph);
            self.graph = contracted(&self.graph, &pair_of, count);
            group_of.iter_mut().for_each(|group| *group = pair_of[*group as usize]);
        }
        let mut members = vec![Vec::new(); self.graph.len()];
        (0..).zip(&group_of).for_each(|(node, &group)| members[group as usize].push(node));
        let round =
            |nodes: &Vec<u32>| nodes.iter().map(|&node| self.bounds[node as usize]).reduce(Bounds::union);
        let bounds: Vec<Bounds> = members.iter().filter_map(round).collect();

        // The functions of a node and of its group are matched at the points of a lattice, which fix a polynomial.
        let (functions, degree) =
            (self.exponents.len(), self.exponents.iter().map(|powers| powers[0]).max().unwrap_or(1));
        let prolongations = parallel::collect(group_of.len(), |node| {
            let (Bounds(low, high), group) = (self.bounds[node], bounds[group_of[node] as usize]);
            let [mut own, mut coarse] = [(); 2].map(|()| DMatrix::zeros(functions, functions));
            for (index, powers) in self.exponents.iter().enumerate() {
                let point =
                    low + (high - low).component_mul(&Vec3::from(powers.map(f64::from))) / f64::from(degree);
                evaluate(node, point, own.column_mut(index).as_mut_slice());
                group.monomials(&self.exponents, point, coarse.column_mut(index).as_mut_slice());
            }
            let solved = own.transpose().lu().solve(&coarse.transpose()).unwrap_or(own * 0.0);
            solved.transpose().iter().map(|&entry| entry as f32).collect::<Vec<_>>()
        });
        self.bounds = bounds;
        Agglomeration { functions, members, group_of, prolongations: prolongations.concat() }
    }

    /// Brings the own groups of all ranks, with their rows of the `matrix`, to the rank that owns them in `halo`.
    fn gather(&mut self, own: usize, matrix: &mut BlockMatrix, halo: &Halo) {
        let (team, mut parcel) = (halo.team(), Parcel::default());
        if !team.is_shared() {
            return;
        }
        let (host, place) = (team.size() - 1, |group: &u32| halo.home(*group as usize)[1]);
        parcel.put_with(0..own as u32, |group, parcel| {
            let (couplings, Bounds(low, high)) = (&self.graph[group as usize], self.bounds[group as usize]);
            parcel.put(place(&group));
            parcel.put([low, high]);
            parcel.put_each(couplings.keys().map(place));
            parcel.put_each(couplings.values().copied());
            parcel.put_each(matrix.neighbours[group as usize].iter().map(place));
            parcel.put_list(&std::mem::take(&mut matrix.rows[group as usize]));
        });
        let count = if team.rank() == host { halo.size() } else { 0 };
        (self.graph, self.bounds) =
            (vec![BTreeMap::new(); count], vec![Bounds(Vec3::zeros(), Vec3::zeros()); count]);
        (matrix.neighbours, matrix.rows) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        if team.rank() != host {
            return team.send(host, &parcel);
        }
        for mut parcel in [parcel].into_iter().chain((0..host).map(|rank| team.receive(rank))) {
            parcel.take_with(|parcel| {
                let group = parcel.take::<u32>() as usize;
                self.bounds[group] = Bounds(parcel.take(), parcel.take());
                self.graph[group] = parcel.take_list::<u32>().into_iter().zip(parcel.take_list()).collect();
                (matrix.neighbours[group], matrix.rows[group]) = (parcel.take_list(), parcel.take_list());
            });
        }
    }
}

/// Adds the groups of the other ranks' cells to those of this rank's own. Returns the halo in which one rank owns all.
fn add_copies(groups: &mut Agglomeration, Layout { own, cells, rows, halo, .. }: &Layout) -> Halo {
    let (team, size) = (halo.team(), groups.functions.pow(2));
    let mut names = Vec::from_iter((0..groups.members.len() as u32).map(|group| [team.rank() as u32, group]));
    groups.group_of.resize(*rows, 0);
    groups.prolongations.resize(rows * size, 0.0);
    halo.fill(&mut groups.group_of);
    halo.fill(&mut groups.prolongations);
    groups.group_of.truncate(*cells);
    let mut numbers = BTreeMap::new();
    for row in *own..*cells {
        let name = [halo.home(row)[0], groups.group_of[row]];
        groups.group_of[row] = *numbers.entry(name).or_insert_with(|| {
            names.push(name);
            groups.members.push(Vec::new());
            names.len() as u32 - 1
        });
        groups.members[groups.group_of[row] as usize].push(row as u32);
    }
    Halo::owned_by(team, names.len(), |group| names[group], |_| team.size() - 1)
}

pub(super) struct Agglomerates {
    groups: Agglomeration,
    halo: Halo,
    /// On the rank that owns the groups.
    cycle: Option<BlockCycle>,
    /// The load on the groups, and then their solution.
    coarse: Vec<f32>,
}

impl Agglomerates {
    /// `None` if rounding leaves a level indefinite.
    pub fn new(domain: &Subdomain, form: &CurlForm) -> Option<Self> {
        let (mesh, geometry, degree) = (domain.mesh(), form.geometry, domain.space.order as i32);
        let (&Layout { own, cells, .. }, size) = (&geometry.layout, 3 * geometry.modes);
        // The couplings of the own cells to the first so many.
        let graph = |reach: usize| -> Graph {
            parallel::collect(own, |row| {
                let mut couplings = BTreeMap::new();
                for on in geometry.traced(row) {
                    let Some(beyond) = on.beyond.filter(|&beyond| beyond < reach) else { continue };
                    *couplings.entry(beyond as u32).or_default() += form.on_jump(&on).trace();
                }
                couplings
            })
        };
        let bounds = parallel::collect(own, |row| {
            let (cell, corners) =
                (geometry.layout.cell(row), mesh.cell_vertices(geometry.layout.cell(row)).iter());
            let centre = Bounds(mesh.cell_centroid(cell), mesh.cell_centroid(cell));
            corners.map(|&corner| Bounds(mesh.point(corner), mesh.point(corner))).fold(centre, Bounds::union)
        });
        let exponents = (0..=degree)
            .flat_map(|i| (0..=degree - i).flat_map(move |j| (0..=degree - i - j).map(move |k| [i, j, k])));
        let mut level = Level { graph: graph(own), bounds, exponents: exponents.collect() };

        let mut groups = level
            .coarsen(&|row, point, values| domain.space.evaluate(geometry.layout.cell(row), point, values));
        let (own_groups, halo) = (groups.members.len(), add_copies(&mut groups, &geometry.layout));
        if own < cells {
            level.graph = contracted(&graph(cells), &groups.group_of, own_groups);
        }
        let mut matrix = groups.galerkin(size, &|row| geometry.neighbours(row), &|row, column, numbers| {
            form.block(row, column, numbers)
        });
        level.gather(own_groups, &mut matrix, &halo);
        let mut coarsen = |matrix: &BlockMatrix| {
            let (nodes, bounds, exponents) =
                (matrix.rows.len(), level.bounds.clone(), level.exponents.clone());
            let groups = (nodes * size > COARSEST).then(|| {
                level.coarsen(&|node, point, values| bounds[node].monomials(&exponents, point, values))
            });
            groups.filter(|groups| 4 * groups.members.len() <= nodes)
        };
        let cycle = (!matrix.rows.is_empty()).then(|| BlockCycle::new(matrix, &mut coarsen)).transpose();
        let cycle = geometry.team().unless_any_lacks(cycle.ok())?;
        Some(Self { coarse: vec![0.0; size * groups.members.len()], groups, halo, cycle })
    }

    /// Finds the correction for a load.
    pub fn solve(&mut self, load: &[Vec3A]) {
        self.groups.restrict(|at, component| load[at][component], &mut self.coarse);
        let size = self.coarse.len() / self.groups.members.len();
        self.halo.at_owners(&mut self.coarse, size, |coarse| {
            self.cycle.iter().for_each(|cycle| cycle.solve_in_place(coarse))
        });
    }

    /// Adds it to q.
    pub fn distribute(&self, q: &mut [Vec3A]) {
        parallel::chunks(q, BATCH, |batch, q| {
            for (at, q) in (batch * BATCH..).zip(q) {
                *q += Vec3A::from(
                    [0, 1, 2].map(|component| self.groups.prolonged(&self.coarse, at, component)),
                );
            }
        });
    }
}
