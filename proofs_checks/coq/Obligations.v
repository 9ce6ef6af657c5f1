(** An obligation bounds the true speed along a direction, and it is convex. *)

From Reachcert Require Import Statements Vectors Mixtures.
From Coq Require Import Lra Lia.

(** The form of each part of an error that grows with an offset d. *)
Definition growing n (per_norm per_square : R) (per_size d : vector) :=
  per_norm * norm n d + per_square * dot n d d + dot n per_size (sizes d).

Lemma convex_growing n per_norm per_square per_size p :
  0 <= per_norm -> 0 <= per_square -> (each k < n, 0 <= per_size k) ->
  convex n (fun x => growing n per_norm per_square per_size (x -v p)).
Proof.
  intros N Q Z. repeat apply convex_add.
  - apply convex_scale; [assumption|apply convex_norm].
  - apply convex_scale; [assumption|apply convex_square].
  - apply (convex_sum n n (fun k x => per_size k * Rabs (x k - p k))). intros k Hk.
    apply convex_scale; [auto|now apply convex_size].
Qed.

Lemma growing_same n per_norm per_square per_size d d' :
  same n d d' ->
    growing n per_norm per_square per_size d = growing n per_norm per_square per_size d'.
Proof.
  intros E. unfold growing. rewrite <- !norm_squared, (norm_same n d d' E). f_equal.
  apply dot_same. intros k Hk. unfold sizes. now rewrite E.
Qed.

Lemma same_sub n x y p : same n x y -> same n (x -v p) (y -v p).
Proof. intros E k Hk. unfold sub. now rewrite E. Qed.

Section Obligations.
Variable s : setting.
Notation n := (state_count s).
Notation m := (input_count s).

(** ** The parts that depend on the state, and those that depend on the input *)

Section Parts.
Variables (o : view) (a : vector).
Notation M := (of_f o).
Notation N := (of_g o).

Definition bend (D : vector) : vector :=
  fun i => dot n D (times n (as_matrix (nth i (table_df (growth M)) [])) D) / 2.
Definition gain_doubt (D : vector) : matrix :=
  fun i => gain_error N i +v times n (as_matrix (nth i (table_g (growth N)) [])) D.
Definition along (table : matrix) (b : vector) : vector := times n (transposed table) b.

Definition state_nominal x := dot n a (drift M) + dot n (along (slope M) a) (x -v point M).
Definition input_nominal u := dot m (along (gain N) a) (u -v anchor M).

Definition fixed_error := norm n a * (radius (disturbance_bound s) + drift_radius (growth M))
  + dot n (sizes a) (sides (disturbance_bound s) +v drift_error M +v bend (reach_f o)).
Definition state_error x := fixed_error +
  growing n (norm n a * lipschitz_f (growth M)) (norm n a * lipschitz_df (growth M) / 2)
    (along (slope_error M) (sizes a)) (x -v point M).
Definition input_error u :=
  growing m (norm n a * (gain_radius (growth N) + lipschitz_g (growth N) * distance_g o)) 0
    (along (gain_doubt (reach_g o)) (sizes a)) (u -v anchor M).

Lemma nominal_parts x u : nominal s o a x u = state_nominal x + input_nominal u.
Proof. unfold nominal. now rewrite !dot_add, !dot_times. Qed.

Lemma error_parts x u : error s o a x u = state_error x + input_error u.
Proof.
  unfold error, state_error, input_error, fixed_error, growing, along, drift_ball, gain_ball.
  change (drift_box s M ?d ?D) with (drift_error M +v times n (slope_error M) (sizes d) +v bend D).
  change (gain_box s N ?D ?w) with (times m (gain_doubt D) (sizes w)).
  rewrite <- !dot_times, !dot_add. lra.
Qed.

Lemma convex_state_nominal : convex n state_nominal.
Proof. apply convex_add; [apply convex_const|apply convex_linear]. Qed.

Lemma convex_state_error known : cites known o -> convex n state_error.
Proof.
  intros (_ & _ & (Lf & Ldf & _ & _ & _ & Tables) & _). pose proof (norm_nonneg n a).
  apply convex_add; [apply convex_const|]. apply convex_growing; [nra|nra|].
  intros k _. apply dot_nonneg; intros i _; [apply (Tables i O k)|apply sizes_nonneg].
Qed.

Lemma reach_nonneg x : reaches s o x -> 0 <= distance_g o /\ each k < n, 0 <= reach_g o k.
Proof.
  intros (_ & _ & _ & Rk & Rn). split; [eapply Rle_trans; [apply norm_nonneg|exact Rn]|].
  intros k Hk. eapply Rle_trans; [apply Rabs_pos|now apply Rk].
Qed.

Lemma input_factor_nonneg known x j :
  cites known o -> reaches s o x -> 0 <= along (gain_doubt (reach_g o)) (sizes a) j.
Proof.
  intros (_ & _ & _ & (_ & _ & _ & _ & _ & Tables)) [_ Rk]%reach_nonneg.
  apply dot_nonneg; intros i _; [|apply sizes_nonneg].
  apply Rplus_le_le_0_compat; [apply (Tables i j O)|].
  apply dot_nonneg; [intros k _; apply (Tables i j k)|assumption].
Qed.

Lemma convex_input_part known x :
  cites known o -> reaches s o x -> convex m (fun u => input_nominal u + input_error u).
Proof.
  intros Cites Reaches. apply convex_add; [apply convex_linear|].
  apply convex_growing; [|lra|intros; eapply input_factor_nonneg; eassumption].
  destruct Cites as (_ & _ & _ & (_ & _ & Lg & _ & Radius & _)).
  apply reach_nonneg in Reaches as [R _]. apply Rmult_le_pos; [apply norm_nonneg|nra].
Qed.

Lemma expanded_same x y u : same n x y -> expanded s o a x u = expanded s o a y u.
Proof.
  intros E. apply (same_sub _ _ _ (point M)) in E. unfold expanded.
  rewrite !nominal_parts, !error_parts.
  unfold state_nominal, state_error. now rewrite (dot_same _ _ _ _ E), (growing_same _ _ _ _ _ _ E).
Qed.
End Parts.

(** ** The two theorems *)

Lemma reaches_mixture o count share (xs : matrix) x : are_shares count share ->
  same n x (mix count share xs) -> (each j < count, share j <> 0 -> reaches s o (xs j)) ->
    reaches s o x.
Proof.
  intros S E R. repeat split.
  1-2: apply (mix_inside _ _ S _ _ _ _ E); intros j Hj Z; now apply R.
  1-2: intros k Hk; apply (convex_at_most _ _ _ _ _ _ _ (convex_size n _ k Hk) S E);
    intros j Hj Z; now apply R.
  apply (convex_at_most _ _ _ _ _ _ _ (convex_norm n _) S E). intros j Hj Z. now apply R.
Qed.

Lemma reaches_same o x y : same n x y -> reaches s o y -> reaches s o x.
Proof.
  intros E R. apply (reaches_mixture o 1 (fun _ => 1) (fun _ => y));
    [split; intros; simpl; lra| |auto].
  intros k Hk. unfold mix. simpl. rewrite E by assumption. ring.
Qed.

Theorem obligation_convexity : convexity_statement s.
Proof.
  intros known o a count share xs us x u Cites S R X U.
  assert (Reaches := reaches_mixture o count share xs x S X R). split; [assumption|].
  pose proof (convex_state_nominal o a _ _ _ _ S X) as A.
  pose proof (convex_state_error o a known Cites _ _ _ _ S X) as B.
  pose proof (convex_input_part o a known x Cites Reaches _ _ _ _ S U) as C. cbv beta in C.
  rewrite (sum_same _ _ (fun j => share j * (state_nominal o a (xs j) + state_error o a (xs j)
    + (input_nominal o a (us j) + input_error o a (us j))))).
  - rewrite mean_add, mean_add. unfold robust. rewrite nominal_parts, error_parts. lra.
  - intros j _. unfold robust. rewrite nominal_parts, error_parts. ring.
Qed.

(** The bounds of a model at x are no larger than those for a face that holds x. *)
Lemma drift_box_le known o x : cites known o -> reaches s o x -> let d := x -v point (of_f o) in
  each i < n, drift_box s (of_f o) d (sizes d) i <= drift_box s (of_f o) d (reach_f o) i.
Proof.
  intros (_ & _ & (_ & _ & _ & _ & _ & Tables) & _) (_ & _ & D & _) d i _.
  apply Rplus_le_compat_l, Rmult_le_compat_r; [lra|]. apply sum_le. intros k Hk.
  apply Rmult_le_compat; [apply sizes_nonneg| |now apply D|].
  - apply dot_nonneg; intros l _; [apply (Tables i k l)|apply sizes_nonneg].
  - apply dot_le; [intros l _; apply (Tables i k l)|exact D].
Qed.

Lemma gain_box_le known o x w : cites known o -> reaches s o x ->
  each i < n, gain_box s (of_g o) (sizes (x -v point (of_g o))) w i
    <= gain_box s (of_g o) (reach_g o) w i.
Proof.
  intros (_ & _ & _ & (_ & _ & _ & _ & _ & Tables)) (_ & _ & _ & D & _) i _.
  apply sum_le. intros j _. apply Rmult_le_compat_r; [apply sizes_nonneg|].
  apply Rplus_le_compat_l, dot_le; [intros k _; apply (Tables i j k)|exact D].
Qed.

Theorem obligation_bounds_speed : obligation_statement s.
Proof.
  intros F known o a x u d Fits Cites Reaches Disturbance. rewrite Forall_forall in Fits.
  pose proof (fun b c => dot_le n (sizes a) b c (fun k _ => sizes_nonneg a k)) as Larger.
  pose proof (Larger _ _ (drift_box_le _ _ _ Cites Reaches)) as DriftBox.
  pose proof (Larger _ _ (gain_box_le _ _ _ (u -v anchor (of_f o)) Cites Reaches)) as GainBox.
  destruct Cites as (CitesF & CitesG & _ & (_ & _ & Lg & _)), Reaches as (InF & InG & _ & _ & Far).
  destruct (Fits _ CitesF x u u InF) as [Drift _].
  destruct (Fits _ CitesG x u (anchor (of_f o)) InG) as [_ Gain].
  apply (within_dot _ _ _ _ a), Rabs_le_between in Drift, Gain, Disturbance.
  assert (GainBall :
    norm n a * gain_ball s (of_g o) (norm n (x -v point (of_g o))) (u -v anchor (of_f o))
    <= norm n a * gain_ball s (of_g o) (distance_g o) (u -v anchor (of_f o))).
  { apply Rmult_le_compat_l, Rmult_le_compat_r; [apply norm_nonneg..|].
    now apply Rplus_le_compat_l, Rmult_le_compat_l. }
  unfold expanded, robust, nominal, error. rewrite dot_sub in Drift. rewrite !dot_sub in Gain.
  rewrite !dot_add in *. lra.
Qed.
End Obligations.
