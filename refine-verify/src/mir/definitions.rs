//! Finds the definition behind the path that MIR has for another crate's item.
//!
//! That path may go through any public re-export. So a small crate imports each such path, and the
//! compiler prints what it has resolved them to.

use super::items::Namespace;
use super::spelling::{CrateId, Spelling};
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// An item, by the crate that defines it and its path there.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Definition {
    pub krate: CrateId,
    pub path: Vec<String>,
}

/// What a path means in each namespace. Neither, if it is not one that could be written.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Resolved {
    as_type: Option<Definition>,
    as_value: Option<Definition>,
    is_module: bool,
}

/// By the path within one crate.
pub type Definitions = BTreeMap<String, Resolved>;

impl Resolved {
    pub(super) fn is_unknown(&self) -> bool {
        self.as_type.is_none() && self.as_value.is_none()
    }

    pub(super) fn definition(&self, wanted: Namespace) -> Option<&Definition> {
        match wanted {
            Namespace::Type => self.as_type.as_ref(),
            // A struct with braces stands where a value does when it is built.
            Namespace::Value => self
                .as_value
                .as_ref()
                .or(self.as_type.as_ref().filter(|_| !self.is_module)),
        }
    }
}

/// For each crate, the paths in it that `bodies` have, and those of their modules.
pub fn printed_paths(
    spelling: &Spelling,
    bodies: &[String],
) -> BTreeMap<CrateId, BTreeSet<String>> {
    // The re-exports of any other crate show only behind one of these.
    let direct = spelling.dependencies.values().map(CrateId::name);
    let renamed = spelling
        .extern_crates
        .keys()
        .filter_map(|path| path.split("::").next());
    let starts: FxHashSet<&str> = direct
        .chain(renamed)
        .filter(|name| !CrateId::keeps_paths(name))
        .collect();
    let printed: BTreeSet<&str> = bodies
        .par_iter()
        .flat_map_iter(|body| paths_in(body, &starts))
        .collect();
    let mut paths = BTreeMap::<CrateId, BTreeSet<String>>::new();
    for path in printed {
        let segments = Vec::from_iter(path.split("::").map(|name| name.trim_start_matches("r#")));
        let first = spelling
            .through_extern_crate(&segments)
            .or_else(|| Some((spelling.crate_called(segments[0])?, &segments[1..])));
        let Some((first, rest)) = first else {
            continue;
        };
        let inner = (1..rest.len())
            .filter_map(|at| Some((spelling.crate_called(rest[at - 1])?, &rest[at..])));
        for (krate, rest) in inner
            .chain([(first, rest)])
            .filter(|(krate, _)| !CrateId::keeps_paths(krate.name()))
        {
            // What follows a type is its own.
            let end = rest
                .iter()
                .position(|name| name.starts_with(char::is_uppercase));
            let prefixes =
                (1..=end.map_or(rest.len(), |end| end + 1)).map(|len| rest[..len].join("::"));
            paths.entry(krate.clone()).or_default().extend(prefixes);
        }
    }
    paths
}

fn paths_in<'a>(text: &'a str, starts: &FxHashSet<&str>) -> FxHashSet<&'a str> {
    let is_of_a_path =
        |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b':' | b'#' | 128..);
    let (bytes, mut found, mut end) = (text.as_bytes(), FxHashSet::default(), 0);
    while let Some(offset) = text[end..].find(':').filter(|_| !starts.is_empty()) {
        let colon = end + offset;
        let start = bytes[..colon]
            .iter()
            .rposition(|&byte| !is_of_a_path(byte))
            .map_or(0, |before| before + 1);
        end = colon
            + bytes[colon..]
                .iter()
                .take_while(|&&byte| is_of_a_path(byte))
                .count();
        let path = text[start..end].trim_end_matches(':');
        if starts.contains(text[start..colon].trim_start_matches("r#")) && path.contains("::") {
            found.insert(path);
        }
    }
    found
}

/// A crate that imports some paths. It is to be compiled with each of `crates` under its alias.
pub struct Probe {
    /// The empty path stands for the crate itself.
    paths: Vec<(CrateId, String)>,
    loaded: BTreeSet<CrateId>,
}

impl Probe {
    pub const FLAG: &str = "-Zunpretty=hir-tree";

    pub fn new(mut paths: Vec<(CrateId, String)>, spelling: &Spelling) -> Probe {
        // The answer has only a crate's name and number, and the name does not tell versions apart.
        paths.extend(spelling.versions().map(|id| (id.clone(), String::new())));
        Probe {
            paths,
            loaded: spelling.loaded.clone(),
        }
    }

    pub fn crates(&self) -> BTreeSet<&CrateId> {
        self.paths.iter().map(|(krate, _)| krate).collect()
    }

    pub fn source(&self) -> String {
        let is_name = |name: &&str| syn::parse_str::<syn::Ident>(&format!("r#{name}")).is_ok();
        let import = |(number, (krate, path)): (usize, &(CrateId, String))| {
            // Text in a string may look like a path, and must not break the others.
            let segments = path
                .split_terminator("::")
                .map(|name| Some(name).filter(is_name).unwrap_or("__none"));
            let path = String::from_iter(segments.map(|name| format!("::r#{name}")));
            format!("use ::{}{path} as probe{number};\n", krate.alias())
        };
        "#![no_std]\n".to_owned() + &String::from_iter(self.paths.iter().enumerate().map(import))
    }

    /// `None` unless `tree` has an answer for each path.
    pub fn read(self, tree: &str) -> Option<Vec<(CrateId, String, Resolved)>> {
        let tree = String::from_iter(tree.split_whitespace());
        let mut answers = vec![None; self.paths.len()];
        for (end, marker) in tree.match_indices("Single(probe") {
            let number = tree[end + marker.len()..]
                .split(|c: char| !c.is_ascii_digit())
                .next()?;
            let (_, namespaces) = tree[..end].rsplit_once("PerNS{")?;
            *answers.get_mut(number.parse::<usize>().ok()?)? = Some(namespaces);
        }
        let answers: Vec<&str> = answers.into_iter().collect::<Option<_>>()?;
        let roots = self
            .paths
            .iter()
            .zip(&answers)
            .filter(|((_, path), _)| path.is_empty());
        let numbers: BTreeMap<&str, &CrateId> = roots
            .filter_map(|((krate, _), answer)| {
                Some((DefId::in_namespace(answer, "type_ns")?.number, krate))
            })
            .collect();
        let definition = |id: DefId<'_>| {
            let by_name = || self.loaded.iter().find(|own| own.name() == id.krate);
            let krate = numbers.get(id.number).copied().or_else(by_name);
            let named = id
                .path
                .split("::")
                .filter(|name| !name.is_empty() && !name.starts_with('{'));
            Definition {
                krate: krate.cloned().unwrap_or(CrateId(id.krate.to_owned())),
                path: named
                    .map(|name| name.trim_start_matches("r#").to_owned())
                    .collect(),
            }
        };
        let resolved = |answer: &str| Resolved {
            as_type: DefId::in_namespace(answer, "type_ns").map(definition),
            as_value: DefId::in_namespace(answer, "value_ns").map(definition),
            is_module: answer.contains("type_ns:Some(Def(Mod,"),
        };
        let all = self.paths.iter().zip(answers);
        Some(
            all.map(|((krate, path), answer)| (krate.clone(), path.clone(), resolved(answer)))
                .collect(),
        )
    }
}

/// `DefId(NUMBER:7~KRATE[4c2f]PATH)`
struct DefId<'a> {
    number: &'a str,
    krate: &'a str,
    path: &'a str,
}

impl<'a> DefId<'a> {
    fn in_namespace(answer: &'a str, namespace: &str) -> Option<DefId<'a>> {
        let definition = answer.split_once(namespace)?.1.strip_prefix(":Some(Def(")?;
        let (id, _) = definition.split_once("DefId(")?.1.split_once(')')?;
        let (krate, rest) = id.split_once('~')?.1.split_once('[')?;
        Some(DefId {
            number: id.split_once(':')?.0,
            krate,
            path: rest.split_once(']')?.1,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spelling() -> Spelling {
        let ids = ["web-1", "bytes-2", "bytes-3"].map(|id| CrateId(id.into()));
        Spelling {
            dependencies: [("web".into(), ids[0].clone())].into(),
            loaded: ids.into(),
            ..Spelling::default()
        }
    }

    #[test]
    fn paths_are_found_with_their_modules() {
        let body =
            "let _1: &web::body::Bytes; _2 = web::Json::<u8>::new(a::web::b); // web: x".to_owned();
        let paths = printed_paths(&spelling(), &[body]);
        assert_eq!(
            Vec::from_iter(paths.into_values().flatten()),
            ["Json", "body", "body::Bytes"]
        );
    }

    #[test]
    fn an_answer_names_the_version() {
        let answer = |number: usize, id: &str| {
            format!(
                "PerNS {{ value_ns: None, type_ns: Some(Def(Struct, DefId({id}))) }} Single(probe{number}#0)"
            )
        };
        let probe = || Probe::new(vec![(CrateId("web-1".into()), "Bytes".into())], &spelling());
        let tree = [
            answer(0, "9:4 ~ bytes[aa]::own::Bytes"),
            answer(1, "8:0 ~ bytes[bb]"),
            answer(2, "9:0 ~ bytes[aa]"),
        ];
        let (.., resolved) = probe().read(&tree.concat()).unwrap().remove(0);
        let found = resolved.definition(Namespace::Type).unwrap();
        assert_eq!(
            (&*found.krate.0, found.path.join("::")),
            ("bytes-3", "own::Bytes".into())
        );
        assert!(probe().read(&tree[0]).is_none());
    }
}
