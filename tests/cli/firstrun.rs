//! A first run tells what matters.
