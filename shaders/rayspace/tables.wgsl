// What the host gives the shader and gets back. Each struct mirrors the one of its name in `src/visibility/`, which
// explains the fields; `rayspace/gpu/program.rs` puts the shared constants in front.

struct View {
    anchor: vec3f,
    floor: f32,
    rest: vec3f,
    width: f32,
    half_size: vec3f,
    umbra_slots: u32,
    stretch: vec2f,
    chooses_occluders: u32,
    padding: u32,
}

struct Dispatch {
    view: View,
    ticket: u32,
    task_count: u32,
    allowance: u32,
    laps: u32,
    is_inverted: u32,
    hidden_words: u32,
}

struct Beam {
    s0: f32,
    s1: f32,
    m0: f32,
    m1: f32,
    u_in: f32,
    u_out: f32,
    ceiling: vec2f,
    bed: vec2f,
    reach: f32,
    half_height: f32,
    quadrant: u32,
    first_target: u32,
    target_count: u32,
    most_leaves: u32,
}

struct Task {
    beam: Beam,
    index: u32,
    slot: u32,
    is_resumed: u32,
    padding: u32,
}

struct Target {
    leaf: u32,
    triangles: u32,
}

struct Leak {
    beam: u32,
    leaf: u32,
    triangles: u32,
    certain: u32,
    reached: f32,
    far: f32,
    top: f32,
    bottom: f32,
}

struct Outcome {
    leaves: u32,
    front: f32,
    horizon_slope: f32,
    horizon_depth: f32,
    umbrae: u32,
    merges: u32,
    refused_merges: u32,
    overflows: u32,
}

struct Receipt {
    outcome: Outcome,
    is_finished: u32,
    leaks: u32,
    laps: u32,
    ticket: u32,
}

struct Answers {
    leak_count: atomic<u32>,
    padding: u32,
    receipts: array<Receipt, TASKS>,
    leaks: array<Leak>,
}

@group(0) @binding(0) var<uniform> dispatch: Dispatch;
@group(0) @binding(1) var<storage, read> tasks: array<Task>;
@group(0) @binding(2) var<storage, read> targets: array<Target>;
// The hidden children of nodes, then the objects that may block.
@group(0) @binding(3) var<storage, read> restrictions: array<u32>;
@group(0) @binding(4) var<storage, read_write> answers: Answers;
@group(0) @binding(5) var<storage, read_write> memory: array<Memory>;
// The scene's tables, sixteen bytes a texel: a texture may be eight times the size of a storage binding.
@group(0) @binding(6) var nodes: texture_2d<u32>;
@group(0) @binding(7) var leaves: texture_2d<u32>;
@group(0) @binding(8) var faces: texture_2d<u32>;

// The beam of this invocation, and the index of its memory.
var<private> beam: Beam;
var<private> own: u32;
// How many nodes, faces and triangles it has worked on in this dispatch.
var<private> work: u32;

fn texel(index: u32) -> vec2u {
    return vec2u(index % TABLE_WIDTH, index / TABLE_WIDTH);
}

fn node_row(node: u32, row: u32) -> vec4u {
    return textureLoad(nodes, texel(7u * node + row), 0);
}

fn leaf_row(leaf: u32, row: u32) -> vec4u {
    return textureLoad(leaves, texel(5u * leaf + row), 0);
}

fn face_row(face: u32, row: u32) -> vec4u {
    return textureLoad(faces, texel(4u * face + row), 0);
}

fn hidden_children(node: u32) -> u32 {
    let word = restrictions[min(node / 8u, dispatch.hidden_words)];
    return select(0u, (word >> (node % 8u * 4u)) & 15u, node / 8u < dispatch.hidden_words);
}

fn may_block(object: u32) -> bool {
    if dispatch.view.chooses_occluders == 0u {
        return true;
    }
    return has(restrictions[dispatch.hidden_words + object / 32u], object % 32u);
}

// The weights of x and z in `u`, then in `v`.
fn axes() -> vec4f {
    let to_u = select(vec2f(1.0), vec2f(-1.0), vec2<bool>(beam.quadrant == 1u || beam.quadrant == 2u, beam.quadrant >= 2u));
    return vec4f(to_u, -to_u.y, to_u.x) * dispatch.view.stretch.xyxy;
}

fn width_at(u: f32) -> f32 {
    return beam.s1 - beam.s0 + (beam.m1 - beam.m0) * u;
}

fn has(mask: u32, bit: u32) -> bool {
    return ((mask >> bit) & 1u) != 0u;
}

// Removes the lowest set bit of a mask, and returns its index.
fn take(mask: ptr<function, u32>) -> u32 {
    let bit = firstTrailingBit(*mask);
    *mask &= *mask - 1u;
    return bit;
}

fn bitmask(lanes: vec4<bool>) -> u32 {
    let bits = select(vec4u(0u), vec4u(1u, 2u, 4u, 8u), lanes);
    return bits.x | bits.y | bits.z | bits.w;
}

fn least(values: vec4f) -> f32 {
    return min(min(values.x, values.y), min(values.z, values.w));
}

fn greatest(values: vec4f) -> f32 {
    return -least(-values);
}

fn sum_of_sizes(vector: vec3f) -> f32 {
    return abs(vector.x) + abs(vector.y) + abs(vector.z);
}

// One of four values. Indexing would put the vector into memory.
fn lane_of(values: vec4f, lane: u32) -> f32 {
    let pair = select(values.xy, values.zw, lane >= 2u);
    return select(pair.x, pair.y, (lane & 1u) != 0u);
}
