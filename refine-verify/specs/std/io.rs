//! The standard streams, and the parts of std that reach beyond a thread.

use refine::prelude::*;
use std::io::{self, BufRead, IsTerminal, Stdin, StdinLock, Stdout, StdoutLock, Write};
use std::process::{Command, Stdio};

#[foreign(stream(stdin))]
type In = Stdin;
#[foreign(stream(stdin))]
type LockedIn<'a> = StdinLock<'a>;
#[foreign(stream(stdout))]
type Out = Stdout;
#[foreign(stream(stdout))]
type LockedOut<'a> = StdoutLock<'a>;
#[foreign(intrinsic(lines))]
type Lines<B> = io::Lines<B>;
#[foreign(environment, boxes)]
type Error = io::Error;
#[foreign(boxes)]
type Child = Command;

#[foreign(intrinsic(stream), total)]
fn streams<T: BufRead + Write + IsTerminal>() {
    io::stdin;
    io::stdout;
    Stdin::lock;
    Stdout::lock;
    Stdin::read_line;
    <T as BufRead>::read_line;
    Stdin::lines;
    <T as BufRead>::lines;
    <T as Write>::write_fmt;
    <T as Write>::flush;
    <T as IsTerminal>::is_terminal;
}

#[foreign(intrinsic(stream::print), total)]
fn print() {
    "std::io::_print";
}

#[foreign(intrinsic(stream::print_error), total)]
fn print_error() {
    "std::io::_eprint";
}

#[foreign(writes_stdout)]
fn printing() {
    "std::io::_print";
}

// A child process inherits both streams.
#[foreign(reads_stdin, writes_stdout)]
fn children() {
    Command::spawn;
    Command::status;
    Stdio::inherit;
    "std::os::unix::process::CommandExt::exec";
}

#[foreign(shared)]
fn modules() {
    "std::env::*";
    "std::fs::*";
    "std::io::*";
    "std::net::*";
    "std::os::*";
    "std::process::*";
    "std::sync::*";
    "std::thread::*";
}
