(** Mixtures of points, and convex functions. *)

From Reachcert Require Import Statements Vectors.
From Coq Require Import Lra Lia Classical.

Section Shares.
Variables (count : nat) (share : vector).
Hypothesis Shares : are_shares count share.

Lemma mean_const c : \sum_(j < count) share j * c = c.
Proof. now rewrite (sum_scale_right _ _ (fun j => share j)), (proj2 Shares), Rmult_1_l. Qed.

Lemma mean_le (f g : vector) : (each j < count, share j <> 0 -> f j <= g j) ->
  \sum_(j < count) share j * f j <= \sum_(j < count) share j * g j.
Proof.
  intros L. apply sum_le. intros j Hj. destruct (Req_dec (share j) 0) as [->|N]; [lra|].
  apply Rmult_le_compat_l; [now apply Shares|auto].
Qed.

Lemma mean_at_most (f : vector) c :
  (each j < count, share j <> 0 -> f j <= c) -> \sum_(j < count) share j * f j <= c.
Proof. intros L. rewrite <- (mean_const c). now apply mean_le. Qed.

Lemma mean_at_least (f : vector) c :
  (each j < count, share j <> 0 -> c <= f j) -> c <= \sum_(j < count) share j * f j.
Proof. intros L. rewrite <- (mean_const c) at 1. now apply mean_le. Qed.

Lemma mean_add (f g : vector) : \sum_(j < count) share j * (f j + g j)
  = \sum_(j < count) share j * f j + \sum_(j < count) share j * g j.
Proof. rewrite <- sum_add. apply sum_same. intros. ring. Qed.

Lemma mean_affine (f : vector) a b :
  \sum_(j < count) share j * (a + b * f j) = a + b * \sum_(j < count) share j * f j.
Proof. rewrite mean_add, mean_const, <- sum_scale. f_equal. apply sum_same. intros. ring. Qed.

Lemma dot_mix n a x (xs : matrix) : same n x (mix count share xs) ->
  dot n a x = \sum_(j < count) share j * dot n a (xs j).
Proof.
  intros E. rewrite (dot_same n a _ _ E), dot_comm.
  rewrite (sum_same count _ (fun j => share j * dot n (xs j) a)) by (intros; now rewrite dot_comm).
  change (dot n (mix count share xs) a = dot count share (times n xs a)). rewrite dot_times.
  apply sum_same. intros k _. f_equal. apply dot_comm.
Qed.

Lemma mix_inside n P x (xs : matrix) : same n x (mix count share xs) ->
  (each j < count, share j <> 0 -> inside n P (xs j)) -> inside n P x.
Proof. intros E I r Hr. rewrite (dot_mix _ _ _ _ E). apply mean_at_most. intros. now apply I. Qed.

(** A mixture on a face uses only the points of that face. *)
Lemma mix_on_face n a b x (xs : matrix) : same n x (mix count share xs) ->
  (each j < count, dot n a (xs j) <= b) -> dot n a x = b ->
  each j < count, share j <> 0 -> dot n a (xs j) = b.
Proof.
  intros E I On j Hj N. rewrite (dot_mix _ _ _ _ E) in On.
  assert (L : share j * (b + -1 * dot n a (xs j)) <= 0).
  { replace 0 with (b + -1 * b) by ring. rewrite <- On at 3. rewrite <- mean_affine.
    apply (term_le_sum count (fun j => share j * (b + -1 * dot n a (xs j)))); [|assumption].
    intros k Hk. apply Rmult_le_pos; [now apply Shares|specialize (I k Hk); lra]. }
  specialize (I j Hj). assert (0 < share j) by (pose proof (proj1 Shares j Hj); lra). nra.
Qed.
End Shares.

Definition convex n (f : vector -> R) := forall count share (xs : matrix) x,
  are_shares count share -> same n x (mix count share xs) ->
  f x <= \sum_(j < count) share j * f (xs j).

Lemma convex_at_most n f count share (xs : matrix) x c :
  convex n f -> are_shares count share -> same n x (mix count share xs) ->
  (each j < count, share j <> 0 -> f (xs j) <= c) -> f x <= c.
Proof. intros C S E L. eapply Rle_trans; [now apply (C count share xs)|now apply mean_at_most]. Qed.

Lemma convex_add n f g : convex n f -> convex n g -> convex n (fun x => f x + g x).
Proof. intros F G count share xs x S E. rewrite mean_add. apply Rplus_le_compat; auto. Qed.

Lemma convex_const n c : convex n (fun _ => c).
Proof. intros count share xs x S _. now rewrite mean_const; [apply Rle_refl|]. Qed.

Lemma convex_scale n c f : 0 <= c -> convex n f -> convex n (fun x => c * f x).
Proof.
  intros P F count share xs x S E.
  rewrite (sum_same _ _ (fun j => c * (share j * f (xs j)))), sum_scale by (intros; ring).
  apply Rmult_le_compat_l; auto.
Qed.

Lemma convex_sum n terms (f : nat -> vector -> R) :
  (each k < terms, convex n (f k)) -> convex n (fun x => \sum_(k < terms) f k x).
Proof. induction terms; intros C; simpl; [apply convex_const|apply convex_add; auto]. Qed.

(** A function is convex if at each point it touches an affine one from above. *)
Lemma convex_by_tangents n f :
  (forall x, exists a b, f x <= b + dot n a x /\ forall y, b + dot n a y <= f y) -> convex n f.
Proof.
  intros Tangent count share xs x S E. destruct (Tangent x) as (a & b & At & Below).
  eapply Rle_trans; [exact At|].
  rewrite (dot_mix _ _ _ _ _ _ E), <- (mean_const _ _ S b), <- mean_add.
  now apply mean_le.
Qed.

Lemma convex_linear n a p : convex n (fun x => dot n a (x -v p)).
Proof.
  apply convex_by_tangents. intros x. exists a, (- dot n a p). split; intros; rewrite dot_sub; lra.
Qed.

Lemma convex_size n p k : (k < n)%nat -> convex n (fun x => Rabs (x k - p k)).
Proof.
  intros Hk. apply convex_by_tangents. intros x.
  destruct (Rle_dec (p k) (x k));
    [exists (scaled 1 (axis k)), (- p k)|exists (scaled (-1) (axis k)), (p k)];
    split; intros; rewrite dot_scaled_left, dot_axis by assumption; by_signs.
Qed.

Lemma convex_norm n p : convex n (fun x => norm n (x -v p)).
Proof.
  apply convex_by_tangents. intros x. set (d := x -v p).
  destruct (norm_nonneg n d) as [P|Z].
  - set (a := scaled (/ norm n d) d). exists a, (- dot n a p).
    assert (E : forall y, - dot n a p + dot n a y = dot n d (y -v p) / norm n d).
    { intros y. unfold a. rewrite !dot_scaled_left, dot_sub. field. lra. }
    split; intros; rewrite E.
    + fold d. rewrite <- norm_squared. right. field. lra.
    + apply Rle_div_l; [assumption|]. rewrite Rmult_comm. apply dot_le_norms.
  - exists (scaled 0 d), 0. split; intros; rewrite dot_scaled_left; [lra|].
    pose proof (norm_nonneg n (y -v p)). lra.
Qed.

Lemma convex_square n p : convex n (fun x => dot n (x -v p) (x -v p)).
Proof.
  apply (convex_sum n n (fun k x => (x k - p k) * (x k - p k))). intros k Hk.
  apply convex_by_tangents. intros x.
  exists (scaled (2 * (x k - p k)) (axis k)), (p k * p k - x k * x k).
  split; intros; rewrite dot_scaled_left, dot_axis by assumption; [lra|].
  pose proof (Rle_0_sqr (y k - x k)) as P. unfold Rsqr in P. lra.
Qed.

(** A bound at every pair of points holds at every pair of mixtures. *)
Lemma convex_pairs n m f g count share share' (xs us : matrix) x u (b : vector) :
  convex n f -> convex m g -> are_shares count share -> are_shares count share' ->
  same n x (mix count share' xs) -> same m u (mix count share us) ->
  (each i < count, each j < count, f (xs i) + g (us j) <= b j) ->
  f x + g u <= \sum_(j < count) share j * b j.
Proof.
  intros F G S S' X U B. specialize (G count share us u S U).
  assert (L : \sum_(j < count) share j * (f x + g (us j)) <= \sum_(j < count) share j * b j).
  { apply (mean_le _ _ S). intros j Hj _. assert (f x <= b j - g (us j)); [|lra].
    apply (convex_at_most n f count share' xs); auto.
    intros i Hi _. specialize (B i Hi j Hj). lra. }
  rewrite mean_add, (mean_const _ _ S) in L. lra.
Qed.
