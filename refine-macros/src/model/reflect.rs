//! The methods by which traces and searches handle a model's own types.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote_spanned};
use syn::{Fields, ItemEnum, Member};

macro_rules! code {
    ($($tokens:tt)*) => { quote_spanned!(Span::mixed_site()=> $($tokens)*) };
}

/// A struct, or one variant.
struct Shape {
    /// Binds the fields, and also builds the value from them.
    pattern: TokenStream,
    to_itf: TokenStream,
    from_itf: TokenStream,
    every: TokenStream,
    any: TokenStream,
}

fn shape(path: &TokenStream, fields: &Fields) -> Shape {
    let members = Vec::from_iter(fields.members());
    let names =
        Vec::from_iter((0..members.len()).map(|position| format_ident!("__field{position}")));
    let texts = Vec::from_iter(
        members
            .iter()
            .map(|member| member.to_token_stream().to_string()),
    );
    let to_itf = match fields {
        Fields::Named(_) => code!(::refine::__private::record(&[#((#texts, #names)),*])),
        _ if names.len() == 1 => code!(#(::refine::__private::Structural::to_itf(#names))*),
        _ => code!(::refine::__private::tuple(&[#(#names),*])),
    };
    let parts = members
        .iter()
        .zip(&texts)
        .map(|(member, text)| match member {
            Member::Named(_) => code!(&_json[#text]),
            _ if names.len() == 1 => code!(_json),
            Member::Unnamed(position) => code!(::refine::__private::item(_json, #position)),
        });
    let push = code!(_all.push(#path { #(#members: ::core::clone::Clone::clone(#names)),* }););
    let every = names
        .iter()
        .zip(fields)
        .rfold(push, |inner, (name, field)| {
            let ty = &field.ty;
            code!(for #name in &<#ty as ::refine::__private::Structural>::every()? { #inner })
        });
    Shape {
        pattern: code!(#path { #(#members: #names),* }),
        to_itf,
        from_itf: code!(Some(#path { #(#members: ::refine::__private::Structural::from_itf(#parts)?),* })),
        every,
        any: code!(#path { #(#members: ::refine::__private::Structural::any()),* }),
    }
}

fn methods(
    to_itf: TokenStream,
    from_itf: TokenStream,
    every: TokenStream,
    any: TokenStream,
) -> TokenStream {
    code! {
        fn to_itf(&self) -> ::refine::__private::Json { #to_itf }
        fn from_itf(_json: &::refine::__private::Json) -> Option<Self> { #from_itf }

        ::refine::__private::if_explored! {
            #[allow(clippy::vec_init_then_push)]
            fn every() -> Option<Vec<Self>> { let mut _all = Vec::new(); #every Some(_all) }
            fn any() -> Self { #any }
        }
    }
}

pub fn of_struct(fields: &Fields) -> TokenStream {
    let Shape {
        pattern,
        to_itf,
        from_itf,
        every,
        any,
    } = shape(&code!(Self), fields);
    methods(code!(let #pattern = self; #to_itf), from_itf, every, any)
}

/// It goes through the variables' markers, so that a wrong type is one error.
pub fn of_state(fields: &Fields) -> TokenStream {
    let names = Vec::from_iter(fields.iter().filter_map(|field| field.ident.as_ref()));
    let Shape { every, any, .. } = shape(&code!(Self), fields);
    methods(
        code!(::refine::__private::record(&[#(::refine::__private::named::<#names>(self)),*])),
        code!(Some(Self { #(#names: ::refine::__private::read::<#names>(_json)?),* })),
        every,
        any,
    )
}

pub fn of_enum(ty: &ItemEnum) -> TokenStream {
    let (mut to_arms, mut from_arms, mut all, mut simplest) = (code!(), code!(), code!(), None);
    for variant in &ty.variants {
        let (name, tag) = (&variant.ident, variant.ident.to_string());
        let Shape {
            pattern,
            to_itf,
            from_itf,
            every,
            any,
        } = shape(&code!(Self::#name), &variant.fields);
        to_arms.extend(code!(#pattern => ::refine::__private::variant(#tag, #to_itf),));
        from_arms.extend(code!(#tag => { let _json = &_json["value"]; #from_itf }));
        all.extend(every);
        let may_recurse = variant.fields.to_token_stream().to_string().contains("Box");
        simplest = simplest.or((!may_recurse).then_some(any));
    }
    let Some(any) = simplest else { return code!() };
    methods(
        code!(match self { #to_arms }),
        code!(match _json["tag"].as_str()? { #from_arms _ => None }),
        all,
        any,
    )
}
