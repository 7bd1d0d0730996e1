// A leaf's faces in the beam's coordinates. Twin of `rayspace/leaf.rs`.

struct PlacedLeaf {
    // From a face to `u`, `y` and `v`, less `anchor`.
    u: vec4f,
    y: vec4f,
    v: vec4f,
    anchor: vec3f,
    margin: f32,
    error: f32,
    reach: f32,
    thickness: f32,
    object: u32,
    is_mirrored: bool,
    first_face: u32,
    triangles: u32,
    sides: u32,
}

struct Facing {
    least: f32,
    most: f32,
    doubt: f32,
    normal: vec3f,
}

// The faces of a leaf, sorted by what they are to the beam.
struct Survey {
    drawn: u32,
    blocking: u32,
    turned: u32,
    level: u32,
    overshoot: f32,
}

const LOW_HALF = (1u << FACES_PER_CLUSTER) - 1u;

fn place(index: u32) -> PlacedLeaf {
    let view = dispatch.view;
    let x = bitcast<vec4f>(leaf_row(index, 0u)) - vec4f(0.0, 0.0, 0.0, view.rest.x);
    let y = bitcast<vec4f>(leaf_row(index, 1u)) - vec4f(0.0, 0.0, 0.0, view.rest.y);
    let z = bitcast<vec4f>(leaf_row(index, 2u)) - vec4f(0.0, 0.0, 0.0, view.rest.z);
    let owner = leaf_row(index, 3u);
    let contents = leaf_row(index, 4u);
    // The difference is exact. Rounding it keeps a compiler from merging its large terms into other sums.
    let anchor = round(bitcast<vec3f>(owner.xyz) - view.anchor);
    let reach = bitcast<f32>(contents.w & 0xffff0000u);
    let error = (reach + ANCHOR_GRID_M) * PLACING_ERROR;
    let weights = axes();
    return PlacedLeaf(
        x * weights.x + z * weights.y,
        y,
        x * weights.z + z * weights.w,
        vec3f(dot(weights.xy, anchor.xz), anchor.y, dot(weights.zw, anchor.xz)),
        2.0 * (view.stretch.x + view.stretch.y) * error + ROUNDING * (view.width + view.half_size.y),
        error,
        reach,
        bitcast<f32>(contents.w << 16u),
        owner.w >> 1u,
        has(owner.w, 0u),
        contents.x,
        contents.y,
        contents.z,
    );
}

fn corners_of(leaf: PlacedLeaf, face: u32) -> Points {
    let x = bitcast<vec4f>(face_row(leaf.first_face + face, 0u));
    let y = bitcast<vec4f>(face_row(leaf.first_face + face, 1u));
    let z = bitcast<vec4f>(face_row(leaf.first_face + face, 2u));
    return Points(
        (x * leaf.u.x + y * leaf.u.y + z * leaf.u.z + leaf.u.w) + leaf.anchor.x,
        (x * leaf.y.x + y * leaf.y.y + z * leaf.y.z + leaf.y.w) + leaf.anchor.y,
        (x * leaf.v.x + y * leaf.v.y + z * leaf.v.z + leaf.v.w) + leaf.anchor.z,
    );
}

fn survey(leaf: PlacedLeaf, triangles: u32, far: f32) -> u32 {
    let opaque = select(0u, leaf.sides & LOW_HALF, may_block(leaf.object));
    let thickness = leaf.thickness * max(dispatch.view.stretch.x, dispatch.view.stretch.y) * sqrt(2.0);
    var found = Survey();
    // Unlike the CPU, a lane gains nothing by skipping the faces beside the beam early: its neighbours need them.
    for (var rest = (triangles | (triangles >> FACES_PER_CLUSTER) | opaque) & LOW_HALF; rest != 0u;) {
        let face = take(&rest);
        let corners = corners_of(leaf, face);
        let inside = insides(corners, 2.0 * leaf.margin);
        if min(greatest(inside[0]), greatest(inside[1])) < 0.0 {
            continue;
        }
        work++;
        let facing = facing_of(leaf, corners);
        let two_sided = has(leaf.sides, FACES_PER_CLUSTER + face);
        let from_behind = two_sided && facing.least + facing.most < 0.0;
        let range = select(vec2f(facing.least, facing.most), -vec2f(facing.most, facing.least), from_behind);
        found.drawn |= u32(two_sided || range.y >= -facing.doubt) << face;
        found.blocking |= u32(range.y > facing.doubt) << face;
        found.turned |= u32(from_behind != leaf.is_mirrored) << face;
        found.level |= u32(abs(facing.normal.y) > LEVEL * (abs(facing.normal.x) + abs(facing.normal.z))) << face;
        found.overshoot = max(found.overshoot, thickness * length(facing.normal) / max(range.x - facing.doubt, 1e-20));
    }
    found.blocking &= select(0u, opaque, found.overshoot < 1.0);
    let drawn = found.drawn & ~join(leaf, found, far);
    return triangles & (drawn | (drawn << FACES_PER_CLUSTER));
}

// The faces that are on the same side of `kind` as this one.
fn like(face: u32, kind: u32) -> u32 {
    return select(~kind, kind, has(kind, face));
}

fn join(leaf: PlacedLeaf, survey: Survey, box_far: f32) -> u32 {
    var pending = survey.blocking;
    var hidden = 0u;
    while pending != 0u {
        let upright = pending & ~survey.level;
        let first = firstTrailingBit(select(pending, upright, upright != 0u));
        var joined = 1u << first;
        var far = 0.0;
        while (pending & joined) != 0u {
            let face = firstTrailingBit(pending & joined);
            pending &= ~(1u << face);
            let is_turned = has(survey.turned, face);
            let given = corners_of(leaf, face);
            let corners = select_points(given, Points(given.u.xwzy, given.y.xwzy, given.v.xwzy), vec4<bool>(is_turned));
            let rim = rim(corners, cut_at(leaf.margin));
            if !(rim.is_sure && make_room()) {
                forget(blockers.growing);
                break;
            }
            let neighbours = (vec4u(face_row(leaf.first_face + face, 3u).z) >> vec4u(0u, 4u, 8u, 12u)) & vec4u(15u);
            let others = vec4u(1u) << select(neighbours, neighbours.wzyx, is_turned);
            let alike = (pending | joined) & like(face, survey.turned) & like(face, survey.level) & ~(1u << face);
            let size = greatest(max(max(abs(corners.u), abs(corners.v)), abs(corners.y)));
            let error = sqrt(3.0) * leaf.error + bitcast<f32>(bitcast<u32>(size) & 0x7f800000u) * LAST_PLACE_ERROR;

            for (var part = 0u; part <= rim.cut.live; part++) {
                let segments = part_of(rim, part);
                let spans = clip(segments, leaf.margin);
                let extent = extent_with(NO_EXTENT, spans);
                if face == first && rim.cut.live == 0u && (spans.live == 0u || hide(extent.near, extent.top, extent.bottom)) {
                    hidden |= u32(segments.live != 0u) << face;
                    break;
                }
                let is_live = (vec4u(select(spans.live, 0u, part == 1u)) & vec4u(1u, 2u, 4u, 8u)) != vec4u(0u);
                let inner = select(vec4u(0u), others & vec4u(alike), is_live);
                joined |= inner.x | inner.y | inner.z | inner.w;
                push(segments, spans, spans.live & bitmask(inner == vec4u(0u)), error);
                far = max(far, extent.far);
            }
        }
        finish(min(far + (far - beam.u_in) * survey.overshoot, max(box_far, far)), leaf.margin);
    }
    return hidden;
}

fn facing_of(leaf: PlacedLeaf, corners: Points) -> Facing {
    let view = dispatch.view;
    let first = point_of(corners, 0u);
    let across = point_of(corners, 2u) - first;
    let back = point_of(corners, 3u) - point_of(corners, 1u);
    let normal = cross(across, back) * select(1.0, -1.0, leaf.is_mirrored);
    let level = dot(abs(axes().xy * normal.x + axes().zw * normal.z), view.half_size.xz);
    let spread = level + abs(normal.y) * beam.half_height;
    var range = vec2f(-spread, spread) - dot(normal, first);
    if least(corners.u) > beam.u_out + leaf.margin {
        let eyes = eyes_before(normal, first);
        range = vec2f(max(range.x, eyes.x - eyes.y), min(range.y, eyes.x + eyes.y));
    }
    let distance = sum_of_sizes(first) + view.width + view.half_size.y;
    let shift = leaf.margin + EPSILON * distance;
    let diagonals = sum_of_sizes(across) + sum_of_sizes(back);
    return Facing(range.x, range.y, 2.0 * shift * diagonals * (distance + diagonals), normal);
}

fn extent_of(leaf: PlacedLeaf, bit: u32, is_whole: bool) -> Extent {
    let quad = corners_of(leaf, bit % FACES_PER_CLUSTER);
    let first = Points(quad.u.xyzx, quad.y.xyzx, quad.v.xyzx);
    let second = Points(quad.u.xzwx, quad.y.xzwx, quad.v.xzwx);
    let triangle = select_points(second, first, vec4<bool>(bit < FACES_PER_CLUSTER));
    let rim = rim(select_points(triangle, quad, vec4<bool>(is_whole)), -0.5 * leaf.margin);
    if !rim.is_sure {
        return Extent(0.0, FAR, FAR, -FAR);
    }
    var extent = NO_EXTENT;
    for (var part = 0u; part <= rim.cut.live; part++) {
        extent = extent_with(extent, clip(part_of(rim, part), leaf.margin));
    }
    return extent;
}
