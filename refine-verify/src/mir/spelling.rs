//! Where a crate's MIR spells two things alike, and what tells them apart.
//!
//! It spells a module at the root as it does a crate, two versions of a crate alike, and a type or
//! a constant at the root as it does a generic parameter. Each costs another run of the compiler,
//! which only a crate with such a pair pays for.

use super::definitions::Definitions;
use super::derives::is_std;
use super::items::{IMPL, Items, Namespace};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

pub const RUNTIME: &str = "refine";

/// One build of a crate: its name, a `-` and cargo's hash.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct CrateId(pub String);

impl CrateId {
    pub fn name(&self) -> &str {
        self.0.split('-').next().unwrap_or("")
    }

    /// MIR spells a crate by the path of its `extern crate`. So one with this name tells it from all else.
    pub fn alias(&self) -> String {
        format!("__refine_crate_{}", self.0.replace('-', "_"))
    }

    /// Whether the items of the crate of this name go by their public paths, and not by their definitions.
    pub fn keeps_paths(name: &str) -> bool {
        is_std(name) || name == RUNTIME
    }

    /// These have no hash here, and need no `--extern`.
    pub fn is_of_std(&self) -> bool {
        is_std(&self.0)
    }
}

/// What it takes to read the names in one crate's MIR.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Spelling {
    pub id: CrateId,
    /// The direct dependencies, by the names that the crate has for them.
    pub dependencies: BTreeMap<String, CrateId>,
    /// All that the compiler has read, but for those of its own installation.
    pub loaded: BTreeSet<CrateId>,
    /// By the path of each `extern crate`, which is how MIR spells that crate. Aliases are among them.
    pub extern_crates: BTreeMap<String, CrateId>,
    /// Whether it may re-export an item of another crate.
    pub exports_other_crates: bool,
    /// By the file name of a body.
    pub meanings: BTreeMap<String, Meanings>,
    /// Of the paths that the bodies have in other crates.
    pub definitions: BTreeMap<CrateId, Definitions>,
}

impl Spelling {
    /// Adds what the MIR of one more spec file needs.
    pub fn include(&mut self, other: Spelling) {
        self.dependencies.extend(other.dependencies);
        self.loaded.extend(other.loaded);
        for (krate, definitions) in other.definitions {
            self.definitions
                .entry(krate)
                .or_default()
                .extend(definitions);
        }
    }

    /// The crate that MIR means by this name, if there is but one.
    pub(super) fn crate_called(&self, name: &str) -> Option<&CrateId> {
        let mut all = self.loaded.iter().filter(|id| id.name() == name);
        match (all.next()?, all.next()) {
            (only, None) => Some(only),
            _ => self.dependencies.get(name),
        }
    }

    /// The crates that share their names with others.
    pub(super) fn versions(&self) -> impl Iterator<Item = &CrateId> {
        let has_twin = |id: &&CrateId| {
            self.loaded
                .iter()
                .any(|other| other != *id && other.name() == id.name())
        };
        self.loaded.iter().filter(has_twin)
    }

    /// The crate and the path in it, if the path starts with that of an `extern crate`.
    pub(super) fn through_extern_crate<'s>(
        &self,
        segments: &'s [&'s str],
    ) -> Option<(&CrateId, &'s [&'s str])> {
        self.extern_crates.iter().find_map(|(path, krate)| {
            let mut rest = segments;
            for name in path.split("::") {
                let at = rest.iter().position(|segment| !segment.starts_with('{'))?;
                rest = (rest[at] == name).then_some(&rest[at + 1..])?;
            }
            (!rest.is_empty()).then_some((krate, rest))
        })
    }
}

/// How a body uses each name that an item at the root shares with a generic parameter.
pub type Meanings = BTreeMap<String, Uses>;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Uses {
    pub as_type: Meaning,
    pub as_constant: Meaning,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Meaning {
    pub is_item: bool,
    pub is_parameter: bool,
}

/// The names that a crate's MIR would leave in doubt.
pub struct Doubts {
    /// These need their aliases.
    pub crates: BTreeSet<CrateId>,
    /// These need them if the MIR names them at all.
    pub versions: BTreeSet<CrateId>,
    /// Without std among its own crates, it has only the re-exports of others for the items of std.
    pub lacks_std: bool,
    /// Of items at the root and of generic parameters.
    pub names: BTreeSet<String>,
}

impl Doubts {
    /// Also adds to `spelling` what the source shows.
    pub fn of(expanded: &str, spelling: &mut Spelling) -> Result<Doubts, String> {
        let items = Items::read(expanded)?;
        let has_its_name = |id: &&CrateId| items.root_names.contains(id.name());
        let mut crates = BTreeSet::from_iter(spelling.loaded.iter().filter(has_its_name).cloned());
        for (path, name) in &items.extern_crates {
            let of_std = is_std(name).then(|| CrateId(name.clone()));
            let Some(krate) = spelling.dependencies.get(name).cloned().or(of_std) else {
                continue;
            };
            let is_shared = items.paths.contains(path)
                || items
                    .extern_crates
                    .iter()
                    .any(|other| other.0 == *path && other.1 != *name);
            match path {
                _ if is_std(path) && path == name => {}
                _ if is_shared || path.contains(IMPL) => drop(crates.insert(krate)),
                _ => drop(spelling.extern_crates.insert(path.clone(), krate)),
            }
        }
        spelling.exports_other_crates = items.may_export_other_crates();
        let names = items
            .generic_names
            .iter()
            .filter(|name| items.has_root_item(name));
        Ok(Doubts {
            crates,
            versions: spelling.versions().cloned().collect(),
            lacks_std: items.extern_crates.iter().all(|(_, name)| name != "std"),
            names: names.cloned().collect(),
        })
    }

    /// Reads `-Zunpretty=thir-tree`, which spells a parameter as `Item/#0`.
    pub fn meanings(&self, lines: impl Iterator<Item = String>) -> BTreeMap<String, Meanings> {
        let mut bodies: Vec<(String, Meanings)> = Vec::new();
        for line in lines {
            if let Some(path) = line.strip_suffix(':').and_then(own_definition) {
                bodies.push((path.replace("::", "-"), Meanings::new()));
            } else if let Some((_, meanings)) = bodies.last_mut() {
                let line = line.trim_ascii_start();
                if line.starts_with("span: ") {
                    continue;
                }
                let words = line.split(|c| !is_of_a_name(c));
                for name in words.filter(|word| self.names.contains(*word)) {
                    meanings
                        .entry(name.to_owned())
                        .or_default()
                        .note(line, name);
                }
            }
        }
        bodies.into_iter().collect()
    }
}

impl Uses {
    fn note(&mut self, line: &str, name: &str) {
        self.as_constant.is_item |=
            line.strip_prefix("def_id: ").and_then(own_definition) == Some(name);
        for (start, _) in line.match_indices(name) {
            let (before, after) = (&line[..start], &line[start + name.len()..]);
            if before.ends_with(is_of_a_name)
                || before.ends_with("::")
                || after.starts_with(is_of_a_name)
            {
                continue;
            }
            let is_parameter = after.starts_with("/#");
            self.as_constant.is_parameter |= is_parameter && before == "param: ";
            self.as_type.is_parameter |= is_parameter;
            self.as_type.is_item |= !is_parameter;
        }
    }
}

fn is_of_a_name(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// The path in `DefId(0:3 ~ name[4c2f]::path)`.
fn own_definition(text: &str) -> Option<&str> {
    let (_, path) = text
        .strip_prefix("DefId(0:")?
        .strip_suffix(')')?
        .split_once("]::")?;
    Some(path)
}

/// The name of each crate in the whole program.
pub type CrateNames = BTreeMap<CrateId, String>;

/// Of several versions, the one that the program is closest to has the plain name, and only that one
/// can have specs. `parts` starts with the crate that is being verified.
pub fn crate_names(parts: &[&Spelling]) -> CrateNames {
    let libraries = parts.iter().skip(1).map(|part| &part.id);
    let direct = || parts.iter().flat_map(|part| &part.dependencies);
    let by_own_name = direct().filter(|(name, id)| *name == id.name());
    let resolved = parts
        .iter()
        .flat_map(|part| part.definitions.values().flat_map(BTreeMap::values));
    let named = resolved
        .flat_map(|resolved| {
            [Namespace::Type, Namespace::Value].map(|wanted| resolved.definition(wanted))
        })
        .flatten();
    let all = libraries
        .chain(by_own_name.chain(direct()).map(|(_, id)| id))
        .chain(named.map(|definition| &definition.krate))
        .chain(parts.iter().flat_map(|part| &part.loaded));
    let (mut names, mut taken) = (CrateNames::new(), BTreeSet::new());
    for id in all.filter(|id| !id.is_of_std()) {
        names
            .entry(id.clone())
            .or_insert_with(|| match taken.insert(id.name()) {
                true => id.name().to_owned(),
                false => id.0.replace('-', "#"),
            });
    }
    names
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spelling(loaded: &[&str]) -> Spelling {
        Spelling {
            loaded: loaded.iter().map(|id| CrateId((*id).into())).collect(),
            ..Spelling::default()
        }
    }

    #[test]
    fn only_a_name_that_starts_paths_is_taken_for_a_crate() {
        let is_in_doubt = |source| {
            !Doubts::of(source, &mut spelling(&["log-1"]))
                .unwrap()
                .crates
                .is_empty()
        };
        assert!(is_in_doubt("mod log {}"));
        assert!(is_in_doubt("fn log() { struct Level; }"));
        assert!(!is_in_doubt("fn log() {} mod a { mod log {} } mod time {}"));
    }

    #[test]
    fn the_nearest_version_has_the_plain_name() {
        let mut own = spelling(&["log-1", "log-2"]);
        own.dependencies
            .insert("logging".into(), CrateId("log-2".into()));
        assert_eq!(
            Vec::from_iter(crate_names(&[&own]).into_values()),
            ["log#1", "log"]
        );
    }

    #[test]
    fn a_parameter_is_told_from_an_item() {
        let source = "const N: u8 = 0; struct T; struct U; fn f<T, const N: u8>() {}";
        let doubts = Doubts::of(source, &mut spelling(&[])).unwrap();
        let tree = "DefId(0:7 ~ a[4c]::{impl#0}::f):\n ty: [T/#0; N/#1]\n ty: a::T\n def_id: DefId(0:3 ~ a[4c]::N)";
        let meanings = &doubts.meanings(tree.lines().map(str::to_owned))["{impl#0}-f"];
        let pair = |meaning: Meaning| (meaning.is_item, meaning.is_parameter);
        assert_eq!(pair(meanings["T"].as_type), (false, true));
        assert_eq!(pair(meanings["N"].as_constant), (true, false));
    }
}
