(** The edge theorem under continuous feedback (docs/soundness.md, section 5). *)

From Reachcert Require Import Statements Vectors Calculus Mixtures Obligations Barriers Regions.
From Coq Require Import Lra Lia.

Section Continuous.
Variables (s : setting) (mv : move).
Notation n := (state_count s).
Notation m := (input_count s).
Notation count := (length (corners mv)).

(** The closed loop points inward on each wall, and along the heading everywhere. *)
Lemma crossing F z t0 speed time :
  is_well_formed s mv -> solves s F z -> begins_in s (region mv) z t0 -> steers s F mv z t0 ->
  suffices s mv speed time ->
  (forall t x u share, are_shares count share ->
    same n x (mix count share (corners mv)) -> same m u (mix count share (corner_inputs mv)) ->
    speed <= dot n (heading mv) (F x u +v disturbance z t) /\
    forall r, is_wall mv r -> (each j < count, share j <> 0 -> lies_on s mv r j) ->
      dot n (normal r) (F x u +v disturbance z t) <= 0) ->
  crosses s mv z t0 time.
Proof.
  intros Formed Solves Begins (feedback & Interpolates & Lipschitz & Input) Suffices Speeds.
  destruct (first_exit_exists s mv F z t0 Solves Begins) as [t1 First].
  pose proof (fun t Ht => Input t (is_before_exit s mv z t0 t1 First t Ht)) as Feedback.
  pose proof Formed as ([middle Middle] & Spanned & _ & Corners).
  set (limit_of r := Limit (normal r) (offset r) 0 (depth s middle r)).
  assert (Depth : forall r, In r (region mv) -> 0 < depth s middle r)
    by (intros r Hr%Middle; unfold depth; lra).
  assert (Kept : forall t l, t0 <= t <= t1 -> In l (map limit_of (region mv)) ->
    excess n (state z) t0 l t <= 0).
  { apply (keeps_limits n _ _ _ _ _ _ (proj1 Solves)); [split; [apply Begins|apply First]|..];
      intros l (r & <- & Hr)%in_map_iff; unfold excess;
        cbn [limit_of limit_normal limit_offset limit_speed limit_unit].
    - split; [auto|]. pose proof (proj2 Begins r Hr). lra.
    - destruct (nearby_point s mv middle _ Spanned Lipschitz) as [K Nearby].
      specialize (Depth r Hr). exists (norm n (normal r) * K / depth s middle r).
      eapply just_after_weaken; [exact Nearby|]. intros e He Near slack Slack t Ht Others Here.
      destruct (wall_or_exit mv r Hr) as [Wall|Exit];
        [|pose proof (exits_hold s mv F z t0 Solves Begins t1 First r t Exit ltac:(lra)); nra].
      destruct (Near (state z t)) as (y & Inside & _ & Close & On).
      { intros r' Hr'. specialize (Others _ (in_map limit_of _ _ Hr')). cbn in Others. lra. }
      destruct (Interpolates y Inside) as (share & S & X & U).
      assert (Inward : dot n (normal r) (F y (feedback y) +v disturbance z t) <= 0).
      { apply (Speeds t y _ share S X U); [assumption|].
        apply (mix_on_face _ _ S _ _ _ _ _ X); [intros j Hj; now apply Corners|apply On; lra]. }
      apply (Rmult_le_compat_l _ _ _ (norm_nonneg n (normal r))) in Close.
      apply (Rle_trans _ _ _ (dot_le_norms n _ _)) in Close. rewrite dot_sub in Close.
      apply (Rmult_le_compat_r _ _ _ (Rlt_le _ _ Depth)) in Slack.
      replace (_ / _ * e * _) with (norm n (normal r) * (K * e)) in Slack by (field; lra).
      unfold velocity. rewrite (Feedback t Ht). rewrite dot_add in *. lra. }
  assert (Inside : forall t, t0 <= t <= t1 -> inside n (region mv) (state z t)).
  { intros t Ht r Hr. specialize (Kept t _ Ht (in_map limit_of _ _ Hr)). unfold excess in Kept.
    cbn in Kept. lra. }
  apply (crosses_in_time s mv F z t0 Solves Begins t1 First speed); try assumption.
  intros t Ht. unfold velocity. rewrite (Feedback t Ht).
  specialize (Interpolates _ (Inside t ltac:(lra))).
  split; [eapply mixture_is_allowed; eassumption|].
  destruct Interpolates as (share & S & X & U). now apply (Speeds t _ _ share).
Qed.

Theorem edge_theorem : edge_statement s mv.
Proof.
  intros (Formed & Walls & progress & speed & Cites & Suffices & Progress).
  split; [apply Formed|]. intros F z t0 Fits Solves Begins Steers.
  apply (crossing F z t0 speed); try assumption. intros t x u share S X U.
  assert (Bound : forall o a c, cites (models mv) o ->
    (each j < count, share j <> 0 ->
      reaches s o (corners mv j) /\ robust s o a (corners mv j) (corner_inputs mv j) <= c) ->
    dot n a (F x u +v disturbance z t) <= c).
  { intros o a c C Corners.
    destruct (obligation_convexity s _ o a _ _ _ _ x u C S
      (fun j Hj N => proj1 (Corners j Hj N)) X U) as [Reaches Convex].
    eapply Rle_trans; [apply (obligation_bounds_speed s F _ o a x u _ Fits C Reaches), Solves|].
    eapply Rle_trans; [exact Convex|]. apply (mean_at_most _ _ S).
    intros j Hj N. now apply Corners. }
  split.
  - specialize (Bound _ _ _ Cites (fun j Hj _ => Progress j Hj)). rewrite dot_scaled_left in Bound.
    lra.
  - intros r (o & C & Wall)%Walls On. apply (Bound o); auto.
Qed.
End Continuous.
