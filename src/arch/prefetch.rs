//! Asking for memory before it is needed. Only addresses are used, and they are public.

const LINE: usize = 64;

/// Into the first-level cache if `NEAR`, and otherwise the second.
#[inline(always)]
fn line<const NEAR: bool>(_address: *const u8) {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse"))]
    // SAFETY: a prefetch cannot fault, whatever the address.
    unsafe {
        use core::arch::x86_64::{_MM_HINT_T0, _MM_HINT_T1, _mm_prefetch};
        if NEAR { _mm_prefetch::<_MM_HINT_T0>(_address.cast()) } else { _mm_prefetch::<_MM_HINT_T1>(_address.cast()) }
    }
    #[cfg(all(target_arch = "aarch64", not(miri)))]
    // SAFETY: as above.
    unsafe {
        core::arch::asm!("prfm pldl2keep, [{}]", in(reg) _address, options(nostack, readonly, preserves_flags));
    }
}

#[inline(always)]
fn lines<const NEAR: bool>(start: *const u8, len: usize) {
    for i in 0..(start.addr() % LINE + len).div_ceil(LINE) {
        line::<NEAR>(start.wrapping_add(i * LINE));
    }
}

/// The first `len` octets of `value`.
#[inline(always)]
pub(crate) fn prefetch_start<T>(value: &T, len: usize) {
    lines::<true>(core::ptr::from_ref(value).cast(), len);
}

/// A packet, up to the size of an Ethernet frame: the CPU follows a longer one itself. A burst would not fit the
/// first-level cache, which also takes fewer misses at once.
#[inline(always)]
pub(crate) fn prefetch(packet: &[u8]) {
    lines::<false>(packet.as_ptr(), packet.len().min(1536));
}
