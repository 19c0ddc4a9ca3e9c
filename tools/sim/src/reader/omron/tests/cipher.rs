use des::Des;
use des::cipher::{BlockDecrypt, BlockEncrypt, KeyInit};
use num_bigint::BigUint;

use super::*;

/// A throwaway RSA-512 key with the exponent 65537.
const MODULUS: [&str; 2] = [
    "C0A54C7472CCC192E2FE04E813EE29E28ED2EE64A6DFCE5534E4EE32486E73B8",
    "75D147A6D71C2559297361E247736CBED4247465823DF0341D455837169141EB",
];
const PRIVATE: [&str; 2] = [
    "6CBF22D87D516E583F80CB3E42B9E7B4F790C477D6E771AF11ABC5766702CA99",
    "3456E690609CC2AB2B1CF3424F74AA7DE66DB8CE36A62DF1E255F6A0CD6D1059",
];

fn integer(halves: [&str; 2]) -> BigUint {
    BigUint::parse_bytes(halves.concat().as_bytes(), 16).unwrap()
}

/// The reader's key, if its reply has the layout of section 8.61.
fn exchange(bench: &mut Bench) -> Option<Des> {
    let reply = bench.ask(&[b"Cg611", &integer(MODULUS).to_bytes_le()[..]].concat());
    let sealed = reply.strip_prefix(b"Pg600").filter(|sealed| sealed.len() == 64)?;
    let block = BigUint::from_bytes_le(sealed).modpow(&integer(PRIVATE), &integer(MODULUS)).to_bytes_le();
    let padded = block.len() == 63 && block[8] == 0 && !block[9..].contains(&0) && block[62] == 2;
    padded.then(|| Des::new(block[..8].into()))
}

fn seal(key: &Des, text: &[u8; 3]) -> Vec<u8> {
    let mut block = [&text[..], b"\x01\x02\x03\x04\x05"].concat();
    key.encrypt_block(block.as_mut_slice().into());
    [b"D\x00\x03", &block[..]].concat()
}

fn ask_sealed(bench: &mut Bench, key: &Des, text: &[u8; 3]) -> Option<Vec<u8>> {
    let reply = bench.ask(&seal(key, text));
    let [b'D', high, low, blocks @ ..] = &reply[..] else { return None };
    let mut plain = blocks.to_vec();
    plain.chunks_mut(8).for_each(|block| key.decrypt_block(block.into()));
    plain.truncate(u16::from_be_bytes([*high, *low]).into());
    Some(plain)
}

#[test]
fn only_the_standard_unit_gives_the_same_version_encrypted() {
    for scheme in ["standard", "exponent3", "cbc", "length-low-first", "key-reversed", "absent"] {
        let mut bench = Bench::ready(Model::V4kf);
        bench.reader.set("cipher", scheme).unwrap();
        let plain = bench.ask(b"CV0");
        let sealed = exchange(&mut bench).and_then(|key| ask_sealed(&mut bench, &key, b"CV0"));
        assert_eq!(sealed == Some(plain), scheme == "standard", "{scheme}");
    }
}

#[test]
fn a_key_holds_until_the_next_exchange_or_power_cut() {
    let mut bench = Bench::ready(Model::V4kf);
    bench.script("Cg611 Ng602");
    let old = exchange(&mut bench).unwrap();
    assert_eq!(ask_sealed(&mut bench, &old, b"C00").unwrap(), b"P0000");
    assert_eq!(bench.reader.name(&frame::encode(&seal(&old, b"CC0"))).unwrap().code, "CC0");
    bench.script("C10 N1009 C00 N0009");
    assert!(bench.ask(&seal(&old, b"X10")).ends_with(b"08"));
    let new = exchange(&mut bench).unwrap();
    assert_ne!(seal(&old, b"C10"), seal(&new, b"C10"));
    assert_eq!(ask_sealed(&mut bench, &new, b"C10").unwrap(), b"P1000");
    bench.power_cycle();
    assert!(bench.ask(&seal(&new, b"C10")).ends_with(b"07"));
    bench.script("C00 P0000");
}
