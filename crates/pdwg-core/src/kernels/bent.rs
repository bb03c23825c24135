//! The operator in curved cells and beside them.
//!
//! The traces of u in a bent cell are found first, and the loop over sides then takes them in place of the flat ones.

use glam::{Vec3A, Vec4};
use pdwg_solvers::{NOWHERE, parallel, vectorised};
use pulp::Simd;

use super::epsilons::Epsilons;
use super::facets::Facets;
use super::lanes::{halves, join, vector};
use super::layout::Layout;
use super::links::CellLinks;
use super::wide::{Wide, WideVector};
use crate::scheme::{State, Vector, own_fluxes};
use crate::system::Subdomain;

/// The bent cells in one task.
const BATCH: usize = 32;

struct BentCell {
    row: usize,
    /// With the facets in the order of the sides.
    links: CellLinks,
}

/// Where the images of some rows of links are: their batch, and their place in it.
type Place = [u32; 2];

/// What a row has to do with bent cells.
#[derive(Default)]
struct Contact {
    /// Its number among them, and the place of its images.
    own: Option<(u32, Place)>,
    /// For each side, the place of the traces from beyond. Empty if no cell here or beyond is bent.
    beyond: Box<[Place]>,
}

/// Empty on a straight mesh.
#[derive(Default)]
pub(super) struct Bent {
    cells: Vec<BentCell>,
    contacts: Vec<Contact>,
}

/// The links of the bent cells times their u and d, batch by batch.
pub(super) struct Images(Vec<Vec<Vec4>>);

impl Images {
    /// Those from a place on. There are none from a straight cell.
    #[inline(always)]
    fn at(&self, [batch, start]: Place) -> Option<&[Vec4]> {
        Some(&self.0.get(batch as usize)?[start as usize..])
    }
}

impl Bent {
    pub fn new(domain: &Subdomain, layout: &Layout, facets: &Facets) -> Self {
        let Subdomain { space, links, .. } = domain;
        if space.mesh.bent_count() == 0 {
            return Self::default();
        }
        let rows: Vec<usize> =
            (0..layout.cells).filter(|&row| space.mesh.is_bent(layout.cell(row))).collect();
        let cells = parallel::collect(rows.len(), |index| {
            let (row, cell, modes) = (rows[index], layout.cell(rows[index]), space.modes);
            let mut own =
                CellLinks::with_capacity(modes + space.facets(cell).count() * space.facet_modes, modes);
            own.extend(
                links.inside(space, cell).unwrap_or_default(),
                modes,
                domain.units(cell).length.powi(-2),
            );
            facets.visit(row, |_, facet| {
                own.extend(
                    links.on_facet(space, cell, facet.face, facet.piece).unwrap_or_default(),
                    modes,
                    1.0,
                );
            });
            BentCell { row, links: own }
        });
        let mut starts = vec![0; cells.len()];
        for number in (0..cells.len()).filter(|number| number % BATCH != 0) {
            starts[number] = starts[number - 1] + cells[number - 1].links.rows(space.modes);
        }
        let place = |number: usize, row: usize| [(number / BATCH) as u32, (starts[number] + row) as u32];
        // A cell lists the facets of one face together, and in the same order as its neighbour does.
        let first_sides = parallel::collect(rows.len(), |number| {
            let mut faces = Vec::new();
            facets.visit(rows[number], |_, facet| faces.push(facet.face));
            faces
        });
        let contacts = parallel::collect(layout.cells, |row| {
            let number = |row: usize| rows.binary_search(&row).ok();
            let mut beyond = Vec::new();
            facets.visit(row, |column, facet| {
                let found = facet.beyond.filter(|&cell| space.mesh.is_bent(cell)).and_then(|_| {
                    let number = number(column as usize)?;
                    let side = first_sides[number].iter().position(|&face| face == facet.face)? + facet.piece;
                    Some(place(number, space.modes + side * space.facet_modes))
                });
                beyond.push(found.unwrap_or([NOWHERE; 2]));
            });
            let own = number(row).map(|number| (number as u32, place(number, 0)));
            let is_touched = own.is_some() || beyond.iter().any(|found| found[0] != NOWHERE);
            Contact { own, beyond: if is_touched { beyond.into() } else { Box::default() } }
        });
        Self { cells, contacts }
    }

    pub fn is_empty(&self) -> bool {
        self.cells.is_empty()
    }

    /// Those that the operator reads.
    pub fn bytes(&self) -> usize {
        self.cells.iter().map(|cell| 2 * cell.links.bytes()).sum()
    }

    /// Whether a row's own cell is bent.
    #[inline(always)]
    pub fn holds(&self, row: usize) -> bool {
        self.contacts.get(row).is_some_and(|contact| contact.own.is_some())
    }

    /// Its links, if it is.
    #[inline(always)]
    pub fn links(&self, row: usize) -> Option<&CellLinks> {
        self.contacts.get(row)?.own.map(|(number, _)| &self.cells[number as usize].links)
    }

    /// Whether that or a neighbour is.
    #[inline(always)]
    pub fn touches(&self, row: usize) -> bool {
        self.contacts.get(row).is_some_and(|contact| !contact.beyond.is_empty())
    }

    /// `fields` gives the coefficients of u and of d in a row.
    pub fn images<const M: usize>(&self, fields: impl Fn(usize) -> [[Vec3A; M]; 2] + Sync) -> Images {
        Images(parallel::ranges(self.cells.len(), BATCH, |batch| {
            let (cells, mut start) = (&self.cells[batch], 0);
            let mut images = vec![Vec4::ZERO; cells.iter().map(|cell| cell.links.rows(M)).sum()];
            vectorised(
                #[inline(always)]
                || {
                    for BentCell { row, links } in cells {
                        links.times(&fields(*row), &mut images[start..]);
                        start += links.rows(M);
                    }
                },
            );
            images
        }))
    }
}

/// A walk over the sides of a row that touches a bent cell, and over each one's polynomials.
pub(super) struct Walk<'a, const M: usize, const F: usize> {
    images: &'a Images,
    /// The cell's links and its images, if it is bent.
    own: Option<(&'a CellLinks, &'a [Vec4])>,
    beyond: &'a [Place],
    /// A value for each row of the cell's links that has been reached.
    values: Vec<Vec4>,
}

impl<'a, const M: usize, const F: usize> Walk<'a, M, F> {
    /// `x` begins with the cell's unknowns. `None` if the row touches no bent cell.
    #[inline(always)]
    pub fn new(bent: &'a Bent, images: &'a Images, row: usize, x: &[[f32; 8]]) -> Option<Self> {
        let Contact { own, beyond } = bent.contacts.get(row).filter(|contact| !contact.beyond.is_empty())?;
        let own =
            own.and_then(|(number, place)| Some((&bent.cells[number as usize].links, images.at(place)?)));
        let mut values = Vec::new();
        if let Some((links, _)) = own {
            values.reserve(links.rows(M));
            values.extend(x[..M].iter().map(halves).map(|[u_lambda, q_s]| vector(q_s).extend(u_lambda.w)));
        }
        Some(Self { images, own, beyond, values })
    }

    /// Replaces u and d in the traces from bent cells, for the polynomials of a side from `at` on.
    #[inline(always)]
    pub fn bend<S: Simd>(
        &self,
        simd: S,
        [side, at]: [usize; 2],
        normal: WideVector<S>,
        [own, beyond]: [&mut State<WideVector<S>>; 2],
    ) {
        if let Some((_, images)) = self.own {
            let (u, flux) = WideVector::from_items(simd, &images[M + side * F..][at..F]);
            (own.u, own.d) = (u, normal * flux);
        }
        if let Some(images) = self.images.at(self.beyond[side]) {
            let (u, flux) = WideVector::from_items(simd, &images[at..F]);
            (beyond.u, beyond.d) = (u, normal * -flux);
        }
    }

    /// In a bent cell, takes note of the response there, and adds to it what the cell's `own` trace gives.
    #[inline(always)]
    pub fn record<S: Simd>(
        &mut self,
        at: usize,
        normal: WideVector<S>,
        area: Wide<S>,
        own: &State<WideVector<S>>,
        response: &mut State<WideVector<S>>,
    ) {
        if self.own.is_some() {
            response.u.append(response.d.dot(&normal), F - at, &mut self.values);
            let (lambda, q) = own_fluxes(normal * area, own.u, own.d);
            (response.lambda, response.q) = (response.lambda + lambda, response.q + q);
        }
    }

    /// In a bent cell, adds the terms within it, and replaces the equations of u.
    #[inline(always)]
    pub fn finish(self, epsilon: &Epsilons, row: usize, equations: &mut [[f32; 8]; M]) {
        let Some((links, images)) = self.own else { return };
        let of_u = links.equations_of_u::<M>(epsilon, row, &self.values);
        for ((equations, u), &image) in equations.iter_mut().zip(of_u).zip(images) {
            let [u_lambda, q_s] = halves(equations);
            *equations = join(u.extend(u_lambda.w + image.w), q_s + vector(image).extend(0.0));
        }
    }
}
