(** The remainder of a model, from Lipschitz constants (soundness.md, sections 2 and 5). *)

From Reachcert Require Import Statements Vectors.
From Coq Require Import Lra Lia FunctionalExtensionality.

(** ** A ball plus a box *)

(** The converse of [within_dot]: clamp v to the box, and take the rest as the direction. *)
Lemma within_of_support n v r b : 0 <= r -> (each k < n, 0 <= b k) ->
  (forall a, dot n a v <= norm n a * r + dot n (sizes a) b) -> within n v r b.
Proof.
  intros Hr Hb Support. set (q k := Rmax (- b k) (Rmin (b k) (v k))). set (p := v -v q).
  assert (Clamped : each k < n, Rabs (q k) <= b k /\ p k * q k = Rabs (p k) * b k).
  { intros k Hk%Hb. unfold p, sub, q, Rmax, Rmin.
    destruct (Rle_dec (b k) (v k)), (Rle_dec (- b k) _); (split; [apply Rabs_le; lra|]).
    - rewrite Rabs_pos_eq; lra.
    - lra.
    - rewrite Rminus_eq_0, Rabs_R0. ring.
    - rewrite Rabs_left1; lra. }
  assert (Parts : same n v (p +v q)) by (intros k _; unfold p, add, sub; ring).
  exists p, q. split; [assumption|]. split; [|apply Clamped].
  specialize (Support p). rewrite (dot_same n p _ _ Parts), dot_add, <- norm_squared in Support.
  replace (dot n p q) with (dot n (sizes p) b) in Support
    by (apply sum_same; intros k Hk; symmetry; now apply Clamped).
  destruct (norm_nonneg n p) as [Positive|<-]; [|assumption].
  apply (Rmult_le_reg_l (norm n p)); lra.
Qed.

(** A further error on each axis widens the box. *)
Lemma within_widened n v w r r' b b' : within n v r b -> r <= r' ->
  (each i < n, b i + Rabs (w i - v i) <= b' i) -> within n w r' b'.
Proof.
  intros (p & q & E & P & Q) Hr Hb. exists p, (q +v (w -v v)). unfold same, add, sub in *.
  split; [intros k Hk%E; lra|]. split; [lra|]. intros i Hi.
  specialize (Q i Hi). specialize (Hb i Hi). pose proof (Rabs_triang (q i) (w i - v i)). lra.
Qed.

Lemma dot_add_left n a b x : dot n (a +v b) x = dot n a x + dot n b x.
Proof. now rewrite dot_comm, dot_add, !(dot_comm n x). Qed.

Lemma dot_sub_left n a b x : dot n (a -v b) x = dot n a x - dot n b x.
Proof. now rewrite dot_comm, dot_sub, !(dot_comm n x). Qed.

Lemma dot_with_empty n a : dot n a (as_vector []) = 0.
Proof. apply sum_zero. intros [|k] _; change (as_vector [] _) with (0 / 1); lra. Qed.

Lemma row_error_bound n a b e x :
  (each k < n, Rabs (a k - b k) <= e k) -> Rabs (dot n a x - dot n b x) <= dot n e (sizes x).
Proof. intros E. rewrite <- dot_sub_left, dot_comm, (dot_comm n e). now apply dot_in_box. Qed.

(** ** Taylor's theorem along a segment *)

Definition on_segment (x y : vector) (t : R) : vector := fun k => (1 - t) * x k + t * y k.

Lemma segment_inside n P x y t :
  inside n P x -> inside n P y -> 0 <= t <= 1 -> inside n P (on_segment x y t).
Proof.
  intros X Y Ht r Hr. change (on_segment x y t) with (scaled (1 - t) x +v scaled t y).
  rewrite dot_add, !dot_scaled. specialize (X r Hr). specialize (Y r Hr). nra.
Qed.

Lemma segment_offset x y t : on_segment x y t -v x = scaled t (y -v x).
Proof. extensionality k. unfold on_segment, scaled, sub. ring. Qed.

Lemma derivative_of_dot n a (x : R -> vector) t v :
  (each i < n, is_derive (fun t => x t i) t (v i)) ->
  is_derive (fun t => dot n a (x t)) t (dot n a v).
Proof.
  induction n as [|n IH]; intros D; [apply (is_derive_const 0)|].
  apply (is_derive_plus (fun t => dot n a (x t)) (fun t => a n * x t n)); [auto|].
  apply is_derive_scal. auto.
Qed.

Lemma second_order_bound (f df : R -> R) v c :
  (forall t, 0 <= t <= 1 -> is_derive f t (df t) /\ df t - v <= c * t) -> f 1 - f 0 - v <= c / 2.
Proof.
  intros D. destruct (MVT_cor2 (fun t => f t - (v * t + c * t * t / 2))
    (fun t => df t - (v + c * t)) 0 1) as (t & E & Ht); [lra| |].
  - intros t Ht. apply is_derive_Reals, (is_derive_minus f); [now apply D|].
    auto_derive; [exact I|lra].
  - destruct (D t) as [_ B]; lra.
Qed.

Section Remainder.
Variable s : setting.
Notation n := (state_count s).
Notation m := (input_count s).

Definition taylor_rest (f : vector -> vector) (Df : vector -> matrix) (p x : vector) :=
  f x -v f p -v times n (Df p) (x -v p).

Lemma taylor_along P f Df p x a c : has_jacobian s P f Df -> inside n P p -> inside n P x ->
  (forall t, 0 <= t <= 1 ->
    dot n a (times n (difference (Df (on_segment p x t)) (Df p)) (x -v p)) <= c * t) ->
  dot n a (taylor_rest f Df p x) <= c / 2.
Proof.
  intros Jacobian Hp Hx Bound. unfold taylor_rest. rewrite !dot_sub.
  replace (f x) with (f (on_segment p x 1)) by (f_equal; extensionality k; unfold on_segment; ring).
  replace (f p) with (f (on_segment p x 0)) by (f_equal; extensionality k; unfold on_segment; ring).
  apply (second_order_bound (fun t => dot n a (f (on_segment p x t)))
    (fun t => dot n a (times n (Df (on_segment p x t)) (x -v p)))).
  intros t Ht. split; [now apply derivative_of_dot, (Jacobian p x t)|].
  rewrite <- dot_sub. erewrite dot_same; [now apply Bound|].
  intros i _. symmetry. apply dot_sub_left.
Qed.

Lemma taylor_within P f Df p x L (H : nat -> matrix) :
  has_jacobian s P f Df -> inside n P p -> inside n P x -> 0 <= L -> (forall i k l, 0 <= H i k l) ->
  (forall y v, inside n P y ->
    within n (times n (difference (Df y) (Df p)) v) (L * norm n (y -v p) * norm n v)
      (fun i => dot n (sizes (y -v p)) (times n (H i) (sizes v)))) ->
  let d := x -v p in within n (taylor_rest f Df p x) (L * dot n d d / 2)
    (fun i => dot n (sizes d) (times n (H i) (sizes d)) / 2).
Proof.
  intros Jacobian Hp Hx HL HH Lipschitz d.
  set (b i := dot n (sizes d) (times n (H i) (sizes d))). apply within_of_support.
  - pose proof (Rmult_le_pos _ _ HL (dot_self_nonneg n d)). lra.
  - intros i _. apply Rmult_le_pos; [|lra].
    apply dot_nonneg; intros; [|apply dot_nonneg; intros]; auto using sizes_nonneg.
  - intros a. rewrite (dot_same n (sizes a) _ (scaled (/ 2) b)), dot_scaled
      by (intros i _; apply Rmult_comm).
    enough (dot n a (taylor_rest f Df p x)
      <= (norm n a * (L * dot n d d) + dot n (sizes a) b) / 2) by lra.
    apply (taylor_along P); try assumption. intros t Ht.
    pose proof (within_dot _ _ _ _ a (Lipschitz _ d (segment_inside n P p x t Hp Hx Ht))) as W.
    rewrite segment_offset, norm_scaled, (Rabs_pos_eq t) in W by lra. fold d in W |- *.
    rewrite (dot_same n (sizes a) _ (scaled t b)), dot_scaled in W.
    + apply Rabs_le_between in W. rewrite <- norm_squared. lra.
    + intros i _. unfold scaled at 2, b. rewrite <- dot_scaled_left. apply sum_same. intros k _.
      unfold sizes, scaled. now rewrite Rabs_mult, (Rabs_pos_eq t) by lra.
Qed.

(** ** The two theorems *)

Theorem model_remainder : remainder_statement s.
Proof.
  intros f g M p c (Lf & Ldf & _ & Rdrift & Rgain & Tables) Hp Anchor Drift Gain Lipschitz Order.
  intros x u u' Hx d. fold p in d. fold c in Lf, Ldf, Rdrift, Rgain, Tables. split.
  - assert (Unforced : forall i, control_affine s f g x (anchor M) i = f x i).
    { intros i. unfold control_affine, add, times. rewrite Anchor, dot_with_empty. ring. }
    pose proof (Rmult_le_pos _ _ Lf (norm_nonneg n d)) as First.
    pose proof (Rmult_le_pos _ _ Ldf (dot_self_nonneg n d)) as Second.
    unfold drift_ball, drift_box. fold c.
    destruct Order as [[Slope Growth]|(Df & Jacobian & Slope & Growth)].
    + eapply within_widened; [now apply (Growth x)|fold d; lra|]. intros i Hi. fold d.
      assert (0 <= dot n (sizes d) (times n (as_matrix (nth i (table_df c) [])) (sizes d))).
      { apply dot_nonneg; intros; [|apply dot_nonneg; intros]; apply sizes_nonneg || apply Tables. }
      assert (Flat : dot n (slope M i) d = 0).
      { rewrite Slope, dot_comm. destruct i; apply dot_with_empty. }
      unfold sub, add, times at 1 2. rewrite Unforced, Flat.
      replace (f x i - _ - _) with (f p i - drift M i) by ring. specialize (Drift i Hi). lra.
    + eapply within_widened.
      * apply (taylor_within (scope M) f Df p x (lipschitz_df c)
          (fun i => as_matrix (nth i (table_df c) []))); try assumption. apply Tables.
      * fold d. lra.
      * intros i Hi. unfold taylor_rest. fold d. unfold sub, add. rewrite Unforced.
        replace (f x i - _ - _) with (f p i - drift M i + (dot n (Df p i) d - dot n (slope M i) d))
          by (unfold times; ring).
        pose proof (row_error_bound n _ _ _ d (Slope i Hi)). specialize (Drift i Hi).
        pose proof (Rabs_triang (f p i - drift M i) (dot n (Df p i) d - dot n (slope M i) d)). lra.
  - eapply within_widened; [now apply (Lipschitz x (u -v u'))|..]; fold d.
    + unfold gain_ball. fold c. pose proof (Rmult_le_pos _ _ Rgain (norm_nonneg m (u -v u'))). lra.
    + intros i Hi. unfold gain_box. fold c. rewrite dot_add_left.
      pose proof (row_error_bound m _ _ _ (u -v u') (Gain i Hi)) as Error.
      replace (_ - times m _ _ i) with (dot m (g p i) (u -v u') - dot m (gain M i) (u -v u'));
        [lra|].
      unfold control_affine, difference, times. rewrite dot_sub_left, (dot_sub m (g x i)).
      unfold sub, add. ring.
Qed.

Theorem proposition_1 : proposition_1_statement s.
Proof.
  intros P f Df g L_df L_g x1 x2 Jacobian H1 H2 Lipschitz at_ r.
  destruct (Lipschitz x2 x1 H2 H1) as [Slopes Gains]. split; [|split]; [assumption..|].
  set (rest := taylor_rest f Df x1 x2). destruct Slopes as [Nonneg Slopes].
  fold r in Nonneg, Slopes.
  assert (Rest : norm n rest <= L_df * r ^ 2 / 2).
  { destruct (norm_nonneg n rest) as [Positive|<-].
    - apply (Rmult_le_reg_l (norm n rest)); [assumption|]. rewrite norm_squared.
      enough (dot n rest rest <= norm n rest * (L_df * r ^ 2) / 2) by lra.
      apply (taylor_along P); try assumption. intros t Ht.
      destruct (Lipschitz _ x1 (segment_inside n P x1 x2 t H1 H2 Ht) H1) as [[_ Bound] _].
      specialize (Bound (x2 -v x1)).
      rewrite segment_offset, norm_scaled, Rabs_pos_eq in Bound by lra.
      apply (Rmult_le_compat_l (norm n rest)) in Bound; [|lra].
      eapply Rle_trans; [apply dot_le_norms|]. fold r in Bound. lra.
    - pose proof (Rmult_le_pos _ r Nonneg (norm_nonneg _ _)). lra. }
  rewrite (norm_same n _ (rest +v scaled (-1) (times n (difference (Df x2) (Df x1)) x2))).
  - eapply Rle_trans; [apply norm_triangle|]. rewrite norm_scaled, Rabs_m1.
    specialize (Slopes x2). lra.
  - intros i _. unfold rest, taylor_rest, difference, times, add, scaled. cbn [c_of at_].
    rewrite dot_sub_left. unfold sub at 1 2 3 4 5. rewrite dot_sub. unfold times. ring.
Qed.

End Remainder.
