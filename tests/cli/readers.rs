//! Files are read as the real tools read them.
