//! Which variable to decide next: the most active in recent conflicts (VSIDS, as in MiniSat), and else the lowest.
//!
//! Only variables that have been in a conflict are in the heap. The others cost a step of a cursor.

const DECAY: f64 = 0.95;
const MAX_ACTIVITY: f64 = 1e150;
const ABSENT: u32 = u32::MAX;

pub(super) struct Order {
    activity: Vec<f64>,
    increment: f64,
    heap: Vec<u32>,
    /// By variable, its place in the heap.
    places: Vec<u32>,
    /// Each variable below this one has a value, or is in the heap.
    cursor: usize,
}

impl Default for Order {
    fn default() -> Self {
        Self { activity: Vec::new(), increment: 1.0, heap: Vec::new(), places: Vec::new(), cursor: 1 }
    }
}

impl Order {
    pub fn resize(&mut self, variables: usize) {
        self.activity.resize(variables + 1, 0.0);
        self.places.resize(variables + 1, ABSENT);
    }

    pub fn activity(&self, var: usize) -> f64 {
        self.activity[var]
    }

    /// Takes note that a variable, which has a value, is in a conflict.
    pub fn bump(&mut self, var: usize) {
        self.activity[var] += self.increment;
        if self.places[var] != ABSENT {
            self.raise(self.places[var] as usize, var as u32);
        }
    }

    pub fn decay(&mut self) {
        self.increment /= DECAY;
        if self.increment > MAX_ACTIVITY {
            self.activity.iter_mut().for_each(|activity| *activity /= MAX_ACTIVITY);
            self.increment /= MAX_ACTIVITY;
        }
    }

    /// Takes note that a variable has lost its value.
    #[inline]
    pub fn release(&mut self, var: usize) {
        if self.activity[var] == 0.0 {
            self.cursor = self.cursor.min(var);
        } else if self.places[var] == ABSENT {
            self.heap.push(var as u32);
            self.raise(self.heap.len() - 1, var as u32);
        }
    }

    /// The best variable that has no value.
    #[inline]
    pub fn next(&mut self, is_free: impl Fn(usize) -> bool) -> Option<usize> {
        while let Some(&var) = self.heap.first() {
            if is_free(var as usize) {
                return Some(var as usize);
            }
            self.pop();
        }
        while self.cursor < self.places.len() && !is_free(self.cursor) {
            self.cursor += 1;
        }
        (self.cursor < self.places.len()).then_some(self.cursor)
    }

    fn put(&mut self, at: usize, var: u32) {
        (self.heap[at], self.places[var as usize]) = (var, at as u32);
    }

    fn raise(&mut self, mut at: usize, var: u32) {
        while at > 0 && self.activity[self.heap[(at - 1) / 2] as usize] < self.activity[var as usize] {
            self.put(at, self.heap[(at - 1) / 2]);
            at = (at - 1) / 2;
        }
        self.put(at, var);
    }

    fn pop(&mut self) {
        let top = self.heap.swap_remove(0);
        self.places[top as usize] = ABSENT;
        let (Some(&var), mut at) = (self.heap.first(), 0) else { return };
        while let Some(&left) = self.heap.get(2 * at + 1) {
            let right = self.heap.get(2 * at + 2).copied().unwrap_or(left);
            let goes_right = self.activity[right as usize] > self.activity[left as usize];
            let child = if goes_right { right } else { left };
            if self.activity[child as usize] <= self.activity[var as usize] {
                break;
            }
            self.put(at, child);
            at = 2 * at + 1 + usize::from(goes_right);
        }
        self.put(at, var);
    }
}
