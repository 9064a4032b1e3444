//! A whole crate: its bodies, and what is known of its types.

use super::captures::{self, Capture, Restorer};
use super::fields::FieldTypes;
use super::impls::Impls;
use super::items::{Items, Libraries, TypeDefinition};
use super::linking::{Linker, OWN_CRATE, Program};
use super::lost;
use super::parse;
use super::resolve::{self, Names};
use super::spelling::{CrateNames, Spelling, crate_names};
use super::{Block, Body, BodyKind, Cfg, Terminator, Ty, TyKind};
use crate::source::Unsupported;
use rayon::prelude::*;
use std::collections::HashMap;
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
    pub spelling: Spelling,
    /// What may make this another program than the one that an ordinary build gives.
    pub unlike_the_build: Option<Unsupported>,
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
    /// Those of the crate that is being verified, by its own paths.
    pub(super) root: Items,
    pub(super) names: Names,
    pub(super) impls: Impls,
    unlike_the_build: Option<Unsupported>,
    /// Where a body that has no MIR is used.
    use_of_lost: Option<Unsupported>,
    cfgs: Vec<OnceLock<Cfg>>,
    fields: FieldTypes,
    captures: HashMap<Arc<str>, Vec<Capture>>,
}

impl Crate {
    /// Reads a crate together with the libraries of its workspace that it uses. `specs` gives the
    /// bodies of the library specs that the program's bodies need, and how those spell names.
    pub fn read(
        dump: &Dump,
        libraries: &[&Dump],
        specs: impl FnOnce(&[Body]) -> (Vec<String>, Spelling),
    ) -> Result<Crate, Unsupported> {
        let dumps = [&[dump], libraries].concat();
        let crates = crate_names(&Vec::from_iter(dumps.iter().map(|part| &part.spelling)));
        let read_items = |part: &&Dump| {
            let dependencies = part.spelling.dependencies.iter();
            let names = dependencies.map(|(name, id)| (name.clone(), crates[id].clone()));
            Ok(Items::read(&part.expanded)?.with_crates(names.collect()))
        };
        let parts: Vec<_> = dumps.par_iter().map(read_items).collect();
        let mut parts: Vec<Items> = parts
            .into_iter()
            .collect::<Result<_, _>>()
            .map_err(not_understood)?;
        let names = libraries
            .iter()
            .map(|library| crates[&library.spelling.id].as_str());
        let libraries = Vec::from_iter(names.zip(&parts[1..]));
        let program = Program {
            root: &parts[0],
            libraries: Libraries(&libraries),
            crates: &crates,
        };
        let (mut bodies, mut items) = (Vec::new(), Items::default());
        let mut lost = Vec::new();
        for (position, (part, own)) in dumps.iter().zip(&parts).enumerate() {
            let prefix = position.checked_sub(1).map(|library| libraries[library].0);
            let linker = Linker::new(prefix, own, &part.spelling, &program);
            let mut own_bodies = parse_all(&part.bodies, dump.pointer_bits, &linker)?;
            lost::check_functions(&own_bodies, own).map_err(not_understood)?;
            lost.extend(lost::constants(&mut own_bodies, own, &linker));
            check_root_names(own)?;
            check_primitive_names(own)?;
            items.include(own, |path| linker.own_name(path));
            items
                .root_names
                .insert(prefix.unwrap_or(OWN_CRATE).to_owned());
            bodies.extend(own_bodies);
        }
        let use_of_lost = lost::use_of_constant(&bodies, &lost).or_else(|| lost::part(&bodies));
        let (specs, spelling) = specs(&bodies);
        bodies.extend(parse_specs(&specs, &spelling, dump.pointer_bits, &program)?);
        let mut scopes: HashMap<String, Vec<&str>> = HashMap::new();
        for body in &bodies {
            scopes
                .entry(body.written_path())
                .or_default()
                .push(&body.identity.scope);
        }
        items.name_nested(&scopes);
        bodies.retain(|body| !is_constructor(body, &items));
        resolve::rename_methods_like_variants(&mut bodies, &items);
        bodies.sort_by(|left, right| left.span.cmp(&right.span));
        let links = super::futures::link(&mut bodies);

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
            with_unread_closures: bodies
                .iter()
                .filter(|body| !body.is_read && body.is_closure())
                .map(|closure| closure.path[..closure.path.len() - 1].to_vec())
                .collect(),
            captures: &captures,
            items: &items,
            field_type: &field_type,
        };
        bodies.iter_mut().for_each(|body| restorer.restore(body));
        super::futures::fuse(&mut bodies, &links);

        let impls = Impls::new(&bodies, &items, &dump.root);
        Ok(Crate {
            kind: dump.kind,
            pointer_bits: dump.pointer_bits,
            names: Names::new(&bodies, &items),
            impls,
            unlike_the_build: dumps.iter().find_map(|part| part.unlike_the_build.clone()),
            use_of_lost,
            root: parts.swap_remove(0),
            cfgs: bodies.iter().map(|_| OnceLock::new()).collect(),
            bodies,
            items,
            fields,
            captures,
        })
    }

    /// A crate of these bodies, with no source.
    pub fn alone(bodies: Vec<String>) -> Result<Crate, Unsupported> {
        let dump = Dump {
            name: String::new(),
            kind: CrateKind::Library,
            bodies,
            expanded: String::new(),
            spelling: Spelling::default(),
            unlike_the_build: None,
            pointer_bits: 64,
            root: PathBuf::new(),
        };
        Crate::read(&dump, &[], |_| Default::default())
    }

    pub fn read_alone(text: &str) -> Result<(), String> {
        let krate = Crate::alone(vec![text.to_owned()]).map_err(|unsupported| unsupported.what)?;
        krate.ids().for_each(|id| {
            krate.cfg(id);
        });
        krate
            .bodies
            .iter()
            .find_map(refusal)
            .map_or(Ok(()), |why| Err(why.what))
    }

    /// Refuses what allows a survey but no proof. That includes an annotated body that is not understood, since it may be a part of a model.
    pub fn check_is_provable(&self) -> Result<(), Unsupported> {
        let is_annotated = |body: &&Body| {
            !body.is_read
                && body
                    .calls()
                    .any(|(_, _, path)| &*path.name == parse::UNREAD_ANNOTATION)
        };
        self.bodies
            .iter()
            .filter(is_annotated)
            .find_map(refusal)
            .or(self.use_of_lost.clone())
            .or(self.unlike_the_build.clone())
            .map_or(Ok(()), Err)
    }

    /// In the order of the source.
    pub fn ids(&self) -> impl Iterator<Item = BodyId> + use<> {
        (0..self.bodies.len()).map(BodyId)
    }

    pub fn body(&self, id: BodyId) -> &Body {
        &self.bodies[id.0]
    }

    /// How many bodies of the crate that is being verified are not understood.
    pub fn unread(&self) -> usize {
        self.bodies
            .iter()
            .filter(|body| !body.is_read && !body.is_in_library)
            .count()
    }

    /// The name of the library that has the body, unless the crate that is being verified has it.
    pub fn home_of(&self, id: BodyId) -> Option<&str> {
        let first = self.path_of(id).split("::").next();
        first.filter(|_| self.body(id).is_in_library)
    }

    pub fn is_library_spec(&self, id: BodyId) -> bool {
        self.home_of(id) == Some(LIBRARY_SPECS)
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

    /// For any arguments of the type `name`. The variant goes by its position.
    pub fn any_field_type(&self, name: &str, variant: Option<usize>, index: usize) -> Option<&Ty> {
        let variant = self
            .items
            .definition(name)?
            .variants
            .get(variant.unwrap_or(0))?;
        self.fields.any(name, &variant.name, index)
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

    /// Whether a closure writes to what it owns or has captured, or lends that by `&mut`.
    pub fn changes_captures(&self, closure: BodyId) -> bool {
        self.body(closure).assignments().any(|(place, value)| {
            let lent = match value {
                super::Rvalue::Borrow {
                    place,
                    mutable: true,
                } => place,
                _ => place,
            };
            lent.local == super::Local(1)
        })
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

/// Why a body is not read, if it is not.
fn refusal(body: &Body) -> Option<Unsupported> {
    match body.blocks.first().filter(|_| !body.is_read)? {
        Block {
            terminator: Terminator::Unsupported(why, ..),
            span,
            ..
        } => Some(Unsupported::new(*why, span)),
        _ => None,
    }
}

/// The bodies of a spec file.
pub fn read_specs(
    texts: &[String],
    spelling: &Spelling,
    crates: &CrateNames,
    pointer_bits: u32,
) -> Result<Vec<Body>, Unsupported> {
    let program = Program {
        root: &Items::default(),
        libraries: Libraries(&[]),
        crates,
    };
    parse_specs(texts, spelling, pointer_bits, &program)
}

fn parse_specs(
    texts: &[String],
    spelling: &Spelling,
    pointer_bits: u32,
    program: &Program<'_>,
) -> Result<Vec<Body>, Unsupported> {
    let none = Items::default();
    let linker = Linker::new(Some(LIBRARY_SPECS), &none, spelling, program);
    let mut specs = parse_all(texts, pointer_bits, &linker)?;
    specs.retain(|spec| spec.is_read);
    Ok(specs)
}

/// Whether a type in one of those is a generic parameter.
pub fn is_parameter_of_spec(ty: &Ty) -> bool {
    is_parameter(&Items::default(), ty)
}

fn not_understood(what: String) -> Unsupported {
    Unsupported::anywhere(format!("this compiler's output is not understood: {what}"))
}

fn parse_all(
    texts: &[String],
    pointer_bits: u32,
    linker: &Linker<'_>,
) -> Result<Vec<Body>, Unsupported> {
    let bodies: Vec<_> = texts
        .par_iter()
        .map(|text| parse::body(text, pointer_bits, linker))
        .collect();
    let explain = |error: parse::ParseError| Unsupported::anywhere(error.to_string());
    bodies
        .into_iter()
        .collect::<Result<_, _>>()
        .map_err(explain)
}

/// A library has a body for each constructor, which no source has.
fn is_constructor(body: &Body, items: &Items) -> bool {
    let (path, name) = (body.written_path(), body.name());
    body.kind == BodyKind::Function
        && !name.starts_with('{')
        && (items.declares(&path) || items.variant(&path).is_some())
        && !items.functions.contains(&path)
}

/// MIR spells a module at the root as it does a crate, and the one that the prelude is from takes no alias.
fn check_root_names(items: &Items) -> Result<(), Unsupported> {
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
    let clashes = |name: &&String| match name.as_str() {
        "core" | "alloc" => PRINTED_IN_CORE.iter().any(|inner| has(name, inner)),
        name => name == "std",
    };
    match items.root_names.iter().filter(clashes).min() {
        Some(name) => Err(Unsupported::anywhere(format!(
            "an item at the crate's root is called `{name}`, and MIR does not tell it from the crate `{name}`"
        ))),
        None => Ok(()),
    }
}

/// MIR spells a type at the root, or a parameter, as it does the primitive type of that name. It also
/// spells an integer's greatest value as it does a constant in a module of that name.
fn check_primitive_names(items: &Items) -> Result<(), Unsupported> {
    const PRIMITIVES: &str =
        "bool char str f32 f64 u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize";
    let has_limit = |name: &str| {
        ["MIN", "MAX"]
            .iter()
            .any(|limit| items.paths.contains(&format!("{name}::{limit}")))
    };
    let clashes = |name: &&str| {
        items.declares(name)
            || items.generic_names.contains(*name)
            || name.starts_with(['i', 'u']) && has_limit(name)
    };
    match PRIMITIVES.split(' ').find(clashes) {
        Some(name) => Err(Unsupported::anywhere(format!(
            "an item at the crate's root or a parameter is called `{name}`, and MIR does not tell it from the primitive type"
        ))),
        None => Ok(()),
    }
}

fn is_parameter(items: &Items, ty: &Ty) -> bool {
    const BUILT_IN: [&str; 7] = ["!", "f16", "f32", "f64", "f128", "true", "false"];
    let TyKind::Named { name, args, .. } = ty.kind() else {
        return false;
    };
    args.is_empty() && !name.contains("::") && !items.declares(name) && !BUILT_IN.contains(&&**name)
}
