//! Large input is ordinary, and past a limit the answer is a refusal or "incomplete".

use std::process::{Command, Stdio};

use crate::support::{BINARY, Folder, Ran, ask, states};

fn on_file(command: &str, program: &str) -> Ran {
    let folder = Folder::new();
    folder.write("big.while", program);
    folder.whilst(
        &[&command.split_whitespace().collect::<Vec<_>>()[..], &["big.while", "--format", "json", "--timeout", "0"]]
            .concat(),
    )
}

#[test]
fn large_programs_are_ordinary() {
    let long: String = (0..100_000).map(|i| format!("v{} := {i};", i % 10_000)).collect();
    let nested =
        format!("{0}if {0}x{1} = 0 && {0}true{1} then x := {0}7{1} else skip{1}", "(".repeat(200), ")".repeat(200));
    let sum = format!("y := 1; x := y{}", " + y".repeat(49_999));
    let recursion = "begin proc p is if n < 100000 then (n := n + 1; call p; x := x + 1) else skip; call p end";
    for command in ["run", "run --semantics ns"] {
        assert_eq!(on_file(command, &long).exits(0).json()["finals"][0]["v9999"], 99_999);
        for (program, x) in [(&*nested, 7), (&sum, 50_000), (recursion, 100_000)] {
            assert_eq!(on_file(command, program).exits(0).json()["finals"][0]["x"], x);
        }
    }
    on_file("tree", "while x < 20000 do x := x + 1").exits(0).prints("\"after\":{\"x\":20000}");
}

#[test]
fn input_past_a_limit_is_refused() {
    on_file("run", &format!("{}skip{}", "(".repeat(100_000), ")".repeat(100_000)))
        .exits(2)
        .says("nested deeper than the limit");
    on_file("run", &format!("x := 1{}", "0".repeat(1_500_000))).exits(2).says("past the limit");
    on_file("run", &" ".repeat(17 << 20)).exits(2).says("larger than the limit");
    // Each bracket could open a test or an expression, which would double the work at each level.
    on_file("run", &format!("if {} x", "(".repeat(3000))).exits(2).says("expected");
}

#[test]
fn runs_that_explode_are_incomplete() {
    for command in ["run", "run --semantics ns", "explore", "tree"] {
        ask(command, "x := 2; while n < 40 do (x := x * x; n := n + 1)").exits(3).says("a number grew past the limit");
    }
    for command in ["run", "run --semantics ns", "tree"] {
        ask(command, "begin proc p is (if x < 99999999 then (x := x + 1; call p; skip) else skip); call p end")
            .exits(3)
            .says("limit on depth");
    }
    ask("run --with choose --max-configs 50", "x := any 1 to 1000000000000").exits(3).prints("{\"x\":50}");
}

#[test]
fn rules_that_never_end_are_named() {
    let folder = Folder::new();
    let module = "format = 1\nname = 'm'\nrequires = ['core']\nsyntax = [{ sort = 'Stm', form = 'grow S' }, { sort = 'Stm', form = 'spin' }, { sort = 'Aexp', form = 'a!' }]\n";
    let rules = "[rules]\nequations = 'A[a!]s = A[a!]s + 1'\nns = \"\"\"\n[more] <grow (S; S), s> -> s' ⊸ <grow S, s> -> s'\n[again] <spin, s> -> s', <skip, s'> -> s'' ⊸ <spin, s> -> s''\"\"\"\nsos = \"\"\"\n[more] <grow (S; S), s> => s' ⊸ <grow S, s> => s'\n[again] <spin, s> => s' ⊸ <spin, s> => s'\"\"\"";
    folder.write("m.toml", format!("{module}{rules}"));
    for command in [&["run"][..], &["run", "--semantics", "ns"], &["tree"], &["trace"]] {
        let run = |program| folder.whilst(&[command, &["--with", "m.toml", "-e", program]].concat());
        run("grow skip").exits(3).says("the rule [more]");
        run("x := 1!").exits(3).says("the equations of `A`");
        run("spin").exits(0).prints("[again] leads back to it");
    }
}

#[test]
fn time_and_memory_limits_give_what_was_found() {
    // Only the irrationality of √2 keeps the loop from ending, so no proof finishes the search.
    let program = "z := 1 or (y := 1; while x * x != 2 * y * y do (x := x + 1 or y := y + 1))";
    for command in ["run", "run --semantics ns", "explore"] {
        for (limit, flag) in [("--timeout 0.5", "--timeout"), ("--timeout 0 --max-memory 60M", "--max-memory")] {
            let answer = ask(&format!("{command} {limit}"), program).exits(3).says(flag).json();
            assert!(states(&answer["finals"]) == "z=1" && answer["complete"] == false && answer["loops"].is_null());
        }
    }
    ask("tree --max-memory 60M", program).exits(3).says("--max-memory");
    ask("trace --max-memory 60M --max-configs 1000000000", "while true do x := x + 1").exits(3).says("--max-memory");
}

#[cfg(target_os = "linux")]
#[test]
fn a_cap_set_from_outside_is_heeded() {
    let mut capped = Command::new("sh");
    capped.args([
        "-c",
        "ulimit -v 600000; exec \"$0\" explore -e 'while true do (x := x + 1 or y := y + 1 or z := z + 1)'",
        BINARY,
    ]);
    crate::support::run(&mut capped, b"").exits(3).says("--max-memory");
}

#[cfg(unix)]
#[test]
fn ctrl_c_gives_what_was_found() {
    use std::io::{BufRead, BufReader};
    let args =
        ["run", "-vv", "--timeout", "0", "-e", "y := 1 or (skip or skip; z := 1 or z := 1; while true do x := x + 1)"];
    let mut child = Command::new(BINARY).args(args).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // By its eighth shape the search has passed the branch that ends.
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    log.by_ref().filter(|line| line.contains("specialise")).nth(7).unwrap();
    assert!(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success());
    assert!(log.any(|line| line == "incomplete: interrupted"));
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(3));
    assert!(String::from_utf8_lossy(&output.stdout).contains("Incomplete: interrupted"));
}

#[test]
fn an_answer_that_is_too_long_for_its_time_says_what_it_leaves_out() {
    // A thousand and one states, each with a number of 300,000 digits.
    let program = "x := 2; while i < 20 do (x := x * x; i := i + 1); y := any 0 to 1000";
    let answer = ask("run --with choose --timeout 2", program).exits(3).says("--timeout").json();
    let listed = answer["finals"].as_array().unwrap().len() as u64;
    assert!(answer["complete"] == false && listed + answer["left_out"]["finals"].as_u64().unwrap() == 1001);
}

#[test]
fn a_closed_pipe_is_no_error() {
    let args = ["trace", "-e", "while x < 3000 do x := x + 1"];
    let mut child = Command::new(BINARY).args(args).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
}
