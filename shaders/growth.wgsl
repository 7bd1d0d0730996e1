// How fast the umbra of a convex part grows, one part an invocation. Twin of src/visibility/selection/occluder.rs.
//
// Positions are relative to the cell's centre. A part has at most 180 sides, and each makes at most two cuts in each
// of two sections, so an invocation stays under the 65,535 loop iterations that old software drivers allow.

struct Cell {
    half_size: vec3f,
    plane_spacing: f32,
}

struct Part {
    rows: mat3x4f,
    first_side: u32,
    end_side: u32,
    owner: u32,
    is_mirrored: u32,
}

struct Side {
    start: vec3f,
    face: u32,
    end: vec3f,
    across: u32,
    normal: vec3f,
}

const NO_FACE = 32u;
const ROUNDING_M = 1e-7;
const JUST_BEHIND = 1.001;
const PLANE_REACH = 8.0;
const LEAST_SECTION = 1e-8;
// A section with this many corners is not cut any further.
const MOST_CORNERS = 48u;

@group(0) @binding(0) var<uniform> cell: Cell;
@group(0) @binding(1) var<storage> parts: array<Part>;
@group(0) @binding(2) var<storage> sides: array<Side>;
@group(0) @binding(3) var<storage, read_write> ratios: array<u32>;

var<private> part: Part;
// Takes normals from the mesh to the world.
var<private> normals: mat3x3f;
// The two directions along the planes, then the one across them.
var<private> frame: mat3x3f;
// A convex polygon in units of its plane's distance. Each cut copies it from one half of the array to the other.
var<private> corners: array<vec2f, 2 * MOST_CORNERS>;
var<private> first_corner: u32;
var<private> corner_count: u32;

fn place(point: vec3f) -> vec3f {
    return vec4f(point, 1.0) * part.rows;
}

fn support(direction: vec3f) -> f32 {
    return dot(abs(direction), cell.half_size);
}

fn is_in(faces: u32, face: u32) -> bool {
    return face != NO_FACE && ((faces >> face) & 1u) != 0u;
}

// The normal of the plane through a line that touches the cell and has it inside.
fn supporting(point: vec3f, along: vec3f) -> vec3f {
    var touching = vec3f(0.0);
    for (var index = 0u; index < 8u; index++) {
        let corner = select(-cell.half_size, cell.half_size, (vec3u(index) & vec3u(1u, 2u, 4u)) != vec3u(0u));
        touching = select(touching, corner, dot(cross(along, touching - point), corner - touching) > 0.0);
    }
    return cross(along, touching - point);
}

// Cuts off what lies in front of a plane from the section at `depth`.
fn cut(point: vec3f, normal: vec3f, depth: f32) {
    if corner_count == 0u || corner_count == MOST_CORNERS {
        return;
    }
    let line = normal * frame - vec3f(0.0, 0.0, dot(normal, point) / depth);
    let first_kept = MOST_CORNERS - first_corner;
    var kept = 0u;
    var last = corners[first_corner + corner_count - 1u];
    var before = dot(line, vec3f(last, 1.0));
    for (var index = 0u; index < corner_count; index++) {
        let next = corners[first_corner + index];
        let after = dot(line, vec3f(next, 1.0));
        if (before > 0.0) != (after > 0.0) && kept < MOST_CORNERS {
            corners[first_kept + kept] = mix(last, next, before / (before - after));
            kept++;
        }
        if after <= 0.0 && kept < MOST_CORNERS {
            corners[first_kept + kept] = next;
            kept++;
        }
        last = next;
        before = after;
    }
    first_corner = first_kept;
    corner_count = kept;
}

// The area of the umbra on the plane at `depth`. `seen` has a bit for each face that an eye sees.
fn section(seen: u32, depth: f32) -> f32 {
    corners[0] = vec2f(-PLANE_REACH, -PLANE_REACH);
    corners[1] = vec2f(PLANE_REACH, -PLANE_REACH);
    corners[2] = vec2f(PLANE_REACH, PLANE_REACH);
    corners[3] = vec2f(-PLANE_REACH, PLANE_REACH);
    first_corner = 0u;
    corner_count = 4u;
    var face = NO_FACE;
    for (var index = part.first_side; index < part.end_side; index++) {
        let side = sides[index];
        if !is_in(seen, side.face) {
            continue;
        }
        let start = place(side.start);
        if side.face != face {
            face = side.face;
            cut(start, normals * side.normal, depth);
        }
        if !is_in(seen, side.across) {
            let along = vec4f(side.end - side.start, 0.0) * part.rows;
            cut(start, supporting(start, select(along, -along, part.is_mirrored != 0u)), depth);
        }
    }
    var twice_area = 0.0;
    for (var index = first_corner + 2u; index < first_corner + corner_count; index++) {
        twice_area += determinant(mat2x2f(corners[index - 1u] - corners[first_corner], corners[index] - corners[first_corner]));
    }
    return 0.5 * max(twice_area, 0.0) * depth * depth;
}

fn growth() -> f32 {
    let linear = transpose(part.rows);
    normals = mat3x3f(cross(linear[1], linear[2]), cross(linear[2], linear[0]), cross(linear[0], linear[1]))
        * select(1.0, -1.0, part.is_mirrored != 0u);
    var seen = 0u;
    var sum = vec3f(0.0);
    var face = NO_FACE;
    for (var index = part.first_side; index < part.end_side; index++) {
        let side = sides[index];
        let start = place(side.start);
        let normal = normals * side.normal;
        // Eyes behind a lone polygon see past it.
        let height = select(1.0, -1.0, side.across == NO_FACE) * support(normal) - dot(normal, start);
        seen |= u32(side.face != face && height > ROUNDING_M * length(normal)) << side.face;
        face = side.face;
        sum += start;
    }
    if seen == 0u || dot(sum, sum) == 0.0 {
        return 0.0;
    }

    // The frame of Duff and others, "Building an Orthonormal Basis, Revisited", as on the CPU.
    let axis = normalize(sum);
    let pole = vec3f(0.0, 0.0, select(1.0, -1.0, axis.z < 0.0));
    let bend = (axis + pole) / (pole.z + axis.z);
    frame = mat3x3f((vec3f(pole.z, 0.0, 0.0) - axis.x * bend) * pole.z, vec3f(0.0, pole.z, 0.0) - axis.y * bend, axis);
    var near = support(axis);
    for (var index = part.first_side; index < part.end_side; index++) {
        near = max(near, dot(place(sides[index].start), axis));
    }
    near *= JUST_BEHIND;
    let first = section(seen, near);
    if !(first > LEAST_SECTION * near * near) {
        return 0.0;
    }
    return section(seen, near + cell.plane_spacing) / first;
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x < arrayLength(&parts) {
        part = parts[id.x];
        // The sign bit marks it as done.
        ratios[id.x] = bitcast<u32>(growth()) | 0x80000000u;
    }
}
