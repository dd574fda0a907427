//! The RRC procedures, as far as they are the same for a sender and a receiver.

use super::RadioBearer;
use super::bearer::Prepare;
use super::security::Keys;

/// Inlined, so that a firmware which names one algorithm links only that one.
#[inline(always)]
#[allow(clippy::manual_map, reason = "a closure would not be inlined")]
pub(super) fn prepare<B: RadioBearer>(
    integrity: Option<&B::IntegrityKey>,
    ciphering: Option<&B::CipheringKey>,
) -> Keys {
    Keys {
        nia: if let Some(key) = integrity { Some(key.prepare()) } else { None },
        nea: if let Some(key) = ciphering { Some(key.prepare()) } else { None },
    }
}

/// Each of the two has a `security`, a `next_count` and a `restart`.
macro_rules! procedures {
    () => {
        /// Switches integrity on, or changes its key: [`Self::set_keys`] with this one alone.
        #[inline(always)]
        pub fn set_integrity(&mut self, key: &B::IntegrityKey) -> Result<()> {
            self.set_keys(Some(key), None)
        }

        /// Switches ciphering on, or changes its key: [`Self::set_keys`] with this one alone. With a real
        /// cipher after NIA0, it is the PDUs that are refused.
        #[inline(always)]
        pub fn set_ciphering(&mut self, key: &B::CipheringKey) {
            self.change(prepare::<B>(None, Some(key)));
        }

        /// Uses each key that is given from the next PDU, as an AM DRB does at re-establishment (TS 38.323
        /// 5.1.2, 5.8 and 5.9). COUNT goes on; with an earlier key, from where that key stopped.
        ///
        /// NIA0 is refused on a DRB, after a real algorithm, and with a real cipher (TS 38.331 5.3.1.2).
        #[inline(always)]
        pub fn set_keys(
            &mut self,
            integrity: Option<&B::IntegrityKey>,
            ciphering: Option<&B::CipheringKey>,
        ) -> Result<()> {
            let keys = prepare::<B>(integrity, ciphering);
            self.security.check_algorithms(&keys)?;
            self.change(keys);
            Ok(())
        }

        /// Changes the keys and starts COUNT again at 0, as re-establishment does for an SRB or a UM
        /// DRB (TS 38.323 5.1.2). Each protection in use needs a key, and one that has protected
        /// anything is refused.
        #[inline(always)]
        pub fn reestablish(
            &mut self,
            integrity: Option<&B::IntegrityKey>,
            ciphering: Option<&B::CipheringKey>,
        ) -> Result<()> {
            let keys = prepare::<B>(integrity, ciphering);
            self.security.check_unused(&keys)?;
            self.security.start_under(keys, self.next_count());
            self.restart(0);
            Ok(())
        }

        /// Goes back to the source cell's keys and COUNT, after a handover has failed (TS 38.331 5.3.5.8.3).
        /// A key that this bearer has not had gets [`Error::UnknownKey`].
        #[inline(always)]
        pub fn revert(
            &mut self,
            integrity: Option<&B::IntegrityKey>,
            ciphering: Option<&B::CipheringKey>,
        ) -> Result<()> {
            let keys = prepare::<B>(integrity, ciphering);
            self.security.check_remembered(&keys)?;
            self.change(keys);
            Ok(())
        }

        /// Resets COUNT, for RRC_INACTIVE (TS 38.323 5.1.4). PDUs are refused until [`Self::resume`].
        pub fn suspend(&mut self) {
            self.security.suspend(self.next_count());
            self.restart(0);
        }

        /// Ends a suspension, at COUNT 0 under the new keys, for any kind of bearer (TS 38.331 5.3.13.3).
        /// The keys are checked as in [`Self::reestablish`].
        #[inline(always)]
        pub fn resume(
            &mut self,
            integrity: Option<&B::IntegrityKey>,
            ciphering: Option<&B::CipheringKey>,
        ) -> Result<()> {
            self.reestablish(integrity, ciphering)
        }

        /// Moves these and all later keys to another back end. Not part of any 3GPP specification.
        pub fn with_backend(mut self, backend: crate::Backend) -> Self {
            self.security.move_to(backend);
            self
        }

        /// Whether fewer than 2^28 COUNTs are left, which at ten million packets a second is 26
        /// seconds to change the key in (TS 33.501 6.9.4.1).
        pub fn needs_rekey(&self) -> bool {
            self.next_count() > (1 << 32) - (1 << 28)
        }

        fn change(&mut self, keys: Keys) {
            if let Some(count) = self.security.change(keys, self.next_count()) {
                self.restart(count);
            }
        }
    };
}
pub(super) use procedures;
