//! The meshes that generated scenes instance. Windows are textures, so they cost no triangles.

use std::f32::consts::TAU;
use std::sync::Arc;

use glam::{Vec2, Vec3};
use rustc_hash::FxHashMap;

use crate::scene::{Material, Mesh, Part, SceneBuilder};

/// sRGB, as `0xRRGGBB`.
pub(super) type Color = u32;

/// The colours of walls, each with the windows that go with it.
pub(super) const WALLS: [(Color, Windows); 10] = [
    (0xEADFC8, Windows::Tall),
    (0xD9B382, Windows::Paired),
    (0xC4714F, Windows::Tall),
    (0xA65442, Windows::Paired),
    (0xE6C36A, Windows::Tall),
    (0xF0EDE6, Windows::Ribbon),
    (0xB9BDBF, Windows::Ribbon),
    (0x9DB5A0, Windows::Paired),
    (0x9CC0D8, Windows::Curtain),
    (0xDDA892, Windows::Tall),
];

const LEAVES: Color = 0x5C9147;
const BARK: Color = 0x5E4634;
const ROAD_PAINT: Color = 0xE8E4D4;

/// Each fills the cube from -0.5 to 0.5, or if it is flat the square at height 0.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Shape {
    Block(Color),
    /// A block with so many bays of windows along x and along z.
    Floor(Color, Windows, [u8; 2]),
    Tile(Color),
    /// Road markings: dashes along x.
    Dashes,
    Tree,
}

/// The look of one bay of one floor.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Windows {
    Tall,
    Paired,
    Ribbon,
    Curtain,
    Shop,
}

#[cfg(feature = "formats")]
impl Windows {
    /// White where the wall's colour shows, which includes the top left corner.
    fn texture(self) -> crate::scene::Texture {
        use image::{Rgba, RgbaImage};

        use crate::scene::Texture;

        const SIDE: u32 = 64;
        // The glass on the left half of the bay, in texels from its top left. The right half mirrors it.
        let (columns, rows) = match self {
            Self::Tall => (18..31, 12..48),
            Self::Paired => (10..28, 16..44),
            Self::Ribbon => (1..32, 14..42),
            Self::Curtain => (2..31, 4..54),
            Self::Shop => (6..32, 16..60),
        };
        let image = RgbaImage::from_fn(SIDE, SIDE, |x, y| {
            let sheen = (y.saturating_sub(rows.start) * 40 / rows.len() as u32).min(40) as u8;
            match (columns.contains(&x.min(SIDE - 1 - x)), y) {
                (true, _) if rows.contains(&y) && self == Self::Curtain => Rgba([170 - sheen, 185 - sheen, 200, 255]),
                (true, _) if rows.contains(&y) => Rgba([55 + sheen, 75 + sheen, 105 + sheen, 255]),
                (_, 61..) => Rgba([215, 215, 215, 255]),
                _ => Rgba([255; 4]),
            }
        });
        Texture {
            wrap: [wgpu_types::AddressMode::Repeat, wgpu_types::AddressMode::ClampToEdge],
            mipmap_filter: Some(wgpu_types::MipmapFilterMode::Nearest),
            ..Texture::repeating(Arc::new(image))
        }
    }
}

/// Makes meshes, and adds each material and texture to the scene once.
#[derive(Default)]
pub(super) struct Catalogue {
    materials: FxHashMap<(Color, Option<Windows>), u32>,
    textures: FxHashMap<Windows, u32>,
}

impl Catalogue {
    pub fn mesh(&mut self, shape: Shape, builder: &mut SceneBuilder) -> Mesh {
        let mut material = |color, windows| self.material(color, windows, builder);
        match shape {
            Shape::Block(color) => Mesh::unit_cube(material(color, None)),
            Shape::Floor(color, windows, bays) => floor(bays, material(color, Some(windows))),
            Shape::Tile(color) => strips(1, 1.0, material(color, None)),
            Shape::Dashes => strips(5, 0.4, material(ROAD_PAINT, None)),
            Shape::Tree => tree(material(LEAVES, None), material(BARK, None)),
        }
    }

    fn material(&mut self, color: Color, windows: Option<Windows>, builder: &mut SceneBuilder) -> u32 {
        *self.materials.entry((color, windows)).or_insert_with(|| {
            #[cfg(feature = "formats")]
            let texture =
                windows.map(|it| *self.textures.entry(it).or_insert_with(|| builder.add_texture(it.texture())));
            // The core's own tests generate scenes too, and have no images.
            #[cfg(not(feature = "formats"))]
            let texture = None;
            builder.add_material(Material { texture, ..Material::from_srgb(color) })
        })
    }
}

/// A mesh of quadrilaterals, four positions each.
fn quads(positions: Vec<Vec3>, material: u32) -> Mesh {
    let triangles = (0..positions.len() as u32).step_by(4).flat_map(|a| [[a, a + 1, a + 2], [a, a + 2, a + 3]]);
    Mesh::new(positions, triangles.collect(), material)
}

fn floor(bays: [u8; 2], material: u32) -> Mesh {
    let [along_x, along_z] = bays.map(f32::from);
    // Each side's normal, its rightward direction seen from outside, and the extent of its texture.
    let sides = [
        (Vec3::X, Vec3::NEG_Z, Vec2::new(along_z, 1.0)),
        (Vec3::NEG_Z, Vec3::NEG_X, Vec2::new(along_x, 1.0)),
        (Vec3::NEG_X, Vec3::Z, Vec2::new(along_z, 1.0)),
        (Vec3::Z, Vec3::X, Vec2::new(along_x, 1.0)),
        (Vec3::Y, Vec3::X, Vec2::ZERO),
        (Vec3::NEG_Y, Vec3::X, Vec2::ZERO),
    ];
    let vertices = sides.into_iter().flat_map(|(normal, right, extent)| {
        [Vec2::Y, Vec2::ONE, Vec2::X, Vec2::ZERO]
            .map(|uv| (normal / 2.0 + right * (uv.x - 0.5) + normal.cross(right) * (0.5 - uv.y), uv * extent))
    });
    let (positions, uvs) = vertices.unzip();
    Mesh { uvs, ..quads(positions, material) }
}

/// `count` rectangles that face up and cover the share `filled` of the unit square.
fn strips(count: u8, filled: f32, material: u32) -> Mesh {
    let corners = (0..count).flat_map(|strip| {
        let x = |side: f32| (f32::from(strip) + 0.5 + side * filled) / f32::from(count) - 0.5;
        [(-0.5, 0.5), (0.5, 0.5), (0.5, -0.5), (-0.5, -0.5)].map(|(side, z)| Vec3::new(x(side), 0.0, z))
    });
    quads(corners.collect(), material)
}

/// An icosahedron on a tetrahedron.
fn tree(leaves: u32, bark: u32) -> Mesh {
    let round = |turns: f32, radius: f32, y: f32| {
        let (sin, cos) = (turns * TAU).sin_cos();
        Vec3::new(radius * sin, y, radius * cos)
    };
    let mut positions: Vec<_> = (0..10).map(|k| round(k as f32 / 10.0, 0.5, [0.0, 0.32][k % 2])).collect();
    positions.extend([Vec3::Y * -0.18, Vec3::Y * 0.5, Vec3::Y * 0.4]);
    positions.extend((0..3).map(|k| round(k as f32 / 3.0, 0.06, -0.5)));
    let crown = (0..10).step_by(2).flat_map(|k| {
        let [low, high, next_low, next_high] = [0, 1, 2, 3].map(|step| (k + step) % 10);
        [[low, next_low, high], [high, next_low, next_high], [10, next_low, low], [11, high, next_high]]
    });
    let triangles = crown.chain([[13, 14, 12], [14, 15, 12], [15, 13, 12], [15, 14, 13]]).collect();
    let parts = vec![Part { triangles: 0..20, material: leaves }, Part { triangles: 20..24, material: bark }];
    Mesh { parts, ..Mesh::new(positions, triangles, leaves) }
}
