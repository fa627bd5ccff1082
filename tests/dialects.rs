//! Programs as courses write them, and the hints for those that do not parse.

use crate::support::{Ran, ask, ends_in, whilst};

fn run(flags: &str, program: &str) -> Ran {
    whilst(&[&["run", "-e", program], &flags.split_whitespace().collect::<Vec<_>>()[..]].concat())
}

#[track_caller]
fn prints(flags: &str, program: &str, output: &str) {
    for semantics in ["ns", "sos"] {
        let answer = ask(&format!("run --semantics {semantics} {flags}"), program).exits(0).json();
        let item = |item: &serde_json::Value| item.as_str().map_or_else(|| item.to_string(), str::to_owned);
        assert_eq!(answer["finals"][0]["@output"].as_array().unwrap().iter().map(item).collect::<String>(), output);
    }
}

#[test]
fn shorthands_are_read_only_where_the_text_would_be_an_error() {
    ends_in("", "x += 7; x *= 2; x -= 1; y := x mod 4; z := x div 4; if y = 1 then w := 1", "w=1 x=13 y=1 z=3");
    ends_in("", "mod := 3; div := mod + 1", "div=4 mod=3");
    ends_in("", "if false then if true then x := 1 else x := 2; y := 1", "y=1");
    ends_in("", "if false then x := 1; y := 1 else z := 1", "z=1");
    ends_in("", "```while\nx := 1\n```", "x=1");
    ends_in("", "```\nx := 1\n```\n", "x=1");
    run("--lang imp-sf --with par", "x := 1 || x := 2").exits(0).prints("2 final states");
}

#[test]
fn closers_reach_the_forms_of_added_modules() {
    ends_in("--lang imp-eth --with for", "for i := 1 to 3 do x := x + i; y := y + 1 end", "i=3 x=6 y=3");
    ends_in("--lang imp-eth --with for", "while y < 1 do y := 1; for i := 1 to 3 do x := x + i end", "i=3 x=6 y=1");
}

#[test]
fn malaga() {
    let program = "PROGRAM Demo(n) /* no semicolon */
        n := 2;;
        FOR k := 1 TO n DO BEGIN
          case k of
            1, 3 : case n of 2 : print 'a'; default : print 'b'; end;
            2 : begin print 'it''s'; print k; end
          end
        END
        begin var m := 2
          proc add(v, w) is v := v + w
          proc show() is print m;
          call add(m, m); call show(); call show
        end;";
    prints("--lang while-malaga", program, "ait's244");
    run("--lang while-malaga", "for i := 1 to 2 do if true then i := 0 else skip")
        .exits(2)
        .says("`i` is the variable of this `for`");
}

#[test]
fn kth_and_bristol() {
    ends_in("--lang while-kth", "# note\ntry x := 3; x := x / y; catch y := x; z := 1;", "x=3 y=3 z=1");
    let program = "{ doubles; its input } read(n); write('{it''s} '); WRITE(n * 2); writeln; write(true); write(!(n <= 3) & false);";
    prints("--lang while-bristol --set @input=[4]", program, "{it's} 8\n10");
}

#[test]
fn c_like() {
    let program = r#"int x, y = 2; x = read();
        if (x <= 0) print("no"); else { int x; x = ++y; print(x, " "); }
        for (int i = 0; i < 2; i++) if (i == 1) print(i); ;
        repeat x--; until x == 3; while (false) {}
        print(" ", x++, --x, "\n");"#;
    prints("--lang imp-c --set @input=[5]", program, "3 1 33\n");
    run("--lang imp-c", "while (i++ < 3); if (i == 0); do { i--; } while (i > 2); halt; i = 9;")
        .exits(0)
        .prints("i ↦ 2,");
    run("--lang imp-c", "int x; x = 1; { int x; x = 2; }").exits(0).prints("x ↦ 1");
    run("--lang imp-c", "if (false) x = 1; y = 2; if (false) z = 1; else z = 3;")
        .exits(0)
        .prints("x ↦ 0, y ↦ 2, z ↦ 3");
}

#[test]
fn eth_tools() {
    let program = "procedure next(v; r) begin t := v + 1; r := t; end;
        next(1; z); let k := 9 in for k := 0 to 3 do z += k; end; print (k) end;
        if z = 5 then print z; else skip; end";
    prints("--lang imp-eth-tools", program, "95");
    run("--lang imp-eth-tools", "procedure p(x; y) begin y := x end;\nprocedure q(; y) begin skip end").exits(0);
}

#[test]
fn a_hint_is_right_or_absent() {
    for (flags, program, hint) in [
        ("", "x := 1 // one\ny := 2\nz := 3", "a `;` is missing at the end of lines 1, 2"),
        ("", "while x < 1 do x := x + 1; od", "this language has no `od`"),
        ("--lang imp-eth", "if x = 0 then skip else skip fi", "it ends this form with `end`"),
        ("", "whlie x > 0 do skip", "did you mean `while`"),
        ("", "x := 1;; y := 2", "leave out this `;`"),
        ("", "int a;", "--lang imp-c"),
        ("", "for (i = 0; i < 3; i++) { x = 1; }", "it parses with `--lang imp-c`"),
        ("", "program P(x);\nx := 1", "it parses with `--lang while-malaga`"),
        ("", "array A[2]; repeat A[0] := 1 until true", "--with arrays --with repeat"),
        ("", "int x;\nx = 1;\nx++;\nprint(x);\nspawn { x = 2; }", "`--lang imp-c` gets furthest, to line 5"),
    ] {
        let refused = run(flags, program).exits(2).says(hint);
        assert_eq!(refused.err.matches("help:").count(), 1, "{}", refused.err);
    }
    for (flags, program) in [("", "inn a?"), ("", "fo ("), ("", "x := 1 y"), ("--lang imp-c", "while (x) { x--; }")] {
        let refused = run(flags, program).exits(2);
        assert!(!refused.err.contains("help:"), "{}", refused.err);
    }
}

#[test]
fn text_is_shown_as_output_and_a_lone_block_can_be_opened() {
    run("--with print", r#"x := 4; print "x is "; print x; print "\n""#)
        .exits(0)
        .prints("Output:\nx is 4\n\n1 final state:\n  [x ↦ 4]\n");
    run("--with print", r#"print "a" par print "b""#).exits(0).prints("  [], with the output\n    │ ab\n");
    run("--with print", "print 1; print 2").exits(0).prints("@output ↦ [1, 2]");
    let block = "begin var x := 1; var y := x + 1; proc p is y := 2 * y; call p end";
    run("", block).exits(0).prints("  []\n").says("`--show-locals`");
    assert_eq!(run("--show-locals", block).exits(0).prints("[x ↦ 1, y ↦ 4]").err, "");
    assert_eq!(run("", "skip").exits(0).err, "");
}
