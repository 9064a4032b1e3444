//! `#[invariant]` on a type. All of a type's invariants become one method, gathered as contracts are.

use crate::spec::{Rewriter, Setting, scope};
use crate::statements::{conditions, spec_body};
use crate::tokens::{Extent, error_beside, take_attributes, take_deferred};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::parse::ParseStream;
use syn::{
    Attribute, Data, DeriveInput, Error, Expr, ExprClosure, Field, GenericArgument, Member, Pat,
    PathArguments, Token, Type, Visibility,
};

pub fn defer(args: TokenStream, item: TokenStream) -> TokenStream {
    let deferred = parse_type(item.clone()).and_then(|mut ty| {
        optional_conditions(args.clone())?;
        ty.attrs
            .push(syn::parse_quote!(#[::refine::__private::invariants(#args)]));
        Ok(ty.into_token_stream())
    });
    deferred.unwrap_or_else(|error| error_beside(error, item))
}

fn parse_type(item: TokenStream) -> syn::Result<DeriveInput> {
    match syn::parse2::<DeriveInput>(item) {
        Ok(ty) if !matches!(ty.data, Data::Union(_)) => Ok(ty),
        _ => Err(Error::new(
            Span::call_site(),
            "`#[invariant]` belongs on a struct or an enum; in a loop, write `loop_invariant!(..)`",
        )),
    }
}

pub fn expand(first: TokenStream, item: TokenStream) -> TokenStream {
    let expanded = parse_type(item.clone()).and_then(|ty| add_method(first, ty));
    expanded.unwrap_or_else(|error| error_beside(error, item))
}

fn add_method(first: TokenStream, mut ty: DeriveInput) -> syn::Result<TokenStream> {
    let mut invariants = optional_conditions(first)?;
    for more in take_deferred(&mut ty.attrs, "invariants") {
        invariants.extend(optional_conditions(more)?);
    }
    let (as_message, invariants): (Vec<_>, Vec<_>) = invariants
        .into_iter()
        .partition(|invariant| matches!(invariant, Expr::Closure(_)));
    let body = spec_body(Rewriter::new(Setting::Function).conjunction(&invariants));
    let name = &ty.ident;
    let this = Token![self](name.span());
    let mut of_fields = message_method(&as_message, this).unwrap_or_else(Error::into_compile_error);
    if let Data::Struct(data) = &mut ty.data {
        let members: Vec<Member> = data.fields.members().collect();
        let generic = data
            .fields
            .iter()
            .zip(&members)
            .filter(|(field, _)| has_arguments(&field.ty));
        let generic = Vec::from_iter(generic.map(|(_, member)| member.clone()));
        for (field, member) in data.fields.iter_mut().zip(members) {
            of_fields.extend(
                field_methods(field, &member, &generic, this)
                    .unwrap_or_else(Error::into_compile_error),
            );
        }
    }
    let (impl_generics, type_generics, where_clause) = ty.generics.split_for_impl();
    Ok(quote_spanned! {Span::mixed_site()=>
        #ty

        impl #impl_generics #name #type_generics #where_clause {
            #[allow(dead_code)]
            #[inline]
            fn __refine_invariant(&#this) -> bool #body

            #of_fields
        }

        ::refine::__private::if_reflected! {
            impl #impl_generics ::refine::__private::Invariant for #name #type_generics #where_clause {
                fn refine_holds(&self) -> bool { self.__refine_invariant() }
            }
        }
    })
}

/// A bare `#[invariant]` only allows those on fields.
fn optional_conditions(args: TokenStream) -> syn::Result<Vec<Expr>> {
    if args.is_empty() {
        Ok(Vec::new())
    } else {
        conditions(args)
    }
}

/// Turns `#[invariant(|label: Type| ..)]` into a method.
fn message_method(invariants: &[Expr], this: Token![self]) -> syn::Result<TokenStream> {
    match invariants {
        [] => Ok(TokenStream::new()),
        [Expr::Closure(closure)]
            if closure.inputs.len() == 1 && matches!(closure.inputs[0], Pat::Type(_)) =>
        {
            let (label, body) = (
                &closure.inputs[0],
                spec_body(Rewriter::new(Setting::Function).conjunction([&*closure.body])),
            );
            Ok(
                quote_spanned!(Span::mixed_site()=> #[allow(dead_code)] #[inline] fn __refine_message(&#this, #label) -> bool #body),
            )
        }
        [.., last] => Err(Error::new_spanned(
            last,
            "a message has one invariant of the form `|label: Type| condition`",
        )),
    }
}

/// Turns each attribute of a field into a method, which borrows the fields that it is about first.
/// `generic` are the fields whose types have arguments, as a lock's has and an atomic integer's has not.
fn field_methods(
    field: &mut Field,
    member: &Member,
    generic: &[Member],
    this: Token![self],
) -> syn::Result<TokenStream> {
    let (at, mut methods) = (Extent::of(&field.ty), TokenStream::new());
    let taken = [
        "invariant",
        "mirrors",
        "kept_by",
        "readers",
        "counted_by",
        "rank",
        "counted",
        "limited_by",
        "never_poisoned",
    ]
    .map(|name| (name, take_attributes(&mut field.attrs, name)));
    for (name, attrs) in taken {
        if let Some(second) = attrs.get(1) {
            return Err(Error::new_spanned(
                second,
                "a field has this attribute once; join conditions with `&&`",
            ));
        }
        let Some(attr) = attrs.first() else { continue };
        let (result, body) = match name {
            "invariant" => (
                quote!(-> bool),
                cell_invariant(attr, quote!(&#this.#member), &field.ty)?,
            ),
            "rank" => {
                let rank = Rewriter::new(Setting::Function).value(&attr.parse_args()?);
                (
                    quote!(-> ::refine::Int),
                    scope(quote!(let _field = &#this.#member; #rank)),
                )
            }
            "counted" if attr.meta.require_path_only().is_err() => {
                let other = beyond(attr)?;
                (
                    quote!(),
                    scope(quote!(let _fields = (&#this.#member, &#this.#other);)),
                )
            }
            "never_poisoned" if matches!(field.vis, Visibility::Public(_)) => {
                let message = "another crate could poison a `pub` lock; write `pub(crate)`";
                return Err(Error::new_spanned(attr, message));
            }
            "counted" | "never_poisoned" => {
                attr.meta.require_path_only()?;
                (quote!(), scope(quote!(let _field = &#this.#member;)))
            }
            "limited_by" => {
                let (semaphore, most) = limit(attr)?;
                let fields = quote!(let _fields = (&#this.#member, &#this.#semaphore););
                (quote!(-> ::refine::Int), scope(quote!(#fields #most)))
            }
            _ => {
                let (atomic, closure) = companion(name, attr)?;
                let function = match name {
                    "mirrors" if generic.contains(&atomic) => "mirrors_content",
                    "kept_by" if closure.is_empty() => "kept_by_pointer",
                    _ => name,
                };
                let call = at.call(function, quote!(&#this.#member, &#this.#atomic, #closure));
                (quote!(), scope(call))
            }
        };
        let (method, body) = (
            format_ident!("__refine_{}_of_{}", name, member),
            spec_body(body),
        );
        let at = Span::mixed_site().located_at(attr.pound_token.span);
        methods.extend(
            quote_spanned!(at=> #[allow(dead_code)] #[inline] fn #method(&#this) #result #body),
        );
    }
    Ok(methods)
}

fn cell_invariant(attr: &Attribute, cells: TokenStream, ty: &Type) -> syn::Result<TokenStream> {
    let usage = || {
        Error::new_spanned(
            attr,
            "write `#[invariant(|content| ..)]` or `#[invariant(|index, content| ..)]`",
        )
    };
    let closure: ExprClosure = attr.parse_args().map_err(|_| usage())?;
    let index = match closure.inputs.len() {
        1 => quote!(_,),
        2 => quote!(),
        _ => return Err(usage()),
    };
    let (inputs, holds) = (
        &closure.inputs,
        Rewriter::new(Setting::Function).conjunction([&*closure.body]),
    );
    let (at, closure) = (Extent::of(ty), quote!(|#index #inputs| #holds));
    Ok(match protected_type(ty) {
        Some(content) => {
            quote_spanned!(at.first=> ::refine::__private::content_invariant::<_, #content>(#cells, #closure))
        }
        None if matches!(inputs.last(), Some(Pat::Type(_))) => {
            at.call("content_invariant", quote!(#cells, #closure))
        }
        None => at.call("cell_invariant", quote!(#cells, #closure)),
    })
}

fn has_arguments(ty: &Type) -> bool {
    matches!(ty, Type::Path(named) if named.path.segments.iter().any(|own| !own.arguments.is_none()))
}

/// The `T` of a `Mutex<T>` or an `RwLock<T>` of any crate, also in a `Vec` or an array.
fn protected_type(ty: &Type) -> Option<&Type> {
    let last = match ty {
        Type::Array(array) => return protected_type(&array.elem),
        Type::Path(named) => named.path.segments.last()?,
        _ => return None,
    };
    let PathArguments::AngleBracketed(arguments) = &last.arguments else {
        return None;
    };
    match (
        last.ident.to_string().as_str(),
        &Vec::from_iter(&arguments.args)[..],
    ) {
        ("Mutex" | "RwLock", [GenericArgument::Type(content)]) => Some(content),
        ("Vec", [GenericArgument::Type(item)]) => protected_type(item),
        _ => None,
    }
}

/// The field that a counter has taken off it.
fn beyond(attr: &Attribute) -> syn::Result<Member> {
    let parsed = attr.parse_args_with(|input: ParseStream<'_>| {
        let (word, _, other): (Ident, Token![=], Member) =
            (input.parse()?, input.parse()?, input.parse()?);
        Ok((word == "beyond").then_some(other))
    });
    let usage = || Error::new_spanned(attr, "write `#[counted]` or `#[counted(beyond = field)]`");
    parsed.ok().flatten().ok_or_else(usage)
}

/// The semaphore's field, and the number of its permits.
fn limit(attr: &Attribute) -> syn::Result<(Member, TokenStream)> {
    let parsed = attr.parse_args_with(|input: ParseStream<'_>| {
        let (semaphore, _, most): (Member, Token![,], Expr) =
            (input.parse()?, input.parse()?, input.parse()?);
        input.parse::<Option<Token![,]>>()?;
        Ok((semaphore, Rewriter::new(Setting::Function).value(&most)))
    });
    parsed.map_err(|_| Error::new_spanned(attr, "write `#[limited_by(semaphore, permits)]`"))
}

/// The atomic that a ghost field goes with, and the closure that says how.
fn companion(name: &str, attr: &Attribute) -> syn::Result<(Member, TokenStream)> {
    let parsed = attr.parse_args_with(|input: ParseStream<'_>| {
        let atomic: Member = input.parse()?;
        let has_more = input.parse::<Option<Token![,]>>()?.is_some() && !input.is_empty();
        let closure: Option<ExprClosure> = has_more.then(|| input.parse()).transpose()?;
        input.parse::<Option<Token![,]>>()?;
        Ok((atomic, closure))
    });
    let usage = match (name, parsed) {
        ("mirrors" | "kept_by", Ok((atomic, None))) => return Ok((atomic, quote!())),
        ("counted_by", Ok((atomic, None))) => return Ok((atomic, quote!(|count| count))),
        ("kept_by" | "readers" | "counted_by", Ok((atomic, Some(closure))))
            if closure.inputs.len() == 1 =>
        {
            return Ok((
                atomic,
                Rewriter::new(Setting::Function).value(&Expr::Closure(closure)),
            ));
        }
        ("mirrors", _) => "write `#[mirrors(atomic)]`",
        ("kept_by", _) => "write `#[kept_by(atomic, |value| condition)]`",
        ("readers", _) => "write `#[readers(atomic, |value| count)]`",
        _ => "write `#[counted_by(atomic)]` or `#[counted_by(atomic, |count| value)]`",
    };
    Err(Error::new_spanned(attr, usage))
}
