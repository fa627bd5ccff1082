//! `whilst serve`: its routes, guards and limits over HTTP, and its page in a browser.

mod client;

use std::process::Command;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use self::client::Server;
use crate::support::{BINARY, Folder, ROOT, run, whilst};

const ENDLESS: &str = "y := 1; while x * x != 2 * y * y do (x := x + 1 or y := y + 1)";

fn finals(reply: &Value) -> Vec<&str> {
    let listed = reply["answer"]["finals"]["first"].as_array().unwrap_or_else(|| panic!("no answer: {reply}"));
    listed.iter().map(|entry| entry["state"].as_str().unwrap()).collect()
}

#[test]
#[ignore = "needs chromium, node, and the packages that .ci/web installs"]
fn each_flow_works_in_chromium() {
    let mut node = Command::new("node");
    node.args(["--test", "--test-reporter=spec", "tests/playground/page.test.js"]).env("WHILST", BINARY);
    run(node.current_dir(ROOT), b"").exits(0).prints("fail 0");
}

#[test]
#[ignore = "needs the same, and Rust for WebAssembly"]
fn each_flow_works_on_the_static_site() {
    let folder = crate::support::Folder::new();
    let build = |arguments: &[&str]| {
        let mut script = Command::new(format!("{ROOT}/workbench/web/build-site"));
        run(script.args(arguments).current_dir(folder.path()), b"")
    };
    folder.write("notes.txt", "mine");
    build(&["."]).exits(2).says("holds other files");
    build(&["plain", "missing"]).exits(2).says("is not a folder");
    build(&["plain"]).exits(0);
    build(&["course", &format!("{ROOT}/tests/playground/course")]).exits(0);
    let files = std::fs::read_dir(folder.path().join("plain/assets")).unwrap();
    let bytes: u64 = files.map(|entry| entry.unwrap().metadata().unwrap().len()).sum();
    assert!(bytes < 6_000_000, "{bytes}");
    for tests in ["page", "site"] {
        let mut node = Command::new("node");
        node.args(["--test", "--test-reporter=spec", &format!("tests/playground/{tests}.test.js")]);
        run(node.env("WHILST", BINARY).env("SITES", folder.path()).current_dir(ROOT), b"").exits(0).prints("fail 0");
    }
}

#[test]
fn the_page_and_every_file_of_it_are_served_from_the_binary() {
    let server = Server::start(&[]);
    let page = server.get("/");
    assert!(page.status == 200 && page.head.contains("content-security-policy: default-src 'none'"), "{}", page.head);
    for entry in std::fs::read_dir(format!("{ROOT}/workbench/web/page")).unwrap() {
        let entry = entry.unwrap();
        let served = server.get(&format!("/assets/{}", entry.file_name().display()));
        assert_eq!(served.body, std::fs::read_to_string(entry.path()).unwrap());
    }
    for path in ["/Cargo.toml", "/assets/../Cargo.toml", "/assets/..%2FCargo.toml"] {
        assert_eq!(server.get(path).status, 404);
    }
    assert_eq!(server.get("/ask").status, 405);
}

#[test]
fn only_its_own_page_is_answered() {
    let server = Server::start(&[]);
    let status = |headers: &str| {
        let head = format!("POST /ask HTTP/1.1\r\n{headers}Content-Type: application/json\r\n");
        server.send(&head, r#"{"ask": "sos", "program": "skip"}"#).status
    };
    let own = format!("Host: {}\r\n", server.address);
    assert_eq!(status(&format!("{own}Origin: http://{}\r\n", server.address)), 200);
    assert_eq!(status("Host: localhost:9000\r\nOrigin: http://localhost:9000\r\n"), 200);
    for origin in ["http://other.invalid", "null", "http://127.0.0.1:1"] {
        assert_eq!(status(&format!("{own}Origin: {origin}\r\n")), 403);
    }
    for host in ["other.invalid", "localhost.other.invalid:80", "localhost:80@other.invalid"] {
        assert_eq!(status(&format!("Host: {host}\r\nOrigin: http://{host}\r\n")), 403);
    }
    assert_eq!(status(""), 403);
    assert_eq!(server.send("GET / HTTP/1.1\r\nHost: other.invalid\r\n", "").status, 403);
    assert_eq!(server.send(&format!("POST /ask HTTP/1.1\r\n{own}Content-Type: text/plain\r\n"), "{}").status, 415);
}

#[test]
fn a_malformed_or_oversized_question_is_refused() {
    let server = Server::start(&[]);
    for body in ["", "{", r#"{"ask": "shell"}"#, r#"{"ask": "steps", "choices": [-1]}"#] {
        assert_eq!(server.post(body).status, 400);
    }
    assert_eq!(server.post(&" ".repeat((1 << 20) + 1)).status, 413);
    let head =
        format!("POST /ask HTTP/1.1\r\nHost: {}\r\nContent-Type: Application/JSON ; charset=utf-8\r\n", server.address);
    assert_eq!(server.send(&head, r#"{"ask": "sos", "program": "skip"}"#).status, 200);
    assert_eq!(
        server.send_raw(&format!("{head}Transfer-Encoding: chunked\r\nConnection: close\r\n\r\nzz\r\n")).status,
        400
    );
}

#[test]
fn a_request_cannot_name_a_file() {
    let (server, folder) = (Server::start(&[]), Folder::new());
    let path = folder.write("mine.toml", "format = 1\nname = 'mine'\nrequires = ['core']\n");
    let path = path.to_str().unwrap();
    whilst(&["run", "--with", path, "-e", "skip"]).exits(0);
    let questions = [
        json!({ "ask": "sos", "program": "skip", "modules": [path] }),
        json!({ "ask": "sos", "program": "skip", "language": path }),
        json!({ "ask": "sos", "program": "skip", "modules": ["./libplugin.so"] }),
        json!({ "ask": "sos", "program": "skip", "edited": format!("format = 1\nname = 'a'\nrequires = ['{path}']") }),
        json!({ "ask": "sos", "program": "skip", "edited": format!("format = 1\nname = 'a'\nmodules = ['{path}']") }),
        json!({ "ask": "sos", "program": format!("// whilst: --with {path}\nskip") }),
    ];
    for reply in questions.map(|question| server.ask(question)) {
        let text = reply["notices"][0]["text"].as_str().unwrap_or_default();
        assert!(
            reply["answer"].is_null() && (text.contains("not bundled") || text.contains("not a bundled")),
            "{reply}"
        );
    }
}

#[test]
fn each_question_is_bounded_and_says_so() {
    let limit = |flags: &[&str], patient: bool| {
        let reply = Server::start(flags).ask(json!({ "ask": "sos", "program": ENDLESS, "patient": patient }));
        assert!(reply["answer"]["loops"].is_null(), "{reply}");
        reply["answer"]["limit"].as_str().or(reply["stopped"].as_str()).unwrap().to_owned()
    };
    assert!(limit(&[], false).contains("configurations"));
    assert!(limit(&["--timeout", "0.05"], true).contains("time"));
    assert!(limit(&["--max-memory", "40M"], true).contains("memory"));
    assert!(limit(&["--max-configs", "10"], true).contains("configurations"));
}

#[test]
fn work_is_dropped_when_the_page_hangs_up() {
    // Each of these would hold one of the four workers for a minute, in little memory.
    let server = Server::start(&["--threads", "1", "--max-memory", "4G"]);
    let slow = "x := 3; while i < 20 do (x := x * x; i := i + 1); while true do j := j + 1 + x * x * 0";
    let question = json!({ "ask": "sos", "program": slow, "patient": true }).to_string();
    let mut waiting: Vec<_> = (0..4).map(|_| server.begin_post(&question)).collect();
    std::thread::sleep(Duration::from_millis(500));
    for connection in &mut waiting {
        connection.set_nonblocking(true).unwrap();
        assert!(connection.peek(&mut [0]).is_err(), "the slow question was answered");
    }
    drop(waiting);
    let asked = Instant::now();
    assert_eq!(finals(&server.ask(json!({ "ask": "sos", "program": "x := 1" }))), ["[x ↦ 1]"]);
    assert!(asked.elapsed() < Duration::from_secs(20));
}

#[test]
fn an_error_names_its_text_and_place() {
    let server = Server::start(&[]);
    let place = |question| {
        let notice = server.ask(question)["notices"][0].take();
        json!([notice["field"], notice["position"], notice["warning"]])
    };
    assert_eq!(place(json!({ "ask": "sos", "program": "skip;\nx := * 1" })), json!(["program", [2, 6], false]));
    assert_eq!(place(json!({ "ask": "sos", "program": "skip; skip or skip" }))[2], true);
    assert_eq!(place(json!({ "ask": "sos", "program": "skip", "state": "x = 1..2" })), json!(["state", null, false]));
    assert_eq!(place(json!({ "ask": "sos", "program": "skip", "edited": "\n= 1" })), json!(["edited", [2, 1], false]));
    assert_eq!(place(json!({ "ask": "equiv", "program": "S", "other": ")" })), json!(["other", [1, 1], false]));
}

#[test]
fn every_sample_runs_without_a_warning() {
    let server = Server::start(&[]);
    let catalogue: Value = serde_json::from_str(&server.get("/assets/catalogue.json").body).unwrap();
    let mut scopes = Vec::new();
    for sample in catalogue["samples"].as_array().unwrap() {
        let mut question = sample["page"].clone();
        question["ask"] = "sos".into();
        if question["view"] == "equiv" {
            (question["program"], question["other"]) = (question["left"].take(), question["right"].take());
            question["ask"] = "equiv".into();
        }
        let reply = server.ask(question);
        assert!(reply["answer"].is_object() && reply["notices"] == json!([]), "{sample}: {reply}");
        if sample["title"].as_str().unwrap().ends_with(" scope") {
            scopes.push(finals(&reply).concat());
        }
    }
    assert_eq!(scopes, ["[y ↦ 6]", "[y ↦ 10]", "[y ↦ 5]"]);
}

#[test]
fn every_outcome_has_a_lit_path_and_one_to_step_through() {
    let server = Server::start(&[]);
    let program = "(while true do skip) or (x := 1; abort) or (x := 2; skip; abort) or x := 3";
    let graph = server.ask(json!({ "ask": "graph", "program": program }));
    let outcomes =
        [("cycle", "open"), ("stuck [x ↦ 1]", "stuck"), ("stuck [x ↦ 2]", "stuck"), ("final [x ↦ 3]", "final")];
    for (outcome, ending) in outcomes {
        let choices =
            server.ask(json!({ "ask": "path", "program": program, "outcome": outcome }))["answer"]["choices"].take();
        let steps = server.ask(json!({ "ask": "steps", "program": program, "choices": choices }))["answer"].take();
        let length = |list: &Value| list.as_array().unwrap().len();
        assert_eq!(length(&steps["taken"]), length(&graph["answer"]["paths"][outcome]["edges"]), "{outcome}");
        assert_eq!((steps["ending"].as_str(), steps["repeats"].is_number()), (Some(ending), outcome == "cycle"));
    }
}

#[test]
fn a_saved_file_is_what_the_command_line_writes() {
    let (server, program) = (Server::start(&[]), "x := 1 or (x := 2; x := x + 2)");
    let views =
        [("graph", "explore", "svg"), ("graph", "explore", "dot"), ("trees", "tree", "svg"), ("flow", "flow", "dot")];
    for (ask, command, format) in views {
        let saved = server.ask(json!({ "ask": ask, "program": program, "format": format }));
        assert_eq!(saved["answer"]["text"], whilst(&[command, "--format", format, "-e", program]).out);
    }
}

#[test]
fn the_flags_say_what_the_page_opens_with() {
    let server =
        Server::start(&["--lang", "core", "--with", "or", "--with", "extensions/for/for.toml", "--set", "x=3"]);
    let opening = serde_json::from_str::<Value>(&server.get("/assets/catalogue.json").body).unwrap()["opening"].take();
    let edited = std::fs::read_to_string(format!("{ROOT}/extensions/for/for.toml")).unwrap();
    assert_eq!(opening, json!({ "language": "core", "modules": ["or"], "edited": edited, "state": "x = 3" }));
    whilst(&["serve", "--port", &server.address.port().to_string()]).exits(2).says("cannot listen");
    whilst(&["serve", "--port", "0", "--with", "a.toml", "--with", "b.toml"]).exits(2).says("holds one file");
}
