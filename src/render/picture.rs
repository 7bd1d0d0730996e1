//! What a frame shows, and in what light.

use std::sync::Arc;

use glam::{DVec3, Vec3};

use super::{DrawList, Sketch, View};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Style {
    /// As the scene's materials say.
    Lit,
    /// In the list's tints, laid over the same triangles of a lit layer.
    Tint,
    /// Like [`Self::Tint`], and faintly through whatever is in front.
    XRay,
    /// In the list's tints, as one translucent skin.
    Ghost,
}

#[derive(Clone)]
pub(crate) struct Layer {
    pub list: Arc<DrawList>,
    pub style: Style,
}

#[derive(Clone, Default)]
pub(crate) struct Effects {
    /// What casts shadows: the whole scene, since a culled building still darkens the street.
    pub casters: Option<Arc<DrawList>>,
    pub ambient_occlusion: bool,
    pub outlines: bool,
}

pub(crate) struct Picture<'a> {
    pub view: View,
    /// What a metre is in the scene's lengths.
    pub scale: f64,
    /// The world height of the ground that is painted behind everything.
    pub ground_y: f64,
    /// The same ground where it is not level.
    pub backdrop: Option<Arc<DrawList>>,
    /// The distance at which haze has taken half of a colour.
    pub haze_m: f64,
    /// Towards the sun.
    pub sun: DVec3,
    /// From 0, true colours, to 1, a light grey scene.
    pub greyness: f32,
    /// The world height over which no triangle is drawn.
    pub cutaway: Option<f64>,
    pub effects: Effects,
    pub layers: &'a [Layer],
    pub sketch: &'a Sketch,
}

impl<'a> Picture<'a> {
    /// In the afternoon, without haze or effects.
    pub fn plain(view: View, layers: &'a [Layer], sketch: &'a Sketch) -> Self {
        let (haze_m, effects) = (f64::INFINITY, Effects::default());
        Self {
            view,
            scale: 1.0,
            ground_y: 0.0,
            backdrop: None,
            haze_m,
            sun: DVec3::new(-0.48, 0.8, 0.36),
            greyness: 0.0,
            cutaway: None,
            effects,
            layers,
            sketch,
        }
    }

    pub(super) fn lists(&self, style: Style) -> impl Iterator<Item = &'a DrawList> + use<'a> {
        self.layers.iter().filter(move |layer| layer.style == style).map(|layer| &*layer.list)
    }
}

/// The light of the sun at some height. Colours are linear.
pub(super) struct Daylight {
    pub sunlight: Vec3,
    /// The strength of the sky's light, 1 by day.
    pub sky: f32,
    pub haze: Vec3,
}

impl Daylight {
    pub fn of(sun: DVec3) -> Self {
        /// Enough to find one's way by.
        const NIGHT: f32 = 0.3;
        // From 0 to 1 as the sine of the sun's elevation goes from `low` to `high`.
        let risen = |low: f32, high: f32| ((sun.y as f32 - low) / (high - low)).clamp(0.0, 1.0);
        let sky = NIGHT + (1.0 - NIGHT) * risen(-0.15, 0.35);
        let sunlight = Vec3::new(1.2, 0.55, 0.2).lerp(Vec3::new(0.9, 0.79, 0.61), risen(0.0, 0.5)) * risen(0.0, 0.08);
        let dusk = risen(-0.15, 0.0) - risen(0.05, 0.35);
        Self { sunlight, sky, haze: Vec3::new(0.66, 0.76, 0.88).lerp(Vec3::new(1.3, 0.85, 0.6), dusk) * sky * sky }
    }
}
