//! ZUC-256: ZUC's lanes, with another loading and a longer initialisation.

use core::marker::PhantomData;

use super::lanes::{Row, Sink, xor_words};
use super::vector::Vector;
use crate::arch::job256::{MacKeys, StreamJob};
use crate::arch::zuc;

pub(in crate::arch) struct Zuc256<'a, V>(StreamJob<'a>, PhantomData<V>);

impl<V> Zuc256<'_, V> {
    /// The octets of keystream before the data's.
    #[inline(always)]
    fn skipped(&self) -> usize {
        if self.0.mac_keys.is_some() { size_of::<MacKeys>() } else { 0 }
    }
}

impl<'a, V: Vector> Sink for Zuc256<'a, V> {
    type Job = StreamJob<'a>;
    const INIT_STEPS: usize = 48;

    #[inline(always)]
    fn new(job: Self::Job) -> Self {
        Self(job, PhantomData)
    }

    #[inline(always)]
    fn load<T>(&self, _: impl FnOnce(&[u8; 16], u128) -> T, from_cells: impl FnOnce([u32; 16]) -> T) -> T {
        from_cells(zuc::load256(self.0.key.bytes(), self.0.iv.swap_bytes()))
    }

    #[inline(always)]
    fn words_needed(&self) -> usize {
        (self.skipped() + self.0.data.len()).div_ceil(4)
    }

    #[inline(always)]
    fn take(&mut self, at: usize, row: &Row) {
        let skipped = self.skipped();
        if let (0, Some(keys)) = (at, &mut self.0.mac_keys) {
            xor_words::<V>(&row.0, &mut keys[..]);
            return xor_words::<V::Block>(&row.0[skipped..], self.0.data);
        }
        xor_words::<V>(&row.0, self.0.data.get_mut(4 * at - skipped..).unwrap_or_default());
    }
}
