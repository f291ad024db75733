//! A priority queue for small integer keys that change by one at a time.

const NONE: usize = usize::MAX;

#[derive(Clone, Copy)]
struct BucketEntry {
    /// `NONE` once the vertex has left the queue.
    key: usize,
    previous: usize,
    next: usize,
}

/// Vertices by key. Among equal keys, the vertex whose key changed last comes first.
pub(super) struct Buckets {
    links: Vec<BucketEntry>,
    heads: Vec<usize>,
    /// An upper bound on the keys.
    top: usize,
}

impl Buckets {
    /// A queue of `vertices`, a permutation of `0..len`, each under `key(vertex)`. Among equal keys they leave in
    /// order.
    pub fn new(vertices: &[usize], key: impl Fn(usize) -> usize) -> Self {
        let links = vec![BucketEntry { key: NONE, previous: NONE, next: NONE }; vertices.len()];
        let mut buckets = Self { links, heads: vec![NONE], top: 0 };
        vertices.iter().rev().for_each(|&vertex| buckets.link(vertex, key(vertex)));
        buckets
    }

    pub fn contains(&self, vertex: usize) -> bool {
        self.links[vertex].key != NONE
    }

    /// Takes out a vertex of the greatest key.
    pub fn pop(&mut self) -> Option<usize> {
        while self.heads[self.top] == NONE {
            self.top = self.top.checked_sub(1)?;
        }
        let vertex = self.heads[self.top];
        self.unlink(vertex);
        Some(vertex)
    }

    /// Adds one to the key of `vertex`, if it is still here.
    pub fn raise(&mut self, vertex: usize) {
        let key = self.links[vertex].key;
        if key != NONE {
            self.unlink(vertex);
            self.link(vertex, key + 1);
        }
    }

    fn link(&mut self, vertex: usize, key: usize) {
        if key >= self.heads.len() {
            self.heads.resize(key + 1, NONE);
        }
        let next = std::mem::replace(&mut self.heads[key], vertex);
        self.links[vertex] = BucketEntry { key, previous: NONE, next };
        if next != NONE {
            self.links[next].previous = vertex;
        }
        self.top = self.top.max(key);
    }

    fn unlink(&mut self, vertex: usize) {
        let BucketEntry { key, previous, next } = self.links[vertex];
        match previous {
            NONE => self.heads[key] = next,
            _ => self.links[previous].next = next,
        }
        if next != NONE {
            self.links[next].previous = previous;
        }
        self.links[vertex].key = NONE;
    }
}
