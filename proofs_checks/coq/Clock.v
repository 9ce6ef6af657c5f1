(** The edge theorem under a clock and noise (docs/soundness.md, section 12). *)

From Reachcert Require Import Statements Vectors Calculus Mixtures Obligations Barriers Regions.
From Reachcert Require Import Readings.
From Coq Require Import Lra Lia.

Section Clocked.
Variables (s : setting) (mv : move) (F : plant).
Notation n := (state_count s).
Notation m := (input_count s).
Notation T := (value (period s)).
Notation count := (length (corners mv)).
Notation v := (as_matrix (corners mv)).
Notation inputs := (as_matrix (corner_inputs mv)).
Hypothesis Fits : List.Forall (fits s F) (models mv).
Hypothesis Spanned : corners_span s mv.

(** ** The speeds in the region, under the input that is held for the point p *)

Section HeldInput.
Variables (p u share d : vector).
Hypothesis Shares : are_shares count share.
Hypothesis Point : same n p (mix count share v).
Hypothesis Input : same m u (mix count share inputs).
Hypothesis Disturbance : bounded s d (disturbance_bound s).

(** The speed at y, less a part that is known to be convex in the state. *)
Lemma speed_by_pairs o a (part : vector -> R) (b : vector) y :
  sees_region s mv o -> inside n (region mv) y -> convex n part ->
  (each i < count, each j < count,
    part (v i) + (input_nominal s o a (inputs j) + input_error s o a (inputs j)) <= b j) ->
  dot n a (F y u +v d) <= state_nominal s o a y + state_error s o a y - part y
    + \sum_(j < count) share j * b j.
Proof.
  intros [Cites Corners] (_ & share' & Shares' & Y & _)%Spanned Convex Pairs.
  assert (Reaches := reaches_mixture s o _ _ _ _ Shares' Y (fun j Hj _ => Corners j Hj)).
  pose proof (convex_pairs _ _ _ _ _ _ _ _ _ _ _ b Convex
    (convex_input_part s o a _ y Cites Reaches) Shares Shares' Y Input Pairs) as Mixed.
  destruct (obligation_bounds_speed s F _ o a y u d Fits Cites Reaches Disturbance) as [_ Speed].
  unfold robust in Speed. rewrite nominal_parts, error_parts in Speed. cbv beta in Mixed. lra.
Qed.

Lemma top_speed_holds o a top y : sees_region s mv o -> inside n (region mv) y ->
  (each i < count, each j < count, robust s o a (v i) (inputs j) <= top) ->
    dot n a (F y u +v d) <= top.
Proof.
  intros Sees Inside Pairs. eapply Rle_trans.
  - apply (speed_by_pairs o a (fun x => state_nominal s o a x + state_error s o a x)
      (fun _ => top)); [assumption..| |].
    { apply convex_add; [apply convex_state_nominal|eapply convex_state_error, Sees]. }
    intros i Hi j Hj. specialize (Pairs i Hi j Hj). unfold robust in Pairs.
    rewrite nominal_parts, error_parts in Pairs. lra.
  - rewrite (mean_const _ _ Shares). lra.
Qed.

Lemma axis_speed_holds top_speed y k : limits_speed s mv top_speed -> inside n (region mv) y ->
  (k < n)%nat -> Rabs ((F y u +v d) k) <= top_speed k.
Proof.
  intros (o & Sees & Pairs) Inside Hk.
  pose proof (fun a => top_speed_holds o a (top_speed k) y Sees Inside) as Bound.
  pose proof (Bound _ (fun i Hi j Hj => proj1 (Pairs k Hk i Hi j Hj))) as Up.
  pose proof (Bound _ (fun i Hi j Hj => proj2 (Pairs k Hk i Hi j Hj))) as Down.
  rewrite dot_scaled_left in Down. rewrite dot_axis in Up, Down by assumption. apply Rabs_le. lra.
Qed.

Definition slope_sizes o a := sizes (along s (slope (of_f o)) a).

Lemma held_parts o a reach i j : held s mv o a reach i j =
  state_nominal s o a (v j) + state_error s o a (v i)
  + (input_nominal s o a (inputs j) + input_error s o a (inputs j)) + dot n (slope_sizes o a) reach.
Proof.
  unfold held. rewrite nominal_parts, error_parts. f_equal; [ring|].
  apply sum_same. intros k _. unfold slope_sizes, sizes. do 2 f_equal. apply dot_comm.
Qed.

Lemma held_bound_holds o a reach extra (b : vector) y : sees_region s mv o ->
  inside n (region mv) y ->
  (each k < n, Rabs (y k - p k) <= reach k + extra) ->
  (each i < count, each j < count, held s mv o a reach i j <= b j) ->
  dot n a (F y u +v d) <= \sum_(j < count) share j * b j + sum n (slope_sizes o a) * extra.
Proof.
  intros Sees Inside Near Pairs. set (A := along s (slope (of_f o)) a).
  set (base := dot n a (drift (of_f o)) - dot n A (point (of_f o)) + dot n (slope_sizes o a) reach).
  eapply Rle_trans.
  - apply (speed_by_pairs o a (state_error s o a) (fun j => b j + (- base + -1 * dot n A (v j))));
      [assumption..|eapply convex_state_error, Sees|].
    intros i Hi j Hj. specialize (Pairs i Hi j Hj). rewrite held_parts in Pairs.
    unfold state_nominal in Pairs. rewrite dot_sub in Pairs. unfold base, A. lra.
  - rewrite mean_add, (mean_affine _ _ Shares), <- (dot_mix _ _ _ _ _ _ Point).
    apply (dot_in_box n A (y -v p)), Rabs_le_between in Near.
    change (fun k => reach k + extra) with (reach +v (fun _ => extra)) in Near.
    rewrite dot_add, dot_sub in Near. rewrite <- sum_scale_right.
    unfold state_nominal, base. rewrite dot_sub. unfold slope_sizes. fold A.
    change (sum n (fun k => sizes A k * extra)) with (dot n (sizes A) (fun _ => extra)). lra.
Qed.
End HeldInput.

(** ** One hold, from the reading at ta until tb *)

Variables (z : motion) (t0 t1 : R) (misreading top_speed : vector).
Notation reach := (misreading +v scaled T top_speed).
Hypothesis Solves : solves s F z.
Hypothesis Begins : begins_in s (region mv) z t0.
Hypothesis First : is_first_exit s mv z t0 t1.
Hypothesis Formed : is_well_formed s mv.
Hypothesis Period : 0 < T.
Hypothesis TopSpeeds : limits_speed s mv top_speed.
Hypothesis Walls : forall r, is_wall mv r ->
  exists o mu, sees_region s mv o /\ 0 <= mu /\ mu * T <= 1 /\
  each i < count, each j < count, held s mv o (normal r) reach i j
    <= mu * (offset r - dot n (normal r) (v j) - dot n (sizes (normal r)) misreading).

Section OneHold.
Variables (ta tb : R) (p u share : vector).
Notation x0 := (state z ta).
Hypothesis Times : t0 <= ta /\ tb <= ta + T /\ tb <= t1.
Hypothesis Starts : inside n (region mv) x0.
Hypothesis Shares : are_shares count share.
Hypothesis Point : same n p (mix count share v).
Hypothesis Input : same m u (mix count share inputs).
Hypothesis Misread : each k < n, Rabs (p k - x0 k) <= misreading k.
Hypothesis Holds : forall t, ta <= t < tb -> input z t = u.
Hypothesis Lipschitz : lipschitz_near s (region mv) (fun x => F x u).

Lemma axis_speed y t k : inside n (region mv) y -> (k < n)%nat ->
  Rabs ((F y u +v disturbance z t) k) <= top_speed k.
Proof. now apply (axis_speed_holds u share _ Shares Input (proj1 (proj2 Solves) t)). Qed.

Lemma travel_is_in_reach (y : vector) t extra k : ta <= t <= tb -> (k < n)%nat ->
  Rabs (y k - x0 k) <= top_speed k * (t - ta) + extra -> Rabs (y k - p k) <= reach k + extra.
Proof.
  intros Ht Hk Travel. pose proof (Rle_trans _ _ _ (Rabs_pos _) (axis_speed x0 t k Starts Hk)).
  assert (top_speed k * (t - ta) <= T * top_speed k) by nra.
  pose proof (Misread k Hk) as Off. apply Rabs_le_between in Travel, Off.
  apply Rabs_le. unfold add, scaled. lra.
Qed.

(** In one period, the state uses up at most the gap that it had at the reading. *)
Lemma wall_speed r : is_wall mv r -> exists C, forall y t extra, inside n (region mv) y ->
  (each k < n, Rabs (y k - p k) <= reach k + extra) ->
  dot n (normal r) (F y u +v disturbance z t) <= (offset r - dot n (normal r) x0) / T + C * extra.
Proof.
  intros Wall. destruct (Walls r Wall) as (o & mu & Sees & Mu & Quick & Pairs).
  exists (sum n (slope_sizes o (normal r))). intros y t extra Inside Near.
  set (room := offset r - dot n (sizes (normal r)) misreading). eapply Rle_trans.
  - apply (held_bound_holds p u share _ Shares Point Input (proj1 (proj2 Solves) t) o _ reach extra
      (fun j => mu * room + - mu * dot n (normal r) (v j)) y Sees Inside Near).
    intros i Hi j Hj. specialize (Pairs i Hi j Hj). unfold room. lra.
  - rewrite (mean_affine _ _ Shares), <- (dot_mix _ _ _ _ _ _ Point). apply Rplus_le_compat_r.
    pose proof (dot_in_box n (normal r) (p -v x0) _ Misread) as Off%Rabs_le_between.
    rewrite dot_sub in Off.
    pose proof (Starts r (wall_is_row mv r Wall)) as Gap.
    apply Rle_trans with (mu * (offset r - dot n (normal r) x0)); [unfold room; nra|].
    apply (Rle_div_r _ _ _ Period). nra.
Qed.

Variable middle : vector.
Hypothesis Middle : strictly_inside n (region mv) middle.

Definition wall_limit (r : row) :=
  Limit (normal r) (dot n (normal r) x0) ((offset r - dot n (normal r) x0) / T) (depth s middle r).
Definition travel_limit (sign : R) (k : nat) :=
  Limit (scaled sign (axis k)) (sign * x0 k) (top_speed k) 1.
Definition hold_limits :=
  map wall_limit (map snd (walls_of mv))
  ++ map (travel_limit 1) (seq 0 n) ++ map (travel_limit (-1)) (seq 0 n).

Lemma in_hold_limits l : In l hold_limits <-> (exists r, is_wall mv r /\ l = wall_limit r) \/
  exists k sign, (k < n)%nat /\ (sign = 1 \/ sign = -1) /\ l = travel_limit sign k.
Proof.
  unfold hold_limits. rewrite map_map, !in_app_iff, !in_map_iff. split.
  - intros [([k r] & <- & W)|[(k & <- & [_ Hk]%in_seq)|(k & <- & [_ Hk]%in_seq)]];
      [left|right; eauto 6..].
    exists r. rewrite in_walls. eauto.
  - intros [(r & [k W]%in_walls & ->)|(k & sign & Hk & [->| ->] & ->)];
      [left; now exists (k, r)|..];
      right; [left|right]; exists k; (split; [reflexivity|apply in_seq; lia]).
Qed.

Lemma within_hold_limits t e : ta <= t <= tb -> 0 <= e ->
  (forall l, In l hold_limits -> excess n (state z) ta l t <= e * limit_unit l) ->
  (forall r, In r (region mv) -> dot n (normal r) (state z t) - offset r <= e * depth s middle r) /\
  each k < n, Rabs (state z t k - x0 k) <= top_speed k * (t - ta) + e.
Proof.
  intros Ht He Limits. split.
  - intros r Hr. destruct (wall_or_exit mv r Hr) as [Wall|Exit].
    + specialize (Limits (wall_limit r) ltac:(apply in_hold_limits; eauto)).
      unfold excess in Limits.
      cbn [wall_limit limit_normal limit_offset limit_speed limit_unit] in Limits.
      specialize (Starts r Hr). set (speed := _ / T) in Limits.
      assert (speed * T = offset r - dot n (normal r) x0) by (unfold speed; field; lra).
      assert (0 <= speed) by nra. nra.
    + pose proof (exits_hold s mv F z t0 Solves Begins t1 First r t Exit ltac:(lra)).
      specialize (Middle r Hr). unfold depth. nra.
  - intros k Hk. pose proof (Limits (travel_limit 1 k) ltac:(apply in_hold_limits; eauto 7)) as Up.
    pose proof (Limits (travel_limit (-1) k) ltac:(apply in_hold_limits; eauto 7)) as Down.
    unfold excess in Up, Down.
    cbn [travel_limit limit_normal limit_offset limit_speed limit_unit] in Up, Down.
    rewrite dot_scaled_left, dot_axis in Up, Down by assumption. apply Rabs_le. lra.
Qed.

(** Each limit is respected at the points of the region that the hold can reach, or nearly. *)
Lemma hold_limit_speed l : In l hold_limits ->
  0 < limit_unit l /\ excess n (state z) ta l ta <= 0 /\
  exists C, forall y t extra, inside n (region mv) y ->
    (each k < n, Rabs (y k - p k) <= reach k + extra) ->
  dot n (limit_normal l) (F y u +v disturbance z t) <= limit_speed l + C * extra.
Proof.
  intros [(r & Wall & ->)|(k & sign & Hk & Sign & ->)]%in_hold_limits; unfold excess;
    cbn [wall_limit travel_limit limit_normal limit_offset limit_speed limit_unit].
  - specialize (Middle r (wall_is_row mv r Wall)). unfold depth. split; [lra|]. split; [lra|].
    now apply wall_speed.
  - rewrite dot_scaled_left, dot_axis by assumption. split; [lra|]. split; [lra|]. exists 0.
    intros y t extra Inside _. rewrite dot_scaled_left, dot_axis by assumption.
    pose proof (axis_speed y t k Inside Hk) as Speed%Rabs_le_between.
    destruct Sign as [->| ->]; lra.
Qed.

Lemma hold_keeps_limits t l : ta <= t <= tb -> In l hold_limits -> excess n (state z) ta l t <= 0.
Proof.
  revert t l. apply (keeps_limits n _ _ _ _ _ _ (proj1 Solves)).
  - destruct Begins as [[? _] _], First as [[_ ?] _]. lra.
  - intros l L%hold_limit_speed. tauto.
  - intros l (Unit & _ & C & Speed)%hold_limit_speed.
    destruct (nearby_point s mv middle _ Spanned Lipschitz) as [K Nearby].
    set (total := norm n (limit_normal l) * K + C * (K + 1)). exists (total / limit_unit l).
    eapply just_after_weaken; [exact Nearby|]. intros e He Near slack Slack t Ht Others _.
    destruct (within_hold_limits t e ltac:(lra) ltac:(lra) Others) as [Rows Travel].
    destruct (Near _ Rows) as (y & Inside & CloseState & CloseSpeed & _).
    assert (AtY : dot n (limit_normal l) (F y u +v disturbance z t)
      <= limit_speed l + C * ((K + 1) * e)).
    { apply Speed; [assumption|]. intros k Hk. apply (travel_is_in_reach y t); [lra|assumption|].
      apply (Rle_trans _ _ _ (entry_le_norm n _ k Hk)) in CloseState. specialize (Travel k Hk).
      apply Rabs_le_between in CloseState, Travel. unfold sub in CloseState. apply Rabs_le. lra. }
    apply (Rmult_le_compat_l _ _ _ (norm_nonneg n (limit_normal l))) in CloseSpeed.
    apply (Rle_trans _ _ _ (dot_le_norms n _ _)) in CloseSpeed. rewrite dot_sub in CloseSpeed.
    apply (Rmult_le_compat_r _ _ _ (Rlt_le _ _ Unit)) in Slack.
    replace (_ / _ * e * _) with (total * e) in Slack by (field; lra).
    unfold velocity, total in *. rewrite (Holds t Ht). rewrite dot_add in *. lra.
Qed.

Lemma hold_stays t : ta <= t <= tb ->
  inside n (region mv) (state z t) /\ each k < n, Rabs (state z t k - p k) <= reach k + 0.
Proof.
  intros Ht. destruct (within_hold_limits t 0 Ht (Rle_refl 0)) as [Rows Travel].
  { intros l Hl. rewrite Rmult_0_l. now apply hold_keeps_limits. }
  split; [intros r Hr%Rows; lra|]. intros k Hk. apply (travel_is_in_reach _ t); auto.
Qed.
End OneHold.

(** ** Hold after hold *)

Variable speed : R.
Hypothesis Progress : exists o, sees_region s mv o /\
  each i < count, each j < count, held s mv o (scaled (-1) (heading mv)) reach i j <= - speed.
Hypothesis Misreading : forall t p, inside n (region mv) (state z t) ->
  is_nearest s (region mv) (reading z t) p -> each k < n, Rabs (p k - state z t k) <= misreading k.
Hypothesis Steers : steers_by_clock s F mv z t0.

Lemma holds_stay k t : t0 <= t <= t1 -> t <= t0 + INR k * T ->
  inside n (region mv) (state z t) /\ (t < t1 -> t < t0 + INR k * T ->
    allowed s (input z t) /\ speed <= dot n (heading mv) (velocity F z t)).
Proof.
  revert t. induction k as [|k IH]; intros t Ht Early.
  { simpl in *. replace t with t0 by lra. split; [apply Begins|lra]. }
  rewrite S_INR in *. set (ta := t0 + INR k * T) in *.
  assert (After : t0 <= ta) by (pose proof (pos_INR k); unfold ta; nra).
  destruct (Rlt_le_dec t ta) as [Before|During]; [destruct (IH t); [lra..|]; split; auto|].
  destruct (Rle_lt_dec t1 ta) as [Over|Running]; [split; [apply IH|]; lra|].
  destruct (IH ta) as [Starts _]; [lra..|]. destruct Steers as [Lipschitz Controller].
  destruct (Controller k) as (p & u & Nearest & Interpolates & Holds);
    [apply (is_before_exit s mv z t0 t1 First); fold ta; lra|]. fold ta in Nearest, Holds.
  assert (Allowed := mixture_is_allowed s mv p u Formed Interpolates).
  destruct Interpolates as (share & Shares & Point & Input).
  pose proof Formed as [[middle Middle] _].
  assert (Holds' : forall t, ta <= t -> t < ta + T -> t < t1 -> input z t = u).
  { intros t' A B C. apply Holds; [lra|]. apply (is_before_exit s mv z t0 t1 First). lra. }
  assert (Within : t <= ta + T) by (unfold ta; lra).
  destruct (hold_stays ta t p u share) with (middle := middle) (t := t) as [Inside Near]; auto;
    try lra.
  { intros t' Ht'. apply Holds'; lra. }
  split; [assumption|]. intros Soon Sooner. unfold velocity.
  rewrite Holds' by (unfold ta in *; lra).
  split; [assumption|]. destruct Progress as (o & Sees & Pairs).
  pose proof (held_bound_holds p u share _ Shares Point Input (proj1 (proj2 Solves) t) o _ _ 0 _ _
    Sees Inside Near Pairs) as Bound.
  cbv beta in Bound. rewrite (mean_const _ _ Shares), dot_scaled_left in Bound. lra.
Qed.
End Clocked.

Theorem clocked_edge_theorem s mv : clocked_edge_statement s mv.
Proof.
  intros (Formed & Period & misreading & top_speed & Noise & TopSpeeds & Walls & o & speed & Sees &
    Suffices & Progress).
  pose proof Formed as (_ & Spanned & _).
  split; [assumption|]. intros F z t0 Fits Solves Begins Steers.
  destruct (first_exit_exists s mv F z t0 Solves Begins) as [t1 First].
  destruct (nfloor_ex ((t1 - t0) / period s)) as (k & _ & Late).
  { apply (Rle_div_r _ _ _ Period). destruct First. lra. }
  apply (Rlt_div_l _ _ _ Period) in Late. rewrite <- S_INR in Late.
  assert (Misreading : forall t p, inside (state_count s) (region mv) (state z t) ->
    is_nearest s (region mv) (reading z t) p ->
    each l < state_count s, Rabs (p l - state z t l) <= misreading l).
  { intros t p Inside Nearest l Hl. pose proof (proj2 (proj2 Solves) t) as Reading.
    destruct Noise as [[IsBox Noise]|Noise]; (eapply Rle_trans; [|now apply Noise]).
    - eapply Rle_trans; [now apply (nearest_in_box_is_nearer s _ _ _ Nearest)|].
      now apply (within_entry _ _ _ _ l Reading).
    - eapply Rle_trans; [apply (entry_le_norm _ (p -v state z t) l Hl)|].
      eapply Rle_trans; [now apply (nearest_is_nearer s _ _ _ Nearest)|now apply within_norm]. }
  pose proof (holds_stay s mv F Fits Spanned z t0 t1 _ _ Solves Begins First Formed Period
    TopSpeeds Walls speed (ex_intro _ o (conj Sees Progress)) Misreading Steers (S k)) as Stays.
  apply (crosses_in_time s mv F z t0 Solves Begins t1 First speed _ Spanned Suffices);
    intros t Ht; apply Stays; lra.
Qed.
