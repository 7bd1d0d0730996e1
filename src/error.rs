//! The one error type. Every message is a single line.

use std::fmt::Display;
use std::path::{Path, PathBuf};

/// What went wrong.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read, understood or written.
    #[error("{}: {cause}", printable(&path.to_string_lossy()))]
    #[non_exhaustive]
    File {
        /// The file at fault.
        path: PathBuf,
        /// The place in it, where there is one, and the reason.
        cause: String,
    },
    /// A value from the caller makes no sense.
    #[error("{0}")]
    Invalid(String),
    /// There is no usable adapter, or a GPU job failed or came back incomplete.
    #[error("GPU: {0}")]
    Gpu(String),
    /// The work was stopped through [`Job::cancel`](crate::Job::cancel).
    #[error("cancelled")]
    Cancelled,
}

/// A result with this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn file(path: impl AsRef<Path>, cause: impl Display) -> Self {
        Self::File { path: path.as_ref().to_owned(), cause: printable(&cause.to_string()) }
    }

    pub(crate) fn gpu(cause: impl Display) -> Self {
        Self::Gpu(printable(&cause.to_string()))
    }
}

/// `text` on one line and without control characters, so that words from a file cannot drive a terminal.
pub(crate) fn printable(text: &str) -> String {
    text.split(char::is_control).map(str::trim).filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" ")
}
