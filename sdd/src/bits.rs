//! Sets of terminals, and the least solution of inclusions among them.

/// Numbered sets of small numbers, all in one allocation.
#[derive(Clone, Debug)]
pub struct BitRows {
    width: usize,
    words: Vec<u64>,
}

/// Inclusions among the rows of a [`BitRows`], ordered so that few sweeps satisfy them.
#[derive(Clone, Debug)]
pub struct Flow(Vec<(usize, usize)>);

impl BitRows {
    /// Empty sets, for numbers below `limit`.
    pub fn new(rows: usize, limit: usize) -> Self {
        let width = limit.div_ceil(64);
        Self { width, words: vec![0; rows * width] }
    }

    /// The bits of a set.
    pub fn row(&self, row: usize) -> &[u64] {
        &self.words[row * self.width..][..self.width]
    }

    /// The members of a set, in rising order.
    pub fn members(&self, row: usize) -> impl Iterator<Item = usize> + '_ {
        self.row(row).iter().enumerate().flat_map(|(place, &word)| {
            let rest = |word: u64| (word != 0).then_some(word);
            std::iter::successors(rest(word), move |word| rest(word & (word - 1)))
                .map(move |word| place * 64 + word.trailing_zeros() as usize)
        })
    }

    /// Whether a set has a member.
    pub fn contains(&self, row: usize, member: usize) -> bool {
        self.row(row)[member / 64] >> (member % 64) & 1 == 1
    }

    /// Adds a member to a set.
    pub fn insert(&mut self, row: usize, member: usize) {
        self.words[row * self.width + member / 64] |= 1 << (member % 64);
    }

    /// Adds the members of `bits` to a set.
    pub fn add(&mut self, row: usize, bits: &[u64]) {
        let words = &mut self.words[row * self.width..][..self.width];
        words.iter_mut().zip(bits).for_each(|(word, bits)| *word |= bits);
    }

    /// Adds one set to another, and tells whether that grew.
    pub fn include(&mut self, from: usize, to: usize) -> bool {
        let mut added = 0;
        for place in 0..self.width {
            let bits = self.words[from * self.width + place];
            let word = &mut self.words[to * self.width + place];
            added |= bits & !*word;
            *word |= bits;
        }
        added != 0
    }
}

impl Flow {
    /// Each edge is `(from, to)`: the second set includes the first.
    pub fn new(rows: usize, mut edges: Vec<(usize, usize)>) -> Self {
        edges.sort_unstable();
        edges.dedup();
        let mut next: Vec<usize> =
            (0..rows).map(|row| edges.partition_point(|edge| edge.0 < row)).collect();
        let (mut seen, mut finished, mut clock) = (vec![false; rows], vec![0; rows], 0);
        let mut path = Vec::new();
        for root in 0..rows {
            if !std::mem::replace(&mut seen[root], true) {
                path.push(root);
            }
            while let Some(&row) = path.last() {
                if let Some(&(_, to)) = edges.get(next[row]).filter(|edge| edge.0 == row) {
                    next[row] += 1;
                    if !std::mem::replace(&mut seen[to], true) {
                        path.push(to);
                    }
                } else {
                    clock += 1;
                    finished[row] = clock;
                    path.pop();
                }
            }
        }
        // In reverse postorder, one sweep settles whatever is on no cycle.
        edges.sort_by_key(|edge| std::cmp::Reverse(finished[edge.0]));
        Self(edges)
    }

    /// Grows the sets until every inclusion holds.
    pub fn solve(&self, sets: &mut BitRows) {
        let mut sweep = |grew, &(from, to): &(usize, usize)| sets.include(from, to) | grew;
        // The sweep back serves a long chain of cycles, which would take a sweep for each link.
        while self.0.iter().fold(false, &mut sweep) && self.0.iter().rev().fold(false, &mut sweep) {
        }
    }
}
