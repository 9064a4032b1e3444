//! `format_args!`: a template and its arguments become text.

use crate::catalog::intrinsic::Format;
use crate::catalog::{Builtin, Class, Ownership};
use crate::csl::{Boundary, Node, Op, Panic, Sort, Term};
use crate::lower::machine::exec::CallSite;
use crate::lower::machine::{Machine, Otherwise};
use crate::lower::rules::futures::safety;
use crate::lower::rules::{order, steps};
use crate::lower::types::{Role, Shape};
use crate::lower::{Lowered, Omitted, Value};
use crate::mir::{Method, Ty, TyKind, is_std};

/// The fields of `Arguments` and of each `Argument`.
const TEXT: usize = 0;
/// Whether formatting it runs no code that the verifier does not know.
const IS_QUIET: usize = 1;
/// What kind of value an argument is, since options such as a width treat the kinds differently.
const KIND: usize = 2;

/// Names a piece of text that may be another each time that it is formatted, as that of a `Cell` is.
const VOLATILE: &str = "format.volatile";

/// The kind of a float that is written with an exponent.
const EXPONENT: &str = "exponent";

enum Piece<'a> {
    Literal(&'a str),
    Argument {
        index: usize,
        /// As they are encoded. `None` if they come from other arguments.
        options: Option<&'a [u8]>,
    },
}

/// Decodes a template, as the comments of `core::fmt::Arguments` describe it.
#[allow(clippy::disallowed_methods, reason = "a conversion")]
fn pieces(mut template: &[u8]) -> Option<Vec<Piece<'_>>> {
    let number = |bytes: &[u8]| usize::from(u16::from_le_bytes([bytes[0], bytes[1]]));
    let (mut pieces, mut index) = (Vec::new(), 0);
    loop {
        let (start, head) = (template, *template.split_off_first()?);
        match head {
            0 => return template.is_empty().then_some(pieces),
            1..=0x80 => {
                let len = if head == 0x80 {
                    number(template.split_off(..2)?)
                } else {
                    head.into()
                };
                pieces.push(Piece::Literal(
                    str::from_utf8(template.split_off(..len)?).ok()?,
                ));
            }
            0xc0.. => {
                let has = |bit: u8| head >> bit & 1 == 1;
                let len =
                    4 * usize::from(has(0)) + 2 * usize::from(has(1)) + 2 * usize::from(has(2));
                template.split_off(..len)?;
                if has(3) {
                    index = number(template.split_off(..2)?);
                }
                let options = if len == 0 { &[] } else { &start[..=len] };
                pieces.push(Piece::Argument {
                    index,
                    options: (!has(4) && !has(5)).then_some(options),
                });
                index += 1;
            }
            _ => return None,
        }
    }
}

pub(super) fn call_formatting(
    m: &mut Machine<'_>,
    operation: Format,
    call: &CallSite,
) -> Lowered<Option<Term>> {
    Ok(Some(match (operation, &call.arguments[..]) {
        (Format::Literal, [text]) => m.terms.record(vec![text.term, Term::TRUE]),
        (Format::Template, [template, arguments]) => fill_in(m, template.term, arguments.term)?,
        (Format::Display | Format::Debug | Format::Pointer | Format::OtherArgument, [value]) => {
            let (text, is_quiet, kind) = argument(m, operation, call.path.last(), value)?;
            let kind = kind_term(m, &kind);
            m.terms.record(vec![text, Term::from_bool(is_quiet), kind])
        }
        (Format::Render, [arguments]) => formatted(m, arguments)?,
        (Format::ToString, [value])
            if m.types.is_plain(value.ty.referent()) && !m.krate.is_local(value.ty.referent()) =>
        {
            let (text, is_quiet, _) = argument(m, Format::Display, "", value)?;
            render(m, text, is_quiet)?
        }
        (Format::ToString, [value]) if !m.krate.may_implement(value.ty.referent(), "ToString") => {
            let value = m.deref(value)?;
            return Ok(own_display(m, &value));
        }
        (Format::WriteStr | Format::WriteFmt, [formatter, written]) if m.is_computing() => {
            let text = match operation {
                Format::WriteStr => written.term,
                _ if m.terms.get(written.term, IS_QUIET) == Term::TRUE => {
                    m.terms.get(written.term, TEXT)
                }
                _ => return Ok(None),
            };
            let earlier = m.load(formatter)?.term;
            let earlier = m.terms.get(earlier, TEXT);
            let longer = m.terms.concat(earlier, text);
            let longer = m.terms.record(vec![longer]);
            m.store(formatter.term, longer)?;
            let (sort, unit) = (m.sort(&call.result), m.terms.unit());
            m.terms.build(sort, 0, vec![unit])
        }
        _ => return Ok(None),
    }))
}

fn kind_term(m: &mut Machine<'_>, kind: &str) -> Term {
    m.terms
        .function(&format!("kind.{kind}"), Vec::new(), Sort::TEXT)
}

fn volatile_text(m: &mut Machine<'_>) -> Lowered<Term> {
    let value = m.symbol("formatted", Sort::OPAQUE)?;
    Ok(m.terms.function(VOLATILE, vec![value], Sort::TEXT))
}

/// The text of `Arguments` and whether it is quiet. One from elsewhere may hold anything.
fn content(m: &mut Machine<'_>, arguments: Term) -> Lowered<(Term, bool)> {
    Ok(match m.terms.get(arguments, IS_QUIET) {
        known @ (Term::TRUE | Term::FALSE) => (m.terms.get(arguments, TEXT), known == Term::TRUE),
        _ => (volatile_text(m)?, false),
    })
}

/// What the program's `Display` writes, if it does nothing else and cannot fail.
fn own_display(m: &mut Machine<'_>, value: &Value) -> Option<Term> {
    if !m.krate.is_local(&value.ty) || m.in_ghost_code() && !m.is_computing() {
        return None;
    }
    let nothing = m.terms.empty_text();
    let formatter = Value::new(&Ty::formatter(), m.terms.record(vec![nothing]));
    let write = |m: &mut Machine<'_>| {
        let (outcome, written) = m.with_temporary(&formatter, |m, formatter| {
            let arguments = vec![Value::new(&value.ty.shared(), value.term), formatter];
            m.call(&CallSite::implicit(
                Method::Display.of(&value.ty, []),
                arguments,
                &Ty::format_result(),
            ))
        })?;
        if m.terms.is(outcome, 0) != Term::TRUE {
            return m.unsupported("a `Display` that may fail");
        }
        Ok(m.terms.get(written.term, TEXT))
    };
    m.attempt(Otherwise::OverApproximate, |m| {
        match m.computing(write)? {
            (text, conditions)
                if conditions
                    .iter()
                    .all(|condition| condition.holds == Term::TRUE) =>
            {
                Ok(text)
            }
            _ => m.unsupported("a `Display` that may panic"),
        }
    })
}

/// The text of an argument without options, whether it is quiet, and its kind. `name` tells the other traits apart.
fn argument(
    m: &mut Machine<'_>,
    style: Format,
    name: &str,
    value: &Value,
) -> Lowered<(Term, bool, String)> {
    if style == Format::Pointer {
        let is_address = |ty: &Ty| {
            matches!(
                ty.kind(),
                TyKind::Shared(_) | TyKind::Mutable(_) | TyKind::RawPointer(_)
            ) || ty.args().first().is_some_and(|inner| inner.boxed() == *ty)
                || is_std(ty.name())
                    && m.catalog.class(ty) == Some(Class::Pointer(Ownership::Shared))
        };
        if value.ty.args().first().is_some_and(is_address) {
            return Ok((m.symbol("address", Sort::TEXT)?, false, name.into()));
        }
        let value = m.deref(value)?;
        return Ok((by_unknown_code(m, style, &value)?.0, false, name.into()));
    }
    let Value { ty, term } = displayed(m, value)?;
    let (is_display, kind) = match style {
        Format::Display => (true, format!("display.{ty}")),
        Format::OtherArgument if ty.is_float() => (false, EXPONENT.into()),
        _ => (false, format!("{name}.{ty}")),
    };

    Ok(match *m.types.shape(&ty) {
        Shape::Int(_) if is_display => (m.terms.decimal(term), true, "number".into()),
        Shape::Int(_) if style == Format::Debug => (m.terms.decimal(term), true, kind),
        Shape::Text if is_display => (term, true, "text".into()),
        Shape::Char if is_display => (m.terms.character(term), true, "text".into()),
        Shape::Bool if is_display || style == Format::Debug => {
            let (yes, no) = (m.terms.literal("true"), m.terms.literal("false"));
            (m.terms.ite(term, yes, no), true, "text".into())
        }
        _ if m.catalog.builtin(&ty) == Some(Builtin::Arguments) => {
            let (text, is_quiet) = content(m, term)?;
            (text, is_quiet, kind)
        }
        // A model's types derive `Debug`, but any other trait is the user's.
        _ if m.types.is_plain(&ty)
            && (style == Format::Debug || !ty.mentions(|part| m.krate.is_local(part))) =>
        {
            let text = if has_arbitrary_order(m, &ty) {
                m.symbol("formatted", Sort::TEXT)?
            } else {
                let name = format!("{kind}.{}", ty.name());
                m.terms.function(&name, vec![term], Sort::TEXT)
            };
            (text, true, kind)
        }
        _ if is_display && let Some(text) = own_display(m, &Value::new(&ty, term)) => {
            (text, true, kind)
        }
        _ => {
            let (text, is_quiet) = by_unknown_code(m, style, &Value::new(&ty, term))?;
            (text, is_quiet, kind)
        }
    })
}

/// The text that a `fmt` method which is not followed writes, and whether it is quiet.
fn by_unknown_code(m: &mut Machine<'_>, style: Format, value: &Value) -> Lowered<(Term, bool)> {
    m.release_type(&value.ty)?;
    m.exhale_valid(value, Term::TRUE, &Boundary::Call("fmt".into()))?;
    let is_quiet = !value.ty.mentions(|part| match part.kind() {
        TyKind::Named { name, .. } => {
            !is_std(name) && !part.is_float()
                || name.contains("Error")
                || m.catalog.builtin(part) == Some(Builtin::Arguments)
        }
        // `fmt::from_fn` calls a function or a closure.
        kind => matches!(
            kind,
            TyKind::Hidden { .. } | TyKind::Closure(..) | TyKind::Function(_)
        ),
    });
    if !is_quiet {
        for id in m.plan.methods_for(&[&value.ty], "fmt") {
            if !m.krate.is_derived(id) && m.in_program() {
                m.omit(
                    id,
                    Omitted::Panics("formatting runs it, and it has no contract".into()),
                );
            }
        }
        compare_locks(m, style, value)?;
    }
    Ok((volatile_text(m)?, is_quiet))
}

/// Compares the locks that formatting `value` takes with those that are held.
fn compare_locks(m: &mut Machine<'_>, style: Format, value: &Value) -> Lowered<()> {
    let mut locking = m.krate.named("fmt").to_vec();
    locking.retain(|&id| m.plan.takes_locks(id));
    if locking.is_empty() || m.in_ghost_code() || order::held_locks(m, &[]).is_empty() {
        return Ok(());
    }
    let (formatter, result) = (Ty::formatter().mutable(), Ty::format_result());
    let signature = [result.clone(), value.ty.shared(), formatter.clone()];
    let path = match style {
        Format::Display => Some(Method::Display.of(&value.ty, [])),
        Format::Debug => Some(Method::Debug.of(&value.ty, [])),
        _ => None,
    };
    if let Some(path) = path
        && let Some((id, generics)) = m.krate.dispatch(&path, &signature)
        && !m.krate.is_derived(id)
    {
        let this = Value::new(&value.ty.shared(), value.term);
        let arguments = vec![this, m.fresh(&formatter, "formatter")?];
        order::probe_locks(
            m,
            id,
            generics,
            &CallSite::implicit(path, arguments, &result),
        );
    } else if value.ty.mentions(|part| {
        m.krate.is_local(part)
            || m.krate.is_parameter(part)
            || matches!(part.kind(), TyKind::Hidden { .. })
    }) {
        for id in locking {
            order::omit_locks(m, id, "formatting may run it");
        }
    }
    Ok(())
}

/// Two equal hash maps can list their entries differently.
fn has_arbitrary_order(m: &mut Machine<'_>, ty: &Ty) -> bool {
    let is_hashed = matches!(m.catalog.builtin(ty), Some(Builtin::Map | Builtin::Set))
        && !m.catalog.attributes(ty).sorted;
    is_hashed
        || m.types
            .shape(ty)
            .parts()
            .into_iter()
            .any(|part| has_arbitrary_order(m, part))
}

/// References, boxes and guards are formatted as what they hold.
fn displayed(m: &mut Machine<'_>, value: &Value) -> Lowered<Value> {
    let value = m.deref(value)?;
    match &*m.types.shape(&value.ty) {
        _ if !m.catalog.attributes(&value.ty).value => Ok(value),
        Shape::Wrapper(inner, _)
            if matches!(m.catalog.class(&value.ty), Some(Class::Pointer(_))) =>
        {
            displayed(m, &Value::new(inner, value.term))
        }
        Shape::Data(data) if matches!(data.role, Role::Guard { .. }) => {
            let content = Value::new(&data.variants[0].fields[0].ty, m.terms.get(value.term, 0));
            displayed(m, &content)
        }
        _ => Ok(value),
    }
}

fn fill_in(m: &mut Machine<'_>, template: Term, arguments: Term) -> Lowered<Term> {
    let template = m.bytes_of(template).unwrap_or_default().to_vec();
    let Some(pieces) = pieces(&template) else {
        return m.unsupported("this compiler's encoding of format strings");
    };
    let (mut text, mut is_quiet) = (m.terms.empty_text(), Term::TRUE);
    for piece in pieces {
        let piece = match piece {
            Piece::Literal(content) => m.text_literal(content),
            Piece::Argument { index, options } => {
                let index = m.terms.int(index);
                let argument = m.terms.item(arguments, index);
                let [plain, quiet, kind] =
                    [TEXT, IS_QUIET, KIND].map(|field| m.terms.get(argument, field));
                is_quiet = m.terms.and(is_quiet, quiet);
                // The number of its digits, which is one more than the precision, must fit 16 bits.
                if kind == kind_term(m, EXPONENT) {
                    match options {
                        Some([head, .., 0xff, 0xff]) if head & 4 != 0 => {
                            m.panic_if(Term::TRUE, Panic::InLibrary("fmt".into()))
                        }
                        Some(_) => {}
                        None => is_quiet = Term::FALSE,
                    }
                }
                match options {
                    Some([]) => plain,
                    // The first byte also says whether an index follows, which is no option.
                    Some([head, rest @ ..]) => m.terms.function(
                        &format!("format.{}.{rest:?}", head & 7),
                        vec![plain, kind],
                        Sort::TEXT,
                    ),
                    None => {
                        let options = m.symbol("options", Sort::OPAQUE)?;
                        m.terms
                            .function("format.computed", vec![plain, options], Sort::TEXT)
                    }
                }
            }
        };
        text = m.terms.concat(text, piece);
    }
    Ok(m.terms.record(vec![text, is_quiet]))
}

/// Runs the formatting of `arguments`, which may call the user's `fmt` methods.
pub fn formatted(m: &mut Machine<'_>, arguments: &Value) -> Lowered<Term> {
    let (text, is_quiet) = content(m, arguments.term)?;
    render(m, text, is_quiet)
}

fn render(m: &mut Machine<'_>, text: Term, is_quiet: bool) -> Lowered<Term> {
    if !is_quiet {
        steps::forbid_inside_step(m, "fmt");
        safety::note_change(m, "formatting this", Term::TRUE);
        m.may_unwind("formatting this")?;
        // They were compared with the locks that were held when the arguments were made.
        for &id in m.krate.named("fmt") {
            order::omit_locks(m, id, "formatting may run it");
        }
    }
    let is_volatile =
        |node: &Node| matches!(node, Node::Apply(Op::Function(name), _) if &**name == VOLATILE);
    if !m.terms.contains(text, is_volatile) {
        return Ok(text);
    }
    let mut now = m.terms.empty_text();
    for piece in m.terms.pieces(text) {
        let piece = if m.terms.contains(piece, is_volatile) {
            m.symbol("formatted", Sort::TEXT)?
        } else {
            piece
        };
        now = m.terms.concat(now, piece);
    }
    Ok(now)
}
