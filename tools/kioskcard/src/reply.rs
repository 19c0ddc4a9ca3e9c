//! The driver's replies, and how they are shown.

use ifd_kiosk_api::Operation;
use serde_json::{Map, Value, json};

use crate::failure::Failure;
use crate::output::table;

/// The fields of a reply. The values keep the driver's `\xNN` escapes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reply {
    pub operation: Operation,
    pub fields: Vec<(String, String)>,
}

impl Reply {
    pub fn new<'a>(operation: Operation, fields: impl IntoIterator<Item = (&'a str, impl Into<String>)>) -> Self {
        Self { operation, fields: fields.into_iter().map(|(name, value)| (name.into(), value.into())).collect() }
    }

    pub fn parse(operation: Operation, bytes: &[u8]) -> Self {
        Self::new(operation, String::from_utf8_lossy(bytes).lines().filter_map(|line| line.split_once('=')))
    }

    pub fn is_empty(&self) -> bool {
        self.fields.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.fields.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.iter().find(|(other, _)| *other == name).map(|(_, value)| value)
    }

    /// The failure whose cause is in this field.
    pub fn problem(&self, field: &str) -> Option<Failure> {
        self.get(field).map(|cause| self.failure(cause))
    }

    fn failure(&self, cause: &str) -> Failure {
        Failure::reported(cause, self.get("detail"), self.get("code"))
    }

    pub fn to_text(&self) -> String {
        let rows = match self.operation {
            Operation::Status => self.status_rows(),
            _ => self.iter().map(|(name, value)| (name.trim_start_matches("detail."), value.to_owned())).collect(),
        };
        table(rows.iter().map(|(name, value)| (*name, value.as_str())))
    }

    /// The status for people: its cause is spelled out, and the sensors and the slots take a row each.
    fn status_rows(&self) -> Vec<(&str, String)> {
        let mut rows = Vec::new();
        let (mut sensors, mut slots) = (Vec::new(), Vec::new());
        for (name, value) in self.iter() {
            match (name, name.split_once('.')) {
                (_, Some(("sensor", sensor))) => sensors.push(format!("{sensor}={value}")),
                (_, Some(("slot", number))) => slots.push(format!("{number}={value}")),
                ("cause", _) => {
                    let failure = self.failure(value);
                    rows.extend([(name, format!("{} [{value}]", failure.message)), ("advice", failure.advice)]);
                }
                ("detail" | "code" | "this_slot", _) => {}
                _ => rows.push((name, value.to_owned())),
            }
        }
        let lists = [("sensors", sensors), ("slots", slots)].into_iter().filter(|(_, list)| !list.is_empty());
        rows.extend(lists.map(|(name, list)| (name, list.join(" "))));
        rows
    }

    /// An object in which dotted names are nested, and each value has its field's type.
    pub fn to_json(&self) -> Value {
        let mut object = Value::Object(Map::new());
        if self.operation == Operation::ErrorLog {
            object["entries"] = json!([]);
        }
        for (name, text) in self.iter().filter(|(name, _)| *name != "this_slot") {
            let value = typed(self.operation, name, text);
            match name.rsplit_once('.').filter(|_| self.operation != Operation::Counters) {
                _ if name.starts_with("detail.") => insert(&mut object["details"], &name["detail.".len()..], value),
                Some(("slot", _)) => push(&mut object["slots"], value),
                Some(("entry", _)) => push(&mut object["entries"], value),
                Some(("sensor", sensor)) => insert(&mut object["sensors"], sensor, value),
                Some((group, member)) => insert(&mut object[group], member, value),
                None => object[name] = value,
            }
        }
        if let Some(failure) = self.problem("cause").filter(|_| self.get("advice").is_none()) {
            object["advice"] = failure.advice.into();
        }
        object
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

/// The type goes by the field and not by the look of the value, so that a serial number of digits stays text.
fn typed(operation: Operation, name: &str, text: &str) -> Value {
    use Operation::*;
    let group = name.split_once('.').map_or(name, |(group, _)| group);
    match (operation, group) {
        (Operations, "operations" | "inlets") | (Info, "tracks") => text.split_whitespace().collect(),
        (CaptureCount | Counters | SensorLevels | Retries | Lock | Unlock, _)
        | (Status, "card_slot" | "powered" | "locked" | "sensor")
        | (Info, "contacts" | "antenna" | "sam_sockets")
        | (Settings, "baud" | "sams" | "return_after" | "capture_after" | "timeout") => match text {
            "yes" | "no" => (text == "yes").into(),
            _ => text.parse::<i64>().map_or_else(|_| text.into(), Value::from),
        },
        (Settings, "rf" | "raw" | "encrypt" | "mifare_4k_keys") if matches!(text, "on" | "off") => {
            (text == "on").into()
        }
        _ => text.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_has_the_type_of_its_field() {
        let info = b"serial_number=0012\ncontacts=yes\nsam_sockets=2\ntracks=\ndetail.rom=1.0\ndetail.a.b=no\n";
        assert_eq!(
            Reply::parse(Operation::Info, info).to_json(),
            json!({
                "serial_number": "0012", "contacts": true, "sam_sockets": 2, "tracks": [],
                "details": { "rom": "1.0", "a.b": "no" },
            })
        );
    }

    #[test]
    fn a_cause_from_a_newer_driver_is_passed_on() {
        let failure = Reply::parse(Operation::Eject, b"error=flood\ndetail=wet\ncode=7\n").problem("error").unwrap();
        assert_eq!((&*failure.cause, &*failure.message, failure.code.as_deref()), ("flood", "wet", Some("7")));
    }
}
