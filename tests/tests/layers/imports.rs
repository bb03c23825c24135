//! Which files of a crate use which others.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use crate::tokens::{tokens, without_tests};

type Path<'a> = Vec<&'a str>;

/// For each file, named from `src/`, the files that define what it uses.
pub type Imports<'a> = BTreeMap<&'a str, BTreeSet<&'a str>>;

#[derive(Default)]
struct Module<'a> {
    file: &'a str,
    /// What each name that a `use` brings in stands for.
    names: BTreeMap<&'a str, Path<'a>>,
    /// The paths in its code and its `use` lines. To re-export something is not to use it.
    used: Vec<Path<'a>>,
}

enum Target<'a> {
    Module(Path<'a>),
    /// Something that this module defines.
    Item(Path<'a>),
}

/// The imports among the `files` of a crate, given by name and text. Re-exports are followed to their source.
pub fn imports<'a>(files: &'a BTreeMap<String, String>) -> Imports<'a> {
    let in_crate = files.iter().filter(|(file, _)| *file != "main.rs" || !files.contains_key("lib.rs"));
    let modules: BTreeMap<Path, Module> =
        in_crate.map(|(file, text)| (module_path(file), Module::read(file, text))).collect();
    let sources = |at: &Path<'a>, module: &Module<'a>| {
        let targets = module.used.iter().filter_map(|path| match resolve(&modules, at.clone(), path)? {
            Target::Item(source) => Some(modules[&source].file),
            Target::Module(_) => None,
        });
        targets.filter(|file| *file != module.file).collect()
    };
    modules.iter().map(|(at, module)| (module.file, sources(at, module))).collect()
}

/// The shortest way from `start` back to itself, if there is one.
pub fn cycle_through<'a>(imports: &Imports<'a>, start: &'a str) -> Option<Vec<&'a str>> {
    let mut seen = BTreeSet::new();
    let mut ways = VecDeque::from([vec![start]]);
    while let Some(way) = ways.pop_front() {
        for &next in imports[way[way.len() - 1]].iter().filter(|&&next| seen.insert(next)) {
            let longer = [&way[..], &[next]].concat();
            if next == start {
                return Some(longer);
            }
            ways.push_back(longer);
        }
    }
    None
}

fn module_path(file: &str) -> Path<'_> {
    match file {
        "lib.rs" | "main.rs" => Vec::new(),
        _ => file.trim_end_matches(".rs").trim_end_matches("/mod").split('/').collect(),
    }
}

/// What `path` means in the module `at`; none if it is local or in another crate.
fn resolve<'a>(
    modules: &BTreeMap<Path<'a>, Module<'a>>,
    mut at: Path<'a>,
    path: &[&'a str],
) -> Option<Target<'a>> {
    for (index, &name) in path.iter().enumerate() {
        let is_child = modules.contains_key(&[&at[..], &[name]].concat());
        let imported = modules[&at].names.get(name);
        match (name, imported) {
            ("crate", _) => at.clear(),
            ("super", _) => drop(at.pop()),
            ("self", _) => {}
            // A function may be re-exported under the name of its module.
            _ if is_child && (index + 1 < path.len() || imported.is_none()) => at.push(name),
            (_, Some(source)) if is_child || source[0] != name => match resolve(modules, at, source)? {
                Target::Module(module) => at = module,
                item => return Some(item),
            },
            _ => return (index > 0).then_some(Target::Item(at)),
        }
    }
    Some(Target::Module(at))
}

impl<'a> Module<'a> {
    fn read(file: &'a str, text: &'a str) -> Self {
        let tokens = without_tests(tokens(text));
        let mut module = Self { file, ..Self::default() };
        let mut at = 0;
        while at < tokens.len() {
            let before = if at == 0 { "" } else { tokens[at - 1] };
            if tokens[at] == "use" && tokens[at + 1] != "<" {
                let end = at + tokens[at..].iter().position(|&token| token == ";").unwrap();
                module.read_use(&tokens[at + 1..=end], matches!(before, "pub" | ")"));
                at = end;
            } else if !matches!(before, "." | "::" | "mod" | "fn") {
                let rest = tokens[at + 1..].chunks_exact(2).take_while(|pair| pair[0] == "::");
                module.used.push([tokens[at]].into_iter().chain(rest.map(|pair| pair[1])).collect());
            }
            at += 1;
        }
        module
    }

    /// Reads a tree such as `a::{self, b::C as D};`.
    fn read_use(&mut self, tokens: &[&'a str], is_public: bool) {
        let (mut path, mut prefixes, mut name) = (Path::new(), vec![0], None);
        for (index, &token) in tokens.iter().enumerate() {
            match token {
                "::" | "as" => {}
                "{" => prefixes.push(path.len()),
                "," | "}" | ";" => {
                    if let Some(name) = name.take() {
                        assert!(!is_public || name != "*", "{}: re-export by name", self.file);
                        self.used.extend((!is_public).then(|| path.clone()));
                        if name != "*" {
                            self.names.insert(name, path.clone());
                        }
                    }
                    prefixes.truncate(prefixes.len() - usize::from(token == "}"));
                    path.truncate(prefixes[prefixes.len() - 1]);
                }
                "self" if index > 0 => name = path.last().copied(),
                _ if index > 0 && tokens[index - 1] == "as" => name = Some(token),
                _ => {
                    path.push(token);
                    name = Some(token);
                }
            }
        }
    }
}
