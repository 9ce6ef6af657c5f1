(** The rule [tube], and the states at the end of a slice, as the checker computes them.

    States and inputs are counted in whole units, and time in slices. *)

From Reachcert Require Import Statements Vectors Numbers Calculus Units EllipsoidChecks Slices.
From Coq Require Import Lra Lia Bool FunctionalExtensionality.

(** ** Products *)

Definition zproduct inner (M N : zmatrix) : zmatrix := fun i j => zdot inner (M i) (fun k => N k j).
Definition zdiagonal (entry : Z) : zmatrix := fun i k => if (i =? k)%nat then entry else 0%Z.

Lemma dot_zproduct inner columns M N i x : dot columns (reals (zproduct inner M N i)) x
  = dot inner (reals (M i)) (times columns (reals2 N) x).
Proof.
  rewrite dot_times. apply sum_same. intros j _. unfold reals at 1, zproduct.
  now rewrite zdot_value, dot_comm.
Qed.

Lemma dot_plus_diagonal n (a : zvector) entry i x : (i < n)%nat ->
  dot n (reals (fun k => a k + zdiagonal entry i k)%Z) x = dot n (reals a) x + IZR entry * x i.
Proof.
  intros Hi. rewrite <- (dot_axis n i x Hi), !(dot_comm n _ x), <- dot_scaled, <- dot_add.
  apply dot_same. intros k _. unfold reals, add, scaled, axis, zdiagonal. rewrite plus_IZR.
  destruct (i =? k)%nat; ring.
Qed.

(** ** Spreads: a matrix for each term *)

Section OfTerms.
Variable terms : layout.
Notation count := (term_count terms).
Notation columns := (columns_of terms).

Definition memo_terms rows (G : nat -> zmatrix) :=
  memo count (fun t => memo_matrix rows (columns t) (G t)).

Lemma memo_terms_eq rows G : memo_terms rows G = G.
Proof. unfold memo_terms. rewrite memo_eq. extensionality t. apply memo_matrix_eq. Qed.

Definition zwidth (G : nat -> zmatrix) (i : nat) :=
  zsum count (fun t => zlength (columns t) (G t i)).
Definition column_total := zsum count (fun t => zsum (columns t) (fun _ => 1%Z)).

Variable xi : matrix.

Lemma spanned_product inner M G i :
  spanned terms (fun t => zproduct inner M (G t)) xi i
    = dot inner (reals (M i)) (spanned terms G xi).
Proof.
  unfold spanned, dot at 2.
  rewrite (sum_same inner _ (fun k =>
      \sum_(t < count) IZR (M i k) * dot (columns t) (reals (G t k)) (xi t)))
    by (intros; now rewrite sum_scale).
  rewrite sum_swap. apply sum_same. intros t _. apply dot_zproduct.
Qed.

Lemma spanned_linear c (G H : nat -> zmatrix) i :
  spanned terms (fun t i j => c * G t i j + H t i j)%Z xi i
  = IZR c * spanned terms G xi i + spanned terms H xi i.
Proof.
  unfold spanned, dot, reals. rewrite <- sum_scale, <- sum_add. apply sum_same. intros t _.
  rewrite <- sum_scale, <- sum_add. apply sum_same. intros j _. rewrite plus_IZR, mult_IZR. ring.
Qed.

Hypothesis Balls : in_balls terms xi.

Lemma spanned_bound G i (bound : vector) :
  (each t < count, norm (columns t) (reals (G t i)) <= bound t) ->
  Rabs (spanned terms G xi i) <= sum count bound.
Proof.
  intros Norms. eapply Rle_trans; [apply sum_abs|]. apply sum_le. intros t Ht.
  eapply Rle_trans; [apply cauchy_schwarz|]. rewrite <- Rmult_1_r.
  apply Rmult_le_compat; auto using norm_nonneg.
Qed.

Lemma zwidth_bound G i : Rabs (spanned terms G xi i) <= IZR (zwidth G i).
Proof. unfold zwidth. rewrite zsum_value. apply spanned_bound. intros. apply zlength_bound. Qed.

(** Rounding costs at most one unit for each column. *)
Lemma spanned_rounded G b i : 0 < IZR b ->
  Rabs (spanned terms G xi i / IZR b - spanned terms (fun t i j => divide_down (G t i j) b) xi i)
  <= IZR column_total.
Proof.
  intros Positive. unfold spanned, column_total, Rdiv.
  rewrite zsum_value, <- sum_scale_right, <- sum_sub.
  eapply Rle_trans; [apply sum_abs|]. apply sum_le. intros t Ht.
  unfold dot, reals. rewrite zsum_value, <- sum_scale_right, <- sum_sub.
  eapply Rle_trans; [apply sum_abs|]. apply sum_le. intros j Hj.
  pose proof (divide_down_bounds (G t i j) b Positive).
  pose proof (Rle_trans _ _ _ (entry_le_norm _ _ _ Hj) (Balls t Ht)) as Small%Rabs_le_between.
  apply Rabs_le. nra.
Qed.

End OfTerms.

(** ** A slice *)

(** The box p +- D, and the model F0 + A (x - p) + B (u - base) +- rho on it. *)
Record whole_slice := {
  zmiddle : zvector; zradii : zvector;
  zdrift : zvector; zslope : zmatrix; zgain : zmatrix; zremainder : zvector }.

Record state_set := { set_centre : zvector; set_spread : nat -> zmatrix; set_slack : zvector }.

Definition in_state_set n terms xi (X : state_set) (x : vector) := each k < n,
  Rabs (x k - IZR (set_centre X k) - spanned terms (set_spread X) xi k) <= IZR (set_slack X k).

Section OfASlice.
Variables (n m : nat) (units : positive) (terms : layout) (c : whole_slice).
Notation d := (Zpos units).
Notation p := (reals (zmiddle c)).
Notation D := (reals (zradii c)).

Definition fractions_of (M : zmatrix) : matrix := fun i => scaled (/ IZR d) (reals (M i)).
Notation A := (fractions_of (zslope c)).
Notation B := (fractions_of (zgain c)).

Definition modelled (x du : vector) := reals (zdrift c) +v times n A (x -v p) +v times m B du.

Lemma inverse_units_pos : 0 < / IZR d.
Proof. apply Rinv_0_lt_compat, divisor_pos. Qed.

Lemma dot_sizes_of_fractions k M i x :
  dot k (sizes (fractions_of M i)) x = / IZR d * dot k (sizes (reals (M i))) x.
Proof.
  rewrite <- dot_scaled_left. apply sum_same. intros j _. unfold sizes, fractions_of, scaled.
  now rewrite Rabs_mult, (Rabs_pos_eq (/ _)) by apply Rlt_le, inverse_units_pos.
Qed.

(** How far the velocity may be from F0, with inputs within U of the base. *)
Definition variation_of (U : zvector) : zvector := memo n (fun i =>
  divide_up (zdot n (zsizes (zslope c i)) (zradii c) + zdot m (zsizes (zgain c i)) U) d
  + zremainder c i)%Z.

Lemma variation_sound U (x du : vector) v i :
  (each k < n, Rabs (x k - p k) <= D k) -> (each j < m, Rabs (du j) <= reals U j) ->
  Rabs (v - modelled x du i) <= IZR (zremainder c i) ->
  Rabs (v - IZR (zdrift c i)) <= IZR (variation_of U i).
Proof.
  intros Box Inputs. unfold variation_of. rewrite memo_eq, plus_IZR.
  set (total := (_ + _)%Z). pose proof (divide_up_bound total d (divisor_pos _)) as Up.
  unfold total in Up at 1. rewrite plus_IZR, !zdot_value, !reals_sizes in Up.
  pose proof (dot_in_box n (A i) (x -v p) _ Box) as ByState.
  pose proof (dot_in_box m (B i) du _ Inputs) as ByInput.
  rewrite dot_sizes_of_fractions in ByState, ByInput. unfold modelled, add, times.
  change (reals (zdrift c) i) with (IZR (zdrift c i)). rewrite !Rabs_le_between in *. lra.
Qed.

Definition check_tube (X : state_set) (variation : zvector) := all_below n (fun k =>
  let offset := (set_centre X k - zmiddle c k)%Z in
  let room := (zradii c k - zwidth terms (set_spread X) k - set_slack X k)%Z in
  (0 <=? variation k) && (Z.abs offset <? room)
  && (Z.abs (offset + zdrift c k) + variation k <? room))%Z.

Lemma check_tube_sound X variation xi x :
  check_tube X variation = true -> in_balls terms xi -> in_state_set n terms xi X x -> each k < n,
  0 <= reals variation k /\ Rabs (x k - p k) < D k /\
  Rabs (x k - p k + reals (zdrift c) k) + reals variation k < D k.
Proof.
  intros Test Balls Among k Hk. apply all_below_sound with (k := k) in Test; [|assumption].
  apply andb_prop in Test as [Test End%Z.ltb_lt%IZR_lt].
  apply andb_prop in Test as [Sign%Z.leb_le%IZR_le Start%Z.ltb_lt%IZR_lt].
  autorewrite with integers in Start, End. unfold reals.
  pose proof (zwidth_bound terms xi Balls (set_spread X) k) as Width%Rabs_le_between.
  pose proof (Among k Hk) as Near%Rabs_le_between. clear Among. repeat split; by_signs.
Qed.

(** G = I + A/2! + ... by Horner's rule, exactly, and its denominator. *)
Fixpoint zseries (steps from : nat) : zmatrix * Z :=
  match steps with
  | O => (fun i k => 0 + zdiagonal 1 i k, 1)%Z
  | S steps =>
      let (inner, q) := zseries steps (S from) in let q := (Z.of_nat from * d * q)%Z in
      (memo_matrix n n (fun i k => zproduct n (zslope c) inner i k + zdiagonal q i k)%Z, q)
  end.

Lemma zseries_sound steps : forall from, let (G, q) := zseries steps (S from) in 0 < IZR q /\
  forall w, each i < n, dot n (reals (G i)) w = IZR q * horner n A steps (S from) w w i.
Proof.
  induction steps as [|steps IH]; intros from; cbn [zseries horner].
  - split; [lra|]. intros w i Hi. rewrite (dot_plus_diagonal n (fun _ => 0%Z)) by assumption.
    unfold dot, reals. rewrite sum_zero; intros; ring.
  - specialize (IH (S from)). destruct (zseries steps _) as [inner q]. destruct IH as [Positive IH].
    rewrite memo_matrix_eq. pose proof (divisor_pos units).
    assert (0 < INR (S from)) by apply lt_0_INR, Nat.lt_0_succ.
    split; [|intros w i Hi; rewrite dot_plus_diagonal by assumption];
      rewrite !mult_IZR, <- INR_IZR_INZ.
    + now repeat apply Rmult_lt_0_compat.
    + rewrite dot_zproduct, (dot_same n _ _ (scaled (IZR q) _) (IH w)), dot_scaled.
      unfold fractions_of at 2. rewrite dot_scaled_left. field. lra.
Qed.

(** The series' error, with each step of Horner's rule rounded up. *)
Fixpoint series_error (speeds : zvector) (steps from : nat) : zvector :=
  match steps with
  | O => speeds
  | S steps =>
      let inner := series_error speeds steps (S from) in
      memo n (fun i =>
        zremainder c i + divide_up (zdot n (zsizes (zslope c i)) inner) (Z.of_nat from * d))%Z
  end.

Lemma series_error_sound speeds steps : forall from i,
  horner n (fun i => sizes (A i)) steps (S from) (reals (zremainder c)) (reals speeds) i
  <= IZR (series_error speeds steps (S from) i).
Proof.
  induction steps as [|steps IH]; intros from i; cbn [series_error horner]; [apply Rle_refl|].
  rewrite memo_eq, plus_IZR. apply Rplus_le_compat_l. pose proof (divisor_pos units).
  assert (0 < INR (S from)) by apply lt_0_INR, Nat.lt_0_succ.
  eapply Rle_trans; [|apply divide_up_bound]; rewrite mult_IZR, <- INR_IZR_INZ;
    [|now apply Rmult_lt_0_compat].
  apply Rle_div_l; [assumption|].
  eapply Rle_trans; [apply dot_le; [intros; apply sizes_nonneg|intros k _; apply IH]|].
  rewrite dot_sizes_of_fractions, zdot_value, reals_sizes. right. unfold reals. field. lra.
Qed.

(** The states after the slice, given the matrix G / q and a bound on its error. The inputs'
    spread W is over the square of the units. *)
Definition moved_by (G : zmatrix) (q : Z) (error : zvector) (W : nat -> zmatrix) (X : state_set) :=
  let over := (d * q)%Z in let finer := (d * over)%Z in
  let flow := memo_matrix n n (fun i k => zproduct n G (zslope c) i k + zdiagonal over i k)%Z in
  let steering := memo_matrix n m (zproduct n G (zgain c)) in
  let offset := memo n (fun k => set_centre X k - zmiddle c k)%Z in
  {| set_centre := memo n (fun i =>
       zmiddle c i + divide_down (zdot n (flow i) offset + d * zdot n (G i) (zdrift c)) over)%Z;
     set_spread := memo_terms terms n (fun t i j => divide_down
       (d * zproduct n flow (set_spread X t) i j + zproduct m steering (W t) i j) finer);
     set_slack := memo n (fun i =>
       divide_up (zdot n (zsizes (flow i)) (set_slack X)) over
       + error i + 1 + column_total terms)%Z |}.

Lemma moved_by_sound G q error W X xi (x x' : vector) :
  0 < IZR q -> in_balls terms xi -> in_state_set n terms xi X x ->
  (each i < n, Rabs (x' i - x i
    - dot n (reals (G i)) (modelled x (scaled (/ IZR d) (spanned terms W xi))) / IZR q)
      <= IZR (error i)) ->
  in_state_set n terms xi (moved_by G q error W X) x'.
Proof.
  intros Positive Balls Among Series i Hi. specialize (Series i Hi).
  pose proof (divisor_pos units) as Units.
  unfold moved_by. rewrite !memo_matrix_eq, memo_terms_eq, !memo_eq.
  cbn [set_centre set_spread set_slack].
  set (over := (d * q)%Z). set (steering := zproduct n G (zgain c)).
  set (flow i k := (zproduct n G (zslope c) i k + zdiagonal over i k)%Z).
  change (fun k => (zproduct n G (zslope c) i k + zdiagonal over i k)%Z) with (flow i).
  set (offset k := (set_centre X k - zmiddle c k)%Z). set (shift := (zdot n (flow i) offset + _)%Z).
  set (exactly t i j :=
    (d * zproduct n flow (set_spread X t) i j + zproduct m steering (W t) i j)%Z).
  set (e k := x k - IZR (set_centre X k) - spanned terms (set_spread X) xi k).
  assert (Over : 0 < IZR over) by (unfold over; rewrite mult_IZR; now apply Rmult_lt_0_compat).
  assert (Finer : 0 < IZR (d * over)) by (rewrite mult_IZR; now apply Rmult_lt_0_compat).
  assert (Linear : dot n (reals (G i)) (modelled x (scaled (/ IZR d) (spanned terms W xi))) / IZR q
    = IZR (zmiddle c i) - x i + IZR shift / IZR over + spanned terms exactly xi i / IZR (d * over)
      + dot n (reals (flow i)) e / IZR over).
  { rewrite (dot_same n _ e (x -v p -v reals offset -v spanned terms (set_spread X) xi))
      by (intros k _; unfold e, sub, reals, offset; rewrite minus_IZR; ring).
    unfold exactly, shift.
    rewrite spanned_linear, !spanned_product, plus_IZR, !mult_IZR, !zdot_value.
    rewrite 2 (dot_sub n (reals (flow i))). unfold flow at 3.
    rewrite dot_plus_diagonal by assumption.
    unfold steering, modelled. rewrite !dot_zproduct, !dot_add.
    rewrite (dot_same n _ (times n A _) (scaled (/ IZR d) (times n (reals2 (zslope c)) (x -v p))))
      by (intros k _; apply dot_scaled_left).
    rewrite (dot_same n _ (times m B _)
      (scaled (/ IZR d) (scaled (/ IZR d) (times m (reals2 (zgain c)) (spanned terms W xi)))))
      by (intros k _; unfold times, fractions_of; now rewrite dot_scaled_left, dot_scaled).
    change ((x -v p) i) with (x i - IZR (zmiddle c i)). unfold over.
    rewrite !dot_scaled, mult_IZR. field. lra. }
  assert (Carried : Rabs (dot n (reals (flow i)) e / IZR over)
    <= IZR (divide_up (zdot n (zsizes (flow i)) (set_slack X)) over)).
  { eapply Rle_trans; [|now apply divide_up_bound].
    rewrite Rabs_div, (Rabs_pos_eq (IZR over)), zdot_value, reals_sizes by lra.
    apply Rmult_le_compat_r; [now apply Rlt_le, Rinv_0_lt_compat|]. apply dot_in_box, Among. }
  pose proof (divide_down_bounds shift over Over) as Centre.
  pose proof (spanned_rounded terms xi Balls exactly _ i Finer) as Spread.
  unfold exactly at 2 in Spread.
  rewrite Linear in Series. rewrite !plus_IZR. rewrite Rabs_le_between in *. lra.
Qed.

Definition advanced (variation : zvector) (W : nat -> zmatrix) (X : state_set) :=
  let (G, q) := zseries 4 2 in
  moved_by G q (series_error (memo n (fun k => Z.abs (zdrift c k) + variation k)%Z) 5 2) W X.

Lemma advanced_sound variation W X xi (x v : R -> vector) :
  in_balls terms xi -> has_velocity n x v 1 -> in_state_set n terms xi X (x 0) ->
  (forall t, 0 <= t < 1 -> each i < n, Rabs (v t i - IZR (zdrift c i)) <= IZR (variation i) /\
    Rabs (v t i - modelled (x t) (scaled (/ IZR d) (spanned terms W xi)) i)
      <= IZR (zremainder c i)) ->
  in_state_set n terms xi (advanced variation W X) (x 1).
Proof.
  intros Balls Moves Among Bounds. unfold advanced. pose proof (zseries_sound 4 1) as Series.
  destruct (zseries 4 2) as [G q]. destruct Series as [Positive Series]. rewrite memo_eq.
  apply (moved_by_sound _ _ _ _ _ _ (x 0)); try assumption. intros i Hi.
  set (du := scaled _ _) in *. rewrite (Series _ i Hi).
  eapply Rle_trans; [|apply series_error_sound]. rewrite !horner_from_two.
  unfold Rdiv at 1. rewrite Rinv_r_simpl_m by lra.
  apply (slice_theorem n 5%nat x v A (modelled (x 0) du)); try assumption.
  intros t Ht k Hk. destruct (Bounds t Ht k Hk) as [Speed Model]. split.
  - unfold reals. rewrite plus_IZR, abs_IZR. clear - Speed. by_signs.
  - replace ((modelled (x 0) du +v _) k) with (modelled (x t) du k); [exact Model|].
    unfold modelled, add, times. rewrite !dot_sub. ring.
Qed.

End OfASlice.
