//! Records what the operation of a `next!` reads and prints.

use super::block::inside;
use crate::ghost::Streams;
use crate::math::Text;

use std::marker::PhantomData;
use std::{any, fmt, io};

#[derive(Default)]
pub(super) struct Observed {
    printed: Option<String>,
    read: Option<io::Result<String>>,
}

impl Observed {
    pub(super) fn is_empty(&self) -> bool {
        self.printed.is_none() && self.read.is_none()
    }

    pub(super) fn apply(&self, streams: Streams<'_>) {
        if let (Some(printed), Some(stdout)) = (&self.printed, streams.stdout) {
            stdout.append(printed.clone());
        }
        match (&self.read, streams.stdin) {
            (Some(Ok(line)), Some(stdin)) => stdin.read(Text::from(line.as_str())),
            (Some(Err(_)), Some(stdin)) => stdin.fail(),
            _ => {}
        }
    }
}

fn record(change: impl FnOnce(&mut Observed)) {
    inside(|inside| change(&mut inside.observed));
}

/// Stands in for `print!`. The arguments are formatted once, as they would be there.
pub fn print(arguments: fmt::Arguments<'_>) {
    let text = fmt::format(arguments);
    print!("{text}");
    record(|observed| observed.printed.get_or_insert_default().push_str(&text));
}

/// The type that `read_line` is called on, learnt without evaluating the receiver twice.
pub struct Reader<R: ?Sized>(PhantomData<R>);

impl<R: ?Sized> Reader<R> {
    pub const UNKNOWN: Self = Reader(PhantomData);

    pub fn is(&self, _receiver: &R) -> ! {
        unreachable!("only its type matters")
    }

    fn is_stdin(&self) -> bool {
        let referent = any::type_name::<R>().trim_start_matches(['&', ' ']);
        referent
            .trim_start_matches("mut ")
            .starts_with(any::type_name::<io::Stdin>())
    }
}

/// Runs a `read_line` call and records it if it reads standard input.
pub fn reading_into<R: ?Sized>(
    reader: Reader<R>,
    buffer: &mut String,
    read_line: impl FnOnce(&mut String) -> io::Result<usize>,
) -> io::Result<usize> {
    let start = buffer.len();
    let result = read_line(buffer);
    if reader.is_stdin() {
        let read = match &result {
            Ok(_) => Ok(buffer[start..].to_owned()),
            Err(error) => Err(error.kind().into()),
        };
        record(|observed| observed.read = Some(read));
    }
    result
}
