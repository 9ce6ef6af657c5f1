(** The claims are not vacuous: each says something of a motion in ExampleMotions.v.

    Every conclusion here comes from a check and its theorem. The motions last for 2 s, which is
    past each time bound, so none holds merely because its motion ends. *)

From Reachcert Require Import Statements EdgeChecks ClockChecks RouteChecks FunnelChecks PlanChecks ExampleMotions.
From Coq Require Import Lra.

Definition leaves_cart_region (z : motion) := exists t1, 0 <= t1 <= 1.1 /\ t1 < until z /\
  (forall t, 0 <= t <= t1 -> inside 2 (region cart_move) (state z t)) /\
  at_exit cart_setting cart_move (state z t1).

Lemma crossing_leaves z :
  until z = 2 -> crosses cart_setting cart_move z 0 (time_bound cart_move) -> leaves_cart_region z.
Proof.
  intros Until (t1 & Time & _ & Inside & _ & Exit). to_reals in Time. exists t1.
  split; [lra|]. split; [lra|]. split; [assumption|]. destruct Exit; [assumption|lra].
Qed.

Theorem example_edge : leaves_cart_region smooth_motion.
Proof.
  assert (Claim : edge_claim cart_setting cart_move) by now apply check_edge_sound; vm_compute.
  apply crossing_leaves; [reflexivity|].
  exact (Claim cart _ 0 cart_fits smooth_motion_solves smooth_motion_begins smooth_motion_steers).
Qed.

Theorem example_clocked_edge : leaves_cart_region clocked_motion.
Proof.
  assert (Claim : clocked_edge_claim cart_setting cart_move)
    by now apply check_clocked_edge_sound; vm_compute.
  apply crossing_leaves; [reflexivity|].
  exact (Claim cart _ 0 cart_fits clocked_motion_solves clocked_motion_begins
    clocked_motion_steers).
Qed.

Theorem example_route : exists t1, 0 <= t1 <= 1.1 /\ t1 < until smooth_motion /\
  inside 2 (target cart_route) (state smooth_motion t1).
Proof.
  assert (Claim : route_claim cart_setting cart_route) by now apply check_route_sound; vm_compute.
  assert (Stage : in_stage cart_setting cart_route 0 (state smooth_motion 0)).
  { eexists. split; [reflexivity|apply smooth_motion_begins]. }
  assert (Target : forall x, at_exit cart_setting cart_move x -> inside 2 (target cart_route) x).
  { intros x Exit%at_cart_exit r [<-|[]]. to_reals. lra. }
  destruct (Claim cart smooth_motion (fun _ t => t = 0) smooth_motion_solves)
    as (t1 & Time & _ & _ & End).
  - to_reals. lra.
  - right. exists O. split; [now left|assumption].
  - intros _. right. exists O. split; [now left|easy].
  - intros [|[|i]] st [= <-]. split; [exact cart_fits|]. split; [left; now apply Target|].
    intros t0 ->. split; [exact smooth_motion_steers|]. left. now apply Target.
  - exists t1. change (until smooth_motion) with 2 in *. to_reals in Time.
    split; [lra|]. split; [lra|]. destruct End; [assumption|lra].
Qed.

Theorem example_funnel : safe_between cart_setting clocked_motion 0 1 /\
  in_ellipsoid cart_setting (after cart_second_hold) (state clocked_motion 1).
Proof.
  assert (Claim : funnel_claim cart_setting cart_funnel)
    by now apply check_funnel_sound; vm_compute.
  destruct (Claim cart clocked_motion 0 (cart_fits_slices cart_funnel (incl_refl _))
    clocked_motion_solves clocked_motion_flies clocked_motion_begins_in_domain
    clocked_motion_begins_in_funnel) as [Safe Chain].
  replace 1 with (0 + duration cart_setting cart_funnel) by (to_reals; lra).
  split; [assumption|]. apply (Chain 2%nat); [constructor|to_reals; lra].
Qed.

Lemma clocked_motion_completes : completes cart_setting clocked_motion cart_plan.
Proof.
  assert (Claim : plan_claim cart_setting cart_plan) by now apply check_plan_sound; vm_compute.
  apply (Claim cart clocked_motion (fun i t => t = match i with O => 0 | _ => 0.5 end)
    clocked_motion_solves clocked_motion_begins_in_domain clocked_motion_begins_in_start).
  - exists O, cart_first_leg. do 2 (split; [reflexivity|]). split; [|reflexivity].
    intros B [= <-]. apply on_both_axes; to_reals; rewrite ?Rmax_left; lra.
  - intros [|[|[|i]]] l [= <-]; (split; [apply cart_fits_slices; intros h [<-|[]]; simpl; auto|]).
    + intros t0 ->. split; [exact clocked_motion_flies_first_leg|]. intros t1 _ _.
      exists 1%nat, cart_second_leg. split; [now left|]. split; [reflexivity|].
      split; [easy|to_reals; lra].
    + intros t0 ->. now split; [exact clocked_motion_flies_second_leg|].
Qed.

Theorem example_plan : exists t1 t2, 0 <= t1 <= t2 /\ t2 <= 1 /\
  in_goal cart_setting (nth 0 (goals cart_plan) []) (state clocked_motion t1) /\
  in_goal cart_setting (nth 1 (goals cart_plan) []) (state clocked_motion t2).
Proof.
  destruct clocked_motion_completes as (t1 & Time1 & _ & _ & [End|(First & Rest)]);
    to_reals in Time1; [to_reals in End; lra|].
  destruct Rest as (t2 & Time2 & _ & _ & [End|[Second _]]);
    to_reals in Time2; [to_reals in End; lra|].
  exists t1, t2. split; [lra|]. split; [lra|]. now split.
Qed.
