//! The driver's replies as text for people, and as JSON.

use ifd_kiosk_api::Operation;
use ifd_kiosk_api::fields::{Kind, Place, info, refusal, status};
use ifd_kiosk_client::Reply;
use ifd_kiosk_settings::Settings;
use serde_json::{Map, Value, json};

use crate::failure::Failure;
use crate::output::table;

/// The field that kioskcard adds to a status that has a cause.
pub const ADVICE: &str = "advice";

pub fn to_text(reply: &Reply) -> String {
    if reply.operation() != Operation::Status {
        return table(reply.iter().map(|(name, value)| (info::DETAIL.member_in(name).unwrap_or(name), value)));
    }
    table(status_rows(reply).iter().map(|(name, value)| (*name, value.as_str())))
}

/// The status for people: its cause is spelled out, and each family of fields, such as the sensors, takes one row.
fn status_rows(reply: &Reply) -> Vec<(&str, String)> {
    let mut rows = Vec::new();
    let mut families: Vec<(&str, String)> = Vec::new();
    let failure = reply.problem(status::CAUSE).map(Failure::from);
    for (name, value) in reply.iter() {
        match (describe(Operation::Status, name), &failure) {
            ((_, Place::Group(family) | Place::Sequence(family), member), _) => match families.last_mut() {
                Some((last, row)) if *last == family => *row += &format!(" {member}={value}"),
                _ => families.push((family, format!("{member}={value}"))),
            },
            ((_, Place::Omitted, _), _) => {}
            (_, Some(failure)) if name == status::CAUSE.name() => {
                rows.extend([(name, format!("{} [{value}]", failure.message)), (ADVICE, failure.advice.clone())]);
            }
            _ if name == refusal::DETAIL.name() || name == refusal::CODE.name() => {}
            _ => rows.push((name, value.to_owned())),
        }
    }
    rows.extend(families);
    rows
}

/// An object in which each value has its field's type and place.
pub fn to_json(reply: &Reply) -> Value {
    let mut object = Value::Object(Map::new());
    // A reply that is nothing but a list still has that list when it is empty.
    if let [only] = reply.operation().fields() {
        if let Place::Sequence(list) = only.place {
            object[list] = json!([]);
        }
    }
    for (name, text) in reply.iter() {
        let (kind, place, member) = describe(reply.operation(), name);
        let value = typed(kind, text);
        match (place, name.rsplit_once('.')) {
            (Place::Omitted, _) => {}
            (Place::Group(group), _) => insert(&mut object[group], member, value),
            (Place::Sequence(list), _) => push(&mut object[list], value),
            (Place::Nested, Some((group, member))) => insert(&mut object[group], member, value),
            (Place::Nested | Place::Flat, _) => object[name] = value,
        }
    }
    if let Some(problem) = reply.problem(status::CAUSE).filter(|_| reply.get_named(ADVICE).is_none()) {
        object[ADVICE] = Failure::from(problem).advice.into();
    }
    object
}

/// A field's type and place, and the member of a family that it stands for. A field from a newer driver is text.
fn describe(operation: Operation, name: &str) -> (Kind, Place, &str) {
    let known = operation.fields().iter().find_map(|field| Some((field.kind, field.place, field.matches(name)?)));
    let (kind, place, member) = known.unwrap_or((Kind::Text, Place::Nested, name));
    (Settings::kind_of(name).filter(|_| operation == Operation::Settings).unwrap_or(kind), place, member)
}

fn typed(kind: Kind, text: &str) -> Value {
    match (kind, text) {
        (Kind::List, _) => text.split_whitespace().collect(),
        (Kind::Number, _) => text.parse::<i64>().map_or_else(|_| text.into(), Value::from),
        (Kind::Flag, "yes") | (Kind::Switch, "on") => true.into(),
        (Kind::Flag, "no") | (Kind::Switch, "off") => false.into(),
        (Kind::Flag | Kind::Switch | Kind::Text | Kind::Hex, _) => text.into(),
    }
}

fn insert(group: &mut Value, name: &str, value: Value) {
    match group {
        Value::Object(members) => _ = members.insert(name.into(), value),
        _ => *group = json!({ name: value }),
    }
}

fn push(list: &mut Value, value: Value) {
    match list {
        Value::Array(items) => items.push(value),
        _ => *list = json!([value]),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_has_the_type_of_its_field() {
        let info = b"serial_number=0012\ncontacts=yes\nsam_sockets=2\ntracks=\ndetail.rom=1.0\ndetail.a.b=no\n";
        assert_eq!(
            to_json(&Reply::parse(Operation::Info, info)),
            json!({
                "serial_number": "0012", "contacts": true, "sam_sockets": 2, "tracks": [],
                "details": { "rom": "1.0", "a.b": "no" },
            })
        );
    }

    #[test]
    fn each_reply_has_its_shape() {
        for (operation, text, expected) in [
            (
                Operation::Status,
                "card_slot=0\nsensor.gate=no\nslot.0=contact\nslot.1=control\nthis_slot=1\nnewer.field=7",
                json!({ "card_slot": 0, "sensors": { "gate": false }, "slots": ["contact", "control"], "newer": { "field": "7" } }),
            ),
            (
                Operation::Settings,
                "device=v2bf:/p\nbaud=9600\nrf=auto\nraw=off\nreturn_after=off\nvoltage=5v\nstripe=off\nnewer=1",
                json!({
                    "device": "v2bf:/p", "baud": 9600, "rf": "auto", "raw": false, "return_after": "off", "voltage": "5v",
                    "stripe": "off", "newer": "1",
                }),
            ),
            (
                Operation::SensorLevels,
                "s1.millivolts=40\ns1.dirty=yes",
                json!({ "s1": { "millivolts": 40, "dirty": true } }),
            ),
            (Operation::Counters, "head.passes=3", json!({ "head.passes": 3 })),
            (Operation::ErrorLog, "", json!({ "entries": [] })),
            (Operation::ErrorLog, "entry.1=10", json!({ "entries": ["10"] })),
            (Operation::UserData, "data=1234", json!({ "data": "1234" })),
        ] {
            assert_eq!(to_json(&Reply::parse(operation, text.as_bytes())), expected);
        }
    }

    #[test]
    fn a_cause_from_a_newer_driver_is_passed_on() {
        let failure =
            Reply::parse(Operation::Eject, b"error=flood\ndetail=wet\ncode=7\n").problem(refusal::ERROR).unwrap();
        let failure = Failure::from(failure);
        assert_eq!((&*failure.cause, &*failure.message, failure.code.as_deref()), ("flood", "wet", Some("7")));
    }
}
