//! A scene on its way from a file: it can still be moved, and joined to others.

use std::ops::Range;

use glam::DAffine3;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::footprints::Ground;
use super::{Notes, Parsed, limits, text};
use crate::geometry::Aabb;
use crate::scene::about::{About, Attributes, Record};
use crate::scene::{Alpha, Georeference, LoadedFile, Material, Mesh, Scene, SceneBuilder, Texture};

#[derive(Clone, Copy)]
pub(super) struct Placed {
    pub world_from_mesh: DAffine3,
    pub mesh: u32,
}

/// What a file's heights are measured from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Heights {
    Ground,
    Sea,
    Ellipsoid,
}

#[derive(Default)]
pub(super) struct Draft {
    pub meshes: Vec<Mesh>,
    pub objects: Vec<Placed>,
    /// With every object counted.
    pub triangles: u64,
    credits: IndexSet<String>,
    /// Where its coordinates lie on the earth.
    pub frame: Option<Georeference>,
    /// An origin that is known only in words, from an older export.
    pub origin: Option<String>,
    pub heights: Option<Heights>,
    /// What is still to be laid under its buildings.
    pub ground: Option<Ground>,
    /// Whether its last object is a ground that was laid, which is no part of its file.
    pub ends_with_ground: bool,
    materials: Vec<Material>,
    textures: Vec<Texture>,
    shared_materials: FxHashMap<[u32; 8], u32>,
    names: Vec<(Range<u32>, Box<str>)>,
    attributes: Attributes,
}

impl Draft {
    pub fn add_material(&mut self, material: Material) -> u32 {
        self.materials.push(material);
        self.materials.len() as u32 - 1
    }

    /// Like [`Self::add_material`], but equal materials are added once.
    pub fn share_material(&mut self, material: Material) -> u32 {
        let cutoff = match material.alpha {
            Alpha::Opaque => f32::NEG_INFINITY,
            Alpha::Mask(cutoff) => cutoff,
            Alpha::Blend => f32::INFINITY,
        };
        let [red, green, blue, opacity] = material.base_color.map(f32::to_bits);
        let (texture, sides) = (material.texture.unwrap_or(u32::MAX), material.two_sided.into());
        let key = [red, green, blue, opacity, cutoff.to_bits(), material.transmission.to_bits(), texture, sides];
        self.shared_materials.get(&key).copied().unwrap_or_else(|| {
            self.shared_materials.insert(key, self.materials.len() as u32);
            self.add_material(material)
        })
    }

    pub fn add_texture(&mut self, texture: Texture) -> u32 {
        self.textures.push(texture);
        self.textures.len() as u32 - 1
    }

    pub fn add_mesh(&mut self, mesh: Mesh) -> u32 {
        self.meshes.push(mesh);
        self.meshes.len() as u32 - 1
    }

    pub fn add_object(&mut self, mesh: u32, world_from_mesh: DAffine3) -> Parsed<u32> {
        self.triangles += self.meshes[mesh as usize].triangles.len() as u64;
        limits::OBJECTS.check(self.objects.len() as u64 + 1)?;
        limits::TRIANGLES.check(self.triangles)?;
        self.objects.push(Placed { world_from_mesh, mesh });
        Ok(self.object_count() - 1)
    }

    pub fn object_count(&self) -> u32 {
        self.objects.len() as u32
    }

    /// Gives the objects from `first` on a name and attributes.
    pub fn describe(&mut self, first: u32, name: Option<&str>, attributes: &Record) {
        let objects = first..self.object_count();
        self.names.extend(name.filter(|_| !objects.is_empty()).map(|name| (objects.clone(), name.into())));
        self.attributes.add(objects, attributes.iter());
    }

    /// Whether a name or an attribute has bytes that were no text.
    pub fn has_lost_letters(&self) -> bool {
        self.names.iter().any(|(_, name)| name.contains(text::LOST)) || self.attributes.contain(text::LOST)
    }

    pub fn name_if_nameless(&mut self, name: &str) {
        if self.names.is_empty() {
            self.describe(0, Some(name), &Record::default());
        }
    }

    /// Gives all objects these attributes, unless one has its own.
    pub fn describe_if_bare(&mut self, attributes: &Record) {
        if self.attributes.is_empty() {
            self.describe(0, None, attributes);
        }
    }

    /// Leaves the meshes, without any object, name or attribute.
    pub fn take_objects(&mut self) -> Vec<Placed> {
        (self.names, self.attributes, self.triangles) = Default::default();
        std::mem::take(&mut self.objects)
    }

    pub fn credit(&mut self, credit: &str) {
        self.credits.extend((!credit.trim().is_empty()).then(|| credit.into()));
    }

    pub fn mesh_bounds(&self) -> Vec<Aabb> {
        self.meshes.iter().map(|mesh| Aabb::of_points(mesh.positions.iter().map(|it| it.as_dvec3()))).collect()
    }

    /// A box that holds all objects. Empty if there is none.
    pub fn bounds(&self) -> Aabb {
        let boxes = self.mesh_bounds();
        let placed = self.objects.iter().filter(|object| !boxes[object.mesh as usize].is_empty());
        placed.map(|it| boxes[it.mesh as usize].transformed(&it.world_from_mesh)).fold(Aabb::EMPTY, Aabb::union)
    }

    pub fn transform(&mut self, new_from_old: DAffine3) {
        self.objects.iter_mut().for_each(|object| object.world_from_mesh = new_from_old * object.world_from_mesh);
    }

    /// Adds the objects of `later`, which must lie in the same frame.
    pub fn append(&mut self, mut later: Self) -> Parsed<()> {
        limits::OBJECTS.check((self.objects.len() + later.objects.len()) as u64)?;
        limits::TRIANGLES.check(self.triangles + later.triangles)?;
        self.credits.append(&mut later.credits);
        if self.objects.is_empty() && self.meshes.is_empty() && self.materials.is_empty() {
            *self = Self { credits: std::mem::take(&mut self.credits), ..later };
            return Ok(());
        }
        let (first_object, first_mesh) = (self.object_count(), self.meshes.len() as u32);
        let first_texture = self.textures.len() as u32;
        self.textures.append(&mut later.textures);
        let moved =
            |material: Material| Material { texture: material.texture.map(|it| first_texture + it), ..material };
        let materials: Vec<u32> = later.materials.into_iter().map(|it| self.share_material(moved(it))).collect();
        renumber_materials(&mut later.meshes, &materials);
        self.meshes.append(&mut later.meshes);
        self.objects.extend(later.objects.iter().map(|&object| Placed { mesh: first_mesh + object.mesh, ..object }));
        let shifted = |objects: Range<u32>| first_object + objects.start..first_object + objects.end;
        self.names.extend(later.names.into_iter().map(|(objects, name)| (shifted(objects), name)));
        self.attributes.append(&later.attributes, first_object);
        self.triangles += later.triangles;
        Ok(())
    }

    /// Adds all to what `scene` holds already. The objects of the `files` are numbered as they will be there.
    pub fn into_scene(
        mut self,
        mut scene: SceneBuilder,
        notes: Notes,
        frame: Option<Georeference>,
        files: Vec<LoadedFile>,
    ) -> Scene {
        /// Memory is given back after this many objects, so that they are never held twice.
        const OBJECTS_A_STEP: usize = 1 << 16;
        let textures: Vec<u32> = self.textures.into_iter().map(|texture| scene.add_texture(texture)).collect();
        let moved = |it: Material| Material { texture: it.texture.map(|index| textures[index as usize]), ..it };
        let materials: Vec<u32> = self.materials.into_iter().map(|it| scene.add_material(moved(it))).collect();
        renumber_materials(&mut self.meshes, &materials);
        let (first_mesh, first_object) = (scene.add_meshes(self.meshes).start, scene.so_far().object_count());
        self.objects.reverse();
        while let Some(object) = self.objects.pop() {
            scene.add_object(first_mesh + object.mesh, object.world_from_mesh);
            if self.objects.len().is_multiple_of(OBJECTS_A_STEP) {
                self.objects.shrink_to_fit();
            }
        }
        for (objects, name) in self.names {
            scene.name(first_object + objects.start..first_object + objects.end, &name);
        }
        scene.credit(&Vec::from_iter(self.credits).join("; "));
        notes.warnings().for_each(|warning| scene.warn(warning));
        if let Some(origin) = frame.as_ref().map(ToString::to_string).or(self.origin) {
            scene.origin(&origin);
        }
        if first_object > 0 {
            let own = std::mem::take(&mut self.attributes);
            self.attributes.append(&own, first_object);
        }
        let mut scene = scene.build();
        scene.about = About { files, attributes: self.attributes, georeference: frame };
        scene
    }
}

fn renumber_materials(meshes: &mut [Mesh], numbers: &[u32]) {
    for part in meshes.iter_mut().flat_map(|mesh| &mut mesh.parts) {
        part.material = numbers[part.material as usize];
    }
}
