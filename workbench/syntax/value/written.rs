//! Values as users see them: as text, as pieces to typeset, and as JSON.

use std::fmt;

use serde::ser::{Serialize, Serializer};

use super::any::Value;
use crate::syntax::lexeme::quoted;
use crate::syntax::piece::Piece;

impl Value {
    /// `[5, 0, 8]`, `{1 ↦ 3}`, `"text"`, `tt`.
    pub fn pieces(&self, put: &mut dyn FnMut(Piece)) {
        let (open, close) = match self {
            Value::Int(n) => return put(Piece::Number(n.to_string())),
            Value::Truth(truth) => return put(Piece::math(if *truth { "tt" } else { "ff" })),
            Value::Text(text) => return put(Piece::Token(quoted(text, '"'))),
            Value::Name(name) => return put(Piece::Name(name.to_string())),
            Value::Phrase(phrase) => return put(Piece::Token(phrase.text.clone())),
            Value::List(_) => ("[", "]"),
            Value::Map(_) => ("{", "}"),
        };
        put(Piece::math(open));
        for (place, part) in self.parts().iter().enumerate() {
            match self {
                Value::Map(_) if place % 2 == 1 => {
                    [Piece::Space, Piece::math("↦"), Piece::Space].into_iter().for_each(&mut *put)
                }
                _ if place > 0 => [Piece::math(","), Piece::Space].into_iter().for_each(&mut *put),
                _ => {}
            }
            part.pieces(put);
        }
        put(Piece::math(close));
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut result = Ok(());
        self.pieces(&mut |piece| result = result.and_then(|()| f.write_str(piece.text())));
        result
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Value::Int(n) => n.serialize(serializer),
            Value::Truth(truth) => serializer.serialize_bool(*truth),
            Value::Text(text) | Value::Name(text) => serializer.serialize_str(text),
            Value::Phrase(phrase) => serializer.serialize_str(&phrase.text),
            Value::List(list) => serializer.collect_seq(list.iter()),
            // A key that is a text keeps its quotes only where it could be taken for another key.
            Value::Map(map) => {
                let are_all_texts = map.iter().all(|(key, _)| matches!(key, Value::Text(_)));
                serializer.collect_map(map.iter().map(|(key, value)| match key {
                    Value::Text(text) if are_all_texts => (text.to_string(), value),
                    _ => (key.to_string(), value),
                }))
            }
        }
    }
}
