//! Settings, rule selection and waivers.

mod baseline;
pub mod breaks;
mod crdify;
mod file;
mod golangci;
mod golangci_code;
mod selection;
mod settings;
mod waiver;

pub use baseline::Baseline;
pub use file::{FILE_NAME, find, load};
pub use golangci::translate as translate_golangci;
pub use golangci_code::{merge as merge_settings, translate as translate_golangci_code};
pub use selection::{Selector, UnknownRule};
pub use settings::{Config, Override};
pub use waiver::Waiver;
