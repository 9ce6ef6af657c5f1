(** The checks of a funnel, hold after hold, and of a mission's step by a funnel. *)

From Reachcert Require Import Statements Vectors Numbers Units EllipsoidChecks.
From Reachcert Require Import FeedbackChecks ClearanceChecks HoldChecks.
From Coq Require Import Lra Lia Bool.

Fixpoint check_holds (test : ellipsoid -> hold -> option bool) present (ahead : list hold) :=
  match ahead with
  | [] => true
  | h :: rest =>
      match test present h with Some true => check_holds test (after h) rest | _ => false end
  end.

Definition check_funnel (s : setting) (fn : funnel) : bool :=
  match read_noise (state_count s) (units fn) (noise_bound s), holds fn with
  | Some N, _ :: _ => (0 <? read (period s))%X &&
      check_holds (check_hold s (units fn) (check_clearance s) N) (first fn) (holds fn)
  | _, _ => false
  end.

Definition check_step (s : setting) (fn : funnel) (B : box) : bool :=
  check_funnel s fn && check_holds_sum (state_count s) (units fn) (first fn) B [].

Lemma check_holds_nth test default ahead : forall present k h,
  check_holds test present ahead = true -> nth_error ahead k = Some h ->
  test (nth k (present :: map after ahead) default) h = Some true /\
  nth (S k) (present :: map after ahead) default = after h.
Proof.
  induction ahead as [|head rest IH]; intros present [|k] h; try easy; cbn [check_holds];
    destruct (test present head) as [[]|] eqn:Head; try easy.
  - now intros _ [= <-].
  - apply IH.
Qed.

Lemma check_funnel_takes_time s fn : check_funnel s fn = true -> 0 < period s /\ holds fn <> [].
Proof.
  unfold check_funnel. destruct (read_noise _ _ _), (holds fn); try easy.
  intros [Period%xltb_sound _]%andb_prop. now rewrite val_whole, val_read in Period.
Qed.

(** Each time of some periods lies in one of them, and before its end unless that is the last. *)
Lemma in_some_period t0 T t count : t0 <= t <= t0 + INR (S count) * T ->
  exists k, (k <= count)%nat /\ t0 + INR k * T <= t <= t0 + INR k * T + T /\
  (t < t0 + INR (S count) * T -> t < t0 + INR k * T + T).
Proof.
  induction count as [|count IH]; intros Ht; [exists O; simpl in *; repeat split; lia || lra|].
  destruct (Rlt_le_dec t (t0 + INR (S count) * T)) as [Early|Late].
  - destruct IH as (k & Hk & During & Before); [lra|]. exists k. auto.
  - exists (S count). rewrite (S_INR (S count)) in *. repeat split; lia || lra.
Qed.

Section OfAFunnel.
Variables (s : setting) (fn : funnel) (F : plant) (z : motion) (t0 : R).
Notation n := (state_count s).
Notation T := (value (period s)).
Notation reading_time k := (t0 + INR k * T).

Hypothesis Test : check_funnel s fn = true.
Hypothesis Fits : fits_slices s F fn.
Hypothesis Solves : solves s F z.
Hypothesis Flies : flies s fn z t0.
Hypothesis Begins : begins_in s (domain s) z t0.
Hypothesis First : in_ellipsoid s (first fn) (state z t0).

Definition is_on_course k := begins_in s (domain s) z (reading_time k) /\
  in_ellipsoid s (ellipsoid_at fn k) (state z (reading_time k)).

Lemma through_hold k h : nth_error (holds fn) k = Some h -> is_on_course k ->
  let tk := reading_time k in
  (forall t, tk <= t <= tk + T -> t <= until z -> is_sheltered s (slices h) (state z t)) /\
  (forall t, tk <= t < tk + T -> t < until z -> allowed s (input z t)) /\
  (tk + T <= until z -> in_ellipsoid s (ellipsoid_at fn (S k)) (state z (tk + T))).
Proof.
  intros Hold [Now Present]. destruct (check_funnel_takes_time _ _ Test) as [Period _].
  assert (exists N, read_noise n (units fn) (noise_bound s) = Some N /\
    check_holds (check_hold s (units fn) (check_clearance s) N) (first fn) (holds fn) = true)
    as (N & Noise & Holds).
  { revert Test. unfold check_funnel. destruct (read_noise _ _ _) as [N|], (holds fn); try easy.
    intros [_ Holds]%andb_prop. now exists N. }
  destruct (check_holds_nth _ (first fn) _ _ _ _ Holds Hold) as [Passes Next].
  unfold ellipsoid_at. rewrite Next.
  apply (check_hold_sound s _ F z h Solves N _ _ Passes); try assumption.
  - intros c Hc x u. apply Fits; [apply (nth_error_In _ _ Hold)|assumption].
  - intros t. now apply Flies.
Qed.

Lemma stays_on_course k :
  (k <= length (holds fn))%nat -> reading_time k <= until z -> is_on_course k.
Proof.
  destruct (check_funnel_takes_time _ _ Test) as [Period _]. unfold is_on_course.
  induction k as [|k IH]; intros Hk; [cbn [INR]; now rewrite Rmult_0_l, Rplus_0_r|].
  replace (reading_time (S k)) with (reading_time k + T) by (rewrite S_INR; ring). intros Until.
  destruct (nth_error (holds fn) k) as [h|] eqn:Hold; [|apply nth_error_None in Hold; lia].
  specialize (IH ltac:(lia) ltac:(lra)).
  destruct (through_hold k h Hold IH) as (During & _ & After).
  destruct IH as [[Time _] _]. repeat split; [lra|lra|apply During; lra|auto].
Qed.

Lemma within_some_hold t : t0 <= t <= t0 + duration s fn -> t <= until z ->
  (exists h, In h (holds fn) /\ is_sheltered s (slices h) (state z t)) /\
  (t < t0 + duration s fn -> t < until z -> allowed s (input z t)).
Proof.
  destruct (check_funnel_takes_time _ _ Test) as [_ Some_hold]. unfold duration.
  destruct (length (holds fn)) as [|count] eqn:Length; [now apply length_zero_iff_nil in Length|].
  intros (k & Hk & Ht & Before)%in_some_period Until.
  destruct (nth_error (holds fn) k) as [h|] eqn:Hold; [|apply nth_error_None in Hold; lia].
  destruct (through_hold k h Hold) as (During & Allowed & _); [apply stays_on_course; [lia|lra]|].
  split; [exists h; eauto using nth_error_In|]. intros Early%Before. apply Allowed. lra.
Qed.

Lemma funnel_stays_in_slices t : t0 <= t <= t0 + duration s fn -> t <= until z ->
  exists h c, In h (holds fn) /\ In c (slices h) /\
  each k < n, Rabs (state z t k - slice_centre c k) <= state_radii c k.
Proof.
  intros Ht Until. destruct (within_some_hold t Ht Until) as [(h & Hh & _ & _ & c & Hc & Box) _].
  now exists h, c.
Qed.

End OfAFunnel.

Theorem check_funnel_sound s fn : check_funnel s fn = true -> funnel_claim s fn.
Proof.
  intros Test F z t0 Fits Solves Flies Begins First. split.
  - intros t Ht Until.
    destruct (within_some_hold s fn F z t0) with (t := t)
      as [(h & _ & Inside & Clear & _) Allowed]; unfold is_safe; auto.
  - intros k Hk Until. apply (stays_on_course s fn F z t0); auto with arith.
Qed.

Theorem check_step_sound s fn B : check_step s fn B = true -> step_claim s fn B.
Proof.
  intros [Funnel Entry]%andb_prop. split; [now apply check_funnel_sound|]. intros x Box.
  apply (check_holds_sum_sound _ _ _ _ _ Entry x x (fun _ => 0) Box).
  - rewrite norm_zero by reflexivity. lra.
  - intros k _. unfold add, times, dot. rewrite sum_zero; intros; ring.
Qed.
