//! Holds the `wiring` rules to controller-gen's output.
