//! The values themselves, and how they are compared.

use std::any::Any;
use std::cmp::Ordering;
use std::hash::{BuildHasher, Hash, Hasher};

use std::panic::{RefUnwindSafe, UnwindSafe};

use foldhash::fast::FixedState;
use triomphe::Arc;

use super::item::Item;
use super::list;
use super::map;
use crate::limits::{MAX_VALUE_DEPTH, MAX_VALUE_SIZE, Stop};
use crate::syntax::int::Int;
use crate::syntax::operator::Kind;

pub type List = list::List<Value>;
pub type Map = map::Map<Value>;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value {
    Int(Int),
    Truth(bool),
    Text(Arc<String>),
    /// A variable or another name of the program, such as a record's field.
    Name(Arc<String>),
    List(Arc<List>),
    Map(Arc<Map>),
    Phrase(Arc<Quoted>),
}

/// Any other term that a rule has stored: a statement, a type, a location.
pub struct Quoted {
    /// The same for equal terms, and for no others.
    pub key: String,
    pub text: String,
    /// What the interpreter needs to make it a term again.
    pub source: Box<dyn Any + Send + Sync + UnwindSafe + RefUnwindSafe>,
}

impl Value {
    pub const ZERO: Value = Value::Int(Int::ZERO);

    pub fn text(text: impl Into<String>) -> Value {
        Value::Text(Arc::new(text.into()))
    }

    pub fn name(name: &str) -> Value {
        Value::Name(Arc::new(name.to_owned()))
    }

    pub fn list(items: impl IntoIterator<Item = Value>) -> Value {
        Value::List(Arc::new(items.into_iter().collect()))
    }

    pub fn map(entries: impl IntoIterator<Item = (Value, Value)>) -> Value {
        Value::Map(Arc::new(entries.into_iter().collect()))
    }

    /// What a store of this kind holds to begin with.
    pub fn first(kind: Kind) -> Value {
        match kind {
            Kind::Bool => Value::Truth(false),
            Kind::Text => Value::text(""),
            Kind::List => Value::list([]),
            Kind::Map => Value::map([]),
            _ => Value::ZERO,
        }
    }

    #[inline]
    pub fn kind(&self) -> Kind {
        match self {
            Value::Int(_) => Kind::Int,
            Value::Truth(_) => Kind::Bool,
            Value::Text(_) => Kind::Text,
            Value::List(_) => Kind::List,
            Value::Map(_) => Kind::Map,
            Value::Name(_) | Value::Phrase(_) => Kind::Value,
        }
    }

    #[inline]
    pub fn int(&self) -> Option<&Int> {
        if let Value::Int(n) = self { Some(n) } else { None }
    }

    pub fn as_text(&self) -> Option<&str> {
        if let Value::Text(text) = self { Some(text) } else { None }
    }

    /// Its items, or its keys and their values.
    pub fn parts(&self) -> Vec<Value> {
        match self {
            Value::List(list) => list.iter().collect(),
            Value::Map(map) => map.iter().flat_map(|(key, value)| [key, value.clone()]).collect(),
            _ => Vec::new(),
        }
    }

    /// About how many characters it is, written out.
    pub fn width(&self) -> u64 {
        if self.kind().may_have_items() { 3 * self.size() } else { self.size() + 1 }
    }

    pub fn has_negative(&self) -> bool {
        self.int().is_some_and(Int::is_negative) || self.parts().iter().any(Value::has_negative)
    }

    pub fn within_limit(self) -> Result<Value, Stop> {
        if self.size() > MAX_VALUE_SIZE || self.depth() > MAX_VALUE_DEPTH { Err(Stop::ValueSize) } else { Ok(self) }
    }
}

#[inline(never)]
fn hash_of(what: &impl Hash) -> u64 {
    FixedState::default().hash_one(what)
}

impl Item for Value {
    #[inline(always)]
    fn digest(&self) -> u64 {
        let mix = |n: u64| {
            let product = u128::from(n ^ 0x2545_f491_4f6c_dd1d) * 0x9e37_79b9_7f4a_7c15;
            product as u64 ^ (product >> 64) as u64
        };
        match self {
            Value::Int(n) => n.to_i64().map_or_else(|| hash_of(n), |n| mix(n as u64)),
            Value::Truth(truth) => u64::from(*truth),
            Value::Text(text) | Value::Name(text) => hash_of(&**text),
            Value::List(list) => mix(mix(list.summary().hash)),
            Value::Map(map) => mix(mix(!map.summary().hash)),
            Value::Phrase(quoted) => hash_of(&quoted.key),
        }
    }

    #[inline(always)]
    fn size(&self) -> u64 {
        match self {
            Value::Text(text) => 1 + text.len() as u64,
            Value::List(list) => 1 + list.summary().size,
            Value::Map(map) => 1 + map.summary().size,
            Value::Phrase(quoted) => 1 + quoted.key.len() as u64,
            _ => 1,
        }
    }

    #[inline]
    fn depth(&self) -> u32 {
        match self {
            Value::List(list) => 1 + list.summary().depth,
            Value::Map(map) => 1 + map.summary().depth,
            _ => 0,
        }
    }

    #[inline]
    fn index(&self) -> Option<u64> {
        u32::try_from(self.int()?.to_i64()?).ok().map(u64::from)
    }

    #[inline]
    fn small(&self) -> Option<i64> {
        self.int()?.to_i64()
    }

    fn of_index(index: u64) -> Value {
        Value::Int((index as i64).into())
    }
}

impl From<i64> for Value {
    #[inline]
    fn from(n: i64) -> Value {
        Value::Int(n.into())
    }
}

impl Hash for Value {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.digest());
    }
}

impl PartialEq for Quoted {
    fn eq(&self, other: &Quoted) -> bool {
        self.key == other.key
    }
}

impl Eq for Quoted {}

impl Ord for Quoted {
    fn cmp(&self, other: &Quoted) -> Ordering {
        self.key.cmp(&other.key)
    }
}

impl PartialOrd for Quoted {
    fn partial_cmp(&self, other: &Quoted) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
