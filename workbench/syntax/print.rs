//! Prints terms in a grammar's notation, with the fewest brackets that read back as the same term.

use super::grammar::{FormId, Grammar, Item, Production, SEALED, SINGLE, Sort, SortKind};
use super::lexeme;
use super::operator::{Op, Operation};
pub use super::piece::{Piece, plain};
use super::term::{Arena, Head, Kind, Origin, Term};
use super::value::Value;

#[derive(Clone, Copy)]
pub struct Printer<'a> {
    grammar: &'a Grammar,
    arena: &'a Arena,
    /// Pieces that stand for a whole subterm.
    stand_in: Option<&'a dyn Fn(Term) -> Option<Vec<Piece>>>,
    /// Brackets around every infix statement inside another, to show how a text was read.
    explicit: bool,
}

/// Where a term is printed.
#[derive(Clone, Copy)]
struct Place {
    sort: Sort,
    level: u16,
    /// The level of the infix operator that comes next.
    before: Option<u16>,
    /// A token of an enclosing form comes next.
    followed: bool,
}

impl Place {
    const FREE: Place = Place { sort: Sort::ANY, level: 0, before: None, followed: false };
}

enum Task {
    Put(Piece),
    Print(Term, Place),
}

impl<'a> Printer<'a> {
    pub fn new(grammar: &'a Grammar, arena: &'a Arena) -> Self {
        Printer { grammar, arena, stand_in: None, explicit: false }
    }

    pub fn standing_in(self, stand_in: &'a dyn Fn(Term) -> Option<Vec<Piece>>) -> Self {
        Printer { stand_in: Some(stand_in), ..self }
    }

    pub fn explicit(self) -> Self {
        Printer { explicit: true, ..self }
    }

    pub fn text(&self, term: Term) -> String {
        self.clipped(term, usize::MAX)
    }

    /// At most about `width` characters, ending in `…` if there is more.
    pub fn clipped(&self, term: Term, width: usize) -> String {
        let mut text = String::new();
        for piece in self.stream(term) {
            if text.len() > width {
                return text + "…";
            }
            text.push_str(piece.text());
        }
        text
    }

    pub fn pieces(&self, term: Term) -> Vec<Piece> {
        self.stream(term).collect()
    }

    /// A form with these terms in its holes.
    pub fn filled(&self, form: FormId, parts: &[Term]) -> Vec<Piece> {
        let pieces = |task| match task {
            Task::Put(piece) => vec![piece],
            Task::Print(term, place) => self.stream_at(term, place).collect(),
        };
        self.form(self.grammar.printing(form), parts, Place::FREE).into_iter().flat_map(pieces).collect()
    }

    /// A term as it stands in a hole of this sort, where a list has separators and an empty phrase is nothing.
    pub fn part(&self, term: Term, sort: Sort) -> Vec<Piece> {
        self.stream_at(term, Place { sort, ..Place::FREE }).collect()
    }

    /// The pieces one by one, so that a caller can stop early in a huge term.
    pub fn stream(&self, term: Term) -> impl Iterator<Item = Piece> + use<'a> {
        self.stream_at(term, Place::FREE)
    }

    fn stream_at(&self, term: Term, place: Place) -> impl Iterator<Item = Piece> + use<'a> {
        let (printer, mut stack) = (*self, vec![Task::Print(term, place)]);
        std::iter::from_fn(move || {
            loop {
                match stack.pop()? {
                    Task::Put(piece) => return Some(piece),
                    Task::Print(term, place) => stack.extend(printer.layout(term, place).into_iter().rev()),
                }
            }
        })
    }

    fn layout(&self, term: Term, place: Place) -> Vec<Task> {
        if let Some(pieces) = self.stand_in.and_then(|stand_in| stand_in(term)) {
            return pieces.into_iter().map(Task::Put).collect();
        }
        let (args, text) = (self.arena.args(term), self.arena.text(term));
        let one = |piece| vec![Task::Put(piece)];
        match self.arena.head(term) {
            Head::Form(form) => self.form(self.grammar.printing(form), args, place),
            Head::Name(_) | Head::Location(0) => one(Piece::Name(text.to_owned())),
            Head::Location(copy) => one(Piece::Name(format!("{text}@{copy}"))),
            Head::Numeral(_) | Head::Int(_) => {
                self.arena.number(term).map_or_else(Vec::new, |n| one(Piece::Number(n.to_string())))
            }
            Head::Opaque(_) => one(Piece::Meta(text.to_owned())),
            Head::Nil | Head::Cons => self.list(term, place.sort),
            Head::Bool(truth) => vec![math(if truth { "tt" } else { "ff" })],
            Head::Unset => vec![math("⊥")],
            Head::Blank => vec![math("["), math("]")],
            Head::Watched => vec![free(args[0])],
            Head::Data(_) | Head::Literal(_) => {
                let mut tasks = Vec::new();
                match self.arena.value(term) {
                    Some(Value::Text(text)) => tasks.push(token(&lexeme::quoted(&text, self.grammar.quote))),
                    value => value.iter().for_each(|value| value.pieces(&mut |piece| tasks.push(Task::Put(piece)))),
                }
                tasks
            }
            Head::Map { .. } => bindings(args),
            Head::State if self.arena.head(args[0]) == Head::Blank => {
                let mut pairs: Vec<&[Term]> = args[1..].chunks(2).collect();
                pairs.sort_by_key(|pair| (self.arena.text(pair[0]), pair[0]));
                bindings(&pairs.concat())
            }
            Head::State => [free(args[0])].into_iter().chain(bindings(&args[1..])).collect(),
            Head::Op(op) => self.operation(op, args, place),
            Head::Unknown(kind, origin, index) => one(Piece::Meta(unknown(kind, origin, index))),
            Head::Hole(_) | Head::Done(_) => vec![math("□")],
            Head::Atomic | Head::Listen => vec![Task::Print(args[0], place)],
            Head::Substituted => [free(args[0])].into_iter().chain(bindings(&args[1..])).collect(),
            Head::Rest if args.len() > 1 => one(Piece::Meta(format!("{}'", self.arena.text(args[0])))),
            Head::Goal | Head::Await | Head::Rest | Head::Under => {
                args.last().map(|&inner| Task::Print(inner, place)).into_iter().collect()
            }
            Head::Tuple | Head::Resume { .. } => enclosed("(", args, ")"),
        }
    }

    fn form(&self, production: &Production, args: &[Term], place: Place) -> Vec<Task> {
        if production.items.is_empty() {
            return if place.sort == Sort::ANY { vec![math("ε")] } else { Vec::new() };
        }
        let bracketed = self.grammar.groups(production.sort) && self.needs_brackets(production, place);
        let place = if bracketed { Place::FREE } else { place };
        let mut tasks = Vec::new();
        for (position, (item, &spaced)) in production.items.iter().zip(&production.spaced).enumerate() {
            let task = match *item {
                Item::Token(ref text) => token(text),
                Item::Hole { arg, sort, .. }
                    if self.is_empty(args[arg]) && self.grammar.sort(sort).kind != SortKind::Value =>
                {
                    if production.sort.is_object() {
                        continue;
                    }
                    math("ε")
                }
                Item::Hole { arg, sort, level } => {
                    let (own, last) = (sort == production.sort, position + 1 == production.items.len());
                    let before = match (own, position) {
                        (true, 0) => Some(production.binding()),
                        _ if level == SEALED => Some(SEALED - 2),
                        _ => place.before.filter(|_| own && last),
                    };
                    // Without brackets the sign and the numeral would read as one negative numeral.
                    let sign =
                        position > 0 && matches!(&production.items[..position], [Item::Token(sign)] if sign == "-");
                    let keyword =
                        production.is_prefix_word() && self.grammar.continues_with(self.arena.text(args[arg]));
                    if sign && self.arena.number(args[arg]).is_some()
                        || keyword
                        || !spaced && self.fuses(&tasks, args[arg])
                    {
                        tasks.extend([token("("), free(args[arg]), token(")")]);
                        continue;
                    }
                    // Where one branch is a single statement, the book brackets a sequence in the other too.
                    let is_branch = own && !last && production.open_end().is_some();
                    let level = if is_branch || !own && (position == 0 || production.sort == Sort::BEXP) {
                        level.max(1)
                    } else {
                        level
                    };
                    Task::Print(args[arg], Place { sort, level, before, followed: !last || place.followed })
                }
            };
            if spaced && !tasks.is_empty() {
                tasks.push(Task::Put(Piece::Space));
            }
            tasks.push(task);
        }
        if bracketed {
            tasks.insert(0, token("("));
            tasks.push(token(")"));
        }
        tasks
    }

    /// Would the token just put run into the first of this phrase, as in `-(-x)` where `--` is a token?
    fn fuses(&self, before: &[Task], phrase: Term) -> bool {
        let (Some(Task::Put(Piece::Token(last))), Head::Form(form)) = (before.last(), self.arena.head(phrase)) else {
            return false;
        };
        let production = self.grammar.printing(form);
        self.grammar.groups(production.sort)
            && matches!(production.items.first(), Some(Item::Token(first)) if self.grammar.fuses(last, first))
    }

    fn needs_brackets(&self, production: &Production, place: Place) -> bool {
        let swallows = production.open_end().zip(place.before).is_some_and(|(open, next)| open <= next);
        let loose = production.is_infix() && production.binding() < place.level;
        let longer = |other: &Production| {
            other.sort == production.sort
                && !other.fallback
                && other.items.len() > production.items.len()
                && other.outline().starts_with(&production.outline())
                && (production.sort <= Sort::BEXP
                    || self.may_follow(production.sort, &other.items[production.items.len()]))
        };
        // A form that is the start of a longer one would capture that one's next token: the dangling else.
        let dangles = place.followed && self.grammar.productions.iter().any(longer);
        // Courses disagree on how a separator binds beside other infix forms, so the reader is told.
        let mixed = production.sort == Sort::STM && production.is_infix() && place.level > 0 && {
            let own = place.level == production.binding() || place.level == production.binding() + 1;
            !own && (self.explicit || self.grammar.form(production.form).separator)
        };
        // `!x = 1` reads back the same, but `!(x = 1)` is what people expect.
        let under_prefix = place.level == SINGLE && production.sort == Sort::BEXP && production.items.len() > 2;
        under_prefix
            || swallows
            || loose
            || dangles
            || mixed
            || production.loops_back && (place.level > 0 || place.followed)
    }

    /// Can a form of another sort have this item after a phrase that might end in one of `sort`?
    fn may_follow(&self, sort: Sort, item: &Item) -> bool {
        let ends_so = |outer: Sort| {
            let mut own = self.grammar.productions.iter().filter(|production| production.sort == outer);
            outer == sort
                || outer > Sort::ANY
                || outer == Sort::STM
                || own.any(
                    |production| matches!(production.items.last(), Some(&Item::Hole { sort, .. }) if sort > Sort::ANY),
                )
        };
        let mut pairs =
            self.grammar.productions.iter().filter(|other| other.sort != sort).flat_map(|other| other.items.windows(2));
        matches!(item, Item::Hole { .. })
            || pairs.any(|pair| matches!(pair[0], Item::Hole { sort, .. } if ends_so(sort)) && pair[1] == *item)
    }

    fn is_empty(&self, term: Term) -> bool {
        match self.arena.head(term) {
            Head::Form(form) => self.grammar.printing(form).items.is_empty(),
            head => head == Head::Nil,
        }
    }

    fn list(&self, mut list: Term, sort: Sort) -> Vec<Task> {
        let SortKind::List { item, separator, .. } = &self.grammar.sort(sort).kind else {
            return enclosed("[", &self.arena.items(list).unwrap_or_else(|| self.arena.args(list).to_vec()), "]");
        };
        let mut tasks = Vec::new();
        while self.arena.head(list) != Head::Nil {
            if !tasks.is_empty() {
                tasks.extend(
                    separator.as_deref().filter(|&sign| sign != "," && sign != ";").map(|_| Task::Put(Piece::Space)),
                );
                tasks.extend(separator.iter().map(|separator| token(separator)));
                tasks.push(Task::Put(Piece::Space));
            }
            let (Head::Cons, &[first, rest]) = (self.arena.head(list), self.arena.args(list)) else {
                tasks.push(free(list));
                break;
            };
            tasks.push(Task::Print(first, Place { sort: *item, ..Place::FREE }));
            list = rest;
        }
        tasks
    }

    /// An operation on a list, a map or a text, and how tightly it binds.
    fn data(&self, operation: Operation, args: &[Term]) -> (Vec<Task>, u16) {
        let at = |term, level| Task::Print(term, Place { level, ..Place::FREE });
        let infix = |left, sign, right, level| {
            (
                vec![
                    at(left, level),
                    Task::Put(Piece::Space),
                    math(sign),
                    Task::Put(Piece::Space),
                    at(right, level + 2),
                ],
                level,
            )
        };
        let (first, rest) = match operation {
            Operation::Append => return infix(args[0], "·", args[1], 5),
            Operation::Prepend => return infix(args[1], "::", args[0], 5),
            Operation::Join => return infix(args[0], "++", args[1], 5),
            Operation::Remove | Operation::Without => return infix(args[0], "minus", args[1], 5),
            Operation::Has | Operation::Contains => return infix(args[1], "∈", args[0], 4),
            Operation::Item => (at(args[0], 9), enclosed("(", &args[1..], ")")),
            Operation::Put => (at(args[0], 9), bindings(&args[1..])),
            _ => (math(&format!("{operation:?}").to_lowercase()), enclosed("(", args, ")")),
        };
        ([first].into_iter().chain(rest).collect(), 9)
    }

    fn operation(&self, op: Op, args: &[Term], place: Place) -> Vec<Task> {
        let at = |term, level| Task::Print(term, Place { level, ..Place::FREE });
        let space = || Task::Put(Piece::Space);
        let (mut tasks, level) = match (op, op.infix()) {
            (Op::Sub, _) if self.arena.number(args[0]).is_some_and(|n| n.is_zero()) => {
                (vec![math("-"), at(args[1], 8)], 7)
            }
            (_, Some((sign, level))) => {
                (vec![at(args[0], level), space(), math(sign), space(), at(args[1], level + 1)], level)
            }
            (Op::Is(kind), _) => (vec![at(args[0], 4), space(), math("is"), space(), math(kind.noun())], 4),
            (Op::Data(operation), _) => self.data(operation, args),
            (Op::Integer | Op::As(_), _) => return vec![Task::Print(args[0], place)],
            (Op::IsSet, _) => (vec![at(args[0], 4), space(), math("≠"), space(), math("⊥")], 4),
            (Op::Not, _) if self.arena.head(args[0]) == Head::Op(Op::IsSet) => {
                (vec![at(self.arena.args(args[0])[0], 4), space(), math("="), space(), math("⊥")], 4)
            }
            (Op::Not, _) => (vec![math("¬"), at(args[0], 7)], 7),
            (Op::Get(_), _) if self.arena.head(args[0]) == Head::Unknown(Kind::State, Origin::Before, 0) => {
                return vec![free(args[1])];
            }
            (Op::Get(_), _) => return [free(args[0])].into_iter().chain(enclosed("(", &args[1..], ")")).collect(),
            (Op::Holds | Op::Worth, _) => return vec![free(args[0])],
            (Op::Ite, _) => (
                vec![
                    at(args[0], 1),
                    space(),
                    math("?"),
                    space(),
                    at(args[1], 1),
                    space(),
                    math(":"),
                    space(),
                    at(args[2], 0),
                ],
                0,
            ),

            (Op::NativeDefined(_) | Op::Defined(_), _) => {
                let call =
                    [math("defined"), math("("), free(args[0])].into_iter().chain(enclosed("(", &args[1..], ")"));
                return call.chain([math(")")]).collect();
            }
            _ => return [free(args[0])].into_iter().chain(enclosed("(", &args[1..], ")")).collect(),
        };
        if level < place.level || place.sort != Sort::ANY && place.level > 0 {
            tasks.insert(0, math("("));
            tasks.push(math(")"));
        }
        tasks
    }
}

fn unknown(kind: Kind, origin: Origin, index: u32) -> String {
    let letter = match kind {
        Kind::Int | Kind::Contents => "n",
        Kind::Bool => "t",
        Kind::State => "s",
        Kind::List => "out",
        Kind::Text | Kind::Map | Kind::Value => "v",
    };
    match origin {
        Origin::Before if index == 0 => letter.to_owned(),
        Origin::After if index == 0 => format!("{letter}'"),
        Origin::Draw => format!("k{}", index + 1),
        _ => format!("{letter}{}", index + 1),
    }
}

fn bindings(pairs: &[Term]) -> Vec<Task> {
    let mut tasks = vec![math("[")];
    for (index, pair) in pairs.chunks(2).enumerate() {
        if index > 0 {
            tasks.extend([math(","), Task::Put(Piece::Space)]);
        }
        tasks.extend([free(pair[0]), Task::Put(Piece::Space), math("↦"), Task::Put(Piece::Space), free(pair[1])]);
    }
    tasks.push(math("]"));
    tasks
}

fn enclosed(open: &str, items: &[Term], close: &str) -> Vec<Task> {
    let mut tasks = vec![math(open)];
    for (index, &item) in items.iter().enumerate() {
        if index > 0 {
            tasks.extend([math(","), Task::Put(Piece::Space)]);
        }
        tasks.push(free(item));
    }
    tasks.push(math(close));
    tasks
}

fn free(term: Term) -> Task {
    Task::Print(term, Place::FREE)
}

fn math(text: &str) -> Task {
    Task::Put(Piece::math(text))
}

fn token(text: &str) -> Task {
    Task::Put(Piece::Token(text.to_owned()))
}
