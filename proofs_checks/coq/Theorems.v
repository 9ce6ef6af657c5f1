(** A theorem for each statement and claim of Statements.v, and the axioms that they use. *)

From Reachcert Require Import Statements Remainders Propositions Obligations Edges Clock Duals.
From Reachcert Require Import Routes ClockedRoutes Ellipsoids Slices.
From Reachcert Require Import EdgeChecks ClockChecks DualChecks RouteChecks ClockedRouteChecks.
From Reachcert Require Import FunnelChecks PlanChecks Example ExampleModels.

Definition theorems := (
  proposition_1 : forall s, proposition_1_statement s,
  proposition_2 : forall s mv, proposition_2_statement s mv,
  proposition_3 : forall s mv, proposition_3_statement s mv,
  proposition_4 : forall s mv, proposition_4_statement s mv,
  model_remainder : forall s, remainder_statement s,
  obligation_bounds_speed : forall s, obligation_statement s,
  obligation_convexity : forall s, convexity_statement s,
  edge_theorem : forall s mv, edge_statement s mv,
  clocked_edge_theorem : forall s mv, clocked_edge_statement s mv,
  dual_theorem : forall s mv, dual_statement s mv,
  route_theorem : forall s, route_statement s,
  clocked_route_theorem : forall s, clocked_route_statement s,
  sum_lemma : sum_statement,
  tube_theorem : tube_statement,
  slice_theorem : slice_statement).

Definition checks := (
  check_edge_sound : forall s mv, check_edge s mv = true -> edge_claim s mv,
  check_clocked_edge_sound : forall s mv, check_clocked_edge s mv = true -> clocked_edge_claim s mv,
  check_refutation_sound : forall s e, check_refutation s e = true -> refuted_claim s e,
  check_route_sound : forall s rt, List.Forall (edge_claim s) (map stage_move (stages rt)) ->
    check_route s rt = true -> route_claim s rt,
  check_clocked_route_sound : forall s rt,
    List.Forall (clocked_edge_claim s) (map stage_move (stages rt)) ->
    check_clocked_route s rt = true -> clocked_route_claim s rt,
  check_funnel_sound : forall s fn, check_funnel s fn = true -> funnel_claim s fn,
  check_step_sound : forall s fn B, check_step s fn B = true -> step_claim s fn B,
  check_plan_sound : forall s p, check_plan s p = true -> plan_claim s p).

(** The hypotheses of the claims can be met. *)
Definition examples := (
  example_edge, example_clocked_edge, example_route, example_clocked_route, example_funnel,
  example_plan, cart_is_control_affine, example_remainder, example_refutation).

Definition everything := (theorems, checks, examples).
Print Assumptions everything.
