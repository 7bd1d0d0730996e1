// Draws walls into the columns of the erosion method's occlusion map: a workgroup a tile, an invocation a column.
// The twin of src/visibility/erosion/raster.rs, which explains the structures.

const COLUMNS_PER_TILE = 16u;
const EMPTY_DEPTH = 1e30;
const ROUNDING = 2e-6;

struct Wall {
    first: u32,
    end: u32,
    inverse_far: f32,
    inverse_near: f32,
    far_step: f32,
    near_step: f32,
    bottom: f32,
    top: f32,
    slack: f32,
}

// Half of a column's spans.
struct Four {
    nearness: vec4f,
    low: vec4f,
    high: vec4f,
}

struct Column {
    front: Four,
    back: Four,
    dropped: u32,
    walls: u32,
}

// Mirrors `Tile` in src/visibility/erosion/gpu.rs.
struct Tile {
    first_column: u32,
    first_wall: u32,
    end_wall: u32,
}

@group(0) @binding(0) var<storage, read> tiles: array<Tile>;
@group(0) @binding(1) var<storage, read> walls: array<Wall>;
@group(0) @binding(2) var<storage, read_write> columns: array<Column>;

// The nearness, and the low and the high slope.
fn span_in(wall: Wall, column: u32) -> vec3f {
    let steps = f32(select(column - wall.first, wall.end - 1u - column, wall.far_step < 0.0));
    let nearness = (wall.inverse_far + abs(wall.far_step) * steps) * (1.0 - ROUNDING);
    let nearest = max((1.0 - ROUNDING) / (wall.inverse_near + wall.near_step * steps) - wall.slack, 1e-9);
    let farthest = 1.0 / nearness + wall.slack;
    let low = wall.bottom / select(nearest, farthest, wall.bottom < 0.0);
    let high = wall.top / select(nearest, farthest, wall.top > 0.0);
    return vec3f(nearness, low, high);
}

fn least_of(values: vec4f) -> f32 {
    return min(min(values.x, values.y), min(values.z, values.w));
}

fn reaches(four: Four, low: f32, high: f32) -> vec4<bool> {
    return (four.low <= vec4(low)) & (four.high >= vec4(high));
}

fn is_held(four: Four, span: vec3f) -> vec4<bool> {
    return (four.low >= span.yyyy) & (four.high <= span.zzzz);
}

fn covers(four: Four, span: vec3f) -> bool {
    return any((four.nearness >= span.xxxx) & reaches(four, span.y, span.z));
}

// The low slope, and minus the high one, with the nearer spans that overlap taken in.
fn joined(four: Four, span: vec3f) -> vec2f {
    let joins = (four.nearness >= span.xxxx) & reaches(four, span.z, span.y);
    return vec2(least_of(select(span.yyyy, four.low, joins)), least_of(-select(span.zzzz, four.high, joins)));
}

fn widened(four: Four, span: vec3f) -> Four {
    let widens = (four.nearness <= span.xxxx) & reaches(four, span.z, span.y);
    return Four(
        select(four.nearness, vec4(0.0), widens & is_held(four, span)),
        select(four.low, min(four.low, span.yyyy), widens),
        select(four.high, max(four.high, span.zzzz), widens),
    );
}

fn worth(four: Four, span: vec3f) -> vec4f {
    let depth = 1.0 / max(four.nearness, vec4(1.0 / EMPTY_DEPTH));
    return select(four.high - four.low, -depth, is_held(four, span) | (four.nearness == vec4(0.0)));
}

fn replaced(four: Four, span: vec3f, at: vec4<bool>) -> Four {
    return Four(select(four.nearness, span.xxxx, at), select(four.low, span.yyyy, at), select(four.high, span.zzzz, at));
}

fn inserted(column: Column, given: vec3f) -> Column {
    let ends = min(min(joined(column.front, given), joined(column.back, given)), vec2(given.y, -given.z));
    let span = vec3(given.x, ends.x, -ends.y);
    let front = widened(column.front, span);
    let back = widened(column.back, span);
    let front_worth = worth(front, span);
    let back_worth = worth(back, span);
    let least = least_of(min(front_worth, back_worth));
    let places = vec4(0.0, 1.0, 2.0, 3.0);
    let in_back = select(vec4(8.0), places + 4.0, back_worth == vec4(least));
    let victim = least_of(select(in_back, places, front_worth == vec4(least)));
    let place = vec4(select(8.0, victim, least < span.z - span.y));
    let dropped = column.dropped + u32(least > -EMPTY_DEPTH / 2.0);
    return Column(replaced(front, span, places == place), replaced(back, span, places + 4.0 == place), dropped, column.walls);
}

@compute @workgroup_size(COLUMNS_PER_TILE)
fn rasterise(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let tile = tiles[group.x];
    let index = tile.first_column + lane;
    var column = columns[index];
    var next = tile.first_wall;
    for (; next < tile.end_wall; next++) {
        let wall = walls[next];
        let span = span_in(wall, index);
        let crosses = (wall.first <= index) & (index < wall.end) & (span.y <= span.z);
        if crosses & !covers(column.front, span) & !covers(column.back, span) {
            column = inserted(column, span);
        }
    }
    column.walls += next - tile.first_wall;
    columns[index] = column;
}
