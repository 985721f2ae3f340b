//! Every file is accounted for.
