//! The depths of a frame, in a pyramid that tells quickly whether anything in a box could show.

use glam::{DMat3, DVec2, DVec3, UVec2, Vec3Swizzles};

use crate::geometry::Aabb;
use crate::render::View;

/// More than drawing in single precision moves a triangle: in near planes' distances, and as a share of its depth.
const SLACK_NEARS: f64 = 0.2;
const SLACK: f64 = 1e-4;
/// A box is compared with at most this many texels each way, and one more.
const MOST_TEXELS: u32 = 8;

pub(super) struct Depths {
    eye: DVec3,
    slack: f64,
    /// Gives `(x, y, 1)` times the depth, where `x` and `y` run from -1 at the top left to 1.
    picture_from_offset: DMat3,
    /// Each holds the farthest of two by two texels of the one before. The first holds the pixels.
    levels: Vec<Level>,
}

struct Level {
    size: UVec2,
    metres: Vec<f32>,
}

impl Level {
    /// Over the texels from `first` to `last`, both included.
    fn farthest(&self, first: UVec2, last: UVec2) -> f32 {
        let row = |y: u32| &self.metres[(y * self.size.x + first.x) as usize..=(y * self.size.x + last.x) as usize];
        (first.y..=last.y).flat_map(row).copied().fold(0.0, f32::max)
    }

    fn halved(&self) -> Self {
        let size = (self.size + 1) / 2;
        let corners = (0..size.y).flat_map(|y| (0..size.x).map(move |x| 2 * UVec2::new(x, y)));
        Self { size, metres: corners.map(|first| self.farthest(first, (first + 1).min(self.size - 1))).collect() }
    }
}

impl Depths {
    /// From each pixel's depth, row by row.
    pub fn new(view: View, metres: Vec<f32>) -> Self {
        let [right, up, forward] = view.ray_basis();
        let pixels = Level { size: view.size.into(), metres };
        let levels = std::iter::successors(Some(pixels), |it| (it.size.max_element() > 1).then(|| it.halved()));
        let picture_from_offset = DMat3::from_cols(right, -up, forward).inverse();
        Self { eye: view.pose.position, slack: SLACK_NEARS * view.near, picture_from_offset, levels: levels.collect() }
    }

    /// False only if no part of the box is as near as the depth of a pixel that it covers.
    pub fn may_show(&self, bounds: &Aabb) -> bool {
        let corners = bounds.grown(self.slack).corners().map(|corner| self.picture_from_offset * (corner - self.eye));
        let nearest = corners.iter().map(|corner| corner.z).fold(f64::INFINITY, f64::min);
        if nearest <= 0.0 {
            let inward = [DVec2::X, DVec2::NEG_X, DVec2::Y, DVec2::NEG_Y, DVec2::ZERO].map(|side| side.extend(1.0));
            return inward.iter().all(|side| corners.iter().any(|corner| side.dot(*corner) >= 0.0));
        }
        let size = self.levels[0].size.as_dvec2();
        let points = corners.map(|corner| (corner.xy() / corner.z + 1.0) / 2.0 * size);
        let (low, high) = points.iter().fold((points[0], points[0]), |(low, high), &it| (low.min(it), high.max(it)));
        if low.cmpge(size).any() || high.cmplt(DVec2::ZERO).any() {
            return false;
        }
        let (first, last) = (low.max(DVec2::ZERO).as_uvec2(), high.min(size - 1.0).as_uvec2());
        let level = (last - first).max_element().div_ceil(MOST_TEXELS).next_power_of_two().ilog2();
        nearest * (1.0 - SLACK) <= f64::from(self.levels[level as usize].farthest(first >> level, last >> level))
    }

    /// The pixels in which `others` has a depth, and one that is at least as near.
    pub fn exposed_by(&self, others: &[f32]) -> Vec<[u32; 2]> {
        let Level { size, metres } = &self.levels[0];
        let pixels = (0..).zip(metres.iter().zip(others));
        let exposed = pixels.filter(|(_, (own, other))| other.is_finite() && other <= own);
        exposed.map(|(index, _)| [index % size.x, index / size.x]).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::render::Pose;

    #[test]
    fn a_box_shows_through_one_open_pixel_wherever_that_is() {
        let pose = Pose { position: DVec3::new(680_000.0, 3.0, -5_400_000.0), yaw: 70.0, pitch: -20.0 };
        for (size, hole) in [([257, 131], [256, 130]), ([257, 131], [0, 77]), ([64, 3], [31, 0]), ([1, 1], [0, 0])] {
            let view = View::new(pose, 60.0, size);
            let through = view.ray((UVec2::from(hole).as_dvec2() + 0.5) / UVec2::from(size).as_dvec2()).direction;
            let at = |depth: f64, half: f64| Aabb::around(pose.position + through * depth, DVec3::splat(half));
            let mut metres = vec![10.0; (size[0] * size[1]) as usize];
            let closed = Depths::new(view, metres.clone());
            metres[(hole[1] * size[0] + hole[0]) as usize] = f32::INFINITY;
            let open = Depths::new(view, metres);
            for half in [0.0, 0.3, 2.0, 9.0, 40.0] {
                assert!(open.may_show(&at(500.0, half)), "{size:?} {half}");
                assert!(!closed.may_show(&at(500.0, half)), "{size:?} {half}");
                assert!(closed.may_show(&at(10.0, half)), "{size:?} {half}");
                assert!(!open.may_show(&at(-500.0, half)), "{size:?} {half}");
            }
            assert_eq!(open.exposed_by(&vec![11.0; (size[0] * size[1]) as usize]), [hole]);
        }
    }
}
