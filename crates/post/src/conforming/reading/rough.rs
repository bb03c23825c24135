//! Finds the peaks and jumps that a plain rule would miss, and cuts tetrahedra up until it meets them.

use std::collections::BTreeMap;

use pdwg_core::{Field, Hull, Plane, Value};
use pdwg_mesh::Vec3;
use pdwg_solvers::parallel;

use super::site::Site;
use crate::conforming::elements::Rule;
use crate::conforming::tetrahedra::{Map, Side, Tetrahedra};

/// The sites that are first surveyed together.
const BATCH: usize = 64;
/// Roughness below this part of the field is the tail of a peak.
const TAIL: f64 = 1e-9;
/// Roughness below this part of a field's least value in a piece needs no cut.
const SLIGHT: f64 = 1e-3;
/// All rough sites share this many points, or a few times those of the plain rule if that is more.
const POINTS: usize = 200_000;
/// The fewest and the most pieces that a site may have.
const PIECES: [usize; 2] = [12, 1024];

/// A field, with the sites on which it may be rough.
pub(crate) struct Surveyed<'a, T> {
    tetrahedra: &'a Tetrahedra,
    field: &'a Field<T>,
    roughness: BTreeMap<Site, f64>,
    /// How many sites all ranks have, and how many of them are rough.
    sites: usize,
    rough_sites: usize,
}

/// A simplex in a site.
struct Piece {
    corners: Vec<Vec3>,
    /// Its part of the site's measure.
    share: f64,
    /// Its part of the field's mean size, and of what samples may miss of that.
    seen: f64,
    unseen: f64,
    cut: Option<Plane>,
}

/// Whether a field is smooth, on their own scale, throughout the box round some sites.
fn is_smooth<T: Value>(tetrahedra: &Tetrahedra, field: &Field<T>, sites: &[Site]) -> bool {
    let points = sites.iter().flat_map(|site| tetrahedra.all[site.tetrahedron()].corners);
    let ends = points.map(|point| [tetrahedra.points[point as usize]; 2]);
    let Some(ends) = ends.reduce(|a, b| [a[0].inf(&b[0]), a[1].sup(&b[1])]) else { return true };
    let corners: [Vec3; 8] = std::array::from_fn(|i| Vec3::from_fn(|axis, _| ends[i >> axis & 1][axis]));
    field.survey(Hull::new(None, &corners)).is_none_or(|survey| survey.rough == 0.0)
}

impl<'a, T: Value> Surveyed<'a, T> {
    /// A field with no survey of its own is taken at its samples' word.
    fn new(tetrahedra: &'a Tetrahedra, field: &'a Field<T>, sites: &[Site]) -> Self {
        let mut roughness = Vec::new();
        if field.as_constant().is_none() && !is_smooth(tetrahedra, field, sites) {
            let batches = parallel::ranges(sites.len(), BATCH, |batch| {
                let sites =
                    if is_smooth(tetrahedra, field, &sites[batch.clone()]) { &[] } else { &sites[batch] };
                let rough = |&site: &Site| (site, site.survey(tetrahedra, field, &site.corners()).rough);
                sites.iter().map(rough).filter(|&(_, rough)| rough > 0.0).collect::<Vec<_>>()
            });
            roughness = batches.concat();
        }
        // Bounds are far too large near a pole, so samples give the scale.
        let centre = |&(site, _): &(Site, f64)| site.samples(tetrahedra, &[site.centre()])[0];
        let values = field.values(&roughness.iter().map(centre).collect::<Vec<_>>());
        let sizes = values.iter().map(|value| value.squared().sqrt()).filter(|size| size.is_finite());
        let negligible = TAIL * tetrahedra.team().max(sizes.fold(0.0, f64::max));
        let roughness: BTreeMap<_, _> =
            roughness.into_iter().filter(|&(_, rough)| rough > negligible).collect();
        let [sites, rough_sites] = [sites.len(), roughness.len()].map(|count| tetrahedra.team().count(count));
        Self { tetrahedra, field, roughness, sites, rough_sites }
    }

    /// The same on all tetrahedra.
    pub fn inside(tetrahedra: &'a Tetrahedra, field: &'a Field<T>) -> Self {
        let count = if field.as_constant().is_some() { 0 } else { tetrahedra.len() };
        Self::new(tetrahedra, field, &(0..count).map(Site::Inside).collect::<Vec<_>>())
    }

    /// The same on some sides.
    pub fn on(tetrahedra: &'a Tetrahedra, field: &'a Field<T>, sides: &[Side]) -> Self {
        Self::new(tetrahedra, field, &sides.iter().copied().map(Site::On).collect::<Vec<_>>())
    }

    pub fn is_smooth(&self) -> bool {
        self.rough_sites == 0
    }

    /// How far the field may be from a smooth one on a site. It is infinite at a pole.
    pub fn roughness(&self, site: Site) -> f64 {
        self.roughness.get(&site).copied().unwrap_or(0.0)
    }

    /// Whether the field may be unbounded in a site or on its rim.
    pub(super) fn has_pole(&self, site: Site) -> bool {
        let (map, index) = (self.tetrahedra.map(site.tetrahedron()), site.tetrahedron());
        let corners: Vec<Vec3> = site.corners().into_iter().map(|corner| map.point(corner)).collect();
        let whole = || self.field.survey(Hull::new(Some(self.tetrahedra.all[index].cell), &corners));
        self.roughness(site) > 0.0 && whole().is_some_and(|survey| survey.rough.is_infinite())
    }

    pub fn values(&self, site: Site, points: &[Vec3]) -> Vec<T> {
        self.field.values(&site.samples(self.tetrahedra, points))
    }

    /// On a rough site, the `plain` rule on each of some pieces. They are cut until it may miss no more than
    /// `tolerance` of the field's mean size, or until they are too many. `plain` is for the tetrahedron or side 3.
    pub fn rule(&self, site: Site, plain: &Rule, tolerance: f64) -> Option<Rule> {
        self.roughness.get(&site)?;
        let most = (POINTS / plain.len()).max(4 * self.sites) / self.rough_sites;
        let map = self.tetrahedra.map(site.tetrahedron());
        let mut pieces = vec![self.piece(site, plain, site.corners(), 1.0)];
        while pieces.len() < most.clamp(PIECES[0], PIECES[1]) {
            let worst = (0..pieces.len()).max_by(|&a, &b| pieces[a].unseen.total_cmp(&pieces[b].unseen))?;
            if pieces.iter().map(|piece| piece.unseen - tolerance * piece.seen).sum::<f64>() <= 0.0 {
                break;
            }
            let parts = pieces.swap_remove(worst).parts(&map);
            pieces.extend(parts.into_iter().map(|(corners, share)| self.piece(site, plain, corners, share)));
        }
        Some(Rule {
            points: pieces.iter().flat_map(|piece| plain.points_in(&piece.corners)).collect(),
            weights: pieces
                .iter()
                .flat_map(|piece| plain.weights.iter().map(|weight| weight * piece.share))
                .collect(),
        })
    }

    fn piece(&self, site: Site, plain: &Rule, corners: Vec<Vec3>, share: f64) -> Piece {
        let values = self.values(site, &plain.points_in(&corners));
        let sizes = || values.iter().map(|value| value.squared().sqrt());
        let mean: f64 = sizes().zip(&plain.weights).map(|(size, weight)| size * weight).sum();
        let survey = site.survey(self.tetrahedra, self.field, &corners);
        let rough = match survey.rough {
            f64::INFINITY => mean,
            rough if rough <= SLIGHT * sizes().fold(f64::INFINITY, f64::min) => 0.0,
            rough => rough,
        };
        Piece { corners, share, seen: share * mean, unseen: share * rough, cut: survey.cut }
    }
}

impl Piece {
    /// The corners and shares of the simplices on either side of its cut, or else of its halves.
    fn parts(self, map: &Map) -> Vec<(Vec<Vec3>, f64)> {
        let count = self.corners.len();
        let edges = || (0..count).flat_map(|a| (0..a).map(move |b| [a, b]));
        let split = |(corners, share): &(Vec<Vec3>, f64), [a, b]: [usize; 2], part: f64| {
            [(b, part), (a, 1.0 - part)].map(|(moved, kept)| {
                let mut child = corners.clone();
                child[moved] = corners[a].lerp(&corners[b], part);
                (child, share * kept)
            })
        };
        let height = |x: &Vec3| self.cut.map_or(0.0, |cut| (map.point(*x) - cut.point).dot(&cut.normal));
        let rounding = 1e-10 * self.corners.iter().map(|x| height(x).abs()).fold(0.0, f64::max);
        let (mut whole, mut parts) = (vec![(self.corners.clone(), self.share)], Vec::new());
        // Each split takes one edge out of those that the plane crosses, so a tetrahedron needs fewer than this.
        let mut splits = 0..16;
        while let Some(simplex) = whole.pop() {
            let heights: Vec<f64> = simplex.0.iter().map(height).collect();
            let crosses = |&[a, b]: &[usize; 2]| {
                heights[a].min(heights[b]) < -rounding && heights[a].max(heights[b]) > rounding
            };
            match edges().find(crosses).filter(|_| splits.next().is_some()) {
                Some([a, b]) => whole.extend(split(&simplex, [a, b], heights[a] / (heights[a] - heights[b]))),
                None => parts.push(simplex),
            }
        }
        let length = |&[a, b]: &[usize; 2]| (map.jacobian * (self.corners[a] - self.corners[b])).norm();
        match edges().max_by(|a, b| length(a).total_cmp(&length(b))) {
            Some(longest) if parts.len() == 1 => split(&parts[0], longest, 0.5).into(),
            _ => parts,
        }
    }
}
