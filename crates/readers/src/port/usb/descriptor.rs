//! What a HID report descriptor says about a device's framing (HID 1.11, section 6.2.2).

/// The low bits of an item's prefix give the size of its data.
const SIZE_BITS: u8 = 0x03;
const REPORT_ID: u8 = 0x84;
const LONG_ITEM: u8 = 0xFE;
/// The report ID that gives away a CRT-350N.
const CRT_350N_REPORT: u8 = 4;

/// Why a device with this descriptor cannot be one of our readers, whose reports have no ID.
pub fn objection(descriptor: &[u8]) -> Option<String> {
    let ids = report_ids(descriptor);
    if ids.contains(&CRT_350N_REPORT) {
        return Some(format!(
            "declares HID report ID {CRT_350N_REPORT}: it speaks the CRT-350N's framing, which this driver does not"
        ));
    }
    ids.first().map(|id| format!("declares HID report ID {id}, and this driver speaks only to readers that have none"))
}

/// The report IDs that a descriptor declares, as far as it is whole.
fn report_ids(mut descriptor: &[u8]) -> Vec<u8> {
    let mut ids = Vec::new();
    while let Some((&prefix, rest)) = descriptor.split_first() {
        let size = match (prefix, prefix & SIZE_BITS) {
            (LONG_ITEM, _) => 2 + usize::from(rest.first().copied().unwrap_or_default()),
            (_, 3) => 4,
            (_, size) => size.into(),
        };
        let Some((data, rest)) = rest.split_at_checked(size) else { break };
        if prefix & !SIZE_BITS == REPORT_ID {
            ids.extend(data.first());
        }
        descriptor = rest;
    }
    ids
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbered_reports_are_refused() {
        assert!(objection(&[0xA1, 1, 0x85, 1, 0x85, 4, 0xC0]).unwrap().contains("CRT-350N"));
        assert!(objection(&[0xA1, 1, 0x86, 2, 0, 0xC0]).unwrap().contains("report ID 2"));
    }

    #[test]
    fn data_that_looks_like_a_report_id_is_not_one() {
        assert_eq!(objection(&[0x06, 0x85, 0x04, 0x27, 0, 0, 0x85, 0x04, LONG_ITEM, 2, 0, 0x85, 0x04]), None);
    }

    #[test]
    fn a_descriptor_may_be_cut_short() {
        for descriptor in [&[][..], &[0x85], &[LONG_ITEM], &[LONG_ITEM, 9, 0, 0x85, 4]] {
            assert_eq!(objection(descriptor), None);
        }
    }
}
