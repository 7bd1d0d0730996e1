//! Solids of known volume, and seeded attempts to get a ray into one.

use fastrand::Rng;
use glam::{DQuat, dvec3};

use super::*;
use crate::geometry::Ray;
use crate::geometry::polytope::holds;
use crate::world::Surface;

/// The twelve triangles of a box, side by side: -x, +x, floor, roof, -z, +z.
fn block(min: [f64; 3], max: [f64; 3]) -> Vec<Triangle> {
    let sides = Polytope::new(&Aabb { min: min.into(), max: max.into() }, &[]).faces;
    sides.iter().flat_map(|(_, quad)| [[quad[0], quad[1], quad[2]], [quad[0], quad[2], quad[3]]]).collect()
}

fn mesh_of(triangles: &[Triangle], surface_of: impl Fn(usize) -> Surface) -> (Mesh, Bodies) {
    let positions = triangles.iter().flatten().map(|corner| corner.as_vec3()).collect();
    let indices = (0..triangles.len() as u32).map(|it| [3 * it, 3 * it + 1, 3 * it + 2]).collect();
    let mesh = Mesh::new(positions, indices, (0..triangles.len()).map(|it| (it as u32 + 1, surface_of(it))).collect());
    let bodies = Bodies::of(&mesh, &Seams::new(&mesh.positions, &mesh.triangles));
    (mesh, bodies)
}

fn inverted(triangles: &[Triangle]) -> Vec<Triangle> {
    triangles.iter().map(|&[a, b, c]| [a, c, b]).collect()
}

#[test]
fn only_what_encloses_space_has_a_solid() {
    let house = block([0.0; 3], [2.0, 3.0, 4.0]);
    let without = |sides: &[usize]| -> Vec<Triangle> {
        (0..12).filter(|it| !sides.contains(&(it / 2))).map(|it| house[it]).collect()
    };
    let mut t_junction = house.clone();
    let [a, b, c] = t_junction.remove(6);
    t_junction.extend([[a, a.lerp(b, 0.3), c], [a.lerp(b, 0.3), b, c]]);
    let (opaque, two_sided, glass) = (Surface::OPAQUE, Surface::new(true, true), Surface::new(false, false));
    let kinds = [
        (house.clone(), opaque, 24.0),
        (t_junction, opaque, 24.0),
        (without(&[2]), opaque, 24.0),
        (inverted(&house), two_sided, 24.0),
        (inverted(&without(&[2])), two_sided, 24.0),
        (inverted(&house), opaque, 0.0),
        (without(&[0, 1]), opaque, 0.0),
        (house.clone(), glass, 0.0),
    ];
    for (kind, (triangles, surface, volume)) in kinds.into_iter().enumerate() {
        let (mesh, bodies) = mesh_of(&triangles, |_| surface);
        let found: f64 = bodies.all.iter().flat_map(|body| body.solids(&mesh)).map(Polytope::volume).sum();
        assert!((found - volume).abs() < 1e-3, "kind {kind}: {found}");
    }
}

#[test]
fn a_house_without_a_floor_is_solid_from_the_street_alone() {
    let mut house = block([0.0; 3], [2.0; 3]);
    house.drain(4..6);
    let (mesh, bodies) = mesh_of(&house, |_| Surface::OPAQUE);
    let is_solid_from = |min: [f64; 3], max: [f64; 3]| {
        bodies.all[0].is_solid_from(&mesh, &DAffine3::IDENTITY, &Aabb { min: min.into(), max: max.into() })
    };
    assert!(is_solid_from([5.0, 0.0, 0.0], [6.0, 1.0, 1.0]));
    assert!(!is_solid_from([5.0, -0.01, 0.0], [6.0, 1.0, 1.0]), "from under its rim");
    assert!(!is_solid_from([0.5; 3], [1.0; 3]), "from inside");
    assert!(!is_solid_from([0.5, 0.0, 0.5], [1.0, 0.0, 1.0]), "from where its floor would be");
    assert!(!is_solid_from([1.5, 0.5, 0.5], [3.5, 1.0, 1.0]), "from a cell through its wall");
}

#[test]
fn no_ray_gets_into_a_solid_that_is_solid_from_its_eye() {
    let (mut rays, mut refused) = (0, 0);
    for seed in 0..300 {
        let random = &mut Rng::with_seed(seed);
        let point = |random: &mut Rng| DVec3::from([(); 3].map(|()| 2.0 * random.f64() - 1.0));
        // Boxes that share a corner make one shell that crosses itself. Some are inverted, and some lack triangles.
        let mut triangles = Vec::new();
        for _ in 0..random.usize(1..4) {
            let (turn, size) = (DQuat::from_scaled_axis(point(random) * 3.0), point(random).abs() + 0.5);
            let one: Vec<Triangle> =
                block([0.0; 3], size.into()).iter().map(|it| it.map(|corner| turn * corner)).collect();
            triangles.extend(if random.usize(..4) == 0 { inverted(&one) } else { one });
        }
        let (pane, two_sided) = (random.usize(..3 * triangles.len()), random.usize(..4) == 0);
        triangles.drain(..[0, 0, 1, 2][random.usize(..4)]);
        let (mesh, bodies) = mesh_of(&triangles, |triangle| Surface::new(triangle != pane, two_sided));

        let scale = (point(random).abs() + 0.5) * dvec3(if random.bool() { -1.0 } else { 1.0 }, 1.0, 1.0);
        let placed =
            DAffine3::from_scale_rotation_translation(scale, DQuat::from_scaled_axis(point(random)), point(random));
        for (body, _) in bodies.all.iter().flat_map(|body| (0..20).map(move |turn| (body, turn))) {
            let eyes = Aabb::around(placed.transform_point3(point(random) * 2.0), point(random).abs() * 0.2);
            if !body.is_solid_from(&mesh, &placed, &eyes) {
                refused += 1;
                continue;
            }
            for solid in body.solids(&mesh) {
                let core: Vec<Plane> = solid.planes().map(|plane| plane.inset(body.noise())).collect();
                let corners: Vec<DVec3> = solid.corners().collect();
                let aim = random.choice(&corners).unwrap().lerp(crate::geometry::polytope::mean(&corners), 0.02);
                // In the mesh's own space, where a mirror changes nothing.
                let ray = Ray::between(placed.inverse().transform_point3(eyes.corners()[random.usize(..8)]), aim);
                let blocks = |&triangle: &u32| ray.meets(&mesh.corners(triangle), two_sided).is_some_and(|it| it < 1.0);
                assert!(!holds(&core, &[aim]) || body.triangles.iter().any(blocks), "seed {seed}: {ray:?}");
                rays += 1;
            }
        }
    }
    assert!(rays > 2000 && refused > 500, "{rays} rays, {refused} cells refused");
}
