use super::*;

const CORNERS: [[f32; 3]; 3] = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 2.0, 0.0]];

fn with_a_triangle(mut world: World) -> (World, MeshId) {
    let mesh = world.add_mesh(&CORNERS, &[(&[0, 1, 2], Surface::OPAQUE)]).unwrap();
    (world, mesh)
}

#[test]
fn bad_meshes_and_edits_are_refused_and_change_nothing() {
    let (mut world, mesh) = with_a_triangle(World::new());
    world.add(9, mesh, World::translation([0.0; 3])).unwrap();
    let before = world.clone();
    let mut add_mesh = |corners: &[_], indices: &[_]| world.add_mesh(corners, &[(indices, Surface::OPAQUE)]);
    assert_eq!(add_mesh(&CORNERS, &[0, 1, 3]), Err(WorldError::IndexOutOfRange { index: 3, vertices: 3 }));
    assert_eq!(add_mesh(&CORNERS, &[0, 1]), Err(WorldError::PartialTriangle { indices: 2 }));
    assert_eq!(add_mesh(&[[0.0; 3], [f32::NAN; 3]], &[]), Err(WorldError::VertexNotFinite { vertex: 1 }));
    assert_eq!(world.add(9, mesh, World::translation([0.0; 3])), Err(WorldError::IdTaken(9)));
    let (_, foreign) = with_a_triangle(World::new());
    assert_eq!(world.add(1, foreign, World::translation([0.0; 3])), Err(WorldError::UnknownMesh));
    assert_eq!(
        [foreign, mesh].map(|it| world.remove_mesh(it)),
        [WorldError::UnknownMesh, WorldError::MeshInUse].map(Err)
    );
    for transform in [World::translation([f64::NAN; 3]), World::translation([1e12; 3]), [1.0; 16]] {
        assert_eq!(world.set_transform(9, transform), Err(WorldError::BadTransform));
    }
    assert_eq!(world.remove(0), Err(WorldError::UnknownId(0)));
    assert_eq!(World::with_axes(Up::Z, 0.0).unwrap_err(), WorldError::BadUnit);
    assert_eq!(world.objects_changed_since(&before).count(), 0);
}

#[test]
fn a_snapshot_keeps_its_objects_and_names_what_changed() {
    let (mut world, mesh) = with_a_triangle(World::new());
    (0..1000).for_each(|id| world.add(id * 7, mesh, World::translation([id as f64, 0.0, 0.0])).unwrap());
    let before = world.clone();
    world.set_transform(700, World::translation([-5.0, 0.0, 0.0])).unwrap();
    world.remove(21).unwrap();
    assert!(before.contains(21) && !world.contains(21) && !world.contains(3));
    assert_eq!(world.objects_changed_since(&before).collect::<Vec<_>>(), [3, 100]);
    assert_eq!((0..1000).map(|it| world.object_of(it)).collect::<Vec<_>>(), (0..1000).collect::<Vec<_>>());

    world.add(5, mesh, World::translation([0.0; 3])).unwrap();
    assert_eq!((world.object_with(5), world.triangle_count()), (Ok(3), 1000));
}

#[test]
fn other_axes_and_units_become_metres_with_y_up() {
    let (mut world, mesh) = with_a_triangle(World::with_axes(Up::Z, 0.5).unwrap());
    world.add(0, mesh, World::translation([0.0, 0.0, 6.0])).unwrap();
    assert_eq!(world.bounds().to_array(), [0.0, 3.0, -1.0, 0.5, 3.0, 0.0]);
    assert!(!world.objects[0].is_mirrored());
    assert_eq!(world.frame.to_caller(world.bounds()).to_array(), [0.0, 0.0, 6.0, 1.0, 2.0, 6.0]);
}

#[test]
fn a_removed_mesh_is_not_mistaken_for_the_one_that_takes_its_place() {
    let (mut world, old) = with_a_triangle(World::new());
    world.remove_mesh(old).unwrap();
    let (mut world, new) = with_a_triangle(world);
    assert_eq!(
        [old, new].map(|it| world.add(0, it, World::translation([0.0; 3]))),
        [Err(WorldError::UnknownMesh), Ok(())]
    );
    assert_eq!(world.meshes.len(), 1);
}

#[test]
fn tiles_of_any_size_reuse_the_numbers_and_the_bounds_follow_them() {
    let (mut world, mut random, mut tiles) = (World::new(), fastrand::Rng::with_seed(1), Vec::new());
    let mut most = (0, 0);
    for tile in 0..10_000 {
        let indices = [0, 1, 2].repeat(random.usize(..200));
        let mesh = world.add_mesh(&CORNERS, &[(&indices, Surface::OPAQUE)]).unwrap();
        let ids = 8 * tile..8 * tile + random.u64(1..8);
        ids.clone().for_each(|id| world.add(id, mesh, World::translation([tile as f64, 0.0, 0.0])).unwrap());
        tiles.push((mesh, ids));
        if tiles.len() > 20 {
            let (mesh, ids) = tiles.remove(random.usize(..10));
            ids.for_each(|id| world.remove(id).unwrap());
            world.remove_mesh(mesh).unwrap();
        }
        let objects: Vec<u32> =
            tiles.iter().flat_map(|it| it.1.clone()).map(|id| world.object_with(id).unwrap()).collect();
        for (&object, own) in objects.iter().zip(objects.iter().map(|&it| world.triangles_of(it))) {
            assert!(own.is_empty() || [own.start, own.end - 1].map(|it| world.object_of(it)) == [object; 2]);
        }
        let triangles: usize = objects.iter().map(|&it| world.triangles_of(it).len()).sum();
        most = (most.0.max(objects.len()), most.1.max(triangles));
    }
    let numbers = (world.objects.len(), world.triangle_count() as usize);
    assert!(world.meshes.len() == 21 && numbers.0 < 3 * most.0 && numbers.1 < 3 * most.1, "{numbers:?} for {most:?}");
    assert!(world.bounds().min.x > 9000.0, "{:?}", world.bounds());
}
