//! Gets frames from a surface, whatever state that is in.

use crate::{Error, Result};

/// A surface that is lost this often in a row will not come back.
const MOST_LOSSES: u32 = 20;

/// What asking a surface for a frame can come to.
#[derive(Clone, Copy, Debug)]
pub(super) enum Outcome<Frame> {
    Good(Frame),
    /// Usable, but the surface would like to be configured again.
    Suboptimal(Frame),
    /// Timed out, or hidden.
    NotNow,
    Outdated,
    Lost,
    Refused,
}

/// The part of wgpu's surface that a [`Swapchain`] uses, so that tests can play it.
pub(super) trait Surface {
    type Frame;
    fn configure(&mut self, size: [u32; 2]) -> Result<()>;
    fn acquire(&mut self) -> Outcome<Self::Frame>;
    fn recreate(&mut self) -> Result<()>;
}

pub(super) struct Swapchain {
    longest_side: u32,
    /// `None` if the surface must be configured before the next frame.
    configured: Option<[u32; 2]>,
    /// Some surfaces stay suboptimal, and configuring them for every frame would only cost time.
    was_suboptimal: bool,
    losses: u32,
}

impl Swapchain {
    pub fn new(longest_side: u32) -> Self {
        Self { longest_side, configured: None, was_suboptimal: false, losses: 0 }
    }

    /// A frame for a window of `size`, or `None` if the caller should try again a little later.
    ///
    /// A window that is too large for the device gets a smaller frame of the same shape.
    pub fn next<S: Surface>(&mut self, surface: &mut S, size: [u32; 2]) -> Result<Option<S::Frame>> {
        if size.contains(&0) {
            return Ok(None);
        }
        let longest = u64::from(size[0].max(size[1]).max(self.longest_side));
        let size = size.map(|side| (u64::from(side) * u64::from(self.longest_side) / longest).max(1) as u32);
        for _ in 0..2 {
            if self.configured.replace(size) != Some(size) {
                surface.configure(size)?;
            }
            match surface.acquire() {
                Outcome::Good(frame) => {
                    (self.was_suboptimal, self.losses) = (false, 0);
                    return Ok(Some(frame));
                }
                Outcome::Suboptimal(frame) => {
                    // Configuring has to wait until this frame has been presented.
                    self.configured.take_if(|_| !self.was_suboptimal);
                    (self.was_suboptimal, self.losses) = (true, 0);
                    return Ok(Some(frame));
                }
                Outcome::NotNow => break,
                Outcome::Outdated => self.configured = None,
                Outcome::Lost if self.losses < MOST_LOSSES => {
                    surface.recreate()?;
                    (self.configured, self.losses) = (None, self.losses + 1);
                }
                Outcome::Lost => return Err(Error::gpu("the window's surface was lost")),
                Outcome::Refused => return Err(Error::gpu("the window's surface gave no frame")),
            }
        }
        Ok(None)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Plays its outcomes in turn, and the last one for ever.
    #[derive(Default)]
    struct Script {
        outcomes: Vec<Outcome<()>>,
        acquired: usize,
        configured: Vec<[u32; 2]>,
        recreated: usize,
    }

    impl Surface for Script {
        type Frame = ();

        fn configure(&mut self, size: [u32; 2]) -> Result<()> {
            self.configured.push(size);
            Ok(())
        }

        fn acquire(&mut self) -> Outcome<()> {
            self.acquired += 1;
            self.outcomes[self.acquired.min(self.outcomes.len()) - 1]
        }

        fn recreate(&mut self) -> Result<()> {
            self.recreated += 1;
            Ok(())
        }
    }

    /// How many frames came of asking for each of `sizes`.
    fn play(outcomes: &[Outcome<()>], sizes: &[[u32; 2]]) -> (Result<usize>, Script) {
        let (mut chain, mut script) = (Swapchain::new(2048), Script { outcomes: outcomes.into(), ..Script::default() });
        let frames = sizes.iter().map(|&size| Ok(chain.next(&mut script, size)?.into_iter().count())).sum();
        (frames, script)
    }

    const SIZE: [u32; 2] = [800, 600];

    #[test]
    fn a_minimised_window_is_not_configured_and_comes_back() {
        let (frames, script) = play(&[Outcome::Good(())], &[SIZE, [0, 0], [800, 0], SIZE]);
        assert_eq!((frames.unwrap(), script.configured), (2, vec![SIZE]));
    }

    #[test]
    fn a_window_beyond_the_device_limit_gets_a_frame_of_its_shape() {
        let (_, script) = play(&[Outcome::Good(())], &[[2560, 1250], [4096, 2000], [100_000, 1]]);
        assert_eq!(script.configured, [[2048, 1000], [2048, 1]]);
    }

    #[test]
    fn a_passing_fault_costs_at_most_one_frame() {
        for (fault, frames, configured, recreated) in [
            (Outcome::NotNow, 2, 1, 0),
            (Outcome::Outdated, 3, 2, 0),
            (Outcome::Lost, 3, 2, 1),
            (Outcome::Suboptimal(()), 3, 2, 0),
        ] {
            let (got, script) = play(&[fault, Outcome::Good(())], &[SIZE; 3]);
            assert_eq!((got.unwrap(), script.configured.len(), script.recreated), (frames, configured, recreated));
        }
    }

    #[test]
    fn a_suboptimal_surface_is_configured_once_and_never_under_its_frame() {
        assert_eq!(play(&[Outcome::Suboptimal(())], &[SIZE]).1.configured.len(), 1);
        let (frames, script) = play(&[Outcome::Suboptimal(())], &[SIZE; 100]);
        assert_eq!((frames.unwrap(), script.configured.len()), (100, 2));
    }

    #[test]
    fn a_lasting_fault_neither_spins_nor_panics() {
        for fault in [Outcome::NotNow, Outcome::Outdated] {
            let (frames, script) = play(&[fault], &[SIZE; 50]);
            assert!(frames.unwrap() == 0 && script.acquired <= 100);
        }
        assert!(play(&[Outcome::Lost], &[SIZE; 50]).0.unwrap_err().to_string().contains("was lost"));
        assert!(play(&[Outcome::Refused], &[SIZE]).0.is_err());
    }
}
