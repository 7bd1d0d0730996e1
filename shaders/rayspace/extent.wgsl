// How far something reaches within the beam, seen from the side. Twin of `rayspace/extent.rs`.

// Keeps quotients finite. No run that is not zero is as short.
const SHORTEST_RUN = 1e-19;

// Margins for rounding are included.
struct Extent {
    near: f32,
    far: f32,
    low: f32,
    high: f32,
    top: f32,
    bottom: f32,
}

const NO_EXTENT = Extent(FAR, -FAR, FAR, -FAR, -FAR, FAR);

// A child of a node, in the beam.
struct Box {
    child: u32,
    triangles: u32,
    is_met: bool,
    extent: Extent,
    // The sum of the whole box's two sides on the ground plan.
    breadth: f32,
}

fn joined(a: Extent, b: Extent) -> Extent {
    return Extent(
        min(a.near, b.near),
        max(a.far, b.far),
        min(a.low, b.low),
        max(a.high, b.high),
        max(a.top, b.top),
        min(a.bottom, b.bottom),
    );
}

// The slope from the eyes to a point `rise` above their top: from the rear if it rises, from the front if it falls.
fn slope_over(rise: f32, near: f32, far: f32) -> f32 {
    let run = select(far - beam.front, near - beam.rear, rise > 0.0);
    return select(select(-FAR, FAR, rise > 0.0), rise / max(run, SHORTEST_RUN), run > 0.0);
}

fn extent_of(near: f32, far: f32, low: f32, high: f32) -> Extent {
    return Extent(near, far, low, high, slope_over(high - beam.high, near, far), -slope_over(beam.low - low, near, far));
}

fn shaft_meets(extent: Extent) -> bool {
    let is_under = extent.low <= at(beam.ceiling, select(extent.near, extent.far, beam.ceiling.slope > 0.0));
    let is_over = extent.high >= at(beam.bed, select(extent.near, extent.far, beam.bed.slope < 0.0));
    return extent.near <= min(extent.far, beam.reach) && is_under && is_over;
}

// The part that is in the wedge of a box round `centre`, which is relative to the placed thing's offset.
fn cut_box(placed: Placed, centre: vec3f, half_size: vec3f) -> Extent {
    let reach = half_size + vec3f(placed.margin.across, placed.margin.up, placed.margin.across);
    let lowest = rounded(centre - reach + placed.offset);
    let highest = rounded(centre + reach + placed.offset);
    var range = vec2f(max(lowest.x, beam.rear), highest.x);
    range = while_there_is_room(range, highest.z - beam.left.start, beam.left.slope);
    range = while_there_is_room(range, beam.right.start - lowest.z, -beam.right.slope);
    return extent_of(range.x, range.y, lowest.y, highest.y);
}

fn box_of(node: Placed, slot: u32) -> Box {
    spend(150u);
    let first = node_texel(node.texel + 2u * slot);
    let second = node_texel(node.texel + 2u * slot + 1u);
    let lowest = vector_in(first);
    let highest = vector_in(second);
    // Each box carries the rounding of its own coordinates, counted as for a cluster.
    let rounding = max(abs(lowest), abs(highest)) * (32.0 * ROUNDING);
    let half_size = spread(node.matrix, (highest - lowest) * 0.5 + rounding);
    let extent = cut_box(node, node.matrix * ((lowest + highest) * 0.5), half_size);
    return Box(first.w, second.w, first.w != NONE && shaft_meets(extent), extent, 2.0 * (half_size.x + half_size.z));
}

// The greatest `normal · eye` over the beam's eyes.
fn support(normal: vec3f) -> f32 {
    let ends = vec2f(beam.rear, beam.front);
    let left = beam.left.start + beam.left.slope * ends;
    let right = beam.right.start + beam.right.slope * ends;
    let on_plan = normal.x * ends + max(normal.z * left, normal.z * right);
    return max(on_plan.x, on_plan.y) + max(normal.y * beam.low, normal.y * beam.high);
}
