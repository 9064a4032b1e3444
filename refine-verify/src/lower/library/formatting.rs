//! `format_args!`: a template and its arguments become text.

use crate::csl::{Boundary, Sort, Term};
use crate::lower::exec::CallSite;
use crate::lower::memory::{Role, Shape};
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::{FnPath, Ty, TyKind};

/// The fields of `Arguments` and of each `Argument`.
const TEXT: usize = 0;
/// Whether formatting it runs no code that the verifier does not know.
const IS_QUIET: usize = 1;
/// What kind of value an argument is, since options such as a width treat the kinds differently.
const KIND: usize = 2;

enum Piece<'a> {
    Literal(&'a str),
    Argument {
        index: usize,
        /// As they are encoded. `None` if they come from other arguments.
        options: Option<&'a [u8]>,
    },
}

/// Decodes a template, as the comments of `core::fmt::Arguments` describe it.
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

impl Lowering<'_> {
    pub(super) fn call_formatting(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        Ok(Some(match (call.name(), &call.arguments[..]) {
            (
                "std::fmt::Arguments::from_str" | "std::fmt::Arguments::from_str_nonconst",
                [text],
            ) => self.terms.record(vec![text.term, Term::TRUE]),
            ("std::fmt::Arguments::new", [template, arguments]) => {
                self.fill_in(template.term, arguments.term)?
            }
            (name, [value]) if name.starts_with("std::fmt::rt::Argument::") => {
                let (text, is_quiet, kind) = self.argument(call.path.last(), value)?;
                let kind = self
                    .terms
                    .function(&format!("kind.{kind}"), Vec::new(), Sort::TEXT);
                self.terms
                    .record(vec![text, Term::from_bool(is_quiet), kind])
            }
            ("std::fmt::format", [arguments]) => self.formatted(arguments)?,
            ("std::string::ToString::to_string", [value])
                if self.is_plain(value.ty.referent())
                    && !self.krate.is_local(value.ty.referent()) =>
            {
                self.argument("new_display", value)?.0
            }
            ("std::string::ToString::to_string", [value])
                if !self.krate.may_implement(value.ty.referent(), "ToString") =>
            {
                let value = self.deref(value)?;
                return Ok(self.own_display(&value));
            }
            (
                "std::fmt::Formatter::write_str" | "std::fmt::Formatter::write_fmt",
                [formatter, written],
            ) if self.computes => {
                let text = match call.path.last() {
                    "write_str" => written.term,
                    _ if self.terms.get(written.term, IS_QUIET) == Term::TRUE => {
                        self.terms.get(written.term, TEXT)
                    }
                    _ => return Ok(None),
                };
                let earlier = self.load(formatter)?.term;
                let earlier = self.terms.get(earlier, TEXT);
                let longer = self.terms.concat(earlier, text);
                let longer = self.terms.record(vec![longer]);
                self.store(formatter.term, longer)?;
                let (sort, unit) = (self.sort(&call.result), self.terms.unit());
                self.terms.build(sort, 0, vec![unit])
            }
            _ => return Ok(None),
        }))
    }

    /// What the program's `Display` writes, if it does nothing else and cannot fail.
    fn own_display(&mut self, value: &Value) -> Option<Term> {
        if !self.krate.is_local(&value.ty) || self.ghost.is_some() && !self.computes {
            return None;
        }
        let path = FnPath {
            name: "std::fmt::Display::fmt".into(),
            self_ty: Some(value.ty.clone()),
            through_trait: true,
            args: Vec::new(),
        };
        let result = Ty::named(
            "std::result::Result",
            [Ty::unit(), Ty::named("std::fmt::Error", [])],
        );
        let nothing = self.terms.empty_text();
        let formatter = Value::new(
            &Ty::named("std::fmt::Formatter", []),
            self.terms.record(vec![nothing]),
        );
        let write = |this: &mut Self| {
            let (outcome, written) = this.with_temporary(&formatter, |this, formatter| {
                this.call(&CallSite {
                    path: path.into(),
                    arguments: vec![Value::new(&value.ty.shared(), value.term), formatter],
                    result,
                    is_unsafe: false,
                    destination: None,
                })
            })?;
            if this.terms.is(outcome, 0) != Term::TRUE {
                return this.unsupported("a `Display` that may fail");
            }
            Ok(this.terms.get(written.term, TEXT))
        };
        self.attempt(|this| match this.computing(write)? {
            (text, conditions)
                if conditions
                    .iter()
                    .all(|condition| condition.holds == Term::TRUE) =>
            {
                Ok(text)
            }
            _ => this.unsupported("a `Display` that may panic"),
        })
    }

    /// The text of an argument without options, whether it is quiet, and its kind.
    fn argument(&mut self, constructor: &str, value: &Value) -> Lowered<(Term, bool, String)> {
        if constructor == "new_pointer" {
            return Ok((
                self.symbol("address", Sort::TEXT)?,
                false,
                constructor.into(),
            ));
        }
        let Value { ty, term } = self.displayed(value)?;
        let (is_display, kind) = (constructor == "new_display", format!("{constructor}.{ty}"));
        Ok(match *self.shape(&ty) {
            Shape::Int(_) if is_display => (self.terms.decimal(term), true, "number".into()),
            Shape::Int(_) if constructor == "new_debug" => (self.terms.decimal(term), true, kind),
            Shape::Text if is_display => (term, true, "text".into()),
            Shape::Char if is_display => (self.terms.character(term), true, "text".into()),
            Shape::Bool if is_display || constructor == "new_debug" => {
                let (yes, no) = (self.terms.literal("true"), self.terms.literal("false"));
                (self.terms.ite(term, yes, no), true, "text".into())
            }
            _ if ty.name() == "std::fmt::Arguments" => {
                let is_quiet = self.terms.get(term, IS_QUIET) == Term::TRUE;
                (self.terms.get(term, TEXT), is_quiet, kind)
            }
            // A model's types derive `Debug`, but any other trait is the user's.
            _ if self.is_plain(&ty)
                && (constructor == "new_debug" || !self.krate.is_local(&ty)) =>
            {
                (
                    self.terms
                        .function(&format!("{kind}.{}", ty.name()), vec![term], Sort::TEXT),
                    true,
                    kind,
                )
            }
            _ if is_display && let Some(text) = self.own_display(&Value::new(&ty, term)) => {
                (text, true, kind)
            }
            _ => {
                self.release_type(&ty)?;
                self.exhale_valid(
                    &Value::new(&ty, term),
                    Term::TRUE,
                    &Boundary::Call("fmt".into()),
                )?;
                let is_unknown = |part: &Ty| match part.kind() {
                    TyKind::Named { name, .. } => {
                        !name.starts_with("std::") && !matches!(&**name, "f32" | "f64")
                            || name.contains("Error")
                    }
                    kind => matches!(kind, TyKind::Hidden { .. } | TyKind::Closure(..)),
                };
                (
                    self.symbol("formatted", Sort::TEXT)?,
                    !ty.mentions(is_unknown),
                    kind,
                )
            }
        })
    }

    /// References, boxes and guards are formatted as what they hold.
    fn displayed(&mut self, value: &Value) -> Lowered<Value> {
        let value = self.deref(value)?;
        match &*self.shape(&value.ty) {
            Shape::Wrapper(inner, _)
                if matches!(
                    value.ty.name(),
                    "std::boxed::Box" | "std::sync::Arc" | "std::rc::Rc"
                ) =>
            {
                self.displayed(&Value::new(inner, value.term))
            }
            Shape::Data(data) if matches!(data.role, Role::Guard { .. }) => {
                let content = Value::new(
                    &data.variants[0].fields[0].ty,
                    self.terms.get(value.term, 0),
                );
                self.displayed(&content)
            }
            _ => Ok(value),
        }
    }

    fn fill_in(&mut self, template: Term, arguments: Term) -> Lowered<Term> {
        let template = self.constants.get(&template).cloned().unwrap_or_default();
        let Some(pieces) = pieces(&template) else {
            return self.unsupported("this compiler's encoding of format strings");
        };
        let (mut text, mut is_quiet) = (self.terms.empty_text(), Term::TRUE);
        for piece in pieces {
            let piece = match piece {
                Piece::Literal(content) => self.text_literal(content),
                Piece::Argument { index, options } => {
                    let index = self.terms.int(index);
                    let argument = self.terms.item(arguments, index);
                    let [plain, quiet, kind] =
                        [TEXT, IS_QUIET, KIND].map(|field| self.terms.get(argument, field));
                    is_quiet = self.terms.and(is_quiet, quiet);
                    match options {
                        Some([]) => plain,
                        // The first byte also says whether an index follows, which is no option.
                        Some([head, rest @ ..]) => self.terms.function(
                            &format!("format.{}.{rest:?}", head & 7),
                            vec![plain, kind],
                            Sort::TEXT,
                        ),
                        None => self.symbol("formatted", Sort::TEXT)?,
                    }
                }
            };
            text = self.terms.concat(text, piece);
        }
        Ok(self.terms.record(vec![text, is_quiet]))
    }

    /// Runs the formatting of `arguments`, which may call the user's `fmt` methods.
    pub(in crate::lower) fn formatted(&mut self, arguments: &Value) -> Lowered<Term> {
        if self.terms.get(arguments.term, IS_QUIET) != Term::TRUE {
            self.forbid_inside_step("fmt");
            self.may_unwind("formatting this")?;
        }
        Ok(self.terms.get(arguments.term, TEXT))
    }
}
