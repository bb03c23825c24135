//! Polynomials of other coordinates, in the basis of a cell. Four changes of coordinates share the processor's lanes.

use pdwg_mesh::Vec3;
use pulp::{Arch, Simd, WithSimd};

use super::basis::{Basis, MOST_FIELD_MODES, dimension};
use super::monomials::{Affine, MONOMIALS};

/// The maps that are worked on together.
pub(crate) const TOGETHER: usize = 4;

/// A number for each of them.
type Lanes = [f64; TOGETHER];
const ZERO: Lanes = [0.0; TOGETHER];

/// sum + a × b.
#[inline(always)]
fn mul_add<S: Simd>(simd: S, a: &Lanes, b: &Lanes, mut sum: Lanes) -> Lanes {
    let (sums, a, b) = (S::as_mut_simd_f64s(&mut sum).0, S::as_simd_f64s(a).0, S::as_simd_f64s(b).0);
    for i in 0..TOGETHER / S::F64_LANES {
        sums[i] = simd.mul_add_e_f64s(a[i], b[i], sums[i]);
    }
    sum
}

/// What each of some items gives. Lanes beyond the last item hold zero.
#[inline(always)]
fn lanes<T>(items: &[T], number: impl Fn(&T) -> f64) -> Lanes {
    let mut lanes = ZERO;
    for (lane, item) in lanes.iter_mut().zip(items) {
        *lane = number(item);
    }
    lanes
}

/// Room to expand the monomials of y = offset + axes·z, where z are the round coordinates of a cell.
pub(crate) struct Expansion {
    size: usize,
    /// Row j is monomial j of y, as a combination of the monomials of z. It has a zero for each that it lacks, and one more.
    table: Vec<Lanes>,
    /// Row l is monomial l of z, as a combination of the cell's first polynomials.
    in_basis: Vec<Lanes>,
    /// The addresses of the bases' factors that this was made from. All tetrahedra share one.
    made_from: [usize; TOGETHER],
}

impl Expansion {
    /// For this many monomials.
    pub fn new(size: usize) -> Self {
        Self { size, table: vec![ZERO; size * (size + 1)], in_basis: Vec::new(), made_from: [0; TOGETHER] }
    }

    /// Finds the first `wanted` coefficients of each monomial of y on some cells, times a scale for each. That of polynomial i
    /// in monomial j goes to `results[j * stride + i]`. All calls must be for one space, and want as many.
    pub fn on_cells(
        &mut self,
        cells: &[(&Basis<3>, Affine, f64)],
        wanted: usize,
        results: &mut [Lanes],
        stride: usize,
    ) {
        let width = wanted.next_multiple_of(TILE[1]);
        self.in_basis.resize(self.size * width, ZERO);
        for (lane, (basis, ..)) in cells.iter().enumerate() {
            let factor = basis.gram_factor();
            if std::mem::replace(&mut self.made_from[lane], factor.as_ptr().addr()) != factor.as_ptr().addr()
            {
                for (l, row) in self.in_basis.chunks_exact_mut(width).enumerate() {
                    row.iter_mut()
                        .zip(&factor[l * (l + 1) / 2..][..=l])
                        .for_each(|(lanes, &entry)| lanes[lane] = entry);
                }
            }
        }
        self.substitute(cells, |cell| (&cell.1, cell.2));
        Arch::new().dispatch(Products { expansion: self, wanted, results, stride });
    }

    /// Adds to the `coefficients` in a basis those of some polynomials. Each has its map, a factor and its terms in the monomials.
    pub fn add(
        &mut self,
        polynomials: &[(Affine, f64, &[Vec3])],
        basis: &Basis<3>,
        coefficients: &mut [Vec3],
    ) {
        self.substitute(polynomials, |(map, factor, _)| (map, *factor));
        let mut terms = [[ZERO; 3]; MOST_FIELD_MODES];
        for (lane, (.., own)) in polynomials.iter().enumerate() {
            terms
                .iter_mut()
                .zip(*own)
                .for_each(|(terms, term)| (0..3).for_each(|axis| terms[axis][lane] = term[axis]));
        }
        Arch::new().dispatch(Sum {
            expansion: self,
            terms: &terms[..self.size],
            factor: basis.gram_factor(),
            coefficients,
        });
    }

    /// Fills the table, for the map and the scale of each item.
    fn substitute<T>(&mut self, items: &[T], of: impl Fn(&T) -> (&Affine, f64)) {
        let row = |axis: usize| {
            let slope = |along: usize| lanes(items, |item| of(item).0.axes[(axis, along)]);
            [slope(0), slope(1), slope(2), lanes(items, |item| of(item).0.offset[axis])]
        };
        self.table[0] = lanes(items, |item| of(item).1);
        Arch::new().dispatch(Substitution { expansion: self, maps: [row(0), row(1), row(2)] });
    }

    #[inline(always)]
    fn row(&self, monomial: usize) -> &[Lanes] {
        &self.table[monomial * (self.size + 1)..][..self.size]
    }
}

struct Substitution<'a> {
    expansion: &'a mut Expansion,
    /// For each coordinate of y, its slopes and its offset.
    maps: [[Lanes; 4]; 3],
}

impl WithSimd for Substitution<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (size, monomials) = (self.expansion.size, &MONOMIALS[..self.expansion.size]);
        for (j, monomial) in monomials.iter().enumerate().skip(1) {
            let (done, row) = self.expansion.table.split_at_mut(j * (size + 1));
            let (lower, map) = (&done[monomial.lower * (size + 1)..][..=size], self.maps[monomial.axis]);
            for ((entry, same), term) in
                row.iter_mut().zip(lower).zip(&monomials[..dimension(3, monomial.degree)])
            {
                let mut sum = mul_add(simd, &map[3], same, ZERO);
                for axis in 0..3 {
                    sum = mul_add(simd, &map[axis], &lower[usize::from(term.over[axis]).min(size)], sum);
                }
                *entry = sum;
            }
        }
    }
}

/// The monomials and the polynomials whose sums stay in registers.
const TILE: [usize; 2] = [2, 5];

struct Products<'a> {
    expansion: &'a Expansion,
    wanted: usize,
    results: &'a mut [Lanes],
    stride: usize,
}

impl WithSimd for Products<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { expansion, wanted, results, stride } = self;
        let (last, width, monomials) = (expansion.size - 1, wanted.next_multiple_of(TILE[1]), &MONOMIALS[..]);
        for pair in 0..expansion.size.div_ceil(2) {
            let js = [2 * pair, last.min(2 * pair + 1)];
            let end = dimension(3, monomials[js[1]].degree);
            let rows = [&expansion.row(js[0])[..end], &expansion.row(js[1])[..end]];
            for tile in 0..width / TILE[1] {
                // Monomial l combines the polynomials up to l.
                let (first, mut sums) = (tile * TILE[1], [[ZERO; TILE[1]]; TILE[0]]);
                #[expect(clippy::needless_range_loop, reason = "it indexes each row, not the rows")]
                for l in first..end {
                    let parts = &expansion.in_basis[l * width + first..][..TILE[1]];
                    for i in 0..TILE[1] {
                        for j in 0..TILE[0] {
                            sums[j][i] = mul_add(simd, &rows[j][l], &parts[i], sums[j][i]);
                        }
                    }
                }
                for j in 0..TILE[0] {
                    for i in 0..TILE[1] {
                        if first + i < wanted {
                            results[js[j] * stride + first + i] = sums[j][i];
                        }
                    }
                }
            }
        }
    }
}

struct Sum<'a> {
    expansion: &'a Expansion,
    terms: &'a [[Lanes; 3]],
    factor: &'a [f64],
    coefficients: &'a mut [Vec3],
}

impl WithSimd for Sum<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { expansion, terms, factor, coefficients } = self;
        let mut in_basis = [[0.0; MOST_FIELD_MODES]; 3];
        for (l, monomial) in MONOMIALS[..terms.len()].iter().enumerate() {
            let (first, mut sums) =
                (monomial.degree.checked_sub(1).map_or(0, |lower| dimension(3, lower)), [ZERO; 3]);
            for (j, term) in terms.iter().enumerate().skip(first) {
                for axis in 0..3 {
                    sums[axis] = mul_add(simd, &expansion.row(j)[l], &term[axis], sums[axis]);
                }
            }
            for (in_basis, [a, b, c, d]) in in_basis.iter_mut().zip(sums) {
                let sum = (a + b) + (c + d);
                for (coefficient, entry) in in_basis.iter_mut().zip(&factor[l * (l + 1) / 2..][..=l]) {
                    *coefficient += sum * entry;
                }
            }
        }
        for (i, coefficient) in coefficients.iter_mut().enumerate() {
            *coefficient += Vec3::new(in_basis[0][i], in_basis[1][i], in_basis[2][i]);
        }
    }
}
