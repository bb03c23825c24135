//! The cells or facets that an integral runs over, and the search for those where a field is rough.

use pdwg_mesh::{CellId, Mesh, Shape, Vec3};
use pdwg_solvers::parallel;

use super::polytope::{Polytope, bounds};
use crate::problem::{Hull, Sample, Surveyor};
use crate::space::facet::{Patch, cones, is_flat_hexahedron};

/// About this many sites are surveyed at once, then each octant of them, before any is surveyed alone.
const BIN: f64 = 64.0;

/// The box round some sites, and the longest side that one of theirs has.
#[derive(Clone, Copy)]
struct Bin {
    low: Vec3,
    high: Vec3,
    widest: f64,
}

impl Bin {
    fn and(self, other: Self) -> Self {
        Self {
            low: self.low.inf(&other.low),
            high: self.high.sup(&other.high),
            widest: self.widest.max(other.widest),
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Sites<'a> {
    Cells(&'a Mesh),
    Patches(&'a Mesh, &'a [Patch]),
}

impl Sites<'_> {
    pub fn len(self) -> usize {
        match self {
            Self::Cells(mesh) => mesh.cell_count(),
            Self::Patches(_, patches) => patches.len(),
        }
    }

    pub fn mesh(&self) -> &Mesh {
        let (Self::Cells(mesh) | Self::Patches(mesh, _)) = self;
        mesh
    }

    /// The cell whose values hold on a site.
    pub fn cell(self, site: usize) -> CellId {
        match self {
            Self::Cells(_) => CellId::new(site),
            Self::Patches(mesh, patches) => mesh.owner(patches[site].face),
        }
    }

    /// The sites in this rank's own cells.
    pub fn own(self) -> impl Iterator<Item = usize> {
        (0..self.len()).filter(move |&site| self.is_own(site))
    }

    fn is_own(self, site: usize) -> bool {
        self.mesh().owns(self.cell(site))
    }

    /// The volume or area.
    pub fn measure(self, site: usize) -> f64 {
        match self {
            Self::Cells(mesh) => mesh.cell_volume(CellId::new(site)),
            Self::Patches(mesh, patches) => patches[site].area_vector(mesh).norm(),
        }
    }

    /// Points whose convex hull holds a site. These and its pieces are those of the straight cell.
    pub fn corners(self, site: usize) -> impl ExactSizeIterator<Item = Vec3> {
        let (mesh, vertices) = match self {
            Self::Cells(mesh) => (mesh, mesh.cell_vertices(CellId::new(site))),
            Self::Patches(mesh, patches) => (mesh, mesh.face_vertices(patches[site].face)),
        };
        vertices.iter().map(|&vertex| mesh.straight().point(vertex))
    }

    /// A site as convex pieces.
    pub fn pieces(self, site: usize) -> Vec<Polytope> {
        let (mesh, cell, corners) =
            (self.mesh().straight(), self.cell(site), self.corners(site).collect::<Vec<_>>());
        match (self, mesh.cell_shape(cell)) {
            (Self::Patches(_, patches), _) => {
                let piece = |(number, triangle)| {
                    let (area, sign) = patches[site].oriented(mesh, triangle);
                    Polytope::triangle(number, triangle, area.normalize(), sign)
                };
                patches[site].triangles(mesh).map(piece).collect()
            }
            (_, Shape::Tetrahedron) => vec![Polytope::tetrahedron(std::array::from_fn(|i| corners[i]), 1.0)],
            _ if is_flat_hexahedron(mesh, cell) && is_convex(mesh, cell) => {
                vec![Polytope::hexahedron(std::array::from_fn(|i| corners[i]))]
            }
            _ => {
                let piece = |(cone @ [apex, a, b, c], outwards): ([Vec3; 4], f64)| {
                    Polytope::tetrahedron(cone, outwards * (b - a).cross(&(c - a)).dot(&(a - apex)).signum())
                };
                cones(mesh, cell).map(piece).collect()
            }
        }
    }

    /// A point of a site, off its centre, where a field is apt to be singular or zero.
    pub fn sample(self, site: usize) -> Sample {
        let weighted = self.corners(site).zip(2..).map(|(corner, rank)| (corner, f64::from(rank).sqrt()));
        let (sum, total) =
            weighted.fold((Vec3::zeros(), 0.0), |(sum, total), (x, w)| (sum + x * w, total + w));
        let normal = match self {
            Self::Cells(_) => Vec3::zeros(),
            Self::Patches(mesh, patches) => patches[site].area_vector(mesh).normalize(),
        };
        Sample { point: sum / total, cell: self.cell(site), normal }
    }

    /// The sites on which a field's roughness exceeds `negligible`, in order, each with that roughness.
    pub fn rough(self, survey: &Surveyor, negligible: f64) -> Vec<(usize, f64)> {
        let (low, high) = self.mesh().bounds();
        let is_rough = |Bin { low, high, widest }: Bin| {
            let corners: [Vec3; 8] =
                std::array::from_fn(|i| Vec3::from_fn(|axis, _| [low, high][i >> axis & 1][axis]));
            let cells_across = (high - low).max() / widest;
            survey(Hull { cells_across, ..Hull::new(None, &corners) }).rough > negligible
        };
        if !is_rough(Bin { low, high, widest: (high - low).max() }) {
            return Vec::new();
        }
        let count = if let Self::Cells(mesh) = self { mesh.whole_count() } else { self.len() };
        let side = ((high - low).product() * BIN / count as f64).cbrt();
        let counts = (high - low).map(|length| (length / side).round().clamp(1.0, 48.0));
        let scale = counts.component_div(&(high - low)) * (1.0 - 1e-9);
        let mut octants: Vec<[Option<Bin>; 8]> = vec![[None; 8]; counts.product() as usize];
        let into_octant = |site: usize| {
            let [least, most] = bounds(self.corners(site));
            // Cells of free space lie beyond the bounds, and go to the nearest bins.
            let at = (2.0 * (least.inf(&high) - low)).component_mul(&scale).map(|x| x as usize);
            let bin = at.x / 2 + counts.x as usize * (at.y / 2 + counts.y as usize * (at.z / 2));
            let octant = at.x % 2 + 2 * (at.y % 2) + 4 * (at.z % 2);
            let alone = Bin { low: least, high: most, widest: (most - least).max() };
            octants[bin][octant] = Some(octants[bin][octant].map_or(alone, |others| others.and(alone)));
            (8 * bin + octant) as u32
        };
        let octant_of: Vec<u32> = (0..self.len()).map(into_octant).collect();
        let is_suspect = parallel::collect(octants.len(), |bin| {
            let is_suspect = octants[bin].into_iter().flatten().reduce(Bin::and).is_some_and(is_rough);
            octants[bin].map(|octant| is_suspect && octant.is_some_and(is_rough))
        });
        let is_suspect = is_suspect.as_flattened();
        let batches = parallel::ranges(self.len(), 1024, |sites| {
            let mut corners = Vec::new();
            let surveyed =
                sites.filter(|&site| is_suspect[octant_of[site] as usize] && self.is_own(site)).map(|site| {
                    corners.clear();
                    corners.extend(self.corners(site));
                    (site, survey(Hull::new(Some(self.cell(site)), &corners)).rough)
                });
            surveyed.filter(|&(_, rough)| rough > negligible).collect::<Vec<_>>()
        });
        batches.concat()
    }
}

/// Whether no corner of a cell with flat faces lies beyond one of them.
fn is_convex(mesh: &Mesh, cell: CellId) -> bool {
    mesh.cell_faces(cell).iter().all(|&face| {
        let outwards = mesh.face_area_vector(face) * if mesh.owner(face) == cell { 1.0 } else { -1.0 };
        let origin = mesh.point(mesh.face_vertices(face)[0]);
        let height = |&corner| (mesh.point(corner) - origin).dot(&outwards);
        mesh.cell_vertices(cell).iter().all(|corner| height(corner) < 1e-9 * mesh.cell_volume(cell))
    })
}
