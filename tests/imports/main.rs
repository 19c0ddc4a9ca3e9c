//! No crate may have files that import each other in a circle without a stated reason.
//!
//! A file imports another if a `use` or a path in its code leads to an item that the other defines. Re-exports and
//! globs are followed, and an item that a macro makes belongs to the file where the path ends. A `mod` declaration
//! or a `pub use` imports nothing by itself, nor does a method call. `#[cfg(test)]` modules are left out.
//!
//! To break a circle, move what both sides need into a file of its own. If the circle is inherent, as with mutually
//! recursive types, say why in the module doc comment of one of its files, in a paragraph that starts with
//! `Import circle:`.

mod circles;
mod made_up;
mod modules;
mod names;

use std::path::Path;

#[test]
fn no_files_import_each_other_without_a_reason() {
    let workspace = Path::new(env!("CARGO_MANIFEST_DIR"));
    assert!(circles::crate_roots(workspace).contains(&workspace.join("tools/sim/src/main.rs")));
    let complaints = circles::complaints(workspace);
    assert!(complaints.is_empty(), "\n{}\n", complaints.join("\n\n"));
}
