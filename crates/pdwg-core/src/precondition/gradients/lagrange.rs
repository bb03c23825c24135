//! Above order 0, on a mesh whose only simple cells are tetrahedra: Lagrange elements, which suit multigrid.
//!
//! Above degree 2 their matrix would cost more than all else. So only the quadratics are coupled, and the functions of
//! degree k + 1 are relaxed edge by edge and face by face. All tetrahedra share one table of gradients, along the axes of their derivatives.

use std::array::from_fn;
use std::collections::HashMap;
use std::ops::Range;

use glam::Vec3A;
use pdwg_mesh::Vec3;
use pdwg_solvers::{Accumulator, Halo, Sparse, Stencil, add_combination, add_transposed_product, parallel};
use pulp::{Arch, Simd, WithSimd};

use super::galerkin::finished_row;
use super::names::{Name, Vertices};
use crate::Mat3;
use crate::kernels::{
    Columns, Geometry, Matrix, OVERHANG, REGULAR_TRACES, WideVector, at_order, lane_starts, widen,
};
use crate::precondition::curl_form::CurlForm;
use crate::precondition::form::Form;
use crate::space::{
    Basis, MOST_MODES, Regular, barycentric_gradients, dimension, regular_corners, regular_points,
    sorted_corners,
};
use crate::system::Subdomain;

const MOST_NODES: usize = node_count(MOST_MODES).next_multiple_of(8);
/// The entries of a symmetric tensor.
const PAIRS: [(usize, usize); 6] = [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)];

/// A node is the mean of some corners, and counts how often it takes each.
type Node = [usize; 4];

/// The set of those corners: a corner, an edge, a face or the whole cell.
fn part(node: &Node) -> usize {
    (0..4).map(|i| node[i].min(1) << i).sum()
}

/// The nodes of one degree, part by part.
fn nodes(degree: usize) -> Vec<Node> {
    let all = (0..(degree + 1).pow(4))
        .map(|digits| from_fn(|i| digits / (degree + 1).pow(i as u32) % (degree + 1)));
    let mut nodes: Vec<Node> = all.filter(|counts: &Node| counts.iter().sum::<usize>() == degree).collect();
    nodes.sort_by_key(part);
    nodes
}

/// The numbering of the elements on a mesh.
pub(super) struct Numbering {
    /// Those on each cell.
    pub functions: Sparse<()>,
    /// The coupled ones come first. These are the linear elements in terms of them.
    pub linear: Sparse,
    /// The others, part by part.
    pub parts: Vec<Range<u32>>,
    /// Those of the coupled functions, and of the others.
    pub halos: [Halo; 2],
}

impl Lagrange {
    /// `None` without tetrahedra.
    pub fn numbering(
        &self,
        domain: &Subdomain,
        geometry: &Geometry,
        vertices: &Vertices,
    ) -> Option<Numbering> {
        let (cells, own, mut count) = (geometry.layout.cells, &self.elements, 0);
        let (mut means, mut parts, mut of_cells) = (Vec::new(), Vec::new(), vec![0; cells * own.len()]);
        let (numbers, mut names) = (&vertices.numbers, [Vec::<Name>::new(), Vec::new()]);
        for (level, names) in [0..self.coupled, self.coupled..own.len()].into_iter().zip(&mut names) {
            let mut firsts = HashMap::new();
            for (row, of_cell) in of_cells.chunks_exact_mut(own.len()).enumerate() {
                let Some(corners) = sorted_corners(domain.mesh(), geometry.layout.cell(row)) else {
                    continue;
                };
                let (corners, mut places) =
                    (corners.map(|corner| numbers[corner.index()]), of_cell[level.clone()].iter_mut());
                for nodes in own[level.clone()].chunk_by(|a, b| part(a) == part(b)) {
                    let name: [u32; 4] = from_fn(|place| {
                        (0..4).filter(|&i| nodes[0][i] > 0).nth(place).map_or(u32::MAX, |i| corners[i])
                    });
                    let first = *firsts.entry(name).or_insert_with(|| {
                        let first = count;
                        names.extend(vertices.names(name, nodes.len()));
                        count += nodes.len() as u32;
                        match level.start {
                            0 => means.extend(nodes.iter().map(|node| (corners, node))),
                            _ => parts.push(first..count),
                        }
                        first
                    });
                    (first..first + nodes.len() as u32)
                        .zip(&mut places)
                        .for_each(|(number, place)| *place = number);
                }
            }
        }
        geometry.team().any(!means.is_empty()).then_some(())?;
        let linear = |number: usize, (): &mut (), entries: &mut Vec<(u32, f64)>| {
            let (corners, node) = means[number];
            let (counts, degree) =
                (corners.into_iter().zip(node).filter(|&(_, &count)| count > 0), node.iter().sum::<usize>());
            entries.extend(counts.map(|(corner, &count)| (corner, count as f64 / degree as f64)));
        };
        let functions = |row: usize, (): &mut (), entries: &mut Vec<(u32, ())>| {
            if geometry.shapes.shape(row) == 0 {
                entries.extend(of_cells[row * own.len()..][..own.len()].iter().map(|&number| (number, ())));
            }
        };
        Some(Numbering {
            functions: Sparse::new((cells, count as usize), || (), functions),
            linear: Sparse::new((means.len(), numbers.len()), || (), linear),
            parts,
            halos: [
                vertices.halo_of(&names[0], means.len()),
                vertices.halo_of(&names[1], count as usize - means.len()),
            ],
        })
    }
}

/// The gradient of Πᵢ Π_(j < countᵢ) (p λᵢ − j)/(j + 1), with λ the barycentric coordinates and p the degree.
fn lagrange_gradient(counts: [usize; 4], coordinates: [f64; 4], slopes: [Vec3; 4]) -> Vec3 {
    let degree = counts.iter().sum::<usize>() as f64;
    let (mut value, mut gradient) = (1.0, Vec3::zeros());
    for (i, j) in (0..4).flat_map(|i| (0..counts[i]).map(move |j| (i, j as f64))) {
        let factor = (degree * coordinates[i] - j) / (j + 1.0);
        gradient = gradient * factor + slopes[i] * (value * degree / (j + 1.0));
        value *= factor;
    }
    gradient
}

/// The gradients of the elements on the regular tetrahedron.
pub(super) struct Lagrange {
    order: usize,
    elements: Vec<Node>,
    /// The first are coupled to one another, and each other only to those of its own part.
    coupled: usize,
    /// The columns of the tables, some of which may be zero.
    nodes: usize,
    /// For each axis and polynomial, its coefficient in the derivative of each element.
    table: Vec<f64>,
    restriction: Vec<f32>,
    /// For each axis, the transpose.
    prolongation: Vec<f32>,
}

impl Lagrange {
    /// Those of degree k + 1 alone and all coupled, if their matrix `is_whole`.
    pub fn new(order: usize, is_whole: bool) -> Self {
        let mut own = nodes(if is_whole { order + 1 } else { 2 });
        let (coupled, modes, points) = (own.len(), dimension(3, order), regular_points(2 * order));
        if order > 1 && !is_whole {
            own.extend(nodes(order + 1));
        }
        let (slopes, phi) = (barycentric_gradients(regular_corners()), &mut [0.0; MOST_MODES][..modes]);
        let (nodes, mut table) = (node_count(modes), vec![0.0; 3 * modes * node_count(modes)]);
        for (at, weight) in points.samples.iter().zip(&points.weights) {
            Basis::regular(order).evaluate(at.point, phi);
            let coordinates = slopes.map(|slope| 0.25 + slope.dot(&at.point));
            let gradients = Vec::from_iter(
                own.iter().map(|&counts| lagrange_gradient(counts, coordinates, slopes) * *weight),
            );
            for (index, row) in table.chunks_exact_mut(nodes).enumerate() {
                let (axis, phi) = (index / modes, phi[index % modes]);
                row.iter_mut().zip(&gradients).for_each(|(entry, gradient)| *entry += gradient[axis] * phi);
            }
        }
        let narrowed = |place: &dyn Fn(usize) -> usize| {
            let entries = (0..table.len()).map(|at| table[place(at)]);
            entries
                .map(|entry| if entry.abs() < 1e-12 { 0.0 } else { entry as f32 })
                .chain([0.0; OVERHANG])
                .collect()
        };
        let transposed = |at: usize| (at / (modes * nodes) * modes + at % modes) * nodes + at / modes % nodes;
        let (restriction, prolongation) = (narrowed(&|at| at), narrowed(&transposed));
        Self { order, elements: own, coupled, nodes, table, restriction, prolongation }
    }

    /// For each face and then the cell, and for each of the [`PAIRS`] of axes, the means of products of derivatives.
    fn products(&self) -> Vec<Vec<f64>> {
        let (modes, nodes) = (dimension(3, self.order), self.nodes);
        let inside: [_; 3] = from_fn(|axis| self.table[axis * modes * nodes..][..modes * nodes].to_vec());
        let on_face = |trace: &Vec<f64>| {
            inside.each_ref().map(|table| {
                let mut traces = vec![0.0; trace.len() / modes * nodes];
                for (row, factors) in traces.chunks_exact_mut(nodes).zip(trace.chunks_exact(modes)) {
                    add_combination(row, modes, |i| factors[i], |i| &table[i * nodes..]);
                }
                traces
            })
        };
        let places = Regular::of_order(self.order).traces.iter().map(on_face).chain([inside.clone()]);
        let products = |tables: [Vec<f64>; 3]| {
            PAIRS.map(|(a, b)| {
                let mut product = vec![0.0; nodes * nodes];
                add_transposed_product(&tables[a], &tables[b], nodes, &mut product);
                if a != b {
                    add_transposed_product(&tables[b], &tables[a], nodes, &mut product);
                }
                product
            })
        };
        places.flat_map(products).collect()
    }

    /// The elements on a cell that one of them is coupled to.
    fn fellows(&self, position: usize) -> Range<usize> {
        if position < self.coupled {
            return 0..self.coupled;
        }
        let (others, own) = (&self.elements[self.coupled..], part(&self.elements[position]));
        let end = |set: usize| self.coupled + others.partition_point(|node| part(node) < set);
        end(own)..end(own + 1)
    }

    /// This rank's terms of GᵀQG, for the coupled functions and for the others. The gradients have no curl,
    /// and no tangential jump between tetrahedra.
    pub fn matrices(&self, form: &CurlForm, Numbering { functions, linear, .. }: &Numbering) -> [Sparse; 2] {
        let (geometry, products) = (form.geometry(), self.products());
        let is_regular = |row: usize| row < geometry.layout.cells && geometry.shapes.shape(row) == 0;
        let factors = parallel::collect(geometry.layout.own, |row| {
            let mut weights = [Mat3::zeros(); REGULAR_TRACES + 1];
            for on in geometry.traced(row).filter(|_| is_regular(row)) {
                let jump = if on.beyond.is_some_and(is_regular) { Mat3::zeros() } else { form.on_jump(&on) };
                weights[on.traces[0] as usize] = form.on_trace(&on) + jump;
            }
            let volume = geometry.weights[row].volume();
            weights[REGULAR_TRACES] = form.mass(row) * volume;
            let axes: [_; 3] = from_fn(|axis| widen(geometry.shapes.axis(row, axis).into()) / volume);
            weights.map(|weight| PAIRS.map(|(a, b)| axes[a].dot(&(weight * axes[b]))))
        });
        let (columns, fellows) =
            (functions.by_column(), Vec::from_iter((0..self.elements.len()).map(|own| self.fellows(own))));
        // For each element and each of its fellows, what the factors multiply.
        let terms = |(own, fellows): (usize, &Range<usize>)| {
            Vec::from_iter(fellows.clone().map(|other| {
                from_fn(|place| from_fn(|pair| products[6 * place + pair][own * self.nodes + other]))
            }))
        };
        let terms: Vec<Vec<Factors>> = fellows.iter().enumerate().map(terms).collect();
        [0..linear.shape().0, linear.shape().0..functions.shape().1].map(|block| {
            let fill = |function: usize, sums: &mut Accumulator, entries: &mut Vec<(u32, f64)>| {
                for (row, position) in
                    columns.places(block.start + function).filter(|&(row, _)| row < factors.len())
                {
                    for (&(other, ()), terms) in
                        functions.row(row)[fellows[position].clone()].iter().zip(&terms[position])
                    {
                        sums.add(other - block.start as u32, contracted(&factors[row], terms));
                    }
                }
                entries.extend(finished_row(function, sums));
            };
            Sparse::new((block.len(), block.len()), || Accumulator::new(block.len()), fill)
        })
    }

    /// The load on each function.
    pub fn restrict(
        &self,
        geometry: &Geometry,
        functions: &Stencil<()>,
        residual: &[Vec3A],
        loads: &mut [f32],
    ) {
        at_order!(geometry.modes, self.restrict_at(geometry, functions, residual, loads));
    }

    fn restrict_at<const M: usize, const F: usize, const P: usize>(
        &self,
        geometry: &Geometry,
        functions: &Stencil<()>,
        residual: &[Vec3A],
        loads: &mut [f32],
    ) {
        let (arch, residual) = (Arch::new(), residual.as_chunks::<M>().0);
        functions.restrict(
            |row| {
                let axes = axes(geometry, row);
                (
                    functions.first_entry(row),
                    arch.dispatch(Restrict { table: &self.restriction, axes, residual: &residual[row] }),
                )
            },
            loads,
            #[inline(always)]
            |entry, (first, loads)| loads.0[0][entry - first],
        );
    }

    /// Sets q to the gradient of a sum of the functions.
    pub fn prolong(&self, geometry: &Geometry, functions: &Stencil<()>, potential: &[f32], q: &mut [Vec3A]) {
        at_order!(geometry.modes, self.prolong_at(geometry, functions, potential, q));
    }

    fn prolong_at<const M: usize, const F: usize, const P: usize>(
        &self,
        geometry: &Geometry,
        functions: &Stencil<()>,
        potential: &[f32],
        q: &mut [Vec3A],
    ) {
        let arch = Arch::new();
        functions.map(
            0.0,
            |column| potential[column],
            q.as_chunks_mut::<M>().0,
            #[inline(always)]
            |row, potential, q| {
                // Without a constant, which may be far larger, the differences keep their digits.
                let (mut values, constant) = (
                    [0.0; MOST_NODES],
                    row.entries.first().map_or(0.0, |&(place, ())| potential[place as usize]),
                );
                values
                    .iter_mut()
                    .zip(row.entries)
                    .for_each(|(value, &(place, ()))| *value = potential[place as usize]);
                values[..self.coupled].iter_mut().for_each(|value| *value -= constant);
                arch.dispatch(Prolong::<M, P> {
                    table: &self.prolongation,
                    axes: axes(geometry, row.index),
                    values: &values,
                    q,
                });
            },
        );
    }
}

/// A symmetric tensor for each face and for the cell.
type Factors = [[f64; 6]; REGULAR_TRACES + 1];

#[inline(always)]
fn contracted(a: &Factors, b: &Factors) -> f64 {
    let mut sums = [0.0; 6];
    a.iter().zip(b).for_each(|(a, b)| (0..6).for_each(|pair| sums[pair] += a[pair] * b[pair]));
    sums.iter().sum()
}

/// What each derivative is multiplied by to give its part of the gradient.
#[inline(always)]
fn axes(geometry: &Geometry, row: usize) -> [Vec3A; 3] {
    let (shapes, scale) = (&geometry.shapes, geometry.weights[row].rho.w.recip());
    [shapes.axis(row, 0) * scale, shapes.axis(row, 1) * scale, shapes.axis(row, 2) * scale]
}

/// The most elements on a cell with this many polynomials.
const fn node_count(modes: usize) -> usize {
    let mut order = 0;
    while dimension(3, order) <= modes {
        order += 1;
    }
    dimension(3, order) + if order > 2 { dimension(3, 2) } else { 0 }
}

struct Restrict<'a, const M: usize> {
    table: &'a [f32],
    axes: [Vec3A; 3],
    residual: &'a [Vec3A; M],
}

impl<const M: usize> WithSimd for Restrict<'_, M> {
    type Output = Columns<1, MOST_NODES>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let (nodes, mut loads) = (const { node_count(M) }, Columns::ZERO);
        let (turn, mut along) =
            (glam::Mat3A::from_cols(self.axes[0], self.axes[1], self.axes[2]).transpose(), [Vec3A::ZERO; M]);
        along.iter_mut().zip(self.residual).for_each(|(along, &residual)| *along = turn * residual);
        for axis in [0, 1, 2] {
            let matrix = Matrix::full(&self.table[axis * M * nodes..], nodes, M);
            loads.add_product(simd, matrix, |mode, _| along[mode][axis]);
        }
        loads
    }
}

struct Prolong<'a, const M: usize, const P: usize> {
    table: &'a [f32],
    axes: [Vec3A; 3],
    values: &'a [f32; MOST_NODES],
    q: &'a mut [Vec3A; M],
}

impl<const M: usize, const P: usize> WithSimd for Prolong<'_, M, P> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (nodes, mut gradient) = (const { node_count(M) }, Columns::<3, P>::ZERO);
        for axis in 0..3 {
            let (entries, mut slope) = (&self.table[axis * M * nodes..], Columns::<1, P>::ZERO);
            slope.add_product(simd, Matrix::full(entries, M, nodes), |node, _| self.values[node]);
            for at in lane_starts::<S>(M) {
                gradient.add(
                    simd,
                    at,
                    (WideVector::repeat(simd, self.axes[axis]) * slope.get(simd, at)[0]).0,
                );
            }
        }
        gradient.write_vectors(simd, self.q);
    }
}
