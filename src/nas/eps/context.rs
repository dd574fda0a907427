//! An EPS NAS security context.

use core::ops::Range;

use super::protection::ServiceRequest;
use super::{HeaderType, Opened};
use crate::Backend;
use crate::error::{Error, Result, ensure};
use crate::id::AccessType::ThreeGpp;
use crate::id::{Direction, NasCount, NgKsi};
use crate::keys::{KAsme, KNasEnc, KNasInt};
use crate::nas::exchange::UNEXPECTED_HEADER_TYPE;
use crate::nas::header::Link;
use crate::nas::state::{State, Under};
use crate::nas::{self, Role, Saved, saved};
use crate::policy::UeSecurityCapability;

const SAVED_NAME: &[u8; 4] = b"S5GE";

/// The EPS NAS keys with their COUNTs (TS 33.401 7.2.4). It makes the promise of [the 5GS one](nas::Context),
/// and its methods work as those of the same name do there.
#[derive(Debug)]
pub struct Context(State);

impl Context {
    /// With no keys until a Security Mode Command brings them (TS 24.301 4.4.2.1).
    pub fn without_keys(role: Role) -> Self {
        Self(State::without_keys(role.sends()))
    }

    /// Starts both COUNTs at 0, so the keys must come from a new K_ASME (TS 33.401 6.5). EIA0 is refused.
    #[inline(always)]
    pub fn new(role: Role, integrity: &KNasInt, ciphering: &KNasEnc) -> Result<Self> {
        State::new(role.sends(), integrity, ciphering).map(Self)
    }

    /// Mapped from a 5GS context, whose COUNTs on 3GPP access and ngKSI value it keeps (TS 33.501 8.6.1). The
    /// keys come from [`KAmf::k_asme_idle`](crate::keys::KAmf::k_asme_idle) or `k_asme_handover`.
    pub fn mapped_from(five_gs: &nas::Context, integrity: &KNasInt, ciphering: &KNasEnc) -> Result<Self> {
        ensure(five_gs.0.secured, Error::NotAllowed("the context has no keys yet"))?;
        let mut state = State::new(five_gs.0.sends, integrity, ciphering)?;
        for direction in [Direction::Uplink, Direction::Downlink] {
            *state.current.counts.slot(ThreeGpp, direction) = five_gs.next_count(ThreeGpp, direction);
        }
        state.current.ngksi = five_gs.ngksi().map(|ngksi| NgKsi::mapped(ngksi.value())).transpose()?;
        Ok(Self(state))
    }

    /// EIA0 and EEA0, for an unauthenticated emergency session only (TS 33.401 15.2.2).
    pub fn danger_emergency(role: Role) -> Self {
        Self(State::emergency(role.sends()))
    }

    /// Names keys that came through [`Self::new`] (TS 24.301 4.4.2.1).
    pub fn with_ksi(mut self, ksi: NgKsi) -> Self {
        self.0.current.ngksi = Some(ksi);
        self
    }

    /// Moves these and all later keys to another back end. Not part of any 3GPP specification.
    pub fn with_backend(mut self, backend: Backend) -> Self {
        self.0.move_to(backend);
        self
    }

    /// Protects the message at `buffer[plain]` at the next COUNT (TS 24.301 4.4.3.1).
    pub fn protect<'a>(
        &mut self,
        header_type: HeaderType,
        buffer: &'a mut [u8],
        plain: Range<usize>,
    ) -> Result<&'a mut [u8]> {
        let (_, pdu) = self.0.protect(header_type.envelope(self.0.sends), buffer, plain)?;
        Ok(pdu)
    }

    /// Verifies and deciphers a message of one of the `expected` types (TS 24.301 4.4.3.1 and 4.4.3.2).
    pub fn unprotect<'a>(&mut self, expected: &[HeaderType], pdu: &'a mut [u8]) -> Result<Opened<'a>> {
        let header_type = HeaderType::of(pdu)?;
        ensure(expected.contains(&header_type), UNEXPECTED_HEADER_TYPE)?;
        let plain = self.0.unprotect(header_type.envelope(self.0.sends.reversed()), pdu)?;
        Ok(Opened::new(header_type, plain))
    }

    /// A whole Service Request, at the next COUNT (TS 24.301 8.2.25). The context needs its eKSI.
    pub fn protect_service_request(&mut self) -> Result<[u8; 4]> {
        self.0.must_send(Direction::Uplink)?;
        let ksi = self.ksi().ok_or(Error::NotAllowed("a Service Request needs the context's eKSI"))?;
        let make = |protection: &_, count| ServiceRequest::make(protection, ksi, count);
        let (_, request) = self.0.send(Under::Current, ThreeGpp, make)?;
        Ok(request.0)
    }

    /// Verifies a Service Request, and gives its COUNT, which goes into K_eNB (TS 33.401 7.2.6.2). The MAC has
    /// 16 bits, so limit the tries.
    pub fn verify_service_request(&mut self, pdu: &[u8]) -> Result<NasCount> {
        self.0.must_send(Direction::Downlink)?;
        let request = ServiceRequest::parse(pdu)?;
        let verify = |protection: &_, count| request.verify(protection, count);
        let (count, _) = self.0.receive(Under::Current, ThreeGpp, request.sequence(), verify)?;
        Ok(count)
    }

    /// Protects the Security Mode Command at `buffer[plain]`, under the keys of `k_asme` that it selects
    /// (TS 24.301 5.4.3.2).
    pub fn protect_command<'a>(
        &mut self,
        k_asme: &KAsme,
        buffer: &'a mut [u8],
        plain: Range<usize>,
    ) -> Result<&'a mut [u8]> {
        self.0.protect_command(Link::Eps, k_asme, buffer, plain)
    }

    /// The UE's checks on a Security Mode Command (TS 24.301 5.4.3.3). `capability` has the octets that the
    /// command must replay, those of EEA and EIA first.
    pub fn check_command<'a>(
        &mut self,
        k_asme: &KAsme,
        capability: &UeSecurityCapability,
        pdu: &'a mut [u8],
    ) -> Result<Opened<'a>> {
        let header_type = HeaderType::of(pdu)?;
        ensure(header_type == HeaderType::IntegrityNewContext, UNEXPECTED_HEADER_TYPE)?;
        Ok(Opened::new(header_type, self.0.check_command(Link::Eps, k_asme, capability, pdu)?))
    }

    /// Stays with the old keys, after Security Mode Reject (TS 24.301 5.4.3.5).
    pub fn abort(&mut self) {
        self.0.abort();
    }

    /// What the keys in use are known by (TS 24.301 4.4.2.1).
    pub fn ksi(&self) -> Option<NgKsi> {
        self.0.current.ngksi
    }

    /// The next COUNT to send or to expect (TS 24.301 4.4.3.1); 2^24 when there is none left.
    pub fn next_count(&self, direction: Direction) -> u32 {
        self.0.current.counts.next(ThreeGpp, direction)
    }

    /// Moves a COUNT up, to take over from another MME or an AMF (TS 33.401 7.2.7). It never moves back.
    pub fn skip_to(&mut self, direction: Direction, next: NasCount) -> Result<()> {
        self.0.skip_to(ThreeGpp, direction, next)
    }

    /// Whether a COUNT has fewer than 65536 values left (TS 24.301 4.4.3.5).
    pub fn needs_rekey(&self) -> bool {
        self.0.needs_rekey()
    }

    /// The context as it is now (TS 33.401 6.4). The next message makes this copy stale.
    pub fn save(&self) -> Saved {
        saved::write(&self.0, SAVED_NAME)
    }

    /// Brings back a saved context. **Restore only the latest copy, and only once**: see
    /// [`nas::Context::danger_restore`].
    pub fn danger_restore(saved: &[u8]) -> Result<Self> {
        saved::read(saved, SAVED_NAME).map(Self)
    }
}
