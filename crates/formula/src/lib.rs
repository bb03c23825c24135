//! Formulas in x, y and z: parsing, exact derivatives and batched evaluation.
