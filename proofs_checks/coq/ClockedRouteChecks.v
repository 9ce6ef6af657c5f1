(** The Boolean check of a route under a clock, whose moves are checked on their own. *)

From Reachcert Require Import Statements Vectors Numbers Covers Regions ClockedRoutes.
From Reachcert Require Import ObligationChecks MoveChecks ClockChecks RouteChecks.
From Coq Require Import Lra Lia Bool.

Section ClockedRoute.
Variables (s : setting) (rt : route).
Notation n := (state_count s).

(** The row, moved inward by as much as an offset within these margins can matter. *)
Definition moved_in (margins : xvector) (r : row) := let a := read_vector (normal r) in
  Constraint a (read (offset r) - xdot n (xsizes a) margins) false.

(** The states of P that are handed over to Q, whatever the noise. *)
Definition surely_entered (P Q : polytope) :=
  let tested := filter (fun r => negb (implies_row n (of_polytope P) r)) Q in
  map (moved_in (fun k => whole 2 * xnoise s k)%X) tested.

Lemma check_sure_cover_sound P choices piece x :
  check_cover s rt (surely_entered P) choices piece = true -> meets_all n x piece ->
  inside n (target rt) x \/ exists i, In i choices /\ clears s 2 rt P x i.
Proof.
  intros Test Piece.
  destruct (check_cover_sound _ _ _ _ _ _ Test Piece) as [Target|(i & Choice & st & Stage & Deep)];
    [now left|right].
  exists i. split; [assumption|]. exists st. split; [assumption|]. intros r Hr.
  destruct (implies_row n (of_polytope P) r) eqn:Implied; [left|right].
  - intros y Inside%meets_polytope. now apply (implies_row_sound _ _ _ _ Implied).
  - unfold surely_entered in Deep. rewrite meets_all_map in Deep. specialize (Deep r).
    rewrite filter_In, Implied in Deep. specialize (Deep (conj Hr eq_refl)). unfold meets in Deep.
    cbn [moved_in left_side right_side is_strict] in Deep. autorewrite with values in Deep.
    rewrite (dot_same _ _ (vals _) (scaled 2 (noise_per_axis s))), dot_scaled in Deep; [lra|].
    intros k _. unfold vals. now rewrite val_mul, val_whole, val_noise.
Qed.

(** Within one hold's travel of an exit, the state is in the target or surely handed over. *)
Definition check_slabs (st : stage) :=
  let mv := stage_move st in
  let v := read_matrix (corners mv) in
  let u := read_matrix (corner_inputs mv) in
  let cover := check_cover s rt (surely_entered (region mv)) (successors st) in
  check_models s mv
  && with_obligations s mv (map read_model (models mv)) (length (region mv)) (fun make =>
    let travel :=
      memo n (fun k => read (period s) * xtop_speed s mv v u (make (corner_list mv)) k)%X in
    forallb (fun r => cover (reversed n false (moved_in travel r) :: of_polytope (region mv)))
      (exit_rows mv)).

Definition check_clocked_route := let starts := of_polytope (start rt) in
  check_stages s rt && (0 <? read (period s))%X && forallb (implies_row n starts) (start_hull rt)
  && check_cover s rt (surely_entered (start_hull rt)) (first_stages rt) starts
  && forallb check_slabs (stages rt).

Theorem check_clocked_route_sound :
  List.Forall (clocked_edge_claim s) (map stage_move (stages rt)) ->
  check_clocked_route = true -> clocked_route_claim s rt.
Proof.
  intros Edges [[[[Stages Period]%andb_prop Hull]%andb_prop Start]%andb_prop Slabs]%andb_prop.
  rewrite Forall_forall in Edges. rewrite forallb_forall in Hull, Slabs.
  apply xltb_sound in Period. rewrite val_whole, val_read in Period.
  apply (clocked_route_theorem s rt (check_stages_sound _ _ Stages) Period).
  { intros x Inside%meets_polytope. split; [|now apply (check_sure_cover_sound _ _ _ _ Start)].
    intros r Hr%Hull. now apply (implies_row_sound _ _ _ _ Hr). }
  intros st Stage. split; [now apply Edges, in_map|].
  apply Slabs, andb_prop in Stage as [Models Test].
  destruct (with_obligations_sound _ _ _ _ Models Test) as (make & Honest & Exits).
  apply honest_sees_region in Honest as (o & Sees & Describes).
  cbv zeta in Exits. rewrite memo_eq, forallb_forall in Exits.
  set (top_speed := xtop_speed _ _ _ _ _) in Exits. exists (vals top_speed).
  split; [apply (xtop_speed_limits s _ _ o _ Sees Describes); intros; apply Rle_refl|].
  intros x r Inside%meets_polytope Exit%in_exit_rows Near.
  apply (check_sure_cover_sound _ _ _ _ (Exits r Exit)), meets_all_cons, Inside.
  apply meets_reversed. cbn [moved_in left_side right_side]. autorewrite with values.
  rewrite (dot_same _ _ (vals _) (scaled (period s) (vals top_speed))), dot_scaled; [lra|].
  intros k _. unfold vals at 1. now rewrite val_mul, val_read.
Qed.
End ClockedRoute.
