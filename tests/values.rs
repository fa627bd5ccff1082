//! Values, labels, judgements and properties, as a module's author meets them.

use serde_json::json;

use crate::support::{Folder, Ran, ask, ends_in, ends_in_sos, states, whilst};

const HEAD: &str = "format = 1\nname = 'mine'\nrequires = ['core']\n";

fn with_module(module: &str, args: &[&str]) -> Ran {
    let folder = Folder::new();
    folder.write("mine.toml", format!("{HEAD}{module}"));
    folder.whilst(&[args, &["--with", "mine.toml"]].concat())
}

/// A bundled module with one piece of its text changed.
fn check_broken(name: &str, right: &str, wrong: &str) -> Ran {
    let text = std::fs::read_to_string(format!("{}/extensions/{name}/{name}.toml", crate::support::ROOT)).unwrap();
    assert!(text.contains(right));
    let folder = Folder::new();
    folder.write("broken.toml", text.replacen(right, wrong, 1));
    folder.whilst(&["check", "--lang", "core", "--with", "broken.toml", "--programs", "500"])
}

#[test]
fn check_catches_a_broken_typing_rule_and_a_broken_compiler_equation() {
    check_broken("security", "  if FV(b) minus xs = FV(b)", "").exits(1).prints("FAILED  noninterference");
    check_broken("machine", "CA[a2] : CA[a1] : SUB", "CA[a1] : CA[a2] : SUB")
        .exits(1)
        .prints("FAILED  code-follows-statement");
}

/// A module of `tests/textbook` with one piece of its text changed.
fn check_textbook(name: &str, right: &str, wrong: &str) -> Ran {
    let text = std::fs::read_to_string(format!("{}/tests/textbook/{name}.toml", crate::support::ROOT)).unwrap();
    assert!(text.contains(right));
    let folder = Folder::new();
    folder.write("book.toml", text.replacen(right, wrong, 1));
    folder.whilst(&["check", "--lang", "core", "--with", "book.toml", "--programs", "200"])
}

#[test]
fn extensions_run_as_their_books_print_them() {
    for entry in std::fs::read_dir(format!("{}/tests/textbook", crate::support::ROOT)).unwrap() {
        let ran = check_textbook(entry.unwrap().path().file_stem().unwrap().to_str().unwrap(), "", "").exits(0);
        assert_eq!(ran.err, "");
    }
}

#[test]
fn a_property_with_or_or_not_can_fail() {
    check_textbook("arith", "[E-PredZero]    pred zero -> zero", "")
        .exits(1)
        .prints("but t value or t → t' does not hold");
    check_textbook("arith", "[v-num]    t numeric", "[v-num]    t : Nat").exits(1).prints("FAILED  normal");
    check_textbook("stlc", "FV(t) \\\\ {x}", "FV(t) ∪ {x}").exits(1).prints("FAILED  closed");
}

#[test]
fn a_property_that_nothing_meets_is_not_passed_off_as_tested() {
    let ran = with_module("rules.properties = '[idle] <S, s> -> s1, 1 = 2 ⊸ s = s1'", &["check", "--programs", "20"]);
    ran.exits(0).prints("[idle] of `mine` was never put to the test");
    with_module("rules.properties = '[safe] not stuck(S, s)'", &["check", "--lang", "core"])
        .exits(1)
        .prints("FAILED  safe");
}

#[test]
fn derive_answers_in_every_format_and_says_why_not() {
    let derive = |format, judgement| whilst(&["derive", "--with", "security", "--format", format, judgement]);
    let answer = derive("json", "secret h |- h := 1 : ?").exits(0).json();
    let levels: Vec<_> = answer["trees"].as_array().unwrap().iter().map(|tree| tree["places"]["T"].clone()).collect();
    assert_eq!((&answer["holds"], levels), (&json!(true), vec![json!("high"), json!("low")]));
    derive("latex", "secret h |- h := 1 : high").exits(0).prints(r"\vdash");
    derive("svg", "secret h |- h := 1 : high").exits(0).prints("ass-high");
    derive("text", "secret h |- l := h : low").exits(1).prints("[ass-low] needs");
    derive("text", "secret h |- l := 1 : high").exits(1).prints("secret h ⊢ l := 1 : low");
    derive("text", "secret h |- l := : low").exits(2).says("expected an arithmetic expression");
    derive("text", "secret h |- ? : low").exits(2).says("must be given");
    let endless = [
        "derive",
        "--with",
        "machine",
        "--max-configs",
        "200",
        "--format",
        "json",
        "<CS[while true do x := x + 1], ε, []> |>* ?",
    ];
    assert_eq!(whilst(&endless).exits(3).json()["holds"], json!(null));
}

#[test]
fn a_wrong_kind_of_value_is_named() {
    ask("run --set x=[1]", "skip").exits(2).says("`x` is given a list");
    ask("run --with arrays --set x=true", "skip")
        .exits(2)
        .says("a truth value, but a variable of this language holds an integer or a list");
    ask("run --with input --set @input=3", "skip").exits(2).says("that store holds a list");
    ask("run --set @input=[3]", "skip").exits(2).says("--with input");
    ask("run --with arrays --set x=[1,", "skip").exits(2);
    let module = "syntax = [{ sort = 'Stm', form = 'x ?= b' }]\nrules.sos = '[f] <x ?= b, s> => s[x |-> B[b]s]'";
    with_module(module, &["run", "-e", "skip"]).exits(2).says("is a truth value").says(r#"variables = ["Bool"]"#);
}

#[test]
fn a_huge_list_is_a_limit() {
    for semantics in ["ns", "sos"] {
        ask(&format!("run --with arrays --semantics {semantics}"), "array A[1000000000000]")
            .exits(3)
            .says("grew past the limit");
    }
}

#[test]
fn a_list_that_is_changed_in_place_is_still_a_value() {
    ends_in(
        "--with arrays",
        "array A[2]; while i < 100000 do (A[i % 2] := A[i % 2] + 1; i := i + 1)",
        "A=[50000,50000] i=100000",
    );
    let values = "--with arrays --with tests/fixtures/values.toml";
    ends_in(
        values,
        "array A[1]; while i < 9000 do (i := i + 1; copy A to B; A[0] := i)",
        "A=[9000] B=[8999] i=9000 @saved={}",
    );
    let cycle = ask("run --with arrays", "array A[1]; while true do A[0] := (A[0] + 1) % 7001").exits(0).json();
    assert_eq!(cycle["loops"], true);
    ends_in(
        "--with arrays",
        "var A := 0 in array A[2]; while i < 9000 do (A[1] := i; i := i + 1); y := A[1] end",
        "i=9000 y=8999",
    );
}

#[test]
fn a_step_inside_an_atomic_body_finds_no_partner_outside() {
    let answer = ask("run --with await --with channels", "await true then c ? x end par c ! 1").exits(0).json();
    assert_eq!((states(&answer["finals"]), &answer["stuck"]), (String::new(), &json!(true)));
}

#[test]
fn a_fault_in_a_declaration_throws_under_both_semantics() {
    ends_in("--with faults", "try begin var y := 1; var z := 1 / x; skip end catch w := 1", "w=1");
}

#[test]
fn unbounded_choices_take_turns() {
    for flags in ["explore", "explore --with protect"] {
        let program = if flags.contains("protect") {
            "protect havoc x; while y < 1 do y := 1 end; havoc y"
        } else {
            "havoc x; havoc y"
        };
        let answer = ask(&format!("{flags} --with havoc --max-configs 20000"), program).exits(3).json();
        assert!(answer["finals"].as_array().unwrap().contains(&json!({"x": -5, "y": 5})), "{flags}");
    }
    let naturals = ask("run --lang imp-sf --with havoc --max-configs 100", "havoc x").exits(3).json();
    assert_eq!(naturals["finals"][0], json!({"x": 0}));
}

#[test]
fn a_write_that_changes_nothing_still_waits_in_the_queue() {
    // If `x := 0` were dropped, the 1 that was written before it reached memory would stay.
    let program = "thread x := 0; p := y end par thread y := 1; fence; x := 1; fence; q := 1 end";
    let answer = ask("run --with tso", program).exits(0).json();
    assert!(answer["finals"].as_array().unwrap().contains(&json!({"p": 0, "q": 1, "x": 0, "y": 1})));
    ends_in_sos("--with tso", "thread var x := 0 in x := 5 end end par x := 1", "x=1");
    ends_in_sos("--with tso --with exceptions", "try thread x := 1; throw end catch y := x", "x=1 y=1");
}

#[test]
fn faults_reach_the_tests_of_other_modules() {
    ends_in("--with faults --with repeat", "try repeat x := x + 1 until 1 / y = 0 catch z := x", "x=1 z=1");
    ends_in("--with faults --with expression-rules", "try x := 1 / 0 catch x := 2", "x=2");
    ends_in("--with faults --with guarded", "try do 1 / x = 0 -> skip od catch x := 2", "x=2");
}

#[test]
fn an_effect_that_a_rule_would_lose_cannot_be_expressed() {
    ask("run --semantics ns --with effects --with repeat", "repeat skip until x++ = 3")
        .exits(2)
        .says("cannot express `x++`");
    ask("run --semantics ns --with effects --with break", "while x++ < 3 do break")
        .exits(2)
        .says("cannot express `x++`");
    ask("run --with effects --with faults", "y := x++ / 0").exits(2).says("x++");
}

#[test]
fn a_text_is_kept_as_it_was_typed() {
    let answer = ask("run --with print", r#"print "a − b // “c” \"d\"\n"; x := 1 − 1"#).exits(0).json();
    assert_eq!(answer["finals"][0]["@output"], json!(["a − b // “c” \"d\"\n"]));
    ask("run --with print", "print \"open").exits(2).says("not closed");
    whilst(&["export", "coq", "--with", "print", "-e", "print 1"])
        .exits(0)
        .prints("The forms that hold a text are left out");
    whilst(&["export", "coq", "--with", "print", "-e", "print \"a\""]).exits(2).says("uses a text");
    whilst(&["export", "coq", "--with", "channels"]).exits(2).says("uses labels");
}

#[test]
fn a_users_own_names_outrank_the_new_ones() {
    let module = "sort = [{ name = 'Text', names = true }, { name = 'List', list-of = 'Var' }]\nmetavariables = { w = 'Text' }\n\
        syntax = [{ sort = 'Stm', form = 'say w' }]\nfunction = [{ form = 'fresh(n)', gives = 'Int' }]\n\
        rules = { equations = 'fresh(n) = n + 1', sos = '[say] <say w, s> => s[said |-> fresh(1)]' }";
    with_module(module, &["run", "--with", "heap", "--with", "print", "-e", "say hello; p := cons(1); print \"a\""])
        .exits(0)
        .prints("said ↦ 2");
    let folder = Folder::new();
    folder.write(
        "await.toml",
        "format = 1\nname = 'await'\nrequires = ['core']\nsyntax = [{ sort = 'Stm', form = 'mine' }]",
    );
    folder.write("input", "1 2 3");
    folder.whilst(&["run", "--with", "await", "--with", "input", "-e", "mine; read x"]).exits(0);
}

#[test]
fn an_equation_ends_with_its_line_and_a_call_is_never_program_text() {
    let module = "syntax = [{ sort = 'Stm', form = 'first a' }, { sort = 'Aexp', form = 'x(a)' }, { sort = 'Aexp', form = 'x[a]' }]\n\
        function = [{ form = 'left(a)', gives = 'Aexp' }]\n[rules]\n\
        equations = '''\n[sum] left(a1 + a2) = a3  if a3 = a1\n[other] left(a) = a\n'''\nsos = '[first] <first a, s> => <out := left(a), s>'";
    with_module(module, &["run", "--set", "y=4", "-e", "first y + 1"]).exits(0).prints("out ↦ 4");
}

#[test]
fn a_lang_spec_gives_a_header_reserves_words_and_drops_a_condition() {
    let folder = Folder::new();
    folder
        .write("lax.toml", "format = 1\nname = 'lax'\nrequires = ['procedures']\nreplaces = ['conditions.no-aliases']");
    folder.write("c.toml", "format = 1\nname = 'c'\nmodules = ['lax.toml', 'print']\nprogram = ['program x(xs); S']\nreserved = ['true']\nquote = \"'\"");
    let run = |program| folder.whilst(&["run", "--lang", "c.toml", "-e", program]);
    run("program Name(a, b); procedure p(; y, z) begin skip end p(; x, x); print 'it''s'").exits(0).prints("it's");
    run("true := 1").exits(2);
}

#[test]
fn a_signal_that_is_caught_from_a_looked_up_body_does_not_also_escape() {
    let module = "signal = [{ name = 'done' }]\nsyntax = [{ sort = 'Stm', form = 'return' }, { sort = 'Stm', form = 'guard S end' }]\n[rules]\nns = '''\n\
        [return] <return, s> -> s raise done\n[ends] <S; skip, s> -> s1 ⊸ <guard S end, s> -> s1\n[returns] <S; skip, s> -> s1 raise done ⊸ <guard S end, s> -> s1\n'''";
    with_module(module, &["run", "--semantics", "ns", "-e", "guard return end"]).exits(0).prints("1 final state");
}

#[test]
fn a_rule_may_start_with_an_if_term_and_brackets_group_a_sort_with_no_infix_form() {
    let module = "sort = [{ name = 'Term' }]\nmetavariables = { t = 'Term' }\n\
        syntax = [{ sort = 'Term', form = 'zero' }, { sort = 'Term', form = 'pred t' }, { sort = 'Term', form = 'if t1 then t2' }]\n\
        judgement = [{ form = 't1 ~> t2', finds = ['t2'] }]\nrules.judgements = '[if] if zero then t ~> pred (pred t)'";
    with_module(module, &["derive", "-e", "if (zero) then zero ~> ?"]).exits(0).prints("pred pred zero");
}

#[test]
fn a_condition_may_say_not_in() {
    let module = "syntax = [{ sort = 'Stm', form = 'let x be a1 beside a2' }]\n\
        rules.sos = '[let] <let x be a1 beside a2, s> => s[x |-> A[a1]s]  if x not in FV(a1), x ∉ FV(a2)'";
    with_module(module, &["run", "-e", "let x be y + 1 beside z"]).exits(0).prints("It cannot get stuck");
    for stuck in ["let x be x + 1 beside z", "let z be 1 beside z"] {
        with_module(module, &["run", "-e", stuck]).exits(0).prints("No final state");
    }
}

#[test]
fn a_handshake_survives_the_end_of_its_sender() {
    ends_in_sos("--with channels", "(c ! 5 par (((c ? y; d ! 1) par d ? w); skip)); skip", "w=1 y=5");
    ends_in_sos("--with channels", "var x := 0 in c ! 5 par var x := 0 in (c ? y; d ! 1) par d ? w end end", "w=1 y=5");
    let threads: Vec<String> = (0..30).map(|thread| format!("x{thread} := 0")).collect();
    ask("run --max-configs 2000", &format!("(({}); skip); skip", threads.join(" par "))).exits(0);
}

#[test]
fn an_array_that_is_written_often_keeps_its_items_and_its_cycles() {
    let fill =
        "array A[40]; while i < 400 do (A[i % 40] := A[(i + 7) % 40] + i * i * i * i * i * i * i * i; i := i + 1)";
    let race = format!("{fill}; (A[0] := 1 par A[0] := A[1]); x := (A[0] + A[39]) % 1000000; A := 0");
    ends_in_sos("--with arrays", &race, "i=400 x=149192 | i=400 x=957005");
    let cycle = "array A[50]; while true do (A[i] := (A[i] + 1) % 3; i := (i + 1) % 50)";
    assert_eq!(ends_in_sos("--with arrays", cycle, "")["loops"], true);
}
