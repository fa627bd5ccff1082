//! The exported Prolog and Coq. Their random tests are beside the exporters, where the generator is in reach.

use std::process::Command;

use crate::support::{Folder, Ran, run, whilst};

const FACTORIAL: &str = "y := 1; while !(x = 1) do (y := y * x; x := x - 1)";
const RACE: &str = "x := 1 par (x := 2; x := x + 2)";
const AWKWARD: &str = "tests/export/awkward.toml";

fn export(target: &str, flags: &[&str], program: &str) -> Ran {
    whilst(&[&["export", target, "-e", program], flags].concat())
}

fn tool(name: &str, file: &str, text: &str) -> Ran {
    let folder = Folder::new();
    folder.write(file, text);
    // The exports must not depend on the locale.
    run(Command::new(name).arg(file).env("LC_ALL", "C").current_dir(folder.path()), b"")
}

fn swipl(flags: &[&str], program: &str) -> Ran {
    tool("swipl", "program.pl", &export("prolog", flags, program).exits(0).out)
}

fn coqc(text: &str) -> Ran {
    tool("coqc", "Program.v", text)
}

#[track_caller]
fn assert_finals(flags: &[&str], program: &str, finals: &str) {
    let ran = swipl(flags, program).exits(0);
    assert_eq!((&*ran.out, &*ran.err), (finals, ""), "{program}");
}

/// Exports `core` with a module of this text.
fn with_module(target: &str, module: &str) -> Ran {
    let folder = Folder::new();
    folder.write("mine.toml", format!("format = 1\nname = \"mine\"\nrequires = [\"core\"]\n{module}"));
    folder.whilst(&["export", target, "--lang", "core", "--with", "mine.toml"])
}

#[test]
fn a_rule_reads_as_one_clause_and_one_constructor() {
    whilst(&["export", "prolog", "--lang", "core"]).exits(0).prints(
        "ns(Env, conf(while_do(B, S), State), final(State_2)) :-
    eval_B(Env, B, State, tt),
    ns(Env, conf(S, State), final(State_1)),
    ns(Env, conf(while_do(B, S), State_1), final(State_2)).",
    );
    let coq = whilst(&["export", "coq", "--lang", "core"]).exits(0).prints(
        "  | ns_while_tt : forall (b : bexp) (S : stm) (s s' s'' : state),
      B b s = Some true ->
      ns S s (Final s') ->
      ns (SWhileDo b S) s' (Final s'') ->
      ns (SWhileDo b S) s (Final s'')",
    );
    assert!(!coq.out.contains("Theorem") && !coq.out.contains("Inductive value"));
}

#[test]
fn a_replaced_rule_is_gone() {
    let flags = ["--lang", "core", "--with", "tests/export/book.toml"];
    for (target, replaced) in [("prolog", "conf(skip, State), final(State))"), ("coq", "SSkip s (Final s)")] {
        assert!(export(target, &flags[..2], "skip").exits(0).out.contains(replaced));
        assert!(!export(target, &flags, "skip").exits(0).prints("ticks").out.contains(replaced));
    }
}

#[test]
fn the_semantics_is_one_that_can_express_the_program() {
    export("coq", &["--set", "x=3"], FACTORIAL).exits(0).prints("Theorem final_1 : ns initial_contexts program start");
    export("coq", &[], RACE).exits(0).prints("Theorem final_3 : sos_star initial_contexts program start");
    export("coq", &["--semantics", "sos"], "skip").exits(0).prints("Theorem final_1 : sos_star");
    export("prolog", &[], "skip").exits(0).prints("run(sos, Program");
    export("prolog", &["--semantics", "ns"], "skip").exits(0).prints("run(ns, Program");
    for target in ["prolog", "coq"] {
        assert_eq!(export(target, &["--semantics", "ns"], RACE).exits(2).says("NS cannot express `S1 par S2`").out, "");
    }
}

#[test]
fn flags_that_would_be_ignored_are_refused() {
    whilst(&["export", "coq", "--set", "x=1"]).exits(2).says("`--set`");
    whilst(&["export", "prolog", "--semantics", "ns"]).exits(2).says("`--semantics`");
    export("prolog", &["--format", "json"], "skip").exits(2).says("no format `json`");
    export("coq", &["--set", "x=1..3"], "skip").exits(2).says("range");
    export("prolog", &["--lang", "imp-sf", "--set", "x=-1"], "x := x").exits(2).says("cannot be negative");
}

#[test]
fn an_incomplete_search_says_so_and_keeps_what_it_found() {
    for semantics in ["ns", "sos"] {
        export("coq", &["--max-configs", "500", "--semantics", semantics], "(while true do x := x + 1) or x := 7")
            .exits(3)
            .says("incomplete: the limit on configurations")
            .prints("There may be other final states")
            .prints("(* [x ↦ 7] *)\nTheorem final_1");
    }
    assert!(!export("coq", &[], "while true do skip").exits(0).prints("there is none").out.contains("Theorem"));
}

#[test]
fn what_has_no_faithful_export_is_refused_by_name() {
    let free = r#"
        syntax = [{ sort = "Stm", form = "clear a" }]
        rules.sos = "[clear] <clear a, s> => s[x |-> 0]  if x in FV(a)""#;
    assert_eq!(with_module("coq", free).exits(2).says("`sos.clear`").says("`FV`").out, "");
    let tested = r#"
        function = [{ form = "climb(n)", gives = "Int" }]
        syntax = [{ sort = "Aexp", form = "climbed(a)" }]
        rules.equations = """
        A[climbed(a)]s = climb(A[a]s)
        climb(n) = 0  if climb(n + 1) = 0
        climb(n) = 1
        """"#;
    with_module("coq", tested).exits(2).says("`climb`");
    with_module("prolog", tested).exits(0).prints("eval_climb");
}

#[test]
#[cfg(unix)]
fn a_native_function_is_refused_by_name() {
    let folder = Folder::new();
    let library = crate::plugins::build::c("extensions/divisors/divisors.c", &[], folder.path(), "divisors");
    for target in ["prolog", "coq"] {
        let refused = export(target, &["--with", library.to_str().unwrap()], "skip").exits(2);
        assert_eq!(refused.says("of module `divisors`").says("native function").out, "");
    }
}

#[test]
fn a_deep_program_does_not_overflow_the_stack() {
    let folder = Folder::new();
    folder.write("deep.while", format!("x := {}", ["1"; 15_000].join(" + ")));
    folder.whilst(&["export", "prolog", "deep.while"]).exits(0).prints("Part70 = ");
    folder.whilst(&["export", "coq", "deep.while"]).exits(0).prints("(Final [(global \"x\", 15000)])");
}

#[test]
#[ignore = "needs swipl"]
fn prolog_prints_the_final_states() {
    assert_finals(&[], RACE, "[x ↦ 1]\n[x ↦ 3]\n[x ↦ 4]\n");
    for semantics in ["ns", "sos"] {
        let assert = |program: &str, finals: &str| assert_finals(&["--semantics", semantics], program, finals);
        assert("(while true do skip) or x := 1", "[x ↦ 1]\n");
        assert("while x < 2 do (x := 0 or x := x + 1)", "[x ↦ 2]\n");
        assert("begin proc p is call p; call p end or abort", "");
        assert("a := -7 / 2; b := -7 % 2; c := 7 / -2; d := -7 / -2", "[a ↦ -4, b ↦ 1, c ↦ -3, d ↦ 4]\n");
        assert("if x = 0 || 1 / x = 0 then x := 1 / x or x := 2 else skip", "[x ↦ 2]\n");
        assert(&format!("x := 25; {FACTORIAL}"), "[x ↦ 1, y ↦ 15511210043330985984000000]\n");
        assert(&["x := x + 1"; 500].join("; "), "[x ↦ 500]\n");
    }
    assert_finals(&["--lang", "imp-sf", "--set", "x=2"], "x := x - 5", "[x ↦ 0]\n");
    assert_finals(&["--lang", "while-partial"], "x := y or var z := 1 in x := z end", "[x ↦ 1]\n");
}

#[test]
#[ignore = "needs swipl"]
fn prolog_says_when_it_is_incomplete() {
    let endless = "(while true do x := x + 1) or x := 7";
    assert_eq!(swipl(&["--max-configs", "300"], endless).exits(3).says("limit on configurations").out, "[x ↦ 7]\n");
    swipl(&["--semantics", "ns", "--timeout", "1"], endless).exits(3).says("incomplete");
    // The module hands the `par` over to NS, which only running it shows.
    swipl(&["--with", "tests/export/book.toml"], "atomic skip par skip end").exits(2).says("NS cannot express");
}

#[test]
#[ignore = "needs swipl"]
fn the_interpreter_alone_can_be_asked() {
    let query = ":- initialization((run(ns, assign(id(y), times(id(x), 2)), [id(x) = 21]), halt)).\n";
    let ran = tool("swipl", "library.pl", &(whilst(&["export", "prolog"]).exits(0).out + query)).exits(0);
    assert_eq!((&*ran.out, &*ran.err), ("[x ↦ 21, y ↦ 42]\n", ""));
}

#[test]
#[ignore = "needs coqc"]
fn coq_accepts_a_theorem_without_axioms_and_rejects_a_false_one() {
    for (flags, program, right, wrong) in [
        (&["--set", "x=3"][..], FACTORIAL, "(global \"y\", 6)", "(global \"y\", 7)"),
        (&[], RACE, "(global \"x\", 1)", "(global \"x\", 5)"),
    ] {
        let text = export("coq", flags, program).exits(0).out;
        coqc(&format!("{text}Print Assumptions final_1.\n")).exits(0).prints("Closed under the global context");
        let (lemmas, theorems) = text.split_at(text.find("Theorem final_1").unwrap());
        coqc(&format!("{lemmas}{}", theorems.replace(right, wrong))).exits(1).says("while it is expected to have type");
        // A derivation that is wrong throughout fails too, at the step that computes the value.
        coqc(&text.replace(right, wrong)).exits(1).says("while it is expected to have type");
    }
}

#[test]
#[ignore = "needs coqc"]
fn coq_checks_a_long_derivation_with_big_numbers() {
    let flags = ["--set", "x=60", "--lang", "while-partial"];
    let text = export("coq", &flags, &format!("{FACTORIAL}; y := -y / 7")).exits(0).out;
    assert!(text.matches("\nLemma ").count() > 200);
    coqc(&text).exits(0);
}

/// The theorems show that the relations hold enough. This shows that they hold no more.
#[test]
#[ignore = "needs coqc"]
fn the_relations_allow_no_other_final_state() {
    const SEARCH: &str = "
Ltac invert := match goal with
  | H : _ = _ |- _ => cbv in H; first [discriminate H | progress subst | injection H; clear H; intros | clear H]
  | H : ?J |- _ => match J with context [program] => unfold program in H end
  | H : ?J |- _ => match J with ns _ ?s _ => idtac | ns_bexp _ ?s _ => idtac | ns_aexp _ ?s _ => idtac end;
      match J with _ _ ?s _ => tryif is_var s then fail else idtac end; inversion H; clear H
  end.";
    for (with, program, only) in [
        ("abort", "x := 2; if x < 2 then x := 5 else x := x * 3", "Final [(global \"x\", 6)]"),
        ("exceptions", "try (x := 1; throw; x := 2) catch x := x + 2; throw", "Raised Sig_throw [(global \"x\", 3)]"),
        ("expression-rules", "if false && 1 / 0 = 0 then x := 1 else x := 2", "Final [(global \"x\", 2)]"),
    ] {
        let text = export("coq", &["--lang", "core", "--with", with], program).exits(0).out;
        let unused = ["ns_bexp", "ns_aexp"].into_iter().filter(|name| !text.contains(name));
        let search = unused.fold(SEARCH.to_owned(), |search, name| search.replace(name, "ns"));
        let goal = format!("Goal forall r, ns program start r -> r = {only}.");
        coqc(&format!("{text}{search}\n{goal}\nProof. intros r H. repeat invert; reflexivity. Qed.\n")).exits(0);
    }
}

const AWKWARD_PROGRAM: &str = "über' (* \" größe % tt \" *) \\; x' := 1; in := 2; end := 3; S := 4; fix := 5; X := 6";

#[test]
#[ignore = "needs swipl"]
fn users_text_stays_text_in_prolog() {
    let finals = "[S ↦ 4, X ↦ 6, end ↦ 3, fix ↦ 5, größe ↦ 3, in ↦ 2, x' ↦ 1, @with ↦ 1]\n";
    assert_finals(&["--with", AWKWARD], AWKWARD_PROGRAM, finals);
    swipl(&["--with", AWKWARD], "(* über' skip \\ *)")
        .exits(2)
        .says("'). :- halt(7). %\n*) Axiom no : False. (* \" \\");
}

#[test]
#[ignore = "needs coqc"]
fn users_text_stays_text_in_coq() {
    let text = export("coq", &["--with", AWKWARD], AWKWARD_PROGRAM).exits(0).prints("Axiom no").out;
    coqc(&format!("{text}Fail Check no.\nPrint Assumptions final_1.\n"))
        .exits(0)
        .prints("Closed under the global context");
}
