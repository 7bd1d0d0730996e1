//! The sun's shadow maps: a fine one close to the eye and a coarse one beyond.
//!
//! They are drawn from the whole scene and know nothing of cells, so a culled building casts its shadow. That costs
//! more than the picture itself, so a map covers more than the eye needs and is kept until the eye has left its
//! middle. Its texels lie on a lattice that is fixed in the world, so moving it changes no shadow.

use std::sync::{Arc, Weak};

use glam::{DMat3, DMat4, DVec3, DVec4};

use super::frustum::Frustum;
use super::list::{Cover, Finish};
use super::pass::{Kit, Pass, Shot};
use super::pipelines::{Output, Program, Recipe};
use super::target::{DEPTH_FORMAT, begin_offside, offside};
use super::uniforms::{Inputs, Uniforms};
use super::{DrawList, Picture};
use crate::Result;

/// How far each map reaches from an eye in the street. That makes texels of 6 cm and of half a metre.
const REACH_M: [f64; 2] = [50.0, 400.0];
const TEXELS: u32 = 2048;
/// A map is drawn again when the eye has moved by this share of its reach.
const LEEWAY: f64 = 0.25;
/// A map with more casters is made smaller: these take a graphics card about a frame, and software two seconds.
const MOST_TRIANGLES: u64 = 16_000_000;
const MOST_TRIANGLES_IN_SOFTWARE: u64 = 4_000_000;
/// No map is halved more often than this.
const MOST_HALVINGS: i32 = 5;

#[derive(Default)]
pub(super) struct Shadows([Option<Map>; 2]);

struct Map {
    texture: wgpu::TextureView,
    casters: Weak<DrawList>,
    /// The reach that was asked for.
    wanted: f64,
    window: Window,
}

/// What the sun sees of a ball.
#[derive(Clone, Copy)]
struct Window {
    sun: DVec3,
    centre: DVec3,
    reach: f64,
    texel: f64,
    /// From offsets to the centre. Depth grows towards the sun.
    clip_from_offset: DMat4,
}

impl Window {
    fn new(casters: &DrawList, sun: DVec3, eye: DVec3, reach: f64, texels: u32) -> Self {
        let half = reach * (1.0 + LEEWAY);
        let (texel, across) = (2.0 * half / f64::from(texels), DVec3::Y.cross(sun).normalize_or(DVec3::X));
        let world_from_sun = DMat3::from_cols(across, sun.cross(across), sun);
        let centre = world_from_sun * ((world_from_sun.transpose() * eye / texel).round() * texel);
        let sunwards = (casters.bounds.support(sun) + sun.dot(casters.origin - centre) + texel).max(half);
        let depth = sun.extend(half) / (half + sunwards);
        let [x, y] = [world_from_sun.x_axis, world_from_sun.y_axis].map(|axis| axis.extend(0.0) / half);
        Self { sun, centre, reach, texel, clip_from_offset: DMat4::from_cols(x, y, depth, DVec4::W).transpose() }
    }

    /// About the centre. Nothing bounds the casters on the sun's side.
    fn planes(&self) -> [DVec4; 5] {
        let [x, y, depth, one] = [0, 1, 2, 3].map(|row| self.clip_from_offset.row(row));
        [one + x, one - x, one + y, one - y, depth].map(|plane| plane / plane.truncate().length())
    }
}

impl Shadows {
    /// Brings the maps up to date and enters them in `uniforms`, if the picture has shadows.
    pub fn draw(
        &mut self,
        kit: &mut Kit,
        encoder: &mut wgpu::CommandEncoder,
        picture: &Picture,
        uniforms: &mut Uniforms,
    ) -> Result<Option<[wgpu::TextureView; 2]>> {
        let (sun, eye) = (picture.sun, picture.view.pose.position);
        // A roof that is cut away would still darken all under it.
        let is_sunlit = sun.y > 0.0 && picture.cutaway.is_none();
        let Some(casters) = picture.effects.casters.as_ref().filter(|it| is_sunlit && !it.bounds.is_empty()) else {
            return Ok(None);
        };
        // From above nothing is near, so the maps grow with the height, in steps.
        let metres_up = (eye.y - picture.ground_y) / picture.scale;
        let growth = (2.0 * metres_up / REACH_M[0]).max(1.0).log2().ceil().exp2();
        let mut textures = Vec::new();
        for (index, slot) in self.0.iter_mut().enumerate() {
            let wanted = REACH_M[index] * picture.scale * growth;
            let serves = |map: &Map| {
                let is_central = map.window.centre.distance(eye) < LEEWAY * map.window.reach;
                is_central
                    && (map.window.sun, map.wanted) == (sun, wanted)
                    && map.casters.as_ptr() == Arc::as_ptr(casters)
            };
            let map = match slot.take() {
                Some(map) if serves(&map) => map,
                last => {
                    let texels = TEXELS.min(kit.gpu.device.limits().max_texture_dimension_2d);
                    let texture = last.map_or_else(|| offside(&kit.gpu, [texels; 2], DEPTH_FORMAT), |it| it.texture);
                    let window =
                        affordable(kit, casters, |share| Window::new(casters, sun, eye, wanted * share, texels));
                    let map = Map { texture, casters: Arc::downgrade(casters), wanted, window };
                    map.draw(kit, encoder, casters, *uniforms).map(|()| map)?
                }
            };
            let Window { clip_from_offset, centre, reach, texel, .. } = map.window;
            let shadow_from_eye = clip_from_offset * DMat4::from_translation(eye - centre);
            uniforms.shadow_from_eye[index] = shadow_from_eye.as_mat4().to_cols_array();
            (uniforms.shadow_reach[index], uniforms.shadow_texel[index]) = (reach as f32, texel as f32);
            textures.push(slot.insert(map).texture.clone());
        }
        Ok(textures.try_into().ok())
    }
}

/// The largest window, by halves, whose casters are not too many.
fn affordable(kit: &Kit, casters: &DrawList, window_at: impl Fn(f64) -> Window) -> Window {
    let most = if kit.gpu.is_software() { MOST_TRIANGLES_IN_SOFTWARE } else { MOST_TRIANGLES };
    let halved = |times: i32| window_at(0.5_f64.powi(times));
    let fits = |it: &Window| casters.triangles_in(&Frustum::new(&it.planes(), it.centre - casters.origin)) <= most;
    (0..MOST_HALVINGS).map(halved).find(fits).unwrap_or_else(|| halved(MOST_HALVINGS))
}

impl Map {
    fn draw(
        &self,
        kit: &mut Kit,
        encoder: &mut wgpu::CommandEncoder,
        casters: &DrawList,
        mut uniforms: Uniforms,
    ) -> Result<()> {
        uniforms.clip_from_eye = self.window.clip_from_offset.as_mat4().to_cols_array();
        let shot = Shot { eye: self.window.centre, planes: self.window.planes(), uniforms, inputs: Inputs::default() };
        // Both sides cast, or the sun would shine in through the back of a one-sided roof.
        let recipe = |Finish { cover, .. }| {
            let program = if cover == Cover::Masked { Program::CutOutCaster } else { Program::Caster };
            (cover != Cover::Blended).then_some(Recipe { program, output: Output::Depth, two_sided: true })
        };
        Pass::new(kit, begin_offside(encoder, None, Some(&self.texture)), shot).list(casters, recipe)
    }
}
