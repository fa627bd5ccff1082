(* None is "has no value". *)
Notation "x <- e ;; k" := (match e with Some x => k | None => None end)
  (at level 61, e at next level, right associativity).

(* Division is Euclidean: the remainder is never negative. *)
Definition quotient (a b : Z) : option Z := if b =? 0 then None else Some (Z.sgn b * (a / Z.abs b)).
Definition remainder (a b : Z) : option Z := if b =? 0 then None else Some (a mod Z.abs b).

Definition is_Eq (c : comparison) : bool := match c with Eq => true | _ => false end.
Definition and_then (c d : comparison) : comparison := match c with Eq => d | _ => c end.
Definition same_int (m n : int) : bool := is_Eq (compare_int m n).

(* Tables are kept in order of key, so that tables with the same entries are equal. *)
Section Tables.
  Context {K V : Type} (order : K -> K -> comparison).

  Fixpoint table_find (k : K) (t : list (K * V)) : option V :=
    match t with
    | [] => None
    | (j, v) :: u => if is_Eq (order k j) then Some v else table_find k u
    end.

  Fixpoint table_put (k : K) (v : V) (t : list (K * V)) : list (K * V) :=
    match t with
    | [] => [(k, v)]
    | (j, w) :: u =>
        match order k j with Lt => (k, v) :: t | Eq => (k, v) :: u | Gt => (j, w) :: table_put k v u end
    end.

  Definition table_drop (k : K) : list (K * V) -> list (K * V) :=
    filter (fun e => negb (is_Eq (order k (fst e)))).
End Tables.

(* A place for a variable. Copy 0 is the global. *)
Inductive loc : Type := Loc (x : string) (copy : Z).
Definition global (x : string) : loc := Loc x 0.
Definition compare_loc (k l : loc) : comparison :=
  match k, l with Loc x i, Loc y j => and_then (String.compare x y) (Z.compare i j) end.

(* A state lists the locations that hold something other than unset. *)
Definition state : Type := list (loc * int).
Definition blank : state := [].
Definition get (s : state) (l : loc) : int :=
  match table_find compare_loc l s with Some n => n | None => unset end.
Definition set (s : state) (l : loc) (n : int) : state :=
  if same_int n unset then table_drop compare_loc l s else table_put compare_loc l n s.
