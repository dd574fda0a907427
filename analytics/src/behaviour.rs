//! What a consumer gets (TS 23.288 6.7.5.3).

use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::cmp::{Ordering, Reverse};

use crate::{Evidence, ExceptionId, Request, Target, Trend, Ue};

/// One exception of an answer. With the `serde` feature it serialises as TS 29.520's AbnormalBehaviour, which has no
/// place for external ids, the amount, groups or the code.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AbnormalBehaviour {
    /// Which.
    pub id: ExceptionId,
    /// The highest level.
    pub level: u32,
    /// Of the UE with that level.
    pub trend: Trend,
    /// The affected UEs, by falling level; none for an AF.
    pub supis: Vec<String>,
    /// The same for an AF, of those that have one.
    pub external_ids: Vec<String>,
    /// Their percentage of the UEs that pass the filters, rounded up.
    pub ratio: u8,
    /// Their number, in an answer about any UE.
    pub amount: Option<usize>,
    /// The groups that they are all in.
    pub groups: Vec<u64>,
    /// The type allocation code that they all have.
    pub type_allocation_code: Option<u32>,
    /// Of a prediction: the lowest of theirs. It scores the fit of a line, and is no probability.
    pub confidence: Option<u8>,
    /// Of the UE with the highest level.
    pub evidence: Evidence,
}

pub(crate) struct Affected<'a> {
    pub(crate) ue: &'a Ue,
    pub(crate) level: u32,
    pub(crate) trend: Trend,
    pub(crate) confidence: Option<u8>,
    pub(crate) evidence: &'a Evidence,
}

pub(crate) fn trend(before: Option<u32>, level: u32) -> Trend {
    before.map_or(Trend::Unknown, |before| match level.cmp(&before) {
        Ordering::Greater => Trend::Up,
        Ordering::Less => Trend::Down,
        Ordering::Equal => Trend::Stable,
    })
}

impl AbnormalBehaviour {
    /// `None` if none of the `population` is affected.
    pub(crate) fn of(
        id: ExceptionId,
        mut affected: Vec<Affected<'_>>,
        population: usize,
        request: &Request,
    ) -> Option<Self> {
        affected.sort_by_cached_key(|one| (Reverse(one.level), one.ue.supi.to_string()));
        let worst = affected.first()?;
        let ues = || affected.iter().map(|one| one.ue);
        let mut behaviour = Self {
            id,
            level: worst.level,
            trend: worst.trend,
            supis: Vec::new(),
            external_ids: Vec::new(),
            ratio: (100 * affected.len()).div_ceil(population.max(affected.len())) as u8,
            amount: (request.target == Target::Any).then_some(affected.len()),
            groups: worst.ue.groups.iter().copied().filter(|group| ues().all(|ue| ue.groups.contains(group))).collect(),
            type_allocation_code: worst
                .ue
                .type_allocation_code
                .filter(|&code| ues().all(|ue| ue.type_allocation_code == Some(code))),
            confidence: affected.iter().filter_map(|one| one.confidence).min(),
            evidence: worst.evidence.clone(),
        };
        if request.is_from_af {
            behaviour.external_ids = ues().filter_map(|ue| ue.external_id.clone()).take(request.max_ues).collect();
        } else {
            behaviour.supis = ues().map(|ue| ue.supi.to_string()).take(request.max_ues).collect();
        }
        Some(behaviour)
    }
}
