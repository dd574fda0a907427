//! Packet filters with a lifetime (solutions 3 and 6).

use alloc::vec::Vec;
use core::ops::RangeInclusive;

use ipnet::IpNet;
use sec5g::label::Flow;

use super::components::PacketFilter;
use super::fields::Fields;
use crate::flows::State;
use crate::packet::Parsed;
use crate::{Error, Result, RuleId, Time, ensure};

const MAX_FILTERS: usize = 1024;

/// Which flows a rule applies to. Study mechanism (TR 23.787, solutions 3 and 6).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Filter {
    /// One flow, of any type of session.
    Exact(Flow),
    /// IP flows by their remote end.
    Remote {
        /// `None` for any.
        protocol: Option<u8>,
        /// The remote addresses.
        network: IpNet,
        /// The remote ports; a protocol without ports has port 0.
        ports: RangeInclusive<u16>,
    },
    /// Packets by any of their fields (solution 2).
    Packet(PacketFilter),
}

impl Filter {
    pub(crate) fn matches(&self, flow: &Flow, fields: &Fields) -> bool {
        match self {
            Self::Packet(filter) => filter.matches(fields),
            Self::Exact(exact) => exact == flow,
            Self::Remote { protocol, network, ports } => flow.sockets().is_some_and(|(found, _, remote)| {
                protocol.is_none_or(|protocol| protocol == found)
                    && network.contains(&remote.ip())
                    && ports.contains(&remote.port())
            }),
        }
    }
}

pub(crate) struct Installed {
    pub(crate) filter: Filter,
    pub(crate) rule: RuleId,
    pub(crate) until: Time,
    pub(crate) precedence: u32,
    /// Whether all packets of a flow get the same answer.
    pub(crate) is_per_flow: bool,
}

/// One session's. The first that matches applies, before its time.
#[derive(Default)]
pub(crate) struct Filters {
    list: Vec<Installed>,
    /// The places of those that each packet must be tried against.
    per_packet: Vec<usize>,
    /// It changes with the list, which outdates the match that each flow remembers.
    edition: u32,
}

impl Filters {
    /// The same filter and rule again only gets its new time and precedence.
    pub(crate) fn add(&mut self, new: Installed) -> Result<()> {
        match self.list.iter_mut().find(|old| old.filter == new.filter && old.rule == new.rule) {
            Some(old) => *old = new,
            None => {
                ensure(self.list.len() < MAX_FILTERS, Error::OutOfRange("at most 1024 filters in a session"))?;
                self.list.push(new);
            }
        }
        self.list.sort_by_key(|installed| installed.precedence);
        self.changed();
        Ok(())
    }

    /// Says whether any has gone.
    pub(crate) fn retain(&mut self, keep: impl FnMut(&Installed) -> bool) -> bool {
        let before = self.list.len();
        self.list.retain(keep);
        let has_changed = self.list.len() < before;
        if has_changed {
            self.changed();
        }
        has_changed
    }

    fn changed(&mut self) {
        self.edition = self.edition.checked_add(1).unwrap_or(1);
        let places = self.list.iter().enumerate();
        self.per_packet = places.filter(|(_, installed)| !installed.is_per_flow).map(|(place, _)| place).collect();
    }

    #[inline]
    pub(crate) fn are_per_flow(&self) -> bool {
        self.per_packet.is_empty()
    }

    #[inline]
    pub(crate) fn of_flow(&self, state: &mut State, parsed: &Parsed<'_>, now: Time) -> Option<&Installed> {
        if self.list.is_empty() {
            return None;
        }
        let applies = |installed: &Installed, fields: &Fields| {
            now < installed.until && installed.filter.matches(&parsed.flow, fields)
        };
        let has_lapsed = self.list.get(usize::from(state.filter)).is_some_and(|installed| now >= installed.until);
        if state.filter_edition != self.edition || has_lapsed {
            let fields = Fields::of(parsed);
            let place = self.list.iter().position(|installed| installed.is_per_flow && applies(installed, &fields));
            state.filter = place.map_or(u16::MAX, |place| place as u16);
            state.filter_edition = self.edition;
        }
        let remembered = usize::from(state.filter);
        if self.per_packet.first().is_some_and(|&place| place < remembered) {
            let fields = Fields::of(parsed);
            let mut earlier =
                self.per_packet.iter().take_while(|&&place| place < remembered).flat_map(|&place| self.list.get(place));
            return earlier.find(|installed| applies(installed, &fields)).or(self.list.get(remembered));
        }
        self.list.get(remembered)
    }
}
