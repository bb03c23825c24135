//! Exact linear algebra, modulo the prime 2⁶¹ − 1.
//!
//! Winding numbers are small fractions, so their residues give them back, and nothing can overflow.

use std::collections::BTreeMap;
use std::ops::{Add, Mul, Neg, Sub};

const PRIME: u64 = (1 << 61) - 1;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Residue(u64);

impl Residue {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1);

    /// A fixed number that is unrelated to those of other seeds (SplitMix64).
    fn scrambled(seed: usize) -> Self {
        let mut bits = (seed as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        Self((bits ^ (bits >> 31)) % PRIME)
    }

    /// Euclid's algorithm, run until the numerator is at most `limit`: an equal fraction.
    fn as_fraction(self, limit: i64) -> (i64, i64) {
        let (mut previous, mut current) = ((PRIME as i64, 0), (self.0 as i64, 1));
        while current.0 > limit {
            let quotient = previous.0 / current.0;
            (previous, current) = (current, (previous.0 % current.0, previous.1 - quotient * current.1));
        }
        current
    }

    fn inverse(self) -> Self {
        Self(self.as_fraction(1).1.rem_euclid(PRIME as i64) as u64)
    }

    /// The fraction with this residue whose terms are below 2³⁰.
    pub fn to_f64(self) -> f64 {
        let (numerator, denominator) = self.as_fraction(1 << 30);
        numerator as f64 / denominator as f64
    }
}

impl Add for Residue {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let sum = self.0 + other.0;
        Self(if sum >= PRIME { sum - PRIME } else { sum })
    }
}

impl Sub for Residue {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self(if self.0 >= other.0 { self.0 - other.0 } else { self.0 + PRIME - other.0 })
    }
}

impl Neg for Residue {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self::ZERO - self
    }
}

impl Mul for Residue {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self((u128::from(self.0) * u128::from(other.0) % u128::from(PRIME)) as u64)
    }
}

/// A linear combination of numbered unknowns, in order and with no zero terms.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Combination(Vec<(usize, Residue)>);

impl Combination {
    pub fn unknown(number: usize) -> Self {
        Self(vec![(number, Residue::ONE)])
    }

    pub fn terms(&self) -> &[(usize, Residue)] {
        &self.0
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn add(&mut self, factor: Residue, other: &Self) {
        if other.is_zero() {
            return;
        }
        self.0.extend(other.0.iter().map(|&(unknown, weight)| (unknown, factor * weight)));
        self.0.sort_by_key(|term| term.0);
        self.0.dedup_by(|next, kept| {
            let is_same = next.0 == kept.0;
            if is_same {
                kept.1 = kept.1 + next.1;
            }
            is_same
        });
        self.0.retain(|term| term.1 != Residue::ZERO);
    }

    pub fn at(&self, values: &[Residue]) -> Residue {
        self.0.iter().fold(Residue::ZERO, |sum, &(unknown, weight)| sum + weight * values[unknown])
    }
}

/// Homogeneous linear equations, each solved for its highest unknown.
#[derive(Clone, Debug, Default)]
pub(crate) struct Relations {
    /// Each unknown in terms of lower ones, unless it is free.
    solved: Vec<Option<Combination>>,
    free: usize,
}

impl Relations {
    pub fn new_unknown(&mut self) -> Combination {
        self.solved.push(None);
        self.free += 1;
        Combination::unknown(self.solved.len() - 1)
    }

    pub fn free_count(&self) -> usize {
        self.free
    }

    /// The same value in free unknowns alone.
    pub fn reduce(&self, combination: Combination) -> Combination {
        if combination.0.iter().all(|term| self.solved[term.0].is_none()) {
            return combination;
        }
        let mut pending: BTreeMap<usize, Residue> = combination.0.into_iter().collect();
        let mut terms = Vec::new();
        while let Some((unknown, weight)) = pending.pop_last() {
            match &self.solved[unknown] {
                _ if weight == Residue::ZERO => {}
                None => terms.push((unknown, weight)),
                Some(value) => value.0.iter().for_each(|&(lower, factor)| {
                    let sum = pending.entry(lower).or_default();
                    *sum = *sum + weight * factor;
                }),
            }
        }
        terms.reverse();
        Combination(terms)
    }

    /// Requires a combination to be zero.
    pub fn impose(&mut self, combination: Combination) {
        let mut rest = self.reduce(combination);
        if let Some((highest, weight)) = rest.0.pop() {
            let factor = -weight.inverse();
            rest.0.iter_mut().for_each(|term| term.1 = factor * term.1);
            self.solved[highest] = Some(rest);
            self.free -= 1;
        }
    }

    /// A solution with the unknowns below `first` at zero and the other free ones scrambled. A
    /// combination that is not zero there is certainly not zero in general.
    pub fn generic_solution(&self, first: usize) -> Vec<Residue> {
        let mut values = vec![Residue::ZERO; self.solved.len()];
        for unknown in first..values.len() {
            let solved = self.solved[unknown].as_ref();
            values[unknown] = solved.map_or_else(|| Residue::scrambled(unknown), |value| value.at(&values));
        }
        values
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fractions_come_back_from_their_residues() {
        let (two, three) = (Residue(2), Residue(3));
        assert_eq!((-two * three.inverse()).to_f64(), -2.0 / 3.0);
        assert_eq!(Residue::ZERO.to_f64(), 0.0);
        assert_eq!((-Residue::ONE).to_f64(), -1.0);
        let large = Residue::scrambled(7);
        assert_eq!(large * large.inverse(), Residue::ONE);
    }
}
