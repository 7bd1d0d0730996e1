//! Places on the ground as people have them: in real coordinates, and as the polygons, lines and points of a GIS.

use std::path::Path;

use glam::{DMat2, DVec2, DVec3, Vec3Swizzles};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::{Error, Result, Scene};

/// What two numbers mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
pub(crate) enum System {
    /// The scene's own X and Z
    #[default]
    Scene,
    /// Longitude and latitude
    Degrees,
    /// Easting and northing in the grid of the scene's files
    Grid,
}

impl System {
    /// The scene's x and z of a place. Real coordinates must lie near the scene, or they are likely to be swapped.
    pub fn plan_of(self, scene: &Scene, place @ DVec2 { x: east, y: north }: DVec2) -> Result<DVec2> {
        const NEAR_M: f64 = 20_000.0;
        let frame = scene.georeference();
        let plan = match (self, frame) {
            (Self::Scene, _) => return Ok(place),
            (Self::Degrees, Some(frame)) if super::can_place(scene) => {
                frame.point_at([east, north, 0.0]).filter(|_| north.abs() <= 90.0).map(|point| DVec3::from(point).xz())
            }
            (Self::Grid, Some(frame)) if frame.is_grid() => {
                let at = |point: DVec3| DVec2::from_slice(&frame.coordinates_of(point.into()));
                let origin = at(DVec3::ZERO);
                Some(DMat2::from_cols(at(DVec3::X) - origin, at(DVec3::Z) - origin).inverse() * (place - origin))
            }
            (Self::Grid, _) => return Err(Error::Invalid("the scene's files are in no grid".into())),
            _ => return Err(Error::Invalid("the scene's reference system is unknown: name it with --crs".into())),
        };
        let near = scene.bounds().grown(NEAR_M);
        plan.filter(|plan| near.contains(DVec3::new(plan.x, near.min.y, plan.y)))
            .ok_or_else(|| Error::Invalid(format!("{east},{north} is far from the scene: east comes before north")))
    }
}

/// In the scene's x and z.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Outline {
    /// The rings of each.
    pub polygons: Vec<Vec<Vec<DVec2>>>,
    /// A point is a line with one corner.
    pub lines: Vec<Vec<DVec2>>,
}

impl Outline {
    /// Reads all geometry of a GeoJSON file. It is in degrees, as the format asks, unless `system` says otherwise.
    pub fn load(path: &Path, scene: &Scene, system: Option<System>) -> Result<Self> {
        let fault =
            |cause: &dyn std::fmt::Display| Error::file(path, format_args!("is no GeoJSON of a place: {cause}"));
        let mut outline = Self::default();
        outline
            .add(&serde_json::from_str(&crate::scene::load::text::read(path)?).map_err(|it| fault(&it))?)
            .map_err(|it| fault(&it))?;
        let first = outline.corners().next().ok_or_else(|| fault(&"it has no polygon, line or point"))?;
        // A GIS writes a layer in its own grid unless it is told otherwise.
        let system = system.unwrap_or(if first.abs().max_element() > 180.0 { System::Grid } else { System::Degrees });
        for corner in outline.polygons.iter_mut().flatten().chain(&mut outline.lines).flatten() {
            *corner = system.plan_of(scene, *corner).map_err(|cause| Error::file(path, cause))?;
        }
        Ok(outline)
    }

    fn add(&mut self, json: &Value) -> serde_json::Result<()> {
        /// A position may have a height, which is passed over.
        #[derive(Deserialize)]
        struct Position(Vec<f64>);
        let line = |positions: Vec<Position>| -> serde_json::Result<Vec<DVec2>> {
            let corner = |it: &Position| it.0.first_chunk::<2>().map(|&pair| DVec2::from(pair));
            let corners: Option<_> = positions.iter().map(corner).collect();
            corners.ok_or_else(|| serde::de::Error::custom("a position has fewer than two numbers"))
        };
        let kind = json["type"].as_str().unwrap_or_default();
        let parts = match (kind.strip_prefix("Multi"), &json["coordinates"]) {
            (Some(_), Value::Array(parts)) => &parts[..],
            (_, one) => std::slice::from_ref(one),
        };
        for part in parts {
            match kind.trim_start_matches("Multi") {
                "Point" => self.lines.push(line(vec![Position::deserialize(part)?])?),
                "LineString" => self.lines.push(line(Vec::deserialize(part)?)?),
                "Polygon" => {
                    self.polygons.push(Vec::deserialize(part)?.into_iter().map(line).collect::<Result<_, _>>()?)
                }
                _ => {}
            }
        }
        let members = ["features", "geometries"].into_iter().filter_map(|key| json[key].as_array()).flatten();
        members.chain(json.get("geometry")).try_for_each(|member| self.add(member))
    }

    /// A polygon through the corners of a rectangle in `system`, which may lie turned in the scene.
    pub fn rectangle([low, high]: [DVec2; 2], scene: &Scene, system: System) -> Result<Self> {
        let corners = [low, low.with_x(high.x), high, low.with_y(high.y)].map(|it| system.plan_of(scene, it));
        let ring: Vec<_> = corners.into_iter().collect::<Result<_>>()?;
        let is_area = low.cmpne(high).all();
        Ok(if is_area {
            Self { polygons: vec![vec![ring]], lines: vec![] }
        } else {
            Self { polygons: vec![], lines: vec![ring[..3].into()] }
        })
    }

    pub fn corners(&self) -> impl Iterator<Item = DVec2> {
        self.polygons.iter().flatten().chain(&self.lines).flatten().copied()
    }

    pub(super) fn encloses(&self, point: DVec2) -> bool {
        let crosses = |&(a, b): &(&DVec2, &DVec2)| {
            (a.y < point.y) != (b.y < point.y) && point.x < a.x + (b.x - a.x) * (point.y - a.y) / (b.y - a.y)
        };
        self.polygons.iter().any(|rings| {
            let edges = rings.iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
            edges.filter(crosses).count() % 2 == 1
        })
    }

    /// Points along the lines, `step` apart from the start of each.
    pub(super) fn along_lines(&self, step: f64) -> Vec<DVec2> {
        let mut points = Vec::new();
        for line in &self.lines {
            points.extend(line.first());
            let mut due = step;
            for leg in line.windows(2) {
                while due <= leg[0].distance(leg[1]) {
                    points.push(leg[0].move_towards(leg[1], due));
                    due += step;
                }
                due -= leg[0].distance(leg[1]);
            }
        }
        points
    }

    pub(super) fn length(&self) -> f64 {
        self.lines.iter().flat_map(|line| line.windows(2)).map(|leg| leg[0].distance(leg[1])).sum()
    }
}
