//! Programs with many threads: `run` beside SPIN with its reduction, and how `run` grows on each family.

use crate::measure::{best_of, is_installed};
use crate::{compile, row, whilst};

fn threads(count: usize, thread: impl Fn(usize) -> String) -> String {
    (0..count).map(|place| format!("({})", thread(place))).collect::<Vec<_>>().join(" par ")
}

fn philosophers(count: usize, meals: &str) -> String {
    let forks: String = (0..count).map(|fork| format!("f{fork} := 1; ")).collect();
    let eats = |left: usize| format!("{meals} (P(f{left}); P(f{0}); V(f{left}); V(f{0}))", (left + 1) % count);
    format!("{forks}({})", threads(count, eats))
}

fn locking_philosophers(count: usize) -> String {
    let take = |fork: usize| format!("await f{fork} = 0 then f{fork} := 1 end");
    let eats = |left: usize, right: usize| format!("{}; {}; f{left} := 0; f{right} := 0", take(left), take(right));
    threads(count, |left| format!("while true do ({})", eats(left, (left + 1) % count)))
}

fn run(program: &str) -> crate::Measured {
    std::fs::write("threads.while", program).expect("the scratch folder is writable");
    let found = whilst(&["run", "--threads", "1", "--with", "await", "--with", "channels", "threads.while"]);
    assert_eq!(found.json()["complete"], true);
    found
}

pub fn against_spin() {
    if is_installed("spin") {
        let own = run(&philosophers(14, "while true do"));
        compile("diners-14-idiomatic.pml", &[], &[]);
        // Each deadlock is an error to SPIN, which goes on to find them all.
        let spin = best_of(1, &["./pan", "-c0", "-m30000000", "-w26"]);
        assert!(spin.output.contains("errors: 1\n") && !spin.output.contains("too small"), "{}", spin.output);
        assert_eq!(own.json()["stuck_states"].as_array().map(Vec::len), Some(1));
        row("`run` 14 philosophers", &own, "SPIN with its reduction, search alone", &spin);
    }
}

pub fn growth() {
    type Family = (&'static str, fn(usize) -> String, [usize; 3]);
    let families: [Family; 8] = [
        ("Philosophers", |n| philosophers(n, "while true do"), [20, 40, 80]),
        ("Philosophers who test and set locks", locking_philosophers, [20, 40, 80]),
        ("Philosophers who eat once", |n| philosophers(n, ""), [8, 16, 32]),
        (
            "Threads with one text, that twice read x and write x + 1",
            |n| threads(n, |_| "var i := 0 in while i < 2 do (var t := x in x := t + 1 end; i := i + 1) end".into()),
            [5, 6, 7],
        ),
        (
            "Threads that add to x three times",
            |n| threads(n, |k| format!("x := x + {k}; x := x + {k}; x := x + {k}")),
            [20, 60, 200],
        ),
        (
            "Pairs of threads that race",
            |n| {
                threads(2 * n, |k| {
                    if k % 2 == 0 {
                        format!("a{0} := 1; a{0} := 0", k / 2)
                    } else {
                        format!("b{0} := a{0}; b{0} := 0", k / 2)
                    }
                })
            },
            [30, 100, 300],
        ),
        ("Threads that share nothing", |n| threads(n, |k| format!("a{k} := 1; a{k} := a{k} - 1")), [100, 300, 1000]),
        (
            "A pipeline of channels",
            |n| threads(n, |k| format!("c{k} ? v{k}; c{} ! v{k} + 1", k + 1)) + &format!(" par c0 ! 0 par c{n} ? last"),
            [30, 100, 300],
        ),
    ];
    println!("\n| Family | Sizes | `run` on one thread |\n|---|---|---|");
    for (family, program, sizes) in families {
        let times = sizes.map(|size| run(&program(size)).time());
        println!("| {family} | {} | {} |", sizes.map(|size| size.to_string()).join(", "), times.join(", "));
    }
}
