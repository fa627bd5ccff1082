//! How many labelled triples `verify` settles, at three seconds each. It fails if any verdict is wrong.

use std::time::{Duration, Instant};

use whilst::{Language, Limits, Triple, Validity};

#[derive(serde::Deserialize)]
struct Set {
    valid: Vec<String>,
    invalid: Vec<String>,
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (language, mut limits) = (Language::builder("while").with("havoc").build()?, Limits::default());
    limits.timeout = Some(Duration::from_secs(3));
    for (name, text, is_total) in
        [("safety", include_str!("safety.toml"), false), ("termination", include_str!("termination.toml"), true)]
    {
        let (Set { valid, invalid }, mut times) = (toml::from_str(text)?, Vec::new());
        for (programs, label) in [(&valid, Validity::Valid), (&invalid, Validity::Invalid)] {
            for program in programs {
                let (triple, began) =
                    (if is_total { Triple::new(program).total() } else { Triple::new(program) }, Instant::now());
                match language.verify(&triple, &limits)?.verdict {
                    Validity::Unknown => println!("unknown: {program}"),
                    verdict if verdict == label => times.push(began.elapsed()),
                    verdict => return Err(format!("wrongly {verdict:?}: {program}").into()),
                }
            }
        }
        times.sort_unstable();
        println!(
            "{name}: {} of {} settled, in a median of {:.0?}",
            times.len(),
            valid.len() + invalid.len(),
            times[times.len() / 2]
        );
    }
    Ok(())
}
