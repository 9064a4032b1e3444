//! `explore`, `trace` and `export`: the commands that run a model by itself.

use super::stages::failed;
use crate::compile::{self, CargoOptions, ModelBinary};
use crate::exchange::{dot, itf, page, tla};
use crate::report::{Exploration, Reporter, Status};
use serde_json::{Value, json};
use std::fs;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Selection {
    /// The model's name, if the packages have several
    #[arg(long, value_name = "NAME")]
    model: Option<String>,
    /// The initial values of a variable, or with `ACTION.NAME` those of a parameter: 7, 0..3 or 1,5
    #[arg(long, value_name = "NAME=VALUES", value_parser = pair)]
    set: Vec<(String, String)>,
}

#[derive(clap::Args)]
pub struct ExploreOptions {
    #[command(flatten)]
    selection: Selection,
    /// Go no further than this many steps from Init
    #[arg(long, value_name = "STEPS")]
    depth: Option<usize>,
    /// Give up after this many states [default: 2000000]
    #[arg(long, value_name = "N")]
    max_states: Option<usize>,
    /// Report a state in which no action is enabled
    #[arg(long)]
    deadlocks: bool,
    /// Do not check the steps against the models that this one refines
    #[arg(long)]
    no_refinement: bool,
    /// Do not search, but serve Stateright's explorer on this port of 127.0.0.1
    #[arg(long, value_name = "PORT", num_args = 0..=1, default_missing_value = "3000")]
    browse: Option<u16>,
}

#[derive(clap::Args)]
pub struct TraceOptions {
    /// A trace in ITF
    file: PathBuf,
    /// The model's name, in place of the one in the trace
    #[arg(long, value_name = "NAME")]
    model: Option<String>,
    /// Where to write the page [default: in target/refine/traces]
    #[arg(long, value_name = "PATH")]
    html: Option<PathBuf>,
}

#[derive(clap::Args)]
pub struct ExportOptions {
    #[command(flatten)]
    selection: Selection,
    /// What to write
    #[arg(long, value_name = "FORMAT", default_value = "tla")]
    format: ExportFormat,
    /// Where to write it [default: target/refine/export]
    #[arg(long, value_name = "DIR")]
    out_dir: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum ExportFormat {
    /// A TLA+ module, and a configuration for TLC
    Tla,
    /// The graph of all states
    Dot,
}

fn pair(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=')
        .map(|(name, values)| (name.to_owned(), values.to_owned()))
        .ok_or("write NAME=VALUES")
}

fn write(path: &Path, content: &str) -> Result<(), String> {
    let written = path
        .parent()
        .map_or(Ok(()), fs::create_dir_all)
        .and_then(|()| fs::write(path, content));
    written.map_err(|error| format!("cannot write {}: {error}", path.display()))
}

/// Gives `work` each model that is wanted, and the verifier's own part of the target folder.
fn each_model(
    wanted: Option<&str>,
    needs_one: bool,
    cargo: &CargoOptions,
    reporter: &mut Reporter,
    mut work: impl FnMut(&ModelBinary, &Path, &mut Reporter) -> Result<Status, String>,
) -> Status {
    let (all, folder) = match compile::models(cargo, reporter.cargo_format()) {
        Ok(found) => found,
        Err(failure) => return failed(failure, reporter),
    };
    let models = Vec::from_iter(all.iter().filter(|model| {
        wanted.is_none_or(|wanted| model.name() == wanted || model.path == wanted)
    }));
    let names = format!(
        "the models are: {}",
        Vec::from_iter(all.iter().map(|model| model.path.as_str())).join(", ")
    );
    match (&models[..], wanted) {
        _ if all.is_empty() => reporter.no_verdict(
            "there is no model: the selected targets have no `#[ats]` module",
            None,
        ),
        ([], Some(wanted)) => reporter.no_verdict(
            &format!(
                "the selected targets have no model `{}`",
                wanted.escape_debug()
            ),
            Some(&names),
        ),
        ([_, _, ..], _) if needs_one => reporter.no_verdict(
            "this takes one model: choose it with `--model`, `-p` or `--bin`",
            Some(&names),
        ),
        _ => models.iter().fold(Status::Holds, |status, model| {
            status.max(work(model, &folder, reporter).unwrap_or_else(|why| {
                reporter.no_verdict(&format!("`{}`: {why}", model.name()), None)
            }))
        }),
    }
}

pub fn explore(options: &ExploreOptions, cargo: &CargoOptions, reporter: &mut Reporter) -> Status {
    let ExploreOptions {
        selection: Selection { model, set },
        depth,
        max_states,
        deadlocks,
        no_refinement,
        browse,
    } = options;
    let request = json!({
        "command": if browse.is_some() { "browse" } else { "explore" }, "port": browse, "set": set, "depth": depth, "max_states": max_states,
        "deadlocks": deadlocks, "no_refinement": no_refinement, "threads": rayon::current_num_threads(),
    });
    each_model(
        model.as_deref(),
        browse.is_some() || !set.is_empty(),
        cargo,
        reporter,
        |model, folder, reporter| {
            let (start, mut progress) =
                (std::time::Instant::now(), reporter.exploring(model.name()));
            let found: Exploration = model.ask(&request, |message| progress.hear(message))?;
            drop(progress);
            let trace = folder.join(format!("traces/{}.itf.json", model.name()));
            found
                .violation
                .iter()
                .try_for_each(|violation| write(&trace, &violation.itf))?;
            Ok(reporter.explored(model.name(), &found, &trace, start.elapsed()))
        },
    )
}

pub fn trace(options: &TraceOptions, cargo: &CargoOptions, reporter: &mut Reporter) -> Status {
    let file = options.file.display();
    let trace = match itf::read(&options.file) {
        Ok(trace) => trace,
        Err(why) => return reporter.no_verdict(&format!("{file}: {why}"), None),
    };
    each_model(
        options.model.as_deref().or(trace.model()),
        true,
        cargo,
        reporter,
        |model, folder, reporter| {
            let request = json!({ "command": "replay", "states": trace.states });
            let replay = model.ask(&request, |_| {}).map_err(|why| {
                format!("{file} is damaged, or is of another model or version: {why}")
            })?;
            let own = folder
                .join("traces")
                .join(options.file.file_name().unwrap_or_default())
                .with_extension("html");
            let path = options.html.as_ref().unwrap_or(&own);
            if fs::canonicalize(path)
                .is_ok_and(|page| fs::canonicalize(&options.file).is_ok_and(|trace| page == trace))
            {
                return Err("the page would replace the trace".into());
            }
            write(path, &page::write(model.name(), &trace, &replay))?;
            Ok(reporter.replayed(&trace, &replay, path))
        },
    )
}

pub fn export(options: &ExportOptions, cargo: &CargoOptions, reporter: &mut Reporter) -> Status {
    let Selection { model, set } = &options.selection;
    each_model(
        model.as_deref(),
        !set.is_empty(),
        cargo,
        reporter,
        |model, folder, reporter| {
            let files = match options.format {
                ExportFormat::Dot => vec![(
                    "dot",
                    dot::write(
                        model.name(),
                        &model.ask(&json!({ "command": "graph", "set": set }), |_| {})?,
                    ),
                )],
                ExportFormat::Tla => {
                    let answer: Value = model.ask(&json!({ "command": "source" }), |_| {})?;
                    let export = tla::export(answer["source"].as_str().unwrap_or(""), set)
                        .map_err(|what| format!("cannot export {what}"))?;
                    export
                        .left_out
                        .iter()
                        .for_each(|what| reporter.left_out(what));
                    vec![("tla", export.module), ("cfg", export.configuration)]
                }
            };
            for (extension, content) in files {
                let path = options
                    .out_dir
                    .clone()
                    .unwrap_or_else(|| folder.join("export"))
                    .join(model.name())
                    .with_extension(extension);
                write(&path, &content)?;
                reporter.wrote(&path);
            }
            Ok(Status::Holds)
        },
    )
}
