//! What comes back from the device: the proof that all work was done, and the triangles.

use rayon::prelude::*;

use super::super::collect::{Piece, collect, pieces_of};
use super::super::doubts::Leak;
use super::super::inspect::OcclusionMap;
use super::super::ledger::Ledger;
use super::super::occluders::Branch;
use super::super::texel::Texel;
use super::super::worth::keep_whole;
use super::layout::{Header, PieceWords, TexelWords};
use super::opening::Question;
use crate::index::Link;
use crate::visibility::{Backend, Counters, Pvs};
use crate::{Error, Result};

/// Fewer clusters than this are not worth another thread.
const CLUSTERS_PER_TASK: usize = 256;

/// The start of the shader's `Answer`, as words.
#[derive(Default)]
pub(super) struct Answer(pub Vec<u32>);

impl Answer {
    const HEADER_WORDS: usize = size_of::<Header>() / 4;

    /// Fails unless the device began so many stages of this very query, and every workgroup that they queued finished. A
    /// job that the driver has killed can read back as zeros, or as the last query's answer, with no error.
    pub fn header(&self, ticket: u32, stages: u32) -> Result<Header> {
        let header: Header = bytemuck::cast_slice(&self.0[..Self::HEADER_WORDS])[0];
        if (header.ticket, header.stages, header.finished) != (ticket, stages, header.queued) {
            return Err(Error::gpu("a job came back incomplete; the driver may have stopped it"));
        }
        Ok(header)
    }

    /// The triangles that the device has kept go through the CPU's ledger, which drops in double precision those that face
    /// away from the whole cell.
    pub fn pvs(&self, header: &Header, question: &Question, has_ended: bool) -> Pvs {
        let (view, room) = (&question.view, question.room);
        let words = &self.0[Self::HEADER_WORDS..room.answer_bytes(header.pieces()) / 4];
        let (texels, pieces) = words.split_at(room.texels as usize * size_of::<TexelWords>() / 4);
        let piece = |words: &PieceWords| {
            let branch = Branch { object: words.object, child: bytemuck::cast(words.child) };
            Leak { branch, triangles: words.triangles, ..Leak::EVERYTHING }.piece()
        };
        let mut kept: Vec<Piece> = bytemuck::cast_slice(pieces).iter().map(piece).collect();
        let mut doubts = kept.split_off(kept.len().min(header.clusters as usize));

        let ledger = Ledger::new(view, question.parent.clone());
        kept.par_iter().with_min_len(CLUSTERS_PER_TASK).for_each(|Piece { branch, triangles }| {
            if let Link::Leaf(cluster) = branch.child.link() {
                ledger.keep(view, branch.object, cluster, *triangles);
            }
        });
        let settled = ledger.kept();
        if header.pieces() > room.pieces {
            doubts = vec![Leak::EVERYTHING.piece()];
        } else if has_ended {
            keep_whole(view, &ledger, std::mem::take(&mut doubts));
        }
        doubts.extend(pieces_of(&view.index, ledger.kept_clusters()));
        let triangles = collect(&view.index, doubts);

        let counters = Counters {
            beams: header.beams.into(),
            merges: header.merges.into(),
            refused_merges: header.refused_merges.into(),
            overflows: header.overflows.into(),
            given_up: triangles.len() - settled.saturating_sub(header.given_up),
            was_cut_short: !has_ended && header.doubts > 0,
            ..Counters::default()
        };
        let texel = |(number, words): (u32, &TexelWords)| {
            let beam = question.grid.beam(view, number);
            let horizon = (words.slope > 0.0).then(|| Texel::horizon_of(&beam, words.slope, words.far));
            Texel { horizon, umbrae: words.umbrae, merges: words.merges }
        };
        let map = OcclusionMap::new(question.grid, (0..).zip(bytemuck::cast_slice(texels)).map(texel).collect());
        Pvs { counters, map: Some(map), ..Pvs::new(triangles, Backend::Gpu) }
    }
}

impl Header {
    pub fn pieces(&self) -> u32 {
        self.clusters.saturating_add(self.doubts)
    }
}
