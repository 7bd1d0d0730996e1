//! Scenes as parts of a streamed one.

use std::sync::Arc;

use super::about::About;
use super::{Material, Part, Scene, SceneMesh};

impl Scene {
    /// Frees the textures and all of the vertices but their positions. What blocks sight stays the same.
    pub(crate) fn without_looks(mut self) -> Self {
        self.textures = Vec::new();
        self.materials.iter_mut().for_each(|material| material.texture = None);
        self.meshes.iter_mut().for_each(|mesh| (mesh.normals, mesh.uvs, mesh.colors) = Default::default());
        self.about.attributes = Default::default();
        self
    }

    /// A scene in this one's place, with the objects and names of `parts` and without their looks. It shares their shapes.
    pub(crate) fn joined_by<'a>(&self, parts: impl Iterator<Item = &'a Self>) -> Self {
        let about = About { georeference: self.georeference().cloned(), ..About::default() };
        let mut whole = Self { origin: self.origin.clone(), about, ..Self::default() };
        for part in parts {
            let (first_material, first_mesh) = (whole.materials.len() as u32, whole.meshes.len() as u32);
            let first_object = whole.object_count();
            whole.materials.extend(part.materials.iter().map(|it| Material { texture: None, ..it.clone() }));
            for SceneMesh { shape, parts, .. } in &part.meshes {
                let parts =
                    parts.iter().map(|it| Part { material: first_material + it.material, ..it.clone() }).collect();
                let (normals, uvs, colors) = Default::default();
                whole.world.push_mesh(Arc::clone(shape));
                whole.meshes.push(SceneMesh { shape: Arc::clone(shape), normals, uvs, colors, parts });
            }
            part.objects.iter().for_each(|it| _ = whole.world.push_object(first_mesh + it.mesh, it.world_from_mesh));
            let named = part.named().map(|(own, name)| (first_object + own.start..first_object + own.end, name.into()));
            whole.names.extend(named);
        }
        whole.world.fit_bounds();
        whole
    }
}
