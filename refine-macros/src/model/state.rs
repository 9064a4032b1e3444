//! `struct State`: the variables, and which of them are observed.

use crate::tokens::{Extent, take_attributes};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote_spanned};
use syn::{Error, Fields, ItemStruct, Type};

#[derive(Clone, Copy, PartialEq)]
enum Stream {
    Stdin,
    Stdout,
}

struct Variable {
    name: Ident,
    ty: Type,
    declared: Type,
    observes: Option<Stream>,
    /// Only I/O that the user declares changes it.
    is_declared_io: bool,
}

#[derive(Default)]
pub struct Variables(Vec<Variable>);

impl Variables {
    /// Reads the fields of `state`, and removes their `#[observe]` attributes.
    pub fn take(state: &mut ItemStruct, errors: &mut Vec<Error>) -> Variables {
        if matches!(state.fields, Fields::Unnamed(_)) {
            errors.push(Error::new_spanned(
                &state.fields,
                "each variable needs a name",
            ));
        }
        let mut variables: Vec<Variable> = Vec::new();
        for field in &mut state.fields {
            let (mut observes, mut is_declared_io) = (None, false);
            for attr in take_attributes(&mut field.attrs, "observe") {
                if let syn::Meta::Path(_) = attr.meta {
                    is_declared_io = true;
                    continue;
                }
                let stream = match attr.parse_args::<Ident>() {
                    Ok(name) if name == "stdin" => Stream::Stdin,
                    Ok(name) if name == "stdout" => Stream::Stdout,
                    _ => {
                        let message = "write `#[observe(stdin)]`, `#[observe(stdout)]`, or `#[observe]` for I/O that you declare";
                        errors.push(Error::new_spanned(attr, message));
                        continue;
                    }
                };
                if observes.is_some()
                    || variables.iter().any(|other| other.observes == Some(stream))
                {
                    let message =
                        "one variable observes one stream, and no other variable observes it";
                    errors.push(Error::new_spanned(attr, message));
                } else {
                    observes = Some(stream);
                }
            }
            if let Some(name) = field.ident.clone() {
                let declared = field.ty.clone();
                // A wrong type is then one error, in the accessor, and not one at each use.
                if let Some(stream) = observes {
                    field.ty = stream.ty();
                }
                variables.push(Variable {
                    name,
                    ty: field.ty.clone(),
                    declared,
                    observes,
                    is_declared_io,
                });
            }
        }
        Variables(variables)
    }

    pub fn first_observed(&self) -> Option<&Ident> {
        let observed = self
            .0
            .iter()
            .find(|variable| variable.observes.is_some() || variable.is_declared_io);
        observed.map(|variable| &variable.name)
    }

    /// A type for each variable, and the values that `start!` gives.
    pub fn items(&self) -> TokenStream {
        let markers = self.0.iter().map(Variable::marker);
        let accessors = self.0.iter().filter_map(Variable::accessor);
        let (given, observed): (Vec<_>, Vec<_>) = self
            .0
            .iter()
            .partition(|variable| variable.observes.is_none());
        let types = given.iter().map(|variable| &variable.ty);
        let given: Vec<_> = given.iter().map(|variable| &variable.name).collect();
        let observed = observed.iter().map(|variable| &variable.name);
        quote_spanned! {Span::mixed_site()=>
            #(#markers)*
            #(#accessors)*

            #[doc(hidden)]
            pub struct StartValues {
                #(pub #given: #types,)*
            }

            #[doc(hidden)]
            pub fn __refine_blank() -> StartValues {
                StartValues { #(#given: ::refine::__private::blank(),)* }
            }

            fn __refine_start(_values: StartValues) -> State {
                State {
                    #(#given: _values.#given,)*
                    #(#observed: ::core::default::Default::default(),)*
                }
            }
        }
    }

    pub fn columns(&self) -> TokenStream {
        let column = |Variable {
                          name,
                          observes,
                          is_declared_io,
                          ..
                      }: &Variable| {
            let is_stream = observes.is_some();
            let observed = (is_stream || *is_declared_io)
                .then(|| quote_spanned!(Span::mixed_site()=> .observed(#is_stream)));
            quote_spanned!(Span::mixed_site()=> ::refine::__private::Column::of::<#name>() #observed,)
        };
        self.0.iter().map(column).collect()
    }

    /// An expression for the runtime's `Streams` of `self`.
    pub fn streams(&self) -> TokenStream {
        let [stdin, stdout] = [Stream::Stdin, Stream::Stdout].map(|stream| {
            match self.0.iter().find(|variable| variable.observes == Some(stream)) {
                Some(Variable { name, .. }) => quote_spanned!(Span::mixed_site()=> ::core::option::Option::Some(&mut self.#name)),
                None => quote_spanned!(Span::mixed_site()=> ::core::option::Option::None),
            }
        });
        quote_spanned!(Span::mixed_site()=> ::refine::__private::Streams { stdin: #stdin, stdout: #stdout })
    }
}

impl Stream {
    fn ty(self) -> Type {
        match self {
            Stream::Stdin => syn::parse_quote!(::refine::Input),
            Stream::Stdout => syn::parse_quote!(::refine::Output),
        }
    }

    fn accessor(self) -> Ident {
        match self {
            Stream::Stdin => format_ident!("__refine_stdin"),
            Stream::Stdout => format_ident!("__refine_stdout"),
        }
    }
}

impl Variable {
    /// The parameter makes the `impl` as private as the variable's type, which may be one of the program's.
    fn marker(&self) -> TokenStream {
        let Variable { name, ty, .. } = self;
        let (text, doc) = (name.to_string(), format!("The variable `{name}`."));
        quote_spanned! {Span::mixed_site()=>
            #[doc = #doc]
            #[allow(non_camel_case_types)]
            pub enum #name<__Value = #ty> {
                #[doc(hidden)]
                Never(::core::convert::Infallible, ::core::marker::PhantomData<__Value>),
            }

            impl ::refine::__private::StateVariable for #name {
                type State = State;
                type Content = #ty;
                const NAME: &'static str = #text;

                fn get(state: &State) -> &#ty {
                    &state.#name
                }

                fn get_mut(state: &mut State) -> &mut #ty {
                    &mut state.#name
                }
            }
        }
    }

    /// Checks the type of an observed variable. The name of its parameter tells the verifier which
    /// variable that is.
    fn accessor(&self) -> Option<TokenStream> {
        if self.is_declared_io {
            let marker = format_ident!("__refine_observed_{}", self.name);
            return Some(quote_spanned!(Span::mixed_site()=> fn #marker() {}));
        }
        let (stream, ty) = (self.observes?, &self.declared);
        let (accessor, at) = (stream.accessor(), Extent::of(ty));
        let mut name = self.name.clone();
        name.set_span(at.first);
        let expected = &self.ty;
        Some(quote_spanned!(at.first=> fn #accessor(#name: &mut #ty) -> &mut #expected { #name }))
    }
}
