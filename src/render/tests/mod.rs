//! What materials and transforms look like, pixel by pixel.

mod gpu_effects;

mod gpu {
    use std::sync::Arc;

    use glam::{DAffine3, DVec3, Vec2, Vec3};
    use image::{Rgba, RgbaImage};
    use wgpu::AddressMode::{ClampToEdge, MirrorRepeat, Repeat};

    use crate::gpu::Gpu;
    use crate::render::{DrawList, Layer, Picture, Pose, Renderer, Sketch, Style, Target, View};
    use crate::scene::{Alpha, Material, Mesh, SceneBuilder, Texture};

    const SIDE: u32 = 32;
    const RED: [f32; 3] = [1.0, 0.0, 0.0];
    const GREEN: [f32; 3] = [0.0, 1.0, 0.0];
    const BLUE: [f32; 3] = [0.0, 0.0, 1.0];

    /// Squares that fill the picture, seen along -Z.
    #[derive(Default)]
    struct Wall {
        scene: SceneBuilder,
        eye: DVec3,
        sketch: Sketch,
    }

    impl Wall {
        /// A square `distance` ahead, whose texture coordinates run from the top left.
        fn square(mut self, distance: f64, material: Material, change: impl FnOnce(&mut Mesh, &mut DAffine3)) -> Self {
            let corners = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]].map(Vec2::from);
            let material = self.scene.add_material(material);
            let mut mesh = Mesh::new(corners.map(|it| it.extend(0.0)).into(), vec![[0, 1, 2], [0, 2, 3]], material);
            mesh.uvs = corners.map(|it| it * Vec2::new(0.5, -0.5) + 0.5).into();
            let mut place = DAffine3::from_translation(self.eye - DVec3::Z * distance);
            place.matrix3 *= distance;
            change(&mut mesh, &mut place);
            let mesh = self.scene.add_mesh(mesh);
            self.scene.add_object(mesh, place);
            self
        }

        fn plain(self, distance: f64, material: Material) -> Self {
            self.square(distance, material, |_, _| ())
        }

        /// A white material with a square texture of `texels`.
        fn textured(&mut self, texels: &[[u8; 4]], wrap: wgpu::AddressMode) -> Material {
            let side = texels.len().isqrt() as u32;
            let texture = self.scene.add_texture(Texture {
                image: Arc::new(RgbaImage::from_fn(side, side, |x, y| Rgba(texels[(y * side + x) as usize]))),
                wrap: [wrap; 2],
                mag_filter: wgpu::FilterMode::Nearest,
                min_filter: wgpu::FilterMode::Nearest,
                mipmap_filter: Some(wgpu::MipmapFilterMode::Nearest),
            });
            Material { texture: Some(texture), ..Material::solid([1.0; 3]) }
        }

        fn draw(self) -> RgbaImage {
            let (gpu, scene) = (Gpu::headless("test").unwrap(), self.scene.build());
            let target = Target::image(&gpu, [SIDE; 2], false).unwrap();
            let view = View::new(Pose { position: self.eye, ..Pose::default() }, 90.0, [SIDE; 2]);
            let layers = &[Layer { list: Arc::new(DrawList::of_scene(&scene)), style: Style::Lit }];
            let picture = Picture { ground_y: self.eye.y - 1e3, ..Picture::plain(view, layers, &self.sketch) };
            Renderer::new(&gpu, &scene).unwrap().draw(&target, &picture).unwrap();
            target.read(&gpu).unwrap()
        }

        /// The hues along a row, in four steps, each as the initials of its strong channels.
        fn hues(self, rows: &[u32]) -> String {
            let image = self.draw();
            let hue = |x: u32, y: u32| -> String {
                "rgb".chars().zip(image.get_pixel(x, y).0).filter(|&(_, value)| value > 70).map(|it| it.0).collect()
            };
            rows.iter().flat_map(|&y| [4, 12, 20, 28].map(|x| hue(x, y))).collect::<Vec<_>>().join(" ")
        }
    }

    const QUARTERS: [[u8; 4]; 4] = [[255, 0, 0, 255], [0, 255, 0, 100], [0, 0, 255, 255], [255, 255, 0, 0]];

    #[test]
    fn a_texture_starts_at_the_top_left_and_wraps_as_its_sampler_says() {
        let mut wall = Wall::default();
        let material = wall.textured(&QUARTERS, Repeat);
        assert_eq!(wall.plain(2.0, material).hues(&[4, 28]), "r r g g b b rg rg");
        for (wrap, row) in [(Repeat, "r g r g"), (MirrorRepeat, "r g g r"), (ClampToEdge, "r g g g")] {
            let mut wall = Wall::default();
            let material = wall.textured(&QUARTERS, wrap);
            let twice = wall.square(2.0, material, |mesh, _| mesh.uvs.iter_mut().for_each(|uv| uv.x *= 2.0));
            assert_eq!(twice.hues(&[4]), row);
        }
    }

    #[test]
    fn a_distant_texture_keeps_its_brightness() {
        let mut wall = Wall::default();
        let material = wall.textured(&[[255; 4], [0, 0, 0, 255], [0, 0, 0, 255], [255; 4]], Repeat);
        let chequered = wall.square(2.0, material, |mesh, _| mesh.uvs.iter_mut().for_each(|uv| *uv *= 101.0)).draw();
        let grey = Wall::default().plain(2.0, Material::solid([0.5; 3])).draw();
        assert!(chequered.iter().zip(grey.iter()).all(|(one, other)| one.abs_diff(*other) <= 3));
    }

    #[test]
    fn alpha_is_ignored_cut_or_blended_by_the_mode() {
        for (alpha, hues) in [
            (Alpha::Opaque, "r r g g b b rg rg"),
            (Alpha::Mask(0.5), "r r b b b b b b"),
            (Alpha::Mask(0.25), "r r g g b b b b"),
            (Alpha::Blend, "r r gb gb b b b b"),
        ] {
            let mut wall = Wall::default();
            let material = Material { alpha, ..wall.textured(&QUARTERS, Repeat) };
            assert_eq!(wall.plain(2.0, material).plain(3.0, Material::solid(BLUE)).hues(&[4, 28]), hues, "{alpha:?}");
        }
    }

    #[test]
    fn blended_surfaces_are_drawn_far_to_near() {
        let pane = |[red, green, blue]: [f32; 3]| Material {
            base_color: [red, green, blue, 0.9],
            alpha: Alpha::Blend,
            ..Material::solid(RED)
        };
        assert_eq!(Wall::default().plain(2.0, pane(RED)).plain(3.0, pane(GREEN)).hues(&[16]), "r r r r");
        assert_eq!(Wall::default().plain(3.0, pane(RED)).plain(2.0, pane(GREEN)).hues(&[16]), "g g g g");
    }

    #[test]
    fn vertex_colours_multiply_the_material() {
        let cyan = |mesh: &mut Mesh, _: &mut DAffine3| mesh.colors = vec![[0, 255, 255, 255]; 4];
        assert_eq!(Wall::default().square(2.0, Material::solid([1.0, 1.0, 0.0]), cyan).hues(&[16]), "g g g g");
    }

    #[test]
    fn only_drawn_sides_show_and_mirrors_keep_their_fronts() {
        for (scale, two_sided, hue) in [
            ([-1.0, 1.0, 1.0], false, "r"),
            ([-1.0, -1.0, 1.0], false, "r"),
            ([1.0, 1.0, -1.0], false, "b"),
            ([-1.0, 1.0, -1.0], false, "b"),
            ([-1.0, 1.0, -1.0], true, "r"),
        ] {
            let scaled = |_: &mut Mesh, place: &mut DAffine3| *place *= DAffine3::from_scale(scale.into());
            let wall = Wall::default().square(2.0, Material { two_sided, ..Material::solid(RED) }, scaled);
            assert_eq!(wall.plain(3.0, Material::solid(BLUE)).hues(&[16]), [hue; 4].join(" "), "{scale:?}");
        }
    }

    #[test]
    fn given_normals_light_a_surface_and_follow_a_mirror() {
        let brightness = |normal: Vec3, scale: f64| {
            let change = |mesh: &mut Mesh, place: &mut DAffine3| {
                mesh.normals = vec![normal; 4];
                *place *= DAffine3::from_scale(DVec3::new(scale, 1.0, 1.0));
            };
            Wall::default().square(2.0, Material::solid([0.5; 3]), change).draw().get_pixel(16, 16)[0]
        };
        let [left, right] = [-1.0, 1.0].map(|x| Vec3::new(x, 0.0, 0.5));
        assert_eq!(brightness(Vec3::ZERO, 1.0), brightness(Vec3::Z, 1.0));
        assert!(brightness(left, 1.0).abs_diff(brightness(right, 1.0)) > 10);
        assert_eq!(brightness(left, -1.0), brightness(right, 1.0));
    }

    #[test]
    fn millimetres_of_depth_are_told_apart_on_a_national_grid() {
        let wall = Wall { eye: DVec3::new(680_000.3, 500.0, -5_400_000.7), ..Wall::default() };
        assert_eq!(
            wall.plain(100.0, Material::solid(RED)).plain(100.002, Material::solid(BLUE)).hues(&[16]),
            "r r r r"
        );
    }

    #[test]
    fn a_sketch_is_strong_in_front_and_faint_behind() {
        let mut wall = Wall::default();
        wall.sketch.line(DVec3::new(-1.0, 0.0, -1.0), DVec3::new(0.0, 0.0, -1.0), [0, 255, 0, 255]);
        wall.sketch.line(DVec3::new(0.0, 0.0, -3.0), DVec3::new(3.0, 0.0, -3.0), [0, 255, 0, 255]);
        let image = wall.plain(2.0, Material::solid(RED)).draw();
        let [front, behind, beside] = [(8, 16), (24, 16), (24, 20)].map(|(x, y)| image.get_pixel(x, y)[1]);
        assert!(front == 255 && (60..120).contains(&behind) && beside == 0, "{front} {behind} {beside}");
    }
}
