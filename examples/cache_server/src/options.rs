//! The command line.

use pico_args::{Arguments, Error};
use std::num::NonZeroUsize;
use std::process::ExitCode;

const USAGE: &str = "\
usage: cache_server [--listen 127.0.0.1:11211] [--shards 16] [--max-connections 1024]
RUST_LOG=debug logs each connection.";

const MOST_SHARDS: usize = 1 << 16;

pub struct Options {
    pub listen: String,
    pub shards: NonZeroUsize,
    pub max_connections: NonZeroUsize,
}

impl Options {
    /// If there is nothing to run, this has said why.
    pub fn from_arguments() -> Result<Options, ExitCode> {
        let mut arguments = Arguments::from_env();
        if arguments.contains(["-h", "--help"]) {
            println!("{USAGE}");
            return Err(ExitCode::SUCCESS);
        }
        let mistake = match (Options::parse(&mut arguments), arguments.finish().first()) {
            (Err(cause), _) => cause.to_string(),
            (_, Some(extra)) => format!("unexpected argument {}", extra.display()),
            (Ok(options), _) if options.shards.get() <= MOST_SHARDS => return Ok(options),
            _ => format!("there can be at most {MOST_SHARDS} shards"),
        };
        eprintln!("error: {mistake}\n{USAGE}");
        Err(ExitCode::from(2))
    }

    fn parse(arguments: &mut Arguments) -> Result<Options, Error> {
        let listen = arguments.opt_value_from_str("--listen")?;
        let shards = arguments.opt_value_from_str("--shards")?;
        let connections = arguments.opt_value_from_str("--max-connections")?;
        Ok(Options {
            listen: listen.unwrap_or("127.0.0.1:11211".to_owned()),
            shards: shards.unwrap_or(const { NonZeroUsize::new(16).unwrap() }),
            max_connections: connections.unwrap_or(const { NonZeroUsize::new(1024).unwrap() }),
        })
    }
}
