//! The command line, and the pipeline that its commands run.

mod design;
mod init;
mod inspect;
mod ordered;
mod part;
mod stages;
mod unchanged;
mod verify;
mod watch;

use crate::compile::CargoOptions;
use crate::report::{Code, Format, Reporter, Status};
use clap::{Args, Parser, Subcommand};
use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

/// Proves that threaded Rust does only what its state-machine model allows.
#[derive(Parser)]
#[command(name = "cargo-refine", bin_name = "cargo refine", version)]
#[command(
    after_help = "Exit status: 0 if everything holds, 1 if something is refuted or not proved, 2 if there is no verdict."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Add the dependency and a small working model to a package
    Init {
        #[command(flatten)]
        common: Common,
    },
    /// Prove the program against its models and contracts
    Verify {
        #[command(flatten)]
        options: verify::Options,
        #[command(flatten)]
        common: Common,
    },
    /// Visit every state of the models within their bounds
    Explore {
        #[command(flatten)]
        options: design::ExploreOptions,
        #[command(flatten)]
        common: Common,
    },
    /// Check a recorded trace against its model, and write a page that shows it
    Trace {
        #[command(flatten)]
        options: design::TraceOptions,
        #[command(flatten)]
        common: Common,
    },
    /// Write the models as TLA+, or their states as a graph
    Export {
        #[command(flatten)]
        options: design::ExportOptions,
        #[command(flatten)]
        common: Common,
    },
    /// List all that the proofs rest on
    Trust {
        #[command(flatten)]
        common: Common,
    },
    /// Find deadlocks, lost wake-ups and lost updates in any package, list its concurrency, and say how much of it the verifier supports
    Survey {
        #[command(flatten)]
        common: Common,
    },
    /// Print a function's separation-logic program, its obligations, or their SMT-LIB
    Show {
        /// The function's name or path. Without it, every verified function is shown
        function: Option<String>,
        /// Print what must be proved, with each verdict
        #[arg(long, conflicts_with = "smt")]
        obligations: bool,
        /// Print each obligation as an SMT-LIB query, which is proved by `unsat`
        #[arg(long)]
        smt: bool,
        #[command(flatten)]
        common: Common,
    },
    /// Say what an error's code means, with a wrong and a mended example
    Explain {
        /// The word in `error[..]`. Without it, all are listed
        #[arg(ignore_case = true, hide_possible_values = true)]
        code: Option<Code>,
    },
}

#[derive(Args)]
struct Common {
    /// How to print diagnostics
    #[arg(long, value_name = "FMT", default_value = "human")]
    message_format: Format,
    /// Also write the errors to this file, in SARIF
    #[arg(long, value_name = "PATH")]
    sarif: Option<PathBuf>,
    #[command(flatten)]
    cargo: CargoOptions,
}

pub fn run() -> ExitCode {
    let mut arguments: Vec<OsString> = std::env::args_os().collect();
    // Cargo passes the name of the subcommand.
    if arguments.get(1).is_some_and(|first| first == "refine") {
        arguments.remove(1);
    }
    let command = Cli::parse_from(arguments).command;
    let common = match &command {
        Command::Explain { code } => {
            Reporter::explain(*code);
            return ExitCode::SUCCESS;
        }
        Command::Init { common }
        | Command::Verify { common, .. }
        | Command::Explore { common, .. }
        | Command::Trace { common, .. }
        | Command::Export { common, .. }
        | Command::Trust { common }
        | Command::Survey { common }
        | Command::Show { common, .. } => common,
    };
    let status = match (start_threads(common.cargo.jobs), &command) {
        (Err(error), _) => common
            .reporter()
            .no_verdict(&format!("cannot start threads: {error}"), None),
        (_, Command::Verify { options, .. }) if options.watch => {
            watch::watch(&common.cargo, &mut common.reporter(), || {
                run_once(&command, common);
            })
        }
        _ => run_once(&command, common),
    };
    ExitCode::from(match status {
        Status::Holds => 0,
        Status::Fails => 1,
        Status::NoVerdict => 2,
    })
}

impl Common {
    fn reporter(&self) -> Reporter {
        Reporter::new(self.message_format, self.cargo.color, self.cargo.quiet)
    }
}

fn start_threads(jobs: Option<isize>) -> Result<(), rayon::ThreadPoolBuildError> {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let threads = jobs.map_or(cores, |jobs| {
        usize::try_from(jobs).unwrap_or(cores.saturating_add_signed(jobs))
    });
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads.clamp(1, cores))
        .stack_size(crate::STACK_BYTES)
        .build_global()
}

fn run_once(command: &Command, common: &Common) -> Status {
    let (cargo, reporter) = (&common.cargo, &mut common.reporter());
    let mut status = match command {
        Command::Init { .. } => init::init(cargo, reporter),
        Command::Verify { options, .. } => verify::verify(options, cargo, reporter),
        Command::Explore { options, .. } => design::explore(options, cargo, reporter),
        Command::Trace { options, .. } => design::trace(options, cargo, reporter),
        Command::Export { options, .. } => design::export(options, cargo, reporter),
        Command::Trust { .. } => inspect::trust(cargo, reporter),
        Command::Survey { .. } => inspect::survey(cargo, reporter),
        Command::Show {
            function,
            obligations,
            smt,
            ..
        } => {
            let view = match (obligations, smt) {
                (true, _) => inspect::View::Obligations,
                (_, true) => inspect::View::Smt,
                _ => inspect::View::Program,
            };
            inspect::show(cargo, function.as_deref(), view, reporter)
        }
        Command::Explain { .. } => Status::Holds,
    };
    if let Some(path) = &common.sarif
        && let Err(error) = std::fs::write(path, reporter.sarif(status))
    {
        status = reporter.no_verdict(&format!("cannot write {}: {error}", path.display()), None);
    }
    match command {
        Command::Survey { .. } => reporter.finish_survey(status),
        Command::Verify { options, .. } => {
            reporter.finish_verify(status, options.part.described().as_deref())
        }
        Command::Show { .. } => reporter.finish_show(status),
        Command::Explore { .. } => reporter.finish_explore(status),
        Command::Trace { .. } => reporter.finish_trace(status),
        Command::Export { .. } => reporter.finish_export(status),
        Command::Trust { .. } => reporter.finish_trust(status),
        Command::Init { .. } | Command::Explain { .. } => reporter.finish(status),
    }
    status
}
