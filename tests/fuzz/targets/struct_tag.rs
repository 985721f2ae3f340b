#![no_main]

crdcheck_fuzz::target!(struct_tag);
