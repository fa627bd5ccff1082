//! What each command answers, beyond the final states.

use serde_json::{Value, json};

use crate::support::{ask, states, whilst};

const FACTORIAL: &str = "y := 1; while !(x = 1) do (y := y * x; x := x - 1)";
const RACE: &str = "x := 1 par (x := 2; x := x + 2)";

fn column<'v>(rows: &'v Value, key: &str) -> Vec<&'v Value> {
    rows.as_array().unwrap().iter().map(|row| &row[key]).collect()
}

#[test]
fn explore_counts_exactly() {
    for (program, counts) in [
        ("abort", [1, 0, 1]),
        ("while true do skip", [3, 3, 0]),
        ("skip or skip", [3, 2, 0]),
        ("x := 0 or skip", [4, 4, 0]),
        (RACE, [9, 8, 0]),
        ("skip par skip", [3, 2, 0]),
        ("abort par x := 1", [2, 1, 1]),
        ("((x := 1; skip); skip); skip", [5, 4, 0]),
        ("x := 5; ((while x > 0 do x := x - 1) par (while x < 10 do x := x + 1))", [228, 383, 0]),
    ] {
        let answer = ask("explore", program).exits(0).json();
        assert_eq!(
            ["configurations", "transitions", "stuck_configurations"].map(|key| answer[key].as_u64().unwrap()),
            counts,
            "{program}"
        );
    }
}

#[test]
fn the_answer_is_the_same_on_any_number_of_threads() {
    let on = |command, threads| {
        whilst(&[command, "benches/workloads/race-3-2.while", "--format", "json", "--threads", threads]).exits(0)
    };
    let one = on("explore", "1");
    assert_eq!((&one.json()["configurations"], &one.json()["transitions"]), (&json!(84684), &json!(222315)));
    assert!(["2", "5"].iter().all(|threads| on("explore", threads).out == one.out));
    assert_eq!(on("run", "3").json()["finals"], one.json()["finals"]);

    // Values that widen late, big numbers, locals, output, cycles and stuck states.
    let mixed = "(while i < 9 do (i := i + 1; x := x * 1000 - i)) par (var t := 0 in while t < 3 do (t := t + 1 or skip); print t end) par (y := x; z := y % 7; if z = 0 then abort else skip)";
    for command in ["run", "explore"] {
        let [one, three] =
            [1, 3].map(|threads| ask(&format!("{command} --with print --threads {threads}"), mixed).exits(0).out);
        assert!(one == three);
    }
}

#[test]
fn explore_gives_a_shortest_path_to_each_kind_of_outcome() {
    let paths = &ask("explore", "(x := 1; x := 2; abort) or (skip; skip; skip; y := 1) or abort or while true do skip")
        .json()["paths"];
    assert_eq!(
        [&paths["final"]["length"], &paths["stuck"]["length"], &paths["loop"]["stem"], &paths["loop"]["length"]],
        [6, 3, 3, 6]
    );
    assert_eq!(
        column(&paths["loop"]["steps"], "rules")[3..],
        [&json!(["while"]), &json!(["if-tt"]), &json!(["comp-2", "skip"])]
    );
    assert_eq!(paths["loop"]["steps"][2]["statement"], paths["loop"]["steps"][5]["statement"]);
}

#[test]
fn a_trace_ends_sticks_loops_or_meets_its_limit() {
    for (program, outcome, length, status) in [
        ("z := x; x := y; y := z", "final", 3, 0),
        ("x := 1; abort", "stuck", 1, 0),
        ("while true do skip", "loops", 3, 0),
        ("while true do x := x + 1", "limit", 20, 3),
    ] {
        let answer = ask("trace --max-configs 20", program).exits(status).json();
        assert_eq!((&answer["outcome"], answer["steps"].as_array().unwrap().len()), (&json!(outcome), length));
    }
}

#[test]
fn a_trace_can_be_steered() {
    let last = |flags: &str, program| {
        ask(flags, program).exits(0).json()["steps"].as_array().unwrap().last().unwrap()["state"].clone()
    };
    assert_eq!(last("trace", RACE), json!({ "x": 4 }));
    assert_eq!(last("trace --choose 2,2", RACE), json!({ "x": 1 }));
    assert_eq!(last("trace --to x=3", RACE), json!({ "x": 3 }));
    assert_eq!(last("trace --to {\"x\":3000}", "while y = 0 do (x := x + 1 or y := 1)"), json!({ "x": 3000, "y": 1 }));
    assert_eq!(last("trace --with print --to @output=[2,1]", "print 1 par print 2"), json!({ "@output": [2, 1] }));
    ask("trace --to x=2", RACE).exits(2).says("it ends in [x ↦ 1], [x ↦ 3], [x ↦ 4]");
    ask("trace --choose 3", RACE).exits(2).says("step 1 has 2 choices");
    assert_eq!(ask("trace --derivations", RACE).json()["steps"][0]["derivation"]["premises"][0]["rule"], "ass");
}

#[test]
fn trees_use_the_rules_of_the_book() {
    fn preorder(tree: &Value) -> String {
        tree["premises"]
            .as_array()
            .unwrap()
            .iter()
            .fold(tree["rule"].as_str().unwrap().to_owned(), |names, premise| names + " " + &preorder(premise))
    }
    let rules = |flags, program| preorder(&ask(flags, program).exits(0).json()["trees"][0]);
    assert_eq!(rules("tree --set x=2", FACTORIAL), "comp ass while-tt comp ass ass while-ff");
    assert_eq!(rules("tree", "(skip; skip); skip"), "comp comp skip skip skip");
    assert_eq!(rules("tree", "begin var x := 1; proc p is skip; call p end"), "block var none call skip");
    assert_eq!(rules("tree --with expression-rules", "x := -y + 1"), "ass plus negate variable numeral");
    assert_eq!(
        states(&json!(column(&ask("tree", "x := 2 or x := 1 or x := 2").json()["trees"], "after"))),
        "x=1 | x=2"
    );
    assert!(!whilst(&["tree", "-e", "begin var x := 1; y := x end"]).out.contains('⊢'));
    whilst(&["tree", "-e", "begin proc p is skip; call p end"]).prints("⊢ ⟨call p");
    whilst(&["tree", "--width", "30", "--set", "x=2", "-e", FACTORIAL])
        .prints("└ [while-tt] ⟨S1, s1⟩")
        .prints("where S1 = while");
}

#[test]
fn stuck_and_no_derivation_say_why() {
    for (flags, program, statement, reason) in [
        ("", "skip; (abort; skip)", "abort", "rule for it"),
        ("", "while i < 300000 do i := i + 1; x := 1 / y", "x := 1 / y", "divides by zero"),
        ("--lang while-partial", "x := y", "x := y", "y is not set"),
        ("--with assert", "assert x = 1 before skip", "assert x = 1 before skip", "[assert] needs B⟦b⟧s = tt"),
        ("", "begin proc p is call q; call p end", "call q", "q is not in scope"),
    ] {
        for command in ["run", "run --semantics ns"] {
            let why = &ask(&format!("{command} {flags}"), program).exits(0).json()["why"][0];
            assert!(
                why["statement"] == statement && why["reason"].as_str().unwrap().contains(reason),
                "{command} {program}: {why}"
            );
        }
    }
    whilst(&["tree", "-e", "while true do skip"]).exits(0).prints("[while-tt] leads back to it");
}

#[test]
fn flow_folds_the_steps_that_only_unfold() {
    let flow = ask("flow", FACTORIAL).exits(0).json();
    assert_eq!((flow["locations"].as_array().unwrap().len(), flow["transitions"].as_array().unwrap().len()), (5, 5));
    assert_eq!(flow["transitions"][1]["formula"], "pc = 2 ∧ x ≠ 1 ∧ pc' = 3 ∧ x' = x ∧ y' = y");
    let twice = ask("flow", "if y = 0 then x := 1 else x := 1").json();
    assert_eq!(column(&twice["listing"], "labels"), [&json!([1]), &json!([2]), &json!([]), &json!([3])]);
    assert_eq!(column(&ask("flow", "while true do skip").json()["transitions"], "formula"), ["pc = 1 ∧ pc' = 1"]);
    assert_eq!(
        ask("flow", "pc := 1 / y").json()["transitions"][0]["formula"],
        "pc_ = 1 ∧ y ≠ 0 ∧ pc_' = 2 ∧ pc' = 1 / y ∧ y' = y"
    );
    assert_eq!(ask("flow", "begin proc p is (call p; x := 1); call p end").exits(3).json()["finite"], false);
}

#[test]
fn a_table_says_how_far_its_conclusion_is_shown() {
    let conclusion = |flags: &str, program| {
        let table = ask(flags, program).exits(0).json();
        (table["rows"].as_array().unwrap().len(), table["always"].clone(), table["proved"].as_bool().unwrap())
    };
    assert_eq!(conclusion("run --set x=1..4", FACTORIAL), (4, json!("terminates"), false));
    assert_eq!(conclusion("run --set x=0..4", FACTORIAL), (5, json!(null), false));
    assert_eq!(
        conclusion("run --set x=0..2 --set y=-1..1", "while x > 0 do (x := x - 1; y := 5; while y > 0 do y := y - 1)"),
        (9, json!("terminates"), true)
    );
    assert_eq!(conclusion("run --set x=1..2", "y := 1 / x"), (2, json!("terminates"), false));
    assert_eq!(conclusion("run --set x=0..2", "while true do x := x + 1"), (3, json!("loops"), true));
    assert_eq!(conclusion("run --set x=1..2", "while x > 0 do skip"), (2, json!("loops"), false));
    whilst(&["run", "--semantics", "ns", "--set", "x=0..1", "-e", "y := 1 / x"]).prints("[x ↦ 0]  →  undefined");
    ask("explore --set x=0..1", "skip").exits(2).says("only `run` takes a range");
}

#[test]
fn rules_and_list_show_what_is_loaded() {
    let rules = whilst(&["rules", "--lang", "core", "--with", "break", "--format", "json"]).exits(0).json();
    let unfolding = rules["sos"].as_array().unwrap().iter().filter(|rule| rule["name"] == "while").collect::<Vec<_>>();
    assert_eq!(column(&json!(unfolding), "module"), ["break"]);
    whilst(&["rules", "--lang", "imp-eth"]).prints("⟨while b do S end, s⟩ → s  if B⟦b⟧s = ff");
    whilst(&["list", "--with", "tests/fixtures/countdown.toml"])
        .prints("imp-sf")
        .prints("par-atomic")
        .prints("countdown ");
}

#[test]
fn every_command_has_help_with_an_example_and_completions() {
    let script = whilst(&["completions", "bash"]).exits(0);
    for command in [
        "run",
        "explore",
        "trace",
        "tree",
        "equiv",
        "check",
        "flow",
        "rules",
        "list",
        "new",
        "export",
        "serve",
        "completions",
    ] {
        whilst(&[command, "--help"]).exits(0).prints(&format!("\n  whilst {command}"));
        assert!(script.out.contains(command));
    }
    ask("run -v", "skip").says("load").says("search");
    ask("run -vv", "skip").says("specialise");
    whilst(&["run", "--format", "svg", "-e", "skip"]).exits(2).says("it writes text or json");
}

#[test]
fn every_sample_program_runs() {
    let folders =
        std::fs::read_dir(format!("{}/extensions", crate::support::ROOT)).unwrap().map(|entry| entry.unwrap().path());
    let plain = folders.filter(|folder| !folder.ends_with("bitwise") && !folder.ends_with("divisors"));
    let samples: Vec<_> = plain
        .flat_map(|folder| std::fs::read_dir(folder).unwrap())
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|ending| ending == "while"))
        .collect();
    assert!(samples.len() > 20);
    for sample in samples {
        let ran = whilst(&["run", sample.to_str().unwrap()]);
        if !ran.out.starts_with("Infinitely many") {
            assert_eq!(ran.exits(0).err, "", "{sample:?}");
        }
    }
}
