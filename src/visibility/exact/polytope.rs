//! Polytopes of Plücker space, kept as their 1-skeletons.
//!
//! A polytope here is always *simple*: five facets and five edges meet at each vertex. A split that would pass through
//! a vertex, to within rounding, is refused, and the caller moves its hyperplane a little. So no vertex is ever "on" a
//! hyperplane, and which vertices an edge joins follows from facet numbers alone, with no arithmetic.

use super::line::Line;

pub(super) const DIMENSION: usize = 5;

/// Four links for each vertex must be numbered in 16 bits.
const MOST_VERTICES: usize = 1 << 14;

/// Far more than any proof needs. It ends a search that rounding keeps from making progress.
const MOST_FACETS: u16 = 2000;

#[derive(Clone, Copy, Debug)]
pub(super) struct Vertex {
    pub line: Line,
    /// In rising order.
    pub facets: [u16; DIMENSION],
    /// Neighbour `k` is on all the facets but facet `k`.
    pub neighbours: [u16; DIMENSION],
}

#[derive(Clone, Debug)]
pub(super) struct Polytope {
    pub vertices: Vec<Vertex>,
    next_facet: u16,
}

impl Polytope {
    /// The product of a polygon of `rows` corners, one of `columns` corners and an interval. `ends` gives the two
    /// vertices for a corner of each polygon.
    pub fn prism(rows: usize, columns: usize, ends: impl Fn(usize, usize) -> [Line; 2]) -> Self {
        let index =
            |row: usize, column: usize, cap: usize| (2 * (row % rows * columns + column % columns) + cap) as u16;
        let mut vertices = Vec::with_capacity(2 * rows * columns);
        for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column))) {
            let (row_before, column_before) = ((row + rows - 1) % rows, (column + columns - 1) % columns);
            for (cap, line) in ends(row, column).into_iter().enumerate() {
                // A polygon's facet `k` is its edge from corner `k` to the next.
                let mut links = [
                    (row_before, index(row + 1, column, cap)),
                    (row, index(row_before, column, cap)),
                    (rows + column_before, index(row, column + 1, cap)),
                    (rows + column, index(row, column_before, cap)),
                    (rows + columns + cap, index(row, column, 1 - cap)),
                ];
                links.sort_unstable();
                vertices.push(Vertex { line, facets: links.map(|it| it.0 as u16), neighbours: links.map(|it| it.1) });
            }
        }
        Self { vertices, next_facet: (rows + columns + 2) as u16 }
    }

    pub fn lines(&self) -> impl Iterator<Item = Line> + Clone + '_ {
        self.vertices.iter().map(|vertex| vertex.line)
    }

    /// The parts where `hyperplane.side(line) + offset` is negative and positive. Either may be empty.
    /// `None` if a sign is in doubt, or the parts would be too large.
    pub fn split(&self, hyperplane: Line, offset: f64) -> Option<[Self; 2]> {
        let next_facet = Some(self.next_facet + 1).filter(|&next| next <= MOST_FACETS)?;
        let room = 2 * self.vertices.len();
        let mut parts = [(); 2].map(|()| Vec::<Vertex>::with_capacity(room));
        let mut places = Vec::with_capacity(self.vertices.len());
        for vertex in &self.vertices {
            let value = hyperplane.side(vertex.line) + offset;
            if !value.is_finite() || value.abs() <= hyperplane.side_error(vertex.line) {
                return None;
            }
            let part = &mut parts[usize::from(value > 0.0)];
            places.push((value, part.len()));
            part.push(*vertex);
        }
        for vertex in parts.iter_mut().flatten() {
            vertex.neighbours = vertex.neighbours.map(|neighbour| places[neighbour as usize].1 as u16);
        }

        // Each edge that crosses the hyperplane gives a new vertex to both parts.
        let firsts = parts.each_ref().map(Vec::len);
        for (index, from) in self.vertices.iter().enumerate().filter(|&(index, _)| places[index].0 < 0.0) {
            for (slot, neighbour) in from.neighbours.into_iter().map(usize::from).enumerate() {
                let ((below, from_place), (above, to_place)) = (places[index], places[neighbour]);
                if above < 0.0 {
                    continue;
                }
                let to = &self.vertices[neighbour];
                let back = to.neighbours.iter().position(|&it| usize::from(it) == index)?;
                let line = (from.line * above - to.line * below) * (above - below).recip();
                let mut facets = [self.next_facet; DIMENSION];
                (0..DIMENSION - 1).for_each(|k| facets[k] = from.facets[k + usize::from(k >= slot)]);
                for (part, (place, slot)) in parts.iter_mut().zip([(from_place, slot), (to_place, back)]) {
                    part[place].neighbours[slot] = part.len() as u16;
                    part.push(Vertex { line, facets, neighbours: [place as u16; DIMENSION] });
                }
            }
        }
        if parts.iter().any(|part| part.len() > MOST_VERTICES) {
            return None;
        }

        for [(a, a_slot), (b, b_slot)] in links(&parts[0][firsts[0]..])? {
            for (part, first) in parts.iter_mut().zip(firsts) {
                part[first + a].neighbours[a_slot] = (first + b) as u16;
                part[first + b].neighbours[b_slot] = (first + a) as u16;
            }
        }
        Some(parts.map(|vertices| Self { vertices, next_facet }))
    }
}

/// The edges within a new facet, each as the vertex and slot at its two ends. They join the vertices that share three
/// old facets. A hyperplane crosses the rim of such a 2-face twice; `None` if rounding made that more.
fn links(new: &[Vertex]) -> Option<impl Iterator<Item = [(usize, usize); 2]> + use<>> {
    let mut keys = Vec::with_capacity(4 * new.len());
    for (index, vertex) in new.iter().enumerate() {
        let [a, b, c, d, _] = vertex.facets.map(u64::from);
        for (slot, [x, y, z]) in [[b, c, d], [a, c, d], [a, b, d], [a, b, c]].into_iter().enumerate() {
            keys.push(x << 48 | y << 32 | z << 16 | (4 * index + slot) as u64);
        }
    }
    keys.sort_unstable();
    let is_paired = keys.chunk_by(|a, b| a >> 16 == b >> 16).all(|ends| ends.len() == 2);
    let end = |key: u64| (usize::from(key as u16 / 4), usize::from(key as u16 % 4));
    is_paired.then(|| (0..keys.len() / 2).map(move |pair| [end(keys[2 * pair]), end(keys[2 * pair + 1])]))
}
