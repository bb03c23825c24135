//! The cutting of cells and facets until an integral over them has converged.
//!
//! Each piece carries a doubt, an estimate of the error on it, and the most doubtful are cut until the sum is
//! small. A field's survey gives the doubt and the cut. Without one, the doubt is the change made by the last cut.

use pdwg_mesh::Vec3;
use pdwg_solvers::parallel;

use super::piece_rule::PieceRule;
use super::polytope::{Polytope, extent};
use super::sites::Sites;
use super::unresolved::Unresolved;
use crate::problem::{Field, Hull, Plane, Sample, Surveyor, Value};
use crate::space::quadrature::Points;

/// The doubt that may remain, as a fraction of the integral.
const TOLERANCE: f64 = 1e-3;
/// More doubt than this is reported.
const ALARM: f64 = 1e-2;
/// The one-point rule is expected to be crude, but not to miss by this fraction.
const FAR_OFF: f64 = 0.5;
/// A rule errs by about this part of the roughness: more on a whole site, where it may have a low degree.
const ON_PIECES: f64 = 0.1;
const ON_SITES: f64 = 0.3;
/// The most cuts, beyond one for each site, and the most rounds of them.
const MOST_CUTS: usize = 200_000;
const MOST_ROUNDS: usize = 1000;
/// The most cuts without a survey. Samples cannot tell a peak from rounding noise, which never converges.
const MOST_BLIND_CUTS: usize = 10_000;
/// Bounds say nothing beside a pole, so the pieces there are cut down to this fraction of their site,
const POLE_DEPTH: f64 = 1e-4;
/// while there are no more of them than this, beyond eight for each site with a pole.
const MOST_POLES: usize = 2048;
/// A piece with more corners is only having them chipped off, and is halved instead.
const MANY_CORNERS: usize = 24;
/// No cut takes off less than this fraction of a site.
const FINEST: f64 = 1e-10;

/// What must converge: the integral of a distance, or of its square.
pub(crate) struct Integrand<'a> {
    pub sites: Sites<'a>,
    pub survey: Option<&'a Surveyor>,
    /// The distance at each sample of a site. It varies no more than the surveyed field does.
    pub distances: &'a (dyn Fn(&[Sample]) -> Vec<f64> + Sync),
    pub is_squared: bool,
    /// The rule for the pieces.
    pub rule: &'a PieceRule,
    /// An integral that is as good as zero.
    pub floor: f64,
}

struct Piece {
    site: usize,
    /// None for a site that is still whole.
    shape: Option<Polytope>,
    integral: f64,
    doubt: f64,
    /// The measure of the part on which the field is undefined.
    undefined: f64,
    /// None once it can be cut no further.
    cut: Option<Plane>,
    /// Whether it must be cut, whatever its doubt, to close in on a pole.
    has_pole: bool,
}

impl Piece {
    fn is_open(&self) -> bool {
        self.shape.is_none() || self.cut.is_some()
    }
}

/// The outcome of the cutting.
#[derive(Default)]
pub(crate) struct Refinement {
    /// The sites that were cut, in order, with their pieces.
    sites: Vec<(usize, Vec<Polytope>)>,
    pub unresolved: Option<Unresolved>,
    /// What is wrong with the first integrals, if they are far off.
    first_miss: Option<Unresolved>,
}

impl Refinement {
    /// Cuts sites until the integral of a field has converged. `first` holds about the integral of its size over
    /// each site, if that is known.
    pub fn of_field<T: Value>(sites: Sites, field: &Field<T>, first: Option<&[f64]>) -> Self {
        if field.as_constant().is_some() || sites.len() == 0 {
            return Self::default();
        }
        let distances =
            &|samples: &[Sample]| field.values(samples).iter().map(|value| value.squared().sqrt()).collect();
        let (survey, rule) = (field.surveyor(), &PieceRule::plain());
        let integrand = Integrand { sites, survey, distances, is_squared: false, rule, floor: 0.0 };
        match first {
            Some(first) => integrand.refine(first),
            None => integrand.refine(&integrand.by_one_point()),
        }
    }

    /// No cuts, for a rule that is meant literally, but still a report of what it misses.
    pub fn declined(self) -> Self {
        Self { unresolved: self.first_miss, ..Self::default() }
    }

    /// The pieces of a site, if it was cut.
    pub fn pieces(&self, site: usize) -> Option<&[Polytope]> {
        self.sites.binary_search_by_key(&site, |(site, _)| *site).ok().map(|index| &self.sites[index].1[..])
    }

    /// For each site that was cut, `count` sums that `add` builds up from its points, some at a time.
    pub fn sums<R: Clone + Default + Send>(
        &self,
        sites: Sites,
        rule: &PieceRule,
        count: usize,
        add: &Adder<R>,
    ) -> Vec<(usize, Vec<R>)> {
        parallel::ranges(self.sites.len(), 1, |index| {
            let (site, pieces) = &self.sites[index.start];
            let (mut sums, mut points) = (vec![R::default(); count], Points::default());
            for some in pieces.chunks(8) {
                points.clear();
                some.iter().for_each(|piece| rule.on(sites, *site, piece, &mut points));
                add(*site, &points, &mut sums);
            }
            (*site, sums)
        })
    }
}

/// Adds what some points of a site give to that site's sums.
type Adder<'a, R> = dyn Fn(usize, &Points, &mut [R]) + Sync + 'a;

impl Integrand<'_> {
    fn by_one_point(&self) -> Vec<f64> {
        let batches = parallel::ranges(self.sites.len(), 512, |sites| {
            let samples: Vec<Sample> = sites.clone().map(|site| self.sites.sample(site)).collect();
            let integrals =
                sites.zip((self.distances)(&samples)).map(|(site, size)| size * self.sites.measure(site));
            integrals.map(|integral| if integral.is_finite() { integral } else { 0.0 }).collect::<Vec<_>>()
        });
        batches.concat()
    }

    /// `first` holds the integral over each site by its plain rule, and zero for those of other ranks.
    pub fn refine(&self, first: &[f64]) -> Refinement {
        let team = self.sites.mesh().team();
        let measure = team.sum(self.sites.own().map(|site| self.sites.measure(site)).sum());
        let floor = self.floor + self.cancelled() * measure;
        let mut pieces = self.suspects(first, measure, floor);
        let mut suspects = pieces.iter().map(|piece| piece.site).peekable();
        let settled: f64 =
            (0..first.len()).filter(|site| suspects.next_if_eq(site).is_none()).map(|site| first[site]).sum();
        let found =
            |pieces: &[Piece]| team.sum(settled + pieces.iter().map(|piece| piece.integral).sum::<f64>());
        let poles = |pieces: &[Piece]| team.count(pieces.iter().filter(|piece| piece.has_pole).count());
        let most_cuts = if self.survey.is_some() { MOST_CUTS } else { MOST_BLIND_CUTS };
        let (most_poles, mut cuts_left) =
            (MOST_POLES + 8 * poles(&pieces), most_cuts + team.count(self.sites.own().count()));
        let mut seeks_poles = true;
        for _ in 0..MOST_ROUNDS {
            let open = || pieces.iter().filter(|piece| piece.is_open()).map(|piece| piece.doubt);
            let has_converged = team.sum(open().sum()) <= TOLERANCE * (found(&pieces) + floor);
            let threshold =
                if has_converged { f64::INFINITY } else { team.max(open().fold(0.0, f64::max)) / 4.0 };
            seeks_poles &= poles(&pieces) <= most_poles;
            let is_due = |piece: &Piece| {
                piece.is_open() && (piece.doubt >= threshold || (piece.has_pole && seeks_poles))
            };
            let due: Vec<usize> = (0..pieces.len()).filter(|&i| is_due(&pieces[i])).collect();
            let cuts = team.count(due.len());
            if cuts == 0 || cuts > cuts_left {
                break;
            }
            cuts_left -= cuts;
            let parts = parallel::ranges(due.len(), 8, |range| {
                let mut points = Points::default();
                due[range].iter().map(|&index| self.parts(&pieces[index], &mut points)).collect::<Vec<_>>()
            });
            for (&index, mut parts) in due.iter().zip(parts.into_iter().flatten()) {
                match parts.pop() {
                    Some(part) => pieces[index] = part,
                    None => (pieces[index].cut, pieces[index].has_pole) = (None, false),
                }
                pieces.append(&mut parts);
            }
        }
        let found = found(&pieces);
        let doubt = |piece: &Piece| piece.doubt + piece.undefined * found / measure;
        let place_of_most = |size: &dyn Fn(&Piece) -> f64| {
            let most = pieces.iter().max_by(|a, b| size(a).total_cmp(&size(b)));
            team.least(most.map(|piece| (-size(piece), self.centre(piece))))
        };
        let (missing, before) = (team.sum(pieces.iter().map(doubt).sum()), team.sum(first.iter().sum()));
        let unresolved = place_of_most(&doubt)
            .filter(|_| missing > ALARM * (found + floor))
            .map(|place| Unresolved { found, missing, place });
        let first_miss = place_of_most(&|piece| piece.integral)
            .filter(|_| (found - before).abs() > FAR_OFF * (found + floor))
            .map(|place| Unresolved { found: before, missing: (found - before).abs(), place });
        Refinement { sites: by_site(pieces), unresolved, first_miss: first_miss.or(unresolved) }
    }

    fn power(&self, distance: f64) -> f64 {
        if self.is_squared { distance * distance } else { distance }
    }

    /// The distance that gives this mean of the integrand.
    fn root(&self, mean: f64) -> f64 {
        if self.is_squared { mean.sqrt() } else { mean }
    }

    /// Data that cancels to rounding, as the divergence of a harmonic field does, is judged by its terms.
    fn cancelled(&self) -> f64 {
        let Some(survey) = self.survey.filter(|_| !self.is_squared) else { return 0.0 };
        // The terms' change over a speck of a site, scaled up to ten sites.
        let at = |site: usize| {
            let Sample { point, cell, .. } = self.sites.sample(site);
            let speck: Vec<Vec3> = self.sites.corners(site).map(|corner| point.lerp(&corner, 1e-4)).collect();
            1e5 * survey(Hull { wants_cancelled: true, ..Hull::new(Some(cell), &speck) }).cancelled
        };
        let mut sizes: Vec<f64> = (0..self.sites.len()).step_by(self.sites.len() / 15 + 1).map(at).collect();
        sizes.sort_by(f64::total_cmp);
        sizes.get(2 * sizes.len() / 3).copied().filter(|size| size.is_finite()).unwrap_or(0.0)
    }

    /// The sites whose first integrals may be wrong, in order.
    fn suspects(&self, first: &[f64], measure: f64, floor: f64) -> Vec<Piece> {
        let team = self.sites.mesh().team();
        let total = team.sum(first.iter().sum());
        let share = |site: usize| total * self.sites.measure(site) / measure;
        let whole = |site: usize, doubt: f64, has_pole: bool| Piece {
            site,
            shape: None,
            integral: first[site],
            doubt,
            undefined: 0.0,
            cut: None,
            has_pole,
        };
        let Some(survey) = self.survey else {
            // Samples can show only a peak that holds more than its share.
            let stands_out = |&site: &usize| first[site] > (4.0 * share(site)).max(0.2 * TOLERANCE * total);
            return (0..first.len()).filter(stands_out).map(|site| whole(site, first[site], false)).collect();
        };
        // One sample on a narrow peak must not set the scale for all.
        let typical =
            team.sum((0..first.len()).map(|site| first[site].min(10.0 * share(site))).sum()) + floor;
        let suspect = |(site, rough): (usize, f64)| match ON_SITES
            * self.effect(rough, first[site], self.sites.measure(site))
        {
            doubt if doubt.is_finite() => whole(site, doubt, false),
            _ => whole(site, first[site], true),
        };
        self.sites.rough(survey, TOLERANCE * self.root(typical / measure)).into_iter().map(suspect).collect()
    }

    /// The most that an integral changes by, if the distance changes by `rough` all over its measure.
    fn effect(&self, rough: f64, integral: f64, measure: f64) -> f64 {
        let slope = if self.is_squared { rough + 2.0 * self.root(integral / measure) } else { 1.0 };
        if measure > 0.0 { measure * rough * slope } else { 0.0 }
    }

    fn diameter(&self, site: usize) -> f64 {
        extent(self.sites.corners(site))
    }

    fn centre(&self, piece: &Piece) -> Vec3 {
        let corners = piece
            .shape
            .as_ref()
            .map_or_else(|| self.sites.corners(piece.site).collect(), |shape| shape.corners.clone());
        corners.iter().sum::<Vec3>() / corners.len() as f64
    }

    /// What a piece is cut into. There is nothing if it is too small.
    fn parts(&self, piece: &Piece, points: &mut Points) -> Vec<Piece> {
        let shapes = match (&piece.shape, &piece.cut) {
            (Some(shape), Some(cut)) => {
                let least =
                    (FINEST * self.diameter(piece.site)).max(64.0 * f64::EPSILON * shape.corners[0].amax());
                // A cut that only grazes a thick piece must not end its refinement.
                let halved =
                    || shape.halves(&shape.bisector(), least).filter(|_| thickness(shape, cut) > 1e3 * least);
                shape.halves(cut, least).or_else(halved).map_or_else(Vec::new, Vec::from)
            }
            _ => self.sites.pieces(piece.site),
        };
        let mut parts: Vec<Piece> =
            shapes.into_iter().map(|shape| self.assess(piece.site, shape, points)).collect();
        if self.survey.is_none() && piece.shape.is_some() {
            let change = parts.iter().map(|part| part.integral).sum::<f64>() - piece.integral;
            // One cut may change nothing by chance.
            parts.iter_mut().for_each(|part| part.doubt = change.abs().max(piece.doubt / 16.0));
        }
        parts
    }

    fn assess(&self, site: usize, shape: Polytope, points: &mut Points) -> Piece {
        points.clear();
        self.rule.on(self.sites, site, &shape, points);
        let (mut integral, mut measure, mut undefined) = (0.0, 0.0, 0.0);
        for (distance, weight) in (self.distances)(&points.samples).into_iter().zip(&points.weights) {
            measure += weight.abs();
            match self.power(distance) {
                value if value.is_finite() => integral += weight.abs() * value,
                _ => undefined += weight.abs(),
            }
        }
        let survey = self.survey.map(|survey| survey(Hull::new(Some(self.sites.cell(site)), &shape.corners)));
        let cut = survey
            .and_then(|survey| survey.cut)
            .filter(|_| shape.corners.len() <= MANY_CORNERS)
            .unwrap_or_else(|| shape.bisector());
        let bound = survey.map(|survey| ON_PIECES * self.effect(survey.rough, integral, measure));
        let is_unbounded = bound.is_some_and(|bound| !bound.is_finite());
        let has_pole = is_unbounded && thickness(&shape, &cut) > POLE_DEPTH * self.diameter(site);
        let doubt = bound.filter(|_| !is_unbounded).unwrap_or(0.5 * integral);
        Piece { site, shape: Some(shape), integral, doubt, undefined, cut: Some(cut), has_pole }
    }
}

/// The extent of a piece across a plane.
fn thickness(shape: &Polytope, plane: &Plane) -> f64 {
    let normal = plane.normal.normalize();
    extent(shape.corners.iter().map(|corner| Vec3::x() * corner.dot(&normal)))
}

fn by_site(pieces: Vec<Piece>) -> Vec<(usize, Vec<Polytope>)> {
    let mut sites = std::collections::BTreeMap::<usize, Vec<Polytope>>::new();
    for Piece { site, shape, .. } in pieces {
        shape.into_iter().for_each(|shape| sites.entry(site).or_default().push(shape));
    }
    sites.into_iter().collect()
}
