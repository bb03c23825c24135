//! Sets of unknowns, joined where the ranks meet.

use crate::halo::Halo;

impl Halo {
    /// Joins the ranks' sets of unknowns where they meet. Each unknown has the number of its set, and a sign.
    ///
    /// Returns for each the rank and number of one set, which stands for all that are joined to it; and the sign, where
    /// whole sets have been turned to agree with that one.
    pub fn join_sets(&self, members: &[(u32, bool)]) -> Vec<([u32; 2], bool)> {
        let labels = self.labels(members, members.iter().map(|&(set, _)| set + 1).max().unwrap_or(0));
        let seen = self.least_seen(members, &labels).into_iter();
        seen.map(|seen| ([seen as u32 >> 1, (seen >> 32) as u32], seen & 1 == 1)).collect()
    }

    /// A key for each of `count` sets, which is the same for all that are joined. Each unknown has a run of `members`,
    /// which are numbers of sets.
    pub fn keys_of_sets(&self, members: impl Iterator<Item = u32>, count: usize) -> Vec<u64> {
        self.labels(&Vec::from_iter(members.map(|set| (set, false))), count as u32)
    }

    /// For a few such sets, numbers from 0 that all ranks share; and how many there are.
    pub fn numbers_of_sets(&self, members: impl Iterator<Item = u32>, count: usize) -> (Vec<u32>, usize) {
        if !self.team().is_shared() {
            return ((0..count as u32).collect(), count);
        }
        let keys = self.keys_of_sets(members, count);
        let mut all = self.team().gather(&keys);
        all.sort_unstable();
        all.dedup();
        (keys.iter().map(|key| all.partition_point(|other| other < key) as u32).collect(), all.len())
    }

    /// The least label spreads, with a sign as its last bit.
    fn labels(&self, members: &[(u32, bool)], count: u32) -> Vec<u64> {
        // Scrambling spreads the winners evenly over the ranks.
        const SCRAMBLE: u32 = 0x9e37_79b1;
        let rank = self.team().rank() as u32;
        let label = |set: u32| {
            u64::from((set ^ rank.wrapping_mul(SCRAMBLE)).wrapping_mul(SCRAMBLE)) << 32 | u64::from(rank) << 1
        };
        let (mut labels, mut has_changed) = (Vec::from_iter((0..count).map(label)), self.team().is_shared());
        while self.team().any(has_changed) {
            has_changed = false;
            for (&(set, sign), seen) in members.iter().zip(self.least_seen(members, &labels)) {
                if seen >> 1 < labels[set as usize] >> 1 {
                    (labels[set as usize], has_changed) = (seen ^ u64::from(sign), true);
                }
            }
        }
        labels
    }

    fn least_seen(&self, members: &[(u32, bool)], labels: &[u64]) -> Vec<u64> {
        let mut seen =
            Vec::from_iter(members.iter().map(|&(set, sign)| labels[set as usize] ^ u64::from(sign)));
        self.agree(&mut seen, u64::min);
        seen
    }
}
