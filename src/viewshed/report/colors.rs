//! The colours of an answer, which are the same on the map and in the scene.

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::Report;
use crate::geometry::Triangle;

/// From pale yellow to dark purple. It darkens all the way, so it reads in grey and for the colour-blind.
const HEAT: [[u8; 3]; 5] = [[255, 226, 120], [250, 160, 60], [222, 84, 70], [150, 36, 110], [58, 16, 96]];
/// A loss is orange and a gain blue.
const CHANGE: [[u8; 3]; 5] = [[170, 60, 0], [250, 170, 80], [235, 235, 235], [120, 180, 230], [10, 70, 160]];

/// What the colours of one answer mean.
#[derive(Clone, Copy)]
pub(crate) struct Key {
    /// The share, or the change of it, at the end of the ramp: a whole number of per cent.
    greatest: f64,
    shows_change: bool,
}

impl Key {
    /// The colours of surfaces that a proposal hides, leaves in sight, and brings into sight.
    pub const SURFACES: [([u8; 3], &str); 3] =
        [([235, 110, 0], "lost"), ([250, 245, 215], "still seen"), ([20, 110, 230], "gained")];

    /// From shares, each with the share without a proposal if there is one.
    pub(super) fn for_shares(shares: impl Iterator<Item = (f64, Option<f64>)>) -> Self {
        shares.fold(Self { greatest: 0.01, shows_change: false }, |key, (share, without)| Self {
            greatest: key.greatest.max(((share - without.unwrap_or(0.0)).abs() * 100.0).ceil() / 100.0),
            shows_change: without.is_some(),
        })
    }

    /// `None` where nothing is seen, before or after.
    pub(super) fn color(self, share: f64, without: Option<f64>) -> Option<[u8; 3]> {
        let value = (share - without.unwrap_or(0.0)) / self.greatest;
        let is_seen = share > 0.0 || without.is_some_and(|before| before > 0.0);
        is_seen.then(|| self.color_along(if self.shows_change { (value + 1.0) / 2.0 } else { value }))
    }

    /// From 0 at the ramp's low end to 1 at its high one.
    pub fn color_along(self, share: f64) -> [u8; 3] {
        let stops = if self.shows_change { CHANGE } else { HEAT };
        let position = share.clamp(0.0, 1.0) * (stops.len() - 1) as f64;
        let before = (position as usize).min(stops.len() - 2);
        let [from, to] = [before, before + 1].map(|stop| DVec3::from(stops[stop].map(f64::from)));
        from.lerp(to, position - before as f64).to_array().map(|channel| channel.round() as u8)
    }

    /// The words at the two ends of the ramp.
    pub fn ends(self) -> [String; 2] {
        let percent = (self.greatest * 100.0).round();
        match self.shows_change {
            true => [format!("{percent}% of it lost"), format!("{percent}% gained")],
            false => ["A glimpse".into(), format!("{percent}% of it seen")],
        }
    }
}

impl Report {
    /// Coloured faces to lay over the scene. They have the colours of the key or, without one, [`Key::SURFACES`].
    pub fn paint(&self) -> (Option<Key>, Vec<(Triangle, [u8; 3])>) {
        match self {
            Self::Sight(sight) if self.has_proposal() => {
                let still_seen = crate::viewshed::patches::difference(&sight.patches, &sight.gained);
                let kinds = [&sight.lost, &still_seen, &sight.gained].into_iter().zip(Key::SURFACES);
                (
                    None,
                    kinds.flat_map(|(patches, (color, _))| patches.iter().map(move |it| (it.corners, color))).collect(),
                )
            }
            Self::Sight(sight) => {
                let key = Key::for_shares(sight.objects.iter().map(|it| (it.share, None)));
                let colors: FxHashMap<_, _> =
                    sight.objects.iter().map(|it| (it.object, key.color(it.share, None))).collect();
                (Some(key), sight.patches.iter().filter_map(|it| Some((it.corners, colors[&it.object]?))).collect())
            }
            Self::HeatMap(map) => {
                let (key, step) =
                    (Key::for_shares(map.places.iter().map(|it| (it.share, it.share_without))), map.grid.step_m);
                // A square is level, so on a slope it floats by a part of its side, to stay clear of the ground.
                let down = (map.grid.eye_m - step / 10.0).max(map.grid.eye_m / 4.0);
                let corners = [(-0.5, -0.5), (-0.5, 0.5), (0.5, 0.5), (0.5, -0.5)];
                let squares = map.places.iter().filter_map(|it| Some((it.eye, key.color(it.share, it.share_without)?)));
                let faces = squares.flat_map(|(eye, color)| {
                    let [a, b, c, d] = corners.map(|(x, z)| eye + DVec3::new(x * step, -down, z * step));
                    [([a, b, c], color), ([a, c, d], color)]
                });
                (Some(key), faces.collect())
            }
        }
    }
}
