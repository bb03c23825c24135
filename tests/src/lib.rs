//! End-to-end tests through the pdwg binary.
