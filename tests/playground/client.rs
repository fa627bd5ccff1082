//! A server of the test's own, and enough HTTP to send it requests that no client library would.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use serde_json::Value;

use crate::support::{BINARY, ROOT};

pub struct Server {
    child: Child,
    pub address: SocketAddr,
}

pub struct Response {
    pub status: u16,
    pub head: String,
    pub body: String,
}

impl Server {
    pub fn start(flags: &[&str]) -> Server {
        let mut command = Command::new(BINARY);
        command.args(["serve", "--port", "0"]).args(flags).current_dir(ROOT);
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let mut line = String::new();
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut line).unwrap();
        let address: SocketAddr = line.trim_start_matches("http://").trim_end_matches("/\n").parse().unwrap();
        assert!(address.ip().is_loopback());
        Server { child, address }
    }

    fn begin(&self, head: &str, body: &str) -> TcpStream {
        let mut connection = TcpStream::connect(self.address).unwrap();
        connection.set_read_timeout(Some(Duration::from_secs(100))).unwrap();
        let request = format!("{head}Content-Length: {}\r\nConnection: close\r\n\r\n{body}", body.len());
        connection.write_all(request.as_bytes()).unwrap();
        connection
    }

    pub fn begin_post(&self, body: &str) -> TcpStream {
        self.begin(&format!("POST /ask HTTP/1.1\r\nHost: {}\r\nContent-Type: application/json\r\n", self.address), body)
    }

    /// `head` is the request line and any headers, each with its line end.
    pub fn send(&self, head: &str, body: &str) -> Response {
        receive(self.begin(head, body))
    }

    /// A request as it stands, with no length added.
    pub fn send_raw(&self, request: &str) -> Response {
        let mut connection = TcpStream::connect(self.address).unwrap();
        connection.write_all(request.as_bytes()).unwrap();
        receive(connection)
    }

    pub fn get(&self, path: &str) -> Response {
        self.send(&format!("GET {path} HTTP/1.1\r\nHost: {}\r\n", self.address), "")
    }

    pub fn post(&self, body: &str) -> Response {
        receive(self.begin_post(body))
    }

    #[track_caller]
    pub fn ask(&self, question: Value) -> Value {
        let response = self.post(&question.to_string());
        assert_eq!(response.status, 200, "{}", response.body);
        serde_json::from_str(&response.body).unwrap()
    }
}

fn receive(mut connection: TcpStream) -> Response {
    let mut text = String::new();
    connection.read_to_string(&mut text).unwrap();
    let (head, body) = text.split_once("\r\n\r\n").unwrap();
    Response { status: head[9..12].parse().unwrap(), head: head.to_owned(), body: body.to_owned() }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}
