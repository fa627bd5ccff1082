//! Programs as people type, paste and save them.

use crate::support::{Folder, ROOT, ask, ends_in, whilst, whilst_in};

#[test]
fn the_usual_spellings_are_read() {
    ends_in(
        "",
        "if not x = 1 and (y <> 0 or z == 0) & ~(x ≥ 1) ∧ (¬true ∨ x ≤ 0) && x ≠ 2 then w := 1 else skip",
        "w=1",
    );
    ends_in("", "x\u{a0}≔ 7 − 2;\u{200b} y′ := x ∗ 2 ⋆ 1; z := x × y'", "x=5 y'=10 z=50");
    ends_in("", "WHILE x < 2 Do { x = x + 1; # one\n /* two */ }; // three", "x=2");
    ends_in("", "größe := 1; 数 := gro\u{308}ße + 1; σ := 数", "größe=1 σ=2 数=2");
}

#[test]
fn keywords_are_contextual() {
    ends_in(
        "",
        "or := 1; in := or + 1; IF := in; skip := IF; end := skip; true := end; if true = 2 then order := or else skip",
        "IF=2 end=2 in=2 or=1 order=1 skip=2 true=2",
    );
    ends_in("", "not := 3; if not - 1 = 2 then begin begin := not end else skip", "begin=3 not=3");
}

#[test]
fn any_encoding_gives_the_same_answer() {
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<u8>>();
    type Encoding<'e> = &'e dyn Fn(&str) -> Vec<u8>;
    let encodings: [Encoding; 6] = [
        &|text| text.replace('\n', "\r\n").replace("  ", "\t").trim_end().into(),
        &|text| format!("\u{feff}{text}").into(),
        &|text| utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
        &|text| utf16(text, u16::to_be_bytes),
        &|text| text.chars().map(|c| if c == '’' { 0x92 } else { c as u8 }).collect(),
        &|text| text.replace(" = ", "\u{a0}=\u{200b} ").into(),
    ];
    let module = std::fs::read_to_string(format!("{ROOT}/tests/fixtures/countdown.toml")).unwrap().replace('\'', "’");
    for encode in encodings {
        let folder = Folder::new();
        folder.write("m.toml", encode(&module));
        folder.write("l.toml", encode("format = 1\nname = 'café'\nmodules = ['m.toml']\n"));
        let program = encode("// café\ndo 2 times\n  é := é + 3 × 1\n");
        whilst_in(folder.path(), &["run", "--lang", "l.toml", "--semantics", "ns", "-"], &program)
            .exits(0)
            .prints("[é ↦ 6]");
    }
    let pasted = ["größe := 1 // caf".as_bytes(), b"\xe9"].concat();
    whilst_in(Folder::new().path(), &["run", "-"], &pasted).exits(0).prints("[größe ↦ 1]");
    whilst_in(Folder::new().path(), &["run", "-"], b"\x7fELF\0\x01\x02\x03\x04\x05").exits(2).says("is not text");
}

#[test]
fn what_courses_read_differently_gets_a_warning() {
    ask("run", "x := 1 par x := 2; x := 3").exits(0).says("read as `x := 1 par (x := 2; x := 3)`");
    ask("run", "while false do\n    x := 1;\n    y := 1").exits(0).says("while-greedy").says("-e:3:5");
    ask("run", "if true then skip else\n\tx := 1; y := 1").exits(0).says("while-greedy");
    ask("run", "if x = true then skip else skip").exits(0).says("`true` stands where a number belongs");
    for clear in [
        "true := 1; x := true",
        "x := 1 par (x := 2; x := 3)",
        "while false do\n    x := 1;\ny := 1",
        "while false do (\n  x := 1;\n  y := 1)",
        "  while false do x := 1;\n  y := 1",
    ] {
        assert_eq!(ask("run", clear).exits(0).err, "");
    }
}

#[test]
fn a_syntax_error_has_a_place_and_a_way_out() {
    for (program, place, message) in [
        ("if x = 0 then skip else", "1:24", "expected a statement"),
        ("x := 1\ny := 2", "2:1", "expected `;`"),
        ("whlie x > 0 do skip", "1:7", "did you mean `while`"),
        ("x := 1.5", "1:6", "no fractions"),
        ("skip /* open", "1:6", "never closed"),
        (" // nothing", "1:1", "empty"),
        ("while x # 2 do x := x + 1 end", "1:", "`--lang imp-eth`"),
        ("repeat print x until true", "1:8", "`--with repeat --with print`"),
    ] {
        ask("run", program).exits(2).says(&format!("-e:{place}")).says(message);
    }
    ask("run --lang core", "skip or skip").exits(2).says("`--with or`");
    ask("run --set cuont=1", "count := count + 1").exits(0).says("did you mean `count`?");
    whilst(&["run", "x := 1"]).exits(2).says("put `-e` before it");
    whilst(&["run"]).exits(2).says("no program");
}

#[test]
fn a_first_line_chooses_among_the_bundled() {
    let program = "// whilst: --lang imp-eth --with repeat\nrepeat x := x + 1 until not x # 2";
    ends_in("", program, "x=2");
    ask("run --lang core", program).exits(2).says("-e:2:");
    ask("run", "// whilst: --with tests/fixtures/countdown.toml\nskip").exits(2).says("cannot name a path");
    ask("run", "// whilst: --timeout 0\nskip").exits(2).says("not `--timeout`");
}
