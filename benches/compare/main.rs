//! Times whilst beside whichever of SPIN, Maude and CPython are installed, checks that the answers agree,
//! and prints the tables of docs/performance.md.

mod measure;
mod threads;

use measure::{Measured, best_of, is_installed};

const WHILST: &str = env!("CARGO_BIN_EXE_whilst");
const RUNS: usize = 3;
/// SPIN's quickest settings for a plain search; its defaults take up to four times as long.
const SPIN_FLAGS: [&str; 7] =
    ["-DSAFETY", "-DMEMLIM=16000", "-DMURMUR", "-DNOCOMP", "-DNOBOUNDCHECK", "-DNOFAIR", "-w"];

fn workload(name: &str) -> String {
    format!("{}/benches/workloads/{name}", env!("CARGO_MANIFEST_DIR"))
}

fn whilst(args: &[&str]) -> Measured {
    // In JSON each node of a tree holds its whole statement, so that grows with the square.
    let format = if args[0] == "tree" { "text" } else { "json" };
    best_of(RUNS, &[&[WHILST, "--format", format, "--timeout", "0"], args].concat())
}

/// Builds `./pan`, and gives the seconds that it took.
fn compile(model: &str, spin_flags: &[&str], cc_flags: &[&str]) -> f64 {
    std::fs::copy(workload(model), "model.pml").expect("the scratch folder is writable");
    let generate = best_of(1, &[&["spin"], spin_flags, &["-a", "model.pml"]].concat());
    generate.seconds + best_of(1, &[&["cc", "-O2", "-o", "pan", "pan.c"], &SPIN_FLAGS[..], cc_flags].concat()).seconds
}

fn main() {
    let scratch = tempfile::tempdir().expect("there is a temporary folder");
    std::env::set_current_dir(scratch.path()).expect("the scratch folder exists");
    let missing: Vec<&str> = ["spin", "maude", "python3"].into_iter().filter(|peer| !is_installed(peer)).collect();
    if !missing.is_empty() {
        println!("Not installed, so left out: {}.\n", missing.join(", "));
    }
    explore_against_spin();
    println!("\n| Job | whilst | Against | | Times as fast |\n|---|--:|---|--:|--:|");
    explore_against_maude();
    run_against_searches();
    threads::against_spin();
    run_against_python();
    threads::growth();
    growth();
    cells();
}

/// A million writes to an array or the heap, beside as many plain assignments.
fn cells() {
    let run = |module: &str, before: &str, body: &str, after: &str| {
        let program = format!("{before}; while i < 1000000 do ({body}; i := i + 1); {after}");
        whilst(&["run", "--with", module, "-e", &program])
    };
    let plain = run("abort", "skip", "x := i * 7919 % 1000", "skip");
    println!("\n| A million times | Cells | Time | Times a plain assignment |\n|---|--:|--:|--:|");
    let row = |body: &str, cells: usize, own: &Measured| {
        println!("| `{body}` | {cells} | {} | {:.1} |", own.cell(), own.seconds / plain.seconds)
    };
    row("x := i * 7919 % 1000", 0, &plain);
    for (stride, cells) in [(1, 1000), (1, 1_000_000), (7919, 1000), (7919, 1_000_000)] {
        let body = format!("A[i * {stride} % {cells}] := i");
        row(&body, cells, &run("arrays", &format!("array A[{cells}]"), &body, "A := 0"));
    }
    row("[1 + i % 4] := i", 4, &run("heap", "p := cons(0, 0, 0, 0)", "[1 + i % 4] := i", "skip"));
    let scattered = "[1 + i * 7919 % 100000] := i";
    row(scattered, 100_000, &run("heap", "while p < 100000 do p := cons(0)", scattered, "skip"));
    row("p := cons(i)", 1_000_000, &run("heap", "skip", "p := cons(i)", "skip"));
}

fn explore_against_spin() {
    println!("| Workload | Configurations | SPIN | 1 thread | 2 threads | Times as fast, 1 and 2 | Bytes each |");
    println!("|---|--:|--:|--:|--:|--:|--:|");
    let mut ratios: Vec<[f64; 3]> = Vec::new();
    for (name, depth, table) in [
        ("race-3-4", "-m10000", "-w24"),
        ("walk-100", "-m10000", "-w24"),
        ("wide-8-4", "-m10000", "-w24"),
        ("lock-5", "-m5000000", "-w25"),
    ] {
        let program = workload(&format!("{name}.while"));
        let [one, two] = ["1", "2"].map(|threads| whilst(&["explore", "--threads", threads, &program]));
        assert!(one.output == two.output, "{name}: the answer depends on the number of threads");
        let count = one.json()["configurations"].as_f64().expect("explore counts configurations");
        let spin = is_installed("spin").then(|| {
            compile(&format!("{name}.pml"), &["-o1", "-o2", "-o3"], &["-DNOREDUCE"]);
            best_of(RUNS, &["./pan", "-E", depth, table])
        });
        if let Some(spin) = &spin {
            // SPIN keeps apart threads whose remaining statements are equal.
            let stored = spin.number_at("states, stored");
            assert!(
                (count..=count * 1.05).contains(&stored),
                "{name}: SPIN stored {stored} states, and whilst {count}"
            );
            let memory = spin.megabytes.zip(two.megabytes).map_or(f64::NAN, |(spin, own)| own / spin);
            ratios.push([spin.seconds / one.seconds, spin.seconds / two.seconds, memory]);
        }
        let faster = ratios.last().map_or(String::new(), |[one, two, _]| format!("{one:.1}, {two:.1}"));
        let bytes =
            one.megabytes.map_or(String::new(), |megabytes| format!("{:.0}", megabytes * 1024.0 * 1024.0 / count));
        let spin = spin.as_ref().map_or(String::new(), Measured::cell);
        println!("| {name} | {count} | {spin} | {} | {} | {faster} | {bytes} |", one.cell(), two.cell());
    }
    if !ratios.is_empty() {
        let [one, two, memory] = [0, 1, 2]
            .map(|column| ratios.iter().map(|row| row[column]).product::<f64>().powf(1.0 / ratios.len() as f64));
        println!("| geometric mean | | | | {:.0}% of SPIN's memory | {one:.1}, {two:.1} | |", memory * 100.0);
    }
}

fn row(job: &str, own: &Measured, against: &str, peer: &Measured) {
    println!("| {job} | {} | {against} | {} | {:.1} |", own.cell(), peer.cell(), peer.seconds / own.seconds);
}

fn explore_against_maude() {
    if is_installed("maude") {
        let own = whilst(&["explore", "--threads", "1", &workload("race-3-2.while")]);
        let maude = best_of(RUNS, &["maude", "-no-banner", "-no-advise", &workload("race-3-2.maude")]);
        assert_eq!(own.json()["configurations"].as_f64(), Some(maude.number_at("states:")));
        assert_eq!(own.json()["finals"].as_array().map(Vec::len), Some(maude.output.matches("Solution ").count()));
        row("`explore --threads 1` race-3-2", &own, "Maude", &maude);
    }
}

fn run_against_searches() {
    let program = workload("race-4-2.while");
    let (run, explore) = (whilst(&["run", &program]), whilst(&["explore", &program]));
    assert!(["finals", "stuck_states", "loops"].iter().all(|key| run.json()[key] == explore.json()[key]));
    row("`run` race-4-2", &run, "`explore`", &explore);
    if is_installed("spin") {
        // -o2 keeps dead variables, which are part of a final state.
        let compiling = compile("race-4-2-idiomatic.pml", &["-o2"], &[]);
        let spin = best_of(RUNS, &["./pan", "-E", "-w21"]);
        // With a thread not let stop at its end, SPIN counts each final state as an error.
        let model = std::fs::read_to_string("model.pml").expect("the model was copied");
        std::fs::write("counted.pml", model.replace("end:", "")).expect("the scratch folder is writable");
        best_of(1, &["spin", "-o2", "-a", "counted.pml"]);
        best_of(1, &["cc", "-w", "-DSAFETY", "-o", "counter", "pan.c"]);
        let counted = best_of(1, &["./counter", "-c0"]).output;
        let finals = counted.split("errors: ").nth(1).and_then(|rest| rest.split_whitespace().next()?.parse().ok());
        assert_eq!(run.json()["finals"].as_array().map(Vec::len), finals);
        row("`run` race-4-2", &run, "SPIN with its reduction, search alone", &spin);
        row(
            "`run` race-4-2",
            &run,
            "the same, with compiling",
            &Measured { seconds: spin.seconds + compiling, ..spin },
        );
    }
}

fn run_against_python() {
    if is_installed("python3") {
        // A version manager's `python3` may be a slow script that starts the real one.
        let interpreter = best_of(1, &["python3", "-c", "import sys; print(sys.executable)"]).output;
        let python = best_of(RUNS, &[interpreter.trim(), &workload("primes.py")]);
        for semantics in ["ns", "sos"] {
            let own = whilst(&["run", "--semantics", semantics, &workload("primes.while")]);
            assert_eq!(own.json()["finals"][0]["count"].to_string(), python.output.trim());
            row(&format!("`run --semantics {semantics}` primes"), &own, "CPython", &python);
        }
    }
}

fn growth() {
    let sequence = |n: usize| (0..n).map(|i| format!("x := x + {};\n", i % 7)).collect::<String>();
    let recursion = |n: usize| {
        format!(
            "begin proc p is begin var k := n; if n = 0 then skip else (n := n - 1; call p; d := d + k) end; n := {n}; call p end"
        )
    };
    let walk = |n: usize| format!("while x < {n} && y < 100 && z < 100 do (x := x + 1 or y := y + 1 or z := z + 1)");
    type Job<'j> = (&'j str, &'j [&'j str], fn(usize) -> String, usize);
    let scope = |n: usize| {
        format!(
            "begin {} y := x1 + x{n} end",
            (1..=n).map(|i| format!("var x{i} := x{} + 1;\n", i - 1)).collect::<String>()
        )
    };
    let atomic = |n: usize| {
        format!(
            "(while k < {n} do (protect i := 0; while i < 3 do (i := i + 1; x := x + k) end; k := k + 1)) par y := 1"
        )
    };
    let jobs: [Job; 10] = [
        ("`explore`, statements in sequence", &["explore"], sequence, 10_000),
        ("`tree`, statements in sequence", &["tree"], sequence, 10_000),
        ("`run`, locals of one block", &["run"], scope, 1000),
        ("`run --semantics ns`, locals of one block", &["run", "--semantics", "ns"], scope, 1000),
        ("`run`, rounds of `protect` around a loop", &["run", "--with", "protect"], atomic, 100_000),
        ("`run`, statements in sequence", &["run"], sequence, 10_000),
        ("`run --semantics ns`, statements in sequence", &["run", "--semantics", "ns"], sequence, 10_000),
        ("`run`, depth of recursion", &["run"], recursion, 10_000),
        ("`run --semantics ns`, depth of recursion", &["run", "--semantics", "ns"], recursion, 100_000),
        ("`explore`, length of the walk's box", &["explore"], walk, 10),
    ];
    println!("\n| Job | Size | At that size | At ten times the size |\n|---|--:|--:|--:|");
    for (job, args, program, size) in jobs {
        let [small, large] = [size, 10 * size].map(|size| {
            std::fs::write("grown.while", program(size)).expect("the scratch folder is writable");
            whilst(&[args, &["grown.while"]].concat()).cell()
        });
        println!("| {job} | {size} | {small} | {large} |");
    }
    println!("\nStart-up, `run -e skip`: {}.", best_of(20, &[WHILST, "run", "-e", "skip"]).cell());
}
