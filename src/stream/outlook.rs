//! What is known about the camera's cell, for a renderer that walks the tree itself.

use super::Streamer;
use crate::Viewcell;

/// The tiles as they are from one cell, in every direction. It holds while the camera's ball is in that cell, so a
/// renderer on another thread can go on using it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outlook {
    /// Where it holds.
    pub cell: Viewcell,
    /// Tiles that cannot be seen, and nor can any under them.
    pub hidden: Vec<u64>,
    /// Tiles whose children must be drawn, since those may be what hides the others.
    pub refined: Vec<u64>,
    /// Tiles that may be seen, and are fine enough.
    pub finest: Vec<u64>,
}

impl Streamer {
    /// The outlook from the cell that the last update drew from.
    pub fn outlook(&self) -> Option<Outlook> {
        let region = self.regions.iter().find(|it| Some(it.number) == self.shown)?;
        let (mut hidden, mut refined, mut finest) = (Vec::new(), Vec::new(), Vec::new());
        self.tree.walk(&region.detail, |id, node| {
            match (region.hides(id), node.is_refined(&region.detail)) {
                (true, _) => hidden.push(id),
                (false, true) => refined.push(id),
                (false, false) => finest.push(id),
            }
            !region.hides(id)
        });
        Some(Outlook { cell: Viewcell::from_bounds(region.cell).ok()?, hidden, refined, finest })
    }
}
