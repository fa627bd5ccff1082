//! The three routes, and the worker process behind each question.

use std::io;
use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::path::PathBuf;
use std::process::Stdio;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::{Path, Request, State};
use axum::http::{StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::process::Command;
use tokio::sync::Semaphore;
use tokio::time::timeout;
use tracing::Instrument;
use tracing::field::Empty;

use super::assets;
use super::catalogue::{Opening, catalogue};
use super::question::{Question, Reply};
use super::{guard, worker};
use crate::api::{Diagnostic, Error, Stop};

const MAX_QUESTION_BYTES: usize = 1 << 20;
const MAX_REPLY_BYTES: u64 = 32 << 20;
/// How many questions are worked on at once, and how many are accepted.
const MAX_WORKERS: usize = 4;
const MAX_PENDING: usize = 64;
const UPLOAD_TIME: Duration = Duration::from_secs(10);
/// What a worker gets beyond its own time limit, to write down what it found.
const GRACE: Duration = Duration::from_secs(8);

/// How to start a process that runs [`worker::work`].
pub struct WorkerCommand {
    pub program: PathBuf,
    pub arguments: Vec<String>,
    /// The time limit that those arguments set.
    pub timeout: Option<Duration>,
}

pub struct Server {
    listener: TcpListener,
    shared: Arc<Shared>,
}

struct Shared {
    command: WorkerCommand,
    catalogue: String,
    workers: Semaphore,
    pending: Semaphore,
}

#[derive(Debug, thiserror::Error)]
enum HttpError {
    #[error("There is no such page.")]
    Missing,
    #[error("A question must be sent as application/json.")]
    NotJson,
    #[error("The program and module together may be at most {} MiB.", MAX_QUESTION_BYTES >> 20)]
    TooLarge,
    #[error("The question took too long to arrive.")]
    TooSlow,
    #[error("The request's body is malformed: {0}.")]
    Garbled(axum::BoxError),
    #[error("That is no question: {0}.")]
    Malformed(#[from] serde_json::Error),
    #[error("Too many questions are waiting.")]
    Busy,
    #[error("The answer is longer than {} MiB. Use the command line for it.", MAX_REPLY_BYTES >> 20)]
    TooLong,
    #[error("The worker failed: {0}.")]
    Worker(#[from] io::Error),
}

impl IntoResponse for HttpError {
    fn into_response(self) -> Response {
        let status = match self {
            HttpError::Missing => StatusCode::NOT_FOUND,
            HttpError::NotJson => StatusCode::UNSUPPORTED_MEDIA_TYPE,
            HttpError::TooLarge => StatusCode::PAYLOAD_TOO_LARGE,
            HttpError::TooSlow => StatusCode::REQUEST_TIMEOUT,
            HttpError::Garbled(_) | HttpError::Malformed(_) => StatusCode::BAD_REQUEST,
            HttpError::Busy => StatusCode::SERVICE_UNAVAILABLE,
            HttpError::TooLong => StatusCode::UNPROCESSABLE_ENTITY,
            HttpError::Worker(_) => StatusCode::INTERNAL_SERVER_ERROR,
        };
        (status, self.to_string()).into_response()
    }
}

impl Server {
    /// Port 0 takes any free one.
    pub fn bind(port: u16, command: WorkerCommand, opening: &Opening) -> Result<Server, Error> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(|error| {
            Diagnostic::new(format!("cannot listen on port {port}: {error}")).help("`--port 0` takes any free port")
        })?;
        let (workers, pending) = (Semaphore::new(MAX_WORKERS), Semaphore::new(MAX_PENDING));
        let shared = Shared { command, catalogue: catalogue(opening)?.to_string(), workers, pending };
        Ok(Server { listener, shared: Arc::new(shared) })
    }

    pub fn address(&self) -> io::Result<SocketAddr> {
        self.listener.local_addr()
    }

    /// Serves until Ctrl-C.
    pub fn run(self) -> io::Result<()> {
        let routes = Router::new()
            .route("/", get(async || embedded("index.html")))
            .route("/assets/{name}", get(asset))
            .route("/ask", post(ask))
            .fallback(async || HttpError::Missing)
            .layer(axum::middleware::from_fn(guard::guard))
            .layer(axum::middleware::from_fn(traced))
            .with_state(self.shared);
        self.listener.set_nonblocking(true)?;
        tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
            tokio::select! {
                result = axum::serve(tokio::net::TcpListener::from_std(self.listener)?, routes) => result,
                result = tokio::signal::ctrl_c() => result,
            }
        })
    }
}

async fn traced(request: Request, next: Next) -> Response {
    let span = tracing::info_span!("request", method = %request.method(), path = request.uri().path(), status = Empty);
    let response = next.run(request).instrument(span.clone()).await;
    span.record("status", response.status().as_u16());
    response
}

fn embedded(name: &str) -> Result<Response, HttpError> {
    let (kind, text) = assets::file(name).ok_or(HttpError::Missing)?;
    Ok(([(header::CONTENT_TYPE, kind)], text).into_response())
}

fn json(body: impl IntoResponse) -> Response {
    ([(header::CONTENT_TYPE, "application/json")], body).into_response()
}

async fn asset(State(shared): State<Arc<Shared>>, Path(name): Path<String>) -> Result<Response, HttpError> {
    if name == "catalogue.json" { Ok(json(shared.catalogue.clone())) } else { embedded(&name) }
}

/// When the page hangs up, this future is dropped, and the worker with it.
async fn ask(State(shared): State<Arc<Shared>>, request: Request) -> Result<Response, HttpError> {
    // A form on another site cannot send this type.
    let kind = request.headers().get(header::CONTENT_TYPE).and_then(|kind| kind.to_str().ok());
    let kind = kind.and_then(|kind| kind.split(';').next()).unwrap_or_default();
    if !kind.trim().eq_ignore_ascii_case("application/json") {
        return Err(HttpError::NotJson);
    }
    let _place = shared.pending.try_acquire().map_err(|_| HttpError::Busy)?;
    let body = timeout(UPLOAD_TIME, axum::body::to_bytes(request.into_body(), MAX_QUESTION_BYTES)).await;
    let question: Question = serde_json::from_slice(&body.map_err(|_| HttpError::TooSlow)?.map_err(unreceived)?)?;
    tracing::debug!(ask = ?question.ask, patient = question.patient);
    let _turn = shared.workers.acquire().await.map_err(|_| HttpError::Busy)?;
    let allowed = question.time(shared.command.timeout).map_or(Duration::MAX, |time| time.saturating_add(GRACE));
    timeout(allowed, consult(&shared.command, &question)).await.unwrap_or_else(|_| stopped(Stop::Time)).map(json)
}

fn unreceived(error: axum::Error) -> HttpError {
    let cause = error.into_inner();
    if cause.is::<http_body_util::LengthLimitError>() { HttpError::TooLarge } else { HttpError::Garbled(cause) }
}

async fn consult(command: &WorkerCommand, question: &Question) -> Result<Vec<u8>, HttpError> {
    let mut child = Command::new(&command.program)
        .args(&command.arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .kill_on_drop(true)
        .spawn()?;
    let (mut input, output) = child.stdin.take().zip(child.stdout.take()).expect("both were piped");
    // The pipe stays open: a worker that sees it close knows that the server has gone.
    input.write_all((serde_json::to_string(question)? + "\n").as_bytes()).await?;
    let mut reply = Vec::new();
    if output.take(MAX_REPLY_BYTES).read_to_end(&mut reply).await? as u64 == MAX_REPLY_BYTES {
        return Err(HttpError::TooLong);
    }
    match child.wait().await? {
        status if status.success() => Ok(reply),
        status if status.code() == Some(worker::OUT_OF_MEMORY) => stopped(Stop::Memory),
        status => Err(io::Error::other(status.to_string()).into()),
    }
}

fn stopped(stop: Stop) -> Result<Vec<u8>, HttpError> {
    Ok(serde_json::to_vec(&Reply { stopped: Some(stop.to_string()), ..Reply::default() })?)
}
