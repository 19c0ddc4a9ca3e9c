//! Collects the names that one module defines, imports and mentions.

use std::collections::BTreeSet;

use syn::buffer::{Cursor, TokenBuffer};
use syn::visit::{self, Visit};
use syn::{Attribute, Item, UseTree, Visibility};

/// Scopes within the module are not told apart: a `use` in a function counts for the whole module.
#[derive(Default)]
pub struct Names {
    pub defined: BTreeSet<String>,
    /// Each name that a `use` binds, with the path that it stands for.
    pub imported: Vec<(String, Vec<String>)>,
    /// The paths before `::*`.
    pub globs: Vec<Vec<String>>,
    mentioned: BTreeSet<Vec<String>>,
    variables: BTreeSet<String>,
}

impl Names {
    /// The paths in the module's code and private `use` lines. A variable may share its name with a function that
    /// a glob or a re-export brings in, so the names of variables are left out.
    pub fn paths(&self) -> impl Iterator<Item = &Vec<String>> {
        self.mentioned.iter().filter(|path| path.len() > 1 || !self.variables.contains(&path[0]))
    }

    fn add_use(&mut self, tree: &UseTree, mut path: Vec<String>, is_private: bool) {
        match tree {
            UseTree::Path(step) => {
                path.push(step.ident.to_string());
                return self.add_use(&step.tree, path, is_private);
            }
            UseTree::Group(group) => {
                return group.items.iter().for_each(|tree| self.add_use(tree, path.clone(), is_private));
            }
            UseTree::Glob(_) => {
                self.globs.push(path.clone());
                path.push("*".into());
            }
            UseTree::Name(leaf) => {
                path.extend((leaf.ident != "self").then(|| leaf.ident.to_string()));
                self.imported.push((path.last().unwrap().clone(), path.clone()));
            }
            UseTree::Rename(leaf) => {
                path.push(leaf.ident.to_string());
                self.imported.push((leaf.rename.to_string(), path.clone()));
            }
        }
        if is_private {
            self.mentioned.insert(path);
        }
    }

    /// Finds the paths among a macro's tokens, which `syn` does not parse.
    fn add_tokens(&mut self, mut cursor: Cursor) {
        let mut after_dot = false;
        while let Some((token, mut next)) = cursor.token_tree() {
            if let Some((inside, ..)) = cursor.any_group() {
                self.add_tokens(inside);
            } else if cursor.ident().is_some() && !after_dot {
                let mut path = vec![token.to_string()];
                while let Some((name, rest)) = colon(next).and_then(colon).and_then(Cursor::ident) {
                    path.push(name.to_string());
                    next = rest;
                }
                // A lone name before a colon is a field's.
                if path.len() > 1 || colon(next).is_none() {
                    self.mentioned.insert(path);
                }
            }
            after_dot = cursor.punct().is_some_and(|(mark, _)| mark.as_char() == '.') && !after_dot;
            cursor = next;
        }
    }
}

impl Visit<'_> for Names {
    fn visit_item(&mut self, item: &Item) {
        let name = match item {
            Item::Mod(_) => return,
            Item::Use(item) => return self.add_use(&item.tree, Vec::new(), matches!(item.vis, Visibility::Inherited)),
            Item::Const(item) => Some(&item.ident),
            Item::Enum(item) => Some(&item.ident),
            Item::Fn(item) => Some(&item.sig.ident),
            Item::Macro(item) => item.ident.as_ref(),
            Item::Static(item) => Some(&item.ident),
            Item::Struct(item) => Some(&item.ident),
            Item::Trait(item) => Some(&item.ident),
            Item::Type(item) => Some(&item.ident),
            Item::Union(item) => Some(&item.ident),
            _ => None,
        };
        self.defined.extend(name.map(ToString::to_string));
        visit::visit_item(self, item);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        if path.leading_colon.is_none() {
            self.mentioned.insert(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        }
        visit::visit_path(self, path);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.visit_path(&call.path);
        self.add_tokens(TokenBuffer::new2(call.tokens.clone()).begin());
    }

    fn visit_pat_ident(&mut self, pattern: &syn::PatIdent) {
        // A capitalised name in a pattern is a constant or a variant.
        let name = pattern.ident.to_string();
        if name.starts_with(char::is_uppercase) {
            self.mentioned.insert(vec![name]);
        } else {
            self.variables.insert(name);
        }
        visit::visit_pat_ident(self, pattern);
    }

    // The paths in `#[derive(…)]` and `pub(in …)` import nothing from the crate.
    fn visit_attribute(&mut self, _: &Attribute) {}
    fn visit_visibility(&mut self, _: &Visibility) {}
}

fn colon(cursor: Cursor) -> Option<Cursor> {
    cursor.punct().filter(|(mark, _)| mark.as_char() == ':').map(|(_, rest)| rest)
}

/// Whether the attributes include `#[cfg(test)]` or `#[cfg(all(test, …))]`.
pub fn is_test_only(attributes: &[Attribute]) -> bool {
    let lists = attributes.iter().filter_map(|attribute| attribute.meta.require_list().ok());
    let mut conditions = lists.filter(|list| list.path.is_ident("cfg")).map(|list| list.tokens.to_string());
    conditions.any(|condition| condition == "test" || condition.replace(' ', "").starts_with("all(test,"))
}
