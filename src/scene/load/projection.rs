//! From a file's coordinates into the scene's frame, and what the numbers say where the file says nothing.

use glam::{DAffine3, DMat3, DVec2, DVec3, Vec2Swizzles};

use super::draft::Heights;
use super::options::{FOOT_M, Y_UP_FROM_Z_UP};
use super::{Loader, Parsed};
use crate::geometry::Aabb;
use crate::scene::Georeference;
use crate::scene::about::{Crs, Kind, earth};

pub(super) struct Projection {
    crs: Crs,
    /// Latitude or northing comes first.
    is_swapped: bool,
    frame: Georeference,
    /// The file is in the frame's own grid.
    is_shift: bool,
}

/// Which coordinate a format puts first. Files break either rule, so the numbers have the last word.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Order {
    EastFirst,
    /// As the reference system's authority says.
    Official,
    /// The same for degrees under a short name such as `EPSG:4326`, with which many programs write longitude first.
    Doubtful,
}

impl Projection {
    /// Takes the scene's frame if the `samples` lie in it. Else it makes one at their median, which neither strays nor
    /// the date line can move far.
    pub fn fit(mut crs: Crs, order: Order, samples: &[DVec3], loader: &mut Loader) -> Self {
        let middle = DVec3::from([0, 1, 2].map(|axis| median(samples.iter().map(|sample| sample[axis]))));
        // A tile that names no system, and whose numbers are those of the scene's grid, has that grid's unit.
        let of_scene = loader.frame.filter(|_| !crs.is_known()).and_then(|frame| frame.unit_near(middle.truncate()));
        if let Some(unit_m) = loader.options.units.filter(|_| loader.is_alone || !crs.is_known()).or(of_scene) {
            (crs.unit_m, crs.height_unit_m) = (unit_m, unit_m);
        }
        let is_swapped = match [middle.truncate(), middle.truncate().yx()].map(|point| crs.is_plausible(point)) {
            [as_written, swapped] if as_written != swapped => swapped,
            _ if order == Order::EastFirst || !crs.is_north_first => false,
            _ => {
                if order == Order::Doubtful {
                    loader.notes.say("latitude is taken to come first, as EPSG says: --crs CRS84 reverses that");
                }
                true
            }
        };
        let plan = if is_swapped { middle.truncate().yx() } else { middle.truncate() };
        let own = match crs.kind {
            Kind::Grid => Georeference::in_grid(crs.clone(), plan.round(), crs.unit_m),
            Kind::EarthCentred => Georeference::tangent_near(earth::geographic(middle).truncate()),
            Kind::Degrees | Kind::Stretched => Georeference::tangent_near(crs.degrees_of(plan).unwrap_or_default()),
        };
        let into =
            |frame: Georeference| Self { is_shift: frame.shares_grid_with(&crs), crs: crs.clone(), is_swapped, frame };
        let shared = loader.frame.cloned().map(into).filter(|projection| projection.point(middle).is_some());
        let projection = shared.unwrap_or_else(|| into(own));
        loader.scene.frame = (!samples.is_empty()).then(|| projection.frame.clone());
        projection
    }

    /// Like [`Self::fit`] for a city model, whose reference system has this `name`.
    pub fn of_city(name: Option<&str>, order: Order, samples: &[DVec3], loader: &mut Loader) -> Self {
        let named = name.map_or_else(|| Crs::unknown(None), Crs::named);
        let is_on_globe = median(samples.iter().map(|it| it.truncate().abs().max_element())) <= 360.0;
        let crs = match loader.options.system(loader.is_alone || !named.is_known()) {
            Some(given) => given,
            None if named.kind != Kind::Degrees && is_on_globe && looks_like_degrees(samples) => {
                loader.notes.say("the coordinates look like degrees and are read so: --crs names another system");
                Crs::wgs_84()
            }
            None if named.kind == Kind::Degrees && !is_on_globe => {
                loader.notes.say(format!("the coordinates are not the degrees of {named:?}: --crs names their system"));
                Crs::unknown(None)
            }
            None if name.is_some() && !named.is_known() && loader.options.units.is_none() => {
                loader.notes.say(format!(
                    "the reference system {named:?} is not known, so metres are assumed: see --crs and --units"
                ));
                named
            }
            None => named,
        };
        let is_short = name.is_some_and(|name| name.to_ascii_uppercase().starts_with("EPSG:"));
        let is_doubtful = order == Order::Official && crs.kind == Kind::Degrees && is_short;
        let order = if is_doubtful && loader.options.crs.is_none() { Order::Doubtful } else { order };
        loader.scene.heights = Some(if crs.kind == Kind::EarthCentred { Heights::Ellipsoid } else { Heights::Sea });
        Self::fit(crs, order, samples, loader)
    }

    /// `None` for a point off the globe or far away.
    pub fn point(&self, point: DVec3) -> Option<DVec3> {
        let (plan, height) = (point.truncate(), point.z * self.crs.height_unit_m);
        let plan = if self.is_swapped { plan.yx() } else { plan };
        let geographic = match self.crs.kind {
            _ if self.is_shift => return self.frame.point_in_grid(plan, self.crs.unit_m, height),
            Kind::EarthCentred => earth::geographic(point),
            _ => self.crs.degrees_of(plan)?.extend(height),
        };
        self.frame.point_at(geographic.into()).map(DVec3::from)
    }

    /// Metres east and north of the origin.
    pub fn metres(&self, point: DVec2) -> Option<DVec2> {
        self.point(point.extend(0.0)).map(|point| DVec2::new(point.x, -point.z))
    }

    /// Takes a template's coordinates, which are east, north and up of its reference point, into the scene's axes.
    pub fn scene_from_template(&self) -> DMat3 {
        Y_UP_FROM_Z_UP * self.crs.height_unit_m
    }

    pub fn height_unit_m(&self) -> f64 {
        self.crs.height_unit_m
    }

    /// Nothing says what the unit is.
    pub fn assumes_metres(&self, loader: &Loader) -> bool {
        !self.crs.is_known() && self.crs.unit_m == 1.0 && loader.options.units.is_none()
    }
}

/// From the heights of buildings divided by their storeys. `None` if there are too few to tell.
pub(super) fn storeys_are_in_feet(storeys: impl Iterator<Item = f64>) -> Option<bool> {
    /// A storey is about 3 m, or 10 ft. A low house with its roof can come to 8 m a storey, but most do not.
    const STOREY_FT: std::ops::Range<f64> = 8.0..20.0;
    const ENOUGH_BUILDINGS: usize = 3;
    let storeys = Vec::from_iter(storeys.filter(|storey| storey.is_finite()));
    (storeys.len() >= ENOUGH_BUILDINGS).then(|| STOREY_FT.contains(&median(storeys.into_iter())))
}

/// Shrinks a draft in an unknown grid, whose feet were taken for metres.
pub(super) fn reread_in_feet(loader: &mut Loader) {
    loader.notes.say("the coordinates seem to be feet and are read so: --units or --crs says otherwise");
    loader.scene.transform(DAffine3::from_scale(DVec3::splat(FOOT_M)));
    loader.scene.frame = loader.scene.frame.take().map(|frame| frame.with_unit(FOOT_M));
}

/// Heights in metres over a plan in degrees make a needle, far from zero for its width.
fn looks_like_degrees(samples: &[DVec3]) -> bool {
    /// A degree is some 100 km, and a city over a degree wide is still over ten metres high.
    const SLENDERNESS: f64 = 10.0;
    let bounds = Aabb::of_points(samples.iter().copied().filter(|sample| sample.is_finite()));
    let (width, distance) = (bounds.size().truncate().max_element(), bounds.centre().truncate().length());
    width > 0.0 && width < 2.0 && bounds.size().z > SLENDERNESS * width && distance > 2.0 * width
}

/// Moves a draft whose coordinates are earth-centred into the scene's frame, or into one of its own.
pub(super) fn locate_centred(loader: &mut Loader) {
    let middle = earth::geographic(loader.scene.bounds().centre());
    let is_shared = |frame: &&Georeference| !frame.is_grid() && frame.point_at(middle.into()).is_some();
    let frame =
        loader.frame.filter(is_shared).cloned().unwrap_or_else(|| Georeference::tangent_near(middle.truncate()));
    loader.scene.transform(frame.scene_from_centred().unwrap_or_default());
    (loader.scene.frame, loader.scene.heights) = (Some(frame), Some(Heights::Ellipsoid));
}

/// Gives a mesh file the grid that `--crs` names, with X as its easting and -Z as its northing.
pub(super) fn locate_model(loader: &mut Loader) -> Parsed<()> {
    let Some(crs) = loader.options.system(loader.scene.frame.is_none()) else { return Ok(()) };
    if crs.kind != Kind::Grid {
        return Err(format!("a mesh can lie in a national grid, but not in {crs:?}: --place takes degrees").into());
    }
    let (bounds, unit_m) = (loader.scene.bounds(), loader.options.units.unwrap_or(crs.unit_m));
    if !bounds.is_empty() {
        let scale = unit_m / loader.options.unit_m();
        let origin = (DVec2::new(bounds.centre().x, -bounds.centre().z) * scale / unit_m).round();
        let shift = DAffine3::from_translation(-upright(origin * unit_m, 0.0));
        loader.scene.transform(shift * DAffine3::from_scale(DVec3::splat(scale)));
        loader.scene.frame = Some(Georeference::in_grid(crs, origin, unit_m));
    }
    Ok(())
}

/// Like [`locate_model`], for the formats that define neither an up axis nor a unit. Doubts become warnings.
pub(super) fn locate_unlabelled_model(loader: &mut Loader) -> Parsed<()> {
    /// Nothing on earth stands higher, or is taller.
    const HIGHEST_M: f64 = 9000.0;
    /// A wall can be thin and tall. Above this it is more likely a town on its side.
    const TALLEST_WALL_M: f64 = 50.0;
    let bounds = loader.scene.bounds();
    let (centre, size) = (bounds.centre().abs(), bounds.size());
    let has_northing_for_height = centre.y > HIGHEST_M.max(10.0 * size.y) && centre.z < HIGHEST_M;
    let is_on_its_side = size.y > TALLEST_WALL_M && size.z < size.x.min(size.y) / 2.0 && size.y > size.x / 2.0;
    match (has_northing_for_height || is_on_its_side, loader.options.z_up) {
        (true, false) => loader.notes.say("the model seems to have Z up: --z-up stands it upright"),
        (true, true) => loader.notes.say("the model seems to have Y up: try it without --z-up"),
        (false, _) if size.y > HIGHEST_M && loader.options.units.is_none() => {
            loader
                .notes
                .say(format!("the model is {:.0} m tall if its unit is the metre: --units names another", size.y));
        }
        (false, _) => {}
    }
    locate_model(loader)
}

/// X east, Y up, Z south.
pub(super) fn upright(east_north: DVec2, height: f64) -> DVec3 {
    DVec3::new(east_north.x, height, -east_north.y)
}

/// Of the finite values; 0 if there is none.
pub(super) fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
    let middle = values.len() / 2;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(middle, f64::total_cmp).1 }
}
