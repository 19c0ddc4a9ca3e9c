//! Chooses the firmware for a model.

use super::{Fitted, Model, Reader, creator, kytronics, omron};

/// Builds the unit's firmware, switched off.
pub fn build(fitted: &Fitted) -> Result<Box<dyn Reader>, String> {
    match fitted.model {
        Model::Crt310nu => Ok(creator::nu01(fitted)),
        Model::Crt310v4 => Ok(creator::v4(fitted)),
        Model::V2bf => Ok(omron::v2bf(fitted)),
        Model::V4kf => Ok(omron::v4kf(fitted)),
        Model::Chr1000 => Ok(Box::new(kytronics::Chr1000::new(fitted))),
    }
}
