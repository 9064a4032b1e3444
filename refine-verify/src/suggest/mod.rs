//! Searches for the invariants that a failed proof lacks.
//!
//! All candidates go into one copy of the source, each behind a switch. Those that fail are switched off until the
//! rest hold, and then those that nothing needs. What is left is offered only if a copy with just that is proved.

mod candidates;
mod places;

use crate::compile::{Insertion, Target};
use crate::csl::{Check, Command, Program};
use crate::lower::Outcome;
use crate::prove::{self, Cache, Solved, Trial, Verdict};
use crate::source::Span;
use places::{Kind, Place};
use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// For the usual `solver-limit`.
const PATIENCE: Duration = Duration::from_secs(10);
/// The compiler finds some errors only once others are gone.
const MOST_COMPILATIONS: usize = 3;

/// With all of these, every obligation of a target is proved.
pub struct Suggestion {
    pub insertions: Vec<Insertion>,
}

type Failure<'a> = (&'a Program, &'a Command, &'a Check);

/// A condition, and the position of its place.
type Candidate = (usize, String);

struct Search<'a> {
    target: &'a Target,
    places: Vec<Place>,
    deadline: Instant,
}

/// Whether something has failed, and only what an invariant may decide.
pub fn may_help(solved: &[(&Program, Solved)]) -> bool {
    let mut all = solved
        .iter()
        .flat_map(|(own, solved)| failures(own, solved))
        .peekable();
    all.peek().is_some() && all.all(|(.., check)| check.rule.is_about_values())
}

fn failures<'a>(program: &'a Program, solved: &Solved) -> impl Iterator<Item = Failure<'a>> {
    let answers = program.checks().zip(&solved.checks);
    answers
        .filter(|(_, answer)| !matches!(answer.verdict, Verdict::Proved))
        .map(move |((command, check), _)| (program, command, check))
}

/// `solved` has all programs of the target.
pub fn search(target: &Target, solved: &[(&Program, Solved)], cache: &Cache) -> Option<Suggestion> {
    let deadline = Instant::now() + PATIENCE * target.settings.solver_limit.factor();
    let failed = Vec::from_iter(
        solved
            .iter()
            .flat_map(|(own, solved)| failures(own, solved)),
    );
    let (krate, catalog) = target.read().ok()?;
    let plan = crate::plan::Plan::new(&krate, &catalog).ok()?;
    let places = places::of_failures(target, &plan, &failed);
    let candidates = candidates::for_all(&plan, &places);
    let search = Search {
        target,
        places,
        deadline,
    };
    let lines = failed.iter().map(|(_, command, _)| line_of(&command.at));
    let needed = search.needed(candidates, &lines.collect())?;
    // The prelude may not be in scope.
    ["", "refine::"].into_iter().find_map(|path| {
        let insertions = search.insertions(&needed, path);
        let outcome = search.lowered(&insertions).ok()?;
        search
            .is_proved(&outcome, cache)
            .then_some(Suggestion { insertions })
    })
}

fn line_of(at: &Span) -> (Arc<str>, u32) {
    (at.file.clone(), at.start.line)
}

impl Search<'_> {
    fn has_time(&self) -> bool {
        Instant::now() < self.deadline
    }

    /// Fails with the places of the compiler's errors.
    fn lowered(&self, insertions: &[Insertion]) -> Result<Outcome, Vec<Span>> {
        if insertions.is_empty() || !self.has_time() {
            return Err(Vec::new());
        }
        let read = self.target.read_with(insertions)?;
        let outcome = crate::lower::of_crate(Ok(read), self.target.settings.assumes_counters_fit);
        match &outcome.unsupported[..] {
            [] => Ok(outcome),
            all => Err(all.iter().filter_map(|own| own.at.clone()).collect()),
        }
    }

    /// A few candidates that hold, and with which the checks on these lines do.
    fn needed(
        &self,
        mut candidates: Vec<Candidate>,
        lines: &BTreeSet<(Arc<str>, u32)>,
    ) -> Option<Vec<Candidate>> {
        let (outcome, spans) = (0..MOST_COMPILATIONS).find_map(|_| {
            let (insertions, spans) = self.with_switches(&candidates);
            let errors = match self.lowered(&insertions) {
                Ok(outcome) => return Some(Some((outcome, spans))),
                Err(errors) => errors,
            };
            candidates = self.without_blamed(&candidates, &spans, &errors);
            (candidates.len() == spans.len()).then_some(None)
        })??;
        let candidate_of = |at: &Span| spans.iter().position(|own| is_in(at, own));
        let limit = self.target.settings.solver_limit;
        let trials = outcome.programs.into_iter().map(|program| {
            let is_wanted = |command: &Command| lines.contains(&line_of(&command.at));
            Trial::new(program, spans.len(), limit, candidate_of, is_wanted)
        });
        let mut trials = Vec::from_iter(trials.flatten());
        let mut kept = self.inductive(&mut trials, (0..spans.len()).collect())?;
        // The later ones are the less plain.
        let mut size = kept.len();
        while size > 1 && self.has_time() {
            size = size.div_ceil(2);
            for part in Vec::from_iter(kept.iter().copied()).rchunks(size) {
                let rest = &kept - &BTreeSet::from_iter(part.iter().copied());
                if rest.len() < kept.len() && !rest.is_empty() {
                    kept = self.inductive(&mut trials, rest).unwrap_or(kept);
                }
            }
        }
        Some(
            kept.into_iter()
                .map(|own| candidates[own].clone())
                .collect(),
        )
    }

    /// The compiler names only the first use of a variable that is moved or borrowed, so its other uses go too.
    fn without_blamed(
        &self,
        candidates: &[Candidate],
        spans: &[Span],
        errors: &[Span],
    ) -> Vec<Candidate> {
        let is_boundary = |own: char| !own.is_alphanumeric() && own != '_';
        let (mut blamed, mut variables) = (BTreeSet::new(), BTreeSet::new());
        for at in errors {
            let Some(number) = spans.iter().position(|own| is_in(at, own)) else {
                continue;
            };
            blamed.insert(number);
            let (place, text) = &candidates[number];
            let left = (spans[number].end.column - at.start.column) as usize;
            let rest = text
                .char_indices()
                .nth_back(left - 1)
                .map(|(start, _)| &text[start..]);
            if let (Some(rest), Kind::Loop(_)) = (rest, &self.places[*place].kind) {
                variables.extend(
                    rest.split(is_boundary)
                        .next()
                        .filter(|word| !word.is_empty())
                        .map(|word| (*place, word)),
                );
            }
        }
        let is_kept = |(number, (place, text)): &(usize, &Candidate)| {
            let mut words = text.split(is_boundary);
            !blamed.contains(number) && !words.any(|word| variables.contains(&(*place, word)))
        };
        let kept = candidates.iter().enumerate().filter(is_kept);
        kept.map(|(_, own)| own.clone()).collect()
    }

    /// The most of `chosen` that hold together, if they are enough.
    fn inductive(
        &self,
        trials: &mut [Trial],
        mut chosen: BTreeSet<usize>,
    ) -> Option<BTreeSet<usize>> {
        loop {
            let before = chosen.len();
            for trial in &mut *trials {
                if !self.has_time() {
                    return None;
                }
                chosen = &chosen - &trial.rejected(&chosen)?;
            }
            if chosen.len() == before {
                return Some(chosen);
            }
        }
    }

    /// It adds no line. Also gives where each candidate then is.
    fn with_switches(&self, candidates: &[Candidate]) -> (Vec<Insertion>, Vec<Span>) {
        let (mut insertions, mut spans) = (Vec::new(), Vec::new());
        let numbered = Vec::from_iter(candidates.iter().enumerate());
        for own in numbered.chunk_by(|(_, a), (_, b)| a.0 == b.0) {
            let place = &self.places[own[0].1.0];
            let (mut text, end) = match place.kind {
                Kind::Struct(_) => ("#[::refine::invariant(".to_owned(), ")] "),
                Kind::Loop(_) => ("::refine::loop_invariant!(".to_owned(), "); "),
            };
            for (number, (_, condition)) in own {
                let mut at = place.at.clone();
                at.start.column += text.chars().count() as u32;
                text += &format!("!::refine::__private::is_tried({number}) || {condition}");
                at.end.column += text.chars().count() as u32;
                text += ", ";
                spans.push(at);
            }
            insertions.push(Insertion {
                at: place.at.clone(),
                text: text + end,
            });
        }
        (insertions, spans)
    }

    fn insertions(&self, candidates: &[Candidate], path: &str) -> Vec<Insertion> {
        let of_place = |own: &[Candidate]| {
            let place = &self.places[own[0].0];
            let all = Vec::from_iter(own.iter().map(|(_, text)| text.as_str())).join(" && ");
            Insertion {
                at: place.at.clone(),
                text: match place.kind {
                    Kind::Struct(_) => format!("#[{path}invariant({all})]{}", place.spacing),
                    Kind::Loop(_) => format!("{}{path}loop_invariant!({all});", place.spacing),
                },
            }
        };
        candidates
            .chunk_by(|a, b| a.0 == b.0)
            .map(of_place)
            .collect()
    }

    /// As `verify` would judge it.
    fn is_proved(&self, outcome: &Outcome, cache: &Cache) -> bool {
        let mut solved = Vec::new();
        for program in &outcome.programs {
            if !self.has_time() {
                return false;
            }
            let own = prove::solve(program, self.target.settings.solver_limit, Some(cache));
            if failures(program, &own).next().is_some() {
                return false;
            }
            solved.push((program, own));
        }
        prove::vacuous(&solved, &outcome.steps).is_empty()
    }
}

fn is_in(inner: &Span, outer: &Span) -> bool {
    inner.file == outer.file && outer.start <= inner.start && inner.start < outer.end
}
