//! Loads the cache server at the address that is its first argument, and prints the requests a second.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;
use std::thread;
use std::time::{Duration, Instant};

const CONNECTIONS: usize = 8;
const KEYS: usize = 1000;
const PIPELINED: usize = 20;
const DURATION: Duration = Duration::from_secs(2);

/// One request in ten is a `set` of 100 bytes, and the others are `get`s.
fn load(address: &str, first: usize) -> std::io::Result<usize> {
    let mut stream = TcpStream::connect(address)?;
    stream.set_nodelay(true)?;
    let mut replies = BufReader::new(stream.try_clone()?).lines();
    let (start, mut done) = (Instant::now(), 0);
    while start.elapsed() < DURATION {
        let request = |number: usize| match ((first + number * 7 + number / 10) % KEYS, number % 10)
        {
            (key, 0) => format!("set key{key} 0 0 100\r\n{number:0100}\r\n"),
            (key, _) => format!("get key{key}\r\n"),
        };
        stream.write_all(String::from_iter((done..done + PIPELINED).map(request)).as_bytes())?;
        let wanted = done + PIPELINED;
        while done < wanted {
            let line = replies.next().ok_or(std::io::ErrorKind::UnexpectedEof)??;
            done += usize::from(line == "END" || line == "STORED");
        }
    }
    Ok(done)
}

fn main() -> std::io::Result<()> {
    let address = &std::env::args().nth(1).unwrap_or_default();
    let counts: std::io::Result<usize> = thread::scope(|scope| {
        let clients = Vec::from_iter(
            (0..CONNECTIONS).map(|number| scope.spawn(move || load(address, number * 131))),
        );
        clients
            .into_iter()
            .map(|client| client.join().unwrap())
            .sum()
    });
    println!("{:.0}", counts? as f64 / DURATION.as_secs_f64());
    Ok(())
}
