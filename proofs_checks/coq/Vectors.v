(** Finite sums, dot products and norms. *)

From Reachcert Require Import Statements.
From Coq Require Import Lra Lia.

(** Proves a linear goal by cases on the sign of each absolute value, in the hypotheses too. *)
Ltac by_signs := unfold Rabs in *; repeat
  match goal with
  | |- context [Rcase_abs ?x] => destruct (Rcase_abs x)
  | _ : context [Rcase_abs ?x] |- _ => destruct (Rcase_abs x)
  end; lra.

(** ** Sums *)

Lemma sum_same n (f g : vector) : (each k < n, f k = g k) -> sum n f = sum n g.
Proof. induction n as [|n IH]; intros E; simpl; [reflexivity|]. rewrite IH, E; auto. Qed.

Lemma sum_le n (f g : vector) : (each k < n, f k <= g k) -> sum n f <= sum n g.
Proof. induction n as [|n IH]; intros E; simpl; [lra|]. apply Rplus_le_compat; auto. Qed.

Lemma sum_zero n (f : vector) : (each k < n, f k = 0) -> sum n f = 0.
Proof. induction n as [|n IH]; intros E; simpl; [reflexivity|]. rewrite IH, E by auto. ring. Qed.

Lemma sum_nonneg n (f : vector) : (each k < n, 0 <= f k) -> 0 <= sum n f.
Proof. intros P. rewrite <- (sum_zero n (fun _ => 0)) by reflexivity. now apply sum_le. Qed.

Lemma sum_add n (f g : vector) : \sum_(k < n) (f k + g k) = sum n f + sum n g.
Proof. induction n as [|n IH]; simpl; [|rewrite IH]; ring. Qed.

Lemma sum_sub n (f g : vector) : \sum_(k < n) (f k - g k) = sum n f - sum n g.
Proof. induction n as [|n IH]; simpl; [|rewrite IH]; ring. Qed.

Lemma sum_scale n c (f : vector) : \sum_(k < n) c * f k = c * sum n f.
Proof. induction n as [|n IH]; simpl; [|rewrite IH]; ring. Qed.

Lemma sum_scale_right n c (f : vector) : \sum_(k < n) f k * c = sum n f * c.
Proof. induction n as [|n IH]; simpl; [|rewrite IH]; ring. Qed.

Lemma sum_swap n m (f : matrix) : \sum_(i < n) \sum_(j < m) f i j = \sum_(j < m) \sum_(i < n) f i j.
Proof.
  induction n as [|n IH]; simpl; [now rewrite sum_zero|]. now rewrite IH, <- sum_add.
Qed.

Lemma sum_abs n (f : vector) : Rabs (sum n f) <= \sum_(k < n) Rabs (f k).
Proof.
  induction n as [|n IH]; simpl; [rewrite Rabs_R0; lra|].
  pose proof (Rabs_triang (sum n f) (f n)). lra.
Qed.

Lemma sum_single n (f : vector) i :
  (i < n)%nat -> (each k < n, k <> i -> f k = 0) -> sum n f = f i.
Proof.
  induction n as [|n IH]; intros Hi Z; [lia|]. simpl. destruct (Nat.eq_dec i n) as [->|N].
  - rewrite sum_zero; [ring|]. intros k Hk. apply Z; lia.
  - rewrite IH, (Z n); auto; [ring|lia].
Qed.

Lemma term_le_sum n (f : vector) i : (each k < n, 0 <= f k) -> (i < n)%nat -> f i <= sum n f.
Proof.
  induction n as [|n IH]; intros P Hi; [lia|]. simpl. destruct (Nat.eq_dec i n) as [->|N].
  - assert (0 <= sum n f) by (apply sum_nonneg; auto). lra.
  - assert (f i <= sum n f) by (apply IH; [auto|lia]). assert (0 <= f n) by auto. lra.
Qed.

(** ** Dot products *)

Lemma dot_same n a x y : same n x y -> dot n a x = dot n a y.
Proof. intros E. apply sum_same. intros k Hk. now rewrite E. Qed.

Lemma dot_comm n a x : dot n a x = dot n x a.
Proof. apply sum_same. intros. ring. Qed.

Lemma dot_add n a x y : dot n a (x +v y) = dot n a x + dot n a y.
Proof. unfold dot, add. rewrite <- sum_add. apply sum_same. intros. ring. Qed.

Lemma dot_sub n a x y : dot n a (x -v y) = dot n a x - dot n a y.
Proof. unfold dot, sub. rewrite <- sum_sub. apply sum_same. intros. ring. Qed.

Lemma dot_scaled n a c x : dot n a (scaled c x) = c * dot n a x.
Proof. unfold dot, scaled. rewrite <- sum_scale. apply sum_same. intros. ring. Qed.

Lemma dot_scaled_left n a c x : dot n (scaled c a) x = c * dot n a x.
Proof. now rewrite dot_comm, dot_scaled, dot_comm. Qed.

Lemma dot_axis n k x : (k < n)%nat -> dot n (axis k) x = x k.
Proof.
  intros Hk. unfold dot, axis. rewrite (sum_single n _ k Hk).
  - rewrite Nat.eqb_refl. ring.
  - intros l _ N. destruct (Nat.eqb_spec k l); [congruence|ring].
Qed.

Lemma dot_times n m a M x : dot n a (times m M x) = dot m (times n (transposed M) a) x.
Proof.
  unfold times, dot, transposed.
  rewrite (sum_same n _ (fun i => \sum_(k < m) a i * (M i k * x k)))
    by (intros; now rewrite sum_scale).
  rewrite sum_swap. apply sum_same. intros k _. rewrite <- sum_scale_right.
  apply sum_same. intros. ring.
Qed.

Lemma dot_nonneg n a x : (each k < n, 0 <= a k) -> (each k < n, 0 <= x k) -> 0 <= dot n a x.
Proof. intros A X. apply sum_nonneg. intros k Hk. apply Rmult_le_pos; auto. Qed.

Lemma dot_le n a x y : (each k < n, 0 <= a k) -> (each k < n, x k <= y k) -> dot n a x <= dot n a y.
Proof. intros A X. apply sum_le. intros k Hk. apply Rmult_le_compat_l; auto. Qed.

Lemma sizes_nonneg x k : 0 <= sizes x k.
Proof. apply Rabs_pos. Qed.

Lemma dot_in_box n a x b : (each k < n, Rabs (x k) <= b k) -> Rabs (dot n a x) <= dot n (sizes a) b.
Proof.
  intros X. eapply Rle_trans; [apply sum_abs|]. apply sum_le. intros k Hk.
  rewrite Rabs_mult. apply Rmult_le_compat_l; [apply Rabs_pos|auto].
Qed.

(** ** Norms *)

Lemma dot_self_nonneg n x : 0 <= dot n x x.
Proof. apply sum_nonneg. intros. apply Rle_0_sqr. Qed.

Lemma norm_nonneg n x : 0 <= norm n x.
Proof. apply sqrt_pos. Qed.

Lemma norm_squared n x : norm n x * norm n x = dot n x x.
Proof. apply sqrt_sqrt, dot_self_nonneg. Qed.

Lemma norm_same n x y : same n x y -> norm n x = norm n y.
Proof. intros E. unfold norm. f_equal. apply sum_same. intros k Hk. now rewrite E. Qed.

Lemma norm_le n x r : 0 <= r -> dot n x x <= r * r -> norm n x <= r.
Proof. intros P L. rewrite <- (sqrt_square r P). now apply sqrt_le_1_alt. Qed.

Lemma norm_monotone n x y : (each k < n, Rabs (x k) <= Rabs (y k)) -> norm n x <= norm n y.
Proof. intros L. apply sqrt_le_1_alt, sum_le. intros k Hk. now apply Rsqr_le_abs_1, L. Qed.

Lemma entry_le_norm n x k : (k < n)%nat -> Rabs (x k) <= norm n x.
Proof.
  intros Hk. rewrite <- sqrt_Rsqr_abs. apply sqrt_le_1_alt.
  apply (term_le_sum n (fun k => x k * x k)); [intros; apply Rle_0_sqr|assumption].
Qed.

Lemma norm_scaled n c x : norm n (scaled c x) = Rabs c * norm n x.
Proof.
  unfold norm.
  rewrite dot_scaled, dot_scaled_left, <- Rmult_assoc, sqrt_mult_alt by apply Rle_0_sqr.
  now rewrite <- sqrt_Rsqr_abs.
Qed.

Lemma norm_zero n x : (each k < n, x k = 0) -> norm n x = 0.
Proof.
  intros Z. unfold norm, dot. rewrite sum_zero; [apply sqrt_0|]. intros k Hk. rewrite Z by auto.
  ring.
Qed.

Lemma norm_sub_comm n x y : norm n (x -v y) = norm n (y -v x).
Proof. unfold norm, sub. f_equal. apply sum_same. intros. ring. Qed.

Lemma dot_self_add n x y : dot n (x +v y) (x +v y) = dot n x x + 2 * dot n x y + dot n y y.
Proof. unfold dot, add. rewrite <- sum_scale, <- !sum_add. apply sum_same. intros. ring. Qed.

Lemma cauchy_schwarz n a x : Rabs (dot n a x) <= norm n a * norm n x.
Proof.
  unfold norm. induction n as [|n IH].
  - unfold dot. simpl. rewrite Rabs_R0, sqrt_0. lra.
  - change (dot (S n) ?p ?q) with (dot n p q + p n * q n).
    pose proof (sqrt_cauchy (sqrt (dot n a a)) (Rabs (a n)) (sqrt (dot n x x)) (Rabs (x n))) as C.
    rewrite <- !Rsqr_abs, !Rsqr_sqrt, <- Rabs_mult in C by apply dot_self_nonneg.
    pose proof (Rabs_triang (dot n a x) (a n * x n)). unfold Rsqr in C. lra.
Qed.

Lemma dot_le_norms n a x : dot n a x <= norm n a * norm n x.
Proof. eapply Rle_trans; [apply Rle_abs|apply cauchy_schwarz]. Qed.

Lemma norm_triangle n x y : norm n (x +v y) <= norm n x + norm n y.
Proof.
  pose proof (norm_nonneg n x). pose proof (norm_nonneg n y). pose proof (dot_le_norms n x y).
  apply norm_le; [lra|]. rewrite dot_self_add, <- (norm_squared n x), <- (norm_squared n y). lra.
Qed.

Lemma norm_le_sizes n x : norm n x <= \sum_(k < n) Rabs (x k).
Proof.
  apply norm_le; [apply sum_nonneg; intros; apply Rabs_pos|].
  rewrite <- sum_scale_right. apply sum_le. intros k Hk.
  change (x k * x k) with (Rsqr (x k)). rewrite Rsqr_abs.
  apply Rmult_le_compat_l; [apply Rabs_pos|].
  apply (term_le_sum n (fun k => Rabs (x k))); [intros; apply Rabs_pos|assumption].
Qed.

(** ** A ball plus a box *)

Lemma within_dot n v r b a : within n v r b -> Rabs (dot n a v) <= norm n a * r + dot n (sizes a) b.
Proof.
  intros (p & q & E & P & Q). rewrite (dot_same n a _ _ E), dot_add.
  pose proof (Rabs_triang (dot n a p) (dot n a q)). pose proof (cauchy_schwarz n a p).
  pose proof (dot_in_box n a q b Q). pose proof (Rmult_le_compat_l _ _ _ (norm_nonneg n a) P). lra.
Qed.

Lemma within_entry n v r b k : within n v r b -> (k < n)%nat -> Rabs (v k) <= r + b k.
Proof.
  intros (p & q & E & P & Q) Hk. rewrite (E k Hk). unfold add.
  pose proof (Rabs_triang (p k) (q k)). pose proof (entry_le_norm n p k Hk). specialize (Q k Hk).
  lra.
Qed.

Lemma within_norm n v r b : within n v r b -> norm n v <= r + norm n b.
Proof.
  intros (p & q & E & P & Q). rewrite (norm_same n _ _ E). pose proof (norm_triangle n p q).
  assert (norm n q <= norm n b); [|lra].
  apply norm_monotone. intros k Hk. eapply Rle_trans; [now apply Q|apply Rle_abs].
Qed.
