//! Raw mouse motion, from devices that report it and from those that report positions in its place.
//!
//! Over Windows Remote Desktop, and with the pointers of some virtual machines, winit hands on absolute positions as
//! if they were motion. They are never negative and nearly always huge, which is how they are told apart.

use glam::DVec2;

/// Absolute positions run from 0 to this across the screen.
const FULL_SCALE: f64 = 65_535.0;
/// No hand moves a mouse by this many counts between two reports. As a position it is 1.5% of the screen.
const IMPLAUSIBLE: f64 = 1000.0;

#[derive(Default)]
pub(super) struct Motion {
    /// The last report, while the device seems to give positions.
    position: Option<DVec2>,
}

impl Motion {
    /// The motion in pixels that a report stands for. `screen` gives the screen's size in pixels.
    pub fn of(&mut self, report: DVec2, screen: impl FnOnce() -> DVec2) -> DVec2 {
        let is_huge = report.max_element() > IMPLAUSIBLE;
        let near_last = self.position.is_some_and(|last| last.distance(report) < IMPLAUSIBLE);
        if report.min_element() < 0.0 || !(is_huge || near_last) {
            self.position = None;
            return report;
        }
        self.position.replace(report).map_or(DVec2::ZERO, |last| (report - last) * screen() / FULL_SCALE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_turn_the_camera_by_their_differences_and_a_real_mouse_takes_over_again() {
        let (mut motion, screen) = (Motion::default(), DVec2::new(1920.0, 1080.0));
        let pixels = (0..=100).map(|step| DVec2::new(900.0 + f64::from(step), 500.0));
        let turned: DVec2 = pixels.map(|pixel| motion.of(pixel / screen * FULL_SCALE, || screen)).sum();
        assert!(turned.abs_diff_eq(DVec2::X * 100.0, 1e-6), "{turned}");
        for report in [DVec2::new(3.0, 1.0), DVec2::new(400.0, 20.0), DVec2::new(-2000.0, 5.0)] {
            assert_eq!(motion.of(report, || screen), report);
        }
    }
}
