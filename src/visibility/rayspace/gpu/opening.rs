//! What the host tells the device at the start of a query.

use std::ops::Range;

use bytemuck::Zeroable;

use super::super::beam::Grid;
use super::super::effort::Effort;
use super::super::view::{FAR, View};
use super::layout::{Entry, Header, Leak, NONE, Query, Runs};
use super::records::split_metres;
use super::workspace::{Binding, Room, Workspace};
use crate::Result;
use crate::gpu::Gpu;
use crate::index::{Child, bits};
use crate::visibility::TriangleSet;

/// One query, as the host knows it.
pub(super) struct Question {
    pub view: View,
    pub grid: Grid,
    pub effort: Effort,
    /// Only these triangles can be visible.
    pub parent: Option<TriangleSet>,
    pub room: Room,
    /// Different for each query of a tracer, and never zero.
    pub ticket: u32,
}

impl Question {
    /// Fills the workspace with the texels of the map, each of which leaks everything.
    pub fn write(&self, gpu: &Gpu, workspace: &mut Workspace) -> Result<()> {
        let beams = (0..self.grid.len()).map(|texel| (texel, self.grid.beam(&self.view, texel)));
        let entry =
            |(listed, (texel, beam))| Entry { beam, first_leak: listed, leaks: 1, texel, listed, ..Entry::zeroed() };
        let entries: Vec<Entry> = (0..).zip(beams.filter(|(_, beam)| beam.has_eyes())).map(entry).collect();
        let root = bytemuck::cast(Child::node(0));
        let everything = Leak {
            object: NONE,
            child: root,
            triangles: u32::MAX,
            placed: NONE,
            near: -FAR,
            far: FAR,
            top: FAR,
            bottom: -FAR,
            leftmost: -FAR,
            rightmost: FAR,
        };

        let generations = [entries.len() as u32, 0];
        let mut answer =
            bytemuck::bytes_of(&Header { entries: generations, open: generations, ..Header::zeroed() }).to_vec();
        answer.resize(self.room.answer_bytes(0), 0);

        let mut runs = Vec::new();
        workspace.write(gpu, Binding::Query, &[self.query(&mut runs)?]);
        workspace.write(gpu, Binding::Runs, &runs);
        workspace.write(gpu, Binding::Answer, &answer);
        workspace.write(gpu, Binding::Entries, &entries);
        workspace.write(gpu, Binding::Leaks, &vec![everything; entries.len()]);
        Ok(())
    }

    fn query(&self, runs: &mut Vec<[u32; 2]>) -> Result<Query> {
        let (view, index) = (&self.view, &*self.view.index);
        let mut append = |set: Option<&TriangleSet>| -> Runs {
            let Some(set) = set else { return [NONE, 0] };
            runs.extend(set.runs().iter().map(|&Range { start, end }| [start, end]));
            [runs.len() - set.runs().len(), set.runs().len()].map(|it| it as u32)
        };
        let members = |words: &[u32]| -> TriangleSet {
            (0..).zip(words).flat_map(|(at, &word): (u32, _)| bits(word).map(move |bit| 32 * at + bit)).collect()
        };
        let unburied = index.objects_under(Child::node(0), &mut |bounds| bounds.overlaps(&view.entered));
        let (whole, rest) = split_metres(view.eyes.centre())?;
        Ok(Query {
            whole,
            ticket: self.ticket,
            rest,
            zero: 0,
            half_size: view.half_size,
            floor: view.floor,
            lowest_eye: ((view.eyes.min.y - index.origin.y) as f32).next_down(),
            farthest: index.world.bounds().union(view.eyes).size().max_element() as f32,
            umbra_mode: view.umbra as u32,
            is_inside_a_shell: (!view.entered.is_empty()).into(),
            patience: self.effort.patience,
            texels: self.room.texels,
            objects: index.world.object_count(),
            most_beams: self.room.beams,
            most_leaks: self.room.leaks,
            most_pieces: self.room.pieces,
            parent: append(self.parent.as_ref()),
            occluders: append(view.occluders.as_deref().map(members).as_ref()),
            unburied: append(Some(&unburied.into_iter().collect())),
            charges: self.room.charges,
            presumed: self.effort.presumed,
            padding: [0; 2],
        })
    }
}
