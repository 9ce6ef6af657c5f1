(** Checks of the rules [feedback] and [value]: the input that a hold makes of a noisy reading. *)

From Reachcert Require Import Statements Vectors Numbers Units.
From Reachcert Require Import Ellipsoids EllipsoidChecks SliceChecks.
From Coq Require Import Lra Lia Bool.

(** ** The terms of a hold. Term 0 is the state's ellipsoid, and the others are the noise. *)

Definition with_noise n (count columns : nat) : layout :=
  {| term_count := S count; columns_of t := match t with O => n | S _ => columns end |}.
Definition preceded {A : Type} (head : A) (tail : nat -> A) t :=
  match t with O => head | S t => tail t end.

(** The noise, in units, is a sum of [noise_count] terms. *)
Record noise_terms := { noise_count : nat; noise_columns : nat; noise_term : nat -> zmatrix }.

Definition along_axes (b : bound) : xvector :=
  let r := read (radius b) in let side := read_vector (sides b) in fun k => (r + side k)%X.

Lemma along_axes_bound s v b k :
  bounded s v b -> (k < state_count s)%nat -> Rabs (v k) <= val (along_axes b k).
Proof. unfold along_axes. rewrite val_add, val_read, val_read_vector. apply within_entry. Qed.

(** A ball is one term, and each axis of a box is a term of one column. *)
Definition read_noise n (units : positive) (b : bound) : option noise_terms :=
  given nu := ceilings n (fun k => along_axes b k * whole (Zpos units))%X in
  if all_below n (fun k => nu k =? 0)%Z
  then Some {| noise_count := 0; noise_columns := 0; noise_term _ _ _ := 0%Z |}
  else if all_below n (fun k => read_vector (sides b) k =? 0)%X && (0 <? nu O)%Z
  then Some {| noise_count := 1; noise_columns := n; noise_term _ := zdiagonal (nu O) |}
  else Some {| noise_count := n; noise_columns := 1; noise_term t i _ := zdiagonal (nu t) i t |}.

Definition spans_noise n (N : noise_terms) (e : vector) := exists eta : matrix,
  (each t < noise_count N, norm (noise_columns N) (eta t) <= 1) /\
  each i < n,
    e i = \sum_(t < noise_count N) dot (noise_columns N) (reals (noise_term N t i)) (eta t).

Lemma read_noise_sound s units b N e : read_noise (state_count s) units b = Some N ->
  bounded s e b -> spans_noise (state_count s) N (scaled (IZR (Zpos units)) e).
Proof.
  intros (nu & Ceilings & Choice)%and_then_some Bounded. pose proof (divisor_pos units) as Units.
  assert (Up := ceilings_sound _ _ _ Ceilings). cbv beta in Up.
  set (n := state_count s) in *. set (y := scaled _ e).
  assert (Axes : each k < n, Rabs (y k) <= IZR (nu k)).
  { intros k Hk. specialize (Up k Hk). rewrite val_mul, val_whole in Up.
    pose proof (along_axes_bound s e b k Bounded Hk).
    unfold y, scaled. rewrite Rabs_mult, (Rabs_pos_eq (IZR _)) by lra. nra. }
  destruct (all_below n (fun k => nu k =? 0)%Z) eqn:Silent; [|destruct (_ && _) eqn:Round];
    injection Choice as <-; unfold spans_noise; cbn [noise_count noise_columns noise_term].
  - exists (fun _ => y). split; [easy|]. intros i Hi. specialize (Axes i Hi).
    rewrite (proj1 (Z.eqb_eq _ _) (all_below_sound _ _ Silent i Hi)) in Axes. cbn [sum].
    clear - Axes. by_signs.
  - apply andb_prop in Round as [Sides Positive%Z.ltb_lt%IZR_lt].
    assert (Flat : each k < n, sides b k = 0).
    { intros k Hk. rewrite <- val_read_vector, <- val_whole.
      apply xeqb_sound, (all_below_sound _ _ Sides k Hk). }
    assert (Dimension : (0 < n)%nat) by (destruct n; [easy|lia]).
    exists (fun _ => scaled (/ IZR (nu O)) y). split.
    + intros _ _. apply within_norm in Bounded. fold n in Bounded.
      rewrite (norm_zero _ _ Flat) in Bounded.
      specialize (Up O Dimension). unfold along_axes in Up.
      rewrite val_mul, val_add, val_read, val_read_vector, val_whole, Flat in Up by assumption.
      unfold y. rewrite !norm_scaled, !Rabs_pos_eq, Rmult_comm
        by auto using Rlt_le, Rinv_0_lt_compat.
      apply (Rle_div_l _ _ _ Positive). nra.
    + intros i Hi. cbn [sum]. unfold dot, reals, zdiagonal. rewrite (sum_single n _ i Hi).
      * rewrite Nat.eqb_refl. unfold scaled. field. lra.
      * intros k _ Other. destruct (Nat.eqb_spec i k); [congruence|ring].
  - exists (fun t _ => y t / IZR (nu t)). split.
    + intros t Ht. eapply Rle_trans; [apply norm_of_one|]. now apply part_of_bound, Axes.
    + intros i Hi. unfold dot, reals, zdiagonal. cbn [sum]. rewrite (sum_single n _ i Hi).
      * rewrite Nat.eqb_refl, (proj2 (part_of_bound _ _ (Axes i Hi))). ring.
      * intros k _ Other. destruct (Nat.eqb_spec i k); [congruence|ring].
Qed.

(** ** The input is allowed *)

Section OfAnInput.
Variables (s : setting) (units : positive) (terms : layout).
Notation m := (input_count s).
Notation d := (IZR (Zpos units)).

(** The input is the base plus the spread W, which is over the square of the units. *)
Definition is_spread_input (base : numbers) (W : nat -> zmatrix) xi (u : vector) :=
  each j < m, spanned terms W xi j = d * d * (u j - base j).

Definition check_input_box (base : xvector) (widths : zvector) :=
  let square := whole (Zpos (units * units)) in
  let low := read_vector (lower (input_box s)) in let high := read_vector (upper (input_box s)) in
  all_below m (fun j => (whole (widths j) <=? (base j - low j) * square)%X
                     && (whole (widths j) <=? (high j - base j) * square)%X).

Definition check_input_cut (base : xvector) (W : nat -> zmatrix) (r : row) :=
  let a := read_vector (normal r) in
  let width := xsum (term_count terms) (fun t => xnorm (columns_of terms t)
    (memo (columns_of terms t) (fun k => xdot m (fun j => whole (W t j k)) a))) in
  (width <=? (read (offset r) - xdot m a base) * whole (Zpos (units * units)))%X.

Definition check_input_value (base : xvector) (widths : zvector) :=
  match input_values s with
  | [] => true
  | values => all_below m (fun j => widths j =? 0)%Z && existsb (fun listed =>
      let listed := read_vector listed in all_below m (fun j => base j =? listed j)%X) values
  end.

Definition check_feedback (base : numbers) (W : nat -> zmatrix) (widths : zvector) :=
  let base := read_vector base in
  check_input_box base widths && forallb (check_input_cut base W) (input_cuts s)
  && check_input_value base widths.

Lemma check_input_cut_sound base W r xi u : check_input_cut (read_vector base) W r = true ->
  in_balls terms xi -> is_spread_input base W xi u -> dot m (normal r) u <= offset r.
Proof.
  intros Test%xleb_sound Balls Input. pose proof (divisor_pos units) as Units.
  rewrite val_sum, val_mul, val_sub, val_dot, val_read, !vals_read_vector, val_whole in Test.
  rewrite Pos2Z.inj_mul, mult_IZR in Test.
  apply (Rmult_le_reg_l (d * d)); [now apply Rmult_lt_0_compat|].
  assert (Width : dot m (normal r) (spanned terms W xi)
    <= (offset r - dot m (normal r) base) * (d * d)).
  { eapply Rle_trans; [|exact Test]. unfold spanned. rewrite dot_with_sum. apply sum_le.
    intros t Ht.
    rewrite memo_eq. eapply Rle_trans; [|apply xnorm_le].
    eapply Rle_trans; [right; apply (dot_times m _ _ (reals2 (W t)))|].
    eapply Rle_trans; [apply dot_le_norms|]. rewrite <- Rmult_1_r.
    apply Rmult_le_compat; auto using norm_nonneg. right. apply norm_same. intros k _.
    unfold vals at 1. rewrite val_dot, vals_read_vector. apply sum_same. intros j _.
    unfold vals. now rewrite val_whole. }
  rewrite (dot_same m _ _ (scaled (d * d) (u -v base)) Input), dot_scaled, dot_sub in Width. lra.
Qed.

Lemma check_feedback_sound base W xi u : check_feedback base W (zwidth terms W) = true ->
  in_balls terms xi -> is_spread_input base W xi u -> allowed s u.
Proof.
  intros [[Box Cuts]%andb_prop Value]%andb_prop Balls Input.
  assert (Square : 0 < d * d) by (apply Rmult_lt_0_compat; apply divisor_pos).
  assert (Width : each j < m,
    - IZR (zwidth terms W j) <= d * d * (u j - base j) <= IZR (zwidth terms W j)).
  { intros j Hj. rewrite <- (Input j Hj). now apply Rabs_le_between, zwidth_bound. }
  split; [|split].
  - intros j Hj. specialize (Width j Hj). apply all_below_sound with (k := j) in Box; [|assumption].
    apply andb_prop in Box as [Low%xleb_sound High%xleb_sound].
    rewrite val_mul, val_sub, !val_read_vector, !val_whole, Pos2Z.inj_mul, mult_IZR in Low, High.
    split; apply (Rmult_le_reg_l _ _ _ Square); lra.
  - intros r Hr. apply (proj1 (forallb_forall _ _) Cuts) in Hr.
    now apply (check_input_cut_sound base W r xi).
  - unfold check_input_value in Value. destruct (input_values s) as [|one more]; [now left|right].
    apply andb_prop in Value as [Fixed (listed & Listed & Equal)%existsb_exists].
    exists listed. split; [assumption|]. intros j Hj. specialize (Width j Hj).
    rewrite (proj1 (Z.eqb_eq _ _) (all_below_sound _ _ Fixed j Hj)) in Width.
    pose proof (xeqb_sound _ _ (all_below_sound _ _ Equal j Hj)) as Entry.
    rewrite !val_read_vector in Entry. rewrite <- Entry.
    apply (Rmult_eq_reg_l (d * d)); lra.
Qed.

End OfAnInput.
