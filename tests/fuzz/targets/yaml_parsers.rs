#![no_main]

crdcheck_fuzz::target!(yaml_parsers);
