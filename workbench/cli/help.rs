//! Lays out `--help`: the commands by the job that they do, and for each only the flags that it uses.

use std::fmt::Write;

use clap::Command;

const LANGUAGE: &str = "lang with allow_native verbose";
const LIMITS: &str = "max_configs max_memory timeout";

/// Each command with its formats, and the other shared flags that it uses.
type Entry = (&'static str, &'static str, &'static [&'static str]);

const GROUPS: [(&str, &[Entry]); 4] = [
    (
        "Extend a language",
        &[
            ("new", "", &[]),
            ("rules", "text, json, latex", &[LANGUAGE]),
            ("check", "text, json", &[LANGUAGE, "max_memory timeout"]),
            ("derive", "text, json, latex, svg", &[LANGUAGE, LIMITS]),
            ("list", "text, json", &[LANGUAGE]),
            ("export", "", &[LANGUAGE, LIMITS, "set"]),
        ],
    ),
    (
        "List outcomes",
        &[
            ("run", "text, json", &[LANGUAGE, LIMITS, "set threads"]),
            ("explore", "text, json, svg, dot", &[LANGUAGE, LIMITS, "set threads"]),
            ("trace", "text, json, latex", &[LANGUAGE, LIMITS, "set"]),
            ("tree", "text, json, latex, svg", &[LANGUAGE, LIMITS, "set"]),
            ("flow", "text, json, latex, svg, dot", &[LANGUAGE, LIMITS]),
        ],
    ),
    (
        "Prove",
        &[
            ("equiv", "text, json", &[LANGUAGE, LIMITS]),
            ("verify", "text, json, latex", &[LANGUAGE, LIMITS]),
            ("analyse", "text, json", &[LANGUAGE, "max_memory timeout"]),
            ("denote", "text, json", &[LANGUAGE, "max_memory timeout"]),
            ("mark", "text, json", &[LANGUAGE, LIMITS]),
        ],
    ),
    ("Other", &[("serve", "", &["lang with verbose set threads", LIMITS]), ("completions", "", &[])]),
];

/// A shared flag is only hidden, never refused, so that no script that passes it breaks.
pub fn arranged(mut whole: Command) -> Command {
    let shared: Vec<clap::Arg> = whole.get_arguments().filter(|flag| flag.is_global_set()).cloned().collect();
    let mut listing = String::new();
    for (title, entries) in GROUPS {
        let style = whole.get_styles().get_header();
        writeln!(listing, "{style}{title}:{style:#}").ok();
        for &(name, formats, used) in entries {
            let about =
                whole.find_subcommand(name).and_then(Command::get_about).map(ToString::to_string).unwrap_or_default();
            writeln!(listing, "  {name:12} {about}").ok();
            let own = shared.iter().cloned().map(|flag| match flag.get_id().as_str() {
                "format" => flag
                    .hide(formats.is_empty())
                    .hide_possible_values(true)
                    .help(format!("How to write the answer: {formats}")),
                "standalone" => flag.hide(!formats.contains("latex")),
                id => {
                    let is_used = used.iter().flat_map(|flags| flags.split(' ')).any(|used| used == id);
                    flag.hide(!is_used)
                }
            });
            whole = whole.mut_subcommand(name, |command| command.args(own));
        }
        listing.push('\n');
    }
    whole.help_template(format!("{{about-with-newline}}\n{{usage-heading}} {{usage}}\n\n{listing}`whilst COMMAND --help` shows a command's flags; `whilst --version`, the version.{{after-help}}"))
}
