//! Verdicts on equivalence, and what `check` finds.

use std::process::Command;

use crate::support::{BINARY, Folder, ROOT, Ran, ask, run, whilst};

/// Runs with an empty `PATH`, so that z3 cannot help.
fn equiv(flags: &str, left: &str, right: &str) -> Ran {
    let mut command = Command::new(BINARY);
    command
        .env("PATH", "")
        .current_dir(ROOT)
        .args(["equiv", "--format", "json", "-e", left, "-e", right])
        .args(flags.split_whitespace());
    run(&mut command, b"")
}

/// `verdicts` has the first letter of the verdict under NS, then under SOS. A witness must differ under `run`.
#[track_caller]
fn judged(flags: &str, left: &str, right: &str, verdicts: &str) {
    let status = if verdicts.contains('d') { 1 } else { 3 * i32::from(verdicts.contains('u')) };
    let answer = equiv(flags, left, right).exits(status).json();
    let found: String = ["ns", "sos"].iter().map(|key| &answer[key]["verdict"].as_str().unwrap()[..1]).collect();
    assert_eq!(found, verdicts, "{left} against {right}: {answer}");
    for (semantics, witness) in
        ["ns", "sos"].map(|key| (key, &answer[key]["witness"])).into_iter().filter(|(_, witness)| witness.is_object())
    {
        let settings: String = witness["state"]
            .as_object()
            .unwrap()
            .iter()
            .map(|(name, value)| format!(" --set {name}={value}"))
            .collect();
        let [left, right] = ["left", "right"].map(|side| {
            let command = format!(
                "run --max-configs 100000 --semantics {semantics} {}{settings}",
                flags.replace("--refines", "")
            );
            let found = ask(&command, witness[side].as_str().unwrap()).json();
            ["finals", "stuck_states", "loops"].map(|key| found[key].clone())
        });
        assert_ne!(left, right);
    }
}

#[test]
fn ns_hides_what_sos_shows() {
    judged("", "abort", "while true do skip", "ed");
    judged("", "x := 1 or while true do skip", "x := 1", "ed");
    judged("", "x := 1; abort", "abort", "ed");
    judged("", "while true do S", "while true do skip", "ed");
    judged("", "abort; skip", "abort", "ee");
    judged("", "skip", "abort", "dd");
}

#[test]
fn laws_are_proved_for_any_statement_and_test() {
    judged("", "skip; S; skip", "S", "ee");
    judged("", "while b do S", "while b do (S; if b then S else skip)", "ee");
    judged("", "while b do S; while b do S", "while b do S", "ee");
    judged("", "while b do while b do S", "while b do S", "ee");
    judged("", "if b then (S1; S) else (S2; S)", "(if b then S1 else S2); S", "ee");
    judged("", "if !(b1 || b2) then S1 else S2", "if b2 then S2 else if b1 then S2 else S1", "ee");
    judged("", "S; (S1 or S2)", "(S; S2) or (S; S1)", "ee");
    judged("--with repeat", "repeat S until b", "S; while !b do S", "ee");
    judged("--with tests/fixtures/countdown.toml", "do 3 times S", "S; S; S", "ee");
}

#[test]
fn false_laws_get_concrete_witnesses() {
    judged("", "S1; S2", "S2; S1", "dd");
    judged("", "S; S", "S", "dd");
    judged("", "if b then (S; S1) else (S; S2)", "S; if b then S1 else S2", "dd");
    judged("", "while b1 && b2 do S", "while b1 do while b2 do S", "dd");
    judged("--with break", "while b do S", "if b then (S; while b do S) else skip", "dd");
    judged("--with exceptions", "S; abort", "abort", "dd");
}

#[test]
fn a_metavariable_is_not_one_step_and_depends_on_its_context() {
    judged("", "S1 par S2", "(S1; S2) or (S2; S1)", "ud");
    judged("", "S1 par S2", "S2 par S1", "ue");
    judged("", "begin proc p is skip; S end", "S", "dd");
    judged("", "var x := x in S end", "S", "dd");
    judged("--with protect", "protect S end", "S", "ed");
}

#[test]
fn concrete_programs_are_compared_from_every_state() {
    judged("", "x := (y + 1) * (y - 1)", "x := y * y - 1", "ee");
    judged("", "if x % 2 = 0 then y := x / 2 * 2 else y := x", "y := x", "ee");
    judged("", "while true do x := x + 1", "while true do x := x + 2", "ee");
    judged("", "t := 0; while x > 0 do x := x - 1; t := 1", "while 0 < x do x := -1 + x; t := 1", "ee");
    judged("", "x := 0; while x < 5 do x := x + 1", "x := 5", "ee");
    judged("", "x := 1 par (x := 2; x := x + 2)", "x := 1 or x := 3 or x := 4", "ue");
    judged("", "if 3 * x + 1 = 3000010 + y && y = 3 then z := z + 1 else skip", "skip", "dd");
    judged(
        "",
        "while x > 0 do (x := x - 1; y := y + 1); x := y; y := 0",
        "while x > 0 do (x := x - 1; y := y + 1); x := y; if x / 9 / 9 % 2 = 1 && x > 0 then y := 1 else y := 0",
        "dd",
    );
    judged("", "x := x + 0 * (1 / y)", "skip", "dd");
    judged("", "if 1 / y = 0 then skip else skip", "skip", "dd");
    judged("", "while true do x := x + 1", "skip", "dd");
    judged("--lang while-partial", "x := x", "skip", "dd");
    judged("--lang imp-sf", "X := X - 1 + 1", "skip", "dd");
}

#[test]
fn passing_tests_is_no_proof() {
    let answer = equiv("--semantics ns", "if x * x * x + y * y * y = 1729 * 1000000 then z := z + 1 else skip", "skip")
        .exits(3)
        .json();
    assert!(answer["ns"]["reasons"].to_string().contains("start states") && answer["sos"].is_null());
    equiv("--semantics ns", "skip par skip", "skip").exits(2).says("cannot express");
}

#[test]
fn nothing_false_follows_from_an_unset_variable() {
    let count = |limit| format!("procedure p(; r) begin while r < {limit} do r := r + 1 end");
    let side = |divisor| format!("{} p(; y); if z = 0 then y := y % {divisor} else skip", count(5));
    judged("--lang while-partial --with procedures", &side(1000), &side(1001), "dd");
    judged("--lang while-partial --with tests/fixtures/locations.toml", "touch x; y := z", "y := z", "dd");
    judged("--lang while-partial --with tests/fixtures/locations.toml", "touch x; touch x", "touch x", "ee");
    let program = "i := 0; while i < n do i := i + 1; r := 1; if r = 0 then skip else skip";
    assert_eq!(ask("run --lang while-partial --set n=20000..20001", program).exits(0).json()["always"], "terminates");
}

#[test]
fn the_effect_of_an_expression_is_compared_too() {
    judged("--lang core --with tests/fixtures/increment.toml", "y := x++", "y := x", "du");
    judged("--lang core --with tests/fixtures/increment.toml", "y := x++", "y := x; x := x + 1", "eu");
}

#[cfg(unix)]
#[test]
fn a_solver_that_fails_is_reported_as_such() {
    use std::os::unix::fs::PermissionsExt;
    let with = |script: &str, mode, timeout| {
        let folder = Folder::new();
        std::fs::set_permissions(folder.write("z3", script), std::fs::Permissions::from_mode(mode)).unwrap();
        let hard = "if x * x + y * y < 2 * x * y then z := z + 1 else skip";
        let args = ["equiv", "--semantics", "ns", "--timeout", timeout, "-e", hard, "-e", "skip"];
        let ran = run(Command::new(BINARY).env("PATH", folder.path()).args(args), b"").exits(3);
        assert!(!ran.out.contains("even with z3"), "{}", ran.out);
        ran
    };
    with("#!/bin/sh\nexit 7", 0o755, "0").prints("z3 stopped before it answered");
    with("#!/bin/sh\nexit 7", 0o644, "0").prints("z3 could not be started");
    with("#!/bin/sh\necho what; read -r line; read -r line", 0o755, "0").prints("z3 answered `what`");
    with("#!/bin/sh\nwhile read -r line; do :; done", 0o755, "0").prints("z3 gave no answer");
}

#[test]
fn refinement_goes_one_way() {
    judged("--refines", "S1", "S1 or S2", "ee");
    judged("--refines", "S1 or S2", "S1", "dd");
    judged("--refines", "abort", "skip", "ed");
    let folder = Folder::new();
    folder.write("choice.while", "x := 1 or x := 2");
    folder.whilst(&["equiv", "--refines", "-e", "x := 1", "choice.while"]).exits(0);
    folder.whilst(&["equiv", "--refines", "choice.while", "-e", "x := 1"]).exits(1);
}

#[test]
#[ignore = "needs z3"]
fn z3_settles_arithmetic_that_is_left_over() {
    let (left, right) = ("if x * x + y * y < 2 * x * y then z := z + 1 else skip", "skip");
    judged("", left, right, "uu");
    whilst(&["equiv", "-e", left, "-e", right]).exits(0).prints("z3 settled");
    whilst(&["equiv", "-e", "if x * x = 1018081 && x < 0 then z := z + 1 else skip", "-e", right])
        .exits(1)
        .prints("x ↦ -1009");
}

#[test]
fn a_proof_follows_the_rules_that_are_loaded() {
    let folder = Folder::new();
    let module = folder.write("once.toml", ONCE).display().to_string();
    judged(&format!("--with {module}"), "while b do S", "if b then S else skip", "ed");
}

const ONCE: &str = r#"
format = 1
name = "once"
requires = ["core"]
replaces = ["ns.while-tt"]
rules.ns = "[while-tt] <S, s> -> s' ⊸ <while b do S, s> -> s' if B[b]s = tt"
"#;

#[test]
fn check_shrinks_a_counterexample_and_shows_both_derivations() {
    let folder = Folder::new();
    folder.write("once.toml", ONCE);
    let report =
        folder.whilst(&["check", "--with", "once.toml", "--programs", "200", "--format", "json"]).exits(1).json();
    let failure = report["failures"]
        .as_array()
        .unwrap()
        .iter()
        .find(|failure| failure["property"] == "ns-agrees-with-sos")
        .unwrap();
    assert!(
        report["ok"] == false && failure["program"].as_str().unwrap().len() < 40 && failure["state"].is_object(),
        "{failure}"
    );
    folder
        .whilst(&["check", "--with", "once.toml", "--programs", "200"])
        .prints("Under NS:")
        .prints("[while-tt]")
        .prints("Under SOS:");
}

#[test]
fn check_finds_wrong_rules_claims_and_idle_rules() {
    let folder = Folder::new();
    let check = |body: &str| {
        folder.write("m.toml", format!("format = 1\nname = 'm'\nrequires = ['par']\n{body}"));
        folder.whilst(&["check", "--with", "m.toml", "--programs", "500"])
    };
    check("replaces = ['ns.if-tt']\nrules.ns = \"[if-tt] <S1, s> -> s', <S2, s> -> _ ⊸ <if b then S1 else S2, s> -> s' if B[b]s = tt\"").exits(1).prints("FAILED  NS and SOS agree");
    check("replaces = ['sos.par-1']\nrules.sos = \"[par-1] <S1, s> => <S1', _> ⊸ <S1 par S2, s> => <S1' par S2, s>\"")
        .exits(1)
        .prints("of `par`");
    check("example = [{ program = 'x := 1', finals = [{ x = 2 }] }]").exits(1).prints("it gives [x ↦ 1], not [x ↦ 2]");
    check("law = [{ left = 'S; skip', right = 'S', ns = false }]").exits(1).prints("but it is proved");
    check("example = [{ program = 'x :=', finals = [] }]").exits(2).says("m.toml:4");
    check("rules.ns = '[idle] <skip, s> -> s if 1 = 2'").exits(0).prints("ns.idle").prints("SOS is not deterministic");
    whilst(&["check", "--lang", "core", "--programs", "200"]).exits(0).prints("SOS was deterministic");
}

#[test]
fn check_runs_a_users_loop_for_more_than_one_round() {
    let folder = Folder::new();
    let module = |result| {
        let ns = format!(
            "[more] <S, s> -> s', <do S while b, s'> -> s'' ⊸ <do S while b, s> -> {result} if B[b]s' = tt\n[done] <S, s> -> s' ⊸ <do S while b, s> -> s' if B[b]s' = ff"
        );
        let sos = "[do] <do S while b, s> => <S; while b do S, s>";
        format!(
            "format = 1\nname = 'm'\nrequires = ['core']\nsyntax = [{{ sort = 'Stm', form = 'do S while b' }}]\n[rules]\nsos = '{sos}'\nns = \"\"\"{ns}\"\"\""
        )
    };
    folder.write("right.toml", module("s''"));
    folder.write("wrong.toml", module("s'"));
    for seed in ["0", "1", "2"] {
        let check = |file| folder.whilst(&["check", "--with", file, "--seed", seed, "--programs", "1000"]);
        assert!(!check("right.toml").exits(0).out.contains("ns.more"));
        check("wrong.toml").exits(1).prints("FAILED  NS and SOS agree");
    }
}

#[test]
fn a_law_that_seems_to_speak_of_any_expression_gets_a_warning() {
    equiv("", "x := a; x := a", "x := a").says("`a` is read as a variable");
    assert_eq!(equiv("", "a := 1; x := a", "a := 1; x := 1").exits(0).err, "");
}

fn verdicts(flags: &[&str], left: &str, right: &str) -> String {
    let answer = whilst(&[&["equiv", "--format", "json", "-e", left, "-e", right], flags].concat()).json();
    answer.as_object().unwrap().values().map(|own| own["verdict"].as_str().unwrap()).collect::<Vec<_>>().join(" ")
}

#[test]
fn each_flag_changes_a_verdict() {
    let hoisted = ["while i < n do (x := y + 1; i := i + 1)", "x := y + 1; while i < n do i := i + 1"];
    let cases: [(&[&str], [&str; 2], &str); 8] = [
        (&["--pre", "i < n"], hoisted, "equivalent equivalent"),
        (&["--observe", "i,y"], hoisted, "equivalent equivalent"),
        (&["--only-finals"], ["abort", "while true do skip"], "equivalent equivalent"),
        (&["--forall", "a"], ["x := a; x := a", "x := a"], "different different"),
        (&["--assume", "S1 == S2"], ["while b do S1", "while b do S2"], "equivalent equivalent"),
        (&["--assume", "{b} S {!b}"], ["while b do S", "if b then S else skip"], "equivalent equivalent"),
        (&["--assume", "x not in FV(S)"], ["var x := 0 in S end", "S"], "equivalent equivalent"),
        (&["--in-any-context"], ["x := 1; x := 2", "x := 2"], "equivalent different"),
    ];
    for (flags, [left, right], wanted) in cases {
        assert_eq!(verdicts(flags, left, right), wanted, "{flags:?}");
        assert_ne!(verdicts(&[], left, right), wanted, "{flags:?}");
    }
}

#[test]
fn a_fact_that_cannot_be_read_or_met_is_refused() {
    let assuming = |flags: &[&str]| whilst(&[&["equiv", "-e", "x := 1", "-e", "x := 2"], flags].concat());
    assuming(&["--assume", "S1 = = S2"]).exits(2).says("x not in FV(S)");
    assuming(&["--assume", "b", "--assume", "!b"]).exits(2).says("nothing can meet the assumption `b` together with");
    assuming(&["--assume", "x > 0"]).exits(2).says("--pre");
    assuming(&["--pre", "x < x"]).exits(2).says("the precondition");
    assuming(&["--assume", "S == skip", "--assume", "{true} S {false}"]).exits(3).prints("they were not used");
    assuming(&["--forall", "b1"]).exits(2).says("cannot stand for any expression");
    assuming(&["--observe", "xx"]).exits(0).says("neither side has that variable");
    whilst(&["equiv", "-e", "x := a", "-e", "x := a + 0"]).exits(0).says("--forall a");
}

#[test]
fn a_rule_that_reaches_past_its_text_is_not_overlooked() {
    let folder = Folder::new();
    let rules = "rules.ns = '[reset] <reset, s> -> initial'";
    folder.write(
        "reset.toml",
        format!(
            "format = 1\nname = 'reset'\nrequires = ['core']\nsyntax = [{{ sort = 'Stm', form = 'reset' }}]\n{rules}"
        ),
    );
    let ask = |flags: &[&str]| {
        folder.whilst(&[&["equiv", "--semantics", "ns", "--with", "reset.toml"], flags].concat()).status
    };
    assert_ne!(ask(&["-e", "reset", "-e", "skip"]), 0);
    assert_eq!(ask(&["--assume", "x not in FV(S)", "-e", "x := 1; S", "-e", "S; x := 1"]), 1);
}

#[test]
fn a_law_takes_the_flags_as_keys() {
    let check = |keys: &str| {
        let folder = Folder::new();
        let law = format!("[[law]]\nleft = 'x := a; x := a'\nright = 'x := a'\nforall = ['a']\nns = true\n{keys}");
        folder.write("laws.toml", format!("format = 1\nname = 'laws'\nrequires = ['core']\n{law}"));
        folder.whilst(&["check", "--lang", "core", "--with", "laws.toml", "--programs", "1"])
    };
    check("").exits(1);
    assert!(!check("assume = ['x not in FV(a)']").exits(0).out.contains("Undecided"));
    check("observe = ['y']\nonly-finals = true").exits(0);
    check("assume = ['x not FV']").exits(2).says("laws.toml:9");
}

#[test]
fn no_bundled_law_is_left_undecided() {
    assert!(!whilst(&["check", "--programs", "1"]).exits(0).out.contains("Undecided"));
}

#[test]
fn a_large_schema_is_decided_either_way() {
    let side = |last: &str, is_swapped: bool| {
        (0..120).fold(last.to_owned(), |rest, at| match (at % 3, is_swapped) {
            (0, false) => format!("if b{} then ({rest}) else S{at}", at % 7),
            (0, true) => format!("if !b{} then S{at} else ({rest})", at % 7),
            _ => format!("(while b{} && !b{} do S{at}); S; {rest}", at % 5, at % 11),
        })
    };
    assert_eq!(verdicts(&[], &side("S1", false), &side("S1", true)), "equivalent equivalent");
    assert_eq!(verdicts(&[], &side("S1", false), &side("S2", true)), "different different");
}

/// Each pair differs, but only from states that no test is likely to try.
#[test]
fn what_rules_can_tell_apart_is_not_proved_equivalent() {
    let folder = Folder::new();
    let module = |name: &str, text: &str| {
        folder
            .write(&format!("{name}.toml"), format!("format = 1\nname = '{name}'\nrequires = ['core']\n{text}"))
            .display()
            .to_string()
    };
    let ensure = module(
        "ensure",
        r#"syntax = [{ sort = "Stm", form = "do S ensure b end" }]
        rules.sos = """
        [go]  <S, s> => <S', s'>  ⊸  <do S ensure b end, s> => <do S' ensure b end, s'>
        [end] <S, s> => s'  ⊸  <do S ensure b end, s> => s'  if B[b]s' = tt
        """"#,
    );
    let watch = module(
        "watch",
        r#"syntax = [{ sort = "Stm", form = "watch b do S end" }]
        example = [{ program = "watch false do x := 1; x := 2 end", finals = [{ x = 2 }], semantics = "sos" }]
        rules.sos = """
        [go]   <S, s> => <S', s'>  ⊸  <watch b do S end, s> => <watch b do S' end, s'>  if B[b]s = ff
        [end]  <S, s> => s'  ⊸  <watch b do S end, s> => s'  if B[b]s = ff
        [quit] <watch b do S end, s> => s  if B[b]s = tt
        """"#,
    );
    let late = module(
        "late",
        r#"context = [{ name = "keys" }]
        syntax = [{ sort = "Stm", form = "late x do S end" }, { sort = "Stm", form = "key x in S end" }]
        example = [{ program = "key x in late x do y := 1; y := 2 end end", finals = [{ y = 2 }], semantics = "sos" }]
        rules.sos = """
        [go]      <S, s> => <S', s'>  ⊸  <late x do S end, s> => <late x do S' end, s'>
        [end]     <S, s> => s'  ⊸  keys |- <late x do S end, s> => s'  if n = keys(x)
        [key-go]  keys[x |-> 1] |- <S, s> => <S', s'>  ⊸  keys |- <key x in S end, s> => <key x in S' end, s'>
        [key-end] keys[x |-> 1] |- <S, s> => s'  ⊸  keys |- <key x in S end, s> => s'
        """"#,
    );
    let pointer = module(
        "pointer",
        r#"store = [{ name = "target", holds = "list" }]
        syntax = [{ sort = "Stm", form = "aim x" }, { sort = "Stm", form = "poke" }]
        rules.ns = """
        [aim]  <aim x, s, target> -> <s, target = [x]>
        [poke] <x := 7, s> -> s'  ⊸  <poke, s> -> s'  if [x] = target
        """"#,
    );
    let anywhere = "--semantics sos --in-any-context --lang core";
    let questions = [
        (
            "--semantics ns --assume S1==S2".to_owned(),
            "begin proc q is skip; proc p is S1; S3 end",
            "begin proc q is skip; proc p is S2; S3 end",
        ),
        (
            "--semantics ns --forall a".to_owned(),
            "x := 1 / (z - 1000 - 77 * y); x := a",
            "x := a[x |-> 1 / (z - 1000 - 77 * y)]",
        ),
        (
            format!("{anywhere} --refines --with or --with protect --with abort"),
            "if x = 1000 + 77 * y then abort else skip",
            "abort or skip",
        ),
        (format!("{anywhere} --with {ensure}"), "if y = 1000 + 77 * z then (x := 1; skip) else x := 1", "x := 1"),
        (
            format!("{anywhere} --with par --with {late}"),
            "if y = 1000 + 77 * z then (x := 1; skip) else x := 1",
            "x := 1",
        ),
        (format!("{anywhere} --with {watch}"), "x := 1000 + 77 * y; x := 2", "x := 2"),
        (
            format!("--semantics ns --lang core --with {pointer} --assume x∉FV(S)"),
            "aim x; x := 1; S",
            "aim x; S; x := 1",
        ),
    ];
    for (flags, left, right) in questions {
        let answer = equiv(&format!("--timeout 3 {flags}"), left, right).json();
        let verdict = answer.get("ns").unwrap_or(&answer["sos"])["verdict"].as_str();
        assert!(matches!(verdict, Some("different" | "unknown")), "{left} against {right}: {answer}");
    }
}

#[test]
fn a_last_skip_is_seen_by_no_procedure_or_thread() {
    equiv("--semantics sos --in-any-context", "S; skip", "S").exits(0);
}

#[test]
fn beside_threads_a_test_is_matched_when_it_is_made() {
    let anywhere = |left, right| equiv("--semantics sos --in-any-context", left, right);
    anywhere("if b then S1 else S2", "if !b then S2 else S1").exits(0);
    anywhere("while b do S", "if b then (S; while b do S) else skip").exits(0);
    anywhere("if x = 1 then y := x else skip", "if x = 1 then y := 1 else skip").exits(1);
}

#[test]
fn a_primed_parameter_is_not_taken_for_a_result() {
    let side = |n: &str| {
        format!("procedure f({n}; r) begin if {n} <= 0 then r := 0 else (f({n} - 1; r); r := r + 2) end f(n; r)")
    };
    equiv("--semantics ns --lang core --with procedures", &side("r'"), &side("k").replace("r + 2", "2 + r")).exits(0);
}
