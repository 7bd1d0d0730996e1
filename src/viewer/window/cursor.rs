//! Captures the cursor for mouse look, as far as the system allows.
//!
//! macOS can only lock a cursor, X11 only confine it, and Wayland may do neither and forbids warping. So the camera
//! turns by raw mouse motion, which needs none of these, and they merely keep the cursor from straying.

use glam::DVec2;
use winit::dpi::PhysicalPosition;
use winit::window::{CursorGrabMode, Window};

/// The part of a window that a [`Capture`] uses, so that tests can play it.
pub(super) trait Cursor {
    /// Whether the system agreed.
    fn grab(&self, mode: CursorGrabMode) -> bool;
    fn show(&self, visible: bool);
    fn centre(&self);
}

impl Cursor for Window {
    fn grab(&self, mode: CursorGrabMode) -> bool {
        self.set_cursor_grab(mode).is_ok()
    }

    fn show(&self, visible: bool) {
        self.set_cursor_visible(visible);
    }

    fn centre(&self) {
        let size = self.inner_size();
        // Where warping is refused the cursor strays, which does not stop the camera from turning.
        let _ = self.set_cursor_position(PhysicalPosition::new(size.width / 2, size.height / 2));
    }
}

/// How the cursor is held, if it is captured.
#[derive(Default)]
pub(super) struct Capture(Option<CursorGrabMode>);

impl Capture {
    pub fn set(&mut self, cursor: &impl Cursor, captured: bool) {
        if captured == self.0.is_some() {
            return;
        }
        cursor.show(!captured);
        self.0 = captured.then(|| {
            let mut modes = [CursorGrabMode::Locked, CursorGrabMode::Confined].into_iter();
            modes.find(|&mode| cursor.grab(mode)).unwrap_or(CursorGrabMode::None)
        });
        if !captured {
            cursor.grab(CursorGrabMode::None);
        }
    }

    /// The part of raw mouse motion that turns the camera.
    pub fn look(&self, cursor: &impl Cursor, motion: DVec2) -> DVec2 {
        if self.0 == Some(CursorGrabMode::None) {
            cursor.centre();
        }
        self.0.map_or(DVec2::ZERO, |_| motion)
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;

    struct System {
        allowed: &'static [CursorGrabMode],
        mode: Cell<CursorGrabMode>,
        visible: Cell<bool>,
        warped: Cell<bool>,
    }

    impl Cursor for System {
        fn grab(&self, mode: CursorGrabMode) -> bool {
            let agrees = mode == CursorGrabMode::None || self.allowed.contains(&mode);
            self.mode.set(if agrees { mode } else { self.mode.get() });
            agrees
        }

        fn show(&self, visible: bool) {
            self.visible.set(visible);
        }

        fn centre(&self) {
            self.warped.set(true);
        }
    }

    #[test]
    fn a_full_turn_and_the_release_work_whichever_grabs_are_refused() {
        use CursorGrabMode::{Confined, Locked, None};
        for (allowed, held) in
            [(&[Locked, Confined][..], Locked), (&[Confined], Confined), (&[Locked], Locked), (&[], None)]
        {
            let system = System { allowed, mode: None.into(), visible: true.into(), warped: false.into() };
            let mut capture = Capture::default();
            capture.set(&system, true);
            let turned: DVec2 = (0..360).map(|_| capture.look(&system, DVec2::X)).sum();
            assert_eq!((turned.x, system.mode.get(), system.visible.get()), (360.0, held, false));
            assert_eq!(system.warped.get(), held == None);
            capture.set(&system, false);
            assert_eq!((capture.look(&system, DVec2::X).x, system.mode.get(), system.visible.get()), (0.0, None, true));
        }
    }
}
