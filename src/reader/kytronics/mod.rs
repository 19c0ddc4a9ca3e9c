pub mod chr1000 {
    pub const DRIVER: crate::reader::Driver = crate::reader::unwritten::DRIVER;
}
