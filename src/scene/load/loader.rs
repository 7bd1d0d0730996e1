//! What all formats share: the scene being built, limits, counted warnings and the files beside the main one.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};

use glam::{DAffine3, Vec3};

use super::{LoadOptions, Parsed, limits};
use crate::error::printable;
use crate::scene::{Mesh, SceneBuilder};
use crate::{Job, Scene};

/// The kinds of fault that leave the rest of a file usable. Each gives one warning, however often it occurs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Damage {
    BadVertex,
    BadIndex,
    BadTransform,
    NotTriangles,
    AtRest,
}

impl Damage {
    fn describe(self) -> &'static str {
        match self {
            Self::BadVertex => "vertices that are not finite, left out with their faces",
            Self::BadIndex => "faces that name a missing vertex, left out",
            Self::BadTransform => "objects whose transform is not finite, left out",
            Self::NotTriangles => "point and line primitives, left out",
            Self::AtRest => "animations, skins and morphed meshes, shown at rest",
        }
    }
}

pub(super) struct Loader<'a> {
    pub options: &'a LoadOptions,
    pub job: &'a Job,
    pub scene: SceneBuilder,
    pub folder: PathBuf,
    /// How often each kind occurred, and where first.
    damage: BTreeMap<Damage, (usize, String)>,
}

impl<'a> Loader<'a> {
    pub fn new(path: &Path, options: &'a LoadOptions, job: &'a Job) -> Self {
        let folder = path.parent().unwrap_or(path).to_owned();
        Self { options, job, scene: SceneBuilder::default(), folder, damage: BTreeMap::new() }
    }

    /// Reads a regular file. A device or a pipe could block, or never end.
    pub fn read_file(&mut self, path: &Path) -> Parsed<Vec<u8>> {
        if !std::fs::metadata(path).map_err(|error| error.to_string())?.is_file() {
            return Err("is not a regular file".into());
        }
        let bytes = std::fs::read(path).map_err(|error| error.to_string())?;
        self.scene.add_input(path.canonicalize().map_err(|error| error.to_string())?);
        if bytes.is_empty() { Err("is empty".into()) } else { Ok(bytes) }
    }

    pub fn note(&mut self, damage: Damage, place: impl Display) {
        self.damage.entry(damage).or_insert_with(|| (0, printable(&place.to_string()))).0 += 1;
    }

    /// Counts progress, and fails once the job is cancelled.
    pub fn advance(&self, steps: usize) -> Parsed<()> {
        self.job.advance(steps);
        self.job.check().map_err(|error| error.to_string())
    }

    /// Adds a mesh. Triangles with a missing or non-finite vertex shrink to a point, so that they keep their numbers.
    pub fn add_mesh(&mut self, mut mesh: Mesh, place: impl Display) -> u32 {
        let usable = |position: &Vec3| position.abs().cmple(Vec3::splat(limits::FARTHEST as f32)).all();
        let good: Vec<bool> = mesh.positions.iter().map(usable).collect();
        let is_good = |&vertex: &u32| good.get(vertex as usize) == Some(&true);
        let refuge = mesh.triangles.iter().flatten().copied().find(is_good).unwrap_or(0);
        for triangle in mesh.triangles.iter_mut().filter(|triangle| !triangle.iter().all(is_good)) {
            if triangle.iter().any(|&vertex| vertex as usize >= good.len()) {
                self.note(Damage::BadIndex, &place);
            }
            *triangle = [refuge; 3];
        }
        let fallback = mesh.positions.get(refuge as usize).copied().filter(usable).unwrap_or(Vec3::ZERO);
        for position in mesh.positions.iter_mut().filter(|position| !usable(position)) {
            self.note(Damage::BadVertex, &place);
            *position = fallback;
        }
        if mesh.positions.is_empty() && !mesh.triangles.is_empty() {
            mesh.positions.push(Vec3::ZERO);
        }
        mesh.normals.iter_mut().for_each(|normal| *normal = normal.normalize_or_zero());
        mesh.uvs.iter_mut().filter(|uv| !uv.is_finite()).for_each(|uv| *uv = glam::Vec2::ZERO);
        self.scene.add_mesh(mesh)
    }

    /// Places a mesh. With a transform that is not finite it shrinks to a point, so that the numbering holds.
    pub fn add_object(&mut self, mesh: u32, mut world_from_mesh: DAffine3, place: impl Display) -> Parsed<u32> {
        let so_far = self.scene.so_far();
        limits::OBJECTS.check(u64::from(so_far.object_count()) + 1)?;
        limits::TRIANGLES
            .check(u64::from(so_far.triangle_count()) + so_far.meshes[mesh as usize].triangles.len() as u64)?;
        if !world_from_mesh.to_cols_array().iter().all(|value| value.abs() <= limits::FARTHEST) {
            let last = so_far.objects.last().map(|object| object.world_from_mesh.translation);
            world_from_mesh = DAffine3 { translation: last.unwrap_or_default(), ..DAffine3::ZERO };
            self.note(Damage::BadTransform, place);
        }
        Ok(self.scene.add_object(mesh, world_from_mesh))
    }

    pub fn finish(mut self) -> Scene {
        for (damage, (count, first)) in self.damage {
            self.scene.warn(format!("{}: {count} (first: {first})", damage.describe()));
        }
        if self.scene.so_far().triangle_count() == 0 {
            self.scene.warn("the file holds no triangles".into());
        }
        self.scene.build()
    }
}
