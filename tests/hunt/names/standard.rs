//! The traits of std that the verifier knows: `impl`s of them, and traits of the program's that look like them.

use super::generator::Generator;
use super::scopes::{BOTH, Item, TYPE};

/// In the texts, `$T` is the type, `$R` the trait, `$old` a value of the type and `$new` another one.
#[derive(Clone)]
struct Standard {
    path: &'static str,
    /// The derive through which a type gets it. With none, the program has no trait like it.
    derive: Option<&'static str>,
    /// The `impl` has these before its method. With none, std has an `impl` that it would overlap.
    associated: Option<&'static str>,
    signature: &'static str,
    body: &'static str,
    /// The first names the trait, and the others reach it through the language or through std.
    uses: &'static [&'static str],
}

const STANDARD: [Standard; 6] = [
    Standard {
        path: "core::clone::Clone",
        derive: Some("Clone"),
        associated: Some(""),
        signature: "fn clone(&self) -> Self",
        body: "$new",
        uses: &[
            "<$T as $R>::clone(&$old)",
            "::std::borrow::ToOwned::to_owned(&$old)",
            "::core::option::Option::Some(&$old).cloned().unwrap()",
        ],
    },
    Standard {
        path: "std::borrow::ToOwned",
        derive: Some("Clone"),
        associated: None,
        signature: "fn to_owned(&self) -> Self",
        body: "$new",
        uses: &["<$T as $R>::to_owned(&$old)"],
    },
    Standard {
        path: "core::cmp::PartialEq",
        derive: Some("PartialEq"),
        associated: Some(""),
        signature: "fn eq(&self, _: &Self) -> bool",
        body: "false",
        uses: &[
            "<$T as $R>::eq(&$old, &$old)",
            "$old == $old",
            "&$old != &$old",
        ],
    },
    Standard {
        path: "core::default::Default",
        derive: None,
        associated: Some(""),
        signature: "fn default() -> Self",
        body: "$new",
        uses: &["<$T as $R>::default()"],
    },
    Standard {
        path: "core::ops::Add",
        derive: None,
        associated: Some("type Output = Self;"),
        signature: "fn add(self, _: Self) -> Self",
        body: "$new",
        uses: &["<$T as $R>::add($old, $old)", "$old + $old"],
    },
    Standard {
        path: "core::ops::Not",
        derive: None,
        associated: Some("type Output = Self;"),
        signature: "fn not(self) -> Self",
        body: "$new",
        uses: &["<$T as $R>::not($old)", "!$old"],
    },
];

impl Generator<'_> {
    /// Declares a trait with the method of one of std's, and mostly with its name.
    fn lookalike(&mut self, original: &Item, signature: &str) -> Item {
        self.note("a trait like one of std");
        let own = match self.one_in(3) {
            true => self.define_trait(),
            false => {
                let place = self.place_for(TYPE, &original.name);
                self.define(&place, TYPE, &original.name)
            }
        };
        self.emit(
            &own.place,
            format!("pub trait {} {{ {signature}; }}", own.name),
        );
        own
    }

    pub fn standard_trait(&mut self) -> String {
        if self.one_in(4) {
            return self.conversion();
        }
        let (standard, here) = (self.pick(&STANDARD), self.here());
        let original = Item::foreign(standard.path);
        let (owner, implemented, associated) = match (standard.derive, standard.associated) {
            (derive, Some(associated)) if derive.is_none() || self.one_in(2) => (
                self.own_type_for(standard.path),
                original.clone(),
                associated,
            ),
            (derive, _) => {
                let shape = self.plain_shape();
                let owner = self.new_type(shape, &format!("#[derive({})] ", derive.unwrap()));
                let derived = STANDARD.iter().filter(|other| other.derive == derive);
                self.impls
                    .extend(derived.map(|other| (other.path.to_owned(), owner.identity())));
                (owner, self.lookalike(&original, standard.signature), "")
            }
        };
        let body = standard
            .body
            .replace("$new", &owner.value("Self", &self.value().to_string()));
        self.implement(
            &implemented,
            "",
            &owner,
            &format!("{associated} {} {{ {body} }}", standard.signature),
        );
        let (called, ty) = (
            self.pick(&[original, implemented]),
            self.spell_type(&owner, &here),
        );
        let usage = self
            .pick(standard.uses)
            .replace("$old", &owner.value(&ty, "1"))
            .replace("$T", &ty);
        let usage = match usage.contains("$R") {
            true => usage.replace("$R", &self.spell(&called, &here)),
            false => usage,
        };
        match standard.signature.ends_with("Self") {
            true => owner.number_in(&ty, &usage),
            false => usage,
        }
    }

    /// `From` between two types, of which std has one `impl` for the case that they are the same.
    fn conversion(&mut self) -> String {
        self.note("a conversion");
        let (shape, here) = (self.any_shape(), self.here());
        let source = self.new_type(shape.clone(), "");
        let target = source.sibling().unwrap_or_else(|| self.new_type(shape, ""));
        let place = self.place_of_impl(&[&source.item.place, &target.item.place]);
        let path = self.spell(&Item::foreign("core::convert::From"), &place);
        let [from, to] = [&source, &target].map(|owner| self.spell_type(owner, &place));
        let body = target.value("Self", &self.value().to_string());
        self.emit_impl(
            &place,
            &format!("{path}<{from}> for {to}"),
            &format!("fn from(_: {from}) -> Self {{ {body} }}"),
        );
        let [from, to] = [&source, &target].map(|owner| self.spell_type(owner, &here));
        let function = self.pick(&[
            format!("::core::convert::Into::<{to}>::into"),
            format!("<{to} as ::core::convert::From<_>>::from"),
        ]);
        target.number_in(&to, &self.call(&function, &source.value(&from, "1")))
    }

    /// A type that writes to a variable when it is dropped, unless its `Drop` is only like that of std.
    pub fn destructor(&mut self) -> String {
        let guard = self.define_anywhere(BOTH, |words| &words.ty);
        self.emit(
            &guard.place,
            format!("pub struct {}<'a>(pub &'a mut u32);", guard.name),
        );
        let (original, signature) = (Item::foreign("core::ops::Drop"), "fn drop(&mut self)");
        let implemented = match self.one_in(3) {
            true => self.lookalike(&original, signature),
            false => original,
        };
        let place = self.place_of_impl(&[&guard.place, &implemented.place]);
        let header = format!(
            "{} for {}<'_>",
            self.spell(&implemented, &place),
            self.spell(&guard, &place)
        );
        let items = format!("{signature} {{ *self.0 = {}; }}", self.value());
        self.emit_impl(&place, &header, &items);
        format!(
            "{{ let mut written = 1; {}(&mut written); written }}",
            self.spell(&guard, &self.here())
        )
    }
}
