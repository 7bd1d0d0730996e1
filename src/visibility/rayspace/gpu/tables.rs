//! Puts the index on the device, as textures: a storage binding holds only 128 MiB by default, a texture 1 GiB.
//! `shaders/rayspace/view.wgsl` reads them. A texel is four words, mostly a vector and one word more.

use glam::{DAffine3, DVec3, IVec3, Vec3};

use super::layout::NONE;
use crate::gpu::Gpu;
use crate::index::{ALL_FACES, Burial, CHILDREN, Child, Cluster, FACES, Index, Node};
use crate::{Error, Job, Result};

type Texel = [u32; 4];

/// Two for each child: its box's corners, with the child and its number of triangles.
pub(super) const NODE_TEXELS: u32 = 2 * CHILDREN as u32;

/// Its box and masks, a texel for each corner with the twin of its side, and the numbers of its triangles.
pub(super) const CLUSTER_TEXELS: u32 = 3 + 4 * FACES as u32 + 2 * FACES as u32 / 4;

/// See [`Record::texels`].
pub(super) const OBJECT_TEXELS: u32 = 6;

/// A placed cluster's centre in whole metres with its buried faces, and the rest of that centre.
pub(super) const SITE_TEXELS: u32 = 2;

/// Single precision places a cluster this far from its mesh's origin to within a fiftieth of a seam. Farther ones get sites.
const NEAR_ORIGIN_M: f64 = 16.0;

/// A mesh with more objects than this has no sites if they would number more than the second figure.
const FEW_OBJECTS: usize = 4;
const MOST_SITES_PER_MESH: usize = 1 << 20;

/// Differences of whole metres up to this fit 32 bits.
const MOST_METRES: f64 = (1 << 30) as f64 - 1.0;

/// Rows are uploaded a few at a time, so that no second copy of a table is ever held.
const ROWS_PER_UPLOAD: usize = 128;

/// The width of all tables, in texels: a power of two.
pub(super) fn width(limits: &wgpu::Limits) -> u32 {
    1 << limits.max_texture_dimension_2d.ilog2()
}

/// A position as whole metres and the rest.
pub(super) fn split_metres(position: DVec3) -> Result<(IVec3, Vec3)> {
    if position.abs().max_element() > MOST_METRES {
        return Err(Error::gpu(format_args!("{position} is too far from the origin; use the CPU backend")));
    }
    Ok((position.round().as_ivec3(), (position - position.round()).as_vec3()))
}

fn texel(vector: impl bytemuck::Pod, word: impl bytemuck::Pod) -> Texel {
    let [x, y, z] = bytemuck::cast(vector);
    [x, y, z, bytemuck::cast(word)]
}

/// An object, a block or the tree of objects: what places a node or a cluster.
struct Record {
    transform: DAffine3,
    /// Where its mesh starts in the tables of nodes and of clusters.
    first_node: u32,
    first_cluster: u32,
    /// The number of its first cluster in the ledger. For a block, the bits of its error.
    first_placed: u32,
    /// The texel of its first cluster's site.
    first_site: u32,
    /// For a block, the node over its members.
    root: Child,
    first_triangle: u32,
    burial: Burial,
}

impl Record {
    fn new(transform: DAffine3, root: Child) -> Self {
        let burial = Burial::NONE;
        Self {
            transform,
            first_node: 0,
            first_cluster: 0,
            first_placed: 0,
            first_site: NONE,
            root,
            first_triangle: 0,
            burial,
        }
    }

    fn texels(&self) -> Result<[Texel; OBJECT_TEXELS as usize]> {
        let (matrix, (whole, rest)) = (self.transform.matrix3, split_metres(self.transform.translation)?);
        Ok([
            texel(matrix.x_axis.as_vec3(), self.first_node),
            texel(matrix.y_axis.as_vec3(), self.first_cluster),
            texel(matrix.z_axis.as_vec3(), self.first_placed),
            texel(whole, self.first_site),
            texel(rest, u32::from(matrix.determinant() < 0.0)),
            texel([bytemuck::cast(self.root), self.first_triangle, self.burial.of_cluster(0)], self.burial.lowest_eye),
        ])
    }
}

/// The tables of nodes, of objects and of clusters.
pub(super) fn upload(gpu: &Gpu, index: &Index, job: &Job) -> Result<[wgpu::TextureView; 3]> {
    let meshes = || index.meshes.iter().map(|mesh| &mesh.faces);
    let starts = |first: usize, sizes: &mut dyn Iterator<Item = usize>| -> Vec<usize> {
        let ends = sizes.scan(first, |end, size| Some(*end + size).inspect(|&sum| *end = sum));
        std::iter::once(first).chain(ends).collect()
    };
    let node_starts = starts(index.nodes.len(), &mut meshes().map(|it| it.nodes.len()));
    let cluster_starts = starts(index.cubes.len(), &mut meshes().map(|it| it.clusters.len()));

    let mut nodes = Table::new(gpu, "tree nodes", node_starts[index.meshes.len()] * NODE_TEXELS as usize, job)?;
    let mut clusters = Table::new(gpu, "clusters", cluster_starts[index.meshes.len()] * CLUSTER_TEXELS as usize, job)?;
    let objects = upload_objects(gpu, index, &node_starts, &cluster_starts, job)?;
    for node in index.nodes.iter().chain(meshes().flat_map(|it| &it.nodes)) {
        nodes.extend(node_texels(node))?;
    }
    for cluster in index.cubes.iter().chain(meshes()).flat_map(|it| &it.clusters) {
        clusters.extend(cluster_texels(cluster))?;
    }
    Ok([nodes.finish()?, objects, clusters.finish()?])
}

fn node_texels(node: &Node) -> impl Iterator<Item = Texel> {
    (0..CHILDREN).flat_map(|slot| {
        let corner = |rows: &[[f32; CHILDREN]; 3]| [0, 1, 2].map(|axis| rows[axis][slot]);
        [texel(corner(&node.min), node.children[slot]), texel(corner(&node.max), node.triangles[slot])]
    })
}

fn cluster_texels(cluster: &Cluster) -> impl Iterator<Item = Texel> {
    let head = [
        texel(cluster.centre, cluster.present & ALL_FACES),
        texel(cluster.half_size, u32::from(cluster.two_sided)),
        [cluster.present, cluster.opaque.into(), cluster.smooth, 0],
    ];
    let corners = (0..4 * FACES).map(|at| {
        let (face, corner) = (at / 4, at % 4);
        texel([0, 1, 2].map(|axis| cluster.corners[corner][axis][face]), cluster.twins[face][corner])
    });
    head.into_iter().chain(corners).chain(cluster.triangles.as_chunks().0.iter().copied())
}

/// The tree of objects, the objects, the blocks, and then the sites.
fn upload_objects(
    gpu: &Gpu,
    index: &Index,
    node_starts: &[usize],
    cluster_starts: &[usize],
    job: &Job,
) -> Result<wgpu::TextureView> {
    let records = (1 + index.world.objects.len() + index.blocks.len()) * OBJECT_TEXELS as usize;
    let sited = objects_with_sites(index, capacity(gpu).saturating_sub(records) / SITE_TEXELS as usize);
    let site_texels = |object: u32| index.mesh_of(object).faces.clusters.len() * SITE_TEXELS as usize;
    let mut table = Table::new(gpu, "objects", records + sited.iter().map(|&it| site_texels(it)).sum::<usize>(), job)?;

    table.extend(Record::new(DAffine3::from_translation(index.origin), Child::node(0)).texels()?)?;
    let (mut next_site, mut next_sited) = (records, sited.iter().peekable());
    for (number, (object, placement)) in (0..).zip(index.world.objects.iter().zip(index.placements.iter())) {
        let mut record = Record {
            first_node: node_starts[object.mesh as usize] as u32,
            first_cluster: cluster_starts[object.mesh as usize] as u32,
            first_placed: placement.first_cluster,
            first_triangle: object.first_triangle,
            burial: placement.burial.clone(),
            ..Record::new(object.world_from_mesh, index.mesh_of(number).faces.root())
        };
        if next_sited.next_if_eq(&&number).is_some() {
            record.first_site = next_site as u32;
            next_site += site_texels(number);
        }
        table.extend(record.texels()?)?;
    }
    for block in index.blocks.iter() {
        let (first_cluster, first_placed) = (block.is_two_sided.into(), block.error.to_bits());
        table.extend(
            Record { first_cluster, first_placed, ..Record::new(block.world_from_cube, block.members) }.texels()?,
        )?;
    }
    for &object in &sited {
        let (placed, burial) = (&index.world.objects[object as usize], &index.placements[object as usize].burial);
        for (number, cluster) in (0..).zip(&index.mesh_of(object).faces.clusters) {
            let (whole, rest) = split_metres(placed.world_from_mesh.transform_point3(cluster.centre.as_dvec3()))?;
            table.extend([texel(whole, burial.of_cluster(number)), texel(rest, 0u32)])?;
        }
    }
    table.finish()
}

/// Those with clusters far from their origin, or with buried faces beyond their first cluster, while there is room for
/// their sites. An object without them is only culled less well.
fn objects_with_sites(index: &Index, mut room: usize) -> Vec<u32> {
    let mut uses = vec![0; index.meshes.len()];
    index.world.objects.iter().for_each(|object| uses[object.mesh as usize] += 1);
    let farthest = |clusters: &[Cluster]| clusters.iter().fold(Vec3::ZERO, |most, it| most.max(it.centre.abs()));
    let farthest: Vec<Vec3> = index.meshes.iter().map(|mesh| farthest(&mesh.faces.clusters)).collect();
    let gets_sites = |&number: &u32| {
        let (object, burial) = (&index.world.objects[number as usize], &index.placements[number as usize].burial);
        let (uses, clusters) = (uses[object.mesh as usize], index.mesh_of(number).faces.clusters.len());
        let reach = object.world_from_mesh.matrix3.abs() * farthest[object.mesh as usize].as_dvec3();
        let gets_sites = clusters <= room
            && (uses <= FEW_OBJECTS || uses * clusters <= MOST_SITES_PER_MESH)
            && (reach.max_element() > NEAR_ORIGIN_M || (1..clusters as u32).any(|it| burial.of_cluster(it) != 0));
        room -= if gets_sites { clusters } else { 0 };
        gets_sites
    };
    (0..index.world.object_count()).filter(gets_sites).collect()
}

/// The texels that one table can hold.
fn capacity(gpu: &Gpu) -> usize {
    let limits = gpu.device.limits();
    width(&limits) as usize * limits.max_texture_dimension_2d as usize
}

/// A table that is being written.
struct Table<'a> {
    gpu: &'a Gpu,
    job: &'a Job,
    texture: wgpu::Texture,
    pending: Vec<Texel>,
    rows_written: u32,
}

impl<'a> Table<'a> {
    fn new(gpu: &'a Gpu, name: &str, texels: usize, job: &'a Job) -> Result<Self> {
        if texels > capacity(gpu) {
            let [needed, most] = [texels, capacity(gpu)].map(|texels| texels * size_of::<Texel>());
            let cause = format!("the scene's {name} take {needed} bytes, and this adapter holds {most}");
            return Err(Error::gpu(format!("{cause}; use the CPU backend")));
        }
        let width = width(&gpu.device.limits());
        let texture = gpu.device.create_texture(&wgpu::TextureDescriptor {
            label: Some(name),
            size: wgpu::Extent3d { width, height: (texels as u32).div_ceil(width), depth_or_array_layers: 1 },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format: wgpu::TextureFormat::Rgba32Uint,
            usage: wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST,
            view_formats: &[],
        });
        gpu.check().map(|()| Self { gpu, job, texture, pending: Vec::new(), rows_written: 0 })
    }

    fn extend(&mut self, texels: impl IntoIterator<Item = Texel>) -> Result<()> {
        self.pending.extend(texels);
        let rows = self.pending.len() / self.texture.width() as usize;
        if rows >= ROWS_PER_UPLOAD { self.write_rows(rows as u32) } else { Ok(()) }
    }

    fn finish(mut self) -> Result<wgpu::TextureView> {
        let rows = self.texture.height() - self.rows_written;
        self.pending.resize((rows * self.texture.width()) as usize, Texel::default());
        self.write_rows(rows)?;
        Ok(self.texture.create_view(&wgpu::TextureViewDescriptor::default()))
    }

    fn write_rows(&mut self, rows: u32) -> Result<()> {
        self.job.check()?;
        let (width, origin) = (self.texture.width(), wgpu::Origin3d { x: 0, y: self.rows_written, z: 0 });
        let (texels, bytes_per_row) = ((rows * width) as usize, Some(width * size_of::<Texel>() as u32));
        self.gpu.queue.write_texture(
            wgpu::TexelCopyTextureInfo { origin, ..self.texture.as_image_copy() },
            bytemuck::cast_slice(&self.pending[..texels]),
            wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row, rows_per_image: None },
            wgpu::Extent3d { width, height: rows, depth_or_array_layers: 1 },
        );
        self.pending.drain(..texels);
        self.rows_written += rows;
        self.gpu.wait()
    }
}
