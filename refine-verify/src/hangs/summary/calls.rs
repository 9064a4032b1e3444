//! Finds what a call runs: a body, a library's operation, or code that only a caller knows.

use super::{Composer, Context};
use crate::hangs::event::{Action, Datum, Outcome, Target};
use crate::hangs::value::{Birth, Node, Value};
use crate::mir::{BodyId, FnPath, Resolution, Substitution, Ty, TyKind};

/// Closures that are given each other could nest for good.
const DEEPEST: usize = 12;

pub struct Call<'c> {
    pub path: &'c FnPath,
    pub arguments: &'c [Datum],
    /// Those of the arguments. They are missing if the callee is a value.
    pub types: &'c [Ty],
    pub result: &'c Ty,
    /// If not, the call of an `async fn` only makes its future.
    pub is_awaited: bool,
}

impl Call<'_> {
    pub fn value(&self, position: usize) -> Value {
        let argument = self.arguments.get(position);
        argument.map_or(Value::UNKNOWN, |argument| argument.value)
    }

    pub fn values(&self) -> Vec<Value> {
        Vec::from_iter(self.arguments.iter().map(|argument| argument.value))
    }

    /// A result that depends on all the arguments.
    pub fn giving(&self, value: Value) -> Outcome {
        Outcome::of(Datum::derived(value, self.arguments))
    }
}

impl Composer<'_, '_> {
    pub(super) fn call(&mut self, cx: &Context, call: &Call<'_>) -> Outcome {
        let krate = self.all.krate;
        let candidates = match krate.resolve(call.path) {
            Resolution::Exactly(id) => return self.call_body(cx, id, call),
            _ if call.path.is_runtime() => return self.unfollowed(cx, call),
            Resolution::Maybe(candidates) => candidates,
        };
        if call.path.through_trait {
            if let Some(outcome) = self.call_method(cx, call) {
                return outcome;
            }
        } else if !candidates.is_empty() {
            let signature = [std::slice::from_ref(call.result), call.types].concat();
            return match krate.method_by_signature(call.path, &signature) {
                Some(id) => self.call_body(cx, id, call),
                None => self.unfollowed(cx, call),
            };
        }
        self.call_library(cx, call)
    }

    pub(super) fn unfollowed(&mut self, cx: &Context, call: &Call<'_>) -> Outcome {
        call.giving(self.born(Birth::Found, cx))
    }

    fn call_body(&mut self, cx: &Context, id: BodyId, call: &Call<'_>) -> Outcome {
        let (krate, body) = (self.all.krate, self.all.krate.body(id));
        if body.is_async && !call.is_awaited {
            let future = match call.types.len() == call.arguments.len() {
                true if cx.trace == [cx.site] && self.depth == 0 => {
                    Node::Future(cx.site, call.values())
                }
                _ => Node::Closure(id, call.values()),
            };
            return call.giving(self.all.values.add(future));
        }
        let generics = || {
            let signature = [std::slice::from_ref(call.result), call.types].concat();
            let whole = krate.instantiate_call(id, call.path, &signature);
            let mut generics = whole.unwrap_or_default();
            let is_parameter = |ty: &Ty| {
                krate.is_parameter(ty)
                    || matches!(ty.kind(), TyKind::Hidden { text, .. } if text.starts_with("impl "))
            };
            for (declared, actual) in body.arguments().iter().zip(call.types) {
                generics.unify(declared, actual, &is_parameter);
            }
            (call.path.self_ty.iter()).for_each(|owner| generics.bind("Self", owner));
            generics
        };
        let mut outcome = self.apply(cx, id, call.arguments, &generics);
        if outcome.result.value == Value::UNKNOWN {
            outcome.result.value = self.born(Birth::Found, cx);
        }
        if call.is_awaited && !body.is_async {
            let awaited = self.await_value(cx, outcome.result.value, None);
            outcome.include(&awaited);
            (outcome.result, outcome.holds) = (awaited.result, awaited.holds);
        }
        outcome
    }

    /// `None` if the `impl` is another crate's.
    fn call_method(&mut self, cx: &Context, call: &Call<'_>) -> Option<Outcome> {
        let krate = self.all.krate;
        let owner = call.path.self_ty.as_ref()?;
        let is_own_trait = krate.has_trait_of(call.path);
        if !is_own_trait && krate.named(call.path.last()).is_empty() {
            return None;
        }
        let values = &self.all.values;
        let known = match values.node(values.payload(call.value(0))) {
            _ if !krate.is_abstract(owner) => Some(owner.clone()),
            Node::Object(ty, _) => Some(ty.clone()),
            _ => None,
        };
        let path = FnPath {
            self_ty: known.clone().or_else(|| Some(owner.clone())),
            ..call.path.clone()
        };
        if known.is_none() && !is_own_trait {
            return None;
        }
        let is_object =
            matches!(owner.kind(), TyKind::Hidden { text, .. } if text.starts_with("dyn "));
        let signature = [std::slice::from_ref(call.result), call.types].concat();
        let bodies = (self.all.implementations.entry(path.clone()))
            .or_insert_with(|| krate.implementations(&path));
        let id = match bodies[..] {
            [] => return None,
            [only] if known.is_some() || is_object => only,
            _ if known.is_some() => krate.dispatch(&path, &signature)?.0,
            _ => return Some(self.defer_method(cx, call)),
        };
        let call = Call {
            path: &path,
            ..*call
        };
        Some(self.call_body(cx, id, &call))
    }

    fn defer_method(&mut self, cx: &Context, call: &Call<'_>) -> Outcome {
        if !call.is_awaited && call.result.output().is_some() && self.depth == 0 {
            return call.giving(self.all.values.add(Node::Future(cx.site, call.values())));
        }
        if self.is_lively(call.path) || call.is_awaited {
            let target = Target::Method {
                path: call.path.clone(),
                is_awaited: call.is_awaited,
            };
            self.act(cx, Action::Invoke(target, call.values()), call.value(0));
        }
        self.unfollowed(cx, call)
    }

    fn is_lively(&mut self, method: &FnPath) -> bool {
        if let Some(&known) = self.all.lively.get(&method.name) {
            return known;
        }
        let all = &mut *self.all;
        let mut bodies = all.krate.implementations(method).into_iter();
        let is_lively = bodies.any(|id| all.open.contains(&id) || !all.of(id).events.is_empty());
        all.lively.insert(method.name.clone(), is_lively);
        is_lively
    }

    /// Runs a closure or a function that is a value.
    pub(super) fn call_value(&mut self, cx: &Context, code: Value, given: &[Datum]) -> Outcome {
        let code = self.all.values.plain(code);
        match self.all.values.node(code).clone() {
            _ if self.depth >= DEEPEST => Outcome::unknown(),
            Node::Closure(id, _) => {
                let arguments = [&[Datum::of(code)], given].concat();
                self.nested(|this| this.apply(cx, id, &arguments, &Substitution::default))
            }
            Node::Function(path) => self.nested(|this| this.call_path(cx, &path, given, false)),
            _ => {
                let values = Vec::from_iter(given.iter().map(|argument| argument.value));
                self.defer(cx, Target::Closure, code, values);
                Outcome::of(Datum::derived(self.born(Birth::Found, cx), given))
            }
        }
    }

    pub(super) fn call_path(
        &mut self,
        cx: &Context,
        path: &FnPath,
        arguments: &[Datum],
        is_awaited: bool,
    ) -> Outcome {
        let call = Call {
            path,
            arguments,
            types: &[],
            result: &Ty::unit(),
            is_awaited,
        };
        self.nested(|this| this.call(cx, &call))
    }

    pub(super) fn nested(&mut self, run: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        self.depth += 1;
        let outcome = run(self);
        self.depth -= 1;
        outcome
    }

    /// Leaves a call to the callers, if they or the places where code is kept can tell what it runs.
    pub(super) fn defer(&mut self, cx: &Context, target: Target, code: Value, given: Vec<Value>) {
        let values = &self.all.values;
        let may_be_known = match values.node(values.root(code)) {
            Node::Parameter(_) | Node::Static(_) | Node::Record(..) => true,
            Node::Born(origin) => origin.kind == Birth::Made,
            _ => false,
        };
        if may_be_known {
            self.act(cx, Action::Invoke(target, given), code);
        }
    }

    /// Makes a deferred call, for which `code` may now be known.
    pub fn invoke(
        &mut self,
        cx: &Context,
        target: &Target,
        code: Value,
        given: &[Value],
    ) -> Outcome {
        let mut given = Vec::from_iter(given.iter().copied().map(Datum::of));
        match target {
            _ if self.depth >= DEEPEST => Outcome::unknown(),
            Target::Closure => self.call_value(cx, code, &given),
            Target::Future => self.nested(|this| this.await_value(cx, code, None)),
            Target::Method { path, is_awaited } => {
                (given.iter_mut().take(1)).for_each(|receiver| receiver.value = code);
                self.call_path(cx, path, &given, *is_awaited)
            }
        }
    }

    /// Makes a deferred call of a trait's method with this `impl`.
    pub fn invoke_body(&mut self, cx: &Context, id: BodyId, target: &Target, given: &[Value]) {
        if let Target::Method { path, is_awaited } = target {
            let call = Call {
                path,
                arguments: &Vec::from_iter(given.iter().copied().map(Datum::of)),
                types: &[],
                result: &Ty::unit(),
                is_awaited: *is_awaited,
            };
            self.nested(|this| this.call_body(cx, id, &call));
        }
    }
}
