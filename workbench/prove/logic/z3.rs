//! A pipe to z3, for the arithmetic that the built-in reasoning leaves open.
//! Terms are sent under numbers, so nothing that a user wrote reaches the solver.

use std::fmt::Write as _;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use super::Model;
use crate::derive::Work;
use crate::syntax::int::Int;
use crate::syntax::operator::Op;
use crate::syntax::term::{Head, Kind, Term};

pub struct Z3 {
    child: Child,
    input: ChildStdin,
    lines: Receiver<String>,
    deadline: Instant,
    /// It has shown something impossible.
    pub helped: bool,
}

/// How long one question may take, and all of them together.
const QUESTION: Duration = Duration::from_secs(1);
const SESSION: Duration = Duration::from_secs(6);
const END: &str = "answered";

impl Z3 {
    /// `None` if there is no z3 on the `PATH`.
    pub fn start() -> Option<Z3> {
        let mut command = Command::new("z3");
        command.args(["-in", "-memory:1024"]).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut child = command.spawn().ok()?;
        let (input, output, (sender, lines)) = (child.stdin.take()?, child.stdout.take()?, channel());
        std::thread::spawn(move || {
            BufReader::new(output).lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
        });
        Some(Z3 { child, input, lines, deadline: Instant::now() + SESSION, helped: false })
    }

    /// `None` only if z3 says that the tests cannot all hold.
    pub fn model(&mut self, work: &mut Work, tests: &[Term]) -> Option<Model> {
        let (script, variables) = script(work, tests);
        let answer = self.ask(&script).unwrap_or_default();
        if answer.first().is_some_and(|line| line == "unsat") {
            self.helped = true;
            return None;
        }
        let value = |line: &String| line.replace(['(', ')', ' '], "").parse::<Int>().ok();
        let values = answer.iter().skip(1).map_while(value).filter(|_| answer[0] == "sat");
        Some(variables.into_iter().zip(values).collect())
    }

    fn ask(&mut self, script: &str) -> Option<Vec<String>> {
        if Instant::now() >= self.deadline {
            return None;
        }
        // If this answer does not arrive, a later question must not take it for its own.
        let deadline = std::mem::replace(&mut self.deadline, Instant::now());
        writeln!(self.input, "(reset)(set-option :timeout {})\n{script}(echo \"{END}\")", QUESTION.as_millis()).ok()?;
        let mut answer = Vec::new();
        loop {
            match self.lines.recv_timeout(2 * QUESTION).ok()? {
                line if line.contains(END) => break,
                line => answer.push(line),
            }
        }
        self.deadline = deadline;
        Some(answer)
    }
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
                if sort == "Int" && matches!(arena.head(*term), Head::Unknown(..) | Head::Op(Op::Get)) {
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
