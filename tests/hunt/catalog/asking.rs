//! Asks the verifier to rule out the runs that have happened, and to prove what was true of them.

use super::program::{HOSTILE, Program, Topic};
use super::running::{Fact, Outcome};
use refine_tests::scratch::Scratch;
use serde_json::Value;
use std::collections::BTreeMap;

pub struct Answer {
    pub question: String,
    /// What the false claim is about, if it is proved.
    pub false_proof: Option<&'static str>,
    pub true_claims: Vec<(Topic, bool)>,
}

/// Most of the claims that nobody expects fail, which is slow, so only one program in so many has them.
const SAMPLE: usize = 4;

/// Empty lines between programs, as an error within a macro may be shown at a call of one a few lines on.
const GAP: usize = 9;

/// Its first line is the program. If that returns, the second has the false claim, and each other a true one.
struct Question {
    text: String,
    about: &'static str,
    claims_to_return: bool,
    topics: Vec<Topic>,
}

fn question(number: usize, program: &Program, outcome: &Outcome) -> Question {
    let Program { setup, call, .. } = program;
    let claims_to_return =
        matches!(outcome, Outcome::Returns(_)) && program.is_expected(Topic::Returning);
    // The invariant of `Witness` says that no panic leaves the call with the size that is ruled out.
    let ruled_out = match outcome {
        Outcome::Panics(size) => Some(*size),
        _ => claims_to_return.then_some(0),
    };
    let mut text = format!(
        "#[refine::allow_panics] #[refine::requires(true)] fn p{number}(witness: &mut Witness, lock: Lock, claim: u8) {{ "
    );
    text += &match ruled_out {
        Some(size) => format!(
            "witness.inside = false; witness.size = 0; witness.ruled_out = {size}; \
             {setup}witness.inside = true; {call} witness.inside = false; "
        ),
        // A call in a task sets `inside` itself.
        None => format!(
            "witness.inside = false; witness.size = 0; witness.ruled_out = 1; {setup}{call} "
        ),
    };
    let (mut all, mut claims, mut topics) = ("true".to_owned(), String::new(), Vec::new());
    for (index, own) in program.observations.iter().enumerate() {
        if let Outcome::Returns(facts) = outcome
            && let Fact {
                condition,
                is_repeated,
            } = &facts[index]
            && !condition.is_empty()
        {
            text += &format!(
                "let fact{index} = {{ let v = &mut {}; {condition} }}; ",
                own.place
            );
            all += &format!(" & fact{index}");
            if *is_repeated && (program.is_expected(own.topic) || number.is_multiple_of(SAMPLE)) {
                claims += &format!("\nif claim == {index} {{ holds(fact{index}) }}");
                topics.push(own.topic);
            }
        }
        text += &own.release;
    }
    if let Outcome::Returns(_) = outcome {
        text += &format!("\nif claim == 99 {{ holds(!({all})) }}{claims}");
    }
    let about = match outcome {
        Outcome::Panics(_) => "unwinding",
        Outcome::Returns(_) if !setup.contains("&mut drops") => "value",
        _ => "drop",
    };
    Question {
        text: text + " }\n",
        about,
        claims_to_return,
        topics,
    }
}

fn list(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

/// The codes of the errors on each line. Those that name no program's line are on line 0.
fn errors(package: &Scratch, first_line: usize) -> BTreeMap<usize, Vec<String>> {
    let run = package.refine(&[
        "verify",
        "--no-cache",
        "--no-suggestions",
        "--message-format=json",
    ]);
    assert!(
        run.stderr.contains("Verifying "),
        "{}{}",
        run.stdout,
        run.stderr
    );
    let mut errors = BTreeMap::<_, Vec<_>>::new();
    let all = run.json();
    let messages = all.iter().map(|line| &line["message"]);
    for message in messages.filter(|own| own["level"] == "error") {
        // An error in inlined code may have the program's line in a later span or in a note.
        let notes = list(&message["children"]).flat_map(|note| list(&note["spans"]));
        let spans = list(&message["spans"]).chain(notes);
        let own = spans.filter(|span| span["file_name"] == "src/main.rs");
        let mut lines = own.map(|span| span["line_start"].as_u64().unwrap() as usize);
        let line = lines.find(|line| *line >= first_line).unwrap_or(0);
        let code = message["code"]["code"].as_str().unwrap();
        errors.entry(line).or_default().push(code.to_owned());
    }
    errors
}

impl Question {
    /// `is_proved` takes a line of this question.
    fn answer(&self, is_proved: impl Fn(usize) -> bool) -> Answer {
        // What fails in the program is assumed after it, so the false claim counts only if nothing does.
        let is_ruled_out = (0..self.text.lines().count().min(2)).all(&is_proved);
        let returning = self
            .claims_to_return
            .then(|| (Topic::Returning, is_proved(0)));
        let facts = self.topics.iter().copied().zip((2..).map(&is_proved));
        Answer {
            question: self.text.clone(),
            false_proof: is_ruled_out.then_some(self.about),
            true_claims: returning.into_iter().chain(facts).collect(),
        }
    }
}

/// Also whether there are errors that name no program.
fn ask_once(package: &Scratch, questions: &[&Question]) -> (Vec<Answer>, bool) {
    let mut source = format!("{HOSTILE}fn main() {{}}\n");
    let mut next_line = source.lines().count() + 1;
    source.extend(
        questions
            .iter()
            .map(|own| own.text.clone() + &"\n".repeat(GAP)),
    );
    package.write("src/main.rs", &source);
    let errors = errors(package, next_line);
    let answer = |question: &&Question| {
        let first = next_line;
        next_line += question.text.lines().count() + GAP;
        let mut codes = errors.range(first..next_line).flat_map(|(_, codes)| codes);
        // Any other error may hide those after it.
        let is_refused = codes.any(|code| code != "invariant" && code != "precondition");
        question.answer(|line| !is_refused && !errors.contains_key(&(first + line)))
    };
    (
        questions.iter().map(answer).collect(),
        errors.contains_key(&0),
    )
}

/// An error in shared code is shown once, so it may be that of any program that seems proved. Those are halved until it is clear.
fn ask(package: &Scratch, questions: &[&Question]) -> Vec<Answer> {
    let (mut answers, has_strays) = ask_once(package, questions);
    if has_strays && let [only] = questions {
        let (_, is_in_prelude) = ask_once(package, &[]);
        assert!(!is_in_prelude, "`included/hostile.rs` is not proved");
        return vec![only.answer(|_| false)];
    }
    let is_suspect = |index: &usize| has_strays && answers[*index].false_proof.is_some();
    let suspects = Vec::from_iter((0..answers.len()).filter(is_suspect));
    for half in suspects.chunks(suspects.len().div_ceil(2).max(1)) {
        let own = Vec::from_iter(half.iter().map(|index| questions[*index]));
        for (index, answer) in half.iter().zip(ask(package, &own)) {
            answers[*index] = answer;
        }
    }
    answers
}

pub fn answers(package: &Scratch, runs: &[(Program, Outcome)]) -> Vec<Answer> {
    let numbered = runs.iter().enumerate();
    let questions = Vec::from_iter(
        numbered.map(|(number, (program, outcome))| question(number, program, outcome)),
    );
    ask(package, &Vec::from_iter(&questions))
}
