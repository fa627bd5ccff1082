//! A pipe to z3, for the arithmetic that the built-in reasoning leaves open.
//! Terms are sent under numbers, so nothing that a user wrote reaches the solver.

use std::fmt::Write as _;
use std::io::{self, BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

use super::polynomial::Model;
use crate::derive::Work;
use crate::limits::Instant;
use crate::limits::{Budget, Stop};
use crate::syntax::int::Int;
use crate::syntax::operator::Op;
use crate::syntax::term::{Head, Kind, Term};

pub struct Z3 {
    child: Child,
    /// A thread of its own serves each pipe, so that a solver which neither reads nor writes holds up nothing here.
    questions: Sender<String>,
    lines: Receiver<String>,
    deadline: Instant,
    /// It has shown something impossible.
    pub helped: bool,
    /// Why it is asked nothing more.
    pub trouble: Option<Trouble>,
}

/// Why z3 is of no help.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Trouble {
    #[error("z3 is not on the PATH; it can help with hard arithmetic")]
    Missing,
    #[error("z3 could not be started: {0}")]
    Unstartable(String),
    #[error("z3 stopped before it answered ({0})")]
    Died(String),
    #[error("z3 gave no answer to a question within {} seconds", SILENCE.as_secs())]
    Silent,
    #[error("z3 answered `{0}`, which is not sat, unsat or unknown")]
    Garbled(String),
    #[error("z3 used up its {} seconds", SESSION.as_secs())]
    OutOfTime,
}

/// How long one question may take, and all of them together.
const QUESTION: Duration = Duration::from_secs(1);
const SESSION: Duration = Duration::from_secs(6);
const SILENCE: Duration = Duration::from_secs(2);
/// How often the budget is looked at while z3 works.
const POLL: Duration = Duration::from_millis(20);
const END: &str = "answered";

impl Z3 {
    pub fn start() -> Result<Z3, Trouble> {
        let mut command = Command::new("z3");
        command.args(["-in", "-memory:1024"]).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut child = command.spawn().map_err(|error| match error.kind() {
            io::ErrorKind::NotFound if !is_on_path() => Trouble::Missing,
            _ => Trouble::Unstartable(error.to_string()),
        })?;
        let (mut input, output) = child.stdin.take().zip(child.stdout.take()).expect("both were piped");
        let ((questions, asked), (answers, lines)) = (channel::<String>(), channel());
        std::thread::spawn(move || asked.iter().try_for_each(|question| input.write_all(question.as_bytes())));
        std::thread::spawn(move || {
            BufReader::new(output).lines().map_while(Result::ok).try_for_each(|line| answers.send(line))
        });
        Ok(Z3 { child, questions, lines, deadline: Instant::now() + SESSION, helped: false, trouble: None })
    }

    /// `None` only if z3 says that the tests cannot all hold.
    pub fn model(&mut self, work: &mut Work, tests: &[Term]) -> Result<Option<Model>, Stop> {
        if Instant::now() >= self.deadline {
            self.trouble.get_or_insert(Trouble::OutOfTime);
        }
        if self.trouble.is_some() {
            return Ok(Some(Model::new()));
        }
        let _span = tracing::debug_span!("z3", tests = tests.len()).entered();
        let (script, variables) = script(work, tests);
        let answer = self.ask(&script, &mut work.budget)?.unwrap_or_else(|trouble| {
            self.trouble = Some(trouble);
            Vec::new()
        });
        tracing::debug!(answer = answer.first(), trouble = self.trouble.as_ref().map(ToString::to_string));
        let value = |line: &String| line.replace(['(', ')', ' '], "").parse::<Int>().ok();
        Ok(match answer.first().map(String::as_str) {
            Some("unsat") => {
                self.helped = true;
                None
            }
            Some("sat") => Some(variables.into_iter().zip(answer[1..].iter().map_while(value)).collect()),
            _ => Some(Model::new()),
        })
    }

    fn ask(&mut self, script: &str, budget: &mut Budget) -> Result<Result<Vec<String>, Trouble>, Stop> {
        let question = format!("(reset)(set-option :timeout {})\n{script}(echo \"{END}\")\n", QUESTION.as_millis());
        // If z3 has gone, the other pipe shows it.
        self.questions.send(question).ok();
        let (asked, mut answer) = (Instant::now(), Vec::<String>::new());
        loop {
            // An answer that comes after this must not be taken for that of a later question.
            budget.check().inspect_err(|_| self.trouble = Some(Trouble::OutOfTime))?;
            match self.lines.recv_timeout(POLL) {
                Ok(line) if answer.is_empty() && !["sat", "unsat", "unknown", "timeout"].contains(&line.as_str()) => {
                    return Ok(Err(Trouble::Garbled(line.escape_debug().take(100).collect())));
                }
                Ok(line) if line.contains(END) => return Ok(Ok(answer)),
                _ if asked.elapsed() > SILENCE => return Ok(Err(Trouble::Silent)),
                Ok(line) => answer.push(line),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    // Ctrl-C reaches z3 too.
                    std::thread::sleep(POLL);
                    budget.check()?;
                    let status = self.child.try_wait().ok().flatten();
                    return Ok(Err(Trouble::Died(
                        status.map_or("it closed its output".into(), |status| status.to_string()),
                    )));
                }
            }
        }
    }
}

/// A script whose interpreter is missing is "not found" too.
fn is_on_path() -> bool {
    let path = std::env::var_os("PATH").unwrap_or_default();
    std::env::split_paths(&path).any(|folder| folder.join("z3").is_file())
}

impl Drop for Z3 {
    fn drop(&mut self) {
        self.child.kill().and_then(|()| self.child.wait()).ok();
    }
}

/// The question, and the variables whose values it asks for. What is not arithmetic is a free constant.
fn script(work: &mut Work, tests: &[Term]) -> (String, Vec<Term>) {
    let (root, arena) = (work.arena.tuple(tests), &work.arena);
    let operator = |term: Term| match arena.head(term) {
        Head::Op(op)
            if arena.args(term).iter().all(|&part| matches!(arena.kind(part), Some(Kind::Int | Kind::Bool))) =>
        {
            spelling(op)
        }
        _ => None,
    };
    let mut terms = arena.subterms(root, |term| term == root || operator(term).is_some());
    terms.retain(|&term| term != root);
    // A term is made after its parts, so this order defines them first.
    terms.sort_unstable();
    let name = |term: &Term| format!("t{}", terms.binary_search(term).unwrap_or_default());
    let (mut script, mut variables) = (String::new(), Vec::new());
    for term in &terms {
        let (own, sort) = (name(term), if work.is(*term, Kind::Bool) { "Bool" } else { "Int" });
        let parts: Vec<String> = arena.args(*term).iter().map(name).collect();
        let meaning = match (operator(*term), arena.number(*term), arena.truth(*term)) {
            // Here division by 0 gives 0; in SMT-LIB it gives anything.
            (Some(op @ ("div" | "mod")), ..) => format!("(ite (= {1} 0) 0 ({op} {0} {1}))", parts[0], parts[1]),
            (Some(op), ..) => format!("({op} {})", parts.join(" ")),
            (_, Some(n), _) if n.is_negative() => format!("(- {})", n.neg()),
            (_, Some(n), _) => n.to_string(),
            (.., Some(truth)) => truth.to_string(),
            _ => {
                writeln!(script, "(declare-const {own} {sort})").ok();
                if sort == "Int" && matches!(arena.head(*term), Head::Unknown(..) | Head::Op(Op::Get(_) | Op::Integer))
                {
                    variables.push(*term);
                    script += &if work.language.naturals() { format!("(assert (>= {own} 0))") } else { String::new() };
                }
                continue;
            }
        };
        writeln!(script, "(define-fun {own} () {sort} {meaning})").ok();
    }
    script.extend(tests.iter().map(|test| format!("(assert {})\n", name(test))));
    script += "(check-sat)\n";
    script.extend(variables.iter().map(|variable| format!("(eval {} :completion true)\n", name(variable))));
    (script, variables)
}

fn spelling(op: Op) -> Option<&'static str> {
    Some(match op {
        Op::Add => "+",
        Op::Sub => "-",
        Op::Mul => "*",
        Op::Div => "div",
        Op::Rem => "mod",
        Op::Eq => "=",
        Op::Ne => "distinct",
        Op::Lt => "<",
        Op::Le => "<=",
        Op::Gt => ">",
        Op::Ge => ">=",
        Op::Not => "not",
        Op::And => "and",
        Op::Or => "or",
        Op::Ite => "ite",
        _ => return None,
    })
}
