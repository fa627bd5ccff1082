(* What maps, tuples and computed lists hold. A phrase is held as the number of its form, with its parts. *)
Inductive value : Type :=
| VInt (n : int)
| VBool (t : bool)
| VName (x : string)
| VLoc (l : loc)
| VState (s : state)
| VSequence (q : list int)
| VList (vs : list value)
| VTuple (vs : list value)
| VMap (t : bool) (es : list (value * value))
| VForm (i : Z) (vs : list value).

(* A map. If it holds locations, it leads each name that it lacks to that name's global. *)
Record env : Type := Env { holds_locations : bool; entries : list (value * value) }.
Definition empty_map : env := Env false [].
Definition no_locals : env := Env true [].
Definition as_map (t : bool) (m : env) : env := Env t (entries m).

Section Lists.
  Context {X Y : Type} (order : X -> X -> comparison) (f : X -> option Y).

  Fixpoint compare_lists (xs ys : list X) : comparison :=
    match xs, ys with
    | [], [] => Eq
    | [], _ => Lt
    | _, [] => Gt
    | x :: xs, y :: ys => match order x y with Eq => compare_lists xs ys | c => c end
    end.

  Fixpoint traverse (xs : list X) : option (list Y) :=
    match xs with
    | [] => Some []
    | x :: xs => y <- f x ;; ys <- traverse xs ;; Some (y :: ys)
    end.
End Lists.

Definition rank (v : value) : Z :=
  match v with
  | VInt _ => 0 | VBool _ => 1 | VName _ => 2 | VLoc _ => 3 | VState _ => 4
  | VSequence _ => 5 | VList _ => 6 | VTuple _ => 7 | VMap _ _ => 8 | VForm _ _ => 9
  end.

Fixpoint compare_values (v w : value) {struct v} : comparison :=
  match v, w with
  | VInt m, VInt n => compare_int m n
  | VBool t, VBool u => Bool.compare t u
  | VName x, VName y => String.compare x y
  | VLoc k, VLoc l => compare_loc k l
  | VState r, VState s =>
      compare_lists (fun d e => and_then (compare_loc (fst d) (fst e)) (compare_int (snd d) (snd e))) r s
  | VSequence p, VSequence q => compare_lists compare_int p q
  | VList vs, VList ws | VTuple vs, VTuple ws => compare_lists compare_values vs ws
  | VMap t ds, VMap u es =>
      and_then (Bool.compare t u)
        (compare_lists (fun '(j, x) '(k, y) => and_then (compare_values j k) (compare_values x y)) ds es)
  | VForm i vs, VForm j ws => and_then (Z.compare i j) (compare_lists compare_values vs ws)
  | _, _ => Z.compare (rank v) (rank w)
  end.

Definition equal (v w : value) : bool := is_Eq (compare_values v w).
Definition sorted (es : list (value * value)) : list (value * value) :=
  fold_right (fun e => table_put compare_values (fst e) (snd e)) [] es.

Definition of_env (m : env) : value := VMap (holds_locations m) (entries m).
Definition of_list {X} (f : X -> value) (xs : list X) : value := VList (map f xs).
Definition of_value (v : value) : value := v.
Definition to_value (v : value) : option value := Some v.
Definition to_int (v : value) : option int := match v with VInt n => Some n | _ => None end.
Definition to_bool (v : value) : option bool := match v with VBool t => Some t | _ => None end.
Definition to_name (v : value) : option string := match v with VName x => Some x | _ => None end.
Definition to_loc (v : value) : option loc := match v with VLoc l => Some l | _ => None end.
Definition to_state (v : value) : option state := match v with VState s => Some s | _ => None end.
Definition to_sequence (v : value) : option (list int) := match v with VSequence q => Some q | _ => None end.
Definition to_env (v : value) : option env := match v with VMap t es => Some (Env t es) | _ => None end.
Definition to_list {X} (f : value -> option X) (v : value) : option (list X) :=
  match v with VList vs => traverse f vs | _ => None end.

Definition contains (v : value) (vs : list value) : bool := existsb (equal v) vs.
Definition without (vs ws : list value) : list value := filter (fun v => negb (contains v ws)) vs.
Fixpoint repeated_after (ws vs : list value) : list value :=
  match vs with
  | [] => []
  | v :: vs => (if contains v ws then [v] else []) ++ repeated_after (v :: ws) vs
  end.
Definition repeated : list value -> list value := repeated_after [].
Definition item_count (vs : list value) : Z := Z.of_nat (List.length vs).
Definition member (v w : value) : option bool :=
  match w with
  | VMap _ es => Some (contains v (map fst es))
  | VList vs => Some (contains v vs)
  | _ => None
  end.

Definition global_of (k : value) : option value := x <- to_name k ;; Some (VLoc (global x)).
Definition lookup (m : env) (k : value) : option value :=
  match table_find compare_values k (entries m) with
  | Some v => Some v
  | None => if holds_locations m then global_of k else None
  end.
Definition bind (m : env) (k v : value) : env :=
  Env (holds_locations m)
    (if holds_locations m && match global_of k with Some w => equal v w | None => false end
     then table_drop compare_values k (entries m)
     else table_put compare_values k v (entries m)).

(* Variables, through the map m that leads them to their locations. *)
Definition locate (m : env) (x : string) : option loc := v <- lookup m (VName x) ;; to_loc v.
Definition peek (m : env) (s : state) (x : string) : option int := l <- locate m x ;; Some (get s l).
Definition read (m : env) (s : state) (x : string) : option int := n <- peek m s x ;; defined n.
Definition write (m : env) (s : state) (x : string) (n : int) : option state :=
  l <- locate m x ;; Some (set s l n).

(* What takes a variable or a key also takes a list of them, item by item. *)
Definition each (f : value -> option value) (k : value) : option value :=
  match k with VList ks => vs <- traverse f ks ;; Some (VList vs) | _ => f k end.
Fixpoint in_turn {X} (f : X -> value -> value -> option X) (x : X) (ks vs : list value) : option X :=
  match ks, vs with
  | [], [] => Some x
  | k :: ks, v :: vs => y <- f x k v ;; in_turn f y ks vs
  | _, _ => None
  end.
Definition pairwise {X} (f : X -> value -> value -> option X) (x : X) (k v : value) : option X :=
  match k, v with
  | VList ks, VList vs => in_turn f x ks vs
  | VList _, _ => None
  | _, _ => f x k v
  end.
Definition place (m : env) (k : value) : option loc := match k with VName x => locate m x | _ => to_loc k end.
Definition global_all : value -> option value := each global_of.
Definition lookup_all (m : env) : value -> option value := each (lookup m).
Definition bind_all : env -> value -> value -> option env := pairwise (fun m k v => Some (bind m k v)).
Definition peek_all (m : env) (s : state) : value -> option value :=
  each (fun k => l <- place m k ;; Some (VInt (get s l))).
Definition read_all (m : env) (s : state) : value -> option value :=
  each (fun k => match k with VName x => n <- read m s x ;; Some (VInt n) | _ => l <- to_loc k ;; Some (VInt (get s l)) end).
Definition write_all (m : env) : state -> value -> value -> option state :=
  pairwise (fun s k v => l <- place m k ;; n <- to_int v ;; Some (set s l n)).

(* The copies of x that a value can reach. *)
Fixpoint copies (x : string) (v : value) : list Z :=
  match v with
  | VLoc (Loc y i) => if String.eqb x y then [i] else []
  | VList vs | VTuple vs => flat_map (copies x) vs
  | VMap t es =>
      (if t && negb (contains (VName x) (map fst es)) then [0] else [])
        ++ flat_map (fun '(k, w) => copies x k ++ copies x w) es
  | _ => []
  end.

(* The first location for x that neither m, once x is rebound there, nor the other contexts can reach. *)
Definition new (m : env) (vs : list value) (x : string) : loc :=
  let cs := flat_map (copies x) (map snd (table_drop compare_values (VName x) (entries m)) ++ vs) in
  let ds := filter (fun i => negb (existsb (Z.eqb i) cs)) (map Z.of_nat (seq 0 (1 + List.length cs))) in
  Loc x (hd 0 ds).
