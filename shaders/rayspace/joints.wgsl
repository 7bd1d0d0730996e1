// When two boundary edges may cancel. Twin of `rayspace/joints.rs`.

struct Edge {
    slopes: vec4f,
    start: vec3f,
    error: f32,
    end: vec3f,
    crossing: f32,
    blocker: u32,
    depth: f32,
}

const METRIC = vec3f(0.5, 1.0, 0.5);

fn length_squared(step: vec3f) -> f32 {
    return dot(step, step * METRIC);
}

// Negative if there is no seam.
fn seam_between(a: Edge, b: Edge) -> f32 {
    let step_a = a.end - a.start;
    let step_b = b.end - b.start;
    let allowed = WIDEST_GAP - a.error - b.error;
    let a_is_long = length_squared(step_a) >= length_squared(step_b);
    let line = select(step_b, step_a, a_is_long);
    let to_start = select(a.end - b.start, b.end - a.start, a_is_long);
    let to_end = select(a.start - b.start, b.start - a.start, a_is_long);
    let along = vec2f(dot(to_start, line * METRIC), dot(to_end, line * METRIC)) / max(length_squared(line), 1e-30);
    let gap = max(length_squared(to_start - line * along.x), length_squared(to_end - line * along.y));
    let common_part = min(along.y, 1.0) - max(along.x, 0.0);
    let is_shared = common_part > 0.0 && common_part * common_part * length_squared(line) > WIDEST_GAP * WIDEST_GAP;
    return select(-1.0, sqrt(gap), dot(step_a, step_b) < 0.0 && allowed >= 0.0 && gap <= allowed * allowed && is_shared);
}

fn overlap_between(a: Edge, b: Edge, margin: f32) -> f32 {
    let step_a = a.end - a.start;
    let step_b = b.end - b.start;
    let against = -dot(step_a, step_b * METRIC);
    if against * abs(against) < PARALLEL * length_squared(step_a) * length_squared(step_b) {
        return FAR;
    }
    let error = max(a.error, b.error);
    let bounds = slopes(vec4f(a.start.x, a.end.x, b.start.x, b.end.x), vec4f(a.start.y, a.end.y, b.start.y, b.end.y), margin);
    let rise = vec2f(least(bounds[0]), greatest(bounds[2]));
    let is_back = shows_back(a.end, a.start, b.end, rise, error) & shows_back(b.end, b.start, a.end, rise, error);
    return select(FAR, length_squared(a.start + a.end - b.start - b.end), is_back);
}

fn shows_back(a: vec3f, b: vec3f, c: vec3f, rise: vec2f, error: f32) -> bool {
    let along = a - b;
    let across = c - b;
    let is_thin = sqrt(length_squared(across)) + 2.0 * error <= WIDEST_GAP;
    let normal = cross(across, along);
    let long = sum_of_sizes(along);
    let wide = sum_of_sizes(across);
    let doubt = 4.0 * error * (long + wide) + ROUNDING * long * wide;

    let by_direction = normal.x + min(normal.y * rise.x, normal.y * rise.y) + min(normal.z * beam.m0, normal.z * beam.m1);
    let eyes = eyes_before(normal, b);
    let distance = sum_of_sizes(b) + eye_reach();
    return is_thin | (by_direction > doubt * (2.0 + max(rise.y, -rise.x))) | (eyes.x + eyes.y < -doubt * (distance + long + wide));
}
