(** The Boolean check of a route under a clock, whose moves are checked on their own. *)

From Reachcert Require Import Statements Numbers ClockedRoutes.
From Reachcert Require Import ObligationChecks MoveChecks ClockChecks RouteChecks.
From Coq Require Import Lra Lia Bool.

(** S_k times the period is at most the stated travel. *)
Definition check_travel s (mv : move) (bound : xvector) :=
  let v := read_matrix (corners mv) in
  let u := read_matrix (corner_inputs mv) in
  check_models s mv
  && with_obligations s mv (map read_model (models mv)) (length (region mv)) (fun make =>
    let top_speed := xtop_speed s mv v u (make (corner_list mv)) in
    all_below (state_count s) (fun k => top_speed k * read (period s) <=? bound k)%X).

Lemma check_travel_sound s mv bound : 0 < period s -> check_travel s mv bound = true ->
  limits_speed s mv (scaled (/ period s) (vals bound)).
Proof.
  intros Period [Models Test]%andb_prop.
  destruct (with_obligations_sound _ _ _ _ Models Test) as (make & Honest & Axes).
  apply honest_sees_region in Honest as (o & Sees & Describes).
  apply (xtop_speed_limits s mv _ o _ Sees Describes). intros k Hk.
  apply (all_below_sound _ _ Axes), xleb_sound in Hk. rewrite val_mul, val_read in Hk.
  unfold scaled. rewrite Rmult_comm. now apply (Rle_div_r _ _ _ Period).
Qed.

Definition check_clocked_order s (c : clocked_route) :=
  let bounds := read_matrix (travel c) in
  check_order (way c) && (0 <? read (period s))%X
  && all_below (length (stages (way c))) (fun i =>
    match nth_error (stages (way c)) i with
    | Some st => check_travel s (stage_move st) (bounds i)
    | None => false
    end).

Theorem check_clocked_order_sound s c :
  List.Forall (clocked_edge_claim s) (map stage_move (stages (way c))) ->
  check_clocked_order s c = true -> clocked_route_claim s c.
Proof.
  intros Edges [[Ordered%check_order_is_ordered Period%xltb_sound]%andb_prop Travels]%andb_prop.
  rewrite Forall_forall in Edges. rewrite val_whole, val_read in Period.
  apply (clocked_route_theorem s c Ordered Period). intros i st Stage.
  split; [now apply Edges, in_map, (nth_error_In _ i)|].
  assert (Hi : (i < length (stages (way c)))%nat) by (apply nth_error_Some; congruence).
  apply (all_below_sound _ _ Travels) in Hi. rewrite Stage in Hi.
  rewrite <- vals_read_matrix. now apply check_travel_sound.
Qed.
