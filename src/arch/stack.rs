//! Wiping: of buffers, and of the stack that a finished call used.

/// Zeroes `bytes` at `memset` speed; `zeroize` writes one octet at a time.
#[inline]
pub(crate) fn wipe(bytes: &mut [u8]) {
    bytes.fill(0);
    zeroize::optimization_barrier(bytes);
}

/// Runs `work` in a frame of its own, then zeroes `N` octets of stack where that frame was.
///
/// This reaches what no destructor can: spilled registers and the copies that moves leave.
/// `checks/leaks/tests/wiping.rs` checks that each `N` is enough.
#[inline(always)]
pub(crate) fn scrubbed<const N: usize, T>(work: impl FnOnce() -> T) -> T {
    let result = apart(work);
    zeroize::zeroize_stack::<N>();
    result
}

#[inline(never)]
fn apart<T>(work: impl FnOnce() -> T) -> T {
    work()
}
