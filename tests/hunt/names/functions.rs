//! Functions and constants: their definitions outside traits, and the ways to use them.

use super::generator::Generator;
use super::paths::absolute;
use super::scopes::{Crate, Item, Place, VALUE};
use super::types::Shape;

/// The function divides by `n`, so the run panics exactly if a call breaks this.
pub const PRECONDITION: &str = "#[::refine::requires(n == 1)] ";

impl Generator<'_> {
    pub fn signature(&self, name: &str, has_receiver: bool) -> String {
        let parameters = [
            has_receiver.then_some("&self"),
            self.words.has_argument.then_some("n: u32"),
        ];
        let parameters = Vec::from_iter(parameters.into_iter().flatten()).join(", ");
        format!("fn {name}({parameters}) -> {}", self.words.result)
    }

    /// The arguments of a call, which sometimes break the precondition if there is one.
    pub fn call_arguments(&mut self, receiver: Option<&str>) -> String {
        let number = self.pick(&["0", "1"]);
        let all = receiver
            .into_iter()
            .chain(self.words.has_argument.then_some(number));
        Vec::from_iter(all).join(", ")
    }

    pub fn wants_contract(&mut self) -> bool {
        self.words.has_argument && self.sometimes(4, "a precondition")
    }

    /// A function that gives a new value. With a contract it needs `PRECONDITION`, of its own or from its trait.
    pub fn definition(&mut self, signature: &str, has_contract: bool) -> String {
        let (value, ty) = (self.value(), self.words.result);
        if has_contract {
            return format!(
                "#[::refine::ensures(result == {value})] {signature} {{ ({value} / n) as {ty} }}"
            );
        }
        // The compiler writes one file for `f::g` of a module `f` and of a function `f`, and the target is then refused.
        let (function, constant) = match self.scopes.is_for_one_program {
            true => (&*self.words.function, &*self.words.constant),
            false => ("inner", "INNER"),
        };
        let body = match self.random.u8(..6) {
            _ if !self.scopes.has_rare_constructs => value.to_string(),
            0 => format!("by_closure!({value})"),
            1 => format!("const {constant}: {ty} = {value}; {constant}"),
            2 => format!("fn {function}() -> {ty} {{ {value} }} {function}()"),
            3 => format!("const {{ {value} }}"),
            _ => value.to_string(),
        };
        format!("{signature} {{ {body} }}")
    }

    fn public_function(&mut self, name: &str, has_receiver: bool) -> String {
        let (signature, has_contract) = (self.signature(name, has_receiver), self.wants_contract());
        let definition = self.definition(&format!("pub {signature}"), has_contract);
        format!(
            "{}{definition}",
            if has_contract { PRECONDITION } else { "" }
        )
    }

    pub fn call(&mut self, path: &str, arguments: &str) -> String {
        match self.random.u8(..8) {
            0 => {
                self.note("a function as a value");
                format!("{{ let callee = {path}; callee({arguments}) }}")
            }
            1 => format!("(|| {path}({arguments}))()"),
            _ => format!("{path}({arguments})"),
        }
    }

    pub fn function(&mut self) -> String {
        let item = self.define_anywhere(VALUE, |words| &words.function);
        let text = self.public_function(&item.name, false);
        self.emit(&item.place, text);
        let (path, arguments) = (self.spell(&item, &self.here()), self.call_arguments(None));
        self.call(&path, &arguments)
    }

    pub fn constant(&mut self) -> String {
        let item = self.define_anywhere(VALUE, |words| &words.constant);
        let (keyword, value) = (self.pick(&["const", "const", "static"]), self.value());
        self.emit(
            &item.place,
            format!("pub {keyword} {}: usize = {value};", item.name),
        );
        if item.place.module().is_none() || !self.one_in(4) {
            return self.spell(&item, &self.here());
        }
        let (path, parameter) = (
            absolute(&item, Crate::Binary),
            self.parameter(&item.name, &[]),
        );
        let helper = self.helper(&format!(
            "<const {parameter}: usize>(_: [u32; {parameter}]) -> usize {{ {path} }}"
        ));
        format!("{helper}([0; 2])")
    }

    /// A function for the probe alone. `rest` follows its name, and has only absolute paths.
    pub fn helper(&mut self, rest: &str) -> String {
        let name = self.unique("helper");
        self.emit(
            &Place::Module(self.program.site.clone()),
            format!("fn {name}{rest}"),
        );
        name
    }

    pub fn generic_parameter(&mut self) -> String {
        let wanted = self.name_like(|words| &words.constant);
        let (parameter, value) = (self.parameter(&wanted, &[]), self.value());
        let helper = self.helper(&format!(
            "<const {parameter}: usize>() -> usize {{ {parameter} }}"
        ));
        format!("{helper}::<{value}>()")
    }

    /// The path of a type or a variant as a value, which for a struct with named fields is a function of that name.
    pub fn constructor(&mut self) -> String {
        let shape = self.plain_shape();
        let (owner, here) = (self.new_type(shape, ""), self.here());
        let path = match &owner.shape {
            Shape::Enum(variant) => format!("{}::{variant}", self.spell_type(&owner, &here)),
            Shape::Fields => {
                let Item { place, name, .. } = &owner.item;
                let (function, number) = (self.define(place, VALUE, name), self.value());
                let value = owner.value(name, &number.to_string());
                // These have the paths of the type's own items.
                let signature = self.signature(&self.words.function, false);
                let decoys = format!(
                    "{signature} {{ 2 }} const {}: u32 = 2;",
                    self.words.constant
                );
                let decoys = if self.scopes.has_rare_constructs {
                    &decoys
                } else {
                    ""
                };
                self.emit(
                    place,
                    format!(
                        "pub fn {}(_: u32) -> {name} {{ {decoys} {value} }}",
                        function.name
                    ),
                );
                self.spell(&function, &here)
            }
            _ => self.spell(&owner.item, &here),
        };
        let value = match self.sometimes(2, "a function as a value") {
            true => format!("::core::option::Option::Some(1).map({path}).unwrap()"),
            false => self.call(&path, "1"),
        };
        owner.number_in(&self.spell_type(&owner, &here), &value)
    }

    /// Types of one name differ in the order of their fields and variants.
    pub fn layout(&mut self) -> String {
        let shape = self.any_shape();
        let (owner, here) = (self.new_type(shape, ""), self.here());
        let (number, ty) = (self.value().to_string(), self.spell_type(&owner, &here));
        owner.number_in(&self.spell_type(&owner, &here), &owner.value(&ty, &number))
    }

    /// `header` is what follows the keyword.
    pub fn emit_impl(&mut self, place: &Place, header: &str, items: &str) {
        let text = match self.sometimes(4, "an `impl` from a macro") {
            true => format!("implement! {{ [{header}] {items} }}"),
            false => format!("impl {header} {{ {items} }}"),
        };
        let text = match self.random.u8(..12) {
            0 => format!("const _: () = {{ {text} }};"),
            1 => format!("fn {}() {{ {text} }}", self.unique("holder")),
            _ => text,
        };
        self.emit(place, text);
    }

    /// Where an `impl` of these types and traits may stand.
    pub fn place_of_impl(&mut self, parts: &[&Place]) -> Place {
        let krate = parts.iter().map(|part| part.krate()).min().unwrap();
        let beside = self.pick(parts);
        if beside.krate() == krate && parts.iter().all(|part| beside.sees(part)) && self.one_in(3) {
            return beside.clone();
        }
        self.note("an `impl` away from its type");
        self.place_in(krate, parts)
    }

    pub fn inherent_item(&mut self) -> String {
        let (owner, here, words) = (self.own_type_for(""), self.here(), self.words.clone());
        let place = self.place_of_impl(&[&owner.item.place]);
        let (header, ty) = (
            self.spell_type(&owner, &place),
            self.spell_type(&owner, &here),
        );
        if self.sometimes(4, "an associated constant") {
            let text = format!("pub const {}: u32 = {};", words.constant, self.value());
            self.emit_impl(&place, &header, &text);
            return format!("<{ty}>::{}", words.constant);
        }
        let text = self.public_function(&words.function, words.has_receiver);
        self.emit_impl(&place, &header, &text);
        let receiver = format!("(&{})", owner.value(&ty, "1"));
        if owner.shape == Shape::Enum(words.function.clone())
            || words.has_receiver && self.one_in(2)
        {
            return format!(
                "{receiver}.{}({})",
                words.function,
                self.call_arguments(None)
            );
        }
        let arguments = self.call_arguments(words.has_receiver.then_some(&receiver));
        self.call(&format!("<{ty}>::{}", words.function), &arguments)
    }

    /// The library's item whose names the program has borrowed.
    pub fn original(&mut self) -> String {
        let (path, usage) = self.words.original.unwrap();
        self.note(path);
        usage.replace('$', &self.spell(&Item::foreign(path), &self.here()))
    }
}
