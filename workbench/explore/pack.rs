//! Packs configurations into a few words. A column gets a field for each group of bits that it
//! has ever used. New fields go at the end, where old keys have zeros, so widening changes no key.

use super::expand::Change;
use super::heap::{Word, index, small};
use super::registers::{Configuration, Cursor, Registers};

#[derive(Default)]
pub struct Packer {
    /// In order of variable.
    variables: Vec<Column>,
    /// The length of the control vector, then its words.
    control: Vec<Column>,
    /// The variables' fields with their registers, for unpacking.
    used: Vec<(u32, u32)>,
    bits: usize,
}

#[derive(Clone, Default)]
struct Column {
    fields: Vec<Field>,
    covered: u64,
    /// What the column holds when all its fields are zero.
    default: Word,
}

#[derive(Clone, Copy)]
struct Field {
    word: u32,
    /// How far the bits are rotated on their way into the key, and where they then are.
    rotation: u32,
    mask: u64,
}

/// A value that needs a wider column.
#[derive(Clone, Copy, Debug)]
pub struct Overflow {
    is_control: bool,
    column: usize,
    word: Word,
}

/// The groups of bits, as first bit and width: the tag, the magnitude in growing steps, and the sign.
const GROUPS: [(u32, u32); 7] = [(0, 1), (1, 4), (5, 4), (9, 8), (17, 16), (33, 30), (63, 1)];

/// Flips the magnitude of a negative number, so that small ones of either sign use few bits. It is its own inverse.
#[inline]
fn fold(word: Word) -> Word {
    word ^ (word >> 63 & 0x7fff_ffff_ffff_fffe)
}

/// The groups in which some of these bits lie.
fn groups(bits: u64) -> impl Iterator<Item = (u32, u32)> {
    GROUPS.into_iter().filter(move |&(first, width)| bits >> first & ((1 << width) - 1) != 0)
}

/// The first place from `bits` on at which a field lies within one word.
fn aligned(bits: usize, width: u32) -> usize {
    if bits % 64 + width as usize > 64 { bits.next_multiple_of(64) } else { bits }
}

impl Overflow {
    fn default(self, registers: &Registers) -> Word {
        if self.is_control { 0 } else { registers.initial[registers.of(self.column as u32)] }
    }
}

impl Column {
    #[inline]
    fn set(&self, key: &mut [u64], word: Word) -> bool {
        let code = fold(word ^ self.default) as u64;
        for field in &self.fields {
            let target = &mut key[field.word as usize];
            *target = *target & !field.mask | code.rotate_left(field.rotation) & field.mask;
        }
        code & !self.covered == 0
    }

    #[inline]
    fn get(&self, key: &[u64]) -> Word {
        let code = self
            .fields
            .iter()
            .fold(0, |code, field| code | (key[field.word as usize] & field.mask).rotate_right(field.rotation));
        fold(code as Word) ^ self.default
    }
}

impl Packer {
    /// How many words a key will need once there is room for this value.
    pub fn words_after(&self, overflow: Overflow, registers: &Registers) -> usize {
        let groups = groups(fold(overflow.word ^ overflow.default(registers)) as u64 & !self.covered(overflow));
        groups.fold(self.bits, |bits, (_, width)| aligned(bits, width) + width as usize).div_ceil(64)
    }

    fn covered(&self, overflow: Overflow) -> u64 {
        let columns = if overflow.is_control { &self.control } else { &self.variables };
        columns.get(overflow.column).map_or(0, |column| column.covered)
    }

    /// Makes room for a value.
    pub fn widen(&mut self, overflow: Overflow, registers: &Registers) {
        let columns = if overflow.is_control { &mut self.control } else { &mut self.variables };
        for next in columns.len()..=overflow.column {
            columns.push(Column {
                default: Overflow { column: next, ..overflow }.default(registers),
                ..Column::default()
            });
        }
        let column = &mut columns[overflow.column];
        let needed = fold(overflow.word ^ column.default) as u64 & !column.covered;
        if column.covered == 0 && needed != 0 && !overflow.is_control {
            self.used.push((overflow.column as u32, registers.variables[overflow.column]));
        }
        for (first, width) in groups(needed) {
            let (ones, at) = ((1u64 << width) - 1, aligned(self.bits, width));
            let offset = (at % 64) as u32;
            let field = Field { word: (at / 64) as u32, rotation: (offset + 64 - first) % 64, mask: ones << offset };
            match column.fields.iter_mut().find(|known| (known.word, known.rotation) == (field.word, field.rotation)) {
                Some(known) => known.mask |= field.mask,
                None => column.fields.push(field),
            }
            column.covered |= ones << first;
            self.bits = at + width as usize;
        }
    }

    #[inline]
    fn set(&self, is_control: bool, column: usize, word: Word, key: &mut [u64]) -> Result<(), Overflow> {
        let columns = if is_control { &self.control } else { &self.variables };
        if columns.get(column).is_some_and(|column| column.set(key, word)) {
            Ok(())
        } else {
            Err(Overflow { is_control, column, word })
        }
    }

    /// Turns the key of a configuration into that of its successor.
    #[inline]
    pub fn apply(&self, change: &Change, key: &mut [u64]) -> Result<(), Overflow> {
        change.writes.iter().try_for_each(|&(variable, word)| self.set(false, variable as usize, word, key))?;
        let mut column = 1 + change.at;
        for &word in change.words {
            self.set(true, column, word, key)?;
            column += 1;
        }
        if column != 1 + change.end {
            let tail = &change.control[change.end..];
            self.set(true, 0, small(column - 1 + tail.len()), key)?;
            let cleared = (change.end + 1).saturating_sub(column);
            let rest = tail.iter().copied().chain(std::iter::repeat_n(0, cleared));
            (column..).zip(rest).try_for_each(|(column, word)| self.set(true, column, word, key))?;
        }
        Ok(())
    }

    /// Fills a cursor whose other variables hold their defaults.
    #[inline]
    pub fn unpack(&self, key: &[u64], cursor: &mut Cursor) {
        for &(variable, register) in &self.used {
            cursor.registers[register as usize] = self.variables[variable as usize].get(key);
        }
        cursor.control.clear();
        cursor.control.extend(self.control(key));
    }

    #[inline]
    fn control(&self, key: &[u64]) -> impl Iterator<Item = Word> {
        self.control[1..=index(self.control[0].get(key))].iter().map(|column| column.get(key))
    }

    pub fn configuration(&self, key: &[u64], registers: &Registers) -> Configuration {
        let mut variables: Vec<Word> = registers.values(&registers.initial).collect();
        variables.iter_mut().zip(&self.variables).for_each(|(word, column)| *word = column.get(key));
        Configuration { variables, control: self.control(key).collect() }
    }

    /// The first word of the control vector.
    pub fn root(&self, key: &[u64]) -> Word {
        self.control[1].get(key)
    }
}
