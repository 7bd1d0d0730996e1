//! The marks, and the meshes that they apply to.

use bevy_ecs::entity::EntityHashMap;
use bevy_ecs::prelude::*;
use bevy_mesh::Mesh3d;

use crate::Look;

/// Marks meshes that hide what is behind them, and are culled themselves: an entity's own, and those of its descendants
/// down to the next mark.
///
/// With [`materials!`](crate::materials), each mesh's material says whether it is opaque and which sides are drawn. A mesh
/// whose material is not known occludes only if it bears the mark itself, and is then drawn as the mark says.
///
/// It may be moved, hidden or despawned, like a door. While it moves it hides nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Component)]
#[non_exhaustive]
pub struct Occluder {
    /// Whether back faces are drawn too, for a mesh whose material is not known.
    pub two_sided: bool,
}

impl Occluder {
    /// For a material that culls back faces, as Bevy's do by default.
    pub const ONE_SIDED: Self = Self { two_sided: false };
    /// For a material with no cull mode.
    pub const TWO_SIDED: Self = Self { two_sided: true };
}

/// Marks meshes that are culled by their `Aabb` and hide nothing: an entity's own, and those of its descendants down to
/// the next mark. They may move every frame.
#[derive(Clone, Copy, Debug, Default, Component)]
pub struct Occludee;

/// The mark that applies to a mesh.
#[derive(Clone, Copy)]
pub(crate) enum Mark {
    Own(Occluder),
    /// An ancestor is an occluder.
    Inherited,
    Occludee,
}

#[derive(Default, Resource)]
pub(crate) struct Marks {
    /// For each marked mesh.
    pub meshes: EntityHashMap<Mark>,
    /// For those of them whose materials are known, and only for this frame.
    pub looks: EntityHashMap<Look>,
}

type IsMarked = Or<(With<Occluder>, With<Occludee>)>;

/// Walks down from each mark in every frame: a scene's meshes appear long after its root, and may change their parents.
pub(crate) fn gather(
    mut marks: ResMut<Marks>,
    roots: Query<(Entity, Option<&Occluder>), IsMarked>,
    nodes: Query<(Has<Mesh3d>, Option<&Children>)>,
    mut open: Local<Vec<(Entity, Mark)>>,
) {
    marks.meshes.clear();
    marks.looks.clear();
    open.extend(roots.iter().map(|(root, occluder)| (root, occluder.copied().map_or(Mark::Occludee, Mark::Own))));
    while let Some((entity, mark)) = open.pop() {
        let Ok((has_mesh, children)) = nodes.get(entity) else { continue };
        if has_mesh {
            marks.meshes.insert(entity, mark);
        }
        let passed_on = if matches!(mark, Mark::Occludee) { mark } else { Mark::Inherited };
        let unmarked = children.into_iter().flatten().filter(|&&child| !roots.contains(child));
        open.extend(unmarked.map(|&child| (child, passed_on)));
    }
}
