//! Which of several files each cell and point of a grid goes to. All files are written in one pass over the grid.

use super::contents::{Census, Contents};
use super::layout::Element;

pub(super) struct Split<'a> {
    /// The file of each mesh cell. Empty if there is only one file.
    owners: &'a [u32],
    /// That of each element.
    of_elements: Vec<u32>,
    /// For each file, its nodes, in order.
    nodes: Vec<Vec<usize>>,
    /// Each node with each file that has it, in order.
    uses: Vec<(usize, u32)>,
    pub censuses: Vec<Census>,
}

impl<'a> Split<'a> {
    pub fn whole(grid: &Contents) -> Self {
        Self { owners: &[], of_elements: vec![], nodes: vec![], uses: vec![], censuses: vec![grid.census()] }
    }

    /// A file gets the points that its cells use. Whatever `owners` does not reach goes to the first.
    pub fn among(grid: &Contents, owners: &'a [u32], files: usize) -> Self {
        let (censuses, nodes) =
            (Vec::from_iter((0..files).map(|_| Census::default())), vec![Vec::new(); files]);
        let mut split = Self { owners, of_elements: vec![], nodes, uses: vec![], censuses };
        grid.layout.elements(&mut |element| {
            let file = split.file_of(element);
            split.of_elements.push(file as u32);
            split.nodes[file].extend(&element.nodes);
            split.censuses[file].count(element);
        });
        for (file, (nodes, census)) in (0..).zip(split.nodes.iter_mut().zip(&mut split.censuses)) {
            nodes.sort_unstable();
            nodes.dedup();
            nodes.shrink_to_fit();
            census.nodes = nodes.len();
            split.uses.extend(nodes.iter().map(|&node| (node, file)));
        }
        split.uses.sort_unstable();
        split
    }

    pub fn file_of(&self, element: &Element) -> usize {
        self.owners.get(element.source).map_or(0, |&file| file as usize)
    }

    /// The number that a node has in a file.
    pub fn number(&self, file: usize, node: usize) -> usize {
        self.nodes.get(file).map_or(node, |nodes| nodes.partition_point(|&other| other < node))
    }

    /// Takes the values of a cell array in turn, and hands each to its file.
    pub fn by_element(&self, components: usize, mut emit: impl FnMut(usize, f64)) -> impl FnMut(f64) {
        let mut files =
            self.of_elements.iter().flat_map(move |&file| std::iter::repeat_n(file as usize, components));
        move |value| emit(files.next().unwrap_or(0), value)
    }

    /// The same for a point array.
    pub fn by_node(&self, components: usize, mut emit: impl FnMut(usize, f64)) -> impl FnMut(f64) {
        let (mut rest, mut seen) = (&self.uses[..], 0);
        move |value| {
            if self.nodes.is_empty() {
                return emit(0, value);
            }
            let node = seen / components;
            rest = &rest[rest.iter().take_while(|(used, _)| *used < node).count()..];
            rest.iter()
                .take_while(|(used, _)| *used == node)
                .for_each(|&(_, file)| emit(file as usize, value));
            seen += 1;
        }
    }
}
