(** The sum lemma: when an ellipsoid, which may be flat, holds a sum of others. *)

From Reachcert Require Import Statements Vectors.
From Coq Require Import Lra Lia.

Lemma null_has_no_entries n x : dot n x x <= 0 -> each k < n, x k = 0.
Proof.
  intros Null k Hk. assert (Small : norm n x <= 0) by (apply norm_le; lra).
  pose proof (entry_le_norm n x k Hk). by_signs.
Qed.

Lemma dot_with_zeros n a x : (each k < n, x k = 0) -> dot n a x = 0.
Proof. intros Zero. apply sum_zero. intros k Hk. rewrite Zero by assumption. ring. Qed.

Lemma orthogonal_to_columns n columns M c y :
  (each j < columns, dot n (transposed M j) y = 0) -> dot n y (times columns M c) = 0.
Proof. intros Normal. rewrite dot_times, dot_comm. now apply dot_with_zeros. Qed.

(** Least squares, by Gram and Schmidt: some residual is orthogonal to every column. *)
Lemma least_squares n columns (M : matrix) : forall y, exists c,
  each j < columns, dot n (transposed M j) (y -v times columns M c) = 0.
Proof.
  induction columns as [|r IH]; intros y; [now exists y|].
  destruct (IH y) as [cy Hy]. destruct (IH (transposed M r)) as [ca Ha].
  set (y' := y -v times r M cy) in *. set (a' := transposed M r -v times r M ca) in *.
  set (t := dot n a' y' / dot n a' a').
  exists (fun j => if (j <? r)%nat then cy j - t * ca j else t).
  set (residual := y' -v scaled t a').
  assert (Earlier : each j < r, dot n (transposed M j) residual = 0).
  { intros j Hj. unfold residual. rewrite dot_sub, dot_scaled, Hy, Ha by assumption. ring. }
  assert (Last : dot n a' residual = 0).
  { unfold residual. rewrite dot_sub, dot_scaled.
    destruct (Rle_lt_dec (dot n a' a') 0) as [Null|Positive]; [|unfold t; field; lra].
    rewrite (dot_comm n a' y'), !(dot_with_zeros n _ a') by now apply null_has_no_entries. ring. }
  intros j Hj. rewrite (dot_same n _ _ residual).
  - destruct (Nat.eq_dec j r) as [->|Other]; [|apply Earlier; lia].
    unfold a' in Last. rewrite dot_comm, dot_sub, orthogonal_to_columns in Last by assumption.
    rewrite dot_comm. lra.
  - intros k _. unfold residual, y', a', sub, scaled, times, transposed.
    change (dot (S r) ?p ?q) with (dot r p q + p r * q r). cbv beta.
    rewrite Nat.ltb_irrefl, (dot_same r _ _ (cy -v scaled t ca)), dot_sub, dot_scaled; [ring|].
    now intros i ->%Nat.ltb_lt.
Qed.

(** An ellipsoid holds each point that its support function allows. *)
Lemma in_ellipsoid_by_support n (L : matrix) y :
  (forall l, dot n l y <= norm n (times n (transposed L) l)) ->
  exists eta, norm n eta <= 1 /\ same n (times n L eta) y.
Proof.
  intros Support. destruct (least_squares n n L y) as [c Normal].
  assert (Solves : each k < n, (y -v times n L c) k = 0).
  { apply null_has_no_entries. rewrite dot_sub, orthogonal_to_columns by assumption.
    specialize (Support (y -v times n L c)). rewrite norm_zero in Support by exact Normal. lra. }
  destruct (least_squares n n (transposed L) c) as [l Shortest].
  set (eta := times n (transposed L) l) in *.
  assert (Image : same n (times n L eta) y).
  { intros k Hk. specialize (Solves k Hk). specialize (Shortest k Hk). rewrite dot_sub in Shortest.
    change (times n L c k - times n L eta k = 0) in Shortest. unfold sub in Solves. lra. }
  exists eta. split; [|assumption]. specialize (Support l).
  rewrite <- (dot_same n l _ _ Image), dot_times in Support. fold eta in Support.
  rewrite <- norm_squared in Support. nra.
Qed.

Lemma sum_by_shares count (share g : vector) : (each t < count, 0 < share t) ->
  sum count g <= sqrt (sum count share) * sqrt (\sum_(t < count) g t ^ 2 / share t).
Proof.
  intros Positive.
  assert (Root : each t < count, 0 < sqrt (share t)) by (intros; now apply sqrt_lt_R0, Positive).
  set (a t := sqrt (share t)). set (b t := g t / sqrt (share t)).
  replace (sum count g) with (dot count a b).
  2: { apply sum_same. intros t Ht%Root. unfold a, b. field. lra. }
  replace (sum count share) with (dot count a a).
  2: { apply sum_same. intros t Ht%Positive. apply sqrt_sqrt. lra. }
  replace (\sum_(t < count) g t ^ 2 / share t) with (dot count b b); [apply dot_le_norms|].
  apply sum_same. intros t Ht. rewrite <- (sqrt_sqrt (share t)) by now apply Rlt_le, Positive.
  unfold b. field. now apply Rgt_not_eq, Root.
Qed.

Lemma dot_with_sum n count a (x : matrix) :
  dot n a (fun i => \sum_(t < count) x t i) = \sum_(t < count) dot n a (x t).
Proof.
  unfold dot. rewrite sum_swap. apply sum_same. intros i _. now rewrite sum_scale.
Qed.

(** The sum lemma, for terms that each have their own number of columns. *)
Lemma sum_of_terms n count columns (L : matrix) (G : nat -> matrix) share (xi : matrix) :
  (each t < count, 0 < share t /\ norm (columns t) (xi t) <= 1) -> sum count share <= 1 ->
  (forall l, \sum_(t < count) norm (columns t) (times n (transposed (G t)) l) ^ 2 / share t
    <= norm n (times n (transposed L) l) ^ 2) ->
  exists eta, norm n eta <= 1 /\
    same n (times n L eta) (fun i => \sum_(t < count) times (columns t) (G t) (xi t) i).
Proof.
  intros Terms Total Larger. apply in_ellipsoid_by_support. intros l. rewrite dot_with_sum.
  apply Rle_trans with (\sum_(t < count) norm (columns t) (times n (transposed (G t)) l)).
  - apply sum_le. intros t Ht. rewrite dot_times. eapply Rle_trans; [apply dot_le_norms|].
    rewrite <- Rmult_1_r. apply Rmult_le_compat_l; [apply norm_nonneg|now apply Terms].
  - eapply Rle_trans; [apply (sum_by_shares count share); intros; now apply Terms|].
    rewrite <- Rmult_1_l. apply Rmult_le_compat; try apply sqrt_pos.
    + rewrite <- sqrt_1. now apply sqrt_le_1_alt.
    + rewrite <- (sqrt_pow2 (norm n _)) by apply norm_nonneg. apply sqrt_le_1_alt, Larger.
Qed.

Theorem sum_lemma : sum_statement.
Proof. intros n count L G share xi. apply (sum_of_terms n count (fun _ => n)). Qed.
