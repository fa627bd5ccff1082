//! LaTeX, SVG and DOT.

mod tools;

use std::path::Path;

use crate::support::{Folder, ROOT, Ran, whilst};

const INTERLEAVE: &str = "x := 1 par (x := 2; x := x + 2)";
const EVERY_OUTCOME: &str = "(while true do skip) or (x := 2; (abort or x := x + 2))";
const ODD_NAMES: &str = "my_var := 7 % 4; if größe < 1 && σ = 0 then 数 := -1 else skip";
const FACTORIAL: &str = "y := 1; while !(x = 1) do (y := y * x; x := x - 1)";
const COUNT_TO_30: &str = "while x < 30 do x := x + 1";

/// Its tokens are markup in each of the formats.
const MARKUP: &str = r#"
format = 1
name = "markup"
requires = ["core"]
syntax = [{ sort = "Stm", form = 'mark \ $ ^ ~ " <& S' }]
rules.ns = '''
[a_b-1] <S, s> -> s'
        ------------
        <mark \ $ ^ ~ " <& S, s> -> s'
'''
rules.sos = '[a_b-1] <mark \ $ ^ ~ " <& S, s> => <S, s>'
"#;
const MARKED: &str = r#"mark \ $ ^ ~ " <& skip"#;

fn marked(command: &str, more: &[&str]) -> Ran {
    let folder = Folder::new();
    folder.write("markup.toml", MARKUP);
    folder.whilst(&[&[command, "--with", "markup.toml", "-e", MARKED], more].concat()).exits(0)
}

fn explore(format: &str, program: &str) -> Ran {
    whilst(&["explore", "--format", format, "-e", program])
}

#[test]
fn latex_is_a_fragment_unless_it_is_asked_to_stand_alone() {
    let fragment = whilst(&["tree", "--format", "latex", "-e", "x := 1"]).exits(0);
    assert_eq!(
        fragment.out,
        r"% Needs \usepackage{amsmath,amssymb,stmaryrd,ebproof}
\begin{flushleft}
$\begin{prooftree}
  \infer{0}[{\footnotesize$[\textrm{ass}_{\mathrm{ns}}]$}]{\langle \texttt{x := 1},\, [\texttt{x} \mapsto  {0}]\rangle  \rightarrow  [\texttt{x} \mapsto  {1}]}
\end{prooftree}$
\end{flushleft}
"
    );
    whilst(&["tree", "--format", "latex", "--standalone", "-e", "x := 1"])
        .prints(r"\documentclass")
        .prints(r"\end{document}");
}

#[test]
fn odd_names_and_operators_are_escaped_for_latex() {
    let ran = whilst(&["trace", "--format", "latex", "-e", ODD_NAMES]).exits(0).prints(r"my\_var := 7 \% 4");
    let ran = ran.prints(r#"gr\"{o}\ss{}e <{} 1 \&\& \ensuremath{\sigma}"#).prints("[U+6570]");
    assert!(ran.out.is_ascii());
    whilst(&["rules", "--format", "latex", "--lang", "imp-eth"]).prints(r"\texttt{\#}");
}

#[test]
fn a_modules_tokens_stay_text_in_every_format() {
    marked("tree", &["--format", "latex"]).prints(r"mark \textbackslash{} \$ \textasciicircum{}").prints(r"a\_b");
    marked("tree", &["--format", "svg"]).prints(r"\ $ ^ ~ &quot; &lt;&amp; ");
    marked("explore", &["--format", "svg"]).prints(r"\ $ ^ ~ &quot; &lt;&amp; ");
    marked("explore", &["--format", "dot"]).prints(r#"mark \\ $ ^ ~ \" <&amp; skip"#);
}

#[test]
fn rules_are_named_as_in_the_book() {
    let ran = whilst(&["rules", "--format", "latex", "--semantics", "ns"]).exits(0);
    let ran =
        ran.prints(r"[\textrm{while}^{\mathrm{tt}}_{\mathrm{ns}}]").prints(r"\mathcal{B}\llbracket b\rrbracket s");
    assert!(!ran.prints("NS cannot express").out.contains("sos"));
}

#[test]
fn a_split_tree_keeps_every_judgement_and_defines_every_name() {
    let judgements = whilst(&["tree", "--format", "json", "-e", COUNT_TO_30]).out.matches("\"rule\"").count();
    let latex = whilst(&["tree", "--format", "latex", "-e", COUNT_TO_30]).exits(0).out;
    assert_eq!(latex.matches(r"\infer").count(), judgements);
    let names = latex.matches(r"\hypo{T_").count();
    assert!(names > 3);
    for name in 1..=names {
        assert!(latex.contains(&format!("\\hypo{{T_{{{name}}}}}")) && latex.contains(&format!("$T_{{{name}}} =")));
    }
    let svg = whilst(&["tree", "--format", "svg", "-e", COUNT_TO_30]).exits(0).out;
    assert_eq!(svg.matches(r#"class="bar""#).count(), judgements);
}

#[test]
fn a_huge_tree_is_cut_and_says_so() {
    whilst(&["tree", "--format", "svg", "-e", "while x < 5000 do x := x + 1"])
        .exits(0)
        .prints("Cut: only")
        .says("Cut: only");
}

#[test]
fn a_picture_says_when_there_is_no_tree_or_no_full_answer() {
    for format in ["latex", "svg"] {
        whilst(&["tree", "--format", format, "-e", "abort"]).exits(0).prints("No derivation");
    }
    for (command, format) in
        [("tree", "latex"), ("tree", "svg"), ("trace", "latex"), ("explore", "svg"), ("explore", "dot")]
    {
        let ran = whilst(&[command, "--format", format, "--max-configs", "20", "-e", "while true do x := x + 1"]);
        assert!(!ran.exits(3).prints("Incomplete: ").out.contains("No derivation"));
    }
}

#[test]
fn a_small_graph_is_drawn_whole_with_a_shape_for_each_outcome() {
    let dot =
        explore("dot", EVERY_OUTCOME).exits(0).prints("9 configurations and 9 transitions.").prints("comp-2, ass").out;
    let counts = ["shape=hexagon", "shape=octagon", "peripheries=2", " -> "].map(|mark| dot.matches(mark).count());
    assert_eq!(counts, [3, 1, 1, 9 + 1]);
    let svg = explore("svg", EVERY_OUTCOME).exits(0).out;
    let counts = ["node cycle", "node stuck", "node final", "data-edge"].map(|mark| svg.matches(mark).count());
    assert_eq!(counts, [3, 1, 1, 9]);
}

#[test]
fn a_straight_run_is_folded_into_one_edge() {
    explore("dot", COUNT_TO_30)
        .exits(0)
        .prints("n0 -> n1 [label=\" 93 steps\"")
        .prints("leaving 2 of 94")
        .says("Condensed");
    explore("svg", "while true do x := (x + 1) % 20").exits(0).prints("60 steps").prints("edge cycle");
}

#[test]
fn a_cut_graph_still_reaches_its_outcomes() {
    let ran = whilst(&["explore", "--format", "dot", "--max-nodes", "10", "extensions/par/race.while"]).exits(0);
    assert_eq!(ran.prints("Cut: 20 of 760").out.matches("peripheries=2").count(), 10);
    whilst(&["explore", "--format", "svg", "--max-nodes", "501", "-e", "skip"]).exits(2).says("--format dot");
}

#[test]
fn a_long_program_or_a_dense_graph_does_not_swamp_the_picture() {
    let long: Vec<String> = (0..1000).map(|value| format!("x := {value}")).collect();
    assert!(explore("dot", &long.join("; ")).exits(0).prints("legend is too long").out.lines().count() < 60);
    let dense = "while true do x := any 1 to 20";
    whilst(&["explore", "--format", "dot", "--with", "choose", "--max-nodes", "63", "-e", dense])
        .exits(0)
        .says("Cut: only");
}

#[test]
fn a_lattice_with_self_loops_is_laid_out() {
    let thread = |x: &str| format!("({x} := 1; {x} := 2; {x} := 3)");
    let program =
        format!("begin proc p is call p; {} par {} par {} par call p end", thread("a"), thread("b"), thread("c"));
    let draw = |format| whilst(&["explore", "--format", format, "--max-nodes", "500", "-e", &program]).exits(0).out;
    let (svg, dot) = (draw("svg"), draw("dot"));
    assert!((0..100).any(|node| dot.contains(&format!("n{node} -> n{node} "))));
    assert_eq!(svg.matches(r#"class="line""#).count(), dot.matches(" -> ").count() + 1);
    assert!(!svg.contains("NaN"));
}

#[test]
fn flow_is_written_in_every_format() {
    let flow = |format, program| whilst(&["flow", "--format", format, "-e", program]);
    let dot = flow("dot", FACTORIAL).exits(0).prints("label=\" x ≠ 1\"").prints("label=\" y' = y * x\"").out;
    assert_eq!(dot.matches(" -> ").count(), 5 + 1);
    assert_eq!(flow("svg", FACTORIAL).exits(0).out.matches("data-node").count(), 5);
    flow("latex", FACTORIAL).exits(0).prints(r"\wedge").prints("5 locations and 5 transitions");
    flow("dot", "x := 1; abort").exits(0).prints("shape=octagon");
    flow("svg", &["x := x + 1"; 200].join("; ")).exits(0).prints("Cut: only 120 locations").says("--format dot");
    for format in ["latex", "svg", "dot"] {
        whilst(&["flow", "--format", format, "extensions/procedures/factorial.while"])
            .exits(3)
            .prints("control is not finite");
    }
}

#[test]
fn the_picture_in_the_docs_is_current() {
    let stored = std::fs::read_to_string(Path::new(ROOT).join("docs/interleaving.svg")).unwrap();
    let drawn = explore("svg", INTERLEAVE).exits(0).out;
    assert!(drawn == stored, "run: whilst explore --format svg -e '{INTERLEAVE}' > docs/interleaving.svg");
}
