//! Answers `cargo refine`, which builds a model into a hidden test and runs that.
//!
//! The request is a JSON file. Each line of the answer is JSON after a mark.

use super::choices::Design;
use super::replay::{Replayed, replay};
use super::search::{CutOff, Search};
use crate::trace::{self, Json};
use serde_json::json;
use stateright::Model as _;
use std::collections::HashMap;
use std::error::Error;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;
use std::{env, fs, thread};

const MOST_DRAWN: usize = 2000;

type Answer = Result<Json, Box<dyn Error>>;

fn send(message: &Json) {
    println!("\nrefine-tool: {message}");
}

pub fn serve_tool<M: Design>() {
    let Some(path) = env::var_os("REFINE_TOOL_REQUEST") else {
        return;
    };
    let answer = || -> Answer {
        let request: Json = serde_json::from_slice(&fs::read(path)?)?;
        match request["command"].as_str() {
            Some("explore") => explore(&search::<M>(&request)),
            Some("browse") => browse(&search::<M>(&request), &request),
            Some("graph") => graph(&search::<M>(&request)),
            Some("source") => Ok(json!({ "source": M::SOURCE })),
            Some("replay") => {
                let steps = replay::<M>(request["states"].as_array().ok_or("no states")?)?;
                let step = |Replayed { row, violation }| json!({ "call": row.call, "changes": row.changes, "violation": violation });
                Ok(
                    json!({ "actions": M::ACTIONS, "steps": Json::from_iter(steps.into_iter().map(step)) }),
                )
            }
            _ => Err("this version of refine-runtime is not that of `cargo refine`".into()),
        }
    };
    send(&answer().map_or_else(
        |error| json!({ "error": error.to_string() }),
        |answer| json!({ "answer": answer }),
    ));
}

fn search<M: Design>(request: &Json) -> Search<M> {
    let number = |name: &str| request[name].as_u64().map(|number| number as usize);
    let mut search = Search::new()
        .deadlocks(request["deadlocks"] == true)
        .refinement(request["no_refinement"] != true);
    for pair in request["set"].as_array().into_iter().flatten() {
        search = search.set(
            pair[0].as_str().unwrap_or(""),
            pair[1].as_str().unwrap_or(""),
        );
    }
    type Setter<M> = fn(Search<M>, usize) -> Search<M>;
    let setters: [(&str, Setter<M>); 3] = [
        ("depth", Search::depth),
        ("max_states", Search::max_states),
        ("threads", Search::threads),
    ];
    setters.into_iter().fold(search, |search, (name, set)| {
        number(name).into_iter().fold(search, set)
    })
}

fn explore<M: Design>(search: &Search<M>) -> Answer {
    let progress = search.progress.clone();
    thread::spawn(move || {
        loop {
            thread::sleep(Duration::from_millis(250));
            send(&json!({ "progress": progress.states.load(Relaxed) }));
        }
    });
    let report = search.run()?;
    let cut_off = report.cut_off.map(|why| match why {
        CutOff::Bound => "bound",
        CutOff::Depth => "depth",
        CutOff::States => "states",
    });
    let violation = report
        .violation
        .map(|found| json!({ "table": found.to_string(), "itf": found.itf() }));
    Ok(json!({ "states": report.states, "cut_off": cut_off, "violation": violation }))
}

fn browse<M: Design>(search: &Search<M>, request: &Json) -> Answer {
    let (space, address) = (
        search.space(true)?,
        (
            "127.0.0.1",
            u16::try_from(request["port"].as_u64().unwrap_or(0))?,
        ),
    );
    space.init_states();
    search.failure()?;
    // Stateright would panic on a port that is taken.
    let address = std::net::TcpListener::bind(address)
        .map_err(|error| format!("cannot listen on port {}: {error}", address.1))?
        .local_addr()?;
    send(&json!({ "listening": address.to_string() }));
    space.checker().serve(address);
    Ok(Json::Null)
}

fn graph<M: Design>(search: &Search<M>) -> Answer {
    let space = search.space(true)?;
    let mut nodes = space.init_states();
    let (initial, mut edges) = (nodes.len(), Vec::new());
    let mut numbers: HashMap<_, _> = nodes.iter().cloned().zip(0..).collect();
    let mut from = 0;
    while let Some(node) = nodes.get(from) {
        if nodes.len() > MOST_DRAWN {
            return Err(
                format!("a graph has at most {MOST_DRAWN} states: set smaller bounds").into(),
            );
        }
        let mut own = Vec::new();
        space.actions(node, &mut own);
        for edge in own
            .into_iter()
            .filter(|edge| space.within_boundary(&edge.to))
        {
            let call = format!("{edge:?}");
            let to = *numbers.entry(edge.to).or_insert_with_key(|new| {
                nodes.push(new.clone());
                nodes.len() - 1
            });
            edges.push(json!([from, to, call]));
        }
        from += 1;
    }
    search.failure()?;
    let lines = |state: &M| {
        Json::from_iter(M::VARIABLES.iter().map(|variable| {
            format!(
                "{} = {}",
                variable.name,
                trace::abridged((variable.get)(state))
            )
        }))
    };
    let states = nodes.iter().map(
        |node| json!({ "lines": lines(&node.state), "is_wrong": space.fault(node).is_some() }),
    );
    Ok(json!({ "initial": initial, "states": Json::from_iter(states), "edges": edges }))
}
