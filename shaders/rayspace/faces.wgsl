// Clips the edges of faces to the beam's wedge. Twin of `rayspace/faces.rs`.

struct Corner {
    at: vec3f,
    // How far it is inside the wedge's left, right and rear side. The wedge is widened by twice the margin, so that
    // rounding neither loses any of the true wedge nor puts a clipped end inside it, and by an outline's thickness.
    inside: vec3f,
}

// The part of an edge that is in the wedge, as shares of its length. There is none if it leaves before it enters.
struct Clipped {
    enters: f32,
    leaves: f32,
}

// The least and greatest `y` at which faces are cut by the wedge's rear side. `low` is greater if they are not.
struct RearCut {
    low: f32,
    high: f32,
}

fn widening_of(placed: Placed) -> f32 {
    return 2.0 * placed.margin.across + SLANT * placed.tube;
}

fn corner_in_wedge(placed: Placed, face: u32, corner: u32) -> Corner {
    spend(40u);
    let point = corner_of(placed, face, corner);
    let inside = vec3f(point.z - at(beam.left, point.x), at(beam.right, point.x) - point.z, point.x - beam.rear);
    return Corner(point, rounded(inside + widening_of(placed)));
}

fn clip(start: Corner, end: Corner) -> Clipped {
    spend(30u);
    let starts_outside = start.inside < vec3f();
    let ends_outside = end.inside < vec3f();
    let shares = saturate(start.inside / select(vec3f(1.0), start.inside - end.inside, starts_outside != ends_outside));
    let enters = greatest(select(vec3f(), shares, starts_outside));
    let leaves = least(select(vec3f(1.0), shares, ends_outside));
    return Clipped(enters, select(leaves, -1.0, any(starts_outside & ends_outside)));
}

fn is_met(clipped: Clipped) -> bool {
    return clipped.enters <= clipped.leaves;
}

fn along(start: vec3f, end: vec3f, share: f32) -> vec3f {
    return rounded(start + rounded(rounded(end - start) * share));
}

fn rear_crossing(start: Corner, end: Corner) -> vec3f {
    let drop = start.inside.z - end.inside.z;
    return along(start.at, end.at, saturate(start.inside.z / select(drop, 1.0, drop == 0.0)));
}

fn rear_cut(a: Corner, b: Corner, c: Corner, placed: Placed) -> RearCut {
    let is_behind = vec3f(a.inside.z, b.inside.z, c.inside.z) < vec3f();
    // Two of the sides `ab`, `bc` and `ca` cross the rear, or none.
    let crosses = is_behind != is_behind.yzx;
    if !any(crosses) {
        return RearCut(FAR, -FAR);
    }
    spend(80u);
    let of_bc = rear_crossing(b, c);
    let first = select(of_bc, rear_crossing(a, b), crosses.x);
    let second = select(of_bc, rear_crossing(c, a), crosses.z);
    let left = select(second, first, first.z <= second.z);
    let right = select(first, second, first.z <= second.z);
    // Twice the widening, since the sides are taken at the true rear.
    let sides = vec2f(at(beam.left, beam.rear), at(beam.right, beam.rear)) + vec2f(-2.0, 2.0) * widening_of(placed);
    let shares = saturate((sides - left.z) / max(right.z - left.z, SHORTEST_RUN));
    let heights = left.y + (right.y - left.y) * select(vec2f(0.0, 1.0), shares, vec2((left.z < sides.x), (right.z > sides.y)));
    if left.z > sides.y || right.z < sides.x {
        return RearCut(FAR, -FAR);
    }
    let doubt = placed.margin.up + placed.tube;
    return RearCut(min(heights.x, heights.y) - doubt, max(heights.x, heights.y) + doubt);
}
