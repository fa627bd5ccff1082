//! Users' modules and lang-specs: that they work in every command, and what is said when they are wrong.

use crate::support::{Folder, Ran, ask, ends_in, ends_in_sos, whilst};

const HEAD: &str = "format = 1\nname = 'mine'\nrequires = ['core']\n";
const TWICE: &str = "[[syntax]]\nsort = 'Stm'\nform = 'twice S'\n";

fn load(module: &str) -> Ran {
    let folder = Folder::new();
    folder.write("mine.toml", module);
    folder.whilst(&["run", "--with", "mine.toml", "-e", "skip"])
}

/// The rule is on line 9.
fn load_rule(rule: &str) -> Ran {
    load(&format!("{HEAD}{TWICE}[rules]\nns = \"\"\"\n{rule}\n\"\"\""))
}

#[test]
fn a_users_module_works_in_every_command() {
    let flags = "--with tests/fixtures/countdown.toml --with tests/fixtures/rollback.toml";
    let program = "do 2 times attempt x := x + 1 or x := x + 5 unless x > 5";
    ends_in(flags, program, "x=1 | x=2 | x=5");
    for command in ["trace", "tree", "flow"] {
        ask(&format!("{command} {flags}"), program).exits(0).prints("times-more");
    }
    ends_in_sos(
        "--with tests/fixtures/schedulers.toml",
        "(x := 1; x := x * 2) >< (x := x + 10; x := x + 100)",
        "x=122",
    );
    ends_in(
        "--with tests/fixtures/oddities.toml",
        "n := 5; x := 3 ^ n; y := x > 9 ? 1 : 2; bump y by 300",
        "n=5 x=243 y=301",
    );
}

#[test]
fn loading_a_module_takes_no_name_away() {
    let flags = "--with tests/fixtures/oddities.toml --with print --with choose --with break";
    ends_in(
        flags,
        "abs := 4; print := abs - 1; any := print; tick := any; (break := abs or break := abs)",
        "abs=4 any=3 break=4 print=3 tick=3",
    );
}

#[test]
fn a_faulty_rule_is_pointed_at() {
    for (rule, place, message) in [
        ("[t] <twice S, s> -> s'", "9:21", "nothing gives `s'` a value"),
        ("[t] <S1, s> -> s' ⊸ <twice S, s> -> s'", "9:6", "nothing gives `S1` a value"),
        ("[t] <twice S, s> -> s if B[S]s = tt", "9:28", "`S` is a statement, but a test is wanted"),
        ("[t] <twice S, s> -> S", "9:21", "but a state is wanted"),
        ("[t] <twice a, s> -> s", "9:12", "`a` stands for an arithmetic expression"),
        ("[t] <twice S, s> -> s if m = 1", "9:26", "`m` is neither a function nor a metavariable"),
        ("[t] <twice S, s> => s", "9:1", "its conclusion needs `->`"),
        ("[t] <twice S, s> -> s raise oops", "9:29", "no module declares the signal `oops`"),
        ("[t] <twice S, s> -> <S; S, s>", "9:21", "a step to a configuration is written `=>`"),
        ("[t] <if b then S else S, s> -> s if b", "9:37", "write `B[b]s = tt`"),
        ("[t] <if b then S else S, s> -> s if B[b]s = true", "9:45", "the truth values are `tt` and `ff`"),
        ("<twice S, s> -> s", "9:1", "expected a rule's name"),
        ("[skip] <twice S, s> -> s", "9:1", "add `replaces = [\"ns.skip\"]`"),
    ] {
        load_rule(rule).exits(2).says(&format!("mine.toml:{place}")).says(message).says("^");
    }
    load_rule("[t] <S, s> -> s' ⊸ <twice S, s> -> s").exits(0).says("warning: a premise of `t` computes `s'`");
}

#[test]
fn a_faulty_module_is_refused_with_its_cause() {
    for (module, message) in [
        ("name = 'mine'".to_owned(), "missing key `format`"),
        ("format = 2\nnovelty = true".to_owned(), "it needs a newer whilst"),
        (format!("{HEAD}replace = []"), "did you mean `replaces`?"),
        (format!("{HEAD}replaces = ['ns.while-t']"), "did you mean `ns.while-tt`?"),
        (HEAD.replace("core", "repaet"), "did you mean `repeat`?"),
        (HEAD.replace("core", "mine"), "circular: mine → mine"),
        (
            format!("{HEAD}{}", TWICE.replace("twice S", "while b1 do S1")),
            "clashes with `while b do S` of module `core`",
        ),
        (format!("{HEAD}{}", TWICE.replace("twice S", "S1 then S2")), "needs `level` and `assoc`"),
        (format!("{HEAD}{}", TWICE.replace("twice S", "both S S")), "`S` stands twice"),
        (format!("{HEAD}{}", TWICE.replace("Stm", "Stmt")), "did you mean `Stm`?"),
        (format!("{HEAD}about = "), "mine.toml:4"),
    ] {
        load(&module).exits(2).says(message).says("mine.toml:");
    }
    ask("run --with procs-dynamic", "skip").exits(2).says("`procs-static` and `procs-dynamic` cannot go together");
    ask("run --lang while-dinamic", "skip").exits(2).says("did you mean `while-dynamic`?");
    ask("run --with imp-eth", "skip").exits(2).says("give it to `--lang`");
    ask("run --with absent.toml", "skip").exits(2).says("cannot read absent.toml");
}

#[test]
fn a_form_with_rules_in_one_semantics_cannot_be_asked_for_in_the_other() {
    let folder = Folder::new();
    folder.write("mine.toml", format!("{HEAD}{TWICE}[rules]\nns = \"[t] <S par S, s> -> s' ⊸ <twice S, s> -> s'\""));
    let run = |semantics| {
        folder.whilst(&["run", "--with", "mine.toml", "--semantics", semantics, "-e", "twice skip"]).exits(2)
    };
    run("sos").says("SOS cannot express `twice S`");
    run("ns").says("NS cannot express `S1 par S2`");
}

#[test]
fn a_lecturer_can_extend_a_language_in_a_few_lines() {
    let folder = Folder::new();
    folder.write("course/twice.toml", format!("{HEAD}{TWICE}[rules]\nsos = '[t] <twice S, s> => <S; S, s>'"));
    let notation = "[notation]\n'x := a' = 'x <- a'\n'while b do S' = ['while b do S od', 'as long as b do S od']";
    folder.write("course/lang.toml", format!("format = 1\nname = 'ours'\nextends = 'while'\nmodules = ['twice.toml']\nvalues = 'naturals'\ncomments = ['%%']\n{notation}"));
    let trace = folder.whilst(&[
        "trace",
        "--lang",
        "course/lang.toml",
        "-e",
        "twice x <- x + 1; as long as x > 0 do x <- x - 5 od %% done",
    ]);
    trace.exits(0).prints("while x > 0 do x <- x - 5 od").prints("⇒ [x ↦ 0]");
    folder.write("loop.toml", "format = 1\nname = 'loop'\nextends = 'loop.toml'");
    folder.whilst(&["run", "--lang", "loop.toml", "-e", "skip"]).exits(2).says("circle");
    folder.write("bad.toml", "format = 1\nname = 'bad'\nextends = 'core'\nnotation.'while b do S' = 'loop S'");
    folder.whilst(&["run", "--lang", "bad.toml", "-e", "skip"]).exits(2).says("leaves out `b`");
    whilst(&["run", "--lang", "core", "--with", "or", "-e", "x := 1 or x := 2"]).exits(0).prints("2 final states");
}

#[test]
fn a_form_is_not_lost_to_brackets_comments_or_an_operator() {
    let folder = Folder::new();
    let infix = |form| format!("{{ sort = 'Stm', form = '{form}', level = 15, assoc = 'left' }}");
    let syntax = format!("syntax = [{{ sort = 'Stm', form = '{{ S }}' }}, {}, {}]", infix("S1 # S2"), infix("S1 + S2"));
    let rules = "[atomic] <S, s> =>* s' ⊸ <{ S }, s> => s'\n[after] <S1 # S2, s> => <S2; S1, s>\n[right] <S1 + S2, s> => <S2, s>";
    let module = folder.write("mine.toml", format!("{HEAD}{syntax}\nrules.sos = \"\"\"{rules}\"\"\""));
    let flags = format!("--with {}", module.display());
    assert_eq!(ends_in_sos(&flags, "{ x := 1; x := x + 1 } par x := 5", "x=2 | x=5")["loops"], false);
    ends_in_sos(&flags, "x := y + 1 # y := 2", "x=3 y=2");
    ends_in_sos(&flags, "x := 1 + y := 2 + x", "y=2");
    ask(&format!("run {flags}"), "x := 1 + skip").says("`skip` stands where a number belongs");
    assert!(!ask(&format!("run {flags}"), "skip #").exits(2).err.contains("--lang"));
    load(&format!("{HEAD}{}", TWICE.replace("twice S", "( S )"))).exits(2).says("round brackets only group");
}

#[test]
fn recursion_under_a_users_scheduler_is_not_followed_in_advance() {
    let program = "begin proc q is (call q race skip); ((if w < 0 then call q else skip) par x := 1) end";
    ends_in_sos("--with tests/fixtures/schedulers.toml", program, "x=1");
}

#[test]
fn a_metavariable_of_any_sort_can_be_passed_before_it_is_bound() {
    let folder = Folder::new();
    let declared = "metavariables.v = 'Any'\nfunction = [{ form = 'first(v)', gives = 'Int' }]\nsyntax = [{ sort = 'Stm', form = 'pick x' }]";
    let rules =
        "[rules]\nequations = 'first((n, _)) = n'\nsos = '[pick] <pick x, s> => s[x |-> first(v)] if v = (7, 8)'";
    ends_in_sos(
        &format!("--with {}", folder.write("mine.toml", format!("{HEAD}{declared}\n{rules}")).display()),
        "pick y",
        "y=7",
    );
}
