//! `kioskcard list`.

use ifd_kiosk_client::Reader;
use serde_json::json;

use crate::failure::Result;
use crate::output::{Output, table};

pub fn run(part: Option<&str>, output: Output) -> Result {
    let readers = Reader::all(part)?;
    let objects: Vec<_> =
        readers.iter().map(|reader| json!({ "name": reader.name(), "device": reader.device() })).collect();
    output.show(&table(readers.iter().map(|reader| (reader.name(), reader.device()))), &json!({ "readers": objects }))
}
