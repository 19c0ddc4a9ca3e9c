//! A private pcscd with simulated readers.
