#![no_main]

crdcheck_fuzz::target!(go_source);
