//! A scene that is ready to be flown through.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use glam::{DQuat, DVec3, Vec3Swizzles};

use crate::geometry::Aabb;
use crate::index::ground::Ground;
use crate::render::{DrawList, Pose};
use crate::scene::Source;
use crate::scene::generate::{CLEARING, JUNCTION};
use crate::viewer::Tour;
use crate::viewer::navigation::streets::{self, EYE_HEIGHT_M, PITCH, Site};
use crate::viewer::stored::tour::turn_between;
use crate::visibility::{Prepared, TriangleSet};
use crate::{Baked, Result, Scene};

pub(crate) struct World {
    pub source: Source,
    pub prepared: Arc<Prepared>,
    pub ground: Ground,
    /// Where a city has no terrain, the slopes that its houses stand on.
    pub backdrop: Option<Arc<DrawList>>,
    /// At street level, in the open; or, if the scene has no such place, with its sight in view.
    pub start: Pose,
    /// The height of the ground that is painted behind the scene.
    pub ground_y: f64,
    /// What a metre is in the scene's lengths, to judge by its buildings: 1 unless they are far too small or large.
    pub scale: f64,
    /// PVSs to read instead of computing them.
    pub baked: Option<Baked>,
    /// Without streets, what is best looked at.
    sight: Option<Aabb>,
    everything: OnceLock<Arc<DrawList>>,
    /// Of a streamed scene, the tiles round the start.
    surroundings: Option<Arc<Self>>,
}

impl World {
    pub fn new(source: Source, prepared: Arc<Prepared>) -> Self {
        let standing = |at: DVec3| Some(Pose { position: at + DVec3::Y * EYE_HEIGHT_M, yaw: 90.0, pitch: PITCH });
        let in_metres = Ground::new(&prepared.index, 1.0);
        let site = Site::new(&prepared, &in_metres);
        let (scale, street) = match source {
            Source::City { .. } => (1.0, standing(JUNCTION)),
            Source::Boxes { .. } => (1.0, standing(CLEARING)),
            _ => {
                let scales = site.likely_scales();
                let place_at = |&scale: &f64| {
                    let place = streets::best_place(Site::new(&prepared, &Ground::new(&prepared.index, scale)))?;
                    Some((scale, Some(place)))
                };
                scales.iter().find_map(place_at).unwrap_or((scales[scales.len() - 1], None))
            }
        };
        let (start, ground_y, sight) = match street {
            Some(pose) => (pose, pose.position.y - EYE_HEIGHT_M * scale, None),
            None => (overview(site.sight(), 0.0), site.sight().min.y, Some(site.sight())),
        };
        let ground = Ground::new(&prepared.index, scale);
        let has_no_floor = |pose: Pose| ground.levels_at(pose.position.xz()).last().is_some_and(|it| it.is_implied);
        let is_city = prepared.scene.georeference().is_some() || street.is_some_and(has_no_floor);
        let backdrop =
            is_city.then(|| DrawList::of_ground(&ground, prepared.scene.bounds(), ground_y)).flatten().map(Arc::new);
        let (baked, everything, surroundings) = Default::default();
        Self { source, prepared, ground, backdrop, start, ground_y, scale, baked, sight, everything, surroundings }
    }

    /// The same place after an edit, which outdates a baked file.
    pub fn with(&self, prepared: Arc<Prepared>) -> Self {
        let (ground, backdrop) = (Ground::new(&prepared.index, self.scale), self.backdrop.clone());
        let (source, everything, surroundings) = (self.source.clone(), OnceLock::new(), self.surroundings.clone());
        Self { source, prepared, ground, backdrop, baked: None, everything, surroundings, ..*self }
    }

    /// A streamed scene, which holds no object itself, with its start and its tour in this part of it.
    pub fn into_start_of(self, streamed: Arc<Prepared>) -> Self {
        let whole = self.with(streamed);
        Self { backdrop: None, surroundings: Some(Arc::new(self)), ..whole }
    }

    /// With the baked PVSs in `file`, if one is given. They must be this scene's.
    pub fn baked_in(self, file: Option<&Path>) -> Result<Self> {
        let baked = file.map(|file| Baked::open(file, self.scene())).transpose()?;
        Ok(Self { baked, ..self })
    }

    pub fn scene(&self) -> &Scene {
        &self.prepared.scene
    }

    /// All objects that are switched on, packed when it is first asked for.
    pub fn everything(&self) -> &Arc<DrawList> {
        self.everything.get_or_init(|| {
            let (scene, world) = (self.scene(), &self.prepared.world);
            let shown = (0..scene.object_count()).filter(|&object| world.objects[object as usize].is_on());
            let triangles = TriangleSet::from_runs(shown.map(|object| scene.triangles_of(object)));
            Arc::new(DrawList::of(scene, &triangles, scene.bounds().centre()))
        })
    }

    /// The default tour, of about `length` metres: along the streets, or else round the scene.
    pub fn tour(&self, length: f64, speed: f64) -> Tour {
        /// Tours run back and forth beyond this.
        const LONGEST_M: f64 = 20_000.0;
        /// The camera looks at the point of the way that is this many points ahead.
        const LOOK_AHEAD: usize = 32;
        /// In degrees a metre. At the end of a blind alley the way turns on the spot.
        const FASTEST_TURN: f64 = 15.0;
        if let Some(surroundings) = &self.surroundings {
            return surroundings.tour(length, speed);
        }
        let poses: Vec<Pose> = if let Some(sight) = self.sight {
            (0..=360).map(|degrees| overview(sight, degrees.into())).collect()
        } else {
            let site = Site::new(&self.prepared, &self.ground);
            let way = streets::way_from(site, self.start, length.min(LONGEST_M * self.scale));
            let looking =
                |it: &[DVec3]| Pose { pitch: self.start.pitch, ..Pose::looking_along(it[0], it[LOOK_AHEAD] - it[0]) };
            let mut poses: Vec<_> = way.windows(LOOK_AHEAD + 1).map(looking).collect();
            for index in 1..poses.len() {
                let (last, pose) = (poses[index - 1], &mut poses[index]);
                let most = FASTEST_TURN * last.position.distance(pose.position) / self.scale;
                pose.yaw = last.yaw + turn_between(last.yaw, pose.yaw).clamp(-most, most);
            }
            poses
        };
        let mut tour = Tour::starting_at(poses.first().copied().unwrap_or(self.start));
        poses.windows(2).for_each(|pair| tour.push(pair[0].position.distance(pair[1].position) / speed, pair[1]));
        tour
    }

    /// If `eye` is indoors, the height at which a view from above cuts the scene open: just over the eye.
    pub fn cut_over(&self, eye: DVec3) -> Option<f64> {
        /// Heights are rounded up to this, so that a plan lasts while the eye bobs.
        const STEP_M: f64 = 0.25;
        let (ceiling, step) = (self.ground.ceiling_indoors(eye)?, STEP_M * self.scale);
        Some(((eye.y / step).floor() * step + step).min(eye.y.midpoint(ceiling)))
    }

    /// How far there is nothing along each axis from `eye`.
    pub fn room(&self, eye: DVec3) -> Aabb {
        const REACH_M: f64 = 1000.0;
        crate::instant::room_at(&self.prepared, eye, REACH_M * self.scale)
    }
}

/// Looks at a box from outside, turned by `degrees` from its front.
fn overview(bounds: Aabb, degrees: f64) -> Pose {
    let away = DQuat::from_rotation_y(degrees.to_radians()) * DVec3::new(0.3, 0.35, 1.0).normalize();
    Pose::looking_along(bounds.centre() + away * (1.05 * bounds.size().length()).max(1e-3), -away)
}
