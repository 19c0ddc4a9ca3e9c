//! `SCardGetAttrib`, and the features of PC/SC part 10.

use pcsc::{Attribute, Error};
use rig::{Ability, Connection, Model, Spec, on_readers};

use crate::support::{patient, power_down};

const GET_FEATURE_REQUEST: u32 = 3400;
const FEATURE_GET_TLV_PROPERTIES: u8 = 0x12;
const MAX_APDU_DATA_SIZE: u8 = 0x0A;
const FIRMWARE_ID: u8 = 0x08;

fn attribute(connection: &Connection, attribute: Attribute) -> Vec<u8> {
    connection.get_attribute_owned(attribute).unwrap_or_else(|error| panic!("{attribute:?}: {error:?}"))
}

fn number(bytes: &[u8]) -> u32 {
    u32::from_le_bytes(bytes.try_into().unwrap())
}

fn value_of(tag: u8, mut items: &[u8]) -> &[u8] {
    while let [found, length, rest @ ..] = items {
        let (value, rest) = rest.split_at((*length).into());
        if *found == tag {
            return value;
        }
        items = rest;
    }
    panic!("there is no tag {tag:02X}");
}

on_readers!(part_10_says_whether_long_apdus_work);
fn part_10_says_whether_long_apdus_work(model: Model) {
    let kiosk = patient(model, "");
    let card = kiosk.connect("t1");
    let features = card.control(GET_FEATURE_REQUEST, &[]);
    let code = u32::from_be_bytes(value_of(FEATURE_GET_TLV_PROPERTIES, &features).try_into().unwrap());
    let properties = card.control(code - u32::try_from(pcsc::ctl_code(0)).unwrap(), &[]);
    assert_eq!(
        number(value_of(MAX_APDU_DATA_SIZE, &properties)),
        if model.has(Ability::ExtendedApdus) { 65_535 } else { 0 }
    );
    assert!(!value_of(FIRMWARE_ID, &properties).is_empty());
}

on_readers!(attributes_of_the_reader);
fn attributes_of_the_reader(model: Model) {
    let kiosk = patient(model, "");
    let reader = kiosk.contact().direct();
    let Spec { vendor, product, .. } = model.spec();
    // PC/SC part 3 has a bit for each of these mechanisms.
    let (swallows, ejects, captures) = (model.has(Ability::Motor), model.has(Ability::Motor), model.has(Ability::Bin));
    let characteristics = u32::from(swallows) | (u32::from(ejects) << 1) | (u32::from(captures) << 2);
    assert_eq!(attribute(&reader, Attribute::VendorName), format!("{vendor}\0").as_bytes());
    assert_eq!(attribute(&reader, Attribute::VendorIfdType), format!("{product}\0").as_bytes());
    assert_eq!(attribute(&reader, Attribute::VendorIfdVersion).len(), 4);
    assert_eq!(number(&attribute(&reader, Attribute::Characteristics)), characteristics);
    assert_eq!(number(&attribute(&reader, Attribute::ChannelId)) >> 16, 1, "a serial port");
    assert_eq!(
        number(&attribute(&reader, Attribute::Maxinput)),
        if model.has(Ability::ExtendedApdus) { 65_544 } else { 261 }
    );
    assert_eq!(reader.get_attribute_owned(Attribute::EscAuthrequest), Err(Error::UnsupportedFeature));
    assert!(reader.set_attribute(Attribute::VendorName, b"other").is_err());
}

on_readers!(attributes_of_the_card);
fn attributes_of_the_card(model: Model) {
    let kiosk = patient(model, "");
    let state = || {
        let reader = kiosk.contact().direct();
        [Attribute::IccPresence, Attribute::IccInterfaceStatus].map(|which| attribute(&reader, which))
    };
    assert_eq!(state(), [[0], [0]]);
    let card = kiosk.connect("t1");
    assert_eq!(state(), [[2], [1]]);
    assert_eq!(attribute(&card, Attribute::AtrString), kiosk.contact().wait_present());
    power_down(card);
    assert_eq!(state(), [[2], [0]]);
    kiosk.eject();
    assert_eq!(state(), [[1], [0]], "at the gate");
    assert_eq!(attribute(&kiosk.contact().direct(), Attribute::AtrString), b"");
}
