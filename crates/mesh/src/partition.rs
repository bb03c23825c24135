//! Connected components.

/// Disjoint sets of the numbers `0..count`.
pub struct Partition {
    /// Never greater than the index, so each set's root is its smallest member.
    parents: Vec<u32>,
}

impl Partition {
    /// Each number in a set of its own.
    pub fn new(count: usize) -> Self {
        Self { parents: (0..count as u32).collect() }
    }

    /// The smallest member of an item's set.
    #[inline]
    pub fn root(&mut self, mut item: usize) -> usize {
        while self.parents[item] as usize != item {
            self.parents[item] = self.parents[self.parents[item] as usize];
            item = self.parents[item] as usize;
        }
        item
    }

    /// Merges the sets of two items.
    #[inline]
    pub fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.root(a), self.root(b));
        self.parents[a.max(b)] = a.min(b) as u32;
    }

    /// The set of each item, numbered by first appearance, and the number of sets.
    pub fn into_labels(self) -> (Vec<u32>, usize) {
        let (mut labels, mut count) = (self.parents, 0);
        for item in 0..labels.len() {
            if labels[item] as usize == item {
                labels[item] = count;
                count += 1;
            } else {
                labels[item] = labels[labels[item] as usize];
            }
        }
        (labels, count as usize)
    }
}
