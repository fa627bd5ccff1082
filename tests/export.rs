//! The exported Prolog and Coq.
