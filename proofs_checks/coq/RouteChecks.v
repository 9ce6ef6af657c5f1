(** The Boolean check of a route of regions, whose moves are checked on their own. *)

From Reachcert Require Import Statements Vectors Numbers Covers Regions Routes.
From Coq Require Import Lra Bool.

Section Route.
Variables (s : setting) (rt : route).
Notation n := (state_count s).

(** The rules [rank] and [time]. *)
Definition check_leads_on (choices : list nat) (is_earlier : stage -> bool) (time : exact) :=
  (0 <=? time)%X && forallb (fun i =>
    match nth_error (stages rt) i with
    | Some st => is_earlier st && (read (time_to_go st) <=? time)%X
    | None => false
    end) choices.

Lemma check_leads_on_sound choices is_earlier (earlier : stage -> Prop) time :
  check_leads_on choices is_earlier time = true ->
    (forall st, is_earlier st = true -> earlier st) ->
  leads_on rt choices earlier (val time).
Proof.
  intros [Time%xleb_sound All]%andb_prop Earlier. rewrite val_whole in Time. split; [assumption|].
  rewrite forallb_forall in All. intros i st Test%All Stage. rewrite Stage in Test.
  apply andb_prop in Test as [E L%xleb_sound]. rewrite val_read in L. auto.
Qed.

(** The rules [domain] and [obstacle]. *)
Definition check_safe (P : polytope) := let region := of_polytope P in
  forallb (implies_row n region) (domain s)
  && forallb (fun o => has_no_solution n (map (of_row true) (hull o) ++ region)) (obstacles s).

Lemma check_safe_sound P x : check_safe P = true -> inside n P x -> is_safe s x.
Proof.
  intros [Domain Clear]%andb_prop Inside%meets_polytope. rewrite forallb_forall in Domain, Clear.
  split; [intros r Hr%Domain; now apply (implies_row_sound _ _ _ _ Hr)|].
  intros o Empty%Clear [Hull _]. apply (has_no_solution_sound _ x _ Empty).
  apply meets_all_app, Inside. apply meets_all_map. intros r Hr. now apply meets_row, Hull.
Qed.

Definition check_stages :=
  forallb (fun st => check_safe (region (stage_move st)) &&
    check_leads_on (successors st) (fun other => stage_rank other <? stage_rank st)%nat
      (read (time_to_go st) - read (time_bound (stage_move st)))) (stages rt)
  && check_leads_on (first_stages rt) (fun _ => true) (read (route_time rt)).

Lemma check_stages_sound : check_stages = true -> is_ordered_and_safe s rt.
Proof.
  intros [Stages Start]%andb_prop. rewrite forallb_forall in Stages. split.
  - rewrite <- val_read. now apply (check_leads_on_sound _ _ _ _ Start).
  - intros st [Safe Leads]%Stages%andb_prop. split; [intros x; now apply check_safe_sound|].
    rewrite <- !val_read, <- val_sub.
    apply (check_leads_on_sound _ _ _ _ Leads). intros other. apply Nat.ltb_lt.
Qed.

(** The rules [start] and [cover]: the target and some part of each chosen stage hold the piece. *)
Definition check_cover (part_of : polytope -> list constraint) (choices : list nat) :=
  is_covered_by n (of_polytope (target rt) :: flat_map (fun i =>
    match nth_error (stages rt) i with
    | Some st => [part_of (region (stage_move st))]
    | None => []
    end) choices).

Lemma check_cover_sound part_of choices piece x :
  check_cover part_of choices piece = true -> meets_all n x piece ->
  inside n (target rt) x \/ exists i, In i choices /\
    exists st, nth_error (stages rt) i = Some st /\
      meets_all n x (part_of (region (stage_move st))).
Proof.
  intros Test Piece.
  destruct (is_covered_by_sound _ _ _ _ Test Piece)
    as (set & [<-|(i & Choice & Set_)%in_flat_map] & Meets).
  - left. now apply meets_polytope.
  - right. exists i. destruct (nth_error _ i) as [st|]; [destruct Set_ as [<-|[]]; eauto|easy].
Qed.

Definition check_route :=
  check_stages && check_cover of_polytope (first_stages rt) (of_polytope (start rt))
  && forallb (fun st => let mv := stage_move st in
    forallb (fun r => check_cover of_polytope (successors st)
      (reversed n false (of_row false r) :: of_polytope (region mv))) (exit_rows mv)) (stages rt).

Theorem check_route_sound :
  List.Forall (edge_claim s) (map stage_move (stages rt)) -> check_route = true -> route_claim s rt.
Proof.
  intros Edges [[Stages%check_stages_sound Start]%andb_prop Exits]%andb_prop.
  rewrite Forall_forall in Edges. rewrite forallb_forall in Exits.
  assert (Covered : forall choices piece x, check_cover of_polytope choices piece = true ->
    meets_all n x piece -> inside n (target rt) x \/ exists i, In i choices /\ in_stage s rt i x).
  { intros choices piece x Test Piece. unfold in_stage. setoid_rewrite <- meets_polytope at 2.
    now apply (check_cover_sound _ _ _ _ Test). }
  apply (route_theorem s rt Stages); [intros x Inside%meets_polytope; eauto|].
  intros st Stage. split; [now apply Edges, in_map|].
  intros x Inside%meets_polytope (r & Exit%in_exit_rows & Beyond).
  apply Exits in Stage. rewrite forallb_forall in Stage.
  apply (Covered _ _ x (Stage r Exit)), meets_all_cons, Inside.
  apply meets_reversed. cbn [of_row left_side right_side]. now autorewrite with values.
Qed.
End Route.
