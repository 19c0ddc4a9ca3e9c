//! Tests of the check itself, on small made-up crates.

use std::fs;

use crate::circles::complaints;

const ROOT: (&str, &str) = ("lib.rs", "mod a; mod b;");
const A_USES_B: (&str, &str) = ("a.rs", "use crate::b::B; pub struct A;");

/// The complaints about a workspace whose one package has these files in `src`.
fn check(files: &[(&str, &str)]) -> String {
    let workspace = tempfile::tempdir().unwrap();
    let package = workspace.path().join("crates/one");
    for (name, text) in files {
        let file = package.join("src").join(name);
        fs::create_dir_all(file.parent().unwrap()).unwrap();
        fs::write(file, text).unwrap();
    }
    fs::write(package.join("Cargo.toml"), "").unwrap();
    complaints(workspace.path()).join("\n").replace("crates/one/src/", "")
}

#[test]
fn a_circle_is_reported_with_its_files_and_edges() {
    let report = check(&[ROOT, A_USES_B, ("b.rs", "pub struct B(super::a::A);")]);
    let edges = "  a.rs\n    -> b.rs (crate::b::B)\n  b.rs\n    -> a.rs (super::a::A)";
    assert_eq!(report, format!("2 files import each other in a circle:\n{edges}"));
}

#[test]
fn a_circle_is_found_through_re_exports_globs_and_macro_arguments() {
    for (export, import) in [
        ("pub use a::A;", "use crate::A;"),
        ("pub use a::A as Other;", "use crate::Other;"),
        ("pub use a::*; pub use b::*;", "use crate::A;"),
        ("pub use a::*; pub use b::*;", "use super::*; fn f(_: A) {}"),
        ("", "use crate::a::{self}; fn f(_: a::A) {}"),
        ("", "fn f() { vec![(crate::a::A, 1)]; }"),
        ("", "use crate::a::MadeByMacro;"),
    ] {
        let (root, b) = (format!("mod a; mod b; {export}"), format!("{import} pub struct B;"));
        let report = check(&[("lib.rs", &root), A_USES_B, ("b.rs", &b)]);
        assert!(report.starts_with("2 files") && report.contains("-> a.rs"), "{export} {import}: {report}");
    }
}

#[test]
fn a_parent_and_its_child_can_form_a_circle() {
    let parent = ("a.rs", "mod child; struct A; fn f() { child::g() }");
    assert!(check(&[("lib.rs", "mod a;"), parent, ("a/child.rs", "use super::A; pub fn g() {}")]).starts_with("2 f"));
}

#[test]
fn path_attributes_are_followed_for_every_platform() {
    for attributes in [r#"#[path = "y.rs"]"#, r#"#[cfg_attr(unix, path = "x.rs")] #[cfg_attr(windows, path = "y.rs")]"#]
    {
        let root = format!("mod a; {attributes} mod b;");
        let y = ("y.rs", "pub struct B(crate::a::A);");
        let report = check(&[("lib.rs", &root), A_USES_B, ("x.rs", "pub struct B;"), y]);
        assert!(report.contains("-> y.rs") && !report.contains("x.rs"), "{report}");
    }
}

#[test]
fn a_tree_passes() {
    let root = ("lib.rs", "mod a; mod b; pub use a::A; pub use b::f; pub struct Shared; fn g(f: u8) -> u8 { f }");
    let b = ("b.rs", "use crate::Shared; pub struct B; pub fn f() {} #[cfg(test)] mod tests { use crate::A; }");
    assert_eq!(check(&[root, A_USES_B, b]), "");
}

#[test]
fn a_stated_reason_passes() {
    let b = "//! B.\n//!\n//! Import circle: each type contains the other.\npub struct B(crate::a::A);";
    assert_eq!(check(&[ROOT, A_USES_B, ("b.rs", b)]), "");
}

#[test]
fn an_empty_or_misplaced_reason_fails() {
    for comment in ["//! Import circle:", "// Import circle: why.", "//! B.\n//! Import circle: why."] {
        let b = format!("{comment}\npub struct B(crate::a::A);");
        assert!(check(&[ROOT, A_USES_B, ("b.rs", &b)]).starts_with("2 files"), "{comment}");
    }
}

#[test]
fn a_reason_without_a_circle_fails() {
    let report = check(&[ROOT, A_USES_B, ("b.rs", "//! Import circle: there was one.\npub struct B;")]);
    assert_eq!(report, "b.rs has a paragraph `//! Import circle:`, but is in no circle.");
}
