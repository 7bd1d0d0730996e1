//! From a file's coordinates into the scene's frame, and what the numbers say where the file says nothing.

use glam::{DAffine3, DMat3, DVec2, DVec3, Vec2Swizzles, Vec3};
use rayon::prelude::*;

use super::options::{FOOT_M, Y_UP_FROM_Z_UP};
use super::{Damage, Draft, Heights, Loader, Parsed};
use crate::geometry::Aabb;
use crate::scene::Georeference;
use crate::scene::about::earth::{self, HIGHEST_M};
use crate::scene::about::{Crs, FirstAxis, Kind};

pub(super) struct Projection {
    crs: Crs,
    /// Latitude or northing comes first.
    is_swapped: bool,
    frame: Georeference,
    /// The file is in the frame's own grid.
    is_shift: bool,
}

/// What a city model shows of the order of its axes, beside its numbers.
#[derive(Clone, Copy)]
pub(super) struct Order<'a> {
    /// Its format follows the authority of the reference system, and does not put east first.
    pub is_official: bool,
    /// Positive if its closed shells face outwards as they are written, and negative if they are inside out.
    pub winding: &'a dyn Fn() -> i64,
}

impl Projection {
    /// Takes the scene's frame if the `samples` lie in it. Else it makes one at their median, which neither strays nor
    /// the date line can move far.
    pub fn fit(mut crs: Crs, order: Option<Order>, samples: &[DVec3], loader: &mut Loader) -> Self {
        let middle = DVec3::from([0, 1, 2].map(|axis| median(samples.iter().map(|sample| sample[axis]))));
        // A tile that names no system, and whose numbers are those of the scene's grid, has that grid's unit.
        let of_scene = loader.frame.filter(|_| !crs.is_known()).and_then(|frame| frame.unit_near(middle.truncate()));
        if let Some(unit_m) = loader.options.units.filter(|_| loader.is_alone || !crs.is_known()).or(of_scene) {
            (crs.unit_m, crs.height_unit_m) = (unit_m, unit_m);
        }
        let into = |frame: Georeference, is_swapped| Self {
            is_shift: frame.shares_grid_with(&crs),
            crs: crs.clone(),
            is_swapped,
            frame,
        };
        let distance = |is_swapped| Some(into(loader.frame?.clone(), is_swapped).point(middle)?.with_y(0.0).length());
        let distances = [false, true].map(|is_swapped| distance(is_swapped).unwrap_or(f64::INFINITY));
        let is_swapped = is_north_first(&crs, order, middle.truncate(), distances, loader);
        let plan = if is_swapped { middle.truncate().yx() } else { middle.truncate() };
        let own = match crs.kind {
            Kind::Grid => Georeference::in_grid(crs.clone(), plan.round(), crs.unit_m),
            Kind::EarthCentred => Georeference::tangent_near(earth::geographic(middle).truncate()),
            Kind::Degrees | Kind::Stretched => Georeference::tangent_near(crs.degrees_of(plan).unwrap_or_default()),
        };
        let shared = loader.frame.filter(|_| distances[usize::from(is_swapped)].is_finite());
        let projection = into(shared.cloned().unwrap_or(own), is_swapped);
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
                if named.first_axis.is_some() { Crs::wgs_84() } else { Crs::named("EPSG:4326") }
            }
            None if named.kind == Kind::Degrees && !is_on_globe => {
                loader.notes.say(format!("the coordinates are not the degrees of {named:?}: --crs names their system"));
                Crs::unknown(None)
            }
            None if name.is_some() && !named.is_known() && loader.options.units.is_none() => {
                let doubt = format!("the reference system {named:?} is not known, so metres are assumed");
                loader.notes.say(format!("{doubt}: see --crs and --units"));
                named
            }
            None => named,
        };
        loader.scene.heights = Some(if crs.kind == Kind::EarthCentred { Heights::Ellipsoid } else { Heights::Sea });
        Self::fit(crs, Some(order), samples, loader)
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

    /// Takes a template's coordinates into the scene's axes. They run as those of a grid do, or else east and north.
    pub fn scene_from_template(&self) -> DMat3 {
        let [east, north, up] = [DVec3::X * self.crs.signs.x, DVec3::Y * self.crs.signs.y, DVec3::Z];
        let (first, second) =
            if self.is_swapped && self.crs.kind == Kind::Grid { (north, east) } else { (east, north) };
        Y_UP_FROM_Z_UP * DMat3::from_cols(first, second, up) * self.crs.height_unit_m
    }

    pub fn height_unit_m(&self) -> f64 {
        self.crs.height_unit_m
    }

    /// Nothing says what the unit is.
    pub fn assumes_metres(&self, loader: &Loader) -> bool {
        !self.crs.is_known() && self.crs.unit_m == 1.0 && loader.options.units.is_none()
    }
}

/// Files break the rules of their formats and systems, so those have the last word only. `distances` are those from
/// the scene's origin to the `middle` of the file, with east first and with north first.
fn is_north_first(crs: &Crs, order: Option<Order>, middle: DVec2, distances: [f64; 2], loader: &mut Loader) -> bool {
    /// A tile lies at least this many times nearer to the others of its town than its mirror image does.
    const NEARER: f64 = 10.0;
    // Where the system and the format agree on east, a shell that is inside out is only badly made.
    let order = order.filter(|_| crs.first_axis != Some(FirstAxis::East));
    let plausible = [middle, middle.yx()].map(|point| crs.is_plausible(point));
    match (loader.options.first_axis, order) {
        (Some(given), _) if loader.is_alone => given == FirstAxis::North,
        _ if plausible[0] != plausible[1] => plausible[1],
        (_, None) => false,
        (Some(given), _) => given == FirstAxis::North,
        (_, Some(order)) => match (order.winding)() * crs.signs.element_product() as i64 {
            0 if distances[0] * NEARER < distances[1] => false,
            0 if distances[1] * NEARER < distances[0] => true,
            0 => {
                let is_north = order.is_official && crs.first_axis.is_some();
                let [taken, other] = if is_north { ["north", "east"] } else { ["east", "north"] };
                let doubt = format!("nothing shows which axis comes first, so {taken} is taken to");
                loader.notes.say(format!("{doubt}: --first-axis {other} reverses that"));
                is_north
            }
            winding => winding < 0,
        },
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

/// Moves a draft whose coordinates are earth-centred into the scene's frame, or into one of its own. That flattens the
/// earth: each object is stood upright where it is, and the vertices of a wide one are projected one by one.
pub(super) fn locate_centred(loader: &mut Loader) {
    let middle = earth::geographic(loader.scene.bounds().centre());
    let shared = loader.frame.filter(|frame| frame.point_at(middle.into()).is_some());
    flatten_into(shared.cloned().unwrap_or_else(|| Georeference::tangent_near(middle.truncate())), loader);
}

/// Like [`locate_centred`], into a given frame.
pub(super) fn flatten_into(frame: Georeference, loader: &mut Loader) {
    /// The earth curves away by less than 0.1 mm within this distance.
    const FLAT_M: f64 = 32.0;
    let project = |centred| frame.point_at(earth::geographic(centred).into()).map_or(DVec3::NAN, DVec3::from);
    let boxes = loader.scene.mesh_bounds();
    let upright = |centred_from_mesh: DAffine3, mesh: usize| {
        let place = centred_from_mesh.transform_point3(boxes[mesh].centre());
        let (origin, [x, y, z]) = (project(place), DVec3::AXES.map(|axis| project(place + axis)));
        let turn = DMat3::from_cols(x - origin, y - origin, z - origin);
        DAffine3::from_mat3_translation(turn, origin - turn * place) * centred_from_mesh
    };
    let Draft { meshes, objects, .. } = &mut loader.scene;
    let mut uses = vec![(0, DAffine3::ZERO); meshes.len()];
    objects.iter().for_each(|it| uses[it.mesh as usize] = (uses[it.mesh as usize].0 + 1, it.world_from_mesh));
    meshes.par_iter_mut().zip(uses).enumerate().for_each(|(index, (mesh, (count, centred_from_mesh)))| {
        let mesh_from_scene = upright(centred_from_mesh, index).inverse();
        let bent = |it: Vec3| mesh_from_scene.transform_point3(project(centred_from_mesh.transform_point3(it.into())));
        if count == 1 && boxes[index].transformed(&centred_from_mesh).size().length() > 2.0 * FLAT_M {
            let moved = |it: Vec3| Some(bent(it).as_vec3()).filter(|it| it.is_finite()).unwrap_or(it);
            mesh.positions.par_iter_mut().for_each(|it| *it = moved(*it));
        }
    });
    objects.par_iter_mut().for_each(|it| it.world_from_mesh = upright(it.world_from_mesh, it.mesh as usize));
    for object in objects.iter_mut().filter(|it| !it.world_from_mesh.is_finite()) {
        object.world_from_mesh = DAffine3::ZERO;
        (!boxes[object.mesh as usize].is_empty()).then(|| loader.notes.add(Damage::FarAway, "a tile"));
    }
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
        let frame = Georeference::in_grid(crs, origin, unit_m);
        loader.scene.transform(frame.scene_from_grid() * DAffine3::from_scale(DVec3::splat(scale)));
        loader.scene.frame = Some(frame);
    }
    Ok(())
}

/// Like [`locate_model`], for the formats that define neither an up axis nor a unit. Doubts become warnings.
pub(super) fn locate_unlabelled_model(loader: &mut Loader) -> Parsed<()> {
    /// A wall can be thin and tall. Above this it is more likely a town on its side.
    const TALLEST_WALL_M: f64 = 50.0;
    let bounds = loader.scene.bounds();
    let (centre, size) = (bounds.centre().abs(), bounds.size());
    let has_northing_for_height = centre.y > HIGHEST_M.max(10.0 * size.y) && centre.z < HIGHEST_M;
    let is_on_its_side = size.y > TALLEST_WALL_M && size.z < size.x.min(size.y) / 2.0 && size.y > size.x / 2.0;
    let doubt = match (has_northing_for_height || is_on_its_side, loader.options.z_up) {
        (true, false) => "seems to have Z up: --z-up stands it upright",
        (true, true) => "seems to have Y up: try it without --z-up",
        (false, _) if size.y <= HIGHEST_M || loader.options.units.is_some() => return locate_model(loader),
        (false, _) => &format!("is {:.0} m tall if its unit is the metre: --units names another", size.y),
    };
    loader.notes.say(format!("the model {doubt}"));
    locate_model(loader)
}

/// X east, Y up, Z south.
pub(super) fn upright(east_north: DVec2, height: f64) -> DVec3 {
    DVec3::new(east_north.x, height, -east_north.y)
}

/// Of the finite values; 0 if there is none.
pub(crate) fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
    let middle = values.len() / 2;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(middle, f64::total_cmp).1 }
}
