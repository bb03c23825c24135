//! Vector instructions and cache hints, where the processor has them.

use std::ops::Range;

const CACHE_LINE: usize = 64;

/// Runs a kernel compiled for the widest vector instructions that this processor has.
#[inline(always)]
pub fn vectorised<R>(kernel: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(kernel)
}

/// Asks for some items to be brought into the cache. They may lie beyond either end of the slice.
///
/// A kernel that reads many streams and computes much between reads outruns the processor's own prefetching.
#[inline(always)]
pub fn prefetch<T>(items: &[T], wanted: Range<isize>) {
    let start = items.as_ptr().wrapping_offset(wanted.start).cast::<i8>();
    for line in 0..((wanted.end - wanted.start) as usize * size_of::<T>()).div_ceil(CACHE_LINE) {
        hint(start.wrapping_add(line * CACHE_LINE));
    }
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn hint(address: *const i8) {
    use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
    #[allow(unsafe_code)]
    // SAFETY: every x86-64 processor has this instruction, which changes nothing and faults at no address.
    unsafe {
        _mm_prefetch::<_MM_HINT_T0>(address);
    }
}

#[cfg(not(target_arch = "x86_64"))]
fn hint(_: *const i8) {}
