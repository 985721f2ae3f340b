#![no_main]

crdcheck_fuzz::target!(proto);
