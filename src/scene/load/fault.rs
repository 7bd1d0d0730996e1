//! Why a file could not be read. The kind decides what happens to the other files, and the text is for the user.

use std::fmt::Display;

/// A value, or the place in the file and the cause. [`joining`](super::joining) adds the file's name.
pub(super) type Parsed<T> = Result<T, Fault>;

#[derive(Clone, Debug, thiserror::Error)]
pub(super) enum Fault {
    /// The file is damaged, missing or not supported. That costs only this file.
    #[error("{0}")]
    Broken(String),
    /// It is something other than a scene, which in a folder is no fault at all.
    #[error("{0}: {known}", known = super::format::KNOWN)]
    Foreign(String),
    #[error("{0}")]
    OverLimit(String),
    #[error("{0}")]
    OverBudget(String),
    #[error("cancelled")]
    Cancelled,
}

impl Fault {
    pub fn of(cause: impl Display) -> Self {
        Self::Broken(cause.to_string())
    }

    /// Whether it ends the whole load.
    pub fn is_fatal(&self) -> bool {
        !matches!(self, Self::Broken(_) | Self::Foreign(_))
    }
}

macro_rules! broken_from {
    ($($cause:ty),*) => {$(
        impl From<$cause> for Fault {
            fn from(cause: $cause) -> Self {
                Self::of(cause)
            }
        }
    )*};
}

broken_from!(&str, String, std::io::Error);

pub(super) trait At<T> {
    /// Puts the place before the cause of a fault, which keeps its kind.
    fn at(self, place: impl Display) -> Parsed<T>;
}

impl<T, E: Into<Fault>> At<T> for Result<T, E> {
    fn at(self, place: impl Display) -> Parsed<T> {
        self.map_err(Into::into).map_err(|mut fault| {
            if let Fault::Broken(it) | Fault::Foreign(it) | Fault::OverLimit(it) | Fault::OverBudget(it) = &mut fault {
                *it = format!("{place}: {it}");
            }
            fault
        })
    }
}
