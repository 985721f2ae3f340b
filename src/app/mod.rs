//! The top layer: settings, commands, reports and the command line.

mod cli;
pub mod commands;
pub mod config;
pub mod error;
pub mod facade;
mod manual;
#[cfg(test)]
mod pages;
pub mod report;
