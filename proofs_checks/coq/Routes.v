(** A route of regions leads to the target (docs/soundness.md, section 8). *)

From Reachcert Require Import Statements.
From Coq Require Import Lra Lia Classical.

Section Route.
Variables (s : setting) (rt : route) (z : motion) (begins : nat -> R -> Prop).
Notation n := (state_count s).

(** At time t the route is over, or the controller takes up one of the choices. *)
Definition goes_on (choices : list nat) (t : R) :=
  inside n (target rt) (state z t) \/ t = until z \/
  exists i, In i choices /\ in_stage s rt i (state z t) /\ begins i t.

(** A stage that is taken up holds the state until the route goes on, within its time bound. *)
Definition stages_end := forall i st t0, nth_error (stages rt) i = Some st -> begins i t0 ->
  begins_in s (region (stage_move st)) z t0 -> exists t1,
  t0 <= t1 <= t0 + time_bound (stage_move st) /\ t1 <= until z /\ goes_on (successors st) t1 /\
  forall t, t0 <= t < t1 -> allowed s (input z t) /\ inside n (region (stage_move st)) (state z t).

Lemma arrives_by_choices choices earlier time t0 :
  leads_on rt choices earlier time -> t0 <= until z -> goes_on choices t0 ->
  (forall i st, nth_error (stages rt) i = Some st -> earlier st -> begins i t0 ->
    inside n (region (stage_move st)) (state z t0) -> arrives_by s rt z t0 (time_to_go st)) ->
  arrives_by s rt z t0 time.
Proof.
  intros [Time Leads] Until [Target|[Over|(i & Choice & (st & Stage & Inside) & Begins)]] Arrives.
  1-2: exists t0; do 2 (split; [lra|]); split; [intros; lra|tauto].
  destruct (Leads i st Choice Stage) as [Earlier Less].
  destruct (Arrives i st Stage Earlier Begins Inside) as (t1 & Soon & Rest).
  exists t1. split; [lra|assumption].
Qed.

Lemma arrives_by_ranks : is_ordered_and_safe s rt -> stages_end -> 0 <= until z ->
  goes_on (first_stages rt) 0 -> arrives_by s rt z 0 (route_time rt).
Proof.
  intros [Start Stages] Ends Until Starts.
  assert (ByRank : forall rank i st t0, (stage_rank st < rank)%nat ->
    nth_error (stages rt) i = Some st -> begins i t0 -> begins_in s (region (stage_move st)) z t0 ->
    arrives_by s rt z t0 (time_to_go st)).
  { induction rank as [|rank IH]; intros i st t0 Rank Stage Begins Inside; [lia|].
    destruct (Ends i st t0 Stage Begins Inside) as (t1 & Soon & Last & GoesOn & Stays).
    destruct (Stages st (nth_error_In _ _ Stage)) as [Safe Leads].
    destruct (arrives_by_choices _ _ _ t1 Leads Last GoesOn) as (t2 & Soon' & Last' & Later & Done).
    { intros j other Other Lower Begins' Inside'. apply (IH j); [lia|assumption..|].
      destruct Inside. split; [lra|assumption]. }
    exists t2. split; [lra|]. split; [assumption|]. split; [|assumption].
    intros t Ht. destruct (Rlt_le_dec t t1); [|apply Later; lra].
    split; [|apply Safe]; apply Stays; lra. }
  apply (arrives_by_choices _ _ _ _ Start Until Starts). intros i st Stage _ Begins Inside.
  apply (ByRank (S (stage_rank st)) i); [lia|assumption..|]. split; [lra|assumption].
Qed.
End Route.

Theorem route_theorem s : route_statement s.
Proof.
  intros rt covered Ordered Start Stages F z Fits Solves [[_ Until] InStart]
    (begins & Starts & Controller).
  assert (GoesOn : forall choices t, covered choices (state z t) ->
    (~ inside (state_count s) (target rt) (state z t) ->
      chooses begins t (fun i => In i choices /\ in_stage s rt i (state z t))) ->
    goes_on s rt z begins choices t).
  { intros choices t Covered Chooses.
    destruct (classic (inside (state_count s) (target rt) (state z t))) as [Target|Short];
      [now left|do 2 right].
    destruct Covered as [|(i & [] & Begins)%(Chooses Short)]; [easy|now exists i]. }
  apply (arrives_by_ranks s rt z begins Ordered); [|assumption|now apply GoesOn; [apply Start|]].
  intros i st t0 Stage Begins Inside. destruct (Controller i st t0 Stage Begins) as [Steers Hands].
  apply nth_error_In in Stage. destruct (Stages st Stage) as [[_ Claim] Cover].
  destruct (Claim F z t0 (Fits st Stage) Solves Inside Steers)
    as (t1 & Soon & Last & Stays & Before & End).
  exists t1. do 2 (split; [assumption|]).
  split; [|intros t Ht; split; [now apply Before|apply Stays; lra]].
  destruct End as [Exit|Over]; [apply GoesOn|right; now left].
  - apply Cover; [apply Stays; lra|assumption].
  - apply Hands; [lra|assumption|intros t Ht; now apply Before].
Qed.
