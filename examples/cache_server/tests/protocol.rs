//! What a client sees. Each of the faults in `faults/` passes these tests.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::process::{Child, Command, Stdio};

struct Server {
    process: Child,
    address: String,
}

impl Server {
    fn start() -> Server {
        let mut process = Command::new(env!("CARGO_BIN_EXE_cache_server"))
            .args(["--listen", "127.0.0.1:0", "--max-connections", "2"])
            .env("RUST_LOG", "info")
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut log = BufReader::new(process.stderr.as_mut().unwrap())
            .lines()
            .map(Result::unwrap);
        let line = log.find(|line| line.contains("listening")).unwrap();
        let address = line.split_whitespace().last().unwrap().to_owned();
        Server { process, address }
    }

    /// Sends all requests over one new connection. `|` stands for the end of a line.
    #[track_caller]
    fn expect(&self, requests: &str, replies: &str) {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        stream
            .write_all(requests.replace('|', "\r\n").as_bytes())
            .unwrap();
        stream.shutdown(Shutdown::Write).unwrap();
        let mut got = String::new();
        stream.read_to_string(&mut got).unwrap();
        assert_eq!(got.replace("\r\n", "|"), replies);
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

#[test]
fn it_stores() {
    let server = Server::start();
    server.expect(
        "get a|set a 7 0 2|hi|get a b a|",
        "END|STORED|VALUE a 7 2|hi|VALUE a 7 2|hi|END|",
    );
    server.expect("add a 0 0 1|x|add b 0 0 1|x|", "NOT_STORED|STORED|");
    server.expect("replace c 0 0 1|y|replace b 0 0 1|y|", "NOT_STORED|STORED|");
    server.expect(
        "append a 0 0 1|!|prepend a 0 0 1 noreply|>|get a|",
        "STORED|VALUE a 7 4|>hi!|END|",
    );
    server.expect("delete a|delete a|quit|get b|", "DELETED|NOT_FOUND|");
}

#[test]
fn it_compares_and_swaps() {
    let server = Server::start();
    server.expect(
        "cas a 0 0 1 1|x|set a 0 0 1|x|gets a|",
        "NOT_FOUND|STORED|VALUE a 0 1 1|x|END|",
    );
    server.expect(
        "cas a 0 0 1 1|y|cas a 0 0 1 1|z|gets a|",
        "STORED|EXISTS|VALUE a 0 1 2|y|END|",
    );
}

#[test]
fn it_counts() {
    let server = Server::start();
    server.expect(
        "incr n 1|set n 0 0 1|9|incr n 1|decr n 11|",
        "NOT_FOUND|STORED|10|0|",
    );
    server.expect(
        "incr n 18446744073709551615|incr n 2|",
        "18446744073709551615|1|",
    );
    server.expect(
        "set t 0 0 1|x|incr t 1|",
        "STORED|CLIENT_ERROR cannot increment or decrement non-numeric value|",
    );
}

#[test]
fn items_expire() {
    let server = Server::start();
    server.expect(
        "set a 0 -1 1|x|set b 0 2592001 1|x|set c 0 100 1|x|",
        "STORED|STORED|STORED|",
    );
    server.expect("get a b c|add a 0 0 1|y|", "VALUE c 0 1|x|END|STORED|");
}

#[test]
fn bad_requests_change_nothing() {
    let server = Server::start();
    server.expect(
        "set a 0 0 1|x|sit|set a 0 0 1|long|",
        "STORED|ERROR|CLIENT_ERROR bad data chunk|",
    );
    let large = "y".repeat((1 << 20) + 1);
    server.expect(
        &format!("set a 0 0 {}|{large}|", large.len()),
        "SERVER_ERROR object too large for cache|",
    );
    server.expect("set a 0 0 5|cut", "");
    server.expect("get a|", "VALUE a 0 1|x|END|");
}
