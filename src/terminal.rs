//! Lines for the user on standard error. Unlike `eprintln!`, none of these panics if that is closed or full.

use std::fmt::Display;
use std::io::Write;

use crate::error::message;

/// Says that something is wrong, though the work goes on.
pub(crate) fn warn(warning: impl Display) {
    tell(format_args!("warning: {}", message(&warning.to_string())));
}

/// Prints a line as it is. If that fails, there is nowhere left to say so.
pub(crate) fn tell(line: impl Display) {
    let _ = writeln!(std::io::stderr(), "{line}");
}
