//! One self-contained page for a trace: a lane for each thread or task, and a row for each step.

use super::itf::Trace;
use html_escape::encode_text;
use indexmap::IndexSet;

const MOST_ROWS: usize = 5000;
const MOST_LANES: usize = 16;

/// A trace, as the model sees it. It ends at the first violation.
#[derive(serde::Deserialize)]
pub struct Replay {
    actions: Vec<String>,
    pub steps: Vec<Step>,
}

#[derive(serde::Deserialize)]
pub struct Step {
    pub call: String,
    pub changes: Vec<String>,
    pub violation: Option<String>,
}

impl Replay {
    pub fn never_taken(&self) -> Vec<&str> {
        let taken = IndexSet::<_>::from_iter(
            self.steps
                .iter()
                .skip(1)
                .filter_map(|step| step.call.split('(').next()),
        );
        self.actions
            .iter()
            .map(String::as_str)
            .filter(|action| !taken.contains(action))
            .collect()
    }

    pub fn violation(&self) -> Option<&str> {
        self.steps.last()?.violation.as_deref()
    }
}

pub fn write(model: &str, trace: &Trace, replay: &Replay) -> String {
    let (last, first) = (
        replay.steps.len().saturating_sub(1),
        replay.steps.len().saturating_sub(MOST_ROWS),
    );
    let meta = |number: usize, name: &str| trace.states[number]["#meta"][name].as_str();
    let thread = |number: usize| meta(number, "thread").unwrap_or("action");
    let actor = |number: usize| match meta(number, "task") {
        Some(task) => format!("task {task}"),
        None => thread(number).to_owned(),
    };
    let actors = IndexSet::<_>::from_iter((first..=last).map(actor));
    let mut lanes = Vec::from_iter(actors.iter().map(String::as_str).take(MOST_LANES));
    let has_tasks = (first..=last).any(|number| meta(number, "task").is_some());
    let others = if has_tasks { "others" } else { "other threads" };
    lanes.extend((actors.len() > MOST_LANES).then_some(others));

    let mut notes = vec![match replay.violation() {
        Some(why) => format!(
            "<strong><a href=\"#violation\">Step {last}</a>: {}</strong>",
            encode_text(why)
        ),
        None => format!("The model allows all {last} steps."),
    }];
    let never_taken = replay.never_taken().join(", ");
    notes.extend(
        (!never_taken.is_empty()).then(|| format!("Never taken: {}.", encode_text(&never_taken))),
    );
    notes.extend(
        trace
            .is_cut_short
            .then(|| "The file was cut short after the last of these steps.".into()),
    );
    notes.extend((first > 0).then(|| format!("Only the last {MOST_ROWS} steps are shown.")));

    let mut page = format!(
        "<!doctype html>\n<html lang=\"en\"><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\">\n\
         <title>A trace of {0}</title>\n<style>\n{1}</style>\n<h1>A trace of <code>{0}</code></h1>\n",
        encode_text(model),
        include_str!("page.css")
    );
    page.extend(notes.iter().map(|note| format!("<p>{note}</p>\n")));
    page += "<table><thead><tr><th>step</th>";
    page.extend(
        lanes
            .iter()
            .map(|lane| format!("<th>{}</th>", encode_text(lane))),
    );
    page += "<th>changes</th></tr></thead><tbody>\n";
    for (number, step) in replay.steps.iter().enumerate().skip(first) {
        let actor = actor(number);
        let lane = actors.get_index_of(&actor).unwrap_or(0).min(MOST_LANES);
        let details = meta(number, "at")
            .into_iter()
            .chain((lane == MOST_LANES).then_some(actor.as_str()))
            .chain(meta(number, "task").map(|_| thread(number)));
        let details: String = details
            .map(|detail| format!("<small>{}</small>", encode_text(detail)))
            .collect();
        let (mark, why) = match &step.violation {
            Some(why) => (
                " class=\"wrong\" id=\"violation\"",
                format!("\n<strong>{}</strong>", encode_text(why)),
            ),
            None => ("", String::new()),
        };
        page += &format!(
            "<tr{mark}><td>{number}</td>{}<td><div class=\"call\">{}{details}</div></td>{}<td>{}{why}</td></tr>\n",
            "<td></td>".repeat(lane),
            encode_text(&step.call),
            "<td></td>".repeat(lanes.len() - lane - 1),
            encode_text(&step.changes.join("\n"))
        );
    }
    page + "</tbody></table></html>\n"
}
