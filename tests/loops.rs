//! Loops that no search can finish: `run` by proof, `verify`, `analyse` and `denote`.

use crate::support::{ask, states, whilst};

#[test]
fn a_proof_finishes_a_search_under_both_semantics() {
    for semantics in ["sos", "ns"] {
        let run = |program| ask(&format!("run --semantics {semantics} --with havoc"), program);
        let walk = run("x := 10; while x > 0 do (x := x + 1 or x := x - 1)").exits(0).json();
        assert_eq!((states(&walk["finals"]), walk["invariant"].as_array().unwrap().len()), ("0".into(), 1));
        assert_eq!(walk["loops"] == true, semantics == "sos");
        assert_eq!(states(&run("havoc x; if x > 0 then x := 1 else x := 2").exits(0).json()["finals"]), "x=1 | x=2");
        let even = run("havoc x; x := 2 * x").exits(3).json();
        assert_eq!(
            (&even["infinite"], &even["formula"], &even["exact"]),
            (&true.into(), &"x % 2 = 0".into(), &true.into())
        );
        assert!(even["finals"].as_array().unwrap().len() >= 20);
        assert_eq!(run("havoc x; x := x * x * x").exits(3).json()["exact"], false);
    }
}

#[test]
fn a_finished_outline_passes_as_written() {
    for (flags, triple) in [
        ("", "{ x = n && n >= 0 } y := 1; while x > 0 do (y := y * x; x := x - 1) { y = n! }"),
        (
            "--total",
            "{{ x >= 0 && y > 0 }} q := 0; r := x; while r >= y do (r := r - y; q := q + 1) {{ x = q * y + r && r < y }}",
        ),
        ("--with repeat", "{ n > 0 } x := 0; repeat { x >= 0 } x := x + 1 until x >= n { x = n }"),
        ("", "{ x = 5 } var x := 0 in while x < 3 do x := x + 1; { x = 3 } y := x end { y = 3 }"),
        (
            "--with arrays --total",
            "{ n > 0 } array A[n]; i := 0; while i < n do (A[i] := i; i := i + 1) { i != n => false }",
        ),
    ] {
        let found = ask(&format!("verify {flags}"), triple).exits(0).json();
        ask(&format!("verify --strict {flags}"), found["outline"].as_str().unwrap()).exits(0);
    }
}

#[test]
fn a_false_triple_has_a_start_state_and_a_cause() {
    for (flags, triple, state, cause) in [
        ("", "{ n >= 0 } i := 0; while i < n do i := i + 1 { i != 70000 }", "n=70000", "does not hold"),
        ("", "x := 1; { x / y = 1 } skip", "0", "has no value"),
        ("--total", "{ x > -2 } while x != 0 do x := x - 1", "x=-1", "for ever"),
        ("--total", "y := 1 / x", "0", "gets stuck"),
        ("--strict", "{ x = 1 } { x > 0 } x := x - 1 { x = 0 }", "x=2", "does not follow"),
        ("--strict --total", "{ x = 1 } { x = 1 || x = 2 } while x = 2 do skip", "x=2", "do not show"),
    ] {
        let found = ask(&format!("verify {flags}"), triple).exits(1).json();
        assert_eq!(states(&vec![found["witness"]["state"].clone()].into()), state, "{triple}");
        assert!(found["reasons"][0].as_str().unwrap().contains(cause), "{found}");
    }
}

#[test]
fn the_outer_assertions_are_of_the_whole_program_and_an_inner_one_of_its_thread() {
    ask("verify", "{ x = n } x := x + 1 par x := x + 2 { x = n + 3 }").exits(0);
    ask("verify", "{ x = 0 } x := 1 or x := 2 { x = 2 }").exits(1);
    ask("verify --with exceptions", "{ x = 0 } skip; throw { false }").exits(1);
    ask("verify --lang while-greedy", "{ x = 0 } while x > 0 do x := x - 1 { x = 2 }").exits(1);
    ask("verify", "{ x = 0 } while x > 0 do { x := x - 1 { x = 2 } }").exits(0);
    ask("verify --pre x=0", "({ x = 0 } skip) par x := 1").exits(1);
    ask("verify --with procedures", "{ x = 1 } procedure p(; y) begin y := y + 1 end p(; x) { x = 2 }").exits(0);
    ask("verify --strict", "{ x = 0 } ({ x >= 0 } x := x + 1) par ({ x >= 0 } x := x + 1) { x = 2 }").exits(3);
}

#[test]
fn a_bad_assertion_is_explained_and_run_leaves_good_ones_out() {
    whilst(&["verify", "-e", "skip; { x + } skip"]).exits(2).says("-e:1:13");
    whilst(&["verify", "--post", "x >", "-e", "skip"]).exits(2).says("--post:1:4");
    whilst(&["verify", "-e", "if x = 1 then { y = 1 } else skip"]).exits(2).says("no statement beside it");
    whilst(&["verify", "-e", "if x > 1 then { x > 0 } else skip"]).exits(0);
    whilst(&["run", "-e", "{ false } x := 1; { x = n! } y := 2 { y != 2 }"]).exits(0).prints("[x ↦ 1, y ↦ 2]");
    whilst(&["run", "-e", "if true then { x = 1 } else skip"]).exits(0).prints("[x ↦ 1]");
}

#[test]
fn signs_come_from_the_loaded_equations() {
    let signs = whilst(&["analyse", "--domain", "signs", "--format", "json"]).exits(0).json();
    assert_eq!(signs["tables"][1]["form"], "a1 - a2");
    assert_eq!(signs["tables"][1]["rows"][0].to_string(), r#"[["-","0","+"],["-"],["-"]]"#);
}

#[test]
fn a_line_is_analysed_with_the_variables_that_it_sees() {
    let locals = ask("analyse", "x := 7; var x := 1 in y := x end").exits(0).json();
    assert_eq!((&locals["locations"][2]["formula"], &locals["formula"]), (&"x = 1".into(), &"x = 7 && y = 1".into()));
}

#[test]
fn nothing_is_said_of_a_line_that_runs_within_a_step() {
    for (module, program) in [("channels", "{ y = 0 } y := 1 par z := 1"), ("protect", "protect x := 1; x := 2 end")] {
        let found = ask(&format!("analyse --with {module}"), program).exits(0).json();
        assert!(found["locations"].as_array().unwrap().iter().all(|location| location["text"] == "protect"), "{found}");
    }
}

#[test]
fn an_equivalence_may_need_a_relation_or_a_closed_form() {
    let factorial = "i := 0; while i < n do (i := i + 1; t := t * i)";
    for (left, right, status) in [
        ("k := 3; while i < n do i := i + k", "k := 3; while i < n do i := i + 3", 0),
        ("while x > 0 do x := x - 1", "if x > 0 then x := 0 else skip", 0),
        ("var i := 0 in while i < n do i := i + 2 end", "skip", 0),
        (factorial, "i := 1; (while i <= n do (t := t * i; i := i + 1)); i := i - 1", 0),
        // These end alike wherever both end.
        ("while x > 9999999999 do x := x + 1", "skip", 1),
        ("var i := 7 in while i != 1 do (if i % 2 = 0 then i := i / 2 else i := 5 * i + 1) end", "skip", 3),
    ] {
        whilst(&["equiv", "--timeout", "20", "-e", left, "-e", right]).exits(status);
    }
}

#[test]
fn a_denotation_is_closed_or_else_recursive() {
    let closed = ask("denote", "q := 0; while r >= y do (r := r - y; q := q + 1)").exits(0).json();
    assert!(closed["program"].as_str().unwrap().contains("q := r / y; r := r % y"), "{closed}");
    let open = ask("denote", "y := 1; while x != 1 do (y := y * x; x := x - 1)").exits(0).json();
    assert_eq!((&open["closed"], &open["equations"][1]["left"]), (&false.into(), &"F1(x, y)".into()));
}
