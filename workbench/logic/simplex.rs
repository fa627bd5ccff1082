//! The simplex method on exact numbers: can some sums of rational variables all be kept within their bounds?

use super::polynomial::gcd;
use crate::syntax::int::Int;

/// Variables with their coefficients, in order of variable.
pub type Cells = Vec<(usize, Int)>;

#[derive(Clone, Default)]
pub struct Simplex {
    variables: Vec<Variable>,
    rows: Vec<Row>,
}

#[derive(Clone)]
struct Variable {
    low: Option<Int>,
    high: Option<Int>,
    /// Where no row defines it. It is 0 or a bound, so it is whole.
    value: Int,
    row: Option<usize>,
}

/// `scale · variable = Σ cells`, where `scale` is positive.
#[derive(Clone)]
struct Row {
    variable: usize,
    scale: Int,
    cells: Cells,
    sum: Int,
}

impl Simplex {
    pub fn variable(&mut self) -> usize {
        self.variables.push(Variable { low: None, high: None, value: Int::ZERO, row: None });
        self.variables.len() - 1
    }

    /// A variable for a sum of plain ones. All sums must be made before the first check.
    pub fn sum(&mut self, cells: Cells) -> usize {
        let variable = self.variable();
        self.variables[variable].row = Some(self.rows.len());
        self.rows.push(Row { variable, scale: Int::ONE, cells, sum: Int::ZERO });
        variable
    }

    pub fn restrict(&mut self, variable: usize, low: Option<Int>, high: Option<Int>) {
        let own = &mut self.variables[variable];
        own.low = own.low.take().max(low);
        own.high = own.high.take().into_iter().chain(high).min();
    }

    /// A numerator and a positive denominator.
    pub fn value(&self, variable: usize) -> (Int, Int) {
        match self.variables[variable].row {
            Some(row) => (self.rows[row].sum.clone(), self.rows[row].scale.clone()),
            None => (self.variables[variable].value.clone(), Int::ONE),
        }
    }

    /// Whether there is a solution. `None` if the fuel ran out, after which it can go on with more.
    pub fn check(&mut self, fuel: &mut u64) -> Option<bool> {
        for Variable { low, high, value, .. } in &mut self.variables {
            if low.as_ref().zip(high.as_ref()).is_some_and(|(low, high)| low > high) {
                return Some(false);
            }
            *value = low.iter().fold(value.clone(), |value, low| value.max(low.clone()));
            *value = high.iter().fold(value.clone(), |value, high| value.min(high.clone()));
        }
        self.rows.iter_mut().for_each(|row| row.add_up(&self.variables));
        // Taking the least variable each time is Bland's rule, which cannot cycle.
        while let Some((_, row, bound, must_rise)) = (0..self.rows.len()).filter_map(|row| self.fault(row)).min() {
            let can_move = |(variable, coefficient): &&(usize, Int)| {
                let Variable { low, high, value, .. } = &self.variables[*variable];
                (if must_rise != coefficient.is_negative() { high } else { low }).as_ref() != Some(value)
            };
            let Some(&(entering, _)) = self.rows[row].cells.iter().find(can_move) else { return Some(false) };
            let cost = self.pivot(row, entering, bound);
            *fuel = fuel.checked_sub(cost)?;
        }
        Some(true)
    }

    /// If a row breaks a bound: its variable, itself, the bound, and whether that is the lower.
    fn fault(&self, index: usize) -> Option<(usize, usize, Int, bool)> {
        let row = &self.rows[index];
        let Variable { low, high, .. } = &self.variables[row.variable];
        let below = low.as_ref().filter(|low| row.sum < low.mul(&row.scale));
        let broken = below.or_else(|| high.as_ref().filter(|high| row.sum > high.mul(&row.scale)))?;
        Some((row.variable, index, broken.clone(), below.is_some()))
    }

    /// Solves a row for `entering`, and puts its old variable at `bound`. Gives the work done.
    fn pivot(&mut self, index: usize, entering: usize, bound: Int) -> u64 {
        let Row { variable: leaving, scale, mut cells, .. } = self.rows[index].clone();
        let own = cells.remove(cells.partition_point(|cell| cell.0 < entering)).1;
        let sign = Int::from(if own.is_negative() { -1 } else { 1 });
        let cells = combined(&sign.neg(), &cells, &sign, &[(leaving, scale)]);
        let mut solved = Row { variable: entering, scale: own.mul(&sign), cells, sum: Int::ZERO };
        (self.variables[leaving].row, self.variables[leaving].value) = (None, bound);
        self.variables[entering].row = Some(index);
        solved.add_up(&self.variables);
        let mut cost = self.rows.len();
        for row in self.rows.iter_mut().filter(|row| row.variable != leaving) {
            let Ok(place) = row.cells.binary_search_by_key(&entering, |cell| cell.0) else { continue };
            let factor = row.cells.remove(place).1;
            (row.cells, row.scale) =
                (combined(&solved.scale, &row.cells, &factor, &solved.cells), row.scale.mul(&solved.scale));
            row.reduce();
            row.add_up(&self.variables);
            cost += row.cells.len() * (1 + row.scale.bits() as usize / 16);
        }
        self.rows[index] = solved;
        cost as u64
    }
}

impl Row {
    fn add_up(&mut self, variables: &[Variable]) {
        let terms = self.cells.iter().filter(|(variable, _)| !variables[*variable].value.is_zero());
        self.sum = terms.fold(Int::ZERO, |sum, (variable, cell)| sum.add(&cell.mul(&variables[*variable].value)));
    }

    fn reduce(&mut self) {
        let step = |common: Int, (_, cell): &(usize, Int)| (common != Int::ONE).then(|| gcd(&common, cell));
        if let Some(common) = self.cells.iter().try_fold(self.scale.clone(), step) {
            self.scale = self.scale.div(&common);
            self.cells.iter_mut().for_each(|(_, cell)| *cell = cell.div(&common));
        }
    }
}

/// `a · left + b · right`
pub fn combined(a: &Int, left: &[(usize, Int)], b: &Int, right: &[(usize, Int)]) -> Cells {
    let (mut cells, mut right) = (Vec::with_capacity(left.len() + right.len()), right.iter().peekable());
    for (variable, cell) in left {
        while let Some((earlier, cell)) = right.next_if(|other| other.0 < *variable) {
            cells.push((*earlier, b.mul(cell)));
        }
        let other = right.next_if(|other| other.0 == *variable).map_or(Int::ZERO, |other| b.mul(&other.1));
        cells.push((*variable, a.mul(cell).add(&other)));
    }
    cells.extend(right.map(|(variable, cell)| (*variable, b.mul(cell))));
    cells.retain(|(_, cell)| !cell.is_zero());
    cells
}
