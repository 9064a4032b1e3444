//! `UnsafeCell` and raw pointers. The content of the memory is in its `Access`, so following a pointer
//! means finding the token for it among those that the thread holds.

use super::{loans, tokens};
use crate::catalog::Builtin;
use crate::catalog::intrinsic::Raw;
use crate::csl::{Boundary, Node, Op, Rule, Sort, Term};
use crate::lower::machine::Machine;
use crate::lower::machine::exec::CallSite;
use crate::lower::machine::memory::{Holding, Location, Made, Register, Step, holdings, registers};
use crate::lower::types::{Role, Shape};
use crate::lower::{Lowered, Value};
use crate::mir::{Ty, TyKind};

/// The fields of an `Access`, whose content is `None` until it is written, and of an `UnsafeCell`, whose
/// content counts only until it has a token.
const CONTENT: usize = 0;
/// Of these, and of a pointer.
const MEMORY: usize = 1;
const IS_LIVE: usize = 2;
/// Of a pointer: how long it is good for. One into a cell lasts until a cell moves.
const LAYOUT: usize = 0;

/// What is done through a pointer.
#[derive(Clone, Copy, PartialEq)]
pub enum Use {
    Read,
    Write,
    /// It does not look at what was there.
    Overwrite,
}

fn is_raw_pointer(m: &Machine<'_>, ty: &Ty) -> bool {
    matches!(ty.kind(), TyKind::RawPointer(_)) || m.catalog.builtin(ty) == Some(Builtin::NonNull)
}

pub fn call_on_access(m: &mut Machine<'_>, call: &CallSite) -> Lowered<Option<Term>> {
    Ok(Some(
        match (
            call.name().trim_start_matches("refine::"),
            &call.arguments[..],
        ) {
            ("Access::new" | "Access::each", []) => claim(m, &call.result)?,
            ("Access::is_for" | "Part::is_for", [token, memory]) => {
                let (token, memory) = (m.deref(token)?, m.deref(memory)?);
                let token = tokens::whole_of(m, &token).term;
                let mut conditions = vec![
                    same_memory(m, token, memory.term),
                    m.terms.get(token, IS_LIVE),
                ];
                if is_raw_pointer(m, &memory.ty) {
                    let is_null = is_null(m, memory.term);
                    conditions.extend([is_allocation(m, memory.term), m.terms.not(is_null)]);
                } else {
                    let content = m.terms.get(token, CONTENT);
                    conditions.push(m.terms.is_some(content));
                }
                m.terms.all(conditions)
            }
            ("holds", [holder, condition]) => {
                let holder = m.deref(holder)?;
                let holder = tokens::whole_of(m, &holder);
                let content = m.terms.get(holder.term, CONTENT);
                let (is_there, value) = (m.terms.is_some(content), m.terms.unwrapped(content));
                let argument = Value::new(&holder.ty.args()[0].shared(), value);
                // A thread that panics has no result to speak of.
                let otherwise = Term::from_bool(m.types.role(&holder.ty) == Some(Role::Handle));
                m.branch(
                    is_there,
                    |this| this.call_value(condition, vec![argument], &Ty::bool()),
                    |_| Ok(otherwise),
                )?
            }
            _ => return Ok(None),
        },
    ))
}

/// Notes that the variable at `location` has just been given a value.
pub fn note_new_cells(m: &mut Machine<'_>, location: &Location, ty: &Ty) {
    if m.plan.uses_access && location.steps.is_empty() && cell_of(m, ty).is_some() {
        m.state.made = Some(Made::Cells(location.cell));
    }
}

/// The type of the cell that `ty` is or is a sequence of.
fn cell_of(m: &mut Machine<'_>, ty: &Ty) -> Option<Ty> {
    let cell = match &*m.types.shape(ty) {
        Shape::Seq(item, _) => item.clone(),
        Shape::Wrapper(inner, crate::lower::types::Holder::Owner) => {
            return cell_of(m, inner);
        }
        _ => ty.clone(),
    };
    (m.types.role(&cell) == Some(Role::UnsafeCell)).then_some(cell)
}

/// Makes the token for what has just been made. A cell gets a new identity, so no older token is for it.
fn claim(m: &mut Machine<'_>, result: &Ty) -> Lowered<Term> {
    let is_each = result.name() == "refine::Tokens";
    let ty = &if is_each { &result.args()[1] } else { result }.args()[0];
    let has_cells = m.types.has_unsafe_cells(ty);
    if has_cells
        || crate::mir::may_borrow(ty)
        || m.types.has_invariants(ty)
        || m.types.has_pointers(ty)
        || m.plan.is_protected(ty)
    {
        return m.unsupported(format!(
                "an `Access` to a `{ty}`, which holds a reference, a cell, a token or a type with an invariant"
            ));
    }
    match m.state.made.take().filter(|_| m.in_program()) {
        Some(Made::Allocation {
            pointer,
            layout,
            content,
        }) if !is_each && layout == layout_of(m, ty) => {
            let (sort, is_null) = (m.sort(ty), is_null(m, pointer));
            let content = match content {
                Some(content) => m.terms.some(content),
                None => m.terms.none(sort),
            };
            let fields = vec![content, m.terms.get(pointer, MEMORY), m.terms.not(is_null)];
            return Ok(m.terms.record(fields));
        }
        Some(Made::Cells(cell)) => {
            let (whole, term) = (m.memory.ty(cell).clone(), m.state.cells.get(&cell).copied());
            let fits = cell_of(m, &whole).is_some_and(|own| {
                own.args()[0] == *ty && (m.sort(&own) != m.sort(&whole)) == is_each
            });
            if let Some(term) = term.filter(|_| fits) {
                let (tokens, cells) = claim_cells(m, term, ty, is_each)?;
                m.state.cells.insert(cell, cells);
                let typed = m.typed(&Value::new(result, tokens));
                m.inhale(typed)?;
                return Ok(tokens);
            }
        }
        _ => {}
    }
    m.unsupported(format!(
        "this `Access` to a `{ty}`: it must come right after the cell or the allocation is made"
    ))
}

/// The tokens, and the cells that they are for.
fn claim_cells(
    m: &mut Machine<'_>,
    cells: Term,
    content: &Ty,
    is_each: bool,
) -> Lowered<(Term, Term)> {
    let (sort, base) = (m.sort(content), m.symbol("cell", Sort::OPAQUE)?);
    let index = if is_each {
        m.terms.variable(Sort::INT)
    } else {
        m.terms.int(0)
    };
    let cell = if is_each {
        m.terms.item(cells, index)
    } else {
        cells
    };
    let memory = m.terms.function("cell", vec![base, index], Sort::OPAQUE);
    let (first, forgotten) = (
        m.terms.get(cell, CONTENT),
        m.terms.function("cell.content", vec![memory], sort),
    );
    let first = m.terms.some(first);
    let (token, cell) = (
        m.terms.record(vec![first, memory, Term::TRUE]),
        m.terms.record(vec![forgotten, memory]),
    );
    if !is_each {
        return Ok((token, cell));
    }
    let len = m.terms.len(cells);
    let within = m.terms.is_index(index, len);
    let (entry, other) = (m.terms.some_if(within, token), m.terms.variable(Sort::INT));
    let cell = m.terms.substitute(cell, &[index], &[other]);
    let items = m.terms.lambda(other, cell);
    Ok((m.terms.lambda(index, entry), m.terms.seq(len, items)))
}

pub fn call_on_pointers(
    m: &mut Machine<'_>,
    operation: Raw,
    call: &CallSite,
) -> Lowered<Option<Term>> {
    if !m.plan.uses_access || m.in_ghost_code() {
        return Ok(None);
    }

    let is_pointer =
        |this: &mut Machine<'_>, ty: &Ty| is_raw_pointer(this, ty) && this.types.role(ty).is_some();
    let gives_pointer = is_pointer(m, &call.result);
    Ok(Some(match (operation, &call.arguments[..]) {
        (Raw::NewCell, [content]) if !m.types.has_pointers(&content.ty) => {
            m.escape(content, &Boundary::Stored)?;
            let memory = m.symbol("cell", Sort::OPAQUE)?;
            m.terms.record(vec![content.term, memory])
        }
        (Raw::CellPointer, [cell]) if gives_pointer => {
            let fields = registers::value_of(m, Register::Layout)
                .into_iter()
                .chain([m.terms.get(cell.term, MEMORY)]);
            m.terms.record(fields.collect())
        }
        (Raw::Null, []) if gives_pointer => {
            let pointer = m.fresh(&call.result, "null")?.term;
            let is_null = is_null(m, pointer);
            m.inhale(is_null)?;
            pointer
        }
        (Raw::Layout, []) => layout_of(m, &call.path.args[0]),
        (Raw::IntoRaw, [content]) if gives_pointer && !m.types.has_pointers(&content.ty) => {
            m.escape(content, &Boundary::Stored)?;
            let layout = layout_of(m, &content.ty.args()[0]);
            let pointer = new_allocation(m, layout, Some(content.term))?;
            let is_null = is_null(m, pointer);
            let is_real = m.terms.not(is_null);
            m.inhale(is_real)?;
            pointer
        }
        (Raw::Alloc, [layout]) if has_size(m, layout.term) => new_allocation(m, layout.term, None)?,
        (Raw::FromRaw, [pointer]) if is_pointer(m, &pointer.ty) => free(m, pointer, Use::Write)?,
        (Raw::Dealloc, [pointer, layout]) if has_size(m, layout.term) => {
            let tokens = holdings::holdings(m)
                .into_iter()
                .filter(|token| token.role == Role::Access);
            let types: Vec<Ty> = tokens
                .map(|token| token.value.ty.args()[0].clone())
                .collect();
            let ty = types
                .into_iter()
                .find(|ty| layout_of(m, ty) == layout.term)
                .unwrap_or_else(Ty::unit);
            free(
                m,
                &Value::new(&Ty::new(TyKind::RawPointer(ty)), pointer.term),
                Use::Overwrite,
            )?;
            m.terms.unit()
        }
        (_, [pointer, rest @ ..]) if is_pointer(m, &pointer.ty) => {
            return call_on_pointer(m, operation, pointer, rest);
        }
        _ => return Ok(None),
    }))
}

fn call_on_pointer(
    m: &mut Machine<'_>,
    operation: Raw,
    pointer: &Value,
    rest: &[Value],
) -> Lowered<Option<Term>> {
    let ty = &pointer.ty.args()[0];
    Ok(Some(match (operation, rest) {
        (Raw::Cast, []) => pointer.term,
        (Raw::IsNull, []) => is_null(m, pointer.term),
        (Raw::NonNull | Raw::NonNullUnchecked, []) => {
            let is_null = is_null(m, pointer.term);
            let is_real = m.terms.not(is_null);
            if operation == Raw::NonNull {
                return Ok(Some(m.terms.some_if(is_real, pointer.term)));
            }
            m.require(
                is_real,
                Rule::Missing {
                    what: "this pointer can be null",
                },
            );
            pointer.term
        }
        (Raw::Read, []) if m.types.copies_freely(ty) => read_through(m, pointer)?,
        // Reading it again would give it two owners.
        (Raw::Read | Raw::DropInPlace, []) => {
            let (tokens, sort) = (tokens_for(m, pointer, Use::Write)?, m.sort(ty));
            let is_allocation = is_allocation(m, pointer.term);
            m.require(
                is_allocation,
                Rule::Missing {
                    what: "this can leave a cell empty, which its owner would drop again",
                },
            );
            let (content, none) = (content_of(m, &tokens, ty), m.terms.none(sort));
            set_in_tokens(m, &tokens, CONTENT, none);
            if operation == Raw::Read {
                return Ok(Some(content));
            }
            m.drop_value(&Value::new(ty, content))?;
            m.terms.unit()
        }
        (Raw::Write, [new]) => {
            m.consume(new);
            let (tokens, new) = (
                tokens_for(m, pointer, Use::Overwrite)?,
                m.terms.some(new.term),
            );
            set_in_tokens(m, &tokens, CONTENT, new);
            m.terms.unit()
        }
        _ => return Ok(None),
    }))
}

/// Starts the name of the layout of a type that is known to take some memory.
const SIZED: &str = "layout.sized.";

fn layout_of(m: &mut Machine<'_>, ty: &Ty) -> Term {
    let start = if m.types.takes_memory(ty) {
        SIZED
    } else {
        "layout."
    };
    m.terms
        .function(&format!("{start}{ty:?}"), Vec::new(), Sort::OPAQUE)
}

/// To allocate or free no bytes is undefined behaviour.
fn has_size(m: &Machine<'_>, layout: Term) -> bool {
    matches!(m.terms.node(layout), Node::Apply(Op::Function(name), _) if name.starts_with(SIZED))
}

fn new_allocation(m: &mut Machine<'_>, layout: Term, content: Option<Term>) -> Lowered<Term> {
    let fields = vec![for_ever(m), m.symbol("allocation", Sort::OPAQUE)?];
    let pointer = m.terms.record(fields);
    m.state.made = Some(Made::Allocation {
        pointer,
        layout,
        content,
    });
    Ok(pointer)
}

/// Gives what was there.
fn free(m: &mut Machine<'_>, pointer: &Value, usage: Use) -> Lowered<Term> {
    let (tokens, is_allocation) = (
        tokens_for(m, pointer, usage)?,
        is_allocation(m, pointer.term),
    );
    m.require(
        is_allocation,
        Rule::Missing {
            what: "this can free what is not an allocation",
        },
    );
    set_in_tokens(m, &tokens, IS_LIVE, Term::FALSE);
    Ok(content_of(m, &tokens, &pointer.ty.args()[0]))
}

fn for_ever(m: &mut Machine<'_>) -> Term {
    m.terms
        .function("layout.for_ever", Vec::new(), Sort::OPAQUE)
}

pub fn is_allocation(m: &mut Machine<'_>, pointer: Term) -> Term {
    let (own, for_ever) = (m.terms.get(pointer, LAYOUT), for_ever(m));
    m.terms.eq(own, for_ever)
}

/// Whether `token` is the permission to the allocation of `pointer`, which holds a value.
pub(super) fn owns_target(m: &mut Machine<'_>, token: Term, pointer: Term) -> Term {
    let (content, is_null) = (m.terms.get(token, CONTENT), is_null(m, pointer));
    let conditions = [
        same_memory(m, token, pointer),
        m.terms.get(token, IS_LIVE),
        is_allocation(m, pointer),
        m.terms.not(is_null),
        m.terms.is_some(content),
    ];
    m.terms.all(conditions)
}

pub(super) fn is_null(m: &mut Machine<'_>, pointer: Term) -> Term {
    let memory = m.terms.get(pointer, MEMORY);
    m.terms
        .apply(Op::Function("is_null".into()), vec![memory], Sort::BOOL)
}

/// Of tokens, cells and pointers.
pub fn same_memory(m: &mut Machine<'_>, one: Term, other: Term) -> Term {
    let [one, other] = [one, other].map(|term| m.terms.get(term, MEMORY));
    m.terms.eq(one, other)
}

/// The thread's tokens for memory of type `ty`. A whole one is the only one for its memory.
pub(super) fn tokens_of(m: &mut Machine<'_>, ty: &Ty) -> Lowered<Vec<Holding>> {
    let mut tokens = holdings::holdings(m);
    tokens.retain(|token| token.role == Role::Access && token.value.ty.args()[0] == *ty);
    for (position, one) in tokens.iter().enumerate() {
        for other in &tokens[..position] {
            let same = same_memory(m, one.value.term, other.value.term);
            let (both, equal) = (
                m.terms.all([one.when, other.when, same]),
                m.terms.eq(one.value.term, other.value.term),
            );
            let fact = m.terms.implies(
                both,
                if one.is_exclusive || other.is_exclusive {
                    Term::FALSE
                } else {
                    equal
                },
            );
            m.inhale(fact)?;
        }
    }
    Ok(tokens)
}

/// Demands the permission for `usage`. Each token's `when` says whether it is the one.
pub fn tokens_for(m: &mut Machine<'_>, pointer: &Value, usage: Use) -> Lowered<Vec<Holding>> {
    if m.in_ghost_code() || !m.is_verified() {
        return m.unsupported("a raw pointer");
    }
    let ty = &pointer.ty.args()[0];
    let mut tokens = if m.types.role(&pointer.ty).is_some() {
        tokens_of(m, ty)?
    } else {
        Vec::new()
    };
    tokens.retain(|token| usage == Use::Read || token.is_exclusive);
    let (mut is_permitted, mut is_written) = (Term::FALSE, Term::TRUE);
    for token in &mut tokens {
        let (same, layout) = (
            same_memory(m, token.value.term, pointer.term),
            m.terms.get(pointer.term, LAYOUT),
        );
        token.when = m.terms.and(token.when, same);
        let (is_allocation, has_stayed) = (
            is_allocation(m, pointer.term),
            registers::register_is(m, Register::Layout, layout),
        );
        let (is_good, is_live) = (
            m.terms.or(is_allocation, has_stayed),
            m.terms.get(token.value.term, IS_LIVE),
        );
        let permits = m.terms.all([token.when, is_good, is_live]);
        is_permitted = m.terms.or(is_permitted, permits);
        let content = m.terms.get(token.value.term, CONTENT);
        let has_content = m.terms.is_some(content);
        let has_content = m.terms.implies(token.when, has_content);
        is_written = m.terms.and(is_written, has_content);
    }
    m.require(
        is_permitted,
        Rule::Access {
            writes: usage != Use::Read,
        },
    );
    if usage != Use::Overwrite {
        m.require(is_written, Rule::Uninitialised);
    }
    tokens
        .iter()
        .for_each(|token| loans::respect_loans(m, token, usage != Use::Read));
    Ok(tokens)
}

fn content_of(m: &mut Machine<'_>, tokens: &[Holding], ty: &Ty) -> Term {
    let mut found = None;
    for token in tokens {
        let content = m.terms.get(token.value.term, CONTENT);
        let content = m.terms.unwrapped(content);
        found = Some(found.map_or(content, |others| m.terms.ite(token.when, content, others)));
    }
    found.unwrap_or_else(|| m.unused(ty))
}

fn set_in_tokens(m: &mut Machine<'_>, tokens: &[Holding], field: usize, new: Term) {
    for token in tokens {
        token
            .location
            .iter()
            .for_each(|own| m.write_at(&own.then(Step::Field(0, field)), token.when, new));
    }
}

pub fn read_through(m: &mut Machine<'_>, pointer: &Value) -> Lowered<Term> {
    let tokens = tokens_for(m, pointer, Use::Read)?;
    let ty = &pointer.ty.args()[0];
    let content = if tokens.is_empty() {
        m.fresh(ty, "memory")?.term
    } else {
        content_of(m, &tokens, ty)
    };
    m.rules.followed = Some((pointer.term, tokens));
    Ok(content)
}

/// The location of the content, as a `&mut` is.
pub fn write_through(m: &mut Machine<'_>, pointer: &Value) -> Lowered<Term> {
    let tokens = tokens_for(m, pointer, Use::Write)?;
    let mut found = None;
    for (when, own) in tokens
        .iter()
        .filter_map(|token| Some((token.when, token.location.as_ref()?)))
    {
        let this = m.pointer(own.then(Step::Field(0, CONTENT)).then(Step::Field(1, 0)));
        found = Some(found.map_or(this, |others| m.terms.ite(when, this, others)));
    }
    m.rules.followed = Some((pointer.term, tokens));
    found.map_or_else(
        || Ok(m.fresh(&pointer.ty.args()[0].mutable(), "memory")?.term),
        Ok,
    )
}
