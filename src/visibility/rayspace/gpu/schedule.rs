//! The stages of a query. The host knows them all beforehand, and the device sizes each from its queues.

use super::layout::Stage;
use super::program::Kernel;

/// The beams of a round that a card takes in one submission: enough to fill the largest several times.
const CARD_SLICE: u32 = 4096;

/// The same for a software adapter, where a beam can take 10 ms, and for one that must meet a deadline.
const SOFTWARE_SLICE: u32 = 1024;
const HURRIED_SOFTWARE_SLICE: u32 = 32;

/// Even an empty submission costs, so beyond this many the slices grow instead.
const MOST_SLICES: u32 = 16;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    /// Traces one line of each open beam, and keeps what it sees.
    Probe,
    /// Gives up what has cost too much, and lays out the parts of the beams that still leak.
    Plan,
    /// Traces those parts.
    Trace,
    /// Keeps all clusters that are still in doubt.
    GiveUp,
    /// Writes the answer, and changes nothing else.
    Collect,
}

impl Kind {
    pub fn kernels(self) -> &'static [Kernel] {
        use Kernel::*;
        match self {
            Self::Probe | Self::Trace => &[Begin, Gather, Sift],
            Self::Plan => &[Begin, Charge, Weigh, Prune, Plan],
            Self::GiveUp => &[Begin, Weigh],
            Self::Collect => &[Begin, Report, Collect],
        }
    }
}

/// How the beams of a round are shared out among submissions. The answer does not depend on it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Slicing {
    slices: u32,
    least: u32,
}

impl Slicing {
    const WHOLE: Self = Self { slices: 1, least: 0 };

    /// For rounds of up to about `busiest` beams. Larger ones make larger slices.
    pub fn new(busiest: u32, is_software: bool, has_deadline: bool) -> Self {
        let least = match (is_software, has_deadline) {
            (false, _) => CARD_SLICE,
            (true, false) => SOFTWARE_SLICE,
            (true, true) => HURRIED_SOFTWARE_SLICE,
        };
        Self { slices: busiest.div_ceil(least).clamp(1, MOST_SLICES), least }
    }
}

/// The stages that a query has yet to submit. It may be collected between any two.
#[derive(Clone, Copy, Debug)]
pub(super) struct Schedule {
    rounds: u32,
    slicing: Slicing,
    done: u32,
}

impl Schedule {
    pub fn new(rounds: u32, slicing: Slicing) -> Self {
        Self { rounds, slicing, done: 0 }
    }

    pub fn remaining(&self) -> u32 {
        self.rounds * self.stages_per_round() + 1 - self.done
    }

    /// The stage that collects the answer as it then stands.
    pub fn collection(&self) -> (Kind, Stage) {
        self.stage(Kind::Collect, 0, Slicing::WHOLE)
    }

    fn stages_per_round(&self) -> u32 {
        2 * self.slicing.slices + 1
    }

    fn stage(&self, kind: Kind, slice: u32, Slicing { slices, least }: Slicing) -> (Kind, Stage) {
        let round = (self.done / self.stages_per_round()).min(self.rounds);
        let dispatches = kind.kernels().iter().filter(|kernel| kernel.workgroups().is_none()).count() as u32;
        (kind, Stage { kind: kind as u32, round, slice, slices, least_slice: least, dispatches })
    }
}

impl Iterator for Schedule {
    type Item = (Kind, Stage);

    fn next(&mut self) -> Option<Self::Item> {
        let (within, slices) = (self.done % self.stages_per_round(), self.slicing.slices);
        let stage = match self.remaining() {
            0 => return None,
            1 => self.stage(Kind::GiveUp, 0, Slicing::WHOLE),
            _ if within < slices => self.stage(Kind::Probe, within, self.slicing),
            _ if within == slices => self.stage(Kind::Plan, 0, Slicing::WHOLE),
            _ => self.stage(Kind::Trace, within - slices - 1, self.slicing),
        };
        self.done += 1;
        Some(stage)
    }
}
