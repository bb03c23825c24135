//! Readers for the files that mesh generators write.
