//! Reads the values of the user's variables off the solver's model.

use super::Counterexample;
use super::task::{Goal, Step, StepKind};
use crate::csl::{Node, Op, Readout, Shown, Sort, Term};
use crate::smt::{Answer, Effort, Example, Session};
use num_traits::ToPrimitive;

const MOST_SHOWN: usize = 12;
const SMALL: i32 = 9;

/// Prefers an example with small numbers to the solver's first.
pub fn small(
    session: &mut Session<'_>,
    violated: Term,
    goal: &Goal,
    steps: &[Step],
    first: Example,
) -> Counterexample {
    let shown = relevant(session, violated, goal)
        .into_iter()
        .flat_map(|shown| shown.value.terms());
    let numbers: Vec<Term> = shown
        .filter(|&term| session.terms.sort_of(term) == Sort::INT)
        .collect();
    let is_length = |term: Term| matches!(session.terms.arguments(term, &Op::Field(0, 0)), Some(&[seq]) if session.terms.is_seq(session.terms.sort_of(seq)) && matches!(session.terms.node(seq), Node::Symbol(..)));
    let unknown =
        session.terms.subterms(numbers).into_iter().filter(|&term| {
            is_length(term) || matches!(session.terms.node(term), Node::Symbol(..))
        });
    let mut unknown: Vec<Term> = unknown
        .filter(|&term| session.terms.sort_of(term) == Sort::INT)
        .collect();
    unknown.sort();
    let bounds: Vec<Term> = unknown
        .into_iter()
        .map(|term| session.terms.between(term, (-SMALL).into(), SMALL.into()))
        .collect();
    let bounded = session.terms.all(bounds.into_iter().chain([violated]));
    let example = match session.ask(bounded, Effort::Quick) {
        Answer::Possible(small) => small,
        _ => first,
    };
    read(session, violated, goal, steps, &example)
}

pub fn read(
    session: &mut Session<'_>,
    violated: Term,
    goal: &Goal,
    steps: &[Step],
    example: &Example,
) -> Counterexample {
    let shown = relevant(session, violated, goal);
    let branches = branches(session, violated, goal, steps, example);
    let gaps = steps
        .iter()
        .filter(|step| matches!(step.kind, StepKind::Gap))
        .enumerate();
    let avoided_gaps = gaps
        .filter(|(_, gap)| session.truth(example, gap.path) == Some(false))
        .map(|(position, _)| position)
        .collect();
    let mut reader = Reader { session, example };
    let values = shown
        .into_iter()
        .filter_map(|shown| Some((shown.name.clone(), reader.value(&shown.value)?)));
    Counterexample {
        values: values.collect(),
        branches,
        avoided_gaps,
    }
}

/// Those that the example takes before the goal, and that have to do with its failure.
fn branches(
    session: &mut Session<'_>,
    violated: Term,
    goal: &Goal,
    steps: &[Step],
    example: &Example,
) -> Vec<usize> {
    let causes = session.terms.symbols([violated]);
    let earlier = steps.iter().take_while(
        |step| !matches!(&step.kind, StepKind::Prove(other) if std::ptr::eq(other, goal)),
    );
    let branches = earlier.filter_map(|step| match step.kind {
        StepKind::Branch(condition) => Some((step.path, condition)),
        _ => None,
    });
    let taken = branches.enumerate().filter(|&(_, (path, condition))| {
        !session.terms.symbols([condition]).is_disjoint(&causes)
            && session.truth(example, path) == Some(true)
    });
    taken.map(|(position, _)| position).collect()
}

/// If not all fits, what the goal depends on is kept first, and then what the path depends on.
fn relevant<'a>(session: &Session<'_>, violated: Term, goal: &'a Goal) -> Vec<&'a Shown> {
    let causes = [goal.holds, violated].map(|formula| session.terms.symbols([formula]));
    let rank = |shown: &Shown| {
        let own = session.terms.symbols(shown.value.terms());
        let cause = causes.iter().position(|symbols| !symbols.is_disjoint(&own));
        cause.or(shown.always.then_some(causes.len()))
    };
    let ranked = goal
        .shown
        .iter()
        .enumerate()
        .filter_map(|(position, shown)| Some((rank(shown)?, position)));
    let mut ranked: Vec<_> = ranked.collect();
    ranked.sort();
    ranked.truncate(MOST_SHOWN);
    ranked.sort_by_key(|&(_, position)| position);
    ranked
        .into_iter()
        .map(|(_, position)| &goal.shown[position])
        .collect()
}

struct Reader<'a, 'b> {
    session: &'a mut Session<'b>,
    example: &'a Example,
}

impl Reader<'_, '_> {
    fn value(&mut self, readout: &Readout) -> Option<String> {
        Some(match readout {
            Readout::Plain(term) if self.session.terms.sort_of(*term) == Sort::BOOL => {
                self.session.truth(self.example, *term)?.to_string()
            }
            Readout::Plain(term) => self.session.number(self.example, *term)?.to_string(),
            Readout::Char(term) => format!("{:?}", self.character(*term)?),
            Readout::Text(term) => format!("\"{}\"", self.text(*term)?),
            Readout::Variants(variants) => {
                let (_, name, fields) = variants
                    .iter()
                    .find(|(test, ..)| self.session.truth(self.example, *test) == Some(true))?;
                let values = Vec::from_iter(fields.iter().map(|(_, field)| self.or_blank(field)));
                match fields.first() {
                    None => name.clone(),
                    Some((first, _)) if first == "0" => format!("{name}({})", values.join(", ")),
                    _ => {
                        let named = fields
                            .iter()
                            .zip(values)
                            .map(|((field, _), value)| format!("{field}: {value}"));
                        format!("{name} {{ {} }}", Vec::from_iter(named).join(", "))
                            .trim_start()
                            .to_owned()
                    }
                }
            }
            Readout::Seq(len, items) => {
                let len = self.session.number(self.example, *len)?;
                match len.to_usize().and_then(|len| items.get(..len)) {
                    Some(all) => format!("[{}]", self.list(all)),
                    None => format!("[{}, .. {len} in all]", self.list(items)),
                }
            }
            Readout::Hidden => return None,
        })
    }

    fn or_blank(&mut self, readout: &Readout) -> String {
        self.value(readout).unwrap_or_else(|| "_".into())
    }

    fn list(&mut self, readouts: &[Readout]) -> String {
        let values = readouts.iter().map(|readout| self.or_blank(readout));
        values.collect::<Vec<_>>().join(", ")
    }

    fn character(&mut self, code: Term) -> Option<char> {
        char::from_u32(self.session.number(self.example, code)?.to_u32()?)
    }

    /// A text that nothing is known of shows as its name in braces, as in a format string.
    fn text(&mut self, text: Term) -> Option<String> {
        let pieces = self.session.terms.pieces(text);
        let piece = |piece: Term| match self.session.terms.node(piece).clone() {
            Node::Apply(Op::Character, code) => {
                Some(self.character(code[0])?.escape_debug().to_string())
            }
            Node::Apply(Op::Decimal, number) => {
                Some(self.session.number(self.example, number[0])?.to_string())
            }
            Node::Apply(Op::Ite, parts) => {
                let chosen = if self.session.truth(self.example, parts[0])? {
                    parts[1]
                } else {
                    parts[2]
                };
                self.text(chosen)
            }
            node => {
                let empty = self.session.terms.empty_text();
                let is_empty = self.session.terms.eq(piece, empty);
                Some(match (self.session.truth(self.example, is_empty)?, node) {
                    (true, _) => String::new(),
                    (false, Node::Symbol(name, _)) => format!("{{{name}}}"),
                    (false, _) => "{..}".to_owned(),
                })
            }
        };
        pieces.into_iter().map(piece).collect()
    }
}
