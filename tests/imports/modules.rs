//! Reads a crate's modules, and resolves the paths in them to the files that define the items.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use syn::punctuated::Punctuated;
use syn::visit::Visit;
use syn::{Attribute, Expr, Item, ItemMod, Lit, Meta, Token};

use crate::names::{Names, is_test_only};

/// A file's or an inline `mod` block's names, and its place in the crate.
pub struct Module {
    pub file: PathBuf,
    pub names: Names,
    parent: Option<usize>,
    /// A name occurs more than once if `cfg` chooses between files.
    children: Vec<(String, usize)>,
}

/// What a path names, by index into the crate's modules.
#[derive(Clone, Copy)]
enum Target {
    Module(usize),
    ItemIn(usize),
}

/// The names that are being looked up, and in which module. Globs may lead back to one of them.
type Pending = Vec<(usize, String)>;

/// All modules of a crate, with the root first.
pub struct Crate {
    pub modules: Vec<Module>,
}

impl Crate {
    pub fn read(root: &Path) -> Self {
        let mut this = Self { modules: Vec::new() };
        this.add_file(root, root.parent().unwrap(), None);
        this
    }

    /// Adds the module in `file`, whose children are in `folder`.
    fn add_file(&mut self, file: &Path, folder: &Path, parent: Option<usize>) -> usize {
        let text = fs::read_to_string(file).unwrap_or_else(|error| panic!("{}: {error}", file.display()));
        let syntax = syn::parse_file(&text).unwrap_or_else(|error| panic!("{}: {error}", file.display()));
        self.add(&syntax.items, &file.canonicalize().unwrap(), folder, file.parent().unwrap(), parent)
    }

    /// Adds a module and its children. A `path` attribute on a child is relative to `base`.
    fn add(&mut self, items: &[Item], file: &Path, folder: &Path, base: &Path, parent: Option<usize>) -> usize {
        let id = self.modules.len();
        let mut names = Names::default();
        items.iter().for_each(|item| names.visit_item(item));
        self.modules.push(Module { file: file.into(), names, parent, children: Vec::new() });
        for item in items {
            let Item::Mod(child) = item else { continue };
            if is_test_only(&child.attrs) {
                continue;
            }
            let name = child.ident.to_string();
            let inner = folder.join(&name);
            let ids = match &child.content {
                Some((_, items)) => vec![self.add(items, file, &inner, &inner, Some(id))],
                None => (files_of(child, &inner, base).iter())
                    .map(|(file, folder)| self.add_file(file, folder, Some(id)))
                    .collect(),
            };
            self.modules[id].children.extend(ids.into_iter().map(|child| (name.clone(), child)));
        }
        id
    }

    /// The files that define what `path` names in module `from`. Naming a module imports nothing yet, unless a
    /// glob follows.
    pub fn defining_files(&self, from: usize, path: &[String]) -> BTreeSet<&Path> {
        let file = |target| match target {
            Target::ItemIn(id) => Some(self.modules[id].file.as_path()),
            Target::Module(_) => None,
        };
        self.resolve(from, path, &mut Vec::new()).into_iter().filter_map(file).collect()
    }

    /// What `path` names in module `from`. That is nothing for a path into another crate.
    fn resolve(&self, from: usize, path: &[String], pending: &mut Pending) -> Vec<Target> {
        let mut targets = self.look_up(from, &path[0], pending).unwrap_or_default();
        for name in &path[1..] {
            let modules = modules_among(&targets);
            if modules.is_empty() {
                // The rest of the path names a variant or an associated item.
                break;
            }
            // A name that a module seems to lack is made there by a macro.
            let step = |id| self.look_up(id, name, pending).unwrap_or(vec![Target::ItemIn(id)]);
            targets = modules.into_iter().flat_map(step).collect();
        }
        targets
    }

    /// What `name` means in module `id`, or `None` if the module has no such name.
    fn look_up(&self, id: usize, name: &str, pending: &mut Pending) -> Option<Vec<Target>> {
        let Module { names, parent, children, .. } = &self.modules[id];
        match name {
            "crate" => return Some(vec![Target::Module(0)]),
            "self" => return Some(vec![Target::Module(id)]),
            "super" => return Some(parent.map(Target::Module).into_iter().collect()),
            "*" => return Some(vec![Target::ItemIn(id)]),
            _ => {}
        }
        let own = children.iter().filter(|child| child.0 == name).map(|child| Target::Module(child.1));
        let own: Vec<_> = own.chain(names.defined.contains(name).then_some(Target::ItemIn(id))).collect();
        let mut found = (!own.is_empty()).then_some(own);
        if pending.contains(&(id, name.into())) {
            return found;
        }
        pending.push((id, name.into()));
        for (_, path) in names.imported.iter().filter(|import| import.0 == name) {
            found.get_or_insert_default().extend(self.resolve(id, path, pending));
        }
        // A glob supplies only the names that the module does not have otherwise.
        for glob in &names.globs {
            if found.is_none() && !pending.contains(&(id, glob[0].clone())) {
                let sources = modules_among(&self.resolve(id, glob, pending));
                found = sources.into_iter().find_map(|source| self.look_up(source, name, pending));
            }
        }
        pending.pop();
        found
    }
}

fn modules_among(targets: &[Target]) -> Vec<usize> {
    targets.iter().filter_map(|target| if let Target::Module(id) = target { Some(*id) } else { None }).collect()
}

/// Each file that a `mod` declaration stands for on some platform, with the folder of that file's children.
fn files_of(declaration: &ItemMod, folder: &Path, base: &Path) -> Vec<(PathBuf, PathBuf)> {
    let named = declaration.attrs.iter().flat_map(paths_in).map(|path| base.join(path));
    let mut files: Vec<_> = named.map(|file| (file.clone(), file.parent().unwrap().into())).collect();
    if !declaration.attrs.iter().any(|attribute| attribute.path().is_ident("path")) {
        let usual = [folder.with_extension("rs"), folder.join("mod.rs")];
        files.extend(usual.into_iter().filter(|file| file.exists()).map(|file| (file, folder.into())));
    }
    assert!(!files.is_empty(), "the module {} has no file", folder.display());
    files
}

/// The value of `#[path = "…"]` or `#[cfg_attr(…, path = "…")]`.
fn paths_in(attribute: &Attribute) -> Vec<String> {
    let metas = if attribute.path().is_ident("cfg_attr") {
        attribute.parse_args_with(Punctuated::<Meta, Token![,]>::parse_terminated).unwrap().into_iter().collect()
    } else {
        vec![attribute.meta.clone()]
    };
    let path = |meta: &Meta| {
        let pair = meta.require_name_value().ok().filter(|pair| pair.path.is_ident("path"))?;
        let Expr::Lit(syn::ExprLit { lit: Lit::Str(path), .. }) = &pair.value else { return None };
        Some(path.value())
    };
    metas.iter().filter_map(path).collect()
}
