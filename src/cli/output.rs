//! Standard output, and progress on a terminal.

use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::path::Path;
use std::time::Duration;

use crossbeam_channel::RecvTimeoutError;
use indicatif::{ProgressBar, ProgressStyle};

use crate::{Error, Job, Result};

/// Prints a line. If the reader has left, the command goes on: its files and its status do not depend on a reader.
pub(super) fn print_line(line: impl Display) -> Result<()> {
    deliver(line).map(drop)
}

/// For a command that does nothing but print many lines: a reader that has left, like `head`, ends it quietly.
pub(super) fn stream_line(line: impl Display) -> Result<()> {
    if deliver(line)? { Ok(()) } else { std::process::exit(0) }
}

/// Whether there was still a reader.
fn deliver(line: impl Display) -> Result<bool> {
    match writeln!(std::io::stdout(), "{line}") {
        Ok(()) => Ok(true),
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(false),
        Err(error) => Err(Error::file("standard output", error)),
    }
}

/// For an output that is a command's last word. If that is forgotten after a pattern such as `*.glb`, the last input
/// takes its place, so nothing is replaced unless the user says so.
pub(super) fn check_replaceable(out: &Path, force: bool) -> Result<()> {
    if force || out.symlink_metadata().is_err() {
        return Ok(());
    }
    Err(Error::file(out, "exists: name a new file to write as the last word, or replace this one with --force"))
}

/// Runs `work`, and shows its progress on standard error if that is a terminal and the work takes a while.
pub(super) fn with_progress<T>(work: impl FnOnce(&Job) -> T) -> T {
    const STEPS: f32 = 1000.0;
    let job = &Job::default();
    let (working, finished) = crossbeam_channel::bounded::<()>(0);
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let style = ProgressStyle::with_template("{msg:24} {bar:40} {percent:>3}%").expect("a valid template");
            let bar = ProgressBar::new(STEPS as u64).with_style(style);
            while finished.recv_timeout(Duration::from_millis(150)) == Err(RecvTimeoutError::Timeout) {
                let (stage, share) = job.progress();
                bar.set_message(stage);
                bar.set_position((share * STEPS) as u64);
            }
            bar.finish_and_clear();
        });
        let _working = working;
        work(job)
    })
}
