//! Ctrl-C and SIGTERM end the program as usual, but leave no half-written file behind.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

use crate::scene::write::abandon_writes;

/// Too short to notice after a key. A flag that is polled is the one mechanism that Windows has too.
const POLL: Duration = Duration::from_millis(30);

pub(super) fn clean_up_on_signals() {
    let caught = Arc::new(AtomicUsize::new(0));
    for signal in [SIGINT, SIGTERM] {
        // If this fails the signal keeps its default action, which ends the program too.
        let _ = flag::register_usize(signal, Arc::clone(&caught), signal as usize);
    }
    std::thread::spawn(move || {
        while caught.load(Relaxed) == 0 {
            std::thread::sleep(POLL);
        }
        // Dying of the signal, instead of exiting, tells a shell to stop its script as well.
        abandon_writes(|| drop(low_level::emulate_default_handler(caught.load(Relaxed) as i32)));
    });
}
