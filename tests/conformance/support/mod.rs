//! Builds and starts the judges in `tests/oracle`, and generates inputs for them.

pub mod apiserver;
pub mod controller_gen;
pub mod generate;
pub mod go;
