//! Parallel loops over pieces of work that are fixed beforehand, so that results never depend on the threads.
//!
//! All go through one rayon loop over a trait object. Giving each kernel rayon's generic machinery of its own
//! made the solver four times as slow to compile, and no faster to run.

use std::ops::{Add, Range};
use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

/// The items in one piece of a light loop.
const PIECE: usize = 1024;

fn run(tasks: usize, task: &(dyn Fn(usize) + Sync)) {
    (0..tasks).into_par_iter().with_max_len(4).for_each(task);
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Calls `task` with the number of each chunk of `items`, and the chunk.
pub fn chunks<T: Send>(items: &mut [T], size: usize, task: impl Fn(usize, &mut [T]) + Sync) {
    let chunks: Vec<_> = items.chunks_mut(size).map(Mutex::new).collect();
    run(chunks.len(), &|index| task(index, &mut lock(&chunks[index])));
}

/// The result of `task` for each range of `size` indices below `count`, in order.
pub fn ranges<R: Send>(count: usize, size: usize, task: impl Fn(Range<usize>) -> R + Sync) -> Vec<R> {
    let mut results: Vec<Option<R>> = (0..count.div_ceil(size)).map(|_| None).collect();
    chunks(&mut results, 1, |index, result| {
        result[0] = Some(task(index * size..count.min((index + 1) * size)))
    });
    results.into_iter().flatten().collect()
}

/// The sum of what `part` gives for each range of `size` indices below `count`, in a fixed order.
pub fn reduce<R: Send + Default + Add<Output = R>>(
    count: usize,
    size: usize,
    part: impl Fn(Range<usize>) -> R + Sync,
) -> R {
    ranges(count, size, part).into_iter().reduce(Add::add).unwrap_or_default()
}

/// The sum of `term` over the indices below `count`.
pub fn sum(count: usize, term: impl Fn(usize) -> f64 + Sync) -> f64 {
    reduce(count, PIECE, |indices| indices.map(&term).sum())
}

/// The value of `item` at each index below `count`.
pub fn collect<T: Send>(count: usize, item: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let mut items = Vec::with_capacity(count);
    chunks(&mut items.spare_capacity_mut()[..count], PIECE, |piece, places| {
        (piece * PIECE..).zip(places).for_each(|(index, place)| _ = place.write(item(index)));
    });
    // SAFETY: every place was written above, since `chunks` visits them all or passes a panic on. Filling the
    // vector beforehand would leave its page faults, which cost more than most items, to one thread.
    #[allow(unsafe_code)]
    unsafe {
        items.set_len(count);
    }
    items
}

/// Runs two tasks, side by side if a thread is free.
pub fn join<A: Send, B: Send>(a: impl FnOnce() -> A + Send, b: impl FnOnce() -> B + Send) -> (A, B) {
    fn erased(a: &mut (dyn FnMut() + Send), b: &mut (dyn FnMut() + Send)) {
        rayon::join(a, b);
    }
    let ((mut a, mut first), (mut b, mut second)) = ((Some(a), None), (Some(b), None));
    erased(&mut || first = a.take().map(|a| a()), &mut || second = b.take().map(|b| b()));
    first.zip(second).expect("both have run")
}

/// Runs a task on one of the pool's threads, from which many short loops start sooner than from outside.
pub fn inside_pool<R: Send>(task: impl FnOnce() -> R + Send) -> R {
    join(task, || ()).0
}

/// Scratch space that tasks borrow in turn, so that about one is made for each thread.
pub struct Pool<S>(Mutex<Vec<S>>);

impl<S> Default for Pool<S> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<S> Pool<S> {
    /// Runs `task` with a scratch space, from `make` if none is free.
    pub fn with<R>(&self, make: impl FnOnce() -> S, task: impl FnOnce(&mut S) -> R) -> R {
        let free = lock(&self.0).pop();
        let mut scratch = free.unwrap_or_else(make);
        let result = task(&mut scratch);
        lock(&self.0).push(scratch);
        result
    }
}
