(** Obligations, computed exactly. Only norms are rounded, and upward. *)

From Reachcert Require Import Statements Vectors Numbers Obligations.
From Coq Require Import Lra Lia Bool FunctionalExtensionality.

(** The largest of the first n terms, if there is one. *)
Fixpoint xtop (n : nat) (term : xvector) : exact :=
  match n with O => 0%X | 1%nat => term O | S k => xmax (xtop k term) (term k) end.

Lemma xtop_le n f : each k < n, val (f k) <= val (xtop n f).
Proof.
  induction n as [|[|n] IH]; intros k Hk; [lia|replace k with O by lia; apply Rle_refl|].
  change (xtop (S (S n)) f) with (xmax (xtop (S n) f) (f (S n))). rewrite val_max.
  destruct (Nat.eq_dec k (S n)) as [->|N]; [apply Rmax_r|].
  eapply Rle_trans; [apply IH; lia|apply Rmax_l].
Qed.

Definition xoffset n (x p : xvector) : xvector := memo n (fun k => x k - p k)%X.

Lemma vals_offset n x p : vals (xoffset n x p) = vals x -v vals p.
Proof. unfold xoffset. rewrite memo_eq. extensionality k. apply val_sub. Qed.

(** ** N(u), a bound on the norm that is linear in the sizes and in their largest *)

Definition size_bound m (u : xvector) :=
  xover (whole 29 * xsum m (xsizes u) + whole 41 * xlargest m (xsizes u))%X 70.

Lemma norm_le_size_bound m u : norm m (vals u) <= val (size_bound m u).
Proof.
  unfold size_bound. autorewrite with values.
  assert (G : let total := val (xsum m (xsizes u)) in let peak := val (xlargest m (xsizes u)) in
    0 <= peak <= total /\
      4900 * dot m (vals u) (vals u) <= (29 * total + 41 * peak) * (29 * total + 41 * peak)).
  { induction m as [|m IH]; cbn [xsum xlargest]; cbv zeta in *; autorewrite with values.
    - unfold dot. simpl. lra.
    - change (dot (S m) ?x ?x) with (dot m x x + Rsqr (x m)). rewrite Rsqr_abs. unfold Rsqr.
      change (val (xsizes u m)) with (val (xabs (u m))). rewrite val_abs. fold (vals u m).
      pose proof (Rabs_pos (vals u m)). unfold Rmax. destruct (Rle_dec _ _); split; try lra; nra. }
  cbv zeta in G. apply norm_le; lra.
Qed.

(** ** Models *)

Record xmodel := {
  source : model; xpoint : xvector; xanchor : xvector;
  xdrift : xvector; xslope : xmatrix; xgain : xmatrix;
  xdrift_error : xvector; xslope_error : xmatrix; xgain_error : xmatrix;
  xtable_df : nat -> xmatrix; xtable_g : nat -> xmatrix }.

Definition read_tables (tables : list table) : nat -> xmatrix :=
  let l := map read_matrix tables in fun i => nth i l (read_matrix []).

Lemma read_tables_nth tables i : read_tables tables i = read_matrix (nth i tables []).
Proof. apply (map_nth read_matrix). Qed.

Definition read_model (M : model) := {|
  source := M; xpoint := read_vector (point M); xanchor := read_vector (anchor M);
  xdrift := read_vector (drift M); xslope := read_matrix (slope M); xgain := read_matrix (gain M);
  xdrift_error := read_vector (drift_error M); xslope_error := read_matrix (slope_error M);
  xgain_error := read_matrix (gain_error M);
  xtable_df := read_tables (table_df (growth M)); xtable_g := read_tables (table_g (growth M)) |}.

Definition is_nonneg (x : number) := (0 <=? read x)%X.

Lemma is_nonneg_sound x : is_nonneg x = true -> 0 <= x.
Proof. intros L%xleb_sound. now autorewrite with values in L. Qed.

Lemma forallb_nth {A : Type} (test : A -> bool) l other k :
  forallb test l = true -> test other = true -> test (nth k l other) = true.
Proof.
  intros All O. destruct (nth_in_or_default k l other) as [I| ->]; [|assumption].
  revert I. now apply forallb_forall.
Qed.

Definition check_signs (M : model) := let c := growth M in
  forallb is_nonneg [lipschitz_f c; lipschitz_df c; lipschitz_g c; drift_radius c; gain_radius c]
  && forallb is_nonneg (drift_error M)
  && forallb (forallb is_nonneg) (slope_error M) && forallb (forallb is_nonneg) (gain_error M)
  && forallb (forallb (forallb is_nonneg)) (table_df c)
  && forallb (forallb (forallb is_nonneg)) (table_g c).

(** Splits each hypothesis [a && b = true] into its two. *)
Ltac split_tests := repeat
  match goal with H : (_ && _)%bool = true |- _ => apply andb_prop in H; destruct H end.

Lemma check_signs_sound M : check_signs M = true -> has_no_negative_bound M.
Proof.
  unfold check_signs. cbn [forallb]. intros Signs. split_tests.
  repeat split; apply is_nonneg_sound; repeat (assumption || (apply forallb_nth; [|reflexivity])).
Qed.

(** ** One obligation *)

Record xobligation := {
  nominal_at : xvector -> exact; error_at : xvector -> exact;
  state_slopes : xvector; input_slopes : xvector;
  input_origin : xvector; per_input_size : xvector; per_input_norm : exact }.

(** c times the square root of a number, which is not computed if c is 0. *)
Definition times_root (c square : exact) := if (c =? 0)%X then 0%X else (c * xroot square)%X.

Lemma val_times_root c square : val (times_root c square) = val c * val (xroot square).
Proof.
  unfold times_root. destruct (c =? 0)%X eqn:Z; [|apply val_mul].
  apply xeqb_sound in Z. rewrite Z, val_whole. ring.
Qed.

Section Computed.
Variable s : setting.
Notation n := (state_count s).
Notation m := (input_count s).

(** Rows that have the weight 0 are not computed. *)
Definition xweigh (b : xvector) (term : xvector) :=
  xsum n (fun i => match b i with Fraction Z0 _ _ => 0 | weight => weight * term i end)%X.

Lemma val_weigh b term : val (xweigh b term) = dot n (vals b) (vals term).
Proof.
  unfold xweigh. rewrite val_sum. apply sum_same. intros i _. unfold vals.
  destruct (b i) as [[| |] j p|r]; try apply val_mul. rewrite val_whole. unfold val at 1. lra.
Qed.

Definition xalong columns (M : xmatrix) (b : xvector) :=
  memo columns (fun k => xweigh b (fun i => M i k)).

Lemma vals_along columns M b (M' : matrix) :
  (forall i k, val (M i k) = M' i k) -> vals (xalong columns M b) = along s M' (vals b).
Proof.
  intros E. unfold xalong. rewrite memo_eq. extensionality k. unfold vals at 1.
  rewrite val_weigh, dot_comm. apply sum_same. intros i _. unfold vals at 1. now rewrite E.
Qed.

Definition largest_on (face : list xvector) (size : xvector -> exact) :=
  fold_right (fun x rest => xmax (size x) rest) 0%X face.

Lemma largest_on_le face size x : In x face -> val (size x) <= val (largest_on face size).
Proof.
  induction face as [|y rest IH]; [easy|]. intros [->|I%IH]; cbn; rewrite val_max; [apply Rmax_l|].
  eapply Rle_trans; [exact I|apply Rmax_r].
Qed.

Definition xreach (face : list xvector) (p : xvector) : xvector :=
  memo n (fun k => largest_on face (fun x => xabs (x k - p k))).
Definition furthest_square (face : list xvector) (p : xvector) :=
  largest_on face (fun x => let d := xoffset n x p in xdot n d d).

Definition view_of (M N : model) (face : list xvector) := {|
  of_f := M; of_g := N;
  reach_f := vals (xreach face (read_vector (point M)));
  reach_g := vals (xreach face (read_vector (point N)));
  distance_g := val (xroot (furthest_square face (read_vector (point N)))) |}.

Lemma view_reaches M N face x : In x face ->
  inside n (scope M) (vals x) -> inside n (scope N) (vals x) ->
    reaches s (view_of M N face) (vals x).
Proof.
  intros I InM InN.
  assert (Reach :
    forall (p : numbers) k, Rabs (vals x k - p k) <= vals (xreach face (read_vector p)) k).
  { intros p k. unfold xreach. rewrite memo_eq. eapply Rle_trans; [|apply largest_on_le, I].
    cbv beta. autorewrite with values. apply Rle_refl. }
  repeat split; cbn [view_of of_f of_g reach_f reach_g distance_g]; auto.
  eapply Rle_trans; [apply sqrt_le_1_alt|apply root_le].
  eapply Rle_trans; [|apply largest_on_le, I]. cbv beta zeta.
  rewrite val_dot, vals_offset, vals_read_vector. apply Rle_refl.
Qed.

Definition obligation (M N : xmodel) (face : list xvector) (a : xvector) : xobligation :=
  let length := xnorm n a in
  let weights := memo n (xsizes a) in
  let D := xreach face (xpoint M) in
  let Rk := xreach face (xpoint N) in
  let of_f := growth (source M) in
  let of_g := growth (source N) in
  let w := disturbance_bound s in
  let at_point := xweigh a (xdrift M) in
  let slopes := xalong n (xslope M) a in
  let fixed := (length * (read (radius w) + read (drift_radius of_f))
    + xweigh weights (fun i => read_vector (sides w) i + xdrift_error M i
        + xweigh D (fun k => xdot n (xtable_df M i k) D) * Fraction 5 1 1))%X in
  let per_distance := (length * read (lipschitz_f of_f))%X in
  let per_square := (length * read (lipschitz_df of_f) * Fraction 5 1 1)%X in
  let per_size := xalong n (xslope_error M) weights in
  {| nominal_at x := (at_point + xweigh slopes (fun k => x k - xpoint M k))%X;
     error_at x :=
       let d := xoffset n x (xpoint M) in
       let square := xdot n d d in
       (fixed + (times_root per_distance square + per_square * square
         + xdot n per_size (xsizes d)))%X;
     state_slopes := slopes;
     input_slopes := xalong m (xgain N) a;
     input_origin := xanchor M;
     per_input_size :=
       xalong m (fun i j => xgain_error N i j + xdot n (xtable_g N i j) Rk)%X weights;
     per_input_norm := (length * (read (gain_radius of_g)
       + times_root (read (lipschitz_g of_g)) (furthest_square face (xpoint N))))%X |}.

(** What a computed obligation says of the real one. *)
Record describes (ob : xobligation) (o : view) (a : vector) := {
  nominal_is : forall x, val (nominal_at ob x) = state_nominal s o a (vals x);
  error_is_above : forall x, state_error s o a (vals x) <= val (error_at ob x);
  state_slopes_are : vals (state_slopes ob) = along s (slope (of_f o)) a;
  input_slopes_are : vals (input_slopes ob) = along s (gain (of_g o)) a;
  input_origin_is : vals (input_origin ob) = anchor (of_f o);
  input_error_is_above : forall u size, let du := u -v anchor (of_f o) in norm m du <= size ->
    input_error s o a u
      <= val (per_input_norm ob) * size + dot m (vals (per_input_size ob)) (sizes du) }.

Lemma obligation_describes M N face a :
  has_no_negative_bound M -> has_no_negative_bound N -> 0 <= radius (disturbance_bound s) ->
  describes (obligation (read_model M) (read_model N) face a) (view_of M N face) (vals a).
Proof.
  intros (Lf & Ldf & _ & DriftRadius & _) (_ & _ & Lg & _ & GainRadius & _) W.
  pose proof (xnorm_le n a) as Length. pose proof (norm_nonneg n (vals a)) as Positive.
  assert (Half : val (Fraction 5 1 1) = / 2) by (simpl; lra).
  unfold obligation. rewrite memo_eq.
  split; cbn [nominal_at error_at state_slopes input_slopes input_origin per_input_size
    per_input_norm read_model source xpoint xanchor xdrift xslope xgain xdrift_error xslope_error
    xgain_error xtable_df xtable_g view_of of_f of_g].
  - intros x. rewrite val_add, !val_weigh, (vals_along _ _ _ _ (val_read_matrix _)),
      vals_read_vector.
    unfold state_nominal. f_equal. apply dot_same. intros k _. unfold vals.
    now autorewrite with values.
  - intros x. rewrite !val_add, val_times_root, !val_mul, val_add, !val_read, Half, val_weigh,
      !val_dot.
    rewrite (vals_along _ _ _ _ (val_read_matrix _)), !vals_sizes.
    pose proof (xnorm_le n (xoffset n x (read_vector (point M)))) as Distance.
    unfold xnorm in Distance.
    rewrite vals_offset, vals_read_vector in *. set (d := vals x -v point M) in *.
    unfold state_error, fixed_error, growing. cbn [view_of of_f reach_f]. fold d.
    repeat apply Rplus_le_compat; [apply Rmult_le_compat_r; lra| | | |apply Rle_refl].
    + right. apply dot_same. intros i _. unfold vals at 2, add, bend. cbn [view_of of_f].
      rewrite !val_add, val_mul, Half, !val_read_vector, val_weigh. unfold Rdiv. do 2 f_equal.
      apply dot_same. intros k _. unfold vals at 2.
      now rewrite val_dot, read_tables_nth, vals_read_matrix.
    + apply Rmult_le_compat; [now apply Rmult_le_pos|apply norm_nonneg| |assumption].
      now apply Rmult_le_compat_r.
    + repeat apply Rmult_le_compat_r; [apply dot_self_nonneg|lra|assumption..].
  - apply vals_along, val_read_matrix.
  - apply vals_along, val_read_matrix.
  - apply vals_read_vector.
  - intros u size Size. unfold input_error, growing. rewrite Rmult_0_l, Rplus_0_r.
    rewrite (vals_along _ _ _ (gain_doubt s (view_of M N face) (reach_g (view_of M N face)))),
      vals_sizes.
    + apply Rplus_le_compat_r. rewrite val_mul, val_add, val_times_root, !val_read.
      cbn [view_of of_f of_g distance_g]. set (far := val (xroot _)).
      assert (0 <= far) by (eapply Rle_trans; [apply sqrt_pos|apply root_le]).
      assert (0 <= gain_radius (growth N) + lipschitz_g (growth N) * far) by nra.
      apply Rmult_le_compat; [now apply Rmult_le_pos|apply norm_nonneg| |assumption].
      now apply Rmult_le_compat_r.
    + intros i j. now rewrite val_add, val_dot, read_tables_nth, vals_read_matrix, val_read_matrix.
Qed.

(** The nominal value and the error of an input, together. *)
Definition input_part (ob : xobligation) (u : xvector) :=
  let du := xoffset m u (input_origin ob) in
  (xdot m (input_slopes ob) du + xdot m (per_input_size ob) (xsizes du)
    + per_input_norm ob * size_bound m du)%X.

Lemma input_part_is_above ob o a u : describes ob o a ->
  input_nominal s o a (vals u) + input_error s o a (vals u) <= val (input_part ob u).
Proof.
  intros [_ _ _ Slopes Origin Error]. unfold input_part.
  pose proof (norm_le_size_bound m (xoffset m u (input_origin ob))) as Size.
  rewrite !val_add, val_mul, !val_dot, vals_sizes. rewrite vals_offset, Origin in *. rewrite Slopes.
  specialize (Error _ _ Size). unfold input_nominal. lra.
Qed.

Definition xrobust (ob : xobligation) (x u : xvector) :=
  (nominal_at ob x + error_at ob x + input_part ob u)%X.

Lemma xrobust_is_above ob o a x u :
  describes ob o a -> robust s o a (vals x) (vals u) <= val (xrobust ob x u).
Proof.
  intros D. pose proof (input_part_is_above ob o a u D). pose proof (error_is_above _ _ _ D x).
  unfold robust, xrobust. rewrite nominal_parts, error_parts, 2!val_add, (nominal_is _ _ _ D). lra.
Qed.
End Computed.
