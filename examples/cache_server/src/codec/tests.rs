//! Seeded properties of the codec, which the proof takes on trust.

use super::*;
use crate::message::{Mode, Upload};
use fastrand::Rng;

/// Gives its input in pieces of any size, as a socket does.
struct Wire<'a> {
    input: &'a [u8],
    output: Vec<u8>,
    rng: Rng,
}

impl Read for Wire<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let most = buffer.len().min(1 << self.rng.usize(..14));
        self.input.read(&mut buffer[..most])
    }
}

impl Write for Wire<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.output.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The commands in `input`, and the output if each gets `reply`.
fn talk(input: &[u8], reply: &Reply) -> (Vec<(String, Command)>, String) {
    let rng = Rng::with_seed(input.len() as u64);
    let mut wire = BufReader::new(Wire {
        input,
        output: Vec::new(),
        rng,
    });
    let (mut codec, mut commands) = (Codec::default(), Vec::new());
    while let Ok(Some(command)) = codec.decode(&mut wire) {
        commands.push(command);
        codec.encode(reply, wire.get_mut()).unwrap();
    }
    (commands, key_of(&wire.into_inner().output))
}

/// As a client writes it, and what it means.
fn any_command(rng: &mut Rng) -> (Vec<u8>, (String, Command)) {
    let key = Vec::from_iter((0..rng.usize(1..=250)).map(|_| rng.u8(b'!'..)));
    let data =
        Vec::from_iter((0..rng.usize(..30)).map(|_| rng.choice(*b"get \r\n\0\xff").unwrap()));
    let (flags, exptime, number) = (rng.u32(..), rng.i64(..), rng.u64(..));
    let head = format!(" {flags} {exptime} {}", data.len());
    let store = |mode| {
        Command::Store(
            mode,
            Upload {
                flags,
                exptime,
                data: data.clone(),
            },
        )
    };
    let (name, arguments, command) = match rng.u8(..10) {
        0 => ("get ", String::new(), Command::Get),
        1 => ("delete ", String::new(), Command::Delete),
        2 => ("incr ", format!(" {number}"), Command::Incr(number)),
        3 => ("decr ", format!(" {number}"), Command::Decr(number)),
        4 => ("cas ", format!("{head} {number}"), store(Mode::Cas(number))),
        5 => ("set ", head, store(Mode::Set)),
        6 => ("add ", head, store(Mode::Add)),
        7 => ("replace ", head, store(Mode::Replace)),
        8 => ("append ", head, store(Mode::Append)),
        _ => ("prepend ", head, store(Mode::Prepend)),
    };
    let end = if command != Command::Get && rng.bool() {
        " noreply\r\n"
    } else {
        "\r\n"
    };
    let mut bytes = [name.as_bytes(), &key, arguments.as_bytes(), end.as_bytes()].concat();
    if matches!(command, Command::Store(..)) {
        bytes.extend([&data[..], b"\r\n"].concat());
    }
    (bytes, (key_of(&key), command))
}

#[test]
fn commands_come_back_as_written_and_one_that_is_cut_short_is_none() {
    let rng = &mut Rng::with_seed(8);
    for _ in 0..500 {
        let (written, meant): (Vec<_>, Vec<_>) = (0..3).map(|_| any_command(rng)).unzip();
        let input = written.concat();
        assert_eq!(talk(&input, &Reply::NotFound).0, meant);
        let cut = input.len() - rng.usize(1..=written[2].len());
        assert_eq!(talk(&input[..cut], &Reply::NotFound).0, meant[..2]);
    }
}

#[test]
fn damaged_input_gives_only_commands_within_the_limits() {
    let rng = &mut Rng::with_seed(11211);
    for _ in 0..2000 {
        let mut input = [any_command(rng).0, any_command(rng).0].concat();
        for _ in 0..rng.usize(1..4) {
            let position = rng.usize(..input.len());
            input.insert(position, rng.choice(*b" \r\n-9a").unwrap());
        }
        let (commands, output) = talk(&input, &Reply::NotFound);
        let is_key =
            |key: &str| (1..=250).contains(&key.chars().count()) && !key.contains([' ', '\n']);
        assert!(commands.iter().all(|(key, _)| is_key(key)), "{commands:?}");
        assert!(output.is_empty() || output.ends_with("\r\n"), "{output:?}");
    }
}

#[test]
fn a_mistake_gets_one_error_and_never_reaches_the_store() {
    let (long, large) = ("k".repeat(251), "delete k\r\n".repeat(LARGEST_VALUE / 9));
    for (input, error) in [
        ("\r\n".to_owned(), "ERROR"),
        ("get\r\n".to_owned(), "ERROR"),
        ("set k 0 0\r\n".to_owned(), "ERROR"),
        ("incr k -1\r\n".to_owned(), "CLIENT_ERROR"),
        ("set k 0 0 -1\r\n".to_owned(), "CLIENT_ERROR"),
        ("set k 0 0 1\r\nabc\r\n".to_owned(), "CLIENT_ERROR"),
        (
            "set k 4294967296 0 8\r\ndelete k\r\n".to_owned(),
            "CLIENT_ERROR",
        ),
        (format!("get k {long}\r\n"), "CLIENT_ERROR"),
        (format!("set {long} 0 0 8\r\ndelete k\r\n"), "CLIENT_ERROR"),
        (
            format!("get {}\r\n", "k ".repeat(LARGEST_VALUE)),
            "CLIENT_ERROR",
        ),
        (
            format!("set k 0 0 {}\r\n{large}\r\n", large.len()),
            "SERVER_ERROR",
        ),
    ] {
        let (commands, output) = talk(
            format!("{input}delete next\r\n").as_bytes(),
            &Reply::Deleted,
        );
        assert_eq!(commands, [("next".to_owned(), Command::Delete)]);
        assert!(
            output.starts_with(error) && output.lines().count() == 2,
            "{output}"
        );
    }
}

#[test]
fn replies_are_framed_as_they_were_asked_for() {
    let found = Reply::Found {
        flags: 5,
        token: 9,
        data: b"a\r\n".to_vec(),
    };
    let value = |key: &str, token: &str| format!("VALUE {key} 5 3{token}\r\na\r\n\r\n");
    assert_eq!(
        talk(b"get j noreply\r\n", &found).1,
        value("j", "") + &value("noreply", "") + "END\r\n"
    );
    assert_eq!(
        talk(b"gets \xff\n", &found).1,
        value("\u{ff}", " 9") + "END\r\n"
    );
    assert_eq!(
        talk(b"get j k\r\ndelete k\r\n", &Reply::NotFound).1,
        "END\r\nNOT_FOUND\r\n"
    );
    assert_eq!(
        talk(
            b"incr k 1 noreply\r\ndecr k 1\r\nquit\r\ndecr k 1\r\n",
            &Reply::Number(7)
        )
        .1,
        "7\r\n"
    );
}

#[test]
fn decimals_come_back_as_written() {
    let rng = &mut Rng::with_seed(10);
    for number in (0..2000)
        .map(|_| rng.u64(..) >> rng.u32(..64))
        .chain([0, u64::MAX])
    {
        assert_eq!(parse_decimal(&decimal(number)), Some(number));
    }
    for wrong in [
        "",
        "+1",
        "-1",
        "1 ",
        "1.0",
        "18446744073709551616",
        "000000000000000000001",
    ] {
        assert_eq!(parse_decimal(wrong.as_bytes()), None, "{wrong}");
    }
}
