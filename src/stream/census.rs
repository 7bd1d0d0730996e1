//! What has become of the tiles, for those who show or check it.

use glam::DVec3;

use super::tree::State;
use super::{Detail, Lens, Streamer};
use crate::geometry::Aabb;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Status {
    Absent,
    /// It has arrived, and is more of the tree, or empty.
    Opened,
    /// It has arrived, and the camera's cell cannot see it.
    Hidden,
    Seen,
    OnItsWay,
    Failed,
}

pub(crate) struct Counted {
    pub id: u64,
    pub bounds: Aabb,
    pub status: Status,
}

impl Streamer {
    /// The cell that the last picture was chosen for, and its detail.
    pub(crate) fn shown(&self) -> Option<(Aabb, Detail)> {
        self.regions.iter().find(|it| Some(it.number) == self.shown).map(|it| (it.cell, it.detail))
    }

    pub(crate) fn detail_at(&self, eye: DVec3, lens: &Lens) -> Detail {
        Detail::of_eye(eye, lens.focal_pixels / self.settings.screen_error)
    }

    /// The known tiles that are needed at `detail`, seen or not, whose boxes `admits` passes.
    pub(crate) fn census(&self, detail: &Detail, admits: impl Fn(&Aabb) -> bool) -> Vec<Counted> {
        let (region, mut tiles) = (self.regions.iter().find(|it| Some(it.number) == self.shown), Vec::new());
        self.tree.walk(detail, |id, node| {
            let is_admitted = admits(&node.bounds);
            if is_admitted && node.is_needed(detail) {
                let is_hidden = || region.is_some_and(|it| self.tree.lineage(id).any(|id| it.hides(id)));
                let status = match node.state {
                    State::Empty | State::Absent => Status::Absent,
                    State::Asked => Status::OnItsWay,
                    State::Failed { .. } => Status::Failed,
                    State::Held(_) if node.geometry().is_none() => Status::Opened,
                    State::Held(_) if is_hidden() => Status::Hidden,
                    State::Held(_) => Status::Seen,
                };
                tiles.push(Counted { id, bounds: node.bounds, status });
            }
            is_admitted
        });
        tiles
    }
}
