(** Propositions 2 to 4 of Zhang and Ornik, on affine systems. Remainders.v has Proposition 1. *)

From Reachcert Require Import Statements Vectors Mixtures Edges Duals.
From Coq Require Import Lra Lia.

Section Affine.
Variables (s : setting) (mv : move).
Notation n := (state_count s).
Notation m := (input_count s).
Notation count := (length (corners mv)).
Notation v := (as_matrix (corners mv)).
Notation u := (as_matrix (corner_inputs mv)).

Lemma affine_speed P a x w : dot n a (affine_plant s P x w) =
  dot n (times n (transposed (A_of P)) a) x + dot m (times n (transposed (B_of P)) a) w
    + dot n a (c_of P).
Proof. unfold affine_plant. now rewrite !dot_add, !dot_times. Qed.

Lemma undisturbed P z t a y : follows s P z -> dot n a (y +v disturbance z t) = dot n a y.
Proof.
  intros [_ Zero]. apply dot_same. intros k Hk. unfold add. rewrite Zero by assumption. ring.
Qed.

Lemma near_speeds P Q eA eB ec a x w : near s P Q eA eB ec ->
  Rabs (dot n a (affine_plant s Q x w) - dot n a (affine_plant s P x w)) <= margin s eA eB ec a x w.
Proof.
  intros ([_ A] & [EB B] & C). rewrite <- dot_sub. eapply Rle_trans; [apply cauchy_schwarz|].
  apply Rmult_le_compat_l; [apply norm_nonneg|].
  rewrite (norm_same n _ (times n (difference (A_of Q) (A_of P)) x
    +v times m (difference (B_of Q) (B_of P)) w +v (c_of Q -v c_of P))).
  - eapply Rle_trans; [apply norm_triangle|]. apply Rplus_le_compat; [|assumption].
    eapply Rle_trans; [apply norm_triangle|]. apply Rplus_le_compat; [apply A|].
    eapply Rle_trans; [apply B|]. apply Rmult_le_compat_l; [assumption|apply norm_le_sizes].
  - intros i _. unfold affine_plant, add, times, difference.
    rewrite !(dot_comm _ (_ -v _)), !dot_sub, !(dot_comm n x), !(dot_comm m w). unfold sub. ring.
Qed.

Lemma affine_crossing P z t0 speed time : is_well_formed s mv -> suffices s mv speed time ->
  (forall r, is_wall mv r -> each j < count, lies_on s mv r j ->
    dot n (normal r) (affine_plant s P (v j) (u j)) <= 0) ->
  (each j < count, speed <= dot n (heading mv) (affine_plant s P (v j) (u j))) ->
  follows s P z -> begins_in s (region mv) z t0 -> steers s (affine_plant s P) mv z t0 ->
  crosses s mv z t0 time.
Proof.
  intros Formed Suffices Walls Progress Follows Begins Steers.
  apply (crossing s mv _ z t0 speed time Formed (proj1 Follows) Begins Steers Suffices).
  intros t x w share Shares X W.
  assert (Mixed : forall a, dot n a (affine_plant s P x w +v disturbance z t)
    = \sum_(j < count) share j * dot n a (affine_plant s P (v j) (u j))).
  { intros a. rewrite (undisturbed P), affine_speed by assumption.
    rewrite (dot_mix _ _ _ _ _ _ X), (dot_mix _ _ _ _ _ _ W).
    rewrite <- (mean_const _ _ Shares (dot n a (c_of P))), <- !mean_add.
    apply sum_same. intros j _. now rewrite affine_speed. }
  split; [|intros r Wall On]; rewrite Mixed; [apply mean_at_least|apply mean_at_most]; auto.
Qed.

Lemma negatives_have_a_gap k (f : vector) : (each j < k, f j < 0) ->
  exists c, 0 < c /\ each j < k, f j <= - c.
Proof.
  induction k as [|k IH]; intros Negative; [exists 1; split; [lra|lia]|].
  destruct IH as (c & C & Below); [auto|]. specialize (Negative k ltac:(lia)).
  exists (Rmin c (- f k)). split; [apply Rmin_pos; lra|]. intros j Hj.
  pose proof (Rmin_l c (- f k)). pose proof (Rmin_r c (- f k)).
  destruct (Nat.eq_dec j k) as [->|Other]; [|specialize (Below j ltac:(lia))]; lra.
Qed.

Theorem proposition_2 : proposition_2_statement s mv.
Proof.
  intros P eA eB ec Formed most Walls (speed & Speed & Progress)%negatives_have_a_gap.
  set (size j := Rabs (dot n (heading mv) (v j))).
  assert (Size : each j < count, 0 <= size j) by (intros; apply Rabs_pos).
  exists (2 * sum count size / speed). intros Q Near.
  pose proof (fun a j => proj1 (Rabs_le_between _ _) (near_speeds P Q _ _ _ a (v j) (u j) Near))
    as Close.
  assert (Inward : forall r, is_wall mv r -> each j < count, lies_on s mv r j ->
    dot n (normal r) (affine_plant s Q (v j) (u j)) <= 0).
  { intros r Wall j Hj On. specialize (Walls r Wall j Hj On). specialize (Close (normal r) j).
    unfold most in Walls. lra. }
  assert (Onward : each j < count, speed <= dot n (heading mv) (affine_plant s Q (v j) (u j))).
  { intros j Hj%Progress. specialize (Close (scaled (-1) (heading mv)) j). unfold most in Hj.
    rewrite !dot_scaled_left in *. lra. }
  split; [intros j Hj; specialize (Onward j Hj); split; [lra|auto]|].
  intros z t0. apply (affine_crossing Q z t0 speed); try assumption.
  pose proof (sum_nonneg _ _ Size). split; [assumption|].
  split; [apply (Rle_div_r _ _ _ Speed); lra|].
  intros i Hi j Hj. replace (speed * _) with (2 * sum count size) by (field; lra).
  rewrite dot_sub. apply (term_le_sum _ _ _ Size), Rabs_le_between in Hi, Hj. lra.
Qed.

Theorem proposition_3 : proposition_3_statement s mv.
Proof.
  intros P eA eB ec j least Infeasible Q Near.
  assert (Never : forall w y, allowed s w ->
    (forall a, dot n a y = dot n a (affine_plant s Q (v j) w)) -> ~ leads_out s mv (v j) y).
  { intros w y Allowed Same [Onward Inward]. apply Infeasible. exists w.
    assert (Least : forall a, least a w <= dot n a y).
    { intros a. pose proof (near_speeds P Q _ _ _ a (v j) w Near) as Close%Rabs_le_between.
      rewrite Same. unfold least. lra. }
    split; [assumption|]. split.
    - specialize (Least (scaled (-1) (heading mv))). rewrite dot_scaled_left in Least. lra.
    - intros r Wall On. eapply Rle_trans; [apply Least|auto]. }
  split; [intros w Allowed; now apply (Never w)|]. intros z Follows.
  apply stalls_unless_it_leads_out; [apply Follows|]. intros t Corner Allowed.
  apply (Never _ _ Allowed). intros a. unfold velocity.
  now rewrite (undisturbed Q), !affine_speed, (dot_same _ _ _ _ Corner).
Qed.

Theorem proposition_4 : proposition_4_statement s mv.
Proof.
  intros P alpha beta c1 z t0 Formed speed Walls C1 Corners Follows Begins Steers.
  apply (affine_crossing P z t0 c1); try assumption; [|intros j Hj; now apply Corners].
  split; [assumption|]. split.
  - destruct Steers as (feedback & Interpolates & _), (Interpolates _ (proj2 Begins))
      as (share & Shares & _).
    apply (Rle_div_r _ _ _ C1). enough (alpha <= beta) by lra.
    rewrite <- (mean_const _ _ Shares alpha).
    apply (mean_at_most _ _ Shares). intros j [Between _]%Corners _. lra.
  - intros i [I _]%Corners j [J _]%Corners. rewrite dot_sub.
    replace (c1 * _) with (beta - alpha) by (field; lra). lra.
Qed.
End Affine.
