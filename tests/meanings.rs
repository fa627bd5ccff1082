//! What programs do: core, choice, interleaving, scope, the further modules, and the other courses' languages.

use serde_json::json;

use crate::support::{ask, ends_in, ends_in_sos, states};

const FACTORIAL: &str = "y := 1; while !(x = 1) do (y := y * x; x := x - 1)";
const SCOPES: &str = "begin var x := 0; proc p is x := x * 2; proc q is call p; begin var x := 5; proc p is x := x + 1; call q; y := x end end";

#[test]
fn integers_are_unbounded() {
    ends_in("--set x=22", FACTORIAL, "x=1 y=1124000727777607680000");
    ends_in(
        "",
        "x := 4611686018427387903 + 1; y := -x - x - x; z := y / x; w := y % (x + 1)",
        "w=3 x=4611686018427387904 y=-13835058055282163712 z=-3",
    );
    ends_in("", "x := 2 or (x := 9223372036854775807 * 2; x := x / 9223372036854775807)", "x=2");
}

#[test]
fn arithmetic_follows_the_usual_rules_and_division_is_euclidean() {
    ends_in("", "x := 10 - 2 * 3 - 1; y := x--2; z := -x * -007", "x=3 y=5 z=21");
    ends_in("--set n=9", "a := -n / 4; b := -n % 4; c := n / -4; d := n % -4", "a=-3 b=3 c=-2 d=1 n=9");
    ends_in("", "if -3<-2 && !x = 1 || 1 / x = 0 then y := 1 else y := 2", "y=1");
    assert_eq!(ends_in("", "y := 1; x := 5 % x", "")["stuck_states"], json!([{ "x": 0, "y": 1 }]));
}

#[test]
fn a_long_loop_overflows_nothing() {
    ends_in("", "while i < 1000000 do i := i + 1; j := 1", "i=1000000 j=1");
}

#[test]
fn sos_tells_looping_from_being_stuck() {
    let kinds = |program, finals| ["stuck", "loops"].map(|key| ends_in("", program, finals)[key].as_bool().unwrap());
    assert_eq!(kinds("while true do skip", ""), [false, true]);
    assert_eq!(kinds("abort", ""), [true, false]);
    assert_eq!(kinds("(while true do x := 1 - x) or abort or y := 1", "y=1"), [true, true]);
    assert_eq!(kinds("x := 2; while x > 0 do (skip or x := x - 1)", "0"), [false, true]);
    assert_eq!(kinds("while true do x := (x + 1) % 100003", ""), [false, true]);
    assert_eq!(kinds("while true do var t := x in x := 1 - t end", ""), [false, true]);
    assert_eq!(kinds("begin proc p is call p; call p end", ""), [false, true]);
}

#[test]
fn an_ns_goal_that_needs_itself_has_no_derivation() {
    let answer = ask("run --semantics ns", "begin proc p is (x := 1 or (call p; y := 1)); call p end").exits(0).json();
    assert_eq!(states(&answer["finals"]), "x=1 | x=1 y=1");
}

#[test]
fn an_endless_branch_hides_no_other() {
    let late = "for i := 1 to 40 do (skip or skip); y := 1";
    for endless in [
        "while x >= 0 do x := x + 1",
        "while true do (x := x + 1 or x := x + 2)",
        "protect while x >= 0 do x := x + 1 end",
        "x := 2; while true do x := x * x",
    ] {
        for command in ["run", "run --semantics ns", "explore"] {
            let flags = format!("{command} --with for --with protect --max-configs 200000");
            // No proof can settle the last branch, so only the search is tested.
            let open = "x := 7; while x != 1 do (if x % 2 = 0 then x := x / 2 else x := 5 * x + 1)";
            let answer = ask(&flags, &format!("({endless}) or ({late}) or ({open})")).exits(3).json();
            assert_eq!(
                (states(&answer["finals"]), &answer["complete"], &answer["stuck"]),
                ("i=40 y=1".into(), &json!(false), &json!(null)),
                "{command} {endless}"
            );
        }
    }
}

#[test]
fn par_interleaves_steps() {
    ends_in_sos("", "x := 1 par (x := 2; x := x + 2)", "x=1 | x=3 | x=4");
    ends_in_sos("", "x := x + 1 par x := x + 1", "x=2");
    ends_in_sos("--with expression-steps", "x := x + 1 par x := x + 1", "x=1 | x=2");
    ends_in_sos("--with protect", "x := 1 par protect x := 2; x := x + 2 end", "x=1 | x=4");
    ends_in_sos(
        "--with protect",
        "x := 1 par protect while y < 2000 do y := y + 1; x := x + y end",
        "x=1 y=2000 | x=2001 y=2000",
    );
    ends_in_sos("--with print", "print 1 par print 2", "@output=[1,2] | @output=[2,1]");
    ends_in_sos("--with exceptions", "try (throw par while true do skip) catch x := 1", "x=1");
    assert_eq!(
        states(&ask("run --semantics ns --with par-atomic", "x := 1 par (x := 2; x := x + 2)").json()["finals"]),
        "x=1 | x=4"
    );
    ask("run --semantics ns", "skip par skip").exits(2).says("NS cannot express `S1 par S2`: a big step");
    ask("tree", "while false do (skip par skip)").exits(2).says("cannot express");
}

#[test]
fn a_local_is_restored_and_private() {
    ends_in("", "x := 2; var x := x * 3 in y := x; x := 0 end", "x=2 y=6");
    ends_in("", "begin var x := 2; var x := x * x; var z := x + 1; y := z end", "y=5");
    ends_in_sos("", "(var x := 5 in skip; y := x end) par (z := x; x := 9)", "x=9 y=5");
    ends_in_sos("", "begin var x := 0; (x := 1 par x := 2); y := x end", "y=1 | y=2");
    ends_in("--with break", "x := 1; while true do begin var x := 5; y := x; break end", "x=1 y=5");
    ends_in("--lang while-partial", "var x := 1 in y := x end", "y=1");
    assert_eq!(ask("run", "var t := 1 in y := t end").json()["finals"], json!([{ "y": 1 }]));
}

#[test]
fn the_three_scope_rules_differ() {
    for (language, y, sibling) in [("while", 5, ""), ("while-mixed", 10, ""), ("while-dynamic", 6, "x=1")] {
        let flags = format!("--lang {language}");
        ends_in(&flags, SCOPES, &format!("y={y}"));
        ends_in(&flags, "begin proc p is call q; proc q is x := 1; call p end", sibling);
        ends_in(
            &flags,
            "begin proc p is begin var k := n; if n = 0 then skip else (n := n - 1; call p; s := s + k) end; n := 3000; call p end",
            "s=4501500",
        );
        ends_in_sos(&flags, "begin proc p is begin var t := x; x := t + 1 end; (call p par call p) end", "x=1 | x=2");
        ends_in_sos(
            &flags,
            "begin proc p is if n < 2 then (n := n + 1; (call p par d := d + 1)) else skip; call p end",
            "d=2 n=2",
        );
    }
    ends_in("", "begin proc p is g := g + 1; begin var g := 10; call p; y := g end end", "g=1 y=10");
}

#[test]
fn procedures_run_in_a_fresh_state() {
    let fac = "procedure fac(n; r) begin if n <= 1 then r := 1 else fac(n - 1; r); r := n * r end end\n";
    ends_in("--lang imp-eth", &format!("{fac} n := 7; r := 8; fac(4; z)"), "n=7 r=8 z=24");
    ends_in_sos("--lang imp-eth", &format!("{fac} fac(3; a) par fac(4; b)"), "a=6 b=24");
    ends_in(
        "--with procedures --with exceptions",
        "procedure p(; r) begin r := 1; throw end try p(; x) catch y := 1",
        "y=1",
    );
    ends_in(
        "--with procedures",
        "procedure p(; r) begin r := r + 1 end begin proc q is skip; var x := 0 in skip end; begin var x := 4; p(; x); y := x end end",
        "y=5",
    );
    for (program, column, message) in [
        ("procedure p(a; b) begin b := outer end p(1; x)", 30, "`outer` is neither a parameter"),
        ("procedure p(; a, b) begin skip end p(; same, same)", 46, "`same` is passed to `p` for two"),
        ("procedure p(a; a) begin skip end skip", 16, "`a` is a parameter of `p` twice"),
        ("procedure p(a; b) begin skip end p(1, 2; x)", 34, "`p` takes `1` value"),
        ("skip; q(; x)", 7, "no procedure `q`"),
    ] {
        ask("run --lang imp-eth", program).exits(2).says(message).says(&format!("-e:1:{column}"));
    }
}

#[test]
fn the_further_modules_compose() {
    let flags = "--with exceptions --with break --with repeat --with for --with print --with choose --with case --with assert --with if-assign";
    ends_in(
        flags,
        "begin proc p is repeat i := i + 1; if i = 3 then throw else skip until false; try while true do call p catch y := i end",
        "i=3 y=3",
    );
    ends_in(
        flags,
        "while i < 4 do (i := i + 1; case (i = 2: continue), (i = 4: break), (else: print i))",
        "i=4 @output=[1,3]",
    );
    ends_in(flags, "n := 2; for i := 1 to n do (n := n + 1; i := 9)", "i=9 n=4");
    ends_in(
        flags,
        "x := any -1 to 2; assert x != 1 before if (y := x) then z := 1 else throw",
        "x=-1 y=-1 z=1 | @signal=throw | x=2 y=2 z=1",
    );
}

#[test]
fn other_courses_have_their_own_notation_and_values() {
    ends_in(
        "--lang imp-eth",
        "n := 2; while n # 0 and not n < 0 do s := s + n; n := n - 1 end; if s = 3 or false then (t := 1 [] t := 2) end",
        "s=3 t=1 | s=3 t=2",
    );
    ends_in("--lang imp-sf", "X := 3 - 5; (* stops at 0 *) while ~(Y = 2) do Y := Y + 1; Z := Z + Y end", "Y=2 Z=3");
    ends_in("--lang while-greedy", "x := 2; while x > 0 do y := y + 3; x := x - 1", "y=6");
    ends_in("--lang while-partial --set x=1", "y := x; y := y + z", "");
    ask("run --lang imp-sf --set X=-1", "skip").exits(2).says("naturals");
    assert_eq!(
        ask("trace --lang imp-eth", "while x != 0 && true do skip end").json()["steps"][0]["statement"],
        "if x # 0 and true then skip; while x # 0 and true do skip end else skip end"
    );
}

#[test]
fn very_many_locals_keep_their_values_and_hide_the_globals() {
    let declared = |end: &str| (1..=600).map(|i| format!("var x{i} := x{} + 1{end} ", i - 1)).collect::<String>();
    let body = "x2 := x2 + x600; y := x2 + x300";
    let after = "z := x2 + x300";
    ends_in(
        "",
        &format!("x2 := 7; begin {} proc p is x300 := 1; call p; {body} end; {after}", declared(";")),
        "x2=7 y=603 z=7",
    );
    let inner = format!("{} x1 := 5 {}", declared(" in").replace('x', "v"), "end ".repeat(600));
    ends_in(
        "",
        &format!("x2 := 7; {} {inner}; {body}; w := x1 {}; {after}", declared(" in"), "end ".repeat(600)),
        "w=5 x2=7 y=902 z=7",
    );
}
