//! The sparse factorisations, against nalgebra's dense ones.

use std::collections::BTreeSet;
use std::sync::Mutex;

use nalgebra::{DMatrix, DVector};
use nalgebra_sparse::{CooMatrix, CsrMatrix};
use pdwg_solvers::{Factor, Ldlt, Ordering, SolveError, Sparse};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

type Graph = Vec<Vec<u32>>;

/// A number between −1 and 1 that depends only on its arguments.
fn noise(seed: u64, i: usize, j: usize) -> f64 {
    let mut bits = seed ^ ((i as u64) << 32 | j as u64);
    for _ in 0..3 {
        bits = (bits ^ bits >> 31).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    }
    (bits >> 11) as f64 / (1_u64 << 52) as f64 - 1.0
}

fn graph_of(nodes: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Graph {
    let mut graph = vec![BTreeSet::new(); nodes];
    for (i, j) in edges.into_iter().filter(|(i, j)| i != j) {
        graph[i].insert(j as u32);
        graph[j].insert(i as u32);
    }
    graph.into_iter().map(Vec::from_iter).collect()
}

fn grid([nx, ny, nz]: [usize; 3]) -> Graph {
    let steps = |node: usize| [(1, node % nx), (nx, node / nx % ny), (nx * ny, node / nx / ny)];
    let edges =
        |node| steps(node).into_iter().filter(|&(_, at)| at > 0).map(move |(step, _)| (node - step, node));
    graph_of(nx * ny * nz, (0..nx * ny * nz).flat_map(edges))
}

/// Anything from loose nodes to a nearly full graph.
fn graphs(most_nodes: usize) -> impl Strategy<Value = Graph> {
    (1..=most_nodes).prop_flat_map(|nodes| {
        prop::collection::vec((0..nodes, 0..nodes), 0..4 * nodes)
            .prop_map(move |edges| graph_of(nodes, edges))
    })
}

/// A diagonally dominant matrix of blocks, whose unknowns have very different units.
struct Blocks {
    graph: Graph,
    size: usize,
    seed: u64,
}

impl Blocks {
    fn unknowns(&self) -> usize {
        self.graph.len() * self.size
    }

    fn unit(&self, i: usize) -> f64 {
        1e4_f64.powf(noise(!self.seed, i, i))
    }

    fn entry(&self, i: usize, j: usize) -> f64 {
        let dominant = (self.size * (1 + self.graph[i / self.size].len())) as f64;
        self.unit(i) * self.unit(j) * if i == j { dominant } else { noise(self.seed, i.min(j), i.max(j)) }
    }

    fn columns(&self, i: usize) -> impl Iterator<Item = usize> {
        let nodes = self.graph[i / self.size].iter().map(|&node| node as usize).chain([i / self.size]);
        nodes.flat_map(|node| node * self.size..(node + 1) * self.size)
    }

    fn write(&self, i: usize, j: usize, out: &mut [f64]) {
        for (k, entry) in out.iter_mut().enumerate() {
            *entry += self.entry(i * self.size + k / self.size, j * self.size + k % self.size);
        }
    }

    fn factor(&self) -> Ldlt {
        Ldlt::of_blocks(&self.graph, self.size, |i, j, out| self.write(i, j, out)).unwrap()
    }

    fn load(&self) -> Vec<f32> {
        (0..self.unknowns()).map(|i| (self.unit(i) * noise(self.seed, i, usize::MAX)) as f32).collect()
    }

    fn solution(&self, factor: &Ldlt) -> Vec<f32> {
        let mut vector = self.load();
        factor.solve_in_place(&mut vector);
        vector
    }

    fn check(&self, factor: &Ldlt) {
        let mut dense = DMatrix::zeros(self.unknowns(), self.unknowns());
        (0..self.unknowns()).for_each(|i| self.columns(i).for_each(|j| dense[(i, j)] = self.entry(i, j)));
        let exact = dense.cholesky().unwrap().solve(&DVector::from_vec(self.load()).cast());
        let error = DVector::from_vec(self.solution(factor)).cast() - &exact;
        let units = DVector::from_fn(self.unknowns(), |i, _| self.unit(i));
        let relative = error.component_mul(&units).norm() / exact.component_mul(&units).norm();
        assert!(relative < 1e-6, "{relative:e}");
    }

    fn ordering(&self) -> (Ordering, usize) {
        let mut pattern = CooMatrix::new(self.graph.len(), self.graph.len());
        for (i, list) in self.graph.iter().enumerate() {
            list.iter().map(|&j| j as usize).chain([i]).for_each(|j| pattern.push(i, j, 1.0));
        }
        let pattern = CsrMatrix::from(&pattern);
        let ordering = Ordering::nested_dissection(pattern.pattern()).unwrap();
        let fill = ordering.fill(pattern.pattern()).unwrap();
        (ordering, fill)
    }

    /// With every third diagonal entry negated, and `border` more unknowns that are coupled far and wide.
    fn quasi_definite(&self, border: usize) -> (CsrMatrix<f64>, Vec<f64>) {
        let (inner, size) = (self.unknowns(), self.unknowns() + border);
        let sign = |i: usize| if i % 3 == 1 { -1.0 } else { 1.0 };
        let mut matrix = CooMatrix::new(size, size);
        for i in 0..inner {
            self.columns(i)
                .for_each(|j| matrix.push(i, j, self.entry(i, j) * if i == j { sign(i) } else { 1.0 }));
        }
        for i in inner..size {
            matrix.push(i, i, sign(i) * size as f64);
            for j in (i % 5..i).step_by(5) {
                let value = 0.1 * noise(self.seed, i, j) * if j < inner { self.unit(j) } else { 1.0 };
                matrix.push(i, j, value);
                matrix.push(j, i, value);
            }
        }
        (CsrMatrix::from(&matrix), (0..size).map(|i| 0.0_f64.copysign(sign(i))).collect())
    }

    fn check_direct(&self, border: usize) {
        let (matrix, weight) = self.quasi_definite(border);
        let mut dense = DMatrix::from(&matrix);
        let factor = Factor::new(matrix, &weight, &self.ordering().0, self.size).unwrap();
        let units = dense.diagonal().map(|entry| entry.abs().sqrt());
        dense.component_div_assign(&(&units * units.transpose()));
        let load = DVector::from_fn(weight.len(), |i, _| noise(self.seed, i, usize::MAX));
        let (found, convergence) = factor.solve(load.component_mul(&units).as_slice(), 1e-13).unwrap();
        // Refinement would mend a wrong factor too, but not in one step.
        assert!(convergence.history[1] < 1e-8, "{:?}", convergence.history);
        let exact = dense.lu().solve(&load).unwrap();
        assert!((DVector::from_vec(found).component_mul(&units) - &exact).norm() < 1e-12 * exact.norm());
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 96, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn blocks_are_solved_and_each_is_asked_for_once(graph in graphs(30), size in 1..12_usize, seed: u64) {
        let (blocks, asked) = (Blocks { graph, size, seed }, Mutex::new(Vec::new()));
        let factor = Ldlt::of_blocks(&blocks.graph, size, |i, j, out| {
            asked.lock().unwrap().push((i.min(j), i.max(j)));
            blocks.write(i, j, out);
        });
        blocks.check(&factor.unwrap());
        let mut asked = asked.into_inner().unwrap();
        asked.sort_unstable();
        let pairs = blocks.graph.iter().enumerate().flat_map(|(i, list)| {
            [i].into_iter().chain(list.iter().map(|&j| j as usize)).filter(move |&j| j >= i).map(move |j| (i, j))
        });
        prop_assert_eq!(asked, pairs.collect::<Vec<_>>());
    }

    #[test]
    fn scalar_matrices_are_solved(graph in graphs(300), seed: u64) {
        let blocks = Blocks { graph, size: 1, seed };
        let row = |i, (): &mut (), row: &mut Vec<_>| row.extend(blocks.columns(i).map(|j| (j as u32, blocks.entry(i, j))));
        let matrix = Sparse::new((blocks.unknowns(), blocks.unknowns()), || (), row);
        blocks.check(&Ldlt::of_definite(matrix).unwrap());
    }

    #[test]
    fn bordered_quasi_definite_matrices_are_solved(graph in graphs(30), size in 1..10_usize, border in 0..4_usize, seed: u64) {
        Blocks { graph, size, seed }.check_direct(border);
    }
}

#[test]
fn supernodes_of_several_panels_and_dissected_patches_are_solved() {
    for (shape, size) in
        [([3, 3, 1], 105), ([2, 1, 1], 200), ([3, 3, 3], 32), ([19, 18, 1], 3), ([7, 1, 1], 35)]
    {
        let blocks = Blocks { graph: grid(shape), size, seed: 7 };
        blocks.check(&blocks.factor());
        blocks.check_direct(2);
    }
}

#[test]
fn threads_change_no_bit() {
    let blocks = Blocks { graph: grid([7, 6, 6]), size: 12, seed: 3 };
    let solve = || {
        let (matrix, weight) = blocks.quasi_definite(1);
        let factor = Factor::new(matrix, &weight, &blocks.ordering().0, blocks.size).unwrap();
        let (solution, convergence) = factor.solve(&vec![1.0; weight.len()], 1e-12).unwrap();
        (solution, convergence.history, blocks.solution(&blocks.factor()))
    };
    let on = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(solve);
    let alone = on(1);
    assert!(alone == on(2) && alone == on(5));
}

#[test]
fn chains_and_trees_have_no_fill() {
    let (nodes, size) = (400, 16);
    let shuffled = |node: usize| node * 37 % nodes;
    for parent in [|node| node - 1, |node| (node - 1) / 2, |node| (node - 1) / 9] as [fn(usize) -> usize; 3] {
        let graph = graph_of(nodes, (1..nodes).map(|node| (shuffled(node), shuffled(parent(node)))));
        // Whole tiles hold three quarters of a diagonal block, and indices and scales take the rest.
        let two_blocks = 2 * size * size * size_of::<f32>();
        assert!(Blocks { graph, size, seed: 0 }.factor().bytes() < nodes * two_blocks * 21 / 20);
    }
}

#[test]
fn fill_counts_the_lower_triangle_of_the_factor() {
    let fill = |graph| Blocks { graph, size: 1, seed: 0 }.ordering().1;
    assert_eq!(fill(graph_of(5, [])), 5);
    assert_eq!(fill(graph_of(6, (0..36).map(|k| (k / 6, k % 6)))), 21);
    // In any order, a ring is cut into triangles.
    assert_eq!(fill(graph_of(9, (0..9).map(|k| (k, (k + 1) % 9)))), 9 + 9 + 6);
}

#[test]
fn empty_rows_and_empty_matrices_pass_their_load_on() {
    let matrix = Sparse::new((3, 3), || (), |i, (), row| row.extend((i == 1).then_some((1, 4.0))));
    let mut vector = [3.0, 2.0, 5.0];
    Ldlt::of_definite(matrix).unwrap().solve_in_place(&mut vector);
    assert_eq!(vector, [3.0, 0.5, 5.0]);
    Ldlt::of_blocks(&[], 3, |_, _, _| unreachable!()).unwrap().solve_in_place(&mut []);
}

#[test]
fn blocks_that_are_not_definite_break_down() {
    for (diagonal, coupling) in [(1.0, 2.0), (-1.0, 0.0), (0.0, 0.0), (1.0, f64::NAN), (f64::INFINITY, 1.0)] {
        let block = |i, j, out: &mut [f64]| out[0] = if i == j { diagonal } else { coupling };
        assert!(matches!(Ldlt::of_blocks(&grid([3, 1, 1]), 1, block), Err(SolveError::Breakdown(_))));
    }
}

#[test]
fn a_factor_beyond_the_address_space_is_refused() {
    let factor = Ldlt::of_blocks(&grid([1, 1, 1]), 1 << 23, |_, _, _| unreachable!());
    assert!(matches!(factor, Err(SolveError::OutOfMemory)));
}
