//! The report of `verify --timings`.

use super::claims::explain;
use super::{Format, Reporter, print_line};
use crate::csl::Program;
use crate::prove::Solved;
use serde_json::json;
use std::time::Duration;

const SHOWN: usize = 10;

pub struct Cost {
    time: Duration,
    function: String,
    what: String,
}

/// The time on the clock that a run has spent in each stage.
#[derive(Default)]
pub struct Phases {
    pub cargo: Duration,
    pub rustc: Duration,
    pub reading: Duration,
    pub lowering: Duration,
    pub solving: Duration,
}

impl Reporter {
    pub fn phases(&self, phases: &Phases) {
        let named = [
            ("cargo", phases.cargo),
            ("rustc", phases.rustc),
            ("reading", phases.reading),
            ("lowering", phases.lowering),
            ("solving", phases.solving),
        ];
        let named = named.map(|(name, time)| (name, time.as_secs_f64()));
        if self.format == Format::Json {
            let mut line = json!({ "reason": "refine-phases" });
            named
                .into_iter()
                .for_each(|(name, seconds)| line[name] = seconds.into());
            return print_line(&line);
        }
        let parts = named.map(|(name, seconds)| format!("{name} {seconds:.3} s"));
        self.to_stderr(&format!("{}\n", parts.join(", ")));
    }

    pub fn note_costs(&mut self, program: &Program, solved: &Solved) {
        let checks = program
            .checks()
            .zip(&solved.checks)
            .map(|((command, check), answer)| {
                (
                    answer.time,
                    format!(
                        "{} at {}",
                        explain(check).code,
                        self.sources.located(&command.at)
                    ),
                )
            });
        let costs = checks.chain([(
            solved.inference,
            "the inference of loop invariants".to_owned(),
        )]);
        self.costs.extend(costs.map(|(time, what)| Cost {
            time,
            function: program.name.clone(),
            what,
        }));
        self.costs.sort_by_key(|cost| std::cmp::Reverse(cost.time));
        self.costs.truncate(SHOWN);
    }

    pub fn costliest(&self) {
        for Cost {
            time,
            function,
            what,
        } in &self.costs
        {
            let seconds = time.as_secs_f64();
            match self.format {
                Format::Json => print_line(
                    &json!({ "reason": "refine-timing", "seconds": seconds, "function": function, "what": what }),
                ),
                _ => self.to_stderr(&format!("{seconds:>10.3} s {function}: {what}\n")),
            }
        }
    }
}
