//! Standard input and output. An observed stream is used only inside a `next!` of its model.

use super::steps;
use crate::catalog::intrinsic::StreamUse;
use crate::catalog::{Builtin, Stream};
use crate::csl::{Rule, Sort, Term};
use crate::lower::library::formatting;
use crate::lower::machine::Machine;
use crate::lower::machine::exec::CallSite;
use crate::lower::machine::memory::Effect;
use crate::lower::{Lowered, Value};
use crate::mir::Ty;
use crate::mir::{Resolution, TyKind};
use crate::plan::Model;

pub fn call_on_streams(
    m: &mut Machine<'_>,
    operation: StreamUse,
    call: &CallSite,
) -> Lowered<Option<Term>> {
    let stream = call
        .arguments
        .first()
        .and_then(|handle| m.plan.observed_stream(handle.ty.referent()));
    Ok(Some(match (operation, &call.arguments[..], stream) {
        _ if m.in_ghost_code() => return Ok(None),
        (StreamUse::Print, [arguments], _) => print(m, arguments)?,
        (StreamUse::PrintError, [arguments], _) => {
            formatting::formatted(m, arguments)?;
            m.may_unwind("writing to standard error")?;
            m.terms.unit()
        }
        (StreamUse::Stdin | StreamUse::Stdout, [], _) => m.result_of(call)?,
        (StreamUse::WriteFmt, [_, arguments], Some(Stream::Stdout)) => write(m, call, arguments)?,
        (StreamUse::Lines, [_], _) if is_lines_of_stdin(m, &call.result) => m.result_of(call)?,
        (StreamUse::Lock, _, Some(_)) | (StreamUse::Flush, _, Some(Stream::Stdout)) => {
            m.result_of(call)?
        }
        (StreamUse::ReadLine, [_, buffer], Some(Stream::Stdin)) => read_line(m, call, buffer)?,
        _ => return Ok(None),
    }))
}

/// Demands that the stream is not observed, or that this is a step of the model that observes it.
fn require_step(m: &mut Machine<'_>, stream: Stream) {
    let observer = m.plan.observer(stream);
    if observer.is_some() && observer != m.state.step.as_ref().map(|step| step.model) {
        m.require(
            Term::FALSE,
            Rule::IoOutsideStep {
                stream: stream.name().into(),
            },
        );
    }
}

/// Code that the verifier does not follow gets hold of an observed stream.
pub fn unmodelled_io(m: &mut Machine<'_>, stream: Stream) -> Lowered<()> {
    if m.state.step.is_some() {
        return m.unsupported(format!(
            "this use of {}: `print!`, `println!` and `read_line` are modelled, as are `write!`, `writeln!` and the `next` of `lines`",
            stream.name()
        ));
    }
    require_step(m, stream);
    Ok(())
}

/// A call can give its result straight to an `impl Trait`, with nothing in between that shows a stream's type.
pub fn refuse_hidden_result(
    m: &mut Machine<'_>,
    callee: &Ty,
    arguments: &[Value],
    result: &Ty,
) -> Lowered<()> {
    let is_opaque =
        |part: &Ty| matches!(part.kind(), TyKind::Hidden { text, .. } if text.starts_with("impl "));
    if result.output().is_some() || !result.mentions(is_opaque) {
        return Ok(());
    }
    let mut types = Vec::from_iter(
        arguments
            .iter()
            .map(|own| own.ty.clone())
            .chain([callee.clone()]),
    );
    let mut bodies = Vec::new();
    for ty in &types {
        ty.mentions(|part| {
            bodies.extend(m.krate.closure_bodies(part));
            if let TyKind::Function(path) = part.kind() {
                match m.krate.resolve(path) {
                    Resolution::Exactly(id) => bodies.push(id),
                    Resolution::Maybe(ids) => bodies.extend(ids),
                }
            }
            false
        });
    }
    types.extend(
        bodies
            .into_iter()
            .map(|id| m.krate.body(id).locals[0].clone()),
    );
    types.iter().try_for_each(|ty| m.release_streams(ty))
}

/// A write that fails panics, and counts as not having happened.
fn print(m: &mut Machine<'_>, arguments: &Value) -> Lowered<Term> {
    require_step(m, Stream::Stdout);
    let text = formatting::formatted(m, arguments)?;
    if m.state
        .step
        .as_ref()
        .is_some_and(|step| step.has_acted != Term::FALSE)
    {
        steps::visible(m, "this print", Term::TRUE);
    }
    m.may_unwind("writing to standard output")?;
    if let Some(step) = &mut m.state.step {
        (step.printed, step.has_acted) = (text, Term::TRUE);
    }
    Ok(m.terms.unit())
}

/// The program goes on after a failure, which may have left any part of the text behind.
fn write(m: &mut Machine<'_>, call: &CallSite, arguments: &Value) -> Lowered<Term> {
    require_step(m, Stream::Stdout);
    let text = formatting::formatted(m, arguments)?;
    steps::visible(m, "this write", Term::TRUE);
    let (result, part) = (m.result_of(call)?, m.symbol("partly_written", Sort::TEXT)?);
    let fails = m.terms.is(result, 1);
    if let Some(step) = &mut m.state.step {
        (step.printed, step.write_failed) = (m.terms.ite(fails, part, text), fails);
    }
    Ok(result)
}

/// Whether `ty` is an iterator over the lines of standard input, and that is observed.
pub fn is_lines_of_stdin(m: &Machine<'_>, ty: &Ty) -> bool {
    m.catalog.builtin(ty) == Some(Builtin::Lines)
        && matches!(ty.args(), [reader] if m.plan.observed_stream(reader) == Some(Stream::Stdin))
}

/// It reads the line with its ending, which the program never learns. The last line may have none.
pub fn next_line(m: &mut Machine<'_>, call: &CallSite) -> Lowered<Option<Term>> {
    if m.in_ghost_code() {
        return Ok(None);
    }
    require_step(m, Stream::Stdin);
    steps::visible(m, "this read", Term::TRUE);
    let result = m.result_of(call)?;
    let (is_some, outcome) = (m.terms.is_some(result), m.terms.unwrapped(result));
    let (is_ok, is_err) = (m.terms.is(outcome, 0), m.terms.is(outcome, 1));
    let line = m.terms.field(outcome, 0, 0);
    let mut read = line;
    for (ending, name) in [("\r\n", "ends_in_crlf"), ("\n", "ends_in_lf")] {
        let (ending, has_it) = (m.terms.literal(ending), m.symbol(name, Sort::BOOL)?);
        let whole = m.terms.concat(line, ending);
        read = m.terms.ite(has_it, whole, read);
    }
    let (succeeds, nothing) = (m.terms.and(is_some, is_ok), m.terms.empty_text());
    if let Some(step) = &mut m.state.step {
        step.read = m.terms.ite(succeeds, read, nothing);
        step.read_failed = m.terms.and(is_some, is_err);
    }
    Ok(Some(result))
}

/// After a failure, the buffer may hold any part of what was consumed.
fn read_line(m: &mut Machine<'_>, call: &CallSite, buffer: &Value) -> Lowered<Term> {
    require_step(m, Stream::Stdin);
    steps::visible(m, "this read", Term::TRUE);
    let (line, result) = (
        m.symbol("line", Sort::TEXT)?,
        m.fresh(&call.result, "read_line")?.term,
    );
    let (succeeds, count, len) = (
        m.terms.is(result, 0),
        m.terms.field(result, 0, 0),
        m.terms.text_len(line),
    );
    let counts_bytes = m.terms.eq(count, len);
    let fact = m.terms.implies(succeeds, counts_bytes);
    m.inhale(fact)?;
    let earlier = m.load(buffer)?.term;
    let extended = m.terms.concat(earlier, line);
    m.store(buffer.term, extended)?;
    let nothing = m.terms.empty_text();
    if let Some(step) = &mut m.state.step {
        (step.read, step.read_failed) =
            (m.terms.ite(succeeds, line, nothing), m.terms.not(succeeds));
    }
    Ok(result)
}

/// A call of declared I/O has happened.
pub fn note_effect(m: &mut Machine<'_>, callee: &str, closure: &Value, inputs: Vec<Value>) {
    let body = m
        .krate
        .closure_bodies(closure.ty.referent())
        .first()
        .map(|&id| m.krate.body(id));
    let model = body.and_then(|body| m.plan.model_of_state(body.arguments().get(1)?.referent()));
    match &mut m.state.step {
        Some(step) if Some(step.model) == model => {
            step.has_acted = Term::TRUE;
            step.effects.push(Effect {
                when: m.state.path.term(),
                closure: closure.clone(),
                inputs,
            });
        }
        _ => m.require(
            Term::FALSE,
            Rule::IoOutsideStep {
                stream: format!("`{callee}`"),
            },
        ),
    }
}

/// `state` after the declared I/O of a step. What its `require!`s say is taken on trust.
pub(super) fn after_effects(
    m: &mut Machine<'_>,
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
        let run = |m: &mut Machine<'_>, pointer| {
            m.predicate(0, |m| {
                m.call_value(
                    closure,
                    [vec![pointer], inputs.clone()].concat(),
                    &Ty::bool(),
                )
            })
        };
        let (conditions, after) = m.with_temporary(&Value::new(&model.state, state), run)?;
        for condition in conditions {
            let holds = m.terms.implies(*when, condition.holds);
            match condition.undefined {
                Some(why) => m.require(holds, Rule::Defined { why }),
                None => m.inhale(holds)?,
            }
        }
        for (index, variable) in model
            .variables
            .iter()
            .enumerate()
            .filter(|(_, variable)| !variable.is_declared_io)
        {
            if m.terms.get(state, index) != m.terms.get(after.term, index) {
                return m.unsupported(format!(
                    "declared I/O that writes `{}`, which is not marked `#[observe]`",
                    variable.name
                ));
            }
        }
        state = m.terms.ite(*when, after.term, state);
    }
    Ok(state)
}

/// An `Input` after it has read `text` and, if `failed` holds, has failed once more.
pub fn input_after(m: &mut Machine<'_>, input: Term, text: Term, failed: Term) -> Term {
    let (earlier, failures) = (m.terms.get(input, 0), m.terms.get(input, 1));
    let one_more = m.terms.plus(failures, 1);
    let fields = vec![
        m.terms.concat(earlier, text),
        m.terms.ite(failed, one_more, failures),
    ];
    m.terms.record(fields)
}
