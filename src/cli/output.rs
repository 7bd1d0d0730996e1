//! Standard output, and progress on a terminal.

use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use crossbeam_channel::RecvTimeoutError;
use indicatif::{HumanDuration, ProgressBar, ProgressStyle};

use crate::terminal::tell;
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
    watched(None, work)
}

/// The same for work of hours, with the `things` that are done and the time left. A log gets a line now and then.
pub(super) fn with_count<T>(things: &str, work: impl FnOnce(&Job) -> T) -> T {
    watched(Some(things), work)
}

fn watched<T>(things: Option<&str>, work: impl FnOnce(&Job) -> T) -> T {
    const STEPS: f32 = 1000.0;
    /// The time between two lines of a log starts at the first of these, and doubles up to the second.
    const LOG_EVERY: [Duration; 2] = [Duration::from_secs(2), Duration::from_secs(60)];
    let job = &Job::default();
    let (working, finished) = crossbeam_channel::bounded::<()>(0);
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let style =
                ProgressStyle::with_template("{prefix:24} {bar:40} {percent:>3}% {msg}").expect("a valid template");
            let (bar, mut first) = (ProgressBar::new(STEPS as u64).with_style(style), None);
            let (mut logged, mut pause) = (Instant::now(), LOG_EVERY[0]);
            while finished.recv_timeout(Duration::from_millis(150)) == Err(RecvTimeoutError::Timeout) {
                let ((stage, share), (done, all)) = (job.progress(), job.steps());
                bar.set_prefix(stage);
                bar.set_position((share * STEPS) as u64);
                let Some(things) = things else { continue };
                // A resumed run starts with steps that took no time.
                first.take_if(|(name, _, _)| *name != stage);
                let (_, since, before) = *first.get_or_insert((stage, Instant::now(), done));
                bar.set_message(count_line(things, [before, done, all], since.elapsed()));
                if bar.is_hidden() && logged.elapsed() >= pause {
                    tell(format_args!("{stage}: {}", bar.message()));
                    (logged, pause) = (Instant::now(), (2 * pause).min(LOG_EVERY[1]));
                }
            }
            bar.finish_and_clear();
        });
        let _working = working;
        work(job)
    })
}

/// Going from `before` to `done` has taken `time`.
fn count_line(things: &str, [before, done, all]: [u64; 3], time: Duration) -> String {
    let left = (done > before).then(|| time.mul_f64(all.saturating_sub(done) as f64 / (done - before) as f64));
    format!("{done} of {all} {things}{}", left.map(|it| format!(", {} left", HumanDuration(it))).unwrap_or_default())
}

#[test]
fn the_time_left_goes_by_the_work_of_this_run() {
    let minute = Duration::from_secs(60);
    assert_eq!(count_line("cells", [500, 600, 1000], minute), "600 of 1000 cells, 4 minutes left");
    assert_eq!(count_line("cells", [500, 500, 1000], minute), "500 of 1000 cells");
}
