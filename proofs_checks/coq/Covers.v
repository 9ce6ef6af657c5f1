(** Deciding that linear constraints have no solution, and that some polytopes cover another. *)

From Reachcert Require Import Statements Vectors Numbers.
From Coq Require Import Lra Lia Bool.

(** left.x < right if it is strict, and otherwise left.x <= right. *)
Record constraint := Constraint { left_side : xvector; right_side : exact; is_strict : bool }.

Definition meets n (x : vector) (c : constraint) :=
  if is_strict c then dot n (vals (left_side c)) x < val (right_side c)
  else dot n (vals (left_side c)) x <= val (right_side c).
Definition meets_all n (x : vector) (cs : list constraint) := forall c, In c cs -> meets n x c.

Lemma meets_all_cons n x c cs : meets n x c -> meets_all n x cs -> meets_all n x (c :: cs).
Proof. intros First Rest other [<-|Other]; auto. Qed.

Lemma meets_all_app n x cs others :
  meets_all n x cs -> meets_all n x others -> meets_all n x (cs ++ others).
Proof. intros First Rest c [In1|In2]%in_app_or; auto. Qed.

Definition reversed n (strict : bool) (c : constraint) :=
  Constraint (memo n (fun k => - left_side c k)%X) (- right_side c) strict.
Definition opposite n (c : constraint) := reversed n (negb (is_strict c)) c.

Lemma meets_reversed n x strict c : meets n x (reversed n strict c) <->
  if strict then val (right_side c) < dot n (vals (left_side c)) x
  else val (right_side c) <= dot n (vals (left_side c)) x.
Proof.
  unfold meets. cbn [reversed left_side right_side is_strict]. rewrite memo_eq, val_neg.
  replace (dot n (vals (fun k => - _)%X) x) with (-1 * dot n (vals (left_side c)) x).
  - destruct strict; lra.
  - unfold dot, vals. rewrite <- sum_scale. apply sum_same. intros. rewrite val_neg. ring.
Qed.

Lemma meets_or_opposite n x c : meets n x c \/ meets n x (opposite n c).
Proof.
  unfold opposite. rewrite meets_reversed. unfold meets. destruct (is_strict c); simpl; lra.
Qed.

(** ** The elimination of Fourier and Motzkin

    Each constraint carries the set of the given ones that it came from, as bits. After k steps,
    one from more than k + 1 of them is redundant (Chernikov's rule), and is dropped. *)

Fixpoint bit_count (p : positive) : nat :=
  match p with xH => 1 | xO q => bit_count q | xI q => S (bit_count q) end.

(** The sum that is free of entry k, which is positive in one constraint and negative in the
    other. *)
Definition eliminated k (above below : constraint) :=
  let p := (- left_side below k)%X in
  let q := left_side above k in
  Constraint (memo k (fun l => p * left_side above l + q * left_side below l)%X)
    (p * right_side above + q * right_side below) (is_strict above || is_strict below).

Lemma meets_eliminated k x above below :
  0 < val (left_side above k) -> val (left_side below k) < 0 ->
  meets (S k) x above -> meets (S k) x below -> meets k x (eliminated k above below).
Proof.
  unfold meets. cbn [eliminated left_side right_side is_strict]. rewrite memo_eq.
  change (dot (S k) (vals ?a) x) with (dot k (vals a) x + val (a k) * x k).
  replace (dot k (vals (fun l => _ + _)%X) x)
    with (- val (left_side below k) * dot k (vals (left_side above)) x
      + val (left_side above k) * dot k (vals (left_side below)) x).
  - autorewrite with values. destruct (is_strict above), (is_strict below); simpl; intros; nra.
  - unfold dot, vals. rewrite <- !sum_scale, <- sum_add. apply sum_same. intros.
    rewrite val_add, !val_mul, val_neg. ring.
Qed.

Definition is_false (c : constraint) :=
  if is_strict c then (right_side c <=? 0)%X else (right_side c <? 0)%X.

Fixpoint eliminate (n steps : nat) (cs : list (positive * constraint)) : bool :=
  match n with
  | O => existsb (fun c => is_false (snd c)) cs
  | S k =>
      let free := filter (fun c => left_side (snd c) k =? 0)%X cs in
      let above := filter (fun c => 0 <? left_side (snd c) k)%X cs in
      let below := filter (fun c => left_side (snd c) k <? 0)%X cs in
      let combined a b :=
        let sources := Pos.lor (fst a) (fst b) in
        if (bit_count sources <=? steps + 2)%nat then [(sources, eliminated k (snd a) (snd b))]
        else [] in
      eliminate k (S steps) (free ++ flat_map (fun a => flat_map (combined a) below) above)
  end.

Lemma eliminate_sound x n : forall steps cs,
  eliminate n steps cs = true -> ~ forall c, In c cs -> meets n x (snd c).
Proof.
  induction n as [|k IH]; intros steps cs Test Meets.
  - apply existsb_exists in Test as (c & Met%Meets & False). unfold meets, is_false, dot in *.
    destruct (is_strict (snd c)); [apply xleb_sound in False|apply xltb_sound in False];
      rewrite val_whole in False; simpl in Met; lra.
  - apply (IH _ _ Test). intros c [[Met%Meets Zero%xeqb_sound]%filter_In|Combined]%in_app_or.
    + rewrite val_whole in Zero. unfold meets in *.
      change (dot (S k) (vals ?a) x) with (dot k (vals a) x + val (a k) * x k) in Met.
      now rewrite Zero, Rmult_0_l, Rplus_0_r in Met.
    + apply in_flat_map in Combined as (a & [MetA%Meets Above%xltb_sound]%filter_In & Combined).
      apply in_flat_map in Combined as (b & [MetB%Meets Below%xltb_sound]%filter_In & Combined).
      rewrite val_whole in Above, Below. cbv zeta in Combined.
      destruct (_ <=? _)%nat; [destruct Combined as [<-|[]]|easy]. now apply meets_eliminated.
Qed.

Fixpoint with_bits (bit : positive) (cs : list constraint) :=
  match cs with [] => [] | c :: rest => (bit, c) :: with_bits (xO bit) rest end.

Definition has_no_solution n (cs : list constraint) := eliminate n 0 (with_bits 1 cs).

Lemma has_no_solution_sound n x cs : has_no_solution n cs = true -> ~ meets_all n x cs.
Proof.
  intros Test Meets. apply (eliminate_sound x _ _ _ Test). clear Test. generalize 1%positive.
  induction cs as [|c rest IH]; intros bit other; [easy|].
  intros [<-|Other]; [apply Meets; now left|].
  apply (IH (fun c Hc => Meets c (or_intror Hc)) _ _ Other).
Qed.

(** ** Covers. Each set is taken away in turn, and nothing may remain. *)

Fixpoint each_piece_outside n (test : list constraint -> bool) (taken piece : list constraint) :=
  match taken with
  | [] => true
  | c :: others =>
      let beyond := opposite n c :: piece in
      if has_no_solution n beyond then each_piece_outside n test others piece
      else test beyond && each_piece_outside n test others (c :: piece)
  end.

Fixpoint is_covered_by n (sets : list (list constraint)) (piece : list constraint) : bool :=
  match sets with
  | [] => has_no_solution n piece
  | taken :: rest =>
      if has_no_solution n (taken ++ piece) then is_covered_by n rest piece
      else each_piece_outside n (is_covered_by n rest) taken piece
  end.

Lemma each_piece_outside_sound n test x taken : forall piece,
  each_piece_outside n test taken piece = true -> meets_all n x piece ->
  meets_all n x taken \/ exists part, test part = true /\ meets_all n x part.
Proof.
  induction taken as [|c others IH]; intros piece Test Meets; [now left|]. simpl in Test.
  destruct (has_no_solution _ _) eqn:Empty, (meets_or_opposite n x c) as [Within|Beyond].
  - destruct (IH _ Test Meets); auto using meets_all_cons.
  - destruct (has_no_solution_sound _ x _ Empty). now apply meets_all_cons.
  - apply andb_prop in Test as [_ Test]. destruct (IH _ Test); auto using meets_all_cons.
  - apply andb_prop in Test as [Test _]. eauto using meets_all_cons.
Qed.

Lemma is_covered_by_sound n x sets : forall piece, is_covered_by n sets piece = true ->
  meets_all n x piece -> exists set, In set sets /\ meets_all n x set.
Proof.
  induction sets as [|taken rest IH]; intros piece Test Meets; simpl in Test.
  { now destruct (has_no_solution_sound _ x _ Test). }
  assert (meets_all n x taken \/ exists part, is_covered_by n rest part = true /\
    meets_all n x part)
    as [Here|(part & Later & Part)].
  - destruct (has_no_solution _ _); [eauto|now apply (each_piece_outside_sound _ _ _ _ _ Test)].
  - exists taken. now split; [left|].
  - destruct (IH part Later Part) as (set & ? & ?). exists set. now split; [right|].
Qed.

(** ** Polytopes and boxes as constraints *)

Definition of_row (strict : bool) (r : row) :=
  Constraint (read_vector (normal r)) (read (offset r)) strict.
Definition of_polytope (P : polytope) := map (of_row false) P.

Lemma meets_row n x strict r : meets n x (of_row strict r) <->
  if strict then dot n (normal r) x < offset r else dot n (normal r) x <= offset r.
Proof. unfold meets. cbn [of_row left_side right_side is_strict]. now autorewrite with values. Qed.

Lemma meets_all_map {A : Type} n x (f : A -> constraint) items :
  meets_all n x (map f items) <-> forall item, In item items -> meets n x (f item).
Proof. unfold meets_all. now rewrite <- !Forall_forall, Forall_map. Qed.

Lemma meets_polytope n x P : meets_all n x (of_polytope P) <-> inside n P x.
Proof.
  unfold of_polytope. rewrite meets_all_map.
  split; intros M r Hr%M; now apply (meets_row n x false).
Qed.

Definition on_axis (k : nat) (bound : exact) :=
  Constraint (fun l => if Nat.eqb k l then 1 else 0)%X bound false.

Lemma dot_on_axis n k bound x : (k < n)%nat -> dot n (vals (left_side (on_axis k bound))) x = x k.
Proof.
  intros Hk. rewrite <- (dot_axis n k x Hk). apply sum_same. intros l _. unfold vals, axis. cbn.
  destruct (k =? l); now rewrite val_whole.
Qed.

Definition of_box n (low high : xvector) :=
  flat_map (fun k => [reversed n false (on_axis k (low k)); on_axis k (high k)]) (seq 0 n).

Lemma meets_box n x low high :
  meets_all n x (of_box n low high) <-> each k < n, val (low k) <= x k <= val (high k).
Proof.
  unfold meets_all, of_box. rewrite <- Forall_forall, Forall_flat_map, Forall_forall.
  split; intros All k Hk;
    [specialize (All k ltac:(apply in_seq; lia))|apply in_seq in Hk as [_ Hk]];
    rewrite !Forall_cons_iff, meets_reversed in *; unfold meets in *;
    rewrite !dot_on_axis in * by assumption; cbn [on_axis right_side is_strict] in *.
  - tauto.
  - destruct (All k Hk). auto.
Qed.

(** Whether every solution lies within the row. *)
Definition implies_row n (cs : list constraint) (r : row) :=
  has_no_solution n (opposite n (of_row false r) :: cs).

Lemma implies_row_sound n cs r x :
  implies_row n cs r = true -> meets_all n x cs -> dot n (normal r) x <= offset r.
Proof.
  intros Test Meets. destruct (meets_or_opposite n x (of_row false r)) as [Within|Beyond].
  - now apply meets_row in Within.
  - destruct (has_no_solution_sound _ x _ Test). now apply meets_all_cons.
Qed.
