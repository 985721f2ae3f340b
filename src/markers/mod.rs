//! The two marker grammars, and the tables of known markers.
