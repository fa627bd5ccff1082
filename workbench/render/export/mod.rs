//! The loaded rules as a Prolog interpreter or as Coq relations.
