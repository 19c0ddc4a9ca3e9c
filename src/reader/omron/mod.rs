pub mod v2bf {
    pub const DRIVER: crate::reader::Driver = crate::reader::unwritten::DRIVER;
}
pub mod v4kf {
    pub const DRIVER: crate::reader::Driver = crate::reader::unwritten::DRIVER;
}
