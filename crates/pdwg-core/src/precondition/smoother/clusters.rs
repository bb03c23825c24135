//! Gauss–Seidel by clusters on one diagonal block of the preconditioner.

use pdwg_solvers::{Clusters, Ldlt, parallel};

use super::couplings::Couplings;
use crate::kernels::Geometry;
use crate::precondition::form::{Coefficient, Form};

/// The cells in one task, about.
const BATCH: usize = 128;

struct Cluster {
    rows: Vec<u32>,
    /// One for each form. Each solves for some of the lanes of the values.
    factors: Vec<Ldlt>,
}

pub(in crate::precondition) struct ClusterSmoother {
    /// Every rank has as many.
    colours: Vec<Vec<Cluster>>,
}

/// The factors of a form on some cells. `None` if rounding has left it indefinite.
fn factorise<F: Form>(form: &F, rows: &[u32]) -> Option<Ldlt> {
    let neighbours = rows.iter().map(|&row| {
        let places = form
            .geometry()
            .neighbours(row as usize)
            .into_iter()
            .filter_map(|beyond| rows.binary_search(&beyond).ok());
        places.map(|place| place as u32).collect::<Vec<_>>()
    });
    let block =
        |i: usize, j: usize, numbers: &mut [f64]| form.block(rows[i] as usize, rows[j] as usize, numbers);
    Ldlt::of_blocks(&neighbours.collect::<Vec<_>>(), form.geometry().modes * F::Entry::SIZE, block).ok()
}

fn batch_size<T>(clusters: &[T], rows: impl Fn(&T) -> usize) -> usize {
    (BATCH * clusters.len() / clusters.iter().map(rows).sum::<usize>().max(1)).max(1)
}

impl ClusterSmoother {
    pub fn new<F: Form>(clusters: &Clusters, forms: &[F]) -> Self {
        let cluster = |rows: &Vec<u32>| {
            let factors: Option<Vec<_>> = forms.iter().map(|form| factorise(form, rows)).collect();
            Some(Cluster { rows: rows.clone(), factors: factors? })
        };
        let of_colour = |clusters: &Vec<Vec<u32>>| {
            let batch = |range: std::ops::Range<usize>| {
                clusters[range].iter().filter_map(cluster).collect::<Vec<_>>()
            };
            parallel::ranges(clusters.len(), batch_size(clusters, Vec::len), batch)
                .into_iter()
                .flatten()
                .collect()
        };
        let mut colours: Vec<Vec<Cluster>> = clusters.colours().iter().map(of_colour).collect();
        let most = forms[0].geometry().team().gather(&[colours.len()]).into_iter().max();
        colours.resize_with(most.unwrap_or(0), Vec::new);
        Self { colours }
    }

    /// Improves x by one sweep.
    pub fn sweep<B: Couplings<C>, const C: usize>(
        &self,
        geometry: &Geometry,
        load: &[B::Value],
        x: &mut [B::Value],
    ) {
        let modes = geometry.modes;
        for clusters in &self.colours {
            let solved = parallel::ranges(
                clusters.len(),
                batch_size(clusters, |cluster| cluster.rows.len()),
                |range| {
                    let (mut values, mut numbers) = (Vec::new(), Vec::new());
                    for cluster in &clusters[range] {
                        let start = values.len();
                        cluster.gather::<B, C>(geometry, load, x, &mut values);
                        cluster.solve::<B, C>(&mut values[start..], &mut numbers);
                    }
                    values
                },
            );
            let rows = clusters.iter().flat_map(|cluster| &cluster.rows);
            for (&row, values) in rows.zip(solved.iter().flat_map(|values| values.chunks_exact(modes))) {
                x[row as usize * modes..][..modes].copy_from_slice(values);
            }
            geometry.layout.halo.fill(x);
        }
    }
}

impl Cluster {
    /// Appends its load, with what the cells round it add.
    fn gather<B: Couplings<C>, const C: usize>(
        &self,
        geometry: &Geometry,
        load: &[B::Value],
        x: &[B::Value],
        values: &mut Vec<B::Value>,
    ) {
        let modes = geometry.modes;
        for &row in &self.rows {
            let (row, start) = (row as usize, values.len());
            values.extend(&load[row * modes..][..modes]);
            for on in geometry.traced(row) {
                let is_outside = |&beyond: &usize| self.rows.binary_search(&(beyond as u32)).is_err();
                let Some(beyond) = on.beyond.filter(is_outside) else { continue };
                let (law, x) = (geometry.law(&on), &x[beyond * modes..][..modes]);
                for (trace, trace_beyond) in
                    on.trace.chunks_exact(modes).zip(on.trace_beyond.chunks_exact(modes))
                {
                    let on_facet = x
                        .iter()
                        .zip(trace_beyond)
                        .fold(B::Value::default(), |sum, (&x, &entry)| sum + x * entry);
                    let pull = B::weigh(&law, on_facet);
                    values[start..].iter_mut().zip(trace).for_each(|(value, &entry)| *value += pull * entry);
                }
            }
        }
    }

    fn solve<B: Couplings<C>, const C: usize>(&self, values: &mut [B::Value], numbers: &mut Vec<f32>) {
        let width = B::WIDTH;
        for (index, factor) in self.factors.iter().enumerate() {
            let lanes = index * width..(index + 1) * width;
            numbers.clear();
            values.iter().for_each(|value| numbers.extend(lanes.clone().map(|lane| value[lane])));
            factor.solve_in_place(numbers);
            for (value, numbers) in values.iter_mut().zip(numbers.chunks_exact(width)) {
                lanes.clone().zip(numbers).for_each(|(lane, &number)| value[lane] = number);
            }
        }
    }
}
