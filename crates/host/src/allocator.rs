//! Ends with a message, not an abort, when the memory runs out.
//!
//! No estimate covers every format, compression and reader from another crate. Every one of them allocates.

#![allow(unsafe_code, reason = "an allocator is an unsafe trait")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Mutex, MutexGuard};
use std::thread;
use std::time::Duration;

use crate::ending::say;
use crate::leftovers::LEFTOVERS;
use crate::text::printable;

/// Smaller blocks are not counted, so that threads do not contend for the counter.
const COUNTED: usize = 16 << 10;
/// Room to remove temporary folders in, once nothing else is left.
const RESERVE: usize = 96 << 10;

static HELD: AtomicUsize = AtomicUsize::new(0);
static CEILING: AtomicUsize = AtomicUsize::new(usize::MAX);
/// Set once the message is out. The other threads then stop at their next allocation, and leave the reserve alone.
static IS_CLEANING_UP: AtomicBool = AtomicBool::new(false);
thread_local!(static IS_ENDING_HERE: Cell<bool> = const { Cell::new(false) });
static LAST_WORDS: Mutex<LastWords> = Mutex::new(LastWords { message: String::new(), reserve: Vec::new() });

struct LastWords {
    /// Empty while no guard stands.
    message: String,
    reserve: Vec<u8>,
}

/// While this lives, a lack of memory ends a program that uses [`Allocator`] with a message and status 2.
pub struct MemoryGuard {
    outer_message: String,
    outer_ceiling: usize,
}

impl MemoryGuard {
    /// With a `ceiling`, to hold more bytes than that is a lack of memory too. The system itself grants more
    /// than a machine or container has, and kills the process that uses it.
    pub fn new(message: &str, ceiling: Option<usize>) -> Self {
        let (message, reserve) = (printable(message).into_owned(), Vec::with_capacity(RESERVE));
        let outer =
            LAST_WORDS.lock().map(|mut words| std::mem::replace(&mut *words, LastWords { message, reserve }));
        Self {
            outer_message: outer.map(|words| words.message).unwrap_or_default(),
            outer_ceiling: CEILING.swap(ceiling.unwrap_or(usize::MAX), Relaxed),
        }
    }
}

impl Drop for MemoryGuard {
    fn drop(&mut self) {
        CEILING.store(self.outer_ceiling, Relaxed);
        if let Ok(mut words) = LAST_WORDS.lock() {
            words.message = std::mem::take(&mut self.outer_message);
        }
    }
}

/// Keeps the threads' heaps to a small part of a `ulimit -v`. glibc reserves 64 MB of addresses for each, which could
/// leave none for a small mesh. Call it before the threads start.
pub fn fit_heaps_to_address_limit() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        const ADDRESSES_PER_HEAP: libc::rlim_t = 1 << 30;
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
        // SAFETY: `limit` is valid for writing, and `mallopt` only sets a parameter.
        unsafe {
            if libc::getrlimit(libc::RLIMIT_AS, &raw mut limit) == 0 && limit.rlim_cur != libc::RLIM_INFINITY
            {
                libc::mallopt(libc::M_ARENA_MAX, (limit.rlim_cur / ADDRESSES_PER_HEAP).clamp(1, 1024) as i32);
            }
        }
    }
}

/// The system's allocator, but a run that has no memory left names the file or stage at fault, removes its
/// temporary files, and exits with status 2.
pub struct Allocator;

// Not inline, since the crate of `main` is not optimised.
// SAFETY: each call goes to `System` unchanged, or else ends in null or in the end of the process.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are those that `System` needs.
        resize(0, layout.size(), || unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        resize(0, layout.size(), || unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        resize(layout.size(), size, || unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if layout.size() >= COUNTED {
            HELD.fetch_sub(layout.size(), Relaxed);
        }
        // SAFETY: as above.
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline]
fn resize(old: usize, new: usize, allocate: impl FnOnce() -> *mut u8) -> *mut u8 {
    let [old, new] = [old, new].map(|size| if size >= COUNTED { size } else { 0 });
    let is_over = new > old && HELD.load(Relaxed).saturating_add(new - old) > CEILING.load(Relaxed);
    if (is_over || IS_CLEANING_UP.load(Relaxed)) && !IS_ENDING_HERE.get() {
        give_up();
    }
    let block = allocate();
    if block.is_null() {
        give_up();
    } else if new != old {
        HELD.fetch_add(new.wrapping_sub(old), Relaxed);
    }
    block
}

/// Returns only where no guard stands.
#[cold]
fn give_up() {
    static IS_ENDING: AtomicBool = AtomicBool::new(false);
    if IS_ENDING_HERE.get() {
        #[cfg(unix)]
        // SAFETY: `_exit` has no preconditions. The way out itself lacks memory, so nothing more can be done.
        unsafe {
            libc::_exit(2)
        }
        #[cfg(not(unix))]
        std::process::exit(2);
    }
    let Some(mut words) = lock_soon(&LAST_WORDS).filter(|words| !words.message.is_empty()) else {
        while IS_ENDING.load(Relaxed) {
            thread::sleep(Duration::from_secs(1));
        }
        return;
    };
    IS_ENDING.store(true, Relaxed);
    IS_ENDING_HERE.set(true);
    say(&words.message);
    let leftovers = lock_soon(&LEFTOVERS);
    IS_CLEANING_UP.store(true, Relaxed);
    words.reserve = Vec::new();
    leftovers.iter().for_each(|leftovers| leftovers.remove_files());
    std::process::exit(2);
}

/// The thread that has run out may hold the lock itself, so it cannot wait for ever.
fn lock_soon<T>(mutex: &Mutex<T>) -> Option<MutexGuard<'_, T>> {
    (0..200).find_map(|_| mutex.try_lock().inspect_err(|_| thread::sleep(Duration::from_millis(1))).ok())
}
