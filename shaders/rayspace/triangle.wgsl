// Tests one triangle against the beam. Twin of the second half of `rayspace/occludees.rs`.

fn extent_of_point(point: vec3f, margin: Margin) -> Extent {
    return extent_of(point.x - margin.across, point.x + margin.across, point.y - margin.up, point.y + margin.up);
}

fn extent_of_edge(start: Corner, end: Corner, margin: Margin) -> Extent {
    let clipped = clip(start, end);
    if !is_met(clipped) {
        return NO_EXTENT;
    }
    spend(70u);
    let first = extent_of_point(along(start.at, end.at, clipped.enters), margin);
    return joined(first, extent_of_point(along(start.at, end.at, clipped.leaves), margin));
}

// Whether a triangle may show a drawn side to a ray of the beam: to one of its eyes, and along one of its directions.
fn may_face(placed: Placed, face: u32, a: vec3f, b: vec3f, c: vec3f, extent: Extent) -> bool {
    spend(100u);
    let first = rounded(b - a);
    let second = rounded(c - a);
    let normal = rounded(cross(first, second));
    let size = sum_of_sizes(first) + sum_of_sizes(second);
    // No component of the normal is off by more than this.
    let doubt = (size + 4.0 * placed.margin.position) * (3.0 * placed.margin.position);
    let level_doubt = doubt * (sum_of_sizes(a) + size + 8.0 * sum_of_sizes(query.half_size) + width_at(beam.front));
    let level = dot(normal, a);
    let run = extent.near - beam.front;
    let steepest = max(extent.high - beam.low, beam.high - extent.low) / max(run, SEAM);
    let leads = normal.x + normal.z * vec2f(beam.left.slope, beam.right.slope);
    let direction_doubt = (abs(normal.y) + doubt) * steepest + doubt * 2.0;

    let anticlockwise = support(normal) - level >= -level_doubt && (run <= SEAM || min(leads.x, leads.y) <= direction_doubt);
    let clockwise = support(-normal) + level >= -level_doubt && (run <= SEAM || max(leads.x, leads.y) >= -direction_doubt);
    let is_mirrored = placed.is_mirrored != 0u;
    return (select(anticlockwise, clockwise, is_mirrored) && has_bit(placed.fronts, face))
        || (select(clockwise, anticlockwise, is_mirrored) && has_bit(placed.backs, face));
}

struct TriangleInBeam {
    leaks_through: bool,
    extent: Extent,
    leftmost: f32,
    rightmost: f32,
}

fn test_triangle(placed: Placed, bit: u32) -> TriangleInBeam {
    let face = bit % FACES;
    let margin = placed.margin;
    let a = corner_in_wedge(placed, face, 0u);
    let b = corner_in_wedge(placed, face, 1u + bit / FACES);
    let c = corner_in_wedge(placed, face, 2u + bit / FACES);
    var extent = joined(joined(extent_of_edge(a, b, margin), extent_of_edge(b, c, margin)), extent_of_edge(c, a, margin));
    let cut = rear_cut(a, b, c, placed);
    if cut.low <= cut.high {
        let top = select(-FAR, FAR, cut.high > beam.high);
        let bottom = select(FAR, -FAR, cut.low < beam.low);
        extent = joined(extent, Extent(beam.rear - 3.0 * margin.across, -FAR, cut.low, cut.high, top, bottom));
    }
    let leaks_through = shaft_meets(extent)
        && !is_hidden(extent)
        && may_face(placed, face, a.at, b.at, c.at, extent)
        && touches(query.parent, triangle_number(placed, bit), 1u);
    let aside = vec3f(a.inside.x, b.inside.x, c.inside.x);
    return TriangleInBeam(leaks_through, extent, least(aside) - 2.0 * widening_of(placed), greatest(aside));
}
