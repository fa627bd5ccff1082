//! Bitwise operators for whilst.
