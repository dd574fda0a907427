//! Packet filters with a lifetime (solutions 3 and 6).

use core::ops::RangeInclusive;

use ipnet::IpNet;
use sec5g::label::Flow;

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
}

impl Filter {
    pub(crate) fn matches(&self, flow: &Flow) -> bool {
        match self {
            Self::Exact(exact) => exact == flow,
            Self::Remote { protocol, network, ports } => flow.sockets().is_some_and(|(found, _, remote)| {
                protocol.is_none_or(|protocol| protocol == found)
                    && network.contains(&remote.ip())
                    && ports.contains(&remote.port())
            }),
        }
    }
}
