//! Checks a streamed frame against all tiles of its level of detail.
//!
//! A feed of its own, which knows nothing of occlusion, fetches each tile whose box reaches in front of the frame's
//! depths. Those that were not drawn are then judged as culled triangles are.

use std::sync::Arc;

use super::depths::Depths;
use super::{Checker, Findings, confirmed};
use crate::feed::{Feed, OnFailure};
use crate::geometry::Aabb;
use crate::render::{DrawList, Renderer, View};
use crate::viewer::navigation::flight::Tiles;
use crate::visibility::{Prepared, TriangleSet};
use crate::{Job, Options, Result};

pub(super) struct Reference {
    feed: Feed<Arc<DrawList>>,
    /// Some tiles, and their index.
    indexed: Option<(Vec<u64>, Prepared)>,
}

impl Checker {
    /// A frame that is known to be incomplete is not judged.
    pub fn check_tiles(&mut self, renderer: &mut Renderer, tiles: &Tiles, view: View, job: &Job) -> Result<Findings> {
        let Some((_, detail)) = tiles.feed.streamer.shown().filter(|_| tiles.orders.is_complete) else {
            return Ok(Findings::default());
        };
        let open =
            || Ok(Reference { feed: Feed::open(&tiles.source, &Options::default(), Tiles::pack, job)?, indexed: None });
        let mut reference = self.reference.take().map_or_else(open, Result::<_>::Ok)?;
        let (Reference { feed, indexed }, target) = (&mut reference, self.target(renderer, view)?);
        let drawn = Vec::from_iter(tiles.orders.draw.iter().map(|id| &*tiles.feed.held[id].extra));
        let kept = Depths::new(view, renderer.depths_of(target, view, &drawn, true)?);

        let (eye, silent) = (Aabb { min: view.pose.position, max: view.pose.position }, &Job::default());
        let all =
            feed.settle(OnFailure::Fail, silent, |it| Ok(it.select(eye, detail, &|it| kept.may_show(it), 0.0)))?;
        feed.check_memory(&all)?;
        let (shown, culled): (Vec<u64>, Vec<u64>) = all.draw.iter().partition(|id| tiles.orders.draw.contains(id));
        let lists = Vec::from_iter(culled.iter().map(|id| &*feed.held[id].extra));
        let exposed = kept.exposed_by(&renderer.depths_of(target, view, &lists, false)?);
        let mut findings = Findings::default();
        if !exposed.is_empty() {
            let ids = [&shown[..], &culled].concat();
            let prepared = match indexed.take().filter(|(last, _)| *last == ids) {
                Some((_, prepared)) => prepared,
                None => Prepared::new(Arc::new(feed.scene_of(&ids)), silent)?,
            };
            let first_culled = shown.iter().map(|id| feed.held[id].scene.triangle_count()).sum();
            findings = confirmed(&exposed, &prepared, &TriangleSet::from_runs(std::iter::once(0..first_culled)), view);
            *indexed = Some((ids, prepared));
        }
        self.reference = Some(reference);
        Ok(findings)
    }
}
