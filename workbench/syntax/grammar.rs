//! Sorts, forms, and the productions by which forms are read and printed.

use foldhash::fast::FixedState;
use petgraph::algo::has_path_connecting;
use petgraph::graphmap::DiGraphMap;

use super::lexeme::{Comments, starts_word};
use super::operator::Kind;

/// A sort of phrase or of semantic value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Sort(pub u16);

impl Sort {
    pub const STM: Sort = Sort(0);
    pub const AEXP: Sort = Sort(1);
    pub const BEXP: Sort = Sort(2);
    pub const VAR: Sort = Sort(3);
    pub const INT: Sort = Sort(4);
    pub const STATE: Sort = Sort(5);
    pub const BOOL: Sort = Sort(6);
    pub const LOC: Sort = Sort(7);
    pub const LIST: Sort = Sort(8);
    pub const TEXT: Sort = Sort(9);
    pub const MAP: Sort = Sort(10);
    /// An integer, a truth value, a text, a list or a map.
    pub const VALUE: Sort = Sort(11);
    pub const LABEL: Sort = Sort(12);
    pub const JUDGEMENT: Sort = Sort(13);
    /// What a map, a tuple or a computed list holds: checked when the rule runs. The modules' own sorts follow it.
    pub const ANY: Sort = Sort(14);

    /// The kind of its values, if a store can hold them.
    pub fn kind(self) -> Option<Kind> {
        Some(match self {
            Sort::INT => Kind::Int,
            Sort::BOOL => Kind::Bool,
            Sort::LIST => Kind::List,
            Sort::TEXT => Kind::Text,
            Sort::MAP => Kind::Map,
            Sort::VALUE => Kind::Value,
            _ => return None,
        })
    }

    /// Is it one that programs or modules build from forms or lists of them?
    pub fn is_object(self) -> bool {
        self <= Sort::VAR || self > Sort::ANY
    }

    /// May something of sort `found` stand where `self` is wanted?
    pub fn admits(self, found: Sort) -> bool {
        self == found
            || self == Sort::ANY
            || found == Sort::ANY
            || self == Sort::AEXP && [Sort::VAR, Sort::INT, Sort::VALUE].contains(&found)
            || (self == Sort::VALUE || found == Sort::VALUE) && self.kind().and(found.kind()).is_some()
    }
}

#[derive(Clone, Debug)]
pub struct SortInfo {
    pub name: String,
    /// How errors speak of it: "a statement".
    pub noun: String,
    pub kind: SortKind,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SortKind {
    /// Built from forms.
    Phrase,
    Name,
    List {
        item: Sort,
        separator: Option<String>,
        may_be_empty: bool,
    },
    /// A value of the semantics. Only integers and texts can also be written in programs.
    Value,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FormId(pub u16);

/// A constructor of abstract syntax.
#[derive(Clone, Debug)]
pub struct Form {
    pub sort: Sort,
    /// As its module wrote it.
    pub text: String,
    pub module: String,
    /// The metavariable and sort of each argument.
    pub holes: Vec<(String, Sort)>,
    /// Arises only while a program runs.
    pub internal: bool,
    /// Stands only for a whole program.
    pub top: bool,
    /// May trail, and is easily misread beside other infix forms.
    pub separator: bool,
    /// Its last hole extends as far right as it can.
    pub greedy: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Item {
    Token(String),
    /// Takes phrases that bind at least as tightly as `level`.
    Hole {
        arg: usize,
        sort: Sort,
        level: u16,
    },
}

/// The level of a hole that takes no infix form.
pub const SINGLE: u16 = 1000;
/// The same, for a hole before an infix token: even greedy bodies stop there.
pub const SEALED: u16 = 1001;

/// One way to write a form.
#[derive(Clone, Debug)]
pub struct Production {
    pub sort: Sort,
    pub items: Vec<Item>,
    /// Whether a space is printed before each item.
    pub spaced: Vec<bool>,
    pub builds: Template,
    /// The form whose attributes apply.
    pub form: FormId,
    pub level: Option<u16>,
    pub right: bool,
    /// Another way to write the form, which is read but not printed.
    pub spelling: bool,
    /// It is read only in a program that cannot be read without such productions, so it changes the meaning of none.
    pub fallback: bool,
    /// Starts with a hole of a sort that can start with this production's own.
    pub loops_back: bool,
}

/// The term that a production builds from its holes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Template {
    Arg(usize),
    Form(FormId, Vec<Template>),
    Numeral(super::int::Int),
    Text(String),
}

impl Production {
    /// Does it start with a hole of its own sort?
    pub fn is_infix(&self) -> bool {
        matches!(self.items.first(), Some(Item::Hole { sort, .. }) if *sort == self.sort)
    }

    /// The level of the hole of its own sort with which it ends, if it does.
    pub fn open_end(&self) -> Option<u16> {
        match self.items.last() {
            Some(Item::Hole { sort, level, .. }) if *sort == self.sort && self.items.len() > 1 => Some(*level),
            _ => None,
        }
    }

    /// Is it an operator of expressions that is spelt like a variable, as in `not b`?
    pub fn is_prefix_word(&self) -> bool {
        let is_expression = self.sort == Sort::AEXP || self.sort == Sort::BEXP;
        is_expression
            && matches!(&self.items[..], [Item::Token(word), Item::Hole { .. }] if word.starts_with(starts_word))
    }

    /// Is it a phrase of its own sort between these two tokens, and nothing else?
    pub fn encloses(&self, open: &str, close: &str) -> bool {
        matches!(&self.items[..], [Item::Token(first), Item::Hole { sort, .. }, Item::Token(last)] if first == open && *sort == self.sort && last == close)
    }

    /// Where both read the same text: does this take as one token what the other takes as several, as `--x` and `-(-x)`?
    pub fn outreads(&self, other: &Production) -> bool {
        let tokens = self.outline().into_iter().flatten().zip(other.outline().into_iter().flatten());
        tokens.into_iter().find(|(own, other)| own != other).is_some_and(|(own, other)| own.starts_with(other))
    }

    pub fn binding(&self) -> u16 {
        self.level.unwrap_or(SINGLE - 1)
    }

    /// Its tokens and sorts: two productions with the same outline cannot be told apart.
    pub fn outline(&self) -> Vec<Result<&str, Sort>> {
        let outline = self.items.iter().map(|item| match item {
            Item::Token(token) => Ok(token.as_str()),
            Item::Hole { sort, .. } => Err(*sort),
        });
        outline.collect()
    }
}

/// A concrete notation for the forms of a language.
#[derive(Clone, Debug)]
pub struct Grammar {
    pub sorts: Vec<SortInfo>,
    pub forms: Vec<Form>,
    /// Earlier ones win a tie.
    pub productions: Vec<Production>,
    /// For each form, the production that prints it.
    pub printed: Vec<usize>,
    pub comments: Comments,
    pub any_case: bool,
    /// A statement hole at the end of a form extends as far right as it can.
    pub greedy: bool,
    pub negative_numerals: bool,
    /// Braces around a test are an assertion and not a group, and one may stand before a whole program.
    pub has_assertions: bool,
    /// The signs that follow a variable at the start of a statement, and follow nothing else: `:=`.
    pub assigners: Vec<String>,
    /// The mark that a text stands between.
    pub quote: char,
    /// The words that no variable may be.
    pub reserved: Vec<String>,
    /// What may stand around a whole program, such as a header.
    pub wholes: Vec<Production>,
    /// Separators may be left out, or stand where none is needed.
    pub loose: bool,
}

impl Default for Grammar {
    fn default() -> Grammar {
        let built_in = [
            ("Stm", "a statement", SortKind::Phrase),
            ("Aexp", "an arithmetic expression", SortKind::Phrase),
            ("Bexp", "a test", SortKind::Phrase),
            ("Var", "a variable", SortKind::Name),
            ("Int", "an integer", SortKind::Value),
            ("State", "a state", SortKind::Value),
            ("Bool", "a truth value", SortKind::Value),
            ("Loc", "a location", SortKind::Value),
            ("Sequence", "a list", SortKind::Value),
            ("Text", "a text", SortKind::Value),
            ("Map", "a map", SortKind::Value),
            ("Value", "a value", SortKind::Value),
            ("Label", "a label", SortKind::Phrase),
            ("Judgement", "a judgement", SortKind::Phrase),
            ("Any", "a value", SortKind::Value),
        ];
        Grammar {
            sorts: built_in.map(|(name, noun, kind)| SortInfo { name: name.into(), noun: noun.into(), kind }).into(),
            forms: Vec::new(),
            productions: Vec::new(),
            printed: Vec::new(),
            comments: Comments { line: vec!["//".into()], block: Vec::new() },
            any_case: false,
            greedy: false,
            negative_numerals: true,
            has_assertions: false,
            assigners: Vec::new(),
            quote: '"',
            reserved: Vec::new(),
            wholes: Vec::new(),
            loose: false,
        }
    }
}

impl Grammar {
    pub fn sort(&self, sort: Sort) -> &SortInfo {
        &self.sorts[sort.0 as usize]
    }

    pub fn all_sorts(&self) -> impl Iterator<Item = Sort> + use<> {
        (0..self.sorts.len() as u16).map(Sort)
    }

    pub fn form(&self, form: FormId) -> &Form {
        &self.forms[form.0 as usize]
    }

    pub fn all_forms(&self) -> impl Iterator<Item = FormId> + use<> {
        (0..self.forms.len() as u16).map(FormId)
    }

    pub fn printing(&self, form: FormId) -> &Production {
        &self.productions[self.printed[form.0 as usize]]
    }

    /// The productions that are part of the language, unlike those of labels and judgements.
    fn own_productions(&self) -> impl Iterator<Item = &Production> {
        self.productions.iter().filter(|production| production.sort.is_object() && !production.fallback)
    }

    pub fn keywords(&self) -> impl Iterator<Item = &str> {
        self.productions.iter().flat_map(|production| &production.items).filter_map(|item| match item {
            Item::Token(token) if token.starts_with(starts_word) => Some(token.as_str()),
            _ => None,
        })
    }

    /// The form that runs one statement after another.
    pub fn sequence(&self) -> Option<FormId> {
        self.all_forms().find(|&form| {
            self.form(form).separator && self.form(form).holes.iter().map(|hole| hole.1).eq([Sort::STM; 2])
        })
    }

    /// The token between statements in sequence.
    pub fn separator(&self) -> Option<&str> {
        self.printing(self.sequence()?).outline().into_iter().flatten().next()
    }

    pub fn has_token(&self, token: &str) -> bool {
        self.productions
            .iter()
            .flat_map(|production| &production.items)
            .any(|item| matches!(item, Item::Token(own) if own == token))
    }

    /// Would these two tokens, with no space between, be read as the start of a longer one?
    pub fn fuses(&self, first: &str, second: &str) -> bool {
        let fused = |token: &str| {
            token
                .strip_prefix(first)
                .is_some_and(|rest| !rest.is_empty() && (rest.starts_with(second) || second.starts_with(rest)))
        };
        self.productions
            .iter()
            .flat_map(|production| &production.items)
            .any(|item| matches!(item, Item::Token(token) if fused(token)))
    }

    /// Does some form have this word after a hole?
    pub fn continues_with(&self, word: &str) -> bool {
        let pairs = self.own_productions().flat_map(|production| production.items.windows(2));
        pairs
            .into_iter()
            .any(|pair| matches!(pair, [Item::Hole { .. }, Item::Token(token)] if token.eq_ignore_ascii_case(word)))
    }

    /// Can phrases of this sort be put in brackets?
    pub fn groups(&self, sort: Sort) -> bool {
        let own = || self.productions.iter().filter(|p| p.sort == sort);
        // A list of declarations nests too, but ends in an empty phrase.
        let nests = own().any(|p| p.open_end().is_some()) && own().all(|p| !p.items.is_empty());
        sort <= Sort::BEXP || nests || own().any(Production::is_infix)
    }

    /// Works out what each hole takes. Call it once the productions are all there.
    pub fn settle(&mut self) {
        self.assigners = self.find_assigners();
        let tokens: Vec<String> =
            self.own_productions().flat_map(Production::outline).flatten().map(str::to_owned).collect();
        // A token that a module or a course has chosen must not be lost as a comment.
        let is_free = |mark: &String| tokens.iter().all(|token| !token.starts_with(mark));
        self.comments.line.retain(is_free);
        self.comments.block.retain(|(open, _)| is_free(open));
        // Which sorts a phrase of each sort can start with.
        let mut leads: DiGraphMap<Sort, (), FixedState> = DiGraphMap::default();
        self.all_sorts().for_each(|sort| _ = leads.add_node(sort));
        for index in 0..self.productions.len() {
            let levels: Vec<u16> = (0..self.productions[index].items.len()).map(|at| self.level(index, at)).collect();
            let production = &mut self.productions[index];
            for (item, settled) in production.items.iter_mut().zip(levels) {
                if let Item::Hole { level, .. } = item {
                    *level = settled;
                }
            }
            if let Some(&Item::Hole { sort, .. }) = production.items.first().filter(|_| !production.is_infix()) {
                production.loops_back = has_path_connecting(&leads, sort, production.sort, None);
                if !production.loops_back {
                    leads.add_edge(production.sort, sort, ());
                }
            }
        }
    }

    fn find_assigners(&self) -> Vec<String> {
        let first = self.own_productions().filter(|production| production.sort == Sort::STM).filter_map(|production| {
            match &production.items[..] {
                [Item::Hole { sort: Sort::VAR, .. }, Item::Token(token), ..] if !token.starts_with(starts_word) => {
                    Some(token)
                }
                _ => None,
            }
        });
        let pairs = || self.own_productions().flat_map(|production| production.items.windows(2));
        let follows_more = |sign: &&String| {
            pairs().any(|pair| matches!(pair, [Item::Hole { sort, .. }, Item::Token(token)] if *sort != Sort::VAR && token.starts_with(*sign)))
        };
        let is_operator = |sign: &&String| {
            let mut expressions = self.own_productions().filter(|production| production.sort == Sort::AEXP);
            expressions.any(|production| production.outline().starts_with(&[Err(Sort::VAR), Ok(sign)]))
        };
        let signs: std::collections::BTreeSet<&String> =
            first.filter(|sign| sign.len() > 1 && !follows_more(sign) && !is_operator(sign)).collect();
        signs.into_iter().cloned().collect()
    }

    fn level(&self, index: usize, at: usize) -> u16 {
        let production = &self.productions[index];
        let Item::Hole { sort, .. } = production.items[at] else { return 0 };
        let own = sort == production.sort;
        match production.items.get(at + 1) {
            _ if !production.sort.is_object() => 0,
            _ if at == 0 && own => production.binding() + u16::from(production.right),
            None if own && production.is_infix() => production.binding() + u16::from(!production.right),
            None if self.form(production.form).top || self.form(production.form).greedy => 0,
            None if own && production.level.is_some() => production.binding(),
            None if sort == Sort::STM => {
                if self.greedy && own {
                    0
                } else {
                    SINGLE
                }
            }
            // As in `b ? a1 : a2`, which is read like an infix form of the lowest level.
            None if own && matches!(production.items[0], Item::Hole { .. }) => 0,
            None if own => SINGLE,
            Some(next @ Item::Token(_)) if self.is_infix_token(sort, next, production.form) => SEALED,
            _ => 0,
        }
    }

    fn is_infix_token(&self, sort: Sort, token: &Item, beside: FormId) -> bool {
        let visible = |p: &&Production| !p.fallback && (!self.form(p.form).internal || self.form(beside).internal);
        self.productions.iter().filter(visible).any(|p| p.sort == sort && p.is_infix() && p.items.get(1) == Some(token))
    }
}
