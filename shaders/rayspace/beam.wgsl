// Probes, aims and splits beams. Twin of `rayspace/beam.rs`.

// Where across a beam its middle line lies. Not a half, so that it does not run along the seams of a tidy model.
const MIDDLE = 0.4871;

// Where across a texel its two probes lie, before and after it is traced.
const FIRST_PROBE = 0.2311;
const SECOND_PROBE = 0.7307;

// Far more than the rounding of an aimed beam's lines and of all margins, as a share of their terms.
const AIM_SLACK = 1e-3;

// A steeper line cuts next to nothing off.
const STEEPEST = 1e3;

// Height counts so much towards the order in which things are met.
const HEIGHT_WEIGHT = 0.25;

fn at(line: Line, u: f32) -> f32 {
    return line.start + line.slope * u;
}

fn has_eyes(any_beam: Beam) -> bool {
    return any_beam.rear <= any_beam.front;
}

fn width_at(u: f32) -> f32 {
    return at(beam.right, u) - at(beam.left, u);
}

// The eye from which faces are judged to show their front or their back.
fn middle_eye() -> vec3f {
    let u = (beam.rear + beam.front) / 2.0;
    return vec3f(u, (beam.low + beam.high) / 2.0, at(beam.middle, u));
}

// The measure by which the beam meets things in order, for something from `u` on and between two heights.
fn distance_to(u: f32, low: f32, high: f32) -> f32 {
    return max(u - beam.front, HEIGHT_WEIGHT * max(low - beam.high, beam.low - high));
}

// The line of a beam that lies some share of the way across those that pass through the cell.
fn line_across(whole: Beam, across: f32) -> Line {
    let half_width = cell_in(whole.quadrant).z;
    let u = (whole.rear + max(whole.front, whole.rear)) / 2.0;
    let left = at(whole.left, u);
    let right = at(whole.right, u);
    var share = across;
    if right > left && (left < -half_width || right > half_width) {
        share = saturate((mix(max(left, -half_width), min(right, half_width), across) - left) / (right - left));
    }
    let lowest = vec2f(whole.left.start, whole.left.slope);
    let highest = vec2f(whole.right.start, whole.right.slope);
    let line = clamp(mix(lowest, highest, share), lowest, highest);
    return Line(line.x, line.y);
}

// The part of a range of `u` in which `room - closing * u` is not negative. An empty one ends before it starts.
fn while_there_is_room(range: vec2f, room: f32, closing: f32) -> vec2f {
    let end = room / select(closing, 1.0, closing == 0.0);
    let far = select(select(range.y, -FAR, closing == 0.0 && room < 0.0), min(range.y, end), closing > 0.0);
    return vec2f(select(range.x, max(range.x, end), closing < 0.0), far);
}

// The same beam over other lines. If none of them meets the cell, it has no eyes.
fn between(whole: Beam, left: Line, right: Line) -> Beam {
    let cell = cell_in(whole.quadrant);
    let half_width = cell.z + 16.0 * ROUNDING * (cell.x + cell.z);
    var eyes = while_there_is_room(vec2f(0.0, 2.0 * cell.x), half_width - left.start, left.slope);
    eyes = while_there_is_room(eyes, half_width + right.start, -right.slope);
    var part = whole;
    part.left = left;
    part.right = right;
    part.rear = eyes.x;
    part.front = eyes.y;
    part.middle = line_across(part, MIDDLE);
    return part;
}

// The beam thinned to one line, and to eyes at one height. Most is seen from the highest and the lowest eyes.
fn probe_of(whole: Beam, tracings: u32, turn: u32) -> Beam {
    let phase = turn % 7u;
    let up = select(select(0.999, 0.5, phase == 4u), 0.001, phase == 1u || phase == 6u);
    let line = line_across(whole, select(select(MIDDLE, SECOND_PROBE, tracings == 1u), FIRST_PROBE, tracings == 0u));
    var probe = between(whole, line, line);
    probe.low = mix(whole.low, whole.high, up);
    probe.high = probe.low;
    return probe;
}

// One of the parts of a range that is halved `cuts` times. Neighbours get their border from the same two numbers by one
// rounded sum, so no ray falls between them.
fn part_of_range(whole: vec2f, cuts: u32, part: u32) -> vec2f {
    var range = whole;
    for (var cut = 0u; cut < cuts; cut++) {
        let middle = clamp((range.x + range.y) * 0.5, range.x, range.y);
        range = select(vec2f(range.x, middle), vec2f(middle, range.y), has_bit(part, cuts - 1u - cut));
    }
    return range;
}

fn count_parts(cuts: Cuts) -> u32 {
    return 1u << (cuts.offset + cuts.direction + cuts.height);
}

fn part_of(whole: Beam, cuts: Cuts, number: u32) -> Beam {
    let heights = part_of_range(vec2f(whole.low, whole.high), cuts.height, number);
    let starts = part_of_range(vec2f(whole.left.start, whole.right.start), cuts.offset, number >> cuts.height);
    let slopes = part_of_range(vec2f(whole.left.slope, whole.right.slope), cuts.direction, number >> (cuts.height + cuts.offset));
    var part = between(whole, Line(starts.x, slopes.x), Line(starts.y, slopes.y));
    part.low = heights.x;
    part.high = heights.y;
    return part;
}

// The line of about this slope that touches eyes of this height from above.
fn line_over(whole: Beam, height: f32, least_slope: f32) -> Line {
    let bounded = clamp(least_slope, -STEEPEST, STEEPEST);
    let slope = bounded + (1.0 + abs(bounded)) * AIM_SLACK;
    let start = height - slope * select(whole.front, whole.rear, slope > 0.0);
    return Line(start + (1.0 + abs(start)) * AIM_SLACK, slope);
}

// The beam, cut down to the shaft between its eyes and leaks of this extent.
fn aimed_at(whole: Beam, far: f32, top: f32, bottom: f32) -> Beam {
    var aimed = whole;
    if top < STEEPEST {
        aimed.ceiling = line_over(whole, whole.high, top);
    }
    if bottom > -STEEPEST {
        let mirrored = line_over(whole, -whole.low, -bottom);
        aimed.bed = Line(-mirrored.start, -mirrored.slope);
    }
    aimed.reach = min(whole.reach, far + abs(far) * AIM_SLACK);
    return aimed;
}
