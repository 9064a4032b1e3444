//! The methods by which checks, traces and searches handle a struct or an enum, field by field.

use crate::tokens::Extent;
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote_spanned};
use syn::ext::IdentExt;
use syn::{Data, DeriveInput, Fields, Member};

macro_rules! code {
    ($($tokens:tt)*) => { quote_spanned!(Span::mixed_site()=> $($tokens)*) };
}

/// A struct, or one variant.
struct Shape<'a> {
    path: TokenStream,
    name: &'a Ident,
    is_variant: bool,
    is_named: bool,
    members: Vec<Member>,
    /// `<Type as Structural>`. All uses have one span, so that a wrong type is one error.
    types: Vec<TokenStream>,
    /// The variables for the fields of `self`, and of the other value.
    own: Vec<Ident>,
    others: Vec<Ident>,
}

impl<'a> Shape<'a> {
    fn new(name: &'a Ident, is_variant: bool, fields: &Fields) -> Shape<'a> {
        let variables = |stem| {
            Vec::from_iter((0..fields.len()).map(|position| format_ident!("__{stem}{position}")))
        };
        let as_structural = |field: &syn::Field| {
            let ty = &field.ty;
            quote_spanned!(Extent::of(ty).first=> <#ty as ::refine::__private::Structural>)
        };
        Shape {
            path: if is_variant {
                code!(Self::#name)
            } else {
                code!(Self)
            },
            name,
            is_variant,
            is_named: matches!(fields, Fields::Named(_)),
            members: fields.members().collect(),
            types: fields.iter().map(as_structural).collect(),
            own: variables("own"),
            others: variables("other"),
        }
    }

    /// A pattern, or a value.
    fn with<T: ToTokens>(&self, fields: impl IntoIterator<Item = T>) -> TokenStream {
        let (path, members, fields) = (&self.path, &self.members, fields.into_iter());
        code!(#path { #(#members: #fields),* })
    }

    /// The call of `method` on each field of `self`.
    fn each(&self, method: TokenStream) -> Vec<TokenStream> {
        let call = |(ty, own)| code!(#ty::#method(#own));
        self.types.iter().zip(&self.own).map(call).collect()
    }

    fn labels(&self) -> Vec<String> {
        let text = |member: &Member| member.to_token_stream().to_string();
        self.members.iter().map(text).collect()
    }

    fn show(&self) -> TokenStream {
        let (name, data) = (self.name.unraw().to_string(), self.each(code!(datum)));
        let labels = self.labels();
        let labels = labels.iter().map(|label| label.trim_start_matches("r#"));
        match self.is_named {
            true => code!(_f.debug_struct(#name) #(.field(#labels, &#data))* .finish()),
            false => code!(_f.debug_tuple(#name) #(.field(&#data))* .finish()),
        }
    }

    fn write_itf(&self) -> TokenStream {
        let (labels, data, tag) = (
            self.labels(),
            self.each(code!(datum)),
            self.name.to_string(),
        );
        let fields = match &self.each(code!(to_itf))[..] {
            _ if self.is_named => code!(::refine::__private::record(&[#((#labels, #data)),*])),
            [only] => only.clone(),
            _ => code!(::refine::__private::tuple(&[#(#data),*])),
        };
        match self.is_variant {
            true => code!(::refine::__private::variant(#tag, #fields)),
            false => fields,
        }
    }

    /// Statements that return the value, if the JSON is of this variant.
    fn read_itf(&self) -> TokenStream {
        let part = |((member, label), ty): ((&Member, String), _)| match member {
            Member::Named(_) => code!(#ty::from_itf(&_json[#label])?),
            _ if self.members.len() == 1 => code!(#ty::from_itf(_json)?),
            Member::Unnamed(position) => {
                code!(#ty::from_itf(::refine::__private::item(_json, #position))?)
            }
        };
        let parts = self.members.iter().zip(self.labels()).zip(&self.types);
        let (value, tag) = (self.with(parts.map(part)), self.name.to_string());
        let found = code!(return ::core::option::Option::Some(#value););
        match self.is_variant {
            true => code!(if _json["tag"] == #tag { let _json = &_json["value"]; #found }),
            false => found,
        }
    }

    fn push_every(&self) -> TokenStream {
        let value = self.with(self.each(code!(duplicate)));
        let fields = self.types.iter().zip(&self.own);
        fields.rfold(
            code!(_all.push(#value);),
            |inner, (ty, own)| code!(for #own in &#ty::every()? { #inner }),
        )
    }

    fn simplest(&self) -> TokenStream {
        let value = self.with(self.types.iter().map(|ty| code!(#ty::simplest(_open)?)));
        code!(::refine::__private::unless_open(_open, |_open| ::core::option::Option::Some(#value)))
    }
}

pub fn methods(ty: &DeriveInput) -> TokenStream {
    let shapes = match &ty.data {
        Data::Struct(data) => vec![Shape::new(&ty.ident, false, &data.fields)],
        Data::Enum(data) => (data.variants.iter())
            .map(|variant| Shape::new(&variant.ident, true, &variant.fields))
            .collect(),
        Data::Union(_) => Vec::new(),
    };
    let all = |code: &dyn Fn(&Shape<'_>) -> TokenStream| Vec::from_iter(shapes.iter().map(code));
    let (own, others) = (all(&|it| it.with(&it.own)), all(&|it| it.with(&it.others)));
    let copies = all(&|it| it.with(it.each(code!(duplicate))));
    let same = all(&|Shape {
                         types, own, others, ..
                     }| code!(#(#types::same(#own, #others) &&)* true));
    let compared = all(&|Shape {
                             types, own, others, ..
                         }| {
        code! {
            #(match #types::compare(#own, #others) { ::core::cmp::Ordering::Equal => {} order => return order })*
        }
    });
    let hashed = all(&|Shape { types, own, .. }| code!(#(#types::hash_into(#own, _state);)*));
    let (shown, written, read) = (
        all(&|it| it.show()),
        all(&|it| it.write_itf()),
        all(&|it| it.read_itf()),
    );
    let (every, simplest) = (all(&|it| it.push_every()), all(&|it| it.simplest()));
    let paths = all(&|it| it.path.clone());
    let position = |value: TokenStream| {
        let positions = 0..shapes.len();
        code!(match #value { #(#paths { .. } => #positions,)* _ => 0_usize })
    };
    let (own_position, other_position) = (position(code!(self)), position(code!(other)));
    let hash_position = (shapes.len() > 1).then(|| code!(_state.write_usize(#own_position);));
    let no_variant = shapes.is_empty().then(|| code!(never => match *never {}));
    // No build has code for these unless it calls them. `pure` keeps the verifier from proving them.
    let (attributes, pure) = (
        code!(#[inline] #[allow(unreachable_patterns, unreachable_code, clippy::all)]),
        code!(::refine::__private::pure();),
    );
    let (option, json) = (
        code!(::core::option::Option),
        code!(::refine::__private::Json),
    );
    code! {
        type Given = Self;

        #attributes fn from_given(given: Self) -> Self { #pure given }

        #attributes fn to_given(&self) -> Self { #pure ::refine::__private::Structural::duplicate(self) }

        #attributes fn duplicate(&self) -> Self {
            #pure
            match self { #(#own => #copies,)* #no_variant }
        }

        #attributes fn same(&self, other: &Self) -> bool {
            #pure
            match (self, other) { #((#own, #others) => #same,)* _ => false }
        }

        #attributes fn compare(&self, other: &Self) -> ::core::cmp::Ordering {
            #pure
            match (self, other) {
                #((#own, #others) => { #compared ::core::cmp::Ordering::Equal })*
                _ => ::core::cmp::Ord::cmp(&#own_position, &#other_position),
            }
        }

        #attributes fn hash_into<__Hasher: ::core::hash::Hasher>(&self, _state: &mut __Hasher) {
            #pure
            #hash_position
            match self { #(#own => { #hashed })* _ => {} }
        }

        #attributes fn show(&self, _f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
            #pure
            match self { #(#own => #shown,)* _ => ::core::result::Result::Ok(()) }
        }

        ::refine::__private::if_reflected! {
            #attributes fn to_itf(&self) -> #json { match self { #(#own => #written,)* _ => #json::Null } }

            #attributes fn from_itf(_json: &#json) -> #option<Self> { #(#read)* #option::None }

            #attributes fn simplest(_open: &mut ::std::vec::Vec<::core::any::TypeId>) -> #option<Self> {
                #(if let found @ #option::Some(_) = #simplest { return found; })*
                #option::None
            }
        }

        ::refine::__private::if_explored! {
            #attributes fn every() -> #option<::std::vec::Vec<Self>> {
                let mut _all = ::std::vec::Vec::new();
                #(#every)*
                #option::Some(_all)
            }
        }
    }
}
