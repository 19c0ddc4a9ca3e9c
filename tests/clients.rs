//! Programs and cards that others wrote work on every reader.

use std::process::Command;

use rig::{Kiosk, Model, on_readers, python_tool, run};

on_readers!(opensc_reads_a_vicc_card);
fn opensc_reads_a_vicc_card(model: Model) {
    let kiosk = Kiosk::setup(model).option("return_after=off").start();
    let _vicc = kiosk.insert_vicc();
    let exchanges = [
        ("select the master file", "00A4000C023F00", "(SW1=0x90, SW2=0x00)"),
        ("a wrong PIN", "002000000431323335", "(SW1=0x63, SW2=0x00)"),
        ("the right PIN", "002000000431323334", "(SW1=0x90, SW2=0x00)"),
        ("create a file of four bytes", "00E000000D620B8201018302ABCD80020004", "(SW1=0x90, SW2=0x00)"),
        ("select it", "00A4000C02ABCD", "(SW1=0x90, SW2=0x00)"),
        ("read it", "00B0000004", "(SW1=0x90, SW2=0x00):\n00 00 00 00"),
    ];
    let commands = exchanges.iter().flat_map(|(_, command, _)| ["-s", command]);
    let output = run(Command::new("opensc-tool").args(["-r", "0", "-c", "default", "-a"]).args(commands)).success();
    let parts: Vec<_> = output.split("Sending:").collect();
    assert_eq!(parts[0].trim(), "3b:95:13:81:01:80:73:ff:01:00:0b");
    for (index, (step, _, expected)) in exchanges.iter().enumerate() {
        assert!(parts[index + 1].contains(expected), "{step}: {output}");
    }
    kiosk.hand_back();
}

on_readers!(the_emv_client_reads_the_test_card);
fn the_emv_client_reads_the_test_card(model: Model) {
    let kiosk = Kiosk::setup(model).option("return_after=off").start();
    kiosk.insert("emv").wait_present();
    let output = run(python_tool("emvtool").arg("info")).success();
    for expected in ["TEST CARD", "TEST/CARD", "4761739001010010", "pin_retries"] {
        assert!(output.contains(expected), "no {expected} in {output}");
    }
    assert!(!output.contains("Error"), "{output}");
    let output = run(python_tool("emvtool").args(["appdata", "0"])).success();
    assert!(output.contains("4761739001010010"), "{output}");
    let verify = "import emv.command.client as client; print(client.get_reader(0).verify_pin('1234').sw1)";
    assert_eq!(run(python_tool("python").args(["-c", verify])).success().trim(), 0x90.to_string());
    kiosk.hand_back();
    kiosk.sim.assert_no_breach();
}
