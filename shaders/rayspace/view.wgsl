// Reads the index's tables, and brings geometry into the frame of a quadrant. Twin of `rayspace/view.rs`; the tables are
// laid out in `rayspace/gpu/tables.rs` and `records.rs`.

// The kinds of child, in a child's two highest bits.
const NODE = 0u;
const LEAF = 1u;
const BLOCK = 2u;

const ALL_FACES = (1u << FACES) - 1u;

// Whole metres up to this are exact in single precision.
const EXACT_METRES = 16777216.0;

// An outline serves a beam that is wider than its tubes, and than this share of its thickness. With a loss under the
// second figure it serves even a probe.
const THICKNESS_WEIGHT = 0.05;
const NO_LOSS = SEAM / 4.0;

// The beam that this workgroup traces.
var<private> beam: Beam;

// Bounds on the rounding of all that is computed from one placed cluster or node, in metres.
struct Margin {
    across: f32,
    up: f32,
    position: f32,
}

// A cluster or a node, as one object places it.
struct Placed {
    matrix: mat3x3f,
    offset: vec3f,
    // Its first texel in its table.
    texel: u32,
    // Half the size of a cluster's box in the beam's frame.
    reach: vec3f,
    // Its number in its mesh.
    number: u32,
    margin: Margin,
    object: u32,
    // Masks of faces: those whose fronts, and whose backs, are drawn and not buried.
    fronts: u32,
    backs: u32,
    is_mirrored: u32,
    // For an outline, how far the true surface may be from it. That is no rounding: it moves no crossing. Else zero.
    tube: f32,
}

// A child of a node, with objects entered and blocks named like objects.
struct Branch {
    object: u32,
    child: u32,
    // The texel of the outline whose tree it is in, or `NONE`.
    outline: u32,
}

fn kind_of(child: u32) -> u32 {
    return child >> 30u;
}

fn index_of(child: u32) -> u32 {
    return child & 0x3fffffffu;
}

fn place_in_table(texel: u32) -> vec2u {
    return vec2u(texel % TABLE_WIDTH, texel / TABLE_WIDTH);
}

fn node_texel(texel: u32) -> vec4u {
    return textureLoad(node_table, place_in_table(texel), 0);
}

fn cluster_texel(texel: u32) -> vec4u {
    return textureLoad(cluster_table, place_in_table(texel), 0);
}

fn object_texel(texel: u32) -> vec4u {
    return textureLoad(object_table, place_in_table(texel), 0);
}

// The tree of objects comes first, as object `NONE`.
fn object_row(object: u32, row: u32) -> vec4u {
    return object_texel((object + 1u) * OBJECT_TEXELS + row);
}

fn vector_in(texel: vec4u) -> vec3f {
    return bitcast<vec3f>(texel.xyz);
}

// The root of an object's mesh, or the node over a block's members.
fn root_of(object: u32) -> u32 {
    return object_row(object, 5u).x;
}

fn first_triangle_of(object: u32) -> u32 {
    return object_row(object, 5u).y;
}

// The root of the coarsest outline of an object that serves a beam of this width, or else of its mesh.
fn stand_in_for(object: u32, width: f32) -> Branch {
    let outlines = object_row(object, 6u);
    var branch = Branch(object, root_of(object), NONE);
    for (var outline = outlines.x; outline < outlines.y; outline += OUTLINE_TEXELS) {
        spend(10u);
        let sizes = vector_in(object_texel(outline + 1u));
        if max(sizes.y, sizes.x * THICKNESS_WEIGHT) * bitcast<f32>(outlines.z) <= max(width, NO_LOSS) {
            branch = Branch(object, object_texel(outline).z, outline);
        }
    }
    return branch;
}

// A cluster's number among those of all objects.
fn placed_number(object: u32, child: u32) -> u32 {
    return object_row(object, 2u).w + index_of(child);
}

// Masks of a cluster's triangles that are in use, and of its faces that are opaque and smooth.
struct Traits {
    present: u32,
    opaque: u32,
    is_smooth: u32,
}

fn traits_of(placed: Placed) -> Traits {
    let texel = cluster_texel(placed.texel + 2u);
    return Traits(texel.x, texel.y, texel.z);
}

// The position in its mesh, and in `w` the twin of the side that starts there.
fn corner_texel(first_texel: u32, face: u32, corner: u32) -> vec4u {
    return cluster_texel(first_texel + 3u + 4u * face + corner);
}

fn corner_of(placed: Placed, face: u32, corner: u32) -> vec3f {
    return rounded(rounded(placed.matrix * vector_in(corner_texel(placed.texel, face, corner))) + placed.offset);
}

// The number in the world of one of a cluster's triangles.
fn triangle_number(placed: Placed, bit: u32) -> u32 {
    return first_triangle_of(placed.object) + cluster_texel(placed.texel + 3u + 4u * FACES + bit / 4u)[bit % 4u];
}

fn is_outline(placed: Placed) -> bool {
    return placed.tube > 0.0;
}

fn texels_per_cluster(placed: Placed) -> u32 {
    return CLUSTER_TEXELS + select(0u, TUBE_TEXELS, is_outline(placed));
}

// How far the true boundary may be from each side of a face.
fn radii_of(placed: Placed, face: u32) -> vec4f {
    if !is_outline(placed) {
        return vec4f();
    }
    return bitcast<vec4f>(cluster_texel(placed.texel + CLUSTER_TEXELS + 2u * face)) * placed.tube;
}

// The normal of the patch that an outline's face is part of, as the cross product of placed steps would give it.
fn patch_normal(placed: Placed, face: u32) -> vec3f {
    let axes = placed.matrix;
    let cofactors = mat3x3f(cross(axes[1], axes[2]), cross(axes[2], axes[0]), cross(axes[0], axes[1]));
    return cofactors * vector_in(cluster_texel(placed.texel + CLUSTER_TEXELS + 2u * face + 1u));
}

fn greatest(vector: vec3f) -> f32 {
    return max(vector.x, max(vector.y, vector.z));
}

fn least(vector: vec3f) -> f32 {
    return min(vector.x, min(vector.y, vector.z));
}

fn sum_of_sizes(vector: vec3f) -> f32 {
    return abs(vector.x) + abs(vector.y) + abs(vector.z);
}

// The half size of the box round a box of `half_size` under `matrix`.
fn spread(matrix: mat3x3f, half_size: vec3f) -> vec3f {
    return abs(matrix[0]) * half_size.x + abs(matrix[1]) * half_size.y + abs(matrix[2]) * half_size.z;
}

// Half the cell's size along a quadrant's `u`, `y` and `v`.
fn cell_in(quadrant: u32) -> vec3f {
    return select(query.half_size, query.half_size.zyx, quadrant % 2u == 1u);
}

// Turns a world-space vector into `(u, y, v)`.
fn turned(vector: vec3f) -> vec3f {
    let quarter = select(vector, vec3f(vector.z, vector.y, -vector.x), beam.quadrant % 2u == 1u);
    return select(quarter, vec3f(-quarter.x, quarter.y, -quarter.z), beam.quadrant >= 2u);
}

// There is no double precision, so whole metres are subtracted as integers. What is near the cell is then precise
// wherever the cell is. A cluster far from its mesh's origin has a *site*: its own place in the world, worked out before.
fn place(branch: Branch) -> Placed {
    let x_axis = object_row(branch.object, 0u);
    let y_axis = object_row(branch.object, 1u);
    let z_axis = object_row(branch.object, 2u);
    var whole = object_row(branch.object, 3u);
    var rest = object_row(branch.object, 4u);
    let burial = object_row(branch.object, 5u);

    var placed: Placed;
    placed.matrix = mat3x3f(turned(vector_in(x_axis)), turned(vector_in(y_axis)), turned(vector_in(z_axis)));
    placed.object = branch.object;
    placed.number = index_of(branch.child);
    placed.is_mirrored = rest.w;

    // Where its nodes and its clusters start, its root, and the sites before its own.
    var tree = vec4u(x_axis.w, y_axis.w, 0u, 0u);
    if branch.outline != NONE {
        tree = object_texel(branch.outline);
        let thickness = vector_in(object_texel(branch.outline + 1u)).x;
        placed.tube = max(thickness * vector_in(object_row(branch.object, 6u)).z, SHORTEST_RUN);
    }
    placed.texel = tree.x + placed.number * NODE_TEXELS;

    var anchor = vec3f();
    // Where a seam lies on the beam's side, as it may in a tidy model, both of its faces must be met.
    var own_error = placed.tube + SEAM / 2.0;
    if kind_of(branch.child) == LEAF {
        own_error = 0.0;
        placed.texel = tree.y + placed.number * texels_per_cluster(placed);
        let centre = cluster_texel(placed.texel);
        let half_size = cluster_texel(placed.texel + 1u);
        anchor = vector_in(centre);
        placed.reach = spread(placed.matrix, vector_in(half_size));
        var buried = select(0u, burial.z, placed.number == 0u && !is_outline(placed));
        if whole.w != NONE {
            let site = whole.w + SITE_TEXELS * (tree.w + placed.number);
            whole = object_texel(site);
            rest = object_texel(site + 1u);
            anchor = vec3f();
            buried = whole.w;
        }
        if branch.object >= query.objects {
            // From outside, a block's backs add nothing.
            buried = select(ALL_FACES << FACES, 0u, query.is_inside_a_shell != 0u);
            own_error = bitcast<f32>(z_axis.w);
        } else if bitcast<f32>(burial.w) >= query.lowest_eye || touches(query.unburied, branch.object, 1u) {
            buried = 0u;
        }
        placed.fronts = centre.w & ~buried;
        placed.backs = half_size.w & ~(buried >> FACES);
    }

    let cell = cell_in(beam.quadrant);
    let metres = turned(vec3f(bitcast<vec3i>(whole.xyz) - query.whole));
    let near_by = turned(vector_in(rest) - query.rest) + placed.matrix * anchor + vec3f(cell.x, 0.0, 0.0);
    placed.offset = rounded(metres + rounded(near_by));

    // The offset is rounded here, in a corner and in a clipped end. A corner's own part goes through eleven roundings at
    // the most, and `near_by`, whose rests are under a metre, through eight. A distance from a beam's side takes the error
    // of both `u` and `v`, and roundings of its own in any order: four times the error of a position covers them.
    let of_offset = abs(placed.offset) * select(vec3f(3.0), vec3f(4.0), abs(metres) >= vec3f(EXACT_METRES));
    let of_anchor = 8.0 * (spread(placed.matrix, abs(anchor)) + 1.0);
    let error = (of_offset + of_anchor + 11.0 * (placed.reach + placed.tube + 2.0 * cell)) * ROUNDING;
    let across = 4.0 * max(error.x, error.z);
    placed.margin = Margin(across + 2.0 * own_error, 3.0 * error.y + own_error, greatest(error) + own_error);
    return placed;
}

fn wider_of(a: Margin, b: Margin) -> Margin {
    return Margin(max(a.across, b.across), max(a.up, b.up), max(a.position, b.position));
}
