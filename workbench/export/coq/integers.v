(* An unset variable holds 0. *)
Notation int := Z (only parsing).
Definition unset : int := 0.
Definition compare_int : int -> int -> comparison := Z.compare.
Definition defined (n : int) : option int := Some n.
Definition within (low high n : int) : bool := (low <=? n) && (n <=? high).
