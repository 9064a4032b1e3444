//! The functions of a model: Init, invariants, actions and helpers.

use crate::spec::{Rewriter, Setting, scope};
use crate::statements::{pure_body, spec_body};
use crate::tokens::{Extent, hidden, last_name, name_of, no_arguments, take_attributes};
use proc_macro2::{Ident, TokenStream};
use quote::{quote, quote_spanned};
use syn::{Attribute, Error, Expr, FnArg, ItemFn, Meta, Pat, PatType, ReturnType, Type};

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Init,
    Invariant,
    /// An invariant over two states: how any later state relates to an earlier one.
    History,
    /// The same, as long as no action demands a guard.
    Rely,
    Action,
    /// Says where `explore` stops.
    Bound,
    /// Maps the state to that of a model that this one refines.
    Refines,
    Helper,
}

impl Role {
    /// Removes the attribute that gives the function's role, and the guard that an action demands.
    pub fn take(function: &mut ItemFn, errors: &mut Vec<Error>) -> (Role, Option<Expr>) {
        let roles = [
            ("init", Role::Init),
            ("invariant", Role::Invariant),
            ("action", Role::Action),
            ("bound", Role::Bound),
            ("refines", Role::Refines),
            ("pure", Role::Helper),
        ];
        let (mut found, mut guard) = (None, None);
        for (name, role) in roles {
            for attr in take_attributes(&mut function.attrs, name) {
                match &attr.meta {
                    Meta::List(_) if role == Role::Action => match demanded_guard(&attr) {
                        Ok(demanded) => guard = Some(demanded),
                        Err(error) => errors.push(error),
                    },
                    Meta::List(list) => {
                        errors.extend(no_arguments(name, list.tokens.clone()).err())
                    }
                    _ => {}
                }
                if *found.get_or_insert(role) != role {
                    errors.push(Error::new_spanned(attr, "this function already has a role"));
                }
            }
        }
        let role = match (found, function.sig.inputs.len()) {
            (Some(Role::Invariant), 2) => Role::History,
            (Some(Role::Invariant), 3) => Role::Rely,
            (role, _) => role.unwrap_or(Role::Helper),
        };
        (role, guard)
    }
}

fn demanded_guard(attr: &Attribute) -> syn::Result<Expr> {
    match attr.parse_args() {
        Ok(Expr::Assign(assignment))
            if name_of(&assignment.left).is_some_and(|key| key == "guard") =>
        {
            Ok(*assignment.right)
        }
        _ => Err(Error::new_spanned(
            attr,
            "write `#[action]` or `#[action(guard = Name)]`",
        )),
    }
}

/// Rewrites `function`. After an error it has the signature that its users expect, and no body.
pub fn rewrite(function: &mut ItemFn, role: Role, guard: Option<&Expr>) -> syn::Result<()> {
    function.vis = syn::parse_quote!(pub);
    let body = match role {
        Role::Helper
            if function
                .attrs
                .iter()
                .any(|attr| last_name(attr.path()) == "lemma") =>
        {
            return Ok(());
        }
        Role::Helper => Ok(pure_body(&mut function.attrs, &function.block)),
        Role::Refines => mapping(function),
        Role::Init | Role::Invariant | Role::Bound => {
            predicate(function, quote!(s: &State)).map(spec_body)
        }
        Role::History => predicate(function, quote!(s: &State, later: &State)).map(spec_body),
        Role::Rely => rely(function).map(spec_body),
        Role::Action => action(function, guard).map(spec_body),
    };
    *function.block = match &body {
        Ok(body) => body.clone(),
        Err(_) => {
            function
                .attrs
                .push(syn::parse_quote!(#[allow(unused_variables)]));
            syn::parse_quote!({ ::core::unreachable!() })
        }
    };
    body.map(drop)
}

fn predicate(function: &mut ItemFn, states: TokenStream) -> syn::Result<TokenStream> {
    let signature = &mut function.sig;
    let name = &signature.ident;
    let expected: syn::Signature = syn::parse_quote!(fn #name(#states) -> bool);
    let takes_states = signature.inputs.len() == expected.inputs.len()
        && signature
            .inputs
            .iter()
            .all(|input| is_state(Some(input), false));
    if takes_states && returns_bool(&signature.output) {
        return Ok(Rewriter::new(Setting::Function).predicate_body(&function.block));
    }
    let states = if expected.inputs.len() == 1 {
        "s: &State"
    } else {
        "s: &State, later: &State"
    };
    let error = Error::new_spanned(&*signature, format!("write `fn {name}({states}) -> bool`"));
    *signature = expected;
    Err(error)
}

fn mapping(function: &mut ItemFn) -> syn::Result<syn::Block> {
    let signature = &function.sig;
    if signature.inputs.len() == 1
        && is_state(signature.inputs.first(), false)
        && matches!(signature.output, ReturnType::Type(..))
    {
        return Ok(pure_body(&mut function.attrs, &function.block));
    }
    Err(Error::new_spanned(
        signature,
        format!(
            "write `fn {}(s: &State) -> other_model::State`",
            signature.ident
        ),
    ))
}

fn rely(function: &mut ItemFn) -> syn::Result<TokenStream> {
    let signature = &function.sig;
    let takes_guard = matches!(signature.inputs.last(), Some(FnArg::Typed(typed)) if matches!(*typed.ty, Type::Reference(_)));
    if takes_guard
        && signature
            .inputs
            .iter()
            .take(2)
            .all(|input| is_state(Some(input), false))
        && returns_bool(&signature.output)
    {
        return Ok(Rewriter::new(Setting::Function).predicate_body(&function.block));
    }
    let message = format!(
        "write `fn {}(s: &State, later: &State, held: &GuardName) -> bool`",
        signature.ident
    );
    Err(Error::new_spanned(signature, message))
}

/// An action becomes a function from the step and the witnesses, which gives the step its meaning.
fn action(function: &mut ItemFn, guard: Option<&Expr>) -> syn::Result<TokenStream> {
    let signature = &mut function.sig;
    let (name, original) = (signature.ident.to_string(), signature.clone());
    let (states, witnesses): (Vec<_>, Vec<_>) = (original.inputs.iter())
        .partition(|input| is_state(Some(input), true) || is_state(Some(input), false));
    let step = hidden("step");
    signature.inputs =
        syn::parse_quote!(#step: ::refine::__private::Step<'_, State> #(, #witnesses)*);
    signature.output = ReturnType::Default;

    let at = Extent::of(&original.ident);
    let (first, second) = (original.inputs.first(), original.inputs.get(1));
    let has_result = matches!(original.output, ReturnType::Type(..));
    let (method, body) = if states.len() == 1 && is_state(first, true) && !has_result {
        let updates = Rewriter::new(Setting::Action).statements(&function.block.stmts);
        (
            "by_updates",
            scope(quote_spanned!(at.first=> { #updates }; true)),
        )
    } else if states.len() == 2
        && is_state(first, false)
        && is_state(second, false)
        && returns_bool(&original.output)
    {
        (
            "by_formula",
            Rewriter::new(Setting::Function).predicate_body(&function.block),
        )
    } else {
        let message = format!(
            "write `fn {name}(s: &mut State, ..)`, or `fn {name}(s: &State, next: &State, ..) -> bool`"
        );
        return Err(Error::new_spanned(&original, message));
    };
    if !original.generics.params.is_empty() {
        return Err(Error::new_spanned(
            &original.generics,
            "an action can have only the type parameters of `State`",
        ));
    }
    let checks = witnesses.iter().filter_map(|witness| match witness {
        FnArg::Typed(PatType { pat, ty, .. }) if matches!(**pat, Pat::Ident(_)) => {
            Some(quote_spanned!(Extent::of(ty).first=> const _: () = ::refine::__private::is_field::<#ty>();))
        }
        _ => None,
    });
    let method = Ident::new(method, at.first);
    let closure = quote_spanned!(at.first=> |#(#states),*| -> bool #body);
    let demand = guard.map(|guard| {
        let value = scope(Rewriter::new(Setting::Function).value(guard));
        quote_spanned!(Extent::of(guard).first=> .demanding(#name, #value))
    });
    let named = witnesses.iter().filter_map(|witness| match witness {
        FnArg::Typed(PatType { pat, .. }) if let Pat::Ident(own) = &**pat => {
            Some((own.ident.to_string(), &own.ident))
        }
        _ => None,
    });
    let (texts, names): (Vec<_>, Vec<_>) = named.unzip();

    let step = if names.is_empty() {
        quote!(#step)
    } else {
        quote!(::refine::__private::if_checked!(#step.given(&[#((#texts, &#names)),*]), #step))
    };
    Ok(quote!(#(#checks)* #step #demand.#method(#name, #closure);))
}

pub fn is_state(input: Option<&FnArg>, mutable: bool) -> bool {
    let Some(FnArg::Typed(typed)) = input else {
        return false;
    };
    matches!(&*typed.ty, Type::Reference(reference)
        if reference.mutability.is_some() == mutable && is_named(&reference.elem, "State"))
}

fn returns_bool(output: &ReturnType) -> bool {
    matches!(output, ReturnType::Type(_, ty) if is_named(ty, "bool"))
}

fn is_named(ty: &Type, name: &str) -> bool {
    matches!(ty, Type::Path(path) if path.path.is_ident(name))
}
