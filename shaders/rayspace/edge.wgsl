// The boundary edges of blockers, and when two of them may cancel. Twin of `rayspace/edge.rs`.

// Edges overlap usefully only if the square of the cosine between them is at least this.
const PARALLEL = 0.5;

// A strip is seen face on if the square of the cosine of its normal to the sight line is over this, and narrow if it
// takes up less than this share of the beam.
const FACE_ON = 0.5;
const NARROW_STRIP = 0.1;

// An end's flags. There is one for each of the wedge's left, right and rear side that it is surely outside, one if its tube
// is so wide that only a twin can cancel it, and one if it is right of the middle line. That is judged once, and goes
// wherever the end goes.
const OUTSIDE = 7u;
const BLUNT = 8u;
const RIGHT = 32u;

// Flags the start of an edge that is too short to bound anything, and is held only to cancel others.
const NEGLIGIBLE = 16u;

// The four slopes that stand for a set of points.
struct Slopes {
    least_top: f32,
    least_bottom: f32,
    most_bottom: f32,
    most_top: f32,
}

const NO_SLOPES = Slopes(FAR, FAR, -FAR, -FAR);

struct End {
    at: vec3f,
    flags: u32,
}

// A boundary edge within the wedge. Its blocker is on its left, seen from the eyes.
struct Edge {
    start: End,
    end: End,
    slopes: Slopes,
    // Its tube is part of this.
    margin: Margin,
    blocker: u32,
}

fn slopes_of_both(a: Slopes, b: Slopes) -> Slopes {
    return Slopes(
        min(a.least_top, b.least_top),
        min(a.least_bottom, b.least_bottom),
        max(a.most_bottom, b.most_bottom),
        max(a.most_top, b.most_top),
    );
}

// Of one point, each rounded away from it. The two separating slopes allow for a seam as well.
fn slopes_of_point(point: vec3f, margin: Margin) -> Slopes {
    let outwards = vec4f(-1.0, -1.0, 1.0, 1.0);
    let seam = vec4f(0.0, SEAM, 0.0, SEAM);
    let rise = point.y - vec4f(beam.high, beam.low, beam.low, beam.high) + outwards * (seam + margin.up);
    let rising_from = vec4f(beam.rear, beam.front, beam.front, beam.rear) + outwards * (seam + margin.across);
    let falling_from = vec4f(beam.front, beam.rear, beam.rear, beam.front) - outwards * (seam + margin.across);
    let rises = rise > vec4f();
    let run = point.x - select(falling_from, rising_from, rises);
    let slopes = select(select(vec4f(-FAR), vec4f(FAR), rises), rise / max(run, vec4f(SHORTEST_RUN)), run > vec4f());
    return Slopes(slopes.x, slopes.y, slopes.z, slopes.w);
}

fn new_edge(start: End, end: End, margin: Margin, blocker: u32) -> Edge {
    spend(120u);
    var slopes = slopes_of_both(slopes_of_point(start.at, margin), slopes_of_point(end.at, margin));
    // An edge from over or under the eyes to before them may cut their corner.
    let front = beam.front + margin.across;
    if (start.at.x < front) != (end.at.x < front) {
        let point = along(start.at, end.at, saturate((front - start.at.x) / (end.at.x - start.at.x)));
        slopes = slopes_of_both(slopes, slopes_of_point(vec3f(beam.front, point.yz), margin));
    }
    return Edge(start, end, slopes, margin, blocker);
}

// One that all rays pass under: where a ceiling leaves the wedge at its rear.
fn overhead_edge(crossing: i32, blocker: u32) -> Edge {
    let start = End(vec3f(), select(0u, RIGHT, crossing > 0));
    return Edge(start, End(vec3f(), start.flags ^ RIGHT), Slopes(FAR, FAR, FAR, FAR), Margin(), blocker);
}

fn new_end(point: vec3f, is_right: bool, margin: Margin, radius: f32) -> End {
    let clear = margin.across + SLANT * radius;
    let left = select(0u, 1u, point.z - at(beam.left, point.x) < -clear);
    let right = select(0u, 2u, point.z - at(beam.right, point.x) > clear);
    let behind = select(0u, 4u, point.x < beam.rear - clear);
    return End(point, left | right | behind | select(0u, BLUNT, radius > SEAM / 2.0) | select(0u, RIGHT, is_right));
}

// 1 if an edge's blocker lies under it on the middle line, -1 if over it, 0 if it does not cross that line.
fn crossing_of(start_flags: u32, end_flags: u32) -> i32 {
    return i32(start_flags >= RIGHT) - i32(end_flags >= RIGHT);
}

fn squared(vector: vec3f) -> f32 {
    return dot(vector, vector);
}

fn step_between(start: End, end: End) -> vec3f {
    return rounded(end.at - start.at);
}

// Whether the boundary needs an edge between two ends that a cancellation has left loose. Those of twins are two
// computations of one true point.
fn is_needed(start: End, end: End, margin: Margin, are_twins: bool) -> bool {
    let widest = max(SEAM - 2.0 * margin.position, 0.0);
    let is_open = (start.flags & end.flags & OUTSIDE) == 0u && squared(step_between(start, end)) > widest * widest;
    return crossing_of(start.flags, end.flags) != 0 || (is_open && !are_twins);
}

// Whether an edge that is not needed may yet cancel one that is: the sliver of a face that just reaches into the wedge.
fn is_at_a_side(start: End, end: End) -> bool {
    return ((start.flags & OUTSIDE) == 0u) != ((end.flags & OUTSIDE) == 0u);
}

// How far apart two edges are that run against each other along one line, if that may count as closed. Else negative.
fn seam_between(a: Edge, b: Edge) -> f32 {
    spend(70u);
    let allowed = SEAM - a.margin.position - b.margin.position;
    let a_step = step_between(a.start, a.end);
    let b_step = step_between(b.start, b.end);
    let a_is_longer = squared(a_step) >= squared(b_step);
    let line = select(b_step, a_step, a_is_longer);
    let length_squared = max(squared(line), SHORTEST_RUN);
    // The shorter one's ends, from the start of the longer one.
    let to_start = select(step_between(b.start, a.start), step_between(a.start, b.start), a_is_longer);
    let to_end = select(step_between(b.start, a.end), step_between(a.start, b.end), a_is_longer);
    let shares = vec2f(dot(to_end, line), dot(to_start, line)) / length_squared;
    let gap = max(squared(to_end - line * shares.x), squared(to_start - line * shares.y));
    let overlap = min(shares.y, 1.0) - max(shares.x, 0.0);
    // Edges that only meet end to end share nothing; in a probe, all edges are shorter than a seam is wide.
    let flags = select(vec2u(a.start.flags, a.end.flags), vec2u(b.start.flags, b.end.flags), a_is_longer);
    let spans_probe = all((flags & vec2u(OUTSIDE)) != vec2u()) && squared(to_start - line) <= allowed * allowed;
    let enough = min(SEAM * SEAM, min(squared(a_step), squared(b_step)) / 4.0);
    let is_shared = (overlap > 0.0 && overlap * overlap * length_squared > enough) || spans_probe;
    return select(-1.0, sqrt(gap), dot(a_step, b_step) < 0.0 && allowed >= 0.0 && gap <= allowed * allowed && is_shared);
}

// Whether no ray of the beam meets the front of a triangle whose corners may be off by `error` metres, or its last two
// corners are within a seam of each other.
fn shows_back(a: End, b: End, c: End, slopes: Slopes, error: f32) -> bool {
    let side = step_between(b, a);
    let across = step_between(b, c);
    let normal = rounded(cross(across, side));
    let sizes = vec2f(sum_of_sizes(side), sum_of_sizes(across));
    let doubt = 4.0 * error * (sizes.x + sizes.y) + 8.0 * ROUNDING * sizes.x * sizes.y;

    // Either all directions of the beam's rays to it lead away from its front,
    let steepest = max(slopes.most_bottom, -slopes.least_top);
    let climbs = clamp(vec2f(slopes.least_top, slopes.most_bottom), vec2f(-STEEPEST), vec2f(STEEPEST)) * normal.y;
    let by_direction = normal.x + min(climbs.x, climbs.y) + min(normal.z * beam.left.slope, normal.z * beam.right.slope);
    let leads_away = steepest < STEEPEST && by_direction > doubt * (2.0 + min(steepest, STEEPEST));
    // or all eyes are behind it.
    let eyes = 2.0 * beam.front + abs(beam.left.start) + abs(beam.right.start) + abs(beam.high) + abs(beam.low);
    let is_behind = dot(normal, b.at) - support(normal) > doubt * (sum_of_sizes(b.at) + eyes + sizes.x + sizes.y);
    return length(across) + 2.0 * error <= SEAM || leads_away || is_behind;
}

// The strip between a blocker's own two sides shows its back too, but would cancel the blocker. Unlike an overlap, it is
// wide and seen face on.
fn spans_a_face(a: Edge, b: Edge) -> bool {
    let middle = (a.start.at + a.end.at) * 0.5;
    let step = a.end.at - a.start.at;
    let normal = cross(step, (b.start.at + b.end.at) * 0.5 - middle);
    let sight = middle - middle_eye();
    let shown = dot(normal, sight) * dot(normal, sight);
    let narrow = NARROW_STRIP * width_at(middle.x);
    return shown > FACE_ON * squared(normal) * squared(sight) && shown > narrow * narrow * squared(cross(step, sight));
}

// Whether two edges run against each other, and the strip between them shows its back to every ray of the beam.
fn overlaps(a: Edge, b: Edge) -> bool {
    spend(180u);
    let a_step = step_between(a.start, a.end);
    let b_step = step_between(b.start, b.end);
    let against = -dot(a_step, b_step);
    let margin = wider_of(a.margin, b.margin);
    let slopes = slopes_of_both(a.slopes, b.slopes);
    // The strip is no real face, so it must stay clear of the eyes.
    let is_clear = min(min(a.start.at.x, a.end.at.x), min(b.start.at.x, b.end.at.x)) > beam.front + margin.across;
    return against * abs(against) > PARALLEL * squared(a_step) * squared(b_step)
        && is_clear
        && !spans_a_face(a, b)
        && shows_back(a.end, a.start, b.end, slopes, margin.position)
        && shows_back(b.end, b.start, a.end, slopes, margin.position);
}
