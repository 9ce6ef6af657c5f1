(** The Boolean check of a route of regions, whose moves are checked on their own. *)

From Reachcert Require Import Statements Numbers Routes.
From Coq Require Import Bool.

Section Route.
Variables (s : setting) (rt : route).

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

Definition check_order :=
  forallb (fun st =>
    check_leads_on (successors st) (fun other => stage_rank other <? stage_rank st)%nat
      (read (time_to_go st) - read (time_bound (stage_move st)))) (stages rt)
  && check_leads_on (first_stages rt) (fun _ => true) (read (route_time rt)).

Lemma check_order_is_ordered : check_order = true -> is_ordered rt.
Proof.
  intros [Stages Start]%andb_prop. rewrite forallb_forall in Stages. split.
  - rewrite <- val_read. now apply (check_leads_on_sound _ _ _ _ Start).
  - intros st Stage. rewrite <- !val_read, <- val_sub.
    apply (check_leads_on_sound _ _ _ _ (Stages st Stage)). intros other. apply Nat.ltb_lt.
Qed.

Theorem check_order_sound :
  List.Forall (edge_claim s) (map stage_move (stages rt)) -> check_order = true -> route_claim s rt.
Proof.
  intros Edges Ordered%check_order_is_ordered. rewrite Forall_forall in Edges.
  apply (route_theorem s rt Ordered). intros st Stage. now apply Edges, in_map.
Qed.
End Route.
