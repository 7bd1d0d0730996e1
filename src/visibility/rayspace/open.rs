//! A beam that lets something through: how it is probed, and how it is split.

use super::beam::{Beam, Cuts};
use super::cpu::Limits;
use super::doubts::Leak;
use super::view::{FAR, View};

/// A beam may meet so many clusters for each split, and so many for each that its probe met. One that is too wide for
/// its occluders never closes, and would go on through the whole world.
const CLUSTERS_PER_SPLIT: u32 = 32;
const CLUSTERS_PER_PROBED: u32 = 4;

/// Beyond so many leaks, a beam lets whole branches through. Its parts will look closer.
const MOST_LEAKS: usize = 128;

/// The eyes of a round's probes, as shares of their beams' length and height. Most is seen from high up at the rear.
const PROBE_EYES: [[f32; 2]; 7] =
    [[0.001, 0.999], [0.001, 0.001], [0.001, 0.999], [0.999, 0.999], [0.001, 0.5], [0.001, 0.999], [0.999, 0.001]];

/// Each probe lies this much farther across its beam than the last, round and round. The golden ratio spreads them
/// evenly, and keeps them off the seams of a tidy model.
const PROBE_STEP: f32 = 0.618_034;

/// A beam gets one probe, and one more for so many triangles that leak, up to so many.
const LEAKS_PER_PROBE: u32 = 200;
const MOST_PROBES: u32 = 4;

/// A beam is halved in offset and in direction at once, unless the one makes it this many times wider than the other.
const LOPSIDED: f32 = 2.0;

/// A beam is halved in height instead if its umbrae would not merge, and its eyes are this many times higher than it is wide.
const TALL: f32 = 4.0;

pub(super) struct Open {
    pub beam: Beam,
    pub leaks: Vec<Leak>,
    /// How often it has been split. `None` for a texel that has not been traced yet.
    pub splits: Option<u32>,
    /// What tracing it took.
    pub work: u32,
    pub is_probed: bool,
    /// The clusters that its last probe met.
    pub probe_clusters: u32,
    /// How far it got.
    pub distance: f32,
    pub has_refused_merges: bool,
    /// The texel that it is, or is part of.
    pub texel: u32,
}

impl Open {
    pub fn untraced(beam: Beam, texel: u32) -> Self {
        let leaks = vec![Leak::EVERYTHING];
        Self {
            beam,
            leaks,
            splits: None,
            work: 0,
            is_probed: false,
            probe_clusters: 0,
            distance: FAR,
            has_refused_merges: false,
            texel,
        }
    }

    /// How often its parts will have been split.
    pub fn next_splits(&self) -> u32 {
        self.splits.map_or(0, |splits| splits + 1)
    }

    /// For each of its parts.
    pub fn limits(&self) -> Limits {
        let clusters = CLUSTERS_PER_SPLIT * (1 + self.next_splits()) + CLUSTERS_PER_PROBED * self.probe_clusters;
        Limits { clusters, leaks: MOST_LEAKS }
    }

    /// The lines to probe it along. Neighbours that take turns probe from different eyes.
    pub fn probes(&self, view: &View, turn: usize) -> impl Iterator<Item = Beam> {
        let of_clusters = self.leaks.iter().filter(|leak| leak.cluster().is_some());
        let count = 1 + of_clusters.map(|leak| leak.triangles.count_ones()).sum::<u32>() / LEAKS_PER_PROBE;
        // A texel has had its first line before it was traced.
        (usize::from(self.splits.is_some())..).take(count.min(MOST_PROBES) as usize).filter_map(move |line| {
            let across = (PROBE_STEP * (line + 1) as f32).fract();
            self.beam.thinned(view, across, PROBE_EYES[(turn + line) % PROBE_EYES.len()])
        })
    }

    /// The beams to trace next. For a texel that has not been traced, that is itself.
    pub fn parts(&self, view: &View) -> impl Iterator<Item = Beam> {
        self.beam.split(view, self.cuts())
    }

    fn cuts(&self) -> Cuts {
        if self.splits.is_none() {
            return Cuts { offset: false, direction: false, height: false };
        }
        // The beam's width is judged at the mean distance of its leaks.
        let beam = &self.beam;
        let distances = self.leaks.iter().map(|leak| (leak.extent.near - beam.front).min(self.distance).max(0.0));
        let u = beam.front + distances.sum::<f32>() / self.leaks.len() as f32;
        let (by_offset, by_direction) = (beam.right.start - beam.left.start, (beam.right.slope - beam.left.slope) * u);
        let height = self.has_refused_merges && beam.high - beam.low > TALL * (by_offset + by_direction);
        Cuts {
            offset: !height && LOPSIDED * by_offset > by_direction,
            direction: !height && LOPSIDED * by_direction >= by_offset,
            height,
        }
    }
}
