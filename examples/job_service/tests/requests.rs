//! The ordinary tests: one client, and one request at a time.

use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, ChildStderr, Command, Stdio};
use std::thread;
use std::time::Duration;

struct Server {
    process: Child,
    address: String,
    _log: BufReader<ChildStderr>,
}

impl Server {
    fn start(arguments: &[&str]) -> Server {
        let mut process = Command::new(env!("CARGO_BIN_EXE_job_service"))
            .args(["--listen", "127.0.0.1:0"])
            .args(arguments)
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let (mut log, mut text) = (
            BufReader::new(process.stderr.take().unwrap()),
            String::new(),
        );
        while !text.contains("listening") {
            assert!(log.read_line(&mut text).unwrap() > 0, "{text}");
        }
        let address = text.split_whitespace().last().unwrap().to_owned();
        Server {
            process,
            address,
            _log: log,
        }
    }

    fn send(&self, request: &str, headers: &str, body: &str) -> (u16, Value) {
        let (mut stream, mut reply) = (TcpStream::connect(&self.address).unwrap(), String::new());
        let length = body.len();
        let whole = format!(
            "{request} HTTP/1.1\r\nHost: test\r\nConnection: close\r\nContent-Type: application/json\r\n\
             Content-Length: {length}\r\n{headers}\r\n{body}"
        );
        stream.write_all(whole.as_bytes()).unwrap();
        stream.read_to_string(&mut reply).unwrap();
        let (head, body) = reply.split_once("\r\n\r\n").unwrap();
        (
            head[9..12].parse().unwrap(),
            serde_json::from_str(body).unwrap_or_default(),
        )
    }

    fn submit(&self, body: &str) -> (u16, Value) {
        self.send("POST /jobs", "", body)
    }

    fn wait_for(&self, id: u64, status: &str) -> Value {
        for _ in 0..3000 {
            let (_, job) = self.send(&format!("GET /jobs/{id}"), "", "");
            if job["status"] == status {
                return job;
            }
            thread::sleep(Duration::from_millis(10));
        }
        panic!("job {id} is never {status}");
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

const SLOW: &str = r#"{"delay_ms": 600000}"#;

#[test]
fn a_job_runs_to_its_outcome() {
    let server = Server::start(&[]);
    assert_eq!(
        server.submit(r#"{"text": "one two three"}"#),
        (201, json!({"id": 1}))
    );
    assert_eq!(server.wait_for(1, "done")["words"], 3);
    assert_eq!(server.send("DELETE /jobs/1", "", "").0, 409);
}

#[test]
fn a_key_makes_one_job() {
    let server = Server::start(&["--single-thread"]);
    let submit =
        |key: &str| server.send("POST /jobs", &format!("Idempotency-Key: {key}\r\n"), "{}");
    assert_eq!(submit("a"), (201, json!({"id": 1})));
    assert_eq!(submit("b"), (201, json!({"id": 2})));
    assert_eq!(submit("a"), (200, json!({"id": 1})));
}

#[test]
fn a_slow_job_times_out() {
    let server = Server::start(&["--timeout-ms", "20"]);
    server.submit(SLOW);
    server.wait_for(1, "timed_out");
}

#[test]
fn jobs_wait_for_a_worker_and_can_be_cancelled() {
    let server = Server::start(&["--workers", "1", "--queue", "1", "--timeout-ms", "600000"]);
    server.submit(SLOW);
    server.wait_for(1, "running");
    assert!((0..3).any(|_| server.submit(SLOW).0 == 429));
    server.wait_for(2, "queued");
    for id in [2, 1] {
        let cancelled = json!({"id": id, "status": "cancelled"});
        assert_eq!(
            server.send(&format!("DELETE /jobs/{id}"), "", ""),
            (200, cancelled)
        );
    }
}

#[test]
fn a_bad_request_changes_nothing() {
    let server = Server::start(&[]);
    let long_key = format!("Idempotency-Key: {}\r\n", "k".repeat(256));
    for (request, headers, body, code) in [
        ("POST /jobs", "", "{", 400),
        ("POST /jobs", "", r#"{"delay_ms": -1}"#, 422),
        ("POST /jobs", "", r#"{"txet": ""}"#, 422),
        ("POST /jobs", &long_key, "{}", 400),
        (
            "POST /jobs",
            "Idempotency-Key: a\r\nIdempotency-Key: b\r\n",
            "{}",
            400,
        ),
        ("PUT /jobs/1", "", "", 405),
        ("GET /jobs/one", "", "", 400),
        ("DELETE /jobs/1", "", "", 404),
        ("GET /jobs/1", "", "", 404),
    ] {
        assert_eq!(
            server.send(request, headers, body).0,
            code,
            "{request} {body}"
        );
    }
    assert_eq!(
        server.send("GET /load", "", "").1,
        json!({"running": 0, "idle": 4})
    );
}

#[test]
#[cfg(unix)]
fn it_finishes_its_jobs_before_it_stops() {
    let mut server = Server::start(&[]);
    let start = std::time::Instant::now();
    server.submit(r#"{"delay_ms": 300}"#);
    let signalled = Command::new("kill")
        .arg(server.process.id().to_string())
        .status();
    assert!(signalled.unwrap().success() && server.process.wait().unwrap().success());
    assert!(start.elapsed() >= Duration::from_millis(300));
}
