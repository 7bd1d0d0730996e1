//! Colours for a city that comes without any.

use glam::Vec3Swizzles;

use crate::Scene;
use crate::render::Color;
use crate::scene::Part;

/// A scene with this many objects, nearly all of one colour, is unreadable as it is.
const MANY_OBJECTS: u32 = 50;
/// In such a scene, a very flat object that is wider than this is taken for ground.
const GROUND_M: f64 = 30.0;
/// Plaster and stone, for such scenes.
pub(super) const FACADES: [Color; 8] = [
    [236, 222, 196, 255],
    [226, 190, 148, 255],
    [206, 146, 118, 255],
    [238, 232, 222, 255],
    [190, 198, 190, 255],
    [232, 206, 140, 255],
    [180, 190, 206, 255],
    [216, 176, 160, 255],
];

pub(super) struct Palette<'a> {
    scene: &'a Scene,
    /// The colour that nearly all objects have, if there is one.
    drab: Option<[f32; 4]>,
}

impl<'a> Palette<'a> {
    /// Goes by a sample of the objects, so it costs the same in any scene.
    pub fn of(scene: &'a Scene) -> Self {
        let count = u64::from(scene.object_count());
        let sample = |step: u32| plain_color(scene, (count * u64::from(step) / u64::from(MANY_OBJECTS)) as u32);
        let first = (count >= MANY_OBJECTS.into()).then(|| sample(0)).flatten();
        Self { scene, drab: first.filter(|_| (1..MANY_OBJECTS).all(|step| sample(step) == first)) }
    }

    /// A tile has too few objects to go by their number. It is drab if all are of one grey.
    pub fn of_tile(scene: &'a Scene) -> Self {
        let first = (scene.object_count() > 0).then(|| plain_color(scene, 0)).flatten();
        let grey = first.filter(|[red, green, blue, _]| red == green && green == blue);
        Self { scene, drab: grey.filter(|_| (1..scene.object_count()).all(|it| plain_color(scene, it) == grey)) }
    }

    /// Transparent for an object that keeps its own colours.
    pub fn tint_of(&self, object: u32) -> Color {
        if self.drab.is_none() || plain_color(self.scene, object) != self.drab {
            return [0; 4];
        }
        let size = self.scene.bounds_of(object).size();
        let (width, whole) = (size.xz().min_element(), self.scene.bounds().size().xz().min_element());
        let is_ground = width > (0.5 * whole).max(8.0 * size.y) || width > (25.0 * size.y).max(GROUND_M);
        if is_ground { [124, 122, 118, 255] } else { FACADES[(object.wrapping_mul(0x9E37_79B9) >> 29) as usize] }
    }
}

/// The colour of an object that has only one.
fn plain_color(scene: &Scene, object: u32) -> Option<[f32; 4]> {
    let mesh = scene.mesh_of(object);
    let color_of = |part: &Part| {
        let material = &scene.materials[part.material as usize];
        (material.texture.is_none() && mesh.colors.is_empty()).then_some(material.base_color)
    };
    color_of(mesh.parts.first()?).filter(|&color| mesh.parts.iter().all(|part| color_of(part) == Some(color)))
}
