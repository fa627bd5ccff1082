//! Packs configurations into a few words. A column gets a field for each group of bits that it
//! has ever used. New fields go at the end, where old keys have zeros, so widening changes no key.

use crate::machine::{Change, Configuration, Cursor, Register, Registers, Variable, Word, index, small};

/// A key of one or two words, or some of its bits.
pub type Short = u128;

#[inline(always)]
pub fn short(key: &[u64]) -> Option<Short> {
    match *key {
        [a] => Some(a.into()),
        [a, b] => Some(Short::from(a) | Short::from(b) << 64),
        _ => None,
    }
}

#[derive(Default)]
pub struct Packer {
    /// In order of variable.
    variables: Vec<Column>,
    /// The length of the control vector, then its words.
    control: Vec<Column>,
    /// The variables' fields with their registers, for unpacking.
    used: Vec<(Variable, Register)>,
    bits: usize,
}

#[derive(Clone, Default)]
struct Column {
    /// Most columns have one field, which is then at hand.
    first: Field,
    others: Vec<Field>,
    covered: u64,
    /// What the column holds when all its fields are zero.
    default: Word,
}

#[derive(Clone, Copy, Default)]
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
    /// The bits to make room for. Shapes' numbers soon outgrow the first group, so they get two at once.
    fn bits(self, registers: &Registers) -> u64 {
        fold(self.word ^ self.default(registers)) as u64 | if self.is_control && self.column > 0 { 0x1fe } else { 0 }
    }

    fn default(self, registers: &Registers) -> Word {
        if self.is_control { 0 } else { registers.initial(Variable::numbered(self.column)) }
    }
}

impl Field {
    #[inline(always)]
    fn set(&self, key: &mut [u64], code: u64) {
        let target = &mut key[self.word as usize];
        *target = *target & !self.mask | code.rotate_left(self.rotation) & self.mask;
    }

    #[inline(always)]
    fn get(&self, key: &[u64]) -> u64 {
        (key[self.word as usize] & self.mask).rotate_right(self.rotation)
    }
}

impl Column {
    #[inline(always)]
    fn set(&self, key: &mut [u64], word: Word) -> bool {
        let code = fold(word ^ self.default) as u64;
        self.first.set(key, code);
        if !self.others.is_empty() {
            self.set_others(key, code);
        }
        code & !self.covered == 0
    }

    #[inline(always)]
    fn get(&self, key: &[u64]) -> Word {
        let others = if self.others.is_empty() { 0 } else { self.get_others(key) };
        fold((self.first.get(key) | others) as Word) ^ self.default
    }

    #[inline(never)]
    fn set_others(&self, key: &mut [u64], code: u64) {
        self.others.iter().for_each(|field| field.set(key, code));
    }

    #[inline(never)]
    fn get_others(&self, key: &[u64]) -> u64 {
        self.others.iter().fold(0, |code, field| code | field.get(key))
    }

    /// Where it lies in a short key.
    fn bits(&self) -> Short {
        std::iter::once(&self.first).chain(&self.others).map(|field| Short::from(field.mask) << (64 * field.word)).sum()
    }

    fn add(&mut self, field: Field) {
        let mut fields = std::iter::once(&mut self.first).chain(&mut self.others);
        match fields.find(|known| known.mask == 0 || (known.word, known.rotation) == (field.word, field.rotation)) {
            Some(known) => *known = Field { mask: known.mask | field.mask, ..field },
            None => self.others.push(field),
        }
    }
}

impl Packer {
    /// How many words a key will need once there is room for this value.
    pub fn words_after(&self, overflow: Overflow, registers: &Registers) -> usize {
        let groups = groups(overflow.bits(registers) & !self.covered(overflow));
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
        let needed = overflow.bits(registers) & !column.covered;
        if column.covered == 0 && needed != 0 && !overflow.is_control {
            let variable = Variable::numbered(overflow.column);
            self.used.push((variable, registers.of(variable)));
        }
        for (first, width) in groups(needed) {
            let (ones, at) = ((1u64 << width) - 1, aligned(self.bits, width));
            let offset = (at % 64) as u32;
            let field = Field { word: (at / 64) as u32, rotation: (offset + 64 - first) % 64, mask: ones << offset };
            column.add(field);
            column.covered |= ones << first;
            self.bits = at + width as usize;
        }
    }

    #[inline(always)]
    fn set(&self, is_control: bool, column: usize, word: Word, key: &mut [u64]) -> Result<(), Overflow> {
        let columns = if is_control { &self.control } else { &self.variables };
        if columns.get(column).is_some_and(|column| column.set(key, word)) {
            Ok(())
        } else {
            Err(Overflow { is_control, column, word })
        }
    }

    /// The same for what a step writes.
    pub fn written<'c>(change: &'c Change) -> impl Iterator<Item = Overflow> + 'c {
        change.writes.iter().map(|&(variable, word)| Overflow { is_control: false, column: variable.number(), word })
    }

    /// Every value of a configuration, as something to make room for.
    pub fn values(configuration: &Configuration) -> impl Iterator<Item = Overflow> {
        let control = [small(configuration.control.len())].into_iter().chain(configuration.control.iter().copied());
        let value = |is_control| move |(column, word)| Overflow { is_control, column, word };
        configuration
            .variables
            .iter()
            .copied()
            .enumerate()
            .map(value(false))
            .chain(control.enumerate().map(value(true)))
    }

    /// The key of a configuration whose values all have room.
    pub fn pack(&self, configuration: &Configuration, stride: usize) -> Vec<u64> {
        let mut key = vec![0; stride];
        let packed = Packer::values(configuration)
            .try_for_each(|value| self.set(value.is_control, value.column, value.word, &mut key));
        debug_assert!(packed.is_ok());
        key
    }

    /// Turns the key of a configuration into that of its successor.
    #[inline(always)]
    pub fn apply(&self, change: &Change, key: &mut [u64]) -> Result<(), Overflow> {
        for &(variable, word) in change.writes {
            self.set(false, variable.number(), word, key)?;
        }
        for (column, &word) in (1 + change.at..).zip(change.words) {
            self.set(true, column, word, key)?;
        }
        if change.at + change.words.len() == change.end { Ok(()) } else { self.shift(change, key) }
    }

    /// Moves up the rest of a control vector whose length has changed.
    fn shift(&self, change: &Change, key: &mut [u64]) -> Result<(), Overflow> {
        let (end, tail) = (change.at + change.words.len(), &change.control[change.end..]);
        self.set(true, 0, small(end + tail.len()), key)?;
        for (column, &word) in (1 + end..).zip(tail) {
            self.set(true, column, word, key)?;
        }
        (1 + end + tail.len()..=change.control.len()).try_for_each(|column| self.set(true, column, 0, key))
    }

    /// Fills a cursor whose other variables hold their defaults.
    #[inline]
    pub fn unpack_variables(&self, key: &[u64], cursor: &mut Cursor) {
        for &(variable, register) in &self.used {
            cursor.registers[..][register] = self.variables[variable.number()].get(key);
        }
    }

    #[inline(always)]
    pub fn unpack_control(&self, key: &[u64], cursor: &mut Cursor) {
        let columns = self.control_columns(key);
        cursor.control.resize(columns.len(), 0);
        cursor.control.iter_mut().zip(columns).for_each(|(word, column)| *word = column.get(key));
    }

    #[inline(always)]
    fn control_columns(&self, key: &[u64]) -> &[Column] {
        &self.control[1..=index(self.control[0].get(key))]
    }

    pub fn configuration(&self, key: &[u64], registers: &Registers) -> Configuration {
        let mut variables: Vec<Word> = registers.variables().map(|variable| registers.initial(variable)).collect();
        variables.iter_mut().zip(&self.variables).for_each(|(word, column)| *word = column.get(key));
        Configuration { variables, control: self.control_columns(key).iter().map(|column| column.get(key)).collect() }
    }

    /// The first word of the control vector.
    pub fn root(&self, key: &[u64]) -> Word {
        self.control[1].get(key)
    }

    /// How many bits of a key are in use.
    pub fn bits(&self) -> usize {
        self.bits
    }

    /// Where the variables among these registers lie in a short key.
    pub fn variable_bits(&self, registers: &[Register]) -> Short {
        let among = self.used.iter().filter(|(_, register)| registers.contains(register));
        among.map(|(variable, _)| self.variables[variable.number()].bits()).sum()
    }

    /// For each length, where so many words of the control vector lie in a short key.
    pub fn control_prefixes(&self) -> Vec<Short> {
        let sums = self.control[1..].iter().scan(0, |bits, column| {
            *bits |= column.bits();
            Some(*bits)
        });
        [0].into_iter().chain(sums).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::term::Arena;

    fn two_variables() -> Registers {
        let (mut registers, mut arena) = (Registers::new(0, &[]), Arena::default());
        for name in ["x", "y"] {
            registers.variable(arena.name(name));
        }
        registers
    }

    fn packed(packer: &mut Packer, registers: &Registers, configuration: &Configuration) -> Vec<u64> {
        Packer::values(configuration).for_each(|value| packer.widen(value, registers));
        packer.pack(configuration, 4)
    }

    #[test]
    fn small_values_of_either_sign_share_one_word() {
        let (mut packer, registers) = (Packer::default(), two_variables());
        let configuration = Configuration { variables: vec![small(15), -small(3)], control: vec![small(7), small(2)] };
        let key = packed(&mut packer, &registers, &configuration);
        assert_eq!((&key[1..], packer.configuration(&key, &registers)), (&[0, 0, 0][..], configuration));
    }

    #[test]
    fn widening_changes_no_earlier_key() {
        let (mut packer, registers) = (Packer::default(), two_variables());
        let narrow = Configuration { variables: vec![small(1), 0], control: vec![small(1)] };
        let wide = Configuration { variables: vec![Word::MIN, Word::MAX], control: vec![small(300), 1, small(9)] };
        let (before, key) = (packed(&mut packer, &registers, &narrow), packed(&mut packer, &registers, &wide));
        assert_eq!((packer.pack(&narrow, 4), packer.configuration(&key, &registers)), (before, wide));
    }

    #[test]
    fn a_change_gives_the_key_of_the_successor_or_asks_for_room() {
        let (mut packer, registers) = (Packer::default(), two_variables());
        let start = Configuration { variables: vec![small(1), 0], control: vec![small(4), small(5), small(6)] };
        let mut key = packed(&mut packer, &registers, &start);
        let writes = [(Variable::numbered(0), small(2))];
        let change = Change { writes: &writes, control: &start.control, at: 0, end: 2, words: &[small(3)] };
        packer.apply(&change, &mut key).unwrap();
        assert_eq!(
            key,
            packer.pack(&Configuration { variables: vec![small(2), 0], control: vec![small(3), small(6)] }, 4)
        );
        assert!(packer.apply(&Change { writes: &[(Variable::numbered(0), small(1000))], ..change }, &mut key).is_err());
    }
}
