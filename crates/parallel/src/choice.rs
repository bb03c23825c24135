//! What the ranks choose together: the least, the greatest or the first of what they have.
//!
//! All of it rests on the one reduction, so the values must be made of `f64`s.

use bytemuck::Pod;

use crate::team::Team;

impl Team {
    /// The number of each rank.
    fn each(&self, number: f64) -> Vec<f64> {
        let mut numbers = vec![0.0; self.size()];
        numbers[self.rank()] = number;
        self.sum_each(&mut numbers);
        numbers
    }

    /// The greatest of the ranks' numbers.
    pub fn max(&self, number: f64) -> f64 {
        self.each(number).into_iter().fold(f64::NEG_INFINITY, f64::max)
    }

    /// The least.
    pub fn min(&self, number: f64) -> f64 {
        self.each(number).into_iter().fold(f64::INFINITY, f64::min)
    }

    /// The first of the ranks that offer the least key, if any offers one.
    pub fn winner(&self, key: Option<f64>) -> Option<usize> {
        let offers = self.each(key.unwrap_or(f64::NAN)).into_iter().enumerate();
        offers.filter(|(_, key)| !key.is_nan()).min_by(|a, b| a.1.total_cmp(&b.1)).map(|(rank, _)| rank)
    }

    /// The first rank on which something holds.
    pub fn first_with(&self, holds: bool) -> Option<usize> {
        self.winner(holds.then_some(0.0))
    }

    /// The value that one rank has.
    pub fn value_of<T: Pod>(&self, rank: usize, value: T) -> T {
        self.summed(if rank == self.rank() { value } else { T::zeroed() })
    }

    /// The value that is offered with the least key.
    pub fn least<T: Pod>(&self, offer: Option<(f64, T)>) -> Option<T> {
        let rank = self.winner(offer.map(|(key, _)| key))?;
        Some(self.value_of(rank, offer.map_or(T::zeroed(), |(_, value)| value)))
    }

    /// The value of the first rank that has one.
    pub fn first<T: Pod>(&self, value: Option<T>) -> Option<T> {
        self.least(value.map(|value| (0.0, value)))
    }

    /// A rank's own result if none has failed, and else the first failure.
    pub fn agreed<T, E: Pod>(&self, result: Result<T, E>) -> Result<T, E> {
        self.first(result.as_ref().err().copied()).map_or(result, Err)
    }

    /// Of the numbers that this rank claims, whether no earlier rank claims each.
    pub fn granted(&self, claims: &[usize]) -> Vec<bool> {
        let to_later = (0..self.size()).map(|rank| if rank > self.rank() { claims } else { &[] });
        let mut taken = self.deal(&Vec::from_iter(to_later)).concat();
        taken.sort_unstable();
        claims.iter().map(|claim| taken.binary_search(claim).is_err()).collect()
    }
}
