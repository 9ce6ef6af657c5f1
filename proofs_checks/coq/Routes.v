(** A route of regions leads to the target (docs/soundness.md, section 8). *)

From Reachcert Require Import Statements.
From Coq Require Import Lra Lia.

Definition arrives_by s (rt : route) (z : motion) (t0 time : R) := exists t1,
  t0 <= t1 <= t0 + time /\ t1 <= until z /\
  (forall t, t0 <= t < t1 -> allowed s (input z t) /\ exists i, in_stage s rt i (state z t)) /\
  (inside (state_count s) (target rt) (state z t1) \/ t1 = until z).

Theorem route_theorem s : route_statement s.
Proof.
  intros rt Stages Start F z begins hands_on Solves Until Covered Starts Controller.
  set (n := state_count s).
  (* It suffices that each stage that may follow arrives. *)
  assert (HandOver : forall choices earlier time t0, leads_on rt choices earlier time ->
    0 <= t0 <= until z ->
    covered s rt choices (state z t0) -> hands_on choices t0 ->
    (forall i st, nth_error (stages rt) i = Some st -> earlier st -> begins i t0 ->
      inside n (region (stage_move st)) (state z t0) -> arrives_by s rt z t0 (time_to_go st)) ->
    arrives_by s rt z t0 time).
  { intros choices earlier time t0 [Time Leads] Times Cover Hands Arrives.
    destruct (Hands Cover) as [Target|(i & Choice & (st & Stage & Inside) & Begins)].
    - exists t0. split; [lra|]. split; [lra|]. split; [intros; lra|now left].
    - destruct (Leads i st Choice Stage) as [Earlier Less].
      destruct (Arrives i st Stage Earlier Begins Inside) as (t1 & Soon & Rest). exists t1.
      split; [lra|assumption]. }
  assert (ByRank : forall rank i st t0, (stage_rank st < rank)%nat ->
    nth_error (stages rt) i = Some st ->
    0 <= t0 <= until z -> begins i t0 -> inside n (region (stage_move st)) (state z t0) ->
    arrives_by s rt z t0 (time_to_go st)).
  { induction rank as [|rank IH]; intros i st t0 Rank Stage Times Begins Inside; [lia|].
    destruct (Stages st (nth_error_In _ _ Stage)) as [Claim Leads].
    destruct (Controller i st Stage) as (Fits & Cover & [Steers Hands]%(fun C => C t0 Begins)).
    destruct (Claim F z t0 Fits Solves (conj Times Inside) Steers)
      as (t1 & Soon & Last & Stays & Before & End).
    assert (arrives_by s rt z t1 (time_to_go st - time_bound (stage_move st)))
      as (t2 & Soon' & Last' & Later & Done).
    { destruct End as [Exit|Over].
      - apply (HandOver _ _ _ _ Leads); [lra|apply Cover; [apply Stays; lra|assumption]| |].
        + apply Hands; [lra|assumption|]. intros t Ht. now apply Before.
        + intros j other Other Lower. apply IH; [lia|assumption|lra].
      - destruct Leads. exists t1. split; [lra|]. split; [lra|]. split; [intros; lra|now right]. }
    exists t2. split; [lra|]. split; [assumption|]. split; [|assumption].
    intros t Ht. destruct (Rlt_le_dec t t1); [|apply Later; lra].
    split; [apply Before; lra|]. exists i, st. split; [assumption|apply Stays; lra]. }
  rewrite <- (Rplus_0_l (route_time rt)). apply (HandOver _ _ _ _ Start); [lra|assumption..|].
  intros i st Stage _. apply (ByRank (S (stage_rank st))); [lia|assumption|lra].
Qed.
