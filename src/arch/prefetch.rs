//! Asking for memory before it is needed. Only addresses are used, and they are public.

const LINE: usize = 64;

#[inline(always)]
fn line(_address: *const u8) {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse"))]
    // SAFETY: a prefetch cannot fault, whatever the address.
    unsafe {
        core::arch::x86_64::_mm_prefetch::<{ core::arch::x86_64::_MM_HINT_T0 }>(_address.cast());
    }
    #[cfg(all(target_arch = "aarch64", not(miri)))]
    // SAFETY: as above.
    unsafe {
        core::arch::asm!("prfm pldl1keep, [{}]", in(reg) _address, options(nostack, readonly, preserves_flags));
    }
}

/// The cache lines of the first `len` octets of `value`.
#[inline(always)]
pub(crate) fn prefetch_start<T: ?Sized>(value: &T, len: usize) {
    let start = core::ptr::from_ref(value).cast::<u8>();
    let before = start.addr() % LINE;
    for i in 0..(before + len).div_ceil(LINE) {
        line(start.wrapping_add(i * LINE));
    }
}

/// The cache lines of a packet, up to the size of an Ethernet frame: the CPU follows a longer one itself.
#[inline(always)]
pub(crate) fn prefetch(packet: &[u8]) {
    prefetch_start(packet, packet.len().min(1536));
}
