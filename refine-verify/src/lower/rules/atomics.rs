//! Integer and boolean atomics. A read gives any value that the field's invariant allows, so a stale
//! one too. What the invariant says of a model passes only from a release to an acquire.

use super::cells::Governed;
use crate::csl::{Boundary, Panic, Rule, Sort, Term};
use crate::lower::exec::{CallSite, Conjunct};
use crate::lower::memory::{LinkedAccess, Owner};
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::{Arithmetic, BinaryOp, BitOp, Ty};
use crate::plan::CompanionKind;

/// The variants of `Ordering`.
const RELAXED: usize = 0;
const RELEASE: usize = 1;
const ACQUIRE: usize = 2;
const ACQ_REL: usize = 3;
const SEQ_CST: usize = 4;

/// What one operation does. The conditions are on its own outcome.
pub(super) struct Access {
    pub old: Term,
    pub new: Term,
    /// A store does not.
    pub reads: bool,
    pub writes: Term,
    pub acquires: Term,
    pub releases: Term,
    is_sequential: Term,
}

impl Lowering<'_> {
    pub(in crate::lower) fn call_on_atomics(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        let method = call.path.last();
        let is_atomic = call.name().starts_with("std::sync::atomic::Atomic")
            && !call.name().contains("Ptr")
            && self.ghost.is_none();
        let (atomic, rest) = match &call.arguments[..] {
            [content] if is_atomic && method == "new" && self.sort(&content.ty) != Sort::OPAQUE => {
                return self.new_cell(content.term, &call.result).map(Some);
            }
            [atomic, rest @ ..] if is_atomic => (atomic, rest),
            _ => return Ok(None),
        };
        let ty = match (method, rest) {
            ("load", [_]) => &call.result,
            ("fetch_update", [_, _, change]) if !self.has_pointers(&change.ty) => {
                &call.result.args()[0]
            }
            (_, [value, _, ..]) if value.ty.as_int().is_some() || value.ty == Ty::bool() => {
                &value.ty
            }
            _ => return Ok(None),
        };
        if self.sort(ty) == Sort::OPAQUE {
            return Ok(None);
        }
        let old = self.fresh(ty, "atomic")?;
        let (access, result) = match (method, rest) {
            ("load", [order]) => {
                self.reject_ordering(order, [RELEASE, ACQ_REL]);
                (
                    self.atomic_access(old.term, old.term, Term::FALSE, order.term),
                    old.term,
                )
            }
            ("store", [new, order]) => {
                self.reject_ordering(order, [ACQUIRE, ACQ_REL]);
                (
                    Access {
                        reads: false,
                        acquires: Term::FALSE,
                        ..self.atomic_access(old.term, new.term, Term::TRUE, order.term)
                    },
                    self.terms.unit(),
                )
            }
            (
                "compare_exchange" | "compare_exchange_weak",
                [expected, new, on_success, on_failure],
            ) => {
                self.reject_ordering(on_failure, [RELEASE, ACQ_REL]);
                let is_lucky = if method.ends_with("weak") {
                    self.symbol("no_spurious_failure", Sort::BOOL)?
                } else {
                    Term::TRUE
                };
                let (matches, sort) = (
                    self.terms.eq(old.term, expected.term),
                    self.sort(&call.result),
                );
                let succeeds = self.terms.and(matches, is_lucky);
                let (new, order) = (
                    self.terms.ite(succeeds, new.term, old.term),
                    self.terms.ite(succeeds, on_success.term, on_failure.term),
                );
                let [ok, error] =
                    [0, 1].map(|variant| self.terms.build(sort, variant, vec![old.term]));
                (
                    self.atomic_access(old.term, new, succeeds, order),
                    self.terms.ite(succeeds, ok, error),
                )
            }
            // Each try but the last is a load, and the closure is proved for any value that one can give.
            ("fetch_update", [on_success, on_failure, change]) => {
                self.reject_ordering(on_failure, [RELEASE, ACQ_REL]);
                if let Some(governed) = self.use_cell(atomic)? {
                    let load = self.atomic_access(old.term, old.term, Term::FALSE, on_failure.term);
                    self.keep_invariant(&governed, &load)?;
                }
                let changed = self.call_repeatable(
                    change,
                    old.clone(),
                    &Ty::named("std::option::Option", [ty.clone()]),
                    None,
                )?;
                let (succeeds, new, sort) = (
                    self.terms.is_some(changed),
                    self.terms.unwrapped(changed),
                    self.sort(&call.result),
                );
                let (new, order) = (
                    self.terms.ite(succeeds, new, old.term),
                    self.terms.ite(succeeds, on_success.term, on_failure.term),
                );
                let [ok, error] =
                    [0, 1].map(|variant| self.terms.build(sort, variant, vec![old.term]));
                (
                    self.atomic_access(old.term, new, succeeds, order),
                    self.terms.ite(succeeds, ok, error),
                )
            }
            (_, [operand, order]) => match self.modified(method, &old, operand)? {
                Some(new) => (
                    self.atomic_access(old.term, new, Term::TRUE, order.term),
                    old.term,
                ),
                None => return Ok(None),
            },
            _ => return Ok(None),
        };
        self.visible("this atomic operation", Term::TRUE);
        self.exhale_borrowed(Owner::Unknown, &Boundary::Call(call.described()))?;
        if let Some(governed) = self.use_cell(atomic)? {
            self.keep_invariant(&governed, &access)?;
            for &companion in &governed.field.companions {
                match companion.kind {
                    CompanionKind::Link => self.keep_link(&governed, companion.field, &access),
                    CompanionKind::Kept => self.pass_kept(&governed, companion, &access)?,
                    CompanionKind::Relay => self.pass_relay(&governed, companion, &access)?,
                }
            }
        }
        Ok(Some(result))
    }

    fn is_one_of(&mut self, order: Term, variants: &[usize]) -> Term {
        let tests: Vec<Term> = variants
            .iter()
            .map(|&variant| self.terms.is(order, variant))
            .collect();
        self.terms.any(tests)
    }

    fn reject_ordering(&mut self, order: &Value, variants: [usize; 2]) {
        let is_invalid = self.is_one_of(order.term, &variants);
        if is_invalid != Term::FALSE {
            self.panic_if(is_invalid, Panic::Explicit(None));
        }
    }

    fn atomic_access(&mut self, old: Term, new: Term, writes: Term, order: Term) -> Access {
        let (lacks_acquire, lacks_release) = (
            self.is_one_of(order, &[RELAXED, RELEASE]),
            self.is_one_of(order, &[RELAXED, ACQUIRE]),
        );
        let (acquires, releases) = (self.terms.not(lacks_acquire), self.terms.not(lacks_release));
        Access {
            old,
            new,
            reads: true,
            writes,
            acquires,
            releases,
            is_sequential: self.terms.is(order, SEQ_CST),
        }
    }

    /// What `swap` or a `fetch_` method writes.
    fn modified(&mut self, method: &str, old: &Value, operand: &Value) -> Lowered<Option<Term>> {
        let op = match method {
            "swap" => return Ok(Some(operand.term)),
            "fetch_max" => return Ok(Some(self.terms.max(old.term, operand.term))),
            "fetch_min" => return Ok(Some(self.terms.min(old.term, operand.term))),
            "fetch_add" => BinaryOp::Arithmetic(Arithmetic::Add),
            "fetch_sub" => BinaryOp::Arithmetic(Arithmetic::Sub),
            "fetch_and" => BinaryOp::Bits(BitOp::And),
            "fetch_or" => BinaryOp::Bits(BitOp::Or),
            "fetch_xor" => BinaryOp::Bits(BitOp::Xor),
            _ => return Ok(None),
        };
        self.binary(op, old, operand, &old.ty).map(Some)
    }

    fn keep_invariant(&mut self, atomic: &Governed<'_>, access: &Access) -> Lowered<()> {
        let seen = self.state.seen.clone();
        let read = self.cell_invariant(atomic, access.old)?;
        let speaks_of_a_model = self.state.seen != seen || self.speak_of_relays(&read);
        let under = |this: &mut Self, when: Term, conjuncts: Vec<Conjunct>| -> Vec<Conjunct> {
            conjuncts
                .into_iter()
                .map(|conjunct| Conjunct {
                    holds: this.terms.implies(when, conjunct.holds),
                    ..conjunct
                })
                .collect()
        };
        let learnt = under(
            self,
            if speaks_of_a_model {
                access.acquires
            } else {
                Term::TRUE
            },
            read,
        );
        self.inhale_all(&learnt)?;
        if access.writes == Term::FALSE {
            return Ok(());
        }
        let seen = self.state.seen.clone();
        let written = self.cell_invariant(atomic, access.new)?;
        if self.state.seen != seen || self.speak_of_relays(&written) {
            let publishes = self.terms.implies(access.writes, access.releases);
            self.require(
                publishes,
                Rule::Ordering {
                    needed: "`Release` or stronger, since its invariant speaks of a model",
                },
            );
        }
        let due = under(self, access.writes, written);
        self.exhale_all(
            &due,
            &Rule::Invariant {
                ty: atomic.owner.ty.to_string(),
                boundary: Boundary::AtomicWrite,
            },
            &[],
        );
        Ok(())
    }

    fn speak_of_relays(&self, conjuncts: &[Conjunct]) -> bool {
        conjuncts.iter().any(|conjunct| {
            self.terms
                .contains(conjunct.holds, super::handover::speaks_of_a_relay)
        })
    }

    /// The step that this operation is in checks the rest.
    fn keep_link(&mut self, atomic: &Governed<'_>, link: usize, access: &Access) {
        let is_ordered = self.terms.implies(access.writes, access.is_sequential);
        self.require(
            is_ordered,
            Rule::Ordering {
                needed: "`SeqCst`, since a variable of the model mirrors it",
            },
        );
        let link = (
            self.shape(&atomic.owner.ty).parts()[link].clone(),
            self.terms.get(atomic.owner.term, link),
        );
        let Some(step) = &mut self.state.step else {
            let only_reads = self.terms.not(access.writes);
            return self.require(only_reads, Rule::Link);
        };
        step.linked = Some(LinkedAccess {
            link,
            old: access.old,
            new: access.new,
            is_latest: access.is_sequential,
            writes: access.writes,
        });
    }
}
