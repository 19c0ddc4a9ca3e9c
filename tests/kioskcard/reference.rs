//! The header and the pages say what the code does.

use std::collections::BTreeMap;
use std::fs;
use std::process::Command;

use ifd_kiosk_api::Cause;
use ifd_kiosk_api::Operation;
use rig::{repository, run};

use crate::support::{assert_has, text};

fn read(file: &str) -> String {
    fs::read_to_string(repository().join(file)).unwrap()
}

fn macro_name(prefix: &str, name: &str) -> String {
    format!("IFD_KIOSK_{prefix}{}", name.to_uppercase().replace('-', "_"))
}

#[test]
fn the_header_has_every_operation_and_cause_and_no_other() {
    let header = read("include/ifd-kiosk.h");
    let defined: BTreeMap<String, String> = header
        .lines()
        .filter_map(|line| line.strip_prefix("#define ")?.split_once(' '))
        .map(|(name, rest)| (name.into(), rest.split_whitespace().next().unwrap().into()))
        .filter(|(name, value): &(String, String)| name.contains("_ERROR_") || value.contains("_CTL_CODE"))
        .collect();
    let operations =
        Operation::ALL.iter().map(|it| (macro_name("", it.name()), format!("IFD_KIOSK_CTL_CODE({})", it.number())));
    let causes = Cause::ALL.iter().map(|cause| (macro_name("ERROR_", cause.name()), format!("{:?}", cause.name())));
    assert_eq!(defined, operations.chain(causes).collect());
}

#[test]
fn the_header_stands_alone_and_its_codes_are_the_drivers() {
    let checks = Operation::ALL.iter().map(|operation| {
        let (name, code) = (macro_name("", operation.name()), operation.control_code());
        let [p1, p2] = operation.number().to_be_bytes();
        let apdu_differs = format!("IFD_KIOSK_APDU_P1({name}) != {p1} || IFD_KIOSK_APDU_P2({name}) != {p2}");
        format!("#if {name} != {code} || {apdu_differs}\n#error\n#endif\n")
    });
    let source = tempfile::Builder::new().suffix(".c").tempfile().unwrap();
    fs::write(&source, format!("#include <ifd-kiosk.h>\n{}int used;\n", checks.collect::<String>())).unwrap();
    let flags = ["-std=c89", "-pedantic", "-Wundef", "-Werror", "-nostdinc", "-Iinclude", "-fsyntax-only"];
    run(Command::new("cc").current_dir(repository()).args(flags).arg(source.path())).success();
}

#[test]
fn the_page_of_errors_has_every_cause_with_its_advice() {
    let page = read("docs/errors.md");
    let (of_driver, _) = page.split_once("## From kioskcard").unwrap();
    for cause in Cause::ALL {
        assert_has(of_driver, &format!("| `{}` | {} | {} |\n", cause.name(), cause.meaning(), cause.advice()));
    }
    assert_eq!(of_driver.matches("\n| `").count(), Cause::ALL.len());
}

#[test]
fn the_page_on_kioskcard_has_every_subcommand() {
    let (help, page) = (text("--help"), read("docs/kioskcard.md"));
    let commands = help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let names: Vec<_> = commands.filter_map(|line| line.split_whitespace().next()).collect();
    assert!(names.len() > Operation::ALL.len());
    for name in names.into_iter().filter(|name| *name != "help") {
        assert!(page.contains(&format!("`{name}`")) || page.contains(&format!("`{name} ")), "{name}");
    }
}
