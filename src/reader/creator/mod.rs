pub mod nu01 {
    pub const DRIVER: crate::reader::Driver = crate::reader::unwritten::DRIVER;
}
pub mod v4 {
    pub const DRIVER: crate::reader::Driver = crate::reader::unwritten::DRIVER;
}
