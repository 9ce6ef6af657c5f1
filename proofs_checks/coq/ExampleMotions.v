(** A nonlinear plant and two of its motions, which meet the hypotheses of the claims.

    The plant is dx0/dt = u0, dx1/dt = 0.3 x0^2 + u1, with a disturbance and with noise. Both
    motions are under the law u = (1, - x1): one continuously, and one by a clock. Example.v draws
    the conclusions. *)

From Reachcert Require Import Statements Vectors Calculus.
From Coq Require Import Lra Lia.

Definition xy (a b : R) : vector := fun k => match k with 0%nat => a | 1%nat => b | _ => 0 end.

Definition cart : plant := fun x u => xy (u 0%nat) (0.3 * x 0%nat ^ 2 + u 1%nat).
Definition cart_law (x : vector) := xy 1 (- x 1%nat).

(** ** The motions. Each lasts for 3 s, with the disturbance and the noise at their bounds. *)

Definition cart_motion (x u : R -> vector) := {|
  state := x; input := u; reading t := x t +v xy 0 0.01; disturbance _ := xy 0 0.01; until := 3 |}.

Definition smooth_state t := xy t (0.3 * (t ^ 2 - 2 * t + 2) + 0.01).
Definition smooth_motion := cart_motion smooth_state (fun t => cart_law (smooth_state t)).

(** The readings of x1 at 0 s, 0.5 s and 1 s are 0.5, 0.2675 and 0.22625. *)
Definition clocked_motion := cart_motion
  (fun t => xy t
    (0.49 + 0.1 * t ^ 3 - 0.49 * t + 0.2325 * Rmax 0 (t - 0.5) + 0.04125 * Rmax 0 (t - 1)))
  (fun t => xy 1 (if Rlt_dec t 0.5 then -0.5 else if Rlt_dec t 1 then -0.2675 else -0.22625)).

(** ** A certificate *)

Section Certificate.
Local Open Scope number_scope.

Definition cart_setting := {|
  state_count := 2; input_count := 2;
  input_box := Box [-2; -2] [2; 2]; input_cuts := []; input_values := [];
  domain := [Row [1; 0] 3; Row [-1; 0] 1; Row [0; 1] 2; Row [0; -1] 2];
  obstacles := [{| hull := [Row [0; -1] (-1.1)]; middle := [0.5; 1.5]; scales := [4; 4] |}];
  disturbance_bound := {| radius := 0; sides := [0.01; 0.01] |};
  noise_bound := {| radius := 0; sides := [0.01; 0.01] |};
  period := 0.5 |}.

Definition cart_model := {|
  scope := domain cart_setting; point := [0; 0]; anchor := [];
  growth := {|
    lipschitz_f := 0; lipschitz_df := 0; lipschitz_g := 0;
    table_df := [[]; [[0.6]]]; table_g := []; drift_radius := 0; gain_radius := 0 |};
  drift := [0; 0]; slope := []; gain := [[1; 0]; [0; 1]];
  drift_error := []; slope_error := []; gain_error := [] |}.

(** Across [0, 1] x [-1, 1], and out at x0 = 1. *)
Definition cart_move := {|
  region := [Row [1; 0] 1; Row [-1; 0] 0; Row [0; 1] 1; Row [0; -1] 1]; exits := [0%nat];
  corners := [[0; -1]; [1; -1]; [0; 1]; [1; 1]];
  corner_inputs := [[1; 1]; [1; 1]; [1; -1]; [1; -1]];
  models := [cart_model]; time_bound := 1.1; heading := [1; 0]; pairs := repeat (O, O) 5 |}.

Definition cart_route := {|
  stages := [{| stage_move := cart_move; successors := []; stage_rank := 1; time_to_go := 1.1 |}];
  first_stages := [0%nat]; route_time := 1.1;
  start := region cart_move; start_hull := region cart_move; target := [Row [-1; 0] (-1)] |}.

(** Across [0.4, 1.5] x [-1, 1], which takes over from the first move under a clock. *)
Definition cart_onward_move := {|
  region := [Row [1; 0] 1.5; Row [-1; 0] (-0.4); Row [0; 1] 1; Row [0; -1] 1]; exits := [0%nat];
  corners := [[0.4; -1]; [1.5; -1]; [0.4; 1]; [1.5; 1]]; corner_inputs := corner_inputs cart_move;
  models := [cart_model]; time_bound := 1.2; heading := [1; 0]; pairs := repeat (O, O) 5 |}.

Definition cart_clocked_route := {|
  stages := [
    {| stage_move := cart_move; successors := [1%nat]; stage_rank := 2; time_to_go := 2.3 |};
    {| stage_move := cart_onward_move; successors := []; stage_rank := 1; time_to_go := 1.2 |}];
  first_stages := [0%nat]; route_time := 2.3;
  start := region cart_move; start_hull := region cart_move; target := [Row [-1; 0] (-0.99)] |}.

Definition cart_start := {|
  centre := [0; 0.5]; factor := [[0.05; 0]; [0; 0.05]]; weights := [1; 10; 10] |}.

Definition cart_first_hold := {|
  base_input := [1; -0.5]; feedback_gain := [[0; 0]; [0; -1]];
  slices := [{|
    slice_centre := [0.25; 0.4]; state_radii := [0.4; 0.4]; input_radii := [0.01; 0.15];
    rate := [1; -0.48125]; per_state := [[0; 0]; [0.15; 0]]; per_input := [[1; 0]; [0; 1]];
    remainder := [0; 0.048] |}];
  after := {|
    centre := [0.5; 0.26]; factor := [[0.1; 0]; [0; 0.1]]; weights := [4; 1; 1; 1; 3] |} |}.

Definition cart_second_hold := {|
  base_input := [1; -0.26]; feedback_gain := [[0; 0]; [0; -1]];
  slices := [{|
    slice_centre := [0.75; 0.2]; state_radii := [0.4; 0.4]; input_radii := [0.01; 0.15];
    rate := [1; -0.09125]; per_state := [[0; 0]; [0.45; 0]]; per_input := [[1; 0]; [0; 1]];
    remainder := [0; 0.048] |}];
  after := {|
    centre := [1; 0.21]; factor := [[0.2; 0]; [0; 0.2]]; weights := [4; 1; 1; 1; 3] |} |}.

Definition cart_funnel := {|
  first := cart_start; holds := [cart_first_hold; cart_second_hold]; units := 1000000 |}.

(** The same holds as two legs: through x0 >= 0.35, and then to x0 >= 0.75. *)
Definition cart_first_leg := {|
  leg_funnel := {| first := cart_start; holds := [cart_first_hold]; units := 1000000 |};
  takes_start := true; entry := Some (Box [-1; 0] [1; 1]); next := [1%nat];
  due := 0; arrives := true; leg_rank := 1; leg_time_to_go := 1 |}.

Definition cart_second_leg := {|
  leg_funnel := {|
    first := {| centre := [0.5; 0.26]; factor := [[0.11; 0]; [0; 0.11]]; weights := [98; 1; 1] |};
    holds := [cart_second_hold]; units := 1000000 |};
  takes_start := false; entry := None; next := [];
  due := 1; arrives := true; leg_rank := 1; leg_time_to_go := 0.5 |}.

Definition cart_plan := {|
  legs := [cart_first_leg; cart_second_leg];
  goals := [[[Row [-1; 0] (-0.35)]]; [[Row [-1; 0] (-0.75)]]]; plan_task := Once; plan_time := 1;
  start_box := Box [-0.02; 0.48] [0.02; 0.52]; start_core := Box [-0.02; 0.48] [0.02; 0.52];
  start_radii := [] |}.

End Certificate.

(** ** Tools *)

(** Unfolds everything down to arithmetic. *)
Ltac to_reals := cbv - [Rplus Rminus Rmult Rdiv Rinv Ropp IZR Rabs Rmax Rle Rlt Rlt_dec sqrt].
Tactic Notation "to_reals" "in" hyp(H) :=
  cbv - [Rplus Rminus Rmult Rdiv Rinv Ropp IZR Rabs Rmax Rle Rlt Rlt_dec sqrt] in H.

Lemma on_both_axes (P : nat -> Prop) : P 0%nat -> P 1%nat -> each k < 2, P k.
Proof. intros P0 P1 [|[|k]] Hk; [assumption..|lia]. Qed.

Lemma within_a_box n v r b : 0 <= r -> (each k < n, Rabs (v k) <= b k) -> within n v r b.
Proof.
  intros Hr Hb. exists (fun _ => 0), v. split; [intros k _; unfold add; ring|].
  now rewrite norm_zero.
Qed.

Lemma ramp_slopes a t0 t1 :
  slopes (fun t => Rmax 0 (t - a)) (fun t => if Rlt_dec t a then 0 else 1) t0 t1.
Proof.
  split.
  - intros t. apply filterlim_locally. intros eps. exists eps. intros t' Near.
    change (Rabs (t' - t) < eps) in Near. change (Rabs (Rmax 0 (t' - a) - Rmax 0 (t - a)) < eps).
    unfold Rmax. destruct (Rle_dec _ _), (Rle_dec _ _); by_signs.
  - intros t _. apply right_slope_near. intros eps P. destruct (Rlt_dec t a).
    + exists (a - t). split; [lra|]. intros t' Ht. rewrite !Rmax_left by lra. apply Rabs_def1; nra.
    + exists 1. split; [lra|]. intros t' Ht. rewrite !Rmax_right by lra. apply Rabs_def1; nra.
Qed.

(** Each move, with the least and the greatest x0 of its region. *)
Inductive cart_span : move -> R -> R -> Prop :=
| first_span : cart_span cart_move 0 1
| second_span : cart_span cart_onward_move 0.4 1.5.

Lemma in_cart_region {mv a b} : cart_span mv a b ->
  forall x, inside 2 (region mv) x <-> a <= x 0%nat <= b /\ -1 <= x 1%nat <= 1.
Proof.
  intros Span x. split.
  - intros Rows%Forall_forall. destruct Span; cbn [region cart_move cart_onward_move] in Rows;
      rewrite !Forall_cons_iff in Rows; destruct Rows as (Right & Left & Top & Bottom & _);
      to_reals in Right; to_reals in Left; to_reals in Top; to_reals in Bottom; lra.
  - destruct Span; intros Bounds r [<-|[<-|[<-|[<-|[]]]]]; to_reals; lra.
Qed.

Lemma at_cart_exit {mv a b} : cart_span mv a b ->
  forall x, at_exit cart_setting mv x <-> b <= x 0%nat.
Proof.
  intros Span x. split.
  - destruct Span; intros (r & (k & [<-|[]] & [= <-]) & Beyond); to_reals in Beyond; lra.
  - destruct Span; intros Beyond; eexists; (split; [exists O; now split; [left|]|]); to_reals; lra.
Qed.

(** Decides the comparisons of times in the clocked motion, and then the goal. *)
Ltac at_a_reading := to_reals; unfold Rmax;
  repeat (destruct (Rle_dec _ _); try lra); repeat (destruct (Rlt_dec _ _); try lra); lra.

(** ** The plant lies within its models *)

Lemma cart_fits : List.Forall (fits cart_setting cart) (models cart_move).
Proof.
  constructor; [|constructor]. intros x u u' _ d.
  split; (apply within_a_box; [to_reals; lra|]); apply on_both_axes; apply Rabs_le; to_reals;
    try lra.
  pose proof (Rsqr_abs (x 0%nat - 0 / 1)) as Size. pose proof (Rle_0_sqr (x 0%nat)).
  unfold Rsqr in *. lra.
Qed.

Lemma cart_fits_slices fn :
  incl (holds fn) [cart_first_hold; cart_second_hold] -> fits_slices cart_setting cart fn.
Proof.
  intros Holds h c x u [<-|[<-|[]]]%Holds [<-|[]] _ dx du Near _;
    specialize (Near O Nat.lt_0_2); apply Rabs_le_between in Near; to_reals in Near;
    apply on_both_axes; apply Rabs_le; to_reals; try lra.
  - pose proof (Rle_0_sqr (x 0%nat - 0.25)). unfold Rsqr in *. nra.
  - pose proof (Rle_0_sqr (x 0%nat - 0.75)). unfold Rsqr in *. nra.
Qed.

(** ** The motions solve its equation *)

Lemma cart_motion_solves x u :
  (each i < 2, slopes (fun t => x t i) (fun t => velocity cart (cart_motion x u) t i) 0 3) ->
  solves cart_setting cart (cart_motion x u).
Proof.
  intros Slopes. split; [exact Slopes|].
  split; intros t; (apply within_a_box; [|apply on_both_axes; apply Rabs_le]); to_reals; lra.
Qed.

Lemma smooth_motion_solves : solves cart_setting cart smooth_motion.
Proof.
  apply cart_motion_solves, on_both_axes; apply slopes_of_derive; intros t;
    unfold smooth_state, xy; auto_derive; try exact I; to_reals; lra.
Qed.

Lemma clocked_motion_solves : solves cart_setting cart clocked_motion.
Proof.
  apply cart_motion_solves, on_both_axes.
  - apply slopes_of_derive. intros t. unfold xy. auto_derive; [exact I|to_reals; lra].
  - eapply slopes_eq; [|intros t; reflexivity|].
    + do 2 (apply slopes_add; [|apply slopes_scale, ramp_slopes]).
      apply (slopes_of_derive _ (fun t => 0.3 * t ^ 2 - 0.49)).
      intros t. auto_derive; [exact I|lra].
    + intros t. unfold velocity, cart, cart_motion, add. cbn [state input disturbance xy].
      destruct (Rlt_dec t 0.5), (Rlt_dec t 1); lra.
Qed.

(** ** They follow the law of the move *)

Lemma cart_law_interpolates {mv a b} : cart_span mv a b ->
  forall x, inside 2 (region mv) x -> interpolates cart_setting mv x (cart_law x).
Proof.
  intros Span x Hx%(in_cart_region Span). assert (Width : a < b) by (destruct Span; lra).
  set (p := (x 0%nat - a) / (b - a)). set (q := (1 + x 1%nat) / 2).
  assert (Hp : 0 <= p <= 1) by (split; [apply Rle_div_r|apply Rle_div_l]; lra).
  assert (Along : p * (b - a) = x 0%nat - a) by (unfold p; field; lra). clearbody p.
  exists (fun j => nth j [(1 - p) * (1 - q); p * (1 - q); (1 - p) * q; p * q] 0).
  replace (length (corners mv)) with 4%nat by now destruct Span. repeat split.
  - intros [|[|[|[|j]]]] Hj; [apply Rmult_le_pos; unfold q; lra..|lia].
  - to_reals. lra.
  - unfold same. destruct Span; apply on_both_axes; to_reals; lra.
  - unfold same. destruct Span; apply on_both_axes; to_reals; lra.
Qed.

Lemma cart_loop_is_lipschitz {mv a b} (law : vector -> vector) : cart_span mv a b ->
  (forall x y, law x 0%nat = law y 0%nat /\
    Rabs (law x 1%nat - law y 1%nat) <= Rabs (x 1%nat - y 1%nat)) ->
  lipschitz_near cart_setting (region mv) (fun x => cart x (law x)).
Proof.
  intros Span Law. exists 3, 1. split; [lra|]. intros x y [Hy _]%(in_cart_region Span) Near.
  assert (Ends : 0 <= a /\ b <= 1.5) by (destruct Span; lra).
  destruct (Law x y) as [Same Gain]. cbn [state_count cart_setting] in *.
  pose proof (entry_le_norm 2 (x -v y) 0 Nat.lt_0_2) as D0.
  pose proof (entry_le_norm 2 (x -v y) 1 Nat.lt_1_2) as D1.
  set (r := norm 2 (x -v y)) in *. unfold sub in D0, D1. apply Rabs_le_between in D0.
  assert (Square : - 4 * r <= x 0%nat ^ 2 - y 0%nat ^ 2 <= 4 * r) by nra.
  eapply Rle_trans; [apply norm_le_sizes|]. unfold sub, cart. cbn [sum xy].
  rewrite Same, Rminus_eq_0, Rabs_R0. by_signs.
Qed.

Lemma smooth_motion_begins : begins_in cart_setting (region cart_move) smooth_motion 0.
Proof. split; [|apply (in_cart_region first_span)]; to_reals; lra. Qed.

Lemma smooth_motion_steers : steers cart_setting cart cart_move smooth_motion 0.
Proof.
  exists cart_law. split; [exact (cart_law_interpolates first_span)|]. split; [|reflexivity].
  apply (cart_loop_is_lipschitz _ first_span). intros x y. split; [reflexivity|]. cbn. by_signs.
Qed.

(** Through each of the first three periods, the input is that of the last reading. *)
Lemma clocked_motion_holds : each k < 3, let tk := INR k * 0.5 in
  -1 <= reading clocked_motion tk 1%nat <= 1 /\
  forall t, tk <= t < tk + 0.5 -> input clocked_motion t = cart_law (reading clocked_motion tk).
Proof.
  intros k Hk tk. split; [destruct k as [|[|[|k]]]; [at_a_reading..|lia]|].
  intros t Ht. apply (f_equal (xy 1)).
  destruct k as [|[|[|k]]]; [to_reals in Ht; at_a_reading..|lia].
Qed.

Lemma clocked_motion_begins : begins_in cart_setting (region cart_move) clocked_motion 0.
Proof. split; [|apply (in_cart_region first_span)]; at_a_reading. Qed.

Lemma clocked_motion_steers {mv a b} j t0 t1 : cart_span mv a b -> t0 = INR j * 0.5 -> a <= t0 ->
  steers_by_clock cart_setting cart mv (ended_at clocked_motion t1) t0.
Proof.
  intros Span Start Entered. split.
  { intros u _. apply (cart_loop_is_lipschitz (fun _ => u) Span). split; [reflexivity|by_signs]. }
  replace (value (period cart_setting)) with 0.5 by (to_reals; lra).
  intros k tk [Ht Before]. specialize (Before tk ltac:(lra)). rewrite (at_cart_exit Span) in Before.
  change (~ b <= tk) in Before.
  assert (Count : tk = INR (j + k) * 0.5) by (unfold tk; rewrite plus_INR; lra).
  destruct (clocked_motion_holds (j + k)) as [Across Holds].
  { apply INR_lt. change (INR 3) with (1 + 1 + 1). destruct Span; lra. }
  rewrite <- Count in Across, Holds. set (y := reading clocked_motion tk) in *.
  assert (Inside : inside 2 (region mv) y).
  { apply (in_cart_region Span). change (y 0%nat) with (tk + 0). lra. }
  exists y, (cart_law y). split; [|split].
  - split; [assumption|]. intros x _. rewrite norm_zero; [apply norm_nonneg|].
    intros i _. apply Rminus_eq_0.
  - now apply (cart_law_interpolates Span).
  - intros t During _. exact (Holds t During).
Qed.

(** ** The clocked motion flies the funnels *)

Lemma clocked_motion_flies : flies cart_setting cart_funnel clocked_motion 0.
Proof.
  intros [|[|[|k]]] h t [= <-] tk Ht _ error; unfold error, same; to_reals in Ht;
    apply on_both_axes; at_a_reading.
Qed.

Lemma clocked_motion_flies_first_leg :
  flies cart_setting (leg_funnel cart_first_leg) clocked_motion 0.
Proof. intros [|[|k]] h t [= <-]. now apply (clocked_motion_flies O cart_first_hold t). Qed.

Lemma clocked_motion_flies_second_leg :
  flies cart_setting (leg_funnel cart_second_leg) clocked_motion 0.5.
Proof.
  intros [|[|k]] h t [= <-].
  replace (0.5 + INR 0 * period cart_setting) with (0 + INR 1 * period cart_setting)
    by (to_reals; lra).
  now apply (clocked_motion_flies 1%nat cart_second_hold t).
Qed.

Lemma clocked_motion_begins_in_domain :
  begins_in cart_setting (domain cart_setting) clocked_motion 0.
Proof.
  split; [to_reals; lra|]. intros r [<-|[<-|[<-|[<-|[]]]]]; at_a_reading.
Qed.

Lemma clocked_motion_begins_in_funnel :
  in_ellipsoid cart_setting (first cart_funnel) (state clocked_motion 0).
Proof.
  exists (xy 0 (-0.2)). split; [apply norm_le; to_reals; lra|].
  unfold same. apply on_both_axes; at_a_reading.
Qed.

Lemma clocked_motion_begins_in_start : in_start cart_setting cart_plan (state clocked_motion 0).
Proof.
  assert (Start : in_box 2 (start_box cart_plan) (state clocked_motion 0))
    by (unfold in_box; apply on_both_axes; at_a_reading).
  split; [assumption|]. exists (state clocked_motion 0), (fun _ => 0). split; [assumption|].
  split; [rewrite norm_zero by reflexivity; lra|]. intros k _. ring.
Qed.
