//! A whole crate: its bodies, and what is known of its types.

use super::Segment;
use super::captures::{self, Capture, Restorer};
use super::fields::FieldTypes;
use super::items::{Items, TypeDefinition};
use super::linking::Linker;
use super::parse::{self, KNOWN_CRATES};
use super::resolve::Names;
use super::{Body, BodyKind, Cfg, Ty, TyKind};
use crate::source::Unsupported;
use rayon::prelude::*;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BodyId(pub(super) usize);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CrateKind {
    Binary,
    Library,
}

/// What the compiler printed.
pub struct Dump {
    pub name: String,
    pub kind: CrateKind,
    pub bodies: Vec<String>,
    /// The source after macro expansion.
    pub expanded: String,
    /// The true name of each dependency, by the name that this crate has for it.
    pub crates: BTreeMap<String, String>,
    pub pointer_bits: u32,
    /// What the paths of source files are relative to.
    pub root: PathBuf,
}

impl Dump {
    pub fn is_annotated(&self) -> bool {
        self.bodies.iter().any(|body| body.contains("refine::"))
            || self.expanded.contains("::refine::__private::")
    }
}

/// The crate that the verifier's own specs of std count as.
pub const LIBRARY_SPECS: &str = "refine_specs";

pub struct Crate {
    pub kind: CrateKind,
    pub pointer_bits: u32,
    pub(super) bodies: Vec<Body>,
    pub(super) items: Items,
    pub(super) names: Names,
    cfgs: Vec<OnceLock<Cfg>>,
    fields: FieldTypes,
    captures: HashMap<Arc<str>, Vec<Capture>>,
}

impl Crate {
    /// Reads a crate together with the libraries of its workspace that it uses. `specs` gives the
    /// bodies of the library specs for the functions of these names.
    pub fn read(
        dump: &Dump,
        libraries: &[&Dump],
        specs: impl FnOnce(&HashSet<&str>) -> Vec<String>,
    ) -> Result<Crate, Unsupported> {
        let dumps = [&[dump], libraries].concat();
        let parts: Vec<_> = dumps
            .par_iter()
            .map(|part| {
                Items::read(&part.expanded)
                    .map(|items| items.with_crates(&part.crates))
                    .map_err(not_understood)
            })
            .collect();
        let parts: Vec<Items> = parts.into_iter().collect::<Result<_, _>>()?;
        let libraries: Vec<(&str, &Items)> = libraries
            .iter()
            .map(|library| library.name.as_str())
            .zip(&parts[1..])
            .collect();
        let (mut bodies, mut items) = (Vec::new(), Items::default());
        for (position, (part, own)) in dumps.iter().zip(&parts).enumerate() {
            let linker = Linker {
                prefix: (position > 0).then_some(&part.name),
                own,
                libraries: &libraries,
            };
            let own_bodies = parse_all(&part.bodies, dump.pointer_bits, linker)?;
            check_complete(&own_bodies, own).map_err(not_understood)?;
            check_root_names(own, &libraries)?;
            check_extern_crates(own, &part.crates)?;
            items.include(own, linker.prefix);
            bodies.extend(own_bodies);
        }
        let called = bodies
            .iter()
            .flat_map(Body::calls)
            .map(|(_, _, path)| path.last());
        let (specs, none) = (specs(&called.collect()), Items::default());
        bodies.extend(parse_all(
            &specs,
            dump.pointer_bits,
            Linker {
                prefix: Some(LIBRARY_SPECS),
                own: &none,
                libraries: &[],
            },
        )?);
        // A library has a body for each constructor, which no source has.
        let is_variant = |owner: &str, name: &str| {
            items.definition(owner).is_some_and(|own| {
                own.is_enum && own.variants.iter().any(|variant| variant.name == name)
            })
        };
        bodies.retain(|body| {
            let names: Vec<&str> = body
                .path
                .iter()
                .map(|segment| match segment {
                    Segment::Name(name) => name.as_str(),
                    Segment::Impl(_) => "",
                })
                .collect();
            let is_struct =
                items.declares(&names.join("::")) && !items.parameters.contains_key(body.name());
            body.kind != BodyKind::Function
                || !is_struct && !is_variant(&names[..names.len() - 1].join("::"), body.name())
        });
        items.forget_shadowed_types();
        bodies.sort_by(|left, right| left.span.cmp(&right.span));

        let mut fields = FieldTypes::default();
        let is_enum = |ty: &Ty| {
            items
                .definition(ty.name())
                .is_some_and(|definition| definition.is_enum)
        };
        bodies.iter().for_each(|body| fields.learn(body, is_enum));
        let closures = bodies
            .iter()
            .filter_map(|body| Some((body.closure_name()?.clone(), captures::declared(body))));
        let captures = closures.collect();
        let field_type = |owner: &Ty, index: usize| match owner.kind() {
            TyKind::Tuple(items) => items.get(index).cloned(),
            _ => fields.get(owner, "", index, &|ty| is_parameter(&items, ty)),
        };
        let lossy = bodies
            .iter()
            .filter(|body| body.is_future && captures::is_lossy(body));
        let restorer = Restorer {
            with_lossy_futures: lossy
                .map(|future| future.path[..future.path.len() - 1].to_vec())
                .collect(),
            captures: &captures,
            items: &items,
            field_type: &field_type,
        };
        bodies.iter_mut().for_each(|body| restorer.restore(body));

        Ok(Crate {
            kind: dump.kind,
            pointer_bits: dump.pointer_bits,
            names: Names::new(&bodies, &items, &dump.root),
            cfgs: bodies.iter().map(|_| OnceLock::new()).collect(),
            bodies,
            items,
            fields,
            captures,
        })
    }

    pub fn read_alone(text: &str) -> Result<(), String> {
        let dump = Dump {
            name: String::new(),
            kind: CrateKind::Library,
            bodies: vec![text.to_owned()],
            expanded: String::new(),
            crates: BTreeMap::new(),
            pointer_bits: 64,
            root: PathBuf::new(),
        };
        let krate =
            Crate::read(&dump, &[], |_| Vec::new()).map_err(|unsupported| unsupported.what)?;
        krate.ids().for_each(|id| {
            krate.cfg(id);
        });
        Ok(())
    }

    /// In the order of the source.
    pub fn ids(&self) -> impl Iterator<Item = BodyId> + use<> {
        (0..self.bodies.len()).map(BodyId)
    }

    pub fn body(&self, id: BodyId) -> &Body {
        &self.bodies[id.0]
    }

    pub fn cfg(&self, id: BodyId) -> &Cfg {
        self.cfgs[id.0].get_or_init(|| Cfg::new(self.body(id)))
    }

    pub fn definition(&self, ty: &Ty) -> Option<&TypeDefinition> {
        self.items.definition(ty.name())
    }

    pub fn is_local(&self, ty: &Ty) -> bool {
        self.items.declares(ty.name())
    }

    pub fn is_union(&self, ty: &Ty) -> bool {
        self.items.unions.contains(ty.name())
    }

    pub fn is_parameter(&self, ty: &Ty) -> bool {
        is_parameter(&self.items, ty)
    }

    pub fn field_type(&self, owner: &Ty, variant: &str, index: usize) -> Option<Ty> {
        self.fields
            .get(owner, variant, index, &|ty| self.is_parameter(ty))
    }

    /// For each named type and closure, the types that it may hold.
    pub fn contents(&self) -> HashMap<&str, Vec<&Ty>> {
        let mut contents = self.fields.by_owner();
        let closures = self.captures.iter();
        contents.extend(
            closures.map(|(name, all)| (&**name, all.iter().map(|capture| &capture.ty).collect())),
        );
        contents
    }

    pub fn has_captures(&self, closure: BodyId) -> bool {
        self.body(closure)
            .closure_name()
            .and_then(|name| self.captures.get(name))
            .is_some_and(|all| !all.is_empty())
    }

    pub fn capture_types(&self, closure: &Ty) -> Option<Vec<Ty>> {
        let TyKind::Closure(name, substitution) = closure.kind() else {
            return None;
        };
        Some(
            self.captures
                .get(name)?
                .iter()
                .map(|capture| capture.ty.substituted(substitution))
                .collect(),
        )
    }
}

fn not_understood(what: String) -> Unsupported {
    Unsupported::anywhere(format!("this compiler's output is not understood: {what}"))
}

fn parse_all(
    texts: &[String],
    pointer_bits: u32,
    linker: Linker<'_>,
) -> Result<Vec<Body>, Unsupported> {
    let bodies: Vec<_> = texts
        .par_iter()
        .map(|text| parse::body(text, pointer_bits, linker))
        .collect();
    let explain = |error: parse::ParseError| {
        not_understood(format!(
            "{}, in the MIR line `{}`",
            error.reason, error.line
        ))
    };
    bodies
        .into_iter()
        .collect::<Result<_, _>>()
        .map_err(explain)
}

/// MIR spells a module at the root as it does a crate.
fn check_root_names(items: &Items, libraries: &[(&str, &Items)]) -> Result<(), Unsupported> {
    const PRINTED_IN_CORE: [&str; 14] = [
        "array",
        "bool",
        "char",
        "f32",
        "f64",
        "fmt",
        "intrinsics",
        "num",
        "ops",
        "panicking",
        "ptr",
        "slice",
        "str",
        "vec",
    ];
    let has = |module: &str, inner: &str| items.paths.contains(&format!("{module}::{inner}"));
    let clashes = |name: &&String| match (
        name.as_str(),
        libraries.iter().find(|(library, _)| library == name),
    ) {
        ("core" | "alloc", _) => PRINTED_IN_CORE.iter().any(|inner| has(name, inner)),
        (_, Some((_, library))) => {
            !std::ptr::eq(*library, items)
                && library
                    .paths
                    .iter()
                    .chain(
                        library
                            .imports
                            .get("")
                            .into_iter()
                            .flatten()
                            .filter_map(|import| import.name.as_ref()),
                    )
                    .any(|inner| has(name, inner))
        }
        (name, None) => KNOWN_CRATES.contains(&name),
    };
    match items.root_names.iter().filter(clashes).min() {
        Some(name) => Err(Unsupported::anywhere(format!(
            "an item at the crate's root is called `{name}`, and MIR does not tell it from the crate `{name}`"
        ))),
        None => Ok(()),
    }
}

/// MIR spells a crate by the path of its `extern crate`, if it has one.
fn check_extern_crates(
    items: &Items,
    crates: &BTreeMap<String, String>,
) -> Result<(), Unsupported> {
    let has_own_name = |name: &str| items.extern_crates.iter().any(|(path, _)| path == name);
    for (path, name) in &items.extern_crates {
        let name = crates.get(name).unwrap_or(name);
        let is_named_by_std =
            matches!(name.as_str(), "std" | "core" | "alloc") && has_own_name("std");
        if path != name && KNOWN_CRATES.contains(&name.as_str()) && !is_named_by_std {
            return Err(Unsupported::anywhere(format!(
                "an `extern crate` that calls `{name}` `{path}`: write `use` instead"
            )));
        }
    }
    Ok(())
}

fn is_parameter(items: &Items, ty: &Ty) -> bool {
    const BUILT_IN: [&str; 7] = ["!", "f16", "f32", "f64", "f128", "true", "false"];
    let TyKind::Named { name, args, .. } = ty.kind() else {
        return false;
    };
    args.is_empty() && !name.contains("::") && !items.declares(name) && !BUILT_IN.contains(&&**name)
}

/// rustc says nothing when it cannot write a body's file, or when two bodies get the same file.
fn check_complete(bodies: &[Body], items: &Items) -> Result<(), String> {
    let mut dumped: HashMap<&str, usize> = HashMap::new();
    for body in bodies.iter().filter(|body| body.kind == BodyKind::Function) {
        *dumped.entry(body.name()).or_default() += 1;
    }
    let is_missing =
        |(name, count): &(&String, &usize)| dumped.get(name.as_str()).unwrap_or(&0) < count;
    match items.function_counts.iter().filter(is_missing).min() {
        Some((name, _)) => Err(format!("it has no MIR for a function called `{name}`")),
        None => Ok(()),
    }
}
