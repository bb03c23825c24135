//! L² projections whose integrals have converged.

use pdwg_mesh::{CellId, Vec3};

use super::adaptive::{Integrand, PieceRule, Refinement, Remainder, Sites, Unresolved};
use super::basis::MOST_FIELD_MODES;
use super::quadrature::{Points, Rule};
use super::{Sampled, Space};
use crate::problem::{Field, Sample, Value};

/// A field's projection onto the polynomials of each cell.
pub(crate) struct Projection<T> {
    pub coefficients: Vec<T>,
    /// The cells that had to be cut up, in order, each with the squared field of its [`Remainder`].
    pub rough_cells: Vec<(usize, f64)>,
    pub unresolved: Option<Unresolved>,
}

impl<T: Value> Projection<T> {
    /// The projection of a load. An error is a point where the field is not finite.
    pub fn of_load(space: &Space, field: &Field<T>, rule: &Rule) -> Result<Self, Vec3> {
        let mut this =
            Self { coefficients: space.project(field, rule)?, rough_cells: Vec::new(), unresolved: None };
        if field.as_constant().is_some() {
            return Ok(this);
        }
        let sites = Sites::Cells(&space.mesh);
        let size = |(site, cell): (usize, &[T])| sites.measure(site) * squared(cell).sqrt();
        let first: Vec<f64> = this.coefficients.chunks_exact(space.modes).enumerate().map(size).collect();
        let refinement = Refinement::of_field(sites, field, Some(&first));
        let Some(rule) = PieceRule::for_loads(space.order, rule) else {
            return Ok(Self { unresolved: refinement.declined().unresolved, ..this });
        };
        let cells = refinement.sums(sites, &rule, space.modes, &|site, points, coefficients| {
            add_projection(space, CellId::new(site), points, &field.values(&points.samples), coefficients);
        });
        for (site, coefficients) in cells {
            this.coefficients[site * space.modes..][..space.modes].copy_from_slice(&coefficients);
        }
        let remainders = refinement.sums(sites, &rule, 1, &|site, points, sums: &mut [Option<Remainder>]| {
            let remainder = sums[0].get_or_insert(Remainder::IN_CELL);
            let (cell, own) = (CellId::new(site), &this.coefficients[site * space.modes..][..space.modes]);
            for ((at, weight), value) in
                points.samples.iter().zip(&points.weights).zip(field.values(&points.samples))
            {
                remainder.add(*weight, (value - space.value(cell, own, at.point)).squared());
            }
        });
        let rough_cells = remainders
            .into_iter()
            .map(|(site, sums)| (site, sums[0].map_or(0.0, Remainder::squared_field)))
            .collect();
        Ok(Self { unresolved: refinement.unresolved, rough_cells, ..this })
    }

    /// The projection Qu of a field, and ‖u − Qu‖². What is unresolved is a part of that square.
    pub fn with_distance(space: &Space, field: &Field<T>) -> Result<(Self, f64), Vec3> {
        let modes = space.modes;
        // Each cell's coefficients, the first of them paired with the cell's squared distance.
        let rule = Rule::of_degree([5, 8].get(space.order).copied().unwrap_or(2 * space.order + 7));
        let cells = space.integrate(field, &rule, modes, |cell, sampled, results: &mut [(T, f64)]| {
            let coefficients = &mut [T::default(); MOST_FIELD_MODES][..modes];
            space.project_on_cell(cell, &sampled, coefficients);
            let misses =
                sampled.iter().map(|(x, w, u)| w * (u - space.value(cell, coefficients, x)).squared());
            results[0].1 = misses.sum::<f64>().max(0.0);
            results.iter_mut().zip(coefficients).for_each(|(result, coefficient)| result.0 = *coefficient);
        })?;
        let (mesh, team) = (&space.mesh, space.mesh.team());
        let square = |cell: CellId| if mesh.owns(cell) { cells[cell.index() * modes].1 } else { 0.0 };
        let mut squares = Vec::from_iter(mesh.cells().map(square));
        let coefficients = cells.into_iter().map(|(coefficient, _)| coefficient).collect();
        let mut this = Self { coefficients, rough_cells: Vec::new(), unresolved: None };
        // A sample on a narrow peak spoils the first projection, and with it the scale of the tolerance.
        for _ in 0..3 {
            let on = |cell: CellId| &this.coefficients[cell.index() * modes..][..modes];
            let floor = 1e-20 * mesh.sum(|cell| mesh.cell_volume(cell) * squared(on(cell)));
            if team.sum(this.improve(space, field, &mut squares, floor))
                <= team.sum(squares.iter().sum()) + floor
            {
                break;
            }
        }
        Ok((this, team.sum(squares.iter().sum())))
    }

    /// Projects u − p in the cells where ‖u − p‖² has not converged, p being the projection so far. The result
    /// is the squared norm of the change.
    fn improve(&mut self, space: &Space, field: &Field<T>, squares: &mut [f64], floor: f64) -> f64 {
        let (modes, sites, rule) =
            (space.modes, Sites::Cells(&space.mesh), PieceRule::for_errors(space.order));
        let misses = |samples: &[Sample]| {
            let mut values = field.values(samples);
            for (u, at) in values.iter_mut().zip(samples) {
                *u = *u
                    - space.value(at.cell, &self.coefficients[at.cell.index() * modes..][..modes], at.point);
            }
            values
        };
        let distances =
            &|samples: &[Sample]| misses(samples).iter().map(|miss| miss.squared().sqrt()).collect();
        // The pieces are those of the straight cells.
        let on_twin = space.mesh.is_curved().then(|| field.clone().with_survey_of(field, &space.mesh));
        let integrand = Integrand {
            sites,
            survey: on_twin.as_ref().unwrap_or(field).surveyor(),
            distances,
            is_squared: true,
            rule: &rule,
            floor,
        };
        let refinement = integrand.refine(squares);
        let cells = refinement.sums(sites, &rule, 1, &|site, points, sums: &mut [(Vec<T>, f64)]| {
            let (misses, (change, square)) = (misses(&points.samples), &mut sums[0]);
            change.resize(modes, T::default());
            add_projection(space, CellId::new(site), points, &misses, change);
            let terms = misses.iter().zip(&points.weights).map(|(miss, weight)| weight * miss.squared());
            *square += terms.filter(|term| term.is_finite()).sum::<f64>();
        });
        let mut changed = 0.0;
        for (site, sums) in cells {
            let (change, square) = &sums[0];
            let gain = sites.measure(site) * squared(change);
            self.coefficients[site * modes..].iter_mut().zip(change).for_each(|(p, &change)| *p += change);
            squares[site] = (square - gain).max(0.0);
            changed += gain;
        }
        self.unresolved = refinement.unresolved;
        changed
    }
}

fn squared<T: Value>(coefficients: &[T]) -> f64 {
    coefficients.iter().map(T::squared).sum()
}

/// Adds the part of a projection that some points give. The refinement has answered for undefined values.
fn add_projection<T: Value>(
    space: &Space,
    cell: CellId,
    points: &Points,
    values: &[T],
    coefficients: &mut [T],
) {
    let values: Vec<T> =
        values.iter().map(|&value| if value.squared().is_finite() { value } else { T::default() }).collect();
    space.add_moments(
        cell,
        &Sampled { samples: &points.samples, weights: &points.weights, values: &values },
        coefficients,
    );
}
