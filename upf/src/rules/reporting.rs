//! When a tag rule or a usage rule reports.

use core::num::NonZeroU64;
use core::time::Duration;

use crate::time::millis;

/// The least time between two reports of one rule. What comes in between is added up.
pub const MIN_REPORT_INTERVAL: Duration = Duration::from_secs(1);

/// When a rule reports. A report is never empty, nor sooner than [`MIN_REPORT_INTERVAL`] after the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reporting {
    /// It does not.
    Never,
    /// Once it has acted on this many packets.
    Threshold(NonZeroU64),
    /// This often.
    Period(Duration),
}

impl Reporting {
    /// After this many packets, and milliseconds since the last report.
    pub(super) fn is_due(self, packets: u64, waited: u64) -> bool {
        let (least, wait) = match self {
            Self::Never => return false,
            Self::Threshold(packets) => (packets.get(), MIN_REPORT_INTERVAL),
            Self::Period(period) => (1, period.max(MIN_REPORT_INTERVAL)),
        };
        packets >= least && waited >= millis(wait)
    }
}
