//! Which of a rank's unknowns are copies, and the one exchange between copies and their owners.

use std::collections::{BTreeMap, HashMap};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};
use std::ops::AddAssign;

use bytemuck::{Pod, cast_slice, cast_slice_mut, zeroed_vec};

use crate::team::Team;

/// The rank that owns an unknown, and the unknown's number there.
pub type Home = [u32; 2];

#[derive(Clone)]
struct Neighbour {
    rank: usize,
    /// Our unknowns of which it has copies.
    lent: Vec<u32>,
    /// Our copies of its unknowns, in the order in which it lends them.
    borrowed: Vec<u32>,
}

/// The unknowns of one rank. All ranks must make theirs together.
#[derive(Clone)]
pub struct Halo {
    team: Team,
    size: usize,
    /// In order.
    copies: Vec<(u32, Home)>,
    /// Empty if none is.
    is_copy: Vec<bool>,
    neighbours: Vec<Neighbour>,
}

impl Halo {
    /// Those of a process alone.
    pub fn alone(size: usize) -> Self {
        Self::new(Team::alone(), size, Vec::new())
    }

    pub(crate) fn new(team: &Team, size: usize, copies: Vec<(u32, Home)>) -> Self {
        let [mut borrowed, mut wanted] = [(); 2].map(|()| vec![Vec::new(); team.size()]);
        let mut is_copy = vec![false; if copies.is_empty() { 0 } else { size }];
        for &(copy, [rank, original]) in &copies {
            is_copy[copy as usize] = true;
            borrowed[rank as usize].push(copy);
            wanted[rank as usize].push(original);
        }
        let neighbours = (0..)
            .zip(team.deal(&wanted).into_iter().zip(borrowed))
            .filter(|(_, (lent, borrowed))| lent.len() + borrowed.len() > 0)
            .map(|(rank, (lent, borrowed))| Neighbour { rank, lent, borrowed });
        Self { team: team.clone(), size, copies, is_copy, neighbours: neighbours.collect() }
    }

    /// Unknowns that are the same where they have the same key. The first rank that has one owns it.
    pub fn of_keys<K: Pod + Hash + Eq>(team: &Team, size: usize, key: impl Fn(usize) -> K) -> Self {
        Self::of_some_keys(team, size, |index| Some(key(index)))
    }

    /// The same, where those that no other rank has need no key.
    pub fn of_some_keys<K: Pod + Hash + Eq>(
        team: &Team,
        size: usize,
        key: impl Fn(usize) -> Option<K>,
    ) -> Self {
        let hasher = BuildHasherDefault::<DefaultHasher>::default();
        let registrar = |index| key(index).map(|key| hasher.hash_one(key) as usize % team.size());
        Self::registered(team, size, &|index| key(index).unwrap_or(K::zeroed()), &registrar, false)
    }

    /// The same with given owners. A rank that lacks an unknown of its own gets it after the others.
    pub fn owned_by<K: Pod + Hash + Eq>(
        team: &Team,
        size: usize,
        key: impl Fn(usize) -> K,
        owner: impl Fn(usize) -> usize,
    ) -> Self {
        Self::registered(team, size, &key, &|index| Some(owner(index)), true)
    }

    /// Asks for each unknown's home at its `registrar`, which knows all who have it.
    fn registered<K: Pod + Hash + Eq>(
        team: &Team,
        mut size: usize,
        key: &dyn Fn(usize) -> K,
        registrar: &dyn Fn(usize) -> Option<usize>,
        registrar_owns: bool,
    ) -> Self {
        if !team.is_shared() {
            return Self::alone(size);
        }
        let (here, mut asked) = (team.rank(), vec![Vec::new(); team.size()]);
        let is_own = |index: usize| registrar_owns && registrar(index) == Some(here);
        for index in (0..size).filter(|&index| !is_own(index)) {
            registrar(index).into_iter().for_each(|rank| asked[rank].push(index as u32));
        }
        let keys = asked.iter().map(|list| Vec::from_iter(list.iter().map(|&index| key(index as usize))));
        let (keys, numbers) = (team.deal(&Vec::from_iter(keys)), team.deal(&asked));
        let mut homes: HashMap<K, Option<Home>> = keys.iter().flatten().map(|&key| (key, None)).collect();
        for index in (0..size).filter(|&index| is_own(index)) {
            homes.get_mut(&key(index)).into_iter().for_each(|home| *home = Some([here as u32, index as u32]));
        }
        let mut answers = vec![Vec::new(); team.size()];
        for (rank, answers) in answers.iter_mut().enumerate() {
            for (&key, &number) in keys[rank].iter().zip(&numbers[rank]) {
                answers.push(*homes.entry(key).or_default().get_or_insert_with(|| {
                    size += usize::from(registrar_owns);
                    if registrar_owns { [here as u32, size as u32 - 1] } else { [rank as u32, number] }
                }));
            }
        }
        let found = asked.into_iter().flatten().zip(team.deal(&answers).into_iter().flatten());
        let mut copies = Vec::from_iter(found.filter(|&(_, [rank, _])| rank as usize != here));
        copies.sort_unstable();
        Self::new(team, size, copies)
    }

    /// The same unknowns, all owned by the last rank. The first has the most else to hold.
    pub fn gathered(&self) -> Self {
        Self::owned_by(&self.team, self.size, |index| self.home(index), |_| self.team.size() - 1)
    }

    /// The halo in which each of the unknowns below `count` has become `width` in a run.
    pub fn repeated(&self, count: usize, width: u32) -> Self {
        let run = |&(copy, [rank, original]): &(u32, Home)| {
            (0..width).map(move |i| (copy * width + i, [rank, original * width + i]))
        };
        let copies = self.copies.iter().filter(|&&(copy, _)| (copy as usize) < count).flat_map(run);
        Self::new(&self.team, count * width as usize, copies.collect())
    }

    /// The ranks.
    pub fn team(&self) -> &Team {
        &self.team
    }

    /// The number of unknowns here, with the copies.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The same without them.
    pub fn own_count(&self) -> usize {
        self.size - self.copies.len()
    }

    /// Whether another rank owns an unknown.
    #[inline]
    pub fn is_copy(&self, index: usize) -> bool {
        self.is_copy.get(index) == Some(&true)
    }

    /// The rank that owns an unknown, and its number there.
    pub fn home(&self, index: usize) -> [u32; 2] {
        if self.is_copy(index) {
            self.copies[self.copies.partition_point(|&(copy, _)| (copy as usize) < index)].1
        } else {
            [self.team.rank() as u32, index as u32]
        }
    }

    /// Each neighbour's rank, with our unknowns that it has and with its unknowns that we have.
    pub fn neighbours(&self) -> impl Iterator<Item = (usize, &[u32], &[u32])> {
        self.neighbours.iter().map(|Neighbour { rank, lent, borrowed }| (*rank, &lent[..], &borrowed[..]))
    }

    /// The exchange, from owners to copies or back. Each unknown has an equal run of the values.
    fn exchange<T: Pod>(&self, values: &mut [T], to_owners: bool, merge: impl Fn(&mut T, T)) {
        if self.neighbours.is_empty() {
            return;
        }
        let width = values.len() / self.size;
        assert_eq!(width * self.size, values.len(), "the values are not those of this halo");
        let run = |index: &u32| *index as usize * width..(*index as usize + 1) * width;
        let routes =
            self.neighbours().map(
                |(rank, lent, borrowed)| {
                    if to_owners { (rank, borrowed, lent) } else { (rank, lent, borrowed) }
                },
            );
        let routes = Vec::from_iter(routes);
        let pack = |sent: &[u32]| {
            let mut packed = Vec::with_capacity(sent.len() * width);
            sent.iter().for_each(|index| packed.extend_from_slice(&values[run(index)]));
            packed
        };
        let outgoing = Vec::from_iter(routes.iter().map(|&(rank, sent, _)| (rank, pack(sent))));
        let mut incoming =
            Vec::from_iter(routes.iter().map(|&(rank, _, got)| (rank, zeroed_vec::<T>(got.len() * width))));
        self.team.exchange(
            outgoing.iter().map(|(rank, packed)| (*rank, cast_slice(packed))),
            incoming.iter_mut().map(|(rank, packed)| (*rank, cast_slice_mut(packed))),
        );
        for ((_, _, got), (_, packed)) in routes.iter().zip(incoming) {
            got.iter().flat_map(run).zip(packed).for_each(|(at, value)| merge(&mut values[at], value));
        }
    }

    /// Gives the copies their owners' values.
    pub fn fill<T: Pod>(&self, values: &mut [T]) {
        self.exchange(values, false, |copy, original| *copy = original);
    }

    /// Moves what the copies hold to their owners' sums.
    pub fn collect<T: Pod + AddAssign>(&self, values: &mut [T]) {
        self.exchange(values, true, |sum, part| *sum += part);
        self.clear(values);
    }

    /// Gives all who have an unknown what `merge` makes of their values, beginning with the owner's.
    pub fn agree<T: Pod>(&self, values: &mut [T], merge: impl Fn(T, T) -> T) {
        self.exchange(values, true, |own, other| *own = merge(*own, other));
        self.fill(values);
    }

    /// Where two ranks have each unknown, the other's values.
    pub fn swapped<T: Pod>(&self, mut values: Vec<T>) -> Vec<T> {
        let (mut of_owners, width) = (values.clone(), values.len() / self.size.max(1));
        self.fill(&mut of_owners);
        self.exchange(&mut values, true, |own, other| *own = other);
        for first in self.copies.iter().map(|&(copy, _)| copy as usize * width) {
            values[first..][..width].copy_from_slice(&of_owners[first..][..width]);
        }
        values
    }

    /// Sets the copies to zero.
    pub fn clear<T: Pod>(&self, values: &mut [T]) {
        for &(copy, _) in &self.copies {
            let width = values.len() / self.size;
            values[copy as usize * width..][..width].fill(T::zeroed());
        }
    }

    /// Has `solve` replace the whole load on the own unknowns by a solution, and hands that round. `vector` has `width`
    /// values for each unknown, but for those that only other ranks brought.
    pub fn at_owners(&self, vector: &mut [f32], width: usize, solve: impl FnOnce(&mut [f32])) {
        if !self.team.is_shared() {
            return solve(vector);
        }
        let mut whole = vector.to_vec();
        whole.resize(self.size * width, 0.0);
        self.collect(&mut whole);
        solve(&mut whole);
        self.fill(&mut whole);
        vector.copy_from_slice(&whole[..vector.len()]);
    }
}

/// A halo that gains copies as they are asked for.
pub struct Widening {
    team: Team,
    size: usize,
    copies: BTreeMap<Home, u32>,
}

impl Widening {
    /// With some own unknowns, and no copies yet.
    pub fn new(team: &Team, size: usize) -> Self {
        Self { team: team.clone(), size, copies: BTreeMap::new() }
    }

    /// From the unknowns of a halo.
    pub fn of(halo: &Halo) -> Self {
        Self {
            copies: halo.copies.iter().map(|&(copy, home)| (home, copy)).collect(),
            ..Self::new(&halo.team, halo.size)
        }
    }

    /// The number here of an unknown.
    pub fn place(&mut self, home @ [rank, original]: Home) -> u32 {
        if rank as usize == self.team.rank() {
            return original;
        }
        *self.copies.entry(home).or_insert_with(|| {
            self.size += 1;
            self.size as u32 - 1
        })
    }

    /// The halo with all those copies.
    pub fn finish(self) -> Halo {
        let mut copies = Vec::from_iter(self.copies.into_iter().map(|(home, copy)| (copy, home)));
        copies.sort_unstable();
        Halo::new(&self.team, self.size, copies)
    }
}
