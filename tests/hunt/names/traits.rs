//! The program's own traits: their `impl`s, and the ways to reach an item of one.

use super::functions::PRECONDITION;
use super::generator::Generator;
use super::paths::absolute;
use super::scopes::{Crate, Item, Place, TYPE};
use super::types::{Owner, Shape};

#[derive(Clone)]
pub struct Trait {
    item: Item,
    identity: String,
    /// Its item is a constant, and no function.
    is_of_constant: bool,
    has_default: bool,
    has_contract: bool,
    is_generic: bool,
}

impl Generator<'_> {
    pub fn define_trait(&mut self) -> Item {
        self.define_anywhere(TYPE, |words| &words.of_trait)
    }

    fn new_trait(&mut self) -> Trait {
        let is_of_constant = self.one_in(4);
        let item = self.define_trait();
        // A target is refused if two traits in one function have one name and a contract.
        let may_have_contract = self.scopes.is_for_one_program
            || self.scopes.has_rare_constructs && item.place.module().is_some();
        let has_contract = !is_of_constant && may_have_contract && self.wants_contract();
        let own = Trait {
            item,
            identity: self.unique("trait"),
            is_of_constant,
            has_default: !has_contract && !self.one_in(3),
            has_contract,
            is_generic: self.one_in(5),
        };
        let member = match (own.has_default, is_of_constant) {
            (true, _) => self.member(&own),
            (false, true) => format!("const {}: u32;", self.words.constant),
            (false, false) => format!(
                "{};",
                self.signature(&self.words.function, self.words.has_receiver)
            ),
        };
        let default = format!("<P = {}>", self.arguments[0]);
        let parameters = if own.is_generic {
            self.pick(&["<P>", &default])
        } else {
            ""
        };
        let contract = if has_contract { PRECONDITION } else { "" };
        let text = format!(
            "pub trait {}{parameters} {{ {contract}{member} fn unrelated() {{}} }}",
            own.item.name
        );
        self.emit(&own.item.place, text);
        self.traits.push(own.clone());
        own
    }

    fn member(&mut self, own: &Trait) -> String {
        if own.is_of_constant {
            let value = self.value();
            return format!("const {}: u32 = {value};", self.words.constant);
        }
        let signature = self.signature(&self.words.function, self.words.has_receiver);
        self.definition(&signature, own.has_contract)
    }

    fn impl_items(&mut self, own: &Trait) -> String {
        match own.has_default {
            true if self.sometimes(3, "an empty `impl`") => String::new(),
            true if self.sometimes(4, "a default") => "fn unrelated() {}".to_owned(),
            true => {
                self.note("an overridden default");
                self.member(own)
            }
            false => self.member(own),
        }
    }

    /// `arguments` are the trait's, with their brackets.
    pub fn implement(&mut self, of_trait: &Item, arguments: &str, owner: &Owner, items: &str) {
        let place = self.place_of_impl(&[&of_trait.place, &owner.item.place]);
        let (path, ty) = (self.spell(of_trait, &place), self.spell_type(owner, &place));
        // The compiler takes a projection to overlap all other `impl`s of a foreign trait.
        let ty = match of_trait.place.krate() == place.krate()
            && self.sometimes(8, "an `impl` for a projection or a generic alias")
        {
            true => self.pick(&[
                format!("<{ty} as crate::Same>::Type"),
                format!("crate::Itself<{ty}>"),
            ]),
            false => ty,
        };
        self.emit_impl(&place, &format!("{path}{arguments} for {ty}"), items);
    }

    /// For all types with a new marker, which is returned.
    fn implement_for_all(&mut self, of_trait: &Item, arguments: &str, items: &str) -> Item {
        let name = self.unique("Marker");
        let marker = self.bind(&of_trait.place, TYPE, &name);
        self.emit(&marker.place, format!("pub trait {name} {{}}"));
        let place = self.place_of_impl(&[&of_trait.place]);
        let (path, bound) = (self.spell(of_trait, &place), self.spell(&marker, &place));
        let wanted = self.name_like(|words| &words.ty);
        let parameter = self.parameter(&wanted, &[&path, &bound, items]);
        self.emit_impl(
            &place,
            &format!("<{parameter}: {bound}> {path}{arguments} for {parameter}"),
            items,
        );
        marker
    }

    pub fn trait_item(&mut self) -> String {
        let here = self.here();
        let earlier = self
            .traits
            .iter()
            .rfind(|own| here.sees(&own.item.place))
            .cloned();
        let own = match earlier {
            Some(earlier) if self.sometimes(2, "a trait with another `impl`") => earlier,
            _ => self.new_trait(),
        };
        let arguments = match own.is_generic {
            true => format!("<{}>", self.pick(self.arguments)),
            false => String::new(),
        };
        let identity = format!("{}{arguments}", own.identity);
        let (owner, items) = (self.type_for(&identity), self.impl_items(&own));
        let has_blanket = self.one_in(4) && self.impls.insert((identity, "all".to_owned()));
        if has_blanket && self.sometimes(2, "a blanket `impl`") {
            let marker = self.implement_for_all(&own.item, &arguments, &items);
            self.implement(&marker, "", &owner, "");
        } else {
            self.implement(&own.item, &arguments, &owner, &items);
            if has_blanket {
                self.note("a blanket `impl` that does not apply");
                let decoy = self.member(&own);
                self.implement_for_all(&own.item, &arguments, &decoy);
            }
        }
        self.use_member(&own, &arguments, &owner)
    }

    fn use_member(&mut self, own: &Trait, arguments: &str, owner: &Owner) -> String {
        let (here, words) = (self.here(), self.words.clone());
        let ty = self.spell_type(owner, &here);
        let receiver = format!("(&{})", owner.value(&ty, "1"));
        let has_receiver = words.has_receiver && !own.is_of_constant;
        let reach = |make: &mut Self, qualified: String, receiver: &str| match own.is_of_constant {
            true => {
                make.note("an associated constant");
                format!("{qualified}::{}", words.constant)
            }
            false => {
                let arguments = make.call_arguments(has_receiver.then_some(receiver));
                make.call(&format!("{qualified}::{}", words.function), &arguments)
            }
        };
        if own.item.place.module().is_some() && self.sometimes(4, "a generic caller") {
            let bound = absolute(&own.item, Crate::Binary) + arguments;
            let wanted = self.name_like(|words| &words.ty);
            let parameter = self.parameter(&wanted, &[]);
            // The type itself may be used where a parameter has its name.
            let is_plain = matches!(owner.shape, Shape::Tuple | Shape::Fields);
            let body = match &owner.item.place {
                Place::Module(_)
                    if is_plain
                        && !has_receiver
                        && self.sometimes(3, "a type beside a parameter") =>
                {
                    let body = reach(
                        self,
                        format!("<{} as {bound}>", absolute(&owner.item, Crate::Binary)),
                        "",
                    );
                    let helper =
                        self.helper(&format!("<{parameter}>() -> u32 {{ ({body}) as u32 }}"));
                    let other = self.other_implementor(own, owner).unwrap_or(ty);
                    return format!("{helper}::<{other}>()");
                }
                _ => reach(self, format!("<{parameter} as {bound}>"), "given"),
            };
            let (declared, given) = match has_receiver {
                true => (format!("given: &{parameter}"), &*receiver),
                false => (String::new(), ""),
            };
            let helper = self.helper(&format!(
                "<{parameter}: {bound}>({declared}) -> u32 {{ ({body}) as u32 }}"
            ));
            return format!("{helper}::<{ty}>({given})");
        }
        let path = self.spell(&own.item, &here);
        // A second trait with this method would make the call ambiguous.
        let is_only_trait =
            self.traits.len() == 1 && self.program.probes.len() == 2 && !own.is_generic;
        if has_receiver
            && is_only_trait
            && !matches!(owner.shape, Shape::Foreign(_))
            && words.original.is_none()
        {
            self.note("a method call");
            self.emit(&here, format!("use {path} as _;"));
            return format!(
                "{receiver}.{}({})",
                words.function,
                self.call_arguments(None)
            );
        }
        reach(self, format!("<{ty} as {path}{arguments}>"), &receiver)
    }

    fn other_implementor(&mut self, own: &Trait, owner: &Owner) -> Option<String> {
        let here = self.here();
        let is_other = |other: &&Owner| {
            other.identity() != owner.identity()
                && here.sees(&other.item.place)
                && self
                    .impls
                    .contains(&(own.identity.clone(), other.identity()))
        };
        let other = self.owners.iter().find(is_other)?.clone();
        Some(self.spell_type(&other, &here))
    }
}
