//! Reads data against the polynomials of a tetrahedron or a side, with more points where the data is rough.

mod rough;
mod site;

use nalgebra::DMatrix;
use pdwg_core::Value;

pub(crate) use self::rough::Surveyed;
pub(crate) use self::site::Site;
use super::elements::{Lagrange, Rule, Scalars};

/// A miss below this part of the data is rounding.
pub(super) const ROUNDING: f64 = 1e-11;
/// The part of rough data's size that its integrals may miss.
const TOLERANCE: f64 = 1e-3;

/// The polynomials of the potential and those of the flux, at the points of a rule.
pub(super) struct Tables {
    rule: Rule,
    pub potential: Scalars,
    pub flux: Scalars,
}

/// Data with a column for each component.
pub(super) struct Reading {
    /// The means of its products with the potential's polynomials.
    pub moments: DMatrix<f64>,
    /// Its L² projection onto the flux's.
    pub projection: DMatrix<f64>,
    /// The root mean square of what that misses.
    pub miss: f64,
}

/// Reads in any tetrahedron, or on one side of any.
pub(super) struct Reader {
    degree: usize,
    side: Option<usize>,
    pub plain: Tables,
    /// For a side on whose rim the data may have a pole.
    graded: Option<Tables>,
    /// The rule for each piece of a rough site.
    on_piece: Rule,
}

impl Tables {
    fn new(degree: usize, side: Option<usize>, rule: Rule) -> Self {
        let nodes =
            |element: &Lagrange| side.map_or((0..element.len()).collect(), |side| element.on_side(side));
        let [potential, flux] =
            [degree, degree - 1].map(Lagrange::new).map(|element| element.tabulate(nodes(&element), &rule));
        Self { rule, potential, flux }
    }

    fn read(&self, values: &DMatrix<f64>) -> Reading {
        let projection = &self.flux.projection * values;
        let misses = values - &self.flux.values * &projection;
        let squares =
            misses.iter().zip(self.rule.weights.iter().cycle()).map(|(miss, weight)| weight * miss * miss);
        let miss = squares.sum::<f64>().sqrt();
        let miss = if miss <= ROUNDING * values.amax() { 0.0 } else { miss };
        Reading { moments: &self.potential.moments * values, projection, miss }
    }
}

impl Reader {
    pub fn inside(degree: usize) -> Self {
        let plain = Tables::new(degree, None, Rule::inside(degree));
        Self { degree, side: None, plain, graded: None, on_piece: Rule::inside(degree) }
    }

    /// Walls are few, so they can afford a better rule.
    pub fn on_side(degree: usize, side: usize) -> Self {
        let tables = |rule| Tables::new(degree, Some(side), rule);
        let (plain, graded) = (tables(Rule::on_side(degree + 2, side)), tables(Rule::graded_on_side(side)));
        Self { degree, side: Some(side), plain, graded: Some(graded), on_piece: Rule::on_side(degree, 3) }
    }

    /// Reads the `N` components that `pick` takes from each value.
    pub fn read<T: Value, const N: usize>(
        &self,
        data: &Surveyed<T>,
        site: Site,
        pick: &dyn Fn(T) -> [f64; N],
    ) -> Reading {
        let read = |tables: &Tables| {
            let rows: Vec<_> = data.values(site, &tables.rule.points).into_iter().map(pick).collect();
            tables.read(&DMatrix::from_fn(rows.len(), N, |point, component| rows[point][component]))
        };
        match &self.graded {
            Some(graded) if data.has_pole(site) => read(graded),
            _ => match data.rule(site, &self.on_piece, TOLERANCE) {
                Some(rule) => read(&Tables::new(self.degree, self.side, rule)),
                None => read(&self.plain),
            },
        }
    }
}
