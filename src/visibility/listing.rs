//! A PVS in the caller's terms: by the ids of objects, and as indices to draw.

use std::ops::Range;

use super::Pvs;

/// An object that may be visible.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct VisibleObject {
    /// The id that it was added under. In a scene, that is its number.
    pub id: u64,
    /// Those of its mesh's triangles that may be visible, as sorted runs.
    pub triangles: Vec<Range<u32>>,
}

/// How two PVSs differ, as sorted ids of objects.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Changes {
    /// In the newer one alone: what to load.
    pub entered: Vec<u64>,
    /// In the older one alone: what may be unloaded.
    pub left: Vec<u64>,
}

/// A PVS as one index buffer, and the calls that draw from it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct IndexList {
    /// Three for each triangle, as they were given to [`World::add_mesh`](crate::World::add_mesh).
    pub indices: Vec<u32>,
    /// Those of one object follow each other.
    pub draws: Vec<Draw>,
}

/// All that may be visible of one part of one object.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Draw {
    /// The object's id.
    pub id: u64,
    /// The place of the part among those of the object's mesh, from 0.
    pub part: u32,
    /// Its stretch of [`IndexList::indices`], which is never empty.
    pub indices: Range<usize>,
}

impl Pvs {
    /// The objects that may be visible, each with those of its triangles that may.
    pub fn by_object(&self) -> impl Iterator<Item = VisibleObject> {
        self.visible_objects().into_iter().map(|object| VisibleObject {
            id: self.id_of(object),
            triangles: self.runs_of(object, 0..self.world().triangles_of(object).len() as u32).collect(),
        })
    }

    /// The triangles that may be visible, ready for an index buffer: one draw for each part of each object.
    pub fn index_list(&self) -> IndexList {
        let mut list = IndexList { indices: Vec::with_capacity(3 * self.triangle_count() as usize), draws: Vec::new() };
        for object in self.visible_objects() {
            let mesh = self.world().mesh_of(object);
            for (part, triangles) in (0..).zip(mesh.parts()) {
                let first = list.indices.len();
                for run in self.runs_of(object, triangles) {
                    list.indices.extend(mesh.triangles[run.start as usize..run.end as usize].as_flattened());
                }
                if list.indices.len() > first {
                    list.draws.push(Draw { id: self.id_of(object), part, indices: first..list.indices.len() });
                }
            }
        }
        list
    }

    /// Whether any of the object with this id may be visible. One that the PVS's world does not have may be.
    pub fn contains_object(&self, id: u64) -> bool {
        self.lists(id).unwrap_or(true)
    }

    /// The objects that have come into view, or gone out of it, since `older`.
    pub fn changes_from(&self, older: &Self) -> Changes {
        let only_in = |one: &Self, other: &Self| {
            let ids = one.visible_objects().into_iter().map(|object| one.id_of(object));
            let mut ids: Vec<u64> = ids.filter(|&id| other.lists(id) != Some(true)).collect();
            ids.sort_unstable();
            ids
        };
        Changes { entered: only_in(self, older), left: only_in(older, self) }
    }

    /// `None` if no object has this id.
    fn lists(&self, id: u64) -> Option<bool> {
        let object = self.world().object_with(id).ok()?;
        Some(self.triangles.touches(self.world().triangles_of(object)))
    }

    fn id_of(&self, object: u32) -> u64 {
        self.world().objects[object as usize].id
    }

    fn visible_objects(&self) -> Vec<u32> {
        if self.occlusion.is_some() { self.triangles.objects(self.world()) } else { Vec::new() }
    }

    /// The runs among some triangles of an object. Both are counted within its mesh.
    fn runs_of(&self, object: u32, among: Range<u32>) -> impl Iterator<Item = Range<u32>> {
        let first = self.world().triangles_of(object).start;
        self.triangles.runs_from(first, first + among.start..first + among.end)
    }
}
