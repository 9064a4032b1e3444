//! Standard input and output. An observed stream is used only inside a `next!` of its model.

use crate::csl::{Rule, Sort, Term};
use crate::lower::exec::CallSite;
use crate::lower::memory::Effect;
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::Ty;
use crate::plan::Model;
use crate::plan::Stream;

impl Lowering<'_> {
    pub(in crate::lower) fn call_on_streams(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        let stream = call
            .arguments
            .first()
            .and_then(|handle| self.plan.observed_stream(handle.ty.referent()));
        Ok(Some(match (call.name(), &call.arguments[..], stream) {
            _ if self.ghost.is_some() => return Ok(None),
            ("std::io::_print", [arguments], _) => self.print(arguments)?,
            ("std::io::_eprint", [arguments], _) => {
                self.formatted(arguments)?;
                self.may_unwind("writing to standard error")?;
                self.terms.unit()
            }
            ("std::io::stdin" | "std::io::stdout", [], _) => self.result_of(call)?,
            (
                "std::io::Stdin::lock"
                | "std::io::Stdout::lock"
                | "std::io::IsTerminal::is_terminal",
                _,
                Some(_),
            )
            | ("std::io::Write::flush", _, Some(Stream::Stdout)) => self.result_of(call)?,
            (
                "std::io::Stdin::read_line" | "std::io::BufRead::read_line",
                [_, buffer],
                Some(Stream::Stdin),
            ) => self.read_line(call, buffer)?,
            _ => {
                if let Some(stream) = Stream::of_function(&call.path)
                    .filter(|&stream| self.plan.observer(stream).is_some())
                {
                    self.unmodelled_io(stream)?;
                }
                return Ok(None);
            }
        }))
    }

    /// Demands that the stream is not observed, or that this is a step of the model that observes it.
    fn require_step(&mut self, stream: Stream) {
        let observer = self.plan.observer(stream);
        if observer.is_some() && observer != self.state.step.as_ref().map(|step| step.model) {
            self.require(
                Term::FALSE,
                Rule::IoOutsideStep {
                    stream: stream.name().into(),
                },
            );
        }
    }

    /// Code that the verifier does not follow gets hold of an observed stream.
    pub(in crate::lower) fn unmodelled_io(&mut self, stream: Stream) -> Lowered<()> {
        if self.state.step.is_some() {
            return self.unsupported(format!(
                "this use of {}: `print!`, `println!` and `read_line` are modelled",
                stream.name()
            ));
        }
        self.require_step(stream);
        Ok(())
    }

    /// A write that fails panics, and counts as not having happened.
    fn print(&mut self, arguments: &Value) -> Lowered<Term> {
        self.require_step(Stream::Stdout);
        let text = self.formatted(arguments)?;
        if self
            .state
            .step
            .as_ref()
            .is_some_and(|step| step.has_acted != Term::FALSE)
        {
            self.visible("this print", Term::TRUE);
        }
        self.may_unwind("writing to standard output")?;
        if let Some(step) = &mut self.state.step {
            (step.printed, step.has_acted) = (text, Term::TRUE);
        }
        Ok(self.terms.unit())
    }

    /// After a failure, the buffer may hold any part of what was consumed.
    fn read_line(&mut self, call: &CallSite, buffer: &Value) -> Lowered<Term> {
        self.require_step(Stream::Stdin);
        self.visible("this read", Term::TRUE);
        let (line, result) = (
            self.symbol("line", Sort::TEXT)?,
            self.fresh(&call.result, "read_line")?.term,
        );
        let (succeeds, count, len) = (
            self.terms.is(result, 0),
            self.terms.field(result, 0, 0),
            self.terms.text_len(line),
        );
        let counts_bytes = self.terms.eq(count, len);
        let fact = self.terms.implies(succeeds, counts_bytes);
        self.inhale(fact)?;
        let earlier = self.load(buffer)?.term;
        let extended = self.terms.concat(earlier, line);
        self.store(buffer.term, extended)?;
        let nothing = self.terms.empty_text();
        if let Some(step) = &mut self.state.step {
            (step.read, step.read_failed) = (
                self.terms.ite(succeeds, line, nothing),
                self.terms.not(succeeds),
            );
        }
        Ok(result)
    }

    /// A call of declared I/O has happened.
    pub(in crate::lower) fn note_effect(
        &mut self,
        callee: &str,
        closure: &Value,
        inputs: Vec<Value>,
    ) {
        let body = self
            .krate
            .closure_bodies(closure.ty.referent())
            .first()
            .map(|&id| self.krate.body(id));
        let model = body.and_then(|body| {
            self.plan
                .model_of_state(body.arguments().get(1)?.referent())
        });
        match &mut self.state.step {
            Some(step) if Some(step.model) == model => {
                step.has_acted = Term::TRUE;
                step.effects.push(Effect {
                    when: self.state.path.term(),
                    closure: closure.clone(),
                    inputs,
                });
            }
            _ => self.require(
                Term::FALSE,
                Rule::IoOutsideStep {
                    stream: format!("`{callee}`"),
                },
            ),
        }
    }

    /// `state` after the declared I/O of a step. What its `require!`s say is taken on trust.
    pub(super) fn after_effects(
        &mut self,
        model: &Model,
        effects: &[Effect],
        mut state: Term,
    ) -> Lowered<Term> {
        for Effect {
            when,
            closure,
            inputs,
        } in effects
        {
            let run = |this: &mut Self, pointer| {
                this.predicate(0, |this| {
                    this.call_value(
                        closure,
                        [vec![pointer], inputs.clone()].concat(),
                        &Ty::bool(),
                    )
                })
            };
            let (conditions, after) = self.with_temporary(&Value::new(&model.state, state), run)?;
            for condition in conditions {
                let holds = self.terms.implies(*when, condition.holds);
                match condition.undefined {
                    Some(why) => self.require(holds, Rule::Defined { why }),
                    None => self.inhale(holds)?,
                }
            }
            for (index, variable) in model
                .variables
                .iter()
                .enumerate()
                .filter(|(_, variable)| !variable.is_declared_io)
            {
                if self.terms.get(state, index) != self.terms.get(after.term, index) {
                    return self.unsupported(format!(
                        "declared I/O that writes `{}`, which is not marked `#[observe]`",
                        variable.name
                    ));
                }
            }
            state = self.terms.ite(*when, after.term, state);
        }
        Ok(state)
    }

    /// An `Input` after it has read `text` and, if `failed` holds, has failed once more.
    pub(in crate::lower) fn input_after(&mut self, input: Term, text: Term, failed: Term) -> Term {
        let (earlier, failures) = (self.terms.get(input, 0), self.terms.get(input, 1));
        let one_more = self.terms.plus(failures, 1);
        let fields = vec![
            self.terms.concat(earlier, text),
            self.terms.ite(failed, one_more, failures),
        ];
        self.terms.record(fields)
    }
}
