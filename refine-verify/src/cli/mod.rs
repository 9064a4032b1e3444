//! The command line, and the pipeline that its commands run.

mod commands;
mod design;
mod ordered;
mod verify;

use crate::compile::CargoOptions;
use crate::report::{Format, Reporter, Status};
use clap::{Args, Parser, Subcommand};
use std::ffi::OsString;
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
    /// Say how much of any package the verifier supports, list its concurrency, and find double locks and lock-order cycles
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
}

#[derive(Args)]
struct Common {
    /// How to print diagnostics
    #[arg(long, value_name = "FMT", default_value = "human")]
    message_format: Format,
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
    let (Command::Verify { common, .. }
    | Command::Explore { common, .. }
    | Command::Trace { common, .. }
    | Command::Export { common, .. }
    | Command::Trust { common }
    | Command::Survey { common }
    | Command::Show { common, .. }) = &command;
    let mut reporter = Reporter::new(
        common.message_format,
        common.cargo.color,
        common.cargo.quiet,
    );

    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let threads = common.cargo.jobs.map_or(cores, |jobs| {
        usize::try_from(jobs).unwrap_or(cores.saturating_add_signed(jobs))
    });
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads.clamp(1, cores))
        .stack_size(crate::STACK_BYTES)
        .build_global();
    let status = match pool {
        Ok(()) => match &command {
            Command::Verify { options, .. } => {
                verify::verify(options, &common.cargo, &mut reporter)
            }
            Command::Explore { options, .. } => {
                design::explore(options, &common.cargo, &mut reporter)
            }
            Command::Trace { options, .. } => design::trace(options, &common.cargo, &mut reporter),
            Command::Export { options, .. } => {
                design::export(options, &common.cargo, &mut reporter)
            }
            Command::Trust { .. } => commands::trust(&common.cargo, &mut reporter),
            Command::Survey { .. } => commands::survey(&common.cargo, &mut reporter),
            Command::Show {
                function,
                obligations,
                smt,
                ..
            } => {
                let view = match (obligations, smt) {
                    (true, _) => commands::View::Obligations,
                    (_, true) => commands::View::Smt,
                    _ => commands::View::Program,
                };
                commands::show(&common.cargo, function.as_deref(), view, &mut reporter)
            }
        },
        Err(error) => reporter.no_verdict(&format!("cannot start threads: {error}"), None),
    };
    match command {
        Command::Survey { .. } => reporter.finish_survey(status),
        Command::Verify { .. } => reporter.finish_verify(status),
        Command::Show { .. } => reporter.finish_show(status),
        Command::Explore { .. } => reporter.finish_explore(status),
        Command::Trace { .. } => reporter.finish_trace(status),
        Command::Export { .. } => reporter.finish_export(status),
        Command::Trust { .. } => reporter.finish_trust(status),
    }
    ExitCode::from(match status {
        Status::Holds => 0,
        Status::Fails => 1,
        Status::NoVerdict => 2,
    })
}
