//! A PC/SC driver for motorised kiosk card readers.
