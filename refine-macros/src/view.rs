//! `#[foreign(view = Type)]`: lets specs use another crate's type as a mathematical value.

use crate::tokens::Extent;
use proc_macro2::{Ident, TokenStream};
use quote::quote_spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{Generics, ItemType, Type, parse_quote};

/// The generics with which `view` is a type as it is written, and the items that give specs the view.
pub fn declare(alias: &ItemType, view: &Type) -> (Generics, TokenStream) {
    let mut parameters = Parameters {
        generics: &alias.generics,
        found: Vec::new(),
    };
    let mut math = view.clone();
    parameters.visit_type_mut(&mut math);

    let (mut as_written, mut viewed) = (alias.generics.clone(), alias.generics.clone());
    for name in &parameters.found {
        (as_written.make_where_clause().predicates)
            .push(parse_quote!(#name: ::refine::Mathematical));
        (viewed.make_where_clause().predicates)
            .push(parse_quote!(#name: ::refine::__private::Viewed));
    }
    let (ty, (generics, _, bounds)) = (&alias.ty, viewed.split_for_impl());
    let items = quote_spanned! {Extent::of(view).first=>
        #[allow(unreachable_pub, unnameable_types)]
        pub enum __Marker {}
        #[allow(non_local_definitions)]
        impl #generics ::refine::__private::Declared<__Marker> for #ty #bounds {
            type View = #math;
        }
    };
    (as_written, items)
}

/// Replaces each type parameter with its view, so that `Seq<T>` is a `Seq<Int>` for `u8`.
struct Parameters<'a> {
    generics: &'a Generics,
    found: Vec<Ident>,
}

impl VisitMut for Parameters<'_> {
    fn visit_type_mut(&mut self, ty: &mut Type) {
        let mut names = self.generics.type_params().map(|own| &own.ident);
        match names.find(|name| matches!(ty, Type::Path(own) if own.path.is_ident(*name))) {
            Some(name) => {
                *ty = parse_quote!(<#name as ::refine::__private::Viewed>::View);
                self.found.push(name.clone());
            }
            None => visit_mut::visit_type_mut(self, ty),
        }
    }
}
