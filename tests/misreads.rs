//! Input and rules that invite a wrong reading: each is read as it was meant, or the user is told.

use crate::support::{Folder, ask, ends_in, states, whilst};

const LOCATIONS: &str = "--with tests/fixtures/locations.toml";
const INCREMENT: &str = "--lang core --with tests/fixtures/increment.toml";

fn module(body: &str) -> Folder {
    let folder = Folder::new();
    folder.write("m.toml", format!("format = 1\nname = 'm'\nrequires = ['core']\n{body}"));
    folder
}

#[test]
fn an_unset_location_is_0_in_a_sum_and_unset_in_a_copy() {
    let flags = format!("--lang while-partial {LOCATIONS}");
    let answer = ends_in(&flags, "touch x; copy z to y; if same(y, z) && !same(x, z) then r := 1 else r := 2", "r=1");
    assert_eq!(answer["finals"][0].to_string(), r#"{"r":1,"x":0}"#);
}

#[test]
fn a_premise_that_gives_a_value_passes_its_state_on() {
    let finals =
        |program| states(&ask(&format!("run --semantics ns --set x=1 {INCREMENT}"), program).exits(0).json()["finals"]);
    assert_eq!(finals("y := x++ + x"), "x=2 y=3");
    assert_eq!(finals("while x++ < 3 do y := y + x"), "x=4 y=5");
    whilst(&["tree", "--with", "tests/fixtures/increment.toml", "--width", "1", "-e", "y := 1 + x++"]).prints("→ ⟨1, ");
}

#[test]
fn an_expression_with_only_rules_is_inexpressible_where_an_equation_is_needed() {
    for command in ["run", "explore", "trace", "run --with expression-steps"] {
        ask(&format!("{command} {INCREMENT}"), "if x = 0 && x++ = 0 then skip else skip")
            .exits(2)
            .says("cannot express `x++`");
    }
    for command in ["run --semantics ns", "tree"] {
        ask(&format!("{command} {INCREMENT} --with locals"), "var y := x++ in skip end")
            .exits(2)
            .says("[local] needs its value");
    }
    let rules =
        "[inc] <x++, s> -> <s(x), s[x |-> s(x) + 1]>\n[ass-inc] <x++, s> -> <n, s'> ⊸ <y := x++, s> -> s'[y |-> n]";
    let beside_core = module(&format!("syntax = [{{ sort = 'Aexp', form = 'x++' }}]\nrules.ns = \"\"\"{rules}\"\"\""));
    beside_core
        .whilst(&["run", "--semantics", "ns", "--with", "m.toml", "-e", "y := x++"])
        .exits(0)
        .prints("[x ↦ 1, y ↦ 0]");
}

#[test]
fn a_long_token_is_not_two_short_ones() {
    ends_in(&format!("{LOCATIONS} --set x=5"), "y := -(-x); z := --x; w := 1 - -x", "w=6 x=5 y=5 z=4");
    let start = &ask(&format!("trace {LOCATIONS}"), "y := - -x").json()["start"];
    assert_eq!(start["statement"], "y := -(-x)");
    let infix = "syntax = [{ sort = 'Aexp', form = 'a1 -- a2', level = 50, assoc = 'left' }, { sort = 'Bexp', form = 'a1 <- a2' }]";
    let folder = module(&format!("{infix}\nrules.equations = '''A[a1 -- a2]s = 7\nB[a1 <- a2]s = tt'''"));
    let program = "x := 1 -- y; z := 1 - -2; if 5 <- y then w := 1 else skip";
    folder.whilst(&["run", "--with", "m.toml", "-e", program]).exits(0).prints("[w ↦ 1, x ↦ 7, y ↦ 0, z ↦ 3]");
}

#[test]
fn a_rule_is_about_the_form_that_it_fits_best() {
    let sorts = "sort = [{ name = 'Action' }]\nmetavariables = { l = 'Var', act = 'Action' }";
    let with = |form: &str, rule: &str| {
        let syntax = format!("syntax = [{{ sort = 'Action', form = '{form}' }}, {{ sort = 'Stm', form = 'do act' }}]");
        module(&format!("{sorts}\n{syntax}\nrules.ns = \"\"\"{rule}\n[do] <act, s> -> s' ⊸ <do act, s> -> s'\"\"\""))
            .whilst(&["run", "--semantics", "ns", "--with", "m.toml", "-e", "x := 1; do y := 2"])
            .exits(0)
            .prints("1 final state:\n  [x ↦ 1, y ↦ 20]")
    };
    assert_eq!(with("l := n", "[set] <l := n, s> -> s[l |-> 10 * n]").err, "");
    with("x := a", "[set] <x := a, s> -> s[x |-> 10 * A[a]s]")
        .says("of sort Action")
        .says("could also be `x := a` of sort Stm");
}

#[test]
fn a_form_that_cannot_mean_what_it_seems_to_gets_a_warning() {
    let load = |form: &str| {
        module(&format!("syntax = [{{ sort = 'Stm', form = '{form}' }}]"))
            .whilst(&["run", "--with", "m.toml", "-e", "skip"])
    };
    load("x := a1 + a2").exits(0).says("read as a case of `x := a`");
    load("eval e").exits(0).says("`e` is no metavariable");
}

#[test]
fn a_greek_letter_binds_the_name_that_it_touches() {
    let folder = module(
        "syntax = [{ sort = 'Aexp', form = '(λx. a1) a2' }]\nrules.equations = 'A[(λx. a1) a2]s = A[a1](s[x |-> A[a2]s])'",
    );
    let ran = folder.whilst(&["run", "--with", "m.toml", "-e", "λz := 2; r := (λy. y * y) 3 + λz"]);
    assert_eq!(ran.exits(0).prints("r ↦ 11").err, "");
}

#[test]
fn a_soft_hyphen_that_could_be_a_minus_is_reported() {
    for program in ["y := 9\u{ad}4", "y := \u{ad}4", "y := x\u{ad}z", "// whilst: --lang core\ny := (x)\u{ad} + 1"] {
        ask("run", program).exits(0).says("soft hyphen");
    }
    ask("run", "y := x \u{ad} 1").exits(2).says("soft hyphen at 1:8");
    ask("run --set x=\u{ad}1", "skip").exits(2).says("soft hyphen");
    assert_eq!(ask("run", "whi\u{ad}le false do skip // noth\u{ad}ing\n; skip /* at\u{ad}all */").exits(0).err, "");
    let folder = module("syntax = [{ sort = 'Aexp', form = 'five' }]\nrules.equations = 'A[five]s = 9\u{ad}4'");
    folder.whilst(&["run", "--with", "m.toml", "-e", "skip"]).says("soft hyphen").says("m.toml:5:32");
}

#[test]
fn a_hint_names_every_language_that_reads_the_text() {
    ask("run", "if true then Z := 1 - 5 else skip end").exits(2).says("`--lang imp-eth`").says("`--lang imp-sf`");
}

#[test]
fn a_greedy_body_that_the_layout_ends_gets_a_warning() {
    for (program, warns) in [
        ("while x < 1 do\n  x := 1;\ny := 2", true),
        ("while x < 1 do x := 1;\ny := 2", true),
        ("while x < 1 do\n  if true then skip else\n    y := 1;\n  x := 1", true),
        ("while x < 1 do\n  x := 1;\n  y := 2", false),
        ("(while x < 1 do\n  x := 1);\ny := 2", false),
        ("while x < 1 do x := 1; y := 2", false),
        ("while x < 1 do\nx := 1;\ny := 2", false),
    ] {
        assert_eq!(ask("run --lang while-greedy", program).exits(0).err.contains("had ended"), warns, "{program}");
    }
}

#[test]
fn a_caret_stays_in_place_after_escapes() {
    let rules = "rules.ns = \"\"\"\n[a] <skip, s>\\t\\u2192 \\\n      s if \\U0001D465 = ?\"\"\"";
    module(rules).whilst(&["rules", "--with", "m.toml"]).exits(2).says("m.toml:6:25");
}

#[test]
fn a_trace_does_not_claim_to_know_every_choice() {
    let step = &ask("trace --with choose", "x := any 1 to 4000000").exits(0).json()["steps"][0];
    assert!(step["choices"].is_null() && step["choices_at_least"].as_u64() > Some(1000), "{step}");
    whilst(&["trace", "--with", "choose", "-e", "x := any 1 to 4000000"]).prints(" or more)");
}

#[test]
fn the_names_in_a_transition_system_are_all_distinct() {
    let formula = |program| ask("flow --with choose", program).exits(0).json()["transitions"][0]["formula"].clone();
    assert_eq!(formula("k1 := any 1 to k1"), "pc = 1 ∧ 1 ≤ k_1 ≤ k1 ∧ pc' = 2 ∧ k1' = k_1");
    assert_eq!(formula("var pc := 1 in x := pc end"), "pc_ = 1 ∧ pc_' = 2 ∧ x' = x ∧ pc' = 1");
    assert_eq!(formula("x := x'"), "pc = 1 ∧ next(pc) = 2 ∧ next(x) = x' ∧ next(x') = x'");
}

#[test]
fn examples_say_nothing_of_a_store_that_came_later() {
    let rule = |arrow| format!("'[skip] <skip, s, t> {arrow} <s, t + 1>'");
    let body = format!(
        "replaces = ['ns.skip', 'sos.skip']\nstore = [{{ name = 't', holds = 'integer' }}]\nrules.ns = {}\nrules.sos = {}",
        rule("->"),
        rule("=>")
    );
    let check = |body: &str| module(body).whilst(&["check", "--lang", "core", "--with", "m.toml", "--programs", "0"]);
    check(&body).prints("ok      examples");
    check(&format!("{body}\nexample = [{{ program = 'skip', finals = [{{}}] }}]"))
        .exits(1)
        .prints("an example of `m` is wrong");
}
