//! Sets of strongly coupled nodes, coloured so that those of one colour do not touch.

use crate::{Parcel, parallel};

const ALONE: u32 = u32::MAX;

/// Appends a node's neighbours, each with the strength of the coupling as that node sees it.
pub type Couplings<'a> = dyn Fn(usize, &mut Vec<(u32, f64)>) + Sync + 'a;

/// Disjoint sets of two or more nodes.
#[derive(Default)]
pub struct Clusters {
    /// For each colour, the nodes of each of its clusters, in order.
    colours: Vec<Vec<Vec<u32>>>,
}

impl Clusters {
    /// Joins nodes that both see their coupling at a strength of 1 or more, the strongest first, into clusters of at
    /// most `largest`.
    pub fn new(nodes: usize, largest: usize, couplings: &Couplings) -> Self {
        let strong = parallel::ranges(nodes, 1024, |range| {
            let (mut strong, mut own, mut theirs) = (Vec::new(), Vec::new(), Vec::new());
            for node in range {
                own.clear();
                couplings(node, &mut own);
                for &(other, strength) in
                    own.iter().filter(|&&(other, strength)| strength >= 1.0 && other as usize > node)
                {
                    theirs.clear();
                    couplings(other as usize, &mut theirs);
                    let back = theirs.iter().filter(|&&(back, _)| back as usize == node);
                    let mutual = back.fold(0.0, |most, &(_, strength)| strength.max(most)).min(strength);
                    // Within a factor of two the nodes' own order decides, which keeps a full cluster compact.
                    let level = mutual.log2() as u32;
                    strong.extend((mutual >= 1.0).then_some([
                        !level,
                        node as u32 ^ other,
                        node as u32,
                        other,
                    ]));
                }
            }
            strong
        });
        let mut strong = strong.concat();
        if strong.is_empty() {
            return Self::default();
        }
        strong.sort_unstable();
        let (mut members, mut cluster_of) = (Vec::<Vec<u32>>::new(), vec![ALONE; nodes]);
        for [_, _, a, b] in strong {
            let [a, b] = [a, b].map(|node| {
                if cluster_of[node as usize] == ALONE {
                    cluster_of[node as usize] = members.len() as u32;
                    members.push(vec![node]);
                }
                cluster_of[node as usize] as usize
            });
            let [small, large] = if members[a].len() < members[b].len() { [a, b] } else { [b, a] };
            if a != b && members[a].len() + members[b].len() <= largest {
                let moved = std::mem::take(&mut members[small]);
                moved.iter().for_each(|&node| cluster_of[node as usize] = large as u32);
                members[large].extend(moved);
            }
        }
        members.retain(|nodes| nodes.len() > 1);
        members.iter_mut().for_each(|nodes| nodes.sort_unstable());
        members.sort_unstable();
        Self::coloured(nodes, members, couplings)
    }

    /// One cluster of all the nodes.
    pub fn of_all(nodes: usize) -> Self {
        Self { colours: vec![vec![(0..nodes as u32).collect()]] }
    }

    fn coloured(nodes: usize, clusters: Vec<Vec<u32>>, couplings: &Couplings) -> Self {
        let (mut colours, mut colour_of, mut neighbours) =
            (Vec::<Vec<_>>::new(), vec![ALONE; nodes], Vec::new());
        for cluster in clusters {
            neighbours.clear();
            cluster.iter().for_each(|&node| couplings(node as usize, &mut neighbours));
            let is_free =
                |&colour: &u32| neighbours.iter().all(|&(other, _)| colour_of[other as usize] != colour);
            let colour = (0..colours.len() as u32).find(is_free).unwrap_or(colours.len() as u32);
            cluster.iter().for_each(|&node| colour_of[node as usize] = colour);
            colours.resize(colours.len().max(colour as usize + 1), Vec::new());
            colours[colour as usize].push(cluster);
        }
        Self { colours }
    }

    /// For each colour, the nodes of each of its clusters, in order.
    pub fn colours(&self) -> &[Vec<Vec<u32>>] {
        &self.colours
    }

    /// The same with other numbers, without the clusters that have a node with none. All colours stay.
    pub fn renumbered(&self, number: impl Fn(usize) -> Option<usize>) -> Self {
        let cluster = |nodes: &Vec<u32>| {
            let mut nodes: Vec<u32> =
                nodes.iter().map(|&node| Some(number(node as usize)? as u32)).collect::<Option<_>>()?;
            nodes.sort_unstable();
            Some(nodes)
        };
        Self {
            colours: self
                .colours
                .iter()
                .map(|clusters| clusters.iter().filter_map(cluster).collect())
                .collect(),
        }
    }

    /// Adds them to a parcel.
    pub fn pack(&self, parcel: &mut Parcel) {
        parcel.put_with(&self.colours, |clusters, parcel| {
            parcel.put_with(clusters, |nodes, parcel| parcel.put_list(nodes))
        });
    }

    /// Takes them out.
    pub fn unpack(parcel: &mut Parcel) -> Self {
        Self { colours: parcel.take_with(|parcel| parcel.take_with(Parcel::take_list)) }
    }

    /// The number of nodes that are in a cluster.
    pub fn nodes(&self) -> usize {
        self.colours.iter().flatten().map(Vec::len).sum()
    }
}
