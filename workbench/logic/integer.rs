//! Linear constraints over the integers: equations are solved exactly, and the rest by branching on the simplex method.

use super::polynomial::{Polynomial, Values, gcd};
use super::simplex::{Cells, Simplex};
use crate::syntax::int::Int;
use crate::syntax::term::{Map, Table, Terms};

pub enum Solution {
    Impossible,
    Found(Values),
    Undecided,
}

/// A coefficient for each variable, and last the constant.
type Row = Vec<Int>;

const FUEL: u64 = 200_000;
const BRANCHES: usize = 30;

/// Values for the monomials, under which the first polynomials are 0, the second at least 0, and the third not 0.
pub fn solve(constraints: [&[Polynomial]; 3], effort: &mut u64) -> Solution {
    let all = || constraints.into_iter().flatten();
    let monomials: Table<&Terms> = all().flat_map(Polynomial::variable_part).map(|(monomial, _)| monomial).collect();
    let width = monomials.len();
    let row = |polynomial: &Polynomial| {
        let mut row = vec![Int::ZERO; width + 1];
        for (monomial, coefficient) in &polynomial.0 {
            row[monomials.get_index_of(monomial).unwrap_or(width)] = coefficient.clone();
        }
        row
    };
    // A row for each monomial follows the changes of variable, so that its value can be read off.
    let unit = |index| (0..=width).map(|column| Int::from(i64::from(column == index))).collect();
    let mut rows: Vec<Row> = all().map(row).chain((0..width).map(unit)).collect();
    let [equations, bounds, nonzero] = constraints.map(<[Polynomial]>::len);
    if !(0..equations).all(|equation| substitute(&mut rows[equation..])) {
        return Solution::Impossible;
    }
    let (bounds, rest) = rows[equations..].split_at(bounds);
    let (nonzero, readings) = rest.split_at(nonzero);
    let Some((simplex, holes)) = tableau(width, bounds, nonzero) else { return Solution::Impossible };
    let mut fuel = FUEL;
    let outcome = branch(simplex, width, &holes, &mut fuel);
    *effort += bounds.len() as u64 + (FUEL - fuel) / 32;
    let values = match outcome {
        Ok(values) => values,
        Err(solution) => return solution,
    };
    let read = |row: &Row| row.iter().zip(&values).fold(row[width].clone(), |sum, (a, b)| sum.add(&a.mul(b)));
    Solution::Found(monomials.into_iter().cloned().zip(readings.iter().map(read)).collect())
}

/// Changes variables, as in Euclid's algorithm, until the first row says that one of them is 0, and drops that one.
/// `false` if the row has no whole solution.
fn substitute(rows: &mut [Row]) -> bool {
    let width = rows[0].len() - 1;
    loop {
        let present = (0..width).filter(|&column| !rows[0][column].is_zero());
        let Some(pivot) = present.min_by_key(|&column| rows[0][column].clone().max(rows[0][column].neg())) else {
            return rows[0][width].is_zero();
        };
        for column in (0..=width).filter(|&column| column != pivot) {
            let times = rows[0][column].div(&rows[0][pivot]);
            for row in rows.iter_mut().filter(|row| !times.is_zero() && !row[pivot].is_zero()) {
                row[column] = row[column].sub(&times.mul(&row[pivot]));
            }
        }
        if (0..width).all(|column| column == pivot || rows[0][column].is_zero()) {
            rows.iter_mut().for_each(|row| row[pivot] = Int::ZERO);
        }
    }
}

/// The bounds, with each variable and a value that it may not have. `None` if a constraint is plainly false.
fn tableau(width: usize, bounds: &[Row], nonzero: &[Row]) -> Option<(Simplex, Cells)> {
    let (mut simplex, mut sums, mut holes) = (Simplex::default(), Map::<Cells, usize>::default(), Cells::new());
    for _ in 0..width {
        simplex.variable();
    }
    for (row, is_bound) in bounds.iter().map(|row| (row, true)).chain(nonzero.iter().map(|row| (row, false))) {
        let (mut cells, constant): (Cells, _) =
            (row[..width].iter().cloned().enumerate().filter(|cell| !cell.1.is_zero()).collect(), &row[width]);
        let Some(is_upper) = cells.first().map(|cell| cell.1.is_negative()) else {
            if if is_bound { constant.is_negative() } else { constant.is_zero() } {
                return None;
            }
            continue;
        };
        let common = cells.iter().fold(Int::ZERO, |common, cell| gcd(&common, &cell.1));
        let divisor = if is_upper { common.neg() } else { common.clone() };
        cells.iter_mut().for_each(|cell| cell.1 = cell.1.div(&divisor));
        let variable = match cells[..] {
            [(variable, _)] => variable,
            _ => *sums.entry(cells).or_insert_with_key(|cells| simplex.sum(cells.clone())),
        };
        let room = constant.div(&common);
        match (is_bound, is_upper) {
            (true, true) => simplex.restrict(variable, None, Some(room)),
            (true, false) => simplex.restrict(variable, Some(room.neg()), None),
            _ => holes.extend(constant.rem(&common).is_zero().then(|| (variable, constant.div(&divisor).neg()))),
        }
    }
    Some((simplex, holes))
}

fn branch(simplex: Simplex, width: usize, holes: &Cells, fuel: &mut u64) -> Result<Vec<Int>, Solution> {
    let mut open = vec![simplex];
    for _ in 0..BRANCHES + 4 * holes.len() {
        let mut simplex = open.pop().ok_or(Solution::Impossible)?;
        if !simplex.check(fuel).ok_or(Solution::Undecided)? {
            continue;
        }
        let in_hole = holes.iter().find_map(|(variable, hole)| {
            let (value, scale) = simplex.value(*variable);
            (value == hole.mul(&scale)).then(|| (*variable, hole.sub(&Int::ONE), hole.add(&Int::ONE)))
        });
        let values: Vec<(Int, Int)> = (0..width).map(|variable| simplex.value(variable)).collect();
        let fraction = values.iter().enumerate().find(|(_, (value, scale))| !value.rem(scale).is_zero());
        let fraction = fraction.map(|(at, (value, scale))| (at, value.div(scale), value.div(scale).add(&Int::ONE)));
        let Some((variable, below, above)) = in_hole.or(fraction) else {
            return Ok(values.iter().map(|(value, scale)| value.div(scale)).collect());
        };
        let (mut lower, is_upper_nearer) = (simplex.clone(), below.is_negative());
        lower.restrict(variable, None, Some(below));
        simplex.restrict(variable, Some(above), None);
        open.extend(if is_upper_nearer { [lower, simplex] } else { [simplex, lower] });
    }
    Err(if open.is_empty() { Solution::Impossible } else { Solution::Undecided })
}
