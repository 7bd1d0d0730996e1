//! Settings: the embedded defaults, and a user's file over them.

use std::path::Path;

use crate::{Options, Result};

#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    pub visibility: Options,
}

impl Settings {
    pub fn load(_overrides: Option<&Path>) -> Result<Self> {
        Ok(Self::default())
    }
}
