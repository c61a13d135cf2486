//! Covers the edges of a graph with large cliques, greedily.
//!
//! "At most one" and "all different" are written pair by pair, and a clique is what they were. The
//! pairs of one such constraint come together, so a clique grows along the edges in the order given.

/// Marks an edge that a clique covers.
const COVERED: u32 = 1 << 31;
/// The search may read each edge this many times, on average.
const READS_PER_EDGE: usize = 24;
/// A vertex is left alone once this many of its edges in a row have led to no clique.
const MAX_FAILURES: usize = 2;

pub(super) struct Cover {
    pub cliques: Vec<Vec<u32>>,
    starts: Vec<u32>,
    neighbours: Vec<u32>,
}

impl Cover {
    /// Each clique has at least `least` vertices. No edge may be a loop.
    pub fn new(vertices: usize, edges: impl Iterator<Item = [u32; 2]> + Clone, least: usize) -> Self {
        let mut starts = vec![0; vertices + 2];
        edges.clone().flatten().for_each(|vertex| starts[vertex as usize + 2] += 1);
        let is_dense = starts.iter().filter(|&&degree| degree as usize + 1 >= least).count() >= least;
        if !is_dense {
            return Self { cliques: Vec::new(), starts: Vec::new(), neighbours: Vec::new() };
        }
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let mut neighbours = vec![0; starts[vertices + 1] as usize];
        for (from, to) in edges.flat_map(|[a, b]| [(a, b), (b, a)]) {
            let next = &mut starts[from as usize + 1];
            neighbours[*next as usize] = to;
            *next += 1;
        }
        starts.pop();
        let mut cover = Self { cliques: Vec::new(), starts, neighbours };
        cover.search(least);
        cover
    }

    fn span(&self, vertex: u32) -> std::ops::Range<usize> {
        self.starts[vertex as usize] as usize..self.starts[vertex as usize + 1] as usize
    }

    fn search(&mut self, least: usize) {
        let vertices = self.starts.len() - 1;
        let (mut links, mut fuel) = (vec![0; vertices], READS_PER_EDGE * self.neighbours.len() / 2);
        for vertex in 0..vertices as u32 {
            let (mut failures, span) = (0, self.span(vertex));
            for seed in span.start..(span.end + 2).saturating_sub(least) {
                if failures == MAX_FAILURES || fuel == 0 {
                    break;
                }
                if self.neighbours[seed] & COVERED != 0 {
                    continue;
                }
                let (clique, fresh) = self.grow(vertex, seed, &mut links);
                fuel = fuel.saturating_sub(clique.iter().map(|&member| self.span(member).len()).sum());
                if fresh < least {
                    failures += 1;
                    continue;
                }
                failures = 0;
                clique.iter().for_each(|&member| links[member as usize] = COVERED);
                for &member in &clique {
                    let span = self.span(member);
                    self.neighbours[span].iter_mut().for_each(|other| *other |= links[(*other & !COVERED) as usize]);
                }
                clique.iter().for_each(|&member| links[member as usize] = 0);
                self.cliques.push(clique);
            }
        }
    }

    /// A maximal clique around an edge of `vertex`, and how many members it has before those that
    /// join by an edge that is already covered. `links` is zero before and after.
    fn grow(&self, vertex: u32, seed: usize, links: &mut [u32]) -> (Vec<u32>, usize) {
        let (span, mut clique) = (self.span(vertex), vec![vertex]);
        let around = |vertex| self.neighbours[self.span(vertex)].iter().map(|&other| (other & !COVERED) as usize);
        // Each neighbour counts the members that it is linked to, for as long as that is all of them.
        around(vertex).for_each(|other| links[other] = 1);
        let mut consider = |candidate: u32, clique: &mut Vec<u32>| {
            let size = clique.len() as u32;
            if links[candidate as usize] == size {
                around(candidate).for_each(|other| links[other] += u32::from(links[other] == size));
                clique.push(candidate);
            }
        };
        let open = self.neighbours[seed..span.end].iter().filter(|&&other| other & COVERED == 0);
        open.for_each(|&other| consider(other, &mut clique));
        let fresh = clique.len();
        around(vertex).for_each(|other| consider(other as u32, &mut clique));
        around(vertex).for_each(|other| links[other] = 0);
        (clique, fresh)
    }

    /// The edges that no clique covers. There must be a clique.
    pub fn rest(&self) -> impl Iterator<Item = [u32; 2]> {
        (0..self.starts.len() as u32 - 1).flat_map(|vertex| {
            let open =
                self.neighbours[self.span(vertex)].iter().filter(move |&&other| (vertex..COVERED).contains(&other));
            open.map(move |&other| [vertex, other])
        })
    }
}
