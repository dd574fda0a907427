//! One UE's last windows.

use alloc::vec::Vec;
use core::ops::Range;

use crate::observation::MAX_LISTED;
use crate::{Context, Error, ExceptionId, Observation, Result, ensure};

/// How many closed windows are kept.
pub(crate) const WINDOWS: u64 = 16;
const MAX_CONTEXTS: usize = 64;

#[derive(Debug, Default)]
pub(crate) struct History {
    /// Where it has been seen, each with the last window. A quiet UE has nothing else.
    contexts: Vec<(Context, u64)>,
    /// The highest of each window, context and exception, if it is above 0.
    observations: Vec<(u64, Context, Observation)>,
}

impl History {
    pub(crate) fn check(observation: &Observation) -> Result<()> {
        ensure(observation.evidence.len() <= MAX_LISTED, Error::OutOfRange("evidence lists at most 16 items"))
    }

    pub(crate) fn add(&mut self, window: u64, context: Context, observation: Observation) {
        let mut of_window = self.observations.iter_mut().rev().take_while(|(at, ..)| *at == window);
        match of_window.find(|(_, other, old)| *other == context && old.id == observation.id) {
            Some((.., old)) if observation.level > old.level => *old = observation,
            None if observation.level > 0 => self.observations.push((window, context, observation)),
            _ => {}
        }
    }

    pub(crate) fn see(&mut self, window: u64, context: Context) -> Result<()> {
        if let Some((_, last)) = self.contexts.iter_mut().find(|(other, _)| *other == context) {
            *last = window;
            return Ok(());
        }
        ensure(self.contexts.len() < MAX_CONTEXTS, Error::OutOfRange("a UE has at most 64 contexts in 16 windows"))?;
        self.contexts.reserve_exact(1);
        self.contexts.push((context, window));
        Ok(())
    }

    pub(crate) fn forget_before(&mut self, window: u64) {
        self.contexts.retain(|&(_, last)| last >= window);
        self.observations.retain(|&(at, ..)| at >= window);
        self.observations.shrink_to(2 * self.observations.len());
    }

    pub(crate) fn is_quiet(&self) -> bool {
        self.observations.is_empty()
    }

    pub(crate) fn passes(&self, filters: &Context, since: u64) -> bool {
        *filters == Context::default()
            || self.contexts.iter().any(|(context, last)| *last >= since && context.passes(filters))
    }

    pub(crate) fn highest(&self, id: ExceptionId, filters: &Context, windows: Range<u64>) -> Option<&Observation> {
        let fitting = self
            .observations
            .iter()
            .filter(|(at, context, found)| found.id == id && windows.contains(at) && context.passes(filters));
        fitting.map(|(.., observation)| observation).max_by_key(|observation| observation.level)
    }

    pub(crate) fn level(&self, id: ExceptionId, filters: &Context, window: u64) -> u32 {
        self.highest(id, filters, window..window + 1).map_or(0, |observation| observation.level)
    }
}
