//! Regular subdivisions of the reference tetrahedron, wedge and hexahedron.

use std::collections::BTreeMap;

use super::cell_type::CellType;

type Step = [usize; 3];

/// A cell cut into n³ positively oriented cells of its own type.
pub(super) struct Lattice {
    pub kind: CellType,
    /// Each node as weights of the big cell's corners.
    pub weights: Vec<Vec<f64>>,
    /// The nodes of each small cell.
    pub cells: Vec<Vec<usize>>,
}

impl Lattice {
    /// Freudenthal's subdivision of n ≥ i ≥ j ≥ k ≥ 0.
    pub fn tetrahedron(n: usize) -> Self {
        const EVEN: [Step; 3] = [[0, 1, 2], [1, 2, 0], [2, 0, 1]];
        let mut cells = Vec::new();
        for origin in cubes(n) {
            for [a, b, c] in EVEN {
                let [p, q, r, s] = walk(origin, [a, b, c]);
                cells.push(vec![p, q, r, s]);
                let [p, q, r, s] = walk(origin, [b, a, c]);
                cells.push(vec![q, p, r, s]);
            }
        }
        cells.retain(|cell| cell.iter().all(|&[i, j, k]| i >= j && j >= k));
        Self::new(CellType::Tetra, n, cells, |[x, y, z]| vec![1.0 - x, x - y, y - z, z])
    }

    /// Layers of the triangle n ≥ i ≥ j ≥ 0.
    pub fn wedge(n: usize) -> Self {
        let mut cells = Vec::new();
        for origin in cubes(n) {
            cells.push(extrude(origin, &[[0, 0], [1, 0], [1, 1]]));
            cells.push(extrude(origin, &[[0, 0], [1, 1], [0, 1]]));
        }
        cells.retain(|cell| cell.iter().all(|&[i, j, _]| i >= j));
        Self::new(CellType::LagrangeWedge, n, cells, |[x, y, z]| between_layers(&[1.0 - x, x - y, y], z))
    }

    pub fn hexahedron(n: usize) -> Self {
        let cells = cubes(n).map(|origin| extrude(origin, &[[0, 0], [1, 0], [1, 1], [0, 1]])).collect();
        Self::new(CellType::Hexahedron, n, cells, |[x, y, z]| {
            between_layers(&[(1.0 - x) * (1.0 - y), x * (1.0 - y), x * y, (1.0 - x) * y], z)
        })
    }

    fn new(kind: CellType, n: usize, cells: Vec<Vec<Step>>, shape: impl Fn([f64; 3]) -> Vec<f64>) -> Self {
        let mut weights = Vec::new();
        let mut numbers = BTreeMap::new();
        let mut number = |step: Step| {
            *numbers.entry(step).or_insert_with(|| {
                weights.push(shape(step.map(|i| i as f64 / n as f64)));
                weights.len() - 1
            })
        };
        let cells = cells.into_iter().map(|cell| cell.into_iter().map(&mut number).collect()).collect();
        Self { kind, weights, cells }
    }
}

fn cubes(n: usize) -> impl Iterator<Item = Step> {
    (0..n * n * n).map(move |index| [index % n, index / n % n, index / (n * n)])
}

/// The corners met by one step along each axis in turn.
fn walk(origin: Step, axes: Step) -> [Step; 4] {
    let mut path = [origin; 4];
    for (index, axis) in axes.into_iter().enumerate() {
        path[index + 1] = path[index];
        path[index + 1][axis] += 1;
    }
    path
}

fn extrude([i, j, k]: Step, base: &[[usize; 2]]) -> Vec<Step> {
    [k, k + 1].into_iter().flat_map(|k| base.iter().map(move |[di, dj]| [i + di, j + dj, k])).collect()
}

fn between_layers(base: &[f64], z: f64) -> Vec<f64> {
    [1.0 - z, z].into_iter().flat_map(|layer| base.iter().map(move |weight| weight * layer)).collect()
}
