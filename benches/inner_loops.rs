//! The loops that the time goes into, each on a workload that spends it there.

use criterion::{Criterion, criterion_group, criterion_main};
use whilst::{Language, Limits, Semantics, State};

const RACE: &str = include_str!("workloads/race-3-2.while");
const COUNT: &str = "while i < 100000 do (i := i + 1; s := s + i % 7)";
const RECURSION: &str =
    "begin proc down is if n = 0 then skip else (n := n - 1; call down; d := d + 1); n := 10000; call down end";

fn inner_loops(criterion: &mut Criterion) {
    let load = || Language::builder("while").build().expect("`while` is bundled");
    let (language, start, mut limits) = (load(), State::new(), Limits::default());
    limits.threads = 1;
    let parse = |text: &str| language.parse(text).expect("the workloads parse");
    let (race, count, recursion, long) = (parse(RACE), parse(COUNT), parse(RECURSION), "x := x + 1; ".repeat(2000));

    criterion.bench_function("load the default language", |bencher| bencher.iter(load));
    criterion.bench_function("parse 2,000 statements", |bencher| bencher.iter(|| parse(&long)));
    criterion.bench_function("expand and store", |bencher| bencher.iter(|| race.explore(&start, &limits)));
    let runs = [("reduce", Semantics::Sos, &race), ("specialise 2,000 statements", Semantics::Sos, &parse(&long))];
    let both = [Semantics::Ns, Semantics::Sos]
        .into_iter()
        .flat_map(|semantics| [("chase", semantics, &count), ("push and pop", semantics, &recursion)]);
    for (name, semantics, program) in runs.into_iter().chain(both) {
        criterion.bench_function(&format!("{name}, {semantics}"), |bencher| {
            bencher.iter(|| program.run(semantics, &start, &limits))
        });
    }
}

criterion_group!(benches, inner_loops);
criterion_main!(benches);
