//! memcached's text protocol. What does not concern the store is answered here.

mod line;
mod numbers;
#[cfg(test)]
mod tests;

pub use numbers::{decimal, parse_decimal};

use crate::message::{Command, LARGEST_VALUE, Reply};
use line::{Framing, Line};
use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, Read, Write};

/// In bytes. It bounds the keys of one `get`.
const LONGEST_LINE: u64 = 1 << 20;
const TOO_LARGE: &str = "SERVER_ERROR object too large for cache";

#[derive(Default)]
pub struct Codec {
    framing: Framing,
    /// Those of a `get` that are not answered yet. Each is a request of its own.
    keys: VecDeque<Vec<u8>>,
}

/// A key need not be UTF-8, so each byte is a character.
fn key_of(bytes: &[u8]) -> String {
    bytes.iter().map(|&byte| char::from(byte)).collect()
}

impl Codec {
    /// The next command for the store, and its key. `None` after `quit` and at the end of the input.
    pub fn decode(
        &mut self,
        wire: &mut BufReader<impl Read + Write>,
    ) -> io::Result<Option<(String, Command)>> {
        loop {
            if let Some(key) = self.keys.front() {
                return Ok(Some((key_of(key), Command::Get)));
            }
            let mut text = Vec::new();
            let length = wire.take(LONGEST_LINE).read_until(b'\n', &mut text)?;
            let line;
            (line, self.framing) = match text.strip_suffix(b"\n") {
                Some(whole) => line::parse(whole),
                None if (length as u64) < LONGEST_LINE => return Ok(None),
                None => {
                    wire.skip_until(b'\n')?;
                    (Line::Answer("CLIENT_ERROR line too long"), Framing::Plain)
                }
            };
            let answer = match line {
                Line::Quit => return Ok(None),
                Line::Answer(answer) => answer,
                Line::Get(keys) => {
                    self.keys.extend(keys.into_iter().map(<[u8]>::to_vec));
                    continue;
                }
                Line::Whole(key, command) => return Ok(Some((key_of(key), command))),
                Line::Store(Ok((key, mode, mut upload)), length) if length <= LARGEST_VALUE => {
                    upload.data = vec![0; length];
                    wire.read_exact(&mut upload.data)?;
                    if ends_here(wire)? {
                        return Ok(Some((key_of(key), Command::Store(mode, upload))));
                    }
                    "CLIENT_ERROR bad data chunk"
                }
                // The data must not be taken for commands.
                Line::Store(head, length) => {
                    self.say(head.err().unwrap_or(TOO_LARGE), wire.get_mut())?;
                    io::copy(&mut wire.take(length as u64), &mut io::sink())?;
                    wire.skip_until(b'\n')?;
                    continue;
                }
            };
            self.say(answer, wire.get_mut())?;
        }
    }

    /// The reply to the last command.
    pub fn encode(&mut self, reply: &Reply, wire: &mut impl Write) -> io::Result<()> {
        let key = self.keys.pop_front();
        match reply {
            Reply::Found { flags, token, data } => {
                wire.write_all(b"VALUE ")?;
                wire.write_all(key.as_deref().unwrap_or_default())?;
                write!(wire, " {flags} {}", data.len())?;
                if self.framing == Framing::WithTokens {
                    write!(wire, " {token}")?;
                }
                wire.write_all(b"\r\n")?;
                wire.write_all(data)?;
                wire.write_all(b"\r\n")
            }
            Reply::NotFound if key.is_some() => Ok(()),
            Reply::NotFound => self.say("NOT_FOUND", wire),
            Reply::Number(number) => self.say(&number.to_string(), wire),
            Reply::Stored => self.say("STORED", wire),
            Reply::NotStored => self.say("NOT_STORED", wire),
            Reply::Exists => self.say("EXISTS", wire),
            Reply::Deleted => self.say("DELETED", wire),
            Reply::NotANumber => self.say(
                "CLIENT_ERROR cannot increment or decrement non-numeric value",
                wire,
            ),
            Reply::TooLarge => self.say(TOO_LARGE, wire),
        }?;
        if key.is_some() && self.keys.is_empty() {
            self.say("END", wire)?;
        }
        Ok(())
    }

    fn say(&self, line: &str, wire: &mut impl Write) -> io::Result<()> {
        if self.framing == Framing::NoReply {
            return Ok(());
        }
        write!(wire, "{line}\r\n")
    }
}

/// Reads the rest of a line, and tells whether it was only its end.
fn ends_here(wire: &mut impl BufRead) -> io::Result<bool> {
    let mut end = Vec::new();
    wire.take(2).read_until(b'\n', &mut end)?;
    if !end.ends_with(b"\n") {
        wire.skip_until(b'\n')?;
    }
    Ok(end == b"\r\n")
}
