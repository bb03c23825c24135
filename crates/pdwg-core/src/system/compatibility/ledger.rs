//! Sums of noisy terms that should cancel, and the search for regions over which they do not.

use std::collections::BTreeMap;

use pdwg_mesh::Vec3;

/// A sum is too large if it passes this many times its noise, the terms' errors being taken as independent,
const NOISE_FACTOR: f64 = 2.0;
/// and a fraction of its terms' sizes besides, which covers errors that are not.
pub(super) const SLACK: f64 = 0.01;
/// Data that cancels to this part of the slack on the facets themselves was meant for them.
const SLACK_ON_FACETS: f64 = 0.1;
/// The integral of a smooth formula has only this part of the noise that a table with the same values has.
pub(super) const FORMULA_NOISE: f64 = 0.1;

/// What sums are judged against.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    /// The size of the problem's own currents or fluxes.
    pub typical: f64,
    /// The fraction of that, or of a sum's own terms, that passes for error.
    pub slack: f64,
}

impl Scale {
    fn slack(self, sum: &Sum) -> f64 {
        self.slack * sum.gross.max(self.typical)
    }
}

/// A sum of integrals.
#[derive(Clone, Copy, Default)]
pub(super) struct Sum {
    pub net: f64,
    /// The sum of the terms' sizes.
    pub gross: f64,
    /// The sum of the squares of the terms' noise.
    pub variance: f64,
    /// What `net` would gain on the curved walls that the facets stand for.
    pub facets: f64,
    /// A bound on the error in that.
    pub doubt: f64,
    /// The part of `net` that is current through faces.
    pub current: f64,
}

impl Sum {
    pub fn term(value: f64, noise: f64) -> Self {
        Self { net: value, gross: value.abs(), variance: noise * noise, ..Self::default() }
    }

    /// A gain on curved walls, with its relative error. Data may be undefined off the mesh, and then there is none.
    pub fn of_facets(gain: f64, doubt: f64) -> Self {
        let facets = if gain.is_finite() { gain } else { 0.0 };
        Self { facets, doubt: doubt * facets.abs(), ..Self::default() }
    }

    pub fn times(self, factor: f64) -> Self {
        let mut sum = Self::default();
        sum.add(factor, self);
        sum
    }

    pub fn on_walls(&self) -> f64 {
        self.net + self.facets
    }

    /// How far from zero sound data may be on the curved walls.
    pub fn tolerance(&self, scale: Scale) -> f64 {
        NOISE_FACTOR * self.variance.sqrt() + self.doubt + scale.slack(self)
    }

    pub fn add(&mut self, factor: f64, other: Self) {
        self.net += factor * other.net;
        self.gross += factor.abs() * other.gross;
        self.variance += factor * factor * other.variance;
        self.facets += factor * other.facets;
        self.current += factor * other.current;
        self.doubt += factor.abs() * other.doubt;
    }

    /// Whether it is more than noise, on the curved walls and on the facets too.
    pub fn is_significant(&self, scale: Scale) -> bool {
        self.on_walls().abs() > self.tolerance(scale)
            && self.net.abs() > NOISE_FACTOR * self.variance.sqrt() + SLACK_ON_FACETS * scale.slack(self)
    }
}

/// What passes from one site to another, or out of them all.
pub(super) struct Flow {
    pub from: u32,
    pub to: Option<u32>,
    pub amount: Sum,
}

/// Looks for boxes of sites with a net outflow, at every scale from all of them down to single ones.
///
/// Noise counts only on a box's surface while true sources add up inside it, so a weak and wide fault shows
/// in large boxes and a sharp one in small boxes. The result is the total at the scale where it is largest,
/// and the site of the worst source in the smallest boxes that show one. `saw` gets each box's sum.
pub(super) fn find_sources(
    sites: &[Vec3],
    flows: &[Flow],
    scale: Scale,
    saw: &mut dyn FnMut(&Sum),
) -> Option<(Sum, Vec3)> {
    let low = sites.iter().copied().reduce(|a, b| a.inf(&b))?;
    let extent = sites.iter().map(|site| (site - low).max()).fold(f64::MIN_POSITIVE, f64::max);
    // The shift keeps the boxes' sides off the planes of a structured mesh.
    let shift = Vec3::new(0.0731, 0.1137, 0.0419);
    let mut outflows = vec![0.0; sites.len()];
    for flow in flows {
        outflows[flow.from as usize] += flow.amount.on_walls();
        flow.to.iter().for_each(|&to| outflows[to as usize] -= flow.amount.on_walls());
    }
    let (mut largest, mut place) = (Sum::default(), None);
    for level in 0..12 {
        let mut numbers = BTreeMap::new();
        let box_of = |site: &Vec3| {
            let corner = (((site - low) / extent + shift) / 1.2 * f64::from(1 << level)).map(|x| x as u32);
            let next = numbers.len();
            *numbers.entry(corner.data.0).or_insert(next)
        };
        let boxes: Vec<usize> = sites.iter().map(box_of).collect();
        let mut sums = vec![Sum::default(); numbers.len()];
        for flow in flows {
            let (from, to) = (boxes[flow.from as usize], flow.to.map(|to| boxes[to as usize]));
            if to != Some(from) {
                sums[from].add(1.0, flow.amount);
                to.iter().for_each(|&to| sums[to].add(-1.0, flow.amount));
            }
        }
        sums.iter().for_each(&mut *saw);
        let mut total = Sum::default();
        sums.iter()
            .filter(|sum| sum.is_significant(scale))
            .for_each(|&sum| total.add(sum.on_walls().signum(), sum));
        let faulty = (0..sites.len()).filter(|&site| sums[boxes[site]].is_significant(scale));
        let strength = |&site: &usize| outflows[site] * sums[boxes[site]].on_walls().signum();
        place = faulty.max_by(|a, b| strength(a).total_cmp(&strength(b))).map(|site| sites[site]).or(place);
        if total.on_walls() > 1.01 * largest.on_walls() {
            largest = total;
        }
        if 4 * sums.len() > sites.len() {
            break;
        }
    }
    place.map(|place| (largest, place))
}
