//! Derivations as students write them.

use crate::support::{Folder, Ran, whilst};

fn mark(flags: &[&str], sheet: &str) -> Ran {
    whilst(&[&["mark", "-e", sheet], flags].concat())
}

#[track_caller]
fn wrong_lines(sheet: &str, lines: &[u64]) {
    let answer = mark(&["--format", "json"], sheet).exits(i32::from(!lines.is_empty())).json();
    let found: Vec<u64> =
        answer["mistakes"].as_array().unwrap().iter().map(|mistake| mistake["line"].as_u64().unwrap()).collect();
    assert_eq!((&found[..], answer["first_wrong_line"].as_u64()), (lines, lines.first().copied()), "{answer}");
    assert_eq!(answer["correct"], lines.is_empty());
}

const COUNT_DOWN: &str = "\nwhere W = while x > 0 do x := x - 1\n      s0 = [x |-> 2]";

#[test]
fn sequences_are_read_in_many_hands() {
    for sheet in [
        "<W, s0> =>3 <W, s0[x |-> 1]> =>* [x |-> 0]",
        "⟨W, s₀⟩ ⇒³ ⟨W, s₀[x ↦ 1]⟩ ⇒⁺ s₀[x ↦ 1][x ↦ 0]",
        "1. <W, s0>\n2. =>^{2} <x := x - 1; W, s0>   (unfold, then test)\n3. => <W, {x: 1}>  by [comp2], [ass_sos]\n4. ->1* []",
        "<W, s0> =>2 <x := x - 1; W, s0>\n<x := x - 1; W, s0> => <W, [x = 1]>\n// and so on\n<W, [x = 1]> =>6 [x -> 0]",
        "<W, s0> =>\n<if x > 0 then (x := x - 1; W)\n else skip, s0> =>*\n[x |-> 0]",
    ] {
        mark(&[], &format!("{sheet}{COUNT_DOWN}")).exits(0).prints("Correct.");
    }
    wrong_lines(
        "let S = (x := 1; y := 2)\n<S; z := 3, []> => <y := 2; z := 3, [x |-> 1]> =>2 [x |-> 1, y |-> 2, z |-> 3]",
        &[],
    );
    wrong_lines(
        "<x := any 1 to 9000000, []> => [x |-> 8999999]"
            .replace("<x := any 1 to 9000000", "// whilst: --with choose\n<x := any 1 to 9000000")
            .as_str(),
        &[],
    );
}

#[test]
fn a_line_of_blanks_is_an_empty_line() {
    wrong_lines(" \t\n<x := 1, []> => [x |-> 2]\n   \n", &[2]);
}

#[test]
fn one_slip_is_one_mistake_whether_or_not_it_is_carried_on() {
    let sheet = |second: u8, last: u8| {
        format!("<x := 1; y := x, []>\n=> <y := x, [x |-> {second}]>\n=> [x |-> {last}, y |-> {last}]")
    };
    wrong_lines(&sheet(2, 2), &[2]);
    wrong_lines(&sheet(2, 1), &[2]);
    wrong_lines(&sheet(2, 3), &[2, 3]);
    let tree = |x: [u8; 3]| {
        format!(
            "<x := 1; y := x, []> -> [x |-> {0}, y |-> {0}]\n  <x := 1, []> -> [x |-> {1}]\n  <y := x, [x |-> {2}]> -> [x |-> {0}, y |-> {0}]",
            x[0], x[1], x[2]
        )
    };
    wrong_lines(&tree([1, 1, 1]), &[]);
    wrong_lines(&tree([2, 2, 2]), &[2]);
    wrong_lines(&tree([1, 2, 1]), &[2]);
    wrong_lines(&tree([1, 1, 2]), &[3]);
    wrong_lines(&tree([2, 1, 2]), &[1]);
}

#[test]
fn each_mistake_says_why_and_what_is_right() {
    let skipped = format!("<W, s0>\n=> <x := x - 1; W, s0>{COUNT_DOWN}");
    mark(&[], &skipped)
        .exits(1)
        .prints("Line 2: this is reached in 2 steps, not in 1.")
        .prints("⟨if x > 0 then")
        .prints("stops early");
    let withheld = mark(&["--no-answers"], &skipped).exits(1);
    assert!(!withheld.out.contains("if x > 0"), "{}", withheld.out);
    mark(&[], "<if x = 0 then y := 1 else y := 2, []> => <y := 2, []>").exits(1).prints("[if-ff] needs B⟦b⟧s = ff");
    mark(&[], "<skip, []> => [] [ass]").exits(1).prints("it does not use [ass]").prints("Right would be: [skip]");
    mark(&[], "<skip, []> => [] [nop]").exits(0).prints("No rule is called [nop]");
    mark(&[], "<skip, []> => <skip, []>").exits(1);
    mark(&[], "<abort; skip, []> => <skip, []>").exits(1).prints("there is no SOS rule");
    mark(&[], "<x := 1; abort, []> => <abort, [x |-> 1]>  (stuck)").exits(0).prints("Correct.");
    mark(&[], "<x := 1; skip, []> => <skip, [x |-> 1]>  (stuck)").exits(1).prints("is not stuck");
    mark(&[], "<x := 1; skip, []> => <skip, [x |-> 1]>").exits(0).prints("Correct so far.");
    mark(&["--max-configs", "500"], "<while true do x := x + 1, []> =>* [x |-> 1]")
        .exits(3)
        .prints("Line 1 could not be checked");
}

#[test]
fn trees_are_read_with_bars_and_with_sequences_cut_anywhere() {
    let sheet = "<z := x, s0> -> s1    <x := y, s1> -> s2
---------------------------------------- [comp]
<z := x; x := y, s0> -> s2         <y := z, s2> -> s3
------------------------------------------------------ comp_ns
<z := x; x := y; y := z, s0> -> s3

where s0 = [x |-> 5, y |-> 7], s1 = s0[z |-> 5]
      s2 = s1[x |-> 7]
      s3 = s2[y |-> 5]";
    wrong_lines(sheet, &[]);
    wrong_lines(&sheet.replace("s2[y |-> 5]", "s2[y |-> 6]"), &[3]);
    wrong_lines(&sheet.replace("[comp]", "[while-tt]"), &[3]);
    wrong_lines(&sheet.replace("    <x := y, s1> -> s2", ""), &[3]);
    let named = "T1    <y := x, s> -> s[y |-> 1]\n------------------------\n<x := 1; y := x, []> -> s[y |-> 1]\n\nwhere s = [x |-> 1]";
    wrong_lines(&format!("{named}\nand T1 is\n<x := 1, []> -> s"), &[]);
    wrong_lines(&format!("{named}\nT1 = <x := 1, []> -> []"), &[6]);
    mark(&[], named).exits(2).says("the tree `T1` is not given");
    let branch = "<if x = 0 then y := 1 else y := 2, []> -> [y |-> 2]  [if-ff]\n  <y := 2, []> -> [y |-> 2]";
    mark(&[], branch).exits(1).prints("Line 1: [if-ff] needs B⟦b⟧s = ff");
    wrong_lines("<while true do skip, []> -> []\n  <skip, []> -> []\n  <while true do skip, []> -> []", &[3]);
    wrong_lines("<skip, []> -> []\n  <skip, []> -> []", &[1]);
}

#[test]
fn what_cannot_be_read_is_pointed_at_and_stops_no_other_file() {
    mark(&[], "<x := , []> => []").exits(2).says("expected an arithmetic expression").says("1:7");
    mark(&[], "<x := 1, s> => s").exits(2).says("`s` is not defined");
    mark(&[], "<S, []> => []\nwhere S = S; skip").exits(2);
    mark(&[], "<skip, s> => s\nwhere s = s[x |-> 1]").exits(2).says("defined by itself");
    mark(&[], "<x := 1, []> => [x |-> 0 + 1]").exits(2).says("work the value out");
    mark(&[], "no idea").exits(2).says("there is no derivation here");
    let folder = Folder::new();
    for (name, sheet) in [("a", "<skip, []> => []"), ("b", "<skip"), ("c", "<skip, []> => [x |-> 1]")] {
        folder.write(name, sheet);
    }
    folder
        .whilst(&["mark", "a", "b", "missing", "c"])
        .exits(2)
        .prints("a        Correct\nb        Cannot be read: line 1")
        .prints("c        1 mistake; line 1");
    let rows = folder.whilst(&["mark", "--format", "json", "a", "c"]).exits(1).json();
    assert_eq!((&rows["files"][0]["correct"], &rows["files"][1]["first_wrong_line"]), (&true.into(), &1.into()));
}

#[test]
fn nothing_that_is_written_passes_unread() {
    wrong_lines("<x := 1, []> => s1 = [x |-> 1]", &[]);
    wrong_lines("<x := 1; y := 2, []> => <y := 2, [][x |-> 1]>\n= <y := 2, [x |-> 1]>\n=> [x |-> 1, y |-> 2]", &[]);
    wrong_lines("<x := 1, []> => [x |-> 1] = [x |-> 7]", &[1]);
    wrong_lines("<x := 1, []> -> [x |-> 1] = [x |-> 7]", &[1]);
    for name in ["comp_sos^1", "comp¹_sos", "comp1sos"] {
        wrong_lines(&format!("<x := 1; skip, []> => <skip, [x |-> 1]> [{name}]"), &[1]);
    }
    for sheet in [
        "<x := 1; skip, []> => <skip, [x |-> 1]> ⇨ [x |-> 9]",
        "<x := 1, []> => [x |-> 1], [y |-> 7]",
        "<x := 1, []> => [x |-> 2, x |-> 1]",
    ] {
        mark(&[], sheet).exits(2);
    }
    assert!(!mark(&["--no-answers"], "<skip; skip; skip, []> =>2 []").exits(1).out.contains('3'));
}

#[test]
fn blocks_are_taken_as_the_book_writes_them() {
    let block = "<begin var x := 1; y := x end, []> -> [y |-> 1]
      <var x := 1;, []> ->D [x |-> 1]
        <ε, [x |-> 1]> ->D [x |-> 1]
      <y := x, [x |-> 1]> -> [x |-> 1, y |-> 1]";
    wrong_lines(block, &[]);
    wrong_lines(&block.replacen("[y |-> 1]", "[x |-> 1, y |-> 1]", 1), &[1]);
    wrong_lines(
        "<begin proc p is x := 1; call p end, []> -> [x |-> 1]\n  <call p, []> -> [x |-> 1]\n    <x := 1, []> -> [x |-> 1]",
        &[],
    );
}
