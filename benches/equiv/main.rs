//! How many labelled questions `equiv` decides, and how long it takes on large schemas. It fails if any verdict is wrong.

mod schemas;

use std::error::Error;
use std::time::{Duration, Instant};

use whilst::{Equivalence, Language, Limits, Semantics, Verdict};

fn main() -> Result<(), Box<dyn Error>> {
    let mut limits = Limits::default();
    limits.timeout = Some(Duration::from_secs(10));
    large_schemas(&limits)?;
    if std::env::args().any(|argument| argument == "schemas") { Ok(()) } else { questions(&limits) }
}

/// How long it took, if it was decided.
fn decide(
    language: &Language,
    claim: &Equivalence,
    (semantics, holds): (Semantics, bool),
    limits: &Limits,
) -> Result<Option<Duration>, Box<dyn Error>> {
    let began = Instant::now();
    match language.decide(claim, semantics, limits)? {
        Verdict::Unknown(_) => Ok(None),
        verdict if matches!(verdict, Verdict::Equivalent(_)) == holds => Ok(Some(began.elapsed())),
        _ => Err(format!("a wrong verdict under {semantics}: {claim:?}").into()),
    }
}

fn questions(limits: &Limits) -> Result<(), Box<dyn Error>> {
    let (mut asked, mut times) = (0, Vec::new());
    for line in include_str!("questions.txt").lines().filter(|line| !line.starts_with('#')) {
        let [labels, flags, left, right] = line.split('¦').map(str::trim).collect::<Vec<_>>()[..] else {
            return Err(line.into());
        };
        let (language, claim) = posed(flags, Equivalence::new(left, right)).ok_or(line)?;
        let each = [Semantics::Ns, Semantics::Sos].into_iter().zip(labels.chars()).filter(|&(_, label)| label != '-');
        let each = each.map(|(semantics, label)| decide(&language, &claim, (semantics, label == '='), limits));
        match each.collect::<Result<Option<Vec<_>>, _>>()? {
            Some(each) => times.push(each.into_iter().sum::<Duration>()),
            None => println!("unknown: {line}"),
        }
        asked += 1;
    }
    times.sort_unstable();
    println!(
        "{} of {asked} questions decided, in a median of {:.0?} and at most {:.1?}",
        times.len(),
        times[times.len() / 2],
        times[times.len() - 1]
    );
    Ok(())
}

/// What the flags of `whilst equiv` say, in the library's terms.
fn posed(flags: &str, mut claim: Equivalence) -> Option<(Language, Equivalence)> {
    let (mut words, mut base, mut modules) = (shlex::split(flags)?.into_iter(), "while".to_owned(), Vec::new());
    while let Some(flag) = words.next() {
        match &*flag {
            "--lang" => base = words.next()?,
            "--with" => modules.push(words.next()?),
            "--pre" => claim = claim.pre(&words.next()?),
            "--assume" => claim = claim.assume(&words.next()?),
            "--observe" => claim = words.next()?.split(',').fold(claim, Equivalence::observe),
            "--forall" => claim = words.next()?.split(',').fold(claim, Equivalence::forall),
            "--refines" => claim = claim.refines(),
            "--only-finals" => claim = claim.only_finals(),
            "--in-any-context" => claim = claim.in_any_context(),
            _ => return None,
        }
    }
    Some((modules.iter().fold(Language::builder(&base), |builder, module| builder.with(module)).build().ok()?, claim))
}

fn large_schemas(limits: &Limits) -> Result<(), Box<dyn Error>> {
    const EACH: u64 = 5;
    let language = Language::builder("while").build()?;
    println!("| Statements | Tests | Decided | Slowest equal | Slowest different |\n|--:|--:|--:|--:|--:|");
    for (size, tests) in [(250, 5), (500, 10), (1000, 20), (3000, 30)] {
        let (mut decided, mut slowest) = (0, [Duration::ZERO; 2]);
        for (seed, are_equal) in (0..EACH).flat_map(|seed| [(seed, true), (seed, false)]) {
            let [left, right] = schemas::pair(seed, size, tests, are_equal);
            for semantics in [Semantics::Ns, Semantics::Sos] {
                // A change may fall where no run can come, so only the equal pairs have a label.
                let began = Instant::now();
                let verdict = language.decide(&Equivalence::new(&left, &right), semantics, limits)?;
                if are_equal && matches!(verdict, Verdict::Different(_)) {
                    return Err(format!("a wrong verdict on schema {seed} of size {size}").into());
                }
                let slowest = &mut slowest[usize::from(!matches!(verdict, Verdict::Equivalent(_)))];
                (decided, *slowest) =
                    (decided + usize::from(!matches!(verdict, Verdict::Unknown(_))), began.elapsed().max(*slowest));
            }
        }
        println!(
            "| {size} | {tests} | {decided} of {} | {:.2} s | {:.2} s |",
            4 * EACH,
            slowest[0].as_secs_f64(),
            slowest[1].as_secs_f64()
        );
    }
    Ok(())
}
