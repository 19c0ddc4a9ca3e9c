//! Builds the graph of a workspace's files, and reports the circles in it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use crate::modules::Crate;

const REASON: &str = "//! Import circle:";

/// For each file, the files that it imports, and the paths by which it does.
type Graph = BTreeMap<PathBuf, BTreeMap<PathBuf, BTreeSet<String>>>;

/// One message for each circle without a reason, and for each reason without a circle.
pub fn complaints(workspace: &Path) -> Vec<String> {
    let workspace = workspace.canonicalize().unwrap();
    let graph = graph(&workspace);
    let reach: BTreeMap<_, _> = graph.keys().map(|file| (file, reachable(&graph, file))).collect();
    let has_reason = |file: &PathBuf| states_reason(&fs::read_to_string(workspace.join(file)).unwrap());
    let mut complaints = Vec::new();
    for file in graph.keys() {
        let circle: Vec<_> = reach[file].iter().copied().filter(|other| reach[other].contains(file)).collect();
        if circle.is_empty() && has_reason(file) {
            complaints.push(format!("{} has a paragraph `{REASON}`, but is in no circle.", file.display()));
        } else if circle.first() == Some(&file) && !circle.iter().copied().any(has_reason) {
            complaints.push(describe(&graph, &circle));
        }
    }
    complaints
}

/// The crate roots of every package in or below `folder`.
pub fn crate_roots(folder: &Path) -> Vec<PathBuf> {
    let entries = |folder: &Path| fs::read_dir(folder).into_iter().flatten().map(Result::unwrap);
    let mut roots = Vec::new();
    if folder.join("Cargo.toml").exists() {
        roots.extend(["src/lib.rs", "src/main.rs"].map(|root| folder.join(root)));
        for kind in ["src/bin", "tests", "benches", "examples"] {
            let paths = entries(&folder.join(kind)).map(|entry| entry.path());
            roots.extend(paths.map(|path| if path.is_dir() { path.join("main.rs") } else { path }));
        }
        roots.retain(|root| root.is_file() && root.extension().is_some_and(|extension| extension == "rs"));
    }
    for entry in entries(folder).filter(|entry| entry.file_type().unwrap().is_dir()) {
        if entry.file_name() != "target" && !entry.file_name().to_string_lossy().starts_with('.') {
            roots.extend(crate_roots(&entry.path()));
        }
    }
    roots
}

fn graph(workspace: &Path) -> Graph {
    let relative = |file: &Path| file.strip_prefix(workspace).unwrap_or(file).to_owned();
    let mut graph = Graph::new();
    for root in crate_roots(workspace) {
        let krate = Crate::read(&root);
        for (id, module) in krate.modules.iter().enumerate() {
            let edges = graph.entry(relative(&module.file)).or_default();
            for path in module.names.paths() {
                for file in krate.defining_files(id, path).into_iter().filter(|file| *file != module.file) {
                    edges.entry(relative(file)).or_default().insert(path.join("::"));
                }
            }
        }
    }
    graph
}

/// The files that `start` imports, directly or not. They include `start` only if it is in a circle.
fn reachable<'a>(graph: &'a Graph, start: &'a PathBuf) -> BTreeSet<&'a PathBuf> {
    let mut seen = BTreeSet::new();
    let mut queue = vec![start];
    while let Some(file) = queue.pop() {
        queue.extend(graph[file].keys().filter(|next| seen.insert(*next)));
    }
    seen
}

/// Whether a paragraph of the module's doc comment starts with the marker and goes on to say something.
fn states_reason(source: &str) -> bool {
    let header = source.lines().take_while(|line| line.is_empty() || line.starts_with("//") || line.starts_with("#!"));
    let lines: Vec<_> = header.filter(|line| line.starts_with("//!")).collect();
    let mut paragraphs = lines.split(|line| line.trim_end() == "//!").map(|paragraph| paragraph.concat());
    paragraphs.any(|paragraph| paragraph.strip_prefix(REASON).is_some_and(|reason| !reason.trim().is_empty()))
}

fn describe(graph: &Graph, circle: &[&PathBuf]) -> String {
    let mut text = format!("{} files import each other in a circle:", circle.len());
    for file in circle {
        text += &format!("\n  {}", file.display());
        for (other, paths) in graph[*file].iter().filter(|(other, _)| circle.contains(other)) {
            let mut shown: Vec<_> = paths.iter().map(String::as_str).collect();
            // The paths of the `use` lines are the ones to look for, so they come first.
            shown.sort_by_key(|path| !path.starts_with("crate::") && !path.starts_with("super::"));
            let more = if shown.len() > 6 { ", …" } else { "" };
            shown.truncate(6);
            text += &format!("\n    -> {} ({}{more})", other.display(), shown.join(", "));
        }
    }
    text
}
