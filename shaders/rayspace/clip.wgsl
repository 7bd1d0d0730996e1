// Clips a face's edges to the beam, four at a time, and measures their slopes. Twin of `rayspace/clip.rs`.

struct Points {
    u: vec4f,
    y: vec4f,
    v: vec4f,
}

struct Segments {
    start: Points,
    end: Points,
    live: u32,
}

struct Spans {
    live: u32,
    near: vec4f,
    far: vec4f,
    min_top: vec4f,
    min_bottom: vec4f,
    max_bottom: vec4f,
    max_top: vec4f,
}

struct Extent {
    near: f32,
    far: f32,
    top: f32,
    bottom: f32,
}

struct Rim {
    sides: Segments,
    cut: Segments,
    is_sure: bool,
}

const NO_EXTENT = Extent(FAR, -FAR, -FAR, FAR);

fn pair(first: vec3f, second: vec3f) -> Points {
    return Points(vec4f(first.x, second.xxx), vec4f(first.y, second.yyy), vec4f(first.z, second.zzz));
}

fn point_of(points: Points, lane: u32) -> vec3f {
    return vec3f(lane_of(points.u, lane), lane_of(points.y, lane), lane_of(points.v, lane));
}

fn select_points(otherwise: Points, chosen: Points, mask: vec4<bool>) -> Points {
    return Points(select(otherwise.u, chosen.u, mask), select(otherwise.y, chosen.y, mask), select(otherwise.v, chosen.v, mask));
}

fn extent_with(extent: Extent, spans: Spans) -> Extent {
    let is_live = (vec4u(spans.live) & vec4u(1u, 2u, 4u, 8u)) != vec4u(0u);
    return Extent(
        min(extent.near, least(select(vec4f(FAR), spans.near, is_live))),
        max(extent.far, greatest(select(vec4f(-FAR), spans.far, is_live))),
        max(extent.top, greatest(select(vec4f(-FAR), spans.max_top, is_live))),
        min(extent.bottom, least(select(vec4f(FAR), spans.min_bottom, is_live))),
    );
}

fn rim(corners: Points, cut: f32) -> Rim {
    let next = Points(corners.u.yzwx, corners.y.yzwx, corners.v.yzwx);
    let edges = bitmask(corners.u != next.u) | bitmask(corners.y != next.y) | bitmask(corners.v != next.v);
    let starts_before = corners.u < vec4f(cut);
    let ends_before = next.u < vec4f(cut);
    let exits = bitmask(ends_before) & ~bitmask(starts_before);
    let entries = bitmask(starts_before) & ~bitmask(ends_before);

    let far = select_points(corners, next, starts_before);
    let near = select_points(next, corners, starts_before);
    let share = (far.u - cut) / select(vec4f(1.0), far.u - near.u, starts_before != ends_before);
    let at = Points(vec4f(cut), far.y + (near.y - far.y) * share, far.v + (near.v - far.v) * share);
    let exit = point_of(at, firstTrailingBit(exits));
    let entry = point_of(at, firstTrailingBit(entries));
    let live = edges & ~(bitmask(starts_before) & bitmask(ends_before));
    return Rim(
        Segments(select_points(corners, at, starts_before), select_points(next, at, ends_before), live),
        Segments(pair(exit, exit), pair(entry, entry), u32(exits != 0u)),
        countOneBits(exits) <= 1u,
    );
}

// The rim's sides, or as part 1 its edge along the cut.
fn part_of(rim: Rim, part: u32) -> Segments {
    let is_cut = vec4<bool>(part == 1u);
    return Segments(
        select_points(rim.sides.start, rim.cut.start, is_cut),
        select_points(rim.sides.end, rim.cut.end, is_cut),
        select(rim.sides.live, rim.cut.live, part == 1u),
    );
}

fn cut_at(margin: f32) -> f32 {
    return beam.u_out + max(CLEARANCE, 4.0 * margin);
}

// The middle, and the spread.
fn eyes_before(normal: vec3f, point: vec3f) -> vec2f {
    let along = normal.x + normal.z * (beam.m0 + beam.m1) * 0.5;
    let middle = along * (beam.u_in + beam.u_out) * 0.5 + normal.z * (beam.s0 + beam.s1) * 0.5 - dot(normal, point);
    let level = abs(along) * (beam.u_out - beam.u_in) + abs(normal.z) * width_at(max(beam.u_out, -beam.u_in));
    return vec2f(middle, level * 0.5 + abs(normal.y) * beam.half_height);
}

fn eye_reach() -> f32 {
    return 2.0 * (beam.u_out - beam.u_in) + max(beam.s1, -beam.s0) + beam.half_height;
}

fn insides(points: Points, margin: f32) -> mat2x4f {
    return mat2x4f(
        points.v - (beam.s0 - margin) - (beam.m0 - ROUNDING) * points.u,
        (beam.s1 + margin) + (beam.m1 + ROUNDING) * points.u - points.v,
    );
}

fn side_of(u: vec4f, v: vec4f) -> vec4f {
    let middle = beam.s0 + (beam.s1 - beam.s0) * MIDDLE + (beam.m0 + (beam.m1 - beam.m0) * MIDDLE) * u;
    return select(vec4f(0.0), vec4f(1.0), v > middle);
}

fn slopes_from_eyes_at(eye: f32, u: vec4f, y: vec4f, margin: f32) -> mat4x4f {
    // Points that are not beyond the eyes have no slopes, and must not make infinities.
    let per_run = 1.0 / max(u - eye, vec4f(1e-6));
    let top = (y - beam.half_height) * per_run;
    let bottom = (y + beam.half_height) * per_run;
    let share = ROUNDING + margin * per_run;
    let top_error = (1.0 + abs(top)) * share;
    let bottom_error = (1.0 + abs(bottom)) * share;
    return mat4x4f(top - top_error, bottom - bottom_error, bottom + bottom_error, top + top_error);
}

fn slopes(u: vec4f, y: vec4f, margin: f32) -> mat4x4f {
    let rear = slopes_from_eyes_at(beam.u_in, u, y, margin);
    let fore = slopes_from_eyes_at(beam.u_out, u, y, margin);
    return mat4x4f(min(rear[0], fore[0]), max(rear[1], fore[1]), max(rear[2], fore[2]), min(rear[3], fore[3]));
}

// Where segments cross one side of the beam, from 0 at their start to 1 at their end.
fn crossing_of(start: vec4f, end: vec4f) -> vec4f {
    return start / select(start - end, vec4f(1.0), start == end);
}

fn clip(segments: Segments, margin: f32) -> Spans {
    let start = insides(segments.start, margin);
    let end = insides(segments.end, margin);
    let left = crossing_of(start[0], end[0]);
    let right = crossing_of(start[1], end[1]);
    let none = vec4f(0.0);
    let whole = vec4f(1.0);
    let enter = max(select(none, left, start[0] < none), select(none, right, start[1] < none));
    let leave = min(select(whole, left, end[0] < none), select(whole, right, end[1] < none));
    let outside = bitmask(max(start[0], end[0]) < none) | bitmask(max(start[1], end[1]) < none);

    let run = segments.end.u - segments.start.u;
    let rise = segments.end.y - segments.start.y;
    let u0 = segments.start.u + run * enter;
    let u1 = segments.start.u + run * leave;
    let first = slopes(u0, segments.start.y + rise * enter, margin);
    let last = slopes(u1, segments.start.y + rise * leave, margin);
    return Spans(
        segments.live & bitmask(enter <= leave) & ~outside,
        min(u0, u1) * (1.0 - ROUNDING) - margin,
        max(u0, u1) * (1.0 + ROUNDING) + margin,
        min(first[0], last[0]),
        min(first[1], last[1]),
        max(first[2], last[2]),
        max(first[3], last[3]),
    );
}
