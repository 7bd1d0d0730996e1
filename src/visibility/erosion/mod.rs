//! Erosion-based visibility.

use std::sync::Arc;

use super::{Prepared, Pvs, Query, Solver};
use crate::gpu::Gpu;
use crate::{Error, Job, Result};

pub(crate) struct Eroder;

impl Eroder {
    pub fn new(_prepared: Arc<Prepared>, _gpu: Option<Gpu>, _job: &Job) -> Result<Self> {
        Ok(Self)
    }
}

impl Solver for Eroder {
    fn solve(&mut self, _query: Query) -> Result<Pvs> {
        Err(Error::Invalid("this method is not built yet".into()))
    }
}
