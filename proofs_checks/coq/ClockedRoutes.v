(** Under a clock, the controller moves on before the state can meet an exit
    (docs/soundness.md, section 12). *)

From Reachcert Require Import Statements Vectors Calculus Clock Routes.
From Coq Require Import Lra Lia.

Section ClockedRoute.
Variables (s : setting) (F : plant) (z : motion).
Notation n := (state_count s).
Notation T := (value (period s)).
Hypothesis Solves : solves s F z.

Lemma reading_is_near a t :
  Rabs (dot n a (reading z t) - dot n a (state z t)) <= dot n (sizes a) (noise_per_axis s).
Proof. rewrite <- dot_sub. apply dot_in_box. intros k. apply within_entry, Solves. Qed.

Lemma passing_reading_is_right rt P t i :
  inside n P (state z t) -> clears s 1 rt P (reading z t) i -> in_stage s rt i (state z t).
Proof.
  intros Inside (st & Stage & Rows). exists st. split; [assumption|].
  intros r [Untested|Tested]%Rows; [auto|].
  pose proof (reading_is_near (normal r) t) as Near%Rabs_le_between. lra.
Qed.

Lemma deep_state_passes rt P t i : clears s 2 rt P (state z t) i -> clears s 1 rt P (reading z t) i.
Proof.
  intros (st & Stage & Rows). exists st. split; [assumption|].
  intros r [Untested|Tested]%Rows; [now left|right].
  pose proof (reading_is_near (normal r) t) as Near%Rabs_le_between. lra.
Qed.

Lemma solves_until t1 : t1 <= until z -> solves s F (ended_at z t1).
Proof.
  intros Early. destruct Solves as [Moves Bounds]. split; [|assumption]. intros i Hi.
  apply (slopes_part _ (fun t => velocity F z t i) _ _ _ _ (Moves i Hi)); [lra|assumption].
Qed.

(** While no exit is met, a hold moves the state by at most its travel. *)
Lemma hold_travels mv (top_speed : vector) t0 k t : let ta := t0 + INR k * T in
  List.Forall (fits s F) (models mv) -> corners_span s mv -> steers_by_clock s F mv z t0 ->
  0 < T -> limits_speed s mv top_speed -> 0 <= t0 -> ta <= t <= ta + T -> t <= until z ->
  (forall t', t0 <= t' <= t -> inside n (region mv) (state z t')) ->
  (forall t', t0 <= t' < t -> ~ at_exit s mv (state z t')) ->
  each l < n, Rabs (state z t l - state z ta l) <= T * top_speed l.
Proof.
  intros ta Fits Spanned [_ Controller] Period Limits Start Ht Until Inside NoExit l Hl.
  assert (After : t0 <= ta) by (pose proof (pos_INR k); unfold ta; nra).
  assert (Before : forall t', ta <= t' < t -> before_exit s mv z t0 t').
  { intros t' Ht'. split; [lra|]. intros t'' Ht''. apply NoExit. lra. }
  assert (Speed : forall t' p u, t0 <= t' <= t -> interpolates s mv p u ->
    Rabs ((F (state z t') u +v disturbance z t') l) <= top_speed l).
  { intros t' p u Ht' (share & Shares & _ & Input).
    apply (axis_speed_holds s mv F Fits Spanned u share _ Shares Input (proj1 (proj2 Solves) t')
      _ _ l Limits); auto. }
  assert (Positive : 0 <= top_speed l).
  { destruct (Spanned _ (Inside t ltac:(lra))) as [u Mixture].
    eapply Rle_trans; [apply Rabs_pos|apply (Speed t _ _ ltac:(lra) Mixture)]. }
  eapply Rle_trans.
  - apply (changes_at_most (fun t => state z t l) (fun t => 0 + top_speed l * t)
      (fun t => velocity F z t l) (fun _ => top_speed l)); [lra| |apply slopes_line|].
    + apply (slopes_part _ _ 0 (until z)); [apply (proj1 Solves l Hl)|lra..].
    + intros t' Ht'.
      destruct (Controller k) as (p & u & _ & Mixture & Holds); [apply Before; fold ta; lra|].
      unfold velocity. rewrite Holds; [apply (Speed t' p); [lra|assumption]|fold ta; lra|auto].
  - nra.
Qed.
End ClockedRoute.

Theorem clocked_route_theorem s : clocked_route_statement s.
Proof.
  intros rt covered Ordered Period Start Stages F z Fits Solves [[_ Until] InStart]
    (begins & Starts & Controller).
  assert (GoesOn : forall P choices t, inside (state_count s) P (state z t) ->
    (exists i, (In i choices /\ clears s 1 rt P (reading z t) i) /\ begins i t) ->
    goes_on s rt z begins choices t).
  { intros P choices t Inside (i & [Choice Passes] & Begins). do 2 right. exists i.
    apply (passing_reading_is_right s F z Solves) in Passes; auto. }
  apply (arrives_by_ranks s rt z begins Ordered); [|assumption|].
  2: { destruct (Start _ InStart) as [InHull [Target|(i & Choice & Deep)]]; [now left|].
       apply (GoesOn _ _ _ InHull), Starts. exists i.
       split; [assumption|now apply (deep_state_passes s F z)]. }
  intros i st t0 Stage Begins [[Begun _] Inside].
  destruct (Controller i st t0 Stage Begins) as (t1 & [After Last] & Steers & NonePasses & Hands).
  apply nth_error_In in Stage. specialize (Fits st Stage).
  destruct (Stages st Stage) as ([Spanned Claim] & top_speed & Limits & Cover).
  pose proof (solves_until s F z Solves t1 Last) as Solves1.
  destruct (Claim F _ t0 Fits Solves1 (conj (conj Begun After) Inside) Steers)
    as (te & Soon & Early & Stays & Before & End). cbn [ended_at state input until] in *.
  enough (exists t, t0 <= t <= te /\ goes_on s rt z begins (successors st) t) as (t & Ht & Onward).
  { exists t. do 2 (split; [lra|]). split; [assumption|].
    intros t' Ht'. split; [apply Before|apply Stays]; lra. }
  destruct Early as [Early| ->].
  2: { exists t1. split; [lra|]. destruct Hands as [Over|Hands]; [right; now left|].
       apply (GoesOn _ _ _ (Stays t1 ltac:(lra)) Hands). }
  (* An exit is met in a hold, so at that hold's reading the state was in the target. *)
  destruct End as [(r & Exit & Beyond)|Over]; [|lra].
  destruct (nfloor_ex ((te - t0) / period s)) as (k & Since & Within).
  { apply (Rle_div_r _ _ _ Period). lra. }
  apply (Rle_div_r _ _ _ Period) in Since. apply (Rlt_div_l _ _ _ Period) in Within.
  assert (Reading : t0 <= t0 + INR k * period s <= te) by (pose proof (pos_INR k); nra).
  exists (t0 + INR k * period s). split; [assumption|].
  destruct (Cover _ r (Stays _ Reading) Exit) as [Target|(j & Choice & Deep)]; [|now left|].
  - pose proof (hold_travels s F _ Solves1 _ _ t0 k te Fits Spanned Steers Period Limits Begun
      ltac:(lra) (Rlt_le _ _ Early) Stays (fun t Ht => proj2 (Before t Ht))) as Travel.
    apply (dot_in_box _ (normal r) (state z te -v state z _)), Rabs_le_between in Travel.
    change (fun k => ?c * top_speed k) with (scaled c top_speed) in Travel.
    rewrite dot_sub, dot_scaled in Travel. lra.
  - destruct (NonePasses k j); [lra|]. split; [assumption|now apply (deep_state_passes s F z)].
Qed.
