(** Proving the claims of an export by computation, with an error that names a claim that fails. *)

From Reachcert Require Import Statements.

Lemma all_checked {A : Type} (check : A -> bool) (claim : A -> Prop) (members : list A) :
  (forall x, check x = true -> claim x) -> forallb check members = true ->
  List.Forall claim members.
Proof.
  intros sound passed. apply List.Forall_forall. intros x member.
  apply sound. exact (proj1 (forallb_forall check members) passed x member).
Qed.

(** Proves [b = true]. The kernel computes b once, and before Qed, so a failure can be caught. *)
Ltac by_computation := abstract (vm_cast_no_check (eq_refl true)).

(** Stops with the name of the first member that fails the check, if there is one. *)
Ltac blame_member check members :=
  lazymatch members with
  | [] => idtac
  | ?x :: ?rest =>
      lazymatch eval vm_compute in (check x) with
      | true => blame_member check rest
      | _ => fail 1000 "The check of" x "fails"
      end
  | ?front ++ ?back => blame_member check front; blame_member check back
  | _ => let written := eval red in members in blame_member check written
  end.

(** Proves [List.Forall claim members], where [sound] leads from the check to the claim. *)
Ltac check_each check sound :=
  lazymatch goal with |- List.Forall _ ?members =>
    apply (all_checked check); [intro; apply sound|];
    first [by_computation | blame_member check members; fail]
  end.

(** Proves [check ... x = true]. *)
Ltac check_one :=
  lazymatch goal with |- _ ?x = true =>
    first [by_computation | fail 1000 "The check of" x "fails"]
  end.

(** The same for a check that includes the check of each part. *)
Ltac check_whole check parts :=
  lazymatch goal with |- _ ?whole = true =>
    first [by_computation | blame_member check parts;
      fail 1000 "The check of" whole "fails, though each of" parts "passes on its own"]
  end.
