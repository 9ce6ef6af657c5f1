(** How far the nearest point to a noisy reading is from the state
    (docs/soundness.md, section 12). *)

From Reachcert Require Import Statements Vectors.
From Coq Require Import Lra Lia.

Section Nearest.
Variables (s : setting) (P : polytope) (y p : vector).
Notation n := (state_count s).
Hypothesis Nearest : is_nearest s P y p.

(** Seen from the nearest point, the reading and the region are at an obtuse angle. *)
Lemma nearest_is_obtuse q : inside n P q -> 0 <= dot n (p -v y) (q -v p).
Proof.
  intros Inside. destruct Nearest as [InsideP Least]. apply Rnot_lt_le. intros Acute.
  set (w := q -v p) in *. set (angle := dot n (p -v y) w) in *.
  pose proof (dot_self_nonneg n w) as Square. set (part := - angle / (dot n w w - angle)).
  assert (Part : part * (dot n w w - angle) = - angle) by (unfold part; field; lra).
  assert (0 < part <= 1) by nra.
  assert (Between : inside n P (p +v scaled part w)).
  { intros r Hr. specialize (Inside r Hr). specialize (InsideP r Hr). unfold w.
    rewrite dot_add, dot_scaled, dot_sub. nra. }
  apply Least in Between.
  rewrite (norm_same n (_ +v _ -v y) (p -v y +v scaled part w)) in Between
    by (intros k _; unfold add, sub; ring).
  apply sqrt_le_0 in Between; [|apply dot_self_nonneg..].
  rewrite dot_self_add, !dot_scaled, dot_scaled_left in Between. fold angle in Between.
  assert (2 * angle + part * dot n w w < 0) by nra. nra.
Qed.

Lemma nearest_is_nearer x : inside n P x -> norm n (p -v x) <= norm n (y -v x).
Proof.
  intros Obtuse%nearest_is_obtuse. rewrite (norm_sub_comm n p), (norm_sub_comm n y).
  rewrite (norm_same n (x -v y) (p -v y +v (x -v p))) by (intros k _; unfold add, sub; ring).
  apply sqrt_le_1_alt. rewrite dot_self_add. pose proof (dot_self_nonneg n (p -v y)). lra.
Qed.

(** In a box that holds axis by axis, as one entry of a point may be taken from another. *)
Lemma nearest_in_box_is_nearer x k :
  (forall r, In r P -> exists l c, same n (normal r) (scaled c (axis l))) ->
  inside n P x -> (k < n)%nat -> Rabs (p k - x k) <= Rabs (y k - x k).
Proof.
  intros IsBox Inside Hk. set (q := p +v scaled (x k - p k) (axis k)).
  assert (InsideQ : inside n P q).
  { intros r Hr. destruct (IsBox r Hr) as (l & c & E).
    destruct (Nat.eq_dec l k) as [->|Other].
    - specialize (Inside r Hr). rewrite dot_comm, (dot_same _ _ _ _ E), dot_comm.
      rewrite dot_comm, (dot_same _ _ _ _ E), dot_comm in Inside.
      rewrite dot_scaled_left, dot_axis in * by assumption.
      unfold q, add, scaled, axis. rewrite Nat.eqb_refl. lra.
    - unfold q. rewrite dot_add, dot_scaled, (dot_comm _ _ (axis k)), dot_axis, (E k) by assumption.
      unfold scaled, axis. apply Nat.eqb_neq in Other as ->. pose proof (proj1 Nearest r Hr). lra. }
  apply nearest_is_obtuse in InsideQ.
  rewrite (dot_same _ _ _ (scaled (x k - p k) (axis k))) in InsideQ
    by (intros l _; unfold q, add, sub; ring).
  rewrite dot_scaled, dot_comm, dot_axis in InsideQ by assumption. unfold sub in InsideQ.
  apply Rsqr_le_abs_0. pose proof (Rle_0_sqr (y k - p k)). unfold Rsqr in *. lra.
Qed.
End Nearest.
