//! Random schemas, each written twice: as it is, and changed throughout by laws.

use fastrand::Rng;

struct Writer {
    rng: Rng,
    tests: usize,
    /// After so many more actions, one of the right is changed.
    slip: Option<usize>,
}

/// Two schemas with so many actions, over so many simple tests.
pub fn pair(seed: u64, size: usize, tests: usize, are_equal: bool) -> [String; 2] {
    let mut rng = Rng::with_seed(seed);
    Writer { slip: (!are_equal).then(|| rng.usize(..size)), rng, tests }.statement(size)
}

impl Writer {
    fn test(&mut self, size: usize) -> String {
        if size <= 1 {
            return format!("{}b{}", ["", "!"][self.rng.usize(..2)], self.rng.usize(..self.tests));
        }
        let first = self.rng.usize(1..size);
        format!("({} {} {})", self.test(first), ["&&", "||"][self.rng.usize(..2)], self.test(size - first))
    }

    fn statement(&mut self, size: usize) -> [String; 2] {
        if size <= 1 {
            let (action, slips) = (self.rng.usize(..50), self.slip == Some(0));
            self.slip = self.slip.and_then(|left| left.checked_sub(1));
            return [format!("S{action}"), format!("S{}", action + usize::from(slips))];
        }
        let (width, first) = (self.rng.usize(1..=5), self.rng.usize(1..size));
        let (b, [p, p2], [q, q2]) = (self.test(width), self.statement(first), self.statement(size - first));
        let (is_changed, is_small) = (self.rng.bool(), size <= 6);
        match self.rng.usize(..4) {
            0 if is_changed => [format!("(if {b} then {p} else {q})"), format!("(if !{b} then {q2} else {p2})")],
            0 => [format!("(if {b} then {p} else {q})"), format!("(if {b} then {p2} else if {b} then skip else {q2})")],
            1 if is_changed && is_small => [
                format!("((while {b} do {p}); {q})"),
                format!("(if {b} then ({p2}; (while {b} do {p2}); {q2}) else {q2})"),
            ],
            1 => [format!("((while {b} do {p}); {q})"), format!("((while {b} do if {b} then {p2} else skip); {q2})")],
            _ if is_changed => [format!("({p}; {q})"), format!("({p2}; skip; {q2})")],
            _ => [format!("({p}; {q})"), format!("({p2}; {q2})")],
        }
    }
}
