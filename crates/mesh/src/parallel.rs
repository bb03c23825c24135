//! Parallel loops whose results come in order.

use std::ops::Range;

use pdwg_parallel::threads;
pub(crate) use pdwg_parallel::threads::{collect, join};

/// Enough batches to keep every thread busy, but none so short that handing it out is the work.
fn batch_size(count: usize) -> usize {
    count.div_ceil(512).max(32)
}

/// The result of `task` for each of the `jobs`.
pub(crate) fn each<J: Send, R: Send>(jobs: impl Iterator<Item = J>, task: impl Fn(J) -> R + Sync) -> Vec<R> {
    let mut slots: Vec<_> = jobs.map(|job| (Some(job), None)).collect();
    threads::chunks(&mut slots, 1, |_, slot| slot[0].1 = slot[0].0.take().map(&task));
    slots.into_iter().filter_map(|(_, result)| result).collect()
}

/// The result of `task` for each of some ranges that make up `0..count`.
pub(crate) fn batches<R: Send>(count: usize, task: &(dyn Fn(Range<usize>) -> R + Sync)) -> Vec<R> {
    threads::ranges(count, batch_size(count), task)
}

/// Sets each of the `items` to the value of `item` at its index.
pub(crate) fn fill<T: Send>(items: &mut [T], item: impl Fn(usize) -> T + Sync) {
    let size = batch_size(items.len());
    threads::chunks(items, size, |batch, places| {
        (batch * size..).zip(places).for_each(|(index, place)| *place = item(index));
    });
}

/// All that `items` yields at the indices below `count`.
pub(crate) fn flat_map<T: Send, I: IntoIterator<Item = T>>(
    count: usize,
    items: impl Fn(usize) -> I + Sync,
) -> Vec<T> {
    let batches = batches(count, &|indices| {
        let mut found = Vec::new();
        indices.for_each(|index| found.extend(items(index)));
        found
    });
    let mut all = Vec::with_capacity(batches.iter().map(Vec::len).sum());
    batches.into_iter().for_each(|mut batch| all.append(&mut batch));
    all
}

/// The first thing that `find` finds at an index below `count`.
pub(crate) fn find_map<T: Send>(count: usize, find: impl Fn(usize) -> Option<T> + Sync) -> Option<T> {
    batches(count, &|mut indices| indices.find_map(&find)).into_iter().flatten().next()
}
