//! The command line.

use pico_args::{Arguments, Error};
use std::net::{Ipv4Addr, SocketAddr};
use std::num::NonZeroU16;
use std::process::ExitCode;
use std::time::Duration;

const USAGE: &str = "\
usage: job_service [OPTIONS]

  --listen ADDRESS   127.0.0.1:8080 by default
  --workers N        the most jobs that run at once, 4 by default
  --queue N          the most jobs that wait, 64 by default
  --timeout-ms N     how long a job may run, 10000 by default
  --single-thread    use tokio's current-thread runtime";

pub struct Options {
    pub listen: SocketAddr,
    pub workers: NonZeroU16,
    pub queue: NonZeroU16,
    pub timeout: Duration,
    pub single_thread: bool,
}

impl Options {
    /// The error is the status to exit with, after the help or a message has been printed.
    pub fn from_arguments() -> Result<Options, ExitCode> {
        let mut arguments = Arguments::from_env();
        if arguments.contains(["-h", "--help"]) {
            println!("{USAGE}");
            return Err(ExitCode::SUCCESS);
        }
        let problem = match (Options::parse(&mut arguments), arguments.finish().first()) {
            (Ok(options), None) => return Ok(options),
            (Ok(_), Some(unknown)) => format!("unknown argument {unknown:?}"),
            (Err(cause), _) => cause.to_string(),
        };
        eprintln!("{problem}\n\n{USAGE}");
        Err(ExitCode::from(2))
    }

    fn parse(arguments: &mut Arguments) -> Result<Options, Error> {
        const LOCAL: SocketAddr = SocketAddr::new(std::net::IpAddr::V4(Ipv4Addr::LOCALHOST), 8080);
        const WORKERS: NonZeroU16 = NonZeroU16::new(4).unwrap();
        const QUEUE: NonZeroU16 = NonZeroU16::new(64).unwrap();
        let timeout: u32 = arguments
            .opt_value_from_str("--timeout-ms")?
            .unwrap_or(10_000);
        Ok(Options {
            listen: arguments.opt_value_from_str("--listen")?.unwrap_or(LOCAL),
            workers: arguments
                .opt_value_from_str("--workers")?
                .unwrap_or(WORKERS),
            queue: arguments.opt_value_from_str("--queue")?.unwrap_or(QUEUE),
            timeout: Duration::from_millis(timeout.into()),
            single_thread: arguments.contains("--single-thread"),
        })
    }
}
