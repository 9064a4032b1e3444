//! Function contracts. They become a prologue that the verifier runs for the body and its callers.
//!
//! Each public attribute moves itself behind the function's other attributes as a hidden one, and
//! the first hidden one expands them all. That way aliases work and no import is left unused.

use crate::spec::{EntryValues, Rewriter, Setting, scope};
use crate::statements::{closure, conditions, measures};
use crate::tokens::{Extent, error_beside, hidden, no_arguments, take_attributes, take_deferred};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::visit_mut::{self, VisitMut};
use syn::{
    Error, Expr, ExprClosure, FnArg, ImplItemFn, ItemMod, MetaList, Pat, ReturnType, Signature,
    TraitItemFn, Type,
};

pub fn defer(attribute: &str, args: TokenStream, item: TokenStream) -> TokenStream {
    if let ("requires" | "ensures" | "cancel_safe" | "observed", Some((declaration, stand_in))) =
        (attribute, split_bodiless(item.clone()))
    {
        let stand_in = defer(attribute, args, stand_in.into_token_stream());
        return quote!(#declaration #stand_in);
    }
    let deferred = parse_function(attribute, item.clone()).and_then(|mut function| {
        match attribute {
            "requires" | "ensures" => drop(conditions(args.clone())?),
            "observed" => drop(effect_closure(args.clone())?),
            "foreign" => {}
            _ => no_arguments(attribute, args.clone())?,
        }
        // No macro has this name, so it must not come first.
        let measures = if attribute == "lemma" {
            take_attributes(&mut function.attrs, "decreases")
        } else {
            Vec::new()
        };
        let kind = Ident::new(attribute, Span::call_site());
        (function.attrs).push(syn::parse_quote!(#[::refine::__private::contract(#kind(#args))]));
        function.attrs.extend(measures);
        Ok(function.into_token_stream())
    });
    deferred.unwrap_or_else(|error| error_beside(error, item))
}

/// If `item` is a trait's method without a body: that, and a method with a body that takes its contract.
pub fn split_bodiless(item: TokenStream) -> Option<(TraitItemFn, ImplItemFn)> {
    let mut declaration = syn::parse2::<TraitItemFn>(item)
        .ok()
        .filter(|method| method.default.is_none())?;
    let contract = ["requires", "ensures", "cancel_safe", "observed"]
        .map(|name| take_attributes(&mut declaration.attrs, name))
        .concat();
    let conditions = declaration
        .attrs
        .iter()
        .filter(|attr| attr.path().is_ident("cfg"));
    let mut signature = declaration.sig.clone();
    signature.ident = quote::format_ident!("__refine_contract_{}", signature.ident);
    // It is about the future's output, and needs no future itself.
    let boxed = crate::boxed::output(&signature);
    let awaited = (signature.asyncness.take().is_some() || boxed.is_some())
        .then(|| quote!(::refine::__private::awaited();));
    signature.output = boxed.unwrap_or(signature.output);
    // That keeps it out of `dyn`.
    signature
        .generics
        .make_where_clause()
        .predicates
        .push(syn::parse_quote!(Self: ::core::marker::Sized));
    let stand_in = syn::parse_quote! { #[doc(hidden)] #[allow(dead_code, unused_variables, clippy::extra_unused_lifetimes)] #(#conditions)* #(#contract)* #signature { #awaited ::refine::__private::bodiless() } };
    Some((declaration, stand_in))
}

fn effect_closure(args: TokenStream) -> syn::Result<ExprClosure> {
    match syn::parse2::<ExprClosure>(args.clone()) {
        Ok(closure) if closure.inputs.len() == 1 && matches!(closure.inputs[0], Pat::Type(_)) => {
            Ok(closure)
        }
        _ => Err(Error::new(
            Extent::of(&args).first,
            "write `#[observed(|s: &mut model::State| statements)]`",
        )),
    }
}

fn parse_function(attribute: &str, item: TokenStream) -> syn::Result<ImplItemFn> {
    let function: ImplItemFn = syn::parse2(item).map_err(|_| {
        let message = format!("`#[{attribute}]` belongs on a function with a body");
        Error::new(Span::call_site(), message)
    })?;
    let signature = &function.sig;
    let is_async = signature.asyncness.is_some() || crate::boxed::output(signature).is_some();
    if attribute == "cancel_safe"
        && !is_async
        && !signature.ident.to_string().starts_with("__refine_")
    {
        return Err(Error::new(
            Span::call_site(),
            "`#[cancel_safe]` belongs on an `async fn`",
        ));
    }
    let in_a_lemma = signature.asyncness.filter(|_| attribute == "lemma");
    let qualifier = (in_a_lemma.map(|word| ("async", word.span)))
        .or(signature.constness.map(|word| ("const", word.span)));
    match qualifier {
        Some((word, span)) => Err(Error::new(
            span,
            format!("`#[{attribute}]` is not supported on `{word} fn`"),
        )),
        None => Ok(function),
    }
}

pub fn allow_panics(args: TokenStream, item: TokenStream) -> TokenStream {
    let Ok(mut module) = syn::parse2::<ItemMod>(item.clone()) else {
        return defer("allow_panics", args, item);
    };
    if let Err(error) = no_arguments("allow_panics", args) {
        return error_beside(error, item);
    }
    if let Some((_, items)) = &mut module.content {
        items.push(syn::parse_quote_spanned! {Span::mixed_site()=>
            #[allow(dead_code)]
            fn __refine_allow_panics() {}
        });
    }
    module.into_token_stream()
}

pub fn expand(first: TokenStream, item: TokenStream) -> TokenStream {
    let expanded = syn::parse2(item.clone()).and_then(|function| add_prologue(first, function));
    expanded.unwrap_or_else(|error| error_beside(error, item))
}

fn add_prologue(first: TokenStream, mut function: ImplItemFn) -> syn::Result<TokenStream> {
    if let Some((mut inner, block)) = crate::boxed::split(&mut function) {
        inner
            .block
            .stmts
            .insert(0, syn::parse_quote!(::refine::__private::awaited();));
        let inner = with_prologue(first, inner)?;
        *block = inner.block;
        function.attrs = inner.attrs;
        return Ok(function.into_token_stream());
    }
    Ok(with_prologue(first, function)?.into_token_stream())
}

fn with_prologue(first: TokenStream, mut function: ImplItemFn) -> syn::Result<ImplItemFn> {
    let at = Extent::of(&function.sig.ident);
    let (mut prologue, mut requires, mut ensures) = (Vec::new(), Vec::new(), Vec::new());
    let (mut is_lemma, mut is_foreign, mut effect) = (false, false, None);
    for clause in [first]
        .into_iter()
        .chain(take_deferred(&mut function.attrs, "contract"))
    {
        let clause: MetaList = syn::parse2(clause)?;
        match crate::tokens::last_name(&clause.path).as_str() {
            "requires" => requires.extend(conditions(clause.tokens)?),
            "ensures" => ensures.extend(conditions(clause.tokens)?),
            "observed" => effect = Some(effect_closure(clause.tokens)?),
            "foreign" => {
                is_foreign = true;
                // A body may be a list of paths.
                function.attrs.push(syn::parse_quote!(#[allow(dead_code, path_statements, unused_must_use, clippy::no_effect)]));
                prologue.push(crate::foreign::marker(at, &clause.tokens));
            }
            marker => {
                is_lemma |= marker == "lemma";
                prologue.push(at.call(marker, quote!()));
            }
        }
    }
    if !requires.is_empty() {
        let condition = Rewriter::new(Setting::Function).conjunction(&requires);
        prologue.push(at.call("precondition", closure(condition)));
    }
    let mut checks = Vec::new();
    let exits = effect
        .as_ref()
        .map(Exit::Effect)
        .into_iter()
        .chain((!ensures.is_empty()).then_some(Exit::Postcondition(&ensures)));
    for exit in exits {
        let postcondition = Postcondition::new(&function.sig, &exit);
        prologue.push(postcondition.declaration);
        // The body of a declaration never runs, and must stay one call.
        let is_future = function.sig.asyncness.is_some()
            && !is_foreign
            && matches!(exit, Exit::Postcondition(_));
        checks.extend(postcondition.check.map(|check| match is_future {
            true => only_typed_in_release(check),
            false => check,
        }));
    }
    // What a lemma shows may take very long to evaluate.
    let check = (!checks.is_empty() && !is_lemma).then(|| quote!(#(#checks);*));
    if is_lemma {
        make_proof(&mut function, &mut prologue)?;
    }
    prologue.push(at.call("end_of_contract", quote!()));

    let mut body = function.block.clone();
    if !is_lemma {
        // Without a contract it is a part of its caller, which may be about to mend a value.
        let has_contract = !requires.is_empty() || !ensures.is_empty();
        let arguments = parameters(&function.sig).filter(|_| has_contract);
        prologue.extend(arguments.map(|(name, _)| crate::sightings::check(&name)));
        crate::sightings::check_guards(&mut body);
    }
    let statements = match check {
        None => body.stmts.iter().map(ToTokens::to_token_stream).collect(),
        Some(check) => {
            let mut exits = CheckExits::new(check, &function.sig);
            exits.visit_block_mut(&mut body);
            exits.checked(body.to_token_stream())
        }
    };
    let statements = Expr::Verbatim(quote!(#(#prologue;)* #statements));
    function.block.stmts = vec![syn::Stmt::Expr(statements, None)];
    Ok(function)
}

/// The body of a lemma is a spec that no build runs.
fn make_proof(function: &mut ImplItemFn, prologue: &mut Vec<TokenStream>) -> syn::Result<()> {
    if let ReturnType::Type(_, ty) = &function.sig.output {
        return Err(Error::new_spanned(
            ty,
            "a lemma has no result: state what it shows in `#[ensures]`",
        ));
    }
    prologue.extend(measures(&mut function.attrs));
    let steps = scope(Rewriter::new(Setting::Lemma).statements(&function.block.stmts));
    let is_proof = Extent::of(&function.sig.ident).call("is_proof", quote!());
    function.block.stmts = vec![syn::Stmt::Expr(
        Expr::Verbatim(quote_spanned!(Span::mixed_site()=> if #is_proof { #steps; })),
        None,
    )];
    function
        .attrs
        .push(syn::parse_quote!(#[allow(unused_variables)]));
    Ok(())
}

/// What is said of a function's return.
enum Exit<'a> {
    Postcondition(&'a [Expr]),
    /// What its I/O does to a model.
    Effect(&'a ExprClosure),
}

struct Postcondition {
    declaration: TokenStream,
    /// Absent if the result may still borrow a `&mut` parameter that the check would read.
    check: Option<TokenStream>,
}

impl Postcondition {
    /// The condition is a closure over the result and the parameters that are references. The
    /// verifier matches those by name.
    fn new(signature: &Signature, exit: &Exit<'_>) -> Postcondition {
        let (references, by_value): (Vec<_>, Vec<_>) =
            parameters(signature).partition(|(_, ty)| matches!(ty, Type::Reference(_)));
        let mut rewriter = Rewriter::new(if matches!(exit, Exit::Effect(_)) {
            Setting::Action
        } else {
            Setting::Function
        });
        rewriter.entry = Some(EntryValues {
            by_value: (by_value
                .into_iter()
                .filter(|(_, ty)| !is_pointer(ty))
                .map(|(name, _)| name))
            .filter(|name| name != "result")
            .collect(),
            ..EntryValues::default()
        });
        let (state, condition) = match exit {
            Exit::Postcondition(ensures) => (None, rewriter.conjunction(*ensures)),
            Exit::Effect(effect) => {
                let updates = rewriter.binding(&effect.inputs, |this| this.statement(&effect.body));
                (Some(&effect.inputs[0]), scope(quote!({ #updates }; true)))
            }
        };
        let entry = rewriter.entry.unwrap_or_default();

        let (mut inputs, mut arguments, mut reads_mutable) = (Vec::new(), Vec::new(), false);
        for (name, ty) in references {
            if let (Type::Reference(reference), true) = (ty, entry.mentioned.contains(&name)) {
                let input = if name == "self" {
                    hidden("self")
                } else {
                    name.clone()
                };
                let target = nameable(&reference.elem);
                inputs.push(quote!(#input: &(#target)));
                let now = crate::boxed::name_in_body(signature, &name);
                arguments.push(quote_spanned!(Span::mixed_site()=> &*#now));
                reads_mutable |= reference.mutability.is_some();
            }
        }
        let result_type = match &signature.output {
            ReturnType::Type(_, ty) => nameable(ty),
            ReturnType::Default => syn::parse_quote!(()),
        };
        let may_borrow = result_type
            .to_token_stream()
            .to_string()
            .split(' ')
            .any(|token| token == "_" || token.starts_with(['&', '\'']));
        let mentioned_result = entry.mentioned.iter().find(|name| *name == "result");
        let result = mentioned_result
            .cloned()
            .unwrap_or_else(|| hidden("result"));

        let at = Extent::of(&signature.ident);
        let (returned, snapshots) = (hidden("returned"), entry.snapshots);
        let [post, marker, check] = if state.is_some() {
            ["effect", "effect", "record_effect"]
        } else {
            ["post", "postcondition", "check_postcondition"]
        };
        let (post, own_state) = (hidden(post), Vec::from_iter(state.map(|_| hidden("state"))));
        let (marker, state) = (at.call(marker, quote!(&#post)), state.into_iter());
        let holds = quote_spanned!(Span::mixed_site()=> |#(#own_state)*| #post(#(#own_state,)* &#returned #(, #arguments)*));
        let check = at.call(check, holds);
        Postcondition {
            declaration: quote_spanned! {at.first=>
                #(#snapshots)*
                #[allow(unused_parens)]
                let #post = move |#(#state,)* #result: &#result_type #(, #inputs)*| -> bool #condition;
                #marker
            },
            check: (!(may_borrow && reads_mutable)).then_some(check),
        }
    }
}

/// A future keeps each variable that its exit names. So a release build has `check` where the compiler only takes types from it.
fn only_typed_in_release(check: TokenStream) -> TokenStream {
    quote_spanned! {Span::mixed_site()=>
        ::refine::__private::if_checked!(
            #check,
            if let ::core::option::Option::Some(never) = ::core::option::Option::None::<::core::convert::Infallible> {
                let () = match never {};
                #check
            }
        )
    }
}

fn parameters(signature: &Signature) -> impl Iterator<Item = (Ident, &Type)> {
    signature.inputs.iter().filter_map(|input| match input {
        FnArg::Receiver(receiver) => Some((receiver.self_token.into(), &*receiver.ty)),
        FnArg::Typed(typed) => match &*typed.pat {
            Pat::Ident(variable) => Some((variable.ident.clone(), &*typed.ty)),
            _ => None,
        },
    })
}

/// It has no value in a spec, and the condition can keep a copy of it.
fn is_pointer(ty: &Type) -> bool {
    matches!(ty, Type::Ptr(_))
        || matches!(ty, Type::Path(named) if crate::tokens::last_name(&named.path) == "NonNull")
}

/// `ty` with `_` for the parts that a closure's signature cannot spell.
fn nameable(ty: &Type) -> Type {
    struct Infer;
    impl VisitMut for Infer {
        fn visit_type_mut(&mut self, ty: &mut Type) {
            match ty {
                Type::ImplTrait(_) | Type::Never(_) => *ty = syn::parse_quote!(_),
                _ => visit_mut::visit_type_mut(self, ty),
            }
        }
    }
    let mut ty = ty.clone();
    Infer.visit_type_mut(&mut ty);
    ty
}

/// Adds the run-time check to each `return`. Exits by `?` are proved but not checked.
struct CheckExits {
    check: TokenStream,
    /// The type of the result, if an exit may have to be coerced to it.
    coerced: Option<Type>,
}

impl CheckExits {
    fn new(check: TokenStream, signature: &Signature) -> CheckExits {
        let may_coerce = |ty: &Type| {
            let text = ty.to_token_stream().to_string();
            text.contains('[') || text.split(' ').any(|word| word == "dyn" || word == "str")
        };
        let coerced = match &signature.output {
            ReturnType::Type(_, ty) if may_coerce(ty) => Some(nameable(ty)),
            _ => None,
        };
        CheckExits { check, coerced }
    }

    fn checked(&self, result: TokenStream) -> TokenStream {
        let (returned, check) = (hidden("returned"), &self.check);
        let result = match &self.coerced {
            Some(ty) => {
                quote_spanned!(Span::mixed_site()=> { let #returned: #ty = #result; #returned })
            }
            None => result,
        };
        quote_spanned! {Span::mixed_site()=>
            #[allow(unreachable_code, unused_variables, unused_braces, unused_parens, clippy::diverging_sub_expression)]
            match #result { #returned => { #check; #returned } }
        }
    }
}

impl VisitMut for CheckExits {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if matches!(expr, Expr::Closure(_) | Expr::Async(_) | Expr::Const(_)) {
            return;
        }
        visit_mut::visit_expr_mut(self, expr);
        if let Expr::Return(exit) = expr {
            let result = exit.expr.take();
            let checked = self.checked(quote_spanned!(Span::mixed_site()=> (#result)));
            let checked = quote_spanned!(Span::mixed_site()=> { #checked });
            exit.expr = Some(Box::new(Expr::Verbatim(checked)));
        }
    }

    fn visit_item_mut(&mut self, _nested: &mut syn::Item) {}
}
