(** The claims are not vacuous: each says something of a motion in ExampleMotions.v.

    Every conclusion here comes from a check and its theorem. The motions last for 3 s, which is
    past each time bound, so none holds merely because its motion ends. *)

From Reachcert Require Import Statements Vectors EdgeChecks ClockChecks RouteChecks.
From Reachcert Require Import ClockedRouteChecks FunnelChecks PlanChecks ExampleMotions.
From Coq Require Import Lra.

Definition leaves_cart_region (z : motion) := exists t1, 0 <= t1 <= 1.1 /\ t1 < until z /\
  (forall t, 0 <= t <= t1 -> inside 2 (region cart_move) (state z t)) /\
  at_exit cart_setting cart_move (state z t1).

Lemma crossing_leaves z :
  until z = 3 -> crosses cart_setting cart_move z 0 (time_bound cart_move) -> leaves_cart_region z.
Proof.
  intros Until (t1 & Time & _ & Inside & _ & Exit). to_reals in Time. exists t1.
  split; [lra|]. split; [lra|]. split; [assumption|]. destruct Exit; [assumption|lra].
Qed.

Lemma cart_edge : edge_claim cart_setting cart_move.
Proof. apply check_edge_sound. now vm_compute. Qed.

Lemma cart_clocked_edge {mv a b} : cart_span mv a b -> clocked_edge_claim cart_setting mv.
Proof. intros []; apply check_clocked_edge_sound; now vm_compute. Qed.

Theorem example_edge : leaves_cart_region smooth_motion.
Proof.
  apply crossing_leaves; [reflexivity|].
  exact (proj2 cart_edge cart _ 0 cart_fits smooth_motion_solves smooth_motion_begins
    smooth_motion_steers).
Qed.

Theorem example_clocked_edge : leaves_cart_region clocked_motion.
Proof.
  apply crossing_leaves; [reflexivity|].
  apply (proj2 (cart_clocked_edge first_span) cart _ 0 cart_fits clocked_motion_solves).
  - exact clocked_motion_begins.
  - apply (clocked_motion_steers 0 0 3 first_span); simpl; lra.
Qed.

Theorem example_route : exists t1, 0 <= t1 <= 1.1 /\ t1 < until smooth_motion /\
  inside 2 (target cart_route) (state smooth_motion t1).
Proof.
  assert (Claim : route_claim cart_setting cart_route).
  { apply check_route_sound; [|now vm_compute]. constructor; [exact cart_edge|constructor]. }
  destruct (Claim cart smooth_motion) as (t1 & Time & _ & _ & End).
  - intros st [<-|[]]. exact cart_fits.
  - exact smooth_motion_solves.
  - exact smooth_motion_begins.
  - exists (fun _ t => t = 0). split; [intros _ [i Suits]; now exists i|].
    intros [|[|i]] st t0 [= <-] ->. split; [exact smooth_motion_steers|].
    now intros t1 _ _ _ _ (j & [] & _).
  - exists t1. change (until smooth_motion) with 3 in *. to_reals in Time.
    split; [lra|]. split; [lra|]. destruct End; [assumption|lra].
Qed.

Lemma clears_first_move margin y :
  clears cart_setting margin cart_clocked_route (region cart_move) y 0.
Proof. eexists. split; [reflexivity|]. intros r Hr. left. intros x Inside. now apply Inside. Qed.

(** Only the back of the second region does not hold all of the first. *)
Lemma clears_onward_move margin y : 0 <= margin ->
  clears cart_setting margin cart_clocked_route (region cart_move) y 1 <->
  0.4 + 0.01 * margin <= y 0%nat.
Proof.
  intros Margin. assert (One : Rabs (-1 / 1) = 1) by by_signs.
  assert (Zero : Rabs (0 / 1) = 0) by by_signs. split.
  - intros (st & [= <-] & Sides). destruct (Sides _ (or_intror (or_introl eq_refl))) as [All|Clear].
    + specialize (All _ (proj2 smooth_motion_begins)). to_reals in All. lra.
    + to_reals in Clear. rewrite One, Zero in Clear. lra.
  - intros Beyond. eexists. split; [reflexivity|].
    intros r [<-|[<-|[<-|[<-|[]]]]]; try (left; intros x Hx%(in_cart_region first_span);
      to_reals; lra).
    right. to_reals. rewrite One, Zero. lra.
Qed.

(** The reading at 0.5 s hands the state from the first move to the second. *)
Lemma clocked_motion_follows_route :
  follows_route_by_clock cart_setting cart cart_clocked_route clocked_motion.
Proof.
  exists (fun i t => t = INR i * 0.5). split.
  - intros _. exists O. split; [split; [now left|apply clears_first_move]|simpl; lra].
  - intros [|[|[|i]]] st t0 [= <-] Start.
    + exists 0.5. split; [simpl in *; lra|].
      split; [apply (clocked_motion_steers 0 t0 _ first_span Start); simpl in Start; lra|]. split.
      * intros k j Early [[<-|[]] Passes%clears_onward_move]; [|lra].
        replace (value (period cart_setting)) with 0.5 in * by (to_reals; lra).
        change (0.4 + 0.01 * 1 <= t0 + INR k * 0.5 + 0) in Passes.
        destruct k as [|k]; [simpl in *; lra|]. rewrite S_INR in Early. pose proof (pos_INR k).
        simpl in Start. lra.
      * right. exists 1%nat. split; [|simpl; lra]. split; [now left|].
        apply clears_onward_move; to_reals; lra.
    + exists 3. split; [simpl in *; lra|].
      split; [apply (clocked_motion_steers 1 t0 _ second_span Start); simpl in Start; lra|].
      split; [now intros k j _ [[] _]|now left].
Qed.

Lemma clocked_motion_arrives :
  arrives_by cart_setting cart_clocked_route clocked_motion 0 (route_time cart_clocked_route).
Proof.
  assert (Claim : clocked_route_claim cart_setting cart_clocked_route).
  { apply check_clocked_route_sound; [|now vm_compute].
    constructor; [exact (cart_clocked_edge first_span)|].
    constructor; [exact (cart_clocked_edge second_span)|constructor]. }
  apply (Claim cart clocked_motion); [intros st [<-|[<-|[]]]; exact cart_fits|..].
  - exact clocked_motion_solves.
  - exact clocked_motion_begins.
  - exact clocked_motion_follows_route.
Qed.

Theorem example_clocked_route : exists t1, 0 <= t1 <= 2.3 /\ t1 < until clocked_motion /\
  inside 2 (target cart_clocked_route) (state clocked_motion t1).
Proof.
  destruct clocked_motion_arrives as (t1 & Time & _ & _ & End). to_reals in Time. exists t1.
  change (until clocked_motion) with 3 in *.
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

Lemma clocked_motion_follows_plan : follows_plan cart_setting cart_plan clocked_motion.
Proof.
  exists (fun i t => t = match i with O => 0 | _ => 0.5 end). split.
  - intros ([|[|[|i]]] & [(l & [= <-] & Takes) Entry]); [|discriminate Takes].
    exists O. split; [split; [now exists cart_first_leg|assumption]|reflexivity].
  - intros [|[|[|i]]] l t0 [= <-] ->.
    + split; [exact clocked_motion_flies_first_leg|]. intros _ (j & [<-|[]] & Entry).
      exists 1%nat. split; [now split; [left|]|to_reals; lra].
    + split; [exact clocked_motion_flies_second_leg|]. now intros _ (j & [] & _).
Qed.

Lemma clocked_motion_completes : completes cart_setting clocked_motion cart_plan.
Proof.
  assert (Claim : plan_claim cart_setting cart_plan) by now apply check_plan_sound; vm_compute.
  refine (Claim cart clocked_motion _ clocked_motion_solves clocked_motion_begins_in_domain
    clocked_motion_begins_in_start clocked_motion_follows_plan).
  intros l [<-|[<-|[]]]; apply cart_fits_slices; intros h [<-|[]]; simpl; auto.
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
