(** The Boolean check of a certified edge or move, under continuous feedback. *)

From Reachcert Require Import Statements Vectors Numbers Regions Edges ObligationChecks MoveChecks.
From Coq Require Import Lra Lia Bool.

(** The rule [wall], at each corner that is not strictly within the row. *)
Definition check_wall s count (v u : xmatrix) (r : row) make :=
  let a := read_vector (normal r) in
  let b := read (offset r) in
  let face := filter (fun j => negb (xdot (state_count s) a (v j) <? b)%X) (seq 0 count) in
  let ob := make (map v face) a in
  forallb (fun j => xrobust s ob (v j) (u j) <=? 0)%X face.

Definition check_edge (s : setting) (mv : move) :=
  let v := read_matrix (corners mv) in
  let u := read_matrix (corner_inputs mv) in
  let known := map read_model (models mv) in
  let check_row k r := with_obligations s mv known k (check_wall s (length (corners mv)) v u r) in
  check_models s mv && check_well_formed s mv v u
  && forallb (fun '(k, r) => check_row k r) (walls_of mv)
  && with_obligations s mv known (length (region mv)) (fun make =>
       let ob := make (corner_list mv) (backward s mv) in
       check_progress s mv v (fun j => xrobust s ob (v j) (u j))).

Lemma check_edge_conditions s mv : check_edge s mv = true -> vertex_conditions s mv.
Proof.
  intros [[[Models Formed%check_well_formed_sound]%andb_prop Walls]%andb_prop Progress]%andb_prop.
  split; [assumption|]. split.
  - intros r [k Wall]%in_walls. rewrite forallb_forall in Walls.
    destruct (with_obligations_sound _ _ _ _ Models (Walls _ Wall)) as (make & Honest & Test).
    unfold check_wall in Test. set (face := filter _ _) in Test. rewrite forallb_forall in Test.
    destruct (Honest (map (read_matrix (corners mv)) face)) as (o & Cites & Describes & Reaches).
    exists o. split; [assumption|]. intros j Hj On.
    assert (OnFace : In j face).
    { apply filter_In. split; [apply in_seq; lia|]. apply negb_true_iff, not_true_is_false.
      intros L%xltb_sound. autorewrite with values in L. unfold lies_on in On. lra. }
    split; [now apply Reaches, in_map|]. apply Test, xleb_sound in OnFace.
    rewrite val_whole in OnFace.
    eapply Rle_trans; [|exact OnFace]. rewrite <- !vals_read_matrix, <- vals_read_vector.
    apply xrobust_is_above, Describes.
  - destruct (with_obligations_sound _ _ _ _ Models Progress) as (make & Honest & Test).
    destruct (Honest (corner_list mv)) as (o & Cites & Describes & Reaches).
    apply check_progress_sound in Test as (speed & Suffices & Bounds).
    exists o, speed. do 2 (split; [assumption|]). intros j Hj.
    split; [now apply Reaches, corner_is_listed|]. eapply Rle_trans; [|now apply (Bounds j)].
    rewrite <- !vals_read_matrix, <- (vals_backward s). apply xrobust_is_above, Describes.
Qed.

Theorem check_edge_sound s mv : check_edge s mv = true -> edge_claim s mv.
Proof. intros Check. now apply edge_theorem, check_edge_conditions. Qed.
