#![no_main]

crdcheck_fuzz::target!(suite);
