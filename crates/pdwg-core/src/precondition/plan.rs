//! What the shapes of the cells and of the domain ask of the preconditioner.
//!
//! Stretched cells form lines and planes, whose couplings are so strong that a smoother must solve each as one. An
//! anisotropic ε stretches the cells too, in the coordinates in which it is a number.

use pdwg_mesh::Vec3;
use pdwg_solvers::{Clusters, Ldlt, Parcel, Team, parallel};

use super::census::Census;
use crate::Mat3;
use crate::scheme::least_eigenvalue;

/// A side is strong if its stiffness is this many times that of its cell's weakest direction.
const STRONG: f64 = 12.0;
/// The same once a mesh counts as stretched. On a regular mesh this would join cells for little gain.
const STRONG_IF_STRETCHED: f64 = 3.5;
/// The part of the cells in clusters from which a mesh counts as stretched.
const STRETCHED: f64 = 0.05;
/// The most polynomials in a cluster, which bounds the fill of its factor.
const MOST_POLYNOMIALS: usize = 4096;
/// A thin domain's blocks are factorised whole if that takes no more than this many blocks for each cell.
const MOST_FILL: f64 = 24.0;

/// A side of a cell.
pub(crate) struct Pull {
    /// The cell beyond, if any.
    pub beyond: Option<usize>,
    /// The normal times the root of |F|/h.
    pub vector: Vec3,
}

/// Visits a cell's sides.
type Sides<'a> = dyn Fn(usize, &mut dyn FnMut(Pull)) + Sync + 'a;

/// A rank's own cells, in the solver's order.
pub(crate) struct Cells<'a> {
    pub census: Census,
    pub count: usize,
    /// The polynomials on each.
    pub modes: usize,
    pub sides: &'a Sides<'a>,
    /// ε/ε_T, where that is strongly anisotropic.
    pub anisotropy: &'a (dyn Fn(usize) -> Option<Mat3> + Sync),
}

impl Cells<'_> {
    /// For each of some cells, which must be in order, the places of its neighbours among them.
    fn graph(&self, rows: &[u32]) -> Vec<Vec<u32>> {
        let neighbours = |&row: &u32| {
            let mut places = Vec::new();
            (self.sides)(row as usize, &mut |pull| {
                places.extend(
                    pull.beyond
                        .and_then(|beyond| rows.binary_search(&(beyond as u32)).ok())
                        .map(|place| place as u32),
                );
            });
            places.sort_unstable();
            places.dedup();
            places
        };
        rows.iter().map(neighbours).collect()
    }

    /// The least stiffness of a strong side: as the cell is, and as ε stretches it.
    fn thresholds(&self, row: usize, strong: f64) -> [f64; 2] {
        let mut tensor = Mat3::zeros();
        (self.sides)(row, &mut |pull| tensor += pull.vector * pull.vector.transpose());
        [tensor, (self.anisotropy)(row).map_or(tensor, |shape| shape * tensor)]
            .map(|tensor| strong * least_eigenvalue(&tensor))
    }

    /// Visits a cell's neighbours, each with the stiffness of its side over the threshold.
    fn strengths(&self, row: usize, [plain, stretched]: [f64; 2], visit: &mut dyn FnMut(usize, f64)) {
        let shape = (self.anisotropy)(row);
        (self.sides)(row, &mut |Pull { beyond, vector }| {
            let along_epsilon = shape.map_or(0.0, |shape| vector.dot(&(shape * vector)) / stretched);
            beyond
                .into_iter()
                .for_each(|beyond| visit(beyond, along_epsilon.max(vector.norm_squared() / plain)));
        });
    }

    /// Whether a sample shows too few strong sides for clusters to matter, and the domain is not thin.
    pub fn look_regular(&self) -> bool {
        const SAMPLES: usize = 1000;
        let strong_neighbours = |row: usize| {
            let mut found = Vec::new();
            self.strengths(row, self.thresholds(row, STRONG), &mut |beyond, strength| {
                found.extend((strength >= 1.0).then_some(beyond))
            });
            found
        };
        let is_strong = |&sample: &usize| {
            // The golden ratio keeps the samples out of step with any pattern in the numbering.
            let row = ((sample as f64 * 0.618_033_988_75).fract() * self.count as f64) as usize;
            // A lone sliver joins no cluster, since its neighbours do not find the side strong.
            strong_neighbours(row).into_iter().any(|beyond| strong_neighbours(beyond).contains(&row))
        };
        ((0..SAMPLES).filter(is_strong).count() as f64) < 0.5 * STRETCHED * SAMPLES as f64
            && !self.census.has_wide_walls()
    }

    /// The clusters that sides of this strength join.
    fn clusters(&self, strong: f64) -> Clusters {
        let thresholds = parallel::collect(self.count, |row| self.thresholds(row, strong));
        let couplings = |row: usize, found: &mut Vec<(u32, f64)>| {
            self.strengths(row, thresholds[row], &mut |beyond, strength| {
                found.push((beyond as u32, strength))
            });
        };
        Clusters::new(thresholds.len(), MOST_POLYNOMIALS / self.modes, &couplings)
    }

    /// The blocks in the factor of a cluster.
    pub fn fill(&self, rows: &[u32]) -> usize {
        Ldlt::fill_of_blocks(&self.graph(rows)).unwrap_or(usize::MAX)
    }

    /// Whether the domain is made of thin walls or wires, so that a factor of a whole block has little fill.
    fn is_thin(&self) -> bool {
        self.census.has_wide_walls()
            && self.fill(&Vec::from_iter(0..self.count as u32)) as f64 <= MOST_FILL * self.count as f64
    }
}

pub(crate) struct Plan {
    pub census: Census,
    /// The cells that each smoother solves for together.
    pub clusters: Clusters,
    /// Whether many cells are stretched, and their blocks are not factorised whole.
    pub is_stretched: bool,
}

impl Plan {
    /// The same with other numbers for the cells, and without the clusters of those that have none.
    pub fn renumbered(&self, number: impl Fn(usize) -> Option<usize>) -> Self {
        Self { clusters: self.clusters.renumbered(number), ..*self }
    }

    /// All but the census.
    pub fn pack(&self, parcel: &mut Parcel) {
        self.clusters.pack(parcel);
        parcel.put_flag(self.is_stretched);
    }

    pub fn unpack(census: Census, parcel: &mut Parcel) -> Self {
        Self { census, clusters: Clusters::unpack(parcel), is_stretched: parcel.take_flag() }
    }

    pub fn new(cells: &Cells, team: &Team) -> Self {
        let census = cells.census;
        if !team.is_shared() && cells.is_thin() {
            return Self { census, clusters: Clusters::of_all(cells.count), is_stretched: false };
        }
        let clusters = cells.clusters(STRONG);
        let is_stretched = team.count(clusters.nodes()) as f64 >= STRETCHED * census.cells as f64;
        Self {
            census,
            clusters: if is_stretched { cells.clusters(STRONG_IF_STRETCHED) } else { clusters },
            is_stretched,
        }
    }
}
