//! Expressions. Each is rewritten either to its mathematical value or to the place that it names.

use super::borrows::is_wrapper;
use super::{Rewriter, Setting, refuse};
use crate::tokens::{Extent, call_of, last_name};
use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::visit_mut::VisitMut;
use syn::{
    BinOp, Expr, ExprBinary, ExprCall, ExprIf, ExprMatch, ExprStruct, Lit, Pat, RangeLimits, UnOp,
};

impl Rewriter {
    /// The mathematical value of `expr`.
    pub fn value(&mut self, expr: &Expr) -> TokenStream {
        let at = Extent::of(expr);
        match expr {
            Expr::Lit(literal) => match &literal.lit {
                Lit::Int(integer) => match integer.base10_parse() {
                    Ok(value) => {
                        at.call("literal", Literal::u128_suffixed(value).into_token_stream())
                    }
                    Err(_) => refuse(expr, "a literal must fit in `u128`; multiply for more"),
                },
                Lit::Bool(_) | Lit::Char(_) => quote!(#expr),
                Lit::Str(_) => at.call("view", quote!(#expr)),
                _ => refuse(expr, "a spec cannot use this kind of literal"),
            },
            Expr::Paren(inner) => self.value(&inner.expr),
            Expr::Group(inner) => self.value(&inner.expr),
            Expr::Path(path) if names_constructor(&path.path) => quote!(#expr),
            Expr::Unary(unary) if !matches!(unary.op, UnOp::Deref(_)) => {
                // Unlike the operators, these functions work before rustc has inferred the operand's type.
                let function = if matches!(unary.op, UnOp::Not(_)) {
                    "not"
                } else {
                    "negated"
                };
                at.call(function, self.value(&unary.expr))
            }
            _ if is_place(expr) => {
                let place = self.saved(expr).unwrap_or_else(|| self.place(expr));
                view(at, &place)
            }
            Expr::Reference(reference) if reference.mutability.is_none() => {
                let place = self.place(&reference.expr);
                quote_spanned!(at.first=> (&#place))
            }
            Expr::Binary(binary) if !super::is_statement(expr) => self.binary(binary, at),
            Expr::Binary(_) | Expr::Assign(_) => self.statement(expr),
            Expr::Call(call) => self.builtin(call).unwrap_or_else(|| {
                let result = self.call(call);
                match &*call.func {
                    Expr::Path(path) if !belongs_to_a_type(&path.path) => view(at, &result),
                    _ => result,
                }
            }),
            Expr::Macro(call) => self.macro_call(&call.mac),
            Expr::If(choice) => self.choice(choice, &mut Self::value),
            Expr::Match(choice) => self.matching(choice, &mut Self::value),
            Expr::Let(test) => {
                let (pattern, scrutinee) = (&test.pat, self.scrutinee(&test.expr));
                self.bind(pattern);
                quote_spanned!(at.first=> let #pattern = #scrutinee)
            }
            Expr::Block(block) => self.block(&block.block),
            // Clippy objects to a `()` at the end of a block.
            Expr::Tuple(unit) if unit.elems.is_empty() => quote_spanned!(at.first=> {}),
            Expr::Tuple(tuple) => {
                let items = self.values(&tuple.elems);
                quote_spanned!(at.first=> (#(#items,)*))
            }
            Expr::Array(array) => {
                let items = self.values(&array.elems);
                at.call("sequence", quote!([#(#items),*]))
            }
            Expr::Struct(literal) => self.record(literal, Self::field),
            Expr::Range(range) => {
                let (Some(start), Some(end)) = (&range.start, &range.end) else {
                    return refuse(expr, "a range in a spec needs both ends");
                };
                let (start, end) = (self.value(start), self.value(end));
                let closed = matches!(range.limits, RangeLimits::Closed(_));
                let one = closed.then(|| at.call("literal", quote!(1))).into_iter();
                quote_spanned!(at.first=> (#start..#end #(+ #one)*))
            }
            Expr::Closure(closure) => {
                let inputs = &closure.inputs;
                let body = self.binding(inputs, |this| this.value(&closure.body));
                quote_spanned!(at.first=> |#inputs| #body)
            }
            Expr::Return(exit) => match (self.setting, &exit.expr) {
                (Setting::Action, None) => quote_spanned!(at.first=> return true),
                (Setting::Function, Some(result)) => {
                    let result = self.value(result);
                    quote_spanned!(at.first=> return #result)
                }
                _ => refuse(expr, "ghost code cannot `return` here"),
            },
            Expr::Cast(_) => refuse(expr, "a spec needs no cast: all its integers are `Int`s"),
            Expr::Reference(_) => refuse(expr, "a spec cannot borrow mutably"),
            Expr::Try(_) | Expr::Break(_) | Expr::Continue(_) => {
                refuse(expr, "ghost code cannot jump out of the code around it")
            }
            Expr::ForLoop(_) | Expr::While(_) | Expr::Loop(_) => refuse(
                expr,
                "a spec cannot loop: use `forall`, `exists` or `from_fn`",
            ),
            _ => refuse(expr, "a spec cannot use this kind of expression"),
        }
    }

    pub fn values<'a>(&mut self, exprs: impl IntoIterator<Item = &'a Expr>) -> Vec<TokenStream> {
        exprs.into_iter().map(|expr| self.value(expr)).collect()
    }

    /// What `expr` gives to a field, which may be of a machine type.
    fn field(&mut self, expr: &Expr) -> TokenStream {
        Extent::of(expr).call("as_field", self.operand(expr))
    }

    /// A struct literal whose fields are rewritten by `field`.
    pub fn record(
        &mut self,
        literal: &ExprStruct,
        field: fn(&mut Self, &Expr) -> TokenStream,
    ) -> TokenStream {
        let (at, path) = (Extent::of(literal), &literal.path);
        let members = literal.fields.iter().map(|own| &own.member);
        let values = Vec::from_iter(literal.fields.iter().map(|own| field(self, &own.expr)));
        let rest = Vec::from_iter(literal.rest.iter().map(|rest| self.value(rest)));
        quote_spanned!(at.first=> (#path { #(#members: #values,)* #(..#rest)* }))
    }

    /// `expr` with its Rust type, for looking inside it. It is never moved.
    pub fn place(&mut self, expr: &Expr) -> TokenStream {
        let at = Extent::of(expr);
        if let Some(renamed) = self.in_postcondition(expr) {
            return renamed;
        }
        match expr {
            Expr::Path(_) => quote!(#expr),
            Expr::Paren(inner) => self.place(&inner.expr),
            Expr::Group(inner) => self.place(&inner.expr),
            Expr::Field(field) => {
                let (base, member) = (self.place(&field.base), &field.member);
                quote_spanned!(at.first=> #base.#member)
            }
            Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => {
                let pointer = self.place(&unary.expr);
                quote_spanned!(at.first=> (*#pointer))
            }
            Expr::Index(index) => {
                let (base, key) = (self.place(&index.expr), self.operand(&index.index));
                let key = at.parenthesized(key);
                quote_spanned!(at.first=> (*#base.refine_at #key))
            }
            Expr::MethodCall(call)
                if self.setting != Setting::Program && super::is_statement(expr) =>
            {
                self.mutating_call(call)
            }
            Expr::Call(call) => {
                let result = self.builtin(call).unwrap_or_else(|| self.call(call));
                quote_spanned!(at.first=> (#result))
            }
            Expr::MethodCall(call) => {
                let (receiver, method) = (self.place(&call.receiver), &call.method);
                let (turbofish, arguments) = (&call.turbofish, self.values(&call.args));
                let probe = match (method.to_string().as_str(), &Vec::from_iter(&call.args)[..]) {
                    ("get" | "contains_key", [Expr::Reference(_)]) => Some("refine_keyed"),
                    ("contains" | "is_subset" | "union" | "intersection" | "difference", [_]) => {
                        Some("refine_members")
                    }
                    (_, [Expr::Reference(_)]) => None,
                    ("get" | "contains_key" | "min" | "max" | "rem_euclid", [_])
                    | ("keys" | "abs", []) => Some("refine_lookup"),
                    _ => None,
                };
                // The borrow keeps the method from writing or consuming its receiver.
                let receiver = match probe.map(|probe| syn::Ident::new(probe, at.first)) {
                    Some(probe) => quote_spanned!(at.first=> (&#receiver,).#probe()),
                    None => quote_spanned!(at.first=> (&#receiver)),
                };
                quote_spanned!(at.first=> #receiver.#method #turbofish(#(#arguments),*))
            }
            _ => {
                let value = self.value(expr);
                quote_spanned!(at.first=> (#value))
            }
        }
    }

    fn binary(&mut self, binary: &ExprBinary, at: Extent) -> TokenStream {
        let op = binary.op;
        let [left, right] = [&binary.left, &binary.right].map(|side| {
            let value = self.operand(side);
            match matches!(op, BinOp::Eq(_) | BinOp::Ne(_)) && is_constructed(side) {
                true => Extent::of(side).call("as_value", value),
                false => value,
            }
        });
        match op {
            BinOp::Add(_) | BinOp::Sub(_) | BinOp::Mul(_) | BinOp::Div(_) | BinOp::Rem(_) => {
                quote_spanned!(at.first=> (#left #op #right))
            }
            // `let` may not be parenthesised, and `&&` binds tighter than anything that is left bare.
            BinOp::And(_) if has_let(&binary.left) || has_let(&binary.right) => {
                quote!(#left #op #right)
            }
            BinOp::And(_) | BinOp::Or(_) => quote_spanned!(at.first=> (#left #op #right)),
            BinOp::Eq(_) => at.call("equal", quote!(#left, #right)),
            BinOp::Ne(_) => {
                let equal = at.call("equal", quote!(#left, #right));
                quote_spanned!(at.first=> (!#equal))
            }
            BinOp::Lt(_) => at.call("less", quote!(#left, #right)),
            BinOp::Gt(_) => at.call("less", quote!(#right, #left)),
            BinOp::Le(_) => at.call("less_or_equal", quote!(#left, #right)),
            BinOp::Ge(_) => at.call("less_or_equal", quote!(#right, #left)),
            _ => refuse(&op, "a spec has no bit operations: use `*`, `/` and `%`"),
        }
    }

    fn call(&mut self, call: &ExprCall) -> TokenStream {
        let function = &call.func;
        let Expr::Path(path) = &**function else {
            return refuse(function, "a spec can call only a named function");
        };
        let takes_values = belongs_to_a_type(&path.path);
        let takes_fields = takes_values
            && last_name(&path.path).starts_with(char::is_uppercase)
            && !is_wrapper(function);
        let arguments: Vec<_> = (call.args.iter())
            .map(|argument| match argument {
                _ if takes_fields => self.field(argument),
                _ if takes_values || !is_place(argument) => self.value(argument),
                Expr::Path(path) if names_constructor(&path.path) => quote!(#argument),
                _ => {
                    let (at, place) = (Extent::of(argument), self.place(argument));
                    at.call("pass", quote_spanned!(at.first=> &#place))
                }
            })
            .collect();
        let arguments = Extent::of(call).parenthesized(quote!(#(#arguments),*));
        quote!(#function #arguments)
    }

    /// An `if` whose branches are rewritten by `branch`. A missing `else` counts as `()`.
    pub fn choice(&mut self, choice: &ExprIf, branch: &mut Branch<'_>) -> TokenStream {
        let at = Extent::of(choice);
        let (condition, then) = self.binding([], |this| {
            let condition = this.value(&choice.cond);
            let block = &choice.then_branch;
            (condition, branch(this, &syn::parse_quote!(#block)))
        });
        let otherwise = match &choice.else_branch {
            Some((_, otherwise)) => branch(self, otherwise),
            None => branch(self, &syn::parse_quote_spanned!(at.last=> ())),
        };
        quote_spanned!(at.first=> (if #condition { #then } else { #otherwise }))
    }

    pub fn matching(&mut self, choice: &ExprMatch, branch: &mut Branch<'_>) -> TokenStream {
        let at = Extent::of(choice);
        let scrutinee = self.scrutinee(&choice.expr);
        let arms: Vec<_> = (choice.arms.iter())
            .map(|arm| {
                let pattern = &arm.pat;
                self.binding([pattern], |this| {
                    let guard = arm
                        .guard
                        .as_ref()
                        .map(|(_, guard)| this.value(guard))
                        .into_iter();
                    let body = branch(this, &arm.body);
                    quote_spanned!(at.first=> #pattern #(if #guard)* => #body,)
                })
            })
            .collect();
        quote_spanned!(at.first=> (match #scrutinee { #(#arms)* }))
    }

    /// Patterns bind by reference, so that matching moves nothing.
    pub(super) fn scrutinee(&mut self, expr: &Expr) -> TokenStream {
        let at = Extent::of(expr);
        if let Expr::Tuple(tuple) = expr {
            let items: Vec<_> = tuple
                .elems
                .iter()
                .map(|item| self.scrutinee(item))
                .collect();
            return quote_spanned!(at.first=> (#(#items,)*));
        }
        let place = self.place(expr);
        quote_spanned!(at.first=> &#place)
    }

    /// Runs `inside` with the variables of `patterns` in scope.
    pub fn binding<'a, T>(
        &mut self,
        patterns: impl IntoIterator<Item = &'a Pat>,
        inside: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = self.bound.len();
        patterns.into_iter().for_each(|pattern| self.bind(pattern));
        let result = inside(self);
        self.bound.truncate(outer);
        result
    }

    pub(super) fn bind(&mut self, pattern: &Pat) {
        struct Binder<'a>(&'a mut Vec<syn::Ident>);
        impl VisitMut for Binder<'_> {
            fn visit_pat_ident_mut(&mut self, variable: &mut syn::PatIdent) {
                self.0.push(variable.ident.clone());
                syn::visit_mut::visit_pat_ident_mut(self, variable);
            }
        }
        Binder(&mut self.bound).visit_pat_mut(&mut pattern.clone());
    }
}

pub type Branch<'a> = dyn FnMut(&mut Rewriter, &Expr) -> TokenStream + 'a;

/// A method, so that a type without a view can have a fallback. The tuple keeps `place` from being dereferenced.
fn view(at: Extent, place: &TokenStream) -> TokenStream {
    let no_arguments = at.parenthesized(TokenStream::new());
    quote_spanned!(at.first=> ::refine::__private::Place((&#place,)).refine_view #no_arguments)
}

fn is_place(expr: &Expr) -> bool {
    match expr {
        Expr::Path(_) | Expr::Field(_) | Expr::Index(_) | Expr::MethodCall(_) => true,
        Expr::Unary(unary) => matches!(unary.op, UnOp::Deref(_)),
        _ => call_of("old", expr).is_some(),
    }
}

fn is_constructed(expr: &Expr) -> bool {
    match expr {
        Expr::Path(path) => names_constructor(&path.path) && !path.path.is_ident("None"),
        Expr::Call(call) => !is_wrapper(&call.func) && is_constructed(&call.func),
        _ => matches!(expr, Expr::Struct(_)),
    }
}

fn has_let(condition: &Expr) -> bool {
    match condition {
        Expr::Binary(both) => has_let(&both.left) || has_let(&both.right),
        _ => matches!(condition, Expr::Let(_)),
    }
}

/// Constructors are left as they are, since `None` alone has no type to take the view of.
fn names_constructor(path: &syn::Path) -> bool {
    is_camel_case(&last_name(path))
}

/// A constructor, or a function such as `Seq::new`. It takes and gives values whose types may still
/// have to be inferred.
fn belongs_to_a_type(path: &syn::Path) -> bool {
    let names = || {
        path.segments
            .iter()
            .map(|segment| segment.ident.to_string())
    };
    names_constructor(path)
        || names().any(|name| is_camel_case(&name)) && names().all(|name| name != "Self")
}

fn is_camel_case(name: &str) -> bool {
    name.starts_with(char::is_uppercase) && name.contains(char::is_lowercase)
}
