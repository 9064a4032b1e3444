//! Checks that a function has the signature that its primitive needs, and picks the arguments that it works on.

use super::{Atomic, Builtin, Catalog, Class, Once, Ownership, Primitive};
use crate::mir::{Ty, TyKind};

/// The positions of the operands, or what the signature must be like.
type Operands = Result<Vec<usize>, &'static str>;

impl Catalog {
    pub fn operands(&self, primitive: Primitive, result: &Ty, arguments: &[Ty]) -> Operands {
        let class = |position: usize| self.class(arguments.get(position)?.referent());
        let content = |position: usize| self.content(arguments.get(position)?.referent());
        let is_shared = |position: usize| matches!(arguments[position].kind(), TyKind::Shared(_));
        let is_guard = |position| matches!(class(position), Some(Class::Guard { .. }));
        let by_value = |position: usize| arguments[position] == *arguments[position].referent();
        let (all, last) = (0..arguments.len(), arguments.len().saturating_sub(1));
        let (fits, operands, needs): (bool, Vec<usize>, _) = match primitive {
            Primitive::New { .. } => match self.class(result) {
                Some(Class::Lock | Class::Atomic) => (
                    arguments.is_empty() || self.content(result).as_ref() == arguments.last(),
                    Vec::from_iter(all.last()),
                    "must take nothing, or the content last",
                ),
                _ => (
                    self.is_channel_or_pair(result),
                    Vec::from_iter(all.filter(|&position| arguments[position].as_int().is_some())),
                    "must give a declared lock, atomic or channel, or a pair of a channel's ends",
                ),
            },
            Primitive::Identity | Primitive::TimedOut => {
                (arguments.len() == 1, vec![0], "must have one parameter")
            }
            Primitive::Content => (
                is_guard(0) && !by_value(0) && result.args().first() == content(0).as_ref(),
                vec![0],
                "must take a reference to a declared guard, and give a reference to its content",
            ),
            Primitive::Acquire { .. } => (
                self.lock_behind(arguments.first()).is_some_and(|lock| {
                    (self.guard_in(result).map(|guard| self.content(guard)))
                        .map_or(!self.mentions_guard(result), |own| {
                            own == self.content(&lock)
                        })
                }),
                vec![0],
                "must take a `&` to a declared lock first, or a shared pointer to one. It may give a declared guard of the same content, also in an `Option` or a `Result`",
            ),
            Primitive::Upgrade { waits } if is_guard(0) => (
                by_value(0)
                    && self.guard_in(result).and_then(|guard| self.content(guard)) == content(0)
                    && waits != result.is_result(),
                vec![0],
                "must take a declared guard and give another, or with `try` a `Result` of the two",
            ),
            Primitive::Downgrade if is_guard(0) => (
                by_value(0)
                    && self.guard_in(result) == Some(result)
                    && self.content(result) == content(0),
                vec![0],
                "must take a declared guard and give another",
            ),
            Primitive::Upgrade { .. } => (
                class(0) == Some(Class::Pointer(Ownership::Weak))
                    && is_shared(0)
                    && result.is_option()
                    && self.shared_content(&result.args()[0]) == content(0),
                vec![0],
                "must take a declared guard, or a `&` to a weak pointer and give an `Option` of a shared one",
            ),
            Primitive::Downgrade => (
                self.class(result) == Some(Class::Pointer(Ownership::Weak))
                    && arguments.len() == 1
                    && is_shared(0)
                    && self.shared_content(arguments[0].referent()) == self.content(result),
                vec![0],
                "must take a declared guard, or a `&` to a shared pointer and give a weak one",
            ),
            Primitive::Unlocked => (
                arguments.len() == 2 && is_guard(0) && is_mutable(&arguments[0]),
                vec![0, 1],
                "must take a `&mut` to a declared guard, and a closure",
            ),
            Primitive::Wait | Primitive::WaitWhile => {
                let guard = all.clone().find(|&position| is_guard(position));
                let fits = guard.is_some_and(|guard| {
                    is_mutable(&arguments[guard])
                        || by_value(guard) && self.guard_in(result) == Some(&arguments[guard])
                });
                let condition = Some(last).filter(|_| primitive == Primitive::WaitWhile);
                (
                    fits && guard != condition,
                    guard.into_iter().chain(condition).collect(),
                    "must take a `&mut` to a declared guard, or take one and give it back. A condition comes last",
                )
            }
            Primitive::Send | Primitive::Displace | Primitive::Receive => {
                let end = all
                    .clone()
                    .find(|&position| class(position) == Some(Class::Channel));
                let (end, message) = (end.unwrap_or(0), end.and_then(content));
                let gives = (result.is_option() || result.is_result())
                    && result.args().first() == message.as_ref();
                let takes = message.is_some() && arguments.get(end + 1) == message.as_ref();
                match primitive {
                    Primitive::Receive => (
                        gives && !by_value(end),
                        vec![end],
                        "must borrow a declared channel, and give an `Option` or a `Result` of its message",
                    ),
                    _ => (
                        takes && (gives && !by_value(end) || primitive == Primitive::Send),
                        vec![end, end + 1],
                        "must take a declared channel, and its message next",
                    ),
                }
            }
            Primitive::Atomic(operation) => (
                class(0) == Some(Class::Atomic)
                    && is_shared(0)
                    && content(0).is_some_and(|own| {
                        self.fits_atomic(operation, &own, result, &arguments[1..])
                    }),
                all.collect(),
                "must take a `&` to a declared atomic, and otherwise have the signature of std's",
            ),
            Primitive::Once(operation) => (
                class(0) == Some(Class::Once)
                    && is_shared(0)
                    && content(0)
                        .is_some_and(|own| fits_once(operation, &own, result, &arguments[1..])),
                all.collect(),
                "must take a `&` to a declared once-cell, and otherwise have the signature of std's",
            ),
            Primitive::Spawn { passes_scope } => {
                let scope = all
                    .clone()
                    .find(|&position| class(position) == Some(Class::Scope));
                let handle = if result.is_result() {
                    &result.args()[0]
                } else {
                    result
                };
                (
                    self.class(handle) == Some(Class::Handle)
                        && !arguments.is_empty()
                        && (scope.is_some() || !passes_scope),
                    scope.into_iter().chain([last]).collect(),
                    "must take a closure last, and give a declared handle or a `Result` of one",
                )
            }
            Primitive::Scope { catches } => (
                arguments.len() == 1 && (result.is_result() || !catches),
                vec![0],
                "must take a closure, and with `catches` give a `Result`",
            ),
            Primitive::Join => (
                class(0) == Some(Class::Handle)
                    && !is_shared(0)
                    && result.is_result()
                    && result.args().first() == content(0).as_ref(),
                vec![0],
                "must take a declared handle, and give a `Result` of its content",
            ),
            Primitive::SpawnTask | Primitive::BlockOn => {
                (!arguments.is_empty(), vec![last], "must take a future last")
            }
            Primitive::Calls => (
                !arguments.is_empty(),
                vec![last],
                "must take a closure last",
            ),
        };
        if fits { Ok(operands) } else { Err(needs) }
    }

    /// The guard that `ty` is, or that it starts with if it is an `Option`, a `Result` or a tuple.
    pub fn guard_in<'t>(&self, ty: &'t Ty) -> Option<&'t Ty> {
        match self.class(ty) {
            Some(Class::Guard { .. }) => Some(ty),
            _ if ty.is_option() || ty.is_result() || matches!(ty.kind(), TyKind::Tuple(_)) => {
                self.guard_in(ty.args().first()?)
            }
            _ => None,
        }
    }

    pub fn mentions_guard(&self, ty: &Ty) -> bool {
        ty.mentions(|part| matches!(self.class(part), Some(Class::Guard { .. })))
    }

    /// The lock that a `&` or a shared pointer leads to.
    pub fn lock_behind(&self, pointer: Option<&Ty>) -> Option<Ty> {
        let target = match pointer?.kind() {
            TyKind::Shared(_) => pointer?.referent().clone(),
            _ => self.shared_content(pointer?)?,
        };
        self.is_lock(&target).then_some(target)
    }

    fn shared_content(&self, ty: &Ty) -> Option<Ty> {
        self.content(ty)
            .filter(|_| self.class(ty) == Some(Class::Pointer(Ownership::Shared)))
    }

    fn is_channel_or_pair(&self, ty: &Ty) -> bool {
        match ty.kind() {
            TyKind::Tuple(ends) => matches!(&ends[..], [one, other]
                if self.message_of(one).is_some() && self.message_of(one) == self.message_of(other)),
            _ => self.message_of(ty).is_some(),
        }
    }

    fn fits_atomic(&self, operation: Atomic, content: &Ty, result: &Ty, rest: &[Ty]) -> bool {
        let is_value = |ty: &Ty| ty == content;
        let is_order = |ty: &Ty| self.builtin(ty) == Some(Builtin::MemoryOrder);
        let gives_either = result.is_result() && result.args().iter().all(is_value);
        match (operation, rest) {
            (Atomic::Load, [order]) => is_order(order) && is_value(result),
            (Atomic::CompareExchange | Atomic::CompareExchangeWeak, [old, new, one, other]) => {
                is_value(old) && is_value(new) && is_order(one) && is_order(other) && gives_either
            }
            (Atomic::CompareAndSwap, [old, new, order]) => {
                is_value(old) && is_value(new) && is_order(order) && is_value(result)
            }
            (Atomic::FetchUpdate, [one, other, _]) => {
                is_order(one) && is_order(other) && gives_either
            }
            (
                Atomic::Load
                | Atomic::CompareExchange
                | Atomic::CompareExchangeWeak
                | Atomic::CompareAndSwap
                | Atomic::FetchUpdate,
                _,
            ) => false,
            (Atomic::Store, [new, order]) => {
                is_value(new) && is_order(order) && *result == Ty::unit()
            }
            (_, [operand, order]) => is_value(operand) && is_order(order) && is_value(result),
            _ => false,
        }
    }
}

fn fits_once(operation: Once, content: &Ty, result: &Ty, rest: &[Ty]) -> bool {
    match (operation, rest) {
        (Once::Get, []) => result.is_option() && result.args()[0] == content.shared(),
        (Once::Wait | Once::Force, []) | (Once::GetOrInit, [_]) => *result == content.shared(),
        (Once::Set, [new]) => {
            new == content && result.is_result() && *result.args() == [Ty::unit(), content.clone()]
        }
        _ => false,
    }
}

fn is_mutable(ty: &Ty) -> bool {
    matches!(ty.kind(), TyKind::Mutable(target) if target == ty.referent())
}
