//! Rewrites the items of a model's module and adds what the runtime and the verifier look for.

use super::Kind;
use super::design::Design;
use super::functions::{self, Role};
use super::generics::Parameters;
use super::lending;
use super::state::Variables;
use crate::statements::pure_body;
use crate::tokens::{Extent, last_name, take_attributes};
use crate::value;
use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::punctuated::Punctuated;
use syn::{Attribute, Data, DeriveInput, Error, ImplItem, Item, ItemMod, Path, Token, Type};

const DERIVED: [&str; 7] = [
    "Clone",
    "Debug",
    "PartialEq",
    "Eq",
    "PartialOrd",
    "Ord",
    "Hash",
];

#[derive(Default)]
struct Model {
    variables: Option<Variables>,
    observed: Vec<Ident>,
    inits: Vec<Ident>,
    invariants: Vec<Ident>,
    histories: Vec<Ident>,
    relies: Vec<Ident>,
    design: Design,
    generated: TokenStream,
    lending: TokenStream,
    errors: Vec<Error>,
}

pub fn module(kind: Kind, mut module: ItemMod, earlier: Option<Error>) -> TokenStream {
    let mut model = Model::default();
    model.errors.extend(earlier);
    let parameters = Parameters::erase(&mut module, &mut model.errors);
    model
        .generated
        .extend(parameters.as_ref().map(Parameters::meanings));
    let source = quote!(#module).to_string();
    let items = &mut module.content.get_or_insert_default().1;
    model.observed = lending::observed(items);
    items.iter_mut().for_each(|item| model.rewrite(item));
    model.check(kind, &module.ident);
    if model.variables.is_none() {
        let mut stand_in = syn::parse_quote!(
            struct State {}
        );
        model.rewrite(&mut stand_in);
        items.push(stand_in);
    }
    items.push(Item::Verbatim(model.plumbing(kind, &module.ident)));
    items.push(Item::Verbatim(lending::module(&model.lending)));
    if kind == Kind::Ats && model.errors.is_empty() {
        items.push(Item::Verbatim(model.design.items(&source)));
    }
    // A model may allow more than this program does, and may hold its private types.
    module
        .attrs
        .push(syn::parse_quote!(#[allow(dead_code, private_interfaces)]));
    let errors = model.errors.into_iter().map(Error::into_compile_error);
    let module = match parameters {
        Some(parameters) => parameters.wrap(module),
        None => quote!(#module),
    };
    quote!(#(#errors)* #module)
}

impl Model {
    fn rewrite(&mut self, item: &mut Item) {
        match item {
            Item::Struct(ty) => {
                let is_state = ty.ident == "State";
                if is_state {
                    self.errors.extend(self.design.take_state(ty).err());
                    self.variables = Some(Variables::take(ty, &mut self.errors));
                }
                ty.vis = syn::parse_quote!(pub);
                for field in &mut ty.fields {
                    field.vis = syn::parse_quote!(pub);
                    // The type of a variable is checked where its marker is declared.
                    self.generated
                        .extend((!is_state).then(|| assert_value(&field.ty)));
                }
                if !take_attributes(&mut ty.attrs, "guard").is_empty() {
                    self.generated.extend(guard_name(ty));
                }
                self.make_value(&ty.clone().into(), &mut ty.attrs);
            }
            Item::Enum(ty) => {
                ty.vis = syn::parse_quote!(pub);
                let fields = ty.variants.iter().flat_map(|variant| &variant.fields);
                self.generated
                    .extend(fields.map(|field| assert_value(&field.ty)));
                self.make_value(&ty.clone().into(), &mut ty.attrs);
            }
            Item::Fn(function) => {
                let (role, guard) = Role::take(function, &mut self.errors);
                match role {
                    Role::Init => self.inits.push(function.sig.ident.clone()),
                    Role::Invariant => self.invariants.push(function.sig.ident.clone()),
                    Role::History => self.histories.push(function.sig.ident.clone()),
                    Role::Action => self
                        .lending
                        .extend(lending::declare(function, &self.observed)),
                    Role::Rely | Role::Bound | Role::Refines | Role::Helper => {}
                }
                self.errors
                    .extend(self.design.take_function(function, role).err());
                match functions::rewrite(function, role, guard.as_ref()) {
                    Ok(()) if role == Role::Rely => self.add_rely(&function.sig),
                    Ok(()) if role == Role::Refines => self.add_refinement(&function.sig),
                    rewritten => self.errors.extend(rewritten.err()),
                }
            }
            Item::Impl(block) if block.trait_.is_none() => {
                for item in &mut block.items {
                    if let ImplItem::Fn(method) = item {
                        take_attributes(&mut method.attrs, "pure");
                        method.vis = syn::parse_quote!(pub);
                        method.block = pure_body(&mut method.attrs, &method.block);
                    }
                }
            }
            Item::Use(_) | Item::Const(_) | Item::Type(_) => {}
            other => {
                let message = "a model holds only types, constants, functions and `use`";
                self.errors.push(Error::new_spanned(other, message));
            }
        }
    }

    /// The verifier finds it by the name of this wrapper.
    fn add_rely(&mut self, signature: &syn::Signature) {
        let Some(syn::FnArg::Typed(held)) = signature.inputs.last() else {
            return;
        };
        let (name, guard, wrapper) = (
            &signature.ident,
            &held.ty,
            quote::format_ident!("__refine_rely_{}", signature.ident),
        );
        self.generated.extend(quote_spanned! {Extent::of(guard).first=>
fn #wrapper(state: &State, later: &State, guard: #guard) -> bool { #name(state, later, guard) }
});
        self.relies.push(wrapper);
    }

    /// The verifier finds it by the name of this wrapper.
    fn add_refinement(&mut self, signature: &syn::Signature) {
        let (name, result, wrapper) = (
            &signature.ident,
            &signature.output,
            quote::format_ident!("__refine_refines_{}", signature.ident),
        );
        self.generated.extend(quote_spanned!(Extent::of(name).first=> fn #wrapper(state: &State) #result { #name(state) }));
    }

    fn make_value(&mut self, ty: &DeriveInput, attrs: &mut Vec<Attribute>) {
        if !ty.generics.params.is_empty() {
            let message = "a model's type can have only type parameters, and only those of `State`";
            return self.errors.push(Error::new_spanned(&ty.generics, message));
        }
        let parse =
            |attr: Attribute| attr.parse_args_with(Punctuated::<Path, Token![,]>::parse_terminated);
        let own = take_attributes(attrs, "derive")
            .into_iter()
            .flat_map(parse)
            .flatten();
        let others = own.filter(|derive| {
            let name = last_name(derive);
            name != "Value" && !DERIVED.contains(&name.as_str())
        });
        // Only a constant of a type with the compiler's own derives can be a pattern.
        let has_no_fields = matches!(&ty.data, Data::Enum(data) if data.variants.iter().all(|own| own.fields.is_empty()));
        let derived = DERIVED.iter().filter(|_| has_no_fields);
        let derived = derived.map(|derive| Ident::new(derive, Span::mixed_site()));
        attrs.insert(0, syn::parse_quote!(#[derive(#(#derived,)* #(#others),*)]));
        self.generated.extend(value::impls(ty));
        self.generated
            .extend((!has_no_fields).then(|| value::standard_traits(&ty.ident)));
    }

    fn check(&mut self, kind: Kind, name: &Ident) {
        let mut error = |at: &Ident, message| self.errors.push(Error::new(at.span(), message));
        let Some(variables) = &self.variables else {
            return error(
                name,
                "a model needs `struct State`, whose fields are its variables",
            );
        };
        match (kind, self.inits.as_slice(), variables.first_observed()) {
            (Kind::Ats, [], _) => error(name, "a model needs an `#[init]` function"),
            (Kind::Ats, [_, second, ..], _) => error(second, "a model has one `#[init]` function"),
            (Kind::Auxiliary, _, Some(observed)) => {
                error(observed, "an auxiliary variable cannot observe I/O");
            }
            _ => {}
        }
    }

    fn plumbing(&self, kind: Kind, name: &Ident) -> TokenStream {
        let generated = &self.generated;
        let none = Variables::default();
        let variables = self.variables.as_ref().unwrap_or(&none);
        let (name, items, streams) = (name.to_string(), variables.items(), variables.streams());
        let (inits, invariants, histories) = (&self.inits, &self.invariants, &self.histories);
        let (relies, columns, is_auxiliary) =
            (&self.relies, variables.columns(), kind == Kind::Auxiliary);
        let auxiliary = (kind == Kind::Auxiliary)
            .then(|| quote!(impl ::refine::__private::Auxiliary for State {}));
        quote_spanned! {Span::mixed_site()=>
            #[allow(unused_imports)]
            use ::refine::prelude::*;

            #generated
            #items
            #auxiliary

            fn __refine_init(_state: &State) -> bool {
                #(#inits(_state) &&)* true
            }

            fn __refine_model_invariant(_state: &State) -> bool {
                #(#invariants(_state) &&)* true
            }

            fn __refine_history(_state: &State, _later: &State) -> bool {
                #(#histories(_state, _later) &&)* true
            }

            impl ::refine::Model for State {
                const NAME: &'static str = #name;
                type Start = StartValues;

                ::refine::__private::if_reflected! {
                    const IS_AUXILIARY: bool = #is_auxiliary;
                    const VARIABLES: &'static [::refine::__private::Column<State>] = &[#columns];
                }

                fn start(values: StartValues) -> State {
                    __refine_start(values)
                }

                fn init(&self) -> bool {
                    __refine_init(self)
                }

                fn invariant(&self) -> bool {
                    __refine_model_invariant(self)
                }

                fn history(&self, later: &State) -> bool {
                    __refine_history(self, later)
                }

                fn relies(&self, _later: &State, _guard: &dyn ::core::any::Any) -> bool {
                    #(_guard.downcast_ref().is_none_or(|guard| #relies(self, _later, guard)) &&)* true
                }
                fn streams(&mut self) -> ::refine::__private::Streams<'_> {
                    #streams
                }
            }
        }
    }
}

/// An item that compiles only if `ty` is a mathematical value.
fn assert_value(ty: &Type) -> TokenStream {
    quote_spanned!(Extent::of(ty).first=> const _: () = ::refine::__private::is_value::<#ty>();)
}

/// A guard without an index is handed out by itself.
fn guard_name(ty: &syn::ItemStruct) -> TokenStream {
    let name = &ty.ident;
    let (all, made) = if ty.fields.is_empty() {
        (
            quote!(Guard),
            quote!(::refine::Guards::take(&mut { guards }, #name {})),
        )
    } else {
        (quote!(Guards), quote!(guards))
    };
    quote! {
        impl ::refine::GuardName for #name {
            type Model = State;
            type All = ::refine::#all<Self>;
            #[inline(always)]
            fn all(guards: ::refine::Guards<Self>) -> Self::All { #made }
        }
    }
}
