use super::*;

impl Bench {
    #[track_caller]
    fn memory(&mut self, params: &[u8]) -> Vec<u8> {
        self.expect("Cm7", params, "Pm720")
    }
}

#[test]
fn an_sle4442_ignores_writes_until_its_code_is_presented() {
    for model in BOTH {
        let mut bench = Bench::seated(model, "sle4442,code=010203");
        bench.script("CC2 NC282");
        assert_eq!(bench.expect("Cm20", &[], "Pm211"), [0xA2, 0x13, 0x10, 0x91]);
        bench.expect("Cm7", b"\x31\x30\0\0\x01", "Nm701");
        bench.expect("Cm7", b"\x30\x30\0\xFF\x02", "Nm702");
        bench.memory(b"\x30\x38\0\x08\x01\x55");
        assert_eq!(bench.memory(b"\x30\x30\0\x08\x01"), [0xFF]);
        bench.expect("Cm8", b"\x30\xFF\0\0\x03\x01\x02\x04", "Nm889");
        assert_eq!(bench.memory(b"\x30\x31\xFF\xFF\x04"), [6, 0, 0, 0]);
        bench.expect("Cm8", b"\x30\xFF\0\0\x03\x01\x02\x03", "Pm820");
        bench.memory(b"\x30\x38\0\x08\x01\x55");
        bench.memory(b"\x30\x3C\0\x08\x01\x55");
        assert_eq!(bench.memory(b"\x30\x30\0\0\0")[8], 0x55);
        assert_eq!(bench.memory(b"\x30\x34\xFF\xFF\x04"), [0xF0, 0xFE, 0xFF, 0xFF]);
        bench.memory(b"\x30\x39\0\x01\x03abc");
        assert_eq!(bench.memory(b"\x30\x31\xFF\xFF\x04"), b"\x07abc");
    }
}

#[test]
fn a_spent_counter_and_a_missing_code_are_refused() {
    let mut bench = Bench::seated(Model::V4kf, "sle4442,tries=0");
    bench.script("Cm20 Pm211*");
    bench.expect("Cm8", b"\x30\xFF\0\0\x03\xFF\xFF\xFF", "Nm88A");
    bench.script("Cm6 Pm602 Cm51 Pm511*");
    bench.expect("Cm8", b"\x31\xFF\0\0\x03\xFF\xFF\xFF", "Nm801");
}

#[test]
fn an_sle4428_opens_step_by_step_and_shows_its_protection() {
    let mut bench = Bench::seated(Model::V2bf, "sle4428,code=1234");
    bench.script("Cm22 Pm211*");
    bench.memory(b"\x32\x32\x03\xFD\x01\xFE");
    bench.memory(b"\x32\x0D\x03\xFE\x02\x12\x34");
    bench.memory(b"\x32\x31\x02\x00\x01\xAA");
    bench.memory(b"\x32\x33\x02\x00\x02\xBB\xCC");
    assert_eq!(bench.memory(b"\x32\x0C\x02\x00\x02"), [0xAA, 0, 0xCC, 1]);
    bench.script("Cm3 Pm310 Cm20 Pm211*");
    assert_eq!(bench.memory(b"\x30\x30\0\0\x02"), [0xFF, 0xFF]);
}

#[test]
fn each_model_has_its_own_types() {
    Bench::seated(Model::V2bf, "sle4418").script("Cm23 Nm202");
    Bench::seated(Model::V4kf, "sle4418").script("Cm24 Nm202 Cm23 Pm211*");
    Bench::seated(Model::V4kf, "t0").script("Cm20 Nm282");
}

#[test]
fn i2c_writes_cross_pages_but_not_the_end() {
    let mut bench = Bench::seated(Model::V2bf, "24c16");
    bench.script("Cm24 Pm211");
    bench.memory(b"\x34\xA0\x00\xFE\x04abcd");
    assert_eq!(bench.memory(b"\x34\xA1\x00\xFE\x04"), b"abcd");
    bench.memory(b"\x34\xA0\x07\xFF\x01z");
    bench.expect("Cm7", b"\x34\xA0\x07\xFF\x02yz", "Nm702");

    let mut bench = Bench::seated(Model::V2bf, "blank");
    bench.script("Cm25 Pm211");
    bench.expect("Cm7", b"\x35\xA1\0\0\x01", "Nm784");
}
