(* Reading an unset variable is stuck. Read through its location, it counts as 0 in a sum. *)
Inductive int : Type := unset | num (z : Z).
Definition to_Z (n : int) : Z := match n with num z => z | unset => 0 end.
Definition compare_int (m n : int) : comparison :=
  match m, n with
  | num y, num z => Z.compare y z
  | unset, unset => Eq
  | unset, _ => Lt
  | _, unset => Gt
  end.
Definition defined (n : int) : option int := match n with num _ => Some n | unset => None end.
Definition within (low high n : int) : bool :=
  match low, high, n with num l, num h, num z => (l <=? z) && (z <=? h) | _, _, _ => false end.
