// One beam, and how edges and triangles lie in it. `beams.rs` and `occludees.rs` have the same for sixteen, and explain it.
// The constants, and the structs that the host fills, are put in front of this by `gpu/source.rs`.

struct Line { start: f32, slope: f32 }

struct Lane {
    left: Line,
    right: Line,
    // The eyes reach from `rear` to `front`, and between the two heights.
    rear: f32,
    front: f32,
    low: f32,
    high: f32,
    // Crossings are counted over this line, from the eye at this `u`.
    middle: Line,
    middle_eye: f32,
}

// How far something reaches within the beam. It is not in it if `near` is `FAR`.
struct Extent { near: f32, top: f32, bottom: f32, low: f32, high: f32 }

// The part of an edge that is in the beam, as shares of its length.
struct Clipped { enters: f32, leaves: f32, is_met: bool }

// A point seen from the side.
struct Point { u: f32, y: f32 }

var<private> beam: Lane;
// The cell's, in the beam's quadrant.
var<private> half_size: vec3f;

fn at(line: Line, u: f32) -> f32 {
    return line.start + line.slope * u;
}

fn vector(it: Vec3) -> vec3f {
    return vec3f(it.x, it.y, it.z);
}

// Neighbours may round their border apart, so each part reaches a little into the next.
fn part(whole: Span, number: u32, parts: u32) -> Span {
    let size = (whole.end - whole.start) / f32(parts);
    let spare = max(abs(whole.start), abs(whole.end)) * DEVICE_ROUNDING;
    let start = whole.start + size * f32(number);
    return Span(start - spare, start + size + spare);
}

// Makes `beam` one part of a run's. Says whether it has eyes.
fn between(run: Run, number: u32) -> bool {
    let column = number / run.cuts.offsets;
    let layer = column / run.cuts.directions;
    let offsets = part(run.whole.offsets, number % run.cuts.offsets, run.cuts.offsets);
    let directions = part(run.whole.directions, column % run.cuts.directions, run.cuts.directions);
    let heights = part(run.whole.heights, layer, run.cuts.heights);
    half_size = vector(run.half_size);
    beam.left = Line(offsets.start, directions.start);
    beam.right = Line(offsets.end, directions.end);
    beam.low = heights.start;
    beam.high = heights.end;

    let aside = half_size.z + DEVICE_ROUNDING * (half_size.x + half_size.z);
    let eyes = inside(inside(Span(0.0, 2.0 * half_size.x), aside - offsets.start, directions.start), aside + offsets.end, -directions.end);
    beam.rear = min(eyes.start, 2.0 * half_size.x);
    beam.front = max(eyes.end, 0.0);

    beam.middle_eye = mix(beam.rear, beam.front, MIDDLE);
    let left = at(beam.left, beam.middle_eye);
    let right = at(beam.right, beam.middle_eye);
    let share = saturate((mix(max(left, -half_size.z), min(right, half_size.z), MIDDLE) - left) / max(right - left, LEAST_RUN));
    beam.middle = Line(mix(offsets.start, offsets.end, share), mix(directions.start, directions.end, share));
    return layer < run.cuts.heights && eyes.start <= eyes.end;
}

// The part of a span of `u` where a side that starts with so much room, and loses it at this rate, has some left.
fn inside(span: Span, room: f32, rate: f32) -> Span {
    let u = room / select(min(rate, -LEAST_SLOPE), rate, rate > LEAST_SLOPE);
    if rate > LEAST_SLOPE {
        return Span(span.start, min(span.end, u));
    }
    return Span(max(span.start, u), span.end);
}

// The host's margin, and what a device may add to the rounding of points with coordinates up to `size`.
fn on_device(margin: Margin, size: vec3f) -> Margin {
    let error = (size + 2.0 * half_size) * DEVICE_ROUNDING;
    return Margin(margin.across + max(error.x, error.z), margin.up + error.y, margin.position, margin.tube);
}

fn widening(margin: Margin) -> f32 {
    return 2.0 * margin.across + SLANT * margin.tube;
}

fn along(start: vec3f, end: vec3f, share: f32) -> Point {
    return Point(start.x + share * (end.x - start.x), start.y + share * (end.y - start.y));
}

fn slope_over(rise: f32, near: f32, far: f32) -> f32 {
    let run = select(far - beam.front, near - beam.rear, rise > 0.0);
    return select(select(-FAR, FAR, rise > 0.0), rise / max(run, LEAST_RUN), run > LEAST_RUN);
}

// The greatest `top` at the height `y`, from `near` to `far`. With the two swapped, it is the least.
fn top(near: f32, far: f32, y: f32) -> f32 {
    return slope_over(y - beam.high, near, far);
}

// The least `bottom`, or the greatest.
fn bottom(near: f32, far: f32, y: f32) -> f32 {
    return -slope_over(beam.low - y, near, far);
}

// Given how far inside a side the edge's two ends are.
fn keep_inside(clipped: Clipped, start: f32, end: f32) -> Clipped {
    var kept = clipped;
    if start < 0.0 && end < 0.0 {
        kept.is_met = false;
    } else if start < 0.0 {
        kept.enters = max(kept.enters, start / (start - end));
    } else if end < 0.0 {
        kept.leaves = min(kept.leaves, start / (start - end));
    }
    return kept;
}

fn clip(start: vec3f, end: vec3f, wider: f32) -> Clipped {
    var clipped = Clipped(0.0, 1.0, true);
    clipped = keep_inside(clipped, start.z + wider - at(beam.left, start.x), end.z + wider - at(beam.left, end.x));
    clipped = keep_inside(clipped, at(beam.right, start.x) - start.z + wider, at(beam.right, end.x) - end.z + wider);
    if min(start.x, end.x) < beam.front {
        clipped = keep_inside(clipped, start.x + wider - beam.rear, end.x + wider - beam.rear);
        clipped.is_met = clipped.is_met && clipped.enters <= clipped.leaves;
    }
    return clipped;
}

// Whether an eye may see the drawn side of a triangle.
fn facing(occludee: Occludee) -> bool {
    let normal = vector(occludee.normal);
    var side = beam.left;
    if normal.z > 0.0 {
        side = beam.right;
    }
    let gain = side.slope * normal.z + normal.x;
    let highest = side.start * normal.z + max(gain * beam.rear, gain * beam.front) + max(beam.low * normal.y, beam.high * normal.y);
    return highest + dot(abs(normal), vec3f(half_size.x + half_size.y + half_size.z)) * DEVICE_ROUNDING >= occludee.level;
}

fn extent_of_triangle(occludee: Occludee) -> Extent {
    let a = vector(occludee.corners[0]);
    let b = vector(occludee.corners[1]);
    let c = vector(occludee.corners[2]);
    let margin = on_device(occludee.margin, max(abs(a), max(abs(b), abs(c))));
    let least = min(a, min(b, c));
    var extent = Extent(FAR, -FAR, FAR, least.y - margin.up, max(a.y, max(b.y, c.y)) + margin.up);
    extent = with_edge(with_edge(with_edge(extent, a, b, margin), b, c, margin), c, a, margin);
    if least.x < beam.front && is_cut_at_rear(a, b, c, widening(margin)) {
        // There it is straight over or under an eye.
        extent.near = beam.rear - widening(margin) - margin.across;
        extent.top = select(extent.top, FAR, beam.high <= extent.high);
        extent.bottom = select(extent.bottom, -FAR, beam.low >= extent.low);
    }
    return extent;
}

fn with_edge(extent: Extent, start: vec3f, end: vec3f, margin: Margin) -> Extent {
    let clipped = clip(start, end, widening(margin));
    if !clipped.is_met {
        return extent;
    }
    return with_point(with_point(extent, along(start, end, clipped.enters), margin), along(start, end, clipped.leaves), margin);
}

fn with_point(extent: Extent, point: Point, margin: Margin) -> Extent {
    let near = point.u - margin.across;
    let far = point.u + margin.across;
    let highest = max(extent.top, top(near, far, point.y + margin.up));
    return Extent(min(extent.near, near), highest, min(extent.bottom, bottom(near, far, point.y - margin.up)), extent.low, extent.high);
}

fn is_cut_at_rear(a: vec3f, b: vec3f, c: vec3f, wider: f32) -> bool {
    let cut = at_rear(at_rear(at_rear(Span(FAR, -FAR), a, b, wider), b, c, wider), c, a, wider);
    return cut.end + 2.0 * wider >= at(beam.left, beam.rear) && cut.start - 2.0 * wider <= at(beam.right, beam.rear);
}

// Adds to a span of `v` where an edge crosses the rear. An end that is within rounding of it counts too, since the next
// edge may put it on the other side.
fn at_rear(span: Span, start: vec3f, end: vec3f, wider: f32) -> Span {
    let ahead = vec2f(start.x, end.x) + wider - beam.rear;
    var v = start.z;
    if (ahead.x < 0.0) != (ahead.y < 0.0) {
        v += ahead.x / (ahead.x - ahead.y) * (end.z - start.z);
    } else if abs(ahead.x) > wider {
        return span;
    }
    return Span(min(span.start, v), max(span.end, v));
}
