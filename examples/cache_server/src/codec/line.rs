//! The first line of a command.

use super::parse_decimal;
use crate::message::{Command, Mode, Upload};

const LONGEST_KEY: usize = 250;
const MALFORMED: &str = "CLIENT_ERROR bad command line format";

pub enum Line<'a> {
    Get(Vec<&'a [u8]>),
    /// What to store or what is wrong, and how many bytes of data follow.
    Store(Result<(&'a [u8], Mode, Upload), &'static str>, usize),
    Whole(&'a [u8], Command),
    Answer(&'static str),
    Quit,
}

/// How the client wants its reply.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Framing {
    #[default]
    Plain,
    WithTokens,
    NoReply,
}

pub fn parse(line: &[u8]) -> (Line<'_>, Framing) {
    let line = line.strip_suffix(b"\r").unwrap_or(line);
    let words = Vec::from_iter(
        line.split(|&byte| byte == b' ')
            .filter(|word| !word.is_empty()),
    );
    match &words[..] {
        [b"gets", ..] => (command(&words), Framing::WithTokens),
        [name, _, .., b"noreply"] if *name != b"get" => match command(&words[..words.len() - 1]) {
            unknown @ Line::Answer("ERROR") => (unknown, Framing::Plain),
            known => (known, Framing::NoReply),
        },
        _ => (command(&words), Framing::Plain),
    }
}

fn command<'a>(words: &[&'a [u8]]) -> Line<'a> {
    let whole = |key, command| match command {
        _ if !is_key(key) => Line::Answer(MALFORMED),
        Some(command) => Line::Whole(key, command),
        None => Line::Answer("CLIENT_ERROR invalid numeric delta argument"),
    };
    match *words {
        [b"get" | b"gets", _, ..] if words.iter().all(|word| is_key(word)) => {
            Line::Get(words[1..].to_vec())
        }
        [b"get" | b"gets", _, ..] => Line::Answer(MALFORMED),
        [b"set", a, b, c, d] => store(Some(Mode::Set), [a, b, c, d]),
        [b"add", a, b, c, d] => store(Some(Mode::Add), [a, b, c, d]),
        [b"replace", a, b, c, d] => store(Some(Mode::Replace), [a, b, c, d]),
        [b"append", a, b, c, d] => store(Some(Mode::Append), [a, b, c, d]),
        [b"prepend", a, b, c, d] => store(Some(Mode::Prepend), [a, b, c, d]),
        [b"cas", a, b, c, d, token] => store(parse_decimal(token).map(Mode::Cas), [a, b, c, d]),
        [b"incr", key, delta] => whole(key, parse_decimal(delta).map(Command::Incr)),
        [b"decr", key, delta] => whole(key, parse_decimal(delta).map(Command::Decr)),
        [b"delete", key] | [b"delete", key, b"0"] => whole(key, Some(Command::Delete)),
        [b"version"] => Line::Answer(concat!("VERSION 1.6.0-", env!("CARGO_PKG_NAME"))),
        [b"quit"] => Line::Quit,
        _ => Line::Answer("ERROR"),
    }
}

fn is_key(word: &[u8]) -> bool {
    word.len() <= LONGEST_KEY
}

fn store<'a>(mode: Option<Mode>, [key, flags, exptime, length]: [&'a [u8]; 4]) -> Line<'a> {
    let head = || {
        let upload = Upload {
            flags: parse_decimal(flags)?.try_into().ok()?,
            exptime: str::from_utf8(exptime).ok()?.parse().ok()?,
            data: Vec::new(),
        };
        is_key(key).then_some((key, mode?, upload))
    };
    match parse_decimal(length).and_then(|length| i32::try_from(length).ok()) {
        Some(length) => Line::Store(head().ok_or(MALFORMED), length as usize),
        None => Line::Answer(MALFORMED),
    }
}
